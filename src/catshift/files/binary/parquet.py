"""Parquet files, through pyarrow."""

import pandas as pd

from catshift.errors import InputError, listing
from catshift.files import caps, names
from catshift.files.binary import native
from catshift.files.binary.libraries import parsing
from catshift.files.cells.values import ColumnValues
from catshift.files.options import ReaderOptions
from catshift.files.record import Record


def read_columns(data: bytes, options: ReaderOptions, record: Record) -> dict[str, ColumnValues]:
    """Return the columns by name. A named pandas index is a column like the others."""
    with parsing("Parquet"):
        frame, nested = _load(data)
    if nested:
        record.notes.append(f"Skipped the columns that hold lists or records: {listing(nested)}.")
    if frame.empty:
        raise InputError("The file has no rows of data. Export the data again.")
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        levels = [name or "" for name in frame.index.names]
        kept = [place for place, name in enumerate(levels) if name not in frame.columns]
        if kept:
            frame = frame.rename_axis(levels).reset_index(kept, allow_duplicates=True)
    converter = native.converter_for(options, record)
    titles = names.complete([str(name) for name in frame.columns], record)
    return {
        name: native.convert(name, frame.iloc[:, place], converter)
        for place, name in enumerate(titles)
    }


def _load(data: bytes) -> tuple[pd.DataFrame, list[str]]:
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise InputError("Reading Parquet needs pyarrow. Run: pip install pyarrow") from None

    file = pq.ParquetFile(pa.BufferReader(data))
    meta = file.metadata
    caps.check_shape(meta.num_rows, meta.num_columns)
    unpacked = sum(meta.row_group(index).total_byte_size for index in range(meta.num_row_groups))
    caps.check_bytes(unpacked, "bytes unpacked")
    names.refuse_repeats(file.schema_arrow.names)
    nested = [field.name for field in file.schema_arrow if pa.types.is_nested(field.type)]
    # Read as a dictionary, a long text that fills a column is held once.
    texts = [field.name for field in file.schema_arrow if str(field.type).endswith("string")]
    file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=texts)
    table = file.read([name for name in file.schema_arrow.names if name not in nested])
    # Integers with missing values would otherwise become floats, which merges long ids.
    exact = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
    frame = table.to_pandas(types_mapper=exact.get)
    for field in table.schema:  # older Polars marks the order of an Enum only in its own metadata
        for key, packed in (field.metadata or {}).items():
            if key.startswith(b"_PL_ENUM_VALUES") and field.name in frame:
                frame[field.name] = frame[field.name].cat.set_categories(
                    _unpacked(packed), ordered=True
                )
    return frame, nested


def _unpacked(packed: bytes) -> list[str]:
    """Texts that each follow their length in bytes and a semicolon."""
    texts = []
    while packed:
        size, _, packed = packed.partition(b";")
        texts.append(packed[: int(size)].decode())
        packed = packed[int(size) :]
    return texts
