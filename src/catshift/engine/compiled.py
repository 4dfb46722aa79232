"""Kernels that Numba compiles on first use.

Importing Numba takes longer than a small exact test, so nothing imports it until a kernel runs.
Kernels are serial and release the GIL; `parallel.py` puts them on threads. Numba's own
`parallel=True` is avoided because it kills forked children.
"""

import functools
import hashlib
import logging
import mmap
import threading
import types
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from catshift.engine.kernel_cache import KernelCache

if TYPE_CHECKING:
    from numba.core.dispatcher import Dispatcher

# Numba, and not Python, gives a kernel's arguments and result their types.
_Compilable = Callable[..., Any]

_LOCK = threading.RLock()
_INTERPRETED_STEPS = 100_000
_ROOM_FOR_NUMBA = 256 * 2**20
# These let sums use SIMD lanes, yet keep the meaning of infinities and NaN.
_FAST_MATH = ("reassoc", "contract", "nsz")
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


class Kernel:
    """A function that is compiled when first called. Kernels may call each other by name."""

    def __init__(self, function: _Compilable, *, inline: bool = False) -> None:
        self._function = function
        self._inline = inline
        self._dispatcher: Dispatcher | None = None

    def __call__(self, *arguments: object) -> Any:
        return (self._dispatcher or self._build())(*arguments)

    def sized(self, steps: int) -> _Compilable:
        """The plain Python function for so few `steps` that loading Numba would cost more."""
        small = self._dispatcher is None and steps <= _INTERPRETED_STEPS
        return self._function if small and not _loaded() else self

    @functools.cached_property
    def fingerprint(self) -> str:
        """A hash of the kernel's code, and of every kernel and constant that it reads.

        It is of what this process has imported, for the files may have been replaced since.
        """
        hints = self._function.__annotations__.values()
        # Numba's signature has the types of a named tuple's fields, but not their names.
        fields = [getattr(hint, "_fields", None) for hint in hints]
        code = _describe(self._function)
        source = (_OPTIONS, _FAST_MATH, self._inline, code, fields, _lanes_code())
        return hashlib.sha256(repr(source).encode()).hexdigest()

    def _build(self) -> "Dispatcher":
        with _LOCK:
            if self._dispatcher is None:
                self._dispatcher = self._compile()
            return self._dispatcher

    def _compile(self) -> "Dispatcher":
        source = self._function
        scope = dict(source.__globals__)
        for name in source.__code__.co_names:
            if isinstance(scope.get(name), Kernel):
                scope[name] = scope[name]._build()
        function = types.FunctionType(source.__code__, scope, source.__name__)
        inline = "always" if self._inline else "never"
        dispatcher = _numba().njit(inline=inline, fastmath=set(_FAST_MATH), **_OPTIONS)(function)
        dispatcher._cache = KernelCache(source.__name__, self.fingerprint)
        return dispatcher


def kernel(function: _Compilable) -> Kernel:
    """Mark a function for compilation."""
    return Kernel(function)


def inlined(function: _Compilable) -> Kernel:
    """Mark a small helper that is compiled into the kernels that call it."""
    return Kernel(function, inline=True)


def load_compiler() -> None:
    """Load Numba now, after which even the smallest work is done by compiled kernels."""
    _numba()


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
def _lanes_code() -> object:
    from catshift.engine import lanes_llvm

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
    from numba.core import event

    from catshift.engine import lanes_llvm

    lanes_llvm.register()

    class Announcer(event.Listener):  # Numba fires this event only when its cache has no answer
        def on_start(self, compilation: event.Event) -> None:
            if compilation.data["dispatcher"].py_func.__module__.startswith("catshift."):
                _announce()

        def on_end(self, compilation: event.Event) -> None:
            pass

    event.register("numba:compile", Announcer())
    return numba


@functools.cache
def _announce() -> None:
    logging.getLogger("catshift").warning(
        "catshift is compiling its kernels for this computer. This takes a few seconds, once."
    )
