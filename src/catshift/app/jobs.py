"""What a worker does in a visitor's folder. Each job is a few calls of the workflow."""

import contextlib
import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from catshift.app.drafts import (
    Choices,
    Draft,
    confined,
    opened,
    paths_in,
    reading_in,
    require_uploaded,
)
from catshift.app.words import in_page_words
from catshift.data.columns import label_of
from catshift.errors import Explained, plural
from catshift.files import sheet_names
from catshift.messages import Message
from catshift.report.formats import encoding
from catshift.results.collection import Results, spelled_for
from catshift.results.result import Result
from catshift.workflow import loading, sources
from catshift.workflow.analysis import Analysis, argument, changed, files_of, given
from catshift.workflow.inspection import safety_plan
from catshift.workflow.inspection.data_file import SAMPLE, coded
from catshift.workflow.inspection.guess import Confidence
from catshift.workflow.inspection.unordered import inspection_of_all
from catshift.workflow.plans.reading import Plan
from catshift.workflow.plans.running import results_of
from catshift.workflow.preview import Preview, preview_of
from catshift.workflow.running import result_of

PLAN_FILE = "plan.toml"
DOWNLOADS = {
    "report.docx": "Word",
    "report.rtf": "RTF",
    "report.html": "HTML",
    "report.xlsx": "Workbook",
    PLAN_FILE: "Plan file",
}
_CHECK_THEM = "They follow from the columns. Check each against your statistical analysis plan."
_FIRST_ROWS = 6
_MOST_COLUMNS_SHOWN = 200
_MOST_VALUES = 2_000  # of a column, to pick from

_files = sources.Files()  # a worker's frames, so that a changed choice reads nothing again


@dataclass(frozen=True)
class Offer:
    """One of the readings that `inspect` found. Where no test suits it, it has no draft."""

    draft: Draft | None
    reason: str
    confidence: Confidence | None = None
    remarks: tuple[str, ...] = ()
    preview: Preview | None = None


@dataclass(frozen=True)
class AsRead:
    """A file or sheet as it was read."""

    file: str
    how: Mapping[str, object]
    rows: int
    values: Mapping[str, tuple[str, ...]]  # of each column; none where they are too many
    first_rows: Sequence[Sequence[str]]
    sheets: Sequence[str]
    notes: Sequence[str]


@dataclass(frozen=True)
class Sight:
    """The files and the data, as some choices have them."""

    tables: Sequence[AsRead] = ()
    unread: Sequence[tuple[str, Message]] = ()  # files, and why not
    several: bool = False  # each condition or group has a file or sheet of its own
    layout_takes: frozenset[str] | None = None  # the options of this layout, if it is known
    preview: Preview | None = None
    error: Message | None = None
    in_column_names: Sequence[str] = ()  # every outcome that columns such as q1_pre hold


def data_files(uploads: Sequence[str]) -> list[str]:
    """The uploads that may hold data. A SAS catalogue holds only labels."""
    return sorted(name for name in uploads if not name.lower().endswith(".sas7bcat"))


def offers(uploads: Sequence[str], settings: Choices) -> tuple[list[Offer], str | None]:
    """The readings of the uploads, the likeliest first; or else what stands in their way."""
    readable = list(dict.fromkeys(table.file for table in _tables(uploads, settings)[0]))
    if not readable:
        return [], None
    found = inspection_of_all(readable, settings, in_page_words, _files)
    offered = []
    for reading in found.readings:
        draft, preview = None, None
        if reading.analysis is not None:
            draft = Draft.of(given(reading.analysis))
            with contextlib.suppress(Explained):  # `inspect` tried only the first rows
                preview = preview_of(confined(draft.choices, uploads), _files)
        offered.append(Offer(draft, reading.reason, reading.confidence, reading.remarks, preview))
    first = found.readings[0].analysis if found.readings else None
    if first is not None and safety_plan.suits(first):
        with contextlib.suppress(Explained):
            draft = opened(safety_plan.text(first, _files, Path()), PLAN_FILE)
            tables = plural(len(draft.analyses), "standard safety table")
            offered.append(Offer(draft, f"All {tables}, in one report", remarks=(_CHECK_THEM,)))
    return offered, found.obstacle


