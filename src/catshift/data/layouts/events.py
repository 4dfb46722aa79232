"""The builder for a row per event beside a roster of subjects, as in ADaM ADAE with ADSL."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from catshift.data.arguments import ColumnName, Columns, FrameLike, LabelList, Levels
from catshift.data.assembly import assemble, check_shape
from catshift.data.columns import Column, as_list, find
from catshift.data.filters import each_filtered
from catshift.data.frames import Table
from catshift.data.labels import order, scoring
from catshift.data.labels.axes import read_families, read_terms
from catshift.data.labels.levels import declared_values, settle
from catshift.data.layouts import rosters
from catshift.data.layouts.visits import Visits, read_visits
from catshift.data.responses import Labels, RareEvents, Responses
from catshift.data.rules import Where
from catshift.data.study import lookalikes
from catshift.data.study.crossover import sequence_from_periods
from catshift.data.study.design import DesignColumns
from catshift.data.subjects.duplicates import one_row_each
from catshift.data.subjects.ids import loose
from catshift.engine.arrays import MISSING, Codes, Ints
from catshift.errors import InputError, listing, plural
from catshift.messages import option
from catshift.notes import Note

_NO_EVENT = Labels(["no event", "event"])


def from_events(
    events: FrameLike,
    roster: FrameLike,
    *,
    subject: Columns,
    endpoint: ColumnName,
    value: ColumnName | None = None,
    condition: ColumnName | None = None,
    outcomes: LabelList | None = None,
    conditions: LabelList | None = None,
    levels: Levels | None = None,
    group: ColumnName | None = None,
    groups: LabelList | None = None,
    strata: Columns | None = None,
    cluster: Columns | None = None,
    period: ColumnName | None = None,
    min_subjects: int = 1,
    families: ColumnName | None = None,
    where: Where | None = None,
) -> Responses:
    """Read a row per event. A subject on the roster without a row had no event.

    Parameters
    ----------
    events, roster : data frame
        The roster has a row per subject, or with `condition` per subject and period of exposure;
        a period without a row is missing, not event-free.
    subject, condition : column name in both frames
    endpoint : column name in `events`
        The term of the event.
    value : column name in `events`, optional
        The grade. Repeated events give the worst, and no event is "none", below the lowest grade.
        An event whose only grade is missing is a missing response.
    group, strata, cluster, period : column names in `roster`, optional
    min_subjects : int
        Leave out terms that fewer subjects had.
    families : column name in `events`, optional
        The term's body system.
    outcomes : sequence, optional
        Which terms to use; by default all.
    where : str, sequence of str, or mapping from column to values, optional
        As in `from_long`. A rule applies to each of the two frames that has its column.
    conditions, levels, groups
        As in `from_long`.

    Examples
    --------
    >>> import catshift as cs
    >>> roster = {"id": [1, 2, 3]}
    >>> events = {"id": [2, 2], "term": ["rash", "rash"], "grade": ["mild", "severe"]}
    >>> cs.from_events(events, roster, subject="id", endpoint="term", value="grade").levels
    (('none', 'mild', 'severe'),)
    """
    if (
        isinstance(min_subjects, bool)
        or not isinstance(min_subjects, int | np.integer)
        or min_subjects < 1
    ):
        raise InputError(
            f"{option('min_subjects')} must be a whole number, 1 or more, not {min_subjects!r}."
        )
    events, roster = each_filtered([events, roster], where)
    listed, table = Table(roster, "roster data"), Table(events, "event data")
    if table.weight is not None and listed.weight is None:
        table.notes.append(
            f"The events' weight {listing([table.weight])} was not applied. Only a roster's "
            "weights count subjects."
        )
    table.roles(subject=subject, condition=condition, endpoint=endpoint, value=value)
    everyone = _identities(listed, subject)
    rosters.keep_treated(listed)
    design = DesignColumns(group, groups, strata, cluster)
    visits = read_visits(listed, subject, condition, conditions, design, None)
    sequence = sequence_from_periods(listed, visits, period, subject)
    keys = listed.roles(subject=subject, condition=condition)

    def whole_rows() -> list[Column]:
        return [listed.peek(name) for name in listed.names]

    visits = visits.only(one_row_each(listed, visits.cell, keys, whole_rows, None))
    taken = [*keys, *design.taken(listed, period=period)]
    lookalikes.in_long_table(listed, taken, visits, condition)
    cell = _match(table, listed, visits, everyone, subject, condition, conditions is not None)
    table.keep(cell >= 0)
    cell = cell[cell >= 0]
    rosters.check_filters(table, listed, visits, cell)
    named = read_terms(table, endpoint, outcomes).codes >= 0
    table.keep(named)
    cell = cell[named]
    all_terms = read_terms(table, endpoint, outcomes)
    terms = _common_terms(table, all_terms, cell, visits, min_subjects)
    check_shape(len(visits.counts), visits.conditions, len(terms.labels))
    grade, labels = _grades(table, value, levels)
    grid = _worst(table, terms, cell, grade, visits)
    family_of = read_families(table, families, all_terms)
    data = assemble(
        [Column(name, codes, labels, ranked=True) for name, codes in zip(terms.labels, grid)],
        visits.conditions,
        visits.counts,
        factors=visits.factors,
        sequence=sequence,
        families=family_of,
        notes=[*listed.notes, *table.notes],
        sources=[*table.sources, *listed.sources],
    )
    rare = _rare_events(all_terms, terms, cell, visits, family_of)
    return replace(data, levels=(labels,) * len(data.endpoints), events=True, rare_events=rare)


def _rare_events(
    terms: Column, common: Column, cell: Ints, visits: Visits, family_of: dict[str, str] | None
) -> RareEvents | None:
    """Who had the terms that are not `common`."""
    kept = set(common.labels)
    rare = terms.only([k for k, name in enumerate(terms.labels) if name not in kept])
    if not rare.labels:
        return None
    had, named = np.zeros((len(visits.counts), len(rare.labels)), dtype=bool), rare.codes >= 0
    had[cell[named] // len(visits.conditions), rare.codes[named]] = True
    families = None if family_of is None else tuple(family_of[name] for name in rare.labels)
    return RareEvents(had, tuple(rare.labels), families)


def _identities(table: Table, subject: Columns) -> pd.MultiIndex:
    """Each row's subject as text, so that the two frames need not store ids alike."""
    columns = [table.column(name, "subject") for name in as_list(subject)]
    return pd.MultiIndex.from_arrays(
        [np.array([*c.labels, ""], dtype=object)[c.codes] for c in columns]
    )


