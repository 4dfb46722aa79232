"""The parametric bootstrap from a null fit, with the maxT and minP adjustments."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from catshift.engine.arrays import Floats, Ints
from catshift.engine.incomplete.statistics import Measures, estimable, measure
from catshift.engine.multiplicity.maxima import threshold
from catshift.engine.parallel import generator, in_order
from catshift.engine.request import Request
from catshift.engine.statistics.forms import HUGE

MINP_NUMBERS = 25_000_000  # minP ranks every resample of every stratum, so it holds them all

_CHUNK_TABLES = 8_192
_PLOTTED = 20_000


@dataclass(frozen=True)
class Hypothesis:
    """What is tested, and by which statistics."""

    statistics: Sequence[str]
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


def resample(
    tables: Ints, hypothesis: Hypothesis, seen: Measures, request: Request, *, minp: bool
) -> Resampled:
    """Draw from the null fit in `seen`, the measures of `tables [stratum, 9]`, and refit each.

    Without `minp`, memory does not grow with the number of resamples.
    """
    count, strata = request.n_resamples, len(tables)
    chunk, stream = max(1, _CHUNK_TABLES // strata), int(hypothesis.null is not None)
    sizes, chances = tables.sum(axis=1), cell_chances(tables, seen.cells)
    observed = hypothesis.extremity(seen)
    least = threshold(observed)

    def task(index: int) -> tuple[Floats, Ints, Ints, Ints]:
        shape = min(chunk, count - index * chunk), strata
        drawn = generator(request.seed, stream, index).multinomial(sizes, chances, shape)
        measures = hypothesis.measure(drawn)
        values = hypothesis.extremity(measures)
        largest = values[:, 1:].max(axis=1, keepdims=True)
        odd = np.array(
            [(~estimable(drawn)).any(axis=1).sum(), measures.no_variance.any(axis=0).sum()]
        )
        return values, (values >= least).sum(axis=2), (largest >= least[:, 1:]).sum(axis=2), odd

    hits = np.zeros(observed.shape[:2], dtype=np.int64)
    by_maximum, odd = hits[:, 1:].copy(), np.zeros(2, dtype=np.int64)
    null_sample = np.empty((len(hits), min(count, _PLOTTED)))
    kept = np.empty((len(hits), strata, count if minp else 0))
    for index, part in enumerate(in_order(task, -(-count // chunk), request.workers)):
        hits, by_maximum, odd = hits + part[1], by_maximum + part[2], odd + part[3]
        for store, values in ((null_sample, part[0][:, 0]), (kept, part[0][:, 1:])):
            room = store[..., index * chunk : (index + 1) * chunk]
            room[:] = values[..., : room.shape[-1]]
    ranked = np.array(list(map(_by_least_pvalue, observed[:, 1:, 0], kept))) if minp else None
    return Resampled(hits, by_maximum, ranked, null_sample, int(odd[0]), int(odd[1]))


def _by_least_pvalue(observed: Floats, values: Floats) -> Ints:
    """For each stratum, the resamples whose smallest p-value is at most its own.

    The data are ranked with `values [stratum, resample]`, so both get p-values by the same rule.
    """
    total = values.shape[1] + 1
    of_data, least = np.empty(len(values), dtype=np.int64), np.full(total, total)
    ranks = np.empty(total, dtype=np.int64)
    for k, row in enumerate(values):
        pooled = np.append(row, observed[k])
        order = np.argsort(pooled)
        ranks[order] = total - np.searchsorted(pooled[order], threshold(pooled[order]))
        of_data[k], least = ranks[-1], np.minimum(least, ranks)
    return np.searchsorted(np.sort(least[:-1]), of_data, side="right")
