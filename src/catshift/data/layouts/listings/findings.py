"""What the rows of a listing say: an event, that there was none, or that nobody looked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from catshift.data.account.steps import Cause
from catshift.data.arguments import ColumnName, Columns, LabelList
from catshift.data.columns import Column, as_list, count_combinations, label_of, merge_spellings
from catshift.data.frames import Table
from catshift.data.labels.meanings import means_no_event, means_not_examined
from catshift.data.layouts.listings.matching import Matches
from catshift.data.layouts.visits import Visits
from catshift.data.outcomes.terms import read_terms
from catshift.engine.arrays import Bools, Ints
from catshift.errors import InputError, listing, plural
from catshift.messages import option
from catshift.notes import Note

UNCODED = "(uncoded)"
_FEWEST_EXAMINED = 5  # an organ is often examined in fewer just because it looked abnormal


@dataclass(frozen=True)
class ListedTerms:
    """The terms of the listing's current rows, and for which of them each visit was examined."""

    terms: Column
    examined: Bools | None  # [term, cell of the roster's visits]; None if for all


NO_TERMS = ListedTerms(Column("", np.zeros(0, dtype=np.int64), ()), None)


def read_findings(
    events: Table,
    matches: Matches,
    visits: Visits,
    endpoint: Columns,
    outcomes: LabelList | None,
    examined: ColumnName | None,
) -> ListedTerms:
    """Leave out the rows that are no events, and read the terms of the others."""
    names = events.roles(endpoint=endpoint)
    organ = None if examined is None else events.name(examined, "examined")
    unseen = keep_events(events, matches, visits, names, outcomes, organ)
    if not len(events):
        if organ is not None:
            raise InputError("The listing has no event: nothing was found in what was examined.")
        return NO_TERMS
    if organ is not None:
        names = _with_organ(events, names, organ)

    terms = read_terms(events, names, None, UNCODED)
    _warn_of_uncoded(events, terms, matches, visits)
    findings = events.rows
    if outcomes is not None:
        others = read_terms(events, names, outcomes, UNCODED).codes < 0
        events.leave_out(others, Cause("of terms that were not chosen", asked=True))
        terms = read_terms(events, names, outcomes, UNCODED)
    if organ is None:
        return ListedTerms(terms, None)
    return ListedTerms(terms, _examined(events, organ, terms, matches, visits, unseen, findings))


def keep_events(
    events: Table,
    matches: Matches,
    visits: Visits,
    names: list[str],
    outcomes: LabelList | None = None,
    organ: str | None = None,
) -> Bools:
    """Leave out the rows whose term, in the columns `names`, is no event.

    Returns which of all the listing's rows say that something was not examined.
    """
    whole = events.whole()
    parts = [whole.column(name, "endpoint") for name in names if name != organ or len(names) == 1]
    chosen = set(map(label_of, [] if outcomes is None else as_list(outcomes)))
    nothing = _rows_that(parts, lambda label: means_no_event(label) and label not in chosen)
    unseen = _rows_that(parts, lambda label: means_not_examined(label) and label not in chosen)
    blank = np.all([part.codes < 0 for part in parts], axis=0)
    with_row = np.isin(visits.cell, matches.cell)
    if organ is None and with_row.all() and _are_placeholders(whole, blank, matches):
        nothing, blank = nothing | blank, np.zeros_like(blank)
    if organ is not None and not nothing.any():  # a blank is how this listing says "normal"
        nothing = blank
    elif organ is not None:
        events.leave_out(blank[events.rows], Cause("with no finding, read as not examined"))
        unseen |= blank

    if nothing[events.rows].any():
        said = listing(_labels_of(parts, events.rows[nothing[events.rows]]) or ["(blank)"], 4)
        count = plural(int(nothing[events.rows].sum()), "row")
        events.notes.append(f"Read {count} of {said} as no event.")
    events.leave_out(nothing[events.rows], Cause("that say there was no event", routine=True))
    events.leave_out(unseen[events.rows], Cause("that say it was not examined", routine=True))
    if organ is None:
        _warn_of_unexamined(events, visits, ~with_row & nothing.any(), unseen & (matches.cell >= 0))
    return unseen


def _rows_that(parts: Sequence[Column], says: Callable[[str], bool]) -> Bools:
    """The rows in which some column has such a label."""
    return np.any([part.rows_where(says) for part in parts], axis=0)


def _labels_of(parts: Sequence[Column], rows: Ints) -> list[str]:
    used = (
        part.labels[code] for part in parts for code in np.unique(part.codes[rows]) if code >= 0
    )
    return [label for label in used if means_no_event(label)]


