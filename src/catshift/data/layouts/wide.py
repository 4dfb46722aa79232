"""Builders for data with a row per subject."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, takewhile

import numpy as np

from catshift.choices import Blank, Collapse, Duplicates
from catshift.data.account.departures import account_of_table
from catshift.data.arguments import (
    ColumnName,
    Columns,
    Event,
    FrameLike,
    Imputed,
    Label,
    LabelList,
    Levels,
)
from catshift.data.assembly import ONE_CONDITION, assemble, check_shape
from catshift.data.columns import as_list, label_of, locate, stack
from catshift.data.frames import Table
from catshift.data.imputation import imputed
from catshift.data.labels.axes import condition_names, labelled
from catshift.data.labels.levels import declared_values
from catshift.data.labels.meanings import mentions_time
from catshift.data.outcomes import ticks
from catshift.data.outcomes.choosing import endpoint_columns
from catshift.data.outcomes.names import names_of_columns
from catshift.data.outcomes.truth import all_marked, marked, refuse_clashes, right_answers
from catshift.data.responses import Responses
from catshift.data.review import blanks, counted, pairing
from catshift.data.review.rows import prepared
from catshift.data.rules import Where
from catshift.data.study import lookalikes
from catshift.data.study.changes import collapsed
from catshift.data.study.crossover import sequence_from_column
from catshift.data.study.design import DesignColumns, read_row_factors
from catshift.data.study.pools import Pool
from catshift.data.study.subject_columns import read_traits
from catshift.data.subjects.duplicates import one_row_each
from catshift.data.times.attaching import with_own_times
from catshift.data.times.reading import TimeColumns
from catshift.errors import InputError, listing, suggestion
from catshift.messages import option

SEPARATORS = "_.-:/ "
Layout = dict[str, list[str]]  # each endpoint's columns, in the order of the conditions


def from_wide(
    frame: FrameLike,
    *,
    conditions: Iterable[Label] | Mapping[str, Columns],
    outcomes: LabelList | None = None,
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
    sequence: ColumnName | None = None,
    collapse: Collapse | None = None,
    truth: Columns | None = None,
    multiple: Columns | None = None,
    subject: Columns | None = None,
    duplicates: Duplicates = "error",
    count: ColumnName | None = None,
    blank: Blank = "auto",
    where: Where | None = None,
) -> Responses:
    """Read a row per subject, with a column per endpoint and condition.

    Parameters
    ----------
    conditions : sequence or mapping
        The conditions in order. Column names join an endpoint and a condition (`q1_pre`,
        `pre.q1`), or are the conditions themselves. A mapping gives each condition its columns,
        with the endpoints in the same order.
    outcomes : sequence, optional
        Which endpoints to use; by default all that have a column for every condition.
    sequence : column name, optional
        In an AB/BA crossover, the condition that was given first, or both in order ("AB").
    multiple : endpoints or their columns, optional
        Those whose cells list ticked options.
    subject : column name or names, optional
        The ids, by which `duplicates` knows two rows of one subject.
    frame, levels, event, group, groups, strata, cluster, collapse, truth, duplicates, count
        As in `from_long`.
    impute, covariates, by, pool, blank, where
        As in `from_long`.

    Examples
    --------
    >>> import catshift as cs
    >>> frame = {"q1_pre": [1, 2], "q1_post": [2, 2], "q2_pre": [1, 1], "q2_post": [3, 1]}
    >>> cs.from_wide(frame, conditions=["pre", "post"]).endpoints
    ('q1', 'q2')
    """
    refuse_clashes(truth, blank, levels=levels, event=event, multiple=multiple)
    design = DesignColumns(group, groups, strata, cluster, covariates, by, pool)
    table = prepared(frame, where, design, counts=[count])
    names = condition_names(as_list(conditions))
    taken = design.taken(table, count=count, sequence=sequence) + table.roles(truth=truth)
    layout, unnamed = _layout(table, conditions, names, taken, outcomes)
    responses = list(chain(*layout.values()))
    used = design.taken(table, count=count, sequence=sequence, responses=responses)
    used += table.roles(responses=responses, truth=truth)
    used += _one_row_per_subject(table, subject, used, duplicates)
    table.warn_of_counts(used)
    factors = read_row_factors(table, design)
    traits = read_traits(table, design)
    check_shape(len(table), labelled(names), len(layout))
    declared = declared_values(levels)
    parts = [[table.column(name, "outcomes", declared) for name in row] for row in layout.values()]
    columns = [stack(endpoint, row) for endpoint, row in zip(layout, parts)]
    lookalikes.dependence(table, used, factors, paired=True)
    others = [name for name in table.names if _of_any_condition(name, names, layout)]
    lookalikes.further_conditions(table, [*used, *others], layout, columns)
    lookalikes.margins_as_subjects(table, used, columns)
    lists = _multiple_endpoints(multiple, layout)
    if truth is None:
        lookalikes.unused_truth(table, used, columns)
        columns = blanks.settled(table, columns, blank, levels, multiple=lists, sources=layout)
    else:
        keys = right_answers(table, truth, list(layout))
        parts = [[marked(part, answers) for part in row] for row, answers in zip(parts, keys)]
        columns = [stack(endpoint, row) for endpoint, row in zip(layout, parts)]
    columns, levels = ticks.with_options(columns, lists, levels, blank)
    first = None
    if sequence is not None:
        first = sequence_from_column(table.column(sequence, "sequence"), labelled(names))
    data = assemble(
        columns,
        labelled(names),
        table.counts(count),
        factors=factors,
        traits=traits,
        levels=levels,
        event=event,
        unnamed=unnamed,
        sequence=first,
        notes=table.notes,
        sources=table.sources,
        account=account_of_table(
            table,
            design,
            factors,
            subject=subject,
            counts=[count],
            rows_behind=np.ones(len(table), np.int64),
        ),
    )
    return imputed(collapsed(replace(data, truth=truth is not None), collapse), impute)


def from_groups(
    frame: FrameLike,
    *,
    group: ColumnName,
    outcomes: Columns | None = None,
    groups: LabelList | None = None,
    strata: Columns | None = None,
    cluster: Columns | None = None,
    covariates: Columns | None = None,
    by: Columns | None = None,
    pool: Pool | None = None,
    follow_up: ColumnName | None = None,
    onset: ColumnName | None = None,
    start: ColumnName | None = None,
    window: float = 0,
    competing: Where | None = None,
    levels: Levels | None = None,
    event: Event | None = None,
    impute: Imputed | None = None,
    truth: Columns | None = None,
    multiple: Columns | None = None,
    count: ColumnName | None = None,
    blank: Blank = "auto",
    where: Where | None = None,
) -> Responses:
    """Read a row per subject, in independent groups, with a column per endpoint.

    Parameters
    ----------
    frame : data frame
    group : column name
        The subject's arm or dose group.
    follow_up : column name, optional
        The day of the event, or else the last day seen. Groups are then compared by time at risk.
    onset : column name, optional
        The day of the one outcome's event, where `follow_up` goes on after it.
    start, window, competing
        As in `from_events`.
    outcomes, groups, strata, cluster, levels, event, truth, multiple, count, blank, where
        As in `from_long`.
    impute, covariates, by, pool
        As in `from_long`.

    Examples
    --------
    >>> import catshift as cs
    >>> frame = {"arm": ["drug", "placebo", "drug"], "rash": ["yes", "no", "no"]}
    >>> cs.from_groups(frame, group="arm").groups
    ('placebo', 'drug')
    """
    refuse_clashes(truth, blank, levels=levels, event=event, multiple=multiple)
    design = DesignColumns(group, groups, strata, cluster, covariates, by, pool)
    table = prepared(frame, where, design, counts=[count], outcomes=outcomes)
    table.name(group, "group")
    times = TimeColumns(follow_up, onset, start, window, competing)
    taken = design.taken(table, count=count) + table.roles(truth=truth) + times.taken(table)
    factors = read_row_factors(table, design)
    traits = read_traits(table, design)
    lists = table.roles(multiple=multiple)
    columns = endpoint_columns(table, outcomes, taken, levels, lists)
    lookalikes.dependence(table, [*taken, *table.roles(outcomes=outcomes)], factors, paired=False)
    table.notes += counted.as_outcomes(columns)
    if not table.is_one_frame:
        used = [*taken, *(column.name for column in columns)]
        table.notes += pairing.pairs_among_groups(table, used, factors["group"].codes)
    if truth is None:
        columns = blanks.settled(table, columns, blank, levels, multiple=lists)
    else:
        columns = all_marked(table, columns, truth, outcomes is None)
    columns, levels = ticks.with_options(columns, lists, levels, blank)
    counts = table.counts(count)
    data = assemble(
        columns,
        ONE_CONDITION,
        counts,
        factors=factors,
        traits=traits,
        everyone=lookalikes.absent_subjects(table, taken, group),
        levels=levels,
        event=event,
        unnamed=outcomes is None,
        notes=table.notes,
        sources=table.sources,
        account=account_of_table(
            table, design, factors, counts=[count], rows_behind=np.ones(len(table), np.int64)
        ),
    )
    data = replace(data, endpoint_names=names_of_columns(table, data.endpoints))
    data = imputed(replace(data, truth=truth is not None), impute)
    return with_own_times(data, table, times, counts > 0)


def _one_row_per_subject(
    table: Table, subject: Columns | None, used: list[str], duplicates: Duplicates
) -> list[str]:
    """Settle the rows that share an id, and give the ids' columns. Rows without one all stay."""
    if subject is None:
        if duplicates != "error":
            raise InputError(f"{option('duplicates')} needs the ids: pass {option('subject')} too.")
        return []
    names, who = table.roles(subject=subject), table.subjects(subject)
    keys = np.where(who < 0, who.max() + 1 + np.arange(len(who)), who)
    compared = [name for name in used if name not in names]
    one_row_each(table, keys, names, lambda: [table.peek(name) for name in compared], duplicates)
    return names


