"""Filters as a user writes them: COLUMN=A,B or COLUMN!=A,B. This imports nothing heavy."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field

from catshift.errors import InputError, listing
from catshift.lists import joined, split
from catshift.messages import option

# One rule, several that must all hold, or each column's value or values.
Where = str | Iterable[str] | Mapping[str, Hashable | Iterable[Hashable]]


@dataclass(frozen=True)
class Rule:
    """The rows whose `column` has one of the `values`, or none. "" stands for an empty cell."""

    column: str
    values: tuple[str, ...]
    excludes: bool = False
    written: str | None = field(default=None, compare=False)  # the values as one text, if given so

    def __str__(self) -> str:
        return f"{self.column}{self._sign}{joined(self.values)}"

    @property
    def _sign(self) -> str:
        return "!=" if self.excludes else "="

    def for_columns(self, is_column: Callable[[str], object]) -> "Rule":
        """The rule as the data read it, where a column's own name has a sign: "sex (1=f)=1"."""
        if self.written is None:
            return self
        text = f"{self.column}{self._sign}{self.written}"
        readings = (_cut(text, sign) for sign in re.finditer("!?=", text))
        return next((rule for rule in readings if is_column(rule.column)), self)


def parse(where: Where | None) -> tuple[Rule, ...]:
    """The rules of a `where`, in any of its forms."""
    if where is None:
        return ()
    if isinstance(where, Mapping):
        return tuple(Rule(str(column), _texts(values)) for column, values in where.items())
    return tuple(map(_rule, _several(where)))


def _rule(text: object) -> Rule:
    """Cut at the first sign that is no part of <=, >= or ==."""
    sign = re.search(r"(?<![<>=!])!?=(?!=)", text) if isinstance(text, str) else None
    if sign is None:
        raise InputError(
            f"{option('where')} needs COLUMN=VALUE, COLUMN=A,B or COLUMN!=A,B, not "
            f"{listing([text])}."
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
