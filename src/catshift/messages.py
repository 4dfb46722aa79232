"""Errors and notes that name an option, which each front end spells in its own way.

Write `f"Pass {option('scale', 'ordinal')} too."`. As an error or a note, that text becomes a
`Message`, which holds the option as data. Python shows it as `scale='ordinal'`, the command line
as `--scale ordinal`, and a plan file as `scale = "ordinal"`.

A sentence that names an option is advice to the analyst, and a saved document leaves it out. So a
note states its fact first, and keeps the remedy in a sentence of its own.
"""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Literal, Self

from catshift.lists import joined

# As an argument of a Python function, a keyword of `Analysis`, a flag, or a key of a TOML file.
# A front end with words of its own for each option, as the page has, gives a function.
Spelling = Literal["argument", "keyword", "flag", "key"] | Callable[["Mention"], str]
Value = str | float | bool | Sequence[str | float]

# Unicode keeps this character for a program's own use. It brackets an option within an f-string,
# on the short way from `option` to `Message`.
_BRACKET = "\ufdd0"
# A sentence runs to a stop before a space, but not to one within a label in quotation marks.
_LABEL = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_SENTENCE = re.compile(rf"(?:{_LABEL}|.)+?(?:[.?]\s+|$)", re.DOTALL)


@dataclass(frozen=True)
class Mention:
    """An option that a message names, perhaps with a value for it."""

    name: str  # as `Analysis` has it
    value: Value | None = None
    argument: str | None = None  # what Python's functions have in its place, such as `rng`

    def spelled(self, spelling: Spelling) -> str:
        """The option as a user of that front end would write it."""
        if callable(spelling):
            return spelling(self)
        if self.name == "inspect":
            return "`inspect`" if spelling in ("argument", "keyword") else "'catshift inspect FILE'"
        if spelling == "flag":
            return self._as_flag()
        if spelling == "argument" and self.argument:
            return f"`{self.argument}`"
        if self.value is None:
            return f"`{self.name}`"
        if spelling == "key":
            return f"{self.name} = {json.dumps(self.value, ensure_ascii=False)}"
        return f"{self.name}={self.value!r}"

    def _as_flag(self) -> str:
        if self.name == "test" and self.value:
            return f"'catshift {self.value}'"
        if self.name == "file":
            return "FILE"
        if self.value is None or self.value is True:
            return flag(self.name)
        value = self.value
        text = joined(map(str, value)) if isinstance(value, list | tuple) else str(value)
        if " " in text and '"' not in text:
            text = f'"{text}"'
        return flag(self.name) + ("=" if text.startswith("-") else " ") + text


class Message(str):
    """A text that keeps its `parts`, so that the options among them can be spelled anew."""

    parts: tuple[str | Mention, ...]

    def __new__(cls, text: str) -> Self:
        if isinstance(text, Message):
            return cls.of(text, text.parts)
        parts = _parts(text)
        return cls.of(_text(parts, "argument"), parts)

    @classmethod
    def of(cls, text: str, parts: Iterable[str | Mention]) -> Self:
        """A message whose parts are known, in the spelling of `text`."""
        self = str.__new__(cls, text)
        self.parts = tuple(parts)
        return self

    def __reduce__(self) -> tuple[object, ...]:
        return type(self).of, (str(self), self.parts), vars(self)

    def __deepcopy__(self, memo: object) -> Self:
        """It never changes, and pandas copies a frame's notes at each look at a column."""
        return self

    @property
    def options(self) -> tuple[Mention, ...]:
        """The options that it names."""
        return tuple(part for part in self.parts if isinstance(part, Mention))

    def spelled(self, spelling: Spelling) -> Self:
        """The same message for another front end."""
        other = self.of(_text(self.parts, spelling), self.parts)
        vars(other).update(vars(self))
        return other

    def reworded(self, text: str) -> Self:
        """A message of the same kind, in other words that name no option."""
        other = self.of(text, [text])
        vars(other).update(vars(self), parts=(text,))
        return other


def flag(name: str) -> str:
    """An option's name on the command line."""
    return "--" + name.replace("_", "-")


def option(name: str, value: Value | None = None, *, argument: str | None = None) -> str:
    """An option, to be written into the text of an error or a note."""
    if name == "rng":
        name, argument = "seed", "rng"
    return _bracketed(Mention(name, value, argument))


def analysis(test: str) -> str:
    """A test such as "groups", to be written into a text as its function, command or key."""
    function = "common_shift" if test == "common-shift" else f"{test}_test"
    return option("test", test, argument=function)


def quoted(message: str) -> str:
    """One message, to be written into another without losing its options."""
    parts = Message(message).parts
    return "".join(part if isinstance(part, str) else _bracketed(part) for part in parts)


def spelled(text: str, spelling: Spelling) -> str:
    """Any error's or note's text for one front end."""
    message = finished(text)
    return message.spelled(spelling) if isinstance(message, Message) else message


def without_advice(text: str) -> str:
    """An error's or note's text without the sentences that name an option.

    One that names an option in its first sentence stays whole, since that sentence is its fact.
    """
    message = finished(text)
    if not isinstance(message, Message) or not message.options:
        return message
    marked = "".join(part if isinstance(part, str) else _BRACKET for part in message.parts)
    sentences = _SENTENCE.findall(marked)
    if _BRACKET in sentences[0]:
        return message
    return message.reworded("".join(x for x in sentences if _BRACKET not in x).strip())


def finished(text: str) -> str:
    """A text that is fit to show: a `Message` if options were written into it, else itself."""
    return Message(text) if _BRACKET in text and not isinstance(text, Message) else text


def _bracketed(mention: Mention) -> str:
    return _BRACKET + json.dumps(asdict(mention), default=str) + _BRACKET


def _parts(text: str) -> list[str | Mention]:
    """Plain words and options in turn. A bracket that came with a user's own text is dropped."""
    parts: list[str | Mention] = []
    for piece in text.split(_BRACKET):
        try:
            parts.append(Mention(**json.loads(piece)) if piece.startswith('{"name"') else piece)
        except (TypeError, ValueError):
            parts.append(piece)
    return [part for part in parts if part != ""]


def _text(parts: Iterable[str | Mention], spelling: Spelling) -> str:
    return "".join(part if isinstance(part, str) else part.spelled(spelling) for part in parts)
