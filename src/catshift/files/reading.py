"""Read a file of any supported format into a data frame."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor

import pandas as pd

from catshift.choices import DateOrder, DecimalMark
from catshift.errors import InputError
from catshift.files import source
from catshift.files.binary import parquet, statistical, transport
from catshift.files.cells import table
from catshift.files.cells.values import ColumnValues
from catshift.files.options import ReaderOptions, checked
from catshift.files.record import Record
from catshift.files.text import decoding, delimited, json_records
from catshift.files.workbooks import sheets


def read(
    path: source.File,
    *,
    sheet: str | int | None = None,
    catalog: source.File | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: DecimalMark | None = None,
    header_row: int | None = None,
    skip_rows: int | Iterable[int] | None = None,
    na_values: str | float | Iterable[str | float] | None = None,
    date_order: DateOrder | None = None,
    records: str | None = None,
) -> pd.DataFrame:
    r"""Read delimited text, JSON records, a spreadsheet, or a SAS, SPSS, Stata or Parquet file.

    The format is told from the contents. Each option left out is worked out from the file.

    Parameters
    ----------
    path : path or binary file object
        The file, which may be gzipped or zipped. ``"-"`` is standard input.
    sheet : str or int, optional
        The sheet of a workbook or data set of a transport file: a name, or a position from 1.
    catalog : path or binary file object, optional
        The .sas7bcat file that holds the value labels of a SAS file.
    encoding : str, optional
        The encoding of the text, such as ``"cp1252"``.
    delimiter : str, optional
        One character, or ``"tab"``, ``"comma"``, ``"semicolon"``, ``"bar"`` or ``"space"``.
    decimal : {".", ","}, optional
        The decimal mark.
    header_row : int, optional
        The row of the column names, counted from 1 as an editor does; 0 if there is none.
    skip_rows : int or list of int, optional
        The numbers of rows to leave out, counted from 1. With 0 among them, no other row is
        taken for a further header, a note or a total.
    na_values : str or list of str, optional
        The texts that mean missing, in place of ``NA``, ``N/A``, ``n/a``, ``.`` and ``#N/A``.
        An empty cell is always missing.
    date_order : {"dmy", "mdy", "ymd", "none"}, optional
        How to read dates such as 01/02/24; ``"none"`` keeps dates that are written out as text.
    records : str, optional
        The dotted path of a JSON file's list of records, or ``"."`` for the file's own records.
        Values in their inner objects become columns with dotted names.

    Returns
    -------
    pandas.DataFrame
        Numbers, dates, text as unordered categoricals, and value labels as categoricals in the
        order of their codes. ``attrs["catshift"]`` tells how the file was read and what was
        skipped, merged or found ambiguous.

    Raises
    ------
    InputError
        If the file is absent, damaged, too large, or has no one clear layout.

    Examples
    --------
    >>> import io
    >>> frame = read(io.BytesIO(b"id;grade;dose\n007;None;0,5\n7;mild;1\n"))
    >>> frame.to_dict("list")
    {'id': ['007', '7'], 'grade': ['None', 'mild'], 'dose': [0.5, 1.0]}
    """
    options = checked(
        sheet=sheet,
        catalog=catalog,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        header_row=header_row,
        skip_rows=skip_rows,
        na_values=na_values,
        date_order=date_order,
        records=records,
    )
    record = Record()
    try:
        given = source.fetch(path)
        with ThreadPoolExecutor(1) as beside:  # hashing releases the GIL
            origin = beside.submit(given.described)
            frame = pd.DataFrame(_columns(given, options, record), copy=False)
    except MemoryError:
        raise InputError(
            "The file does not fit in memory. Save only the rows and columns that are needed."
        ) from None
    record.bind(frame)
    frame.attrs["catshift"] = {"source": origin.result(), **record.entries()}
    return frame


def sheet_names(path: source.File) -> list[str]:
    """The names of a workbook's sheets or a transport file's data sets; none for other formats."""
    data, kind, _ = source.unpack(source.fetch(path))
    if kind in source.WORKBOOKS:
        return sheets.all_names(data, kind)
    return [name for name, _ in transport.members(data)] if kind == "xpt" else []


def _columns(
    given: source.Source, options: ReaderOptions, record: Record
) -> dict[str, ColumnValues]:
    data, kind, compression = source.unpack(given)
    record.how["format"] = kind
    if compression:
        record.how["compression"] = compression
    if kind == "text":
        data = decoding.to_utf8(data, options.encoding, record)
        if json_records.is_json(data):
            kind = record.how["format"] = "json"
    options.check_apply_to(kind)
    if kind == "json":
        return json_records.read_columns(data, options, record)
    if kind == "text":
        return table.columns_of(delimited.read_grid(data, options, record), options, record)
    if kind in source.WORKBOOKS:
        return table.columns_of(sheets.read_grid(data, kind, options, record), options, record)
    if kind == "parquet":
        return parquet.read_columns(data, options, record)
    return statistical.read_columns(data, kind, options, record)
