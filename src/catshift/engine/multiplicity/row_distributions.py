"""Each row's own null distribution, enumerated where that is cheap."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from catshift.engine.arrays import Floats, Ints
from catshift.engine.compiled import kernel
from catshift.engine.designs.design import Term
from catshift.engine.multiplicity.maxima import threshold
from catshift.engine.statistics.forms import Form, FormKind
from catshift.engine.statistics.statistic_set import StatisticSet

# Budgets for enumeration, in estimated nanoseconds: for all rows, and the bounds on one row's part.
_ALL_ROWS, _LEAST, _MOST = 4e8, 4e6, 5e7
_BUCKETS = 256


@dataclass(frozen=True)
class RowDistribution:
    """An exact distribution: from `least[k]` to the next, the log p-value is `log_tails[k]`."""

    least: Floats
    log_tails: Floats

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
    distributions = {each: _enumerated(*each, budget) for each in set(wanted)}
    return [distributions[each] for each in wanted]


@functools.lru_cache(maxsize=128)  # a simulation meets the same margins again and again
def _enumerated(
    term: Term | None, kind: FormKind, sign: int, shrinkage: float, budget: float
) -> RowDistribution | None:
    if term is None:
        return None
    design = term.build()
    if not design.reference.any():
        return RowDistribution(np.zeros(1), np.zeros(1))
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
    order = np.argsort(values)
    values, logs = values[order], np.add.outer(left.log_weights, right.log_weights).ravel()[order]
    log_tails = np.logaddexp.accumulate(logs[::-1])[::-1]
    first = np.r_[True, threshold(values[1:]) > values[:-1]]
    return RowDistribution(threshold(values[first]), log_tails[first] - log_tails[0])


class RowTails:
    """Turns each row's statistic into minus the log of its own p-value, in every resample.

    Where a row's distribution was not enumerated, the large-sample one stands in. A permutation
    test is exact on every fixed scale; the true one makes it fair between common and rare events.
    """

    def __init__(
        self, statistics: StatisticSet, distributions: Sequence[RowDistribution | None]
    ) -> None:
        self._forms = statistics.terms
        tables: dict[object, tuple[Floats, Floats, Floats]] = {}
        keys = [
            id(distribution) if distribution else ("df", df)
            for distribution, df in zip(distributions, statistics.approximations[0][self._forms])
        ]
        for key, distribution, df in zip(
            keys, distributions, statistics.approximations[0][self._forms]
        ):
            if key not in tables:
                tables[key] = (
                    _steps(distribution) if distribution else _interpolated(statistics, df)
                )
        places = {key: place for place, key in enumerate(tables)}
        self._table = np.array([places[key] for key in keys])
        self._least, self._level, self._slope = map(np.concatenate, zip(*tables.values()))
        # A guide says where to start the search, from buckets over the bulk of each table.
        starts = np.cumsum([0] + [len(table[0]) for table in tables.values()])
        self._ranges = np.empty((len(tables), 2))
        self._guide = np.empty((len(tables), _BUCKETS), dtype=np.int64)
        for k, (least, level, _) in enumerate(tables.values()):
            first, last = np.searchsorted(level, [1e-4, 12.0]).tolist()
            low, high = _root(least[[max(first - 1, 0), min(last, len(least) - 2)]])
            width = max(high - low, 1.0) / (_BUCKETS - 1)
            self._ranges[k] = low, 1 / width
            edges = low + width * (np.arange(_BUCKETS) - 0.01)  # roots are in single precision
            self._guide[k] = starts[k] + np.maximum(np.searchsorted(_root(least), edges) - 1, 0)
            self._guide[k, 0] = starts[k]

    def __call__(self, values: Floats) -> Floats:
        """Minus log p `[row, resample]`, from the values `[form, resample]`."""
        out = np.empty((len(self._forms), values.shape[1]))
        tables = self._ranges, self._guide, self._least, self._level, self._slope
        _look_up.sized(5 * out.size)(values, self._forms, self._table, *tables, out)
        return out


def _root(values: Floats) -> Floats:
    return np.sign(values) * np.sqrt(np.abs(values))


def _steps(distribution: RowDistribution) -> tuple[Floats, Floats, Floats]:
    """Where each piece starts, its level and its slope. A last piece only ends the search."""
    return (
        np.r_[distribution.least, np.inf],
        np.r_[-distribution.log_tails, np.inf],
        np.zeros(len(distribution.least) + 1),
    )


def _interpolated(statistics: StatisticSet, df: float) -> tuple[Floats, Floats, Floats]:
    """The large-sample tail as a piecewise linear function, whose last piece has no end."""
    knots = (
        np.linspace(-6, 40, 737) if statistics.sign else np.linspace(0, 12 + np.sqrt(df), 257) ** 2
    )
    levels = -statistics.log_tail(knots, df)
    slopes = np.diff(levels) / np.diff(knots)
    return np.r_[knots[:-1], np.inf], np.r_[levels[:-1], np.inf], np.r_[slopes, 0.0]


@kernel
def _look_up(
    values: Floats,
    forms: Ints,
    tables: Ints,
    ranges: Floats,
    guide: Ints,
    least: Floats,
    level: Floats,
    slope: Floats,
    out: Floats,
) -> None:
    one, buckets = np.uint64(1), np.empty(values.shape[1], dtype=np.uint32)
    for row in range(len(forms)):
        form, table = forms[row], tables[row]
        low, density = ranges[table, 0], ranges[table, 1]
        source, target, starts = values[form], out[row], guide[table]
        for b in range(len(source)):
            root = np.copysign(np.sqrt(np.float32(min(np.abs(source[b]), 1e30))), source[b])
            buckets[b] = np.int32(min(max((root - low) * density, 0.0), _BUCKETS - 1.0))
        for b in range(len(source)):
            value, k = source[b], np.uint64(starts[buckets[b]])
            # One step is usual, and is taken without a branch to mispredict.
            k += np.uint64(least[k + one] <= value)
            while least[k + one] <= value:
                k += one
            target[b] = level[k] + slope[k] * (value - least[k])
