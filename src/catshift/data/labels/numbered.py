"""Labels that carry their own score: "4 - Agree", "Agree (4)", or words at the ends of numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from catshift.data.labels import numerals, scales
from catshift.data.labels.numerals import number_of

_SIGN = r"(?:[+−]|(?<![^\W\d_])-)"  # in "Grade-2" the dash is a hyphen
_NUMBER = rf"(?P<number>{_SIGN}?(?<!\d)(?!\d{{4}}){numerals.digits('.', grouped=False)})"
_FIRST = r"(?P<words>[^\W\d_].*)"  # words that follow the number
_LAST = r"(?P<words>[^\W\d_].*?)"  # words that come before it
_MARKED = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?:grade |level |score )?{_NUMBER} ?(?:[=:.,)|_\-–—]|\.[)-]) ?{_FIRST}",
        rf"{_NUMBER}(?: ?[=:)] ?|\. )(?P<words>[\d<>≤≥].*[^\W\d_].*)",  # "2 = 1-3 times"
        rf"[(\[]{_NUMBER}[)\]] ?[=:\-–—]? ?(?P<words>.*)",
        rf"(?:grade )?{_NUMBER} ?[(\[]{_FIRST}[)\]]",
        rf"{_LAST} ?[(\[](?:grade )?{_NUMBER}[)\]]",
        rf"{_LAST}(?: ?[=:] ?| [\-–—] ){_NUMBER}",
        rf"(?:(?:ctcae )?grade|level|score|stage|ecog(?: ps)?|mrs)[ -]?{_NUMBER}(?P<words>)",
        rf"{_NUMBER} (?P<words>or (?:more|less|fewer))",
        rf"{_NUMBER} (?:star|point)s?(?P<words>)",
    )
]
_UNMARKED = [re.compile(rf"{_NUMBER} ?{_FIRST}"), re.compile(rf"{_LAST} ?{_NUMBER}")]
_UNIT = re.compile(
    r"(sec(ond)?|min(ute)?|h(ou)?r|h|day|w(ee)?k|month|y(ea)?r|time|x|per|to|or|and|[mkμu]?[gl])s?\b",
    re.IGNORECASE,
)
_USUAL_TOPS = (5, 7, 10)
ZERO = frozenset({"none", "no event", "absent", "never"})


@dataclass(frozen=True)
class Numbered:
    """A label as its number, if it has one, and its words."""

    number: float | None
    words: str


@lru_cache(maxsize=4096)
def split(label: str) -> Numbered:
    """The number and the words of a label. In "2 weeks" the number is part of the words."""
    if (number := number_of(label)) is not None:
        return Numbered(number, "")
    match = next(filter(None, (pattern.fullmatch(label) for pattern in _MARKED)), None)
    match = match or _unmarked(label)
    if match is None or (_UNIT.match(match["words"]) and re.match(r"\d+-\w", label)):
        return Numbered(None, label)
    return Numbered(float(numerals.in_ascii(match["number"])), match["words"].strip())


def _unmarked(label: str) -> re.Match[str] | None:
    """A number and words with no mark between: a known step, or a capitalised phrase."""
    leading, trailing = (pattern.fullmatch(label) for pattern in _UNMARKED)
    for match in (leading, trailing):
        if match and len(match["words"]) > 2 and scales.is_known(match["words"]):
            return match
    if trailing and " " in trailing["words"] and _end(trailing["words"]):  # "Not at all likely 0"
        return trailing
    if leading and " " in label and leading["words"][:2].istitle():
        return None if _UNIT.match(leading["words"]) or len(leading["words"]) < 3 else leading
    return None


def stated(labels: Sequence[str]) -> list[float] | None:
    """The number that each label states; one without takes that of a label with its words."""
    parts = [split(label) for label in labels]
    by_words: dict[str, float] = {}
    for part in parts:
        if part.number is not None and part.words:
            first = by_words.setdefault(scales.words_of(part.words), part.number)
            if first != part.number:
                return None
    numbers = [
        by_words.get(scales.words_of(part.words)) if part.number is None else part.number
        for part in parts
    ]
    known = [number for number in numbers if number is not None]
    return known if len(known) == len(labels) else None


def with_worded_ends(labels: Sequence[str]) -> list[float] | None:
    """Numbers for labels such as "Not at all", 2, 3, 4, "Extremely"."""
    parts = [split(label) for label in labels]
    inner = sorted(part.number for part in parts if part.number is not None)
    if not inner or not all(number.is_integer() for number in inner):
        return None
    ends = {part.words: _end(part.words) for part in parts if part.number is None}
    if sorted(ends.values()) not in ([-1], [1], [-1, 1]) or inner[-1] > 10:
        return None
    if len(inner) < 3 and [*ends.values()] == [1]:  # too little to show a scale
        return None
    lowest, highest = inner[0], inner[-1]
    starts_at_none = len(ends) == 1 and any(scales.words_of(words) in ZERO for words in ends)
    starts_at_zero = lowest == 1 or (starts_at_none and lowest > 0)
    low = 0.0 if starts_at_zero else min(1.0, lowest - 1)
    high = highest + 1
    if highest - low != len(inner):  # nobody chose some numbers, so the top may be further up
        high = next((top for top in _USUAL_TOPS if top >= high), high)
    scores = {-1: low, 1: high}
    return [scores[ends[part.words]] if part.number is None else part.number for part in parts]


def numbers(labels: Sequence[str]) -> list[float] | None:
    """A different number for each label, stated or at a worded end."""
    found = stated(labels) or with_worded_ends(labels)
    return found if found and len(set(found)) == len(labels) else None


def _end(words: str) -> int:
    """-1 for words that start a graded scale, 1 for those that end one, and else 0."""
    plain = scales.words_of(words)
    if plain in ZERO or re.match(r"(not at all|no) \w", plain):
        return -1
    for placing in scales.placings((words,)):
        graded = [form for form in placing.forms() if len(form) > 3]
        if any(form[0] == placing.steps[0] <= 2 for form in graded) and plain != "no":
            return -1
        if any(form[-1] == placing.steps[0] for form in graded):
            return 1
    return int(bool(re.match(r"(extremely|very|completely|worst) \w", plain)))
