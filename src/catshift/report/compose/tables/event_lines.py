"""The rows of a table of events, and their counts by arm."""

from dataclasses import dataclass, replace

import numpy as np

from catshift.data.layouts.listings.standard import ANY_EVENT
from catshift.engine.arrays import Bools, Floats
from catshift.report import display
from catshift.report.compose import rows
from catshift.report.compose.reported import Reported
from catshift.report.compose.safety import happened
from catshift.report.document import DisplayColumn, words
from catshift.results.reuse import reused

TOTAL = "Total"


@dataclass(frozen=True)
class Line:
    """A row of the table: any event, a body system, or a term."""

    family: str | None = None
    term: str | None = None

    @property
    def label(self) -> str:
        """Its first cell."""
        return self.term or self.family or ANY_EVENT.name


@dataclass(frozen=True)
class LineCounts:
    """Each `[line, arm]`: the subjects with the event, those at risk, and their events."""

    subjects: Floats
    sizes: Floats
    events: Floats  # these three are NaN where they are not known

    def with_total(self) -> "LineCounts":
        """With a last arm of all subjects."""
        parts = self.subjects, self.sizes, self.events
        return LineCounts(*(np.column_stack([part, part.sum(axis=1)]) for part in parts))


def has_systems(findings: Reported) -> bool:
    """Whether the terms lie in body systems."""
    named = findings.details if findings.incidence is None else findings.incidence
    return bool(named["family"].notna().any())


@reused
def of_table(findings: Reported) -> list[Line]:
    """The defined endpoints, any event, then each body system with its terms, commonest first."""
    defined = happened.defined(findings)
    details = findings.details[~findings.details["term"].isin(defined)]
    families = details["family"] if has_systems(findings) else [None] * len(details)
    terms = [Line(family, term) for family, term in zip(families, details["term"])]
    named = list(families)
    if not findings.min_percent:  # a body system counts even if all its terms were too rare to test
        named += [family for family, _ in rows.incidence(findings)]
    systems = [Line(family) for family in dict.fromkeys(named) if family is not None]
    subjects = dict(zip([*terms, *systems], counts(findings, [*terms, *systems]).subjects.sum(1)))
    if findings.incidence is None:  # then a body system is as common as its terms together
        for system in systems:
            subjects[system] = sum(subjects[term] for term in terms if term.family == system.family)

    def commonest(lines: list[Line]) -> list[Line]:
        return sorted(lines, key=lambda line: (-subjects[line], line.label))

    lines = [Line(term=name) for name in defined]
    lines += [] if findings.incidence is None else [Line()]
    for system in commonest(systems):
        lines += [system, *commonest([term for term in terms if term.family == system.family])]
    return lines if systems else lines + commonest(terms)


def labels(findings: Reported, lines: list[Line]) -> DisplayColumn:
    """The first column, which says of a row that it was not recorded."""
    defined = happened.defined(findings)
    blank = {name for name, item in defined.items() if not happened.is_recorded(item)}
    return words("Event", [x.label + " (not recorded)" * (x.term in blank) for x in lines])


def heads(lines: list[Line]) -> frozenset[int]:
    """The rows of any event and of the body systems."""
    return frozenset(row for row, line in enumerate(lines) if line.term is None)


def counts(findings: Reported, lines: list[Line]) -> LineCounts:
    """From `margins` for a term, and otherwise from `incidence`."""
    arms, margins, incidence = findings.about.compared, findings.margins, rows.incidence(findings)
    graded = rows.tallies(margins)
    repeated = rows.tallies(margins, "events") if "events" in margins else {}
    subjects, sizes, events = np.full((3, len(lines), len(arms)), np.nan)
    for row, line in enumerate(lines):
        if line.term in graded:
            by_level = graded[line.term].counts
            subjects[row], sizes[row] = by_level[:, 1:].sum(axis=1), by_level.sum(axis=1)
            if repeated:
                events[row] = repeated[line.term].counts.sum(axis=1)
        elif line.term is None and incidence:
            subjects[row], sizes[row], events[row] = (
                [incidence[line.family, arm].get(name, np.nan) for arm in arms]
                for name in ("count", "n", "events")
            )
    return LineCounts(subjects, sizes, events)


def arm_names(findings: Reported) -> list[str]:
    """The arms, and their total where they are separate subjects."""
    return [*findings.about.compared, *([TOTAL] if findings.is_grouped else [])]


def count_columns(findings: Reported, lines: list[Line]) -> list[DisplayColumn]:
    """Under each arm and the total: n (%) of subjects, and the number of events."""
    tally = counts(findings, lines)
    tally = tally.with_total() if findings.is_grouped else tally
    known = tally.sizes[~np.isnan(tally.sizes).any(axis=1)]
    one_size = bool((known == known[:1]).all())
    blanks = [display.DASH if line.term else "" for line in lines]
    heading = "n (%)" if one_size else "n/N (%)"
    if findings.is_stratified or findings.has_covariates:
        heading = f"{'Crude' if findings.is_stratified else 'Observed'} {heading}"
    shown = []
    for arm, name in enumerate(arm_names(findings)):
        band = display.label(f"{name} (N={known[0, arm]:,.0f})" if one_size else name)
        cells = [
            blank if np.isnan(size) else display.share(count, size, whole=not one_size)
            for count, size, blank in zip(tally.subjects[:, arm], tally.sizes[:, arm], blanks)
        ]
        shown.append(DisplayColumn(heading, cells, band=band))
        if not np.isnan(tally.events).all():
            events = ["" if np.isnan(x) else display.whole(x) for x in tally.events[:, arm]]
            shown.append(DisplayColumn("E", events, band=band))
    return shown


def counts_caption(shown: list[DisplayColumn]) -> str:
    """What the `count_columns` hold."""
    caption = "n (%) of subjects with the event; a subject counts once in a row."
    has_events = any(column.heading == "E" for column in shown)
    return f"{caption} E: the number of events." if has_events else caption


def in_rows(column: DisplayColumn, known: Bools) -> DisplayColumn:
    """The column with its cells in the `known` rows, and nothing in the others."""
    cells = iter(column.cells)
    return replace(column, cells=[next(cells) if present else "" for present in known])
