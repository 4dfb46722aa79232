"""A column of any type as codes into labels, with spellings of one value merged."""

import datetime
import math
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from numbers import Integral, Real
from typing import Any, cast

import numpy as np
import pandas as pd

from catshift.data.conversion import plain_array
from catshift.data.gaps import Gaps
from catshift.data.labels.markers import GAPS, NAN
from catshift.data.labels.numerals import number_of as number_of
from catshift.data.labels.numerals import says_more_than_its_value
from catshift.engine.arrays import MISSING, Bools, Integers, Ints, tally
from catshift.errors import InputError, listing, plural, suggestion

MISSING_MARKERS = GAPS | NAN

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # to ordinary letters


def label_of(value: object) -> str:
    """The text of a value: 1.0 is "1", a date is ISO, and spaces around text do not count."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", " ".join(value.split()))
    if isinstance(value, bool | np.bool_):
        return str(bool(value))
    if isinstance(value, int | Integral):  # the plain types are the quicker to check
        return str(int(value))
    if isinstance(value, float | Real) and math.isfinite(value):
        return str(int(float(value))) if float(value).is_integer() else f"{float(value):.15g}"
    if isinstance(value, datetime.datetime | np.datetime64):
        return pd.Timestamp(value).isoformat(sep=" ").removesuffix(" 00:00:00")
    if isinstance(value, tuple):  # a column of a MultiIndex
        return "_".join(filter(None, map(label_of, value)))
    return label_of(value.decode(errors="replace") if isinstance(value, bytes) else str(value))


@lru_cache(maxsize=4096)
def key_of(label: str, *, padded: bool = False, as_name: bool = False) -> str:
    """A key that is equal for all spellings of one value.

    With `padded`, 007 is not 7. In a label that serves `as_name`, 1.10 is not 1.1.
    """
    label = label if label.isascii() else label.translate(_FULL_WIDTH)
    number = number_of(label)
    zeros_matter = padded and re.match(r"0\d", label)
    spelling_matters = as_name and says_more_than_its_value(label)
    is_exact = len(label) < 16  # a float would round a longer id
    if number is not None and is_exact and not (zeros_matter or spelling_matters):
        return label_of(number)
    folded = label.casefold()
    if folded.endswith(".") and len(folded) > 2 and folded[-3:-1].isalpha():
        folded = folded[:-1]  # a full stop after a word
    genotype = len(folded) == 2 and folded[0] == folded[1]  # AA, Aa and aa are three values
    return label if genotype else folded


def find(wanted: object, labels: Sequence[str]) -> int | None:
    """The position of the label that `wanted` names: exactly, or else by another spelling."""
    text = label_of(wanted)
    if text in labels:
        return labels.index(text)
    key = key_of(text, padded=True)
    alike = [index for index, label in enumerate(labels) if key_of(label, padded=True) == key]
    return alike[0] if len(alike) == 1 else None


def locate(wanted: Iterable[object], labels: Sequence[str], what: str) -> list[int]:
    """The positions of all the `wanted` labels, each of which must be there, and once."""
    positions = []
    for value in wanted:
        position = find(value, labels)
        if position is None:
            raise InputError(
                f"There is no {what} {listing([value])}.{suggestion(value, labels)} "
                f"Choose from {listing(labels, 20)}."
            )
        if position in positions:
            raise InputError(f"The {what} {listing([value])} is named twice. Name each once.")
        positions.append(position)
    return positions


def as_list(values: object) -> list[Any]:
    """One name, or several, as a list."""
    if isinstance(values, Iterable) and not isinstance(values, str | bytes):
        return list(values)
    return [values]


@dataclass(frozen=True)
class Column:
    """Codes of any shape into `labels`; -1 is missing.

    `ranked` says that the labels came in a declared order, which may include unused ones.
    `numbers` holds the values behind labels, where a file labels only some of its codes.
    """

    name: str
    codes: Integers
    labels: tuple[str, ...]
    ranked: bool = False
    notes: tuple[str, ...] = ()
    numbers: Mapping[str, float] | None = None

    def tally(self) -> Ints:
        """How often each label occurs."""
        return tally(self.codes.ravel(), len(self.labels))

    def rows_where(self, holds: Callable[[str], object]) -> Bools:
        """Which rows have a label of which this holds. A missing value has no label."""
        return np.array([*(bool(holds(label)) for label in self.labels), False])[self.codes]

    def positions_in(self, labels: Sequence[str]) -> Ints:
        """Each row's position among other labels, in any spelling; -1 where it has none."""
        found = (find(label, labels) for label in self.labels)
        positions = [MISSING if position is None else position for position in found]
        return np.array([*positions, MISSING])[self.codes]

    def texts(self) -> np.ndarray:
        """Each row's label, or "" where it is missing."""
        return np.array([*self.labels, ""], dtype=object)[self.codes]

    def recoded(self, targets: Sequence[int], labels: Sequence[str]) -> "Column":
        """Send each label to a position in new `labels`, or to -1."""
        width = np.int16 if len(labels) < 2**15 else np.int64
        table: Integers = np.array([*targets, MISSING], dtype=width)
        same = list(targets) == list(range(len(targets)))
        codes = self.codes.astype(table.dtype, copy=False) if same else table.take(self.codes)
        return replace(self, codes=codes, labels=tuple(labels))

    def only(self, positions: Sequence[int]) -> "Column":
        """Keep these labels, in this order; the others become missing."""
        targets = [MISSING] * len(self.labels)
        for target, position in enumerate(positions):
            targets[position] = target
        return self.recoded(targets, [self.labels[position] for position in positions])

    def used(self) -> "Column":
        """Without the labels that do not occur."""
        counts = self.tally()
        return self if counts.all() else self.only(np.flatnonzero(counts).tolist())

    def noting(self, note: str) -> "Column":
        """With one more note."""
        return replace(self, notes=(*self.notes, note))


