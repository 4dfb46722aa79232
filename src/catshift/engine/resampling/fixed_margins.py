"""Tables with fixed margins, in the order that Fisher's exact test gives them."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from catshift.engine.arrays import Floats, Ints
from catshift.engine.designs.design import Stream
from catshift.engine.multiplicity.row_distributions import RowDistribution
from catshift.engine.parallel import generator
from catshift.engine.resampling.exact import Outcomes
from catshift.engine.resampling.group_permutations import GroupPermutations
from catshift.engine.tails import log_chi2_sf

_TIE = 1e-7  # tables whose probabilities differ by less than this share are tied, as in R
# Costs are counted in the numbers written. One list holds at most so many, and starting one is
# worth a few thousand. A search may run ahead of its budget by a share of it.
_MOST_HELD, _LIST_OVERHEAD, _HEAD_START = 2e7, 5_000, 0.02
_LOG_FACTORIALS = special.gammaln(np.arange(4096) + 1.0)


@dataclass(frozen=True)
class TableMargins:
    """The subjects in each group and at each level, none of them empty, and the side tested."""

    sizes: tuple[int, ...]
    counts: tuple[int, ...]
    sign: int = 0  # 1 or -1 for a one-sided test of a 2 x 2 table

    @classmethod
    def of(cls, table: Ints, sign: int) -> "TableMargins":
        """The margins of a table `[group, level]`."""
        return cls(tuple(table.sum(axis=1).tolist()), tuple(table.sum(axis=0).tolist()), sign)

    @property
    def df(self) -> int:
        """The cells that the margins leave free."""
        return max(len(self.sizes) - 1, 0) * max(len(self.counts) - 1, 0)

    @functools.cached_property
    def rounding(self) -> float:
        """The rounding error in the log of the largest factorial."""
        return float(np.spacing(special.gammaln(sum(self.sizes) + 2)))

    @property
    def tolerance(self) -> float:
        """Tables whose extremity is this close are tied."""
        return max(_TIE, 32 * self.rounding)

    def extremity(self, tables: Ints) -> Floats:
        """How extreme the tables `[group, level, ...]` are.

        Two-sided it is minus the log of the probability, but for a constant. One-sided it is the
        count of the second group at the second level, with the sign.
        """
        if self.sign and self.df:
            return np.asarray(self.sign * tables[1, 1], dtype=float)
        return np.asarray(_log_factorial(tables).sum(axis=(0, 1)))

    def log_probability(self, table: Ints) -> float:
        """The log of a table's hypergeometric probability."""
        if not self.df:
            return 0.0
        of_margins = _log_factorial(np.array(self.sizes + self.counts)).sum()
        return float(of_margins - _log_factorial(np.append(table, table.sum())).sum())

    def rough_log_pvalue(self, extremity: Floats) -> Floats:
        """The large-sample tail of `extremity`, where the tables cannot be enumerated."""
        sizes, counts, n = np.array(self.sizes, float), np.array(self.counts), sum(self.sizes)
        expected = np.outer(sizes, counts) / n
        if self.sign:
            spread = np.sqrt(expected[0, 0] * expected[1, 1] / n)
            return np.asarray(special.log_ndtr((self.sign * expected[1, 1] - extremity) / spread))
        return log_chi2_sf(2 * (extremity - special.gammaln(expected + 1).sum()), self.df)

    def stream(self) -> Stream:
        """The extremity `[1, resample]` of random tables."""
        permutations = GroupPermutations(np.array(self.counts), np.array(self.sizes))
        cells = len(self.sizes) * len(self.counts)

        def draw(rng: np.random.Generator, size: int) -> Floats:
            tables = permutations.tables(rng, size).astype(np.int64)
            return self.extremity(tables.transpose(1, 2, 0))[None]

        return Stream(draw, permutations.cost + 5 * cells, cells)


@functools.lru_cache(maxsize=128)  # rare events have the same margins again and again
def distribution(margins: TableMargins, budget: float) -> RowDistribution | None:
    """The exact distribution of `extremity`; None if that takes over `budget` numbers."""
    if not margins.df:
        return RowDistribution(np.zeros(1), np.zeros(1))
    budget = min(budget, _MOST_HELD)
    found = _one_sided(margins, budget) if margins.sign else _two_sided(margins, budget)
    if found is None:
        return None
    values, log_tails = _log_tails(*found)
    first = np.r_[True, np.diff(values) > margins.tolerance]
    return RowDistribution(values[first] - margins.tolerance / 2, log_tails[first] - log_tails[0])


def _one_sided(margins: TableMargins, budget: float) -> tuple[Floats, Floats] | None:
    """The extremity and the log weight of each 2 x 2 table."""
    (first, second), events = margins.sizes, margins.counts[1]
    least, most = max(events - first, 0), min(events, second)
    if 4 * (most - least + 1) > budget:
        return None
    in_second = np.arange(least, most + 1)
    in_first = events - in_second
    tables = np.array([[first - in_first, in_first], [second - in_second, in_second]])
    return margins.extremity(tables), -_log_factorial(tables).sum(axis=(0, 1))


