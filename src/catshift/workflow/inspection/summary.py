"""Showing how a file was read and what to do with it."""

import json as json_text
import os
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import TypedDict

from catshift.cli.flags import Reading
from catshift.data.columns import Column
from catshift.data.labels.axes import arrange
from catshift.data.labels.levels import suspicion
from catshift.errors import plural, printable
from catshift.messages import spelled
from catshift.workflow import shells, sources
from catshift.workflow.inspection.guessing import guesses
from catshift.workflow.inspection.neighbours import Neighbours
from catshift.workflow.inspection.readings import Confidence, Guess, option
from catshift.workflow.inspection.source import Source, coded
from catshift.workflow.loading import read_file

_MOST_LEVELS = 30
_LEADS: dict[Confidence, str] = {
    "sure": "Layout, with little doubt",
    "likely": "Likely layout",
    "unsure": "Perhaps",
}
_UNSURE = "The file does not show its design. Run a command only if it describes your study."


class _Reading(TypedDict):
    layout: str
    command: str | None  # for the shell of this system
    posix: str | None
    cmd: str | None
    remarks: list[str]


class _Described(TypedDict):
    name: str
    distinct: int
    missing: int
    levels: dict[str, int] | None
    ordered: bool
    examples: list[str]
    looks_like: str | None
    notes: list[str]


class _Summary(TypedDict):
    schema_version: int
    file: str
    rows: int
    how: dict[str, object]
    columns: list[_Described]
    notes: list[str]
    layout: str | None
    command: str | None
    confidence: Confidence | None
    readings: list[_Reading]
    obstacle: str | None


def show(file: str, more: Sequence[str], reading: Reading, *, json: bool) -> None:
    """Print what `catshift inspect` says of a file, and of any `more` that go with it."""
    parts = sources.parts([file, *more], reading.sheet)
    frames = [read_file(path, replace(reading, sheet=sheet)) for path, sheet in parts]
    source, *given = (Source(path, frame) for (path, _), frame in zip(parts, frames))
    found, obstacle = guesses(source, Neighbours(source, given, reading))
    readings = [_reading(guess, reading) for guess in found]
    record = source.record
    columns = source.columns if source.rows == len(frames[0]) else coded(frames[0])
    notes, problems = record["column_notes"], record["column_problems"]
    summary: _Summary = {
        "schema_version": 1,
        "file": record["source"]["name"],
        "rows": len(frames[0]),
        "how": record["how"],
        "columns": [
            _describe(column, notes.get(name, []), problems.get(name))
            for name, column in zip(frames[0].columns, columns.values())
        ],
        "notes": [spelled(note, "flag") for note in record["notes"]],
        "layout": found[0].layout if found else None,
        "command": readings[0]["command"] if found else None,
        "confidence": found[0].confidence if found else None,
        "readings": readings,
        "obstacle": obstacle,
    }
    print(
        json_text.dumps(summary, indent=2) if json else "\n".join(map(printable, _lines(summary)))
    )


def _reading(guess: Guess, reading: Reading) -> _Reading:
    posix = cmd = None
    if guess.command:
        words = ["catshift", *guess.arguments()]
        for name, value in asdict(reading).items():
            words += [] if value is None else option(name, value)
        posix, cmd = shells.for_posix(words), shells.for_cmd(words)
    return {
        "layout": guess.layout,
        "command": cmd if os.name == "nt" else posix,
        "posix": posix,
        "cmd": cmd,
        "remarks": list(guess.remarks),
    }


def _describe(column: Column, notes: Sequence[str], problem: str | None) -> _Described:
    few, ordered = len(column.labels) <= _MOST_LEVELS, False
    if few:
        column, labels = arrange(column, levels=True)
        ordered = labels.ordered
    return {
        "name": column.name,
        "distinct": len(column.labels),
        "missing": int((column.codes < 0).sum()),
        "levels": dict(zip(column.labels, column.tally().tolist())) if few else None,
        "ordered": ordered,
        "examples": list(column.labels[:3]),
        "looks_like": suspicion(column, True),
        "notes": [spelled(x, "flag") for x in (*notes, *column.notes, problem) if x],
    }


def _lines(summary: _Summary) -> list[str]:
    columns = summary["columns"]
    how = ", ".join(f"{key.replace('_', ' ')} {value!r}" for key, value in summary["how"].items())
    width = min(max(len("Column"), *(len(column["name"]) for column in columns)), 32)
    lines = [
        f"{summary['file']}: {plural(summary['rows'], 'row')}, {plural(len(columns), 'column')}",
        f"Read as: {how}",
        "",
        f"{'Column':<{width}}  {'Gaps':>7}  Levels",
        *(f"{c['name']:<{width}}  {c['missing']:>7,}  {_levels(c)}" for c in columns),
    ]
    if notes := [*summary["notes"], *(note for column in columns for note in column["notes"])]:
        lines += ["", "Notes", *(f"- {note}" for note in notes)]
    return [*lines, "", *_advice(summary)]


def _advice(summary: _Summary) -> list[str]:
    readings, confidence = summary["readings"], summary["confidence"]
    if confidence is None:
        return [
            summary["obstacle"] or "The layout is not clear from the file.",
            "The usual commands, and the flags that say what the columns hold:",
            "  paired  --subject and --condition, for a row per subject and condition",
            "  paired  --wide FIRST,SECOND, for a column per condition",
            "  groups  --group and --outcomes, for independent groups",
        ]
    lines = [_UNSURE] if confidence == "unsure" else []
    for place, reading in enumerate(readings):
        lead = "Or" if place else _LEADS[confidence]
        lines += [f"{lead}: {reading['layout']}.", *(f"- {text}" for text in reading["remarks"])]
        if reading["posix"] != reading["cmd"]:
            lines += ["In cmd.exe:", f"  {reading['cmd']}", "In a POSIX shell:"]
        lines += [f"  {reading['posix']}", ""] if reading["posix"] else [""]
    return lines[:-1]


def _levels(column: _Described) -> str:
    if column["looks_like"] or column["levels"] is None:
        kind = f", {column['looks_like']}" if column["looks_like"] else ""
        examples = ", ".join(label[:30] for label in column["examples"])
        return f"{column['distinct']:,} values{kind}: {examples}, ..."
    items = [f"{label[:40]} ({count:,})" for label, count in column["levels"].items()]
    more = f", and {len(items) - 8} more" if len(items) > 8 else ""
    return (" < " if column["ordered"] else ", ").join(items[:8]) + more or "(empty)"
