"""What a reader decided, skipped and found ambiguous, for `frame.attrs["catshift"]`."""

from dataclasses import asdict, dataclass, field, replace

import pandas as pd

from catshift.data.column_records import fingerprint
from catshift.data.responses import SourceFile
from catshift.messages import finished

_ALWAYS = ("how", "notes", "column_notes", "column_problems", "value_codes")


@dataclass
class Record:
    """How one file was read. A problem blocks only an analysis that uses its column."""

    how: dict[str, str | int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    column_notes: dict[str, list[str]] = field(default_factory=dict)
    column_problems: dict[str, str] = field(default_factory=dict)
    # Those of a column's notes that count values read as missing, each with how they are written.
    missing_marks: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    value_codes: dict[str, dict[str, float]] = field(default_factory=dict)  # if partly labelled
    repeated_names: dict[str, str] = field(default_factory=dict)  # the file's name for a column
    questions: dict[str, str] = field(default_factory=dict)  # the wording below a column's name
    column_labels: dict[str, str] = field(default_factory=dict)  # as SAS, SPSS and Stata keep them
    # Numbers that read otherwise as names (1.10) or as counts (1.529), by column, a line for each.
    name_spellings: dict[str, str] = field(default_factory=dict)
    count_spellings: dict[str, str] = field(default_factory=dict)
    # The rows below the header that were not read: what they are, how many, and whether asked for.
    rows_left_out: list[list[str | int | bool]] = field(default_factory=list)
    weight: str | None = None  # the column by which an SPSS file weights its cases
    fingerprints: dict[str, str] = field(default_factory=dict)  # of the columns with a record
    catalog: SourceFile | None = None  # the file that gave the value labels

    def bind(self, frame: pd.DataFrame) -> None:
        """Fingerprint the columns that have notes or problems, which lapse if a column changes."""
        for name in dict.fromkeys([*self.column_notes, *self.column_problems]):
            self.fingerprints[name] = fingerprint(frame[name])

    def entries(self) -> dict[str, object]:
        """The record as plain values. What few files have is left out where it is empty."""
        shown = replace(self, notes=[finished(note) for note in self.notes])
        return {key: value for key, value in asdict(shown).items() if value or key in _ALWAYS}

    def leave_out(self, words: str, count: int, *, asked: bool = False) -> None:
        """Count rows below the header that hold something, but are not in the frame."""
        for entry in self.rows_left_out:
            if entry[0] == words:
                entry[1] = int(entry[1]) + count
                return
        if count:
            self.rows_left_out.append([words, count, asked])

    def note(self, column: str, sentence: str) -> None:
        """Add a note about one column."""
        self.column_notes.setdefault(column, []).append(finished(sentence))

    def note_missing(self, column: str, sentence: str, marks: list[str]) -> None:
        """As `note`, for a count of missing values. An analysis counts those of its rows anew."""
        self.note(column, sentence)
        self.missing_marks.setdefault(column, {})[finished(sentence)] = marks

    def problem(self, column: str, message: str) -> None:
        """Mark a column as unusable until an option settles it. The first cause found stands."""
        self.column_problems.setdefault(column, finished(message))
