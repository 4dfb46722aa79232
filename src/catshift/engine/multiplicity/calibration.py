"""The smallest of several p-values as a statistic, calibrated on the same resamples."""

from collections.abc import Sequence

import numpy as np

from catshift.engine.arrays import Floats
from catshift.engine.multiplicity.maxima import TOLERANCE, threshold
from catshift.engine.multiplicity.minp import TIE, minp, pvalues_by_rank, share_of
from catshift.engine.resampling.null import Kept

# From a part of the resamples, a factor is estimated only where this many are in the tail.
_LEAST_HITS = 200


def calibrate(
    observed: Floats, pvalues: Floats, kept: Kept, sizes: Sequence[int], *, stepdown: bool
) -> tuple[Floats, Floats]:
    """The p-value of each hypothesis, and those of all but the first adjusted among themselves.

    Hypothesis i is tested by the next `sizes[i]` rows of `kept`, whose `observed` values have the
    `pvalues`. Calibration multiplies the smallest of those by a factor between 1 and their number.
    If not all resamples were kept, the factor is estimated from those that were, or far in the tail
    is Bonferroni's.
    """
    # The data count as one more resample, unless they are among the enumerated outcomes.
    weights = np.r_[0.0, kept.weights / kept.weights.sum()] if kept.enumerated else None
    bounds = np.cumsum([0, *sizes])
    raw, scaled = np.empty(len(sizes)), []
    for index, parts in enumerate(map(slice, bounds, bounds[1:])):
        rows = [np.append(x, row) for x, row in zip(observed[parts], kept.rows[parts])]
        if index == 0:
            calibrated, level = _chance_of_smallest(rows, weights)
        else:
            smallest = np.min([pvalues_by_rank(row, weights) for row in rows], axis=0)
            calibrated, level = share_of(smallest <= smallest[0] * TIE, weights), smallest[0]
            scaled.append(_as_pvalues(smallest, weights) if len(rows) > 1 else smallest)
        raw[index] = pvalues[parts].min() * _factor(calibrated, level, kept, len(rows))
    raw = np.minimum(raw, 1.0)
    return raw, _adjusted(raw[1:], scaled, weights, kept, stepdown)


def _as_pvalues(smallest: Floats, weights: Floats | None) -> Floats:
    """For the `smallest` p-value of each resample, the chance of one as small."""
    if weights is not None:
        return pvalues_by_rank(-np.log(np.maximum(smallest, 1e-300)), weights)
    ranks = np.rint(smallest * len(smallest)).astype(np.int64)  # which need no sorting
    return np.cumsum(np.bincount(ranks))[ranks] / len(smallest)


def _chance_of_smallest(rows: list[Floats], weights: Floats | None) -> tuple[float, float]:
    """The chance of a smallest p-value as small as the data's, and the data's smallest p-value.

    This needs no ranks: only each row's critical value, the largest that is not so extreme.
    """
    level = min(share_of(row >= threshold(row[0]), weights) for row in rows)
    extreme = np.zeros(len(rows[0]), dtype=bool)
    for row in rows:
        if weights is None:
            ordinary = len(row) - 1 - int(level * TIE * len(row))
            largest = np.partition(row, ordinary)[ordinary] if ordinary >= 0 else -np.inf
        else:
            order = np.argsort(-row)
            largest = row[order[np.cumsum(weights[order]) > level * TIE]].max(initial=-np.inf)
        if largest > -np.inf:
            largest += TOLERANCE * (1 + abs(largest))
        extreme |= row > largest
    return share_of(extreme, weights), level


def _adjusted(
    raw: Floats, scaled: list[Floats], weights: Floats | None, kept: Kept, stepdown: bool
) -> Floats:
    """The `raw` p-values times minP's factors, from each hypothesis's p-value in each resample."""
    if not scaled:
        return raw
    order, out = np.argsort(raw, kind="stable"), np.empty(len(raw))
    chances = minp(scaled, weights, steps=order if stepdown else None)
    for step, index in enumerate(order):
        bonferroni = len(raw) - step if stepdown else len(raw)
        out[index] = raw[index] * _factor(chances[index], scaled[index][0], kept, bonferroni)
    out[order] = np.maximum.accumulate(out[order])
    return np.minimum(out, 1.0)


def _factor(calibrated: float, level: float, kept: Kept, bonferroni: int) -> float:
    too_far = level == 0 or (not kept.whole and level * len(kept.weights) < _LEAST_HITS)
    return bonferroni if too_far else calibrated / level
