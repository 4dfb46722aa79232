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
        estimate, variance = (_in_pairs if observations.changes else _in_groups)(tallies, margin)
        found[tallies.rows] = ratio(estimate - margin, np.sqrt(variance), np.nan)
    return found


def _in_pairs(tallies: Tallies, margin: float) -> tuple[Floats, Floats]:
    down, same, up = tallies.counts[:, 0].T
    n = down + same + up
    return ratio(up - down, n), paired_difference_variance(down, up, n, margin)


def _in_groups(tallies: Tallies, margin: float) -> tuple[Floats, Floats]:
    tables = TwoGroups.of(*tallies.ends())
    first, last = tables.rates()
    return last - first, tables.difference_variance(np.full(len(first), margin))
