"""What an empty response means: no, as in a column of ticks, or missing."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from catshift.choices import Blank
from catshift.data import checks
from catshift.data.arguments import Levels
from catshift.data.columns import (
    Column,
    as_list,
    find,
    key_of,
    label_of,
    merge_spellings,
    number_of,
)
from catshift.data.frames import Table
from catshift.data.labels import order
from catshift.data.labels.meanings import is_tick, truth_of
from catshift.data.study.roles import words
from catshift.engine.arrays import Bools
from catshift.errors import InputError, listing, plural
from catshift.messages import option
from catshift.notes import Note


def settled(
    table: Table,
    columns: Sequence[Column],
    blank: Blank,
    levels: Levels | None,
    *,
    multiple: Collection[str] = (),
    sources: Mapping[str, Sequence[str]] | None = None,
) -> list[Column]:
    """The endpoints, with their blank cells as no where that is what they mean.

    `sources` names each endpoint's columns, where it has one for each condition.
    """
    if checks.choice("blank", blank, get_args(Blank)) == "missing":
        return list(columns)
    out, as_no, doubtful = [], {}, {}
    for column in columns:
        names = [column.name] if sources is None else sources[column.name]
        declared = _declared(column.name, levels)
        empty = _empty_cells(table, column, names)
        if empty is not None and column.name not in multiple and "" not in declared:
            lone = _lone_value(table, column, names)
            if blank == "no" or (lone and _is_ticked(table, lone, names, declared)):
                column, as_no[column.name] = _with_no(column, empty, declared), int(empty.sum())
            elif lone and _may_mean_no(table, column, lone, names):
                doubtful[column.name] = lone
        out.append(column)
    table.notes += _notes(as_no, doubtful, asked=blank == "no")
    return out


def could_be_ticks(column: Column) -> bool:
    """Whether a column's only value is a yes, a tick or its own heading."""
    labels = merge_spellings(column.used()).labels if len(column.labels) < 9 else ()
    return bool(labels) and all(is_tick(x) or _is_heading(x, column.name) for x in labels)


def _declared(name: str, levels: Levels | None) -> list[str]:
    if isinstance(levels, Mapping):
        place = find(name, [label_of(key) for key in levels])
        levels = None if place is None else list(levels.values())[place]
    return [] if levels is None else [label_of(level) for level in as_list(levels)]


def _empty_cells(table: Table, column: Column, names: Sequence[str]) -> Bools | None:
    """The blank cells, if there are any. A file that lacks the column has none."""
    if not column.labels or column.codes.min() >= 0:
        return None
    held = np.stack([table.holds(name) for name in names], axis=1).reshape(column.codes.shape)
    empty = (column.codes < 0) & held
    return empty if empty.any() else None


def _lone_value(table: Table, column: Column, names: Sequence[str]) -> str | None:
    """The one value that a question has in all its files and visits, filtered or not."""

    def meanings(labels: Sequence[str]) -> set[str]:
        return {"yes" if is_tick(label) else key_of(label) for label in labels}

    here = column.used().labels
    if len(here) > 8 or len(meanings(here)) != 1:
        return None
    # Declared levels, such as the labels of an SPSS file, spell out their no as well.
    anywhere = [label for name in names for label in table.whole().peek(name).labels]
    return here[0] if len(meanings([*here, *anywhere])) == 1 else None


def _is_ticked(table: Table, value: str, names: Sequence[str], declared: Sequence[str]) -> bool:
    if any(map(table.marks_gaps, names)):  # NA says missing in so many words
        return False
    if declared and (len(declared) != 2 or find(value, declared) is None):
        return False
    return is_tick(value) or all(_is_heading(value, name) for name in names)


def _may_mean_no(table: Table, column: Column, value: str, names: Sequence[str]) -> bool:
    """Whether the gaps beside a lone value are worth a warning. R writes NA for a blank."""
    filled = int((column.codes >= 0).sum())
    if any(map(table.marks_gaps, names)) and column.codes.size - filled < max(3, filled / 10):
        return False
    return filled > 1 and not _says_no(value)


def _is_heading(value: str, name: str) -> bool:
    """Whether a value repeats its column's name or a part of it, as Bus does in "Travel: Bus"."""
    return number_of(value) is None and f" {words(value)} " in f" {words(name)} "


def _says_no(label: str) -> bool:
    return truth_of(label) is False or order.means_none(label)


def _with_no(column: Column, empty: Bools, declared: Sequence[str]) -> Column:
    """The column with its empty cells at the level that says no, which is added if need be."""
    if not column.ranked:
        column = merge_spellings(column.used())
    if len(column.labels) > 1 and all(map(is_tick, column.labels)):  # x beside X and ✓
        column = column.recoded([0] * len(column.labels), [column.labels[column.tally().argmax()]])
    labels, no = list(column.labels), _word_for_no(column, declared)
    if find(no, labels) is None:
        column = column.recoded(range(1, len(labels) + 1), [no, *labels])
        column = replace(column, ranked=column.ranked or len(labels) == 1, numbers=None)
    codes = np.where(empty, find(no, column.labels) or 0, column.codes).astype(np.int16)
    return replace(column, codes=codes)


def _word_for_no(column: Column, declared: Sequence[str]) -> str:
    labels = column.labels
    if spelled_out := [label for label in (*labels, *declared) if _says_no(label)]:
        return spelled_out[0]
    if declared:
        unused = [level for level in declared if find(level, labels) is None]
        return unused[0] if len(declared) == 2 and unused else declared[0]
    if all(number_of(label) is not None for label in labels):
        return "0"
    if len(labels) == 1:
        return (order.partner(labels[0]) or ("no",))[0]
    if order.level_order(["none", *labels]) is None and order.level_order(labels) is not None:
        raise InputError(
            f"{option('blank', 'no')} needs a level that says no, and {listing([column.name])} has "
            f"{listing(labels)}. List its {option('levels')} with that one first, or analyse it "
            "apart."
        )
    return "none"


def _notes(as_no: Mapping[str, int], doubtful: Mapping[str, str], *, asked: bool) -> list[str]:
    notes: list[str] = []
    if as_no:
        text = f"Read {plural(sum(as_no.values()), 'blank cell')} of {listing(as_no, 6)} as no"
        if not asked:
            text += (
                ", since the only value there is a yes or a tick. If they are unknown, pass "
                f"{option('blank', 'missing')}"
            )
        notes.append(Note("assumption", f"{text}."))
    if doubtful:
        values = listing(dict.fromkeys(doubtful.values()), 4)
        text = (
            f"In {listing(doubtful, 4)} there is only {values}"
            " beside blank cells, which were read as missing. If they mean no, pass "
            f"{option('blank', 'no')}; if they are unknown, {option('blank', 'missing')}."
        )
        notes.append(Note("design", text))
    return notes
