"""Sixteen resamples side by side, as one value in a kernel.

A kernel loads `Lanes` from the last axis of an array, uses Python's operators on them, and stores
them. Compiled, they live in the processor's vector registers (`lanes_llvm.py`); the NumPy versions
here say what each function means. A number that meets lanes is cast to their type.
"""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

LANES = 16
_ALIGNMENT = 64  # bytes in a cache line: a load that straddles two costs double

Lanes = NDArray[Any]


def load(array: np.ndarray, *index: int | np.integer) -> Lanes:
    """The elements of a contiguous array from `index` on."""
    return array[index[:-1]][index[-1] : index[-1] + LANES].copy()


def store(value: Lanes, array: np.ndarray, *index: int | np.integer) -> None:
    """Write lanes into a contiguous array from `index` on, cast to its type."""
    array[index[:-1]][index[-1] : index[-1] + LANES] = value


def spread(number: float | np.number) -> Lanes:
    """One number in every lane."""
    return np.full(LANES, number)


def cast(value: Lanes, dtype: DTypeLike) -> Lanes:
    """The lanes as another type."""
    return value.astype(dtype)


def where(condition: Lanes, chosen: Lanes, otherwise: Lanes | float) -> Lanes:
    """In each lane, one value or the other."""
    return np.where(condition, chosen, otherwise).astype(chosen.dtype)


def ones_in(words: Lanes) -> Lanes:
    """The number of bits that are set in each lane."""
    return np.unpackbits(words.view(np.uint8)).reshape(LANES, -1).sum(axis=1, dtype=words.dtype)


def root(value: Lanes) -> Lanes:
    """The square root of each lane."""
    return np.sqrt(value)


def total(value: Lanes) -> Any:
    """The sum of the lanes, or for truth values whether any is true."""
    return value.sum(dtype=value.dtype)


def whole_lanes(size: int) -> int:
    """`size`, rounded up to fill its last lanes."""
    return -(-size // LANES) * LANES


def empty(*shape: int, dtype: DTypeLike = np.float64) -> np.ndarray:
    """An array for lanes: the last axis is rounded up to whole ones, which start on cache lines."""
    shape = (*shape[:-1], whole_lanes(shape[-1]))
    length = np.dtype(dtype).itemsize
    for extent in shape:
        length *= extent
    memory = np.empty(length + _ALIGNMENT, dtype=np.uint8)
    return np.ndarray(shape, dtype, memory, -memory.ctypes.data % _ALIGNMENT)


def padded(array: np.ndarray) -> np.ndarray:
    """The array itself if lanes can be loaded from all of it, or else a copy with zeros added."""
    size = array.shape[-1]
    if size % LANES == 0 and array.flags.c_contiguous:
        return array
    out = empty(*array.shape, dtype=array.dtype)
    out[..., :size], out[..., size:] = array, 0
    return out
