"""The amounts within labels such as ".5 mg", "Day-7", "18-24" and "Less than $1,000"."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from catshift.choices import DecimalMark
from catshift.data.labels import meanings, numerals
from catshift.data.labels.scales import words_of

Ranks = list[tuple[float, ...]]

_UNITS = {
    "time": {"min": 1 / 1440, "minute": 1 / 1440, "h": 1 / 24, "hr": 1 / 24, "hour": 1 / 24}
    | {"day": 1, "wk": 7, "week": 7, "month": 30.4375, "year": 365.25},
    "mass": {"mcg": 1e-3, "ug": 1e-3, "μg": 1e-3, "mg": 1, "g": 1e3},
}
_BOUNDS = {"<": -2, "<=": -1, "≤": -1, None: 0, ">=": 1, "≥": 1, ">": 2}
_CURRENCY = r"[$€£]"
# As in ".5 mg" read with decimal commas, where the point would pass for a word and the dose for 5.
_STRAY_MARK = re.compile(r"(?:^|[\s<>=≤≥+-])[.,]$")
_IN_SIGNS = [
    (_CURRENCY, ""),
    (r"(?<=[^\W\d])(?<!\de)−", " -"),  # a true minus sign is never a hyphen
    (r"–", "-"),
    (r"^(less than|fewer than|under|below) (?=[.,]?\d)", "<"),
    (r"^(more than|over|above) (?=[.,]?\d)", ">"),
    (r"^up to (?=[.,]?\d)", "≤"),
    (r"^at least (?=[.,]?\d)", "≥"),
    (r"^(\d[^-]*) (or|and) (more|older|over|above|longer)\b", r"≥\1"),
    (r"^(\d[^-]*) (or|and) (less|fewer|younger|under|below)\b", r"≤\1"),
]


def _pattern(decimal: DecimalMark) -> re.Pattern[str]:
    number = rf"{numerals.digits(decimal)}{numerals.EXPONENT}?"
    return re.compile(
        rf"(?P<before>\D*?)(?P<bound><=|>=|[<>≤≥])?\s*(?P<sign>(?<!-)[+-])?(?P<low>{number})"
        rf"(?:\s*(?:-|to)\s*(?P<high>-?{number}))?(?P<plus>\+)?(?P<after>\D*)"
    )


_QUANTITY = {mark: _pattern(mark) for mark in numerals.MARKS}


@dataclass(frozen=True)
class Quantity:
    """A label's number or range, and the words around it."""

    before: str
    after: str
    low: float
    high: float | None
    bound: int  # below zero for "less than", above it for "more than"
    hyphenated: bool  # as in "Day-7", where `low` is 7 until the other labels show a minus

    @property
    def wording(self) -> str:
        """The words without the number."""
        return words_of(f"{self.before} {self.after}").removesuffix("s")


def order_of(texts: Sequence[str], *, after_start: bool = False) -> list[int] | None:
    """Order labels that each hold one number or range, in the same wording or in known units.

    There is no order if the labels can be read in two ways that give different ones. Nor is there
    `after_start`, such as a baseline, if an amount is negative: Day -7 may well come before it.
    """
    if numerals.look_like_ticks(texts):
        return None
    by_mark = {mark: _read(texts, mark) for mark in numerals.MARKS}
    orders = {}
    for mark, quantities in by_mark.items():
        signed = _with_minus_signs(quantities)
        if after_start and any(quantity.low < 0 for quantity in signed):
            return None
        if order := _ordered(signed):
            orders[mark] = order
    if len(orders) == 2 and orders["."] != orders[","]:
        likely = _likely_mark(texts)
        return orders[likely] if likely else None
    return next(iter(orders.values()), None)


def amounts_of(texts: Sequence[str]) -> list[float] | None:
    """The rising amounts that labels such as "250 mg/L" state, if they can be read in one way."""
    readings = set()
    for mark in numerals.MARKS:
        quantities = _with_minus_signs(_read(texts, mark))
        sizes = _unit_sizes(quantities) if quantities else None
        if sizes is None or any(q.high is not None or q.bound for q in quantities):
            continue
        amounts = tuple(quantity.low * size for quantity, size in zip(quantities, sizes))
        if all(low < high for low, high in pairwise(amounts)):
            readings.add(amounts)
    return list(readings.pop()) if len(readings) == 1 else None


