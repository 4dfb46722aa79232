"""Totals among the groups, strata or rows. Left in, they would count every subject twice."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from catshift.data.account.steps import Cause
from catshift.data.arguments import ColumnName, Columns
from catshift.data.columns import (
    Column,
    as_list,
    count_combinations,
    find,
    merge_spellings,
    number_of,
)
from catshift.data.frames import Table
from catshift.data.labels import order
from catshift.data.labels.meanings import is_total, may_be_total
from catshift.data.rules import Rule
from catshift.data.study.design import DesignColumns
from catshift.engine.arrays import Ints
from catshift.errors import InputError, listing, plural
from catshift.messages import option
from catshift.notes import Note

TOTALS = Cause("of totals", routine=True, of_subjects=False)

# A total of only some of the others is looked for among so many labels. With more, an unnamed one
# would be found by chance.
_SUBSETS_IF_NAMED, _SUBSETS_IF_UNNAMED = 12, 5
# A line that is no exact sum may still be meant as a total.
_NEARLY_IF_SURE = 0.75  # one named "Total" is, if it reaches this share of the sum
_SLIPS_IF_UNSURE = 0.02  # one named "All" or the like is, if it is off by no more than this share
_FEWEST_CELLS = 6  # for rows of single subjects, whose tallies add up by chance in fewer
_MOST_LABELS = 50  # of a column that describes a cell
_MOST_TALLIES = 5_000_000


@dataclass(frozen=True)
class Sums:
    """What was found among some labels, by their positions."""

    totals: list[int]  # named as totals, and the sum of others
    wrong: list[int]  # named as totals and about as large, but no sum
    unnamed: dict[int, tuple[int, ...]]  # a sum under any other name, with its parts


def sums_among(labels: Sequence[str], tallies: Ints, named: Sequence[bool]) -> Sums:
    """Compare each line of `tallies [label, cell]` with the sums of the others."""
    plain = [place for place, is_named in enumerate(named) if not is_named]
    totals, wrong = [], []
    for place in np.flatnonzero(named).tolist():
        others = [other for other in range(len(labels)) if other != place]
        # A filter may have left a sure total with a single line to add up.
        least = 1 if is_total(labels[place]) and len(plain) == 1 else 2
        if any(_parts(tallies, place, some, _SUBSETS_IF_NAMED, least) for some in (plain, others)):
            totals.append(place)
        elif len(plain) > 1 and _is_miscounted(labels[place], tallies[place], tallies[plain]):
            wrong.append(place)
    rest = [place for place in range(len(labels)) if place not in totals]
    unnamed = {}
    for place in _could_be_totals(labels, rest):
        others = [other for other in rest if other != place]
        if parts := _parts(tallies, place, others, _SUBSETS_IF_UNNAMED, 2):
            unnamed[place] = parts
    return Sums(totals, wrong, unnamed)


def _is_miscounted(label: str, line: Ints, others: Ints) -> bool:
    """Whether a line is meant as the total of the others. A subtotal gastrectomy is far smaller."""
    sums = others.sum(axis=0)
    if is_total(label):
        return bool(line.sum() >= _NEARLY_IF_SURE * sums.sum())
    return bool(np.abs(line - sums).sum() <= _SLIPS_IF_UNSURE * sums.sum())


def _could_be_totals(labels: Sequence[str], places: list[int]) -> list[int]:
    """No step of a scale or a series of doses is a total, though a code such as 99 may be."""
    names = [labels[place] for place in places]
    if all(number_of(name) is not None for name in names):
        return [place for place in places if re.fullmatch("99+", labels[place])]
    return [] if len(names) > _MOST_LABELS or order.condition_order(names) else places


def _parts(tallies: Ints, place: int, others: list[int], most: int, least: int) -> tuple[int, ...]:
    """At `least` so many of the `others` that add up to one line in every cell, if any do.

    With `most` others or more, only the sum of them all is tried.
    """
    others = [other for other in others if tallies[other].any()]
    subsets: Iterator[tuple[int, ...]] = iter([tuple(others)])
    if len(others) < most:
        sizes = range(len(others), least - 1, -1)
        subsets = (subset for size in sizes for subset in combinations(others, size))
    for subset in subsets:
        if len(subset) >= least and (tallies[list(subset)].sum(axis=0) == tallies[place]).all():
            return subset
    return ()


def unnamed_sum(what: str, labels: Sequence[str], place: int, parts: Sequence[int]) -> str:
    """The warning for a sum that was analysed like its parts."""
    text = (
        f"{what} {listing([labels[place]])} is the sum of {listing(labels[k] for k in parts)} in "
        "every cell, but was analysed like them. If it holds totals, those subjects count twice: "
        "delete it, or name it 'Total'."
    )
    return Note("design", text)


def leave_out(
    table: Table,
    design: DesignColumns,
    counts: Sequence[ColumnName],
    outcomes: Columns | None,
    rules: Sequence[Rule] | None = None,
) -> None:
    """Leave out the rows of a group, stratum, cluster or level that is a total of the others.

    A total adds up only until a filter takes one of its parts. So this is called first with the
    `rules` still to come, when it only leaves totals out; and then on the rows that are analysed,
    when it also warns and refuses.
    """
    named = [(table.match(x), role) for role, names in design.columns().items() for x in names]
    roles = {name: role for name, role in named if name}  # the builder refuses the others
    counts = [table.name(name, "count") for name in counts]
    filtered = [name for rule in rules or () if (name := table.match(rule.column))]
    if outcomes is None:
        taken = {*roles, *counts, *filtered, *table.filters, *table.set_aside}
        responses = [name for name in table.names if name not in taken]
    else:
        responses = [name for wanted in as_list(outcomes) if (name := table.match(wanted))]
    if counts and len(roles) > 1:
        _leave_out_grand_totals(table, list(roles))
    cells = [name for name, role in roles.items() if role != "cluster"] + responses
    # Among counts, even a column that the analysis pools over may have its totals.
    unused = [name for name in table.names if name not in counts] if counts else []
    for name in dict.fromkeys([*roles, *filtered, *unused]):
        chosen = as_list(design.groups) if roles.get(name) == "group" and design.groups else []
        for rule in rules or ():
            chosen += rule.values if table.match(rule.column) == name and not rule.excludes else ()
        others = [other for other in cells if other != name]
        _review(table, name, others, counts, chosen, divides=name in roles and rules is None)


def _leave_out_grand_totals(table: Table, names: Sequence[str]) -> None:
    """A row that says Total in one column of the design and nothing in another is in no cell."""
    columns = [table.peek(name) for name in names]
    says_total = [column.rows_where(is_total) for column in columns]
    rows = np.any(says_total, axis=0) & np.any([x.codes < 0 for x in columns], axis=0)
    if rows.any():
        table.notes.append(f"Left out {plural(int(rows.sum()), 'row')} of grand totals.")
        table.leave_out(rows, TOTALS)


def _review(
    table: Table,
    name: str,
    others: Sequence[str],
    counts: Sequence[str],
    chosen: Sequence[object],
    *,
    divides: bool,
) -> None:
    """Leave out one column's totals. Warn or refuse only if it `divides` the analysed subjects."""
    column = table.peek(name).used()
    if not 1 < len(column.labels) <= 100 * _MOST_LABELS:
        return
    column = merge_spellings(column, padded=True, as_name=True)
    labels = column.labels
    wanted = {find(label, labels) for label in chosen}
    named = [may_be_total(x) and place not in wanted for place, x in enumerate(labels)]
    if name in table.filters and not divides:
        return  # its totals have gone, or were asked for
    if not counts and len(labels) < 3:
        return
    if not any(named) and not (divides and _some_size_is_a_sum(table, column, counts)):
        return
    tallies = _tallies(table, column, others, counts)
    if tallies is None:
        return
    found = sums_among(labels, tallies, named)
    if found.wrong and counts and divides and not chosen:
        label = labels[found.wrong[0]]
        raise InputError(
            f"{listing([label])} in column {listing([name])} is not the sum of the other rows. "
            f"Mend the counts, leave it out ({option('where', f'{name}!={label}')}), or rename it "
            "if it is no total."
        )
    for place, parts in found.unnamed.items() if divides else ():
        analysed = not chosen or (place in wanted and wanted.intersection(parts))
        if analysed and (counts or np.count_nonzero(tallies[place]) >= _FEWEST_CELLS):
            table.notes.append(unnamed_sum(f"In column {listing([name])},", labels, place, parts))
    if found.totals:
        rows = np.isin(column.codes, found.totals)
        table.notes.append(
            f"Left out {plural(int(rows.sum()), 'row')} of totals, where {listing([name])} is "
            f"{listing(labels[place] for place in found.totals)}."
        )
        table.leave_out(rows, TOTALS)


