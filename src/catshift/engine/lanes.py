"""Sixteen resamples side by side, as one value in a kernel.

A kernel loads `Lanes` from the last axis of an array, uses Python's operators on them, and stores
them. An operator works in the type of its first lanes, and casts the other operand to that type.

Compiled, lanes live in the processor's vector registers (`lanes_llvm.py`). Where Numba cannot do
that, the same kernel runs as Python, on the NumPy versions here. So a new operation needs:

1. a function here, from `Lanes` to `Lanes`, which changes none that it is given;
2. its result type and instructions, in `lanes_llvm.register`;
3. a line in `every_operation` of `tests/engine/test_lanes.py`, which compares the two.

A kernel must also mean the same in Python: NumPy gives a float for `uint64` with `int64`, and
refuses `np.uint64(-1)`. A kernel that Numba cannot compile fails the tests, with Numba's error.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

LANES = 16
_ALIGNMENT = 64  # bytes in a cache line: a load that straddles two costs double

_Number = float | np.number
_Operation = Callable[[np.ndarray, np.ndarray], np.ndarray]
_Method = Callable[["Lanes", "Lanes | _Number"], "Lanes"]


def _method(operation: _Operation) -> _Method:
    return lambda self, other: Lanes(operation(self.values, _like(self, other)))


def _methods(operation: _Operation) -> tuple[_Method, _Method]:
    """The methods for lanes on the left of an operator, and for lanes on its right."""
    return _method(operation), _method(lambda right, left: operation(left, right))


def _shift_in_zeros(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    unsigned = f"u{values.itemsize}"
    return (values.view(unsigned) >> places.view(unsigned)).view(values.dtype)


class Lanes:
    """Sixteen numbers of one type. As with a number, `x += y` makes a new value."""

    __slots__ = ("values",)
    __array_ufunc__ = None  # a NumPy number on the left leaves the operation to the lanes

    def __init__(self, values: np.ndarray) -> None:
        self.values = values

    def __bool__(self) -> bool:
        raise TypeError("Lanes have no single truth value: use `total` or `where`.")

    __add__, __radd__ = _methods(operator.add)
    __sub__, __rsub__ = _methods(operator.sub)
    __mul__, __rmul__ = _methods(operator.mul)
    __truediv__, __rtruediv__ = _methods(operator.truediv)
    __and__, __rand__ = _methods(operator.and_)
    __or__, __ror__ = _methods(operator.or_)
    __xor__, __rxor__ = _methods(operator.xor)
    __lshift__, __rlshift__ = _methods(operator.lshift)
    __rshift__, __rrshift__ = _methods(_shift_in_zeros)
    __lt__, __gt__ = _methods(operator.lt)
    __le__, __ge__ = _methods(operator.le)
    __eq__ = _method(operator.eq)  # type: ignore[assignment]
    __ne__ = _method(lambda x, y: (x < y) | (x > y))  # type: ignore[assignment]  # false for NaN


def _like(model: Lanes, other: Lanes | _Number) -> np.ndarray:
    values = other.values if isinstance(other, Lanes) else np.asarray(other)
    return values.astype(model.values.dtype, copy=False)


def _window(array: np.ndarray, index: tuple[int | np.integer, ...]) -> np.ndarray:
    """The sixteen elements from `index` on, whose last part may run past the end of its axis."""
    start = 0
    for position, extent in zip(index, array.shape, strict=True):
        start = start * extent + int(position)
    return array.ravel()[start : start + LANES]


def load(array: np.ndarray, *index: int | np.integer) -> Lanes:
    """The elements of a contiguous array from `index` on."""
    return Lanes(_window(array, index).copy())


def store(value: Lanes, array: np.ndarray, *index: int | np.integer) -> None:
    """Write lanes into a contiguous array from `index` on, cast to its type."""
    _window(array, index)[:] = value.values


def spread(number: _Number) -> Lanes:
    """One number in every lane."""
    return Lanes(np.asarray(number).repeat(LANES))


def cast(value: Lanes, dtype: DTypeLike) -> Lanes:
    """The lanes as another type."""
    return Lanes(value.values.astype(dtype))


def where(condition: Lanes, chosen: Lanes, otherwise: Lanes | _Number) -> Lanes:
    """In each lane, one value or the other."""
    return Lanes(np.where(condition.values, chosen.values, _like(chosen, otherwise)))


def ones_in(words: Lanes) -> Lanes:
    """The number of bits that are set in each lane."""
    unsigned = words.values.view(f"u{words.values.itemsize}")
    return Lanes(np.bitwise_count(unsigned).astype(words.values.dtype))


def root(value: Lanes) -> Lanes:
    """The square root of each lane."""
    return Lanes(np.sqrt(value.values))


def total(value: Lanes) -> Any:
    """The sum of the lanes, or for truth values whether any is true."""
    return value.values.sum(dtype=value.values.dtype)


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
