"""A list of names as one text, the way a flag gives it: mild,"yes, often",severe."""

import csv
from collections.abc import Iterable


def split(text: str) -> list[str]:
    """The items of a comma-separated list. An item that holds a comma is in double quotes."""
    line = " ".join(text.splitlines())
    items = next(csv.reader([line], skipinitialspace=True), [])
    return [item.strip() for item in items] or [""]


def joined(names: Iterable[str]) -> str:
    """The text that `split` reads as these names."""
    return ",".join(_quoted(name) if "," in name or '"' in name else name for name in names)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
