"""The strata's own tests, the bootstrap, and the batch that simulations use."""

import itertools
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import catshift as cs
import slow
from catshift.engine.incomplete import batch
from catshift.engine.incomplete.statistics import STATISTICS, measure
from catshift.engine.parallel import generator

TABLES = np.array(
    [
        [[6, 3, 1], [5, 7, 2], [2, 1, 3]],
        [[4, 1, 1], [12, 8, 2], [1, 2, 3]],
        [[9, 6, 4], [3, 8, 0], [0, 3, 1]],
    ]
)


def run(tables, **settings):
    return cs.incomplete_test(cs.from_incomplete_tables(tables), **settings)


def nine_chances(table, cells):
    top = np.c_[cells * table[:2, :2].sum(), cells.sum(axis=1) * table[:2, 2].sum()]
    return np.r_[top.ravel(), cells.sum(axis=0) * table[2, :2].sum(), table[2, 2]] / table.sum()


@pytest.mark.parametrize("observed", [False, True])
def test_each_stratum_against_the_common_difference_is_chi_square(observed):
    chances = [nine_chances(t, p) for t, p in zip(TABLES, slow.fit_at(TABLES, 0.1, 100))]
    drawn = np.random.default_rng(0).multinomial([6000, 1500, 500], chances, (20_000, 3))
    squares = measure(drawn, STATISTICS, None, observed).deviates ** 2
    np.testing.assert_allclose(squares.mean(axis=2), 1, atol=0.04)
    np.testing.assert_allclose((squares > stats.chi2.isf(0.05, 1)).mean(axis=2), 0.05, atol=0.006)


@pytest.mark.parametrize("observed", [False, True])
def test_with_two_strata_each_repeats_the_global_test(observed):
    tables = slow.random_tables(4, 4000)
    tables = tables[slow.seen_twice(tables)][:3000].reshape(-1, 2, 9)
    found = measure(tables, STATISTICS, None, observed)
    for k in range(2):
        np.testing.assert_allclose(found.deviates[:, k] ** 2, found.overall, rtol=1e-7, atol=1e-8)


def test_a_stratum_s_likelihood_ratio_is_close_to_that_of_a_refit_without_it():
    settings = {"statistic": "likelihood-ratio", "method": "asymptotic"}
    whole = run(TABLES, **settings)
    exact = [whole.statistic - run(np.delete(TABLES, k, 0), **settings).statistic for k in range(3)]
    np.testing.assert_allclose(whole.details["statistic"], exact, rtol=0.03, atol=0.01)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize("name", STATISTICS[:2])
def test_the_bootstrap_matches_a_sum_over_all_tables(name, alternative):
    table = np.array([[1, 1, 1], [3, 1, 0], [1, 0, 1]])
    n, chances = table.sum(), nine_chances(table, slow.fit_at(table, -0.1))
    every = np.array(
        [np.bincount(c, minlength=9) for c in itertools.combinations_with_replacement(range(9), n)]
    )
    z = measure(np.vstack([table.ravel(), every])[:, None], [name], -0.1, False).deviates[0, 0]
    z = {"two-sided": np.abs(z), "greater": z, "less": -z}[alternative]
    exact = stats.multinomial.pmf(every, n, chances)[z[1:] >= z[0] - 1e-7].sum()
    options = {"null_difference": -0.1, "alternative": alternative, "method": "bootstrap"}
    result = run(table, statistic=name, rng=3, **options)
    assert result.pvalue == pytest.approx(exact, abs=4 * np.sqrt(exact * (1 - exact) / 99_999))
    assert result.details["adjusted_pvalue"][0] == result.pvalue


