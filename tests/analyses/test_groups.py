"""Independent groups, trend and clusters against brute force."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

import catshift as cs
import oracle

SEEDS = st.integers(0, 10**6)


def sample(seed, sizes, endpoints, levels, gaps=0.0):
    y = oracle.random_responses(seed, sum(sizes), 1, endpoints, levels, gaps)[:, 0]
    return y, np.repeat(np.arange(len(sizes)), sizes)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("sizes", "statistic", "trend"),
    [
        ([4, 6], "score", None),
        ([2, 3, 3], "score", None),
        ([2, 3, 3], "diagonal", None),
        ([2, 3, 3], "score", [0, 0.5, 4]),
        ([3, 2, 3], "fisher", [1, 2, 3]),
        ([3, 2, 3], "sum", [1, 2, 3]),
    ],
)
def test_exact_and_sampled_pvalues_equal_enumeration(sizes, statistic, trend, seed):
    y, group = sample(seed, sizes, 2, 3)
    ordinal = statistic == "sum" or seed == 1
    values = np.array(
        [oracle.groups(y, permuted, statistic, ordinal, trend) for permuted in oracle.deals(group)]
    )
    settings = {"scale": "ordinal" if ordinal else "nominal", "statistic": statistic, "rng": 0}
    test, data = cs.groups_test, cs.from_array(y, group=group)
    if trend:
        test, settings = cs.trend_test, settings | {"group_scores": trend}
    exact = test(data, method="exact", **settings)
    assert (exact.statistic, exact.pvalue) == approx(
        (values[0], oracle.tail(np.abs(values), abs(values[0])))
    )
    assert test(data, method="permutation", **settings).pvalue == approx(exact.pvalue, abs=0.007)


def test_eight_against_eight_is_exact_with_stepdown():
    y, group = sample(1, [8, 8], 25, 4)
    x = (y - y.mean(axis=0)) / np.where(y.std(axis=0) > 0, y.std(axis=0), 1)
    values = (np.array(list(oracle.deals(group))) @ x) ** 2 / 4
    data = cs.from_array(y, group=group)
    result = cs.groups_test(data, scale="ordinal", statistic="diagonal", adjust="stepdown")
    assert result.method == "exact"
    assert result.pvalue == approx(oracle.tail(values.sum(axis=1), values[0].sum()))
    assert list(result.details["adjusted_pvalue"]) == approx(
        list(oracle.stepdown(values, values[0]))
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("sizes", [[5, 6], [3, 3, 3]])
def test_wald_recomputes_each_groups_covariance(sizes, seed):
    y, group = sample(seed, sizes, 2, 4)
    values = [min(oracle.groups_wald(y, permuted, True), 1e200) for permuted in oracle.deals(group)]
    data, settings = (
        cs.from_array(y, group=group),
        {"scale": "ordinal", "statistic": "wald", "rng": 0},
    )
    exact = cs.groups_test(data, method="exact", **settings)
    assert (min(exact.statistic, 1e200), exact.pvalue) == approx(
        (values[0], oracle.tail(values, values[0]))
    )
    sampled = cs.groups_test(data, method="permutation", n_resamples=20_000, **settings)
    assert sampled.pvalue == approx(exact.pvalue, abs=0.015)


def test_complete_separation_is_an_infinite_wald_statistic_with_a_note():
    result = cs.groups_test(cs.from_group_table([[5, 0], [0, 5]]), statistic="wald")
    assert (result.statistic, result.pvalue) == (np.inf, approx(2 / 252))
    assert any("infinite" in note for note in result.notes)


def test_available_responses_use_each_groups_own_counts():
    y, group = sample(0, [30, 40, 50], 3, 3, gaps=0.2)
    data = cs.from_array(y, group=group)
    result = cs.groups_test(data, missing="available", statistic="wald", method="asymptotic")
    assert result.statistic == approx(oracle.groups_wald(y, group))
    whole = ~np.isnan(y).any(axis=1)
    default = cs.groups_test(data, statistic="score", method="asymptotic")
    assert (default.n, default.statistic) == (
        whole.sum(),
        approx(oracle.groups(y[whole], group[whole])),
    )


def test_unequal_missingness_keeps_the_level():
    rng, group, rejected = np.random.default_rng(0), np.repeat([0, 1], [60, 240]), 0
    for _ in range(600):
        y = (rng.random((300, 2)) < 0.4).astype(float)
        y[60:, 0][rng.random(240) < 0.7] = np.nan
        data = cs.from_array(y, group=group)
        rejected += cs.groups_test(data, missing="available", method="asymptotic").pvalue < 0.05
    assert 0.025 < rejected / 600 < 0.08


def test_unbalanced_groups_get_the_robust_statistic_or_a_note_that_points_to_it():
    y, group = sample(0, [50, 200], 3, 2)
    data = cs.from_array(y, group=group)
    assert cs.groups_test(data, n_resamples=99).statistic_name == "robust"
    (note,) = (x for x in cs.groups_test(data, statistic="score").notes if "unbalanced" in x)
    remedy = {mention.name: mention.value for mention in note.options}
    assert cs.groups_test(data, n_resamples=99, **remedy).statistic_name == "robust"


@pytest.mark.parametrize(
    ("statistic", "power"), [("pearson", 1), ("score", 1), ("likelihood-ratio", 0)]
)
def test_one_endpoint_is_the_test_of_a_contingency_table(statistic, power):
    table = np.array([[3, 0, 1], [1, 2, 0], [0, 1, 2]])
    group, y = np.repeat(np.indices((3, 3)).reshape(2, -1), table.ravel(), axis=1)
    tables = np.array(
        [np.bincount(3 * permuted + y, minlength=9) for permuted in oracle.deals(group)]
    )
    values = stats.power_divergence(
        tables, stats.contingency.expected_freq(table).ravel(), axis=1, lambda_=power
    )[0]
    result = cs.groups_test(cs.from_group_table(table), statistic=statistic)
    assert (result.statistic, result.df, result.pvalue) == approx(
        (values[0], 4, oracle.tail(values, values[0]))
    )
    sampled = cs.groups_test(
        cs.from_group_table(table), statistic=statistic, method="permutation", rng=0
    )
    assert sampled.pvalue == approx(result.pvalue, abs=0.007)


@pytest.mark.parametrize("statistic", ["score", "likelihood-ratio", "wald"])
def test_a_table_of_millions_is_drawn_by_its_cells(statistic):
    table = 10**7 + np.array([[4000, 0, -2000], [0, 3000, 0], [-3000, 0, 5000]])
    result = cs.groups_test(
        cs.from_group_table(table), statistic=statistic, method="permutation", rng=0
    )
    assert result.pvalue == approx(result.asymptotic_pvalue, abs=0.007)


def test_one_sided_exact_test_of_two_groups_is_fishers():
    table = [[17, 3], [9, 12]]
    result = cs.groups_test(cs.from_group_table(table), alternative="greater")
    assert result.pvalue == approx(stats.fisher_exact(table, "greater").pvalue)


@pytest.mark.parametrize("table", [[[17, 3], [9, 12]], [[10, 0], [20, 0]], [[10, 0], [0, 6]]])
def test_miettinen_nurminen_interval_inverts_its_test(table):
    (a, x0), (b, x1) = table
    n0, n1 = a + x0, b + x1
    for end in cs.groups_test(cs.from_group_table(table)).interval:
        if end < 1 - 1e-9:
            p = optimize.minimize_scalar(
                lambda p, end=end: (
                    -stats.binom.logpmf(x0, n0, p) - stats.binom.logpmf(x1, n1, p + end)
                ),
                bounds=(max(0, -end), min(1, 1 - end)),
                options={"xatol": 1e-12},
            ).x
            variance = (
                (p * (1 - p) / n0 + (p + end) * (1 - p - end) / n1) * (n0 + n1) / (n0 + n1 - 1)
            )
            assert (x1 / n1 - x0 / n0 - end) ** 2 / variance == approx(
                stats.chi2.isf(0.05, 1), rel=1e-5
            )


def test_mean_difference_interval_is_welchs_in_large_samples():
    y, group = sample(2, [900, 1500], 1, 5)
    welch = stats.ttest_ind(
        y[group == 1, 0], y[group == 0, 0], equal_var=False
    ).confidence_interval()
    assert cs.groups_test(cs.from_array(y, group=group), scale="ordinal").interval == approx(
        tuple(welch), abs=0.003
    )


def szabo(table, scores, members):
    """The trend statistic of some categories: that of the table with the others pooled."""
    pooled = np.column_stack([table[:, members], np.delete(table, members, axis=1).sum(axis=1)])
    pooled = pooled[:, pooled.any(axis=0)]
    centred = scores - np.average(scores, weights=table.sum(axis=1))
    statistic = ((centred @ pooled) ** 2 / pooled.sum(axis=0)).sum() * table.sum()
    return statistic / (table.sum(axis=1) @ centred**2), pooled.shape[1] - 1


@pytest.mark.parametrize(("count", "tested"), [(3, 3), (5, 5), (6, 3), (9, 9), (14, 14), (15, 13)])
def test_closed_testing_equals_plain_enumeration(count, tested):
    rng, scores = np.random.default_rng(count), np.array([0, 1, 3, 7])
    table = rng.poisson(rng.uniform(8, 30, (4, count)))
    sets = [
        list(s) for size in range(tested) for s in itertools.combinations(range(tested), size + 1)
    ]
    pvalues = stats.chi2.sf(*np.array([szabo(table, scores, members) for members in sets]).T)
    expected = [max(p for p, members in zip(pvalues, sets) if j in members) for j in range(tested)]
    settings = {"group_scores": scores, "categories": range(tested), "method": "asymptotic"}
    result = cs.trend_test(cs.from_group_table(table), adjust="closed", **settings)
    assert (result.statistic, result.df) == approx(szabo(table, scores, sets[-1]))
    assert list(result.details["adjusted_pvalue"]) == approx(expected, rel=1e-8)


def test_closed_testing_of_a_sparse_table_uses_exact_pvalues():
    table, scores = np.array([[3, 0, 0, 0], [0, 1, 1, 0], [0, 0, 1, 2]]), np.arange(3)
    group, y = np.repeat(np.indices((3, 4)).reshape(2, -1), table.ravel(), axis=1)
    tables = [
        np.bincount(4 * permuted + y, minlength=12).reshape(3, 4)
        for permuted in oracle.deals(group)
    ]
    sets = [list(s) for size in range(4) for s in itertools.combinations(range(4), size + 1)]
    pvalues = [
        oracle.tail([szabo(t, scores, s)[0] for t in tables], szabo(table, scores, s)[0])
        for s in sets
    ]
    result = cs.trend_test(cs.from_group_table(table))
    assert (result.method, result.adjust, result.pvalue) == ("exact", "closed", approx(pvalues[-1]))
    expected = [max(p for p, members in zip(pvalues, sets) if j in members) for j in range(4)]
    assert list(result.details["adjusted_pvalue"]) == approx(expected)


def test_too_many_categories_for_closed_testing():
    data = cs.from_group_table(np.random.default_rng(0).poisson(60, (3, 31)))
    assert cs.trend_test(data).adjust == "holm-shaffer"
    with pytest.raises(cs.InputError, match="holm-shaffer"):
        cs.trend_test(data, adjust="closed")


def test_slopes_are_least_squares_and_ordinal_trend_is_mantels():
    y, group = sample(3, [200, 300, 250], 1, 4)
    line = stats.linregress(np.array([0, 10, 40])[group], y[:, 0])
    result = cs.trend_test(
        cs.from_array(y, group=np.array([0, 10, 40])[group]),
        scale="ordinal",
        statistic="conditional",
    )
    assert (result.estimate, result.statistic) == approx((line.slope, 749 * line.rvalue**2))
    assert result.interval[1] - result.estimate == approx(1.96 * line.stderr, rel=0.05)


def test_trend_needs_a_known_order_of_the_groups():
    frame = {"arm": ["oak", "elm", "ash"] * 2, "y": [0, 1, 1, 0, 0, 1]}
    with pytest.raises(cs.InputError, match=r"groups=\["):
        cs.trend_test(cs.from_groups(frame, group="arm"))
    by_name = cs.trend_test(
        cs.from_groups(frame, group="arm"), group_scores={"oak": 1, "elm": 2, "ash": 3}
    )
    assert by_name.estimate == approx(0.5)


@given(
    SEEDS,
    st.lists(st.integers(1, 4), min_size=2, max_size=3),
    st.integers(1, 3),
    st.integers(1, 3),
    st.sampled_from(["auto", "wald", "max"]),
    st.sampled_from([cs.groups_test, cs.trend_test]),
)
def test_degenerate_groups_get_one_answer_whatever_the_order_of_the_rows(
    seed, sizes, endpoints, levels, statistic, test
):
    y, group = sample(seed, sizes, endpoints, levels)
    order = np.random.default_rng(seed).permutation(len(y))
    settings = {
        "statistic": statistic,
        "method": "permutation" if seed % 2 else "exact",
        "n_resamples": 200,
        "rng": 1,
    }
    first = test(cs.from_array(y, group=group), **settings)
    second = test(cs.from_array(y[order], group=group[order]), **settings)
    assert 0 < first.pvalue == second.pvalue <= 1
    assert not first.details.drop(columns="family").isna().any(axis=None)
    pd.testing.assert_frame_equal(first.details, second.details)


def published(name, y, cluster):
    """The four statistics for clustered pairs, from each cluster's cells."""
    cells = np.array(
        [
            np.bincount((y[cluster == k] @ [2, 1]).astype(int), minlength=4)
            for k in np.unique(cluster)
        ]
    )
    n, d, s, count = (
        cells.sum(axis=1),
        cells[:, 1] - cells[:, 2],
        cells[:, 1] + cells[:, 2],
        len(cells),
    )
    if name == "obuchowski":
        return (count - 1) / count * d.sum() ** 2 / (d @ d)
    if name == "durkalski":
        return (d / n).sum() ** 2 / ((d / n) ** 2).sum()
    if name == "yang":
        return (
            (count - 1)
            / count
            * d.sum() ** 2
            / (((d - n * d.sum() / n.sum()) ** 2 + d**2).sum() / 2)
        )
    shares = cells.sum(axis=0) / n.sum()
    between = ((cells - np.outer(n, shares)) ** 2 / n[:, None]).sum() / count
    within = (cells * (n[:, None] - cells) / n[:, None]).sum() / (n.sum() - count)
    usual = n.mean() - ((n - n.mean()) ** 2).sum() / (count * (count - 1) * n.mean())
    star = (between - within) / (between + (usual - 1) * within)
    rho = 1 / (1 + (shares[1] + shares[2]) * (1 - star) / star) if star > 0 else 0
    return d.sum() ** 2 / s.sum() / (1 + (s @ s / s.sum() - 1) * rho)


