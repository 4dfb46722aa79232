"""A user's data frame: finding columns by name, reading them, and gathering their notes."""

import contextlib
import copy
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pandas.api.extensions import ExtensionArray

from catshift import limits
from catshift.data.account.steps import Cause
from catshift.data.arguments import Array, ColumnName, Columns, FrameLike, Label
from catshift.data.column_records import fingerprint, has_codes
from catshift.data.columns import MISSING_MARKERS, Column, as_list, code, label_of
from catshift.data.conversion import to_pandas
from catshift.data.gaps import Gaps
from catshift.data.labels import written
from catshift.data.responses import SourceFile
from catshift.engine.arrays import MISSING, Bools, Ints
from catshift.errors import InputError, listing, plural, suggestion
from catshift.messages import option
from catshift.notes import Note

COUNT_NAMES = {"count", "counts", "freq", "frequency", "n", "anzahl", "effectif", "frecuencia"}


class Table:
    """A frame being read. `notes` gathers the file's own, and those of each column that is used."""

    is_one_frame = True

    def __init__(self, frame: FrameLike, what: str = "data") -> None:
        self.frame, self.what = to_pandas(frame), what
        self._record = self.frame.attrs.get("catshift", {})
        # pandas would copy the whole record, with its notes, into every column that is taken.
        self._values = self.frame.copy(deep=False)
        self._values.attrs = {}
        self._taken: dict[str, tuple[pd.Series, bool]] = {}  # shared with the table's views
        self.names = [label_of(name) for name in self.frame.columns]
        self.notes: list[str] = list(self._record.get("notes", []))
        files = (self._record.get(key) for key in ("source", "catalog"))
        self.sources: list[SourceFile] = [file for file in files if file is not None]
        self.filters: list[str] = []  # the columns that were filtered on
        self.id_scopes: list[str] = []  # those of them within whose values the ids start afresh
        self.rows_are_subjects = True  # unless a builder takes several rows for each
        self.questions: dict[str, str] = self._record.get("questions", {})
        self.column_labels: dict[str, str] = self._record.get("column_labels", {})
        self.weight: str | None = self._record.get("weight")
        # The columns that are endpoints only if they are named.
        self.set_aside = [self.weight, *map(label_of, self._record.get("repeated_names", {}))]
        self._rows: Ints | None = None
        # The rows that left, in turn, by their positions in the frame; and those that the reader
        # never put in it, as words, a count, and whether that was asked for.
        self.departures: list[tuple[Cause, Ints]] = []
        self.skipped: list[tuple[str, int, bool]] = list(self._record.get("rows_left_out", []))
        if not len(self.frame):
            raise InputError(f"The {what} have no rows. Check the file, and any filter on it.")

    def __len__(self) -> int:
        return len(self.frame) if self._rows is None else len(self._rows)

    def match(self, wanted: ColumnName) -> str | None:
        """The column of this name, in another case if need be."""
        text = label_of(wanted)
        alike = [text] * self.names.count(text)
        if not alike:
            alike = [name for name in self.names if name.casefold() == text.casefold()]
        if not alike:
            self._refuse_repeated(text)
        if len(alike) > 1:
            raise InputError(f"Several columns are named {listing(alike)}. Give each its own name.")
        return alike[0] if alike else None

    def _refuse_repeated(self, wanted: str) -> None:
        for name, shared in self._record.get("repeated_names", {}).items():
            if label_of(name) in self.names and label_of(shared).casefold() == wanted.casefold():
                raise InputError(self._record["column_problems"][name])

    def name(self, wanted: ColumnName, role: str) -> str:
        """As `match`, but the column must be there."""
        name = self.match(wanted)
        if name is None:
            raise InputError(
                f"The {self.what} have no column {listing([wanted])} (given as {role})."
                f"{suggestion(wanted, self.names)} The columns are {listing(self.names, 30)}."
            )
        return name

    def roles(self, **wanted: Columns) -> list[str]:
        """The columns given for each role; one column cannot have two roles."""
        taken: dict[str, str] = {}
        for role, values in wanted.items():
            for value in [] if values is None else as_list(values):
                name = self.name(value, role)
                if name in taken:
                    raise InputError(
                        f"Column {listing([name])} is given as {taken[name]} and again as {role}. "
                        "Name each column once."
                    )
                taken[name] = role
        return list(taken)

    @property
    def rows(self) -> Ints:
        """The positions in the frame of the current rows."""
        return np.arange(len(self.frame)) if self._rows is None else self._rows

    def leave_out(self, lost: Bools, cause: Cause) -> None:
        """Read these of the current rows no more. Every row that leaves the data does so here."""
        if lost.any():
            self.departures.append((cause, self.rows[lost]))
            self._rows = self.rows[~lost]

    def at(self, rows: Ints | None) -> Self:
        """A view of some positions in the frame, to look at. Its notes go nowhere."""
        view = copy.copy(self)
        view._rows, view.notes, view.departures = rows, [], []
        return view

    def whole(self) -> Self:
        """A view of every row, those that have left too."""
        return self.at(None)

    def holds(self, name: str) -> Bools:
        """Which of the current rows have this column: all, unless they come from several files."""
        return np.ones(len(self), dtype=bool)

    def set_column(self, name: str, values: ArrayLike | ExtensionArray) -> None:
        """Give the current rows other values in a column, or a new one. The frame is unchanged."""
        column = pd.Series(values, index=self.rows).reindex(range(len(self.frame))).array
        self._values, self._taken = self._values.copy(deep=False), {}
        if name in self.names:
            self._values.isetitem(self.names.index(name), column)
        else:
            self._values[name], self.names = column, [*self.names, name]

    def marks_gaps(self, name: str) -> bool:
        """Whether a column has a marker for missing, such as NA, rather than only blanks."""
        view = self.whole()
        notes = view.column(name, "outcomes").notes
        return any(isinstance(note, Gaps) for note in (*notes, *view.notes))

    def forget_gaps(self) -> None:
        """Drop the counts of missing values, which are made again for the rows that remain."""
        self.notes[:] = [note for note in self.notes if not isinstance(note, Gaps)]

    def series(self, wanted: ColumnName, role: str) -> pd.Series:
        """The current rows of a column."""
        name = self.name(wanted, role)
        series, is_as_read = self._all_rows(name)
        if not is_as_read:
            return self._current_rows(series)
        title = series.name  # as the file spells it, line breaks and all
        in_role, role_notes = written.in_role(series, role, self._record)
        if in_role is series and (problem := self._record.get("column_problems", {}).get(title)):
            raise InputError(problem)
        current = self._current_rows(in_role)
        marks = self._record.get("missing_marks", {}).get(title, {})
        notes = self._record.get("column_notes", {}).get(title, [])
        self.notes += [*role_notes, *(note for note in notes if note not in marks)]
        if marks:
            self._count_gaps(name, chain(*marks.values()), int(current.isna().sum()))
        return current

    def _all_rows(self, name: str) -> tuple[pd.Series, bool]:
        """A column of the frame, and whether what `read` recorded about it still holds."""
        if name not in self._taken:
            series = self._values.iloc[:, self.names.index(name)]
            recorded = self._record.get("fingerprints", {}).get(series.name)
            self._taken[name] = series, recorded is None or recorded == fingerprint(series)
        return self._taken[name]

    def _current_rows(self, series: pd.Series) -> pd.Series:
        if self._rows is None:
            return series
        return pd.Series(series.array.take(self._rows), name=series.name, dtype=series.dtype)

    def _count_gaps(self, name: str, marks: Iterable[str], cells: int) -> None:
        """The count in the current rows replaces any earlier one."""
        shown = listing([name])
        self.notes[:] = [x for x in self.notes if not (isinstance(x, Gaps) and x.column == shown)]
        if cells:
            self.notes.append(Gaps(shown, marks, cells))

    def column(self, wanted: ColumnName, role: str, declared: Iterable[Label] = ()) -> Column:
        """A column as codes. Values that the user has `declared` are never read as missing."""
        name, series = self.name(wanted, role), self.series(wanted, role)
        # A file's markers were settled when it was read, and its texts are categories.
        settled = self.sources and isinstance(series.dtype, pd.CategoricalDtype)
        markers = frozenset() if settled else MISSING_MARKERS - set(map(label_of, declared))
        column = code(name, series, markers=markers)
        codes = self._record.get("value_codes", {}).get(series.name)
        return replace(column, numbers=codes) if codes and has_codes(series, codes) else column

    def peek(self, name: str) -> Column:
        """A column that the analysis does not use: it adds no note, and is empty if unreadable."""
        notes = list(self.notes)
        try:
            return self.column(name, "unused")
        except InputError:
            return Column(name, np.full(len(self), MISSING), ())
        finally:
            self.notes = notes

    def peek_ids(self, name: Columns) -> Ints:
        """As `peek`, but only a number for each value, which is faster where there are many."""
        notes = list(self.notes)
        try:
            return self.subjects(name)
        except (InputError, TypeError):
            return np.full(len(self), MISSING)
        finally:
            self.notes = notes

    def subjects(self, wanted: Columns) -> Ints:
        """A number for each row's subject, from one column or several; -1 where it is missing."""
        parts = [self._id_codes(name) for name in as_list(wanted)]
        who = parts[0] if parts else np.zeros(len(self), dtype=np.int64)
        for codes in parts[1:]:
            known = (who >= 0) & (codes >= 0)
            combined = who * (codes.max(initial=0) + 1) + codes
            who = np.full(len(self), MISSING)
            who[known] = pd.factorize(combined[known])[0]
        return who

    def _id_codes(self, name: ColumnName) -> Ints:
        """A number for each value of a column. Text that no reader has seen may mark gaps."""
        series = self.series(name, "subject")
        if series.dtype.kind in "iuf" or self.sources:
            return series.array.factorize()[0].astype(np.int64)
        return code(label_of(name), series).codes.astype(np.int64)

    def repeats(self, keys: Ints) -> Bools:
        """Which of the current rows repeat an earlier one in every column.

        Only rows with the same `keys` are compared.
        """
        rows, alike = np.arange(len(self)), keys
        # Columns of numbers, such as days and sequence numbers, tell most rows apart soonest.
        is_text = [dtype.kind not in "iuf" for dtype in self._values.dtypes]
        for place in np.argsort(is_text, kind="stable"):
            has_twin = np.bincount(alike)[alike] > 1
            rows, alike = rows[has_twin], alike[has_twin]
            if not len(rows):
                break
            cells = self._values.iloc[:, place].array.take(self.rows[rows])
            try:
                codes, _ = cells.factorize()
            except TypeError:  # lists or records
                codes, _ = pd.factorize(np.array(list(map(str, cells))))
            alike = pd.factorize(alike * (len(rows) + 1) + codes + 1)[0]
        repeated = np.zeros(len(self), dtype=bool)
        repeated[rows] = pd.Index(alike).duplicated()
        return repeated

    def counts(self, wanted: ColumnName | None) -> Ints:
        """The number of subjects that each row stands for: by default one, or an SPSS weight."""
        name = None if wanted is None else self.name(wanted, "count")
        if self.weight in self.names and name in (None, self.weight):
            return self._weights(self.weight)
        if self.weight is not None:
            cause = f"column {listing([name])} gives the counts" if name else "it is absent"
            text = f"The file's weight {listing([self.weight])} was not applied, since {cause}."
            self.notes.append(Note("caution", text))
        if name is None:
            return np.ones(len(self), dtype=np.int64)
        return whole_counts(self.series(name, "count").to_numpy(), f"column {listing([name])}")

    def rough_counts(self, wanted: ColumnName | None) -> Ints:
        """As `counts`, for rows that may never be analysed: what is no count is taken as 0."""
        name = self.weight if wanted is None else self.match(wanted)
        if name not in self.names:
            return np.ones(len(self), dtype=np.int64)
        with contextlib.suppress(InputError):
            return self.at(self._rows).counts(name)
        numbers = pd.to_numeric(self._values.iloc[self.rows, self.names.index(name)], "coerce")
        numbers = np.nan_to_num(numbers.to_numpy(dtype=float, na_value=0))
        return numbers.clip(0, limits.SUBJECTS).astype(np.int64)

    def _weights(self, name: str) -> Ints:
        """As in SPSS, a row whose weight is missing, zero or negative does not count."""
        weights = pd.to_numeric(self.series(name, "count"), errors="coerce")
        weights = weights.to_numpy(dtype=float, na_value=np.nan)
        counted = weights > 0
        weights = np.where(counted, weights, 0)
        if len(fractions := weights[weights != np.floor(weights)]):
            raise InputError(
                f"The file weights its cases by {listing([name])}, which holds fractions such as "
                f"{listing(map(label_of, fractions[:3]))}. These tests count subjects, and are not "
                "valid with sampling weights. For an unweighted analysis, save the file after "
                "WEIGHT OFF, or drop the column in Python."
            )
        self.notes.append(
            f"The file weights its cases by {listing([name])} (WEIGHT BY), so each row stands for "
            "that many subjects. That is right for frequencies, but not for sampling weights."
        )
        if not counted.all():
            rows = plural(int((~counted).sum()), "row")
            self.notes.append(f"Left out {rows} whose weight is missing, zero or negative.")
        return whole_counts(weights, f"column {listing([name])}")

    def warn_of_counts(self, used: Sequence[str]) -> None:
        """Note an unused column that looks like a count."""
        for name in self.names:
            if name.casefold() in COUNT_NAMES and name not in used and self.weight is None:
                self.notes.append(
                    f"Each row was taken as one subject. If column {listing([name])} says how many "
                    f"subjects a row stands for, pass {option('count', name)}."
                )

    def show(self, rows: Ints, names: Sequence[str], most: int = 5) -> str:
        """A few of the current rows, by the values that identify them."""
        columns = [self._cells(name, rows[:most]) for name in names]
        lines = [
            ", ".join(f"{name}={listing([label_of(cell)])}" for name, cell in zip(names, row))
            for row in zip(*columns)
        ]
        return "; ".join(lines) + (f"; and {len(rows) - most:,} more" if len(rows) > most else "")

    def _cells(self, name: str, rows: Ints) -> list[object]:
        """The values in some of the current rows of a column."""
        series, _ = self._all_rows(name)
        return list(series.array.take(self.rows[rows]))


