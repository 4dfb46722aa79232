"""The compiled fits against a slow one, and against the conditions that define an optimum."""

import itertools
import math

import numpy as np
import pytest

import slow
from catshift.engine.incomplete import fits
from catshift.engine.incomplete.estimates import flat_half_width
from catshift.engine.incomplete.statistics import STATISTICS, estimable, measure


def fitted(tables, given=math.nan):
    """The deltas, cells and slopes of `tables [data set, stratum, 3, 3]`, fitted together."""
    flat = np.ascontiguousarray(tables.reshape(*tables.shape[:2], 9))
    out = np.zeros((*flat.shape[:2], fits.FIT))
    values = np.broadcast_to(given, len(flat)).tolist()
    deltas = [fits.fit_common(t, 0, len(t), d, o) for t, d, o in zip(flat, values, out)]
    return np.array(deltas), out[..., :4].reshape(*flat.shape[:2], 2, 2), out[..., fits.SLOPE]


def usable(tables):
    return tables[slow.seen_twice(tables)]


def check_cells(cells, delta):
    assert (cells >= 0).all()
    np.testing.assert_allclose(cells.sum(axis=(-1, -2)), 1, rtol=0, atol=1e-12)
    np.testing.assert_allclose(slow.difference(cells) - delta[:, None], 0, atol=1e-14)


@pytest.fixture(scope="module")
def tables():
    """Random tables, and one for every pattern of empty cells."""
    patterns = np.array(list(itertools.product([0, 1], repeat=9)))[::2]
    counts = patterns * np.random.default_rng(0).integers(1, 6, patterns.shape)
    return usable(np.concatenate([slow.random_tables(1, 3000), counts.reshape(-1, 3, 3)]))


def test_the_random_tables_reach_every_kind_of_boundary(tables):
    delta, cells, _ = fitted(tables[:, None])
    complete = tables[:, :2, :2].sum(axis=(1, 2))
    assert len(tables) > 2500
    assert (np.abs(delta) == 1).sum() > 50
    assert (complete == 0).sum() > 50
    assert ((cells[:, 0, 0, 1] + cells[:, 0, 1, 0] == 0) & (complete > 0)).sum() > 50
    assert (flat_half_width(tables.reshape(-1, 9)) > 0).sum() > 50


def test_no_free_fit_is_less_likely_than_the_slow_one(tables):
    delta, cells, _ = fitted(tables[:, None])
    check_cells(cells, delta)
    theirs = slow.free_fit(tables)
    gain = slow.log_likelihood(tables, cells[:, 0]) - slow.log_likelihood(tables, theirs)
    assert gain.min() > -1e-12
    assert np.median(np.abs(delta - slow.difference(theirs))) < 1e-12


def test_no_fit_at_a_given_delta_is_less_likely_than_the_slow_one(tables):
    given = np.random.default_rng(2).uniform(-1, 1, len(tables))
    given[::4], given[1::16], given[2::16] = 0.0, 0.999, -1e-6
    delta, cells, _ = fitted(tables[:, None], given)
    check_cells(cells, delta)
    gain = slow.log_likelihood(tables, cells[:, 0]) - slow.profile(tables, given)
    assert gain.min() > -1e-10
    assert np.median(gain) < 1e-12


