"""A sheet of an .xlsx, .xls or .ods workbook to a grid."""

import datetime
import io
import zipfile
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from catshift.errors import InputError, listing, plural, suggestion
from catshift.files import caps
from catshift.files.binary.libraries import parsing
from catshift.files.cells.grid import Grid, TextColumn
from catshift.files.cells.numerals import EXACT
from catshift.files.options import ReaderOptions
from catshift.files.record import Record
from catshift.files.source import FileFormat
from catshift.files.workbooks import compound, extents
from catshift.files.workbooks.extents import Unreported
from catshift.messages import option
from catshift.notes import Note

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

_Cell = int | float | str | bool | datetime.time | datetime.date | datetime.timedelta


def read_grid(data: bytes, kind: FileFormat, options: ReaderOptions, record: Record) -> Grid:
    """Load the chosen sheet, or else the first visible one that can hold a table."""
    with parsing(kind):
        book, examine = _open(data, kind)
        names = _sheet_names(book, visible_only=options.sheet is None)
        wanted = names if options.sheet is None else [choose(options.sheet, names)]
        sheet, unread = _first_table(book, wanted, examine)
        if sheet is None or sheet.start is None:
            raise InputError(f"The sheet is empty. The workbook has {listing(names)}.")
        name, start = sheet.name, sheet.start
        _note_unread_cells(unread.errors, unread.uncomputed, record)
        caps.check_sheet(sheet.height * sheet.width)
        caps.check_shape(sheet.height, sheet.width)
        rows = sheet.to_python()
        _fill_merged(rows, sheet, start, record)
    record.how["sheet"] = name
    if options.sheet is None and len(names) > 1:
        record.notes.append(
            f"Read sheet {listing([name])} of {len(names)}. For another "
            f"({listing(other for other in names if other != name)}), pass {option('sheet')}."
        )
    columns = [_cells(column, options.decimal or ".") for column in zip(*rows)]
    lines = np.arange(len(rows)) + start[0] + 1
    grid = Grid(columns, lines, np.full(len(rows), len(columns)))
    _note_hidden_rows(grid, unread.hidden, options, record)
    return grid


def all_names(data: bytes, kind: FileFormat) -> list[str]:
    """The names that `sheet` may take, those of hidden sheets among them."""
    with parsing(kind):
        return _sheet_names(_open(data, kind)[0], visible_only=False)


def _open(data: bytes, kind: FileFormat) -> tuple["CalamineWorkbook", Callable[[str], Unreported]]:
    """Return the workbook, and a function that examines a sheet before it is loaded."""
    from python_calamine import CalamineWorkbook, PasswordError

    locked = InputError("The workbook is protected by a password. Save a copy without one.")
    if _is_encrypted(data, kind):
        raise locked
    sheets = []
    if kind == "ods":
        sheets = extents.check_ods(data)
    elif kind == "xls":
        data = compound.without_trailing_bytes(data)
        sheets = extents.check_xls(data)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        raise locked from None
    if kind == "xlsx":
        return book, partial(extents.check_xlsx, data)
    by_name = dict(zip(_sheet_names(book, visible_only=False), sheets))
    return book, lambda name: by_name.get(name, Unreported())


def _is_encrypted(data: bytes, kind: FileFormat) -> bool:
    if kind != "ods":
        return kind == "xls" and "EncryptedPackage".encode("utf-16-le") in data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        manifest = "META-INF/manifest.xml"
        return manifest in archive.namelist() and b"encryption-data" in archive.read(manifest)


def _sheet_names(book: "CalamineWorkbook", *, visible_only: bool) -> list[str]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    visible = [sheet for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    return [sheet.name for sheet in (visible if visible_only and visible else sheets)]


def _first_table(
    book: "CalamineWorkbook", names: list[str], examine: Callable[[str], Unreported]
) -> tuple["CalamineSheet | None", Unreported]:
    """Return a sheet and its findings, passing over cover sheets of one column."""
    fallback: tuple[CalamineSheet | None, Unreported] = None, Unreported()
    for name in names:
        unread = examine(name)
        sheet = book.get_sheet_by_name(name)
        if sheet.height > 1 and sheet.width > 1:
            return sheet, unread
        if fallback[0] is None and sheet.start is not None:
            fallback = sheet, unread
    return fallback


def choose(given: str | int, names: list[str]) -> str:
    """Match a name exactly, else in any case, else as a position that counts from 1."""
    text = str(given)
    alike = [name for name in names if name.strip().casefold() == text.strip().casefold()]
    if alike:
        return text if text in alike else alike[0]
    if text.isdecimal() and 1 <= int(text) <= len(names):
        return names[int(text) - 1]
    raise InputError(
        f"The file has no sheet {listing([text])}.{suggestion(text, names)} {option('sheet')} "
        f"takes one of {listing(names, 20)}, or its position from 1."
    )


def _note_unread_cells(errors: int, uncomputed: int, record: Record) -> None:
    if errors:
        record.notes.append(f"{plural(errors, 'cell')} with an error such as #N/A read as missing.")
    if uncomputed:
        record.notes.append(
            f"{plural(uncomputed, 'formula')} without a stored value read as missing. "
            "Opening and saving the workbook in a spreadsheet program stores the values."
        )


def _note_hidden_rows(
    grid: Grid, hidden: list[range], options: ReaderOptions, record: Record
) -> None:
    """What the user sees of a filtered sheet is not what is analysed."""
    if not hidden:
        return
    marked, first = np.zeros(len(grid), dtype=bool), int(grid.lines[0])
    for rows in hidden:
        marked[max(rows.start - first, 0) : max(rows.stop - first, 0)] = True
    marked &= ~grid.equal([""] * len(grid.columns))
    lines = np.setdiff1d(grid.lines[marked], list(options.skip_rows or ())).astype(int)
    if len(lines):
        text = (
            f"The sheet hides or filters out {plural(len(lines), 'row')} ({listing(lines)}). "
            "Hidden rows were read like the others. To leave them out, filter with "
            f"{option('where')}, or list them in {option('skip_rows')}."
        )
        record.notes.append(Note("caution", text))


def _fill_merged(
    rows: list[list[_Cell]], sheet: "CalamineSheet", start: tuple[int, int], record: Record
) -> None:
    """Give the value of cells merged down a column to each row of data that they span."""
    count = 0
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or []:
        first, column = top - start[0], left - start[1]
        if left != right or not (0 <= first < len(rows) and 0 <= column < len(rows[0])):
            continue
        value = rows[first][column]
        for row in rows[first + 1 : first + 1 + bottom - top]:
            holds_data = row.count("") < len(row)
            if value != "" and row[column] == "" and holds_data:
                row[column] = value
                count += 1
    if count:
        record.notes.append(f"Filled {plural(count, 'cell')} from merged cells above them.")


def _cells(column: tuple[_Cell, ...], decimal: str) -> TextColumn:
    """Write cells as a CSV file would hold them, so that both are read by the same rules."""
    # True equals 1, so the two would otherwise share a code.
    values = [str(cell).upper() if type(cell) is bool else cell for cell in column]
    codes, distinct = pd.factorize(np.array(values, dtype=object), use_na_sentinel=False)
    return TextColumn.of(codes, [_text(value, decimal) for value in distinct])


def _text(value: _Cell, decimal: str) -> str:
    if not isinstance(value, float):
        return str(value)
    if value.is_integer() and abs(value) < EXACT:
        return str(int(value))
    # Spreadsheets show and compare 15 digits: 0.1 + 0.2 is the same value as 0.3.
    return f"{value:.15g}".replace(".", decimal)
