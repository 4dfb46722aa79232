"""Files of counts: a table, cases out of a total, or a 2x2 table on each row."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from catshift.data.columns import key_of
from catshift.data.labels import order
from catshift.data.labels.meanings import may_be_total
from catshift.data.layouts.margins import size_column
from catshift.data.review import counted
from catshift.data.study.lookalikes import are_margins
from catshift.data.study.roles import Role, words
from catshift.engine.arrays import Floats
from catshift.errors import listing
from catshift.messages import option
from catshift.workflow.inspection import names
from catshift.workflow.inspection.data_file import DataFile
from catshift.workflow.inspection.guess import Guess, between_groups

_STRATA = option("strata")
_MOST_ROWS, _MOST_UNNAMED_ROWS = 30, 200
_CASES = Role(
    r"(.* )?(cases|events?|affected|responders|deaths|dead|tumou?rs|successes|malformed|positive)"
    r"( .*)?|r|x|y"
)


def table(source: DataFile) -> Iterator[Guess]:
    """A column of labels, and then columns of counts."""
    first, *rest = source.names
    if len(rest) < 2 or not 1 < source.size(first) == source.rows <= _MOST_ROWS:
        return
    if not all(map(source.holds_counts, rest)):
        return
    rows = [label for label in source.labels(first) if not may_be_total(label)]
    columns = [name for name in rest if not may_be_total(name)]
    options = {"table": True}
    if set(map(key_of, rows)) == set(map(key_of, columns)):
        yield Guess("a square table of counts", "sure", "paired", [source], options)
        return
    if first in source.ids or first in names.CLUSTER or first in names.STRATUM:
        return
    if len(rest) == 2 and _has_sizes(source, rest):
        return  # cases out of a total
    by_row = all(map(names.is_time, rows)) and first not in names.ORDERED_GROUP
    by_column = all(map(names.is_time, columns)) and are_margins(
        source.columns[first], [source.columns[name] for name in rest]
    )
    if by_row or by_column:
        remarks = [
            "These are margins. A paired test needs the pairs: a row per subject, or a table of "
            "the first response by the second.",
            "Only if each occasion had other subjects can 'groups' compare them, with "
            f"{option('table')} and a row for each.",
        ]
        layout = f"a {'row' if by_row else 'column'} of counts per occasion"
        yield Guess(layout, "likely", None, [source], remarks=remarks)
    elif first in names.GROUP or first in names.ORDERED_GROUP or order.level_order(columns):
        guess = Guess("a table of counts with a row per group", "likely", None, [source], options)
        yield between_groups(guess, first)
    elif not source.holds_counts(first) and not any(map(names.endpoint_and_time, rest)):
        yield Guess("a table of counts with a row per group", "unsure", "groups", [source], options)


def _has_sizes(source: DataFile, two: list[str]) -> bool:
    """Whether one of two columns holds the groups' sizes, under a name that does not say so."""
    counts = np.column_stack([_numbers(source, name) for name in two]).astype(np.int64)
    return size_column(two) is None and counted.likely_total(two, counts) is not None


def unnamed_totals(source: DataFile) -> Iterator[Guess]:
    """Cases out of a total, where only the values say so."""
    counts = [name for name in source.names[1:] if source.holds_counts(name)]
    if source.ids or source.rows > _MOST_UNNAMED_ROWS or any(map(names.endpoint_and_time, counts)):
        return
    columns = [source.columns[name] for name in counts if name not in names.GROUP]
    pairs = list(counted.cases_and_totals(columns))
    if not pairs:
        return
    # Of several, the cases are the column that is the smallest, and the total the largest.
    cases, total = min(
        pairs, key=lambda x: (_numbers(source, x[0]).min(), -_numbers(source, x[1]).sum())
    )
    rest = [name for name in source.names if name not in (cases, total)]
    group = next(iter(source.named(names.GROUP)), min(rest, key=source.size))
    options = {"group": group, "cases": cases, "total": total}
    guess = Guess("cases out of a total", "unsure", None, [source], options)
    other = next((name for name in rest if name != group), None)
    if other is not None and source.repeats(group):
        if other in counts and source.repeats(other, group):
            remark = f"Each row is taken to stand for {listing([other])} litters."
            guess = guess.with_options(count=other).remarking(remark)
        else:
            guess = within_units(guess, other, group)
    yield between_groups(guess, group)


