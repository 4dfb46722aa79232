"""The search behind the score intervals, and the quick ways to count their tables."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from catshift.engine.effects.differences import GroupDifference
from catshift.engine.effects.intervals import solve
from catshift.engine.effects.proportions import paired_ratio_interval
from catshift.engine.effects.ratios import GroupOddsRatio, GroupRatio
from catshift.engine.effects.tallies import Measure, Observations, tallied


@pytest.mark.parametrize(
    "deviate",
    [np.sqrt, np.expm1, lambda x: x**9, lambda x: np.maximum(x - 5, 0), lambda x: 3.0 * (x > 1)],
)
def test_the_root_is_found_from_any_guess(deviate):
    guesses = np.array([np.nan, -1, 1e-9, 2, 39.9, np.inf])
    found = solve(deviate, 2.0, np.zeros(6), np.full(6, 40.0), guesses)
    assert found == pytest.approx(optimize.bisect(lambda x: deviate(x) - 2, 0, 40), abs=1e-9)


def test_a_target_that_is_never_reached_gives_the_end():
    found = solve(np.tanh, 2.0, np.zeros(1), np.full(1, 7.0), np.ones(1))
    assert found == pytest.approx(7, abs=1e-12)


@pytest.mark.parametrize("falls", [1, 30, 1e6, 1e11])
def test_a_paired_ratio_of_zero_has_its_closed_limit(falls):
    low, high = paired_ratio_interval(np.zeros(1), np.array([falls]), np.zeros(1), 1.96)
    assert low == 0
    assert high == pytest.approx(1.96**2 / falls, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("kind", "conditions", "trend"),
    [
        (GroupDifference, 1, None),
        (GroupDifference, 2, None),
        (GroupDifference, 1, np.array([0.0, 1.0, 4.0])),
        (GroupRatio, 1, None),
        (GroupOddsRatio, 1, None),
    ],
)
def test_strata_at_once_are_as_each_alone(kind, conditions, trend):
    rng = np.random.default_rng(0)
    everyone = Observations(
        codes=rng.integers(-1, 3, (40, conditions, 2)).astype(np.int16),
        counts=rng.integers(1, 4, 40),
        group=rng.integers(0, 3, 40),
        n_groups=3,
        stratum=rng.choice([0, 1, 3, 4], 40, p=[0.5, 0.05, 0.1, 0.35]),
        trend=trend,
    )
    rows = [Measure(endpoint, "top", np.array([0.0, 0.0, 1.0])) for endpoint in (0, 1)]
    if kind is GroupDifference:
        rows.insert(1, Measure(0, "mean", np.array([0.0, 1.0, 3.0]), is_rate=False))

    def figures(found):
        return np.array([found.n, found.first, found.last, found.estimate, *found.interval(2.0)])

    alone = [replace(everyone.take(everyone.stratum == k), stratum=None) for k in range(5)]
    expected = np.hstack([figures(kind(subjects).estimate(rows)) for subjects in alone])
    np.testing.assert_allclose(figures(kind(everyone).in_each_stratum(rows, 5)), expected)


@pytest.mark.parametrize("conditions", [1, 2])
def test_many_rows_of_data_are_counted_as_few_are(conditions):
    rng = np.random.default_rng(1)
    codes, group = rng.integers(-1, 4, (300, conditions, 2)).astype(np.int16), np.arange(300) % 2
    few = Observations(codes=codes, counts=np.full(300, 9), group=group, n_groups=2)
    many = Observations(
        codes=codes.repeat(9, axis=0), counts=np.ones(2700, int), group=group.repeat(9), n_groups=2
    )
    rows = [Measure(0, str(level), np.eye(4)[level]) for level in range(4)]
    rows += [
        Measure(0, "any", np.array([0.0, 1, 1, 1])),
        Measure(1, "", np.arange(4.0) ** 2, False),
    ]
    for one, other in zip(tallied(few, rows), tallied(many, rows), strict=True):
        np.testing.assert_array_equal(one.counts, other.counts)
        np.testing.assert_array_equal(one.before, other.before)
