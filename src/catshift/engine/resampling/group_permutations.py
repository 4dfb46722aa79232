"""The null distribution for independent groups: permute the subjects' group labels."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy import special

from catshift import limits
from catshift.engine import lanes
from catshift.engine.arrays import Batch, Floats, Ints
from catshift.engine.compiled import kernel
from catshift.engine.designs.design import Stream
from catshift.engine.lanes import LANES, load, spread, store
from catshift.engine.resampling.assignment import GroupAssigner
from catshift.engine.resampling.bits import STRIDE, kernel_seed, uniform
from catshift.engine.resampling.dense import DenseRows
from catshift.engine.resampling.exact import (
    Enumeration,
    Outcomes,
    best_split,
    enumeration_cost,
    growth,
    halves,
    normalised,
)
from catshift.engine.resampling.lattice import on_lattice
from catshift.engine.resampling.subset_sums import BitPlanes
from catshift.messages import option

_MOST_PERMUTED = 999_999_999  # the range of NumPy's hypergeometric sampler
_HEAVY = 2_048  # from this count on, one hypergeometric draw is cheaper than a bit for each subject
_MOST_PATTERNS = 200  # in one stratum of an enumeration
_MOST_STRATA = 2_000  # in an enumeration
_CELL_NANOSECONDS = 120


class StratifiedPermutations:
    """Patterns with `counts`, permuted within `stratum` over groups of `sizes [stratum, group]`.

    The patterns come sorted by stratum.
    """

    def __init__(self, counts: Ints, stratum: Ints, sizes: Ints) -> None:
        self.counts, self.stratum, self._sizes = counts, stratum, sizes.astype(np.int64)
        self._largest = int(sizes.sum(axis=0).argmax())
        self._others = np.delete(np.arange(sizes.shape[1]), self._largest)

    def sums(
        self,
        rows: Floats,
        contrasts: Floats,
        offset: Floats | None = None,
        *,
        summed: type[BitPlanes | DenseRows] = BitPlanes,
    ) -> Stream:
        """Random `contrasts [contrast, group]` of the groups' sums of `rows [pattern, column]`.

        A batch is `[contrast * column, resample]`, plus any `offset`. Zeros in `rows` cost least.
        """
        groups, columns = len(self._others), rows.shape[1]
        heavy = np.flatnonzero(self.counts >= _HEAVY)
        light = np.where(self.counts >= _HEAVY, 0, self.counts)
        subjects = np.bincount(self.stratum, light, len(self._sizes)).astype(np.int64)
        assigner, planes = GroupAssigner(subjects, groups), summed(rows, light)
        # The largest group has whatever the others leave.
        relative = np.array(
            contrasts[:, self._others] - contrasts[:, [self._largest]], float, order="C"
        )
        base = np.outer(contrasts[:, self._largest], self.counts @ rows).ravel()
        base = base if offset is None else base + offset.ravel()
        single = relative.size == 1
        factor, start = (relative[0, 0], base) if single else (1.0, np.zeros(columns))
        heavy_rows = factor * rows[heavy].T
        sizes = np.ascontiguousarray(self._sizes[:, self._others, None])

        def draw(rng: np.random.Generator, size: int) -> Floats:
            sums = lanes.empty(groups, columns, size)
            drawn = sums.shape[2]
            room = np.repeat(sizes, drawn, axis=2) if len(heavy) else sizes
            cells = self._assign_heavy(rng, heavy, room)
            for members, group_sums in zip(assigner.assign(rng, room, drawn), sums):
                planes.sums(members, factor, start, group_sums)
            if len(heavy):
                sums += heavy_rows @ cells
            if single:
                return sums[0, :, :size]
            combined = lanes.empty(len(base), size)
            _combine(relative, sums, base, combined)
            return combined[:, :size]

        cost = assigner.cost + groups * (planes.cost + _CELL_NANOSECONDS * len(heavy))
        cost += len(base) * (groups + columns / 16) + 1
        numbers = groups * (planes.words + columns + len(heavy)) + len(base)
        return Stream(draw, cost, numbers + (sizes.size if len(heavy) else 0))

    def _assign_heavy(self, rng: np.random.Generator, heavy: Ints, room: Ints) -> Floats:
        """Counts `[group, pattern, resample]` of the `heavy` patterns, which use up some `room`."""
        cells = np.empty((room.shape[1], len(heavy), room.shape[2]))
        left = self._sizes.sum(axis=1)
        for index, pattern in enumerate(heavy):
            stratum, waiting = self.stratum[pattern], self.counts[pattern]
            remedy = f"Use {option('method', 'asymptotic')}."
            limits.check(int(left[stratum]), _MOST_PERMUTED, "subjects to permute", remedy)
            later = left[stratum]
            for group, places in enumerate(room[stratum]):
                later = later - places
                cells[group, index] = taken = rng.hypergeometric(places, later, waiting)
                places -= taken
                waiting = waiting - taken
            left[stratum] -= self.counts[pattern]
        return cells

    def enumeration(
        self,
        contributions: Callable[[], Floats],
        width: int,
        outcome_cost: float,
        decode: Callable[[Floats], Batch],
    ) -> Enumeration | None:
        """A plan to enumerate all tables' sums of `contributions() [group, pattern, width]`."""
        (strata, groups), patterns = self._sizes.shape, len(self.counts)
        bounds = np.searchsorted(self.stratum, np.arange(strata + 1))
        if np.diff(bounds).max() > _MOST_PATTERNS or strata > _MOST_STRATA:
            return None
        if groups * patterns * width > 1_000_000 or self._sizes.sum() > 1e7:
            return None
        steps, unit = on_lattice(contributions().reshape(-1, width))
        steps = steps.reshape(groups, patterns, width)
        tables = [
            _Tables(sizes, self.counts[start:stop], steps[:, start:stop])
            for sizes, (start, stop) in zip(self._sizes, pairwise(bounds))
            if stop > start
        ]
        log_lengths = np.array([table.log_length for table in tables])
        if len(tables) == 1:
            cost, split = outcome_cost * np.exp(min(log_lengths[0], 200)), 0
        else:
            cost, split = best_split(
                log_lengths, np.array([table.span for table in tables]), outcome_cost
            )

        def build() -> tuple[Outcomes, Outcomes]:
            lists = [table.enumerated() for table in tables]
            short, long = (
                halves(lists, split, width) if lists[1:] else (Outcomes.zero(width), lists[0])
            )
            return short.scaled(unit), long.scaled(unit)

        cost += sum(table.cost for table in tables)
        log_arrangements = sum(table.log_arrangements for table in tables)
        return Enumeration(float(cost), build, log_arrangements, decode)


