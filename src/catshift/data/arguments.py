"""The types of the builders' arguments."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Protocol, TypeVar

import numpy as np


class DataFrame(Protocol):
    """A pandas, Polars, Arrow or other data frame, eager or lazy."""

    @property
    def columns(self) -> object: ...


class ArrayObject(Protocol):
    """A NumPy array, or a series or frame that converts to one."""

    def __array__(self) -> np.ndarray: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[object]: ...


FrameLike = DataFrame | Mapping[Any, object]  # a mapping gives each column's values by its name
Array = ArrayObject | Sequence[object]  # lists may be nested, and may hold None
CountTable = Array | FrameLike

# Names and labels are matched by their text, so a number, a truth value or a date will do.
ColumnName = Hashable
Columns = ColumnName | Iterable[ColumnName]
Label = Hashable
LabelList = Label | Iterable[Label]
LabelKey = TypeVar("LabelKey", bound=Label)  # as a mapping's key, whose type must match exactly

Levels = LabelList | Mapping[str, LabelList]  # for all endpoints, or by endpoint
Event = LabelList | Mapping[str, LabelList]
Imputed = Label | Mapping[str, Label]
