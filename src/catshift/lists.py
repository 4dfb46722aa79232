"""A list of names as one text, the way a flag gives it: mild,"yes, often",severe."""

import csv
from collections.abc import Callable, Iterable, Iterator

_MOST_COMMAS = 12  # within one name


def split(text: str, is_name: Callable[[str], bool] | None = None) -> list[str]:
    """The items of a comma-separated list.

    An item that holds a comma is in double quotes, or else `is_name` knows it.
    """
    line = " ".join(text.splitlines())
    if is_name and "," in line:
        line = ",".join(_with_names_quoted(line.split(","), is_name))
    items = next(csv.reader([line], skipinitialspace=True), [])
    return [item.strip() for item in items] or [""]


def _with_names_quoted(pieces: list[str], is_name: Callable[[str], bool]) -> Iterator[str]:
    """From each piece on, the longest run of pieces that is one name wins."""
    start = 0
    while start < len(pieces):
        ends = range(min(len(pieces), start + _MOST_COMMAS + 1), start + 1, -1)
        end = next((end for end in ends if is_name(",".join(pieces[start:end]).strip())), None)
        yield pieces[start] if end is None else _quoted(",".join(pieces[start:end]).strip())
        start = end or start + 1


def joined(names: Iterable[str]) -> str:
    """The text that `split` reads as these names."""
    return ",".join(_quoted(name) if "," in name or '"' in name else name for name in names)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
