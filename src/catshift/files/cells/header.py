"""Find the row of column names, and further header rows below it."""

import re
from collections import Counter
from itertools import pairwise

import numpy as np

from catshift.engine.arrays import Bools
from catshift.errors import InputError, listing
from catshift.files.cells.grid import Grid
from catshift.files.cells.profiles import SAMPLE, Profile, filled, is_quantity
from catshift.messages import option

_MOST_TITLE_ROWS = 60
_UNIT = re.compile(r"\(.*\)|\[.*\]|[-–%]")
_QUALTRICS = {"StartDate", "RecordedDate", "ResponseId", "ResponseID", "DistributionChannel"}
_ANSWER_KINDS = {"Response", "Open-Ended Response"}


def locate(grid: Grid, missing: frozenset[str]) -> int:
    """Return the index of the header in a grid that has no empty row."""
    rows = grid.rows(slice(SAMPLE))
    if len(rows) > 1 and _is_survey_monkey(rows[0], rows[1]):
        return 0
    if (known := _qualtrics_names(rows)) is not None:
        return known
    index = _first_wide_row(rows, grid.widths[:SAMPLE].tolist(), missing)
    index = _fuller_header(rows, index, missing)
    index = _header_after_gap(rows, grid.lines[:SAMPLE].tolist(), index, missing)
    profiles = Profile.of(rows[index + 1 :], len(grid.columns), missing)
    above = [row for row in rows[:index] if _is_data(row, profiles) and len(filled(row)) > 1]
    if above or _is_data(rows[index], profiles):
        line = grid.lines[index]
        raise InputError(
            f"No header was found: row {line:,}, {listing(filled(rows[index]), 4)}, looks like "
            f"data or lies below data. Pass the row of the column names as {option('header_row')}, "
            f"or {option('header_row', 0)} if the file has none."
        )
    return index


def _qualtrics_names(rows: list[list[str]]) -> int | None:
    """The row of names in a Qualtrics export, which its questions and their import ids follow."""
    for index, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        if len(_QUALTRICS.intersection(row)) > 1:
            return index
        if _has_import_ids(row):
            above = range(max(index - 2, 0), index)
            return next((k for k in above if len(filled(rows[k])) >= len(filled(row))), None)
    return None


def _has_import_ids(row: list[str]) -> bool:
    return any(cell.startswith('{"ImportId"') for cell in row)


def _first_wide_row(rows: list[list[str]], widths: list[int], missing: frozenset[str]) -> int:
    """Skip titles: rows with fewer fields than the table, or with most of their cells empty."""
    cells_by_width: Counter[int] = Counter()
    for row, width in zip(rows, widths):
        cells_by_width[width] += len(filled(row))
    table_width = cells_by_width.most_common(1)[0][0]
    fullest = max(len(filled(row)) for row, width in zip(rows, widths) if width == table_width)
    for index, (row, width) in enumerate(zip(rows[:_MOST_TITLE_ROWS], widths)):
        count = len(filled(row))
        # A title with delimiters in it is wider than the table, and the names follow it.
        if width > table_width and count > fullest and widths.count(table_width) > 2:
            below = Profile.of(rows[index + 2 :], len(row), missing)
            if index + 1 < len(rows) and _is_names(rows[index + 1], below, missing):
                continue
        is_comment = row[0].startswith("# ") and count < fullest
        if is_comment:
            continue
        mostly_filled = 2 * count > fullest
        lacks_only_corner = count == fullest - 1 and not _first_cell(row, rows[index + 1 :])
        if mostly_filled or lacks_only_corner or _heads_row_names(rows, widths, index):
            return index
    return 0


def _first_cell(row: list[str], below: list[list[str]]) -> str:
    """The row's cell in the first column that the rows below it use."""
    used = (index for index in range(len(row)) if any(other[index] for other in below))
    return row[next(used, 0)]


def _heads_row_names(rows: list[list[str]], widths: list[int], index: int) -> bool:
    """Whether this is R's header for one column: a lone name, above rows numbered from 1."""
    below = rows[index + 1 :]
    return widths[index] == 1 and bool(below) and below[0][0] == "1" and widths[index + 1] == 2


