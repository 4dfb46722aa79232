"""Tail probabilities of the observed statistics, by Monte Carlo or by enumeration."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from catshift.engine.arrays import Floats
from catshift.engine.designs.design import Evaluate, Stream
from catshift.engine.lanes import LANES, whole_lanes
from catshift.engine.parallel import generator, in_order
from catshift.engine.resampling.exact import Enumeration, Outcomes
from catshift.engine.resampling.subset_sums import BLOCK
from catshift.engine.statistics.forms import FixedForms
from catshift.engine.tails import rounded

NullSample = tuple[Floats, Floats]  # values of the global statistic, and their probabilities

PLOTTED = 20_000  # values of the global statistic that are kept for a plot
_BATCH_NUMBERS = 2**19
_TASK_NANOSECONDS = 4e6


class Counter(Protocol):
    """Takes values `[form, resample]` and their weights; gives counts, and rows to keep."""

    thresholds: Floats  # of each form; the counts begin with the resamples that reach them
    n_kept: int  # the most resamples whose rows are kept

    def __call__(self, values: Floats, weights: Floats) -> tuple[Floats, Floats]: ...


@dataclass(frozen=True)
class Kept:
    """Rows `[row, resample]` of some resamples, with the global statistic first."""

    rows: Floats
    weights: Floats
    whole: bool  # these are all that were drawn or enumerated
    enumerated: bool = False  # they are every arrangement, the observed one among them

    def plotted(self) -> NullSample:
        """The global statistic's distribution."""
        if self.enumerated:
            return self.rows[0], self.weights
        values = self.rows[0, :PLOTTED]
        return values, np.full(len(values), 1 / len(values))


@dataclass(frozen=True)
class Tails:
    """A p-value for each of a counter's counts, and the resamples that it kept."""

    pvalues: Floats
    log_pvalue: float
    kept: Kept


