"""Which subject of the roster each event belongs to, and which events belong to none."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from catshift.data.account import departures
from catshift.data.account.steps import Cause, Step, by_group
from catshift.data.arguments import ColumnName, Columns
from catshift.data.columns import as_list
from catshift.data.frames import Table
from catshift.data.labels.meanings import truth_of
from catshift.data.layouts.visits import Visits
from catshift.data.rules import Rule
from catshift.data.study.design import DesignColumns
from catshift.data.subjects.ids import loose
from catshift.engine.arrays import MISSING, Bools, Ints
from catshift.errors import InputError, listing, plural
from catshift.messages import option


@dataclass(frozen=True)
class Matches:
    """The subject of each row of the listing and the roster, those that were left out too."""

    of_events: Ints  # [event row] a number for each id on the roster, or -1
    of_roster: Ints  # [roster row] the same numbers
    cell: Ints  # [event row] its place among the roster's visits, or -1


def keep_treated(roster: Table) -> None:
    """Leave out those outside ADaM's safety population, who could not have had an event."""
    name = roster.match("SAFFL")
    if name is None or name in roster.filters:
        return
    flags = roster.peek(name).used()
    treated = flags.rows_where(truth_of)
    if treated.any() and not treated.all():
        values = sorted(flags.labels, key=lambda label: not truth_of(label))
        if (flags.codes < 0).any():
            values.append("")
        everyone = Rule(name, tuple(values))
        roster.notes.append(
            f"Left out {plural(int((~treated).sum()), 'row')} of the roster, and their events, "
            f"where {listing([name])} is not {listing(values[:1])}: the untreated would count as "
            f"free of events. To keep them, filter on it ({option('where', str(everyone))})."
        )
        roster.leave_out(~treated, Cause("outside the safety population", routine=True))


def matched(
    events: Table,
    roster: Table,
    visits: Visits,
    subject: Columns,
    condition: ColumnName | None,
    *,
    conditions_chosen: bool,
) -> Matches:
    """Match the events, and leave out those of nobody in `visits`."""
    of_roster, everyone = _identities(roster, subject).factorize()
    ids = _as_on_roster(events, subject, everyone)
    no_id = np.any([ids.get_level_values(k) == "" for k in range(ids.nlevels)], axis=0)
    of_events = np.where(no_id, MISSING, everyone.get_indexer(ids))
    names = events.roles(subject=subject)
    if len(events) and (of_events < 0).all():
        raise InputError(
            "No event belongs to a subject on the roster: events have "
            f"{events.show(np.arange(len(events)), names, 2)}, the roster "
            f"{roster.show(np.arange(len(roster)), roster.roles(subject=subject), 2)}. Check that "
            "both files write ids alike."
        )
    events.leave_out(no_id[events.rows], Cause(f"with a blank {listing(names)}"))
    unlisted = Cause("of subjects who are not on the roster")
    _leave_out(events, of_events[events.rows] < 0, unlisted, names)
    left_at, _ = departures.last_departure(roster, of_roster)
    for place, (cause, _) in enumerate(roster.departures):
        of_those = replace(cause, words=f"of subjects {cause.words}", if_none_left="")
        events.leave_out(left_at[of_events[events.rows]] == place, of_those)

    who = np.full(len(everyone) + 1, MISSING)  # the last is for an id that is not on the roster
    who[of_roster[roster.rows]] = visits.who
    cell = who[of_events]
    if condition is not None:
        cell = _in_periods(events, condition, cell, visits, names, conditions_chosen)
    return Matches(of_events, of_roster, cell)


def _identities(table: Table, subject: Columns) -> pd.MultiIndex:
    """Every row's subject as text, so that the two frames need not store ids alike."""
    columns = [table.whole().column(name, "subject") for name in as_list(subject)]
    return pd.MultiIndex.from_arrays([column.texts() for column in columns])


def _as_on_roster(events: Table, subject: Columns, everyone: pd.Index) -> pd.MultiIndex:
    """The events' ids, as the roster writes them if only case, spaces or leading zeros differ."""
    ids = _identities(events, subject)
    unlisted = set(ids[~ids.isin(everyone)])
    spellings: dict[tuple[str, ...], list[tuple[str, ...]]] = defaultdict(list)
    for known in everyone if unlisted else ():
        spellings[tuple(map(loose, known))].append(known)
    matches = {given: spellings[tuple(map(loose, given))] for given in unlisted}
    respelled = {given: found[0] for given, found in matches.items() if len(found) == 1}
    if not respelled:
        return ids
    given = min(respelled)
    events.notes.append(
        f"Matched {plural(len(respelled), 'id')} of the events with the roster's but for case, "
        f"spaces or leading zeros, such as {listing(given)} with {listing(respelled[given])}."
    )
    return pd.MultiIndex.from_tuples([respelled.get(given, given) for given in ids])


def _in_periods(
    events: Table, condition: ColumnName, who: Ints, visits: Visits, names: list[str], chosen: bool
) -> Ints:
    """Each event's subject and condition, where the roster has a row for them."""
    column = events.whole().column(condition, "condition")
    when = column.positions_in(visits.conditions)
    cell = np.where((who >= 0) & (when >= 0), who * len(visits.conditions) + when, MISSING)
    cell[~np.isin(cell, visits.cell)] = MISSING
    names = [*names, column.name]
    if chosen:
        others = (when < 0) & (column.codes >= 0)
        cause = Cause("in a period that was not chosen", asked=True)
        _leave_out(events, others[events.rows], cause, names)
    unlisted = Cause("in a period that the roster does not list")
    _leave_out(events, cell[events.rows] < 0, unlisted, names)
    return cell


def _leave_out(events: Table, lost: Bools, cause: Cause, names: list[str]) -> None:
    if len(rows := np.flatnonzero(lost)):
        shown = events.show(rows, names)
        events.notes.append(f"Left out {plural(len(rows), 'event')} {cause.words}: {shown}.")
        events.leave_out(lost, cause)


def steps_of_events(
    events: Table, roster: Table, matches: Matches, design: DesignColumns, visits: Visits
) -> list[Step]:
    """The events that left, by the group of their subject."""
    group, groups = departures.group_of_rows(roster, design, visits.factors, matches.of_roster)
    of_id = np.full(matches.of_roster.max() + 2, MISSING)
    of_id[matches.of_roster] = group
    steps = departures.skipped_by_reader(events, "events")
    for cause, rows in events.departures:
        ones = np.ones(len(rows), dtype=np.int64)
        steps += by_group(cause, "events", ones, of_id[matches.of_events[rows]], groups)
    return steps
