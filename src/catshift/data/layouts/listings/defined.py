"""Endpoints that filters define, on the events or on the roster: "Serious: AESER=Y"."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from catshift.data import filters
from catshift.data.columns import Column
from catshift.data.frames import Table
from catshift.data.layouts.listings.matching import Matches
from catshift.data.layouts.visits import Visits
from catshift.data.rules import Definition, Rule
from catshift.engine.arrays import Bools, Ints
from catshift.errors import InputError, listing, plural, suggestion
from catshift.messages import option
from catshift.notes import Note

MANY_BLANK = 0.1  # of the events, past which blanks may hide much of a count


@dataclass(frozen=True)
class Listing:
    """The events that are analysed, beside their roster."""

    events: Table
    roster: Table
    matches: Matches
    visits: Visits

    @property
    def cells(self) -> Ints:
        """Each current event's place among the roster's visits."""
        return self.matches.cell[self.events.rows]

    @property
    def subjects(self) -> Ints:
        """Each current event's subject."""
        return self.cells // len(self.visits.conditions)


@dataclass(frozen=True, eq=False)
class Defined:
    """Who had a defined endpoint."""

    definition: Definition
    cells: Ints | None  # the visit of each event or roster row that counts; None if not recorded
    rows: Ints | None = None  # those events' places in their frame; None if only the roster says
    notes: Sequence[str] = ()

    @property
    def name(self) -> str:
        """The endpoint's name."""
        return self.definition.name


def evaluate(definition: Definition, listed: Listing) -> Defined:
    """The events that pass every filter; or the roster's rows, if no filter is on the events."""
    name, visits = listing([definition.name]), listed.visits
    on_roster = np.ones(len(listed.roster), dtype=bool)
    on_events = np.ones(len(listed.events), dtype=bool)
    of_events, notes = definition.any_event, []
    for given in definition.rules:
        table, rule = _holder(given, listed)
        is_on_events = table is listed.events
        try:
            passes, remarks = _passing(rule, table, name, "event" if is_on_events else "row")
        except filters.NotRecorded:
            text = (
                f"{name} was not recorded: column {listing([table.match(rule.column)])} is wholly "
                "blank. It has no count and no test."
            )
            return Defined(definition, None, notes=[Note("caution", text)])
        notes += remarks
        if is_on_events:
            on_events, of_events = on_events & passes, True
        else:
            on_roster &= passes
    if not of_events:
        return Defined(definition, visits.cell[on_roster], notes=notes)
    counted = on_events & np.isin(listed.cells, visits.cell[on_roster])
    return Defined(definition, listed.cells[counted], listed.events.rows[counted], notes)


def recorded(asked: Sequence[Defined], *, graded: bool) -> list[Defined]:
    """The defined endpoints that can be tested, since their columns are not wholly blank."""
    known = [item for item in asked if item.cells is not None]
    if asked and not known:
        raise filters.NotRecorded(" ".join(note for item in asked for note in item.notes))
    if graded and (ungraded := [item.name for item in known if item.rows is None]):
        raise InputError(
            f"{listing(ungraded)} rests on the roster alone, so it has no grade. Leave out "
            f"{option('value')}, or analyse it on its own."
        )
    return known


def _holder(given: Rule, listed: Listing) -> tuple[Table, Rule]:
    """The table that a rule asks about. A column that the events only copy is the roster's."""
    events, roster = listed.events, listed.roster
    rule = given.for_columns(lambda name: events.match(name) or roster.match(name))
    in_events, in_roster = events.match(rule.column), roster.match(rule.column)
    if in_events is None and in_roster is None:
        raise InputError(
            f"Neither the events nor the roster have a column {listing([rule.column])} (given in "
            f"{option('define')}).{suggestion(rule.column, [*events.names, *roster.names])} The "
            f"events have {listing(events.names, 30)}."
        )
    if in_events is None or in_roster is None:
        return (roster if in_events is None else events), rule
    of_visit = np.full(np.prod(listed.visits.shape), "", dtype=object)
    of_visit[listed.visits.cell] = _texts(roster.peek(in_roster))
    is_copy = (of_visit[listed.cells] == _texts(events.peek(in_events))).all()
    return (roster if is_copy else events), rule


def _texts(column: Column) -> np.ndarray:
    return replace(column, labels=tuple(map(str.casefold, column.labels))).texts()


def _passing(
    given: Rule, table: Table, name: str, unit: Literal["event", "row"]
) -> tuple[Bools, list[str]]:
    """The current rows that pass, and what the reader must know of that count."""
    as_read = table.whole().column(given.column, option("define")).used()
    rule, absent = filters.resolved(given, [as_read])
    column = table.peek(rule.column)
    notes = filters.near_misses(rule, as_read, "define")
    if slips := filters.unlikely(rule, absent, as_read):
        text = (
            f"The count of {name} may be wrong: no row has {filters.lacking(slips, [as_read])} "
            f"Check the spelling in {option('define')}."
        )
        notes.append(Note("design", text))
    if blank := int(filters.unanswered(rule, column).sum()):
        text = (
            f"{listing([rule.column])} is blank for {plural(blank, unit)}, which "
            f"{name} {'counts' if rule.excludes else 'does not count'}. For the opposite, end its "
            f"list of values with a comma ({option('define')})."
        )
        if unit == "row":  # on a roster, a reason for leaving is blank for all who stayed
            notes.append(Note("assumption", text))
        else:
            notes.append(Note("design" if blank > MANY_BLANK * len(table) else "caution", text))
    return filters.passing(rule, column), notes


def as_terms(defined: Sequence[Defined], terms: Column, events: Table) -> tuple[Table, Column]:
    """A view with a row for each event and endpoint that it counts for, and those endpoints.

    The defined ones come first, and then the `terms` of the current rows.
    """
    names = [endpoint.name for endpoint in defined]
    if taken := [name for name in names if name in terms.labels]:
        raise InputError(
            f"The listing already has a term {listing(taken)}. Give the endpoint another name in "
            f"{option('define')}."
        )
    rows = [np.zeros(0, dtype=np.int64) if x.rows is None else x.rows for x in defined]
    codes = [np.full(len(part), place) for place, part in enumerate(rows)]
    if terms.labels:
        rows.append(events.rows)
        codes.append(terms.codes.astype(np.int64) + len(names))
    every = replace(terms, codes=np.concatenate(codes), labels=(*names, *terms.labels))
    return events.at(np.concatenate(rows)), every
