"""Giving `Responses` their times, with an account of what falls outside the time at risk."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from catshift import limits
from catshift.data.account import closing
from catshift.data.account.steps import READ, Cause, by_group
from catshift.data.factors import by_group_in_words
from catshift.data.frames import Table
from catshift.data.labels.meanings import truth_of
from catshift.data.responses import Responses
from catshift.data.rules import parse
from catshift.data.study.roles import CENSORED
from catshift.data.times.at_risk import Times, TimesKind
from catshift.data.times.reading import FollowUpTimes, TimeColumns, read_follow_up
from catshift.engine.arrays import Bools, Floats, Ints
from catshift.errors import InputError, listing, plural, printable
from catshift.messages import option
from catshift.notes import Note

_CRUDE_ONLY = "kept in the crude counts only"
_LATE = Cause(f"that began after the last day at risk ({_CRUDE_ONLY})", routine=True)
_EARLY = Cause(f"that began before day 1 ({_CRUDE_ONLY})", routine=True)
_UNDATED = Cause("analysed as of day 1, with no onset", routine=True)


@dataclass(frozen=True)
class Occurrences:
    """Events, and the terms that they count for. One event may count for several."""

    who: Ints  # [event] its subject
    day: Floats | None  # [event] NaN where it is missing; None if no onset was given
    size: Ints  # [event] the events that it stands for in the account; 0 if it has left that
    event: Ints  # [pair] for each pair of an event and a term that it counts for, the event
    term: Ints  # [pair] and the term, as a position in `terms`
    terms: tuple[str, ...]  # the endpoints and the rare terms, in any order


def with_event_times(
    data: Responses, followed: FollowUpTimes, events: Occurrences, kept: Bools
) -> Responses:
    """Add the times of listed events. `kept` marks the subjects who are rows of the `data`."""
    terms = pd.Index([*data.endpoints, *(data.rare_events.terms if data.rare_events else ())])
    shape = len(kept), len(terms)
    limits.check(len(kept) * len(terms), limits.TIMES, "times", "Analyse fewer terms at once.")
    place_of_term = terms.get_indexer(pd.Index(events.terms))
    places = events.who[events.event], place_of_term[events.term]  # [pair] in `[subject, term]`
    if events.day is None:
        records = np.zeros(shape)
        np.add.at(records, places, 1)
        return _with_times(data, followed, "records", records, kept)

    last_day = (followed.last_day + followed.columns.window)[events.who]
    usable = (followed.last_day > 0)[events.who] & kept[events.who]
    undated = np.isnan(events.day) & usable
    day = np.where(undated, np.minimum(1, last_day), events.day)
    early, late = (day <= 0) & usable, (day > last_day) & usable
    day_at_risk = np.where(usable & ~early & ~late, day, np.inf)
    onset = np.full(shape, np.inf)
    np.minimum.at(onset, places, day_at_risk[events.event])

    row = (np.cumsum(kept) - 1)[events.who]
    for cause, these in ((_EARLY, early), (_LATE, late), (_UNDATED, undated)):
        data = _counted_apart(data, cause, row[these], events.size[these])
    was_followed = followed.last_day[kept] > 0
    had = (data.codes[:, 0] > 0) & was_followed[:, None]
    uncounted = had & np.isinf(onset[kept, : len(data.endpoints)])
    notes = [
        *_on_outside(data, row[early], row[late], int(uncounted.sum()), int(had.sum())),
        *_on_day_zero(followed, day[early]),
        *_on_undated(data, row[undated]),
    ]
    return _with_times(replace(data, notes=(*data.notes, *notes)), followed, "onsets", onset, kept)


def with_own_times(data: Responses, table: Table, columns: TimeColumns, kept: Bools) -> Responses:
    """Add the times of a table with a row per subject, of which `kept` are rows of the `data`."""
    if columns.follow_up is None:
        return data
    if data.imputed is not None:
        raise InputError(
            f"{option('impute')} gives no day for an event, and a subject who left early already "
            f"counts up to its {option('follow_up')}. Leave out one of the two."
        )
    view, everyone = table.at(table.rows), np.arange(len(table))
    followed = read_follow_up(view, columns, everyone)
    had = np.zeros((len(kept), len(data.endpoints)), dtype=bool)
    had[kept] = data.codes[:, 0] > 0
    if columns.onset is None:
        if columns.window:
            raise InputError(
                f"Without {option('onset')}, {option('follow_up')} is also the day of the event, "
                f"which {option('window')} would move. Leave it out."
            )
        data = replace(data, notes=(*data.notes, *view.notes, *_on_censoring(data)))
        onset = np.where(had, followed.last_day[:, None], np.inf)
        return _with_times(data, followed, "last days", onset, kept)
    if len(data.endpoints) > 1:
        raise InputError(
            f"One column of onsets cannot date {len(data.endpoints):,} outcomes. Name one "
            f"({option('outcomes')}), or give a row per event beside a {option('roster')}."
        )
    who = np.flatnonzero(had)
    day = followed.calendar.days(view, columns.onset, "onset", everyone)[who]
    sizes = data.counts * had[kept, 0]
    account = closing.account_of(data)
    read = by_group(READ, "events", sizes, data.group, data.groups or ())
    account = replace(
        account, steps=(*account.steps, *read), behind={**account.behind, "events": sizes}
    )
    data = replace(data, account=account, notes=(*data.notes, *view.notes, *_on_censoring(data)))
    events = Occurrences(
        who, day, sizes[sizes > 0], np.arange(len(who)), np.zeros_like(who), data.endpoints
    )
    return with_event_times(data, followed, events, kept)


def _with_times(
    data: Responses, followed: FollowUpTimes, kind: TimesKind, by_term: Floats, kept: Bools
) -> Responses:
    """The data with these times, and without the subjects who were never at risk."""
    last_day, window = followed.last_day[kept], float(followed.columns.window)
    name, usable = listing([followed.name]), last_day > 0
    if not usable.any():
        raise InputError(
            f"By column {name}, no subject was followed for a day. Check {option('follow_up')}, "
            f"and {option('start')} if the times are dates."
        )
    values = np.column_stack([last_day + window, followed.competing[kept], by_term[kept]])
    competes = followed.columns.competing is not None
    times = Times(kind, values, window, float(np.nanmax(last_day)), competes)
    notes = followed.calendar.notes()
    if competes:
        rows = np.flatnonzero(times.competing & usable)
        rules = " and ".join(map(str, parse(followed.columns.competing)))
        text = (
            f"A competing event ({printable(rules)}) ended the follow-up of "
            f"{plural(int(data.counts[rows].sum()), 'subject')}"
            f"{_by_group(data, rows, data.counts[rows])}. The cumulative incidence allows for "
            "that; in the tests and rates they leave the risk set like any other."
        )
        notes.append(Note("method", text))
    if not usable.all():
        lost = np.flatnonzero(~usable)
        text = (
            f"Left out {plural(int(data.counts[lost].sum()), 'subject')}"
            f"{_by_group(data, lost, data.counts[lost])} whose follow-up ({name}) is missing, or "
            "ends before day 1. Their events are in no count."
        )
        notes.append(Note("design", text))
    data = replace(data, times=times, notes=(*data.notes, *notes))
    data = closing.leave_out(data, np.isnan(last_day), Cause("with no follow-up"))
    never = ~usable[~np.isnan(last_day)]
    return closing.leave_out(data, never, Cause("whose follow-up ends before day 1"))


def _counted_apart(data: Responses, cause: Cause, rows: Ints, sizes: Ints) -> Responses:
    """Move some events of these rows to a step of their own in the account."""
    account = closing.account_of(data)
    group = None if data.group is None else data.group[rows]
    steps = by_group(cause, "events", sizes, group, data.groups or ())
    left = account.behind["events"] - np.bincount(rows, sizes, len(data.counts)).astype(np.int64)
    behind = {**account.behind, "events": left}
    return replace(data, account=replace(account, steps=(*account.steps, *steps), behind=behind))


def _by_group(data: Responses, rows: Ints, sizes: Ints | None = None) -> str:
    if data.group is None or data.groups is None:
        return ""
    return by_group_in_words(data.groups, np.bincount(data.group[rows], sizes))


def _on_outside(data: Responses, early: Ints, late: Ints, lost: int, firsts: int) -> list[str]:
    """The events outside the time at risk. It is a warning if they were a subject's only ones."""
    sides = {"before day 1": early, "after the last day at risk": late}
    told = [
        f"{plural(len(rows), 'event')} began {when}{_by_group(data, rows)}"
        for when, rows in sides.items()
        if len(rows)
    ]
    if not told:
        return []
    text = (
        f"{', and '.join(told)}. They count in the crude n (%), but not in the tests, hazard "
        f"ratios and rates, which so lose {lost:,} of {plural(firsts, 'first onset')}."
    )
    if len(late):
        text += f" To count later events, add days to each follow-up ({option('window')})."
    else:
        text += (
            f" {option('window')} adds only later days; to drop earlier events, use "
            f"{option('where')}."
        )
    return [Note("design" if lost else "data", text)]


def _on_day_zero(followed: FollowUpTimes, early_days: Floats) -> list[str]:
    """Study days skip 0, so a file that has one most likely counts from it."""
    on_zero = int((early_days == 0).sum())
    if not on_zero or followed.calendar.start is not None:
        return []
    text = (
        f"The onset of {plural(on_zero, 'event')} is day 0, which was taken as before the time at "
        "risk. If the file calls the first day 0, add 1 to every onset and follow-up."
    )
    return [Note("design", text)]


def _on_undated(data: Responses, rows: Ints) -> list[str]:
    text = (
        f"No onset is known for {plural(len(rows), 'event')}{_by_group(data, rows)}. They are "
        "taken to have begun on day 1."
    )
    return [Note("design", text)] if len(rows) else []


def _on_censoring(data: Responses) -> list[str]:
    """In ADaM's CNSR, 1 means that there was no event."""
    mistaken = [
        name
        for name, levels in zip(data.endpoints, data.levels)
        if name in CENSORED and truth_of(levels[-1])
    ]
    text = (
        f"{listing(mistaken)} seems to mark those who were censored, but they count as having the "
        f"event. Name the level of the event as {option('event')}."
    )
    return [Note("design", text)] if mistaken else []
