"""Tick-all-that-apply questions, whose cells list the options that were ticked."""

import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from catshift import limits
from catshift.choices import Blank
from catshift.data.arguments import LabelList, Levels
from catshift.data.columns import Column, as_list, find, key_of, label_of, number_of
from catshift.data.labels import order
from catshift.engine.arrays import MISSING
from catshift.errors import InputError, listing, plural
from catshift.messages import option
from catshift.notes import Note

LONE = "outcome"  # the name of an endpoint that has none of its own
_OUTSIDE_BRACKETS = r"(?![^()]*\))"
_TWO_CODES = re.compile(r"[1-9]\d?[,.][1-9]\d?")
_MOST_COMBINATIONS = 2_000


def with_options(
    columns: Sequence[Column], multiple: Collection[str], levels: Levels | None, blank: Blank
) -> tuple[list[Column], Levels | None]:
    """A binary endpoint for each option of the `multiple` columns, and `levels` for the others."""
    declared = _by_endpoint(levels, [column.name for column in columns])
    out = []
    for column in columns:
        if column.name in multiple:
            given = declared.pop(column.name, [])
            empty_is_none = blank == "no" or "" in map(label_of, as_list(given))
            out += _options(column, empty_is_none=empty_is_none)
        else:
            out.append(column if column.name in declared else _with_hint(column))
    return out, (declared or None) if multiple else levels


def _by_endpoint(levels: Levels | None, names: list[str]) -> dict[str, LabelList]:
    if not isinstance(levels, Mapping):
        return {} if levels is None else dict.fromkeys(names, levels)
    places = [find(key, names) for key in levels]
    return {
        key if place is None else names[place]: given
        for place, (key, given) in zip(places, levels.items())
    }


def _options(column: Column, *, empty_is_none: bool) -> list[Column]:
    column, name = column.used(), listing([column.name])
    cells = _split(column.labels)
    if any(_TWO_CODES.fullmatch(x) and "." in x for x in column.labels):
        cells = _split_at_points(column)
    spellings: dict[str, str] = {}
    for answer in sorted(
        {x for cell in cells for x in cell}, key=lambda x: (order.natural_key(x), x)
    ):
        spellings.setdefault(key_of(answer), answer)
    if not spellings:
        raise InputError(f"Nothing is ticked in {name}. Leave it out.")
    remedy = f"Check that {name} lists ticked options, and is not free text."
    limits.check(len(spellings), limits.ENDPOINTS, "options", remedy)
    notes = [
        *column.notes,
        f"{name} lists {plural(len(spellings), 'option')}, each of which became an endpoint: "
        f"{listing(spellings.values(), 12)}.",
    ]
    if empty := int((column.codes < 0).sum()):
        notes.append(
            f"{name}: {plural(empty, 'empty cell')} counted as nothing ticked."
            if empty_is_none
            else (
                f"{name}: {plural(empty, 'empty cell')} counted as missing. If they mean that "
                f"nothing applies, pass {option('blank', 'no')}."
            )
        )
    ticked = [set(map(key_of, cell)) for cell in cells]
    out = []
    for key, answer in spellings.items():
        marks = np.array([*(key in cell for cell in ticked), 0 if empty_is_none else MISSING])
        term = answer if column.name == LONE else f"{column.name}: {answer}"
        codes = marks.astype(np.int16)[column.codes]
        out.append(Column(term, codes, ("no", "yes"), ranked=True, notes=tuple(notes)))
    return out


def _split(labels: Sequence[str]) -> list[list[str]]:
    """The options in each cell, by the separator that leaves the fewest."""
    texts = [x[1:-1] if re.fullmatch(r"\[.*\]", x) else x for x in labels]  # ['a', 'b']
    readings = []
    for separator in (r";#?", r"\|", r",(?=\S)", ","):
        pattern = re.compile(separator + _OUTSIDE_BRACKETS)
        if any(map(pattern.search, texts)):
            cells = [_trimmed(pattern.split(text)) for text in texts]
            readings.append(_rejoined(cells) if separator == "," else _split_further(cells, ","))
    if not readings:
        return _split_further([_trimmed([text]) for text in texts], " ")
    # A wrong separator leaves combinations unsplit, and so gives more different "options".
    return min(readings, key=lambda cells: len({answer for cell in cells for answer in cell}))


def _trimmed(parts: Sequence[str]) -> list[str]:
    return [answer for part in parts if (answer := part.strip(" '\""))]


