"""How much more, or less, each group's units vary than all units together.

Equal margins fix the variance of a binary or nominal response, but not that of a score, a change
or a cluster's total. A group's own variance alone would not do: where events are rare it rises
with the group's mean, and so hides the very excess that is being tested. The part of it that the
mean predicts is therefore taken out. For a binary response that is all of it, and the ratio is 1.
"""

from dataclasses import dataclass

import numpy as np

from catshift.engine.arrays import Floats, Ints, ratio, totals
from catshift.engine.statistics.forms import whitener

_NO_VARIANCE = 1e-9  # as a ratio to the pooled one


@dataclass(frozen=True)
class Spread:
    """One block of features, with what is needed to judge a group's variance from its totals."""

    features: Ints
    whiten: Floats  # [dimension, feature]
    variance: Floats  # [stratum] the mean square for each response
    slope: Floats  # [dimension] of a unit's square on its residual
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
        return cls(features, whiten, variance, correlation * (root.T @ explained), clustered)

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


def variance_ratios(sums: Floats, *, clustered: bool) -> Floats:
    """Own over pooled variance `[..., resample]`, from a group's totals of a spread's `columns`."""
    squares, pooled, predicted = (sums[..., column, :] for column in range(3))
    if clustered:
        # A shift counts in the squares as it would for single subjects. Counted for whole clusters
        # it would pass for variance, and a few large ones could never be significant.
        responses, squared_sizes = np.rint(sums[..., 3, :]), sums[..., 4, :]
        total, by_size = np.split(sums[..., 5:, :], 2, axis=-2)
        shift = total / np.maximum(responses, 1)[..., None, :]
        squares = squares - 2 * (shift * by_size).sum(axis=-2)
        squares += np.square(shift).sum(axis=-2) * (squared_sizes + responses)
    # The predicted part goes to whichever side keeps both positive.
    above = np.maximum(predicted, 0)
    found = (squares + (above - predicted)) / np.maximum(pooled + above, 1e-100)
    return np.asarray(found * (found > _NO_VARIANCE))
