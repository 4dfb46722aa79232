"""TOML that a user wrote: a plan or a study."""

import re
import tomllib
from pathlib import Path

from catshift import limits
from catshift.errors import InputError, listing

_MOST_BYTES = 2**24
# The parser's time and memory grow with the square of the number of parts in a dotted key.
_MOST_PARTS = 100
_PART = r"""[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'"""
_TOO_MANY_PARTS = re.compile(rf"(?:\.[ \t]*+(?:{_PART})[ \t]*+){{{_MOST_PARTS}}}")


def text_of(path: Path, what: str) -> str:
    """The text of a `what` file, as any editor saves it."""
    try:
        with path.open("rb") as file:
            raw = file.read(_MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read the {what} file {listing([path])}: {reason}.") from None
    check_size(len(raw), what)
    return decoded(raw, path.name)


def check_size(size: int, what: str) -> None:
    """Refuse a `what` file of too many bytes."""
    limits.check(size, _MOST_BYTES, f"bytes in a {what} file", f"Check that this is the {what}.")


def decoded(raw: bytes, name: str) -> str:
    """The text in a file's bytes."""
    try:
        return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise _invalid(name, error) from None


def parse(text: str, name: str) -> dict[str, object]:
    """The keys of a TOML text. `name` is its file's, for messages."""
    if _TOO_MANY_PARTS.search(text):
        raise InputError(
            f"{listing([name])} has a dotted key of more than the limit of {_MOST_PARTS} parts. "
            "Check that it is the right file."
        )
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise _invalid(name, error) from None


def _invalid(name: str, error: Exception) -> InputError:
    return InputError(f"{listing([name])} is not valid TOML in UTF-8: {error}.")
