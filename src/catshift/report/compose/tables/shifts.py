"""Before and after: who went from which level to which, and how the groups fared over time."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from catshift.engine.arrays import Floats
from catshift.notes import kind_of
from catshift.report import display
from catshift.report.compose import amounts, observed, rows, scale
from catshift.report.compose.reported import Reported
from catshift.report.compose.rows import ShiftTable
from catshift.report.document import DisplayColumn, DisplayTable, Place, words
from catshift.results import wording

_MOST_SCALES = 4  # each set of levels needs a table of its own
_MOST_SHIFT_ROWS = 250
_MOST_ON_SCREEN, _MOST_IN_BODY = 20, 50


@dataclass(frozen=True)
class _Varying:
    """Which of endpoint, group and later condition need naming in a row."""

    term: bool
    group: bool
    condition: bool
    names: dict[str, str]  # what each condition is called, in order

    @property
    def first(self) -> str:
        """The condition that subjects start from."""
        return next(iter(self.names.values()))

    @classmethod
    def of(cls, findings: Reported, shifts: list[ShiftTable]) -> "_Varying":
        conditions = rows.conditions(findings)
        return cls(
            len(findings.details) > 1 and findings.about.term == "endpoint",
            any(shift.group is not None for shift in shifts),
            len({shift.condition for shift in shifts}) > 1,
            dict(zip(conditions, wording.named(conditions))),
        )

    def columns(self, shifts: list[ShiftTable]) -> list[DisplayColumn]:
        made = []
        if self.term:
            made.append(words("Endpoint", [shift.term for shift in shifts]))
        if self.group:
            made.append(words("Group", [shift.group for shift in shifts]))
        if self.condition:
            made.append(words("Condition", [shift.condition for shift in shifts]))
        return made or [words("Endpoint", [shift.term for shift in shifts])]

    def label(self, shift: ShiftTable) -> str:
        parts = (shift.term, shift.group, self.names[shift.condition])
        named = [part for part, on in zip(parts, (self.term, self.group, self.condition)) if on]
        return ", ".join(map(str, named)) or "All"


def tables(findings: Reported) -> list[DisplayTable]:
    """The subjects who moved up and down, then the shift tables."""
    transitions = findings.transitions
    if transitions is None or transitions.empty:
        return []
    moves = _moves(findings, rows.shifts(findings, transitions))
    return [moves, *_shift_tables(findings, transitions)]


def wins(findings: Reported) -> list[DisplayTable]:
    """For two models, the items that both, one or neither got right."""
    transitions = findings.transitions
    if transitions is None or transitions.empty:
        return []
    return [_wins(findings, rows.shifts(findings, transitions))]


def _shares(headings: list[str], counts: Floats) -> list[DisplayColumn]:
    """N, then n (%) under each heading, from counts `[row, heading]` that leave no one out."""
    sizes = counts.sum(axis=1)
    return [DisplayColumn("N", [display.whole(n) for n in sizes])] + [
        DisplayColumn(display.label(heading), [display.share(x, n) for x, n in zip(cells, sizes)])
        for heading, cells in zip(headings, counts.T)
    ]


def _wins(findings: Reported, shifts: list[ShiftTable]) -> DisplayTable:
    varying = _Varying.of(findings, shifts)
    first, later = varying.first, varying.names[shifts[0].condition]
    other = "the other" if varying.condition else later
    headings = ["Both right", f"Only {first} right", f"Only {other} right", "Both wrong"]
    first_is_right, other_is_right = [1, 1, 0, 0], [1, 0, 1, 0]  # under each of these headings
    counts = np.array([shift.counts[first_is_right, other_is_right] for shift in shifts])
    caption = "n (%) of items. Only those that just one got right bear on the test."
    shown = [*varying.columns(shifts), *_shares(headings, counts)]
    return DisplayTable("transitions", "The items that each won", shown, caption)


class Moves(NamedTuple):
    """The subjects of each shift table by their change: `counts [shift table, heading]`."""

    headings: list[str]
    counts: Floats
    towards: str | None = None  # the highest level, if all the tables have the same


def count_moves(findings: Reported, shifts: list[ShiftTable]) -> Moves:
    """Higher, unchanged and lower; or where the levels have no order, unchanged and changed."""
    in_order = findings.about.events or _look_ordered(findings, shifts)
    ranks = [_ranks(shift, in_order=in_order) for shift in shifts]
    if not np.isfinite(np.concatenate(ranks)).all():
        counts = [[s.counts.trace(), s.counts.sum() - s.counts.trace()] for s in shifts]
        return Moves(["Unchanged", "Changed"], np.array(counts))
    counts = [_up_same_down(shift, rank) for shift, rank in zip(shifts, ranks)]
    highest = {shift.levels[rank.argmax()] for shift, rank in zip(shifts, ranks)}
    towards = highest.pop() if len(highest) == 1 else None
    return Moves(["Higher", "Unchanged", "Lower"], np.array(counts), towards)


def _moves(findings: Reported, shifts: list[ShiftTable]) -> DisplayTable:
    varying, moves = _Varying.of(findings, shifts), count_moves(findings, shifts)
    first, later = varying.first, varying.names[shifts[0].condition]
    later = "each later condition" if varying.condition else later
    caption = f"n (%) of those with both responses, at {later} against {first}."
    if moves.towards is not None:
        caption += f" Higher is towards '{moves.towards}'."
    shown = [*varying.columns(shifts), *_shares(moves.headings, moves.counts)]
    short = findings.about.design == "change" and len(shifts) <= _MOST_ON_SCREEN
    title = f"Subjects by their change from {first}"
    place: Place = "screen and body" if short else "body"
    title, caption = display.label(title), display.label(caption)
    return DisplayTable("transitions", title, shown, caption, place=place, leading=_MOST_IN_BODY)


def _up_same_down(shift: ShiftTable, ranks: Floats) -> list[float]:
    """The subjects who moved to a higher level, who stayed, and who moved to a lower one."""
    direction = np.sign(ranks[None, :] - ranks[:, None])  # [level before, level after]
    return [shift.counts[direction == sign].sum() for sign in (1, 0, -1)]


def _look_ordered(findings: Reported, shifts: list[ShiftTable]) -> bool:
    """Whether the analysis noted that the levels look ordered, and all are of that one scale."""
    longest = set(max(shifts, key=lambda shift: len(shift.levels)).levels)
    noted = any(kind_of(note) == "looks-ordered" for note in findings.notes)
    return noted and all(set(shift.levels) <= longest for shift in shifts)


def _ranks(shift: ShiftTable, *, in_order: bool) -> Floats:
    """What puts an endpoint's levels in order, or NaN if nothing is known to."""
    if np.isnan(shift.scores).any() and (in_order or len(shift.levels) <= 2):
        return np.arange(len(shift.levels), dtype=float)
    return shift.scores