def _two_sided(margins: TableMargins, budget: float) -> tuple[Floats, Floats] | None:
    """The extremities that tables can have, and the log weight of each."""
    rows, columns = sorted((margins.sizes, margins.counts), key=len)
    found = _completed(rows, sorted(columns), margins.rounding, budget)
    return found[:2] if found else None


def log_pvalue_by_halves(margins: TableMargins, observed: float, budget: float) -> float | None:
    """The log of an exact two-sided p-value, where the whole distribution is out of reach.

    Given what the first half of the columns leaves of each row, the halves are independent. So
    their lists are crossed by a search, and never multiplied out. None if that is over `budget`.
    """
    rows, columns = sorted((margins.sizes, margins.counts), key=len)
    if len(columns) < 3:
        return None
    unit, ordered, middle = margins.rounding, sorted(columns), len(columns) // 2
    filled = _filled(rows, ordered[:middle], unit, min(budget, _MOST_HELD))
    if filled is None:
        return None
    first, spent = filled[0], 0.0
    first.values[:, :-2].sort(axis=1)
    order = np.lexsort(first.values[:, :-2].T)
    changes = np.diff(first.values[order, :-2], axis=0).any(axis=1)
    alike = np.split(order, np.flatnonzero(changes) + 1)  # the halves that leave the same room
    extreme, total = np.empty((2, len(alike)))
    # In a fixed, shuffled order, the first few show whether all would keep within the budget.
    for done, index in enumerate(generator(0).permutation(len(alike))):
        values, log_weights = first.values[alike[index]], first.log_weights[alike[index]]
        allowed = min(budget * ((done + 1) / len(alike) + _HEAD_START) - spent, _MOST_HELD)
        found = _completed(values[0, :-2].tolist(), ordered[middle:], unit, allowed)
        if found is None:
            return None
        second, log_tails = _log_tails(*found[:2])
        needed = observed - margins.tolerance - values[:, -1] * unit
        reaching = np.r_[log_tails, -np.inf][np.searchsorted(second, needed)]
        extreme[index] = np.logaddexp.reduce(log_weights + reaching)
        total[index] = np.logaddexp.reduce(log_weights) + log_tails[0]
        spent += found[2] + _LIST_OVERHEAD
    return min(float(special.logsumexp(extreme) - special.logsumexp(total)), 0.0)


def _log_tails(values: Floats, log_weights: Floats) -> tuple[Floats, Floats]:
    """The values in order, and the log of the weight from each one on."""
    order = np.argsort(values)
    return values[order], np.logaddexp.accumulate(log_weights[order][::-1])[::-1]


def _completed(
    rows: Sequence[int], columns: Sequence[int], unit: float, budget: float
) -> tuple[Floats, Floats, int] | None:
    """The extremities and log weights of whole tables, and the numbers that it took."""
    filled = _filled(rows, columns[:-1], unit, budget)  # the last column takes what is left
    if filled is None:
        return None
    partial, spent = filled
    last_column = _log_factorial(partial.values[:, :-2]).sum(axis=1)
    return partial.values[:, -1] * unit + last_column, partial.log_weights - last_column, spent


def _filled(
    rows: Sequence[int], columns: Sequence[int], unit: float, budget: float
) -> tuple[Outcomes, int] | None:
    """Every way to fill some columns, cell by cell, and the numbers that it took.

    A partial table is the room left in each row, the subjects yet to place in the column, and its
    extremity so far in whole `unit`s. What can follow does not depend on the order of the rows, so
    between columns they are sorted, and equals are merged.
    """
    last, spent = len(rows) - 1, 0
    partial = Outcomes(np.array([[*sorted(rows), 0, 0]], dtype=np.int64), np.zeros(1))
    for done, count in enumerate(columns):
        if done:
            partial.values[:, :-2].sort(axis=1)
            partial = partial.merged()
        partial.values[:, -2] = count
        for row in range(last):
            room, waiting = partial.values[:, :-2], partial.values[:, -2]
            least = np.maximum(waiting - room[:, row + 1 :].sum(axis=1), 0)
            choices = np.minimum(waiting, room[:, row]) - least + 1
            spent += int(choices.sum()) * partial.values.shape[1]
            if spent > budget:
                return None
            parent = np.repeat(np.arange(len(partial)), choices)
            taken = np.arange(len(parent)) - (np.cumsum(choices) - choices - least)[parent]
            partial = Outcomes(partial.values[parent], partial.log_weights[parent])
            _place(partial, row, taken, unit)
        _place(partial, last, partial.values[:, -2].copy(), unit)
    return partial, spent


def _place(partial: Outcomes, row: int, taken: Ints, unit: float) -> None:
    """Put `taken` of the waiting subjects in a row of each partial table."""
    logs = _log_factorial(taken)
    partial.values[:, row] -= taken
    partial.values[:, -2] -= taken
    partial.values[:, -1] += np.rint(logs / unit).astype(np.int64)
    partial.log_weights[:] -= logs


def _log_factorial(counts: Ints) -> Floats:
    if counts.max(initial=0) < len(_LOG_FACTORIALS):
        return _LOG_FACTORIALS[counts]
    return np.asarray(special.gammaln(counts + 1.0))
