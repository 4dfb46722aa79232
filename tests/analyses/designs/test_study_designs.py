"""Exact p-values of each design against brute force, and what the designs refuse."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import catshift as cs

approx = pytest.approx


def permuted(group, stratum):
    """Every way to deal the labels within strata."""
    places = [np.flatnonzero(stratum == h) for h in np.unique(stratum)]
    orders = [set(itertools.permutations(group[rows])) for rows in places]
    for labels in itertools.product(*orders):
        out = np.empty_like(group)
        out[np.concatenate(places)] = np.concatenate(labels)
        yield out


def brute_force(vectors, group, stratum=None, scores=None):
    """The quadratic form in the sums' covariance over all deals, and its exact p-value."""
    stratum = np.zeros_like(group) if stratum is None else stratum
    basis = np.eye(group.max() + 1) if scores is None else np.array([scores], dtype=float)
    sums = np.array([(basis[:, g] @ vectors).ravel() for g in (group, *permuted(group, stratum))])
    sums -= sums[1:].mean(axis=0)
    inverse = np.linalg.pinv(sums[1:].T @ sums[1:] / len(sums[1:]), rcond=1e-10, hermitian=True)
    values = np.einsum("bj,jk,bk->b", sums, inverse, sums)
    return values[0], (values[1:] >= values[0] - 1e-9).mean()


def check(test, data, expected, **options):
    options |= {"statistic": "conditional", "comparisons": "none"}
    exact = test(data, method="exact", **options)
    assert (exact.statistic, exact.pvalue) == approx(expected)
    sampled = test(data, method="permutation", n_resamples=19_999, rng=1, **options)
    assert sampled.pvalue == approx(exact.pvalue, abs=0.012)
    return exact, sampled


GROUP, STRATUM = np.array([0, 0, 1, 2, 2, 0, 1, 1, 2, 1]), np.repeat([0, 1, 2], [5, 4, 1])
SCALES = pytest.mark.parametrize("scale", ["nominal", "ordinal"])


def vectors_of(y, scale):
    return y if scale == "ordinal" else np.concatenate([y == 1, y == 2], axis=-1) * 1.0


@SCALES
@pytest.mark.parametrize("scores", [None, [0, 1, 5]])
def test_strata(scale, scores):
    y = np.random.default_rng(1).integers(0, 3, (10, 2))
    data, x = cs.from_array(y, group=GROUP, strata=STRATUM), vectors_of(y, scale)
    test, options = (cs.trend_test, {"group_scores": scores}) if scores else (cs.groups_test, {})
    exact, sampled = check(
        test, data, brute_force(x, GROUP, STRATUM, scores), scale=scale, **options
    )
    rows = [brute_force(vectors_of(y[:, [k]], scale), GROUP, STRATUM, scores)[1] for k in range(2)]
    assert exact.details["pvalue"].tolist() == approx(rows)
    assert sampled.details["pvalue"].tolist() == approx(rows)
    assert any("single group" in note for note in exact.notes)
    assert exact.strata["stratum"].tolist() == ["0", "0", "1", "1", "2", "2"]


@SCALES
@pytest.mark.parametrize("strata", [None, STRATUM[:8]])
def test_change_between_arms(scale, strata):
    y, group = np.random.default_rng(2).integers(0, 3, (8, 3, 1)), np.arange(8) % 2
    x = vectors_of(y, scale)
    changes = (x[:, 1:] - x[:, :1]).reshape(8, -1)
    data = cs.from_array(y, group=group, strata=strata)
    exact, _ = check(cs.groups_test, data, brute_force(changes, group, strata), scale=scale)
    shifts = exact.transitions.set_index(["group", "condition", "from_level", "to_level"])["count"]
    for (arm, visit, before, after), count in shifts.items():
        rows = y[group == int(arm), :, 0]
        at = data.conditions.index(visit)
        assert count == ((rows[:, 0] == int(before)) & (rows[:, at] == int(after))).sum()
    assert shifts.sum() == 16


@SCALES
def test_crossover_and_its_period_effect(scale):
    y, first = np.random.default_rng(3).integers(0, 3, (9, 2, 1)), np.arange(9) % 2
    x = vectors_of(y, scale)
    treatment = x[:, 1] - x[:, 0]
    data = cs.from_array(y, sequence=first, conditions=[0, 1])
    by_period = treatment * (1 - 2 * first[:, None])
    exact, _ = check(cs.paired_test, data, brute_force(by_period, first), scale=scale)
    assert exact.period_effects["pvalue"][0] == approx(brute_force(treatment, first)[1])