def sample(
    stream: Stream,
    evaluate: Evaluate,
    counter: Counter,
    *,
    count: int,
    seed: int,
    workers: int | None,
) -> Tails:
    """Monte Carlo p-values, (hits + 1) / (count + 1), in memory that does not grow with count."""
    # Sizes follow from the stream alone, so neither options nor workers change the resamples.
    # A batch fits the cache if it can, but is not so short that Python's share of the time grows.
    fitting = max(_BATCH_NUMBERS / stream.numbers, min(512, 8 * _BATCH_NUMBERS / stream.numbers))
    batch = int(np.clip(min(fitting, 2e7 / stream.nanoseconds), 1, 8192))
    # An odd number of lanes keeps a batch's rows from sharing places in the cache.
    if batch >= BLOCK:
        batch = batch // BLOCK * BLOCK - LANES
    elif batch > 4:
        batch = whole_lanes(batch) | LANES
    per_task = batch * max(1, int(_TASK_NANOSECONDS / (batch * (stream.nanoseconds + 30))))
    ones = np.ones(batch)

    def task(index: int) -> tuple[Floats, list[Floats]]:
        rng, stop = generator(seed, index), min(count, (index + 1) * per_task)
        counts, kept = [], []
        for start in range(index * per_task, stop, batch):
            found, rows = counter(evaluate(stream.draw(rng, min(batch, stop - start))), ones)
            counts.append(found)
            if start < counter.n_kept:
                kept.append(rows[:, : counter.n_kept - start])
        return np.sum(counts, axis=0), kept

    hits, kept, filled = np.zeros(1), np.empty(0), 0
    for counts, batches in in_order(task, -(-count // per_task), workers):
        hits = hits + counts
        for rows in batches:
            kept = kept if filled else np.empty((len(rows), min(count, counter.n_kept)))
            kept[:, filled : filled + rows.shape[1]] = rows
            filled += rows.shape[1]
    pvalues = (hits + 1) / (count + 1)
    return Tails(pvalues, float(np.log(pvalues[0])), _equally_likely(kept, count <= counter.n_kept))


def _equally_likely(rows: Floats, whole: bool) -> Kept:
    return Kept(rows, np.broadcast_to(1 / rows.shape[1], rows.shape[1]), whole)


def enumerate_all(
    plan: Enumeration,
    evaluate: Evaluate,
    counter: Counter,
    *,
    outcome_cost: float,
    workers: int | None,
) -> Tails:
    """Exact p-values, from every sum of an outcome in each of the plan's two lists."""
    left, right = plan.build()
    at_pairs = _pair_evaluator(plan, evaluate, left, right)
    projected = plan.decode is None and isinstance(evaluate, FixedForms)
    numbers = len(counter.thresholds) + (0 if projected else left.values.shape[1])
    batch = int(np.clip(min(_BATCH_NUMBERS / numbers, 2e7 / outcome_cost), 1, 65536))
    tiles = _Tiles.of(len(left), len(right), batch)
    per_task = max(1, int(_TASK_NANOSECONDS / (tiles.height * tiles.width * outcome_cost)))
    left_weights, right_weights = np.exp(left.log_weights), np.exp(right.log_weights)
    may_underflow = plan.log_arrangements > 600
    keep_all = len(left) * len(right) <= counter.n_kept

    def count_tile(index: int) -> _Part:
        a, b = tiles[index]
        values, weights = at_pairs(a, b), np.outer(left_weights[a], right_weights[b]).ravel()
        log_tail = -np.inf
        if may_underflow and (extreme := values[0] >= counter.thresholds[0]).any():
            logs = np.add.outer(left.log_weights[a], right.log_weights[b]).ravel()
            log_tail = special.logsumexp(logs[extreme])
        counts, rows = counter(values, weights)
        return _Part(counts, log_tail, [(rows.copy(), weights)] if keep_all else [])

    def task(index: int) -> _Part:
        stop = min(len(tiles), (index + 1) * per_task)
        return _join(map(count_tile, range(index * per_task, stop)))

    total = _join(in_order(task, -(-len(tiles) // per_task), workers))
    pvalues = _without_rounding_error(total.weight, plan.log_arrangements)
    log_pvalue = min(total.log_tail, 0.0) if may_underflow else np.log(pvalues[0])
    if not keep_all:
        return Tails(
            pvalues, float(log_pvalue), _sketch(plan, evaluate, counter, left, right, batch)
        )
    rows, weights = (np.concatenate(part, axis=-1) for part in zip(*total.kept))
    return Tails(pvalues, float(log_pvalue), Kept(rows, weights, whole=True, enumerated=True))


@dataclass(frozen=True)
class _Tiles:
    """The grid of all pairs from two lists, cut into rectangles that are evaluated at once."""

    height: int
    width: int
    down: int
    across: int

    @classmethod
    def of(cls, rows: int, columns: int, batch: int) -> "_Tiles":
        width = min(columns, batch if rows < 64 else min(batch, 1024))
        height = max(1, batch // width)
        return cls(height, width, -(-rows // height), -(-columns // width))

    def __len__(self) -> int:
        return self.down * self.across

    def __getitem__(self, index: int) -> tuple[slice, slice]:
        row, column = divmod(index, self.across)
        return (
            slice(row * self.height, (row + 1) * self.height),
            slice(column * self.width, (column + 1) * self.width),
        )


def _without_rounding_error(pvalues: Floats, log_arrangements: float) -> Floats:
    """The last digits differ between processors, and would show in a p-value such as 7/32."""
    pvalues = np.where(pvalues > 1 - 1e-10, 1.0, pvalues)
    if log_arrangements < np.log(2.0**38):  # few enough to count in whole numbers
        arrangements = np.rint(np.exp(log_arrangements))
        return np.asarray(np.rint(pvalues * arrangements) / arrangements)
    return np.array([rounded(p) for p in pvalues])


@dataclass(frozen=True)
class _Part:
    weight: Floats
    log_tail: float
    kept: list[NullSample]


def _join(parts: Iterable[_Part]) -> _Part:
    weight, log_tail, kept = np.zeros(1), -np.inf, []
    for part in parts:
        weight, log_tail = weight + part.weight, np.logaddexp(log_tail, part.log_tail)
        kept += part.kept
    return _Part(weight, log_tail, kept)


def _pair_evaluator(
    plan: Enumeration, evaluate: Evaluate, left: Outcomes, right: Outcomes
) -> Callable[[slice, slice], Floats]:
    if plan.decode is None and isinstance(evaluate, FixedForms):
        forms = evaluate
        rows = np.ascontiguousarray(forms.project(left.values.T).T)
        if len(left) < 64:  # one long list: project it tile by tile
            return lambda a, b: forms.pairs(rows[a], forms.project(right.values[b].T))
        columns = forms.project(right.values.T)
        return lambda a, b: forms.pairs(rows[a], np.ascontiguousarray(columns[:, b]))

    def at_pairs(a: slice, b: slice) -> Floats:
        sums = left.values[a].T[:, :, None] + right.values[b].T[:, None, :]
        return _at(plan, evaluate, sums.reshape(len(sums), -1))

    return at_pairs


def _at(plan: Enumeration, evaluate: Evaluate, sums: Floats) -> Floats:
    return evaluate(plan.decode(sums) if plan.decode else sums)


def _sketch(
    plan: Enumeration,
    evaluate: Evaluate,
    counter: Counter,
    left: Outcomes,
    right: Outcomes,
    batch: int,
) -> Kept:
    """A fixed sample of a distribution that is too long to keep."""
    rng, kept, ones = generator(0), [], np.ones(batch)
    chances = [special.softmax(half.log_weights) for half in (left, right)]
    a, b = (rng.choice(len(p), counter.n_kept, p=p) for p in chances)
    for start in range(0, counter.n_kept, batch):
        sums = left.values[a[start : start + batch]] + right.values[b[start : start + batch]]
        kept.append(counter(_at(plan, evaluate, sums.T), ones)[1].copy())
    return _equally_likely(np.hstack(kept), whole=False)