def code(
    name: str, values: pd.Series | np.ndarray, *, markers: frozenset[str] = MISSING_MARKERS
) -> Column:
    """Code a series or an array. Empty text is missing, and so are the `markers`."""
    values = plain_array(values) if isinstance(values, np.ndarray) else values
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in "iu" and len(values):
        numbers = np.asarray(values)
        low, high = int(numbers.min()), int(numbers.max())
        if -64 <= low <= high < 64:  # small integers are their own codes, with no hashing
            labels = tuple(map(str, range(low, high + 1)))
            return Column(name, numbers.astype(np.int8) - low, labels).used()
    if isinstance(dtype, pd.CategoricalDtype):
        codes, uniques = cast(pd.Series, values).array.codes, dtype.categories
    else:
        try:
            codes, uniques = pd.factorize(values)
        except TypeError:
            raise InputError(f"{listing([name])} holds lists or records, not categories.") from None
    if uniques.dtype == np.float32:  # 0.1 must not become 0.100000001
        uniques = np.asarray(uniques).astype(str).astype(float)
    texts = [_text_of(value) for value in uniques.tolist()]
    ranked = isinstance(dtype, pd.CategoricalDtype) and bool(dtype.ordered)
    column = Column(name, codes, tuple(texts), ranked)
    if not ranked and isinstance(dtype, pd.CategoricalDtype):
        column = column.used()
    marked = [i for i, text in enumerate(column.labels) if text in markers and not ranked]
    keys = [None if not text or i in marked else text for i, text in enumerate(column.labels)]
    out = _merge(column, keys)
    if marked:
        gaps = Gaps(listing([name]), (column.labels[i] for i in marked), int((out.codes < 0).sum()))
        return out.noting(gaps)
    return out


def _text_of(value: object) -> str:
    is_missing = not isinstance(value, str) and (pd.isna(value) or value != value)
    return "" if is_missing else label_of(value)


def merge_spellings(
    column: Column, *, padded: bool = False, as_name: bool = False, apart: Iterable[object] = ()
) -> Column:
    """Join `Yes` with `yes` and `1.0` with `1`, unless the user names them `apart`."""
    if column.ranked:
        return column
    named = {label_of(value) for value in apart}
    times_named = Counter(key_of(label, padded=padded, as_name=as_name) for label in named)
    keys = [key_of(label, padded=padded, as_name=as_name) for label in column.labels]
    keys = [
        label if times_named.get(key, 0) > 1 else key for label, key in zip(column.labels, keys)
    ]
    return _merge(column, keys)


