"""The builder for a row per litter, centre or arm, with its cases out of a total."""

import numpy as np

from catshift.data.arguments import ColumnName, Columns, FrameLike, LabelList
from catshift.data.assembly import ONE_CONDITION, assemble
from catshift.data.columns import Column
from catshift.data.filters import filtered
from catshift.data.frames import Table
from catshift.data.responses import Factors, Responses, take_factors
from catshift.data.rules import Where
from catshift.data.study.design import DesignColumns, crossed, read_row_factors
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
    frame, group, groups, strata, where
        As in `from_long`.

    Examples
    --------
    >>> import catshift as cs
    >>> frame = {"dose": [0, 10], "tumours": [1, 6], "animals": [50, 48]}
    >>> cs.from_totals(frame, cases="tumours", total="animals", group="dose").n
    98
    """
    table = Table(filtered(frame, where))
    design = DesignColumns(table.name(group, "group"), groups, strata, cluster)
    *divisions, cases, total = design.taken(
        table, cases=table.name(cases, "cases"), total=table.name(total, "total")
    )
    factors = read_row_factors(table, design)
    events, sizes = table.counts(cases), table.counts(total)
    if len(excess := np.flatnonzero(events > sizes)):
        raise InputError(
            f"There are more cases than subjects in {plural(len(excess), 'row')}: "
            f"{table.show(excess, [*divisions, cases, total])}. Check which column is "
            f"{option('cases')} and which is {option('total')}."
        )
    if "cluster" not in factors:
        _refuse_repeats(table, factors, divisions)
    outcome = Column(cases, np.tile([0, 1], len(table)), ("no event", "event"), ranked=True)
    return assemble(
        [outcome],
        ONE_CONDITION,
        np.column_stack([sizes - events, events]).ravel(),
        factors=take_factors(factors, np.repeat(np.arange(len(table)), 2)),
        notes=table.notes,
        sources=table.sources,
    )


def _refuse_repeats(table: Table, factors: Factors, names: list[str]) -> None:
    """Rows of one group are litters or centres, and pooling them would overstate the evidence."""
    cell = crossed(list(factors.values())).codes
    rows = np.bincount(cell)
    if rows.max(initial=0) > 1:
        raise InputError(
            f"There are {rows.max():,} rows for "
            f"{table.show(np.flatnonzero(cell == rows.argmax())[:1], names)}. If a row is a litter "
            f"or a practice, name its column as {option('cluster')}. If the groups are compared "
            f"within centres or studies, name that column as {option('strata')}. The columns are "
            f"{listing(table.names, 30)}."
        )
