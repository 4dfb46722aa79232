"""Lists of records within a JSON object, and values within a record, by their dotted paths."""

from collections.abc import Iterator
from typing import TypeAlias

from catshift.errors import InputError, listing, suggestion
from catshift.messages import option

Value: TypeAlias = "str | bool | list[Value] | Pairs | None"
Pairs: TypeAlias = "tuple[tuple[str, Value], ...]"  # an object; a dict would hide a repeated key

TOP = "."  # the path of the file's own records
_DEEPEST = 20  # objects within objects
_LONGEST = 1_000  # characters in an object's path, which each of its keys repeats


def flattened(pairs: Pairs, prefix: str = "", depth: int = 1) -> Iterator[tuple[str, Value]]:
    """Each value within an object and its inner objects, under its path. Lists stay whole."""
    for key, value in pairs:
        if isinstance(value, tuple) and depth < _DEEPEST and len(prefix) + len(key) <= _LONGEST:
            yield from flattened(value, f"{prefix}{key}.", depth + 1)
        else:
            yield prefix + key, value


def lists_of_records(pairs: Pairs) -> dict[str, list[Pairs]]:
    """The lists in an object that hold nothing but records, by path."""
    found = {}
    for path, value in flattened(pairs):
        if isinstance(value, list):
            rows = [item for item in value if isinstance(item, tuple)]
            if rows and len(rows) == len(value):
                found[path] = rows
    return found


def named(path: str, pairs: Pairs) -> list[Pairs]:
    """The records at a path."""
    lists = lists_of_records(pairs)
    if path not in lists:
        others = f"It has such lists at {listing(lists, 20)}." if lists else "It has no such list."
        raise InputError(
            f"The JSON file has no list of records at {listing([path])} ({option('records')})."
            f"{suggestion(path, list(lists))} {others}"
        )
    return lists[path]


def plausible(lists: dict[str, list[Pairs]]) -> str:
    """The path of the one list that may be the data. A list of one record is most likely not."""
    paths = [path for path, rows in lists.items() if len(rows) > 1] or list(lists)
    longest = max(paths, key=lambda path: len(lists[path]))
    outermost = [path for path in paths if "." not in path]
    if len(paths) == 1 or outermost == [longest]:
        return longest
    raise InputError(
        f"The JSON file holds several lists of records: {listing(paths, 20)}. Name the one to "
        f"analyse, as with {option('records', longest)}."
    )
