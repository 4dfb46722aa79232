"""Frames and columns of other libraries and storage types, as plain pandas ones."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd

from catshift.data.arguments import FrameLike
from catshift.errors import InputError, listing
from catshift.messages import option

if TYPE_CHECKING:
    import narwhals as nw
    import pyarrow as pa
    from narwhals.typing import IntoFrame, IntoSeries


def to_pandas(frame: FrameLike) -> pd.DataFrame:
    """A pandas frame from pandas, Polars, Arrow, DuckDB or a mapping of columns."""
    if isinstance(frame, pd.DataFrame):
        return _with_plain_types(frame)
    if isinstance(frame, Mapping):
        try:
            table = pd.DataFrame(dict(frame))
        except ValueError as error:
            raise InputError(f"The columns do not form a table: {error}.") from None
        return _with_plain_types(table)
    import narwhals as nw

    try:
        native = nw.from_native(cast("IntoFrame", frame))
    except TypeError:
        raise InputError(
            f"Expected a data frame (pandas, Polars or Arrow), not {type(frame).__name__}. Read a "
            f"file with {option('file', argument='catshift.read(path)')}."
        ) from None
    schema = native.collect_schema()  # collecting a DuckDB relation forgets the order of an ENUM
    eager = native.collect() if isinstance(native, nw.LazyFrame) else native
    return pd.DataFrame({name: _series(eager[name], kind) for name, kind in schema.items()})


def _series(
    series: "nw.Series[IntoSeries]", kind: "nw.dtypes.DType"
) -> np.ndarray | pd.Series | pd.Categorical:
    import narwhals as nw

    if kind.is_float() or (
        kind.is_integer() and kind not in (nw.Int128, nw.UInt128) and not series.null_count()
    ):
        return series.to_numpy()
    native = series.to_native()
    arrow_type = getattr(native, "type", None)
    if getattr(arrow_type, "ordered", False):  # an Arrow dictionary
        return cast("pa.ChunkedArray", native).to_pandas()
    values = pd.Series(series.to_list(), dtype=object)
    if isinstance(kind, nw.Enum):
        return pd.Categorical(values, list(kind.categories), ordered=True)
    return values


def _with_plain_types(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame, or a copy in which the columns of unusual storage are converted."""
    unusual = [place for place, dtype in enumerate(frame.dtypes) if _is_unusual(dtype)]
    if unusual:
        frame = frame.copy(deep=False)
    for place in unusual:
        frame.isetitem(place, _plain(frame.iloc[:, place]).array)
    return frame


def _is_unusual(dtype: object) -> bool:
    if isinstance(dtype, np.dtype):
        return not dtype.isnative or dtype == np.float16
    if isinstance(dtype, pd.ArrowDtype):
        return dtype.kind == "f" or hasattr(dtype.pyarrow_dtype, "ordered")
    return isinstance(dtype, pd.Float32Dtype)


def _plain(column: pd.Series) -> pd.Series:
    dtype = column.dtype
    if isinstance(dtype, pd.ArrowDtype) and hasattr(dtype.pyarrow_dtype, "ordered"):
        import pyarrow as pa

        try:
            return pa.array(column).to_pandas()
        except (ValueError, TypeError) as error:
            raise InputError(
                f"The dictionary of column {listing([column.name])} cannot be used ({error}). "
                "Convert the column to text."
            ) from None
    if isinstance(dtype, np.dtype):
        return pd.Series(plain_array(column.to_numpy()))
    stored_as = cast("pd.ArrowDtype", dtype).numpy_dtype
    return pd.Series(plain_array(column.to_numpy(dtype=stored_as, na_value=np.nan)))


def plain_array(values: np.ndarray) -> np.ndarray:
    """An array in this machine's byte order, with half-precision numbers as they print."""
    values = values.astype(values.dtype.newbyteorder("="), copy=False)
    return values.astype(str).astype(float) if values.dtype == np.float16 else values