def swapped(y, cluster):
    for flips in itertools.product([False, True], repeat=cluster.max() + 1):
        yield np.where(np.array(flips)[cluster].reshape(-1, *[1] * (y.ndim - 1)), y[:, ::-1], y)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["obuchowski", "durkalski", "yang", "eliasziw-donner"])
def test_cluster_statistics_and_their_exact_pvalues(name, seed):
    rng, cluster = np.random.default_rng(seed), np.repeat(np.arange(7), [1, 5, 2, 4, 3, 6, 1])
    y = (rng.random((22, 2)) < rng.beta(0.6, 0.6, (7, 2))[cluster]).astype(int)
    values = [published(name, other, cluster) for other in swapped(y, cluster)]
    result = cs.clustered_test(cs.from_array(y[:, :, None], group=cluster), statistic=name)
    assert (result.statistic, result.pvalue) == approx((values[0], oracle.tail(values, values[0])))


def test_cluster_score_test_takes_any_endpoints():
    y, cluster = oracle.random_responses(0, 24, 2, 2, 3, gaps=0.1), np.arange(24) % 8

    def score(x):
        d = np.eye(8)[cluster].T @ np.hstack(oracle.paired_parts(x))
        return oracle.quadratic(d.sum(axis=0), d.T @ d)[0]

    values = [score(other) for other in swapped(y, cluster)]
    result = cs.clustered_test(cs.from_array(y, group=cluster), statistic="score")
    assert (result.statistic, result.pvalue) == approx((values[0], oracle.tail(values, values[0])))