class GroupPermutations(StratifiedPermutations):
    """Without strata. Each permutation gives a table `[group, pattern]` with fixed margins."""

    def __init__(self, counts: Ints, sizes: Ints) -> None:
        super().__init__(counts, np.zeros(len(counts), dtype=np.int64), sizes[None])
        self.sizes = sizes
        by_subject = 3.0 * sizes[self._others].sum()
        by_cell = _CELL_NANOSECONDS * (len(counts) - 1) * len(self._others)
        self._by_cell, self.cost = by_cell < by_subject, min(by_cell, by_subject) + 1

    def tables(self, rng: np.random.Generator, size: int) -> Floats:
        """Random tables `[resample, group, pattern]`."""
        out = np.zeros((size, len(self.sizes), len(self.counts)))
        if self._by_cell:
            self._fill_cells(rng, out)
        else:
            pattern = np.repeat(np.arange(len(self.counts)), self.counts)
            _draw_tables(kernel_seed(rng), pattern, self._others, self.sizes, out)
        out[:, self._largest] = self.counts - out.sum(axis=1)
        return out

    def _fill_cells(self, rng: np.random.Generator, out: Floats) -> None:
        remedy = f"Use {option('method', 'asymptotic')}."
        limits.check(int(self.sizes.sum()), _MOST_PERMUTED, "subjects to permute", remedy)
        left = np.tile(self.counts[:, None], len(out))
        for group in self._others:
            wanted, later = np.full(len(out), self.sizes[group]), left.sum(axis=0)
            for pattern, available in enumerate(left):
                later -= available
                last = pattern == len(left) - 1
                taken = wanted if last else rng.hypergeometric(available, later, wanted)
                out[:, group, pattern] = taken
                available -= taken
                wanted = wanted - taken


