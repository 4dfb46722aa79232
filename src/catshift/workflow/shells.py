"""A command as text that a POSIX shell and cmd.exe both split into the same words."""

import os
import re
import shlex
from collections.abc import Sequence

_PLAIN = re.compile(r"[\w@+=:,./-]+")
# What a POSIX shell expands within double quotes, where cmd.exe would keep the escape.
_EXPANDED = re.compile(r"[$!][^ ]|`|\\(?:[\\\"$!%]|$)")
_CMD_SPECIAL = re.compile(r'[&|<>^()%!"]')


def for_both(words: Sequence[str]) -> str | None:
    """One line for both shells, if the words allow it."""
    if any(map(_needs_two_forms, words)):
        return None
    return " ".join(map(_in_double_quotes, words))


def for_posix(words: Sequence[str]) -> str:
    """A line for sh, bash or zsh."""
    return for_both(words) or shlex.join(words)


def for_cmd(words: Sequence[str]) -> str:
    """A line for the prompt of cmd.exe."""
    return " ".join(
        _CMD_SPECIAL.sub(r"^\g<0>", _quoted(word))
        if _unquotes_cmd(word)
        else _in_double_quotes(word)
        for word in words
    )


def for_this_system(words: Sequence[str]) -> str:
    """A line for cmd.exe on Windows, and for a POSIX shell elsewhere."""
    return for_cmd(words) if os.name == "nt" else for_posix(words)


def _needs_two_forms(word: str) -> bool:
    return bool(_EXPANDED.search(word)) or _unquotes_cmd(word)


def _unquotes_cmd(word: str) -> bool:
    """cmd.exe takes an escaped quote for a real one, and so may see what follows unquoted."""
    parts = word.split('"')
    return len(parts) % 2 == 0 or any(re.search(r"[&|<>^]", part) for part in parts[1::2])


def _in_double_quotes(word: str) -> str:
    if _PLAIN.fullmatch(word) and not word.startswith("="):
        return word
    if word.count("%") > 1:  # a quote within %NAME% keeps cmd.exe from expanding it
        return "%".join(part and _quoted(part) for part in word.split("%"))
    return _quoted(word)


def _quoted(text: str) -> str:
    """In double quotes, by the rules of Windows programs: backslashes double before a quote."""
    return '"' + re.sub(r'(\\*)("|$)', lambda m: 2 * m[1] + (m[2] and '\\"'), text) + '"'
