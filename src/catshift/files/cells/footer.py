"""Find notes below a table. A row that may be a subject's is never taken for one."""

import re

from catshift.files.cells.grid import Grid
from catshift.files.cells.header import follows_empty_row
from catshift.files.cells.profiles import SAMPLE, Profile, filled, is_quantity

_MOST_NOTE_ROWS = 40
# Openings that mark a note wherever they stand.
_MARKED = re.compile(
    r"[*†‡©]|# |```|-{3}|\(\d+ rows?( affected)?\)|n ?= ?\d"
    r"|(notes?|sources?|footnotes?|abbreviations?) ?[:.]"
    r"|(exported|generated|printed|downloaded|created)( on| by| from| at|:)",
    re.IGNORECASE,
)
# These, and openings that an answer may have too: "[a] ..." and "Label: ...".
_NOTE = re.compile(rf"{_MARKED.pattern}|\[?\w\] |[^\W\d][\w ]*:( |$)", re.IGNORECASE)
_ID = re.compile(r"[\w./-]*\d[\w./-]*")


def note_rows(body: Grid, width: int, missing: frozenset[str]) -> int:
    """Count the rows of notes that end the body of a table with `width` named columns."""
    rows = body.rows(slice(-SAMPLE, None))
    lines = body.lines[-len(rows) :].tolist()
    fields = body.widths[-len(rows) :].tolist()

    # The candidates are the last rows that have the shape of a note...
    start = len(rows)
    earliest = max(1, len(rows) - _MOST_NOTE_ROWS)
    while start > earliest and _has_shape_of_note(rows[start - 1], width):
        start -= 1
    if start == len(rows):
        return 0

    # ...and that stand below every row which may be a subject's.
    profiles = Profile.of(rows[:start], len(body.columns), missing)
    for index in range(start, len(rows)):
        if _may_be_data(rows[index], profiles, missing):
            start = index + 1

    # The notes run from the first candidate that reads as one to the end.
    profiles = Profile.of(rows[:start], len(body.columns), missing)
    if _are_scattered_remarks(rows[start:], profiles):
        return len(rows) - start
    for index in range(start, len(rows)):
        after_gap = follows_empty_row(rows, lines, index)
        may_be_truncated = lines[index] == body.open_line
        few_fields = fields[index] < width and not may_be_truncated
        if _is_note(rows[index], profiles, after_gap=after_gap, few_fields=few_fields):
            return len(rows) - index
    return 0


def _has_shape_of_note(row: list[str], width: int) -> bool:
    """Whether a row is at least half empty, or opens as a note or a sentence does."""
    cells = filled(row)
    first = cells[0]
    if width == 1:
        return bool(_MARKED.match(first))
    half_empty = len(cells) <= max(1, width // 2)
    opens_with_sentence = len(first.split()) > 3
    return half_empty or opens_with_sentence or bool(_NOTE.match(first))


def _may_be_data(row: list[str], profiles: list[Profile], missing: frozenset[str]) -> bool:
    """Whether a row starts with an id or a number, or has a cell that is like its column."""
    cells = [(cell, profile) for cell, profile in zip(row, profiles) if cell]
    first, first_profile = cells[0]
    if first in missing or is_quantity(first) or first_profile.fits(first):
        return True
    if len(cells) == 2 and first.endswith(":"):  # a label and its value: "Exported:", a date
        value, value_profile = cells[1]
        if not value_profile.holds(value):
            return False
    if _ID.fullmatch(first):
        return True
    return any(cell in missing or profile.fits(cell) for cell, profile in cells[1:])


def _are_scattered_remarks(rows: list[list[str]], profiles: list[Profile]) -> bool:
    """Whether several rows lack the first column's name or id, and have text below numbers."""
    starts_with_names = profiles[0].identifying and not profiles[0].quantitative
    nameless = [row for row in rows if not row[0]]
    if not starts_with_names or len(nameless) < 2:
        return False
    numeric_columns = [place for place, profile in enumerate(profiles) if profile.quantitative]
    return any(row[place] for row in nameless for place in numeric_columns)


def _is_note(row: list[str], profiles: list[Profile], *, after_gap: bool, few_fields: bool) -> bool:
    """Judge a row by its first filled cell: how that opens, and how many words it has.

    Among ids a sentence is a note. Among answers it may be one more answer, so there it must also
    follow an empty row, or have fewer fields than the table.
    """
    place = next(place for place, cell in enumerate(row) if cell)
    text, column = row[place], profiles[place]
    words = len(text.split())
    in_first_column = not any(profile.values for profile in profiles[:place])

    unlike_an_answer = after_gap or few_fields or column.identifying
    opening = _NOTE if unlike_an_answer else _MARKED
    values_open_so = any(opening.match(value) for value in column.values)
    if opening.match(text) and not values_open_so:
        return in_first_column or after_gap or words > 2

    extra_words = words - column.most_words  # beyond the column's longest value
    if after_gap:
        return few_fields or extra_words >= (1 if column.quantitative else 2)
    if few_fields:
        return in_first_column and extra_words >= 2
    return in_first_column and column.identifying and extra_words >= 3
