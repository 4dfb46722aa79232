"""Westfall and Young's minP, from the ranks of the data among their resamples.

Every array here holds the data first, and then the resamples. Without `weights`, all of them are
equally likely.
"""

from collections.abc import Sequence

import numpy as np

from catshift.engine.arrays import Bools, Floats, Ints
from catshift.engine.multiplicity.maxima import threshold

TIE = 1 + 1e-9  # p-values within this factor are equal


def share_of(chosen: Bools, weights: Floats | None = None) -> float:
    """The probability of some resamples."""
    if weights is None:
        return np.count_nonzero(chosen) / len(chosen)
    return float(weights[chosen].sum())


def pvalues_by_rank(values: Floats, weights: Floats | None = None) -> Floats:
    """For each value of a statistic, the probability of those that are at least as large."""
    order = np.argsort(values)
    ordered = values[order]
    tie_starts = np.flatnonzero(np.append(True, threshold(ordered[1:]) > ordered[:-1]))
    if weights is None:
        tails = (len(values) - tie_starts) / len(values)
    else:
        tails = np.cumsum(weights[order][::-1])[::-1][tie_starts]
    pvalues = np.empty(len(values))
    pvalues[order] = np.repeat(tails, np.diff(tie_starts, append=len(values)))
    return pvalues


def minp(
    pvalues: Sequence[Floats] | Floats, weights: Floats | None = None, *, steps: Ints | None = None
) -> Floats:
    """For each hypothesis, the chance of a smallest p-value that is at most its observed one.

    `pvalues` are `[hypothesis, resample]`. Single-step takes the smallest of all. Step-down takes
    the hypotheses in the order of `steps`, and each against the smallest of itself and those later.
    """
    smallest = np.ones(len(pvalues[0]))
    if steps is None:
        steps = np.arange(len(pvalues))
        for row in pvalues:
            smallest = np.minimum(smallest, row)
    chances = np.empty(len(pvalues))
    for index in steps[::-1]:
        smallest = np.minimum(smallest, pvalues[index])
        chances[index] = share_of(smallest <= pvalues[index][0] * TIE, weights)
    return chances