def test_a_period_effect_is_no_treatment_effect():
    first = np.repeat([0, 1], [30, 6])  # everyone is worse in period 2, and most had A first
    y = np.where(first[:, None] == 0, [0, 1], [1, 0])[:, :, None]
    result = cs.paired_test(cs.from_array(y, sequence=first, conditions=[0, 1]))
    assert (result.pvalue, result.estimate) == (1, 0)
    assert result.period_effects["estimate"][0] == 1
    assert result.period_effects["pvalue"][0] < 1e-5


def test_a_one_sided_crossover_runs_from_the_first_condition_to_the_second():
    first = np.arange(12) % 2
    data = cs.from_array(np.tile([[0], [1]], (12, 1, 1)), sequence=first, conditions=[0, 1])
    assert cs.paired_test(data, alternative="greater").pvalue == approx(1 / 924)
    assert cs.paired_test(data, alternative="less").pvalue == 1


@SCALES
@pytest.mark.parametrize("stratified", [False, True])
def test_clusters(scale, stratified):
    rng = np.random.default_rng(4)
    group, stratum = np.arange(8) % 2, STRATUM[:8] * stratified
    cluster = np.repeat(np.arange(8), rng.integers(1, 5, 8))
    y = rng.integers(0, 3, (len(cluster), 1))
    x, within = vectors_of(y, scale), stratum[cluster]
    centred = x - np.array([x[within == h].mean(axis=0) for h in within])
    totals = np.array([centred[cluster == k].sum(axis=0) for k in range(8)])
    data = cs.from_array(
        y, group=group[cluster], cluster=cluster, strata=within if stratified else None
    )
    check(cs.groups_test, data, brute_force(totals, group, stratum), scale=scale)


