"""The builder for a row per litter, centre or arm, with its cases out of a total."""

import numpy as np

from catshift import limits
from catshift.data.account.departures import account_of_table
from catshift.data.arguments import ColumnName, Columns, FrameLike, LabelList
from catshift.data.assembly import ONE_CONDITION, assemble
from catshift.data.columns import Column, crossed_codes
from catshift.data.factors import Factor, FactorRole, Factors, Labels, take_factors
from catshift.data.frames import Table
from catshift.data.responses import Responses
from catshift.data.review.rows import prepared
from catshift.data.rules import Where
from catshift.data.study.design import DesignColumns, read_row_factors
from catshift.data.study.pools import Pool
from catshift.data.study.subject_columns import read_traits
from catshift.engine.arrays import Ints
from catshift.errors import InputError, listing, plural
from catshift.messages import option


def from_totals(
    frame: FrameLike,
    *,
    cases: ColumnName,
    total: ColumnName,
    group: ColumnName,
    groups: LabelList | None = None,
    strata: Columns | None = None,
    cluster: Columns | None = None,
    covariates: Columns | None = None,
    by: Columns | None = None,
    pool: Pool | None = None,
    count: ColumnName | None = None,
    where: Where | None = None,
) -> Responses:
    """Read a row per litter, centre or arm, with its cases out of a total.

    Parameters
    ----------
    cases, total : column name
        How many of the row's subjects had the event, and how many subjects it has.
    cluster : column name or names, optional
        The litter or practice. Without it the subjects are independent, and each group and
        stratum must have one row.
    count : column name, optional
        How many litters a row stands for. Each is a cluster of its own.
    frame, group, groups, strata, covariates, by, pool, where
        As in `from_long`.

    Examples
    --------
    >>> import catshift as cs
    >>> frame = {"dose": [0, 10], "tumours": [1, 6], "animals": [50, 48]}
    >>> cs.from_totals(frame, cases="tumours", total="animals", group="dose").n
    98
    """
    design = DesignColumns(group, groups, strata, cluster, covariates, by, pool)
    # With `count`, the cases and total describe a litter, as responses describe a subject.
    counts, described_by = ([cases, total], []) if count is None else ([count], [cases, total])
    table = prepared(frame, where, design, counts=counts, outcomes=described_by)
    table.name(group, "group")
    *divisions, cases, total = design.taken(
        table, count=count, cases=table.name(cases, "cases"), total=table.name(total, "total")
    )
    factors = read_row_factors(table, design)
    traits = read_traits(table, design)
    events, sizes = table.counts(cases), table.counts(total)
    if len(excess := np.flatnonzero(events > sizes)):
        raise InputError(
            f"There are more cases than subjects in {plural(len(excess), 'row')}: "
            f"{table.show(excess, [*divisions, cases, total])}. Check which column is "
            f"{option('cases')} and which is {option('total')}."
        )
    sizes_in_file = [total] if count is None else [(total, count)]
    account = account_of_table(table, design, factors, counts=sizes_in_file)
    if count is not None:
        rows, factors = _litters(table, table.counts(count), factors)
        events, sizes, traits = events[rows], sizes[rows], traits.take(rows)
    elif "cluster" not in factors:
        # Rows may also differ in a covariate, a subgroup, or their group before it was pooled.
        described = [*table.roles(covariates=covariates), *table.roles(by=by)]
        described += [] if pool is None else table.roles(group=group)
        parts = [factor.codes for factor in factors.values()]
        parts += [table.peek_ids(name) + 1 for name in described]  # a blank is a value here
        _refuse_repeats(table, crossed_codes(parts)[0], divisions)
    outcome = Column(cases, np.tile([0, 1], len(sizes)), ("no event", "event"), ranked=True)
    row_of_cell = np.repeat(np.arange(len(sizes)), 2)
    return assemble(
        [outcome],
        ONE_CONDITION,
        np.column_stack([sizes - events, events]).ravel(),
        factors=take_factors(factors, row_of_cell),
        traits=traits.take(row_of_cell),
        notes=table.notes,
        sources=table.sources,
        account=account,
        of_cells=True,
    )


def _litters(
    table: Table, frequencies: Ints, factors: Factors
) -> tuple[Ints, dict[FactorRole, Factor]]:
    """The row of each litter, and its factors. Litters that share a named cluster stay in it."""
    limits.check(int(frequencies.sum()), limits.LITTERS, "litters", f"Check {option('count')}.")
    rows = np.repeat(np.arange(len(frequencies)), frequencies)
    of_litters = take_factors(factors, rows)
    if "cluster" not in factors:
        numbers = Labels(map(str, range(1, len(rows) + 1)))
        of_litters["cluster"] = Factor(np.arange(len(rows)), numbers)
        table.notes.append(f"The rows stand for {plural(len(rows), 'litter')}, each a cluster.")
    return rows, of_litters


def _refuse_repeats(table: Table, cell: Ints, names: list[str]) -> None:
    """Rows of one group are litters or centres, and pooling them would overstate the evidence."""
    rows = np.bincount(cell)
    if rows.max(initial=0) > 1:
        raise InputError(
            f"There are {rows.max():,} rows for "
            f"{table.show(np.flatnonzero(cell == rows.argmax())[:1], names)}. If a row is a litter "
            f"or a practice, name its column as {option('cluster')}. If the groups are compared "
            f"within centres or studies, name that column as {option('strata')}. The columns are "
            f"{listing(table.names, 30)}."
        )
