"""The builder for data with a row per subject and condition."""

from dataclasses import replace

import numpy as np

from catshift.choices import Blank, Collapse, Duplicates
from catshift.data.account.departures import account_of_table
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
from catshift.data.columns import Column
from catshift.data.factors import Labels
from catshift.data.frames import Table
from catshift.data.imputation import imputed
from catshift.data.layouts.visits import read_everyone, read_visits
from catshift.data.outcomes import ticks
from catshift.data.outcomes.choosing import endpoint_columns
from catshift.data.outcomes.exports import read_redcap_events
from catshift.data.outcomes.names import names_of_columns
from catshift.data.outcomes.truth import all_marked, refuse_clashes
from catshift.data.responses import Responses
from catshift.data.review import blanks, pairing
from catshift.data.review.rows import prepared
from catshift.data.rules import Where
from catshift.data.study import changes, lookalikes
from catshift.data.study.crossover import sequence_from_periods
from catshift.data.study.design import DesignColumns
from catshift.data.study.pools import Pool
from catshift.data.subjects.duplicates import one_row_each
from catshift.engine.arrays import MISSING, Ints
from catshift.errors import listing


def from_long(
    frame: FrameLike,
    *,
    subject: Columns,
    condition: ColumnName | None = None,
    outcomes: Columns | None = None,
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
    multiple: Columns | None = None,
    duplicates: Duplicates = "error",
    count: ColumnName | None = None,
    blank: Blank = "auto",
    where: Where | None = None,
) -> Responses:
    """Read a row per subject and condition, with a column per endpoint.

    Parameters
    ----------
    frame : pandas, Polars or Arrow data frame
    subject : column name, or several that together identify a subject
    condition : column name
        The dose, visit or rater. An absent row is a missing response. Leave it out where each
        subject has one row.
    outcomes : column names, optional
        The endpoints; by default every column that has no other role.
    conditions, groups : sequence, optional
        Which ones to use, in order.
    levels : sequence, or mapping from endpoint to sequence, optional
        The categories from lowest to highest.
    event : label or labels, or mapping from endpoint to those, optional
        The level that counts as the event. Several, such as ``["CR", "PR"]``, are merged into one,
        and the remaining levels into another.
    impute : label, or mapping from endpoint to label, optional
        The level that a missing response takes, also where the subject has no row for the visit.
    group : column name, optional
        The subject's arm or dose group.
    strata : column name or names, optional
        Groups are compared within each combination of their values, such as site and sex.
    cluster : column name or names, optional
        Subjects that share it are not independent: a litter, a practice, a class.
    covariates : column name or names, optional
        Measured before assignment, for groups to be adjusted for. Numbers are taken as amounts, and
        texts as categories.
    by : column name or names, optional
        Columns that define subgroups. The columns are not crossed with each other, and do not
        change the main result.
    pool : str, sequence of str, or mapping from new group to old ones, optional
        New groups from old: ``"Active=Low,High"``. `groups` then picks among the new ones.
    period : column name, optional
        The period of each row of an AB/BA crossover, whose `condition` is the treatment.
    baseline : column name, or one for each of `outcomes`, optional
        The subject's baseline value, repeated on each row. It becomes the first condition.
    collapse : {"highest", "lowest", "last"}, optional
        Merge the conditions after the first into one, which holds each subject's highest, lowest or
        last response.
    truth : column name, or one for each of `outcomes`, optional
        The right answers. Each response becomes wrong or correct.
    multiple : column names, optional
        Columns whose cells list ticked options. Each option becomes a binary endpoint.
    duplicates : {"error", "first", "last"}
        Which to use of two rows for one subject and condition that differ. Identical ones merge.
    count : column name, optional
        How many subjects share this subject's responses.
    blank : {"auto", "no", "missing"}
        What an empty response means. "auto" is no where a column's only value is a yes, a tick or
        its own heading, and otherwise missing.
    where : str, sequence of str, or mapping from column to values, optional
        Use only the rows with these values: ``"site=A,B"``, or ``{"site": ["A", "B"]}``; or
        without them: ``"site!=C"``. Several rules must all hold. A column that is filtered on is an
        endpoint only if `outcomes` says so.

    Examples
    --------
    >>> import catshift as cs
    >>> frame = {"id": [1, 1, 2, 2], "visit": ["pre", "post"] * 2, "cough": [0, 1, 0, 0]}
    >>> cs.from_long(frame, subject="id", condition="visit").conditions
    ('pre', 'post')
    """
    refuse_clashes(truth, blank, levels=levels, event=event, multiple=multiple, baseline=baseline)
    design = DesignColumns(group, groups, strata, cluster, covariates, by, pool)
    table = prepared(
        frame,
        where,
        design,
        subject=subject,
        condition=condition,
        counts=[count],
        outcomes=outcomes,
    )
    read_redcap_events(table, subject, condition, conditions)
    keys, ids = table.roles(subject=subject, condition=condition), table.roles(subject=subject)
    taken = ids + design.taken(
        table, condition=condition, period=period, baseline=baseline, count=count
    )
    taken += table.roles(condition=condition, truth=truth)
    if baseline is not None:
        conditions = changes.without_baseline_rows(table, condition, conditions, period)
    visits = read_visits(table, subject, condition, conditions, design, count)
    sequence = sequence_from_periods(table, visits, period, subject)
    lists = table.roles(multiple=multiple)

    def responses() -> list[Column]:
        when = None if condition is None or baseline is not None else visits.when
        return endpoint_columns(table, outcomes, taken, levels, lists, when)

    visits = visits.only(one_row_each(table, visits.cell, keys, responses, duplicates))
    columns = responses()
    lookalikes.in_long_table(table, [*taken, *table.roles(outcomes=outcomes)], visits, condition)
    if len(visits.conditions) > 1:
        used = [*taken, *(column.name for column in columns)]
        table.notes += pairing.other_pairings(table, used, visits.who, visits.when)
    if truth is None:
        columns = blanks.settled(table, columns, blank, levels, multiple=lists)
    else:
        columns = all_marked(table, columns, truth, outcomes is None, visits, ids)
    check_shape(len(visits.counts), visits.conditions, 1)
    labels, rows = visits.conditions, np.full(visits.shape, MISSING, order="F")
    rows[visits.who, visits.when] = np.arange(len(visits.cell))
    if conditions is None and period is None:
        labels, rows = _answered_conditions(table, columns, visits.when, labels, rows)
    if baseline is not None:
        starts = changes.baseline_columns(table, baseline, [column.name for column in columns])
        columns = [
            changes.with_baseline(table, column, start, visits.who, len(rows), ids, levels)
            for column, start in zip(columns, starts)
        ]
        rows = np.column_stack([len(visits.cell) + np.arange(len(rows)), rows])
        labels = changes.after_baseline(None if condition is None else labels)
    lookalikes.derived_visits(table, labels, grouped=group is not None, collapse=collapse)
    columns, levels = ticks.with_options(columns, lists, levels, blank)
    data = assemble(
        columns,
        labels,
        visits.counts,
        factors=visits.factors,
        traits=visits.traits,
        everyone=read_everyone(table, visits, subject, design, count) if sequence is None else None,
        levels=levels,
        event=event,
        unnamed=outcomes is None,
        rows=rows,
        sequence=sequence,
        notes=table.notes,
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
    data = replace(data, endpoint_names=names_of_columns(table, data.endpoints))
    return imputed(changes.collapsed(replace(data, truth=truth is not None), collapse), impute)


def _answered_conditions(
    table: Table, columns: list[Column], when: Ints, labels: Labels, rows: Ints
) -> tuple[Labels, Ints]:
    """Without the visits at which none of these endpoints was recorded, if two others remain."""
    answered = np.zeros(len(when), dtype=bool)
    for column in columns if len(labels) > 2 else ():
        answered |= column.codes >= 0
    kept = np.flatnonzero(np.bincount(when[answered]))
    if not 2 <= len(kept) < len(labels):
        return labels, rows
    empty = [label for place, label in enumerate(labels) if place not in kept]
    table.notes.append(f"Left out {listing(empty)}, where no endpoint was recorded.")
    return labels.take(kept), rows[:, kept]