class _Tables:
    """One stratum's tables, and the cost of enumerating their sums of `steps [group, pattern]`."""

    def __init__(self, sizes: Ints, counts: Ints, steps: Ints) -> None:
        order = np.argsort(counts, kind="stable")  # the last, largest pattern has no choice
        counts, steps = counts[order], steps[:, order]
        self._sizes, self._counts, self._steps = sizes, counts, steps
        self.log_arrangements = float(
            special.gammaln(sizes.sum() + 1) - special.gammaln(sizes + 1).sum()
        )
        choices = np.append(self._log_splits(counts[:-1]), 0.0)
        spans = np.cumsum(np.ptp(steps, axis=0) * counts[:, None].astype(float), axis=0)
        caps = self._log_splits(np.cumsum(counts)) + np.log1p(spans).sum(axis=1)
        unmerged, merged = growth(choices, np.minimum(caps, self.log_arrangements))
        self.cost = (
            len(sizes) * enumeration_cost(unmerged, len(sizes) + steps.shape[2] + 1).sum() / 2
        )
        self.log_length, self.span = merged[-1], spans[-1]

    def _log_splits(self, counts: Ints) -> Floats:
        """A bound on the log number of ways to split each count among the groups."""
        smaller = np.sort(self._sizes)[:-1]
        free = special.gammaln(counts + len(smaller) + 1) - special.gammaln(counts + 1)
        capped = np.log1p(np.minimum.outer(counts, smaller)).sum(axis=1)
        return np.minimum(free - special.gammaln(len(smaller) + 1), capped)

    def enumerated(self) -> Outcomes:
        return _enumerate_tables(self._sizes, self._counts, self._steps)


def _enumerate_tables(sizes: Ints, counts: Ints, steps: Ints) -> Outcomes:
    """Fill a table cell by cell. A state is: room per group, subjects yet to place, sums."""
    groups = len(sizes)
    start = np.zeros((1, groups + 1 + steps.shape[2]), dtype=np.int64)
    start[0, :groups] = sizes
    state = Outcomes(start, np.zeros(1))
    for pattern, count in enumerate(counts):
        state.values[:, groups] = count
        for group in range(groups):
            room, waiting = state.values[:, :groups], state.values[:, groups]
            least = np.maximum(waiting - room[:, group + 1 :].sum(axis=1), 0)
            options = np.minimum(waiting, room[:, group]) - least + 1
            parent = np.repeat(np.arange(len(state)), options)
            taken = np.arange(len(parent)) - (np.cumsum(options) - options - least)[parent]
            move = np.append(np.zeros(groups + 1, dtype=np.int64), steps[group, pattern])
            move[[group, groups]] = -1
            logs = state.log_weights[parent] - special.gammaln(taken + 1)
            state = Outcomes(state.values[parent] + np.outer(taken, move), logs)
        state = state.merged()
    logs = normalised(state.log_weights)
    return Outcomes(state.values[:, groups + 1 :], logs)


@kernel
def _combine(weights: Floats, sums: Floats, base: Floats, out: Floats) -> None:
    """Fill `out` with contrasts of `sums [group, column, resample]`, plus `base`."""
    groups, columns, size = sums.shape
    for column in range(columns):
        for contrast in range(len(weights)):
            row = contrast * columns + column
            for b in range(0, size, LANES):
                value = spread(base[row])
                for group in range(groups):
                    value += load(sums, group, column, b) * weights[contrast, group]
                store(value, out, row, b)


@kernel
def _draw_tables(state: np.uint64, deck: Ints, groups: Ints, sizes: Ints, out: Floats) -> None:
    for b in range(out.shape[0]):
        left = len(deck)
        for group in groups:
            for _ in range(sizes[group]):
                state += STRIDE
                pick = int(uniform(state) * left)
                left -= 1
                deck[pick], deck[left] = deck[left], deck[pick]
                out[b, group, deck[left]] += 1.0
