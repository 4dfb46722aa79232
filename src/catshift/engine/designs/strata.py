"""Groups within strata: the Cochran-Mantel-Haenszel family. Labels are permuted within each."""

from functools import partial

import numpy as np

from catshift.engine.arrays import Bools, Codes, Floats, Ints, cells, ratio
from catshift.engine.designs.design import Design, Stream, Term, key_of
from catshift.engine.designs.units import Units
from catshift.engine.features import effective_size, fourth_moments
from catshift.engine.resampling.exact import Enumeration


class Stratified(Design):
    """Sums and permutation covariances, added over the strata.

    `conditional` gives each stratum's covariance the divisor n - 1, and otherwise it has n.
    """

    skewed = True

    def __init__(self, units: Units, *, conditional: bool = True) -> None:
        self.units = units = units.compared()
        basis, sizes, counts = units.basis, units.sizes, units.counts
        units.check_width(len(basis))
        redundant_first = len(basis) == basis.shape[1]
        self.set_columns(units.features, len(basis), redundant_first=redundant_first)
        self.n_contrasts = len(basis) - redundant_first
        self.n, self.counts, self.conditional = int(counts.sum()), counts, conditional

        x, seen = units.values(units.codes)
        self.observed = self.by_stratum(seen * counts[:, None])  # [stratum, feature]
        self.means = ratio(self.by_stratum(x * counts[:, None]), self.observed)
        self.residuals, self.seen = self.centred(units.codes, units.stratum)
        n = sizes.sum(axis=1)
        # [stratum, contrast, group]
        self.contrasts = _less(basis, ratio(sizes @ basis.T, n[:, None])[:, :, None])
        between = np.einsum("hcg,hg,hdg->hcd", self.contrasts, sizes, self.contrasts)
        self._between = ratio(between, (n - conditional)[:, None, None])

        self.sums = ((basis[:, units.group] * counts) @ self.residuals).reshape(1, -1)
        self.covariance = self.reference = self._permutation_covariance()
        varies = self.by_stratum(np.abs(self.residuals).sum(axis=1)) > 0
        self.changed = units.unusual() & varies[units.stratum, None]
        self.effective_size = self._effective_size()

    def by_stratum(self, values: Floats | Ints) -> Floats:
        """The totals `[stratum, ...]` of values `[row, ...]`."""
        out = np.zeros((len(self.units.sizes), *values.shape[1:]))
        np.add.at(out, self.units.stratum, values)
        return out

    def centred(self, codes: Codes, stratum: Ints) -> tuple[Floats, Bools]:
        """Vectors less their stratum's mean, 0 where unobserved, and which were observed."""
        x, seen = self.units.values(codes)
        return _less(x, self.means[stratum]) * seen, seen

    def _permutation_covariance(self) -> Floats:
        residuals, size = self.residuals, self._between.shape[1]
        weights = self._between[self.units.stratum] * self.counts[:, None, None]
        return np.block(
            [
                [residuals.T @ (residuals * weights[:, [c], d]) for d in range(size)]
                for c in range(size)
            ]
        )

    def _effective_size(self) -> float:
        """The units behind the sparsest column, allowing for lopsided groups."""
        units, least = self.units, np.inf
        shares = ratio(units.sizes, units.sizes.sum(axis=1, keepdims=True))
        for contrast in self.contrasts.transpose(1, 0, 2):
            second, fourth = (
                fourth_moments(
                    self.residuals,
                    (shares * contrast**power).sum(axis=1)[units.stratum] * self.counts,
                    units.features.block,
                )[power // 4]
                for power in (2, 4)
            )
            least = min(least, effective_size(np.stack([second, fourth])))
        return least

    def informative_in(self, terms: Ints | slice) -> int:
        # Centring uses up one unit of each stratum.
        return min(super().informative_in(terms), self.n - len(self.units.sizes))

    def _expected(self) -> Floats:
        """What the sums of uncentred vectors come to on average, `[p, 1]`."""
        return np.asarray(self.units.basis @ self.units.sizes.T @ self.means).reshape(-1, 1)

    def stream(self) -> Stream:
        units = self.units
        rows = units.values(units.patterns[0])[0]
        return units.permutations.sums(rows, units.basis, -self._expected())

    def enumeration(self, outcome_cost: float, *, even: bool) -> Enumeration | None:
        units, p, expected = self.units, len(self.term), self._expected()
        if self.informative > 1e6 or units.codes.size > 2e6:
            return None

        def payload() -> Floats:
            return np.einsum("cg,uf->gucf", units.basis, units.values(units.patterns[0])[0])

        return units.permutations.enumeration(
            payload, p, outcome_cost + p, lambda sums: sums - expected
        )

    def of_term(self, term: int) -> Term | None:
        return term_of(self.units, term, conditional=self.conditional)


def term_of(units: Units, term: int, *, conditional: bool) -> Term | None:
    """One term on the units that have it. Its distribution rests on the margins alone."""
    alone = units.of_term(term)
    if alone is None:
        return None
    margins = cells(np.column_stack([alone.stratum, alone.codes]), alone.counts)
    arrays = *margins, alone.sizes, alone.basis, *alone.features.blocks
    build = partial(Stratified, alone, conditional=conditional)
    return Term(("groups", conditional, *key_of(*arrays)), build)


def _less(values: Floats, mean: Floats) -> Floats:
    """The difference, with rounding error removed so that a constant has no variance."""
    difference = values - mean
    return difference * (np.abs(difference) > 1e-12 * np.abs(values))