def in_order(ranks: Ranks) -> list[int] | None:
    """The order of (start, ..., end) ranks, provided that no two tie or overlap."""
    order = sorted(range(len(ranks)), key=ranks.__getitem__)
    clear = all(ranks[a] != ranks[b] and ranks[a][-1] <= ranks[b][0] for a, b in pairwise(order))
    return order if clear else None


def _read(texts: Sequence[str], decimal: DecimalMark) -> list[Quantity]:
    """Each label's quantity under this decimal mark; none unless every label has one."""
    quantities = []
    for text in texts:
        match = _QUANTITY[decimal].fullmatch(_in_signs(text))
        if match is None or _STRAY_MARK.search(match.string[: match.start("low")]):
            return []
        low = float(numerals.plain(match["low"], decimal))
        high = float(numerals.plain(match["high"], decimal)) if match["high"] else None
        minus = match["sign"] == "-"
        hyphenated = minus and match.string[: match.start("sign")][-1:].isalpha()
        low = -low if minus and not hyphenated else low
        bound = 1 if match["plus"] else _BOUNDS[match["bound"]]
        quantities.append(Quantity(match["before"], match["after"], low, high, bound, hyphenated))
    return quantities


def _in_signs(text: str) -> str:
    """A range with signs for its words: "less than $1,000" becomes "<1,000"."""
    for pattern, sign in _IN_SIGNS:
        text = re.sub(pattern, sign, text)
    return numerals.in_ascii(text)


def _likely_mark(texts: Sequence[str]) -> DecimalMark | None:
    """The decimal mark, where 1,000 or 1.000 stands beside numbers that have no mark.

    Money has no third decimal, and nobody pads one dose with zeros but not the others.
    """
    joined = "\n".join(texts)
    has_comma = re.search(r"\d,\d", joined)
    if re.search(rf"{_CURRENCY}|\d[.,]\d\d0", joined):
        return "." if has_comma else ","
    return None if has_comma else "."


def _with_minus_signs(quantities: list[Quantity]) -> list[Quantity]:
    """Read "Day-7" as negative beside "Day1". Where every label has the dash, it is a hyphen.

    Where only some have it, and it may as well be a hyphen typed unevenly, nothing is returned.
    """
    hyphenated = [quantity for quantity in quantities if quantity.hyphenated]
    if len(hyphenated) in (0, len(quantities)) or any(q.low == 0 for q in hyphenated):
        return quantities
    negated = [replace(q, low=-q.low) if q.hyphenated else q for q in quantities]
    as_hyphen, as_minus = _ordered(quantities), _ordered(negated)
    if as_hyphen == as_minus:
        return negated if _on_a_clock(hyphenated) else quantities
    numbers = sorted(quantity.low for quantity in quantities)
    fills_a_gap = len(numbers) > 2 and all(b - a == 1 for a, b in pairwise(numbers))
    if as_hyphen is None or (_on_a_clock(hyphenated) and not fills_a_gap):
        return negated
    return []


def _on_a_clock(quantities: list[Quantity]) -> bool:
    """Whether the numbers count days or the like, which may be negative as visits are not."""
    return all(meanings.is_time_unit(words_of(q.before).rpartition(" ")[2]) for q in quantities)


def _ordered(quantities: list[Quantity]) -> list[int] | None:
    sizes = _unit_sizes(quantities)
    if sizes is None:
        return None
    ranks: Ranks = []
    for quantity, size in zip(quantities, sizes):
        high = quantity.low if quantity.high is None else quantity.high
        if high < quantity.low:
            return None
        ranks.append((quantity.low * size, quantity.bound, high * size))
    return in_order(ranks)


def _unit_sizes(quantities: list[Quantity]) -> list[float] | None:
    """What each label's number is multiplied by; None if the numbers are not comparable."""
    wordings = [quantity.wording for quantity in quantities]
    if len(set(wordings)) == 1:
        return [1.0] * len(quantities)
    for units in _UNITS.values():
        if all(wording in units for wording in wordings):
            return [units[wording] for wording in wordings]
    listed = all(not q.before and re.match(r"\s*[=:.)\-]\s*\w", q.after) for q in quantities)
    return [1.0] * len(quantities) if listed else None  # "1 = poor", "2 = fair"
