"""Adjustments that bound the expected share of false findings among all findings."""

from collections.abc import Sequence

import numpy as np

from catshift.engine.arrays import Floats, ratio

# For each row, the p-values that its test can give, largest first; None for any at all.
Attainable = Sequence[Floats | None]


def benjamini_hochberg(pvalues: Floats) -> Floats:
    """The step-up method."""
    from scipy.stats import false_discovery_control

    return np.asarray(false_discovery_control(pvalues)) if len(pvalues) else pvalues


def chance_of_at_most(levels: Floats, support: Floats | None) -> Floats:
    """The null chance that a row with this `support` has a p-value of at most each level."""
    if support is None:
        return levels
    rising = np.concatenate(([0.0], support[::-1]))
    return rising[rising.searchsorted(levels * (1 + 1e-9), "right") - 1]


def discrete_step_down(pvalues: Floats, attainable: Attainable) -> Floats:
    """Döhler, Durand and Roquain's step-down. A row that cannot be significant costs nothing."""
    order = np.argsort(pvalues, kind="stable")
    ordered, odds = pvalues[order], np.zeros(len(pvalues))
    for support in attainable:
        chance = chance_of_at_most(ordered, support)
        odds += ratio(chance, 1 - chance, np.inf)
    out = np.empty(len(pvalues))
    out[order] = np.minimum(np.maximum.accumulate(odds / np.arange(1, len(odds) + 1)), 1.0)
    return out
