"""Each design's differences and slopes, against least squares and Student's t."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import catshift as cs
from catshift.analyses.pipeline import effects
from catshift.analyses.pipeline.endpoints import Endpoints
from catshift.analyses.pipeline.options import Options
from catshift.data.factors import Labels
from catshift.data.responses import Responses

LIMITS = ["ci_low", "pointwise_low", "estimate", "pointwise_high", "ci_high"]


def responses(y, levels, group=None, **fields):
    """From codes [subject, condition, endpoint], with -1 for a gap."""

    def named(count):
        return Labels(map(str, range(count)), numbers=range(count))

    n, conditions, endpoints = y.shape
    data = Responses(
        y.astype(np.int16),
        np.ones(n, dtype=np.int64),
        tuple(named(endpoints)),
        (named(levels),) * endpoints,
        named(conditions),
        group=group,
        groups=None if group is None else named(max(group.max(), 1) + 1),
    )
    return replace(data, **fields)


def rows(data, effect="difference", *, trend=None, period=False, multiplicity=1):
    options = Options(test=cs.groups_test, effect=effect)
    if data.sequence is not None:
        estimator = effects.of_crossover(data, options, period=period)
    elif data.group is None:
        estimator = effects.within_subjects(data, options)
    else:
        estimator = effects.between_groups(data, options, trend)
    endpoints = Endpoints.of(data, "ordinal", None)
    return pd.DataFrame(effects.by_endpoint(endpoints, estimator, 0.95, multiplicity).rows)


def interval(frame):
    return tuple(frame.loc[0, ["pointwise_low", "pointwise_high"]])


def rising(before, after, levels):
    return responses(np.column_stack([before, after])[:, :, None], levels)


def test_half_the_subjects_rising_one_point_of_ten_gives_nearly_students_interval():
    before, rise = np.arange(50) % 9, np.arange(50) < 25
    low, high = cs.paired_test(rising(before, before + rise, 10), scale="ordinal").interval
    assert (low, high) == approx(stats.ttest_1samp(rise * 1.0, 0).confidence_interval(), abs=0.01)


def test_ten_subjects_who_all_rise_give_an_interval_above_zero():
    data = rising([0, 0, 1, 1, 2, 2, 2, 3, 3, 2], [1, 1, 2, 2, 3, 3, 3, 4, 4, 4], 5)
    result = cs.paired_test(data, scale="ordinal")
    assert result.pvalue == approx(2 / 1024) and 0 < result.interval[0] < 1.1 < result.interval[1]


def test_without_a_change_the_interval_allows_for_a_jump_across_the_scale():
    low, high = interval(rows(rising(np.arange(20) % 10, np.arange(20) % 10, 10)))
    assert (low, high) == approx((-9 * 0.161125, 9 * 0.161125), abs=1e-5)  # Tango's, for 0 of 20


def test_one_point_of_ten_between_groups_gives_newcombes_interval():
    group = np.repeat([0, 1], 50)
    y = 4 + (np.arange(100) >= 75)
    first, last = (stats.binomtest(x, 50).proportion_ci(method="wilson") for x in (0, 25))
    expected = 0.5 - np.hypot(0.5 - last.low, first.high), last.high
    assert interval(rows(responses(y[:, None, None], 10, group))) == approx(expected)


def test_a_slope_combines_the_groups_wilson_limits():
    events, n, dose = np.array([0, 1, 4]), np.array([30, 10, 6]), np.array([0.0, 1, 5])
    result = cs.trend_test(cs.from_group_table(np.c_[n - events, events]), group_scores=dose)
    centred = dose - np.average(dose, weights=n)
    weights = n * centred / (n @ centred**2)
    limits = np.array([stats.binomtest(*x).proportion_ci(method="wilson") for x in zip(events, n)])
    moves = np.sort(weights[:, None] * (limits - (events / n)[:, None]))
    slope = weights @ (events / n)
    assert result.interval == approx(slope + np.array([-1, 1]) * np.linalg.norm(moves, axis=0))


def test_a_thousand_matched_pairs_give_the_paired_answers():
    rng = np.random.default_rng(0)
    y = rng.binomial(4, np.clip(rng.random((1000, 1)) + np.array([0, 0.05]), 0, 1))
    stratum, group = np.divmod(np.arange(2000), 2)
    scores = rows(responses(y.reshape(-1, 1, 1), 5, group, stratum=stratum))
    paired = stats.ttest_rel(y[:, 1], y[:, 0]).confidence_interval()
    assert interval(scores) == approx(paired, abs=1e-3)
    odds = rows(responses(y.reshape(-1, 1, 1) > 2, 2, group, stratum=stratum), "odds-ratio")
    down, _, up = np.bincount(np.diff(1 * (y > 2))[:, 0] + 1)
    logs = stats.norm.interval(0.95, np.log(up / down), np.sqrt(1 / up + 1 / down))
    assert interval(odds) == approx(np.exp(logs))


def test_a_common_odds_ratio_with_no_opposite_pair_has_wilsons_limit():
    y = np.array([[0, 1]] * 7 + [[1, 1]] * 3).reshape(-1, 1, 1)
    stratum, group = np.divmod(np.arange(20), 2)
    found = rows(responses(y, 2, group, stratum=stratum), "odds-ratio")
    share = stats.binomtest(7, 7).proportion_ci(method="wilson").low
    assert interval(found) == approx((share / (1 - share), np.inf))


@pytest.mark.parametrize("trend", [None, np.array([0.0, 1, 4])])
@pytest.mark.parametrize("conditions", [1, 3])
@pytest.mark.parametrize("clustered", [False, True])
def test_effects_within_strata_are_least_squares_with_its_sandwich(trend, conditions, clustered):
    rng = np.random.default_rng(1)
    cluster = np.repeat(np.arange(900), rng.integers(1, 6, 900) if clustered else 1)
    stratum, group = rng.integers(0, 4, 900)[cluster], rng.choice([0, 0, 1, 2], 900)[cluster]
    chance = 0.1 * stratum[:, None] + 0.5 * rng.random((900, conditions))[cluster]
    chance[:, -1] += 0.05 * group
    y = np.where(rng.random(chance.shape) < 0.05, -1, rng.binomial(4, chance))
    data = responses(
        y[:, :, None], 5, group, stratum=stratum, cluster=cluster if clustered else None
    )
    found = rows(data, trend=trend)
    used = (y[:, [0, -1]] >= 0).all(axis=1) & ((group != 1) | (trend is not None))
    value = (y[:, -1] - (conditions > 1) * y[:, 0])[used]
    x = np.column_stack([group / 2 if trend is None else trend[group], np.eye(4)[stratum]])[used]
    solver = np.linalg.pinv(x)
    pulls = np.bincount(cluster[used], solver[0] * (value - x @ solver @ value))
    assert found["estimate"][0] == approx(solver[0] @ value)
    assert np.diff(interval(found)) == approx(3.92 * np.linalg.norm(pulls), rel=0.03)


@pytest.mark.parametrize("effect", ["difference", "ratio", "odds-ratio", "superiority"])
@pytest.mark.parametrize("levels", [2, 4])
def test_strata_with_one_group_add_nothing(effect, levels):
    levels = 2 if "ratio" in effect else levels
    y = np.random.default_rng(2).integers(0, levels, (90, 1, 1))
    stratum, group = np.arange(90) // 30, np.r_[np.arange(60) % 2, np.ones(30, dtype=int)]
    whole, fewer = (
        rows(responses(y[:n], levels, group[:n], stratum=stratum[:n]), effect) for n in (90, 60)
    )
    assert whole[LIMITS].to_numpy() == approx(fewer[LIMITS].to_numpy())


def test_change_and_crossover_are_two_samples_of_changes():
    rng = np.random.default_rng(3)
    group = np.repeat([0, 1], [600, 1500])
    y = rng.binomial(4, np.array([[0.3, 0.5], [0.4, 0.45]])[group])
    first, last = (np.diff(y)[group == g, 0] for g in (0, 1))
    less, plus = (
        np.array(stats.ttest_ind(last, x, equal_var=False).confidence_interval())
        for x in (first, -first)
    )
    change = rows(responses(y[:, :, None], 5, group))
    assert interval(change) == approx(less, abs=2e-3)
    assert change.loc[0, ["margin_first", "margin_last"]].tolist() == approx(
        [first.mean(), last.mean()]
    )
    crossover = responses(y[:, :, None], 5, sequence=group)
    treatment = rows(crossover)
    assert interval(treatment) == approx(plus / 2, abs=1e-3)
    assert treatment["margin_first"][0] == approx((y[:600, 0].mean() + y[600:, 0].mean()) / 2)
    assert interval(rows(crossover, period=True)) == approx(-less[::-1] / 2, abs=1e-3)


def test_few_clusters_cover():
    rng, cluster = np.random.default_rng(4), np.repeat(np.arange(6), [3, 5, 8, 8, 12, 20])
    y = rng.random((56, 2, 1000)) < rng.beta([[1], [2]], [[2], [1]], (6, 2, 1000))[cluster]
    for data in (
        responses(y, 2, cluster=cluster),
        responses(y[np.arange(56), cluster % 2][:, None], 2, cluster % 2, cluster=cluster),
    ):
        found = rows(data)
        assert ((found["pointwise_low"] < 1 / 3) & (found["pointwise_high"] > 1 / 3)).mean() > 0.92


def test_one_cluster_in_a_group_leaves_the_whole_range():
    group = np.repeat([0, 1], 30)
    data = responses(np.arange(60).reshape(-1, 1, 1) % 2, 2, group, cluster=group)
    assert interval(rows(data)) == (-1, 1)


def test_simultaneous_intervals_hold_over_several_tables():
    table = cs.from_table([[20, 9], [3, 10]])
    found = rows(table, multiplicity=5)
    assert interval(found) == approx(cs.mcnemar(table).interval)
    assert tuple(found.loc[0, ["ci_low", "ci_high"]]) == approx(
        cs.mcnemar(table, confidence=0.99).interval
    )


def test_ratios_are_refused_where_their_coverage_is_unknown():
    group = np.arange(8) % 2
    for data in (
        responses(np.zeros((8, 2, 1)), 2, group),
        responses(np.zeros((8, 2, 1)), 2, sequence=group),
        responses(np.zeros((8, 1, 1)), 2, group, cluster=np.arange(8)),
    ):
        with pytest.raises(cs.InputError, match="no reliable interval"):
            rows(data, "ratio")


def test_gee_interval_allows_for_events_that_were_not_seen():
    still = responses(np.zeros((20, 2, 1)), 2)
    assert cs.common_shift(still, estimator="gee").interval == approx(
        (-0.161125, 0.161125), abs=1e-6
    )
    y = np.random.default_rng(5).integers(0, 2, (3000, 2, 3))
    large = cs.common_shift(responses(y, 2), estimator="gee")
    assert large.interval == approx(
        stats.norm.interval(0.95, large.estimate, large.standard_error), abs=1e-4
    )


DESIGNS = [
    *((1, "group", effect) for effect in ("difference", "ratio", "odds-ratio", "superiority")),
    *((1, "group stratum", x) for x in ("difference", "ratio", "odds-ratio", "superiority")),
    *((2, "", effect) for effect in ("difference", "ratio", "odds-ratio")),
    *((2, x, "difference") for x in ("cluster", "sequence", "group", "group stratum trend")),
    *((1, x, "difference") for x in ("group trend", "group cluster", "group stratum cluster")),
]


@pytest.mark.filterwarnings("error")
@given(st.sampled_from(DESIGNS), st.integers(2, 14), st.integers(0, 10**6))
def test_sparse_data_with_counts_and_gaps_get_ordered_limits(design, n, seed):
    (conditions, roles, effect), rng = design, np.random.default_rng(seed)
    levels = 2 if "ratio" in effect else rng.choice([2, 6])
    y = rng.binomial(levels - 1, rng.choice([0, 0.1, 0.5, 1], 12), (n, conditions, 12))
    y[rng.random(y.shape) < rng.choice([0, 0.3, 1], 12)] = -1
    fields = {role: rng.integers(0, 2 if role == "sequence" else 3, n) for role in roles.split()}
    trend = None
    if fields.pop("trend", None) is not None:
        trend = np.array([0.1, 0.2, 0.7])[: max(fields["group"].max(), 1) + 1]
    counts = rng.integers(1, 5, n)
    found = rows(responses(y, levels, counts=counts, **fields), effect, trend=trend)
    each = rng.permutation(np.repeat(np.arange(n), counts))
    expanded = responses(y[each], levels, **{role: x[each] for role, x in fields.items()})
    limits = found[LIMITS].to_numpy()
    assert limits == approx(
        rows(expanded, effect, trend=trend)[LIMITS].to_numpy(), rel=1e-5, abs=1e-6, nan_ok=True
    )
    assert (found["pointwise_low"] < found["pointwise_high"] - 1e-3).all()
    assert not (limits[:, :-1] > limits[:, 1:] + 1e-9).any()
