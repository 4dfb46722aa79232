"""The correlations between endpoints of a sandwich covariance, in sixteen resamples at a time."""

from catshift.engine.arrays import Floats, Ints
from catshift.engine.compiled import kernel
from catshift.engine.lanes import LANES, load, root, spread, store, total, where

_NO_VARIANCE = 1e-12  # on the scale where the pooled one is 1
_MOST_SWEEPS = 30
_ROOTS, _BLOCK, _VECTORS = range(3)  # the parts of `work`


@kernel
def rescaled_sandwich(
    totals: Floats, weights: Floats, starts: Ints, matrix: Floats, work: Floats, out: Floats
) -> None:
    """Fill `out [entry, resample]` with the lower triangle of R S R.

    `totals [group, column, resample]` begin with the lower triangle of the features' products. S is
    their sandwich under `weights [contrast, contrast, group, resample]`, by feature and then
    contrast. R holds the symmetric inverse roots of the blocks of S that begin at `starts`.
    `matrix` and `work` are scratch.
    """
    n_contrasts, groups, size, zero = len(weights), len(totals), len(matrix), spread(0.0)
    for b in range(0, totals.shape[2], LANES):
        for f in range(size // n_contrasts):
            for h in range(f + 1):
                column = f * (f + 1) // 2 + h
                for c in range(n_contrasts):
                    for d in range(n_contrasts):
                        value = zero
                        for g in range(groups):
                            value += load(totals, g, column, b) * load(weights, c, d, g, b)
                        store(value, matrix, f * n_contrasts + c, h * n_contrasts + d, 0)
        for block in range(len(starts) - 1):
            top, bottom = starts[block], starts[block + 1]
            _inverse_root(matrix, top, bottom - top, work)
            for j in range(top, bottom):
                for other in range(block + 1):
                    left, right = starts[other], starts[other + 1]
                    for k in range(left, right):
                        value = zero
                        for i in range(top, bottom):
                            value += load(work, _ROOTS, j, i - top, 0) * load(matrix, i, k, 0)
                        store(value, work, _BLOCK, 0, k - left, 0)
                    for k in range(left, min(right, j + 1)):
                        value = zero
                        for i in range(right - left):
                            value += load(work, _BLOCK, 0, i, 0) * load(work, _ROOTS, k, i, 0)
                        store(value, out, j * (j + 1) // 2 + k, b)


@kernel
def _inverse_root(matrix: Floats, top: int, size: int, work: Floats) -> None:
    """Mirror one diagonal block, and put its inverse root in `work`, by Jacobi's rotations."""
    zero, one = spread(0.0), spread(1.0)
    for j in range(size):
        for k in range(size):
            value = load(matrix, top + max(j, k), top + min(j, k), 0)
            store(value, matrix, top + j, top + k, 0)
            store(value, work, _BLOCK, j, k, 0)
            store(one if j == k else zero, work, _VECTORS, j, k, 0)
    for _ in range(_MOST_SWEEPS):
        turned = False
        for j in range(size):
            for k in range(j):
                off = load(work, _BLOCK, j, k, 0)
                upper, lower = load(work, _BLOCK, k, k, 0), load(work, _BLOCK, j, j, 0)
                matters = off * off > 1e-30 * (upper * upper + lower * lower) + 1e-60
                if not total(matters):
                    continue
                turned, half = True, (lower - upper) * 0.5
                length = root(half * half + off * off)
                tangent = where(matters, off / where(half < 0, half - length, half + length), 0.0)
                cosine = one / root(one + tangent * tangent)
                sine = tangent * cosine
                for part in (_BLOCK, _VECTORS):
                    for i in range(size):
                        x, y = load(work, part, k, i, 0), load(work, part, j, i, 0)
                        store(cosine * x - sine * y, work, part, k, i, 0)
                        store(sine * x + cosine * y, work, part, j, i, 0)
                for i in range(size):
                    x, y = load(work, _BLOCK, i, k, 0), load(work, _BLOCK, i, j, 0)
                    store(cosine * x - sine * y, work, _BLOCK, i, k, 0)
                    store(sine * x + cosine * y, work, _BLOCK, i, j, 0)
        if not turned:
            break
    for i in range(size):
        variance = load(work, _BLOCK, i, i, 0)
        scale = where(variance > _NO_VARIANCE, one / root(variance), 0.0)
        for j in range(size):
            weighted = load(work, _VECTORS, i, j, 0) * scale
            for k in range(size):
                so_far = load(work, _ROOTS, top + j, k, 0) if i else zero
                store(
                    so_far + weighted * load(work, _VECTORS, i, k, 0), work, _ROOTS, top + j, k, 0
                )
