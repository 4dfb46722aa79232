"""Unequal groups with more correlations between endpoints than each resample can estimate anew."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catshift.engine.arrays import Floats, Ints, ratio
from catshift.engine.designs.robust import Join, Robust
from catshift.engine.designs.units import Units
from catshift.engine.statistics.forms import Form

_AXES = 3


@dataclass(frozen=True)
class _Axes:
    """The directions in which the sandwich of some whitened `features` is followed."""

    features: Ints
    vectors: Floats  # [feature, axis]
    squares: float  # the sum of the squared pooled correlations
    rest: float  # the part of it off the axes, over the square of the variance off them

    @classmethod
    def of(cls, features: Ints, correlations: Floats, *, directed: bool) -> "_Axes":
        """The leading principal axes, or for a `directed` test that of the features' sum."""
        size, pooled = len(features), correlations[np.ix_(features, features)]
        squares = float(np.square(pooled).sum())
        if directed:
            return cls(features, np.full((size, 1), size**-0.5), squares, 0.0)
        from scipy import linalg  # slow to import

        values, vectors = linalg.eigh(pooled, subset_by_index=(max(size - _AXES - 1, 0), size - 1))
        # An axis that ties with the first one left out would be chosen by rounding error.
        kept = values > (values[0] * (1 + 1e-6) + 1e-9 if size > _AXES else -1.0)
        off = size - values[kept].sum()
        rest = (squares - np.square(values[kept]).sum()) / off**2 if off > 1e-6 else 0.0
        return cls(features, vectors[:, kept], squares, rest)

    @cached_property
    def pairs(self) -> tuple[Ints, Ints]:
        """The lower triangle of the axes."""
        return np.tril_indices(self.vectors.shape[1])

    def columns(self, y: Floats) -> Floats:
        """Each unit's squared length, and the products of its coordinates on the axes."""
        own = y[:, self.features]
        along, (j, k) = own @ self.vectors, self.pairs
        return np.c_[np.square(own).sum(axis=1), along[:, j] * along[:, k]]

    def squared_correlations(self, sandwich: Floats) -> Floats:
        """Their sum in each resample, from the `sandwich [contrast, contrast, pair, resample]`."""
        (j, k), contrasts = self.pairs, len(sandwich)
        on_axes = np.einsum("cdpb,p->b", np.square(sandwich), 2.0 - (j == k))
        off = contrasts * len(self.features) - np.einsum("ccpb->b", sandwich[:, :, j == k])
        return np.asarray(on_axes + self.rest * np.square(off) / contrasts)


class LeadingAxes(Robust):
    """As `Robust`, for diagonal forms and sums, from the sandwich along a few fixed axes.

    Correlations affect those forms mainly through their leading principal axes. The
    axes are of the pooled correlations, of all endpoints and of each family, so no shuffle moves
    them.
    """

    most_dimensions = 0  # it has no quadratic form across endpoints

    def __init__(
        self,
        units: Units,
        families: Sequence[Ints],
        *,
        conditional: bool,
        own_variances: bool,
        directed: bool,
    ) -> None:
        super().__init__(units, conditional=conditional, own_variances=own_variances)
        self._axes: dict[bytes, _Axes] = {}
        for terms in (np.unique(self.term), *families):
            features = self._whitened_in(np.flatnonzero(np.isin(self.term, terms)))
            if len(features) > 1:
                axes = _Axes.of(features, self.pooled_correlations, directed=directed)
                self._axes[features.tobytes()] = axes
        widths = [1 + len(axes.pairs[0]) for axes in self._axes.values()]
        self._first = dict(zip(self._axes, np.cumsum([0, *widths]).tolist()))
        self.n_products = sum(widths)

    def _whitened_in(self, columns: Ints) -> Ints:
        """The whitened features behind some columns of the sums."""
        return self.dimensions_of(columns)[:: self.rank_of_contrasts] // self.rank_of_contrasts

    def products(self, y: Floats) -> Floats:
        return np.hstack([y[:, :0], *(axes.columns(y) for axes in self._axes.values())])

    def total_products(self, y: Floats, members: Floats) -> Floats:
        return members @ self.products(y)

    def split(self, forms: Sequence[Form]) -> tuple[list[Form], Join, float]:
        across = {
            index: self._whitened_in(form.columns).tobytes()
            for index, form in enumerate(forms)
            if self.spans_endpoints(form)
        }
        sums = {index for index in across if forms[index].kind == "sum"}
        kept = [index for index in range(len(forms)) if index not in sums]
        deviates = [Form("sum", np.array([j]), 1) for j in range(len(self.term) if sums else 0)]
        means = {index: self.mean_of(forms[index]) for index in across}

        def join(within: Floats, _: Floats, added: Floats) -> Floats:
            values = np.empty((len(forms), within.shape[1]))
            values[kept] = within[: len(kept)]
            weights = self.group_weights(added)
            for index, key in across.items():
                form, axes = forms[index], self._axes[key]
                sandwich = self._along(key, weights, added)
                if index in sums:
                    total = within[len(kept) + form.columns].sum(axis=0)
                    variance = len(axes.features) * sandwich[0, 0, 0]
                    values[index] = form.sign * ratio(total, np.sqrt(variance * (variance > 1e-9)))
                    continue
                size = len(axes.features) * len(weights)
                found = ratio(size**2, axes.squared_correlations(sandwich), 1.0)
                usual = size**2 / (axes.squares * len(weights))
                values[index] = self.as_if_pooled(values[index], means[index], found, usual)
            return values

        return [forms[index] for index in kept] + deviates, join, 200.0 * len(across)

    def _along(self, key: bytes, weights: Floats, added: Floats) -> Floats:
        """The sandwich `[contrast, contrast, pair, resample]` on some axes, at mean variance 1."""
        axes, first = self._axes[key], self._first[key]
        columns = added[:, first : first + 1 + len(axes.pairs[0])]
        sandwich = np.einsum("cdgb,gpb->cdpb", weights, columns)
        scale = ratio(len(axes.features) * len(weights), np.einsum("ccb->b", sandwich[:, :, 0]))
        return np.asarray(sandwich[:, :, 1:] * scale)
