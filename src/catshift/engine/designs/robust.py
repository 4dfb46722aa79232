"""Unequal groups, whose endpoints need not be correlated alike in each."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from catshift.engine import lanes
from catshift.engine.arrays import Codes, Floats, Ints, block_diagonal, ratio
from catshift.engine.designs.design import Evaluate
from catshift.engine.designs.gaps import Pairwise
from catshift.engine.designs.units import Units
from catshift.engine.lanes import LANES
from catshift.engine.statistics.correlations import rescaled_sandwich
from catshift.engine.statistics.forms import FixedForms, Form, whitener
from catshift.engine.statistics.moments import StudentisedForms

# From the values of the forms within endpoints, the sums, and the groups' totals of the columns
# that this design adds, to the values of the forms that were asked for.
Join = Callable[[Floats, Floats, Floats], Floats]


class Robust(Pairwise):
    """Each endpoint keeps its covariance, but the correlations between them are the sandwich's.

    The work is done on each block's whitened features, so the order of its levels does not matter.
    A batch also holds each group's totals of their products and, for clusters, of their sizes.
    """

    most_dimensions = 64

    def __init__(self, units: Units, *, conditional: bool, own_variances: bool) -> None:
        super().__init__(units, conditional=conditional, own_variances=own_variances)
        self.sandwich = True
        units, features = self.units, self.units.features
        pooled = self.residuals.T @ (self.residuals * self.counts[:, None]) / self.n
        blocks = [np.flatnonzero(features.block == k) for k in range(len(features.blocks))]
        whiteners = [whitener(pooled[np.ix_(block, block)]) for block in blocks]
        self._whitener = block_diagonal(whiteners)
        self.pooled_correlations = self._whitener @ pooled @ self._whitener.T
        self.n_products = len(self._whitener) * (len(self._whitener) + 1) // 2

        # Uncorrelated contrasts `[contrast, row of the basis]`. A redundant first row has no part.
        used = self.contrasts[:, -self.n_contrasts :]
        root = whitener(np.einsum("hcg,hg,hdg->cd", used, units.sizes, used))
        self._rotation = np.pad(root, ((0, 0), (len(units.basis) - self.n_contrasts, 0)))

        # A dimension is a whitened feature under a contrast; a block's lie side by side.
        ranks = np.array([len(rows) for rows in whiteners])
        self._block_of = np.repeat(np.arange(len(blocks)), ranks * len(root))
        self._starts = np.append(
            np.flatnonzero(np.diff(self._block_of, prepend=-1)), len(self._block_of)
        )
        self._column_block = np.tile(features.block, len(units.basis))
        self.rank_of_contrasts = len(root)

    @cached_property
    def _pairs(self) -> tuple[Ints, Ints]:
        return np.tril_indices(len(self._whitener))

    def products(self, y: Floats) -> Floats:
        """What each unit adds to the sandwich `[row, product]`, from its whitened features."""
        return y[:, self._pairs[0]] * y[:, self._pairs[1]]

    def total_products(self, y: Floats, members: Floats) -> Floats:
        """The `products` of the units that are a group's `members [row]`."""
        return np.asarray((y.T @ (y * members[:, None]))[self._pairs])

    def dimensions_of(self, columns: Ints) -> Ints:
        """The dimensions behind some columns of the sums."""
        return np.flatnonzero(np.isin(self._block_of, self._column_block[columns]))

    def _sizes(self, codes: Codes, stratum: Ints) -> Floats:
        """For clusters, each one's size in its stratum's column `[row, stratum]`."""
        strata = np.arange(len(self.units.sizes) if self.units.responses else 0)
        return self.units.responses_in(codes).mean(axis=1)[:, None] * (stratum[:, None] == strata)

    def _unit_columns(self) -> Floats:
        codes, stratum, _ = self.units.patterns
        y = self.centred(codes, stratum)[0] @ self._whitener.T
        return np.c_[super()._unit_columns(), self.products(y), self._sizes(codes, stratum)]

    def observe(self, fixed: FixedForms) -> Floats:
        units, y = self.units, self.residuals @ self._whitener.T
        sizes = self._sizes(units.codes, units.stratum)
        added = np.array(
            [
                np.r_[self.total_products(y, members), members @ sizes]
                for members in units.membership()
            ]
        )
        within, join, _ = self.split(fixed.forms)
        values = self.fixed_forms(within).observed(self.sums)
        return join(values[:, None], self.sums.T, added[:, :, None])[:, 0]

    def evaluator(self, fixed: FixedForms) -> tuple[Evaluate, float]:
        within, join, cost = self.split(fixed.forms)
        units = self.units
        n_added = self.n_products + (len(units.sizes) if units.responses else 0)
        moves = self.own_variances or not self.complete
        forms = StudentisedForms(within, len(self.term)) if moves else self.fixed_forms(within)

        def evaluate(batch: Floats) -> Floats:
            if isinstance(forms, StudentisedForms):
                by_resample, entries = self.moments(batch, forms.entries)
                values, sums = forms(by_resample, entries)[0], by_resample.T
            else:
                contrasts = units.basis[:, 1:] - units.basis[:, :1]  # residuals add to zero
                sums = np.tensordot(contrasts, batch[:, : len(units.features)], 1)
                sums = sums.reshape(len(self.term), -1)
                values = forms(sums)
            return join(values, sums, self.in_every_group(batch, batch.shape[1] - n_added))

        return evaluate, forms.cost + cost + 20 * len(self.term)

    def split(self, forms: Sequence[Form]) -> tuple[list[Form], Join, float]:
        """The forms that need no correlations; how all `forms` follow from them, and at what cost.

        A form across endpoints is taken over its blocks' deviates. A diagonal one is found as
        usual, and then mapped to the value with the same tail under the pooled correlations.
        """
        size = len(self._block_of)
        across = {
            index: self.dimensions_of(form.columns)
            for index, form in enumerate(forms)
            if self.spans_endpoints(form)
        }
        diagonal = {k: self._squares(x) for k, x in across.items() if forms[k].kind == "diagonal"}
        whole = {k: replace(forms[k], columns=x) for k, x in across.items() if k not in diagonal}
        kept = [index for index in range(len(forms)) if index not in whole]
        of_blocks = [
            Form("quadratic", np.flatnonzero((self._column_block == block) & self.essential))
            for block in (np.unique(self._block_of) if whole else ())
        ]
        studentised = StudentisedForms(list(whole.values()), size) if whole else None
        means = {k: self.mean_of(forms[k]) for k in diagonal}
        pooled = np.kron(self.pooled_correlations, np.eye(len(self._rotation)))
        lower = pooled[np.tril_indices(size)][:, None].astype(float)
        usual = {k: _degrees(lower, *squares) for k, squares in diagonal.items()}

        def join(within: Floats, sums: Floats, added: Floats) -> Floats:
            values = np.empty((len(forms), within.shape[1]))
            values[kept] = within[: len(kept)]
            if not across:
                return values
            correlations = self._correlations(added)
            if studentised:
                j, k = studentised.entries.T
                entries = (
                    correlations if len(j) == len(lower) else correlations[j * (j + 1) // 2 + k]
                )
                deviates = self._deviates(sums, within[len(kept) :])
                values[list(whole)] = studentised(deviates.T, entries.T)[0]
            for index, squares in diagonal.items():
                found = _degrees(correlations, *squares)
                values[index] = self.as_if_pooled(values[index], means[index], found, usual[index])
            return values

        cost = 10 * size**2 + (studentised.cost if studentised else 0)
        return [forms[index] for index in kept] + of_blocks, join, cost

    def spans_endpoints(self, form: Form) -> bool:
        """Whether two or more of a form's endpoints vary."""
        varying = form.columns[self.reference.diagonal()[form.columns] > 0]
        return len(np.unique(self.term[varying])) > 1

    def _deviates(self, sums: Floats, of_blocks: Floats) -> Floats:
        """The whitened sums `[dimension, resample]`, each block's as long as its own form says."""
        size = sums.shape[1]
        rotated = self._rotation @ sums.reshape(len(self.units.basis), -1)
        by_contrast = self._whitener @ rotated.reshape(len(rotated), -1, size)
        whitened = by_contrast.transpose(1, 0, 2).reshape(-1, size)
        squares = np.add.reduceat(np.square(whitened), self._starts[:-1])
        scales = np.sqrt(ratio(np.maximum(of_blocks, 0), squares))
        return np.asarray(whitened * np.repeat(scales, np.diff(self._starts), axis=0))

    def _squares(self, dimensions: Ints) -> tuple[Floats, int]:
        """How often each entry of the lower triangle occurs among some dimensions; their number."""
        inside = np.isin(np.arange(len(self._block_of)), dimensions)
        times = np.outer(inside, inside) * (2 - np.eye(len(inside)))
        return times[np.tril_indices(len(inside))], len(dimensions)

    def mean_of(self, form: Form) -> float:
        """The expected value of a diagonal form."""
        varying = form.columns[self.reference.diagonal()[form.columns] > 0]
        return float(self.weights[varying].sum())

    @staticmethod
    def as_if_pooled(value: Floats, mean: float, df: Floats, pooled_df: Floats | float) -> Floats:
        """The value of a diagonal form on `pooled_df` with the tail that this one has on `df`.

        By Wilson and Hilferty's cube root of a chi-square.
        """
        variance, other = 2 / (9 * df), 2 / (9 * pooled_df)
        deviate = (np.cbrt(value / mean) - 1 + variance) / np.sqrt(variance)
        cube_root = np.maximum(1 - other + deviate * np.sqrt(other), 0.0)
        return np.asarray(mean * cube_root * np.square(cube_root))

    def group_weights(self, added: Floats) -> Floats:
        """The contrasts' mean products in each group, `[contrast, contrast, group, resample]`.

        Within each stratum they are centred on the subjects, whose number moves with clusters.
        """
        units = self.units
        subjects = units.sizes.T[:, :, None].astype(float)  # [group, stratum, resample]
        if units.responses:
            subjects = added[:, self.n_products :]
        basis = self._rotation @ units.basis
        centre = ratio(np.tensordot(basis, subjects, 1), subjects.sum(axis=0))
        centred = basis[:, :, None, None] - centre[:, None]
        shares = ratio(units.sizes, units.sizes.sum(axis=0))
        weights = np.empty((len(basis), *basis.shape, added.shape[2]))
        weights[:] = np.einsum("cghb,hg,dghb->cdgb", centred, shares, centred)
        return weights

    def _correlations(self, added: Floats) -> Floats:
        """The sandwich's lower triangle `[entry, resample]`, with each block's own part made I."""
        size, widest = len(self._block_of), np.diff(self._starts).max()
        out = lanes.empty(size * (size + 1) // 2, added.shape[2])
        scratch = lanes.empty(size, size, LANES), lanes.empty(3, size, widest, LANES)
        weights = lanes.padded(self.group_weights(added))
        rescaled_sandwich(lanes.padded(added), weights, self._starts, *scratch, out)
        return out[:, : added.shape[2]]


def _degrees(lower: Floats, times: Floats, dimensions: int) -> Floats:
    """Satterthwaite's degrees of freedom of a sum of squared deviates with these correlations."""
    return ratio(dimensions**2, times @ np.square(lower), 1.0)
