"""Tail probabilities on the log scale, finite where the probabilities underflow."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from catshift.engine.arrays import Floats

_TINY = 1e-280


def rounded(pvalue: float) -> float:
    """To twelve digits. The later ones differ between processors, and would show in 7/32."""
    return float(f"{pvalue:.12g}")


def log_chi2_sf(statistic: ArrayLike, df: ArrayLike) -> Floats:
    """Log of the chi-square upper tail. With no degrees of freedom the tail is 1."""
    x = np.maximum(np.asarray(statistic, dtype=float), 0.0)
    if np.all(np.equal(df, 1)):
        return np.minimum(np.log(2.0) + special.log_ndtr(-np.sqrt(x)), 0.0)
    x, a = np.broadcast_arrays(x / 2, np.asarray(df, dtype=float) / 2)
    tail = np.where(a > 0, special.gammaincc(np.where(a > 0, a, 1.0), x), 1.0)
    out = np.array(np.log(np.maximum(tail, _TINY)))
    far = (tail < _TINY) & np.isfinite(x)
    if far.any():
        out[far] = _log_far_gamma_tail(a[far], x[far])
    out[np.isinf(x)] = -np.inf
    return out


def log_normal_sf(deviate: ArrayLike, df: ArrayLike) -> Floats:
    """Log of the normal upper tail. A deviate that cannot vary (df 0) has a tail of 1."""
    return np.where(np.greater(df, 0), special.log_ndtr(np.negative(deviate)), 0.0)


def _log_far_gamma_tail(a: Floats, x: Floats) -> Floats:
    """Legendre's continued fraction, which needs few terms this far out."""
    rest = np.zeros_like(x)
    for k in range(40, 0, -1):
        rest = k * (k - a) / (x + 2 * k + 1 - a - rest)
    return a * np.log(x) - x - special.gammaln(a) - np.log(x + 1 - a - rest)


def chi2_quantile(log_tail: ArrayLike, df: ArrayLike) -> Floats:
    """The statistic whose chi-square upper tail has the given log."""
    target, df = np.broadcast_arrays(np.asarray(log_tail, dtype=float), df)
    x = np.array(special.chdtri(df, np.exp(np.maximum(target, np.log(_TINY)))))
    far = target < np.log(_TINY)
    for _ in range(30 if far.any() else 0):  # Newton steps: the log tail is all but linear here
        slope = 0.5 - (df[far] / 2 - 1) / x[far]
        x[far] += (log_chi2_sf(x[far], df[far]) - target[far]) / slope
    return x


def log_beta_cdf(a: float, b: float, x: float) -> float:
    """Log of the regularised incomplete beta function."""
    value = special.betainc(a, b, x)
    if value >= _TINY:
        return float(np.log(value))
    if x <= 0:
        return -np.inf
    first = (a + b) / (a + 1) * x  # a hypergeometric series whose ratios stay below 1
    k = np.arange(int(40 / (1 - max(first, x))) + 1)
    series = 1 + np.cumprod((a + b + k) / (a + 1 + k) * x).sum()
    return float(a * np.log(x) + b * np.log1p(-x) - np.log(a / series) - special.betaln(a, b))


def log_f_sf(statistic: float, df_top: int, df_bottom: int) -> float:
    """Log of the upper tail of the F distribution."""
    return log_beta_cdf(df_bottom / 2, df_top / 2, df_bottom / (df_bottom + df_top * statistic))


def log_sign_tail(at_least: int, trials: int, *, mid: bool = False) -> float:
    """Log of the chance of `at_least` heads in fair tosses; `mid` counts that outcome by half."""
    if mid:
        both = np.logaddexp(log_sign_tail(at_least, trials), log_sign_tail(at_least + 1, trials))
        return float(both - np.log(2))
    if at_least <= 0:
        return 0.0
    return log_beta_cdf(at_least, trials - at_least + 1, 0.5) if at_least <= trials else -np.inf


def log_sign_test(up: int, down: int, *, mid: bool = False) -> float:
    """Log of the two-sided p-value of the exact sign test."""
    return min(0.0, np.log(2) + log_sign_tail(max(up, down), up + down, mid=mid))


def normal_quantile(confidence: float, intervals: int = 1) -> float:
    """The z of two-sided intervals that hold together at `confidence`, by Bonferroni."""
    return float(-special.ndtri((1 - confidence) / (2 * max(intervals, 1))))


def clopper_pearson(hits: ArrayLike, trials: ArrayLike, confidence: float) -> tuple[Floats, Floats]:
    """The exact interval for a binomial proportion."""
    k, n = np.broadcast_arrays(np.asarray(hits, dtype=float), np.asarray(trials, dtype=float))
    tail = (1 - confidence) / 2
    low = special.betaincinv(np.where(k > 0, k, 1), n - k + 1, tail)
    high = special.betaincinv(k + 1, np.where(k < n, n - k, 1), 1 - tail)
    return np.where(k > 0, low, 0.0), np.where(k < n, high, 1.0)
