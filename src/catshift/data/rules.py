"""Filters as a user writes them: COLUMN=A,B. This imports nothing heavy."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass

from catshift.errors import InputError, listing
from catshift.lists import joined, split
from catshift.messages import option

# One rule, several that must all hold, or each column's value or values.
Where = str | Iterable[str] | Mapping[str, Hashable | Iterable[Hashable]]


@dataclass(frozen=True)
class Rule:
    """The rows whose `column` has one of the `values`. "" stands for an empty cell."""

    column: str
    values: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.column}={joined(self.values)}"


def parse(where: Where | None) -> tuple[Rule, ...]:
    """The rules of a `where`, in any of its forms."""
    if where is None:
        return ()
    if isinstance(where, Mapping):
        return tuple(Rule(str(column), _texts(values)) for column, values in where.items())
    return tuple(map(_rule, _several(where)))


def _rule(text: object) -> Rule:
    column, sign, values = text.partition("=") if isinstance(text, str) else ("", "", "")
    if not sign or column.endswith(("!", "<", ">")) or values.startswith("="):
        raise InputError(
            f"{option('where')} needs COLUMN=VALUE or COLUMN=A,B, not {listing([text])}."
        )
    return Rule(column, tuple(split(values)))


def _texts(values: object) -> tuple[str, ...]:
    return tuple("" if value is None else str(value) for value in _several(values))


def _several(value: object) -> Iterable[object]:
    return value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
