"""Kernels that Numba compiles on first use.

Importing Numba takes longer than a small exact test, so nothing imports it until a kernel runs.
Kernels are serial and release the GIL; `parallel.py` puts them on threads. Numba's own
`parallel=True` is avoided because it kills forked children.

The cache and the lanes use private parts of Numba. So a kernel has three ways to run, and takes the
next when one cannot be set up: compiled and cached, compiled by `numba.njit` alone, and as Python.
"""

import enum
import functools
import hashlib
import mmap
import threading
import types
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from catshift.engine import setbacks
from catshift.engine.kernel_cache import KernelCache

# Numba, and not Python, gives a kernel's arguments and result their types.
_Compilable = Callable[..., Any]

_LOCK = threading.RLock()
_INTERPRETED_STEPS = 100_000
_ROOM_FOR_NUMBA = 256 * 2**20
# These let sums use SIMD lanes, yet keep the meaning of infinities and NaN.
_FAST_MATH = ("reassoc", "contract", "nsz")
_OPTIONS = {"nogil": True, "error_model": "numpy"}


class _Way(enum.IntEnum):
    CACHED = 0
    COMPILED = 1
    PYTHON = 2


class Kernel:
    """A function that is compiled when first called. Kernels may call each other by name."""

    def __init__(self, function: _Compilable, *, inline: bool = False) -> None:
        self._function = function
        self._inline = inline
        self._way = _Way.CACHED
        self._built: dict[_Way, _Compilable] = {}

    def __call__(self, *arguments: object) -> Any:
        while (way := self._way) is not _Way.PYTHON:
            try:
                return (self._built.get(way) or self._build(way))(*arguments)
            except (MemoryError, OSError):  # the computer's fault, not Numba's
                raise
            except Exception as error:
                if self._is_compiled_for(way, arguments):  # it ran, and may have changed them
                    raise
                setbacks.numba_failed(error)
                self._way = _Way(way + 1)
        with np.errstate(all="ignore"):  # as in compiled code, integers wrap and 1 / 0 is infinite
            return self._build(way)(*arguments)

    def pays_for(self, steps: int) -> bool:
        """Whether Numba is loaded, or so many `steps` would take longer than loading it."""
        return steps > _INTERPRETED_STEPS or _loaded()

    def sized(self, steps: int) -> _Compilable:
        """The kernel where it pays, and otherwise the plain Python function."""
        return self if self.pays_for(steps) else self._function

    @functools.cached_property
    def fingerprint(self) -> str:
        """A hash of the kernel's code, and of every kernel and constant that it reads.

        It is of what this process has imported, for the files may have been replaced since.
        """
        hints = self._function.__annotations__.values()
        # Numba's signature has the types of a named tuple's fields, but not their names.
        fields = [getattr(hint, "_fields", None) for hint in hints]
        code = _describe(self._function)
        source = (_OPTIONS, _FAST_MATH, self._inline, code, fields, _register_lanes())
        return hashlib.sha256(repr(source).encode()).hexdigest()

    def _build(self, way: _Way) -> _Compilable:
        with _LOCK:
            if way not in self._built:
                function = self._linked(way)
                self._built[way] = function if way is _Way.PYTHON else self._jit(function, way)
            return self._built[way]

    def _linked(self, way: _Way) -> _Compilable:
        """A copy of the function, in which the kernels that it calls are built the same way."""
        source = self._function
        scope = dict(source.__globals__)
        for name in _names(source.__code__):
            if isinstance(scope.get(name), Kernel):
                scope[name] = scope[name]._build(way)
        return types.FunctionType(source.__code__, scope, source.__name__, source.__defaults__)

    def _jit(self, function: _Compilable, way: _Way) -> _Compilable:
        inline = "always" if self._inline else "never"
        njit = functools.partial(_numba().njit, inline=inline, fastmath=set(_FAST_MATH), **_OPTIONS)
        if way is _Way.COMPILED:
            return njit()(function)  # type: ignore[no-any-return]
        dispatcher = njit(no_cfunc_wrapper=True)(function)
        del dispatcher._cache  # an error if Numba now keeps it under another name
        dispatcher._cache = KernelCache(function.__name__, self.fingerprint)
        return dispatcher  # type: ignore[no-any-return]

    def _is_compiled_for(self, way: _Way, arguments: Sequence[object]) -> bool:
        signatures = getattr(self._built.get(way), "signatures", [])
        return bool(signatures) and tuple(map(_numba().typeof, arguments)) in signatures


def kernel(function: _Compilable) -> Kernel:
    """Mark a function for compilation."""
    return Kernel(function)


def inlined(function: _Compilable) -> Kernel:
    """Mark a small helper that is compiled into the kernels that call it."""
    return Kernel(function, inline=True)


def load_compiler() -> None:
    """Load Numba now, after which even the smallest work is done by compiled kernels."""
    try:
        _numba()
    except ImportError as error:
        setbacks.numba_failed(error)


def _describe(value: object, names: Sequence[str] = ()) -> object:
    """All that Numba takes from a value, in a form whose `repr` is the same in every process.

    Of a module of catshift, that is the attributes among the `names` that the code uses.
    """
    if isinstance(value, Kernel):
        return value.fingerprint
    if isinstance(value, types.FunctionType) and value.__module__.startswith("catshift."):
        scope, names = value.__globals__, _names(value.__code__)
        others = [name for name in names if scope.get(name, value) is not value]
        read = [_describe(scope[name], names) for name in others]
        return value.__module__, _describe(value.__code__), read
    if isinstance(value, types.CodeType):
        constants = [_describe(constant) for constant in value.co_consts]
        return value.co_name, value.co_code, value.co_names, value.co_varnames, constants
    if isinstance(value, types.ModuleType):
        scope = vars(value) if value.__name__.startswith("catshift.") else {}
        return value.__name__, [_describe(scope[name]) for name in names if name in scope]
    if isinstance(value, np.ndarray | np.generic):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return [_describe(item) for item in value]
    if isinstance(value, frozenset):
        return sorted(map(repr, value))
    if isinstance(value, types.FunctionType):  # a library's, whose `repr` holds its address
        return value.__module__, value.__qualname__
    return value


def _names(code: types.CodeType) -> list[str]:
    inner = (constant for constant in code.co_consts if isinstance(constant, types.CodeType))
    return [*code.co_names, *(name for nested in inner for name in _names(nested))]


@functools.cache
def _register_lanes() -> object:
    """Teach Numba the lanes, and describe that code. Without it, their kernels run as Python."""
    try:
        from catshift.engine import lanes_llvm

        lanes_llvm.register()
    except Exception as error:
        setbacks.numba_failed(error)
        return None
    return _describe(lanes_llvm.register)


def _loaded() -> bool:
    return _numba.cache_info().currsize > 0


@functools.cache
def _numba() -> types.ModuleType:
    try:  # short of room, LLVM would end the process without a word of advice
        mmap.mmap(-1, _ROOM_FOR_NUMBA).close()
    except OSError:
        raise MemoryError("There is too little memory to load Numba.") from None
    import numba

    if numba.config.DISABLE_JIT:
        setbacks.switched_off()
        raise ImportError("NUMBA_DISABLE_JIT is set")
    _register_lanes()
    return numba
