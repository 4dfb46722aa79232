"""The forms that an option's value takes: a list, a number, a setting for each endpoint.

A value is given as a flag's text, or as Python's or TOML's own list, mapping, number or boolean.
A `ValueForm` reads either as the library's argument, and writes that as a flag's text again.
"""

import contextlib
import datetime
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Generic, NoReturn, TypeAlias, TypeVar

from catshift import limits
from catshift.data import rules
from catshift.errors import InputError, listing
from catshift.lists import joined, split
from catshift.messages import option

T = TypeVar("T")
Scalar = str | bool | int | float
Value: TypeAlias = Scalar | Sequence["Value"] | Mapping[str, "Value"]
NumberList = list[float] | dict[str, float]

_ASSIGNMENT = re.compile(r"(.*?[^<>])=(.*)", re.DOTALL)  # ">=6" is a label, not an assignment


@dataclass(frozen=True)
class ValueForm(Generic[T]):
    """How one kind of value is read, given the option's name, and written as flags' texts."""

    read: Callable[[str, Value], T]
    write: Callable[[T], list[str]] = lambda argument: [str(argument)]
    repeats: bool = False  # its flag may be given several times
    signed: bool = False  # its text may start with a hyphen, as -1,0,1 does
    scalar: type[bool] | type[int] | type[float] | None = None


class Repeats(tuple[str, ...]):
    """The texts of a flag that was given several times."""


class FrozenMapping(Mapping[str, Value]):
    """A mapping that cannot be changed, and prints as a dict."""

    def __init__(self, items: Mapping[str, Value]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: str) -> Value:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


def frozen(name: str, value: object) -> Value:
    """Any given value as texts, numbers, tuples and mappings that cannot be changed."""
    if hasattr(value, "columns"):
        raise InputError(
            f"{option(name)} cannot hold a data frame. An Analysis reads files: give a frame to a "
            "builder, such as from_long."
        )
    if getattr(value, "shape", None) == () and hasattr(value, "item"):  # a NumPy scalar
        value = value.item()
    if value is None and name == "where":
        return ""  # an empty cell
    if isinstance(value, bool | Repeats):
        return value
    if isinstance(value, str | os.PathLike | datetime.date):
        return str(os.fspath(value) if isinstance(value, os.PathLike) else value)
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, Mapping):
        return FrozenMapping({str(key): frozen(name, item) for key, item in value.items()})
    if isinstance(value, Iterable) and not isinstance(value, Set | bytes):
        return tuple(frozen(name, item) for item in value)
    raise InputError(
        f"{option(name)} cannot hold a {type(value).__name__}. Give a text, a number, or a list "
        "or mapping of those."
    )


def thawed(value: Value) -> Value:
    """A frozen value with plain lists and dicts."""
    if isinstance(value, Mapping):
        return {key: thawed(item) for key, item in value.items()}
    return [thawed(item) for item in value] if isinstance(value, tuple | list) else value


def _refuse(name: str, needs: str, value: Value) -> NoReturn:
    raise InputError(f"{option(name)} needs {needs}, not {listing([thawed(value)])}.")


def _text(name: str, value: Value) -> str:
    return str(value) if isinstance(value, Scalar) else _refuse(name, "one value", value)


def _path(name: str, value: Value) -> str:
    return value if isinstance(value, str) else _refuse(name, "a file name", value)


def _paths(name: str, value: Value) -> list[str]:
    items = value if isinstance(value, tuple) and value else [value]
    return [_path(name, item) for item in items]


def _switch(name: str, value: Value) -> bool:
    return value if isinstance(value, bool) else _refuse(name, "true or false", value)


def whole_number(text: str) -> int | None:
    """The value of a text such as 12, 1e5 or 0x10."""
    with contextlib.suppress(ValueError):
        return int(text, 0)
    with contextlib.suppress(ValueError):
        return int(text)
    with contextlib.suppress(ValueError):
        if float(text).is_integer():
            return int(float(text))
    return None


def _whole(name: str, value: Value) -> int:
    number = whole_number(str(value))
    return _refuse(name, "a whole number", value) if number is None else number


def _number(name: str, value: Value, needs: str = "a number") -> float:
    """A number, or a fraction such as 1/3."""
    top, slash, bottom = str(value).partition("/")
    try:
        return float(top) / float(bottom) if slash else float(top)
    except (ValueError, ZeroDivisionError):
        _refuse(name, needs, value)


