"""A roster may show that the groups were followed for different times, which counts ignore."""

from collections.abc import Iterator, Sequence

import numpy as np

from catshift.data.frames import Table
from catshift.data.layouts.visits import Visits
from catshift.data.review.exposure import unequal_means
from catshift.data.study import roles
from catshift.data.times.reading import TimeColumns, read_follow_up
from catshift.errors import InputError, listing
from catshift.messages import option
from catshift.notes import Note


def suggested_times(roster: Sequence[str], events: Sequence[str]) -> Iterator[TimeColumns]:
    """The times that the names of these columns suggest, days before dates."""

    def named(names: Sequence[str], role: roles.Role) -> list[str]:
        return [name for name in names if name in role]

    start = next(iter(named(roster, roles.FIRST_DATE)), None)
    onset_day, onset_date = named(events, roles.ONSET_DAY), named(events, roles.ONSET_DATE)
    onset = next(iter(onset_day + (onset_date if start else [])), None)
    for name in named(roster, roles.LAST_DAY):
        yield TimeColumns(name, onset, start if onset in onset_date else None)
    for name in named(roster, roles.LAST_DATE) if start else ():
        yield TimeColumns(name, onset, start)


def unused_follow_up(roster: Table, events: Table, visits: Visits) -> list[str]:
    """Warn of the first column of follow-up whose mean differs between the groups."""
    group, stratum = visits.factors.get("group"), visits.factors.get("stratum")
    if group is None or len(visits.conditions) > 1:
        return []
    not_days = [TimeColumns(name) for name in roster.names if name in roles.TIME_NOT_IN_DAYS]
    for columns in (*suggested_times(roster.names, events.names), *not_days):
        try:
            days = read_follow_up(roster.at(roster.rows), columns, visits.who).last_day
        except InputError:
            continue
        known = days >= 0
        means = unequal_means(
            np.where(known, days, 0),
            visits.counts * known,
            group,
            stratum.codes if stratum else None,
        )
        if means:
            return [Note("design", _warning(columns, means))]
    return []


def _warning(columns: TimeColumns, means: str) -> str:
    source = listing([columns.follow_up])
    if str(columns.follow_up) in roles.LAST_DATE:
        source = f"the days from {listing([columns.start])} to {source}"
    given = {"follow_up": columns.follow_up, "start": columns.start, "onset": columns.onset}
    named = " and ".join(option(name, str(value)) for name, value in given.items() if value)
    remedy = f"To compare the groups by time at risk, pass {named}."
    if str(columns.follow_up) in roles.TIME_NOT_IN_DAYS:
        remedy = (
            f"To allow for it, convert it to days and pass those as {option('follow_up')}, with "
            f"the events' first day as {option('onset')}."
        )
    elif columns.onset is None:
        remedy = (
            f"To allow for it, pass {named}, with the events' first day as {option('onset')}, or "
            f"for tumours found at death {option('poly_k', 3)}."
        )
    return (
        f"The groups were followed for different times: the mean of {source} is {means}. The "
        "counts and tests take no account of that, so they understate the risk in a group "
        f"that was followed for less time. {remedy}"
    )
