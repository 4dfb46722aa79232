"""Builders for tables of counts. A cell becomes one row with its count."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from catshift.data.account.departures import account_of_table
from catshift.data.account.steps import Account, Step, by_group
from catshift.data.arguments import (
    Array,
    ColumnName,
    Columns,
    CountTable,
    Event,
    FrameLike,
    LabelKey,
    LabelList,
    Levels,
)
from catshift.data.assembly import ONE_CONDITION, assemble
from catshift.data.columns import Column, as_list, join, key_of, label_of, merge_spellings
from catshift.data.factors import Factor, FactorRole, Factors, take_factors
from catshift.data.frames import whole_counts
from catshift.data.labels import ambiguities, answers, order
from catshift.data.labels.axes import arrange, axis
from catshift.data.labels.levels import declared_values
from catshift.data.labels.meanings import mentions_time
from catshift.data.layouts.arrays import names_for
from catshift.data.layouts.count_grids import (
    CountGrid,
    as_array,
    read_counts,
    read_stratified_counts,
)
from catshift.data.responses import Responses
from catshift.data.review.rows import prepared
from catshift.data.rules import Where
from catshift.data.study import lookalikes, pools
from catshift.data.study.design import OTHER_GROUPS, DesignColumns, read_row_factors
from catshift.engine.arrays import MISSING, Bools, Ints
from catshift.errors import InputError, listing
from catshift.messages import analysis, option

_PAIR = ("first", "second")


def from_table(
    counts: CountTable,
    *,
    conditions: LabelList | None = None,
    levels: Levels | None = None,
    event: Event | None = None,
    where: Where | None = None,
) -> Responses:
    """Read a square table of pairs: rows the first condition, columns the second.

    Parameters
    ----------
    counts : table or data frame
        A data frame's rows and columns are matched by label.
    conditions : two names, optional
    levels : sequence, optional
        In an unlabelled table, names in place of 0, 1, ... from the top left.
    event, where
        As in `from_long`. Only a data frame can be filtered.

    Examples
    --------
    >>> import catshift as cs
    >>> cs.from_table([[30, 10], [2, 8]], conditions=["before", "after"], levels=["no", "yes"]).n
    50
    """
    grid = read_counts(counts, where, square=True)
    height, width = grid.counts.shape
    if grid.rows is None and height != width:
        raise InputError(
            f"A table of pairs must be square, but this one is {height} x {width}. For independent "
            f"groups use {analysis('groups')} with "
            f"{option('table', True, argument='from_group_table')}."
        )
    columns = grid.columns or list(names_for(levels, range(width), option("levels")))
    rows = grid.rows or columns
    shared = {key_of(label) for label in rows} & {key_of(label) for label in columns}
    if len(shared) < min(height, width, 2):
        raise InputError(_not_pairs(rows, columns))
    first, second = np.indices(grid.counts.shape).reshape(2, -1)
    parts = join("outcome", [Column("", first, tuple(rows)), Column("", second, tuple(columns))])
    both = replace(parts[0], codes=np.stack([part.codes for part in parts], axis=1))
    named = grid.axes if all(grid.axes) and len(set(grid.axes)) == 2 else _PAIR
    return assemble(
        [_in_table_order(merge_spellings(both), levels=True)],
        names_for(conditions, named, option("conditions")),
        grid.counts.ravel(),
        factors={},
        levels=levels,
        event=event,
        notes=[
            *grid.notes,
            *([] if declared_values(levels) else _unmatched(rows, columns, shared)),
        ],
        sources=grid.sources,
        account=grid.account,
        of_cells=True,
    )


def _not_pairs(rows: list[str], columns: list[str]) -> str:
    """Why a table whose two sides have different labels cannot be read as pairs."""
    lead = f"The table's rows are {listing(rows)} but its columns {listing(columns)}."
    needs = (
        "A paired test needs the pairs, which margins cannot give: how many subjects went from "
        "each level to each other, or a row per subject. If the subjects are different ones, use "
        f"{analysis('groups')} with {option('table', True, argument='from_group_table')}, with a "
        "row per group."
    )
    timed = [all(map(mentions_time, side)) for side in (rows, columns)]
    graded = [order.level_order(side) is not None for side in (rows, columns)]
    if timed[0] != timed[1] or (not any(timed) and graded[0] != graded[1]):
        return f"{lead} These are margins: the totals under each condition. {needs}"
    return (
        f"{lead} In a table of pairs both are the same levels: if so, label them alike. If one "
        f"side lists the conditions, the counts are only margins. {needs}"
    )


def _unmatched(rows: list[str], columns: list[str], shared: set[str]) -> list[str]:
    """A note where each side has a label that the other lacks; an error if it looks like a typo."""
    only_rows, only_columns = (
        [label for label in side if key_of(label) not in shared] for side in (rows, columns)
    )
    if not (only_rows and only_columns):
        return []
    lead = (
        f"The table has {listing(only_rows)} only among its rows, and {listing(only_columns)} only "
        "among its columns"
    )
    if any(ambiguities.is_slip(row, column) for row in only_rows for column in only_columns):
        raise InputError(f"{lead}. Spell them alike or, if they differ, give {option('levels')}.")
    return [f"{lead}. They were taken as different levels."]


def from_group_table(
    counts: CountTable,
    *,
    groups: LabelList | None = None,
    pool: pools.Pool | None = None,
    strata: Columns | None = None,
    levels: Levels | None = None,
    event: Event | None = None,
    where: Where | None = None,
) -> Responses:
    """Read a table with a row per independent group and a column per category.

    Parameters
    ----------
    counts : table or data frame, or array [stratum, group, category]
    groups, levels : sequence, optional
        In an unlabelled table, names in place of 0, 1, ...
    strata : column names or sequence, optional
        The columns of a data frame that has a row per stratum and group, or the names of the
        tables in an array.
    pool, event, where
        As in `from_long`. Only a data frame can be filtered.

    Examples
    --------
    >>> import catshift as cs
    >>> cs.from_group_table([[35, 5], [29, 6], [28, 10]], groups=[10, 20, 40]).groups
    ('10', '20', '40')
    """
    grid, stratum = read_stratified_counts(counts, where, strata, groups)
    height, width = grid.counts.shape
    rows = grid.rows or list(names_for(groups, range(height), option("groups")))
    columns = grid.columns or list(names_for(levels, range(width), option("levels")))
    row, category = np.indices(grid.counts.shape).reshape(2, -1)
    places, names = pd.factorize(np.array(rows, dtype=object))
    named = _in_table_order(Column("group", places[row], tuple(names)), levels=False)
    arm, arms = axis(named, groups, "group", pool=pool)
    kept = arm.codes >= 0
    factors: dict[FactorRole, Factor] = {"group": Factor(arm.codes[kept].astype(np.int64), arms)}
    if stratum is not None:
        factors["stratum"] = stratum.take(row[kept])
    outcome = Column(label_of(grid.axes[1] or "outcome"), category[kept], tuple(columns))
    return assemble(
        [_in_table_order(outcome, levels=True)],
        ONE_CONDITION,
        grid.counts.ravel()[kept],
        factors=factors,
        levels=levels,
        event=event,
        notes=[*grid.notes, *arm.notes, *lookalikes.occasions_as_groups(arms)],
        sources=grid.sources,
        account=_without_other_groups(
            grid, places, pools.renamed(pool, list(names)), ~kept[::width]
        ),
        of_cells=True,
    )


def _without_other_groups(grid: CountGrid, group: Ints, names: list[str], lost: Bools) -> Account:
    """The grid's account, once the rows of groups that were not chosen have left."""
    account = grid.account
    steps = by_group(OTHER_GROUPS, "subjects", grid.counts.sum(axis=1) * lost, group, names)
    if account.shared_rows and lost.any():
        steps.append(Step(OTHER_GROUPS, "rows", None, int(lost.sum())))
        account = replace(account, shared_rows=account.shared_rows - int(lost.sum()))
    return replace(account, steps=(*account.steps, *steps))


