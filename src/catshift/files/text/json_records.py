"""JSON Lines and JSON arrays of records: a row for each record, and a column for each key."""

import json
import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from catshift.errors import InputError, listing, plural
from catshift.files import caps, names
from catshift.files.binary import native
from catshift.files.cells import numerals
from catshift.files.cells.values import ColumnValues, Converter
from catshift.files.options import ReaderOptions
from catshift.files.record import Record

_BETWEEN = r"(?:\s++|(?://|#|```)[^\n]*+)*+"  # space, comments and Markdown fences
_START = re.compile(_BETWEEN.encode() + rb'(?:(\[\s*)?\{\s*["}]|\[\s*(\[\s*["\d-]|\]\s*\Z))')
_SPACE = re.compile(_BETWEEN)
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]*")


class _Number(str):
    """A number as the file spells it."""


_Value: TypeAlias = "str | bool | list[_Value] | _Pairs | None"
_Pairs: TypeAlias = "tuple[tuple[str, _Value], ...]"  # an object; a dict would hide a repeated key


def is_json(data: bytes) -> bool:
    """Whether UTF-8 text begins as JSON does."""
    return bool(_START.match(data))


def read_columns(data: bytes, options: ReaderOptions, record: Record) -> dict[str, ColumnValues]:
    """Return the columns by name. A key that a record lacks is a missing value."""
    columns, rows = _gathered(_unwrapped(_Scanner(data.decode()).records(), record))
    nested = [key for key, column in columns.items() if column.nested]
    if len(nested) == len(columns):
        raise InputError(
            "The JSON file has no records with plain values. Write an object for each row, as in "
            '{"id": 1, "correct": true}, on a line each or in one array.'
        )
    if nested:
        record.notes.append(f"Skipped the columns that hold lists or records: {listing(nested)}.")
    keys = [key for key in columns if key not in nested]
    converter = native.converter_for(replace(options, decimal="."), record)
    return {
        name: columns[key].convert(name, rows, converter)
        for key, name in zip(keys, names.complete(list(map(_encodable, keys)), record))
    }


class _Scanner:
    """Reads one record at a time, so that nested values are never all held at once."""

    def __init__(self, text: str) -> None:
        self.text, self.place = text, 0
        self.decoder = json.JSONDecoder(
            object_pairs_hook=tuple,
            parse_int=_Number,
            parse_float=_Number,
            parse_constant=lambda word: None if word == "NaN" else _Number(word),
        )

    def records(self) -> Iterator[_Pairs]:
        while mark := self._next_mark():
            if mark == "[":
                yield from self._array()
            else:
                yield self._record()

    def _next_mark(self) -> str:
        if space := _SPACE.match(self.text, self.place):
            self.place = space.end()
        return self.text[self.place : self.place + 1]

    def _array(self) -> Iterator[_Pairs]:
        self.place += 1
        while self._next_mark() != "]":
            yield self._record()
            mark = self._next_mark()
            if mark not in (",", "]"):
                raise self._invalid("a comma or the array's closing bracket must follow a record")
            self.place += mark == ","
        self.place += 1

    def _record(self) -> _Pairs:
        try:
            value, end = self.decoder.raw_decode(self.text, self.place)
        except json.JSONDecodeError as error:
            cause = error.msg.removesuffix(" at").removesuffix(" starting")
            where = f"line {error.lineno:,}, column {error.colno:,}"
            raise self._invalid(f"{cause[0].lower()}{cause[1:]} at {where}") from None
        except RecursionError:
            raise self._invalid("its values are nested too deeply") from None
        if not isinstance(value, tuple):
            raise InputError(
                f"Line {self._line():,} of the JSON file holds "
                f"{listing([self.text[self.place : end]])}, which is not a record. Write an "
                'object for each row, as in {"id": 1, "correct": true}.'
            )
        if len(dict(value)) < len(value):
            keys = pd.Index([key for key, _ in value], dtype=object)
            raise InputError(
                f"The record on line {self._line():,} repeats the key "
                f"{listing(keys[keys.duplicated()].unique())}. Give each value its own key."
            )
        self.place = end
        return value

    def _line(self) -> int:
        return self.text.count("\n", 0, min(self.place, len(self.text.rstrip()))) + 1

    def _invalid(self, cause: str) -> InputError:
        return InputError(
            f"The record on line {self._line():,} is not valid JSON: {cause}. "
            "The file may be truncated: mend that line, or write the file again."
        )


def _unwrapped(records: Iterator[_Pairs], record: Record) -> Iterator[_Pairs]:
    """The records, or else those in the one list of a lone object: `{"data": [...]}`."""
    first, second = next(records, None), next(records, None)
    if first is not None and second is not None:
        yield from (first, second)
        yield from records
        return
    lists = {key: rows for key, value in first or () if (rows := _as_records(value))}
    if len(lists) > 1:
        raise InputError(
            f"The JSON file holds several lists of records: {listing(lists)}. "
            "Save the one to analyse in a file of its own."
        )
    for key, rows in lists.items():
        record.notes.append(f"Read the {plural(len(rows), 'record')} under {listing([key])}.")
        yield from rows
    if first and not lists:
        yield first


def _as_records(value: _Value) -> list[_Pairs]:
    if not isinstance(value, list):
        return []
    rows = [item for item in value if isinstance(item, tuple)]
    return rows if len(rows) == len(value) else []


class _Column:
    """The values of one key, as codes into their distinct texts."""

    def __init__(self) -> None:
        self.codes = array("i")
        self.places: dict[str | bool, int] = {}
        self.nested = False
        self.quoted_numbers = False  # such as "1.10" or "2e5", which are ids or labels

    def add(self, row: int, value: _Value) -> None:
        if isinstance(value, list | tuple):
            self.nested = True
        elif value is not None and not self.nested:
            if value not in self.places:
                self.places[value] = len(self.places)
                self.quoted_numbers |= type(value) is str and _is_spelled_number(value)
            self._pad(row)
            self.codes[row:] = array("i", [self.places[value]])

    def _pad(self, rows: int) -> None:
        if len(self.codes) < rows:
            self.codes.extend([-1] * (rows - len(self.codes)))

    def convert(self, name: str, rows: int, converter: Converter) -> ColumnValues:
        self._pad(rows)
        codes, values = np.array(self.codes), list(self.places)
        truths = [value for value in values if isinstance(value, bool)]
        if truths and len(truths) == len(values):
            column = pd.Series(np.array([*truths, None], dtype=object)[codes])
            return native.convert(name, column, converter)
        among_numbers = all(isinstance(value, bool | _Number) for value in values)
        texts = [
            _encodable(str(int(value) if among_numbers and isinstance(value, bool) else value))
            for value in values
        ]
        converter = replace(converter, reads_numbers=not self.quoted_numbers)
        return native.from_texts(name, codes, texts, converter)


def _gathered(records: Iterable[_Pairs]) -> tuple[dict[str, _Column], int]:
    columns: dict[str, _Column] = {}
    rows = 0
    for pairs in records:
        for key, value in pairs:
            if key not in columns:
                columns[key] = _Column()
            columns[key].add(rows, value)
        rows += 1
        caps.check_shape(rows, len(columns))
    return columns, rows


def _is_spelled_number(text: str) -> bool:
    """Whether the text would lose its spelling as a number."""
    return numerals.is_number(text.strip()) and not _PLAIN_INTEGER.fullmatch(text.strip())


def _encodable(text: str) -> str:
    """JSON can spell a zero byte and half of a surrogate pair, which other formats cannot."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")
