"""The builders' `where`: keeping the rows that have given values, in each frame with the column.

A filtered frame is a copy, whose `attrs` hold a note on the filter and the name of its column.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from catshift.data.arguments import FrameLike
from catshift.data.columns import Column, key_of, label_of
from catshift.data.frames import Table
from catshift.data.gaps import Gaps
from catshift.data.rules import Rule, Where, parse
from catshift.errors import InputError, listing, plural, suggestion
from catshift.messages import option


def filtered(frame: FrameLike, where: Where | None) -> FrameLike:
    """The rows that meet every rule of `where`."""
    return each_filtered([frame], where)[0]


def each_filtered(frames: Sequence[FrameLike], where: Where | None) -> Sequence[FrameLike]:
    """As `filtered`, for several frames. A rule applies to those that have its column."""
    for rule in parse(where):
        frames = _apply(rule, frames)
    return frames


def _apply(rule: Rule, frames: Sequence[FrameLike]) -> list[pd.DataFrame]:
    tables = [Table(frame) for frame in frames]
    # If no frame has the column, the first one raises the error and lists its own columns.
    with_column = [table for table in tables if table.match(rule.column)] or tables[:1]
    columns = {table: table.column(rule.column, option("where")).used() for table in with_column}
    wanted = {key_of(label_of(value), padded=True): value for value in rule.values}
    _refuse_absent_values(wanted, list(columns.values()))
    return [
        _matching_rows(table, columns[table], wanted) if table in columns else table.frame
        for table in tables
    ]


def _refuse_absent_values(wanted: dict[str, str], columns: list[Column]) -> None:
    """A value that no frame has is most likely mistyped. `wanted` has each by its `key_of`."""
    labels = sorted({label for column in columns for label in column.labels})
    present = {"", *(key_of(label, padded=True) for label in labels)}
    if absent := [value for key, value in wanted.items() if key not in present]:
        raise InputError(
            f"No row has {listing(absent)} in column {listing([columns[0].name])}."
            f"{suggestion(absent[0], labels)} Its values are {listing(labels, 20)}."
        )


def _matching_rows(table: Table, column: Column, wanted: dict[str, str]) -> pd.DataFrame:
    labels = (*column.labels, "")  # the code of an empty cell, -1, picks the last
    is_wanted = np.array([key_of(label, padded=True) in wanted for label in labels])
    kept = table.frame[is_wanted[column.codes]]
    rule = f"{listing([column.name])} is {listing(wanted.values())}"
    if not len(kept):
        raise InputError(f"No row is left where {rule}. Check the filters ({option('where')}).")
    # Missing values are counted again in the rows that remain.
    notes = [note for note in table.notes if not isinstance(note, Gaps)]
    notes.append(f"Kept {len(kept):,} of {plural(len(table), 'row')}, where {rule}.")
    additions = {"notes": notes, "filters": [*table.filters, column.name]}
    kept.attrs = {"catshift": table.frame.attrs.get("catshift", {}) | additions}
    return kept
