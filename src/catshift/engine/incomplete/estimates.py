"""Each stratum's delta and the common one, with standard errors and intervals."""

import math
from dataclasses import dataclass

import numpy as np

from catshift.engine.arrays import Bools, Floats, Ints, ratio
from catshift.engine.compiled import kernel
from catshift.engine.incomplete.fits import (
    CURVATURE,
    FIT,
    SLOPE,
    cells_of,
    counts_of,
    deviance,
    fit_common,
    variance,
)
from catshift.engine.incomplete.statistics import as_kernel_input

_HALVINGS = 70


@dataclass(frozen=True)
class DeltaEstimate:
    """A delta that some strata share."""

    delta: float
    standard_error: float
    low: float
    high: float


class FreeFits:
    """The free fits of `tables [stratum, 9]`, all of which have a delta that can be estimated."""

    def __init__(self, tables: Ints, observed: bool) -> None:
        self._tables, self._observed = as_kernel_input(tables), observed
        self._free, self._fits = np.zeros((2, len(tables), FIT))
        for k in range(len(tables)):
            fit_common(self._tables, k, k + 1, math.nan, self._free)
        self.cells = self._free[:, :4]  # [stratum, 4]

    def of(self, start: int, stop: int, z: float, *, score: bool = False) -> DeltaEstimate:
        """The delta of strata `start` to `stop`, with its profile-likelihood interval.

        For one stratum, `score` gives the score interval instead.
        """
        tables, fits = self._tables, self._fits
        delta = fit_common(tables, start, stop, math.nan, fits)
        least, information = _summed(tables, start, stop, self._observed, self._free, fits)
        limit = z * z + (0.0 if score else least)
        low, high = (
            _end(tables, start, stop, delta, side, limit, score, self._free, fits)
            for side in (-1.0, 1.0)
        )
        return DeltaEstimate(
            delta, 1 / math.sqrt(information) if information else math.inf, low, high
        )


def flat_half_width(tables: Ints) -> Floats:
    """Half the width of each table's range of most likely deltas; 0 where there is only one.

    A range arises when only one condition is ever missing, and no complete pair shares the
    response of some subjects who lack it.
    """
    grid = tables.reshape(-1, 3, 3)
    loose = np.zeros(len(grid))
    for view in (grid, grid.swapaxes(1, 2)):
        unmatched: Bools = view[:, :2, :2].sum(axis=2) == 0
        loose += (view[:, :2, 2] * unmatched).sum(axis=1) * (view[:, 2, :2].sum(axis=1) == 0)
    return ratio(loose, 2 * tables[:, :8].sum(axis=1))


@kernel
def _summed(
    tables: Ints, start: int, stop: int, observed: bool, free: Floats, fits: Floats
) -> tuple[float, float]:
    """The deviance and the information of the strata at their `fits`."""
    loss, information = 0.0, 0.0
    for k in range(start, stop):
        n, p = counts_of(tables, k), cells_of(fits, k)
        loss += deviance(n, cells_of(free, k), p)
        information += 1 / variance(n, p, fits[k, CURVATURE], observed)
    return loss, information


@kernel
def _end(
    tables: Ints,
    start: int,
    stop: int,
    inside: float,
    outside: float,
    limit: float,
    score: bool,
    free: Floats,
    fits: Floats,
) -> float:
    """The last delta from `inside` towards `outside` whose statistic is within `limit`.

    Without discordant pairs the score statistic can dip at 0. That value is tried first, so that
    an interval holds 0 exactly when the test accepts it.
    """
    for _ in range(_HALVINGS):
        middle = 0.0 if inside * outside < 0 else (inside + outside) / 2
        if not min(inside, outside) < middle < max(inside, outside):
            break
        fit_common(tables, start, stop, middle, fits)
        value, information = _summed(tables, start, stop, np.bool_(False), free, fits)
        if score:
            value = fits[start, SLOPE] * fits[start, SLOPE] / information
        inside, outside = (middle, outside) if value <= limit else (inside, middle)
    return inside
