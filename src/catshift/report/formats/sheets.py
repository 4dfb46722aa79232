"""Numbers at full precision, as CSV and as an Excel workbook. A label is never a formula."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from catshift import limits
from catshift.report import display
from catshift.report.document import Compilation, Document
from catshift.results.records import plain

if TYPE_CHECKING:
    from xlsxwriter.workbook import Workbook
    from xlsxwriter.worksheet import Worksheet

_FORMULA = re.compile(r"\s*(?:[=@]|[-+](?![-+]*$|[\d.]+(?:e[-+]?\d+)?$))")
_EXCEL_ROWS = 1_048_575
_LONGEST_SHEET_NAME = 31
# Excel forbids some signs in a sheet's name, and counts a character past U+FFFF as two.
_NOT_IN_SHEET_NAME = re.compile(r"[^\w .,&+()-]|[^\x00-\uffff]")


def as_csv(frame: pd.DataFrame) -> bytes:
    """UTF-8, marked as such for Excel where it is not plain ASCII."""
    buffer = io.StringIO()
    lines = [list(map(str, frame.columns)), *frame.itertuples(index=False)]
    csv.writer(buffer, lineterminator="\n").writerows(map(_csv_cell, line) for line in lines)
    text = buffer.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _csv_cell(value: object) -> object:
    """An apostrophe keeps a spreadsheet from running a label that looks like a formula."""
    if not isinstance(value, str):
        return "" if display.absent(value) else value
    text = display.label(value)
    return f"'{text}" if _FORMULA.match(text) else text


def workbook(frames: Mapping[str, pd.DataFrame], document: Document | None = None) -> bytes:
    """A sheet per frame, after one with the document's words."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        if document is not None:
            _summary(book, "summary", document)
        for name, frame in frames.items():
            _sheet(book, name, frame)
    return buffer.getvalue()


class AnalysisSheets(NamedTuple):
    """What one of several analyses brings to a workbook: its words, and its tables by name."""

    name: str
    summary: Document
    frames: Mapping[str, pd.DataFrame]


def workbook_of_several(
    compilation: Compilation, headlines: pd.DataFrame, analyses: Sequence[AnalysisSheets]
) -> bytes:
    """A sheet of contents, one with a row for each analysis, and then each analysis's own."""
    import xlsxwriter

    names = [_sheet_names(number, analysis) for number, analysis in enumerate(analyses, 1)]
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        _contents(book, compilation, names)
        _sheet(book, "results", headlines)
        for analysis, sheet_names in zip(analyses, names):
            _summary(book, sheet_names["summary"], analysis.summary)
            for part, frame in analysis.frames.items():
                _sheet(book, sheet_names[part], frame)
    return buffer.getvalue()


def _sheet_names(number: int, analysis: AnalysisSheets) -> dict[str, str]:
    """Such as "2 events details". The number keeps names apart, however they are shortened."""
    parts = ["summary", *analysis.frames]
    room = _LONGEST_SHEET_NAME - len(" ") - max(map(len, parts))
    start = _NOT_IN_SHEET_NAME.sub("_", f"{number} {analysis.name}")[:room].rstrip()
    return {part: f"{start} {part}" for part in parts}


def _contents(
    book: "Workbook", compilation: Compilation, sheet_names: Sequence[Mapping[str, str]]
) -> None:
    """The report's list of contents, with links to each analysis's sheets."""
    sheet, table = book.add_worksheet("contents"), compilation.contents
    warnings = [f"Warning: {text}" for text in compilation.front.warnings]
    opening = [compilation.title, compilation.subtitle, *warnings, table.caption]
    opening = [text for text in opening if text]
    sheet.set_row(0, None, book.add_format({"bold": True}))
    for row, text in enumerate(opening):
        _write(sheet, row, 0, text)

    top = len(opening) + 1
    sheet.set_row(top, None, book.add_format({"bold": True, "bottom": 1}))
    for index, column in enumerate(table.columns):
        cells = [column.heading, *column.cells]
        sheet.set_column(index, index, _column_width(cells))
        for row, cell in enumerate(cells, top):
            _write(sheet, row, index, cell)

    first_link = len(table.columns)
    _write(sheet, top, first_link, "Sheets")
    sheet.set_column(first_link, first_link + max(map(len, sheet_names)) - 1, 14)
    for row, names in enumerate(sheet_names, top + 1):
        for index, (part, name) in enumerate(names.items(), first_link):
            sheet.write_url(row, index, f"internal:'{name}'!A1", string=part)


def _column_width(cells: Sequence[object]) -> float:
    longest = max(len(cell) for cell in cells if isinstance(cell, str))
    return min(max(1.2 * longest + 2, 13), 60)


def _summary(book: "Workbook", name: str, document: Document) -> None:
    lines = [
        ("Title", document.title),
        ("Subtitle", document.subtitle),
        ("Question", document.question),
        *(("Warning", warning) for warning in document.warnings),
        *(("Finding", sentence) for sentence in document.summary),
        *((fact.name, fact.text) for fact in document.facts),
        *(("Note", note) for note in (*document.cautions, *document.notes)),
        ("Methods", document.methods),
        *(("Reference", work) for work in document.references),
        *document.record,
    ]
    sheet = book.add_worksheet(name)
    wrapped = {"text_wrap": True, "valign": "top"}
    sheet.set_column(0, 0, 22, book.add_format(wrapped | {"bold": True}))
    sheet.set_column(1, 1, 110, book.add_format(wrapped))
    for row, line in enumerate(line for line in lines if line[1]):
        for column, text in enumerate(line):
            _write(sheet, row, column, text)


def _sheet(book: "Workbook", name: str, frame: pd.DataFrame) -> None:
    limits.check(len(frame), _EXCEL_ROWS, "rows of a sheet", "Save it as .json.")
    sheet = book.add_worksheet(name)
    sheet.set_row(0, None, book.add_format({"bold": True, "bottom": 1}))
    sheet.freeze_panes(1, 0)
    for column, (heading, values) in enumerate(frame.items()):
        cells = [str(heading), *values.tolist()]
        sheet.set_column(column, column, _column_width(cells))
        for row, cell in enumerate(cells):
            _write(sheet, row, column, cell)


def _write(sheet: "Worksheet", row: int, column: int, cell: object) -> None:
    if display.absent(cell):
        return
    value = plain(cell)
    if isinstance(value, int | float):
        sheet.write(row, column, value)
        return
    text = display.label(cell)
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter takes this for its own XML
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text)
