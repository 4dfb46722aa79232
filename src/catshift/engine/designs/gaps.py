"""Groups whose covariance moves with their labels: with gaps, or with their own variances."""

from functools import cached_property, partial
from itertools import groupby, pairwise

import numpy as np

from catshift.engine import lanes
from catshift.engine.arrays import Bools, Codes, Floats, Ints, ratio, totals
from catshift.engine.compiled import kernel
from catshift.engine.designs.design import Design, Stream, Term, TermDesign
from catshift.engine.designs.spread import Spread, stratum_weights, variance_ratios
from catshift.engine.designs.strata import Stratified, margins_key
from catshift.engine.designs.units import Units
from catshift.engine.lanes import LANES, load, spread, store, where
from catshift.engine.resampling.exact import Enumeration

_MOST_PAIRWISE = 300
_MOST_PATTERNS = 64  # of a term whose tables are enumerated

_Layout = tuple[Ints, Floats, Floats, Ints, Ints]


class Pairwise(Stratified):
    """The pooled covariance, with each pair of features' observed counts in each group.

    One endpoint's block is that of the test on its own subjects. With `own_variances`, each group's
    share of it is scaled by that group's `Spread`, and a cluster counts by its responses.

    A batch holds totals `[group, column, resample]` of the residuals, of what each stratum's units
    lack, and of the spreads' columns. It leaves out the first group, which has the rest.
    """

    studentised = True
    most_dimensions = 100

    def __init__(self, units: Units, *, conditional: bool, own_variances: bool = False) -> None:
        super().__init__(units, conditional=conditional)
        self.complete, self.sandwich = bool(units.codes.min() >= 0), own_variances
        units, self.own_variances = self.units, own_variances
        self.exchangeable = units.evenly_missing
        responses = units.responses_in(units.codes)
        self._spreads = self._fit_spreads(responses) if own_variances else {}
        self._stratum_weights = stratum_weights(units) if self._spreads else None
        self._mean_responses = ratio(
            self.by_stratum(responses * self.counts[:, None]), units.sizes.sum(axis=1)[:, None]
        )
        members = np.split(np.argsort(units.stratum), np.cumsum(np.bincount(units.stratum))[:-1])
        self._pooled = np.array([self._pool(rows) for rows in members])
        self.covariance = self._observed_covariance(members)
        self._layouts: dict[bytes, _Layout] = {}
        shares = ratio(units.membership() @ self.seen, units.sizes.sum(axis=0)[:, None], 1.0)
        self.effective_size *= float(shares[:, shares.any(axis=0)].min(initial=1.0))

    def _fit_spreads(self, responses: Floats) -> dict[int, Spread]:
        """The spread of each block whose variance does not follow from its mean."""
        units, block_of = self.units, self.units.features.block
        spreads = {
            block: Spread.fitted(
                np.flatnonzero(block_of == block),
                self.residuals,
                responses[:, block],
                self.counts,
                units.stratum,
                clustered=bool(units.responses),
            )
            for block in range(responses.shape[1])
            if not _fixed_by_mean(units, block)
        }
        return dict(sorted(spreads.items(), key=lambda item: item[1].width))

    def _presence(self, codes: Codes, stratum: Ints) -> Floats:
        """How much each unit counts `[row, feature]`: a cluster by its size over the mean size."""
        responses = self.units.responses_in(codes)
        if self.units.responses:
            responses = ratio(responses, self._mean_responses[stratum])
        return responses[:, self.units.features.block]

    def _spread_columns(self, codes: Codes, stratum: Ints) -> list[Floats]:
        """The spreads' columns; where the strata have weights, once for each group in turn."""
        residuals, responses = self.centred(codes, stratum)[0], self.units.responses_in(codes)
        columns = [
            each.columns(residuals, responses[:, block], stratum)
            for block, each in self._spreads.items()
        ]
        if self._stratum_weights is None:
            return columns
        weights = self._stratum_weights[stratum].T
        return [each * weight[:, None] for weight in weights for each in columns]

    def _scales(self, sums: Floats) -> Floats:
        """Own over pooled standard deviations `[group, feature, resample]`, from these totals."""
        scales, start = np.ones((len(sums), len(self.units.features), sums.shape[2])), 0
        if self._stratum_weights is not None:
            width = sum(each.width for each in self._spreads.values())
            sums = np.array([own[g * width : (g + 1) * width] for g, own in enumerate(sums)])
        for width, alike in groupby(self._spreads.values(), key=lambda each: each.width):
            spreads = list(alike)
            features = [each.features for each in spreads]
            least = np.array([each.least for each in spreads])[:, None]
            stop = start + width * len(features)
            columns = sums[:, start:stop].reshape(len(sums), len(features), width, -1)
            roots = np.sqrt(variance_ratios(columns, least, clustered=bool(self.units.responses)))
            scales[:, np.concatenate(features)] = roots.repeat(list(map(len, features)), axis=1)
            start = stop
        return scales

    def _observed_covariance(self, members: list[Ints]) -> Floats:
        """The covariance of the data's sums, from the rows that are each stratum's `members`."""
        units, groups = self.units, self.units.membership()
        contrasts, presence = len(units.basis), self._presence(units.codes, units.stratum)
        observed = np.stack([self.by_stratum(presence * rows[:, None]) for rows in groups], axis=1)
        weights = self._weights(observed[..., None])[..., 0]  # [stratum, group, column]
        if self._spreads:
            columns = self._spread_columns(units.codes, units.stratum)
            sums = np.hstack([groups @ each for each in columns])
            weights *= np.tile(self._scales(sums[:, :, None])[..., 0], contrasts)
        covariance = np.zeros_like(self.reference)
        for h, rows in enumerate(members):
            weighted = np.tile(np.sqrt(presence[rows]), contrasts) * weights[h, units.group[rows]]
            between = weighted.T @ (weighted * self.counts[rows, None])
            covariance += between * np.tile(self._pooled[h], (contrasts, contrasts))
        return covariance

    def _pool(self, rows: Ints) -> Floats:
        """One stratum's covariance of the features, as near the pairwise one as is semidefinite."""
        residuals, seen = self.residuals[rows], self.seen[rows].astype(float)
        counts = self.counts[rows, None]
        products = residuals.T @ (residuals * counts)
        if seen.all():
            return ratio(products, counts.sum() - self.conditional)
        together = seen.T @ (seen * counts) - self.conditional
        each = np.maximum(together.diagonal(), 0)
        # These divisors understate the correlations, but keep the matrix positive semidefinite.
        valid = ratio(products, np.sqrt(np.outer(each, each)))
        by_pair = ratio(products, together)
        scale = ratio(1.0, np.sqrt(valid.diagonal()))
        for share in (1.0, 0.9, 0.75, 0.5, 0.25) if len(valid) <= _MOST_PAIRWISE else ():
            mixed = valid + share * (by_pair - valid)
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
        """What the units lack `[pattern, kind]`, and each kind's stratum and features.

        For subjects a kind is a set of missing features. A cluster lacks what it falls short of the
        mean size, and a kind is a set of features with the same numbers of responses.
        """
        codes, stratum, _ = self.units.patterns
        lacking = 1 - self._presence(codes, stratum)
        if self.units.responses:
            shortfalls, which = np.unique(lacking, axis=1, return_inverse=True)
            in_stratum, kind = np.indices((len(self._pooled), shortfalls.shape[1])).reshape(2, -1)
            columns = shortfalls[:, kind] * (stratum[:, None] == in_stratum)
            return columns, in_stratum, kind[:, None] == which.ravel()
        rows = np.flatnonzero(lacking.any(axis=1))
        kinds, kind = np.unique(np.c_[stratum, lacking > 0][rows], axis=0, return_inverse=True)
        columns = np.zeros((len(codes), len(kinds)))
        columns[rows, kind.ravel()] = 1.0
        return columns, kinds[:, 0], kinds[:, 1:].astype(bool)

    def _unit_columns(self) -> Floats:
        """What each pattern adds to a batch, `[pattern, column]`."""
        codes, stratum, _ = self.units.patterns
        residuals, _ = self.centred(codes, stratum)
        return np.hstack([residuals, self._gaps[0], *self._spread_columns(codes, stratum)])

    def stream(self) -> Stream:
        units = self.units
        groups, stratum = units.basis.shape[1], units.patterns[1]
        # Measured from their stratum's middle value, most columns are mostly zero, which is quick.
        bounds = np.searchsorted(stratum, np.arange(len(units.sizes) + 1))
        origin = np.array([_middle(self._columns[start:stop]) for start, stop in pairwise(bounds)])
        columns = self._columns - origin[stratum]
        columns[np.abs(columns) < 1e-13 * np.abs(origin).max(axis=0)] = 0.0
        permuted = units.permutations.sums(columns, np.eye(groups)[1:], units.sizes.T[1:] @ origin)
        work = units.sizes.size * len(self.term) * (2 + min(len(self.term), self.most_dimensions))
        return Stream(
            lambda rng, size: permuted.draw(rng, size).reshape(groups - 1, -1, size),
            permuted.nanoseconds + work / 4,
            permuted.numbers + work / units.sizes.size / 2,
        )

    def enumeration(self, outcome_cost: float, *, even: bool) -> Enumeration | None:
        return self.units.all_tables(outcome_cost, lambda tables: self._columns.T @ tables[1:])

    @cached_property
    def _columns(self) -> Floats:
        return self._unit_columns()

    @cached_property
    def _column_totals(self) -> Floats:
        return np.asarray(self.units.patterns[2] @ self._columns)

    def in_every_group(self, batch: Floats, start: int) -> Floats:
        """A batch's columns from `start` on, with the first group's."""
        others = batch[:, start:]
        first = self._column_totals[start:, None] - others.sum(axis=0)
        return np.concatenate([first[None], others])

    def of_term(self, term: int) -> Term | None:
        if not self._spreads.keys() & self.units.features.blocks_of(term):
            return super().of_term(term)
        alone = self.units.of_term(term)
        # A stratum in which one group alone has the term counts in its spread here, but not there.
        if (
            alone is None
            or alone.compared() is not alone
            or len(alone.patterns[0]) > _MOST_PATTERNS
        ):
            return None
        weighted = self._stratum_weights is not None or stratum_weights(alone) is not None
        if weighted and not np.array_equal(alone.sizes, self.units.sizes):
            return None  # its gaps change the strata's weights
        key = "own variances", self.conditional, *margins_key(alone)
        return TermDesign(
            key, partial(Pairwise, alone, conditional=self.conditional, own_variances=True)
        )

    def apart(self, term: int) -> list[Design]:
        whole, blocks = self.units.of_term(term), self.units.features.blocks_of(term)
        pieces = [whole] if whole else [self.units.of_blocks([block]) for block in blocks]
        own = bool(self._spreads.keys() & blocks)
        design = partial(Pairwise, own_variances=True) if own else Stratified
        return [design(units.compared(), conditional=self.conditional) for units in pieces if units]

    def moments(self, batch: Floats, entries: Ints) -> tuple[Floats, Floats]:
        if (key := entries.tobytes()) not in self._layouts:
            self._layouts[key] = self._layout(entries)
        units, p, size = self.units, len(self.term), batch.shape[2]
        counted = len(units.features) + len(self._gaps[1])
        scales = np.empty((0, 0, 0))
        if self._spreads:
            scales = lanes.padded(self._scales(self.in_every_group(batch, counted)))
        out = lanes.empty(p + len(entries), size)
        scratch = lanes.empty(len(batch) + 1, p + len(units.features), LANES)
        basis, sizes = np.ascontiguousarray(units.basis, float), units.sizes.astype(float)
        others, noise = lanes.padded(batch[:, :counted]), 1e-12 * np.ptp(basis)
        _pairwise(others, scales, basis, noise, sizes, *self._layouts[key], scratch, out)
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
        units = self.units.patterns[2] @ columns
        lacking = totals(keys, units[pattern], strata * lists).reshape(strata, lists)
        lacking[:, width:] = lacking[:, first] + lacking[:, second] - lacking[:, width:]
        having = self.units.sizes.sum(axis=1, keepdims=True) - lacking
        pooled = np.ascontiguousarray(self._pooled[:, first, second])
        places = np.ascontiguousarray(np.c_[entries, first, second])
        return places, pooled, having.ravel(), starts, width + pattern[order]


@kernel
def _pairwise(
    batch: Floats,
    scales: Floats,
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
    """Sums, and below them covariance entries, from totals in all groups but the first.

    For each group, `scratch` holds its scaled contrasts, and then its count of each feature.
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
                        if len(scales):
                            weight *= load(scales, g, f, b)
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


def _fixed_by_mean(units: Units, block: int) -> bool:
    """Whether a block's mean gives its whole distribution, as with binary or nominal responses."""
    features = units.features
    levels = np.bincount(units.codes[:, features.sources[block]] + 1)[1:]
    free = np.count_nonzero(features.essential[features.block == block])
    return not units.responses and bool(np.count_nonzero(levels) <= free + 1)


def _middle(rows: Floats) -> Floats:
    """A median of each column that occurs in it."""
    return np.asarray(np.partition(rows, len(rows) // 2, axis=0)[len(rows) // 2])
