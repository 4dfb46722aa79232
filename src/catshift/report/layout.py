"""Fitting a table to a width, counted in characters."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby, takewhile

from catshift.report.document import DisplayColumn, DisplayTable

Fit = Callable[[Sequence[DisplayColumn]], bool]  # whether these columns can stand side by side

GAP = 2  # between columns
_NARROWEST = 14  # a column of labels is not wrapped tighter than this
_READABLE = 24  # and a table is rather broken up than wrapped tighter than this


def length(text: str) -> int:
    """The terminal cells that text takes: two for a wide character, none for an accent."""
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF")
        for char in text
    )


def widths_of(columns: Sequence[DisplayColumn], room: int) -> list[int]:
    """Each column's width: its own if all fit, or else with the headings and labels wrapped."""
    cells = [_longest_cell(column) for column in columns]
    widths = [
        max(cell, length(column.heading), length(column.subheading))
        for cell, column in zip(cells, columns)
    ]
    least = [_least(column, _NARROWEST) for column in columns]
    excess = sum(widths) + GAP * (len(widths) - 1) - room
    for _ in range(excess):
        can_shrink = [i for i in range(len(columns)) if widths[i] > least[i]]
        if not can_shrink:
            break
        # Headings wrap before cells do, and the column with the most to spare goes first.
        chosen = max(can_shrink, key=lambda i: (widths[i] > cells[i], widths[i] - least[i]))
        widths[chosen] -= 1
    return widths


def needed(columns: Sequence[DisplayColumn], label_width: int = _READABLE) -> int:
    """The least width at which these columns read well."""
    return sum(_least(column, label_width) + GAP for column in columns) - GAP


def panels(table: DisplayTable, room: int) -> list[DisplayTable]:
    """The table, or several if it is wider than `room` characters."""
    return broken_up(
        table,
        lambda columns: needed(columns) <= room,
        lambda columns: needed(columns, _NARROWEST) <= room,
    )


def broken_up(table: DisplayTable, fit: Fit, fit_tightly: Fit | None = None) -> list[DisplayTable]:
    """The table, or if it is too wide, several that repeat its labels. The last has the notes.

    The columns of one part or band stay together as long as they `fit_tightly`.
    """
    if fit(table.columns):
        return [table]
    labels = list(takewhile(lambda column: not column.numeric, table.columns))
    filled: list[list[DisplayColumn]] = []
    for _, together in groupby(table.columns[len(labels) :], lambda c: (c.part, c.band)):
        part = list(together)
        fits_whole = (fit_tightly or fit)(labels + part)
        pieces = [part] if fits_whole else [[column] for column in part]
        for piece in pieces:
            is_last_alone = len(piece) == 1 and piece[0] is table.columns[-1]
            fits = fit_tightly if fit_tightly and is_last_alone else fit
            if filled and fits(labels + filled[-1] + piece):
                filled[-1] += piece
            else:
                filled.append(piece)
    return [
        replace(
            table,
            title=f"{table.title}, continued" if index and table.title else table.title,
            columns=labels + columns,
            caption=table.caption if index == len(filled) - 1 else "",
            footnotes=table.footnotes if index == len(filled) - 1 else (),
        )
        for index, columns in enumerate(filled)
    ] or [table]


def _longest_cell(column: DisplayColumn) -> int:
    return max(map(length, column.cells), default=1)


def _least(column: DisplayColumn, label_width: int) -> int:
    cell = _longest_cell(column) if column.numeric else min(_longest_cell(column), label_width)
    word = max(map(length, column.heading.split()), default=1)
    return max(cell, min(word, 2 * _NARROWEST), length(column.subheading))