def _of_any_condition(column: str, conditions: list[str], layout: Layout) -> bool:
    """Whether a column is some other endpoint's, under one of the conditions."""
    parts = split_name(column, conditions, joined=False)
    return ticks.LONE not in layout and parts is not None and not mentions_time(parts[0])


def _multiple_endpoints(multiple: Columns | None, layout: Layout) -> set[str]:
    """The endpoints that `multiple` names, by themselves or by any of their columns."""
    owners = {name: endpoint for endpoint, columns in layout.items() for name in columns}
    owners |= {endpoint: endpoint for endpoint in layout}
    places = locate(
        [] if multiple is None else as_list(multiple), list(owners), "endpoint or column"
    )
    return {list(owners.values())[place] for place in places}


def _layout(
    table: Table,
    conditions: Iterable[Label] | Mapping[str, Columns],
    names: list[str],
    taken: list[str],
    outcomes: LabelList | None,
) -> tuple[Layout, bool]:
    """Each endpoint's columns, and whether they were found rather than named."""
    found = False
    if isinstance(conditions, Mapping):
        lists = [table.roles(conditions=columns) for columns in conditions.values()]
        if len({len(columns) for columns in lists}) > 1 or not lists[0]:
            sizes = {name: len(columns) for name, columns in zip(names, lists)}
            raise InputError(f"Each condition needs a column per endpoint, but they have {sizes}.")
        layout = _named_by_stem([list(columns) for columns in zip(*lists)], names)
    elif all(table.match(name) for name in names):
        lone = as_list(outcomes) if outcomes is not None else [ticks.LONE]
        if len(lone) != 1:
            raise InputError(
                f"The columns {listing(names)} hold one endpoint, not {listing(lone)}."
            )
        return {label_of(lone[0]): table.roles(conditions=names)}, False
    else:
        layout, found = _by_pattern(table, names, taken, quiet=outcomes is not None), True
    if outcomes is None:
        return layout, found
    keys = list(layout)
    return {keys[i]: layout[keys[i]] for i in locate(as_list(outcomes), keys, "endpoint")}, False


