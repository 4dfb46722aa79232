"""`inspect`, and what it finds."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypedDict

from catshift.data.columns import Column, as_list
from catshift.data.labels.axes import arrange
from catshift.data.labels.levels import suspicion
from catshift.errors import InputError, listing, spelled_errors, suggestion
from catshift.messages import Spelling, spelled
from catshift.workflow import shells, sources
from catshift.workflow.analysis import (
    Analysis,
    analysis_of,
    arguments,
    command_words,
    files_of,
    given,
)
from catshift.workflow.declaring import declared
from catshift.workflow.inspection import printing
from catshift.workflow.inspection.data_file import DataFile, coded
from catshift.workflow.inspection.guess import Confidence
from catshift.workflow.inspection.guessing import guesses
from catshift.workflow.inspection.neighbours import Neighbours
from catshift.workflow.options.reading import FileSettings
from catshift.workflow.sources import Files

_MOST_LEVELS = 30


class ColumnSummary(TypedDict):
    """A column's values. `levels` counts each, where they are few."""

    name: str
    distinct: int
    missing: int
    levels: dict[str, int] | None
    ordered: bool
    examples: list[str]
    looks_like: str | None
    notes: list[str]


@dataclass(frozen=True)
class Reading:
    """One way to read the files. Where no test suits it, `analysis` is None."""

    analysis: Analysis | None
    confidence: Confidence
    reason: str  # the layout that the files seem to have
    remarks: tuple[str, ...]


@dataclass(frozen=True, repr=False)
class Inspection:
    """How a file was read, its columns, and its `readings`, the likeliest first."""

    file: str
    rows: int
    how: Mapping[str, object]
    columns: tuple[ColumnSummary, ...]
    notes: tuple[str, ...]
    readings: tuple[Reading, ...]
    obstacle: str | None  # why the likeliest layout cannot run, where there is no reading

    def __repr__(self) -> str:
        return printing.text(self, "keyword")

    def to_dict(self) -> dict[str, object]:
        """As plain values, with a command for each reading. The top-level one is the first's."""
        readings = [_as_dict(reading) for reading in self.readings]
        first = readings[0] if readings else {}
        return {
            "schema_version": 1,
            "file": self.file,
            "rows": self.rows,
            "how": dict(self.how),
            "columns": list(self.columns),
            "notes": list(self.notes),
            **{key: first.get(key) for key in ("layout", "command", "confidence")},
            "readings": readings,
            "obstacle": self.obstacle,
        }

    def to_json(self) -> str:
        """`to_dict` as JSON."""
        return json.dumps(self.to_dict(), indent=2)


def inspect(*files: str | os.PathLike[str], **settings: object) -> Inspection:
    """Show how a file is read, its columns' levels and gaps, and analyses that would suit it.

    It cannot know your protocol, so read each reading's `reason` before you run its `analysis`.
    See docs/inspect.md.

    Parameters
    ----------
    *files : paths
        The data, and any files of further conditions or a roster. With one file, those are looked
        for in its folder.
    **settings
        How to read them: `sheet`, `encoding` and the other options of `read`.

    Returns
    -------
    Inspection
        It prints, and has `file`, `rows`, `how`, `columns`, `notes`, `readings`, `obstacle`,
        `to_dict` and `to_json`. Each of the `readings` has an `analysis` (None if no test suits
        the file), a `confidence` ("sure", "likely" or "unsure"), a `reason` and `remarks`.
        `how` maps the file's format, and settings such as its encoding and delimiter, to the values
        that were used. If there is no reading because the likeliest layout cannot be analysed,
        `obstacle` says why; otherwise it is None.

    Examples
    --------
    >>> import catshift as cs
    >>> reading = cs.inspect(cs.datasets.path("antidepressant")).readings[0]
    >>> reading.reason, reading.analysis.condition
    ('a row per subject and condition', 'dose')
    >>> cs.run(reading.analysis).pvalue
    0.3349609375
    """
    with spelled_errors("keyword"):
        return inspection_of(files, settings, "keyword", Files())


def inspection_of(
    paths: Sequence[str | os.PathLike[str]],
    settings: Mapping[str, object],
    spelling: Spelling,
    files: Files,
) -> Inspection:
    """What `inspect` finds, with the options in its notes spelled for one front end."""
    given_settings, read_settings, names = _checked(paths, settings)
    parts = sources.parts(names, read_settings)
    frames = [files.frame(path, {**read_settings, "sheet": sheet}) for path, sheet in parts]
    source, *others = (DataFile(path, frame) for (path, _), frame in zip(parts, frames))
    neighbours = Neighbours(source, others, files, given_settings, read_settings)
    found, obstacle = guesses(source, neighbours)

    def worded(texts: Sequence[str]) -> tuple[str, ...]:
        return tuple(spelled(text, spelling) for text in texts)

    frame, record = frames[0], source.record
    columns = source.columns if source.rows == len(frame) else coded(frame)
    summaries = []
    for name, column in zip(frame.columns, columns.values()):
        problem = record["column_problems"].get(name)
        summaries.append(_summary(column, record["column_notes"].get(name, []), problem, spelling))
    readings = [
        Reading(
            analysis=guess.analysis(given_settings) if guess.test else None,
            confidence=guess.confidence,
            reason=guess.layout,
            remarks=worded(guess.remarks),
        )
        for guess in found
    ]
    return Inspection(
        file=record["source"]["name"],
        rows=len(frame),
        how=record["how"],
        columns=tuple(summaries),
        notes=worded(record["notes"]),
        readings=tuple(readings),
        obstacle=obstacle and spelled(obstacle, spelling),
    )


def _checked(
    paths: Sequence[str | os.PathLike[str]], settings: Mapping[str, object]
) -> tuple[sources.Settings, sources.Settings, list[str]]:
    """The settings as given and as arguments of `read`, and the files' paths."""
    known = declared(FileSettings)
    for name in settings:
        if name not in known:
            raise InputError(
                f"inspect has no option {listing([name])}.{suggestion(name, known)} It takes "
                f"{listing(known, 20)}."
            )
    if not paths:
        raise InputError("Name a file to inspect.")
    probe = analysis_of(
        {"test": "paired", "file": [x for path in paths for x in as_list(path)], **settings}
    )
    as_given = {name: given(probe)[name] for name in known if name in given(probe)}
    return as_given, arguments(probe, "reading"), files_of(probe)


def _summary(
    column: Column, notes: Sequence[str], problem: str | None, spelling: Spelling
) -> ColumnSummary:
    few, ordered = len(column.labels) <= _MOST_LEVELS, False
    if few:
        column, labels = arrange(column, levels=True)
        ordered = labels.ordered
        if not ordered:  # they may be arms or visits, which an analysis would put in order
            column, _ = arrange(column, levels=False)
    looks_like = suspicion(column, True)
    return {
        "name": column.name,
        "distinct": len(column.labels),
        "missing": int((column.codes < 0).sum()),
        "levels": dict(zip(column.labels, column.tally().tolist())) if few else None,
        "ordered": ordered,
        "examples": list(column.labels[:3]),
        "looks_like": looks_like and spelled(looks_like, spelling),
        "notes": [spelled(note, spelling) for note in (*notes, *column.notes, problem) if note],
    }


def _as_dict(reading: Reading) -> dict[str, object]:
    words = command_words(reading.analysis) if reading.analysis else None
    return {
        "layout": reading.reason,
        "command": words and shells.for_this_system(words),
        "posix": words and shells.for_posix(words),
        "cmd": words and shells.for_cmd(words),
        "confidence": reading.confidence,
        "remarks": list(reading.remarks),
    }
