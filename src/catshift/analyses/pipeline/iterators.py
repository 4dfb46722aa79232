"""Options that were given as iterators, which can be read only once."""

from collections.abc import Iterator, Mapping
from typing import TypeVar, cast

T = TypeVar("T")


def reusable(value: T) -> T:
    """The value with each iterator in it, at any depth, read into a list; without any, itself."""
    if not _holds_iterator(value):
        return value
    if isinstance(value, Mapping):
        return cast(T, {key: reusable(item) for key, item in value.items()})
    assert isinstance(value, Iterator | list | tuple)
    return cast(T, [reusable(item) for item in value])


def _holds_iterator(value: object) -> bool:
    if isinstance(value, Mapping):
        return any(map(_holds_iterator, value.values()))
    if isinstance(value, list | tuple):
        return any(map(_holds_iterator, value))
    return isinstance(value, Iterator)