def totals(source: DataFile) -> Iterator[Guess]:
    """A row per litter, centre or arm, with its cases out of a total."""
    groups = source.named(names.GROUP) + source.named(names.ORDERED_GROUP)
    sizes = [name for name in source.named(names.TOTAL, 1) if source.holds_counts(name)]
    if not groups or not sizes:
        return
    group, total = groups[0], next((name for name in sizes if name != source.count), sizes[0])
    frequency = source.count if total != source.count else None
    clusters = source.named(names.CLUSTER) + source.ids
    strata = source.named(names.STRATUM)
    parts = [
        name
        for name in source.names
        if name not in (*groups, total, frequency, *clusters, *strata) and source.holds_counts(name)
        if not (_numbers(source, name) > _numbers(source, total)).any()
    ]
    # Beside a column "n", one of 0 and 1 is an outcome and its counts.
    parts = [x for x in parts if total != source.count or _numbers(source, x).max() > 1]
    parts = [name for name in parts if name in _CASES] or (parts if len(parts) == 1 else [])
    if total == source.count and not any(name in _CASES for name in parts):
        return
    # A row per fetus may also give the size of its litter.
    if not parts or any(source.repeats(group, unit) for unit in (*clusters, *strata)[:1]):
        return
    options = {"group": group, "cases": parts[0], "total": total}
    guess = Guess("cases out of a total", "likely", None, [source], options)
    if frequency and source.repeats(group) and not clusters and not strata:
        remark = f"Each row stands for {listing([frequency])} litters, each of them a cluster."
        guess = guess.with_options(count=frequency).remarking(remark)
    elif source.repeats(group):
        others = [name for name in source.names if name not in (*parts, group, total)]
        units = [*clusters, *strata] or others[:1]
        if not units:
            remark = f"Add a column that numbers the rows, and name it with {option('cluster')}."
            yield Guess(
                "cases out of a total, by litter", "likely", None, [source], remarks=[remark]
            )
            return
        guess = within_units(guess, units[0], group)
    yield between_groups(guess, group)


def within_units(guess: Guess, unit: str, group: str) -> Guess:
    """Units that lie within one group are clusters, and those that span groups are strata."""
    source, name = guess.sources[0], listing([unit])
    if not source.varying(group, [unit]):
        remark = f"The subjects of one {name} share a group, and are not taken as independent."
        return guess.with_options(cluster=[unit]).remarking(remark)
    if words(unit).split()[0] in ("litter", "dam", "cage", "pen", "tank"):
        remark = f"{name} is taken to be numbered afresh in each group; if not, it is {_STRATA}."
        return guess.with_options(cluster=[group, unit]).remarking(remark)
    remark = f"Groups are compared within each {name}. To pool them, leave out {_STRATA}."
    return guess.with_options(strata=[unit]).remarking(remark)


def cells(source: DataFile) -> Iterator[Guess]:
    """Four adjacent columns that are a, b, c and d by name, and are too large for answers."""
    counts = [name for name in source.names if source.holds_counts(name)]
    for start in range(min(len(counts) - 3, 8)):
        four = counts[start : start + 4]
        sums = sum(_numbers(source, name) for name in four)
        lettered = all(
            a[1:] == b[1:] and ord(b[0]) == ord(a[0]) + 1 for a, b in pairwise(four)
        ) and four[0].casefold().startswith("a")
        summed = any(np.array_equal(sums, _numbers(source, x)) for x in counts if x not in four)
        if lettered and (summed or max(_numbers(source, x).max() for x in four) > 10):
            label = source.names[0]
            named = label not in four and source.size(label) == source.rows
            options = {"cells": four, "group": label if named else None}
            remark = f"{listing(four)} are taken as both, first only, second only and neither."
            layout = "a 2x2 table of pairs for each cluster"
            yield Guess(layout, "unsure", "clustered", [source], options, remarks=[remark])


def _numbers(source: DataFile, name: str) -> Floats:
    column = source.columns[name]
    return np.array([*map(float, column.labels), 0])[column.codes]
