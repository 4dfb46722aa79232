"""Statistics as forms in a vector of sums, for a covariance that resampling leaves unchanged.

Every statistic is the sum of squares, or the plain sum, of a few linear combinations of the sums.
The covariance is factored once; a resample then costs one sparse matrix product.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from catshift.engine import lanes
from catshift.engine.arrays import Bools, Floats, Ints, Words, ratio, row_totals
from catshift.engine.compiled import kernel
from catshift.engine.lanes import LANES, load, spread, store

RANK_TOLERANCE = 1e-12
# Stands for an infinite statistic, so that comparisons and differences stay defined.
HUGE = 1e300
_STRETCH = 4 * LANES  # resamples whose sums stay in the first-level cache

FormKind = Literal["quadratic", "diagonal", "sum", "whitened-sum"]


@dataclass(frozen=True)
class Form:
    """One statistic on some columns of the sums.

    The two kinds of sum are normal deviates: `sign` 1 or -1 gives them a direction, and 0 squares
    them. The form's covariance is taken the share `shrinkage` of the way to a fixed target.
    """

    kind: FormKind
    columns: Ints
    sign: int = 0
    shrinkage: float = 0.0
    weights: Floats | None = None  # of a diagonal form's squares; by default 1


def correlation(covariance: Floats) -> tuple[Floats, Floats]:
    """The correlation matrix and the reciprocal standard deviations; 0 where nothing varies."""
    scale = ratio(1.0, np.sqrt(np.maximum(covariance.diagonal(), 0)))
    return covariance * scale * scale[:, None], scale


def whitener(covariance: Floats) -> Floats:
    """A matrix W `[rank, column]` with |W s|² = s'M⁺s. The rank ignores the columns' units."""
    if len(covariance) == 1:
        return 1 / np.sqrt(covariance if covariance[0, 0] > 0 else covariance[:0])
    scaled, scale = correlation(covariance)
    values, vectors = np.linalg.eigh(scaled)
    keep = values > RANK_TOLERANCE * max(values[-1], 1.0)
    return (vectors[:, keep] / np.sqrt(values[keep])).T * scale


def leaves_range(sums: Floats, covariance: Floats) -> bool:
    """Whether the sums differ from zero in a direction that has no variance."""
    rows = whitener(covariance)
    residual = sums - covariance @ (rows.T @ (rows @ sums))
    variance = covariance.diagonal()
    return bool((residual**2 > 1e-9 * np.where(variance > 0, variance, 1.0)).any())


def whitened_sum(covariance: Floats, rank: Ints | int) -> Floats:
    """Coefficients of the standardised sum of M^(-1/2) s, with the symmetric root, for each M."""
    values, vectors = np.linalg.eigh(covariance)
    kept = np.arange(values.shape[-1])[::-1] < np.asarray(rank)[..., None]
    loadings = vectors.sum(axis=-2) * kept
    length = np.linalg.norm(loadings, axis=-1, keepdims=True)
    scaled = ratio(loadings, np.sqrt(np.maximum(values, 0)) * length * (length >= 1e-7))
    return np.asarray((vectors @ scaled[..., None])[..., 0])


def combinations(form: Form, covariance: Floats) -> Floats:
    """The linear combinations `[row, column]` of one form; none where nothing varies."""
    if form.kind == "quadratic":
        rows = whitener(covariance)
        # A triangular matrix gives the same squares, for half the work if it is large.
        return np.asarray(np.linalg.qr(rows, mode="r")) if len(rows) > 4 else rows
    scaled, scale = correlation(covariance)
    if form.kind == "diagonal":
        weighted = scale if form.weights is None else scale * np.sqrt(form.weights)
        return np.diag(weighted)[scale > 0]
    if form.kind == "sum":
        variance = scaled.sum()
        row = scale / np.sqrt(variance) if variance > 1e-10 else 0 * scale
    else:
        row = whitened_sum(covariance, len(whitener(covariance)))
    return (form.sign or 1) * row[None] if row.any() else np.empty((0, len(row)))


def _covariance_of(form: Form, covariance: Floats, target: Floats | None) -> Floats:
    block = form.columns[:, None], form.columns
    if target is None or not form.shrinkage:
        return covariance[block]
    return (1 - form.shrinkage) * covariance[block] + form.shrinkage * target[block]


class _Bands(NamedTuple):
    """The forms' matrices in bands of two rows, each with just the columns that it uses.

    More rows would not fit the registers of a processor with AVX2.
    """

    squares: Bools  # [form]: a sum of squared columns, whose weights are one band's first row
    form_starts: Words  # [form + 1], into the bands
    band_starts: Words  # [band + 1], into the next two
    columns: Ints
    values: Floats  # [column, row]


class FixedForms:
    """Forms at one covariance `[p, p]`, for sums that are `n_blocks` independent blocks of p."""

    def __init__(
        self,
        forms: Sequence[Form],
        covariance: Floats,
        n_blocks: int = 1,
        target: Floats | None = None,
    ) -> None:
        self.n_blocks = n_blocks
        self.matrices = [
            combinations(form, _covariance_of(form, covariance, target)) for form in forms
        ]
        self.forms = forms
        heights = np.array([len(matrix) for matrix in self.matrices])
        self.ranks: Ints = heights * n_blocks
        self.signed: Bools = np.array([form.sign != 0 for form in forms])
        self._form_starts = np.append(0, np.cumsum(heights))
        entries = sum(np.count_nonzero(matrix) for matrix in self.matrices)
        self.cost = n_blocks * (entries / 8 + heights.sum() / 4) + len(forms) / 2

    @cached_property
    def _bands(self) -> _Bands:
        squares, counts, columns, values = [], [], [np.empty(0, np.int64)], [np.empty((0, 2))]
        for form, matrix in zip(self.forms, self.matrices):
            squares.append(form.kind == "diagonal" or (matrix.shape[1] == 1 and not form.sign))
            rows = np.square(matrix).sum(axis=0, keepdims=True) if squares[-1] else matrix
            counts.append(-(-len(rows) // 2))
            for start in range(0, len(rows), 2):
                band = np.zeros((len(form.columns), 2))
                band[:, : len(rows) - start] = rows[start : start + 2].T
                used = band.any(axis=1)
                columns.append(form.columns[used])
                values.append(band[used])
        return _Bands(
            squares=np.array(squares),
            form_starts=np.cumsum([0, *counts], dtype=np.uint64),
            band_starts=np.cumsum([len(each) for each in columns], dtype=np.uint64),
            columns=np.concatenate(columns),
            values=np.concatenate(values),
        )

    def project(self, sums: Floats) -> Floats:
        """The linear combinations `[row, resample]` of sums `[n_blocks * p, resample]`."""
        blocks = sums.reshape(self.n_blocks, -1, sums.shape[1])
        return np.concatenate(
            [
                (matrix @ blocks[:, form.columns]).reshape(-1, sums.shape[1])
                for form, matrix in zip(self.forms, self.matrices)
            ]
        )

    def observed(self, sums: Floats) -> Floats:
        """The value of each form at one vector of sums."""
        return self.by_matrices(sums.reshape(-1, 1))[:, 0]

    def by_matrices(self, sums: Floats) -> Floats:
        """As a call, without a kernel: for a few sums, loading one would cost more."""
        rows = self.project(sums)
        form = np.repeat(np.arange(len(self.forms)), self.ranks)
        return row_totals(form, np.where(self.signed[form, None], rows, rows**2), len(self.forms))

    def __call__(self, sums: Floats) -> Floats:
        """Values `[form, resample]` of sums `[n_blocks * p, resample]`."""
        out = lanes.empty(len(self.forms), sums.shape[1])
        _apply(lanes.padded(sums), self.n_blocks, self._bands, self.signed, out)
        return np.ascontiguousarray(out[:, : sums.shape[1]])

    def pairs(self, left: Floats, right: Floats) -> Floats:
        """Values `[form, a * b]` at all sums of two projections, `[a, row]` and `[row, b]`."""
        out = np.empty((len(self.forms), len(left) * right.shape[1]))
        starts = self._form_starts * self.n_blocks
        _pair_values.sized(len(left) * right.size)(left, right, starts, self.signed, out)
        return out


@kernel
def _apply(sums: Floats, n_blocks: int, bands: _Bands, signed: Bools, out: Floats) -> None:
    squares, form_starts, band_starts, columns, values = bands
    p, size, zero, one = len(sums) // n_blocks, sums.shape[1], spread(0.0), np.uint64(1)
    for start in range(0, size, _STRETCH):
        stop = min(start + _STRETCH, size)
        for form in range(len(signed)):
            for b in range(start, stop, LANES):
                store(zero, out, form, b)
            for band in range(form_starts[form], form_starts[form + 1]):
                first, last = band_starts[band], band_starts[band + one]
                for top in range(0, len(sums), p):
                    for b in range(start, stop, LANES):
                        upper = lower = zero
                        if squares[form]:
                            for k in range(first, last):
                                s = load(sums, top + columns[k], b)
                                upper += s * s * values[k, 0]
                        else:
                            for k in range(first, last):
                                s = load(sums, top + columns[k], b)
                                upper, lower = upper + s * values[k, 0], lower + s * values[k, 1]
                            if not signed[form]:
                                upper = upper * upper + lower * lower
                        store(load(out, form, b) + upper, out, form, b)


@kernel
def _pair_values(left: Floats, right: Floats, starts: Ints, signed: Bools, out: Floats) -> None:
    width = right.shape[1]
    for form in range(len(signed)):
        plain = signed[form]
        for a in range(left.shape[0]):
            total = out[form, a * width :]
            row, stop = starts[form], starts[form + 1]
            if (stop - row) % 2:  # a signed form has one row at most
                offset = left[a, row]
                for b in range(width):
                    y = offset + right[row, b]
                    total[b] = y if plain else y * y
                row += 1
            else:
                for b in range(width):
                    total[b] = 0.0
            while row < stop:
                offset, other = left[a, row], left[a, row + 1]
                for b in range(width):
                    y, z = offset + right[row, b], other + right[row + 1, b]
                    total[b] += y * y + z * z
                row += 2
