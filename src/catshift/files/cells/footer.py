"""Find notes and totals below a table. A row that may be a subject's is never taken for one."""

import math
import re

import numpy as np

from catshift.data.layouts.totals import is_total
from catshift.files.cells.grid import Grid, TextColumn
from catshift.files.cells.header import is_apart
from catshift.files.cells.profiles import Profile, filled, is_quantity

_REACH = 40
_MARKED = re.compile(
    r"[*†‡©]|# |```|-{3}|\(\d+ rows?( affected)?\)|n ?= ?\d"
    r"|(notes?|sources?|footnotes?|abbreviations?) ?[:.]"
    r"|(exported|generated|printed|downloaded|created)( on| by| from| at|:)",
    re.IGNORECASE,
)
_NOTE = re.compile(rf"{_MARKED.pattern}|\[?\w\] |[^\W\d][\w ]*:( |$)", re.IGNORECASE)
_SUMMARY = re.compile(r"(mean|average|avg|median|s\.?d|st(d|andard)?\.? ?dev(iation)?|std|%)[.:]?")
_BESIDE_SUMMARY = {"n", "count", "min", "max", "minimum", "maximum", "se", "sem", "variance"}
_FEWEST_SUMMARISED = 8  # rows; a shorter table is more likely one of counts


def note_rows(body: Grid, width: int, missing: frozenset[str]) -> int:
    """Count the rows of notes that end the body of a table with `width` named columns."""
    rows = body.rows(slice(-200, None))
    lines, widths = body.lines[-len(rows) :].tolist(), body.widths[-len(rows) :].tolist()
    start = len(rows)
    while start > max(1, len(rows) - _REACH) and _is_sparse(rows[start - 1], width):
        start -= 1
    if start == len(rows):
        return 0
    profiles = Profile.of(rows[:start], len(body.columns), missing)
    for index in range(start, len(rows)):
        if _may_be_data(rows[index], profiles, missing):
            start = index + 1
    profiles = Profile.of(rows[:start], len(body.columns), missing)
    if _are_scattered(rows[start:], profiles):
        return len(rows) - start
    for index in range(start, len(rows)):
        apart = is_apart(rows, lines, index)
        short = widths[index] < width and lines[index] != body.open_line
        if _is_note(rows[index], profiles, apart=apart, short=short):
            return len(rows) - index
    return 0


def _is_sparse(row: list[str], width: int) -> bool:
    cells = filled(row)
    if width == 1:
        return bool(_MARKED.match(cells[0]))
    if len(cells) <= max(1, width // 2):
        return True
    return bool(_NOTE.match(cells[0])) or len(cells[0].split()) > 3


def _may_be_data(row: list[str], profiles: list[Profile], missing: frozenset[str]) -> bool:
    first, *rest = [(cell, profile) for cell, profile in zip(row, profiles) if cell]
    if first[0] in missing or is_quantity(first[0]) or first[1].fits(first[0]):
        return True
    if len(rest) == 1 and first[0].endswith(":") and not rest[0][1].holds(rest[0][0]):
        return False
    is_id = re.fullmatch(r"[\w./-]*\d[\w./-]*", first[0])
    return bool(is_id) or any(cell in missing or profile.fits(cell) for cell, profile in rest)


def _are_scattered(rows: list[list[str]], profiles: list[Profile]) -> bool:
    """Whether, below names, several rows have no name, and words stand under numbers."""
    if not profiles[0].identifying or profiles[0].quantitative:
        return False
    nameless = [row for row in rows if not row[0]]
    misplaced = (cell and p.quantitative for row in nameless for cell, p in zip(row, profiles))
    return len(nameless) > 1 and any(misplaced)


def _is_note(row: list[str], profiles: list[Profile], *, apart: bool, short: bool) -> bool:
    """Judge by the first cell. `apart` says that an empty row is above, `short` few fields."""
    index = next(index for index, cell in enumerate(row) if cell)
    text, profile = row[index], profiles[index]
    words, leading = len(text.split()), not any(p.values for p in profiles[:index])
    # Among ids a sentence is a note. Among answers it may be one more answer.
    pattern = _NOTE if apart or short or profile.identifying else _MARKED
    if pattern.match(text) and not any(map(pattern.match, profile.values)):
        return leading or apart or words > 2
    if apart:
        return short or words > profile.most_words + (not profile.quantitative)
    return leading and (short or profile.identifying) and words > profile.most_words + 2 - short


def summary_rows(body: Grid) -> int:
    """Count the rows of means and the like, or the one of unnamed sums, that end the body."""
    count = 0
    for index in range(1, min(len(body) - _FEWEST_SUMMARISED, 10) + 1):
        (name, column), *rest = [pair for pair in zip(body.row(-index), body.columns) if pair[0]]
        sure = _SUMMARY.fullmatch(name.casefold())
        known = sure or is_total(name) or name.casefold() in _BESIDE_SUMMARY
        numbers = rest and all(is_quantity(cell.removesuffix("%")) for cell, _ in rest)
        if not (known and numbers and column.equal(name).sum() == 1):
            break
        count = index if sure or count else 0
    return count or int(len(body) > _FEWEST_SUMMARISED and _ends_in_bare_sums(body))


def _ends_in_bare_sums(body: Grid) -> bool:
    pairs = [(cell, column) for cell, column in zip(body.row(-1), body.columns) if cell]
    return len(pairs) > 1 and all(
        _amount(cell) > 2
        and column.equal(cell).sum() == 1
        and _is_sum(cell, column.take(slice(-1)))
        for cell, column in pairs
    )


def ends_in_totals(body: Grid) -> bool:
    """Whether the last row is called a total and does hold the sums of the rows above."""
    pairs = [(cell, column) for cell, column in zip(body.row(-1), body.columns) if cell]
    if len(body) < 3 or len(pairs) < 2 or not is_total(pairs[0][0]):
        return False
    if pairs[0][1].equal(pairs[0][0]).sum() > 1:
        return False
    return all(_is_sum(cell, column.take(slice(-1))) for cell, column in pairs[1:])


def _is_sum(text: str, column: TextColumn) -> bool:
    values = np.nan_to_num([_amount(cell) for cell in column.texts], posinf=0, neginf=0)
    return math.isclose(sum(values.take(column.codes).tolist()), _amount(text), rel_tol=1e-6)


def _amount(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan
