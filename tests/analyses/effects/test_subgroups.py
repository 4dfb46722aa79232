"""`by`: each subgroup's effect and the test of interaction, beside a main result that stays."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import catshift as cs

QUICK = {"method": "asymptotic"}
INTERVAL = ["estimate", "pointwise_low", "pointwise_high"]


def trial(n=180, seed=0):
    """Three arms at two visits, with every column that a design can use."""
    rng = np.random.default_rng(seed)
    subjects = pd.DataFrame(
        {
            "id": np.arange(n),
            "arm": np.arange(n) // 3 % 3,
            "ward": np.arange(n) // 3,
            "centre": np.arange(n) // 9 % 2,
            "sex": rng.choice(["F", "M"], n),
            "site": rng.choice(["a", "b", "c"], n),
            "order": rng.integers(2, size=n),
        }
    )
    rows = subjects.merge(pd.DataFrame({"visit": [1, 2]}), "cross")
    rows["period"] = np.where(rows["order"] == 1, rows["visit"], 3 - rows["visit"])
    latent = rng.normal(size=(2, 2 * n)) + 0.2 * (rows["arm"] * rows["visit"]).to_numpy()
    rows["yes"], rows["grade"] = 1 * (latent[0] > 0.5), np.digitize(latent[1], [-0.5, 0.5, 1.2])
    return rows


def arms(rows, **more):
    return cs.from_groups(rows[rows["visit"] == 2], group="arm", **{"outcomes": "yes"} | more)


def visits(rows, **more):
    return cs.from_long(rows, subject="id", condition="visit", **{"outcomes": "yes"} | more)


TWO, ORDINAL = {"groups": [0, 2]}, {"scale": "ordinal"}
GRADE = {"outcomes": "grade", "levels": [0, 1, 2, 3]}
MARGIN = {"null_difference": -0.1, "alternative": "greater"}
DESIGNS = {
    "two groups": (cs.groups_test, arms, TWO, {}),
    "odds ratio": (cs.groups_test, arms, TWO, {"effect": "odds-ratio"}),
    "ordinal": (cs.groups_test, arms, TWO | GRADE, ORDINAL),
    "superiority": (cs.groups_test, arms, TWO | GRADE, ORDINAL | {"effect": "superiority"}),
    "strata": (cs.groups_test, arms, TWO | {"strata": "centre"}, {"effect": "ratio"}),
    "clusters": (cs.groups_test, arms, TWO | {"cluster": "ward"}, {}),
    "changes": (cs.groups_test, visits, TWO | {"group": "arm"}, {}),
    "trend": (cs.trend_test, arms, GRADE, ORDINAL),
    "pairs": (cs.paired_test, visits, {}, {}),
    "ordinal pairs": (cs.paired_test, visits, GRADE, ORDINAL),
    "paired ratio": (cs.paired_test, visits, {}, {"effect": "ratio"}),
    "paired odds ratio": (cs.paired_test, visits, {}, {"effect": "odds-ratio"}),
    "crossover": (cs.paired_test, visits, {"period": "period"}, {}),
    "clustered pairs": (cs.clustered_test, visits, {"cluster": "ward"}, {}),
}


def from_tables(tables):
    """Each subgroup's (x0, n0, x1, n1)."""
    rows = [
        (arm, f"s{h}", y, count)
        for h, (x0, n0, x1, n1) in enumerate(tables)
        for arm, x, n in ((0, x0, n0), (1, x1, n1))
        for y, count in ((1, x), (0, n - x))
    ]
    frame = pd.DataFrame(rows, columns=["arm", "part", "y", "n"])
    return cs.from_groups(frame, group="arm", outcomes="y", count="n", by="part", levels=[0, 1])


@pytest.mark.parametrize(
    ("effect", "pvalue"), [("difference", 0.687657), ("ratio", 0.899824), ("odds-ratio", 0.637189)]
)
def test_the_respiratory_trial_agrees_with_ratesci(shared, run_json, effect, pvalue):
    flags = "--group treat --groups P,A --outcomes outcome --where visit=4 --by center"
    rows = run_json("groups", shared / "respiratory.csv", *flags.split(), "--effect", effect)
    counts = ("count_first", "n_first", "count_second", "n_second")
    assert [[row[x] for x in counts] for row in rows["subgroups"]] == [
        [9, 29, 12, 27],
        [16, 28, 21, 27],
    ]
    assert rows["subgroups"][0]["interaction_pvalue"] == pytest.approx(pvalue, abs=5e-7)


