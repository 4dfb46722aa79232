"""The defaults: the cases that once misled, and each new statistic against brute force."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import catshift as cs


def in_groups(x, group):
    """Responses from codes [subject, endpoint], where -1 is missing."""
    columns = {f"e{k}": np.where(x[:, k] < 0, np.nan, x[:, k]) for k in range(x.shape[1])}
    return cs.from_groups({"arm": group, **columns}, group="arm")


def events(*arms):
    """One binary endpoint: each arm is (events, subjects)."""
    x = np.concatenate([np.arange(n) < k for k, n in arms]).astype(int)
    return x, np.repeat(np.arange(len(arms)), [n for _, n in arms])


def tails(values):
    """For each arrangement, the share of all that are at least as large."""
    values = np.round(values, 9)
    return (values[None] >= values[:, None]).mean(axis=1)


def quadratic(s, covariance):
    return s @ np.linalg.pinv(covariance, rcond=1e-10, hermitian=True) @ s


def labellings(group):
    """Every way to choose the second group, the observed one first."""
    observed = tuple(np.flatnonzero(group))
    others = [c for c in itertools.combinations(range(len(group)), len(observed)) if c != observed]
    return [np.isin(np.arange(len(group)), chosen) * 1.0 for chosen in (observed, *others)]


# Three or more conditions


def test_events_at_the_last_visit_alone_are_seen():
    codes = np.zeros((100, 6, 1), dtype=int)
    codes[:8, 5] = 1
    data = cs.from_array(codes)
    result = cs.paired_test(data)
    assert result.statistic_name == "shrinkage"
    assert result.pvalue == pytest.approx(6 / 6**8)  # as Cochran's exact test
    assert cs.paired_test(data, statistic="score").pvalue > 0.85


def shrunk(y):
    e = y - y.mean(axis=1, keepdims=True)
    n, visits, _ = y.shape
    d, flat = e.reshape(n, -1), e.reshape(n * visits, -1)
    q = np.kron(np.eye(visits) - 1 / visits, flat.T @ flat / (visits - 1))
    df, m = np.linalg.matrix_rank(q), d.any(axis=1).sum()
    w = 5 * df / (5 * df + m)
    return quadratic(d.sum(axis=0), (1 - w) * d.T @ d + w * q)


def test_shrinkage_and_its_rows_equal_brute_force():
    y = np.random.default_rng(3).integers(0, 3, (4, 3, 2))
    orders = itertools.product(itertools.permutations(range(3)), repeat=4)
    shuffled = [np.take_along_axis(y, np.array(o)[:, :, None], 1) * 1.0 for o in orders]
    data, options = cs.from_array(y), {"scale": "ordinal", "statistic": "shrinkage"}
    result = cs.paired_test(data, method="exact", **options)
    assert result.statistic == pytest.approx(shrunk(shuffled[0]))
    assert result.pvalue == pytest.approx(tails(np.array([shrunk(x) for x in shuffled]))[0])
    rows = [tails(np.array([shrunk(x[:, :, [k]]) for x in shuffled]))[0] for k in range(2)]
    sampled = cs.paired_test(data, method="permutation", n_resamples=99, rng=1, **options)
    assert result.details["pvalue"].tolist() == pytest.approx(rows)
    assert sampled.details["pvalue"].tolist() == pytest.approx(rows)


def test_an_item_that_one_visit_lacks_keeps_its_own_covariance():
    y = np.random.default_rng(1).integers(0, 2, (30, 3, 2)).astype(float)
    y[:, 1, 0] = np.nan
    assert cs.paired_test(cs.from_array(y), n_resamples=99, rng=1).statistic_name == "score"


# Many endpoints


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
def test_adaptive_pairs_equal_brute_force(alternative):
    rng = np.random.default_rng(5)
    y = np.stack([rng.random((13, 6)) < 0.3, rng.random((13, 6)) < 0.55], axis=1).astype(int)
    d = y[:, 1] - y[:, 0]
    sums = np.array(list(itertools.product([1, -1], repeat=13))) @ d
    z = sums / np.sqrt((d**2).sum(axis=0))
    if alternative == "greater":
        parts = {"sum": z.sum(axis=1), "max": z.max(axis=1)}
    else:
        score = np.einsum("bj,jk,bk->b", sums, np.linalg.pinv(d.T @ d), sums)
        parts = {"score": score, "diagonal": (z**2).sum(axis=1), "max": (z**2).max(axis=1)}
    each = np.array([stats.rankdata(-x.round(9), "max") / len(x) for x in parts.values()])
    result = cs.paired_test(cs.from_array(y), alternative=alternative)
    assert (result.statistic_name, result.method) == ("adaptive", "exact")
    assert result.components["statistic_name"].tolist() == list(parts)
    assert result.components["pvalue"].tolist() == pytest.approx(each[:, 0])
    assert result.pvalue == pytest.approx((each.min(axis=0) <= each[:, 0].min()).mean())
    assert result.statistic == result.components["statistic"][0]
    assert result.components["pvalue"].iloc[-1] == pytest.approx(
        result.details["adjusted_pvalue"].min()
    )
    sampled = cs.paired_test(cs.from_array(y), alternative=alternative, method="permutation", rng=1)
    assert sampled.pvalue == pytest.approx(result.pvalue, abs=0.005)


def test_the_parts_are_the_named_statistics():
    data = cs.from_array(np.random.default_rng(2).integers(0, [2, 2, 3, 3, 4, 2], (80, 2, 6)))
    options = {"method": "permutation", "n_resamples": 99, "rng": 1}
    parts = cs.paired_test(data, **options).components
    named = [cs.paired_test(data, statistic=name, **options) for name in parts["statistic_name"]]
    assert parts["statistic"].tolist() == pytest.approx([result.statistic for result in named])


def test_without_resamples_the_smaller_of_two_is_doubled():
    data = cs.from_array(np.random.default_rng(4).integers(0, 2, (300, 2, 8)))
    score = cs.paired_test(data, statistic="score", method="asymptotic")
    result = cs.paired_test(data, statistic="adaptive", method="asymptotic")
    assert result.asymptotic_pvalue == pytest.approx(score.pvalue)
    least = min(score.pvalue, score.details["adjusted_pvalue"].min())
    assert result.pvalue == pytest.approx(min(2 * least, 1))


def test_one_signal_among_many_events_makes_the_headline():
    rng = np.random.default_rng(0)
    x = (rng.random((240, 200)) < 0.03).astype(int)
    x[:, 0], group = events((2, 120), (20, 120))
    result = cs.groups_test(in_groups(x, group), n_resamples=9_999, rng=1)
    assert result.pvalue <= 2 * result.details["adjusted_pvalue"][0] + 1e-3 < 0.01


def test_families_are_adaptive_too_and_equal_brute_force():
    x = (np.random.default_rng(8).random((11, 6)) < np.r_[[0.2] * 6, [0.7] * 5][:, None]).astype(
        int
    )
    group = np.repeat([0, 1], [6, 5])
    families = {f"e{k}": "ab"[k // 3] for k in range(6)}
    result = cs.groups_test(in_groups(x, group), families=families)
    z2 = np.array([((g - g.mean()) @ x) ** 2 / x.var(axis=0) for g in labellings(group)])
    rows = np.array([tails(column) for column in z2.T])
    each = []
    for members in ([0, 1, 2], [3, 4, 5]):
        parts = [tails(z2[:, members].sum(axis=1)), tails(-rows[members].min(axis=0))]
        if (x[:, members] != stats.mode(x[:, members]).mode).any(axis=1).sum() / 2 >= 3:
            covariance = np.cov(x[:, members].T)
            sums = [(g - g.mean()) @ x[:, members] for g in labellings(group)]
            parts.append(tails(np.array([quadratic(s, covariance) for s in sums])))
        each.append(tails(-np.min(parts, axis=0)))
    assert result.families["pvalue"].tolist() == pytest.approx([p[0] for p in each])
    least = np.min(each, axis=0)
    assert result.families["adjusted_pvalue"].min() == pytest.approx((least <= least[0]).mean())


def test_calibration_from_a_part_of_the_resamples_is_near_the_whole(monkeypatch):
    y = np.random.default_rng(6).random((60, 2, 7)) < [[0.3], [0.36]]
    whole = cs.paired_test(cs.from_array(y * 1), rng=1)
    monkeypatch.setattr("catshift.engine.multiplicity.counting._MOST_KEPT", 25_000)
    part = cs.paired_test(cs.from_array(y * 1), rng=1)
    assert part.pvalue == pytest.approx(whole.pvalue, rel=0.04)
    assert len(part.notes) == len(whole.notes) + 1


# Which endpoints


def test_minp_equals_brute_force():
    x = (np.random.default_rng(1).random((13, 4)) < [0.15, 0.3, 0.5, 0.4]).astype(int)
    x[9:, 1:3] = 1
    group = np.repeat([0, 1], [9, 4])
    sums = np.array([np.abs((g - g.mean()) @ x) for g in labellings(group)])
    p = np.array([tails(column) for column in sums.T])
    order, expected = np.argsort(p[:, 0]), np.empty(4)
    steps = [(p[order[i:]].min(axis=0) <= p[k, 0]).mean() for i, k in enumerate(order)]
    expected[order] = np.maximum.accumulate(steps)
    result = cs.groups_test(in_groups(x, group))
    assert (result.method, result.adjust) == ("exact", "minp")
    assert result.details["pvalue"].tolist() == pytest.approx(p[:, 0])
    assert result.details["adjusted_pvalue"].tolist() == pytest.approx(expected)


def test_terms_with_the_same_counts_get_the_same_exact_pvalue():
    rng = np.random.default_rng(0)
    one, group = events((2, 50), (9, 50))
    x = np.column_stack(
        [np.r_[rng.permutation(one[:50]), rng.permutation(one[50:])] for _ in range(8)]
    )
    details = cs.groups_test(in_groups(x, group), method="permutation", n_resamples=199).details
    assert details["pvalue"].tolist() == pytest.approx(
        [stats.fisher_exact([[2, 48], [9, 41]])[1]] * 8
    )
    assert details["adjusted_pvalue"].nunique() == 1


def test_one_sided_max_equals_brute_force():
    y = np.random.default_rng(9).integers(0, 3, (10, 2, 3))
    d = y[:, 1] - y[:, 0]
    z = np.array(list(itertools.product([1, -1], repeat=10))) @ d / np.sqrt((d**2).sum(axis=0))
    for alternative, sign in (("greater", 1), ("less", -1)):
        result = cs.paired_test(
            cs.from_array(y), scale="ordinal", statistic="max", alternative=alternative
        )
        assert result.pvalue == pytest.approx(tails((sign * z).max(axis=1))[0])
        assert result.details["statistic"].tolist() == pytest.approx(z[0])


def test_a_fall_in_one_endpoint_does_not_hide_a_rise_in_another():
    data = cs.from_array(np.tile([[0, 1], [1, 0]], (12, 1, 1)))
    assert cs.paired_test(data, alternative="greater", statistic="sum").pvalue == 1
    assert cs.paired_test(data, alternative="greater").pvalue < 0.001


# Unequal groups


def robust(x, g):
    rows = (g - g.mean())[:, None] * (x - x.mean(axis=0))
    sandwich = rows.T @ rows
    scale = np.sqrt(len(g) * g.var() * x.var(axis=0) / sandwich.diagonal())
    return quadratic(rows.sum(axis=0), sandwich * np.outer(scale, scale))


def test_robust_equals_brute_force():
    x = np.random.default_rng(7).integers(0, 2, (14, 3))
    group = np.repeat([0, 1], [10, 4])
    values = np.array([robust(x, g) for g in labellings(group)])
    result = cs.groups_test(in_groups(x, group), statistic="robust", method="exact")
    assert (result.statistic, result.pvalue) == pytest.approx((values[0], tails(values)[0]))
    sampled = cs.groups_test(in_groups(x, group), statistic="robust", method="permutation", rng=1)
    assert sampled.pvalue == pytest.approx(result.pvalue, abs=0.006)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.permutations(range(3)), st.sampled_from([(15, 45), (12, 20, 28)]))
def test_robust_ignores_the_order_of_levels_and_is_the_score_for_equal_halves(seed, order, sizes):
    x = np.random.default_rng(seed).integers(0, 3, (60, 2))
    group = np.repeat(np.arange(len(sizes)), sizes)

    def value(codes, labels, statistic="robust"):
        return cs.groups_test(
            in_groups(codes, labels), statistic=statistic, method="asymptotic"
        ).statistic

    assert value(np.array(order)[x], group) == pytest.approx(value(x, group))
    assert value(x[:, :1], group) == pytest.approx(value(x[:, :1], group, "score"))
    halves = np.arange(60) % 2
    assert value(x, halves) == pytest.approx(value(x, halves, "score"))


# Groups with gaps


def test_a_gap_in_another_endpoint_leaves_a_row_alone():
    one, group = events((4, 200), (4, 20))
    x = np.column_stack([one, np.arange(220) % 2])
    whole = cs.groups_test(in_groups(x, group), rng=1).details
    x[50, 1] = -1
    result = cs.groups_test(in_groups(x, group), missing="available", rng=1)
    assert result.adjust == "holm"
    assert result.details["pvalue"][0] == pytest.approx(whole["pvalue"][0])
    assert result.details["pvalue"][0] == pytest.approx(stats.hypergeom.sf(3, 220, 8, 20))
    assert result.pvalue < 0.02


def test_no_events_among_few_responders_is_no_finding():
    one, group = events((7, 100), (0, 100))
    x = np.column_stack([one, np.arange(200) % 2])
    x[120:, 0] = -1
    result = cs.groups_test(in_groups(x, group), missing="available", rng=1)
    chances = stats.hypergeom.pmf(np.arange(8), 120, 7, 20)
    assert result.details["pvalue"][0] == pytest.approx(chances[0] + chances[3:].sum())
    assert result.pvalue > 0.3


def with_gaps(x, g):
    seen = x >= 0
    r = seen * (x - (x * seen).sum(axis=0) / seen.sum(axis=0))
    c = seen * (g[:, None] - g @ seen / seen.sum(axis=0))
    return quadratic(g @ r, (r.T @ r) / (seen.T @ (seen * 1.0)) * (c.T @ c))


def test_the_global_test_with_gaps_equals_brute_force():
    x = np.random.default_rng(11).integers(0, 2, (12, 2))
    x[[0, 7], 0], x[3, 1] = -1, -1
    group = np.repeat([0, 1], [7, 5])
    values = np.array([with_gaps(x, g) for g in labellings(group)])
    options = {"missing": "available", "statistic": "score"}
    result = cs.groups_test(in_groups(x, group), method="exact", **options)
    assert (result.statistic, result.pvalue) == pytest.approx((values[0], tails(values)[0]))
    sampled = cs.groups_test(in_groups(x, group), method="permutation", rng=1, **options)
    assert sampled.pvalue == pytest.approx(result.pvalue, abs=0.006)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.integers(0, 10**6),
    st.integers(4, 25),
    st.integers(1, 7),
    st.floats(0, 0.4),
    st.integers(2, 3),
)
def test_sparse_and_gappy_data_always_get_an_answer(seed, n, endpoints, rate, width):
    rng = np.random.default_rng(seed)
    y = rng.binomial(2, rate, (n, width, endpoints)).astype(float)
    y[3:][rng.random(y[3:].shape) < seed % 3 / 8] = np.nan
    group = np.r_[np.arange(width), rng.integers(0, 2, n - width)]
    grouped = in_groups(np.nan_to_num(y[:, 0], nan=-1), group)
    options = {"n_resamples": 99, "rng": 1, "missing": "available"}
    for result in (cs.paired_test(cs.from_array(y), **options), cs.groups_test(grouped, **options)):
        assert 0 < result.pvalue <= 1
        details = result.details
        assert (details["pvalue"] > 0).all() and (details["adjusted_pvalue"] <= 1).all()
        assert (details["pvalue"] <= details["adjusted_pvalue"] + 1e-12).all()
