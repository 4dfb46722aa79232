"""The builder for data with a row per subject, condition and endpoint."""

from dataclasses import replace

import numpy as np

from catshift.choices import Blank, Collapse, Duplicates
from catshift.data.account.departures import account_of_table
from catshift.data.account.steps import Cause
from catshift.data.arguments import (
    ColumnName,
    Columns,
    Event,
    FrameLike,
    Imputed,
    LabelList,
    Levels,
)
from catshift.data.assembly import assemble, check_shape
from catshift.data.columns import Column, count_combinations
from catshift.data.frames import Table
from catshift.data.imputation import imputed
from catshift.data.labels.levels import declared_values
from catshift.data.layouts.visits import read_everyone, read_visits
from catshift.data.outcomes.names import names_of_terms
from catshift.data.outcomes.terms import read_families, read_terms
from catshift.data.outcomes.truth import across_conditions, marked, refuse_clashes, right_answers
from catshift.data.responses import Responses
from catshift.data.review import blanks, items, pairing
from catshift.data.review.rows import prepared
from catshift.data.rules import Where
from catshift.data.study import changes, lookalikes
from catshift.data.study.crossover import sequence_from_periods
from catshift.data.study.design import DesignColumns
from catshift.data.study.pools import Pool
from catshift.data.subjects.duplicates import one_row_each
from catshift.engine.arrays import MISSING
from catshift.errors import InputError, listing, plural


