"""Score tests of a difference of proportions against a margin other than zero."""

from collections.abc import Sequence

import numpy as np

from catshift.engine.arrays import Floats, ratio
from catshift.engine.effects.proportions import TwoGroups, paired_difference_variance
from catshift.engine.effects.tallies import Measure, Observations, Tallies, tallied


def deviates(observations: Observations, rows: Sequence[Measure], margin: float) -> Floats:
    """Each rate's difference less the `margin`, in standard errors; NaN if it has none.

    The study is of independent pairs, or of two groups that may be in strata. These are the tests
    that the intervals for a difference invert.
    """
    found = np.empty(len(rows))
    for tallies in tallied(observations, rows):
        if observations.changes:
            found[tallies.rows] = _of_pairs(tallies, margin)
        else:
            found[tallies.rows] = of_tables(TwoGroups.of(*tallies.ends()), margin)
    return found


def _of_pairs(tallies: Tallies, margin: float) -> Floats:
    down, same, up = tallies.counts[:, 0].T
    n = down + same + up
    variance = paired_difference_variance(down, up, n, margin)
    return ratio(ratio(up - down, n) - margin, np.sqrt(variance), np.nan)


def of_tables(tables: TwoGroups, margin: float, undefined: float = np.nan) -> Floats:
    """Miettinen and Nurminen's z against the `margin`, or `undefined` where nothing varies."""
    first, last = tables.rates()
    variance = tables.difference_variance(np.full(len(first), margin))
    return ratio(last - first - margin, np.sqrt(variance), undefined)