def test_related_events_by_sex_are_those_that_metalite_prints(shared, run_json):
    files = shared / "cdisc" / "adae.xpt", "--roster", shared / "cdisc" / "adsl.xpt"
    flags = "--subject USUBJID --group TRT01A --endpoint STUDYID --where AEREL=POSSIBLE,PROBABLE"
    result = run_json("groups", *files, *flags.split(), "--by", "SEX", "--method", "asymptotic")
    found = {(x["value"], x["condition"]): (x["count"], x["n"]) for x in result["subgroup_margins"]}
    names = "Placebo", "Xanomeline Low Dose", "Xanomeline High Dose"
    assert [found["F", name] for name in names] == [(28, 53), (41, 50), (32, 40)]
    assert [found["M", name] for name in names] == [(16, 33), (32, 34), (38, 44)]


@pytest.mark.parametrize("design", DESIGNS)
def test_a_subgroup_is_its_own_analysis_and_the_main_result_stays(design):
    test, build, layout, options = DESIGNS[design]
    rows, sampled = trial(), {"method": "permutation", "n_resamples": 999, "rng": 5}
    plain = test(build(rows, **layout), **options, **sampled).to_dict()
    result = test(build(rows, **layout, by="sex"), **options, **sampled)
    found = result.to_dict()
    changed = {name for name in plain if plain[name] != found[name]}
    assert changed - {"notes", "note_kinds", "note_parts", "dtypes", "non_finite"} == {
        "subgroups",
        "subgroup_margins",
        "wording",
    }
    for _, row in result.subgroups.iterrows():
        alone = test(build(rows[rows["sex"] == row["value"]], **layout), **options, **QUICK)
        assert list(row[INTERVAL]) == pytest.approx(list(alone.details[INTERVAL].iloc[0]))
    assert 0 < result.subgroups["interaction_pvalue"][0] <= 1
    assert "Results by sex" in repr(result)


def test_with_covariates_the_subgroups_are_unadjusted_and_called_so():
    plain, adjusted = (
        cs.groups_test(arms(trial(), **TWO, by="sex", covariates=given), **QUICK)
        for given in (None, "grade")
    )
    assert adjusted.estimate != plain.estimate
    pd.testing.assert_frame_equal(adjusted.subgroups, plain.subgroups)
    assert "the subgroups' estimates do not allow for grade" in " ".join(repr(adjusted).split())


@pytest.mark.parametrize("options", [{}, {"poly_k": 3}])
def test_with_times_a_subgroup_allows_for_them(options):
    rows = trial().assign(days=np.repeat(np.random.default_rng(1).integers(1, 90, 180), 2))
    rows.loc[rows["id"] < 20, "days"] = 90  # each subgroup has some who reach the study's end
    layout = TWO | {"follow_up": "days"}
    result = cs.groups_test(arms(rows, **layout, by="sex"), **options, **QUICK)
    for _, row in result.subgroups.iterrows():
        alone = cs.groups_test(
            arms(rows[rows["sex"] == row["value"]], **layout), **options, **QUICK
        )
        assert list(row[INTERVAL]) == pytest.approx(list(alone.details[INTERVAL].iloc[0]))
    assert "n (%) does not" in " ".join(repr(result).split("Results by sex")[1].split())


def test_the_main_result_stays_where_rows_are_counts():
    cells = trial().query("visit == 2").groupby(["arm", "centre", "site", "yes", "grade"]).size()
    layout = {"group": "arm", "outcomes": ["yes", "grade"], "count": "n", "strata": "centre"}
    plain, result = (
        cs.groups_test(
            cs.from_groups(cells.reset_index(name="n"), **layout, by=by), rng=1, n_resamples=999
        )
        for by in (None, "site")
    )
    assert plain.method == "permutation"
    for name in ("pvalue", "details", "comparisons"):
        assert plain.to_dict()[name] == result.to_dict()[name]


