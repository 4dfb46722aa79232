"""JSON Lines and JSON arrays of records: a row for each record, and a column for each key."""

import json
import re
from array import array
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np
import pandas as pd

from catshift import limits
from catshift.data.labels import numerals
from catshift.errors import InputError, listing, plural
from catshift.files import caps, names
from catshift.files.binary import native
from catshift.files.cells.values import ColumnValues, Converter
from catshift.files.options import ReaderOptions
from catshift.files.record import Record
from catshift.files.text import json_paths
from catshift.files.text.json_paths import Pairs, Value
from catshift.messages import option

_BETWEEN = r"(?:\s++|(?://|#|```)[^\n]*+)*+"  # space, comments and Markdown fences
_START = re.compile(_BETWEEN.encode() + rb'(?:(\[\s*)?\{\s*["}]|\[\s*(\[\s*["\d-]|\]\s*\Z))')
_SPACE = re.compile(_BETWEEN)
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]*")


class _Number(str):
    """A number as the file spells it."""


def is_json(data: bytes) -> bool:
    """Whether UTF-8 text begins as JSON does."""
    return bool(_START.match(data))


def read_columns(data: bytes, options: ReaderOptions, record: Record) -> dict[str, ColumnValues]:
    """Return the columns by name. A key that a record lacks is a missing value."""
    records, flatten = _chosen(_Scanner(data.decode()).records(), options.records, record)
    columns, rows = _gathered(map(_flat, records) if flatten else records)
    if flatten:
        columns = _without_null_objects(columns)
    nested = [key for key, column in columns.items() if column.nested]
    if len(nested) == len(columns):
        raise InputError(
            "The JSON file has no records with plain values. Write an object for each row, as in "
            '{"id": 1, "correct": true}, on a line each or in one array.'
        )
    if nested:
        note = f"Skipped the columns that hold lists or records: {listing(nested)}."
        path = record.how.get("records")
        if path and not flatten and any(columns[key].holds_records for key in nested):
            note += f" To read the values within records, pass {option('records', path)}."
        record.notes.append(note)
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

    def records(self) -> Iterator[Pairs]:
        while mark := self._next_mark():
            if mark == "[":
                yield from self._array()
            else:
                yield self._record()

    def _next_mark(self) -> str:
        if space := _SPACE.match(self.text, self.place):
            self.place = space.end()
        return self.text[self.place : self.place + 1]

    def _array(self) -> Iterator[Pairs]:
        self.place += 1
        while self._next_mark() != "]":
            yield self._record()
            mark = self._next_mark()
            if mark not in (",", "]"):
                raise self._invalid("a comma or the array's closing bracket must follow a record")
            self.place += mark == ","
        self.place += 1

    def _record(self) -> Pairs:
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
        if repeated := _repeated_keys(value):
            raise InputError(
                f"The record on line {self._line():,} repeats the key {listing(repeated)}. Give "
                "each value its own key."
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


def _chosen(
    objects: Iterator[Pairs], wanted: str | None, record: Record
) -> tuple[Iterable[Pairs], bool]:
    """The records to read, and whether the values in their inner objects are columns too."""
    if wanted is not None:
        record.how["records"] = wanted
        if wanted == json_paths.TOP:
            return objects, True
        return (row for pairs in objects for row in json_paths.named(wanted, pairs)), True
    opening = list(islice(objects, 2))
    lists = json_paths.lists_of_records(opening[0]) if len(opening) == 1 else {}
    if not lists:
        return chain(opening, objects), False
    record.how["records"] = path = json_paths.plausible(lists)
    record.notes.append(f"Read the {plural(len(lists[path]), 'record')} under {listing([path])}.")
    # A plain list of flat answers is read as JSON Lines are, so that no outcome is added unasked.
    is_plain = [other for other in lists if "." not in other] == [path]
    return lists[path], not (is_plain and _have_plain_categories(lists[path]))


def _have_plain_categories(records: list[Pairs]) -> bool:
    """Whether some key's own values vary and repeat, as those of an outcome do."""
    columns, rows = _gathered(records)
    return any(not c.nested and 1 < len(c.places) <= rows / 2 for c in columns.values())


def _flat(pairs: Pairs) -> Pairs:
    flat = tuple(json_paths.flattened(pairs))
    if repeated := _repeated_keys(flat):
        raise InputError(
            f"A record has two values at {listing(repeated)}. Give each value its own key."
        )
    return flat


def _repeated_keys(pairs: Pairs) -> list[str]:
    if len(dict(pairs)) == len(pairs):
        return []
    return [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]


class _Column:
    """The rows that have a value for one key, and those values as codes into distinct texts."""

    def __init__(self) -> None:
        self.rows, self.codes = array("i"), array("i")
        self.places: dict[str | bool, int] = {}
        self.nested = self.holds_records = False
        self.quoted_numbers = False  # such as "1.10" or "2e5", which are ids or labels

    def add(self, row: int, value: Value) -> None:
        if isinstance(value, list | tuple):
            self.nested = True
            self.holds_records |= isinstance(value, tuple)
        elif value is not None and not self.nested:
            if value not in self.places:
                self.places[value] = len(self.places)
                self.quoted_numbers |= type(value) is str and _is_spelled_number(value)
            self.rows.append(row)
            self.codes.append(self.places[value])

    def convert(self, name: str, rows: int, converter: Converter) -> ColumnValues:
        codes, values = np.full(rows, -1, dtype=np.int32), list(self.places)
        codes[self.rows] = self.codes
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


def _gathered(records: Iterable[Pairs]) -> tuple[dict[str, _Column], int]:
    columns: dict[str, _Column] = {}
    rows = 0
    for pairs in records:
        for key, value in pairs:
            if key not in columns:
                columns[key] = _Column()
            columns[key].add(rows, value)
        rows += 1
        if not caps.fits(rows, len(columns)):
            break
    _check_keys_repeat(columns, rows)
    caps.check_shape(rows, len(columns))
    return columns, rows


def _check_keys_repeat(columns: dict[str, _Column], rows: int) -> None:
    """Refuse a large table whose keys are ids rather than the names of variables."""
    plain = {key: column for key, column in columns.items() if not column.nested}
    lone = [key for key, column in plain.items() if len(column.rows) <= 1]
    if 2 * len(lone) > len(plain):
        remedy = (
            f"Most keys, such as {listing(lone[:3])}, have a value in one record at most, and each "
            'makes a column. Write such names as values, as in {"item": "q17", "correct": true}.'
        )
        limits.check(rows * len(plain), caps.SCATTERED_CELLS, "cells", remedy)


def _without_null_objects(columns: dict[str, _Column]) -> dict[str, _Column]:
    """An inner object that some records give as null is no column of its own."""
    paths = sorted(columns)

    def has_inner_keys(key: str) -> bool:
        following = bisect_left(paths, f"{key}.")
        return following < len(paths) and paths[following].startswith(f"{key}.")

    return {
        key: column
        for key, column in columns.items()
        if column.places or column.nested or not has_inner_keys(key)
    }


def _is_spelled_number(text: str) -> bool:
    """Whether the text would lose its spelling as a number."""
    return numerals.is_number(text.strip()) and not _PLAIN_INTEGER.fullmatch(text.strip())


def _encodable(text: str) -> str:
    """JSON can spell a zero byte and half of a surrogate pair, which other formats cannot."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")
