"""The score, likelihood-ratio and Wald statistics of many data sets, from shared fits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from catshift.choices import IncompleteStatistic
from catshift.engine.arrays import Bools, Floats, Ints
from catshift.engine.compiled import kernel
from catshift.engine.incomplete.fits import (
    CURVATURE,
    FIT,
    SLOPE,
    cells_of,
    counts_of,
    deviance,
    fit_common,
    has_delta,
    variance,
)

STATISTICS = ("score", "likelihood-ratio", "wald")
_SCORE, _RATIO, _WALD = range(3)
# The weight of a delta with no variance. A power of two, so that equal deltas cancel exactly.
_INFINITE_WEIGHT = 2.0**300


@dataclass(frozen=True)
class Measures:
    """The statistics of a batch. A stratum whose delta cannot be estimated adds 0 to each."""

    overall: Floats  # [statistic, data set], on the chi-square scale
    deviates: Floats  # [statistic, stratum, data set]; the likelihood ratio's is its signed root
    no_variance: Bools  # [stratum, data set]: no variance at the free fit; only set for Wald
    cells: Floats  # [stratum, 4]: the null fit of the last data set


def measure(
    tables: Ints, names: Sequence[IncompleteStatistic], null: float | None, observed: bool
) -> Measures:
    """Test `tables [data set, stratum, 9]` for a common delta, or for delta = `null` in each.

    `observed` chooses the observed information over the expected. A Wald statistic with a zero
    variance takes its limit, which may be vast but is never NaN.
    """
    sets, strata = tables.shape[:2]
    rows = [STATISTICS.index(name) for name in names]
    values, fits = np.zeros((sets, 3, strata + 1)), np.zeros((strata, FIT))
    no_variance = np.zeros((sets, strata), dtype=bool)
    wanted = (_RATIO in rows, _WALD in rows, observed)
    scratch = np.zeros((strata, FIT)), np.zeros((8, strata))
    given = math.nan if null is None else float(null)
    _measure(as_kernel_input(tables), given, wanted, fits, *scratch, values, no_variance)
    chosen = np.moveaxis(values, 0, 2)[rows]
    return Measures(chosen[:, strata], chosen[:, :strata], no_variance.T, fits[:, :4])


def as_kernel_input(tables: Ints) -> Ints:
    """The one array type that the kernels are compiled for."""
    return np.require(tables, np.int64, ["C", "W"])


def estimable(tables: Ints) -> Bools:
    """Which of `tables [..., 9]` hold some response under each condition."""
    complete = tables[..., 0] + tables[..., 1] + tables[..., 3] + tables[..., 4]
    only_first, only_second = tables[..., 2] + tables[..., 5], tables[..., 6] + tables[..., 7]
    return (complete > 0) | ((only_first > 0) & (only_second > 0))


@kernel
def _measure(
    batch: Ints,
    given: float,
    wanted: tuple[bool, bool, bool],
    fits: Floats,
    free: Floats,
    work: Floats,
    values: Floats,
    no_variance: Bools,
) -> None:
    ratio, wald, observed = wanted
    strata = batch.shape[1]
    # For score and Wald, each stratum's distance from the null and its weight; then deviances.
    steps, weights, departures, precisions, losses = work[0], work[1], work[2], work[3], work[4]
    for b in range(len(batch)):
        tables, out, used = batch[b], values[b], 0
        delta = fit_common(tables, np.int64(0), strata, given, fits)
        for k in range(strata):
            n = counts_of(tables, k)
            steps[k] = weights[k] = departures[k] = precisions[k] = losses[k] = 0.0
            if not has_delta(n):
                continue
            used += 1
            v = variance(n, cells_of(fits, k), fits[k, CURVATURE], observed)
            steps[k] = fits[k, SLOPE] * v if v < math.inf else 0.0
            weights[k] = min(1 / v, _INFINITE_WEIGHT)
            if ratio or wald:
                alone = fit_common(tables, k, k + 1, math.nan, free)
                departures[k] = alone - delta if not math.isnan(given) else alone
            if ratio:
                losses[k] = deviance(n, cells_of(free, k), cells_of(fits, k))
            if wald:
                v = variance(n, cells_of(free, k), free[k, CURVATURE], observed)
                precisions[k], no_variance[b, k] = min(1 / v, _INFINITE_WEIGHT), v == 0
        if not math.isnan(given):
            _against_value(steps, weights, departures, precisions, losses, out)
        elif used > 1:
            _contrasts(steps, weights, work[5], work[6], out[_SCORE])
            if ratio:
                _ratios(steps, weights, losses, used, work[5], work[6], work[7], out[_RATIO])
            if wald:
                _contrasts(departures, precisions, work[5], work[6], out[_WALD])


@kernel
def _against_value(
    steps: Floats,
    weights: Floats,
    departures: Floats,
    precisions: Floats,
    losses: Floats,
    out: Floats,
) -> None:
    strata = len(steps)
    for k in range(strata):
        out[_SCORE, k] = steps[k] * math.sqrt(weights[k])
        out[_RATIO, k] = math.copysign(math.sqrt(losses[k]), departures[k])
        out[_WALD, k] = departures[k] * math.sqrt(precisions[k])
        for row in range(3):
            out[row, strata] += out[row, k] * out[row, k]


@kernel
def _of_others(values: Floats, weights: Floats, power: int, out: Floats) -> None:
    """For each stratum, the sum of weight x value^power over the rest, without subtracting."""
    strata, before, after = len(values), 0.0, 0.0
    for k in range(strata):
        out[k] = before
        before += weights[k] * (1.0, values[k], values[k] * values[k])[power]
    for k in range(strata - 1, -1, -1):
        out[k] += after
        after += weights[k] * (1.0, values[k], values[k] * values[k])[power]


@kernel
def _contrasts(values: Floats, weights: Floats, mass: Floats, sums: Floats, out: Floats) -> None:
    """Each value against the weighted mean of the others, and last the heterogeneity of all.

    The deviate equals (value - mean of all) / sqrt(its variance - the mean's variance).
    """
    _of_others(values, weights, np.int64(0), mass)
    _of_others(values, weights, np.int64(1), sums)
    strata, total = len(values), mass[0] + weights[0]
    mean = (sums[0] + weights[0] * values[0]) / total if total > 0 else 0.0
    for k in range(strata):
        out[strata] += weights[k] * (values[k] - mean) * (values[k] - mean)
        if mass[k] > 0:
            precision = weights[k] * mass[k] / (weights[k] + mass[k])
            out[k] = (values[k] - sums[k] / mass[k]) * math.sqrt(precision)


@kernel
def _ratios(
    steps: Floats,
    weights: Floats,
    losses: Floats,
    used: int,
    mass: Floats,
    sums: Floats,
    spare: Floats,
    out: Floats,
) -> None:
    """The root of each stratum's likelihood ratio against the rest, and last that of them all.

    Freeing a stratum gains its own deviance, and the part of the others' that goes when their
    common delta moves. That part is taken from their scores (`mass` and `sums` of `_contrasts`),
    which spares a refit for each stratum. With one other stratum it is the whole, exactly.
    """
    strata = len(steps)
    _of_others(steps, weights, np.int64(2), spare)
    for k in range(strata):
        spread = mass[k] * spare[k]
        share = min(sums[k] * sums[k] / spread, 1.0) if spread > 0 else 0.0
        out[k] = 1.0 if used == 2 else share
    _of_others(steps, losses, np.int64(0), spare)
    for k in range(strata):
        present = weights[k] > 0 or losses[k] > 0
        out[k] = math.sqrt(losses[k] + out[k] * spare[k]) if present else 0.0
        out[strata] += losses[k]
