"""Turn a column of texts into numbers, dates or categories, working on its distinct texts."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import compress
from typing import TypeAlias

import numpy as np
import pandas as pd

from catshift.data.labels.markers import GAPS, NAN, SPREADSHEET_ERRORS
from catshift.data.labels.numerals import (
    grouped_counts,
    in_ascii,
    is_number,
    look_like_ticks,
    says_more_than_its_value,
)
from catshift.engine.arrays import Bools, Integers, Ints, tally
from catshift.errors import listing, plural
from catshift.files.cells import dates, numerals
from catshift.files.cells.dates import Dates
from catshift.files.cells.grid import TextColumn
from catshift.files.cells.numerals import Numbers
from catshift.files.options import ReaderOptions
from catshift.files.record import Record
from catshift.messages import option

ColumnValues: TypeAlias = Numbers | Dates | pd.api.extensions.ExtensionArray

# These may be words or codes, so they are missing only among numbers.
_NOT_A_NUMBER = NAN | SPREADSHEET_ERRORS
_MOST_LABELS = 10_000  # a column of more distinct texts holds ids or measurements


@dataclass(frozen=True)
class Converter:
    """How the texts of one file are read. `likely_mark` is the decimal mark that it suggests."""

    options: ReaderOptions
    record: Record
    default_missing: frozenset[str] = GAPS
    likely_mark: str | None = "."
    reads_numbers: bool = True

    @property
    def missing(self) -> frozenset[str]:
        """The texts that stand for a missing value."""
        given = self.options.na_values
        return (self.default_missing if given is None else given) | {""}

    @property
    def missing_numbers(self) -> list[float]:
        """The missing markers that are numbers: `-99` also stands for `-99.0`."""
        numbers = []
        for text in self.missing:
            with suppress(ValueError):
                numbers.append(float(text))
        return numbers

    def convert(self, name: str, cells: TextColumn) -> ColumnValues:
        """Return the column as an array, and record what was done to it."""
        codes, counts = cells.codes, tally(cells.codes, len(cells.texts))
        if trimmed := int(counts[cells.trimmed].sum()):
            self._note(name, f"spaces were trimmed from {plural(trimmed, 'value')} in the file.")
        present = self._present(name, cells.texts, counts)
        texts = list(compress(cells.texts, present.tolist()))
        if not texts:
            return np.full(len(cells.codes), np.nan)
        has_missing = bool(counts[~present].any())
        values: Numbers | Dates | None
        try:
            values = self._numbers(name, texts, counts[present]) if self.reads_numbers else None
            if values is None:
                values = self._dates(name, texts)
        except numerals.AmbiguousError as error:
            self.record.problem(name, f"Column {listing([name])} {error}")
            values = None
        if values is None:
            return _categories(texts, present, codes)
        if values.dtype.kind == "f" and not has_missing:
            values = numerals.narrowed(values.astype(float, copy=False))
        table = np.empty(len(present), dtype=values.dtype)
        table[present] = values
        if has_missing:
            table[~present] = np.datetime64("NaT") if values.dtype.kind == "M" else np.nan
        return table.take(codes)

    def _note(self, name: str, sentence: str) -> None:
        self.record.note(name, f"Column {listing([name])}: {sentence}")

    def _note_missing(self, name: str, count: int, how: str, marks: list[str]) -> None:
        cells = f"{plural(count, 'value')} {how} {listing(marks)}"
        self.record.note_missing(
            name, f"Column {listing([name])}: {cells} counted as missing.", marks
        )

    def _present(self, name: str, texts: list[str], counts: Ints) -> Bools:
        """Which texts occur and are not missing."""
        present = counts > 0
        missing = self.missing
        found = (missing | _NOT_A_NUMBER).intersection(texts)
        if found - missing and self.options.na_values is None:
            others = (text for text in compress(texts, present) if text not in found)
            if all(map(is_number, others)):
                missing = found
        if found & missing:
            present &= ~np.fromiter(map(missing.__contains__, texts), bool, len(texts))
        markers = [index for index in np.flatnonzero(~present & (counts > 0)) if texts[index]]
        if markers:
            marks = sorted({texts[index] for index in markers})
            self._note_missing(name, int(counts[markers].sum()), "written", marks)
        return present

    def _numbers(self, name: str, texts: list[str], counts: Ints) -> Numbers | None:
        if self._may_be_lists(texts):
            self._note(
                name,
                f"{listing([text for text in texts if ',' in text], 3)} stayed text, as lists of "
                "ticked options do. For numbers, name the comma as the decimal mark "
                f"({option('decimal')}).",
            )
            return None
        parsed = numerals.parse(texts, self.options.decimal, self.likely_mark)
        if parsed is None:
            self._note_strays(name, texts, counts)
            return None
        values, mark = parsed
        if mark:
            self.record.how.setdefault("decimal", mark)
            self._note_merged(name, texts, values)
            self._record_spellings(name, texts, mark)
        return self.without_markers(name, values, counts)

    def _record_spellings(self, name: str, texts: list[str], mark: str) -> None:
        """Keep what is lost of 1.10 if it is an id, and of 1.500 if it is a count."""
        if len(texts) > _MOST_LABELS:
            return
        if names := "\n".join(filter(says_more_than_its_value, texts)):
            self.record.name_spellings[name] = names
        if self.options.decimal is None and grouped_counts(texts, may_be_decimal=mark):
            marked = [in_ascii(text) for text in texts if text.count(mark) == 1]
            if marked:
                self.record.count_spellings[name] = "\n".join(marked)

    def _may_be_lists(self, texts: list[str]) -> bool:
        """Beside semicolons, "1,2" is a number unless the user says otherwise."""
        mark = self.options.decimal or ("," if self.record.how.get("delimiter") == ";" else ".")
        return mark == "." and look_like_ticks(texts)

    def without_markers(self, name: str, values: Numbers, counts: Integers) -> Numbers:
        """Blank the numbers that the user named as missing; `counts` are their frequencies."""
        marked = np.isin(values, self.missing_numbers)
        if not marked.any():
            return values
        marks = [f"{value:g}" for value in np.unique(values[marked])]
        self._note_missing(name, int(counts[marked].sum()), "equal to", marks)
        return np.where(marked, np.nan, values)

    def _note_merged(self, name: str, texts: list[str], values: Numbers) -> None:
        repeated = pd.Index(values).duplicated(keep=False)
        spellings: dict[float, set[str]] = {}
        for text, value in zip(compress(texts, repeated), values[repeated]):
            spellings.setdefault(value, set()).add(text)
        if merged := [sorted(group) for group in spellings.values() if len(group) > 1]:
            count = plural(len(merged), "number")
            self._note(name, f"the spellings of {count} were merged, as in {listing(merged[0])}.")

    def _note_strays(self, name: str, texts: list[str], counts: Ints) -> None:
        """Point out the few words that keep a column of numbers from being numeric."""
        if len(texts) > _MOST_LABELS:
            return
        strays, count, most = set(), 0, counts.sum() / 5
        for text, frequency in zip(texts, counts.tolist()):
            if not is_number(text):
                strays.add(text)
                count += frequency
                if count > most:
                    return
        if strays:
            self._note(
                name,
                f"read as text, for {plural(count, 'value')} among its numbers: "
                f"{listing(sorted(strays), 4)}. If these mean missing, list "
                f"them in {option('na_values')}.",
            )

    def _dates(self, name: str, texts: list[str]) -> Dates | None:
        parsed = dates.parse(texts, self.options.date_order)
        if parsed is None:
            return None
        values, order = parsed
        if order and not self.options.date_order:
            first = "day" if order == "dmy" else "month"
            self._note(name, f"dates such as {listing(texts[:1])} were read {first} first.")
        return values


def _categories(texts: list[str], present: Bools, codes: Integers) -> pd.Categorical:
    """Sort the categories, unless they are so many that they are ids."""
    few = len(texts) <= _MOST_LABELS
    distinct = pd.Index(texts, dtype=object)
    merged = np.arange(len(texts))
    if few or not distinct.is_unique:
        merged, distinct = pd.factorize(distinct.to_numpy(), sort=few)
    table = np.full(len(present), -1, dtype=np.min_scalar_type(-len(distinct) - 2))
    table[present] = merged
    return pd.Categorical.from_codes(table.take(codes), distinct, validate=False)
