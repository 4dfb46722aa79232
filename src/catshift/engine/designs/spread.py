"""How much more, or less, each group's units vary than all units together.

Equal margins fix the variance of a binary or nominal response, but not that of a score, a change
or a cluster's total. A group's own variance alone would not do: where events are rare it rises
with the group's mean, and so hides the very excess that is being tested. The part of it that the
mean predicts is therefore taken out. For a binary response that is all of it, and the ratio is 1.
"""

from dataclasses import dataclass

import numpy as np

from catshift.engine.arrays import Floats, Ints, ratio, totals
from catshift.engine.designs.units import Units
from catshift.engine.statistics.forms import whitener

_NO_RESPONSES = 1e-9
_ROUNDING = 1e-9  # of a group's squares, as a share of an average unit's
_ALIKE = 0.25  # the mean absolute deviation of a group's weights


@dataclass(frozen=True)
class Spread:
    """One block of features, with what is needed to judge a group's variance from its totals."""

    features: Ints
    whiten: Floats  # [dimension, feature]
    variance: Floats  # [stratum] the mean square for each response
    slope: Floats  # [dimension] of a unit's square on its residual
    least: float  # an average unit's square, below which no group's squares are taken to be
    clustered: bool

    @classmethod
    def fitted(
        cls,
        features: Ints,
        residuals: Floats,
        responses: Floats,
        counts: Ints,
        stratum: Ints,
        *,
        clustered: bool,
    ) -> "Spread":
        """From all units' `residuals [row, feature]`, each a sum over so many `responses [row]`."""
        own = residuals[:, features]
        whiten = whitener(own.T @ (own * counts[:, None]) / counts.sum())
        y = own @ whiten.T
        squares = np.square(y).sum(axis=1)
        variance = ratio(totals(stratum, squares * counts), totals(stratum, responses * counts))

        # Least squares for each response, shrunk by the multiple correlation: a slope that
        # explains little is mostly noise, and would let a chance excess lower its own variance.
        mean = ratio(y, responses[:, None])
        excess = ratio(squares - responses * variance[stratum], responses)
        root = whitener(mean.T @ (mean * counts[:, None])) if y.size else np.empty((0, 0))
        explained = root @ (mean.T @ (excess * counts))
        correlation = np.sqrt(ratio(explained @ explained, counts @ np.square(excess)))
        slope = correlation * (root.T @ explained)
        least = float(ratio(counts @ squares, counts @ (responses > 0)))
        return cls(features, whiten, variance, slope, least, clustered)

    @property
    def width(self) -> int:
        """The number of `columns`."""
        return 5 + 2 * len(self.whiten) if self.clustered else 3

    def columns(self, residuals: Floats, responses: Floats, stratum: Ints) -> Floats:
        """What each unit adds to its group's totals, `[row, column]`."""
        y = residuals[:, self.features] @ self.whiten.T
        columns = [np.square(y).sum(axis=1), responses * self.variance[stratum], y @ self.slope]
        if self.clustered:
            columns += [responses, np.square(responses), y, y * responses[:, None]]
        return np.column_stack(columns)


def variance_ratios(sums: Floats, least: Floats, *, clustered: bool) -> Floats:
    """Own over pooled variance `[..., resample]`, from a group's totals of a spread's `columns`."""
    squares, pooled, predicted = (sums[..., column, :] for column in range(3))
    if clustered:
        # A shift counts in the squares as it would for single subjects. Counted for whole clusters
        # it would pass for variance, and a few large ones could never be significant.
        responses, squared_sizes = sums[..., 3, :], sums[..., 4, :]
        total, by_size = np.split(sums[..., 5:, :], 2, axis=-2)
        shift = total / np.where(responses > _NO_RESPONSES, responses, np.inf)[..., None, :]
        squares = squares - 2 * (shift * by_size).sum(axis=-2)
        squares += np.square(shift).sum(axis=-2) * (squared_sizes + responses)
    # The predicted part goes to whichever side keeps both positive.
    above = np.maximum(predicted, 0)
    own, usual = squares + (above - predicted), pooled + above
    # The totals of a group without responses are rounding errors of either sign. Its ratio is 1.
    usual = np.maximum(usual, _ROUNDING * least)
    # A group in which nobody varies would otherwise make its slightest shift infinitely sure.
    return np.asarray(np.maximum(own, np.minimum(least, usual)) / np.maximum(usual, 1e-100))


def stratum_weights(units: Units) -> Floats | None:
    """What a unit's square weighs in the variance of the contrasts, `[stratum, group]`.

    A group that fills a stratum counts for little there. Each group's mean weight is 1; None if
    the strata are so alike that they need no weights.
    """
    shares = ratio(units.sizes, units.sizes.sum(axis=1, keepdims=True))
    if len(units.basis) == 1:
        weights = np.square(units.basis - shares @ units.basis.T)
    else:
        weights = np.square(1 - shares)
    members = ratio(units.sizes, units.sizes.sum(axis=0))
    weights = ratio(weights, (weights * members).sum(axis=0), 1.0)
    deviation = (np.abs(weights - 1) * members).sum(axis=0)
    return weights if deviation.max() > _ALIKE else None
