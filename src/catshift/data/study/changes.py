"""Change from baseline: a baseline that stands in a column, and later visits made one."""

import re
from dataclasses import replace
from typing import get_args

import numpy as np

from catshift.choices import Collapse
from catshift.data import checks
from catshift.data.account.closing import account_of
from catshift.data.account.steps import Cause
from catshift.data.arguments import ColumnName, Columns, LabelList, Levels
from catshift.data.columns import Column, as_list, join, merge_spellings, one_value_each
from catshift.data.factors import Labels
from catshift.data.frames import Table
from catshift.data.labels.levels import declared_values
from catshift.data.labels.meanings import truth_of
from catshift.data.responses import Responses
from catshift.data.review import exposure
from catshift.engine.arrays import Codes, Ints
from catshift.errors import InputError, listing, plural
from catshift.messages import option

_START = re.compile(r"base ?line|bl|screening|(week|day|month) ?0", re.IGNORECASE)


def without_baseline_rows(
    table: Table,
    condition: ColumnName | None,
    conditions: LabelList | None,
    period: ColumnName | None,
) -> list[object] | None:
    """Leave out the baseline's own rows, which a baseline column repeats.

    Returns `conditions` without the baseline.
    """
    if period is not None:
        raise InputError(
            f"A crossover ({option('period')}) compares its two treatments within each subject, "
            f"and has no use for a baseline ({option('baseline')}). Leave one of them out."
        )
    early = np.zeros(len(table), dtype=bool)
    if condition is not None:
        early = table.column(condition, "condition").rows_where(_START.fullmatch)
    if table.match("ABLFL"):  # ADaM's flag of the baseline record
        early |= table.column("ABLFL", "flag").rows_where(truth_of)
    if early.all():
        raise InputError(
            f"Every row is a baseline row, so nothing can have changed. Check {option('where')}."
        )
    if early.any():
        table.notes.append(
            f"Left out {plural(int(early.sum()), 'row')} of the baseline or screening visit: the "
            "baseline was taken from its column."
        )
        absent = "missing, with no row after the baseline"
        table.leave_out(early, Cause("of the baseline visit", routine=True, if_none_left=absent))
    if conditions is None:
        return None
    return [name for name in as_list(conditions) if not _START.fullmatch(str(name))]


def after_baseline(later: Labels | None) -> Labels:
    """The conditions, with the baseline before them."""
    if later is None:
        return Labels(["baseline", "post-baseline"])
    numbers = (0.0, *later.numbers) if later.numbers and min(later.numbers) > 0 else None
    return Labels(["baseline", *later], later.ordered or len(later) == 1, numbers)


def baseline_columns(table: Table, baseline: Columns, endpoints: list[str]) -> list[str]:
    """The name of each endpoint's baseline column."""
    names = table.roles(baseline=baseline)
    if len(names) != len(endpoints):
        raise InputError(
            f"{option('baseline')} needs one column for each of {listing(endpoints)}, but names "
            f"{listing(names)}. Name the endpoints, in the same order, with {option('outcomes')}."
        )
    return names


def with_baseline(
    table: Table,
    column: Column,
    baseline: str,
    unit: Ints,
    size: int,
    names: list[str],
    levels: Levels | None,
) -> Column:
    """The rows' responses, followed by one baseline for each of `size` units.

    `unit` is each row's subject, or its subject and endpoint; the columns `names` identify it.
    """
    start = merge_spellings(table.column(baseline, "baseline", declared_values(levels)))
    if not start.labels:
        raise InputError(f"The baseline column {listing([baseline])} is empty in the rows used.")
    values, clashes = one_value_each(unit, start.codes, size)
    if clashes.any():
        rows = np.flatnonzero(unit == unit[clashes.argmax()])
        raise InputError(
            f"The baseline must be the same on all rows of one {listing(names)}, but varies: "
            f"{table.show(rows, [*names, baseline])}. Keep one kind of baseline (in ADaM, "
            f"{option('where', 'BASETYPE=...')})."
        )
    later, start = join(column.name, [column, replace(start, codes=values)])
    codes = np.concatenate([later.codes, start.codes])
    return replace(later, codes=codes, notes=(*later.notes, *start.notes))


def collapsed(data: Responses, how: Collapse | None) -> Responses:
    """All conditions after the first as one: each subject's highest, lowest or last response."""
    if how is None:
        return data
    how = checks.choice("collapse", how, get_args(Collapse))
    first, *later = data.conditions
    if not later or data.sequence is not None:
        raise InputError(
            f"{option('collapse')} merges the visits after a baseline, so it needs several "
            "conditions, and does not go with a crossover. Leave it out."
        )
    if len(later) == 1:
        note = f"There was nothing to collapse: only {listing(later)} follows {listing([first])}."
        return replace(data, notes=(*data.notes, note))
    if early := [name for name in later if _START.fullmatch(name)]:
        raise InputError(
            f"{option('collapse')} would count {listing(early)} among the visits after "
            f"{listing([first])}. List the baseline and the visits after it as "
            f"{option('conditions')}."
        )
    if how == "last" or not _START.fullmatch(first):
        checks.require_order(data.conditions, "conditions", f"Taking the {how} later response")
    for levels in data.levels if how != "last" else ():
        checks.require_order(levels, "levels", f"Taking the {how} response")
    codes = np.stack([data.codes[:, 0], _one_response(data.codes[:, 1:], how)], axis=1)
    note = (
        f"Compared {listing([first])} with each subject's {how} known response under "
        f"{listing(later, 30)}."
    )
    warnings = [] if how == "last" else exposure.unequal_visits(data, how)
    account = account_of(data)
    if (data.codes[:, 1:] < 0).any():
        account = replace(account, gaps=(*account.gaps, f"gaps under {listing(later)}"))
    return replace(
        data,
        account=account,
        codes=codes,
        conditions=Labels([first, f"{how} after {first}"]),
        collapsed=how,
        notes=(*data.notes, note, *warnings),
    )


def _one_response(codes: Codes, how: Collapse) -> Codes:
    """From `[row, condition, endpoint]` to `[row, endpoint]`; missing only if all are."""
    highest = codes.max(axis=1)
    if how == "highest":
        return highest
    if how == "lowest":
        return np.where(codes >= 0, codes, highest[:, None]).min(axis=1)
    backwards = codes[:, ::-1]
    return np.take_along_axis(backwards, (backwards >= 0).argmax(axis=1)[:, None], axis=1)[:, 0]
