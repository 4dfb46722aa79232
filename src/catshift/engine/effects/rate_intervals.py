"""Intervals for one proportion, of independent subjects or of subjects in clusters."""

import numpy as np
from scipy import special

from catshift.choices import RateInterval
from catshift.engine.arrays import Floats, ratio
from catshift.engine.tails import clopper_pearson, normal_quantile

WORDS: dict[RateInterval, str] = {
    "wilson": "score interval (Wilson 1927)",
    "clopper-pearson": "exact interval (Clopper and Pearson 1934)",
}


def limits(
    kind: RateInterval, count: Floats, n: Floats, confidence: float
) -> tuple[Floats, Floats]:
    """Two-sided limits. With no subject they are 0 and 1."""
    if kind == "clopper-pearson":
        return clopper_pearson(count, n, confidence)
    return wilson_limits(count, n, normal_quantile(confidence))


def wilson_limits(count: Floats, n: Floats, z: float) -> tuple[Floats, Floats]:
    """The proportions that the score test does not reject."""
    centre = (count + z * z / 2) / (n + z * z)
    half_width = z * np.sqrt(ratio(count * (n - count), n) + z * z / 4) / (n + z * z)
    low = np.where(count > 0, centre - half_width, 0.0)
    return low, np.where(count < n, centre + half_width, 1.0)


def worth_in_clusters(cases: Floats, sizes: Floats, confidence: float) -> float:
    """The effective sample size over the number of subjects (Korn and Graubard 1998).

    It is the inverse of the design effect, at most 1, and lower again for few clusters. Where the
    subjects all agree, nothing shows that a cluster is worth more than one subject.
    """
    cases, sizes = cases[sizes > 0], sizes[sizes > 0]
    clusters, n = len(sizes), sizes.sum()
    if clusters < 2 or cases.sum() in (0, n):
        return clusters / n if n else 1.0
    rate = cases.sum() / n
    variance = clusters / (clusters - 1) * ((cases - rate * sizes) ** 2).sum() / n**2
    design_effect = max(variance / (rate * (1 - rate) / n), 1.0)
    tail = (1 - confidence) / 2
    for_few_clusters = (special.stdtrit(n - 1, tail) / special.stdtrit(clusters - 1, tail)) ** 2
    return float(for_few_clusters / design_effect)