def least(function, low, high):
    grid = np.linspace(low, high, 41)
    best = int(np.argmin([function(x) for x in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, 40)]
    return optimize.minimize_scalar(function, bounds=bounds, options={"xatol": 1e-9})


def pearson(counts, cells_at, low, high):
    """X² at the numerical maximum of the likelihood over one free parameter."""
    fit = optimize.minimize_scalar(
        lambda q: -counts @ np.log(cells_at(q)), bounds=(low, high), options={"xatol": 1e-12}
    )
    return ((counts - cells_at(fit.x)) ** 2 / cells_at(fit.x)).sum()


@pytest.mark.parametrize("seed", range(3))
def test_q_of_two_groups_by_brute_force(seed):
    rng = np.random.default_rng(seed)
    n0, n1 = rng.integers(6, 40, (2, 3))
    tables = list(zip(rng.integers(1, n0), n0, rng.integers(1, n1), n1))

    def squared_score(d, x0, n0, x1, n1):
        def cells(q):
            return np.array([n0 * q, n0 * (1 - q), n1 * (q + d), n1 * (1 - q - d)])

        x2 = pearson(np.array([x0, n0 - x0, x1, n1 - x1]), cells, max(0, -d), min(1, 1 - d))
        return x2 * (n0 + n1 - 1) / (n0 + n1)

    q = least(lambda d: sum(squared_score(d, *table) for table in tables), -0.9, 0.9).fun
    row = cs.groups_test(from_tables(tables), **QUICK).subgroups.iloc[0]
    assert row["interaction_statistic"] == pytest.approx(q, rel=1e-5)
    assert row["interaction_pvalue"] == pytest.approx(stats.chi2.sf(q, 2), rel=1e-4)


def paired(moves):
    """Each subgroup's falls, ties and rises."""
    rows = [
        (f"s{h}", before, after, count)
        for h, counts in enumerate(moves)
        for (before, after), count in zip([(1, 0), (0, 0), (0, 1)], counts)
    ]
    frame = pd.DataFrame(rows, columns=["part", "before", "after", "n"])
    return cs.from_wide(frame, conditions=["before", "after"], count="n", by="part")


@pytest.mark.parametrize("moves", [[(3, 20, 9), (8, 30, 2), (4, 5, 6)], [(2, 90, 60), (30, 70, 9)]])
def test_q_of_pairs_by_brute_force(moves):
    def squared_score(d, counts):
        def cells(q):
            return counts.sum() * np.array([q, 1 - 2 * q - d, q + d])

        return pearson(counts, cells, max(0, -d), (1 - d) / 2)

    q = least(lambda d: sum(squared_score(d, np.array(x)) for x in moves), -0.9, 0.9).fun
    found = cs.paired_test(paired(moves), **QUICK).subgroups
    assert found["interaction_statistic"][0] == pytest.approx(q, rel=0.01)

    falls, _, rises = np.transpose(moves)
    changed = falls + rises
    q = least(lambda p: ((rises - changed * p) ** 2 / (changed * p * (1 - p))).sum(), 0.01, 0.99)
    found = cs.paired_test(paired(moves), effect="odds-ratio", **QUICK).subgroups
    assert found["interaction_statistic"][0] == pytest.approx(q.fun, rel=0.01)


def test_q_of_mean_scores_is_cochrans_in_large_subgroups():
    rows = trial(9000).query("visit == 2 and arm != 1")
    rows["grade"] = np.minimum(rows["grade"] + (rows["site"] == "a") * (rows["id"] % 45 == 7), 3)
    cells = rows.groupby(["site", "arm"])["grade"]
    estimates = cells.mean().unstack().diff(axis=1)[2]
    weights = 1 / (cells.var() / cells.size()).unstack().sum(axis=1)
    q = weights @ (estimates - np.average(estimates, weights=weights)) ** 2
    found = cs.groups_test(arms(rows, **GRADE, by="site"), **ORDINAL, **QUICK).subgroups
    assert found["interaction_statistic"][0] == pytest.approx(q, rel=0.01)


def test_holm_runs_over_endpoints_factors_and_comparisons():
    data = arms(trial(), outcomes=["yes", "grade"], by=["sex", "site"])
    found = cs.groups_test(data, **ORDINAL, comparisons="all", **QUICK).subgroups
    assert len(found) == (2 + 3) * 2 * 3
    tests = found.drop_duplicates(["factor", "term", "first", "second"])
    tests = tests.sort_values("interaction_pvalue")
    holm = np.maximum.accumulate(tests["interaction_pvalue"] * np.arange(12, 0, -1)).clip(0, 1)
    assert list(tests["interaction_adjusted_pvalue"]) == pytest.approx(list(holm))


def test_a_paired_trend_has_each_subgroups_slope():
    rows = trial()
    rows = pd.concat(
        [rows, trial(seed=1).assign(sex=rows["sex"]).query("visit == 2").assign(visit=4)]
    )
    found = cs.paired_test(visits(rows, by="sex"), hypothesis="trend", **QUICK).subgroups
    slopes = [np.polyfit(own["visit"], own["yes"], 1)[0] for _, own in rows.groupby("sex")]
    assert list(found["estimate"]) == pytest.approx(slopes)


def test_a_comparison_of_visits_rests_on_those_with_both():
    rows = trial()
    later = rows.query("visit == 2 and id >= 30").assign(visit=3)
    result = cs.paired_test(visits(pd.concat([rows, later]), by="sex"), **QUICK)
    assert list(result.subgroups.groupby("second")["n_first"].sum()) == [180, 150]
    assert list(result.subgroup_margins.groupby("condition")["n"].sum()) == [180, 180, 150]
    assert "a comparison on those with both" in " ".join(repr(result).split())


def test_subjects_with_no_value_are_counted_and_stay_in_the_main_result():
    rows = trial()
    rows["sex"] = rows["sex"].mask(rows["id"] < 7)
    result = cs.groups_test(arms(rows, by="sex"), **QUICK)
    assert result.n == 180
    assert result.subgroup_margins["n"].sum() == 173
    assert any("'sex' is missing for 7 subjects" in note for note in result.notes)


def test_a_subgroup_that_lacks_an_arm_is_shown_and_not_tested():
    tables = [(3, 10, 8, 12), (5, 11, 4, 9)]
    two, three = (
        cs.groups_test(from_tables(x)).subgroups for x in (tables, [*tables, (2, 5, 0, 0)])
    )
    assert np.isnan(three["estimate"][2])
    assert list(three["interaction_df"]) == [1, 1, 1]
    assert three["interaction_pvalue"][0] == pytest.approx(two["interaction_pvalue"][0])
    lone = cs.groups_test(from_tables([tables[0], (2, 5, 0, 0)]))
    assert lone.subgroups["interaction_pvalue"].isna().all()
    assert "allow no test of interaction" in repr(lone)


@pytest.mark.parametrize(
    ("test", "build", "layout", "options"),
    [
        (cs.groups_test, arms, TWO, MARGIN),
        (cs.paired_test, visits, {}, MARGIN),
        (cs.paired_test, visits, {}, {"hypothesis": "joint"}),
        (cs.trend_test, arms, GRADE, {}),
        *((test, arms, TWO, {}) for test in (cs.fisher_exact, cs.cochran_armitage)),
        (cs.cmh, arms, TWO | {"strata": "sex"}, {}),
        *((test, visits, {}, {}) for test in (cs.mcnemar, cs.cochran_q)),
        *((test, visits, GRADE, {}) for test in (cs.stuart_maxwell, cs.bhapkar)),
    ],
)
def test_other_tests_have_subgroups_too(test, build, layout, options):
    result = test(build(trial(), **layout, by="sex"), **options)
    assert list(result.subgroups["value"].unique()) == ["F", "M"]
    assert result.subgroups["interaction_pvalue"].notna().all()
    assert "Results by sex" in repr(result)


@pytest.mark.parametrize("test", [cs.incomplete_test, cs.common_shift, cs.bowker])
def test_the_rest_refuse(test):
    with pytest.raises(cs.InputError, match="cannot allow for `by`"):
        test(visits(trial(), by="sex"))


@settings(max_examples=8)
@given(
    st.lists(st.tuples(*[st.integers(0, 3)] * 5), min_size=4, max_size=25),
    st.sampled_from(["two groups", "ordinal", "superiority", "trend"]),
)
def test_sparse_data_get_an_answer_whatever_the_order_and_names(subjects, design):
    test, _, layout, options = DESIGNS[design]
    rows = pd.DataFrame(subjects, columns=["arm", "part", "yes", "grade", "visit"]).assign(visit=2)
    rows["yes"] %= 2
    rows["arm"] = [0, 2, *(2 * (rows["arm"][2:] % 2))]
    layout = {"levels": [0, 1]} | layout
    one, other = (
        test(arms(frame, **layout, by="part"), **options, **QUICK).subgroups
        for frame in (rows, rows[::-1].assign(part=9 - rows["part"]))
    )
    with_both_arms = (rows.groupby("part")["arm"].nunique() == 2).sum()
    assert one["interaction_df"][0] == max(with_both_arms - 1, 0)
    assert one["interaction_pvalue"].notna().all() == (with_both_arms > 1)
    assert one["interaction_pvalue"][0] == pytest.approx(
        other["interaction_pvalue"][0], nan_ok=True
    )


def test_the_report_goes_by_the_test_and_not_by_one_interval(tmp_path):
    alike = cs.groups_test(from_tables([(10, 50, 22, 50), (11, 50, 18, 50)]))
    assert list(alike.subgroups["pointwise_low"] > 0) == [True, False]
    apart = cs.groups_test(from_tables([(10, 50, 35, 50), (21, 50, 18, 50)]), effect="ratio")
    for result, verdict in (
        (alike, "The difference in proportions is not shown to vary with part"),
        (apart, "The risk ratio varies with part (interaction p ="),
    ):
        result.save(tmp_path / "result.json")
        cs.load(tmp_path / "result.json").save(tmp_path / "report.txt")
        for text in (repr(result), (tmp_path / "report.txt").read_text()):
            assert verdict in " ".join(text.split())
            assert "10/50 (20.0%)" in text


def test_the_plot_draws_each_subgroup_beside_the_overall_estimate():
    result = cs.groups_test(arms(trial(), by="sex"), **QUICK)
    panels = result.plot().axes
    assert len(panels) == 2
    for ax, (second, own) in zip(panels, result.subgroups.groupby("second")):
        drawn = {line.get_gid(): list(line.get_xdata()) for line in ax.lines}
        assert drawn["others"] == pytest.approx(list(own["estimate"]))
        overall = result.comparisons.set_index("second")["estimate"][second]
        assert drawn["pooled"] == pytest.approx([overall])
        assert drawn["significant"] == []


@pytest.mark.parametrize(
    ("effect", "silent"),
    [("ratio", (0, 9, 0, 9)), ("odds-ratio", (0, 9, 0, 9)), ("odds-ratio", (9, 9, 9, 9))],
)
def test_subgroups_with_no_ratio_do_not_hide_an_interaction(effect, silent):
    tables = [(10, 50, 22, 50), (20, 50, 16, 50)]
    two, many, lone = (
        cs.groups_test(from_tables(x), effect=effect, **QUICK).subgroups.iloc[0]
        for x in (tables, tables + [silent] * 4, [tables[0], silent])
    )
    assert many["interaction_df"] == 1
    assert many["interaction_pvalue"] == pytest.approx(two["interaction_pvalue"])
    assert many["interaction_pvalue"] < 0.05
    assert np.isnan(lone["interaction_pvalue"])


def test_a_subgroup_with_one_cluster_in_each_arm_is_no_degree_of_freedom():
    rows = trial()
    rows["part"] = np.where(rows["ward"] < 3, "tiny", rows["centre"].astype(str))
    found = cs.groups_test(arms(rows, by="part", cluster="ward", **TWO), **QUICK).subgroups
    assert found.set_index("value").loc["tiny", INTERVAL[1:]].tolist() == [-1, 1]
    assert list(found["interaction_df"]) == [1, 1, 1]


def test_the_subgroups_of_a_binary_trend_name_the_level_that_they_count():
    result = cs.trend_test(arms(trial(), outcomes="grade", event=[2, 3], by="sex"), **QUICK)
    assert "grade: 2 or 3, by sex" in repr(result)
    labels = [label.get_text() for label in result.plot("subgroups").axes[0].get_yticklabels()]
    assert "grade: 2 or 3" in " ".join(labels[0].split())
