"""Labels that were read as they stand, but may not mean what they seem to."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import permutations

import numpy as np

from catshift.data.columns import Column, find, label_of, number_of
from catshift.data.factors import Labels
from catshift.data.labels import numbered, order, scales
from catshift.engine.arrays import Bools, Integers, Ints, tally
from catshift.errors import InputError, listing, plural
from catshift.messages import option
from catshift.notes import Note

_MOST_COMPARED = 50
_NO_GRADE = re.compile(r"\b(not?|never|other|(did|do|does|have|has|was)nt)\b")
_MISSING_CODE = re.compile(r"-?(9+[6-9]?|8+|7+|66)")


def is_slip(one: str, other: str) -> bool:
    """Whether two words differ only in punctuation, width, or a dropped or swapped letter."""
    a, b = (unicodedata.normalize("NFKC", x).casefold().strip(".,;:'\"") for x in (one, other))
    a, b = sorted((a, b), key=len)
    if a == b or len(b) < 4 or re.search(r"[\d+<>-]", a + b):
        return a == b and one.casefold() != other.casefold()
    dropped = any(b[:i] + b[i + 1 :] == a for i in range(len(b)))
    return dropped or any(b[:i] + b[i + 1] + b[i] + b[i + 2 :] == a for i in range(len(b) - 1))


def slips(name: str, labels: Sequence[str], codes: Integers) -> list[str]:
    """A note on each rare label that nearly matches a common one."""
    if len(labels) > _MOST_COMPARED or not any(map(str.isalpha, "".join(labels))):
        return []
    counts = tally(codes.ravel(), len(labels))
    return [
        f"{listing([name])} has {listing([labels[rare]])} ({plural(int(counts[rare]), 'value')}) "
        f"beside {listing([labels[usual]])}, and they were kept apart. If that is a slip, mend it."
        for rare, usual in permutations(range(len(labels)), 2)
        if 0 < 4 * counts[rare] <= counts[usual] and is_slip(labels[rare], labels[usual])
    ]


def check_shared(
    name: str, levels: Labels, seen: Bools, parts: Labels, *, are_groups: bool = False
) -> list[str]:
    """Refuse levels `seen [part, level]` of which one condition or group has its own words.

    Groups may truly have nothing in common, so unless codes stand against words that is a warning.
    """
    if levels.ordered or len(parts) < 2:
        return []
    numeric = np.array([number_of(label) is not None for label in levels])
    for index, here in enumerate(seen):
        elsewhere = seen.sum(axis=0) > here
        if not (here.any() and elsewhere.any()) or (here & elsewhere).any():
            continue
        codes_against_words = numeric[here].all() and not numeric[elsewhere].any()
        several_each = min(here.sum(), elsewhere.sum()) > 1
        mine, theirs = (listing(levels.take(np.flatnonzero(x)), 5) for x in (here, elsewhere))
        text = (
            f"{listing([name])} has {mine} under {listing([parts[index]])}, but otherwise "
            f"{theirs}. With no level in common, every subject would count as "
            f"{'different' if are_groups else 'changed'}. Write the levels alike or, if they do "
            f"all differ, list them as {option('levels')}."
        )
        words_against_codes = numeric[elsewhere].all() and not numeric[here].any()
        if are_groups and several_each and not (codes_against_words or words_against_codes):
            return [Note("design", text)]
        if several_each or (codes_against_words and not are_groups):
            raise InputError(text)
    return []


def is_worded(levels: Labels) -> bool:
    """Whether there are more than two levels, and words rather than numbers tell them apart."""
    return len(levels) > 2 and numbered.stated(levels) is None


def reworded(name: str, levels: Labels, tallies: Ints, conditions: Labels) -> list[str]:
    """Warn where one label replaces another between conditions, as if it had been renamed."""
    seen = tallies > 0
    worded = np.array([number_of(label) is None for label in levels])
    common = worded & (tallies.sum(axis=0) > 1)
    for later in np.flatnonzero(seen.any(axis=1))[1:]:
        before, after = seen[:later].any(axis=0), seen[later:].any(axis=0)
        gone = np.flatnonzero(common & before & ~after)
        new = np.flatnonzero(common & after & ~before)
        sides = [levels.take(np.flatnonzero(side)) for side in (before, after)]
        if len(gone) and len(new) and (not levels.ordered or _are_two_forms(sides, levels)):
            counts = [plural(int(tallies[:, side].sum()), "answer") for side in (gone, new)]
            text = (
                f"In {listing([name])}, {listing(levels.take(gone), 4)} ({counts[0]}) occurs only "
                f"before {listing([conditions[later]])}, and {listing(levels.take(new), 4)} "
                f"({counts[1]}) only from then on. If a level was reworded, that alone shows as a "
                f"shift: write it alike. If they do differ, list the levels ({option('levels')})."
            )
            return [Note("design", text)]
    return []


def _are_two_forms(sides: Sequence[Labels], levels: Labels) -> bool:
    """Whether the labels before and after are two versions of a known scale.

    Each version has four or more points, of which at most one is unused, and is shorter than any
    version that holds the labels of both.
    """
    both = scales.place(levels)
    if both is None:
        return False
    for side in sides:
        placing = scales.place(side)
        if placing is None or not 3 < placing.points() < both.points():
            return False
        if placing.points() - len(placing.steps) > 1:
            return False
    return True


def level_notes(names: Sequence[str], levels: Sequence[Labels]) -> list[str]:
    """Notes on levels that may be codes for missing values."""
    notes = []
    if strays := {name: found for name, x in zip(names, levels) if (found := missing_codes(x))}:
        shown = listing(dict.fromkeys(code for found in strays.values() for code in found))
        notes.append(
            f"In {listing(strays, 4)}, {shown} counted as a level. If that is a code for a gap, "
            f"read it as missing ({option('na_values')})."
        )
    if beyond := {name: x[-1] for name, x in zip(names, levels) if _ends_off_the_scale(x)}:
        text = (
            f"In {listing(beyond, 4)}, {listing(dict.fromkeys(beyond.values()))} counted as the "
            "highest level, though it is no step of the others' scale. If it is no answer, read it "
            f"as missing ({option('na_values')})."
        )
        notes.append(Note("design", text))
    return notes


def with_yes_last(
    column: Column, levels: Labels, event: Sequence[object] | None
) -> tuple[Column, Labels]:
    """Make the yes count where it is coded first, as 1 = yes and 2 = no, unless `event` decides."""
    if len(levels) != 2 or any(find(level, levels) is not None for level in event or ()):
        return column, levels
    placing = scales.place([numbered.split(label).words for label in levels])
    if placing is None or placing.scale.name != "yes or no" or placing.steps != (3, 1):
        return column, levels
    yes, no = levels
    text = (
        f"The data put {listing([yes])} before {listing([no])}, but differences are in "
        f"{listing([yes])}. For {listing([no])}, pass it as {option('event')}."
    )
    return column.only([1, 0]).noting(text), Labels([no, yes], True, (0, 1))


def reversed_note(levels: Labels) -> list[str]:
    """Say so where a declared order, such as 1 = pass and 2 = fail, makes the lower one count."""
    words = [numbered.split(label).words for label in levels]
    if len(levels) != 2 or not all(words) or order.level_order(words) != [1, 0]:
        return []
    return [
        f"The data order the levels as {listing(levels)}, so differences are in "
        f"{listing(levels[1:])}. For {listing(levels[:1])}, pass it as {option('event')}."
    ]


def missing_codes(levels: Labels) -> list[str]:
    """Codes such as 99, whose distance from the other levels is at least those levels' range."""
    if len(levels) < 3:
        return []
    numbers = dict(zip(levels, levels.numbers or ()))
    rest = [x for label, x in numbers.items() if not _MISSING_CODE.fullmatch(label_of(x))]
    if len(rest) < 2:
        return []
    least, most = min(rest), max(rest)
    reach = max(most - least, 4)
    return [label for label, x in numbers.items() if not least - reach < x < most + reach]


def _ends_off_the_scale(levels: Labels) -> bool:
    """Whether the last label is one such as "6 - Did not attend", above a known, rising scale."""
    if len(levels) < 4 or not levels.ordered:
        return False
    *others, last = (numbered.split(label).words for label in levels)
    if not _NO_GRADE.search(scales.words_of(last)) or scales.placings((*others, last)):
        return False
    placing = scales.place(others)
    return placing is not None and list(placing.steps) == sorted(placing.steps)
