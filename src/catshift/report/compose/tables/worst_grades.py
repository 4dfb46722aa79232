"""Subjects by their worst grade: of any event, in each body system, and of each term."""

import numpy as np
import pandas as pd

from catshift.data.responses import UNGRADED
from catshift.engine.arrays import Floats
from catshift.report import display
from catshift.report.compose import rows
from catshift.report.compose.reported import Reported
from catshift.report.compose.tables import event_lines
from catshift.report.compose.tables.event_lines import Line
from catshift.report.document import DisplayColumn, DisplayTable


def table(findings: Reported, lines: list[Line]) -> DisplayTable:
    """A band for each arm and the total, with a column for each grade."""
    by_line = _by_line(findings)
    grades = _grades(findings, by_line)
    if findings.worst_grades is None:  # then a body system only heads its terms
        listed = {Line(line.family) for line in lines if line.term and line.family}
        lines = [line for line in lines if line.term or line in listed]
    names = event_lines.arm_names(findings)
    counts = np.full((len(lines), len(names), len(grades)), np.nan)
    sizes = np.full((len(lines), len(names)), np.nan)
    for row, line in enumerate(lines):
        if (tally := by_line.get(Line(term=line.term) if line.term else line)) is not None:
            counts[row], sizes[row] = _at_grades(tally, grades, total=findings.is_grouped)

    shown = [event_lines.labels(findings, lines)]
    blanks = [display.DASH if line.term else "" for line in lines]
    for arm, name in enumerate(names):
        known = set(sizes[:, arm][~np.isnan(sizes[:, arm])])
        band = display.label(f"{name} (N={min(known):,.0f})" if len(known) == 1 else name)
        for place, grade in enumerate(grades):
            cells = [
                blank if np.isnan(size) else display.share(count, size)
                for count, size, blank in zip(counts[:, arm, place], sizes[:, arm], blanks)
            ]
            shown.append(DisplayColumn(display.label(grade), cells, band=band))
    caption = "n (%) of subjects, each counted once in a row, at their worst grade there."
    heads = event_lines.heads(lines)
    return DisplayTable(
        "margins", "Subjects by worst grade", shown, caption, heads=heads, place="body"
    )


def _by_line(findings: Reported) -> dict[Line, rows.Tally]:
    by_line = {Line(term=term): tally for term, tally in rows.tallies(findings.margins).items()}
    if (frame := findings.worst_grades) is not None:
        families = [None if display.absent(family) else family for family in frame["family"]]
        places, distinct = pd.factorize(pd.Series(map(Line, families), dtype=object))
        as_margins = frame.assign(term=places, condition=frame["group"]).drop(columns="group")
        by_line |= zip(distinct, rows.tallies(as_margins).values())
    return by_line


def _grades(findings: Reported, by_line: dict[Line, rows.Tally]) -> list[str]:
    """From the mildest. Any event has those of the rare terms too."""
    of_terms = by_line[Line(term=findings.margins["term"].iloc[0])].levels[1:]
    of_any = by_line[Line()].levels[1:] if Line() in by_line else []
    return sorted(dict.fromkeys([*of_any, *of_terms]), key=lambda grade: grade != UNGRADED)


def _at_grades(tally: rows.Tally, grades: list[str], *, total: bool) -> tuple[Floats, Floats]:
    """The subjects `[arm, grade]`, and all of each arm."""
    counts = np.vstack([tally.counts, tally.counts.sum(axis=0)]) if total else tally.counts
    at_grade = np.array([[level == grade for grade in grades] for level in tally.levels])
    return counts @ at_grade, counts.sum(axis=1)
