"""Filters as a user writes them: COLUMN=A,B or COLUMN!=A,B. This imports nothing heavy."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field

from catshift.errors import InputError, listing
from catshift.lists import joined, split
from catshift.messages import option

# One rule, several that must all hold, or each column's value or values.
Where = str | Iterable[str] | Mapping[str, Hashable | Iterable[Hashable]]
# NAME: FILTER, several of those, or each name's filter or filters.
Define = str | Iterable[str] | Mapping[str, str | Iterable[str]]
ANY = "*"  # in place of a filter, for any event
_SIGN = r"(?<![<>=!])!?=(?!=)"


@dataclass(frozen=True)
class Rule:
    """The rows whose `column` has one of the `values`, or none. "" stands for an empty cell."""

    column: str
    values: tuple[str, ...]
    excludes: bool = False
    written: str | None = field(default=None, compare=False)  # the values as one text, if given so

    def __str__(self) -> str:
        return f"{self.column}{self.sign}{joined(self.values)}"

    @property
    def sign(self) -> str:
        """What stands between the column and the values."""
        return "!=" if self.excludes else "="

    def for_columns(self, is_column: Callable[[str], object]) -> "Rule":
        """The rule as the data read it, where a column's own name has a sign: "sex (1=f)=1"."""
        if self.written is None:
            return self
        text = f"{self.column}{self.sign}{self.written}"
        readings = (_cut(text, sign) for sign in re.finditer("!?=", text))
        return next((rule for rule in readings if is_column(rule.column)), self)


def parse(where: Where | None, role: str = "where") -> tuple[Rule, ...]:
    """The rules of a `where`, or of the option `role`, in any of its forms."""
    if where is None:
        return ()
    if isinstance(where, Mapping):
        return tuple(Rule(str(column), _texts(values)) for column, values in where.items())
    return tuple(_rule(text, role) for text in _several(where))


def _rule(text: object, role: str) -> Rule:
    """Cut at the first sign that is no part of <=, >= or ==."""
    sign = re.search(_SIGN, text) if isinstance(text, str) else None
    if sign is None:
        raise InputError(
            f"{option(role)} needs COLUMN=VALUE, COLUMN=A,B or COLUMN!=A,B, not {listing([text])}."
        )
    return _cut(sign.string, sign)


def _cut(text: str, sign: re.Match[str]) -> Rule:
    values = text[sign.end() :]
    return Rule(text[: sign.start()], tuple(split(values)), sign[0] == "!=", values)


def _texts(values: object) -> tuple[str, ...]:
    texts = tuple("" if value is None else str(value) for value in _several(values))
    if not texts:
        raise InputError(f"{option('where')} has a column with no values. List those to keep.")
    return texts


def _several(value: object) -> Iterable[object]:
    return value if isinstance(value, Iterable) and not isinstance(value, str) else [value]


@dataclass(frozen=True)
class Definition:
    """An endpoint. A subject has it whose event, or row of the roster, passes all its rules."""

    name: str
    rules: tuple[Rule, ...] = ()
    any_event: bool = False  # it needs an event, even if all its rules are on the roster

    @property
    def filters(self) -> list[str]:
        """The text of each filter."""
        return [*([ANY] if self.any_event else []), *map(_as_written, self.rules)]


def parse_definitions(define: Define | None) -> tuple[Definition, ...]:
    """The endpoints of a `define`, in the order in which each is first named."""
    filters: dict[str, list[str]] = {}
    for text in definition_texts(define):
        name, condition = _name_and_filter(text)
        filters.setdefault(name, []).append(condition)
    return tuple(
        Definition(name, parse([text for text in texts if text != ANY]), ANY in texts)
        for name, texts in filters.items()
    )


def definition_texts(define: Define | None) -> list[str]:
    """A `define` in any of its forms, as NAME: FILTER for each filter."""
    if isinstance(define, Mapping):
        return [f"{name}: {text}" for name, texts in define.items() for text in _several(texts)]
    return [] if define is None else [str(text) for text in _several(define)]


def _name_and_filter(text: str) -> tuple[str, str]:
    """Cut at the last colon before the filter's sign, so that a name may hold a colon or a sign."""
    match = re.fullmatch(rf"([^:]+(?::[^=:]*)*):\s*(\*|[^:=]*[^:=<>!]{_SIGN}.*)", text.strip())
    if match is None or not match[1].strip():
        raise InputError(
            f"{option('define')} needs NAME: COLUMN=A,B or NAME: COLUMN!=A,B, or NAME: {ANY} for "
            f"any event, not {listing([text])}."
        )
    return " ".join(match[1].split()), match[2]


def _as_written(rule: Rule) -> str:
    return str(rule) if rule.written is None else f"{rule.column}{rule.sign}{rule.written}"
