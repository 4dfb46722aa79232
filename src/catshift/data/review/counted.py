"""Columns of counts that were taken for something else."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from catshift.data.columns import Column
from catshift.data.labels import order
from catshift.engine.arrays import Floats, Ints
from catshift.errors import listing
from catshift.messages import option
from catshift.notes import Note

_MOST_COLUMNS = 8
_TOP_OF_SCALES = 7  # answers up to this may lie under one another by chance
_SMALLEST_TOTAL = 4
_EVEN = 0.05


def cases_and_totals(columns: Sequence[Column]) -> Iterator[tuple[str, str]]:
    """Pairs of columns of whole numbers of which the first is a part of the second in every row."""
    if len(columns) > _MOST_COLUMNS:
        return
    numbers = {column.name: _whole_numbers(column) for column in columns}
    counts = {name: values for name, values in numbers.items() if values is not None}
    for cases, total in permutations(counts, 2):
        part, whole = counts[cases], counts[total]
        large = whole.min() >= _SMALLEST_TOTAL and whole.max() > _TOP_OF_SCALES
        if large and (part <= whole).all() and len(np.unique(part)) > min(2, len(part) - 1):
            yield cases, total


def _whole_numbers(column: Column) -> Floats | None:
    if column.codes.min() < 0 or column.ranked or not all(map(str.isdecimal, column.labels)):
        return None
    return np.array([*map(float, column.labels)])[column.codes]


def as_outcomes(columns: Sequence[Column]) -> list[str]:
    """Warn where rows that were taken as subjects hold cases out of a total."""
    for cases, total in cases_and_totals(columns):
        text = (
            f"Each row was taken as one subject, but {listing([cases])} looks like a count out of "
            f"{listing([total])}. If it is, pass {option('cases', cases, argument='from_totals')} "
            f"and {option('total', total)}."
        )
        return [Note("design", text)]
    return []


def likely_total(names: Sequence[str], counts: Ints) -> int | None:
    """Of a table's two columns, the one that seems to hold the groups' sizes and no category.

    It is the larger in every row, and it is more even between the groups than their sums are.
    """
    if len(names) != 2 or len(counts) < 2 or order.level_order(names):
        return None
    place = int(counts.sum(axis=0).argmax())
    sizes, sums = counts[:, place], counts.sum(axis=1)
    if (counts[:, 1 - place] > sizes).any():
        return None
    about_equal = np.ptp(sizes) < min(np.ptp(sums), _EVEN * sizes.mean())
    return place if about_equal or 2 * np.ptp(sizes) < np.ptp(sums) else None


def as_category(names: Sequence[str] | None, counts: Ints) -> list[str]:
    """Warn where a table's column of sizes was taken as a category."""
    place = likely_total(names or (), counts)
    if names is None or place is None:
        return []
    text = (
        f"The table's column {listing([names[place]])} was taken as a category, but looks like the "
        "groups' sizes. If it is, pass "
        f"{option('cases', names[1 - place], argument='from_totals')} and "
        f"{option('total', names[place])}."
    )
    return [Note("design", text)]
