"""Names for the engine's array types, and small operations on them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Words = NDArray[np.uint64]
Codes = NDArray[np.int16]
Integers = NDArray[np.integer]  # of whatever width their range needs

# A batch of resamples, in whatever form the design that drew it can read back.
Batch = Any

MISSING = -1


def distinct(rows: np.ndarray, counts: Ints) -> tuple[np.ndarray, Ints]:
    """Merge equal rows and add their counts.

    The order that comes out depends on the values alone. That is why a seed gives one result
    whatever the order of the subjects, and whether they came as rows or as counts.
    """
    if rows.size == 0:
        return rows[:1], counts.sum(keepdims=True)[: len(rows)]
    flat = rows.reshape(len(rows), -1) + rows.dtype.type(0)  # adding zero turns -0.0 into 0.0
    keys = np.ascontiguousarray(flat).view(f"V{flat.shape[1] * flat.itemsize}").ravel()
    order = np.argsort(keys)
    keys = keys[order]
    starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
    return rows[order[starts]], np.add.reduceat(counts[order], starts)


def cells(codes: Integers, counts: Ints) -> tuple[Ints, Ints]:
    """As `distinct`, but quick for a few columns of small codes, such as one endpoint's."""
    shape = codes.max(axis=0, initial=0).astype(np.int64) + 2
    if np.log2(shape).sum() > 16:
        return distinct(codes.astype(np.int64), counts)
    found = np.bincount(np.ravel_multi_index(tuple(codes.T + 1), tuple(shape)), counts)
    present = np.flatnonzero(found)
    rows = np.stack(np.unravel_index(present, tuple(shape)), axis=1) - 1
    return rows.astype(np.int64), found[present].astype(np.int64)


def tally(codes: np.ndarray, size: int, counts: Ints | None = None) -> np.ndarray:
    """How many rows, or with `counts` how many subjects, have each code from 0 to `size` - 1."""
    if size <= 16 and len(codes) > 4096 and (counts is None or counts.min() == counts.max() == 1):
        codes = codes.astype(np.int8, copy=False)  # comparing bytes outruns bincount
        found = [np.count_nonzero(codes == code) for code in range(size)]
        return np.array(found, dtype=np.int64 if counts is None else float)
    return np.bincount(codes + np.intp(1), counts, size + 1)[1:]


def totals(index: Ints, values: Floats | Ints, size: int = 0) -> Floats:
    """The sum of the `values` at each index from 0 to at least `size` - 1."""
    return np.asarray(np.bincount(index, values, size), dtype=float)


def row_totals(index: Ints, rows: Floats | Ints, size: int) -> Floats:
    """The sum of the `rows [row, ...]` at each index from 0 to `size` - 1."""
    width = math.prod(rows.shape[1:])
    places = index[:, None] * np.intp(width) + np.arange(width)
    return totals(places.ravel(), rows.ravel(), size * width).reshape(size, *rows.shape[1:])


def block_diagonal(blocks: Sequence[Floats]) -> Floats:
    """One matrix with these along its diagonal."""
    from scipy import linalg  # slow to import

    return np.asarray(linalg.block_diag(*blocks))


def slices(length: int, width: int, elements: int = 2**20) -> list[slice]:
    """Cut `length` rows of `width` numbers into runs of about `elements` numbers."""
    step = max(1, elements // max(width, 1))
    return [slice(start, start + step) for start in range(0, length, step)]


def ratio(top: np.ndarray | float, bottom: np.ndarray | float, fill: float = 0.0) -> Floats:
    """Divide, giving `fill` where the divisor is not positive."""
    out = np.empty(np.broadcast(top, bottom).shape)
    out.fill(fill)
    return np.divide(top, bottom, out=out, where=np.greater(bottom, 0))
