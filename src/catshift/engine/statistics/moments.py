"""Statistics whose covariance is estimated afresh in every resample or simulated data set."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from catshift.engine import lanes
from catshift.engine.arrays import Floats, Ints
from catshift.engine.compiled import kernel
from catshift.engine.lanes import LANES, Lanes, load, root, spread, store, total, where
from catshift.engine.statistics.forms import HUGE, Form, leaves_range, whitened_sum, whitener

# A pivot, as a share of its column's variance, is surely zero below one and surely not above the
# other. In between, rounding could decide, so that data set goes to the eigenvalues.
_NO_PIVOT, _SOUND_PIVOT = 1e-12, 1e-6
_DOUBTFUL = -1e9  # added to a rank
_QUADRATIC, _DIAGONAL, _SUM = range(3)
_KINDS = {"quadratic": _QUADRATIC, "whitened-sum": _QUADRATIC, "diagonal": _DIAGONAL, "sum": _SUM}


@dataclass(frozen=True)
class Samples:
    """A batch of data sets.

    Data set b holds the `shared` rows `[row, p]`, each `weights[b]` times, and the rows
    `private[starts[b]:starts[b + 1]]`, which no other has, once each.
    """

    shared: Floats
    weights: Floats
    private: Floats
    starts: Ints

    @classmethod
    def stacked(cls, rows: Floats) -> "Samples":
        """Data sets of equal size, from rows `[data set, row, p]`."""
        size, height, p = rows.shape
        private = np.ascontiguousarray(rows).reshape(size * height, p)
        return cls(np.empty((0, p)), np.empty((size, 0)), private, np.arange(size + 1) * height)

    @classmethod
    def weighted(cls, rows: Floats, weights: np.ndarray) -> "Samples":
        """Data sets that differ only in the weights `[data set, row]` of the same rows."""
        weights = np.ascontiguousarray(weights, dtype=float)
        starts = np.zeros(len(weights) + 1, dtype=np.int64)
        return cls(np.ascontiguousarray(rows), weights, np.empty((0, rows.shape[1])), starts)

    def moments(self, entries: Ints) -> tuple[Floats, Floats]:
        """Sums `[data set, p]` and sums of products `[data set, entry]` at `entries [entry, 2]`."""
        sums = np.empty((len(self.weights), self.shared.shape[1]))
        products = np.empty((len(self.weights), len(entries)))
        height = len(self.shared) + np.diff(self.starts).max()
        _moments(
            self.shared, self.weights, self.private, self.starts, height, entries, sums, products
        )
        return sums, products


class _FormLayout(NamedTuple):
    """The forms as flat arrays, for the kernel."""

    kinds: Ints  # [form]
    signs: Ints  # [form]
    column_starts: Ints  # [form + 1], into the next two
    columns: Ints
    weights: Floats  # of a diagonal form's squares


class _CovarianceLayout(NamedTuple):
    """Each form's covariance entries: `own` times the data set's, plus a `fixed` part."""

    starts: Ints  # [form + 1], into `places` and `fixed`
    places: Ints  # among the products
    own: Floats  # [form]
    fixed: Floats


class StudentisedForms:
    """Forms evaluated from each data set's own sums and covariance entries.

    With `unbounded`, sums that leave the covariance's range give an infinite quadratic form:
    that is a Wald statistic with a difference but no variance. Forms with `shrinkage` take
    that share of their covariance from `target`.
    """

    def __init__(
        self,
        forms: Sequence[Form],
        p: int,
        *,
        unbounded: bool = False,
        target: Floats | None = None,
    ) -> None:
        self.forms, self.unbounded = forms, unbounded
        wanted = [_wanted(form, p) for form in forms]
        keys, places = np.unique(np.concatenate(wanted), return_inverse=True)
        self.entries: Ints = np.stack([keys // p, keys % p], axis=1)
        lengths = np.array([len(part) for part in wanted])
        widths = np.array([len(form.columns) for form in forms])
        kinds = np.array([_KINDS[form.kind] for form in forms])
        shrinkage = np.array([form.shrinkage * (target is not None) for form in forms], dtype=float)
        fixed = np.zeros(len(keys)) if target is None else target[tuple(self.entries.T)]
        self._covariance = _CovarianceLayout(
            starts=np.r_[0, np.cumsum(lengths)],
            places=places,
            own=1 - shrinkage,
            fixed=np.repeat(shrinkage, lengths) * fixed[places],
        )
        weights = [np.ones(len(f.columns)) if f.weights is None else f.weights for f in forms]
        self._layout = _FormLayout(
            kinds=kinds,
            signs=np.array([form.sign for form in forms]),
            column_starts=np.r_[0, np.cumsum(widths)],
            columns=np.concatenate([form.columns for form in forms]),
            weights=np.concatenate(weights).astype(float),
        )
        self._widest = int(widths[kinds != _DIAGONAL].max(initial=0))
        self._whitened = [i for i, form in enumerate(forms) if form.kind == "whitened-sum"]
        factoring = (lengths * widths)[kinds == _QUADRATIC].sum() / 32
        self.cost = float(widths.sum() + len(places) + factoring + 3e3 * len(self._whitened))

    def __call__(self, sums: Floats, products: Floats) -> tuple[Floats, Ints]:
        """Values and ranks, both `[form, data set]`."""
        size, widest = len(sums), self._widest
        out = lanes.empty(len(self.forms), size), lanes.empty(len(self.forms), size, dtype=np.int64)
        scratch = lanes.empty(2, widest, LANES), lanes.empty(widest * (widest + 3) // 2, LANES)
        moments = lanes.padded(sums.T), lanes.padded(products.T)
        doubtful = _evaluate(
            *moments, self._layout, self._covariance, self.unbounded, *scratch, *out
        )
        values, ranks = (np.ascontiguousarray(part[:, :size]) for part in out)
        if doubtful:
            for index, b in np.argwhere(ranks < 0).tolist():
                s, covariance = sums[b, self.forms[index].columns], self._matrix(index, products[b])
                rows = whitener(covariance)
                infinite = self.unbounded and leaves_range(s, covariance)
                values[index, b] = HUGE if infinite else np.square(rows @ s).sum()
                ranks[index, b] = len(rows)
        for index in self._whitened:
            form = self.forms[index]
            weights = whitened_sum(self._matrix(index, products), ranks[index])
            z = (weights * sums[:, form.columns]).sum(axis=1)
            values[index], ranks[index] = form.sign * z if form.sign else z**2, weights.any(axis=1)
        return values, ranks

    def _matrix(self, index: int, products: Floats) -> Floats:
        """One form's covariance `[..., column, column]`, from products `[..., entry]`."""
        starts, places, own, fixed = self._covariance
        part = slice(starts[index], starts[index + 1])
        lower = own[index] * products[..., places[part]] + fixed[part]
        j = np.arange(len(self.forms[index].columns))
        row, column = np.maximum.outer(j, j), np.minimum.outer(j, j)
        return np.asarray(lower[..., row * (row + 1) // 2 + column])


def _wanted(form: Form, p: int) -> Ints:
    """The covariance entries that a form reads: its diagonal, or its lower triangle by rows."""
    if form.kind == "diagonal" or len(form.columns) == 1:
        return form.columns * (p + 1)
    j, k = form.columns[np.array(np.tri(len(form.columns), dtype=bool).nonzero())]
    return np.maximum(j, k) * p + np.minimum(j, k)


@kernel
def _moments(
    shared: Floats,
    weights: Floats,
    private: Floats,
    starts: Ints,
    height: int,
    entries: Ints,
    sums: Floats,
    products: Floats,
) -> None:
    p = shared.shape[1]
    plain = np.empty((p, height))
    weighted = np.empty((p, height))
    for b in range(weights.shape[0]):
        used = 0
        for i in range(shared.shape[0]):
            weight = weights[b, i]
            for j in range(p):
                plain[j, used] = shared[i, j]
                weighted[j, used] = weight * shared[i, j]
            used += weight > 0
        for i in range(starts[b], starts[b + 1]):
            nonzero = False
            for j in range(p):
                plain[j, used] = private[i, j]
                weighted[j, used] = private[i, j]
                nonzero |= private[i, j] != 0
            used += nonzero
        for j in range(p):
            running = 0.0
            for i in range(used):
                running += weighted[j, i]
            sums[b, j] = running
        for e in range(entries.shape[0]):
            j, k = entries[e, 0], entries[e, 1]
            running = 0.0
            for i in range(used):
                running += weighted[j, i] * plain[k, i]
            products[b, e] = running


@kernel
def _evaluate(
    sums: Floats,
    products: Floats,
    forms: _FormLayout,
    covariance: _CovarianceLayout,
    unbounded: bool,
    scratch: Floats,
    lower: Floats,
    values: Floats,
    ranks: Ints,
) -> bool:
    """Fill values and ranks `[form, data set]`, and say if any rank is doubtful (negative)."""
    kinds, signs, column_starts, columns, weights = forms
    starts, places, own, fixed = covariance
    zero, one, doubtful = spread(0.0), spread(1.0), False
    for b in range(0, sums.shape[1], LANES):
        for form in range(len(kinds)):
            first, start = column_starts[form], starts[form]
            p, value, rank = column_starts[form + 1] - first, zero, zero
            if kinds[form] == _DIAGONAL or (p == 1 and kinds[form] == _QUADRATIC):
                for j in range(p):
                    s = load(sums, columns[first + j], b)
                    variance = load(products, places[start + j], b) * own[form] + fixed[start + j]
                    beyond = where(s * s > 1e-18, zero + (HUGE if unbounded else 0.0), 0.0)
                    value += where(variance > 0, s * s * weights[first + j] / variance, beyond)
                    rank += where(variance > 0, one, 0.0)
            else:
                size = starts[form + 1] - start
                for e in range(size):
                    entry = load(products, places[start + e], b) * own[form] + fixed[start + e]
                    store(entry, lower, e, 0)
                for j in range(p):  # the sums are one more row of the triangle
                    store(load(sums, columns[first + j], b), lower, size + j, 0)
                if kinds[form] == _QUADRATIC:
                    value, rank = _quadratic(p, unbounded, scratch, lower)
                else:
                    z, rank = _standardised_sum(p, scratch, lower)
                    value = z * signs[form] if signs[form] else z * z
            store(where(value > HUGE, zero + HUGE, value), values, form, b)
            store(rank, ranks, form, b)
            doubtful |= total(rank < 0)
    return doubtful


@kernel
def _quadratic(p: int, unbounded: bool, scratch: Floats, lower: Floats) -> tuple[Lanes, Lanes]:
    """s'M⁺s and the rank, by an LDL' factorisation in place that skips dependent columns.

    The triangle `lower` becomes LD, a column at a time. Its last row holds the sums, and so becomes
    what each sum has beyond the earlier ones. `scratch` holds the current row of L, and 1 / D.
    """
    zero, one = spread(0.0), spread(1.0)
    value, rank, sums = zero, zero, p * (p + 1) // 2
    for k in range(p):
        row = k * (k + 1) // 2
        variance = load(lower, row + k, 0)
        for r in range(k):
            store(load(lower, row + r, 0) * load(scratch, 1, r, 0), scratch, 0, r, 0)
        for j in range(k, p + 1, 2):  # two rows at once share the loads of L
            first = j * (j + 1) // 2
            second = min(first + j + 1, sums)
            x, y = load(lower, first + k, 0), load(lower, second + k, 0)
            for r in range(k):
                factor = load(scratch, 0, r, 0)
                x -= load(lower, first + r, 0) * factor
                y -= load(lower, second + r, 0) * factor
            store(x, lower, first + k, 0)
            store(y, lower, second + k, 0)
        pivot, left = load(lower, row + k, 0), load(lower, sums + k, 0)
        sound = pivot > _SOUND_PIVOT * variance
        inverse = where(sound, one / pivot, 0.0)
        store(inverse, scratch, 1, k, 0)
        value += left * left * inverse
        rank += where(sound, one, where(pivot > _NO_PIVOT * variance, zero + _DOUBTFUL, 0.0))
        if unbounded:
            beyond = left * left > 1e-9 * where(variance > 0, variance, 1.0)
            value += where(sound, zero, where(beyond, zero + HUGE, 0.0))
    return value, rank


@kernel
def _standardised_sum(p: int, scratch: Floats, lower: Floats) -> tuple[Lanes, Lanes]:
    """The sum of the columns' deviates over its standard deviation, and 1 if it has any."""
    deviates = variance = spread(0.0)
    for j in range(p):
        row = j * (j + 1) // 2
        own = load(lower, row + j, 0)
        scale = where(own > 0, 1.0 / root(own), 0.0)
        store(scale, scratch, 1, j, 0)
        deviates += scale * load(lower, p * (p + 1) // 2 + j, 0)
        variance += scale * scale * own
        for k in range(j):
            variance += 2.0 * scale * load(scratch, 1, k, 0) * load(lower, row + k, 0)
    varies = variance > 1e-10
    return where(varies, deviates / root(variance), 0.0), where(varies, spread(1.0), 0.0)
