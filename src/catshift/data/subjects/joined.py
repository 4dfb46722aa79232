"""A frame for each condition, read as if they were one long table."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from catshift.data.arguments import ColumnName, Columns, Label
from catshift.data.columns import Column, as_list, join
from catshift.data.frames import Table
from catshift.data.gaps import Gaps
from catshift.engine.arrays import MISSING, Bools, Integers, Ints
from catshift.errors import InputError, listing, suggestion
from catshift.messages import quoted
from catshift.notes import Note, kind_of


class JoinedTable(Table):
    """The parts' rows one after another. A column that a part lacks is missing in its rows.

    Each part reads its own columns, so that its declared orders, notes and doubts hold.
    `condition` is the name of a further column, which says what part a row is from.
    """

    is_one_frame = False

    def __init__(self, parts: Mapping[str, Table]) -> None:
        self.parts = dict(parts)
        self._ids: dict[str, Integers] = {}
        names: dict[str, str] = {}
        for part in parts.values():
            spelled = {name.casefold(): name for name in part.names}
            names |= {key: name for key, name in spelled.items() if key not in names}
        self.condition = "file"
        while self.condition in names:
            self.condition += "*"
        sizes = [len(part) for part in parts.values()]
        origin = np.repeat(np.arange(len(parts)), sizes)
        values = pd.Categorical.from_codes(origin, pd.Index(list(parts)), ordered=True)
        super().__init__({self.condition: values})
        self.names += names.values()
        for part in parts.values():
            self.sources += [source for source in part.sources if source not in self.sources]
            self.skipped += part.skipped
            self.set_aside += part.set_aside
        first, *later = (part.column_labels for part in parts.values())
        self.column_labels = {
            name: label
            for name, label in first.items()
            if all(labels.get(name) == label for labels in later)
        }
        self._gather_notes()

    @property
    def columns(self) -> list[str]:
        """The names of the columns, by which a builder knows a frame."""
        return self.names

    def holders(self, name: str) -> list[str]:
        """The parts that have this column."""
        return [label for label, part in self.parts.items() if part.match(name)]

    def holds(self, name: str) -> Bools:
        """Which of the current rows are from a part that has this column."""
        has_it = np.array([bool(part.match(name)) for part in self.parts.values()])
        return has_it[self.column(self.condition, "condition").codes] | (name == self.condition)

    def marks_gaps(self, name: str) -> bool:
        """Whether the column has a marker for missing in any part."""
        return any(part.marks_gaps(name) for part in self.parts.values() if part.match(name))

    def rough_counts(self, wanted: ColumnName | None) -> Ints:
        """As each part has them."""
        return self._current(np.concatenate([x.rough_counts(wanted) for x in self.parts.values()]))

    def series(self, wanted: ColumnName, role: str) -> pd.Series:
        """The current rows of a column."""
        name = self.name(wanted, role)
        if name == self.condition:
            return super().series(name, role)
        pieces = [
            part.series(name, role).to_numpy(dtype=object)
            if part.match(name)
            else np.full(len(part), None)
            for part in self.parts.values()
        ]
        self._gather_notes()
        return pd.Series(self._current(np.concatenate(pieces)))

    def column(self, wanted: ColumnName, role: str, declared: Iterable[Label] = ()) -> Column:
        """A column as codes, with the parts' labels matched by their text."""
        name = self.name(wanted, role)
        if name == self.condition:
            origin = self._current(self.frame[name].cat.codes.to_numpy())
            return Column(name, origin, tuple(self.parts), ranked=True)
        column = self._whole(name, role, declared)
        column = replace(column, codes=self._current(column.codes))
        return column if column.ranked else column.used()

    def _whole(self, name: str, role: str, declared: Iterable[Label] = ()) -> Column:
        pieces = [
            part.column(name, role, declared)
            if part.match(name)
            else Column(name, np.full(len(part), MISSING), ())
            for part in self.parts.values()
        ]
        self._gather_notes()
        notes = [
            _of_part(label, note)
            for label, piece in zip(self.parts, pieces)
            for note in piece.notes
        ]
        pieces = join(name, pieces)
        codes = np.concatenate([piece.codes for piece in pieces])
        return replace(pieces[0], codes=codes, notes=tuple(notes))

    def _id_codes(self, name: ColumnName) -> Ints:
        """The parts need not store the ids alike, so they are matched by their text."""
        name = self.name(name, "subject")
        if name not in self._ids:
            self._ids[name] = self._whole(name, "subject").codes
        codes = self._current(self._ids[name]).astype(np.int64)
        codes[codes >= 0] = pd.factorize(codes[codes >= 0])[0]
        return codes

    def counts(self, wanted: ColumnName | None) -> Ints:
        """The number of subjects that each row stands for, as its part has it."""
        counts = np.concatenate([part.counts(wanted) for part in self.parts.values()])
        self._gather_notes()
        return self._current(counts)

    def _cells(self, name: str, rows: Ints) -> list[object]:
        return list(self.series(name, "show").iloc[rows])

    def require_everywhere(self, role: str, wanted: Columns | None) -> None:
        """Refuse a column that some part lacks."""
        for name in [] if wanted is None else as_list(wanted):
            for label, part in self.parts.items():
                if not part.match(name):
                    raise InputError(
                        f"{listing([label])} has no column {listing([name])} (given as {role})."
                        f"{suggestion(name, part.names)} It must have that name in each file. The "
                        f"columns of {listing([label])} are {listing(part.names, 30)}."
                    )

    def _current(self, values: np.ndarray) -> np.ndarray:
        return values if self._rows is None else values[self._rows]

    def _gather_notes(self) -> None:
        for label, part in self.parts.items():
            self.notes += [_of_part(label, note) for note in part.notes]
            part.notes = []


def _of_part(label: str, note: str) -> str:
    """A part's note, saying which part it is about."""
    if isinstance(note, Gaps):
        return Gaps(f"{note.column} of {listing([label])}", note.marks, note.cells)
    return Note(kind_of(note), f"In {listing([label])}: {quoted(note)}")
