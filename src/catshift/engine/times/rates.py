"""Events per unit of time, and score intervals that suppose a constant hazard."""

import numpy as np

from catshift.engine.arrays import Floats, ratio
from catshift.engine.effects.intervals import BOTH_WAYS, Interval, solve, standardised
from catshift.engine.effects.proportions import quotient
from catshift.engine.effects.rate_intervals import wilson_limits


def ratio_interval(x0: Floats, t0: Floats, x1: Floats, t1: Floats, z: float) -> Interval:
    """For the second rate over the first: Wilson's limits for its share of the events."""
    low, high = wilson_limits(x1, x0 + x1, z)
    return quotient(low * t0, (1 - low) * t1), quotient(high * t0, (1 - high) * t1)


def difference_interval(x0: Floats, t0: Floats, x1: Floats, t1: Floats, z: float) -> Interval:
    """For the second rate less the first, with the variance of the rates fitted to each value."""
    observed = ratio(x1, t1, np.nan) - ratio(x0, t0, np.nan)
    events, per_time = x0 + x1, ratio(1.0, t0 + t1)
    per_first, per_second = ratio(1.0, t0), ratio(1.0, t1)

    def deviate(difference: Floats) -> Floats:
        b = difference - events * per_time
        first = (np.sqrt(np.maximum(b * b + 4 * x0 * per_time * difference, 0)) - b) / 2
        variance = first * per_first + (first + difference) * per_second
        return standardised(observed - difference, variance)

    reach = 2 * (z * z + z * np.sqrt(events) + events) * (per_first + per_second)
    error = np.sqrt((x0 + 1) * per_first**2 + (x1 + 1) * per_second**2)
    start = np.nan_to_num(observed)
    stop = start + BOTH_WAYS * reach * ~np.isnan(observed)
    limits = solve(deviate, z, start, stop, start + BOTH_WAYS * z * error)
    low, high = np.where(np.isnan(observed), np.nan, limits)
    return low, high
