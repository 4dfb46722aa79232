"""A file as the guesses see it: its columns as codes, and how their values repeat."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from catshift.data.columns import Column, code, key_of, label_of, merge_spellings, number_of
from catshift.data.frames import COUNT_NAMES
from catshift.data.labels import order, written
from catshift.data.labels.levels import suspicion
from catshift.data.labels.meanings import truth_of
from catshift.data.outcomes import exports, ticks
from catshift.data.review.blanks import could_be_ticks
from catshift.data.review.rows import from_above, is_written_once
from catshift.data.study.roles import Role
from catshift.engine.arrays import Bools, Ints
from catshift.workflow.inspection import names

SAMPLE = 200_000  # rows on which layouts are tried
MOST_LEVELS = 20


def coded(frame: pd.DataFrame) -> dict[str, Column]:
    """Each column as codes, under its name as options give it."""
    record = frame.attrs.get("catshift", {})

    def values(name: str) -> pd.Series:
        """Text such as 1,529 is read as a count, the only role that it could have."""
        is_text = isinstance(frame[name].dtype, pd.CategoricalDtype)
        return written.in_role(frame[name], "count", record)[0] if is_text else frame[name]

    columns = (code(label_of(name), values(name), markers=frozenset()) for name in frame.columns)
    return {
        c.name: merge_spellings(c, padded=True, as_name=True) if len(c.labels) <= 1_000 else c
        for c in columns
    }


def _filled_down(column: Column, first: bool) -> Column:
    """A label of the design that is written once stands for its block, as the builders read it."""
    of_design = _in_any(column.name, (names.GROUP, names.STRATUM, names.CLUSTER, names.ID))
    if (of_design or first) and len(column.codes) and is_written_once(column.codes):
        return replace(column, codes=from_above(column.codes))
    return column


class DataFile:
    """One file or sheet. `file` is its path as a command gives it."""

    def __init__(self, file: str, frame: pd.DataFrame) -> None:
        self.file, self.frame = file, frame.head(SAMPLE)
        self.record = frame.attrs["catshift"]
        self.columns = {
            name: _filled_down(column, first=not place)
            for place, (name, column) in enumerate(coded(self.frame).items())
        }
        self.names = list(self.columns)
        self.rows = len(self.frame)
        export = exports.bookkeeping(self.names)
        self.service, added = (export[0], export[1]) if export else ("", [])
        self.bookkeeping = {*added, *(name for name in self.names if name in names.BOOKKEEPING)}
        self._doubted = set(map(label_of, self.record["column_problems"]))
        self._by_case = {name.casefold(): name for name in self.names}

    def first(self, *wanted: str) -> str | None:
        """The first of these columns that the file has with any value, in any case."""
        found = (self._by_case.get(name.casefold()) for name in wanted)
        return next((name for name in found if name and self.size(name)), None)

    def named(self, role: Role, least: int = 2, most: float = np.inf) -> list[str]:
        """The columns with a name of this role, and from `least` to `most` values."""
        return [name for name in self.names if name in role and least <= self.size(name) <= most]

    def labels(self, name: str) -> tuple[str, ...]:
        """The values that occur in a column."""
        return self.columns[name].used().labels

    def size(self, name: str) -> int:
        """How many different values a column has."""
        return self._sizes[name]

    def flagged(self, name: str) -> Bools:
        """The rows in which a flag says yes."""
        column = self.columns[name]
        return np.array([truth_of(x) is True for x in (*column.labels, "")])[column.codes]

    def ticked(self, name: str) -> bool:
        """Whether a column has ticks beside blanks."""
        column = self.columns[name]
        return could_be_ticks(column) and bool((column.codes < 0).any())

    def key(self, *columns: str) -> Ints:
        """A number for each combination of the columns' values; -1 where one is missing."""
        total, known = np.zeros(self.rows, dtype=np.int64), np.ones(self.rows, dtype=bool)
        for name in columns:
            column = self.columns[name]
            known &= column.codes >= 0
            total = pd.factorize(total * (len(column.labels) + 1) + column.codes + 1)[0]
        return np.where(known, total, -1)

    def distinct(self, *columns: str) -> int:
        """How many combinations of the columns' values occur."""
        key = self.key(*columns)
        return len(pd.unique(key[key >= 0]))

    def repeats(self, *columns: str) -> float:
        """The share of rows that repeat an earlier row's values in these columns."""
        known = int((self.key(*columns) >= 0).sum())
        return 1 - self.distinct(*columns) / known if known else 1.0

    def varying(self, name: str, within: Sequence[str]) -> float:
        """The share of the units, which `within` identifies, that have several values of `name`."""
        unit, values = self.key(*within), self.columns[name].codes
        known = (unit >= 0) & (values >= 0)
        if not known.any():
            return 0.0
        some = np.zeros(unit.max() + 1, dtype=values.dtype)
        some[unit[known]] = values[known]
        mixed = unit[known & (some[unit] != values)]
        return len(pd.unique(mixed)) / len(pd.unique(unit[known]))

    def mirrors(self, one: str, other: str) -> bool:
        """Whether two columns are one thing in two codings, as a visit and its number are."""
        return self.size(one) == self.size(other) == self.distinct(one, other)

    def alike(self, columns: Sequence[str]) -> bool:
        """Whether the columns seem to hold answers on one scale."""
        values = [set(map(key_of, self.labels(name))) for name in columns]
        union = set.union(*values)
        linked = all(any(a & b for b in values if b is not a) for a in values)
        if linked and len(union) <= max(map(len, values)) + 3:
            return True
        worded = any(number_of(value) is None for value in union)
        return worded and len(union) <= MOST_LEVELS and order.level_order([*union]) is not None

    def numbers_rows(self, name: str) -> bool:
        """Whether a column only tells apart the rows of an id or litter, as eye or fetus do."""
        units = [*self.ids[:1], *self.named(names.CLUSTER)]
        return any(self.repeats(x) > 0.2 and not self.repeats(x, name) for x in units if x != name)

    def is_ordered(self, name: str) -> bool:
        """Whether a column of groups or conditions has a known order."""
        return self.columns[name].ranked or order.condition_order(self.labels(name)) is not None

    def outcomes(self, *roles: str | None) -> list[str]:
        """The categorical columns that are neither these nor a subject's background."""
        rest = [name for name in self.categorical if name not in roles]
        others = [names.BACKGROUND, names.STRATUM, names.CLUSTER]
        if not any(name in names.AFTER_FIRST for name in rest):  # else "first" is a response
            others.append(names.SEQUENCE)
        return [name for name in rest if not any(name in role for role in others)]

    def outcomes_to_name(self, chosen: Iterable[str], *roles: str | None) -> list[str] | None:
        """The `chosen` columns; or None if they are the default, which is all that have no role."""
        rest = [name for name in self.names if name not in (*roles, self.count)]
        return None if list(chosen) == rest else list(chosen)

    @cached_property
    def count(self) -> str | None:
        """The column that says how many subjects a row stands for."""
        found = [name for name in self.names if name.casefold() in COUNT_NAMES]
        return next(filter(self.holds_counts, found), None)

    def holds_counts(self, name: str) -> bool:
        """Whether a column has whole numbers alone, none of them negative."""
        return bool(self.size(name)) and all(x.isdecimal() for x in self.columns[name].labels)

    @cached_property
    def ids(self) -> list[str]:
        """The columns that may identify subjects, the surest first."""
        other = (names.CLUSTER, names.OCCASION, names.CONDITION, names.STRATUM)
        sure = [x for x in self.named(names.ID) if x == self.names[0] or not _in_any(x, other)]
        sure = [name for name in sure if name not in names.CLUSTER]
        many = [x for x in self.named(names.PERHAPS_ID, 4) if x not in sure]
        return sure + [name for name in many if self.size(name) > min(10, self.rows / 4)]

    @cached_property
    def categorical(self) -> list[str]:
        """The columns that could be categorical outcomes."""
        taken = {*self.ids, self.count, self.record.get("weight")}
        return [x for x in self.names if x not in taken and self._is_categorical(self.columns[x])]

    @cached_property
    def _sizes(self) -> dict[str, int]:
        return {name: int(np.count_nonzero(c.tally())) for name, c in self.columns.items()}

    def _is_categorical(self, column: Column) -> bool:
        name, size = column.name, self.size(column.name)
        if name in self.bookkeeping or name.endswith("_complete") or not size:
            return False
        if column.ranked or self.lists_options(name):
            return True
        if name in self._doubted or re.fullmatch(r"\d+:\d\d(:[\d.]+)?", column.labels[0]):
            return False
        if size > MOST_LEVELS or suspicion(column, True) or order.are_dates(column.labels):
            return False
        filled = int((column.codes >= 0).sum())
        numbers = [x for x in map(number_of, column.labels) if x is not None]
        if len(numbers) == size:
            return size <= filled / 2 or (size <= 11 and not any(x % 1 for x in numbers))
        return size <= max(3, filled / 2) or order.level_order(column.labels) is not None

    def lists_options(self, name: str) -> bool:
        """Whether a column's cells list ticked options."""
        column = self.columns[name]
        listed = self.size(name) <= 300 and re.search("[,;|]", "".join(column.labels))
        return bool(listed) and ticks.lists_options(column)


def _in_any(name: str, roles: Iterable[Role]) -> bool:
    return any(name in role for role in roles)
