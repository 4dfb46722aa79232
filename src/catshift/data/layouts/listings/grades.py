"""The grade of each event, and each subject's worst."""

import numpy as np

from catshift.data.arguments import ColumnName, Levels
from catshift.data.columns import Column
from catshift.data.factors import Labels
from catshift.data.frames import Table
from catshift.data.labels import order, scoring
from catshift.data.labels.levels import declared_values, settle
from catshift.data.layouts.visits import Visits
from catshift.data.responses import UNGRADED
from catshift.engine.arrays import MISSING, Codes, Ints
from catshift.errors import InputError, listing, plural
from catshift.messages import option
from catshift.notes import Note

_NO_EVENT = Labels(["no event", "event"])
_MANY_UNGRADED = 0.1


def read_grades(
    table: Table, value: ColumnName | None, levels: Levels | None
) -> tuple[Ints, Labels]:
    """Each event's grade as a position in levels that start with no event."""
    if value is None:
        if levels is not None:
            raise InputError(f"{option('levels')} orders the grades: pass {option('value')} too.")
        return np.ones(len(table), dtype=np.int64), _NO_EVENT
    if not len(table):
        return np.zeros(0, dtype=np.int64), Labels(_NO_EVENT, numbers=[0, 1])
    if isinstance(levels, dict):
        raise InputError(
            f"All terms share one scale of grades: give {option('levels')} as one list."
        )
    column = table.column(value, "value", declared_values(levels))
    if (column.codes < 0).all():
        raise InputError(
            f"Column {listing([column.name])} is blank for every event, so no grade was recorded. "
            f"Leave out {option('value')}."
        )
    ((column, labels),) = settle([column], levels, None, unnamed=False)
    table.notes += column.notes
    nothing = [order.means_none(label) for label in labels]
    if not labels.ordered or any(nothing[1:]) or min(labels.numbers or [0]) < 0:
        raise InputError(
            f"The worst grade needs the grades in {listing([column.name])} in order. Pass them "
            f"from mildest to worst as {option('levels')}; they are {listing(labels, 20)}."
        )
    grade = column.codes.astype(np.int64)
    if not nothing[0]:
        grade = np.where(grade >= 0, grade + 1, MISSING)
    return grade, scoring.from_no_event(labels)


def worst(
    table: Table, terms: Column, cell: Ints, grade: Ints, grades: Labels, visits: Visits
) -> tuple[Codes, Labels]:
    """Codes `[term, cell of the visits]`, and their levels.

    An event with no grade is an event all the same. Where it is a subject's only one of that term,
    it has a level of its own, above no event and with the score of the lowest grade.
    """
    grid = np.full((len(terms.labels), np.prod(visits.shape)), MISSING, dtype=np.int16)
    grid[:, visits.cell] = 0
    np.maximum.at(grid, (terms.codes, cell), grade.astype(np.int16))
    # From here on, the events that have no grade. `only` marks those with no graded one beside.
    term, cell = terms.codes[grade < 0], cell[grade < 0]
    only = grid[term, cell] == 0
    if len(only):
        lacking = np.bincount(term[only], minlength=len(terms.labels))
        many = (lacking > np.maximum(1, _MANY_UNGRADED * terms.tally())).any()
        table.notes.append(
            Note("design" if many else "assumption", _note(len(only), lacking.sum()))
        )
    if not only.any():
        return grid, grades
    grid[grid > 0] += 1
    grid[term[only], cell[only]] = 1
    none, *scores = grades.scores()
    lowest = scores[0] if scores else none + 1
    return grid, Labels([grades[0], UNGRADED, *grades[1:]], True, [none, lowest, *scores])


def _note(ungraded: int, alone: int) -> str:
    text = f"{plural(ungraded, 'event')} had no grade."
    if alone:
        text += (
            f" {alone:,} of them count as {listing([UNGRADED])}. A mean grade gives those the "
            "lowest grade's score, and may be too low; otherwise their terms are tested as event "
            "or none."
        )
    if alone < ungraded:
        text += f" For {ungraded - alone:,}, the subject's worst known grade of that term stands."
    return text