def _merge(column: Column, keys: Sequence[str | None]) -> Column:
    """Join the labels that share a key under their commonest spelling; None is missing."""
    if None not in keys and len(set(keys)) == len(keys):
        return column
    spellings: dict[str, list[int]] = defaultdict(list)
    for index, key in enumerate(keys):
        if key is not None:
            spellings[key].append(index)
    counts, labels, merges = column.tally(), [], []
    for members in spellings.values():
        chosen = column.labels[min(members, key=lambda i: (-counts[i], column.labels[i]))]
        labels.append(chosen)
        others = [index for index in members if column.labels[index] != chosen]
        if others:
            shown = listing(sorted(column.labels[index] for index in others), 3)
            merges.append(
                f"{shown} as {listing([chosen])} ({plural(int(counts[others].sum()), 'value')})"
            )
    places = {key: place for place, key in enumerate(spellings)}
    merged = column.recoded([MISSING if key is None else places[key] for key in keys], labels)
    if not merges:
        return merged
    more = f"; and {len(merges) - 5} more" if len(merges) > 5 else ""
    return merged.noting(f"{listing([column.name])}: read {'; '.join(sorted(merges)[:5])}{more}.")


def join(name: str, columns: Sequence[Column]) -> list[Column]:
    """The same columns on one set of labels, matched by their text."""
    labels = list(dict.fromkeys(label for column in columns for label in column.labels))
    orders = [column.labels for column in columns if column.ranked]
    longest = max(orders, key=len, default=())
    ranked = len(longest) == len(labels) and all(
        [label for label in longest if label in order] == list(order) for order in orders
    )
    labels = list(longest) if ranked else labels
    numbers = {x: value for column in columns for x, value in (column.numbers or {}).items()}
    if any(not _rises(order, numbers) for order in orders):  # one column was put in another order
        numbers = {}
    if numbers and all(label in numbers for label in labels):
        labels, ranked = sorted(labels, key=numbers.__getitem__), True
    place = {label: index for index, label in enumerate(labels)}
    return [
        replace(
            column.recoded([place[text] for text in column.labels], labels),
            name=name,
            ranked=ranked,
            numbers=numbers or None,
        )
        for column in columns
    ]


def _rises(labels: Sequence[str], numbers: Mapping[str, float]) -> bool:
    known = [numbers[label] for label in labels if label in numbers]
    return known == sorted(known)


def stack(name: str, columns: Sequence[Column]) -> Column:
    """One column with codes `[row, column]`, matched by label."""
    parts = join(name, columns)
    notes = tuple(note for column in columns for note in column.notes)
    return replace(parts[0], codes=np.stack([part.codes for part in parts], axis=1), notes=notes)


def crossed_codes(parts: Sequence[np.ndarray]) -> tuple[Ints, Ints]:
    """A code for each row's combination, missing if a part is; and `[combination, part]` codes."""
    cells = np.stack(parts, axis=1)
    known = (cells >= 0).all(axis=1)
    combinations, places = np.unique(cells[known], axis=0, return_inverse=True)
    codes = np.full(len(cells), MISSING, dtype=np.int64)
    codes[known] = places.ravel()
    return codes, combinations


def count_combinations(*parts: Integers) -> int:
    """How many combinations of codes occur in the rows. A missing value counts as a code."""
    combined = np.zeros(len(parts[0]), dtype=np.int64)
    for codes in parts:
        width = int(codes.max(initial=0)) + 2
        combined = pd.factorize(combined * width + codes + 1)[0]
    return int(combined.max(initial=MISSING)) + 1


def one_value_each(unit: Integers, values: Integers, units: int) -> tuple[Ints, Bools]:
    """The value that each unit, such as a subject, repeats on its rows; and the rows that differ.

    A row may lack the value, and a unit whose rows all lack it gets -1.
    """
    known = values >= 0
    of_unit = np.full(units, MISSING)
    of_unit[unit[known]] = values[known]
    return of_unit, known & (of_unit[unit] != values)