def sight(uploads: Sequence[str], choices: Choices) -> Sight:
    """Read every upload as the choices say, and load the data."""
    tables, unread = _tables(uploads, choices)
    several, takes = False, None
    try:
        analysis = confined(choices, uploads)
        several = len(sources.parts(files_of(analysis), _reading(choices))) > 1
        takes = frozenset(loading.layout_options(analysis, several))
        preview = preview_of(analysis, _files)
    except Explained as error:
        return Sight(tables, unread, several, takes, error=error.message)
    return Sight(tables, unread, several, takes, preview, preview.refusal, _stems(analysis))


def _stems(analysis: Analysis) -> Sequence[str]:
    """The outcomes that there would be, were none named."""
    if analysis.wide is not None and analysis.multiple is None:
        unnamed = changed(analysis, outcomes=None, levels=None, event=None, impute=None)
        with contextlib.suppress(Explained):
            return loading.load(unnamed, _files).endpoints
    return ()


def result(uploads: Sequence[str], draft: Draft) -> Result | Results:
    """Run the analysis, or all those of a plan."""
    analyses = [confined(choices, uploads) for choices in draft.analyses]
    if not draft.is_plan:
        return spelled_for(result_of(analyses[0], _files), in_page_words)
    named = {str(analysis.name): analysis for analysis in analyses}
    plan = Plan(named, {}, draft.title, draft.subtitle, tuple(draft.inputs))
    return spelled_for(results_of(plan, _files), in_page_words)


def report(found: Result | Results, suffix: str) -> bytes:
    """The report as a file with this extension."""
    if isinstance(found, Results):
        return encoding.of_results(found, suffix)
    return encoding.of_findings(found, suffix)


def _reading(choices: Choices) -> sources.Settings:
    """The arguments of `read`."""
    return {name: argument(name, value) for name, value in reading_in(choices).items()}


def _tables(
    uploads: Sequence[str], choices: Choices
) -> tuple[list[AsRead], list[tuple[str, Message]]]:
    """The analysis's own files in its order, and then the others."""
    used = [name for name in paths_in(choices).get("file", []) if name in uploads]
    others = [name for name in data_files(uploads) if name not in used]
    tables, unread, first = [], [], None
    for file in (*used, *others):
        try:
            require_uploaded(reading_in(choices), uploads)
            settings = _reading(choices)
            if first is not None and file in others:
                frames = [_files.roster(file, settings, first)]
            else:
                parts = sources.parts(used if file in used else [file], settings)
                sheets = [sheet for path, sheet in parts if path == file]
                frames = [_files.frame(file, {**settings, "sheet": sheet}) for sheet in sheets]
            first = frames[0] if first is None else first
            tables += [_as_read(file, frame) for frame in frames]
        except Explained as error:
            unread.append((file, error.message))
    return tables, unread


_described: dict[int, AsRead] = {}  # by the identity of a frame, which `_files` keeps alive


def _as_read(file: str, frame: pd.DataFrame) -> AsRead:
    if id(frame) not in _described:
        record = frame.attrs["catshift"]
        labels = {name: column.used().labels for name, column in coded(frame.head(SAMPLE)).items()}
        corner = frame.iloc[:_FIRST_ROWS, :_MOST_COLUMNS_SHOWN]
        of_columns = [note for notes in record["column_notes"].values() for note in notes]
        _described[id(frame)] = AsRead(
            file=file,
            how=record["how"],
            rows=len(frame),
            values={name: x if len(x) <= _MOST_VALUES else () for name, x in labels.items()},
            first_rows=[[*map(_cell, row)] for row in corner.itertuples(index=False, name=None)],
            sheets=_sheet_names(file) if "sheet" in record["how"] else (),
            notes=[*record["notes"], *of_columns, *record["column_problems"].values()],
        )
    return _described[id(frame)]


_sheet_names = functools.cache(sheet_names)


def _cell(value: object) -> str:
    return "" if pd.isna(value) else label_of(value)