@pytest.mark.parametrize("strata", [2, 5])
def test_no_common_fit_is_less_likely_than_the_slow_one(tables, strata):
    sets = tables[: len(tables) // strata * strata].reshape(-1, strata, 3, 3)
    delta, cells, _ = fitted(sets)
    check_cells(cells, delta)
    theirs, height = slow.common_fit(sets)
    gain = slow.log_likelihood(sets, cells).sum(axis=1) - height
    assert gain.min() > -1e-10
    assert np.median(np.abs(delta - theirs)) < 1e-6


@pytest.mark.parametrize("most", [6, 30, 3000])
def test_no_cell_could_raise_the_likelihood_of_a_free_fit(most):
    # By concavity, the largest derivative less n bounds what any other cells could gain.
    tables = usable(slow.random_tables(most, 20_000, most))
    cells = fitted(tables[:, None])[1][:, 0]
    n = tables.sum(axis=(1, 2)) - tables[:, 2, 2]
    assert (slow.gradient(tables, cells).max(axis=(1, 2)) / n).max() < 1 + 1e-8


def test_the_slope_is_that_of_the_profile_likelihood(tables):
    rng, h = np.random.default_rng(3), 1e-6
    given = rng.uniform(0.05, 0.9, len(tables)) * rng.choice([-1, 1], len(tables))
    low, high = (
        slow.log_likelihood(tables, fitted(tables[:, None], given + step)[1][:, 0])
        for step in (-h, h)
    )
    slopes = fitted(tables[:, None], given)[2][:, 0]
    np.testing.assert_allclose(slopes, (high - low) / (2 * h), rtol=1e-6, atol=1e-6)


def test_the_likelihood_ratio_is_twice_the_gap_in_log_likelihood(tables):
    sets = tables[: len(tables) // 2 * 2].reshape(-1, 2, 3, 3)
    free = fitted(sets.reshape(-1, 1, 3, 3))[1].reshape(-1, 2, 2, 2)
    gap = slow.log_likelihood(sets, free) - slow.log_likelihood(sets, fitted(sets)[1])
    found = measure(sets.reshape(-1, 2, 9), ["likelihood-ratio"], None, False).overall[0]
    np.testing.assert_allclose(found, 2 * gap.sum(axis=1), rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize("observed", [False, True])
def test_the_variance_is_the_inverse_information_or_its_limit(tables, observed):
    some = tables[tables[:, :2, :2].sum(axis=(1, 2)) > 0][:600]
    _, cells, slopes = fitted(some[:, None], 0.23)
    z = measure(some.reshape(-1, 1, 9), ["score"], 0.23, observed).deviates[0, 0]
    steep = np.abs(slopes[:, 0]) > 1e-6
    assert steep.sum() > 500
    for table, p, found in zip(some[steep], cells[steep, 0], z[steep] / slopes[steep, 0]):
        near = table.astype(float)
        near[:2, :2] += 1e-10 * (p == 0)  # a vanishing count in a vanishing cell
        expected = slow.variance(near, np.maximum(p, 1e-10), observed)
        assert found**2 == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("observed", [False, True])
@pytest.mark.parametrize("null", [None, 0.0, -0.4])
@pytest.mark.parametrize("strata", [1, 2, 4])
def test_no_resample_gives_nan(strata, null, observed):
    sets = slow.random_tables(strata, 24_000, 12).reshape(-1, strata, 9)
    assert np.array_equal(estimable(sets), slow.seen_twice(sets.reshape(-1, strata, 3, 3)))
    found = measure(sets, STATISTICS, null if strata > 1 else null or 0.0, observed)
    assert np.isfinite(found.overall).all() and np.isfinite(found.deviates).all()
    assert (found.overall >= 0).all()
    assert not found.deviates[:, ~estimable(sets).T].any()


@pytest.mark.parametrize("factor", [10**4, 10**9])
def test_huge_counts_scale_the_statistics(tables, factor):
    sets = tables[: len(tables) // 2 * 2].reshape(-1, 2, 9)
    small = measure(sets, STATISTICS[:2], None, False).overall
    large = measure(sets * factor, STATISTICS[:2], None, False).overall
    np.testing.assert_allclose(large / factor, small, rtol=1e-7, atol=1e-8)


def test_counts_of_wildly_different_sizes_reach_their_optimum():
    rng = np.random.default_rng(5)
    sizes = 10.0 ** (rng.uniform(0, 9, (20_000, 3, 3)) * rng.integers(0, 2, (20_000, 3, 3)))
    tables = usable(sizes.astype(np.int64) * (rng.random(sizes.shape) < 0.7))
    delta, cells, _ = fitted(tables[:, None])
    check_cells(cells, delta)
    n = tables.sum(axis=(1, 2)) - tables[:, 2, 2]
    assert (slow.gradient(tables, cells[:, 0]).max(axis=(1, 2)) / n).max() < 1 + 1e-6
    sets = tables[: len(tables) // 2 * 2].reshape(-1, 2, 9)
    assert np.isfinite(measure(sets, STATISTICS, None, True).overall).all()