def _fuller_header(rows: list[list[str]], start: int, missing: frozenset[str]) -> int:
    """Look past a row with empty cells, which may be a title or group names, for a row of names."""
    best = start
    for index in range(start + 1, min(start + 15, len(rows) - 1)):
        if len(filled(rows[index])) <= len(filled(rows[best])):
            continue
        profiles = Profile.of(rows[index + 1 :], len(rows[0]), missing)
        used = [column for column, profile in enumerate(profiles) if profile.values]
        header = rows[best]
        names_all_later_columns = len(used) > 2 and all(header[column] for column in used[1:])
        one_name_short = len(filled(header)) == len(used) - 1
        if names_all_later_columns or (one_name_short and not _first_cell(header, rows[index:])):
            break
        if not _is_names(rows[index], profiles, missing) or _are_units(rows[index]):
            break
        best = index
    return best


def _header_after_gap(
    rows: list[list[str]], lines: list[int], start: int, missing: frozenset[str]
) -> int:
    """Look past details such as `Study,12` that are as wide as the table but stand apart."""
    for index in range(start + 1, min(start + 15, len(rows) - 2)):
        if not follows_empty_row(rows, lines, index) or follows_empty_row(rows, lines, index + 1):
            continue
        profiles = Profile.of(rows[index + 1 :], len(rows[0]), missing)
        names = [cell for cell, profile in zip(rows[index], profiles) if profile.values]
        names_each_column = all(names) and len(set(names)) == len(names) and not _are_units(names)
        if names_each_column and any(p.quantitative for p in profiles):
            return index if _is_names(rows[index], profiles, missing) else start
    return start


def follows_empty_row(rows: list[list[str]], lines: list[int], index: int) -> bool:
    """Whether an empty row stands above this one. A cell may span several lines."""
    return lines[index] > lines[index - 1] + 1 + "".join(rows[index - 1]).count("\n")


def _is_names(row: list[str], profiles: list[Profile], missing: frozenset[str]) -> bool:
    """Whether no cell is like its column, and some cell stands above numbers or categories."""
    pairs = [(cell, profile) for cell, profile in zip(row, profiles) if cell]
    if any(cell in missing or is_quantity(cell) or p.fits(cell) for cell, p in pairs):
        return False
    return any(profile.quantitative or profile.categorical for _, profile in pairs)


def _is_data(row: list[str], profiles: list[Profile]) -> bool:
    """Whether a row reads as data. Names may be numbers, if they run as grades or years do."""
    pairs = [(cell, profile) for cell, profile in zip(row, profiles) if profile.values]
    if not pairs:
        return False
    first, *later = (cell for cell, _ in pairs)
    lacks_only_corner = not first and all(later)
    text_above_numbers = any(
        cell and profile.quantitative and not is_quantity(cell) for cell, profile in pairs
    )
    if lacks_only_corner or text_above_numbers:
        return False
    # A column of ticks may use its own name as the tick.
    words = [
        (cell, profile)
        for cell, profile in pairs
        if cell and not is_quantity(cell) and list(profile.values) != [cell.casefold()]
    ]
    like_their_columns = sum(profile.fits(cell) for cell, profile in words)
    if 2 * like_their_columns > len(words):
        return True
    numbers = [cell for cell, profile in pairs if cell and profile.quantitative]
    if words:
        return len(set(numbers)) < len(numbers)  # names would not repeat
    return bool(numbers) and not _is_series(numbers)


def _is_series(cells: list[str]) -> bool:
    """Whether the cells are rising years, or whole numbers that rise in even steps."""
    if len(cells) < 2 or not all(re.fullmatch(r"-?[0-9]{1,4}", cell) for cell in cells):
        return False
    numbers = [int(cell) for cell in cells]
    steps = set(np.diff(numbers).tolist())
    years = all(1900 <= early < late <= 2100 for early, late in pairwise(numbers))
    even_steps = len(cells) > 2 and len(steps) == 1 and min(steps) > 0
    return years or steps == {1} or even_steps