def from_incomplete_tables(
    tables: Array | Mapping[LabelKey, Array],
    *,
    conditions: LabelList | None = None,
    groups: LabelList | None = None,
) -> Responses:
    """Read a 3 x 3 table per stratum: rows the first condition, columns the second.

    Parameters
    ----------
    tables : one table, a sequence of them, or a mapping from stratum to table
        Rows and columns are in the order event, no event, missing.
    conditions : two names, optional
    groups : sequence, optional
        Names for a sequence of tables.

    Examples
    --------
    >>> import catshift as cs
    >>> cs.from_incomplete_tables({"site A": [[89, 13, 26], [57, 65, 49], [2, 0, 14]]}).n
    315
    """
    if isinstance(tables, Mapping):
        groups = as_list(tables) if groups is None else groups
        tables = list(tables.values())
    cells = as_array(tables)
    if cells.shape[-2:] != (3, 3) or cells.ndim > 3 or not cells.size:
        raise InputError(
            f"Each table must be 3 x 3 (event, no event, missing), but the shape is {cells.shape}."
        )
    cells = whole_counts(cells, "the tables").reshape(-1, 9)
    pairs = np.array([1, 0, MISSING])[np.indices((3, 3)).reshape(2, -1).T]
    strata = names_for(groups, range(1, len(cells) + 1), option("groups"))
    return _binary_strata(
        cells, pairs, conditions, {"group": Factor(np.arange(len(cells)), strata)}
    )