def _split_further(cells: list[list[str]], separator: str) -> list[list[str]]:
    """Split an option too where its parts are codes, or each occur as options of their own."""
    known = {key_of(answer) for cell in cells for answer in cell}
    if separator == " " and _are_names(cells):
        return [_trimmed(cell[0].split()) if cell else [] for cell in cells]

    def parts(answer: str) -> list[str]:
        pieces = _trimmed(answer.split(separator))
        return pieces if all(x.isdecimal() or key_of(x) in known for x in pieces) else [answer]

    return [[piece for answer in cell for piece in parts(answer)] for cell in cells]


def _are_names(cells: list[list[str]]) -> bool:
    """Whether cells are names between spaces, as ODK writes them: some cell repeats two others."""
    words = [cell[0].split() for cell in cells if cell]
    alone = {x[0] for x in words if len(x) == 1}
    listed = [x for x in words if len(x) > 1]
    return (
        bool(listed)
        and all(x[0].islower() for x in words)
        and any(alone.issuperset(x) for x in listed)
    )


def _rejoined(cells: list[list[str]]) -> list[list[str]]:
    """Put back the comma of "Yes, often": a part in lower case that always follows one other."""
    before: dict[str, set[str | None]] = {}
    for cell in cells:
        for earlier, part in zip([None, *cell], cell):
            before.setdefault(part, set()).add(earlier)
    capitals = all(cell[0][0].isupper() for cell in cells if cell)
    tails = {x for x, seen in before.items() if capitals and x[0].islower() and len(seen) == 1}
    out: list[list[str]] = []
    for cell in cells:
        out.append([])
        for part in cell:
            out[-1].append(f"{out[-1].pop()}, {part}" if part in tails else part)
    return out


def _split_at_points(column: Column) -> list[list[str]]:
    """Codes "1,2" that were read as 1.2. That is safe only where none could have been "1,10"."""
    cells = _split([label.replace(".", ",") for label in column.labels])
    if any((number_of(answer) or 0) > 8 for cell in cells for answer in cell):
        raise InputError(
            f"{listing([column.name])} was read as decimal numbers, in which 1,10 is 1,1. Read its "
            f"lists as text by naming the point as the decimal mark ({option('decimal', '.')})."
        )
    return cells


def lists_options(column: Column) -> bool:
    """Whether a column's cells look like lists of ticked options."""
    try:
        return _with_hint(column) is not column
    except InputError:  # "1,2" may be a list or a decimal number
        return True


def _with_hint(column: Column) -> Column:
    """Point to `multiple` where the levels are combinations of a few options."""
    labels, name = column.labels, listing([column.name])
    if not 1 < len(labels) <= _MOST_COMBINATIONS or column.ranked:
        return column
    pairs = [label for label in labels if not label.isdecimal()]
    if pairs and all(_TWO_CODES.fullmatch(label) and "," in label for label in pairs):
        raise InputError(
            f"{name} holds {listing(pairs, 4)}, which may be lists of ticked options or decimal "
            f"numbers. For options, name its columns as {option('multiple')}; for numbers, read "
            f"the file with a decimal comma ({option('decimal', ',')})."
        )
    if pairs and all(map(_TWO_CODES.fullmatch, pairs)):  # "1,2" read as 1.2
        cells = [label.replace(",", ".").split(".") for label in labels]
        highest = max(int(cell[0]) for cell in cells)
        rising = all(int(cell[0]) < int(cell[1]) <= highest + 1 for cell in cells if cell[1:])
        may_be_halves = all(label.endswith("5") for label in pairs)
        if not rising or may_be_halves:
            return column
    elif any(re.search(r"[;|]|,(?!\d{3}\b)", label) for label in labels):  # but not "$9,999"
        cells = _split(labels)
    else:
        return column
    lists = [label for label, mixed in zip(labels, _are_combinations(cells)) if mixed]
    if not lists or 2 * len(lists) < sum(len(cell) > 1 for cell in cells):
        return column
    text = (
        f"The cells of {name} look like lists of ticked options ({listing(lists, 3)}), and each "
        "combination counted as a level. To test each option, name the columns as "
        f"{option('multiple')}."
    )
    return column.noting(Note("design", text))


def _are_combinations(cells: list[list[str]]) -> list[bool]:
    """Which cells combine options: two of their parts also occur alone, or one in other places."""
    alone = {cell[0] for cell in cells if len(cell) == 1}
    places: dict[str, set[int]] = {}
    for cell in cells:
        for place, part in enumerate(cell):
            places.setdefault(part, set()).add(place)
    return [
        len(set(cell)) > 1
        and (len(alone.intersection(cell)) > 1 or any(len(places[part]) > 1 for part in cell))
        for cell in cells
    ]
