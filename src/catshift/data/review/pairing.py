"""Columns that identify the subjects under each condition, by their values."""

import math
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from catshift.data.columns import Column, number_of
from catshift.data.frames import Table
from catshift.data.labels import order
from catshift.data.study.roles import PERSON_ID
from catshift.data.subjects.ids import loose
from catshift.engine.arrays import MISSING, Ints
from catshift.errors import listing, plural
from catshift.messages import analysis, option
from catshift.notes import Note

_FEWEST = 5  # values that recur
_FIRST_LOOK = 200
_SHARE_UNIQUE = 0.9
_SHARE_RECURRING = 0.5
_BY_CHANCE = 1e-6


def other_pairings(table: Table, used: Collection[str], who: Ints, when: Ints) -> list[str]:
    """Warn of a column that also identifies the subjects, and pairs them differently."""
    cell = who * (when.max() + 1) + when
    rows = np.arange(len(cell))
    if np.bincount(cell).max() > 1:  # the table has a row for each endpoint too
        rows = np.sort(np.unique(cell, return_index=True)[1])
    for name, ids in identifying(table.at(table.rows[rows]), used, when[rows]):
        links = pd.DataFrame({"id": ids, "who": who[rows]})[ids >= 0]
        differing = int((links.groupby("id")["who"].nunique() > 1).sum())
        if differing:
            text = (
                f"Column {listing([name])} also identifies the subjects under each condition, and "
                f"pairs {plural(differing, 'subject')} differently. If it is the true id, pass "
                f"{option('subject', name)}."
            )
            return [Note("design", text)]
    return []


def pairs_among_groups(table: Table, used: Collection[str], group: Ints) -> list[str]:
    """Warn where files that were taken as independent groups hold the same subjects."""
    for name, _ in identifying(table, used, group):
        text = (
            f"The files were taken as groups of different subjects, but column {listing([name])} "
            f"has the same ones in each. To pair them, use {analysis('paired')} with "
            f"{option('subject', name)}."
        )
        return [Note("design", text)]
    return []


def identifying(table: Table, used: Collection[str], when: Ints) -> Iterator[tuple[str, Ints]]:
    """Each column whose values are unique within a condition, and recur under the others.

    Gives each row's value as a number, or -1 where it is blank or shared. Row counters, times and
    measurements identify nobody.
    """
    spare = [name for name in table.names if name not in used]
    head = table.at(table.rows[when == when[0]][:_FIRST_LOOK])
    for name in spare:
        if not _mostly_unique(head.peek_ids(name)):
            continue
        column = table.peek(name).used()
        same = pd.factorize(np.array([*map(loose, column.labels)], dtype=object))[0]
        ids = np.append(same, MISSING)[column.codes]
        parts = [ids[when == place] for place in np.unique(when)]
        if not all(map(_mostly_unique, parts)):
            continue
        shared = pd.DataFrame({"id": ids, "when": when}).duplicated(keep=False).to_numpy()
        ids[np.isin(ids, ids[shared])] = MISSING
        recurring = int((np.bincount(ids[ids >= 0]) > 1).sum())
        smallest = min(int((part >= 0).sum()) for part in parts)
        if recurring < max(_FEWEST, _SHARE_RECURRING * smallest):
            continue
        if _names_subjects(column, when, recurring):
            yield name, ids


def _mostly_unique(ids: Ints) -> bool:
    filled = ids[ids >= 0]
    return 2 * len(filled) >= len(ids) and len(pd.unique(filled)) >= _SHARE_UNIQUE * len(filled)


def _names_subjects(column: Column, when: Ints, recurring: int) -> bool:
    """Whether values that recur do so because they name the same subjects."""
    if order.are_dates(column.labels):
        return False
    numbers = [number_of(label) for label in column.labels]
    if None in numbers:
        return not all(":" in label and label[0].isdecimal() for label in column.labels)  # times
    values = np.array([*numbers, np.nan])[column.codes]
    parts = [values[when == place] for place in np.unique(when)]
    if (values % 1 > 0).any() or all(map(is_counter, parts)):
        return False
    # Whole numbers may be scores. Ids have the name, or recur far more than chance would have them.
    span = np.nanmax(values) - np.nanmin(values) + 1
    expected = len(parts[0]) * (len(values) - len(parts[0])) / span
    log_chance = recurring * math.log(expected) - math.lgamma(recurring + 1)
    all_recur = recurring >= max(2 * _FEWEST, _SHARE_UNIQUE * max(map(len, parts)))
    return column.name in PERSON_ID or all_recur or log_chance < math.log(_BY_CHANCE)


def is_counter(values: np.ndarray) -> bool:
    """Whether numbers count the rows in their order, perhaps with a few rows deleted."""
    steps = np.diff(values)
    if not len(steps):
        return False
    return bool(values[0] < 10 and (steps > 0).all() and (steps == 1).mean() > 0.6)
