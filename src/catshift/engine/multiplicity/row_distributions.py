"""Each row's own null distribution, enumerated where that is cheap."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from catshift.engine import lanes
from catshift.engine.arrays import Floats, Ints
from catshift.engine.compiled import kernel
from catshift.engine.designs.design import Design, Term, TermDesign
from catshift.engine.lanes import LANES, cast, load, root, store, where
from catshift.engine.multiplicity.maxima import threshold
from catshift.engine.statistics.forms import HUGE, Form, FormKind, combinations
from catshift.engine.statistics.statistic_set import StatisticSet

# Budgets for enumeration, in estimated nanoseconds: for all rows, and the bounds on one row's part.
_ALL_ROWS, _LEAST, _MOST = 4e8, 4e6, 5e7
_BUCKETS = 256
_FEW_STEPS = 12  # of a table, such as a rare event's, that is quicker to pass over than to search


@dataclass(frozen=True)
class RowDistribution:
    """An exact distribution: from `least[k]` to the next, the log p-value is `log_tails[k]`."""

    least: Floats
    log_tails: Floats

    @classmethod
    def of(cls, values: Floats, log_weights: Floats) -> "RowDistribution":
        """From the statistic in every outcome, and the outcomes' log probabilities."""
        order = np.argsort(values)
        values = values[order]
        least, log_tails = (
            threshold(values),
            np.logaddexp.accumulate(log_weights[order[::-1]])[::-1],
        )
        first = np.append(True, least[1:] > values[:-1])  # of each run of ties
        return cls(least[first], log_tails[first] - log_tails[0])

    def log_pvalue(self, observed: float) -> float:
        """The log of the chance of a statistic at least as large."""
        above = int(np.searchsorted(self.least, observed, "right"))
        return float(self.log_tails[max(above - 1, 0)])


def row_distributions(
    statistics: StatisticSet, most: float = np.inf
) -> list[RowDistribution | None]:
    """Each row's distribution, or None where enumerating it would cost more than its budget.

    No budget exceeds `most`. The choice rests on the margins alone, so no permutation changes it.
    """
    terms = [statistics.design.of_term(k) for k in range(len(statistics.terms))]
    forms = [statistics.forms[index] for index in statistics.terms]
    budget = min(float(np.clip(_ALL_ROWS / len(set(terms)), _LEAST, _MOST)), most)
    wanted = [(term, form.kind, form.sign, form.shrinkage) for term, form in zip(terms, forms)]
    distributions = {each: _distribution(*each, budget) for each in set(wanted)}
    return [distributions[each] for each in wanted]


@functools.lru_cache(maxsize=128)  # a simulation meets the same margins again and again
def _distribution(
    term: Term | None, kind: FormKind, sign: int, shrinkage: float, budget: float
) -> RowDistribution | None:
    if isinstance(term, TermDesign):
        return _enumerated(term.build(), kind, sign, shrinkage, budget)
    if term is None or term.cost > budget:
        return None
    sums, log_weights, covariance = term.null_sums()
    deviates = combinations(Form(kind, np.arange(len(sums)), sign), covariance) @ sums
    return RowDistribution.of((deviates if sign else deviates**2).sum(axis=0), log_weights)


def _enumerated(
    design: Design, kind: FormKind, sign: int, shrinkage: float, budget: float
) -> RowDistribution | None:
    if not design.reference.any():
        return RowDistribution.of(np.zeros(1), np.zeros(1))
    form = Form(kind, np.flatnonzero(design.essential), sign, shrinkage)
    fixed = design.fixed_forms([form])
    evaluate, outcome_cost = design.evaluator(fixed)
    plan = design.enumeration(outcome_cost + 100, even=sign == 0)
    if plan is None or plan.cost > budget:
        return None
    left, right = plan.build()
    pairs = left.values.T[:, :, None] + right.values.T[:, None, :]
    sums = pairs.reshape(len(pairs), -1)
    batch = plan.decode(sums) if plan.decode else sums
    values = evaluate(batch)[0] if design.studentised else fixed.by_matrices(batch)[0]
    return RowDistribution.of(values, np.add.outer(left.log_weights, right.log_weights).ravel())


class _Table(NamedTuple):
    """Minus log p as a function of the statistic, in linear pieces. The last only ends a search."""

    least: Floats  # where each piece starts
    level: Floats
    slope: Floats


