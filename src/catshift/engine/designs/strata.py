"""Groups within strata: the Cochran-Mantel-Haenszel family. Labels are permuted within each."""

from collections.abc import Hashable
from functools import partial

import numpy as np

from catshift.engine.arrays import Bools, Codes, Floats, Ints, cells, ratio, row_totals
from catshift.engine.designs.binary import EventMargins
from catshift.engine.designs.design import Design, Stream, Term, TermDesign, key_of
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
        self.counts, self.n = units.counts, int(units.counts.sum())
        self.conditional = conditional

        n_rows, n_groups = units.basis.shape
        units.check_width(n_rows)
        every_group = n_rows == n_groups  # then the first group's sums follow from the others'
        self.set_columns(units.features, n_rows, redundant_first=every_group)
        self.n_contrasts = n_rows - 1 if every_group else n_rows

        x, seen = units.values(units.codes)
        self.observed = self.by_stratum(seen * self.counts[:, None])  # [stratum, feature]
        self.means = ratio(self.by_stratum(x * self.counts[:, None]), self.observed)
        self.residuals, self.seen = self.centred(units.codes, units.stratum)
        self.contrasts = _centred_contrasts(units)

        scores = units.basis[:, units.group] * self.counts  # [contrast, row]
        self.sums = (scores @ self.residuals).reshape(1, -1)
        self.covariance = self.reference = self._permutation_covariance()

        stratum_varies = self.by_stratum(np.abs(self.residuals).sum(axis=1)) > 0
        self.changed = units.unusual() & stratum_varies[units.stratum, None]
        self.effective_size = self._effective_size()

    def by_stratum(self, values: Floats | Ints) -> Floats:
        """The totals `[stratum, ...]` of values `[row, ...]`."""
        return row_totals(self.units.stratum, values, len(self.units.sizes))

    def centred(self, codes: Codes, stratum: Ints) -> tuple[Floats, Bools]:
        """Vectors less their stratum's mean, 0 where unobserved, and which were observed."""
        x, seen = self.units.values(codes)
        return _less(x, self.means[stratum]) * seen, seen

    def _permutation_covariance(self) -> Floats:
        """Summed over the strata: the contrasts' covariance times the residuals' products."""
        sizes = self.units.sizes
        n = sizes.sum(axis=1)
        divisor = n - 1 if self.conditional else n
        products = np.einsum("hcg,hg,hdg->hcd", self.contrasts, sizes, self.contrasts)
        of_contrasts = ratio(products, divisor[:, None, None])  # [stratum, contrast, contrast]
        weights = of_contrasts[self.units.stratum] * self.counts[:, None, None]

        def block(c: int, d: int) -> Floats:
            """The features under contrast c against those under contrast d."""
            return self.residuals.T @ (self.residuals * weights[:, c, d, None])

        contrasts = range(self.contrasts.shape[1])
        return np.block([[block(c, d) for d in contrasts] for c in contrasts])

    def _effective_size(self) -> float:
        """The units behind the sparsest column, allowing for unbalanced groups.

        A unit adds its residual times its group's contrast. Under permutation the two are
        independent, so each moment of their product is the product of their moments.
        """
        units = self.units
        group_shares = ratio(units.sizes, units.sizes.sum(axis=1, keepdims=True))

        def moments_weighted_by(values: Floats) -> Floats:
            """The residuals' moments, times their stratum's mean of `values [stratum, group]`."""
            stratum_mean = (group_shares * values).sum(axis=1)
            weights = stratum_mean[units.stratum] * self.counts
            return fourth_moments(self.residuals, weights, units.features.block)

        least = np.inf
        for contrast in self.contrasts.transpose(1, 0, 2):
            second, _ = moments_weighted_by(contrast**2)
            _, fourth = moments_weighted_by(contrast**4)
            least = min(least, effective_size(np.stack([second, fourth])))
        return least

    def informative_in(self, terms: Ints | slice) -> int:
        # Centring uses up one unit of each stratum.
        return min(super().informative_in(terms), self.n - len(self.units.sizes))

    def _expected(self) -> Floats:
        """The null expectation of the sums of uncentred vectors, `[p, 1]`."""
        return np.asarray(self.units.basis @ self.units.sizes.T @ self.means).reshape(-1, 1)

    def _pattern_vectors(self) -> Floats:
        codes, _, _ = self.units.patterns
        vectors, _ = self.units.values(codes)
        return vectors

    def stream(self) -> Stream:
        units = self.units
        return units.permutations.sums(self._pattern_vectors(), units.basis, -self._expected())

    def enumeration(self, outcome_cost: float, *, even: bool) -> Enumeration | None:
        units = self.units
        if self.informative > 1e6 or units.codes.size > 2e6:
            return None
        width, expected = len(self.term), self._expected()

        def contributions() -> Floats:
            """What one unit adds to the sums, `[group, pattern, contrast, feature]`."""
            return np.einsum("cg,uf->gucf", units.basis, self._pattern_vectors())

        def centre(sums: Floats) -> Floats:
            return sums - expected

        return units.permutations.enumeration(contributions, width, outcome_cost + width, centre)

    def of_term(self, term: int) -> Term | None:
        return term_of(self.units, term, conditional=self.conditional)


def term_of(units: Units, term: int, *, conditional: bool) -> Term | None:
    """One term on the units that have it. Its distribution rests on the margins alone."""
    if binary := EventMargins.of(units, term, conditional=conditional):
        return binary
    alone = units.of_term(term)
    if alone is None:
        return None
    build = partial(Stratified, alone, conditional=conditional)
    return TermDesign(("groups", conditional, *margins_key(alone)), build)


def margins_key(units: Units) -> tuple[Hashable, ...]:
    """All of some units that no shuffle changes, as part of a `TermDesign`'s key."""
    patterns, counts = cells(np.column_stack([units.stratum, units.codes]), units.counts)
    scores = units.basis, *units.features.blocks, *units.responses
    return key_of(patterns, counts, units.sizes, *scores)


def _centred_contrasts(units: Units) -> Floats:
    """The groups' scores less their mean over a stratum's units, `[stratum, contrast, group]`."""
    n = units.sizes.sum(axis=1)
    means = ratio(units.sizes @ units.basis.T, n[:, None])
    return _less(units.basis, means[:, :, None])


def _less(values: Floats, mean: Floats) -> Floats:
    """The difference, with rounding error removed so that a constant has no variance."""
    difference = values - mean
    return difference * (np.abs(difference) > 1e-12 * np.abs(values))
