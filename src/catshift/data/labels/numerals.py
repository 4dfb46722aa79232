"""How a number is written: the one grammar for cells, labels, and numbers within labels."""

import re
from collections.abc import Collection
from functools import lru_cache

from catshift.choices import DecimalMark

MARKS: tuple[DecimalMark, ...] = (".", ",")
EXPONENT = r"(?:[eE][+-]?[0-9]{1,2})"  # a longer one is more likely part of an id
_ASCII = str.maketrans(
    "０１２３４５６７８９٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹−－．\xa0\u202f\u2009’", "0123456789" * 3 + "--.   '"
)
_ONE_OR_TWO_CODES = re.compile(r"[1-9][0-9]?(,[1-9][0-9]?)?|0")
# As a number, 1.10 would lose its zero and 1E2 its letter.
_MORE_THAN_ITS_VALUE = re.compile(rf"[+-]?(?:[0-9]*\.[0-9]*[1-9]0+|[0-9.]+{EXPONENT})")


def _thousands(separators: str) -> str:
    return rf"[1-9][0-9]{{0,2}}(?:[{separators}][0-9]{{3}})+"


def digits(decimal: DecimalMark, *, grouped: bool = True) -> str:
    """The pattern of a number without sign or exponent. In "Visit.1" the point is no part of it."""
    separators = ", '" if decimal == "." else ". '"
    whole = rf"(?:{_thousands(separators)}|[0-9]+)" if grouped else "[0-9]+"
    fraction = rf"[{decimal}][0-9]+"
    return rf"(?:{whole}(?:{fraction})?|(?<![^\W_]){fraction}|{whole}[{decimal}](?=$|[eE]))"


_PLAIN = re.compile(rf"[+-]?{digits('.', grouped=False)}{EXPONENT}?")
CELL = {
    mark: re.compile(rf"[+-]?(?:{digits(mark)}(?:[eE][+-]?[0-9]+)?|[Ii]nf(?:inity)?)")
    for mark in MARKS
}
_COUNT = {mark: re.compile("[0-9]+|" + "|".join(map(_thousands, f"{mark} '"))) for mark in MARKS}


def in_ascii(text: str) -> str:
    """The text with ordinary digits, minus signs and separators."""
    return text if text.isascii() else text.translate(_ASCII)


@lru_cache(maxsize=4096)
def number_of(label: str) -> float | None:
    """The value of a label that is a number in one way only: with no comma, and no grouping."""
    text = in_ascii(label)
    return float(text) if _PLAIN.fullmatch(text) else None


def is_number(text: str) -> bool:
    """Whether the text is a number under either decimal mark."""
    text = in_ascii(text)
    return bool(CELL["."].fullmatch(text) or CELL[","].fullmatch(text))


def plain(text: str, decimal: str | None) -> str:
    """Numbers that are written with this decimal mark, as `float` takes them."""
    return re.sub("[ '.]" if decimal == "," else "[ ',]", "", text).replace(",", ".")


def says_more_than_its_value(label: str) -> bool:
    """Whether a number, if it is a name, is not that of its value: item 1.10 is not item 1.1."""
    return bool(_MORE_THAN_ITS_VALUE.fullmatch(label))


def look_like_ticks(texts: Collection[str]) -> bool:
    """Whether texts such as "1,2" and "3" are more likely the codes of options than decimals."""
    if len(texts) > 500 or not all(map(_ONE_OR_TWO_CODES.fullmatch, texts)):
        return False
    pairs = [tuple(map(int, text.split(","))) for text in texts if "," in text]
    halves = all(second in (5, 25, 50, 75) for _, second in pairs)
    return not halves and all(first < second for first, second in pairs)


def grouped_counts(texts: Collection[str], *, may_be_decimal: str = ".") -> dict[str, int]:
    """The value of each text, if all are whole numbers and some have their thousands separated.

    Otherwise nothing. A column of 1.529 and 2.347 may hold weights, so a mark that
    `may_be_decimal` separates thousands only if the values show it: by 1.234.567, or by a number
    such as 812, which is of their size and has no decimals.
    """
    for mark in MARKS:
        if not all(_COUNT[mark].fullmatch(in_ascii(text)) for text in texts):
            continue
        if all(text.isdecimal() for text in texts):
            break
        in_doubt = mark in may_be_decimal and any(mark in text for text in texts)
        shown = any(text.count(mark) > 1 or (mark not in text and len(text) > 1) for text in texts)
        if shown or not in_doubt:
            return {text: int(re.sub(r"\D", "", text)) for text in texts}
    return {}
