"""Independent groups without strata, for any difference between them or for a trend."""

from functools import cached_property

import numpy as np
from scipy import special

from catshift.engine.arrays import Bools, Floats, Ints, ratio, slices
from catshift.engine.designs.design import Design, NonlinearStatistic, Stream, Term
from catshift.engine.designs.strata import term_of
from catshift.engine.designs.units import Units
from catshift.engine.features import effective_size, fourth_moments
from catshift.engine.resampling.exact import Enumeration
from catshift.engine.resampling.group_permutations import GroupPermutations
from catshift.engine.statistics.moments import Samples


class _Groups(Design):
    """Units under shuffles of their group labels."""

    def __init__(self, units: Units) -> None:
        units.check_width(1)
        self.units, self.features, self.basis = units, units.features, units.basis
        self.codes, self.counts, self.group = units.codes, units.counts, units.group
        self.sizes, self.n = units.sizes[0], int(units.counts.sum())
        self.changed = units.unusual()
        self._parts = slices(len(self.codes), len(self.features) * len(self.basis))
        self.totals, self.seen = self._by_group()
        self._mean = ratio(self.totals.sum(axis=0), self.seen.sum(axis=0))
        self.centred_basis = self.basis - (self.basis @ self.sizes / self.n)[:, None]
        self.between = (self.centred_basis * self.sizes) @ self.centred_basis.T
        self.pooled, spread = self._pool()
        self.effective_size = spread * self._balance()

    def _by_group(self) -> tuple[Floats, Floats]:
        """Sums and observed counts `[group, feature]`."""
        totals, seen = np.zeros((2, len(self.sizes), len(self.features)))
        for part in self._parts:
            x, observed = self.units.values(self.codes[part])
            member = (self.group[part] == np.arange(len(self.sizes))[:, None]) * self.counts[part]
            totals += member.astype(float) @ x
            seen += member.astype(float) @ observed.astype(float)
        return totals, seen

    def _pool(self) -> tuple[Floats, float]:
        """The covariance of all subjects together, and the sparsest feature's effective size."""
        pooled, moments = np.zeros((len(self.features),) * 2), []
        for part in self._parts:
            x, seen = self.units.values(self.codes[part])
            x, weights = (x - self._mean) * seen, self.counts[part].astype(float)
            pooled += x.T @ (x if weights.min() == weights.max() == 1 else x * weights[:, None])
            moments.append(fourth_moments(x, weights, self.features.block))
        return pooled / self.n, effective_size(np.sum(moments, axis=0))

    def _balance(self) -> float:
        """The share of the subjects that carry the most lopsided contrast; 1 for equal halves."""
        rows = self.centred_basis.T
        terms = np.zeros(len(self.basis), dtype=np.int64)
        return effective_size(fourth_moments(rows, self.sizes.astype(float), terms)) / self.n

    @cached_property
    def _patterns(self) -> tuple[Floats, Bools]:
        return self.units.values(self.units.patterns[0])


class Pooled(_Groups):
    """Complete data with the pooled covariance; `conditional` gives it the divisor N - 1."""

    skewed = True

    def __init__(self, units: Units, *, conditional: bool = False) -> None:
        super().__init__(units)
        self.set_columns(units.features)
        self.conditional = conditional
        self._whiten = np.linalg.inv(np.linalg.cholesky(self.between))
        self._contrasts = self._whiten @ self.centred_basis
        self.sums = self._contrasts @ (self.totals - np.outer(self.sizes, self._mean))
        scale = self.n / (self.n - 1) if conditional else 1.0
        self.covariance = self.reference = self.pooled * scale

    def stream(self) -> Stream:
        x, permutations = self._patterns[0], self.units.permutations
        return permutations.sums(x, self._contrasts)

    def enumeration(self, outcome_cost: float, *, even: bool) -> Enumeration | None:
        if self.informative > 1e6 or self.codes.size > 2e6:
            return None
        x, permutations = self._patterns[0], self.units.permutations
        expected = np.outer(self.basis @ self.sizes, self._mean)[:, :, None]

        def contributions() -> Floats:
            return np.einsum("cg,uf->gucf", self.basis, x)

        def decode(sums: Floats) -> Floats:
            raw = sums.reshape(*self.sums.shape, -1) - expected
            return np.tensordot(self._whiten, raw, 1).reshape(self.sums.size, -1)

        return permutations.enumeration(
            contributions, self.sums.size, outcome_cost + 3 * self.sums.size, decode
        )

    def of_term(self, term: int) -> Term | None:
        return term_of(self.units, term, conditional=self.conditional)

    def likelihood_ratio(self, df: int) -> NonlinearStatistic:
        """G² of one nominal endpoint, whose table is recovered from the sums."""
        share = self._mean + self.units.origin
        expected = np.outer(self.sizes, np.r_[share, 1 - share.sum()])[:, :, None]
        back = (self._contrasts * self.sizes).T

        def evaluate(sums: Floats) -> Floats:
            excess = np.tensordot(back, sums.reshape(*self.sums.shape, -1), 1)
            excess = np.concatenate([excess, -excess.sum(axis=1, keepdims=True)], axis=1)
            cells = np.abs(np.rint(expected + excess))
            terms = special.xlogy(cells, ratio(cells, expected, 1.0)) - (cells - expected)
            return np.maximum(2 * terms.sum(axis=(0, 1)), 0.0)

        value = float(evaluate(self.sums.reshape(-1, 1))[0])
        return NonlinearStatistic(value, df, evaluate, 30.0 * expected.size)


