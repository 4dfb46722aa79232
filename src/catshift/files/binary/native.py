"""Bring the typed columns of statistical and Parquet files to the types that text gives."""

import numpy as np
import pandas as pd

from catshift.data.labels.markers import GAPS
from catshift.engine.arrays import Integers
from catshift.errors import listing
from catshift.files.cells import numerals
from catshift.files.cells.dates import Dates
from catshift.files.cells.grid import TextColumn
from catshift.files.cells.values import ColumnValues, Converter
from catshift.files.options import ReaderOptions
from catshift.files.record import Record
from catshift.messages import option

_NUMERIC = ("integer", "floating", "mixed-integer-float", "decimal", "empty")


def converter_for(options: ReaderOptions, record: Record) -> Converter:
    """Typed files mark missing values themselves, so a text such as `NA` in one is a value."""
    return Converter(options, record, default_missing=frozenset())


def convert(name: str, column: pd.Series, converter: Converter) -> ColumnValues:
    """Return a column as numbers, truth values, dates or categories."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        if column.cat.ordered:
            return _ordered(column, converter)
        column = column.astype(object)
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind == "boolean":
        return column.astype("boolean" if column.hasnans else bool).array
    if kind in ("date", "datetime", "datetime64"):
        return _dates(column)
    if kind in _NUMERIC:
        values = column.to_numpy(dtype=float, na_value=np.nan)
        if kind not in ("integer", "decimal") or not (np.abs(values) >= numerals.EXACT).any():
            ones = np.ones(len(values), dtype=np.int8)
            return numerals.narrowed(converter.without_markers(name, values, ones))
    return _texts(name, column, converter)


def _ordered(column: pd.Series, converter: Converter) -> pd.Categorical:
    """Keep an order that the file states, but trim its labels and blank the missing ones."""
    labels = [label.strip() if isinstance(label, str) else label for label in column.cat.categories]
    kept = list(dict.fromkeys(label for label in labels if str(label) not in converter.missing))
    places = {label: place for place, label in enumerate(kept)}
    table = np.array([*(places.get(label, -1) for label in labels), -1])
    return pd.Categorical.from_codes(table[column.cat.codes], kept, ordered=True)


def _dates(column: pd.Series) -> Dates:
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        column = column.dt.tz_convert(None)
    if column.dtype == object:
        return np.array(column.where(column.notna(), None).tolist(), dtype="datetime64[us]")
    return column.to_numpy().astype("datetime64[us]")


def _texts(name: str, column: pd.Series, converter: Converter) -> ColumnValues:
    codes, distinct = pd.factorize(column.to_numpy(dtype=object))
    return from_texts(name, codes, [_text(value) for value in distinct.tolist()], converter)


def from_texts(name: str, codes: Integers, texts: list[str], converter: Converter) -> ColumnValues:
    """Return a column that is given as codes into texts, with -1 for a gap."""
    codes[codes < 0] = len(texts)
    if converter.options.na_values is None and (markers := GAPS.intersection(texts)):
        converter.record.note(
            name,
            f"Column {listing([name])}: {listing(sorted(markers))} is stored as text, not as a "
            f"gap, and was kept as a value. If it means missing, pass {option('na_values')}.",
        )
    return converter.convert(name, TextColumn.of(codes, [*texts, ""]))


def _text(value: object) -> str:
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)