def _some_size_is_a_sum(table: Table, column: Column, counts: Sequence[str]) -> bool:
    """A quick look at the sizes alone, which spares most data the look at every cell."""
    if len(column.labels) > _MOST_LABELS:
        return False
    sizes = table.rough_counts(counts[0] if counts else None)
    tallies = np.bincount(column.codes + 1, sizes, len(column.labels) + 1)[1:, None]
    return bool(sums_among(column.labels, tallies.astype(np.int64), [False] * len(tallies)).unnamed)


def _tallies(
    table: Table, column: Column, others: Sequence[str], counts: Sequence[str]
) -> Ints | None:
    """Subjects `[label, cell]`, where a cell is one combination of the other columns."""
    known = column.codes >= 0
    own = column.codes[known].astype(np.int64)
    cell = np.zeros(len(own), dtype=np.int64)
    for name in others:
        other = merge_spellings(table.peek(name))
        codes = other.codes[known].astype(np.int64) + 1
        is_second_coding = count_combinations(own, codes) == len(column.labels)
        if len(other.labels) <= _MOST_LABELS and not is_second_coding:
            cell = pd.factorize(cell * (codes.max() + 1) + codes)[0]
    shape = (len(column.labels), int(cell.max()) + 1)
    if shape[0] * shape[1] > _MOST_TALLIES:
        return None
    counted: Sequence[str | None] = counts or [None]  # None is one subject to a row
    sizes = [table.rough_counts(name)[known] for name in counted]
    place = own * shape[1] + cell
    parts = [np.bincount(place, size, shape[0] * shape[1]).reshape(shape) for size in sizes]
    return np.hstack(parts).astype(np.int64)
