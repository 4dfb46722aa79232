"""The chance that a subject of the last group is higher than one of the first; ties count half."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from catshift.engine.arrays import Floats, ratio
from catshift.engine.effects.differences import GroupDifference, Limits, bounded
from catshift.engine.effects.estimators import Effects
from catshift.engine.effects.regression import Adjusted, slope_fit
from catshift.engine.effects.tallies import Measure, Tallies


def ridits(counts: Floats) -> Floats:
    """For each value, the share of the subjects below it and half of those at it."""
    return ratio(counts.cumsum(axis=-1) - counts / 2, counts.sum(axis=-1, keepdims=True))


class Superiority(GroupDifference):
    """Within a stratum it is one half plus the groups' difference in mean ridit."""

    def effects(self, tallies: Tallies) -> Effects:
        observations = self.observations
        first, last = tallies.ends()
        fit = slope_fit(
            observations, ridits(first + last)[:, observations.cells.stratum], tallies.counts
        )
        fit = replace(fit, estimate=np.clip(0.5 + fit.estimate, 0, 1))
        # Each group's part in the error is that of its mean place among the other group.
        means = fit.sides(tallies.values[:, None])
        means = replace(means, values=ridits(means.counts)[:, ::-1])
        half = np.full(len(first), 0.5)
        limits: Limits = partial(means.around, fit.estimate)
        if observations.stratum is not None:
            limits = Adjusted.of(fit, means, half, observations).interval
        interval = bounded(limits, fit.estimate, 0 * half, 2 * half)
        return replace(super().effects(tallies), estimate=fit.estimate, interval=interval)

    def words(self, rows: Sequence[Measure]) -> str:
        text = (
            "combination (MOVER; Zou and Donner 2008) of score intervals for each group's mean "
            "placement among the other"
        )
        strata = (
            ", with Mantel-Haenszel weights (Mantel and Haenszel 1959), scaled to the variance "
            "within strata"
        )
        return text + ("" if self.observations.stratum is None else strata)