@pytest.mark.parametrize("null", [None, 0.05])
def test_adjustments_match_their_definitions_on_the_same_resamples(null):
    flat, count = TABLES.reshape(1, 3, 9), 499
    seen = measure(flat, ["score"], null, False)
    delta = slow.common_fit(TABLES[None])[0][0] if null is None else null
    np.testing.assert_allclose(seen.cells.reshape(3, 2, 2), slow.fit_at(TABLES, delta), atol=1e-6)
    chances = [nine_chances(t, p.reshape(2, 2)) for t, p in zip(TABLES, seen.cells)]
    drawn = generator(8, int(null is not None), 0).multinomial(flat[0].sum(1), chances, (count, 3))
    t = measure(np.vstack([flat, drawn]), ["score"], null, False).deviates[0] ** 2
    p = (t[:, None, :] >= t[:, :, None] - 1e-9).mean(axis=2)
    expected = {
        "none": p[:, 0],
        "bonferroni": np.minimum(3 * p[:, 0], 1),
        "single-step": (t.max(axis=0) >= t[:, :1] - 1e-9).mean(axis=1),
        "minp": (p.min(axis=0) <= p[:, :1]).mean(axis=1),
    }
    for adjust, values in expected.items():
        # At this confidence no stratum is rejected, so none is left out for a refit.
        settings = {"adjust": adjust, "n_resamples": count, "confidence": 0.999}
        rows = run(TABLES, null_difference=null, rng=8, **settings).details
        np.testing.assert_allclose(rows["pvalue"], p[:, 0])
        np.testing.assert_allclose(rows["adjusted_pvalue"], values)


def test_null_difference_leaves_the_global_test_alone():
    plain, against = (run(TABLES, null_difference=x, n_resamples=999, rng=1) for x in (None, 0.6))
    assert (plain.statistic, plain.df, plain.pvalue) == (against.statistic, 2, against.pvalue)
    assert (against.details["statistic"] < 0).all() and against.details["pvalue"].max() < 0.05
    assert plain.details["pvalue"].max() > 0.5


@pytest.mark.parametrize("adjust", ["single-step", "minp"])
def test_the_worker_count_changes_nothing(adjust):
    one, three = (
        run(TABLES, adjust=adjust, null_difference=0.1, n_resamples=12_000, rng=5, workers=workers)
        for workers in (1, 3)
    )
    assert one.to_json() == three.to_json()


def test_memory_does_not_grow_with_the_resamples():
    peaks = []
    for count in (9, 30_000, 150_000):
        tracemalloc.start()
        run(TABLES, n_resamples=count, rng=1, workers=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]


def test_a_thousand_strata():
    chances = nine_chances(TABLES[0], slow.free_fit(TABLES[0], 100))
    tables = np.random.default_rng(1).multinomial(400, chances, 1000).reshape(-1, 3, 3)
    result = run(tables, method="bootstrap", n_resamples=199, rng=1)
    assert result.df == 999
    assert result.pvalue == pytest.approx(result.asymptotic_pvalue, abs=0.12)


@pytest.mark.parametrize("information", ["expected", "observed"])
@pytest.mark.parametrize("null", [None, 0.2])
@pytest.mark.parametrize("method", ["asymptotic", "bootstrap"])
def test_a_batch_gives_what_single_tests_give(method, null, information):
    tables = slow.random_tables(11, 45, 12).reshape(-1, 3, 3, 3)
    tables[0, 1:, :2], tables[1, :, :2], tables[2] = 0, 0, TABLES
    tables[..., 2, 2] += 1
    adjustments = ["holm", "none", *(["single-step", "minp"] if method == "bootstrap" else [])]
    settings = {
        "method": method,
        "null_difference": null,
        "information": information,
        "n_resamples": 49,
    }
    found = batch.test_tables(
        tables, STATISTICS, adjustments=adjustments, rng=np.random.default_rng(2), **settings
    )
    seeds = np.random.default_rng(2).integers(2**48, size=len(tables))
    for b, s in itertools.product(range(len(tables)), range(3)):
        a = (b + s) % len(adjustments)
        one = run(
            tables[b], statistic=STATISTICS[s], adjust=adjustments[a], rng=seeds[b], **settings
        )
        tested = one.details["adjusted_pvalue"][one.details["df"] > 0]
        np.testing.assert_allclose(
            [one.statistic, one.df, one.pvalue, tested.min() if len(tested) else 1],
            [
                found.statistic[s, b],
                found.df[s, b],
                found.pvalue[s, b],
                found.least_adjusted[s, a, b],
            ],
        )
        assert found.degenerate[s, b] == (np.isnan(one.pvalue) or (one.details["df"] == 0).any())
    assert found.degenerate[:, :2].all() and not found.degenerate[:, 2].any()


def test_a_batch_refuses_maxima_without_resamples():
    with pytest.raises(cs.InputError, match="bootstrap"):
        batch.test_tables(TABLES[None], ["score"], adjustments=["minp"])