def from_stacked(
    frame: FrameLike,
    *,
    subject: Columns,
    condition: ColumnName | None = None,
    endpoint: Columns,
    value: ColumnName,
    outcomes: LabelList | None = None,
    conditions: LabelList | None = None,
    levels: Levels | None = None,
    event: Event | None = None,
    impute: Imputed | None = None,
    group: ColumnName | None = None,
    groups: LabelList | None = None,
    strata: Columns | None = None,
    cluster: Columns | None = None,
    covariates: Columns | None = None,
    by: Columns | None = None,
    pool: Pool | None = None,
    period: ColumnName | None = None,
    baseline: Columns | None = None,
    collapse: Collapse | None = None,
    truth: Columns | None = None,
    duplicates: Duplicates = "error",
    count: ColumnName | None = None,
    families: ColumnName | None = None,
    blank: Blank = "auto",
    where: Where | None = None,
) -> Responses:
    """Read a row per subject, condition and endpoint, as in an ADaM BDS data set.

    Parameters
    ----------
    endpoint : column name, or several that together name an endpoint
        Which endpoint a row is about.
    value : column name
        The response.
    outcomes : sequence, optional
        Which values of `endpoint` to use; by default all.
    condition : column name, optional
        Leave it out for independent groups with one response each.
    baseline : column name, optional
        The baseline value of the row's subject and endpoint (ADaM BASE, BTOXGR). It becomes the
        first condition, and the rows of the baseline visit itself are left out.
    families : column name, optional
        The endpoint's domain or body system.
    frame, subject, conditions, levels, event, group, groups, strata, cluster, period, collapse
        As in `from_long`.
    impute, covariates, by, pool, truth, duplicates, count, blank, where
        As in `from_long`.

    Examples
    --------
    >>> import catshift as cs
    >>> frame = {"id": [1, 1, 2, 2], "test": ["ALT", "CK"] * 2, "base": [0, 0, 1, 0]}
    >>> frame |= {"visit": ["week 4"] * 4, "grade": [1, 0, 1, 2]}
    >>> data = cs.from_stacked(
    ...     frame, subject="id", condition="visit", endpoint="test", value="grade", baseline="base"
    ... )
    >>> data.endpoints, len(data.conditions)
    (('ALT', 'CK'), 2)
    """
    refuse_clashes(truth, blank, levels=levels, event=event, baseline=baseline)
    design = DesignColumns(group, groups, strata, cluster, covariates, by, pool)
    table = prepared(
        frame, where, design, subject=subject, condition=condition, counts=[count], outcomes=value
    )
    table.rows_are_subjects = False
    # The endpoint may be part of the subject's id, as where each task numbers its own items.
    ids = table.roles(subject=subject, condition=condition, value=table.name(value, "value"))[:-1]
    keys = list(dict.fromkeys([*ids, *table.roles(endpoint=endpoint)]))
    taken = keys + design.taken(table, condition=condition, period=period, count=count)
    taken += table.roles(
        condition=condition, endpoint=endpoint, value=value, baseline=baseline, truth=truth
    )
    absence_matters = outcomes is not None or impute is not None
    have_own_subjects = absence_matters and _have_own_subjects(table, subject, endpoint)
    all_endpoints = table.at(table.rows)
    _leave_out_other_endpoints(table, endpoint, outcomes, have_own_subjects=have_own_subjects)
    if baseline is not None:
        conditions = changes.without_baseline_rows(table, condition, conditions, period)
    visits = read_visits(table, subject, condition, conditions, design, count)
    sequence = sequence_from_periods(table, visits, period, subject)
    terms = read_terms(table, endpoint, outcomes)
    check_shape(len(visits.counts), visits.conditions, len(terms.labels))
    labels, shape = visits.conditions, (len(terms.labels), *visits.shape)
    cells = terms.codes.astype(np.int64) * np.prod(visits.shape) + visits.cell

    def responses() -> list[Column]:
        return [table.column(value, "value", declared_values(levels))]

    kept = one_row_each(table, cells, keys, responses, duplicates)
    cells, visits, terms = cells[kept], visits.only(kept), replace(terms, codes=terms.codes[kept])
    (values,) = responses()
    if not values.labels:
        raise InputError(f"The value column {listing([values.name])} is empty in the rows used.")
    lookalikes.in_long_table(table, taken, visits, condition)
    if len(labels) > 1:
        table.notes += pairing.other_pairings(table, taken, visits.who, visits.when)
    if truth is None:
        (values,) = blanks.settled(table, [values], blank, _for_values(levels))
    # A unit is one subject's endpoint, under all the conditions.
    unit = cells // len(labels)
    names = list(dict.fromkeys([*table.roles(subject=subject), *table.roles(endpoint=endpoint)]))
    if truth is not None:
        (answers,) = right_answers(table, truth, [values.name])
        values = marked(values, across_conditions(table, answers, unit, names), visits.when)
    if baseline is not None:
        (start,) = changes.baseline_columns(table, baseline, [values.name])
        units = len(terms.labels) * len(visits.counts)
        values = changes.with_baseline(table, values, start, unit, units, names, levels)
    grid = np.full(shape, MISSING, dtype=values.codes.dtype)
    grid.reshape(-1)[cells] = values.codes[: len(cells)]
    if baseline is not None:
        grid = np.concatenate([values.codes[len(cells) :].reshape(*shape[:2], 1), grid], axis=2)
        labels = changes.after_baseline(None if condition is None else labels)
    lookalikes.derived_visits(table, labels, grouped=group is not None, collapse=collapse)
    columns = [replace(values, name=name, codes=c, notes=()) for name, c in zip(terms.labels, grid)]
    data = assemble(
        [column if column.ranked else column.used() for column in columns],
        labels,
        visits.counts,
        factors=visits.factors,
        traits=visits.traits,
        everyone=read_everyone(table, visits, subject, design, count) if sequence is None else None,
        levels=levels,
        event=event,
        unnamed=outcomes is None,
        families=read_families(table, families, terms),
        sequence=sequence,
        notes=[*table.notes, *values.notes],
        sources=table.sources,
        account=account_of_table(
            table,
            design,
            visits.factors,
            subject=subject,
            counts=[count],
            rows_behind=visits.rows_behind,
        ),
    )
    data = replace(data, endpoint_names=names_of_terms(table, endpoint, terms), stacked=True)
    data = changes.collapsed(replace(data, truth=truth is not None), collapse)
    if impute is None:
        return data
    if not have_own_subjects:
        warnings = items.restarting_ids(all_endpoints, subject, endpoint, data.endpoints)
        return imputed(replace(data, notes=(*data.notes, *warnings)), impute)
    own_endpoint = np.empty(len(visits.counts), dtype=np.int64)
    kept_at = {name: place for place, name in enumerate(data.endpoints)}
    places = np.array([kept_at.get(name, MISSING) for name in terms.labels])
    own_endpoint[visits.who] = places[terms.codes]
    return imputed(data, impute, own_endpoint[visits.counts > 0])


def _have_own_subjects(table: Table, subject: Columns, endpoint: Columns) -> bool:
    """Whether each of several endpoints has subjects of its own, as each task has its items."""
    who, term = table.peek_ids(subject), read_terms(table, endpoint, None).codes
    known = (who >= 0) & (term >= 0)
    who, term = who[known], term[known]
    return count_combinations(term) > 1 and count_combinations(who, term) == count_combinations(who)


def _leave_out_other_endpoints(
    table: Table, endpoint: Columns, outcomes: LabelList | None, *, have_own_subjects: bool
) -> None:
    absent = "missing, with no row for the endpoints"
    unnamed = read_terms(table, endpoint, None).codes < 0
    if unnamed.any():
        names = listing(table.roles(endpoint=endpoint))
        table.notes.append(f"Left out {plural(int(unnamed.sum()), 'row')} with no {names}.")
        table.leave_out(unnamed, Cause("with no endpoint", if_none_left=absent))
    if outcomes is not None:
        if_none_left = "" if have_own_subjects else absent
        others = Cause("of endpoints that were not chosen", asked=True, if_none_left=if_none_left)
        table.leave_out(read_terms(table, endpoint, outcomes).codes < 0, others)


def _for_values(levels: Levels | None) -> Levels | None:
    """The levels of the whole column of values, where each endpoint may have its own."""
    return list(dict.fromkeys(declared_values(levels))) or None
