"""The errors that catshift raises, and the wording that they share."""

import contextlib
import difflib
import unicodedata
from collections.abc import Iterable, Iterator

from catshift.messages import Message, Spelling


class Explained(Exception):
    """An error whose text is for the user, and may name options."""

    spelling: Spelling | None = None  # None until a front end has spelled it

    def __init__(self, *args: object) -> None:
        super().__init__(*(Message(text) if isinstance(text, str) else text for text in args))

    @property
    def message(self) -> Message:
        """The text, with its options as data."""
        text = self.args[0] if len(self.args) == 1 else None
        return text if isinstance(text, Message) else Message(str(self))


class InputError(Explained, ValueError):
    """The data or the options cannot be used. The message names the cause and the remedy."""


class ConvergenceError(Explained, ArithmeticError):
    """An iterative fit stopped short of its optimum, so no number is reported."""


@contextlib.contextmanager
def spelled_errors(spelling: Spelling) -> Iterator[None]:
    """Spell the options in an error for one front end. Within another, the inner one decides."""
    try:
        yield
    except Explained as error:
        if error.spelling is None:
            error.args, error.spelling = (error.message.spelled(spelling),), spelling
        raise


def listing(values: Iterable[object], most: int = 8) -> str:
    """Quote the first few values for a message, with control characters escaped."""
    texts = [str(value) for value in values]
    shown = ", ".join(repr(text if len(text) <= 60 else text[:57] + "...") for text in texts[:most])
    return shown + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def suggestion(given: object, known: Iterable[object]) -> str:
    """Return " Did you mean ...?" when a known name is close to the given one, else ""."""
    names = {str(name).casefold(): name for name in known}
    close = difflib.get_close_matches(str(given).casefold(), names, n=1)
    return f" Did you mean {listing([names[close[0]]])}?" if close else ""


def plural(count: int, noun: str) -> str:
    """Write a count with its noun: "1 subject", "1,200 subjects"."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def printable(text: str) -> str:
    """Users' text with control characters written out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    steering = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\u2028\u2029"
    return "".join(
        repr(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs") or char in steering else char
        for char in text
    )
