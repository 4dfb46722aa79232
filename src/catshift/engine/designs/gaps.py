"""Groups with missing responses: each feature is compared among the units that have it."""

from functools import cached_property

import numpy as np

from catshift.engine import lanes
from catshift.engine.arrays import Bools, Floats, Ints, ratio, totals
from catshift.engine.compiled import kernel
from catshift.engine.designs.design import Stream
from catshift.engine.designs.strata import Stratified
from catshift.engine.designs.units import Units
from catshift.engine.lanes import LANES, load, spread, store, where
from catshift.engine.resampling.exact import Enumeration

# Groups are not exchangeable if their shares of missing responses differ by more, beyond chance.
_EVEN_ENOUGH = 0.15
_MOST_PAIRWISE = 300

_Layout = tuple[Ints, Floats, Floats, Ints, Ints]


class PairwisePooled(Stratified):
    """The pooled covariance, with each pair of features' observed counts in each group.

    One endpoint's block is that of the pooled test on its own subjects. The counts move with the
    labels, so a batch holds totals `[group, column, resample]`, in all groups but the first, of the
    residuals and of an indicator for each pattern of missing responses in each stratum.
    """

    studentised = True
    complete = False
    most_dimensions = 100

    def __init__(self, units: Units, *, conditional: bool) -> None:
        super().__init__(units, conditional=conditional)
        units, strata = self.units, range(len(self.units.sizes))
        counted = self.seen * self.counts[:, None].astype(float)
        groups = [units.group == g for g in range(units.basis.shape[1])]
        observed = np.stack([self.by_stratum(counted * rows[:, None]) for rows in groups], axis=1)
        members = np.split(np.argsort(units.stratum), np.cumsum(np.bincount(units.stratum))[:-1])
        self._pooled = np.array([self._pool(members[h]) for h in strata])
        # [stratum, group, column]
        weights = self._weights(observed[..., None])[..., 0]
        self.covariance = np.zeros_like(self.reference)
        for h, rows in zip(strata, members):
            weighted = np.tile(self.seen[rows], len(units.basis)) * weights[h, units.group[rows]]
            between = weighted.T @ (weighted * self.counts[rows, None])
            self.covariance += between * np.tile(self._pooled[h], (len(units.basis),) * 2)
        shares = ratio(observed.sum(axis=0), units.sizes.sum(axis=0)[:, None], 1.0)
        self._layouts: dict[bytes, _Layout] = {}
        self.exchangeable = _evenly_missing(shares, units.sizes.sum(axis=0))
        self.effective_size *= float(shares[:, shares.any(axis=0)].min(initial=1.0))

    def _pool(self, rows: Ints) -> Floats:
        """One stratum's covariance of the features, as near the pairwise one as is semidefinite."""
        residuals, seen = self.residuals[rows], self.seen[rows].astype(float)
        counts = self.counts[rows, None]
        products = residuals.T @ (residuals * counts)
        together = seen.T @ (seen * counts) - self.conditional
        each = np.maximum(together.diagonal(), 0)
        # These divisors understate the correlations, but keep the matrix positive semidefinite.
        valid = ratio(products, np.sqrt(np.outer(each, each)))
        pairwise = ratio(products, together)
        scale = ratio(1.0, np.sqrt(valid.diagonal()))
        for share in (1.0, 0.9, 0.75, 0.5, 0.25) if len(valid) <= _MOST_PAIRWISE else ():
            mixed = valid + share * (pairwise - valid)
            if np.linalg.eigvalsh(mixed * scale * scale[:, None])[0] > -1e-10:
                return mixed
        return valid

    def _weights(self, observed: Floats) -> Floats:
        """The contrasts, centred on the counts `[stratum, group, feature, resample]`."""
        basis = self.units.basis
        total = observed.sum(axis=1, keepdims=True)
        mean = ratio(np.einsum("cg,hgfb->hcfb", basis, observed), total)
        weights = basis.T[None, :, :, None, None] - mean[:, None]
        weights[np.abs(weights) < 1e-12 * np.ptp(basis)] = 0.0
        return weights.reshape(*observed.shape[:2], -1, observed.shape[3])

    @cached_property
    def _gaps(self) -> tuple[Floats, Ints, Bools]:
        """Columns `[pattern, column]`, and each missing pattern's stratum and missing features."""
        codes, stratum, _ = self.units.patterns
        residuals, seen = self.centred(codes, stratum)
        kinds, kind = np.unique(np.c_[stratum, ~seen], axis=0, return_inverse=True)
        lacking = np.flatnonzero(kinds[:, 1:].any(axis=1))
        columns = np.c_[residuals, kind.reshape(-1, 1) == lacking]
        return columns, kinds[lacking, 0], kinds[lacking, 1:].astype(bool)

    def stream(self) -> Stream:
        units, (columns, _, _) = self.units, self._gaps
        groups = units.basis.shape[1]
        permuted = units.permutations.sums(columns, np.eye(groups)[1:])
        work = units.sizes.size * len(self.term) * (2 + min(len(self.term), self.most_dimensions))
        return Stream(
            lambda rng, size: permuted.draw(rng, size).reshape(groups - 1, -1, size),
            permuted.nanoseconds + work / 4,
            permuted.numbers + work / units.sizes.size / 2,
        )

    def enumeration(self, outcome_cost: float, *, even: bool) -> Enumeration | None:
        return self.units.all_tables(outcome_cost, lambda tables: self._gaps[0].T @ tables[1:])

    def moments(self, batch: Floats, entries: Ints) -> tuple[Floats, Floats]:
        if (key := entries.tobytes()) not in self._layouts:
            self._layouts[key] = self._layout(entries)
        units, p, size = self.units, len(self.term), batch.shape[2]
        out = lanes.empty(p + len(entries), size)
        scratch = lanes.empty(len(batch) + 1, p + len(units.features), LANES)
        basis, sizes = np.ascontiguousarray(units.basis, float), units.sizes.astype(float)
        layout = self._layouts[key]
        _pairwise(lanes.padded(batch), basis, 1e-12 * np.ptp(basis), sizes, *layout, scratch, out)
        return out[:p, :size].T, out[p:, :size].T

    def _layout(self, entries: Ints) -> _Layout:
        """The entries with their features, their pooled values, and what to count in each stratum.

        That is a list for each feature and then for each entry: how many units have it in all
        groups together, and the columns of the patterns that lack it (for an entry, both features).
        """
        columns, stratum, missing = self._gaps
        width, (first, second) = missing.shape[1], entries.T % missing.shape[1]
        strata, lists = len(self._pooled), width + len(entries)
        pattern, which = np.c_[missing, missing[:, first] & missing[:, second]].nonzero()
        keys = stratum[pattern] * lists + which
        order = np.argsort(keys, kind="stable")
        starts = np.searchsorted(keys[order], np.arange(strata * lists + 1))
        units = self.units.patterns[2] @ columns[:, width:]
        lacking = totals(keys, units[pattern], strata * lists).reshape(strata, lists)
        lacking[:, width:] = lacking[:, first] + lacking[:, second] - lacking[:, width:]
        having = self.units.sizes.sum(axis=1, keepdims=True) - lacking
        pooled = np.ascontiguousarray(self._pooled[:, first, second])
        places = np.ascontiguousarray(np.c_[entries, first, second])
        return places, pooled, having.ravel(), starts, width + pattern[order]


