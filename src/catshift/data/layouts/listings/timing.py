"""The times of a listing's events, and of its roster's subjects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from catshift.data.arguments import ColumnName
from catshift.data.columns import Column
from catshift.data.frames import Table
from catshift.data.layouts.listings.defined import Defined, Listing, as_terms
from catshift.data.responses import Responses
from catshift.data.times.attaching import Occurrences, with_event_times
from catshift.data.times.reading import FollowUpTimes, TimeColumns, read_follow_up
from catshift.engine.arrays import MISSING, Bools, Ints
from catshift.errors import InputError, listing
from catshift.messages import option
from catshift.notes import Note


@dataclass(frozen=True)
class ListedTimes:
    """The subjects' follow-up, and the events of every term, rare or not."""

    followed: FollowUpTimes
    events: Occurrences
    rows: Ints  # [event] its place in the listing's frame; -1 if only the roster tells of it

    def attached(self, data: Responses, listed: Table, kept: Bools) -> Responses:
        """The data with these times. Events that have since left `listed` are in its account."""
        size = np.isin(self.rows, listed.rows).astype(np.int64)
        return with_event_times(data, self.followed, replace(self.events, size=size), kept)


def check(columns: TimeColumns, condition: ColumnName | None, value: ColumnName | None) -> None:
    """Refuse what a listing with times cannot have."""
    if columns.follow_up is not None and condition is not None:
        raise InputError(
            f"{option('follow_up')} is for independent groups, and not for periods within a "
            f"subject ({option('condition')}). Leave out one of them."
        )
    if columns.onset is not None and value is not None:
        raise InputError(
            "A test by time at risk is of a term's first event, whatever its grade. Leave out "
            f"{option('value')}, and pick the grades that count with {option('where')} or "
            f"{option('define')}."
        )
    if columns.competing is not None and columns.onset is None:
        raise InputError(
            f"{option('competing')} is for the risk by a day, which needs {option('onset')}."
        )


def read_times(
    columns: TimeColumns, listed: Listing, defined: Sequence[Defined], terms: Column
) -> ListedTimes | None:
    """The times of the current events, if any were named."""
    if columns.follow_up is None:
        return None
    events = listed.events
    followed = read_follow_up(listed.roster, columns, listed.visits.who)
    counted, terms = as_terms(defined, terms, events)
    rows, event = np.unique(counted.rows, return_inverse=True)

    # An endpoint of the roster alone has one event for each subject, on its last day.
    of_roster = {
        place: endpoint.cells
        for place, endpoint in enumerate(defined)
        if endpoint.rows is None and endpoint.cells is not None
    }
    flagged = [(who, place) for place, cells in of_roster.items() for who in cells]
    subjects, places = np.array(flagged, dtype=np.int64).reshape(-1, 2).T

    day = None
    if columns.onset is not None:
        of_listing = followed.calendar.days(events, columns.onset, "onset", listed.cells)
        day = np.r_[of_listing[np.searchsorted(events.rows, rows)], followed.last_day[subjects]]
        if of_roster:
            names = listing(defined[place].name for place in of_roster)
            text = (
                f"The roster gives no onset for {names}, so it is taken as the subject's last day."
            )
            events.notes.append(Note("assumption", text))
    found = Occurrences(
        who=np.r_[listed.matches.cell[rows], subjects],
        day=day,
        size=np.ones(len(rows) + len(subjects), dtype=np.int64),
        event=np.r_[event, len(rows) + np.arange(len(subjects))],
        term=np.r_[terms.codes, places],
        terms=terms.labels,
    )
    return ListedTimes(followed, found, np.r_[rows, np.full(len(subjects), MISSING)])
