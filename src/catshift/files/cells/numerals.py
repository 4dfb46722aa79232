"""Read texts as numbers, where nothing is lost by it."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from catshift.choices import DecimalMark
from catshift.data.labels.numerals import CELL, grouped_counts, in_ascii, is_number, plain
from catshift.errors import listing
from catshift.messages import option

Numbers = NDArray[np.float64 | np.int64]

EXACT = 2**53
_PLAIN_INTEGERS = re.compile(r"(?:(?:-?[1-9][0-9]{0,14}+|0)\0)*+")


class AmbiguousError(Exception):
    """The values have more than one reading. The text goes on from "Column 'x' "."""


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some text needs in order to be a number."""
    fits = ([mark for mark in CELL if CELL[mark].fullmatch(text)] for text in texts)
    return {marks[0] for marks in fits if len(marks) == 1}


def parse(
    texts: list[str], decimal: DecimalMark | None, likely: str | None
) -> tuple[Numbers, str | None] | None:
    """Return the values and the decimal mark used, or None if the texts must stay text.

    `decimal` is the mark that the user gave, `likely` the one that the rest of the file suggests.
    """
    if not is_number(texts[0]):
        return None
    joined = "\0".join(texts) + "\0"
    if _PLAIN_INTEGERS.fullmatch(joined):
        return np.fromstring(joined.replace("\0", " "), np.int64, sep=" ").astype(float), None
    if not joined.isascii():
        joined = in_ascii(joined)
        texts = joined.split("\0")[:-1]
    marks = [mark for mark in CELL if all(map(CELL[mark].fullmatch, texts))]
    if not (marks or all(map(is_number, texts))) or re.search(r"(?:^|\0)[+-]?0[0-9]", joined):
        return None
    mark = _decimal_mark(texts, marks, decimal, likely) if re.search("[.,]", joined) else None
    spellings = plain(joined, mark).split("\0")[:-1]
    values = np.array(spellings, dtype=float)
    if mark and not decimal and _merges_counts(texts, mark, values):
        return None
    return (values, mark) if _keeps_apart(spellings, values) else None


def _decimal_mark(
    texts: list[str], marks: Sequence[str], decimal: DecimalMark | None, likely: str | None
) -> str:
    """`marks` are the decimal marks under which every text is a number."""
    if decimal in marks or (len(marks) == 1 and not decimal):
        return decimal or marks[0]
    # A comma between thousands is taken only from the user or from the column itself.
    if len(marks) == 2 and likely and (likely == "," or "," not in "".join(texts)):
        return likely
    marked = [text for text in texts if "," in text or "." in text]
    if len(marks) == 2:
        raise AmbiguousError(
            f"holds {listing(marked, 3)}, where the mark may be decimal or may separate thousands. "
            f"Pass the decimal mark ({option('decimal', '.')} or {option('decimal', ',')})."
        )
    if decimal:
        wrong = [text for text in marked if not CELL[decimal].fullmatch(text)]
        raise AmbiguousError(
            f"holds {listing(wrong, 3)}, which cannot be read with that decimal mark "
            f"({option('decimal', decimal)}). Use one decimal mark throughout the file."
        )
    both = [next(text for text in marked if not CELL[mark].fullmatch(text)) for mark in CELL]
    raise AmbiguousError(
        f"mixes decimal commas and points, as in {listing(both)}. Use one mark throughout."
    )


def _merges_counts(texts: list[str], mark: str, values: Numbers) -> bool:
    """Whether 2.000 would become the 2 beside it, in a column that reads as counts."""
    counts = grouped_counts(texts, may_be_decimal=mark)
    return bool(counts) and len(set(counts.values())) > len(np.unique(values))


def _keeps_apart(spellings: list[str], values: Numbers) -> bool:
    """Whether different texts stay different as numbers. A trailing `.0` is no difference."""
    huge = np.flatnonzero(np.abs(values) >= EXACT)
    if any(spellings[index].lstrip("+-").isdigit() for index in huge):
        return False
    count = len(np.unique(values))
    return count == len(values) or count == len({_shortest(text) for text in spellings})


def _shortest(text: str) -> str:
    text = re.sub(r"\.0*$", "", text)
    return "0" if text == "-0" else text


def narrowed(values: Numbers) -> Numbers:
    """Floats as int64 if all are whole and none is missing."""
    whole = (np.abs(values) <= EXACT).all() and (values == np.trunc(values)).all()
    return values.astype(np.int64) if whole else values
