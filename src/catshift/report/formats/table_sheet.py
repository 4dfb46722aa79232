"""One of a report's tables on a sheet, as printed: its cells are text, and keep their digits."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from catshift.report import layout
from catshift.report.document import DisplayColumn, DisplayTable
from catshift.report.formats import outline, sheets

if TYPE_CHECKING:
    from xlsxwriter.workbook import Workbook

_WIDEST_COLUMN, _NARROWEST_TEXT = 60, 70  # in characters
_LINE = 15  # the height of a line of text, in points


class TableSheet(NamedTuple):
    """A table, with what stands above it in the report."""

    name: str
    title: str
    analysis: str
    table: DisplayTable
    headings: Sequence[str]  # of the report and of the analysis
    warnings: Sequence[str]


def add_table(book: "Workbook", own: TableSheet) -> None:
    """The titles and any warnings, the table, then its caption and footnotes."""
    writer = _Writer(book, own)
    for text in own.headings:
        writer.sentence(text)
    for text in (*(f"Warning: {warning}" for warning in own.warnings), own.title):
        writer.sentence(text, bold=True)
    writer.headings()
    writer.body()
    for text in outline.notes(own.table):
        writer.sentence(text)


class _Writer:
    """Fills a sheet from the top."""

    def __init__(self, book: "Workbook", own: TableSheet) -> None:
        self._sheet = sheet = book.add_worksheet(own.name)
        self._table, self._row = own.table, 0
        self._format = cache(lambda **look: book.add_format({"valign": "top", **look}))
        self._widths = [_width(column) for column in own.table.columns]
        if (spare := _NARROWEST_TEXT - sum(self._widths)) > 0:  # for the sentences
            self._widths.append(spare)
        for index, width in enumerate(self._widths):
            sheet.set_column(index, index, width)
        sheets.allow_numbers_as_text(sheet)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

    def sentence(self, text: str, *, bold: bool = False) -> None:
        """A row of running text."""
        self._end_row(self._across(0, len(self._widths), text, bold=bold))

    def headings(self) -> None:
        """The bands and the columns' headings, which stay in view and repeat on each page."""
        table, top = self._table, self._row
        if table.bands:
            lines = []
            for band, own in table.banded_columns:
                look = {"bold": True, "align": "center", "top": 1, "bottom": int(bool(band))}
                lines.append(self._across(own.start, own.stop - own.start, band, **look))
            self._end_row(max(lines))
        rules = {"top": int(not table.bands), "bottom": 1, "valign": "bottom"}
        lines = [
            self._across(
                index, 1, column.heading_on_one_line, bold=True, align=column.alignment, **rules
            )
            for index, column in enumerate(table.columns)
        ]
        self._end_row(max(lines))
        self._sheet.freeze_panes(self._row, 0)
        self._sheet.repeat_rows(top, self._row - 1)

    def body(self) -> None:
        """The rows, with the heads and the significant p-values in bold."""
        table = self._table
        for row, cells in enumerate(table.rows):
            for index, (column, cell) in enumerate(zip(table.columns, cells)):
                look = self._format(
                    align=column.alignment,
                    text_wrap=not column.numeric,
                    bold=table.is_stressed(row, column) or (index == 0 and row in table.heads),
                    indent=int(index == 0 and table.is_member(row)),
                    bottom=int(row == len(table) - 1),
                )
                sheets.write(self._sheet, self._row, index, cell, look)
            self._row += 1

    def _across(self, first: int, span: int, text: str, **look: object) -> int:
        """Write over so many columns, and return the lines that it takes."""
        wrapped = self._format(text_wrap=True, **look)
        if span > 1:
            self._sheet.merge_range(self._row, first, self._row, first + span - 1, "", wrapped)
        sheets.write(self._sheet, self._row, first, text, wrapped)
        room = sum(self._widths[first : first + span])
        return 1 + int((1.25 if look["bold"] else 1.05) * layout.length(text) / room)

    def _end_row(self, lines: int) -> None:
        """A spreadsheet does not fit the height of merged cells itself."""
        self._sheet.set_row(self._row, _LINE * lines)
        self._row += 1


def _width(column: DisplayColumn) -> float:
    """Room for the longest cell. A heading may wrap between its words."""
    longest = max(
        map(layout.length, [*column.cells, *column.heading_on_one_line.split()]), default=0
    )
    return min(max(1.2 * longest + 3, 10), _WIDEST_COLUMN)