def is_in_two_rows(names: list[str], rows: list[list[str]]) -> bool:
    """Whether questions stand in `names`, and their items or kinds of answer in the next row."""
    return bool(rows) and (_is_survey_monkey(names, rows[0]) or _names_items(names, rows))


def _names_items(names: list[str], rows: list[list[str]]) -> bool:
    """Whether a question spans several columns, and the first row has a name for each of them.

    That row has no id of its own. Each name is in no cell below it, or is the column's only value,
    as in a column of ticks.
    """
    items, *data = rows
    if not data or not names[0] or items[0] not in ("", names[0]) or not all(x[0] for x in data):
        return False
    continued = [
        place
        for place in range(1, len(names))
        if names[place] in ("", names[place - 1]) and any(row[place] for row in rows)
    ]
    if not continued or any(map(is_quantity, items)):
        return False
    if any(items[place] == items[place - 1] for place in continued):
        return False
    for place in {*continued, *(place - 1 for place in continued)}:
        values = set(filled([row[place] for row in data]))
        if not items[place] or (items[place] in values and len(values) > 1):
            return False
    return True


def _is_survey_monkey(names: list[str], below: list[str]) -> bool:
    if not filled(below) or below[0] or not names[0]:
        return False
    known = names[0].replace(" ", "").casefold() == "respondentid"
    return (known and not any(map(is_quantity, below))) or not _ANSWER_KINDS.isdisjoint(below)


def joined_names(upper: list[str], lower: list[str], joint: str) -> list[str]:
    """Join each name with the group that stands above it, or above a column to its left."""
    names, group = [], ""
    for top, name in zip(upper, lower):
        group = top or group
        has_name = name and name not in _ANSWER_KINDS
        names.append(joint.join(dict.fromkeys(filled([group, name]))) if has_name else top)
    return names


def repeats(names: list[str], body: Grid) -> Bools:
    """Which rows repeat the header, as in joined files. None do if a name is also a value."""
    found = body.equal(names)
    if not found.any():
        return found
    names_are_numbers = all(map(is_quantity, filled(names)[1:]))
    name_is_also_value = any(
        name and (column.equal(name) != found).any() for name, column in zip(names, body.columns)
    )
    if names_are_numbers or name_is_also_value:
        found[:] = False
    return found


def extra_rows(names: list[str], body: Grid, missing: frozenset[str]) -> tuple[int, list[int]]:
    """Count the further header rows that open the body.

    Also return the ambiguous columns, if the next row may be one but may as well be a subject's.
    """
    rows = body.rows(slice(SAMPLE))
    for index, row in enumerate(rows[:2]):
        if _has_import_ids(row):
            return index + 1, []
    profiles = Profile.of(rows[2:] if len(rows) > 4 else rows[1:], len(names), missing)
    count = 0
    for row in rows[: min(2, len(rows) - 1)]:
        row = ["" if cell in missing else cell for cell in row]
        if not _is_names(row, profiles, missing):
            break
        if not (_are_units(row) or _are_captions(row, names, profiles)):
            numeric = [i for i, cell in enumerate(row) if cell and profiles[i].quantitative]
            return count, numeric if len(numeric) > 1 else []
        count += 1
    return count, []


def _are_units(row: list[str]) -> bool:
    return all(_UNIT.fullmatch(cell) for cell in filled(row))


def _are_captions(row: list[str], names: list[str], profiles: list[Profile]) -> bool:
    """Whether the row gives each column a question or a description of its own."""
    cells = filled(row)
    brief = [cell for cell in cells if len(cell.split()) < 3]  # a question may be asked twice
    repeats_a_value = len(set(brief)) < len(brief)
    half_empty = 2 * len(cells) <= len(filled(names))
    if len(cells) < 2 or repeats_a_value or half_empty:
        return False
    containing_name = sum(
        len(name) > 1 and _letters(name) in _letters(cell) for name, cell in zip(names, row)
    )
    questions = sum(
        cell.endswith("?") or len(cell.split()) > profile.most_words + 2
        for cell, profile in zip(row, profiles)
        if profile.quantitative or profile.categorical
    )
    captions = containing_name + questions
    return captions > 1 and 2 * captions >= len(cells)


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold()) or text
