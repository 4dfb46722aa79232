"""The slope within subjects, which a paired test of trend is about."""

from collections.abc import Sequence

import numpy as np

from catshift.engine.arrays import Codes, Floats, Ints, ratio, totals
from catshift.engine.effects.estimators import Effects
from catshift.engine.effects.intervals import Interval, mean_interval
from catshift.engine.effects.tallies import ENOUGH_CHANGED, Measure

INTERVAL = "score interval for the mean of the subjects' slopes (after Tango 1998)"


def paired_slopes(codes: Codes, counts: Ints, scores: Floats, rows: Sequence[Measure]) -> Effects:
    """Least squares on the conditions' `scores`, with an intercept for each subject.

    The numerator is the test's own sum, so the two agree in sign. `codes` are
    `[subject, condition, endpoint]`, and a subject counts with any two responses.
    """
    samples = [_subjects_slopes(codes[:, :, row.endpoint], counts, scores, row) for row in rows]
    n = np.array([weights.sum() for _, weights in samples])
    slope = ratio(np.array([values @ weights for values, weights in samples]), n, np.nan)

    # Rows with fewer possible values are padded with their last value, and no subjects.
    width = max(len(values) for values, _ in samples)
    possible = np.array([np.pad(values, (0, width - len(values)), "edge") for values, _ in samples])
    subjects = np.array([np.pad(weights, (0, width - len(weights))) for _, weights in samples])

    def interval(z: float) -> Interval:
        low, high = np.where(n > 0, mean_interval(possible, subjects, z), np.nan)
        return low, high

    no_margin = np.full(len(rows), np.nan)
    return Effects(n, no_margin, no_margin, slope, interval, slope)


def _subjects_slopes(
    codes: Codes, counts: Ints, scores: Floats, row: Measure
) -> tuple[Floats, Floats]:
    """The possible values of a subject's share of the slope, and the subjects at each.

    Without gaps, that share is the subject's own slope.
    """
    seen = codes >= 0
    centred = (scores - ratio(seen @ scores, seen.sum(axis=1))[:, None]) * seen
    spreads, products = (centred**2).sum(axis=1), (centred * row.values[codes]).sum(axis=1)
    counts = counts * (spreads > 1e-12 * np.ptp(scores) ** 2)
    if not counts.any():
        return np.array([-1.0, 1.0]), np.zeros(2)
    mean_spread = np.average(spreads, weights=counts)
    slope = np.average(products, weights=counts) / mean_spread
    shares = slope + (products - slope * spreads) / mean_spread
    steepest = np.ptp(row.values) * np.abs(centred).sum(axis=1).max() / 2 / mean_spread
    if not row.binary and counts @ (np.abs(products) > 1e-9 * steepest) >= ENOUGH_CHANGED:
        steepest = np.abs(shares).max()  # on a long scale, the steepest possible swamps the data
    values, place = np.unique(np.r_[-steepest, steepest, shares], return_inverse=True)
    return values, totals(place[2:], counts, len(values))
