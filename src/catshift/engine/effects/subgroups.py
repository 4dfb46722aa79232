"""The test that subgroups share one effect.

Its statistic is the least sum of squares, over all common effects, of the subgroups' deviates. A
subgroup's deviate at an effect is the z at which its own confidence interval reaches that effect.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from catshift.choices import Effect
from catshift.engine.arrays import Bools, Floats, ratio
from catshift.engine.effects import interaction
from catshift.engine.effects.estimators import Effects
from catshift.engine.effects.interaction import Homogeneity
from catshift.engine.effects.intervals import Interval
from catshift.engine.effects.rate_intervals import wilson_limits
from catshift.engine.effects.ratios import PairedOddsRatio
from catshift.engine.effects.tallies import Measure, Observations, Tallies, tallied

# The intervals are found at these z, and are taken to widen evenly between them.
_KNOTS = np.array([0.001, 0.4, 0.8, 1.2, 1.6, 2, 2.5, 3, 4, 5.5, 8, 12, 20, 32])


def of_tables(
    subgroups: Sequence[Observations], rows: Sequence[Measure], effect: Effect
) -> Homogeneity:
    """For binary measures in two independent groups, whose deviates have a closed form.

    A subgroup with no estimate is left out: it fits every effect, and so is no degree of freedom.
    """
    counts = np.empty((2, len(rows), len(subgroups), 2))  # [group, row, subgroup, value]
    for index, observations in enumerate(subgroups):
        for tallies in tallied(observations, rows):
            counts[:, tallies.rows, index] = tallies.counts.swapaxes(0, 1)
    assert effect != "hazard-ratio"
    scale = "difference" if effect == "superiority" else effect
    without_event, with_event = counts.sum(axis=0).transpose(2, 0, 1)
    if scale != "difference":
        counts[:, with_event == 0] = 0
    if scale == "odds-ratio":
        counts[:, without_event == 0] = 0
    return interaction.of_proportions(counts[0], counts[1], scale)


def of_intervals(effects: Sequence[Effects], *, logarithmic: bool, student: Bools) -> Homogeneity:
    """From each subgroup's `effects`. One with no estimate, or no bounds to it, is left out.

    In the rows marked `student` a deviate is read as Student's t. Intervals of mean scores and
    slopes are a little too short in a small subgroup, and over many subgroups that adds up.
    """
    limits = np.array([[each.interval(z) for z in _KNOTS] for each in effects])
    widens = (limits[:, 0] != limits[:, -1]).any(axis=1)  # that of a lone cluster does not
    compared = (widens & ~np.isnan([each.estimate for each in effects])).T  # [row, subgroup]
    if logarithmic:
        furthest = np.exp(interaction.FURTHEST_LOG)
        limits = np.log(limits.clip(1 / furthest, furthest))
    lows, highs = np.where(compared, limits.transpose(2, 1, 3, 0), 0.0)  # [knot, row, subgroup]

    knots, df = _KNOTS[:, None, None], np.maximum(np.array([each.n for each in effects]).T - 2, 1)
    deviates = np.where(student[:, None], -special.ndtri(special.stdtr(df, -knots)), knots)
    steps = np.diff(deviates, axis=0) * compared

    # The best common effect lies between the lowest estimate and the highest.
    some = compared.any(axis=1)
    least = np.where(some, highs[0].min(axis=1, where=compared, initial=np.inf), 0)
    most = np.where(some, lows[0].max(axis=1, where=compared, initial=-np.inf), 0)

    def sum_of_squares(position: Floats) -> Floats:
        common = ((least + most) / 2 + position * (most - least) / 2)[:, None]
        passed = _passed(highs, common) + _passed(-lows, -common)
        return np.asarray(((steps * passed).sum(axis=0) ** 2).sum(axis=1))

    statistic = interaction.minimum_within(sum_of_squares, 1.0, len(compared))
    return Homogeneity(statistic, compared.sum(axis=1).astype(float))


def _passed(upper_limits: Floats, effect: Floats) -> Floats:
    """How much of the way from each of the `upper_limits [knot, ...]` to the next is below it."""
    start, stop = upper_limits[:-1], upper_limits[1:]
    return np.where(effect > start, ratio(effect - start, stop - start, 1.0).clip(0, 1), 0.0)


class PairedOddsRatioByScore(PairedOddsRatio):
    """With the score interval: a test that added up the exact ones would hardly ever reject."""

    def effects(self, tallies: Tallies) -> Effects:
        falls_and_rises = tallies.counts[:, 0, ::2]
        return replace(super().effects(tallies), interval=partial(_odds_interval, falls_and_rises))


def _odds_interval(counts: Floats, z: float) -> Interval:
    """Wilson's interval from `counts [row, 2]`, as odds."""
    low, high = wilson_limits(counts[:, 1], counts.sum(axis=1), z)
    return ratio(low, 1 - low, np.inf), ratio(high, 1 - high, np.inf)