def _shift_tables(findings: Reported, transitions: pd.DataFrame) -> list[DisplayTable]:
    shared = scale.shared_levels(findings)
    levels = transitions.groupby("term")["to_level"].nunique().max()
    most = _MOST_SHIFT_ROWS * levels * levels // (levels + 1)
    frame, remark = rows.of_leading_terms(findings, transitions, most, "transitions")
    scales: dict[tuple[str, ...], list[ShiftTable]] = {}
    for own in rows.shifts(findings, frame):
        shift = own.at_levels(shared) if shared else own
        if len(shift.levels) <= scale.MOST_LEVELS:
            scales.setdefault(tuple(shift.levels), []).append(shift)
    if len(scales) > _MOST_SCALES:
        remark = "The shifts of the other endpoints are in the workbook, under transitions."
    chosen = list(scales.values())[:_MOST_SCALES]
    return [_shift_table(findings, shifts, remark) for shifts in chosen]


def _shift_table(findings: Reported, shifts: list[ShiftTable], remark: str) -> DisplayTable:
    """Each square under a head row with its totals."""
    varying = _Varying.of(findings, shifts)
    first, later = varying.first, varying.names[shifts[0].condition]
    levels, lines = shifts[0].levels, []
    for shift in shifts:
        size = shift.counts.sum()
        totals = (varying.label(shift), shift.counts.sum(axis=0))
        for label, counts in [totals, *zip(levels, shift.counts)]:
            lines.append([label, *(display.share(x, size) for x in (*counts, counts.sum()))])
    labels, *cells = zip(*lines)
    later = "Later level" if varying.condition else f"Level at {later}"
    shown = [words(display.label(f"Level at {first}"), labels)]
    shown += [
        DisplayColumn(display.label(level), column, band=display.label(later))
        for level, column in zip(levels, cells)
    ]
    shown.append(DisplayColumn("Total", cells[-1]))
    caption = "n (%) of those with both responses. The first row of each block has its totals."
    table = DisplayTable("transitions", "Shift table", shown, f"{remark} {caption}".strip())
    alone = len(findings.details) == 1 and (varying.group or len(levels) > 2)
    return replace(
        table,
        heads=frozenset(range(0, len(lines), len(levels) + 1)),
        place="screen and body" if alone and len(lines) <= _MOST_ON_SCREEN else "body",
    )


def profiles(findings: Reported) -> DisplayTable:
    """Each group's rate or mean score under each condition, among all who responded there."""
    details, groups, names = findings.details, findings.about.compared, rows.conditions(findings)
    if (by_level := scale.at_every_level(findings)) is not None:
        details = by_level
    margins = findings.margins
    parts = [
        rows.responses(margins[margins["group"] == group].drop(columns="group"), details, names)
        for group in groups
    ]
    values, sizes = (np.stack(arrays, axis=1).reshape(-1, len(names)) for arrays in zip(*parts))
    is_rate = amounts.is_rate(details).repeat(len(groups))
    shown = [words("Endpoint", details["term"].repeat(len(groups)))]
    if details["level"].nunique() > 1:
        shown.append(words("Level", details["level"].repeat(len(groups))))
    shown.append(words("Group", groups * len(details)))
    shown += observed.Observed(wording.named(names), values, sizes, is_rate).columns()
    caption = f"{observed.measure(findings, details)}, among all who responded there."
    title = "Responses by group and condition"
    return DisplayTable("margins", title, shown, display.label(caption), place="body")
