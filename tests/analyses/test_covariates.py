"""The adjustment for covariates, against R, published figures and brute force."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import stats

import catshift as cs
from catshift.analyses.designs.choosing import groups_problem
from catshift.analyses.pipeline.options import Options
from catshift.engine.resampling.bits import random_words
from catshift.engine.resampling.dense import DenseRows

QUICK = {"method": "asymptotic"}


def trial(n=90, doses=(0, 1), seed=0, *, endpoints=1, shift=0.6, cuts=(0.2,)):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"arm": rng.permutation(np.resize(doses, n))})
    frame["site"], frame["age"] = np.arange(n) % 2, rng.normal(size=n).round(2)
    frame["sex"] = rng.choice(["f", "m"], n)
    for k in range(endpoints):
        latent = frame["age"] + shift * frame["arm"] / max(doses) + rng.normal(size=n)
        frame[f"y{k}"] = np.searchsorted(cuts, latent)
    return frame


def read(frame, covariates=("age", "sex"), **layout):
    outcomes = [name for name in frame if name.startswith("y")]
    layout |= {"covariates": list(covariates)} if covariates else {}
    return cs.from_groups(frame, group="arm", **{"outcomes": outcomes} | layout)


def deviates(y, doses, x, stratum, step=1.0):
    """z for each assignment `doses [assignment, subject]`, by plain least squares."""
    strata = (stratum[:, None] == np.unique(stratum)).astype(float)

    def residual(values, *columns):
        model = np.column_stack(columns)
        return values - model @ np.linalg.lstsq(model, values, rcond=None)[0]

    c, free = residual(doses.T, strata).T, residual(doses.T, strata, x).T
    y, e = residual(y, strata), residual(y, strata, x)
    s, s_free, df = (c**2).sum(axis=1), (free**2).sum(axis=1), len(y) - strata.shape[1]
    unseen = 2 * step**2 * (c**4).sum(axis=1) / s
    d = (c**2 @ e**2 + unseen) / (c**2 @ y**2 + unseen) * s / s_free * df / (df - x.shape[1])
    v0 = (c**2 @ strata) @ (y**2 @ strata / (strata.sum(axis=0) - 1)) / s**2
    return c @ e / s_free / np.sqrt(v0 * d)


def shuffles(doses, stratum, count):
    keys = np.random.default_rng(1).random((count, len(doses))) + stratum
    out = np.empty(keys.shape)
    out[:, np.argsort(stratum, kind="stable")] = doses[np.argsort(keys, axis=1)]
    return out


# Other people's answers


def test_estimates_and_standard_errors_are_those_of_lm_and_sandwich():
    stored = pd.read_csv(Path(__file__).parents[1] / "reference" / "ancova.csv")
    assert len(stored) == 120 and 10 < stored["adjusted"].sum() < 110
    for row in stored.itertuples():
        names = ("y", "dose", "stratum", "age", "site")
        frame = pd.DataFrame({name: getattr(row, name).split() for name in names})
        strata = {"strata": "stratum"} if frame["stratum"].nunique() > 1 else {}
        data = cs.from_groups(
            frame.mask(frame == "NA"),
            group="dose",
            outcomes="y",
            covariates=["age", "site"],
            **strata,
        )
        options = Options(test=cs.groups_test, scale="ordinal")
        found = groups_problem(data, options, trend=len(data.groups) > 2).estimates()
        assert found.rows["covariate_adjusted"][0] == row.adjusted
        assert found.single.value == pytest.approx(row.estimate, abs=1e-10)
        assert found.single.standard_error == pytest.approx(row.hc2, rel=1e-9)


REAL = {
    "trial01": ("groups", "trial01.csv --group trtp --outcomes aval --covariates bl_cov"),
    "respiratory": (
        "groups",
        "respiratory.csv --where visit=4 --group treat --groups P,A --outcomes outcome "
        "--covariates baseline,age,sex --strata center",
    ),
    "licorice": (
        "groups",
        "licorice_gargle.csv --group treat --outcomes pacu30min_throatPain --scale ordinal "
        "--covariates preOp_gender,preOp_age,preOp_calcBMI",
    ),
    "cdisc": (
        "trend",
        "trial02_cdisc.csv --group TRTPN --group-scores 0,54,81 --outcomes AVAL "
        "--covariates SEX,AGE",
    ),
}


@pytest.fixture
def real(shared, run_json):
    def result(name, *more):
        test, line = REAL[name]
        file, *flags = line.split()
        return run_json(test, shared / file, *flags, "--method", "asymptotic", *more)

    return result


@pytest.mark.parametrize(
    ("name", "n", "estimate", "error", "z"),
    [
        ("trial01", 267, -0.0683551, 0.0611107, -1.119227),
        ("respiratory", 111, 0.184473, 0.0894056, 2.065763),
        ("licorice", 233, -0.741133, 0.158697, -4.535044),
        ("cdisc", 254, 0.00507308, 0.000881501, 5.520808),
    ],
)
def test_real_trials(real, name, n, estimate, error, z):
    found = real(name, "--alternative", "greater")
    assert found["n"] == n and found["statistic"] == pytest.approx(z, abs=1e-6)
    assert (found["estimate"], found["standard_error"]) == pytest.approx((estimate, error), 3e-6)


@pytest.mark.parametrize(
    ("name", "rates", "intervals"),
    [
        (
            "trial01",
            (0.487489, 0.419134),
            [(-0.186010, 0.0511969), (0.657791, 1.119875), (0.468009, 1.229639)],
        ),
        (
            "respiratory",
            (0.432779, 0.617252),
            [(0.00946098, 0.348397), (1.018276, 2.030577), (1.038646, 4.301152)],
        ),
    ],
)
def test_adjusted_rates_and_intervals_of_real_trials(real, name, rates, intervals):
    for effect, interval in zip(("difference", "ratio", "odds-ratio"), intervals):
        found = real(name, "--effect", effect)
        (row,) = found["details"]
        assert (row["adjusted_first"], row["adjusted_last"]) == pytest.approx(rates, abs=1e-6)
        assert found["interval"] == pytest.approx(interval, abs=1e-6)
        assert (found["standard_error"] is None) == (effect != "difference")


def test_the_difference_is_close_to_that_of_the_logistic_model_in_sas(real):
    found = real("trial01")
    assert found["estimate"] == pytest.approx(-0.068364, abs=1e-5)
    assert found["standard_error"] == pytest.approx(0.060716, rel=0.01)


def test_design_effects_of_real_trials(shared):
    def fit(file, group, outcome, covariates, scores=None, **layout):
        frame = cs.read(shared / file)
        data = cs.from_groups(frame, group=group, outcomes=outcome, covariates=covariates, **layout)
        options = Options(
            test=cs.groups_test, scale="ordinal", missing="complete", group_scores=scores
        )
        (part,) = groups_problem(data, options, trend=bool(scores)).parts
        return part.fit.design_effect[0], part.fit.strata_effect[0]

    gargle = ["preOp_gender", "preOp_age", "preOp_calcBMI"]
    last = {"strata": "center", "where": "visit=4"}
    found = [
        fit("trial01.csv", "trtp", "aval", ["bl_cov"]),
        fit("respiratory.csv", "treat", "outcome", ["baseline", "age", "sex"], **last),
        fit("licorice_gargle.csv", "treat", "pacu30min_throatPain", gargle),
        fit("trial02_cdisc.csv", "TRTPN", "AVAL", ["SEX", "AGE"], [0, 54, 81]),
    ]
    expected = [(1.000933, 1), (0.955135, 0.919597), (0.999372, 1), (1.014205, 1)]
    assert np.array(found) == pytest.approx(np.array(expected), abs=1e-6)


# Brute force


def test_dense_sums_are_those_of_the_chosen_rows():
    rng = np.random.default_rng(0)
    rows, counts = rng.normal(size=(40, 19)) * (np.arange(19) != 3), rng.integers(0, 5, 40)
    dense = DenseRows(rows, counts)
    chosen, out = random_words(rng, dense.words, 32), np.empty((19, 32))
    dense.sums(chosen, -2.0, np.arange(19.0), out)
    bits = np.unpackbits(chosen.T.copy().view(np.uint8), axis=1, bitorder="little")
    sums = bits[:, : counts.sum()] @ np.repeat(rows, counts, axis=0)
    assert np.allclose(out.T, np.arange(19.0) - 2 * sums)


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
def test_the_exact_p_value_counts_every_assignment_within_strata(alternative):
    frame = trial(16, seed=3).assign(y0=np.arange(16) * 7 % 5, site=np.arange(16) // 9)
    frame["arm"] = [0, 1, 1, 0, 1, 0, 1, 1, 0, 0, 1, 0, 0, 1, 0, 1]
    first, second = (
        sorted(set(itertools.permutations(part))) for _, part in frame.groupby("site")["arm"]
    )
    every = np.array([frame["arm"], *(a + b for a in first for b in second)], dtype=float)
    z = deviates(frame["y0"].to_numpy(float), every, frame[["age"]].values, frame["site"].values)
    z = z if alternative == "greater" else z**2
    data = read(frame, ["age"], strata="site")
    result = cs.groups_test(data, scale="ordinal", alternative=alternative)
    assert result.method == "exact" and result.statistic == pytest.approx(z[0])
    assert result.pvalue == pytest.approx(np.mean(z[1:] >= z[0] - 1e-9))


@pytest.mark.parametrize("doses", [(0, 0, 0, 1), (0, 1, 5)])
def test_permutation_p_values_and_maxt_are_those_of_plain_shuffles(doses):
    frame = trial(66, doses, endpoints=3, shift=0.5)
    arm, site = frame["arm"].to_numpy(float), frame["site"].to_numpy()
    x = np.column_stack([frame["age"], frame["sex"] == "m"])
    every = np.vstack([arm, shuffles(arm, site, 20_000)])
    z = np.array([deviates(frame[f"y{k}"].to_numpy(float), every, x, site) for k in range(3)]) ** 2
    result = cs.trend_test(read(frame, strata="site"), adjust="single-step", rng=0, workers=1)
    assert result.details["statistic"].to_numpy() == pytest.approx(z[:, 0])
    for name, null in (("pvalue", z), ("adjusted_pvalue", z.max(axis=0))):
        expected = (null >= z[:, :1] - 1e-9).mean(axis=1)
        error = np.sqrt(expected * (1 - expected) * (1 / 20_000 + 1 / 99_999))
        assert (np.abs(result.details[name] - expected) < 4 * error).all()


@pytest.mark.parametrize(("doses", "name"), [((0, 1), "score"), ((0, 0, 0, 1), "robust")])
def test_the_global_statistic_has_the_pooled_correlations_or_the_sandwich(doses, name):
    frame = trial(120, doses, endpoints=3)
    arm, y = frame["arm"].to_numpy(float), frame[["y0", "y1", "y2"]].to_numpy(float)
    x = frame[["age"]].to_numpy()
    z = np.array([deviates(column, arm[None], x, np.zeros(120))[0] for column in y.T])
    model = np.column_stack([np.ones(120), x])
    e = y - model @ np.linalg.lstsq(model, y, rcond=None)[0]
    e *= (arm - arm.mean())[:, None] if name == "robust" else 1
    e /= np.linalg.norm(e, axis=0)
    result = cs.groups_test(read(frame, ["age"]), **QUICK)
    assert (result.statistic_name, result.df) == (name, 3)
    assert result.statistic == pytest.approx(z @ np.linalg.solve(e.T @ e, z))


# Rules


def test_a_sparse_endpoint_keeps_its_plain_row_beside_an_adjusted_one():
    frame = trial(endpoints=2).assign(y1=lambda x: 1 * (x["age"].rank(ascending=False) <= 9))
    result, plain = (
        cs.groups_test(read(frame, names, strata="site"), effect="ratio", n_resamples=99)
        for names in (["age"], [])
    )
    assert result.details["covariate_adjusted"].tolist() == [True, False]
    same = ["estimate", "ci_low", "ci_high", "statistic", "pvalue"]
    assert result.details.loc[1, same].tolist() == pytest.approx(
        plain.details.loc[1, same].tolist()
    )
    assert any(note.startswith("Not adjusted for the covariates: 'y1'") for note in result.notes)
    tenth = frame.assign(y1=1 * (frame["age"].rank(ascending=False) <= 10))
    assert cs.groups_test(read(tenth), **QUICK).details["covariate_adjusted"].all()


def test_of_three_groups_a_row_has_its_best_pair_times_three():
    frame = trial(150, (0, 1, 2), endpoints=2)
    families = {"y0": "all", "y1": "all"}
    result = cs.groups_test(read(frame), comparisons="all", families=families, **QUICK)
    pairs = [
        cs.groups_test(read(frame[frame["arm"].isin(pair)]), **QUICK).details
        for pair in itertools.combinations(range(3), 2)
    ]
    smallest = np.min([pair["pvalue"] for pair in pairs], axis=0)
    assert result.details["pvalue"].to_numpy() == pytest.approx(3 * smallest)
    assert result.pvalue == pytest.approx(6 * smallest.min()) == result.families["pvalue"][0]
    assert result.comparisons["estimate"].tolist() == pytest.approx(pd.concat(pairs)["estimate"])
    assert result.details["estimate"].tolist() == pytest.approx(pairs[1]["estimate"])


def test_of_three_groups_the_resampled_adjustment_is_within_each_pair():
    frame, asked = trial(75, (0, 1, 2), endpoints=3, shift=1.5), {"n_resamples": 999, "rng": 4}
    result = cs.groups_test(read(frame), comparisons="all", **asked)
    best = result.comparisons.groupby("term")["adjusted_pvalue"].min()
    assert (result.method, result.adjust) == ("permutation", "minp")
    assert result.details["adjusted_pvalue"].tolist() == pytest.approx(best.tolist())
    assert result.pvalue == pytest.approx(best.min())
    assert result.pvalue_interval[0] <= result.pvalue <= result.pvalue_interval[1]


def test_with_gaps_each_endpoint_is_analysed_on_its_own_subjects():
    frame = trial(120, endpoints=2)
    frame.loc[:24, "y1"] = np.nan
    result = cs.groups_test(read(frame, strata="site"), missing="available", **QUICK)
    for k, name in enumerate(("y0", "y1")):
        alone = cs.groups_test(read(frame, outcomes=name, strata="site"), **QUICK)
        found = result.details.loc[k, ["estimate", "pointwise_low", "pvalue"]].tolist()
        assert found == pytest.approx([alone.estimate, alone.interval[0], alone.pvalue])
    assert result.pvalue == pytest.approx(2 * result.details["pvalue"].min())


@pytest.mark.parametrize("alternative", ["greater", "less"])
def test_a_margin_at_a_limit_of_the_interval_has_half_its_level(alternative):
    data = read(trial(), strata="site")
    margin = cs.groups_test(data, **QUICK).interval[alternative == "less"]
    result = cs.groups_test(data, null_difference=margin, alternative=alternative)
    assert result.pvalue == pytest.approx(0.025)
    assert "adjusted for age and sex" in result.about.title


def test_an_interval_of_means_is_near_that_of_the_standard_error_in_large_samples():
    frame = trial(3000, (0, 1, 3), cuts=(-1, 0, 1))
    for layout in ({}, {"strata": "site"}):
        result = cs.trend_test(read(frame, **layout), scale="ordinal", **QUICK)
        reach = stats.norm.ppf([0.025, 0.975]) * result.standard_error
        assert np.subtract(result.interval, result.estimate) == pytest.approx(reach, rel=0.04)


def visits(frame):
    """y0 and y1 are the baselines of y2 and y3."""
    parts = [
        frame.assign(visit=visit, a=frame[a], b=frame[b]).reset_index()
        for visit, a, b in (("pre", "y0", "y1"), ("post", "y2", "y3"))
    ]
    layout = {"subject": "index", "condition": "visit", "conditions": ["pre", "post"]}
    return pd.concat(parts, ignore_index=True), {"group": "arm", "outcomes": ["a", "b"], **layout}


def test_each_endpoint_has_its_own_baseline_among_the_covariates():
    frame = trial(endpoints=4, cuts=(-1, 0, 1))
    frame.loc[:4, "y0"] = np.nan
    long, layout = visits(frame)
    data = cs.from_long(long, covariates="sex", **layout)
    result = cs.groups_test(data, scale="ordinal", baseline_as="covariate", **QUICK)
    assert result.n == 90 and result.about.covariates == ("the baseline (pre)", "sex")
    for k in range(2):
        own = read(frame, [f"y{k}", "sex"], outcomes=f"y{k + 2}")
        alone = cs.groups_test(own, scale="ordinal", **QUICK)
        found = result.details.loc[k, ["estimate", "standard_error", "pvalue"]].tolist()
        assert found == pytest.approx([alone.estimate, alone.standard_error, alone.pvalue])
    change = cs.groups_test(cs.from_long(long, **layout), scale="ordinal", **QUICK)
    assert any("baseline_as='covariate'" in note for note in change.notes) and not change.warnings


def test_any_event_is_adjusted_as_a_binary_outcome_would_be():
    frame = trial(120, endpoints=3, cuts=(1.3,)).reset_index()
    events = frame.melt("index", ["y0", "y1", "y2"], "term").query("value == 1")[["index", "term"]]
    layout = {"subject": "index", "group": "arm", "covariates": ["age", "sex"]}
    result = cs.groups_test(cs.from_events(events, frame, endpoint="term", **layout), **QUICK)
    frame["had"] = frame[["y0", "y1", "y2"]].max(axis=1)
    alone, row = cs.groups_test(read(frame, outcomes="had"), **QUICK), result.incidence.iloc[1]
    assert (row["estimate"], row["pvalue"]) == pytest.approx((alone.estimate, alone.pvalue))
    assert row["covariate_adjusted"]


@settings(max_examples=8, phases=[Phase.generate])
@given(st.integers(0, 99), st.sampled_from([1e-9, -3.0, 1e12]), st.sampled_from([2, 3]))
def test_units_duplicates_counts_and_the_order_of_rows_change_nothing(seed, factor, groups):
    frame = trial(40, range(groups), seed, endpoints=2)
    frame.loc[:2, "age"] = np.nan
    doubled = pd.concat([frame, frame], ignore_index=True)
    asked = {"method": "permutation", "n_resamples": 199, "rng": 1, "workers": 1}
    result = cs.trend_test(read(doubled), **asked)
    counted = frame.assign(times=2).sample(frac=1, random_state=seed)
    assert cs.trend_test(read(counted, count="times"), **asked).details.equals(result.details)
    other = doubled.assign(age=doubled["age"] * factor, again=doubled["age"] + 1e6, flat=7)
    found = cs.trend_test(read(other, ["again", "sex", "age", "flat"]), **asked)
    for name in ("estimate", "ci_low", "statistic", "standard_error"):
        assert found.details[name].to_numpy() == pytest.approx(result.details[name].to_numpy())


@settings(max_examples=30, phases=[Phase.generate])
@given(st.data())
def test_degenerate_data_get_an_answer_or_a_reason(data):
    n = data.draw(st.integers(24, 40))
    doses = data.draw(st.sampled_from([(0, 1), (0, 0, 0, 1), (0, 1, 2)]))
    frame = trial(n, doses, data.draw(st.integers(0, 99)), endpoints=3)
    odd = {"zero": 0, "arm": 1 * (frame["arm"] > 0), "twin": frame["y0"], "site": frame["site"]}
    frame["y1"] = odd[data.draw(st.sampled_from(list(odd)))]
    frame["y2"] = frame["y2"].mask(frame["arm"] < data.draw(st.integers(0, 3)))
    frame["known"] = frame[data.draw(st.sampled_from(["y0", "site", "age"]))]
    layout = data.draw(st.sampled_from([{}, {"strata": "site"}]))
    test = data.draw(st.sampled_from([cs.groups_test, cs.trend_test]))
    frame = frame.dropna(axis=1, how="all")
    result = test(read(frame, ["known"], **layout), missing="available", n_resamples=49, workers=1)
    rows = result.details
    assert 0 < result.pvalue <= 1 and rows["adjusted_pvalue"].between(0, 1).all()
    known = rows.dropna(subset="estimate")
    assert (known["ci_low"] <= known["estimate"] + 1e-12).all()
    assert (known["estimate"] <= known["ci_high"] + 1e-12).all()
    assert str(result)


# Warnings and refusals


def test_warnings_are_of_confounding_and_of_many_covariates_only():
    frame = trial(60)
    assert not cs.groups_test(read(frame), **QUICK).warnings
    confounded = frame.assign(age=frame["age"] + 2 * frame["arm"])
    (warning,) = cs.groups_test(read(confounded), **QUICK).warnings
    assert "not randomised" in warning and "not exact" in warning
    many = frame.assign(ward=[f"w{k % 14}" for k in range(60)])
    (warning,) = cs.groups_test(read(many, ["ward"]), **QUICK).warnings
    assert "13 degrees of freedom from 60 subjects" in warning


def test_covariates_that_leave_nothing_to_compare_are_refused():
    frame = trial(24).assign(y0=np.arange(24) % 2)
    with pytest.raises(cs.InputError, match="tell the groups apart"):
        cs.groups_test(read(frame.assign(age=3.0 * frame["arm"])))
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(24, 22))).add_prefix("x")
    with pytest.raises(cs.InputError, match="24 subjects are too few"):
        cs.groups_test(read(frame.join(noise), list(noise)))


@pytest.mark.parametrize(
    ("doses", "options", "reason"),
    [
        *(
            ((0, 1), {"statistic": name}, "no form that is adjusted")
            for name in ("wald", "conditional", "pearson", "likelihood-ratio", "whitened-sum")
        ),
        ((0, 1), {"statistic": "fisher-exact"}, "cannot allow for `covariates`"),
        ((0, 1), {"effect": "superiority"}, "no form that is adjusted"),
        ((0, 1), {"scale": "ordinal", "scores": "rank"}, "of mean scores"),
        ((0, 1), {"baseline_as": "covariate"}, "one condition"),
        ((0, 1, 2), {"statistic": "score"}, "no joint score statistic"),
        ((0, 1), {"missing": "available", "adjust": "minp"}, "no joint resamples"),
    ],
)
def test_options_that_have_no_adjusted_form_are_refused(doses, options, reason):
    frame = trial(doses=doses, endpoints=2)
    frame.loc[0, "y1"] = np.nan
    with pytest.raises(cs.InputError, match=reason):
        cs.groups_test(read(frame), **options)


def test_designs_that_have_no_adjusted_form_are_refused():
    frame = trial(endpoints=4).assign(litter=lambda x: x.index // 9 * 2 + x["arm"])
    long, layout = visits(frame)
    for data, reason in (
        (read(frame, cluster="litter"), "cannot allow for `cluster`"),
        (read(trial(cuts=(0, 1))), "binary or ordinal"),
        (cs.from_long(long, covariates="age", **layout), "baseline_as='covariate'"),
    ):
        for test in (cs.groups_test, cs.trend_test):
            with pytest.raises(cs.InputError, match=reason):
                test(data)


def test_no_other_public_analysis_ignores_covariates():
    frame = trial(endpoints=4)
    long, layout = visits(frame)
    pairs = cs.from_long(long, covariates="age", **layout | {"outcomes": "a"})
    of_pairs = "paired_test clustered_test common_shift incomplete_test fit_homogeneity mcnemar "
    of_pairs += "stuart_maxwell bhapkar bowker cochran_q friedman"
    cases = [(getattr(cs, name), pairs) for name in of_pairs.split()]
    cases += [
        (cs.cmh, read(frame, outcomes="y0", strata="site")),
        (cs.cochran_armitage, read(frame, outcomes="y0")),
        (cs.fisher_exact, read(frame, outcomes="y0")),
        (lambda data: cs.generators.pilot(10, data), pairs),
    ]
    for test, data in cases:
        with pytest.raises(cs.InputError, match="cannot allow for `covariates`"):
            test(data)


# The report


def test_a_report_calls_each_figure_what_it_is(tmp_path):
    frame = trial(endpoints=2, shift=2).assign(y1=lambda x: 1 * (x.index < 5))
    one = cs.groups_test(read(frame, outcomes="y0"), **QUICK)
    assert "Observed" in str(one) and str(one).count("Adjusted difference") == 3
    sparse = str(cs.groups_test(read(frame, outcomes="y1"), **QUICK))
    assert "Unadjusted difference" in sparse and "Adjusted difference" not in sparse
    assert sparse.splitlines()[0] == "Test of independent groups"

    both = cs.groups_test(read(frame, strata="site"), **QUICK)
    marked = [line.split()[0] for line in str(both).splitlines() if "unadj.  " in line]
    assert marked == ["y1"] and "Unadjusted difference" in str(both).split("by stratum")[1]
    both.save(tmp_path / "both.md")
    text = (tmp_path / "both.md").read_text()
    assert "The adjusted difference, group 1 minus group 0, is" in text
    assert "adjusted for age and sex by least squares within strata" in text
    both.save(tmp_path / "both.json")
    assert str(cs.load(tmp_path / "both.json")) == str(both)

    figure = both.plot("forest")
    assert {"y0", "y1 †"} <= {label.get_text() for label in figure.axes[0].get_yticklabels()}
    assert "Adjusted difference" in one.plot("forest").axes[-1].get_xlabel()


def test_a_ratio_that_only_the_adjustment_makes_infinite_is_warned_of():
    # The one event of the first group is in its oldest subject, and the second group is younger.
    age = np.r_[np.arange(40) + 8, np.arange(40)]
    had = np.r_[np.arange(40) >= 39, np.arange(40) >= 26]
    frame = pd.DataFrame({"arm": np.repeat([0, 1], 40), "age": age, "y": had})
    result = cs.groups_test(read(frame, ["age"]), effect="ratio", **QUICK)
    text = " ".join(str(result).split())
    assert result.estimate == np.inf and "infinite for that reason alone" in text
    assert "since a count is zero" not in text
    assert "that reason" not in str(cs.groups_test(read(frame, ["age"]), **QUICK))


def test_a_covariate_that_the_strata_fix_is_not_called_unadjusted():
    frame = trial()
    result = cs.groups_test(read(frame, ["site"], strata="site"), **QUICK)
    plain = cs.groups_test(read(frame, [], strata="site"), **QUICK)
    assert (result.pvalue, result.interval) == (plain.pvalue, plain.interval)
    assert "nadjusted" not in str(result) and "not adjusted" not in str(result)
    assert any("strata already allow for 'site'" in x for x in result.notes)


def test_the_outcome_among_the_covariates_is_warned_of():
    frame = trial()
    frame["label"] = frame["y0"].map({0: "NO", 1: "YES"})
    result = cs.groups_test(read(frame, ["age", "label"]), **QUICK)
    assert any("covariates give 'y0' exactly" in x for x in result.notes)
    assert not any("exactly" in x for x in cs.groups_test(read(frame), **QUICK).notes)
