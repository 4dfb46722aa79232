"""JSON values, restored to the types that a dataclass declares for its fields."""

import dataclasses
import json
import math
import types
import typing
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import pandas as pd

from catshift.errors import listing
from catshift.results.records import Json

Annotation = Any  # such as `tuple[float, float] | None`, for which Python 3.11 has no type


class Misfit(ValueError):
    """A value is not of the type of its field."""


class Restorer:
    """Follows the fields' own types, so it lists no names. `at` is a value's JSON Pointer."""

    def __init__(self, dtypes: Mapping[str, Mapping[str, str]]) -> None:
        self._dtypes = dtypes  # of each table's columns, by the table's pointer
        self.unknown: list[str] = []  # the keys that no field has

    def restore(self, value: Json, declared: Annotation, at: str = "") -> Any:
        """The value as its declared type."""
        origin, arguments = typing.get_origin(declared), typing.get_args(declared)
        if declared is Any:
            return value
        if origin in (types.UnionType, typing.Union):
            return self._union(value, arguments, at)
        if origin is Literal and value in arguments:
            return value
        if origin is tuple and isinstance(value, list):
            item_types = arguments[:1] * len(value) if arguments[-1] is ... else arguments
            if len(item_types) == len(value):
                items = enumerate(zip(value, item_types))
                return tuple(self.restore(item, own, f"{at}/{i}") for i, (item, own) in items)
        if origin in (Mapping, dict) and isinstance(value, dict):
            return {key: self.restore(x, arguments[1], f"{at}/{key}") for key, x in value.items()}
        if declared is pd.DataFrame and isinstance(value, list):
            return self._table(value, at)
        if dataclasses.is_dataclass(declared) and isinstance(value, dict):
            return self._dataclass(value, declared, at)
        if declared is float and value is None:
            return math.nan
        if type(value) is declared or (declared is float and type(value) is int):
            return value
        raise Misfit(f"{listing([at[1:]])} cannot be {listing([json.dumps(value)])}")

    def _union(self, value: Json, members: Sequence[Annotation], at: str) -> object:
        if value is None and types.NoneType in members:
            return None
        *others, last = (member for member in members if member is not types.NoneType)
        for member in others:
            try:
                return self.restore(value, member, at)
            except Misfit:
                continue
        return self.restore(value, last, at)

    def _dataclass(self, saved: dict[str, Json], declared: Annotation, at: str) -> object:
        field_types = typing.get_type_hints(declared)
        restored = {}
        for field in dataclasses.fields(declared):
            name, pointer = field.name, f"{at}/{field.name}"
            is_required = field.default is field.default_factory is dataclasses.MISSING
            if name in saved:
                restored[name] = self.restore(saved[name], field_types[name], pointer)
            elif is_required:
                raise Misfit(f"it has no {listing([pointer[1:]])}")
        for key, value in saved.items():
            if key not in restored and value is not None:
                self.unknown.append(f"{at}/{key}"[1:])
        return declared(**restored)

    def _table(self, rows: list[Json], at: str) -> pd.DataFrame:
        columns = {}
        for name, dtype in self._dtypes[at].items():
            try:
                columns[name] = _column([_cell(row, name) for row in rows], dtype)
            except (KeyError, OverflowError, TypeError, ValueError):
                raise Misfit(f"column {listing([name])} of {at[1:]} is not all {dtype}") from None
        return pd.DataFrame(columns)


def _cell(row: Json, name: str) -> Json:
    if not isinstance(row, dict):
        raise TypeError("A table's row is not a JSON object.")
    return row[name]


def _column(cells: list[Json], dtype: str) -> pd.Series:
    if dtype == "str":  # which is `object` before pandas 3
        return pd.Series(cells, dtype=pd.Series(["text"]).dtype)
    return pd.Series(cells, dtype=dtype)
