"""Unequal groups, whose endpoints need not be correlated alike in each."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from catshift.engine import lanes
from catshift.engine.arrays import Floats, Ints, ratio
from catshift.engine.designs.design import Evaluate, Stream
from catshift.engine.designs.groups import Pooled
from catshift.engine.designs.units import Units
from catshift.engine.lanes import LANES
from catshift.engine.resampling.exact import Enumeration
from catshift.engine.statistics.correlations import rescaled_sandwich
from catshift.engine.statistics.forms import FixedForms, Form, whitener
from catshift.engine.statistics.moments import StudentisedForms


class Robust(Pooled):
    """Each endpoint has its pooled covariance, but their correlations are the sandwich's.

    The work is done on each endpoint's whitened features, so the order of its levels does not
    matter. A batch holds each group's totals `[group, column, resample]` of the features and of the
    whitened features' products.
    """

    sandwich = True
    most_dimensions = 64

    def __init__(self, units: Units) -> None:
        super().__init__(units)
        blocks = [np.flatnonzero(self.term == k) for k in range(self.term.max() + 1)]
        whiteners = [whitener(self.pooled[np.ix_(block, block)]) for block in blocks]
        self._whitener = np.zeros((sum(map(len, whiteners)), len(self.term)))
        for rows, block, end in zip(whiteners, blocks, np.cumsum([len(w) for w in whiteners])):
            self._whitener[end - len(rows) : end, block] = rows
        self._pairs = np.tril_indices(len(self._whitener))
        # A dimension is a whitened feature under a contrast; an endpoint's lie side by side.
        ranks = np.array([len(rows) for rows in whiteners])
        self._term_of = np.repeat(np.arange(len(blocks)), ranks * len(self._contrasts))

    def _whitened(self, x: Floats) -> Floats:
        return (x - self._mean) @ self._whitener.T

    @cached_property
    def _columns(self) -> Floats:
        x = self._patterns[0]
        y = self._whitened(x)
        return np.c_[x, y[:, self._pairs[0]] * y[:, self._pairs[1]]]

    def stream(self) -> Stream:
        groups, work = len(self.sizes), len(self._term_of) ** 2
        # Measured from the commonest responses, the products of rare events are mostly zero.
        usual = self._whitened(np.zeros(len(self.term)))
        origin = np.r_[np.zeros(len(self.term)), np.outer(usual, usual)[self._pairs]]
        columns = self._columns - origin
        columns[np.abs(columns) < 1e-13 * np.abs(origin)] = 0.0
        totals = self.units.permutations.sums(columns, np.eye(groups), np.outer(self.sizes, origin))
        return Stream(
            lambda rng, size: totals.draw(rng, size).reshape(groups, -1, size),
            totals.nanoseconds + work,
            totals.numbers + work,
        )

    def enumeration(self, outcome_cost: float, *, even: bool) -> Enumeration | None:
        return self.units.all_tables(outcome_cost, lambda tables: self._columns.T @ tables)

    def observe(self, fixed: FixedForms) -> Floats:
        products = np.zeros((len(self.sizes), *(len(self._whitener),) * 2))
        for part in self._parts:
            y = self._whitened(self.units.values(self.codes[part])[0])
            for g, total in enumerate(products):
                total += y.T @ (y * (self.counts[part] * (self.group[part] == g))[:, None])
        batch = np.c_[self.totals, products[:, self._pairs[0], self._pairs[1]]]
        return self.evaluator(fixed)[0](batch[:, :, None])[:, 0]

    def evaluator(self, fixed: FixedForms) -> tuple[Evaluate, float]:
        size = len(self._term_of)
        # A form within one endpoint is the pooled one. The others are taken over their dimensions.
        across = {
            index: replace(form, columns=dimensions, weights=None)
            for index, form in enumerate(fixed.forms)
            if len(dimensions := np.flatnonzero(np.isin(self._term_of, self.term[form.columns])))
            and np.ptp(self._term_of[dimensions])
        }
        diagonal = {k: form for k, form in across.items() if form.kind == "diagonal"}
        whole = {k: form for k, form in across.items() if k not in diagonal}
        studentised = StudentisedForms(list(whole.values()), size) if whole else None
        pooled = np.kron(self._whitener @ self.pooled @ self._whitener.T, np.eye(len(self.sums)))
        means = {k: self._mean_of(fixed.forms[k]) for k in diagonal}

        squares = {k: self._squares(form.columns) for k, form in diagonal.items()}
        lower = pooled[np.tril_indices(size)][:, None].astype(float)
        usual = {k: _degrees(lower, *squares[k]) for k in diagonal}
        # A dimension's deviate, from the sums.
        contrasts = np.eye(len(self._contrasts))
        whiten = np.einsum("jf,cd->jcdf", self._whitener, contrasts).reshape(size, self.sums.size)

        def evaluate(batch: Floats) -> Floats:
            sums = self._contrasts @ batch[:, : len(self.term)].reshape(len(batch), -1)
            sums = sums.reshape(self.sums.size, -1)
            values = fixed(sums)
            if not across:
                return values
            correlations = self._correlations(batch)
            if studentised:
                j, k = studentised.entries.T
                entries = (
                    correlations if len(j) == len(lower) else correlations[j * (j + 1) // 2 + k]
                )
                values[list(whole)] = studentised((whiten @ sums).T, entries.T)[0]
            for index in diagonal:
                found, mean = _degrees(correlations, *squares[index]), means[index]
                values[index] = mean * _same_tail(values[index] / mean, found, usual[index])
            return values

        return evaluate, fixed.cost + 10 * size**2 + (studentised.cost if studentised else 0)

    def _squares(self, dimensions: Ints) -> tuple[Floats, int]:
        """How often each entry of the lower triangle occurs among some dimensions; their number."""
        inside = np.isin(np.arange(len(self._term_of)), dimensions)
        times = np.outer(inside, inside) * (2 - np.eye(len(inside)))
        return times[np.tril_indices(len(inside))], len(dimensions)

    def _mean_of(self, form: Form) -> float:
        """The expected value of a diagonal form."""
        varying = form.columns[self.pooled.diagonal()[form.columns] > 0]
        return float(self.weights[varying].sum() * len(self.sums))

    def _correlations(self, batch: Floats) -> Floats:
        """The sandwich's lower triangle `[entry, resample]`, with each endpoint's block made I."""
        size = len(self._term_of)
        starts = np.append(np.flatnonzero(np.diff(self._term_of, prepend=-1)), size)
        out = lanes.empty(size * (size + 1) // 2, batch.shape[2])
        scratch = lanes.empty(size, size, LANES), lanes.empty(3, size, np.diff(starts).max(), LANES)
        contrasts = np.ascontiguousarray(self._contrasts)
        rescaled_sandwich(lanes.padded(batch), len(self.term), contrasts, starts, *scratch, out)
        return out[:, : batch.shape[2]]


def _degrees(lower: Floats, times: Floats, dimensions: int) -> Floats:
    """Satterthwaite's degrees of freedom of a sum of squared deviates with these correlations."""
    return ratio(dimensions**2, times @ np.square(lower), 1.0)


def _same_tail(scaled: Floats, df: Floats, wanted: Floats) -> Floats:
    """The chi-square over its `wanted` df with the tail that `scaled` has on `df`.

    By Wilson and Hilferty's cube root. It puts a diagonal form on the pooled correlations' scale.
    """
    variance, other = 2 / (9 * df), 2 / (9 * wanted)
    deviate = (np.cbrt(scaled) - 1 + variance) / np.sqrt(variance)
    cube_root = np.maximum(1 - other + deviate * np.sqrt(other), 0.0)
    return cube_root * np.square(cube_root)