def _are_placeholders(whole: Table, blank: Bools, matches: Matches) -> bool:
    """Whether rows with no term stand for subjects with no event, as after a join with the roster.

    Each must be its subject's only row, and be blank in every column that describes an event.
    """
    listed = matches.cell >= 0
    if not (blank & listed).any():
        return False
    if np.bincount(matches.cell[listed])[matches.cell[blank & listed]].max() > 1:
        return False
    # A column that varies among one subject's events, such as the term as reported, is an event's.
    cell = matches.cell[listed]
    for name in whole.names:
        codes = whole.peek_ids(name)[listed]
        varies = count_combinations(cell, codes) > count_combinations(cell)
        if varies and (codes[blank[listed]] >= 0).any():
            return False
    return True


def _warn_of_unexamined(events: Table, visits: Visits, no_row: Bools, unseen: Bools) -> None:
    """A listing that records normal findings has a row for everyone who was examined."""
    causes = []
    if no_row.any():
        subjects = np.unique(visits.who[no_row])
        causes.append(
            f"The listing says where nothing was found, but has no row at all for "
            f"{plural(len(subjects), 'subject')} of the roster{visits.by_group(subjects)}."
        )
    if unseen.any():
        rows = int(unseen.sum())
        verb = "says" if rows == 1 else "say"
        causes.append(f"{plural(rows, 'row')} {verb} that something was not examined.")
    if causes:
        text = (
            f"{' '.join(causes)} They may not have been examined, but count as free of events. To "
            f"count them as missing, name the column of what was examined as {option('examined')}, "
            "or take them off the roster."
        )
        events.notes.append(Note("design", text))


def _warn_of_uncoded(events: Table, terms: Column, matches: Matches, visits: Visits) -> None:
    uncoded = terms.rows_where(lambda label: UNCODED in label)
    if uncoded.any():
        who = matches.cell[events.rows][uncoded] // len(visits.conditions)
        text = (
            f"{listing([terms.name])} is blank for {plural(len(who), 'event')}"
            f"{visits.by_group(who)}. They count under the term {listing([UNCODED])} and as any "
            "event, so the counts of the true terms may be too low."
        )
        events.notes.append(Note("design", text))


def _with_organ(events: Table, names: list[str], organ: str) -> list[str]:
    """The columns of a term. A finding in two organs is two terms, each with its own subjects."""
    column = merge_spellings(events.column(organ, "examined"))
    if (column.codes < 0).any():
        raise InputError(
            f"Column {listing([organ])} ({option('examined')}) is blank for "
            f"{plural(int((column.codes < 0).sum()), 'event')}. Fill it in."
        )
    terms = read_terms(events, names, None, UNCODED)
    if count_combinations(terms.codes, column.codes) == len(terms.labels):
        return names
    events.notes.append(f"A finding in each {listing([organ])} is a term of its own.")
    return [organ, *names]


def _examined(
    events: Table,
    organ: str,
    terms: Column,
    matches: Matches,
    visits: Visits,
    unseen: Bools,
    findings: Ints,
) -> Bools:
    """Whether each `[term, visit]` was examined. Any row shows that, even a filtered one.

    `findings` are the rows with a finding of any term, chosen or not.
    """
    organs = merge_spellings(events.whole().column(organ, "examined"))
    rows = (organs.codes >= 0) & (matches.cell >= 0) & ~unseen
    seen = np.zeros((len(organs.labels), np.prod(visits.shape)), dtype=bool)
    seen[organs.codes[rows], matches.cell[rows]] = True
    organ_of_term = np.zeros(len(terms.labels), dtype=np.int64)
    organ_of_term[terms.codes] = organs.codes[events.rows]

    is_normal = seen.copy()
    is_normal[organs.codes[findings], matches.cell[findings]] = False
    subjects = seen.sum(axis=1)
    doubtful = (
        ~is_normal.any(axis=1) & (subjects >= _FEWEST_EXAMINED) & (subjects < len(visits.cell))
    )
    if names := [organs.labels[k] for k in np.unique(organ_of_term) if doubtful[k]]:
        text = (
            f"In {listing(names, 4)}, every subject who has a row has a finding. Those with no row "
            "there count as not examined, so if they were normal, those rates are too high and "
            "their tests can miss an effect. If the listing leaves out what was normal, do not "
            f"pass {option('examined')}."
        )
        events.notes.append(Note("design", text))
    return seen[organ_of_term]