class Separate(_Groups):
    """Wald's form: each group with its own observed counts, mean and covariance."""

    studentised = unbounded = sandwich = True

    def __init__(self, units: Units) -> None:
        units.check_width(len(units.basis))
        super().__init__(units)
        self.set_columns(units.features, len(self.basis))
        self.n_contrasts = len(self.basis)
        self.complete = bool(units.codes.min() >= 0)
        self.reference = np.kron(self.between, self.pooled).astype(float)
        self.sums, weights, centres = self._linearise(self.totals[None], self.seen[None])
        self.covariance = np.zeros_like(self.reference)
        for part in self._parts:
            x, seen = units.values(self.codes[part])
            residuals = _residuals(x, seen, centres[0, self.group[part]])
            rows = (weights[0, self.group[part]] * residuals[:, None]).reshape(len(x), -1)
            self.covariance += rows.T @ (rows * self.counts[part, None])

    def _linearise(self, totals: Floats, seen: Floats) -> tuple[Floats, Floats, Floats]:
        """From `[resample, group, feature]`: sums, each group's weights, and its centre."""
        average = ratio(self.basis @ seen, seen.sum(axis=1, keepdims=True))
        weights = self.basis.T[None, :, :, None] - average[:, None]
        weights[np.abs(weights) < 1e-13 * np.ptp(self.basis)] = 0.0
        sums = np.einsum("bgcf,bgf->bcf", weights, totals - seen * self._mean)
        centres = ratio(totals, seen)
        return sums.reshape(len(sums), -1), weights, centres

    def moments(self, batch: Floats, entries: Ints) -> tuple[Floats, Floats]:
        x, seen = self._patterns
        sums, weights, centres = self._linearise(batch @ x, batch @ seen.astype(float))
        resample, group, pattern = batch.nonzero()
        residuals = _residuals(x[pattern], seen[pattern], centres[resample, group])
        residuals *= np.sqrt(batch[resample, group, pattern])[:, None]
        rows = (weights[resample, group] * residuals[:, None]).reshape(len(pattern), -1)
        starts = np.searchsorted(resample, np.arange(len(batch) + 1))
        samples = Samples(rows[:0], np.empty((len(batch), 0)), rows, starts)
        return sums, samples.moments(entries)[1]

    def stream(self) -> Stream:
        permutations, p = GroupPermutations(self.units.patterns[2], self.sizes), len(self.term)
        cells = len(self.sizes) * len(permutations.counts)
        numbers = min(cells, self.n) * p
        cost = permutations.cost + numbers * (10 + p / 8)
        return Stream(permutations.tables, cost, cells + numbers + p * p)

    def enumeration(self, outcome_cost: float, *, even: bool) -> Enumeration | None:
        return self.units.all_tables(outcome_cost, lambda tables: tables.transpose(2, 0, 1))


def _residuals(x: Floats, seen: Bools, centres: Floats) -> Floats:
    """x less its centre, with rounding error removed so that a constant group has no variance."""
    residuals = x - centres
    return residuals * (seen & (np.abs(residuals) > 1e-13 * np.abs(x)))


def table_moments(
    tables: Ints, block: Floats, basis: Floats, entries: Ints
) -> tuple[Floats, Floats]:
    """Sums and pooled covariance entries of many tables `[table, group, level]` of one endpoint."""
    sizes, n = tables[0].sum(axis=1), tables[0].sum()
    centred_basis = basis - (basis @ sizes / n)[:, None]
    between = (centred_basis * sizes) @ centred_basis.T
    shares = tables.sum(axis=1) / n
    x = block - (shares @ block)[:, None]
    pooled = np.einsum("bl,blj,blk->bjk", shares, x, x)
    sums = np.einsum("cg,bgl,blj->bcj", centred_basis, tables, x, optimize=True)
    contrast, feature = np.divmod(entries.T, block.shape[1])
    products = between[tuple(contrast)] * pooled[:, feature[0], feature[1]]
    return np.ascontiguousarray(sums).reshape(len(tables), -1), np.ascontiguousarray(products)
