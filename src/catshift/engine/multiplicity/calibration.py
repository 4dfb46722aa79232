"""The smallest of several p-values as a statistic, calibrated on the same resamples."""

from collections.abc import Sequence

import numpy as np

from catshift.engine.arrays import Bools, Floats
from catshift.engine.multiplicity.maxima import TOLERANCE, threshold
from catshift.engine.resampling.null import Kept

# From a part of the resamples, a factor is estimated only where this many are in the tail.
_LEAST_HITS = 200
_TIE = 1 + 1e-9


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
            smallest = np.min([_tails(row, weights) for row in rows], axis=0)
            calibrated, level = _share(smallest <= smallest[0] * _TIE, weights), smallest[0]
            evidence = -np.log(np.maximum(smallest, 1e-300))
            scaled.append(_tails(evidence, weights) if len(rows) > 1 else smallest)
        raw[index] = pvalues[parts].min() * _factor(calibrated, level, kept, len(rows))
    raw = np.minimum(raw, 1.0)
    return raw, _adjusted(raw[1:], scaled, weights, kept, stepdown)


def _chance_of_smallest(rows: list[Floats], weights: Floats | None) -> tuple[float, float]:
    """The weight of the resamples whose smallest p-value reaches the first one's, and that p-value.

    This needs only the largest value of each row that is not so extreme, not every rank.
    """
    level = min(_share(row >= threshold(row[0]), weights) for row in rows)
    extreme = np.zeros(len(rows[0]), dtype=bool)
    for row in rows:
        if weights is None:
            ordinary = len(row) - 1 - int(level * _TIE * len(row))
            largest = np.partition(row, ordinary)[ordinary] if ordinary >= 0 else -np.inf
        else:
            order = np.argsort(-row)
            largest = row[order[np.cumsum(weights[order]) > level * _TIE]].max(initial=-np.inf)
        extreme |= row > (
            largest + TOLERANCE * (1 + abs(largest)) if largest > -np.inf else largest
        )
    return _share(extreme, weights), level


def _adjusted(
    raw: Floats, scaled: list[Floats], weights: Floats | None, kept: Kept, stepdown: bool
) -> Floats:
    """Westfall and Young's minP, from each hypothesis's p-value in each resample."""
    order, out = np.argsort(raw, kind="stable"), np.empty(len(raw))
    smallest = np.ones(len(kept.weights) + 1 if scaled else 0)
    for each in () if stepdown else scaled:
        smallest = np.minimum(smallest, each)
    for rest, index in enumerate(order[::-1], start=1):
        smallest, level = np.minimum(smallest, scaled[index]), scaled[index][0]
        reached = _share(smallest <= level * _TIE, weights)
        out[index] = raw[index] * _factor(reached, level, kept, rest if stepdown else len(raw))
    out[order] = np.maximum.accumulate(out[order])
    return np.minimum(out, 1.0)


def _factor(calibrated: float, level: float, kept: Kept, bonferroni: int) -> float:
    too_far = level == 0 or (not kept.whole and level * len(kept.weights) < _LEAST_HITS)
    return bonferroni if too_far else calibrated / level


def _share(chosen: Bools, weights: Floats | None) -> float:
    """The weight of some resamples; without `weights`, all are equally likely."""
    return float(
        np.count_nonzero(chosen) / len(chosen) if weights is None else weights[chosen].sum()
    )


def _tails(values: Floats, weights: Floats | None) -> Floats:
    """For each value, the weight of those that are at least as large."""
    order = np.argsort(values)
    ordered, out = values[order], np.empty(len(values))
    starts = np.flatnonzero(np.append(True, threshold(ordered[1:]) > ordered[:-1]))
    if weights is None:
        above = (len(values) - starts) / len(values)
    else:
        above = np.cumsum(weights[order][::-1])[::-1][starts]
    out[order] = np.repeat(above, np.diff(starts, append=len(values)))
    return out
