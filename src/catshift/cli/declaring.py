"""How a flag is declared: one field of a `Flags` group, whose type says how its text is read.

A field is passed on as the Python argument of the same name. It is None unless it was given, so
that the defaults, like the checks, are the library's own.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Annotated, Any, TypeVar

from cyclopts import Group, Parameter, Token

from catshift.workflow import values

T = TypeVar("T")

QUESTION = Group("The question", sort_key=-1)
LAYOUT, TEST, OUTPUT, READING = (
    Group.create_ordered(name)
    for name in ("How the data are laid out", "The test", "Output", "Reading the file")
)


@dataclass(frozen=True)
class Parsed:
    """In a field's type: turns the flag's name and its text (or texts) into a Python value."""

    parse: Callable[[str, Any], object]


@dataclass(frozen=True)
class Flags:
    """A group of flags. Its docstring gives their help."""

    def settings(self) -> dict[str, object]:
        """The flags that were given, as keyword arguments."""
        given = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if value is None:
                continue
            for mark in getattr(field.type, "__metadata__", ()):
                if isinstance(mark, Parsed):
                    value = mark.parse(flag(field.name), value)
            given[field.name] = value
        return given


def flag(name: str) -> str:
    """The flag of a Python argument."""
    return "--" + name.replace("_", "-")


def merged(*groups: Flags) -> dict[str, object]:
    """The keyword arguments of several groups."""
    return {name: value for group in groups for name, value in group.settings().items()}


def _word(_: object, tokens: Sequence[Token]) -> str:
    return tokens[0].value


def _words(_: object, tokens: Sequence[Token]) -> list[str]:
    return [token.value for token in tokens]


def _whole(_: object, tokens: Sequence[Token]) -> int:
    return values.whole(tokens[0].value)


# Cyclopts would round 1.5 to make an `int` of it.
WHOLE = Parameter(converter=_whole)
Whole = Annotated[int | None, WHOLE]

# With a `Literal`, these have --help list its values, and leave it to the library to refuse others.
UNCHECKED = Parameter(converter=_word)
Choice = Annotated[T | None, UNCHECKED]
ChoiceByEndpoint = Annotated[
    list[T] | None, Parameter(converter=_words), Parsed(values.word_or_mapping)
]

File = Annotated[str, Parameter(allow_leading_hyphen=True)]
Signed = Annotated[str | None, Parameter(allow_leading_hyphen=True)]
Repeated = Annotated[list[str] | None, Parameter(allow_leading_hyphen=True)]
_AS_NAMES = Parsed(lambda _, text: values.names(text))
Columns = Annotated[str | None, _AS_NAMES]
Labels = Annotated[Signed, _AS_NAMES]
Numbers = Annotated[Signed, Parsed(values.numbers)]