def test_a_thousand_matched_pairs_are_mcnemars_test():
    y = (np.random.default_rng(6).random((1000, 2)) < [0.3, 0.35]) * 1
    data = cs.from_array(y.reshape(-1, 1), group=np.tile([0, 1], 1000), strata=np.arange(2000) // 2)
    up, down = (y[:, 1] > y[:, 0]).sum(), (y[:, 1] < y[:, 0]).sum()
    result = cs.groups_test(data, method="exact")
    assert result.statistic == approx((up - down) ** 2 / (up + down))
    assert result.pvalue == approx(stats.binomtest(up, up + down).pvalue)


def test_strata_with_gaps_test_each_row_on_its_own_subjects():
    rng = np.random.default_rng(7)
    y, group, stratum = rng.integers(0, 2, (40, 2)) * 1.0, np.arange(40) % 2, np.arange(40) // 10
    y[rng.random(y.shape) < 0.15] = np.nan
    data = cs.from_array(y, group=group, strata=stratum)
    result = cs.groups_test(data, missing="available", n_resamples=999, rng=1)
    for k in range(2):
        alone = cs.groups_test(
            cs.from_array(y[:, [k]], group=group, strata=stratum), method="exact"
        )
        row = result.details.iloc[k]
        assert (row["statistic"], row["pvalue"]) == approx((alone.statistic, alone.pvalue))


def test_ranks_give_the_classical_tests():
    rng = np.random.default_rng(8)
    y, group = rng.integers(0, 6, (30, 3, 1)), np.arange(30) % 3
    ranks = {
        "scale": "ordinal",
        "scores": "rank",
        "method": "asymptotic",
        "statistic": "conditional",
    }
    kruskal = stats.kruskal(*(y[group == g, 0, 0] for g in range(3)))
    assert cs.groups_test(cs.from_array(y[:, 0], group=group), **ranks).pvalue == approx(
        kruskal.pvalue
    )
    friedman = stats.friedmanchisquare(*y[:, :, 0].T)
    assert cs.friedman(y[:, :, 0]).statistic == approx(friedman.statistic)
    wilcoxon = stats.wilcoxon(y[:, 1, 0], y[:, 0, 0], method="approx", correction=False)
    assert cs.paired_test(cs.from_array(y[:, :2]), **ranks).pvalue == approx(wilcoxon.pvalue)


def test_cmh_is_mantel_and_haenszels_formula():
    tables = np.array([[[20, 5], [12, 13]], [[30, 10], [22, 18]]])
    rows, columns, n = tables.sum(axis=2), tables.sum(axis=1), tables.sum(axis=(1, 2))
    excess = (tables[:, 1, 1] - rows[:, 1] * columns[:, 1] / n).sum()
    variance = (rows.prod(axis=1) * columns.prod(axis=1) / n**2 / (n - 1)).sum()
    assert cs.cmh(tables).statistic == approx(excess**2 / variance)
    assert cs.cmh(tables, alternative="greater").statistic == approx(excess / np.sqrt(variance))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["strata", "change", "cluster"]),
    st.floats(0, 0.5),
    st.booleans(),
)
def test_a_seed_gives_one_result_for_rows_in_any_order_or_as_counts(seed, design, rate, gaps):
    rng = np.random.default_rng(seed)
    y = rng.binomial(2, rate, (16, 3 if design == "change" else 1, 3)) * 1.0
    y[4:][rng.random(y[4:].shape) < gaps / 6] = np.nan
    row, count = np.arange(16), rng.integers(1, 3, 16)

    def run(rows, count=None):
        described = {"group": rows % 2, "strata": rows // 2 % 2}
        if design == "cluster":
            described["cluster"] = rows % 8
        data = cs.from_array(y[rows], count=count, levels=[0, 1, 2], **described)
        return cs.groups_test(
            data, missing="available", scale="ordinal", method="permutation", n_resamples=99, rng=1
        )

    counted, listed = run(row, count), run(rng.permutation(np.repeat(row, count)))
    assert 0 < counted.pvalue == listed.pvalue <= 1
    assert counted.details["adjusted_pvalue"].tolist() == approx(
        listed.details["adjusted_pvalue"].tolist()
    )


PAIRS, ARM, FOUR = (
    np.tile([[[0], [1]], [[1], [1]]], (4, 1, 1)),
    np.arange(8) // 4,
    np.arange(8) // 2,
)
CROSSED = {"sequence": ARM, "conditions": [0, 1]}


@pytest.mark.parametrize(
    ("test", "described", "options", "message"),
    [
        (cs.paired_test, {"strata": ARM}, {}, "its own stratum"),
        (cs.paired_test, CROSSED | {"cluster": FOUR}, {}, "crossover cannot allow for `cluster`"),
        (cs.paired_test, CROSSED, {"method": "bootstrap"}, "no use for method"),
        (cs.paired_test, {"cluster": FOUR}, {"statistic": "wald"}, "cannot be 'wald'"),
        (cs.groups_test, CROSSED | {"group": ARM}, {}, "use `paired_test`"),
        (cs.groups_test, {"group": ARM, "cluster": FOUR}, {}, "changes cannot allow for `cluster`"),
        (cs.groups_test, {"group": ARM, "strata": ARM}, {}, "No stratum has"),
        (cs.groups_test, {"group": ARM}, {"statistic": "robust"}, "not for this design"),
        (cs.mcnemar, {"cluster": FOUR}, {}, "cannot allow for `cluster`"),
        (cs.bowker, CROSSED, {}, "cannot allow for `period`"),
        (cs.common_shift, {"cluster": FOUR}, {}, "cannot allow for `cluster`"),
    ],
)
def test_what_would_be_ignored_is_refused(test, described, options, message):
    with pytest.raises(cs.InputError, match=message):
        test(cs.from_array(PAIRS, **described), **options)


def test_a_cluster_that_spans_groups_points_to_strata():
    with pytest.raises(cs.InputError, match="`strata`"):
        cs.groups_test(cs.from_array(PAIRS[:, 0], group=ARM, cluster=np.arange(8) % 2))


def test_paired_refuses_the_highest_of_several_visits_and_points_arms_to_groups():
    with pytest.raises(cs.InputError, match="by chance"):
        cs.paired_test(cs.from_array(np.tile(PAIRS, (1, 2, 1)), collapse="highest"))
    assert any(
        "groups_test" in note for note in cs.paired_test(cs.from_array(PAIRS, group=ARM)).notes
    )


def test_paired_with_a_cluster_is_the_clustered_test():
    result = cs.paired_test(cs.from_array(PAIRS, cluster=FOUR))
    assert (result.test, result.pvalue) == ("clustered", 2 / 16)
    assert cs.clustered_test(cs.from_array(PAIRS, group=FOUR)).pvalue == result.pvalue
