"""The least-squares fit behind a mean effect, and what strata and clusters do to its variance."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from catshift.engine.arrays import Floats, ratio
from catshift.engine.effects.intervals import Interval, Means
from catshift.engine.effects.tallies import Observations

_UNSEEN = 2.0  # subjects' worth of variance that strata are never taken to explain
_MOST_INFLATION = 1e12


@dataclass(frozen=True)
class Fit:
    """An estimate that is a weighted sum of the subjects' values."""

    values: Floats  # [row, cell, value]; one cell stands for all
    counts: Floats  # [row, cell, value]
    weights: Floats  # [row, cell], of each subject
    fitted: Floats  # [row, cell]: the mean under the model
    leverage: Floats  # [row, cell], of each subject
    estimate: Floats  # [row]; NaN where the data say nothing

    @property
    def n(self) -> Floats:
        """Subjects `[row, cell]`."""
        return self.counts.sum(axis=2)

    def sides(self, values: Floats) -> Means:
        """The estimate as a difference of two weighted means, each with its effective sample size.

        Pooling the cells in this way leaves two samples, however small the cells are.
        """
        signs = np.array([-1.0, 1.0])
        sizes = np.maximum(self.weights[:, None, :] * signs[:, None], 0)  # [row, side, cell]
        weighted = sizes @ self.counts
        total, squares = weighted.sum(axis=2), (sizes**2 * self.n[:, None, :]).sum(axis=2)
        return Means(values, weighted * ratio(total, squares)[:, :, None], total * signs)

    def variance(self, *, clustered: bool) -> tuple[Floats, Floats]:
        """The sandwich variance, corrected for leverage, and Satterthwaite's degrees of freedom.

        The independent units are the subjects, or the cells if they are clusters.
        """
        n, residuals = self.n, self.values - self.fitted[:, :, None]
        if clustered:
            units, size, squares = 1.0 * (n > 0), n, (self.counts * residuals).sum(axis=2) ** 2
        else:
            units, size, squares = n, np.ones_like(n), (self.counts * residuals**2).sum(axis=2)
        free = np.maximum(1 - size * self.leverage, 1e-9)
        shares = (self.weights * size) ** 2
        df = ratio((units * shares).sum(axis=1) ** 2, (units * shares**2 / free).sum(axis=1))
        return (self.weights**2 * squares / free).sum(axis=1), df


def mean_fit(values: Floats, counts: Floats) -> Fit:
    """The mean over all cells."""
    n = counts.sum(axis=2)
    weights = ratio(np.ones_like(n), n.sum(axis=1, keepdims=True))
    mean = ratio((counts * values).sum(axis=(1, 2)), n.sum(axis=1), np.nan)
    return Fit(values, counts, weights, np.nan_to_num(mean)[:, None], weights, mean)


def slope_fit(observations: Observations, values: Floats, counts: Floats) -> Fit:
    """The slope on the groups' scores within strata, or else the last group less the first.

    For two groups, least squares weighs the strata as Mantel and Haenszel do.
    """
    cells, scores = observations.cells, observations.trend
    if scores is None:
        scores = np.eye(1, observations.n_groups, observations.n_groups - 1)[0]
        counts = counts * np.isin(cells.group, (0, observations.n_groups - 1))[:, None]
    x = (scores - scores.min())[cells.group]
    n, sums = counts.sum(axis=2), (counts * values).sum(axis=2)
    share = ratio(1.0, cells.over_stratum(n))
    centred = x - share * cells.over_stratum(n * x)
    centred[(n == 0) | (np.abs(centred) < 1e-14 * np.ptp(scores))] = 0
    spread = (n * centred**2).sum(axis=1)
    weights, means = ratio(centred, spread[:, None]), share * cells.over_stratum(sums)
    slope = (weights * (sums - n * means)).sum(axis=1)
    fitted, leverage = means + slope[:, None] * centred, share + weights * centred
    return Fit(values, counts, weights, fitted, leverage, np.where(spread > 0, slope, np.nan))


@dataclass(frozen=True)
class Adjusted:
    """Score intervals of `means`, at the effective sample size under the design effect."""

    estimate: Floats
    means: Means
    design_effect: Floats  # the design's variance over that of simple random samples
    df: Floats  # of the estimated design effect
    least_effect: Floats  # the design effect if the subjects were independent, where they are not

    @classmethod
    def of(cls, fit: Fit, means: Means, step: Floats, observations: Observations) -> "Adjusted":
        """Compare the variance of the `fit` with that of its sides as simple random samples."""
        simple, sizes = means.variance(), fit.n * fit.weights**2
        variance, df = fit.variance(clustered=False)
        # Strata may seem to explain everything, as when no matched pair differs by one `step`.
        unseen = _UNSEEN * step**2 * ratio((sizes * fit.weights**2).sum(axis=1), sizes.sum(axis=1))
        effect = ratio(variance + unseen, simple + unseen, 1.0)
        if observations.stratum is None and observations.trend is None:
            effect = np.ones_like(effect)
        if observations.cluster is None:
            return cls(fit.estimate, means, effect, np.maximum(df, 1), effect)
        variance, df = fit.variance(clustered=True)
        # Where no response varies, nothing shows how alike a cluster's members are.
        clustered = np.where(simple > 1e-9 * unseen, ratio(variance, simple), effect)
        return cls(fit.estimate, means, clustered, df, effect)

    def interval(self, z: float) -> Interval:
        """Widened as Student's t is wider than `z`, since the design effect is estimated."""
        t = special.stdtrit(np.maximum(self.df, 0.5), special.ndtr(-z))
        widening = np.fmin(np.abs(t / z), _MOST_INFLATION)  # far out, t overflows
        factor = np.clip(self.design_effect * widening**2, self.least_effect, _MOST_INFLATION)
        low, high = self.means.inflated(factor).around(self.estimate, z)
        unknown = self.df < 0.5  # one cluster tells nothing of the variance
        return np.where(unknown, -np.inf, low), np.where(unknown, np.inf, high)
