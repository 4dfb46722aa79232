"""Work on a result that is done once, however many formats it is then printed and saved in.

Nothing is kept beyond a `reusing` block, since between calls a user may edit a result's tables.
"""

import contextlib
from collections.abc import Callable, Hashable, Iterator
from contextvars import ContextVar
from dataclasses import fields
from functools import wraps
from typing import ParamSpec, TypeVar, cast

import pandas as pd

from catshift.notes import kind_of
from catshift.results.findings import Findings

P = ParamSpec("P")
T = TypeVar("T")

_FIELDS = [field.name for field in fields(Findings) if field.name not in ("notes", "warnings")]
# Each call's value and its arguments, which are kept so that no other object takes their id.
_calls: ContextVar[dict[Hashable, tuple[object, object]] | None] = ContextVar("calls", default=None)


@contextlib.contextmanager
def reusing() -> Iterator[None]:
    """Within this block, or the function that it decorates, a `reused` call is made only once."""
    outer = _calls.get()
    token = _calls.set({} if outer is None else outer)
    try:
        yield
    finally:
        _calls.reset(token)


def reused(function: Callable[P, T]) -> Callable[P, T]:
    """Mark a function whose value no caller changes.

    It may look at the kinds of a result's notes but not at their words, which differ between a
    screen and a saved report.
    """

    @wraps(function)
    def once(*args: P.args, **kwargs: P.kwargs) -> T:
        calls = _calls.get()
        if calls is None:
            return function(*args, **kwargs)
        key = (function, *map(_identity, (*args, *kwargs.values())), *kwargs)
        if key not in calls:
            calls[key] = function(*args, **kwargs), (args, kwargs)
        return cast("T", calls[key][0])

    return once


def _identity(argument: object) -> object:
    """Two copies of a result are the same if they share their fields."""
    if isinstance(argument, Findings):
        values = vars(argument)
        return (*[id(values[name]) for name in _FIELDS], *map(kind_of, argument.notes))
    return id(argument) if isinstance(argument, pd.DataFrame) else argument
