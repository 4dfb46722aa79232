"""The parametric bootstrap from a null fit, with the maxT and minP adjustments."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from catshift.choices import IncompleteStatistic
from catshift.engine.arrays import Floats, Ints
from catshift.engine.incomplete.statistics import Measures, estimable, measure
from catshift.engine.multiplicity.maxima import Maxima, exceedances, threshold
from catshift.engine.multiplicity.minp import minp, pvalues_by_rank
from catshift.engine.parallel import generator, in_order
from catshift.engine.request import Request
from catshift.engine.resampling.null import PLOTTED
from catshift.engine.statistics.forms import HUGE

MINP_NUMBERS = 25_000_000  # minP ranks every resample of every stratum, so it holds them all

_CHUNK_TABLES = 8_192


@dataclass(frozen=True)
class Hypothesis:
    """What is tested, and by which statistics."""

    statistics: Sequence[IncompleteStatistic]
    null: float | None  # each stratum's delta; None for a common one that is estimated
    observed: bool  # the observed information, not the expected
    sign: int = 0  # +1 or -1 for a one-sided test of a single stratum

    def measure(self, tables: Ints) -> Measures:
        """The statistics of `tables [data set, stratum, 9]`."""
        return measure(tables, self.statistics, self.null, self.observed)

    def extremity(self, measures: Measures) -> Floats:
        """`[statistic, test, data set]`, larger against the null; the global test comes first."""
        if self.sign:
            values = np.repeat(self.sign * measures.deviates, 2, axis=1)
        else:
            values = np.concatenate([measures.overall[:, None], measures.deviates**2], axis=1)
        return np.where(np.abs(values) < 1e60, values, np.sign(values) * HUGE)


@dataclass(frozen=True)
class Resampled:
    """Counts of the resamples that are at least as extreme as the data."""

    hits: Ints  # [statistic, test]; the global test comes first
    by_maximum: Ints  # [statistic, stratum]
    by_least_pvalue: Ints | None  # [statistic, stratum]
    null_sample: Floats  # [statistic, resample]: the first values of the global test
    inestimable: int  # resamples with a stratum whose delta could not be estimated
    no_variance: int  # resamples with a Wald variance of 0


def cell_chances(tables: Ints, cells: Floats) -> Floats:
    """The nine chances of each stratum: its fitted `cells`, with its own rates of missingness."""
    grid, p = tables.reshape(-1, 3, 3), cells.reshape(-1, 2, 2)
    out = np.empty(grid.shape)
    out[:, :2, :2] = p * grid[:, :2, :2].sum(axis=(1, 2), keepdims=True)
    out[:, :2, 2] = p.sum(axis=2) * grid[:, :2, 2].sum(axis=1, keepdims=True)
    out[:, 2, :2] = p.sum(axis=1) * grid[:, 2, :2].sum(axis=1, keepdims=True)
    out[:, 2, 2] = grid[:, 2, 2]
    return (out / out.sum(axis=(1, 2), keepdims=True)).reshape(-1, 9)


@dataclass(frozen=True)
class _Chunk:
    """Some resamples, with their part of the counts in `Resampled`."""

    values: Floats  # [statistic, test, resample]
    hits: Floats
    by_maximum: Floats
    inestimable: int
    no_variance: int


def resample(
    tables: Ints, hypothesis: Hypothesis, seen: Measures, request: Request, *, with_minp: bool
) -> Resampled:
    """Draw from the null fit in `seen`, the measures of `tables [stratum, 9]`, and refit each.

    Without minP, memory does not grow with the number of resamples.
    """
    count, strata = request.n_resamples, len(tables)
    per_chunk = max(1, _CHUNK_TABLES // strata)
    stream = int(hypothesis.null is not None)  # the two nulls of one test get separate streams
    sizes, chances = tables.sum(axis=1), cell_chances(tables, seen.cells)
    observed = hypothesis.extremity(seen)[:, :, 0]  # [statistic, test]
    thresholds = threshold(observed)
    of_strata = np.arange(1, strata + 1)
    maxima = [Maxima.on_one_scale(of_strata, row, stepdown=False) for row in observed]

    def draw(index: int) -> _Chunk:
        size = min(per_chunk, count - index * per_chunk)
        drawn = generator(request.seed, stream, index).multinomial(sizes, chances, (size, strata))
        measures = hypothesis.measure(drawn)
        values, ones = np.ascontiguousarray(hypothesis.extremity(measures)), np.ones(size)
        hits, by_maximum = np.zeros((2, *observed.shape))
        for k, max_t in enumerate(maxima):
            hits[k] = exceedances(values[k], thresholds[k], ones)
            by_maximum[k, max_t.order] = max_t.count(values[k], ones)
        inestimable = np.count_nonzero((~estimable(drawn)).any(axis=1))
        no_variance = np.count_nonzero(measures.no_variance.any(axis=0))
        return _Chunk(values, hits, by_maximum[:, 1:], int(inestimable), int(no_variance))

    hits = np.zeros(observed.shape, dtype=np.int64)
    by_maximum = np.zeros((len(observed), strata), dtype=np.int64)
    inestimable = no_variance = 0
    null_sample = np.empty((len(observed), min(count, PLOTTED)))
    for_minp = np.empty((len(observed), strata, 1 + count if with_minp else 1))
    for_minp[:, :, 0] = observed[:, 1:]
    for index, chunk in enumerate(in_order(draw, -(-count // per_chunk), request.workers)):
        hits += chunk.hits.astype(np.int64)
        by_maximum += chunk.by_maximum.astype(np.int64)
        inestimable += chunk.inestimable
        no_variance += chunk.no_variance
        _keep(chunk.values[:, 0], null_sample, index * per_chunk)
        _keep(chunk.values[:, 1:], for_minp, 1 + index * per_chunk)
    by_minp = np.array([_minp_hits(values) for values in for_minp]) if with_minp else None
    return Resampled(hits, by_maximum, by_minp, null_sample, inestimable, no_variance)


def _keep(values: Floats, store: Floats, start: int) -> None:
    """Copy `values [..., resample]` into the `store` from `start` on, as far as they fit."""
    room = store[..., start : start + values.shape[-1]]
    room[:] = values[..., : room.shape[-1]]


def _minp_hits(values: Floats) -> Ints:
    """For each stratum, the resamples whose smallest p-value is at most its own.

    `values [stratum, 1 + resample]` begin with the data's, and are overwritten to save memory.
    """
    for row in values:
        row[:] = pvalues_by_rank(row)
    return np.rint(minp(values) * values.shape[1]).astype(np.int64) - 1  # less the data themselves