@kernel
def _pairwise(
    batch: Floats,
    basis: Floats,
    noise: float,
    sizes: Floats,
    entries: Ints,
    pooled: Floats,
    having: Floats,
    starts: Ints,
    columns: Ints,
    scratch: Floats,
    out: Floats,
) -> None:
    """Sums, and below them covariance entries, from a `batch` of totals.

    For each group, `scratch` holds its centred contrasts, and then its count of each feature.
    """
    (contrasts, groups), p, zero = basis.shape, len(out) - len(entries), spread(0.0)
    width = p // contrasts
    for b in range(0, batch.shape[2], LANES):
        for c in range(contrasts):
            for f in range(width):
                value = zero
                for g in range(1, groups):  # residuals add to zero over the groups
                    value += load(batch, g - 1, f, b) * (basis[c, g] - basis[c, 0])
                store(value, out, c * width + f, b)
        for h in range(len(sizes)):
            lists = h * (width + len(entries))
            for f in range(width):
                everyone = having[lists + f]
                rest = spread(everyone)
                for g in range(1, groups):
                    count = spread(sizes[h, g])
                    for k in range(np.uint64(starts[lists + f]), np.uint64(starts[lists + f + 1])):
                        count -= load(batch, g - 1, columns[k], b)
                    store(count, scratch, g, p + f, 0)
                    rest -= count
                store(rest, scratch, 0, p + f, 0)
                for c in range(contrasts):
                    mean = zero
                    for g in range(groups):
                        mean += load(scratch, g, p + f, 0) * (basis[c, g] / max(everyone, 1.0))
                    for g in range(groups):
                        weight = basis[c, g] - mean
                        weight = where(weight * weight < noise * noise, zero, weight)
                        store(weight, scratch, g, c * width + f, 0)
            for e in range(len(entries)):
                i, j, both = entries[e, 0], entries[e, 1], np.uint64(lists + width + e)
                between, rest = zero, spread(having[both])
                for g in range(1, groups):
                    count = load(scratch, g, p + entries[e, 2], 0) - sizes[h, g]
                    count += load(scratch, g, p + entries[e, 3], 0)
                    for k in range(np.uint64(starts[both]), np.uint64(starts[both + np.uint64(1)])):
                        count += load(batch, g - 1, columns[k], b)  # these were taken off twice
                    between += count * load(scratch, g, i, 0) * load(scratch, g, j, 0)
                    rest -= count
                between += rest * load(scratch, 0, i, 0) * load(scratch, 0, j, 0)
                store(between * pooled[h, e] + (load(out, p + e, b) if h else zero), out, p + e, b)


def _evenly_missing(shares: Floats, sizes: Ints) -> bool:
    """Whether the groups have much the same share `[group, feature]` of each feature.

    Shuffling labels evens the shares out, so it stands for the data only if they were even.
    """
    overall = sizes @ shares / sizes.sum()
    smallest = np.sort(sizes[sizes > 0])[:2]
    error = np.sqrt(np.maximum(overall * (1 - overall), 0) * (1 / smallest).sum())
    return bool((np.ptp(shares[sizes > 0], axis=0) <= _EVEN_ENOUGH + 3 * error).all())
