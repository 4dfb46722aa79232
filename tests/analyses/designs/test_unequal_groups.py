"""The default for unequal groups: against its formula, and whatever else the design has."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import catshift as cs

approx = pytest.approx
QUICK = {"n_resamples": 999, "rng": 1, "comparisons": "none", "missing": "available"}


def deals(group, stratum):
    """The labels as they are, and then every way to deal them within strata."""
    yield group
    places = [np.flatnonzero(stratum == h) for h in np.unique(stratum)]
    for labels in itertools.product(*({*itertools.permutations(group[rows])} for rows in places)):
        out = np.empty_like(group)
        out[np.concatenate(places)] = np.concatenate(labels)
        yield out


def own_variances(total, size, group, stratum, basis):
    """The formula of docs/methods/groups.md, for units with a `total` over `size` responses."""
    in_stratum = stratum[:, None] == stratum
    r = total - size * (in_stratum @ total) / (in_stratum @ size)
    expected = size * (in_stratum @ r**2) / (in_stratum @ size)
    x, excess = r / size, (r**2 - expected) / size
    slope = x @ excess / (x @ x) * abs(x @ excess) / np.sqrt((x @ x) * (excess @ excess))
    ratios = []
    for members in group == np.arange(basis.shape[1])[:, None]:
        weight = (1 - (in_stratum @ members.astype(int)) / in_stratum.sum(axis=1)) ** 2
        weight = members * weight / weight[members].mean()
        shift, predicted = (weight @ r) / (weight @ size), slope * (weight @ r)
        own = weight @ ((r - shift * size) ** 2 + shift**2 * size) + max(-predicted, 0)
        usual = weight @ expected + max(predicted, 0)
        ratios.append(max(own, min(np.mean(r**2), usual)) / usual)
    scores = basis[:, group]
    centred = scores - (scores * size) @ in_stratum / (size @ in_stratum)
    n = in_stratum.sum(axis=1)
    variance = expected * np.array(ratios)[group] * (n / (n - 1) if stratum.any() else 1)
    return scores @ r @ np.linalg.solve(centred * variance @ centred.T, scores @ r)


@pytest.mark.parametrize("stratified", [False, True])
@pytest.mark.parametrize("design", ["scores", "changes", "clusters"])
@pytest.mark.parametrize(
    ("group", "scores"),
    [
        ([0, 0, 0, 1, 0, 0, 1, 1], None),
        ([0, 0, 1, 2, 0, 0, 1, 2], None),
        ([0, 0, 1, 2] * 2, [0, 1, 5]),
    ],
)
def test_own_variances_equal_brute_force(design, stratified, group, scores):
    rng, group, stratum = np.random.default_rng(3), np.array(group), np.arange(8) // 4 * stratified
    size = rng.integers(1, 6, 8) if design == "clusters" else np.ones(8, dtype=int)
    unit = np.repeat(np.arange(8), size)
    y = rng.choice(4, (len(unit), 1 + (design == "changes"), 1), p=[0.5, 0.2, 0.1, 0.2])
    total = np.bincount(unit, y[:, -1, 0] - (y[:, 0, 0] if design == "changes" else 0))
    basis = np.array([scores], dtype=float) if scores else np.eye(group.max() + 1)[1:]
    values = np.array(
        [own_variances(total, size, g, stratum, basis) for g in deals(group, stratum)]
    )
    data = cs.from_array(
        y,
        levels=range(4),
        group=group[unit],
        strata=stratum[unit] if stratified else None,
        cluster=unit if design == "clusters" else None,
    )
    test, options = (cs.trend_test, {"group_scores": scores}) if scores else (cs.groups_test, {})
    exact = test(data, scale="ordinal", comparisons="none", **options)
    assert exact.method == "exact" and exact.statistic == approx(values[0])
    assert exact.pvalue == approx((values[1:] >= values[0] - 1e-9).mean())
    sampled = test(data, scale="ordinal", method="permutation", rng=1, **options)
    assert sampled.pvalue == approx(exact.pvalue, abs=0.006)


def graded(seed=0, endpoints=3, sizes=(90, 30)):
    """Grades that vary more in the last group, where the first endpoint's are higher."""
    rng, group = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    last = (group == group.max())[:, None]
    z = rng.normal(size=(len(group), endpoints)) + last * rng.normal(size=(len(group), 1))
    z[:, :1] += 0.5 * last
    return np.digitize(z, [0, 1, 2]).astype(float), group


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
@pytest.mark.parametrize("endpoints", [3, 25])
@pytest.mark.parametrize("clustered", [False, True])
def test_a_row_is_the_test_of_its_endpoint_alone(endpoints, alternative, clustered):
    y, group = graded(endpoints=endpoints)
    y[::17, 0], y[5, 1] = np.nan, np.nan
    design = {"group": group, "strata": np.arange(120) // 3 % 2}
    design["cluster"] = np.arange(120) // 3 if clustered else None
    options = QUICK | {"scale": "ordinal", "alternative": alternative}
    row = cs.groups_test(cs.from_array(y, **design), **options).details.iloc[0]
    alone = cs.groups_test(cs.from_array(y[:, :1], **design), **options)
    assert row["statistic"] == approx(alone.statistic)
    assert row["pvalue"] == approx(alone.pvalue, abs=0.04)


@pytest.mark.parametrize("endpoints", [4, 30])
def test_a_stratum_or_a_gap_leaves_the_guard_against_correlations_on(endpoints):
    rng, group = np.random.default_rng(1), np.repeat([0, 1], [200, 50])
    y = (rng.random((250, endpoints)) < 0.3) * 1.0
    y[200:] = (np.arange(50) < 22)[:, None]  # the small group's endpoints are all one
    with_gap = y.copy()
    with_gap[0, 0] = np.nan
    described = [
        cs.from_array(y, group=group),
        cs.from_array(y, group=group, strata=np.arange(250) % 2),
        cs.from_array(with_gap, group=group),
    ]
    guarded = [cs.groups_test(data, **QUICK).pvalue for data in described]
    pooled = [cs.groups_test(data, statistic="diagonal", **QUICK).pvalue for data in described]
    assert min(guarded) > 3 * max(pooled) and max(guarded) < 2 * min(guarded)


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
@pytest.mark.parametrize("scale", ["nominal", "ordinal"])
@pytest.mark.parametrize("endpoints", [2, 24])
def test_the_data_are_one_of_the_arrangements(endpoints, scale, alternative):
    """Over all 28 ways to pick the small group, each p-value is the rank of its statistic."""
    y = np.random.default_rng(2).integers(0, 2 if scale == "nominal" else 4, (8, endpoints))
    families = {f"y{k + 1}": k % 2 for k in range(endpoints)}
    options = {"scale": scale, "alternative": alternative, "families": families}
    found = []
    for chosen in itertools.combinations(range(8), 2):
        result = cs.groups_test(cs.from_array(y, group=np.isin(range(8), chosen) * 1), **options)
        part = result if result.components is None else result.components.iloc[0]
        found.append((part.statistic * (-1 if alternative == "less" else 1), part.pvalue))
    values, pvalues = np.transpose(found)
    assert pvalues == approx((values >= values[:, None] - 1e-7).mean(axis=1))


def test_two_levels_are_pooled_since_their_mean_gives_their_variance():
    data = cs.from_group_table([[190, 10], [33, 7]])
    assert cs.groups_test(data, scale="ordinal").pvalue == approx(
        stats.hypergeom.sf(6, 240, 17, 40)
    )


def test_the_order_of_nominal_levels_does_not_matter_to_changes():
    rng, group = np.random.default_rng(4), np.repeat([0, 1, 2], [40, 30, 12])
    y = rng.integers(0, 3, (82, 3, 2))
    first, second = (
        cs.groups_test(cs.from_array(codes, group=group), **QUICK) for codes in (y, (y + 1) % 3)
    )
    assert first.details["statistic"].tolist() == approx(second.details["statistic"].tolist())


def test_comparisons_have_their_own_variances_too():
    y, group = graded(endpoints=1, sizes=(60, 60, 15))
    whole = cs.groups_test(cs.from_array(y, group=group), scale="ordinal", n_resamples=99, rng=1)
    pair = cs.from_array(y[group != 1], group=group[group != 1])
    own, pooled = (cs.groups_test(pair, scale="ordinal", statistic=x) for x in ("auto", "score"))
    assert whole.comparisons["pvalue"].iloc[1] == approx(own.pvalue) != approx(pooled.pvalue)


def test_incidence_in_clusters_is_the_test_of_any_event():
    litter = np.repeat(np.arange(12), [2] * 8 + [9] * 4)
    roster = pd.DataFrame({"id": range(52), "arm": (litter >= 8) * 1, "litter": litter})
    had = np.random.default_rng(0).random(52) < 0.2 + 0.4 * roster["arm"]
    events = pd.DataFrame({"id": np.flatnonzero(had), "term": "rash"})
    data = cs.from_events(
        events, roster, subject="id", endpoint="term", group="arm", cluster="litter"
    )
    own, pooled = (cs.groups_test(data, statistic=name) for name in ("auto", "score"))
    assert own.incidence["pvalue"][1] == approx(own.pvalue) != approx(pooled.pvalue)


def test_no_shuffle_of_clusters_changes_the_choice():
    cluster = np.repeat(np.arange(16), [2] * 8 + [10] * 8)
    y = np.random.default_rng(0).integers(0, 2, (len(cluster), 1))
    apart, mixed = (
        cs.groups_test(cs.from_array(y, group=group, cluster=cluster), **QUICK).wording.test
        for group in (cluster // 8, cluster % 2)
    )
    assert apart == mixed and "own covariance" in apart


def test_with_uneven_drop_out_each_visit_is_tested_on_those_who_came():
    group, y = np.repeat([0, 1], 100), np.zeros((200, 3, 1))
    y[[0, 100, 101, 102], 1], y[[1, 2, 103, 104, 105], 2], y[115:, 2] = 1, 1, np.nan
    result = cs.groups_test(cs.from_array(y, group=group), missing="available")
    assert result.method == "exact"
    assert result.pvalue == approx(2 * stats.hypergeom.sf(2, 115, 5, 15))


def test_a_row_that_is_resampled_apart_records_its_seed():
    rng, group = np.random.default_rng(0), np.repeat([0, 1], 60)
    y = rng.integers(0, 12, (120, 2)).astype(float)
    y[75:, 0], y[:, 1] = np.nan, y[:, 1] > 10
    options = QUICK | {"scale": "ordinal", "n_resamples": 9_999}
    result = cs.groups_test(cs.from_array(y, group=group), **options)
    alone = cs.groups_test(cs.from_array(y[:75, :1], group=group[:75]), **options)
    assert (result.method, result.seed) == ("permutation", 1)
    assert result.details["pvalue"][0] == approx(alone.pvalue, abs=0.02)


def test_an_exact_test_that_only_pooling_can_list_runs_with_a_caution():
    rng, group = np.random.default_rng(0), np.repeat([0, 1], [150, 50])
    data = cs.from_array(rng.integers(0, 12, (200, 1)), group=group)
    result = cs.groups_test(data, scale="ordinal", method="exact")
    assert (
        result.pvalue
        == cs.groups_test(data, scale="ordinal", statistic="score", method="exact").pvalue
    )
    assert any("only their variances differ" in note for note in result.notes)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_shuffle_may_leave_a_small_group_without_responses():
    def column(digits):
        return [None if digit == "." else int(digit) for digit in digits]

    frame = {
        "group": column("012002210000220102010200002020202"),
        "site": column("111111211111122212111111212111121"),
        "a": column("..21212.0.112022211.121.11.112212"),
        "b": column("0.000.000000.0000000000.0000000.0"),
    }
    data = cs.from_groups(frame, group="group", strata="site")
    options = QUICK | {"scale": "ordinal", "scores": "rank", "n_resamples": 19_999}
    resampled = cs.groups_test(data, method="permutation", adjust="stepdown", **options)
    exact = cs.groups_test(data, method="exact", **options)
    assert resampled.pvalue == approx(exact.pvalue, abs=0.01)
