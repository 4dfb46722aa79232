"""Each subgroup's effect, and the test that all subgroups share one.

The test is the least sum of squares, over all common effects, of the subgroups' own deviates: a
subgroup's deviate at an effect is the z at which its confidence interval reaches that effect.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from catshift.engine.arrays import Bools, Floats, ratio
from catshift.engine.effects import interaction
from catshift.engine.effects.estimators import Effects
from catshift.engine.effects.interaction import Homogeneity
from catshift.engine.effects.tallies import Observations

# The intervals are found at these z, and are taken to widen evenly between them.
_KNOTS = np.array([0.01, 0.4, 0.8, 1.2, 1.6, 2, 2.5, 3, 4, 5.5, 8, 12, 20, 32])


def of_intervals(effects: Sequence[Effects], compared: Bools, *, logarithmic: bool) -> Homogeneity:
    """From each subgroup's `effects`, of which those `compared [row, subgroup]` take part."""
    with np.errstate(all="ignore"):
        limits = np.array([[each.interval(z) for z in _KNOTS] for each in effects])
        if logarithmic:
            limits = np.log(limits).clip(-interaction.FURTHEST_LOG, interaction.FURTHEST_LOG)
    limits = np.where(compared.T[:, None, None, :], limits, 0.0)
    lows, highs = limits.transpose(2, 1, 3, 0)  # each [knot, row, subgroup]

    # The best common effect lies between the lowest estimate and the highest.
    some = compared.any(axis=1)
    least = np.where(some, highs[0].min(axis=1, where=compared, initial=np.inf), 0)
    most = np.where(some, lows[0].max(axis=1, where=compared, initial=-np.inf), 0)

    def sum_of_squares(position: Floats) -> Floats:
        common = ((least + most) / 2 + position * (most - least) / 2)[:, None]
        deviates = _deviates(highs, common) + _deviates(-lows, -common)
        return (deviates**2 * compared).sum(axis=1)

    statistic = interaction.minimum_within(sum_of_squares, 1.0, len(compared))
    return Homogeneity(statistic, compared.sum(axis=1).astype(float))


def _deviates(upper_limits: Floats, effect: Floats) -> Floats:
    """The z at which the `upper_limits [knot, ...]` reach an effect; 0 if it lies below them."""
    start, stop = upper_limits[:-1], upper_limits[1:]
    passed = np.where(effect > start, ratio(effect - start, stop - start, 1.0).clip(0, 1), 0.0)
    return np.tensordot(np.diff(_KNOTS), passed, axes=1)
