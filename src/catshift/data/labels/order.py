"""The order that labels have by their meaning: well-known scales, numbers in text, dates."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

from catshift.data.labels import numbered, scales
from catshift.data.labels.scales import words_of

Ranks = list[tuple[float, ...]]

_PARTNERS = [
    ("0", "1"),
    ("no", "yes"),
    ("n", "y"),
    ("false", "true"),
    ("absent", "present"),
    ("no event", "event"),
    ("negative", "positive"),
    ("unchecked", "checked"),
]
_NEGATIONS = ("no ", "not ", "non ", "non", "without ", "un", "in")

_UNITS = {
    "time": {"min": 1 / 1440, "minute": 1 / 1440, "h": 1 / 24, "hr": 1 / 24, "hour": 1 / 24}
    | {"day": 1, "wk": 7, "week": 7, "month": 30.4375, "year": 365.25},
    "mass": {"mcg": 1e-3, "ug": 1e-3, "μg": 1e-3, "mg": 1, "g": 1e3},
}
_NUMBER = r"\d+(?:\.\d+)?"
_QUANTITY = re.compile(
    rf"(?P<before>\D*?)(?P<bound><=|>=|[<>≤≥])?\s*(?P<low>(?:(?<!\S)-)?{_NUMBER})"
    rf"(?:\s*(?:-|–|to)\s*(?P<high>{_NUMBER}))?(?P<plus>\+)?(?P<after>\D*)"
)
_BOUNDS = {"<": -2, "<=": -1, "≤": -1, None: 0, ">=": 1, "≥": 1, ">": 2}
_WORDED_BOUNDS = [
    (r"(?<=[$€£])(\d{1,3}),(\d{3})\b", r"\1\2"),
    (r"[$€£]", ""),
    (r"^(less than|fewer than|under|below) (?=\d)", "<"),
    (r"^(more than|over|above) (?=\d)", ">"),
    (r"^up to (?=\d)", "≤"),
    (r"^at least (?=\d)", "≥"),
    (r"^(\d[^-–]*) (or|and) (more|older|over|above|longer)\b", r"≥\1"),
    (r"^(\d[^-–]*) (or|and) (less|fewer|younger|under|below)\b", r"≤\1"),
]
_ISO_DATE = re.compile(r"[12]\d{3}-[01]\d(-[0-3]\d([ t][0-2]\d:\d\d(:[\d.]+)?)?)?")


def level_order(labels: Sequence[str]) -> list[int] | None:
    """Positions of the levels from lowest to highest, or None if their meaning gives no order."""
    if numbers := numbered.numbers(labels):
        return _sorted([(number,) for number in numbers])
    if placing := scales.place(labels):
        return _sorted([(step,) for step in placing.steps])
    words = [words_of(label) for label in labels]
    known = [scale.steps for scale in scales.known_scales()]
    starts = [0 if word in numbered.ZERO else None for word in words]
    return _negation(words) or _on_scales(words, known) or _after_start(labels, starts, known)


def condition_order(labels: Sequence[str]) -> list[int] | None:
    """Positions of conditions or groups from first to last, or None if unknown."""
    starts = [scales.starts().get(words_of(label)) for label in labels]
    return _after_start(labels, starts, scales.condition_orders()) or level_order(labels)


def text_order(labels: Sequence[str], *, start_first: bool = False) -> list[int]:
    """Positions in the order of the text; placebo or baseline leads if `start_first`."""
    starts = scales.starts() if start_first else {}
    keys = [(starts.get(words_of(label), 9), label.casefold(), label) for label in labels]
    return sorted(range(len(labels)), key=keys.__getitem__)


def natural_key(label: str) -> list[tuple[str, int]]:
    """A sort key that puts q2 before q10."""
    parts = re.findall(r"(\D*)(\d{0,18})", label.casefold())
    return [(text, int(digits or -1)) for text, digits in parts]


def are_dates(labels: Sequence[str]) -> bool:
    """Whether all the labels are ISO dates or times."""
    return bool(labels) and all(_ISO_DATE.fullmatch(label.casefold()) for label in labels)


def partner(label: str) -> tuple[str, str] | None:
    """The two levels of a yes-or-no outcome of which only `label` was seen."""
    for low, high in _PARTNERS:
        if label.casefold() in (low, high):
            case = str.upper if label.isupper() else str.capitalize if label[0].isupper() else str
            return (label, case(high)) if label.casefold() == low else (case(low), label)
    return None


def means_none(label: str) -> bool:
    """Whether a grade says that there was no event."""
    part = numbered.split(label)
    return part.number == 0 or words_of(part.words) in numbered.ZERO | {"no", "n"}


def _sorted(ranks: Ranks) -> list[int] | None:
    """The order of (start, ..., end) ranks, provided that no two tie or overlap."""
    order = sorted(range(len(ranks)), key=ranks.__getitem__)
    clear = all(ranks[a] != ranks[b] and ranks[a][-1] <= ranks[b][0] for a, b in pairwise(order))
    return order if clear else None


def _negation(words: list[str]) -> list[int] | None:
    """The order of two labels of which one denies the other: "not cured" before "cured"."""
    if len(words) != 2:
        return None
    for low, high in [(0, 1), (1, 0)]:
        if any(words[low] == prefix + words[high] for prefix in _NEGATIONS):
            return [low, high]
    return None


def _on_scales(words: list[str], known: Sequence[Mapping[str, int]]) -> list[int] | None:
    """Find one scale that holds every label; "none or mild" spans two of its steps."""
    spans = [re.split(r" or | to | / ", word) for word in words]
    for steps in known:
        parts = [[word] if word in steps else span for word, span in zip(words, spans)]
        if all(name in steps for names in parts for name in names):
            ranks = [[steps[name] for name in names] for names in parts]
            if order := _sorted([(min(rank), max(rank)) for rank in ranks]):
                return order
    return None


def _after_start(
    labels: Sequence[str], starts: list[int | None], known: Sequence[Mapping[str, int]]
) -> list[int] | None:
    """Labels such as placebo come first, by their rank in `starts`; the rest need an order."""
    leading = sorted((rank, index) for index, rank in enumerate(starts) if rank is not None)
    rest = [index for index, rank in enumerate(starts) if rank is None]
    texts = [labels[index].casefold() for index in rest]
    if len({rank for rank, _ in leading}) < len(leading):
        return None
    if leading and any(re.search(r"(?<!\S)-\d", text) for text in texts):
        return None  # "Day -7" may well come before the baseline
    order = _by_quantity(texts) or _on_scales(scales.distinctive(texts), known)
    if len(rest) > 1 and order is None:
        return None
    return [index for _, index in leading] + [rest[place] for place in order or range(len(rest))]


def _by_quantity(texts: list[str]) -> list[int] | None:
    """Order dates, or labels that each hold one number or range in the same wording or units."""
    if are_dates(texts):
        return sorted(range(len(texts)), key=texts.__getitem__)
    matches = [match for text in texts if (match := _QUANTITY.fullmatch(_in_signs(text)))]
    if not texts or len(matches) < len(texts):
        return None
    sizes = _unit_sizes(matches)
    if sizes is None:
        return None
    ranks: Ranks = []
    for match, size in zip(matches, sizes):
        low, high = float(match["low"]) * size, float(match["high"] or match["low"]) * size
        if high < low:
            return None
        ranks.append((low, 1 if match["plus"] else _BOUNDS[match["bound"]], high))
    return _sorted(ranks)


def _in_signs(text: str) -> str:
    """A range with signs for its words: "less than $1,000" becomes "<1000"."""
    for pattern, sign in _WORDED_BOUNDS:
        text = re.sub(pattern, sign, text)
    return text


def _unit_sizes(matches: list[re.Match[str]]) -> list[float] | None:
    """What each label's number is multiplied by; None if the numbers are not comparable."""
    wordings = [
        words_of(match["before"] + " " + match["after"]).removesuffix("s") for match in matches
    ]
    if len(set(wordings)) == 1:
        return [1.0] * len(matches)
    for units in _UNITS.values():
        if all(wording in units for wording in wordings):
            return [units[wording] for wording in wordings]
    listed = all(not m["before"] and re.match(r"\s*[=:.)\-–]\s*\w", m["after"]) for m in matches)
    return [1.0] * len(matches) if listed else None  # "1 = poor", "2 = fair"