def test_cluster_interval_widens_with_correlation_and_covers():
    rng, cluster, covered = np.random.default_rng(0), np.repeat(np.arange(15), 6), 0
    for _ in range(300):
        y = (rng.random((90, 2)) < rng.beta([1, 2], [2, 1], (15, 2))[cluster]).astype(int)
        low, high = cs.clustered_test(
            cs.from_array(y[:, :, None], group=cluster), method="asymptotic"
        ).interval
        covered += low <= 1 / 3 <= high
    assert 0.92 < covered / 300 < 0.99


@pytest.mark.parametrize("name", ["score", "obuchowski", "durkalski", "yang", "eliasziw-donner"])
def test_single_pair_empty_and_concordant_clusters(name):
    y = np.array([[0, 1], [0, 1], [1, 0], [0, 1], [np.nan, 1]])[:, :, None]
    singles = cs.clustered_test(cs.from_array(y, group=range(5)), statistic=name)
    assert (singles.pvalue, singles.estimate) == (approx(10 / 16), 0.5)
    assert any("1 group with no usable subject" in note for note in singles.notes)
    still = cs.clustered_test(
        cs.from_array(np.ones((6, 2, 1)), group=[1, 1, 2, 2, 3, 3]), statistic=name
    )
    assert (still.statistic, still.pvalue) == (0, 1) and still.interval[0] < 0 < still.interval[1]
    assert cs.clustered_test(cs.from_array(y[:2], group=[1, 1]), statistic=name).pvalue == 1


@pytest.mark.parametrize("n", [10**7, 10**9, 10**11])
def test_interval_of_rare_events_in_huge_groups_has_its_poisson_limit(n):
    table = cs.from_group_table([[n - 2, 2], [n - 9, 9]])
    for end in np.array(cs.groups_test(table, method="asymptotic").interval) * n:
        rate = optimize.brentq(lambda m, end=end: 2 / m + 9 / (m + end) - 2, 1e-9, 99)
        assert (7 - end) ** 2 / (2 * rate + end) == approx(stats.chi2.isf(0.05, 1), rel=0.01)
