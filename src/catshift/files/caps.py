"""The stated limits on the size of a file (docs/files.md)."""

from catshift import limits

BYTES = 1_000_000_000
COLUMNS = 20_000
ROWS = 20_000_000
CELLS = 250_000_000
# A sheet is loaded as a full rectangle at 32 bytes a cell, however few cells are filled.
SHEET_CELLS = 25_000_000
# A small JSON file with a new key in each record spans a huge table, nearly all of it empty.
SCATTERED_CELLS = 25_000_000
ROW_BYTES = 10_000_000


def check_bytes(size: int, what: str = "bytes in the file") -> None:
    """Refuse a file that is too large."""
    limits.check(size, BYTES, what, "Save only the rows and columns that the analysis needs.")


def fits(rows: int, columns: int) -> bool:
    """Whether `check_shape` accepts a table."""
    return rows <= ROWS and columns <= COLUMNS and rows * columns <= CELLS


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table that is too large."""
    limits.check(columns, COLUMNS, "columns", "Save only the columns that the analysis needs.")
    remedy = "Save fewer columns, or one row for each distinct profile with a column of counts."
    limits.check(rows, ROWS, "rows", remedy)
    limits.check(rows * columns, CELLS, "cells", remedy)


def check_sheet(cells: int) -> None:
    """Refuse a sheet whose filled cells span too large a rectangle."""
    remedy = "Delete any stray cell far from the table (Ctrl+End finds it), or save as CSV."
    limits.check(cells, SHEET_CELLS, "cells in the used range of the spreadsheet", remedy)