def _as_on_roster(table: Table, subject: Columns, everyone: pd.MultiIndex) -> pd.MultiIndex:
    """The events' ids, as the roster writes them if only case, spaces or leading zeros differ."""
    ids = _identities(table, subject)
    unlisted = set(ids[~ids.isin(everyone)])
    spellings: dict[tuple[str, ...], list[tuple[str, ...]]] = defaultdict(list)
    for known in everyone.unique() if unlisted else ():
        spellings[tuple(map(loose, known))].append(known)
    matches = {given: spellings[tuple(map(loose, given))] for given in unlisted}
    respelled = {given: found[0] for given, found in matches.items() if len(found) == 1}
    if not respelled:
        return ids
    given = min(respelled)
    table.notes.append(
        f"Matched {plural(len(respelled), 'id')} of the events with the roster's but for case, "
        f"spaces or leading zeros, such as {listing(given)} with {listing(respelled[given])}."
    )
    return pd.MultiIndex.from_tuples([respelled.get(given, given) for given in ids])


def _match(
    table: Table,
    listed: Table,
    visits: Visits,
    everyone: pd.MultiIndex,
    subject: Columns,
    condition: ColumnName | None,
    chosen: bool,
) -> Ints:
    """The roster's cell for each event; -1, with a note, for events that have none."""
    names, ids = table.roles(subject=subject), _as_on_roster(table, subject, everyone)
    width = len(visits.conditions)
    people = pd.Series(visits.cell // width, index=_identities(listed, subject))
    people = people[~people.index.duplicated()]
    who = np.r_[people.to_numpy(), MISSING][people.index.get_indexer(ids)]
    unlisted = np.flatnonzero(~ids.isin(everyone))
    if len(unlisted) == len(ids):
        raise InputError(
            "No event belongs to a subject on the roster: events have "
            f"{table.show(unlisted, names, 2)}, the roster "
            f"{listed.show(np.arange(len(listed)), listed.roles(subject=subject), 2)}. Check that "
            "both files write ids alike."
        )
    _note_left_out(table, unlisted, names, "of subjects who are not on the roster")
    if condition is None:
        return who
    column = table.column(condition, "condition")
    places = [find(label, visits.conditions) for label in column.labels]
    condition_of_label = np.array([MISSING if k is None else k for k in [*places, None]])
    when = condition_of_label[column.codes]
    cell = np.where((who >= 0) & (when >= 0), who * width + when, MISSING)
    exposed = np.isin(cell, visits.cell)
    reason = "in a period that the roster does not list"
    if chosen:
        reason += " or that was not chosen"
    _note_left_out(table, np.flatnonzero((who >= 0) & ~exposed), [*names, column.name], reason)
    return np.where(exposed, cell, MISSING)


def _note_left_out(table: Table, rows: Ints, names: list[str], reason: str) -> None:
    if len(rows):
        table.notes.append(
            f"Left out {plural(len(rows), 'event')} {reason}: {table.show(rows, names)}."
        )


def _common_terms(table: Table, terms: Column, cell: Ints, visits: Visits, least: int) -> Column:
    """Without the terms that fewer than `least` subjects had."""
    pairs = np.unique(np.stack([terms.codes, cell // len(visits.conditions)]), axis=1)
    subjects = np.bincount(pairs[0], minlength=len(terms.labels))
    if not (subjects >= least).any():
        raise InputError(
            f"No term has {plural(least, 'subject')}; the commonest has {subjects.max(initial=0)}. "
            f"Lower {option('min_subjects')}, or check the filters."
        )
    if rare := int((subjects < least).sum()):
        table.notes.append(f"Left out {plural(rare, 'term')} that fewer than {least} subjects had.")
    return terms.only(np.flatnonzero(subjects >= least).tolist())


def _grades(table: Table, value: ColumnName | None, levels: Levels | None) -> tuple[Ints, Labels]:
    """Each event's grade as a position in levels that start with no event."""
    if value is None:
        if levels is not None:
            raise InputError(f"{option('levels')} orders the grades: pass {option('value')} too.")
        return np.ones(len(table), dtype=np.int64), _NO_EVENT
    if isinstance(levels, dict):
        raise InputError(
            f"All terms share one scale of grades: give {option('levels')} as one list."
        )
    column, labels = settle(
        [table.column(value, "value", declared_values(levels))], levels, None, unnamed=False
    )[0]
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


def _worst(table: Table, terms: Column, cell: Ints, grade: Ints, visits: Visits) -> Codes:
    """Codes `[term, subject, condition]`."""
    grid = np.full((len(terms.labels), np.prod(visits.shape)), MISSING, dtype=np.int16)
    grid[:, visits.cell] = 0
    used = terms.codes >= 0
    np.maximum.at(grid, (terms.codes[used], cell[used]), grade[used].astype(np.int16))
    ungraded = terms.codes[used & (grade < 0)], cell[used & (grade < 0)]
    if total := len(ungraded[0]):
        unknown = grid[ungraded] == 0
        grid[ungraded[0][unknown], ungraded[1][unknown]] = MISSING
        text = (
            f"{plural(total, 'event')} had no grade. For {int(unknown.sum()):,} the response is "
            f"missing; for {int((~unknown).sum()):,} it is the subject's worst known grade of "
            "that term."
        )
        bias = (
            " Only subjects with an event can lack its grade, so the terms' rates are too low. To "
            f"count every event, fill in the grades or leave out {option('value')}."
        )
        table.notes.append(Note("design", text + bias) if unknown.any() else text)
    return grid.reshape(-1, *visits.shape)