def names(name: str, value: Value) -> list[str]:
    """Columns or labels, from a comma-separated text or a list."""
    if isinstance(value, Scalar):
        return split(str(value))
    if isinstance(value, Mapping) or not value:
        _refuse(name, "a list of one or more names", value)
    return [_text(name, item) for item in value]


def _row_numbers(name: str, value: Value) -> list[int]:
    items = names(name, value)
    if not all(item.isdecimal() for item in items):
        raise InputError(f"{option(name)} needs row numbers, such as 2,3, not {listing(items)}.")
    return [int(item) for item in items]


def assignments(items: Sequence[str]) -> dict[str, str] | None:
    """A mapping, if every item is KEY=VALUE."""
    matches = [match for item in items if (match := _ASSIGNMENT.fullmatch(item))]
    if len(matches) < len(items):
        return None
    return {match[1].strip(): match[2].strip() for match in matches}


def numbers(name: str, value: Value) -> NumberList:
    """A list of numbers, or a number for each label."""
    by_label = value if isinstance(value, Mapping) else assignments(names(name, value))
    if by_label:
        return {label: _number(name, item, "numbers") for label, item in by_label.items()}
    return [_number(name, item, "numbers") for item in names(name, value)]


def _items(values: Sequence[object] | Mapping[str, object]) -> str:
    """A list as A,B and a mapping as A=1,B=2."""
    if isinstance(values, Mapping):
        return joined(f"{key}={_short(item)}" for key, item in values.items())
    return joined(map(_short, values))


