"""The text of flags as Python values: lists, numbers and per-endpoint settings."""

import contextlib
import re
from collections.abc import Callable, Sequence
from typing import TypeVar

from catshift.errors import InputError, listing
from catshift.lists import split as names

T = TypeVar("T")
NumberList = list[float] | dict[str, float]

_ASSIGNMENT = re.compile(r"(.*?[^<>])=(.*)", re.DOTALL)  # ">=6" is a label, not an assignment


def number(flag: str, text: str) -> float:
    """A number, or a fraction such as 1/3."""
    top, slash, bottom = text.partition("/")
    try:
        return float(top) / float(bottom) if slash else float(top)
    except (ValueError, ZeroDivisionError):
        raise InputError(f"{flag} needs numbers, not {listing([text])}.") from None


def whole(text: str) -> int:
    """A whole number, which may be written as 1e5 or 0x10."""
    with contextlib.suppress(ValueError):
        return int(text, 0)
    with contextlib.suppress(ValueError):
        return int(text)
    with contextlib.suppress(ValueError):
        if float(text).is_integer():
            return int(float(text))
    raise InputError(f"it needs a whole number, not {listing([text])}.")


def numbers(flag: str, text: str) -> NumberList:
    """A list of numbers, or from LABEL=NUMBER items a mapping."""
    if mapping := assignments(names(text)):
        return {key: number(flag, value) for key, value in mapping.items()}
    return [number(flag, item) for item in names(text)]


def one_or_many(flag: str, text: str) -> float | NumberList:
    """As `numbers`, but a single number stands alone."""
    values = numbers(flag, text)
    return values[0] if isinstance(values, list) and len(values) == 1 else values


def assignments(items: Sequence[str]) -> dict[str, str] | None:
    """A mapping, if every item is KEY=VALUE."""
    matches = [match for item in items if (match := _ASSIGNMENT.fullmatch(item))]
    return {m[1].strip(): m[2].strip() for m in matches} if len(matches) == len(items) else None


def word_or_mapping(flag: str, texts: Sequence[str]) -> str | dict[str, str]:
    """One value for all endpoints, or ENDPOINT=VALUE items, in one flag or several."""
    mapping = assignments([item for text in texts for item in names(text)])
    if mapping is None and len(texts) > 1:
        raise InputError(f"Give {flag} once, or each time as ENDPOINT=VALUE, not {listing(texts)}.")
    return mapping or texts[0]


def list_or_mapping(flag: str, texts: Sequence[str], parse: Callable[[str], T]) -> T | dict[str, T]:
    """One list for all endpoints, or ENDPOINT=A,B,... in a flag for each."""
    matches = [_ASSIGNMENT.fullmatch(text) for text in texts]
    # In "1=poor,2=fair" every item has a sign, so these are items and no endpoint is named.
    named = [
        m
        for m, text in zip(matches, texts)
        if m and "," not in m[1] and not assignments(names(text))
    ]
    if len(named) == len(texts):
        return {match[1].strip(): parse(match[2]) for match in named}
    if len(texts) > 1:
        raise InputError(
            f"Give {flag} once, or each time as ENDPOINT=A,B,..., not {listing(texts)}."
        )
    return parse(texts[0])


def scores(flag: str, texts: Sequence[str]) -> NumberList | dict[str, NumberList] | str:
    """Numbers for all endpoints, or for each in a flag of its own; or the word rank."""
    if list(texts) == ["rank"]:
        return "rank"
    if len(texts) == 1 and texts[0].isalpha():
        raise InputError(f"{flag} needs numbers, such as 0,1,3, or rank, not {listing(texts)}.")
    return list_or_mapping(flag, texts, lambda text: numbers(flag, text))


def rows(flag: str, texts: Sequence[str]) -> NumberList | list[NumberList]:
    """Numbers, or if the flag is repeated a row of them each time."""
    table = [numbers(flag, text) for text in texts]
    return table[0] if len(table) == 1 else table


def margins(flag: str, texts: Sequence[str]) -> list[object]:
    """For each condition, its endpoints: each a probability, or several joined by colons."""

    def endpoint(item: str) -> float | NumberList:
        return one_or_many(flag, item.replace(":", ","))

    def condition(items: list[str]) -> object:
        if named := assignments(items):
            return {name: endpoint(item) for name, item in named.items()}
        return [endpoint(item) for item in items]

    return [condition(names(text)) for text in texts]


def row_numbers(flag: str, text: str) -> list[int]:
    """A list of whole numbers."""
    items = names(text)
    if not all(item.isdecimal() for item in items):
        raise InputError(f"{flag} needs row numbers, such as 2,3, not {listing(items)}.")
    return [int(item) for item in items]


def levels(flag: str, texts: Sequence[str]) -> list[str] | dict[str, list[str]]:
    """Labels for all endpoints, or for each in a flag of its own."""
    return list_or_mapping(flag, texts, names)
