"""The paired test against brute force, and the properties that it must keep."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import catshift as cs
import oracle

SEEDS = st.integers(0, 10**6)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("statistic", ["score", "diagonal", "max", "fisher", "sum", "whitened-sum"])
def test_exact_and_sampled_pvalues_equal_enumeration(statistic, seed):
    ordinal = "sum" in statistic or seed % 2 == 1
    y = oracle.random_responses(seed, 8, 2, 3, 3, gaps=0.1)
    observed = oracle.paired(y, statistic, ordinal)
    values = np.array(
        [oracle.paired(other, statistic, ordinal) for other in oracle.arrangements(y)]
    )
    settings = {"statistic": statistic, "scale": "ordinal" if ordinal else "nominal", "rng": seed}
    expected = {"two-sided": oracle.tail(np.abs(values), abs(observed))}
    if "sum" in statistic:
        expected |= {
            "greater": oracle.tail(values, observed),
            "less": oracle.tail(-values, -observed),
        }
    for alternative, pvalue in expected.items():
        exact = cs.paired_test(
            cs.from_array(y), method="exact", alternative=alternative, **settings
        )
        sampled = cs.paired_test(
            cs.from_array(y), method="permutation", alternative=alternative, **settings
        )
        assert (exact.statistic, exact.pvalue) == (approx(observed), approx(pvalue, abs=1e-12))
        assert sampled.pvalue == approx(pvalue, abs=0.007)
        assert sampled.pvalue_interval[0] <= sampled.pvalue <= sampled.pvalue_interval[1]


@pytest.mark.parametrize("seed", range(5))
def test_adjustments_equal_enumeration_with_unequal_numbers_of_levels(seed):
    y = oracle.random_responses(seed, 9, 2, 4, 4)
    y[:, :, :2] = y[:, :, :2] > 1
    observed = oracle.paired_endpoints(y)
    values = np.array([oracle.paired_endpoints(other) for other in oracle.arrangements(y)])
    raw = np.array([oracle.tail(column, value) for column, value in zip(values.T, observed)])
    holm = np.maximum.accumulate(np.sort(raw) * [4, 3, 2, 1])[np.argsort(np.argsort(raw))]
    expected = {
        "stepdown": oracle.stepdown(values, observed),
        "single-step": [oracle.tail(values.max(axis=1), value) for value in observed],
        "holm": np.minimum(holm, 1),
        "bonferroni": np.minimum(4 * raw, 1),
        "none": raw,
    }
    for adjust, adjusted in expected.items():
        details = cs.paired_test(cs.from_array(y), method="exact", adjust=adjust).details
        assert list(details["pvalue"]) == approx(list(raw))
        assert list(details["adjusted_pvalue"]) == approx(list(adjusted))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("trend", [None, [0, 1, 4]])
@pytest.mark.parametrize("statistic", ["score", "conditional", "diagonal"])
def test_three_conditions_equal_enumeration(statistic, trend, seed):
    y = oracle.random_responses(seed, 4, 3, 2 - (statistic == "score"), 4)
    y[0, seed] = np.nan
    others = list(oracle.arrangements(y))
    if statistic == "conditional":  # its covariance is that of the sums over all arrangements
        sums = np.array(
            [np.hstack(oracle.paired_parts(x, True, trend)).sum(axis=0) for x in others]
        )
        values = [oracle.quadratic(s, sums.T @ sums / len(sums))[0] for s in sums]
    else:
        values = [oracle.paired(other, statistic, True, trend) for other in others]
    settings = {"scale": "ordinal", "statistic": statistic, "condition_scores": trend, "rng": 1}
    settings["hypothesis"] = "trend" if trend else "marginal"
    exact = cs.paired_test(cs.from_array(y), method="exact", **settings)
    assert (exact.statistic, exact.pvalue) == (
        approx(values[0]),
        approx(oracle.tail(values, values[0])),
    )
    sampled = cs.paired_test(cs.from_array(y), method="permutation", **settings)
    assert sampled.pvalue == approx(exact.pvalue, abs=0.007)


def test_two_half_lists_agree_with_a_plain_listing_of_a_million_signs():
    y = oracle.random_responses(5, 20, 2, 6, 5)
    d = y[:, 1] - y[:, 0]
    sums = np.zeros((1, 6))
    for row in d:
        sums = np.vstack([sums + row, sums - row])
    values, singles = (
        ((sums @ np.linalg.inv(d.T @ d)) * sums).sum(axis=1),
        sums**2 / (d**2).sum(axis=0),
    )
    result = cs.paired_test(cs.from_array(y), scale="ordinal", statistic="score", method="exact")
    assert result.pvalue == oracle.tail(values, values[0])
    assert list(result.details["adjusted_pvalue"]) == approx(
        list(oracle.stepdown(singles, singles[0]))
    )


@pytest.mark.parametrize("scores", [[0, 1, 2, 3], [0.1, 0.5, 1.5, 2.5], [0, 1, np.pi, 100]])
def test_sampling_agrees_with_exact_for_any_scores_and_counts(scores):
    table = np.array([[9, 2500, 4, 1], [2440, 9, 7, 0], [2, 3, 9, 2], [0, 1, 4, 9]])
    settings = {"scale": "ordinal", "scores": scores, "rng": 3}
    exact = cs.paired_test(cs.from_table(table), method="exact", **settings)
    sampled = cs.paired_test(cs.from_table(table), method="permutation", **settings)
    assert sampled.pvalue == approx(exact.pvalue, abs=0.007)


@pytest.mark.parametrize("statistic", ["score", "conditional"])
def test_large_counts_under_three_conditions_are_drawn_whole(statistic):
    y = np.array([[0, 0, 1], [0, 1, 0], [1, 0, 0], [1, 1, 0], [0, 1, 1]])
    data = cs.from_array(y, count=[10**9 + 50_000, 10**9, 10**9 - 10_000, 7, 2])
    result = cs.paired_test(data, statistic=statistic, method="permutation", rng=0)
    assert result.pvalue == approx(result.asymptotic_pvalue, abs=0.007)


def test_hotelling_equals_the_paired_t_test():
    y = oracle.random_responses(2, 25, 2, 1, 5)
    result = cs.paired_test(
        cs.from_array(y), scale="ordinal", statistic="hotelling", method="asymptotic"
    )
    t = stats.ttest_rel(y[:, 1, 0], y[:, 0, 0])
    assert (result.statistic, result.pvalue) == (approx(t.statistic**2), approx(t.pvalue))


def test_mixed_scales_and_scores_by_label():
    y = oracle.random_responses(3, 40, 2, 2, 3)
    scores = {"y2": {0: 0, 1: 1, 2: 5}}
    result = cs.paired_test(
        cs.from_array(y), scale={"y2": "ordinal"}, scores=scores, method="asymptotic"
    )
    y[:, :, 1] = np.array([0, 1, 5])[y[:, :, 1].astype(int)]
    d = np.hstack([oracle.paired_parts(y)[0], oracle.paired_parts(y, True)[1]])
    assert (result.statistic, result.df) == approx(oracle.quadratic(d.sum(axis=0), d.T @ d))


def test_levels_show_which_categories_moved():
    result = cs.paired_test(
        cs.from_table([[20, 30, 0], [2, 30, 5], [0, 5, 40]], levels=list("abc"))
    )
    levels = result.levels.set_index("level")
    assert list(levels["estimate"]) == approx([-28 / 132, 28 / 132, 0])
    assert levels.loc["a", "ci_high"] < 0 < levels.loc["b", "ci_low"]
    assert levels.loc["c", "ci_low"] < 0 < levels.loc["c", "ci_high"]
    assert any("treated as nominal" in note for note in result.notes)


def test_mean_score_interval_ends_where_pearsons_statistic_reaches_its_critical_value():
    y = oracle.random_responses(4, 15, 2, 1, 3)
    for end in cs.paired_test(cs.from_array(y), scale="ordinal").interval:
        assert oracle.full_table_fit(y, [3], True, end)[1] == approx(
            stats.chi2.isf(0.05, 1), abs=1e-3
        )


def test_families_are_tested_whole_and_adjusted_together():
    y = oracle.random_responses(6, 9, 2, 4, 2)
    families = {"y1": "a", "y2": "b", "y3": "a", "y4": "b", "not in these data": "c"}
    result = cs.paired_test(cs.from_array(y), statistic="score", families=families)

    def both(x):
        return [oracle.paired(x[:, :, ::2]), oracle.paired(x[:, :, 1::2])]

    values = np.array([both(other) for other in oracle.arrangements(y)])
    assert list(result.families["df"]) == [2, 2]
    assert list(result.families["statistic"]) == approx(both(y))
    assert list(result.families["adjusted_pvalue"]) == approx(
        list(oracle.stepdown(values, values[0]))
    )
    assert list(result.details["family"]) == ["a", "b", "a", "b"]


def test_auto_rules():
    def run(n, endpoints, **settings):
        y = np.random.default_rng(0).integers(0, 3, (n, 2, endpoints))
        result = cs.paired_test(cs.from_array(y), scale="ordinal", n_resamples=99, **settings)
        return result.statistic_name, result.method, result.adjust

    assert run(12, 3) == ("score", "exact", "stepdown")
    assert run(45, 5) == ("score", "permutation", "stepdown")
    assert run(45, 8) == ("adaptive", "permutation", "stepdown")
    assert run(2000, 8, method="asymptotic") == ("score", "asymptotic", "holm")
    assert run(2000, 8) == ("adaptive", "asymptotic", "holm")
    assert run(2000, 8, adjust="stepdown") == ("adaptive", "permutation", "stepdown")
    assert run(45, 60) == ("adaptive", "permutation", "stepdown")
    assert run(12, 1, alternative="less")[0] == "sum"
    assert run(12, 3, alternative="less")[0] == "adaptive"


def test_more_endpoints_than_subjects_keeps_its_power():
    rng = np.random.default_rng(1)
    data = cs.from_array((rng.random((20, 2, 60)) < [[0.3], [0.5]]).astype(int))
    blind = cs.paired_test(data, statistic="score", rng=0)
    assert (blind.statistic, blind.pvalue) == (approx(20), 1)
    assert any("little power" in note for note in blind.notes)
    assert cs.paired_test(data, rng=0).pvalue < 0.001


def test_unique_profiles_get_a_note():
    result = cs.paired_test(
        cs.from_array(oracle.random_responses(0, 12, 2, 8, 4)), hypothesis="joint"
    )
    assert any("no power" in note for note in result.notes)
    assert len(result.details) == 8


def test_missing_rules():
    y = oracle.random_responses(7, 30, 2, 3, 2)
    y[0, 0, 0] = y[1, 1] = np.nan
    data = cs.from_array(y)
    available, complete = (cs.paired_test(data, missing=rule) for rule in ("available", "complete"))
    assert (available.n, available.statistic) == (29, approx(oracle.paired(y)))
    assert (complete.n, complete.statistic) == (28, approx(oracle.paired(y[2:])))
    assert list(available.details["n"]) == [28, 29, 29]
    assert any("completely at random" in note for note in available.notes)
    with pytest.raises(cs.InputError, match="missing for 2 subjects"):
        cs.paired_test(data, missing="error")


@given(SEEDS, st.integers(2, 3), st.sampled_from(["permutation", "bootstrap"]))
def test_one_seed_gives_one_result_whatever_the_rows_order_counts_or_workers(seed, times, method):
    y = oracle.random_responses(seed, 12, times, 2, 3)
    counts = np.random.default_rng(seed).integers(1, 4, 12)
    rows = np.random.default_rng(seed).permutation(np.repeat(y, counts, axis=0))
    settings = {"method": method, "n_resamples": 20_000 if seed % 5 == 0 else 300, "rng": seed}
    first = cs.paired_test(cs.from_array(y, count=counts), workers=1, **settings)
    second = cs.paired_test(cs.from_array(rows), workers=3, **settings)
    assert (first.pvalue, first.seed) == (second.pvalue, seed)
    pd.testing.assert_frame_equal(first.details, second.details)


@given(SEEDS, st.sampled_from([1e-6, 1e6]))
def test_invariant_to_units_labels_direction_and_concordant_subjects(seed, unit):
    y = oracle.random_responses(seed, 12, 2, 3, 3, gaps=0.05)

    def run(x, scale):
        result = cs.paired_test(cs.from_array(x), scale=scale, statistic="score", method="exact")
        return result.statistic, result.df, result.pvalue

    assert run(y * [1, unit, 1] + 7, "ordinal") == approx(run(y, "ordinal"), rel=1e-7, abs=1e-7)
    nominal = approx(run(y, "nominal"), abs=1e-9)
    assert run((y + 1) % 3, "nominal") == nominal
    assert run(y[:, ::-1, ::-1], "nominal") == nominal
    assert run(np.vstack([y, np.ones((5, 2, 3))]), "nominal") == nominal


@given(
    st.tuples(SEEDS, st.integers(1, 5), st.integers(2, 3), st.integers(1, 4), st.integers(1, 3)),
    st.sampled_from([0.0, 0.4]),
    st.sampled_from(
        [
            "auto",
            "wald",
            "conditional",
            "diagonal",
            "fisher",
            "likelihood-ratio",
            "pearson",
            "hotelling",
        ]
    ),
    st.sampled_from(["auto", "permutation", "bootstrap"]),
)
def test_degenerate_data_get_an_answer(shape, gaps, statistic, method):
    data = cs.from_array(oracle.random_responses(*shape, gaps=gaps))
    scale = "ordinal" if statistic == "hotelling" or shape[0] % 2 else "nominal"
    result = cs.paired_test(
        data, scale=scale, statistic=statistic, method=method, n_resamples=50, rng=0
    )
    details = result.details
    assert 0 < result.pvalue <= 1 and result.statistic >= 0
    assert not details.drop(columns="family").isna().any(axis=None)
    assert (details["pvalue"] <= details["adjusted_pvalue"]).all() and (
        details["adjusted_pvalue"] <= 1
    ).all()
    assert (details["ci_low"] <= details["estimate"]).all() and (
        details["estimate"] <= details["ci_high"]
    ).all()


@pytest.mark.parametrize("method", ["auto", "asymptotic", "exact", "permutation", "bootstrap"])
@pytest.mark.parametrize("times", [2, 3])
def test_no_discordant_pair(method, times):
    y = np.repeat(oracle.random_responses(0, 10, 1, 3, 3), times, axis=1)
    result = cs.paired_test(cs.from_array(y), method=method, n_resamples=99)
    assert (result.statistic, result.df, result.pvalue, result.n_informative) == (0, 0, 1, 0)


def test_memory_does_not_grow_with_the_resamples():
    def peak(count):
        tracemalloc.start()
        cs.paired_test(
            cs.datasets.antidepressant(), method="permutation", n_resamples=count, workers=1
        )
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(10)
    assert peak(5_000_000) < 1.5 * peak(200_000)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"statistic": "diagonal", "method": "asymptotic"}, "no large-sample p-value"),
        ({"statistic": "score", "alternative": "less"}, "no direction"),
        ({"statistic": "sum"}, "binary or ordinal"),
        ({"statistic": "hotelling"}, "binary or ordinal"),
        ({"scores": [1, 2, 3]}, "scale='ordinal'"),
        ({"scale": "ordinal", "scores": [1, 2]}, "one for each"),
        ({"scale": "ordinal", "scores": [1, 1, 1]}, "not all equal"),
        ({"scale": {"y9": "ordinal"}}, "no endpoint"),
        ({"condition_scores": [1, 2]}, "hypothesis='trend'"),
        ({"hypothesis": "joint", "statistic": "max"}, "joint"),
        ({"method": "asymptotic", "adjust": "stepdown"}, "needs resamples"),
        ({"adjust": "closed"}, "cannot be 'closed'"),
        ({"families": {"y1": "a"}}, "no family for 'y2'"),
        ({"method": "exact"}, "method='permutation'"),
    ],
)
def test_options_that_make_no_sense_are_refused(settings, message):
    with pytest.raises(cs.InputError, match=message):
        cs.paired_test(cs.from_array(oracle.random_responses(0, 300, 2, 6, 3)), **settings)


@pytest.mark.parametrize("statistic", ["conditional", "score"])
def test_shuffles_with_missed_visits_sample_the_exact_law(statistic):
    y = oracle.random_responses(3, 6, 3, 2, 3).astype(float)
    y[0, 1] = y[1, 2] = np.nan
    settings = {"data": cs.from_array(y), "statistic": statistic, "scale": "ordinal"}
    exact = cs.paired_test(method="exact", **settings)
    drawn = cs.paired_test(method="permutation", rng=1, **settings)
    assert drawn.pvalue == approx(exact.pvalue, abs=0.006)
    assert drawn.details["pvalue"].tolist() == approx(exact.details["pvalue"].tolist(), abs=0.006)


@pytest.mark.parametrize("scale", ["nominal", "ordinal"])
def test_many_rows_give_what_their_counts_give(scale):
    rng = np.random.default_rng(0)
    kinds = rng.choice([-3, 0, 2, np.nan], (40, 2, 3), p=[0.3, 0.3, 0.3, 0.1])
    counts = rng.integers(100, 300, 40)
    one, other = (
        cs.paired_test(data, scale=scale)
        for data in (
            cs.from_array(np.repeat(kinds, counts, axis=0)),
            cs.from_array(kinds, count=counts),
        )
    )
    assert one.statistic == approx(other.statistic)
    assert one.margins.equals(other.margins)
    assert one.details["ci_low"].tolist() == approx(other.details["ci_low"].tolist())


@pytest.mark.parametrize("method", ["asymptotic", "exact", "permutation", "bootstrap"])
@pytest.mark.parametrize("statistic", ["score", "wald", "sum", "whitened-sum"])
def test_a_transient_event_is_no_trend(statistic, method):
    data = cs.from_array([[0, 1, 0], [0, 0, 0]], count=[8, 52])
    result = cs.paired_test(data, hypothesis="trend", statistic=statistic, method=method, rng=0)
    assert (result.statistic, result.pvalue) == (0, 1)


def test_resampled_trends_that_cancel_are_zero():
    data = cs.from_array([[0, 0, 1]] * 3)  # only all rising, or all falling, is as extreme
    assert cs.paired_test(data, hypothesis="trend", method="exact").pvalue == approx(2 / 27)
    drawn = cs.paired_test(data, hypothesis="trend", method="permutation", rng=0)
    assert drawn.pvalue == approx(2 / 27, abs=0.003)


def test_a_condition_at_each_subjects_mean_adds_no_df():
    data = cs.from_array([[0, 1, 2]] * 9 + [[2, 1, 0]] * 3)
    result = cs.paired_test(data, scale="ordinal", scores=[0.1, 0.2, 0.3], method="asymptotic")
    assert (result.statistic, result.df) == (approx(3), 1)


def test_the_question_lists_conditions_in_the_order_of_their_scores():
    data = cs.from_array([[0, 1, 1], [0, 0, 1]], count=[8, 5])
    result = cs.paired_test(
        data, hypothesis="trend", condition_scores=[3, 2, 1], alternative="less"
    )
    assert result.pvalue < 0.01 and result.about.question.endswith("conditions 3, 2 and 1?")