def split_name(column: str, conditions: Sequence[str], *, joined: bool) -> tuple[str, int] | None:
    """The endpoint and the condition in a column's name; `joined` names have no separator."""
    separator = "" if joined else f"[{re.escape(SEPARATORS)}]+"
    for index in sorted(range(len(conditions)), key=lambda i: -len(conditions[i])):
        name = re.escape(conditions[index])
        # The guards keep condition 1 from matching the end of y11, or the start of 10mg.
        before = r"(?<!\d)" if joined and name[0].isdigit() else ""
        after = r"(?!\d)" if joined and name[-1].isdigit() else ""
        for pattern in (
            f"(.+?){separator}{before}{name}",
            f"{name}{after}{separator}(.+)",
            rf"(.+?) ?\({name}\)",
        ):
            if match := re.fullmatch(pattern, column, re.IGNORECASE):
                return match[1], index
    return None


def _by_pattern(table: Table, conditions: list[str], taken: list[str], *, quiet: bool) -> Layout:
    """The endpoints that have a column such as `q1_pre` for every condition."""
    # By stem in lower case: its first spelling, and its columns under each condition.
    stems: dict[str, tuple[str, list[list[str]]]] = {}
    for column in table.names:
        parts = split_name(column, conditions, joined=False)
        parts = parts or split_name(column, conditions, joined=True)
        if parts and column not in taken:
            stem, condition = parts
            _, slots = stems.setdefault(stem.casefold(), (stem, [[] for _ in conditions]))
            slots[condition].append(column)
    whole = {stem: slots for stem, slots in stems.values() if all(slots)}
    if not whole:
        seen = {i for _, slots in stems.values() for i, slot in enumerate(slots) if slot}
        lost = [c for i, c in enumerate(conditions) if i not in seen and not table.match(c)]
        cause = "."
        if lost:
            cause = f": none is found for {listing(lost)}.{suggestion(lost[0], table.names)}"
        raise InputError(
            f"No endpoint has a column for each of the conditions {listing(conditions)}{cause} "
            f"Columns must be the conditions themselves or be named like q1_{conditions[0]}; "
            f"they are {listing(table.names, 30)}."
        )
    if twice := [slot for slots in whole.values() for slot in slots if len(slot) > 1]:
        raise InputError(f"Columns {listing(twice[0])} name the same response. Keep one of them.")
    partial = [c for _, slots in stems.values() if not all(slots) for slot in slots for c in slot]
    if partial and not quiet:
        table.notes.append(f"Left out {listing(partial)}: no matching column for every condition.")
    return {stem: [slot[0] for slot in slots] for stem, slots in whole.items()}


def _common_start(texts: list[str]) -> str:
    return "".join(same[0] for same in takewhile(lambda chars: len(set(chars)) == 1, zip(*texts)))


def _named_by_stem(endpoints: list[list[str]], conditions: list[str]) -> Layout:
    """Name each endpoint by what its columns' names share."""
    names = []
    for columns in endpoints:
        parts = split_name(columns[0], conditions[:1], joined=False)
        ends = _common_start(columns), _common_start([c[::-1] for c in columns])[::-1]
        names.append(parts[0] if parts else max(ends, key=len).strip(SEPARATORS))
    if "" in names or len(set(names)) < len(names):
        names = [" / ".join(columns) for columns in endpoints]
    return dict(zip(names, endpoints))
