"""What a listing holds beyond its responses: each event, and an overview of what happened."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from catshift.data.arguments import ColumnName, Levels
from catshift.data.event_records import EventRecords
from catshift.data.frames import Table
from catshift.data.layouts.listings import grades, standard
from catshift.data.layouts.listings.defined import MANY_BLANK, Defined, Listing, as_terms, evaluate
from catshift.data.layouts.listings.findings import ListedTerms
from catshift.data.layouts.visits import Visits
from catshift.engine.arrays import Bools, Ints
from catshift.errors import listing, plural
from catshift.notes import Note


def read_records(
    listed: Listing,
    found: ListedTerms,
    asked: Sequence[Defined],
    value: ColumnName | None,
    levels: Levels | None,
) -> EventRecords:
    """The events of every term, rare or not, and of the defined endpoints."""
    defined = [item for item in asked if item.cells is not None]
    counted, terms = as_terms(defined, found.terms, listed.events)
    subject, condition = np.divmod(listed.matches.cell[counted.rows], len(listed.visits.conditions))
    grade, scale = grades.read_grades(counted, value, levels)
    term = pd.Categorical.from_codes(terms.codes, pd.Index(terms.labels))
    return EventRecords(
        values=np.arange(len(listed.visits.counts)),
        events=pd.DataFrame(
            {"subject": subject, "condition": condition, "term": term, "grade": grade}
        ),
        grades=tuple(scale),
        defined=tuple(item.name for item in defined),
        of_roster=tuple(item.name for item in defined if item.rows is None),
        overview=_overview(listed, asked, found.examined),
    )


def unknown_seriousness(events: Table) -> list[str]:
    """Tell of the events with no AESER. A blank says no only where the others all say yes."""
    (source,) = standard.SERIOUS.sources
    column = standard.finder(events)(source.column)
    if column is None or all(map(source.says, column.labels)):
        return []
    is_known = column.rows_where(lambda label: source.says(label) is not None)
    unknown = int((~is_known[events.rows]).sum())
    are_many = unknown > MANY_BLANK * len(events)
    text = (
        f"{listing([column.name])} says neither yes nor no for {plural(unknown, 'event')}, so the "
        "count of serious events may be too low."
    )
    return [Note("design" if are_many else "caution", text)] if unknown else []


def _overview(listed: Listing, defined: Sequence[Defined], examined: Bools | None) -> pd.DataFrame:
    """`Result.overview`: a row per item and group, or condition where there are several."""
    events, roster = standard.finder(listed.events), standard.finder(listed.roster)
    answers = (standard.answer(question, events, roster) for question in standard.GRAVEST)
    definitions = [standard.ANY_EVENT, *(answer.definition for answer in answers if answer)]
    items = [evaluate(definition, listed) for definition in definitions]
    names, arm = _arms(listed.visits)
    weights = np.repeat(listed.visits.counts, len(listed.visits.conditions))

    def tally(cells: Ints | None) -> list[int | None]:
        if cells is None:
            return [None] * len(names)
        return [int(count) for count in np.bincount(arm[cells], weights[cells], len(names))]

    everyone = tally(listed.visits.cell)
    # A subject who was never examined is not free of findings, but the roster knows of a death.
    observed = everyone if examined is None else tally(np.flatnonzero(examined.any(axis=0)))
    rows = []
    for item in (*items, *defined):
        sizes = everyone if item.rows is None else observed
        subjects = tally(None if item.cells is None else np.unique(item.cells))
        records = tally(None if item.rows is None else item.cells)
        about = item.name, " and ".join(item.definition.filters), item in defined
        rows += [
            (*about, name, count, size, n_events)
            for name, count, size, n_events in zip(names, subjects, sizes, records)
            if size
        ]
    columns = ["term", "definition", "defined", "group", "count", "n", "events"]
    return pd.DataFrame(rows, columns=columns).astype({"count": "Int64", "events": "Int64"})


def _arms(visits: Visits) -> tuple[Sequence[str], Ints]:
    """What is compared, and the position there of each cell of the visits."""
    subjects, conditions = visits.shape
    if conditions > 1 or "group" not in visits.factors:
        return visits.conditions, np.tile(np.arange(conditions), subjects)
    return visits.factors["group"].labels, visits.factors["group"].codes