def as_table(frame: FrameLike) -> Table:
    """A frame to be read, or the table that another builder has made ready."""
    return frame if isinstance(frame, Table) else Table(frame)


def whole_counts(values: Array, where: str) -> Ints:
    """Counts of subjects, checked: whole numbers, none negative, missing or infinite."""
    raw = np.asarray(values)
    raw = raw if raw.dtype.kind in "iufb" else written.with_whole_numbers(raw)
    numbers = raw if raw.dtype.kind in "iufb" else pd.to_numeric(raw.ravel(), errors="coerce")
    numbers = np.asarray(numbers, dtype=float).reshape(raw.shape)
    faults = {
        "missing or not a number": np.isnan(numbers),
        "infinite": np.isinf(numbers),
        "negative": numbers < 0,
        "fractional": numbers != np.floor(numbers),
    }
    for fault, found in faults.items():
        if found.any():
            raise InputError(
                f"In {where}, {plural(int(found.sum()), 'count')} of subjects "
                f"{'is' if found.sum() == 1 else 'are'} {fault}: {listing(raw[found][:50], 5)}. "
                "Counts must be whole numbers (not percentages or weights), with 0 for none."
            )
    limits.check(int(min(numbers.sum(), 1e30)), limits.SUBJECTS, "subjects", "Check the counts.")
    return numbers.astype(np.int64)
