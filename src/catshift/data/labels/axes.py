"""Conditions and groups: which ones, and in what order."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from catshift.data.arguments import ColumnName, LabelList
from catshift.data.columns import Column, as_list, label_of, locate, merge_spellings, number_of
from catshift.data.factors import Labels
from catshift.data.frames import Table
from catshift.data.labels import ambiguities, order
from catshift.data.study import pools
from catshift.data.study.roles import DOSE
from catshift.engine.arrays import Ints
from catshift.errors import InputError, listing, plural


def labelled(names: Sequence[str], ordered: bool = True) -> Labels:
    """Labels that know their values if all of them are numbers."""
    numbers = [number for name in names if (number := number_of(name)) is not None]
    are_amounts = len(numbers) == len(names) and not order.are_sections(names)
    return Labels(names, ordered, numbers if are_amounts else None)


def condition_names(given: Iterable[object]) -> list[str]:
    """The names that a user gave to conditions, which must be two or more and all different."""
    names = [label_of(name) for name in given]
    if len(names) < 2 or len({name.casefold() for name in names}) < len(names) or "" in names:
        raise InputError(f"Name two or more different conditions, not {listing(names) or 'none'}.")
    return names


def labels_of(column: Column, ordered: bool = True) -> Labels:
    """A column's labels, with the codes behind them where a file labelled only some."""
    if column.numbers and all(label in column.numbers for label in column.labels):
        return Labels(column.labels, ordered, [column.numbers[x] for x in column.labels])
    return labelled(column.labels, ordered)


def arrange(column: Column, *, levels: bool) -> tuple[Column, Labels]:
    """Put a column's labels in their declared, numeric or well-known order, else as text."""
    positions = _known_order(column, levels=levels)
    is_known = positions is not None
    if positions is None:
        positions = order.text_order(column.labels, start_first=not levels)
    column = column.only(positions)
    return column, labels_of(column, is_known)


def _known_order(column: Column, *, levels: bool) -> Sequence[int] | None:
    labels, as_they_stand = column.labels, range(len(column.labels))
    if column.ranked or len(labels) < 2:
        return as_they_stand
    if numbers := labelled(labels).numbers:
        return sorted(as_they_stand, key=lambda i: (numbers[i], labels[i]))
    if order.are_sections(labels):
        return sorted(as_they_stand, key=lambda i: order.natural_key(labels[i]))
    return order.level_order(labels) if levels else order.condition_order(labels)


def axis(
    column: Column,
    wanted: LabelList | None,
    what: str,
    unit: Literal["row", "subject"] = "row",
    pool: pools.Pool | None = None,
) -> tuple[Column, Labels]:
    """A column of conditions or groups in order. Rows outside `wanted` become missing."""
    chosen = [] if wanted is None else as_list(wanted)
    as_name = what != "group" and column.name not in DOSE
    column = merge_spellings(column.used(), padded=what == "group", as_name=as_name, apart=chosen)
    for note in [] if chosen else ambiguities.slips(column.name, column.labels, column.codes):
        column = column.noting(note)
    if n_missing := int((column.codes < 0).sum()):
        name = listing([column.name])
        column = column.noting(
            f"Left out {plural(n_missing, unit)} with no {what} in column {name}."
        )
    if not column.labels:
        raise InputError(f"Column {listing([column.name])} is empty, so there is no {what}.")
    column, labels = arrange(column, levels=False)
    if pool is not None:
        column = replace(pools.pooled(column, pool), ranked=labels.ordered)
        in_order = not labels.ordered or pools.keeps_order(pool, labels)
        column, labels = arrange(column, levels=False)
        labels = labels if in_order else labels_of(column, ordered=False)
    if wanted is None:
        return column, labels
    positions = locate(chosen, labels, f"{what} (column {listing([column.name])})")
    if others := [i for i in range(len(labels)) if i not in positions]:
        rows = plural(int(column.tally()[others].sum()), unit)
        column = column.noting(f"Left out {rows} of {what} {listing(labels.take(others))}.")
    column = column.only(positions)
    return column, labels_of(column)


def read_axis(
    table: Table,
    name: ColumnName,
    wanted: LabelList | None,
    what: str,
    regroup: Callable[[Column], Column] | None = None,
    pool: pools.Pool | None = None,
) -> tuple[Ints, Labels]:
    """As `axis`, from a table, whose notes it adds to. `regroup` turns rows into subjects."""
    named = [] if wanted is None else as_list(wanted)
    column = table.column(name, what, named)
    if regroup:
        column = regroup(merge_spellings(column, padded=True, as_name=what != "group", apart=named))
    column, labels = axis(column, wanted, what, "subject" if regroup else "row", pool)
    table.notes += column.notes
    return column.codes.astype(np.int64), labels
