"""The builder for a row per event beside a roster of subjects, as in ADaM ADAE with ADSL."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from catshift.data import checks, filters
from catshift.data.account.closing import leave_out
from catshift.data.account.departures import account_of_table
from catshift.data.account.steps import Account, Cause
from catshift.data.arguments import ColumnName, Columns, FrameLike, LabelList, Levels
from catshift.data.assembly import assemble, check_shape
from catshift.data.columns import Column, as_list
from catshift.data.event_records import DEFINED
from catshift.data.frames import Table
from catshift.data.layouts.listings import grades, matching, standard, timing
from catshift.data.layouts.listings.defined import Listing, as_terms, evaluate, recorded
from catshift.data.layouts.listings.findings import (
    NO_TERMS,
    ListedTerms,
    keep_events,
    read_findings,
)
from catshift.data.layouts.listings.matching import Matches
from catshift.data.layouts.listings.records import read_records, unknown_seriousness
from catshift.data.layouts.visits import Visits, read_visits
from catshift.data.outcomes.terms import read_families
from catshift.data.responses import RareEvents, Responses
from catshift.data.review import listings, totals
from catshift.data.review.follow_up import unused_follow_up
from catshift.data.review.rows import fill_down, fill_down_filtered
from catshift.data.rules import Define, Definition, Where, parse, parse_definitions
from catshift.data.study import lookalikes
from catshift.data.study.crossover import sequence_from_periods
from catshift.data.study.design import DesignColumns
from catshift.data.study.pools import Pool
from catshift.data.study.roles import EVENT_TERM
from catshift.data.subjects.duplicates import one_row_each
from catshift.data.times.reading import TimeColumns
from catshift.engine.arrays import MISSING, Bools, Ints
from catshift.errors import InputError, listing, plural
from catshift.messages import option


def from_events(
    events: FrameLike,
    roster: FrameLike,
    *,
    subject: Columns,
    endpoint: Columns | None = None,
    define: Define | None = None,
    value: ColumnName | None = None,
    condition: ColumnName | None = None,
    outcomes: LabelList | None = None,
    conditions: LabelList | None = None,
    levels: Levels | None = None,
    group: ColumnName | None = None,
    groups: LabelList | None = None,
    strata: Columns | None = None,
    cluster: Columns | None = None,
    covariates: Columns | None = None,
    by: Columns | None = None,
    pool: Pool | None = None,
    period: ColumnName | None = None,
    min_subjects: int = 1,
    families: ColumnName | None = None,
    examined: ColumnName | None = None,
    follow_up: ColumnName | None = None,
    onset: ColumnName | None = None,
    start: ColumnName | None = None,
    window: float = 0,
    competing: Where | None = None,
    where: Where | None = None,
) -> Responses:
    """Read a row per event. A subject on the roster without a row had no event.

    Parameters
    ----------
    events, roster : data frame
        The roster has a row per subject, or with `condition` per subject and period of exposure;
        a period without a row is missing, not event-free.
    subject, condition : column name in both frames
    endpoint : column name in `events`, or several
        The term of the event, or its parts: organ and finding. A term such as "none" or "normal" is
        no event, and an event with a blank one counts as "(uncoded)".
    define : str, sequence of str, or mapping from name to filters, optional
        Endpoints that are defined by a filter, such as "Serious: AESER=Y". They come before the
        terms, and need no `endpoint`. If a name is given twice, an event must pass both filters.
        "Any event: *" takes every event. A filter may use a column of the roster. If its column is
        wholly blank, the endpoint is "not recorded", and is not tested.
    value : column name in `events`, optional
        The grade. Repeated events give the worst, and no event is "none", below the lowest grade.
        An event with no grade counts as "(ungraded)".
    group, strata, cluster, covariates, by, period : column names in `roster`, optional
    min_subjects : int
        Leave out the terms that fewer than this number of subjects had.
    families : column name in `events`, optional
        The term's body system.
    examined : column name in `events`, optional
        What was examined, such as the organ, where the listing also records normal findings. A
        subject with no row for one of its values is missing for its terms, and stays in the others.
    follow_up : column name in `roster`, optional
        Each subject's last day at risk, where the first is day 1. Without `onset`, it adds rates
        per 100 years, and gives the survival times for `poly_k`.
    onset : column name in `events`, optional
        The event's first day. Groups are then compared by time at risk.
    start : column name in `roster`, optional
        The first day, where `follow_up` or `onset` holds dates.
    window : float
        Days to add to each follow-up.
    competing : filter on `roster` as in `where`, optional
        The subjects whose follow-up a competing event ended, for the risk by a day.
    outcomes : sequence, optional
        Which terms to use; by default all.
    where : str, sequence of str, or mapping from column to values, optional
        As in `from_long`. A rule applies to each of the two frames that has its column. If no event
        is left, the one endpoint is "Any event", which nobody had.
    conditions, levels, groups, pool
        As in `from_long`.

    Examples
    --------
    >>> import catshift as cs
    >>> roster = {"id": [1, 2, 3]}
    >>> events = {"id": [2, 2], "term": ["rash", "rash"], "grade": ["mild", "severe"]}
    >>> cs.from_events(events, roster, subject="id", endpoint="term", value="grade").levels
    (('none', 'mild', 'severe'),)
    """
    least = checks.whole("min_subjects", min_subjects)
    definitions = parse_definitions(define)
    _require_endpoints(endpoint, definitions, outcomes, families, examined, least)
    roster_table, event_table = Table(roster, "roster data"), Table(events, "event data")
    if event_table.weight is not None and roster_table.weight is None:
        event_table.notes.append(
            f"The events' weight {listing([event_table.weight])} was not applied. Only a roster's "
            "weights count subjects."
        )
    event_table.roles(subject=subject, condition=condition, endpoint=endpoint, value=value)
    design = DesignColumns(group, groups, strata, cluster, covariates, by, pool)
    time_columns = TimeColumns(follow_up, onset, start, window, competing)
    timing.check(time_columns, condition, value)
    for name in as_list(subject):
        fill_down(event_table, name, needed=True)
    fill_down_filtered(event_table, parse(where))
    filters.apply(where, [event_table, roster_table], events=event_table)

    visits, sequence = _read_roster(roster_table, design, subject, condition, conditions, period)
    matches = matching.matched(
        event_table,
        roster_table,
        visits,
        subject,
        condition,
        conditions_chosen=conditions is not None,
    )
    listings.check_filters(event_table, roster_table, visits, matches)
    found = _read_terms(event_table, matches, visits, endpoint, outcomes, examined)
    if not len(event_table):
        definitions = definitions or (standard.ANY_EVENT,)
    listed = Listing(event_table, roster_table, matches, visits)
    event_table.notes += listings.under_another_arm(listed, group) + unknown_seriousness(
        event_table
    )
    event_table.notes += listings.repeated_events(listed, found.terms)
    asked = [evaluate(definition, listed) for definition in definitions]
    defined = recorded(asked, graded=value is not None)
    event_table.notes += [note for item in asked for note in item.notes]
    records = read_records(listed, found, asked, value, levels)
    times = timing.read_times(time_columns, listed, defined, found.terms)
    if times is None:
        roster_table.notes += unused_follow_up(roster_table, event_table, visits)

    family_of = read_families(event_table, families if found.terms.labels else None, found.terms)
    terms, is_common, rare = _without_rare_terms(listed, found.terms, least, family_of)
    if family_of is not None:
        family_of |= dict.fromkeys(records.defined, DEFINED)

    # In `counted`, an event has a row for each endpoint that it counts for.
    counted, terms = as_terms(defined, terms, event_table)
    check_shape(len(visits.counts), visits.conditions, len(terms.labels))
    grade, scale = grades.read_grades(counted, value, levels)
    grid, labels = grades.worst(counted, terms, matches.cell[counted.rows], grade, scale, visits)
    event_table.notes += counted.notes
    for place, item in enumerate(defined):
        if item.rows is None:  # the roster alone says who had it
            grid[place, item.cells] = 1
    if found.examined is not None:
        grid[~found.examined[is_common]] = MISSING
    data = assemble(
        [
            Column(name, codes.reshape(visits.shape), labels, ranked=True)
            for name, codes in zip(terms.labels, grid)
        ],
        visits.conditions,
        visits.counts,
        factors=visits.factors,
        traits=visits.traits,
        sequence=sequence,
        families=family_of,
        notes=[*roster_table.notes, *event_table.notes],
        sources=[*event_table.sources, *roster_table.sources],
        account=_account(listed, design, subject),
    )
    kept = visits.counts > 0
    data = replace(
        data,
        levels=(labels,) * len(data.endpoints),
        events=True,
        treatment_emergent=filters.keeps_only_yes(where, event_table, "TRTEMFL"),
        rare_events=rare and rare.take(kept),
        event_records=records.take(kept),
    )
    if times is not None:
        data = times.attached(data, event_table, kept)
    return data if examined is None else _without_unexamined(data)


def _require_endpoints(
    endpoint: Columns | None,
    define: Sequence[Definition],
    outcomes: LabelList | None,
    families: ColumnName | None,
    examined: ColumnName | None,
    least: int,
) -> None:
    """Refuse a listing with no endpoints, and options for terms that have none to apply to."""
    if endpoint is None and not define:
        raise InputError(
            f"For a row per event, pass {option('endpoint')} for the column of terms, or "
            f"{option('define')} for endpoints from filters."
        )
    picking = {"outcomes": outcomes, "examined": examined}
    if define and (given := [option(name) for name, x in picking.items() if x is not None]):
        raise InputError(
            f"{' and '.join(given)} cannot be used with {option('define')}. Analyse the defined "
            "endpoints on their own."
        )
    if endpoint is None and (families is not None or least > 1):
        name = "min_subjects" if families is None else "families"
        raise InputError(
            f"{option(name)} is for terms. Pass {option('endpoint')}, or leave it out."
        )


def _read_terms(
    events: Table,
    matches: Matches,
    visits: Visits,
    endpoint: Columns | None,
    outcomes: LabelList | None,
    examined: ColumnName | None,
) -> ListedTerms:
    """The terms. Where none are asked for, their column still shows which rows are no events."""
    if endpoint is not None:
        return read_findings(events, matches, visits, endpoint, outcomes, examined)
    if names := [name for name in events.names if name in EVENT_TERM]:
        keep_events(events, matches, visits, names)
    return NO_TERMS


def _read_roster(
    roster: Table,
    design: DesignColumns,
    subject: Columns,
    condition: ColumnName | None,
    conditions: LabelList | None,
    period: ColumnName | None,
) -> tuple[Visits, Ints | None]:
    """The subjects and their periods, and in a crossover their sequences."""
    matching.keep_treated(roster)
    totals.leave_out(roster, design, [], None)
    visits = read_visits(roster, subject, condition, conditions, design, None)
    sequence = sequence_from_periods(roster, visits, period, subject)
    keys = roster.roles(subject=subject, condition=condition)

    def whole_rows() -> list[Column]:
        return [roster.peek(name) for name in roster.names]

    visits = visits.only(one_row_each(roster, visits.cell, keys, whole_rows, None))
    taken = [*keys, *design.taken(roster, period=period)]
    lookalikes.in_long_table(roster, taken, visits, condition)
    return visits, sequence


def _without_rare_terms(
    listed: Listing, terms: Column, least: int, family_of: dict[str, str] | None
) -> tuple[Column, Bools, RareEvents | None]:
    """Leave out the events of terms that fewer than `least` subjects had.

    Returns the terms of the other events, which of the given terms those are, and who had the rest.
    """
    size = len(terms.labels)
    if not size:
        return terms, np.zeros(0, dtype=bool), None
    pairs = np.unique(listed.subjects * size + terms.codes)  # of a subject and a term
    subjects = np.bincount(pairs % size, minlength=size)
    is_common = subjects >= least
    if is_common.all():
        return terms, is_common, None
    if not is_common.any():
        raise InputError(
            f"No term has {plural(least, 'subject')}; the commonest has {subjects.max()}. "
            f"Lower {option('min_subjects')}, or check the filters."
        )
    common, rare = (terms.only(np.flatnonzero(x).tolist()) for x in (is_common, ~is_common))
    is_rare = rare.codes >= 0
    had = np.zeros((len(listed.visits.counts), len(rare.labels)), dtype=bool)
    had[listed.subjects[is_rare], rare.codes[is_rare]] = True
    families = None if family_of is None else tuple(family_of[name] for name in rare.labels)
    listed.events.notes.append(
        f"Left out {plural(len(rare.labels), 'term')} that fewer than {least} subjects had."
    )
    listed.events.leave_out(is_rare, Cause(f"of terms with under {least:,} subjects", asked=True))
    common = replace(common, codes=common.codes[~is_rare])
    return common, is_common, RareEvents(had, rare.labels, families)


def _account(listed: Listing, design: DesignColumns, subject: Columns) -> Account:
    """The account of the roster's rows and subjects, and of the events."""
    events, roster, visits = listed.events, listed.roster, listed.visits
    account = account_of_table(
        roster, design, visits.factors, subject=subject, rows_behind=visits.rows_behind
    )
    steps = matching.steps_of_events(events, roster, listed.matches, design, visits)
    events_behind = np.bincount(listed.subjects, minlength=len(visits.counts))
    behind = {**account.behind, "events": events_behind}
    return replace(account, steps=(*account.steps, *steps), behind=behind)


def _without_unexamined(data: Responses) -> Responses:
    """Leave out those examined for none of the terms. The others stay wherever they were."""
    never = data.codes.max(axis=(1, 2)) < 0
    data = leave_out(data, never, Cause("who were not examined", asked=True))
    return replace(data, partly_examined=bool((data.codes < 0).any()))
