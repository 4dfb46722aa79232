"""Numbers at full precision, as CSV and as the sheets of a workbook. A label is never a formula."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import pandas as pd

from catshift import limits
from catshift.report import display
from catshift.results.records import plain

if TYPE_CHECKING:
    from xlsxwriter.format import Format
    from xlsxwriter.workbook import Workbook
    from xlsxwriter.worksheet import Worksheet

_FORMULA = re.compile(r"\s*(?:[=@]|[-+](?![-+]*$|[\d.]+(?:e[-+]?\d+)?$))")
_EXCEL_ROWS = 1_048_575


def as_csv(frame: pd.DataFrame) -> bytes:
    """UTF-8, marked as such for Excel where it is not plain ASCII."""
    buffer = io.StringIO()
    columns = [_csv_column(str(heading), values) for heading, values in frame.items()]
    csv.writer(buffer, lineterminator="\n").writerows(zip(*columns))
    text = buffer.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _csv_column(heading: str, values: pd.Series) -> list[object]:
    cells = [heading, *values.to_numpy(dtype=object, na_value="").tolist()]
    return [_csv_label(cell) if isinstance(cell, str) else cell for cell in cells]


@lru_cache(maxsize=4096)  # a tidy file repeats each label many times
def _csv_label(value: str) -> str:
    """An apostrophe keeps a spreadsheet from running a label that looks like a formula."""
    text = display.label(value)
    return f"'{text}" if _FORMULA.match(text) else text


def as_workbook(name: str, frame: pd.DataFrame) -> bytes:
    """A workbook of one sheet."""
    return filled(lambda book: add_frame(book, name, frame))


def filled(fill: Callable[["Workbook"], None]) -> bytes:
    """The file of a workbook, once `fill` has added its sheets."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        fill(book)
    return buffer.getvalue()


def column_width(cells: Sequence[object]) -> float:
    """Room for the longest text."""
    longest = max(len(cell) for cell in cells if isinstance(cell, str))
    return min(max(1.2 * longest + 2, 13), 60)


def add_frame(book: "Workbook", name: str, frame: pd.DataFrame) -> None:
    """A sheet with a frame's numbers as numbers."""
    limits.check(len(frame), _EXCEL_ROWS, "rows of a sheet", "Save it as .json.")
    sheet = book.add_worksheet(name)
    sheet.set_row(0, None, book.add_format({"bold": True, "bottom": 1}))
    sheet.freeze_panes(1, 0)
    for column, (heading, values) in enumerate(frame.items()):
        cells = [str(heading), *values.tolist()]
        sheet.set_column(column, column, column_width(cells))
        for row, cell in enumerate(cells):
            write(sheet, row, column, cell)


def allow_numbers_as_text(sheet: "Worksheet") -> None:
    """Keep Excel from marking each printed figure as a mistake."""
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})


def write(
    sheet: "Worksheet", row: int, column: int, cell: object, look: "Format | None" = None
) -> None:
    """A number as a number, and anything else as text."""
    if not isinstance(cell, str):
        if isinstance(value := plain(cell), int | float):
            sheet.write(row, column, value, look)
            return
        if display.absent(cell):
            return
    text = display.label(cell)
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter takes this for its own XML
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *filter(None, [look]))
    else:
        sheet.write_string(row, column, text, look)