def from_cells(
    frame: FrameLike,
    *,
    cells: Columns,
    group: ColumnName | None = None,
    strata: Columns | None = None,
    cluster: Columns | None = None,
    conditions: LabelList | None = None,
    where: Where | None = None,
) -> Responses:
    """Read a row per cluster or stratum that holds its 2 x 2 table of pairs.

    Parameters
    ----------
    frame : data frame
    cells : four column names
        The counts with the event under both conditions, the first only, the second only, neither.
    strata, cluster, group : column name, optional
        The row's stratum or cluster. Without any of them, each row is a group of its own, which
        `clustered_test` takes as the cluster.
    conditions : two names, optional
    where
        As in `from_long`.

    Examples
    --------
    >>> import catshift as cs
    >>> frame = {"rater": ["A", "B"], "a": [4, 2], "b": [0, 1], "c": [3, 4], "d": [5, 6]}
    >>> cs.from_cells(frame, cells=["a", "b", "c", "d"], cluster="rater").n
    25
    """
    design = DesignColumns(group, None, strata, cluster)
    table = prepared(frame, where, design, counts=as_list(cells), outcomes=[])
    names = table.roles(cells=cells)
    if len(names) != 4:
        raise InputError(
            f"{option('cells')} needs four columns: both, first only, second only, neither. It has "
            f"{listing(as_list(cells))}."
        )
    factors = read_row_factors(table, design)
    account = account_of_table(table, design, factors, counts=names)
    if not factors:
        numbers = names_for(None, range(1, len(table) + 1), option("groups"))
        factors["group"] = Factor(np.arange(len(table)), numbers)
    counts = np.stack([table.counts(name) for name in names], axis=1)
    pairs = np.array([[1, 1], [1, 0], [0, 1], [0, 0]])
    data = _binary_strata(counts, pairs, conditions, factors, account)
    return replace(data, notes=(*table.notes, *data.notes), sources=tuple(table.sources))


def _binary_strata(
    counts: Ints,
    pairs: Ints,
    conditions: LabelList | None,
    factors: Factors,
    account: Account | None = None,
) -> Responses:
    """From counts `[table, cell]`, where each cell is one of the `pairs` of codes."""
    outcome = Column(
        "outcome", np.tile(pairs, (len(counts), 1)), ("no event", "event"), ranked=True
    )
    labels = names_for(conditions, _PAIR, option("conditions"))
    of_cell = take_factors(factors, np.repeat(np.arange(len(counts)), len(pairs)))
    return assemble(
        [outcome], labels, counts.ravel(), factors=of_cell, account=account, of_cells=True
    )


def _in_table_order(column: Column, *, levels: bool) -> Column:
    """Trust the table's own order, unless the labels have one or are merely alphabetical."""
    if levels and answers.have_an_order(column):
        return column  # they are put in order, and scored, like those of any other layout
    arranged, labels = arrange(column, levels=levels)
    if labels.ordered:
        return replace(arranged, ranked=True)
    names = list(column.labels)
    alphabetical = names in (sorted(names), [names[i] for i in order.text_order(names)])
    return replace(column, ranked=not alphabetical)
