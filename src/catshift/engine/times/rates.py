"""Events per unit of time, and score intervals that suppose a constant hazard."""

import numpy as np

from catshift.engine.arrays import Floats, ratio
from catshift.engine.effects.intervals import Interval, bisect, mean_interval
from catshift.engine.effects.proportions import quotient


def ratio_interval(x0: Floats, t0: Floats, x1: Floats, t1: Floats, z: float) -> Interval:
    """For the second rate over the first: Wilson's limits for its share of the events."""
    values = np.broadcast_to([0.0, 1.0], (len(x0), 2))
    low, high = mean_interval(values, np.column_stack([x0, x1]), z)
    low, high = np.where(x1 > 0, low, 0.0), np.where(x0 > 0, high, 1.0)
    return quotient(low * t0, (1 - low) * t1), quotient(high * t0, (1 - high) * t1)


def difference_interval(x0: Floats, t0: Floats, x1: Floats, t1: Floats, z: float) -> Interval:
    """For the second rate less the first, with the variance of the rates fitted to each value."""
    observed = ratio(x1, t1, np.nan) - ratio(x0, t0, np.nan)
    time, events = t0 + t1, x0 + x1

    def accepted(difference: Floats) -> np.ndarray:
        b = time * difference - events
        root = np.sqrt(np.maximum(b * b + 4 * time * x0 * difference, 0))
        first = ratio(root - b, 2 * time)
        variance = ratio(first, t0) + ratio(first + difference, t1)
        return (observed - difference) ** 2 <= z * z * variance

    reach = 2 * (z * z + z * np.sqrt(events) + events) * (ratio(1.0, t0) + ratio(1.0, t1))
    return bisect(accepted, observed, observed - reach), bisect(
        accepted, observed, observed + reach
    )