def _short(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _texts(name: str, value: Value) -> list[str]:
    """The text of each flag that a value stands for."""
    return [str(value)] if isinstance(value, Scalar) else names(name, value)


def _word_by_endpoint(name: str, value: Value) -> str | dict[str, str]:
    """One value for all endpoints, or ENDPOINT=VALUE items, in one flag or several."""
    if isinstance(value, Mapping):
        return {endpoint: _text(name, item) for endpoint, item in value.items()}
    texts = _texts(name, value)
    by_endpoint = assignments([item for text in texts for item in split(text)])
    if by_endpoint is None and len(texts) > 1:
        raise InputError(
            f"Give {option(name)} once, or each time as ENDPOINT=VALUE, not {listing(texts)}."
        )
    return by_endpoint or texts[0]


def _event(name: str, value: Value) -> str | dict[str, str]:
    """One list of levels or one for each endpoint, as text: only the data can split it."""
    if isinstance(value, Mapping):
        return {endpoint: _list_text(name, item) for endpoint, item in value.items()}
    texts = _texts(name, value)
    if by_endpoint := assignments([item for text in texts for item in split(text)]):
        return by_endpoint
    by_endpoint = assignments(texts)
    if by_endpoint and not any("," in endpoint for endpoint in by_endpoint):
        return by_endpoint
    return ",".join(texts) if isinstance(value, Repeats) else _list_text(name, value)


def _write_event(value: str | dict[str, str]) -> list[str]:
    if isinstance(value, Mapping) and any("," in levels for levels in value.values()):
        return [f"{endpoint}={levels}" for endpoint, levels in value.items()]
    return _write_lists(value)


def _list_text(name: str, value: Value) -> str:
    """A list as a flag would have it. A text stays as it was written."""
    return str(value) if isinstance(value, Scalar) else joined(names(name, value))


def _endpoint_and_list(text: str) -> tuple[str, str] | None:
    """The two parts of ENDPOINT=A,B,... In "1=poor,2=fair" no endpoint is named."""
    match = _ASSIGNMENT.fullmatch(text)
    if match is None or "," in match[1]:
        return None
    endpoint, rest = match[1].strip(), match[2]
    if assignments(split(text)) and not assignments(split(rest)):
        return None
    return endpoint, rest


def _list_by_endpoint(name: str, value: Value, read: Callable[[str, Value], T]) -> T | dict[str, T]:
    """One list for all endpoints, or a list for each."""
    if isinstance(value, Mapping):
        return {endpoint: read(name, item) for endpoint, item in value.items()}
    texts = _texts(name, value)
    named = [parts for text in texts if (parts := _endpoint_and_list(text))]
    if len(named) == len(texts):
        return {endpoint: read(name, rest) for endpoint, rest in named}
    if isinstance(value, Repeats):
        raise InputError(
            f"Give {option(name)} once, or each time as ENDPOINT=A,B,..., not {listing(texts)}."
        )
    return read(name, value)


def _levels(name: str, value: Value) -> list[str] | dict[str, list[str]]:
    return _list_by_endpoint(name, value, names)


def _scores(name: str, value: Value) -> NumberList | dict[str, NumberList] | str:
    """Numbers for all endpoints or for each; or the word rank."""
    if value == "rank":
        return "rank"
    if isinstance(value, str) and value.isalpha():
        _refuse(name, "numbers, such as 0,1,3, or rank", value)
    if isinstance(value, Mapping) and any(isinstance(item, Real) for item in value.values()):
        return numbers(name, value)  # by level, and not by endpoint
    return _list_by_endpoint(name, value, numbers)


def _write_lists(value: str | Sequence[object] | Mapping[str, object]) -> list[str]:
    """One flag, or a flag for each endpoint that has a list of its own."""
    if isinstance(value, str):
        return [value]
    if isinstance(value, Mapping):
        lists = {key: item for key, item in value.items() if isinstance(item, list | dict)}
        if lists:
            return [f"{endpoint}={_items(item)}" for endpoint, item in lists.items()]
    return [_items(value)]


def _filters(name: str, value: Value) -> list[str]:
    """The text of each rule. One that was given as text stays as it was written."""
    if isinstance(value, Mapping):
        return [str(rule) for rule in rules.parse(value)]
    texts = _texts(name, value) if value != () else []
    rules.parse(texts, name)
    return texts


def _definitions(name: str, value: Value) -> list[str]:
    """The text of each NAME=A,B. It is split once the data's names are known."""
    if not isinstance(value, Mapping):
        return _texts(name, value)
    return [f"{key}={_list_text(name, item)}" for key, item in value.items()]


def _named_filters(name: str, value: Value) -> list[str]:
    """The text of each NAME: FILTER."""
    if isinstance(value, Mapping):
        texts = rules.definition_texts({key: _texts(name, item) for key, item in value.items()})
    else:
        texts = _texts(name, value) if value != () else []
    rules.parse_definitions(texts)
    return texts


def _table_number(name: str, value: Value) -> str:
    """As text, without a leading "Table", which a report adds."""
    if isinstance(value, float | bool):
        _refuse(name, "text in quotes, since as numbers 14.1 and 14.10 are the same", value)
    number = re.sub(r"(?i)^table\s+", "", " ".join(_text(name, value).split()))
    remedy = f"Put words in {option('title')}."
    limits.check(len(number), limits.NUMBER_LENGTH, "characters in a table's number", remedy)
    return number


def _footnotes(name: str, value: Value) -> list[str]:
    """A line for each text, or for each of its lines. Commas do not split it."""
    texts = _texts(name, value) if value != () else []
    lines = [" ".join(line.split()) for text in texts for line in text.splitlines() if line.strip()]
    limits.check(len(lines), limits.FOOTNOTES, "footnotes", "Join some into one line.")
    return lines


TEXT = ValueForm(_text)
TABLE_NUMBER = ValueForm(_table_number)
FOOTNOTES = ValueForm(_footnotes, list, repeats=True, signed=True)
PATH = ValueForm(_path)
PATHS = ValueForm(_paths, list)
SWITCH = ValueForm(_switch, scalar=bool)
WHOLE = ValueForm(_whole, scalar=int)
NUMBER = ValueForm(_number, scalar=float)
SHEETS = ValueForm(_list_text)  # only the workbook can tell a sheet with a comma from two sheets
NAMES = ValueForm(names, _write_lists)
LABELS = ValueForm(names, _write_lists, signed=True)
NUMBERS = ValueForm(numbers, _write_lists, signed=True)
ROW_NUMBERS = ValueForm(_row_numbers, _write_lists)
WORD_BY_ENDPOINT = ValueForm(_word_by_endpoint, _write_lists, repeats=True, signed=True)
EVENT = ValueForm(_event, _write_event, repeats=True, signed=True)
LEVELS = ValueForm(_levels, _write_lists, repeats=True, signed=True)
SCORES = ValueForm(_scores, _write_lists, repeats=True, signed=True)
DEFINITIONS = ValueForm(_definitions, list, repeats=True)
FILTERS = ValueForm(_filters, list, repeats=True)
NAMED_FILTERS = ValueForm(_named_filters, list, repeats=True)