class RowTails:
    """Turns each row's statistic into minus the log of its own p-value, in every resample.

    Where a row's distribution was not enumerated, the large-sample one stands in. A permutation
    test is exact on every fixed scale; the true one makes it fair between common and rare events.
    """

    def __init__(
        self, statistics: StatisticSet, distributions: Sequence[RowDistribution | None]
    ) -> None:
        self._forms = statistics.terms
        # Rows share a table if they share a distribution, or have none and equal df.
        tables: list[_Table] = []
        places: dict[tuple[int, float], int] = {}
        of_row = []
        for distribution, df in zip(distributions, statistics.approximations[0][self._forms]):
            key = id(distribution), 0.0 if distribution else df
            if key not in places:
                places[key] = len(tables)
                tables.append(
                    _steps(distribution) if distribution else _interpolated(statistics, df)
                )
            of_row.append(places[key])
        self._table = np.array(of_row)
        self._least, self._level, self._slope = map(np.concatenate, zip(*tables))

        starts = np.cumsum([0] + [len(table.least) for table in tables[:-1]])
        ranges, guides = zip(*map(_guide, tables))
        self._short = np.array([len(x.least) * (len(x.least) <= _FEW_STEPS) for x in tables])
        self._ranges, self._guide = np.array(ranges), np.array(guides) + starts[:, None]

    def __call__(self, values: Floats) -> Floats:
        """Minus log p `[row, resample]`, from the values `[form, resample]`."""
        out = np.empty((len(self._forms), values.shape[1]))
        tables = self._short, self._ranges, self._guide, self._least, self._level, self._slope
        _look_up.sized(5 * out.size)(lanes.padded(values), self._forms, self._table, *tables, out)
        return out


def _guide(table: _Table) -> tuple[tuple[float, float], Ints]:
    """Where a search of the table starts, for each bucket of the statistic's square root.

    The buckets span the bulk of the distribution. Gives their start and density, and the pieces.
    """
    roots = np.sign(table.least) * np.sqrt(np.abs(table.least))
    first, last = table.level.searchsorted([1e-4, 12.0]).tolist()
    low, high = roots[max(first - 1, 0)], roots[min(last, len(roots) - 2)]
    width = max(high - low, 1.0) / (_BUCKETS - 1)
    edges = low + width * (np.arange(_BUCKETS) - 0.01)  # the kernel's roots are in single precision
    pieces = np.maximum(roots.searchsorted(edges) - 1, 0)
    pieces[0] = 0
    return (low, 1 / width), pieces


def _steps(distribution: RowDistribution) -> _Table:
    least = np.append(distribution.least, np.inf)
    return _Table(least, np.append(-distribution.log_tails, np.inf), np.zeros(len(least)))


def _interpolated(statistics: StatisticSet, df: float) -> _Table:
    """The large-sample tail as a piecewise linear function, whose last piece has no end."""
    knots = (
        np.linspace(-6, 40, 737) if statistics.sign else np.linspace(0, 12 + np.sqrt(df), 257) ** 2
    )
    levels = -statistics.log_tail(knots, df)
    slopes = np.diff(levels) / np.diff(knots)
    knots[-1] = levels[-1] = np.inf
    return _Table(knots, levels, np.append(slopes, 0.0))


@kernel
def _look_up(
    values: Floats,
    forms: Ints,
    tables: Ints,
    short: Ints,
    ranges: Floats,
    guide: Ints,
    least: Floats,
    level: Floats,
    slope: Floats,
    out: Floats,
) -> None:
    """Fill `out [row, resample]`. `short` has the length of each table of few steps, or else 0."""
    one, buckets = np.uint64(1), np.empty(values.shape[1], dtype=np.int32)
    for row in range(len(forms)):
        form, table = forms[row], tables[row]
        low, density = ranges[table, 0], ranges[table, 1]
        source, target, starts = values[form, : out.shape[1]], out[row], guide[table]
        sloping = slope[starts[-1]] > 0
        if short[table]:
            target[:] = level[starts[0]]
            for piece in range(starts[0] + 1, starts[0] + short[table] - 1):
                edge, rise = least[piece], level[piece] - level[piece - 1]
                for b in range(len(source)):
                    target[b] += rise if source[b] >= edge else 0.0
            continue
        for b in range(0, len(source), LANES):
            single = cast(load(values, form, b), np.float32)
            length = root(where(single < 0, 0 - single, single))
            place = (where(single < 0, 0 - length, length) - low) * density
            inside = where(
                place > 0, where(place < _BUCKETS - 1, place, _BUCKETS - 1), 0
            )  # NaN too
            store(inside, buckets, b)
        for b in range(len(source)):
            value, k = min(source[b], HUGE), np.uint64(starts[np.uint32(buckets[b])])
            # One step is usual, and is taken without a branch to mispredict.
            k += np.uint64(least[k + one] <= value)
            while least[k + one] <= value:
                k += one
            target[b] = level[k] + slope[k] * (value - least[k]) if sloping else level[k]
