"""A null distribution in the few numbers that a result keeps of it."""

from typing import Literal

import numpy as np

from catshift.engine.resampling.null import NullSample
from catshift.engine.statistics.forms import HUGE
from catshift.results.findings import Distribution

_BINS = 40


def signed(sample: NullSample, sign: int) -> NullSample:
    """The null distribution of z. A two-sided test kept z squared, so each root gets half."""
    values, weights = sample
    if sign:
        return sign * values, weights
    root = np.sqrt(np.abs(values))
    return np.r_[root, -root], np.r_[weights, weights] / 2


def binned(sample: NullSample, law: Literal["chi-square", "normal"] | None) -> Distribution | None:
    """A null distribution in bins, without its infinite values and the outer 0.05% of each tail."""
    values, weights = sample
    is_finite = np.abs(values) < HUGE
    values, weights = values[is_finite], weights[is_finite]
    if not weights.sum() > 0:
        return None
    if weights.min() == weights.max():  # as for resamples, which are quicker to sort alone
        values = np.sort(values)
    else:
        order = np.argsort(values)
        values, weights = values[order], weights[order]
    cumulative = np.append(0.0, np.cumsum(weights))
    low, high = values[cumulative[1:].searchsorted(np.array([5e-4, 1 - 5e-4]) * cumulative[-1])]
    if law == "chi-square":
        low = 0.0
    high = max(high, low + 1e-3) + 1e-9  # so that even one value has bins of some width
    edges = np.linspace(low, high, _BINS + 1)
    mass = np.diff(cumulative[values.searchsorted(edges)])
    return Distribution(tuple(edges.tolist()), tuple(mass.tolist()), law)
