"""The order that labels have by their meaning: well-known scales, numbers in text, dates."""

import re
from collections.abc import Mapping, Sequence

from catshift.data.labels import numbered, quantities, scales
from catshift.data.labels.numerals import says_more_than_its_value
from catshift.data.labels.quantities import in_order
from catshift.data.labels.scales import words_of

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

_ISO_DATE = re.compile(r"[12]\d{3}-[01]\d(-[0-3]\d([ t][0-2]\d:\d\d(:[\d.]+)?)?)?")


def level_order(labels: Sequence[str]) -> list[int] | None:
    """Positions of the levels from lowest to highest, or None if their meaning gives no order."""
    if numbers := numbered.numbers(labels):
        return in_order([(number,) for number in numbers])
    if placing := scales.place(labels):
        return in_order([(step,) for step in placing.steps])
    words = [words_of(label) for label in labels]
    known = [scale.steps for scale in scales.known_scales()]
    starts = [0 if word in numbered.ZERO else None for word in words]
    return _negation(words) or _on_scales(words, known) or _after_start(labels, starts, known)


def condition_order(labels: Sequence[str]) -> list[int] | None:
    """Positions of conditions or groups from first to last, or None if unknown."""
    starts = [scales.start_rank(label) for label in labels]
    if order := _after_start(labels, starts, scales.condition_orders()):
        return order
    placing = scales.place(labels)
    return None if placing and placing.scale.outcomes_only else level_order(labels)


def stated_amounts(labels: Sequence[str]) -> list[float] | None:
    """The dose or time in each label of a series, where a first one such as placebo is 0."""
    texts = [label.casefold() for label in labels]
    if not is_start(labels[0]):
        return quantities.amounts_of(texts)
    later = quantities.amounts_of(texts[1:])
    return [0.0, *later] if later and later[0] > 0 else None


def text_order(labels: Sequence[str], *, start_first: bool = False) -> list[int]:
    """Positions in the order of the text; placebo or baseline leads if `start_first`."""
    starts = [scales.start_rank(label) if start_first else None for label in labels]
    keys = [(rank is None, rank, label.casefold(), label) for rank, label in zip(starts, labels)]
    return sorted(range(len(labels)), key=keys.__getitem__)


def is_start(label: str) -> bool:
    """Whether a label, such as placebo or baseline, names what the others are compared with."""
    return scales.start_rank(label) is not None


def natural_key(label: str) -> list[tuple[str, int]]:
    """A sort key that puts q2 before q10."""
    parts = re.findall(r"(\D*)(\d{0,18})", label.casefold())
    return [(text, int(digits or -1)) for text, digits in parts]


def are_sections(labels: Sequence[str]) -> bool:
    """Whether 1.10 stands beside 1.1, so that labels count as sections do, and follow 1.9."""
    padded = [label for label in labels if "." in label and says_more_than_its_value(label)]
    if {label.rstrip("0") for label in padded}.isdisjoint(labels):
        return False
    return all(re.fullmatch(r"[0-9]+(\.[0-9]+)?", label) for label in labels)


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
            if order := in_order([(min(rank), max(rank)) for rank in ranks]):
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
    if leading and any(re.search(r"(?<!\S)[-–]\d|(?<!\de)−\d", text) for text in texts):
        return None  # "Day -7" may well come before the baseline
    if are_dates(texts):
        order: list[int] | None = sorted(range(len(texts)), key=texts.__getitem__)
    else:
        order = quantities.order_of(texts, after_start=bool(leading))
    order = order or _on_scales(scales.distinctive(texts), known)
    if len(rest) > 1 and order is None:
        return None
    return [index for _, index in leading] + [rest[place] for place in order or range(len(rest))]
