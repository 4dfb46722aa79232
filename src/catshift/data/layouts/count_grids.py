"""The counts in an array or a frame, with the labels of their rows and columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from catshift.data.arguments import (
    Columns,
    CountTable,
    FrameLike,
    Label,
    LabelList,
)
from catshift.data.columns import label_of
from catshift.data.filters import filtered
from catshift.data.frames import Table, whole_counts
from catshift.data.labels.axes import labelled
from catshift.data.layouts import totals
from catshift.data.layouts.arrays import names_for
from catshift.data.responses import Factor, SourceFile
from catshift.data.rules import Where
from catshift.data.study.design import DesignColumns, read_factors
from catshift.errors import InputError, listing, plural
from catshift.messages import option

_GROUP_NAMES = {"dose", "group", "arm", "treatment", "year"}


@dataclass(frozen=True)
class CountGrid(totals.Counts):
    """Counts with the names of their two axes, and the files that they came from."""

    axes: tuple[Label, Label] = (None, None)
    sources: Sequence[SourceFile] = ()


def read_counts(counts: CountTable, *, square: bool) -> CountGrid:
    """One table, without its totals. A `square` one holds pairs; any other a row per group."""
    if not _is_frame(counts):
        cells = as_array(counts)
        if cells.ndim != 2 or not cells.size:
            raise InputError(f"A table needs rows and columns of counts, not shape {cells.shape}.")
        return CountGrid(whole_counts(cells, "the table"))
    table = Table(cast(FrameLike, counts))
    frame, names = table.frame, table.names
    unlabelled = isinstance(frame.columns, pd.RangeIndex) or names[-1] == f"column {len(names)}"
    rows = None if isinstance(frame.index, pd.RangeIndex) else [label_of(x) for x in frame.index]
    if rows is None and (labelling := _label_column(table, square=square, unlabelled=unlabelled)):
        column = table.series(labelling, "row labels")
        if column.isna().any():
            raise InputError(
                f"Row {column.isna().argmax() + 1:,} of the table's counts has no label in column "
                f"{listing([labelling])}. Give it one, or leave it out ({option('skip_rows')})."
            )
        rows, names = [label_of(x) for x in column], [x for x in names if x != labelling]
    if len(names) < (2 if table.sources else 1):
        raise InputError(
            "The table needs a column of counts for each category, or of events and of totals."
        )
    cells = np.stack([table.series(name, "counts").to_numpy() for name in names], axis=1)
    columns = None if unlabelled else names
    if columns is None and rows is not None and square:
        columns = rows if len(rows) == len(names) and labelled(rows).numbers is None else names
    for labels in (rows or [], columns or []):
        if len(set(labels)) < len(labels):
            raise InputError(f"The table repeats a label among {listing(labels)}. Give each once.")
    # A pivot table leaves its zeros empty, and its totals will show whether they are.
    sides = (rows or [], columns or [])
    has_totals = any(len(labels) > 2 and totals.is_total(labels[-1]) for labels in sides)
    if has_totals and (empty := pd.isna(cells)).any():
        cells = np.where(empty, 0, cells)
        table.notes.append(f"Read {plural(int(empty.sum()), 'empty cell')} of the table as 0.")
    found = totals.Counts(whole_counts(cells, "the table"), rows, columns, tuple(table.notes))
    axes = frame.index.name, frame.columns.name
    kept = totals.without_totals(found, square=square)
    return CountGrid(kept.counts, kept.rows, kept.columns, kept.notes, axes, table.sources)


def _label_column(table: Table, *, square: bool, unlabelled: bool) -> str | None:
    """The column that labels the rows, if one does."""
    (height, width), first = table.frame.shape, table.names[0]
    if table.frame.dtypes.iloc[0].kind not in "iuf":
        return first
    if not square and (named := [x for x in table.names if x.casefold() in _GROUP_NAMES]):
        return named[0]
    if square:
        return first if width == height + 1 else None
    # A file with a header starts each row with its label, even where that is a number.
    return first if table.sources and not unlabelled else None


def read_stratified_counts(
    counts: CountTable, strata: Columns | None, groups: LabelList | None
) -> tuple[CountGrid, Factor | None]:
    """The strata's tables one below another, and each row's stratum."""
    if not _is_frame(counts) and (cells := as_array(counts)).ndim == 3 and cells.size:
        layers, height, width = cells.shape
        rows = list(names_for(groups, range(height), option("groups"))) * layers
        names = names_for(strata, range(1, layers + 1), option("strata"))
        stratum = Factor(np.repeat(np.arange(layers), height), names)
        return CountGrid(whole_counts(cells.reshape(-1, width), "the tables"), rows), stratum
    if strata is None:
        return read_counts(counts, square=False), None
    if not _is_frame(counts):
        raise InputError(
            f"With {option('strata')}, give a frame, or an array [stratum, group, category]."
        )
    table = Table(cast(FrameLike, counts))
    names_of_strata = table.roles(strata=strata)
    stratum = read_factors(table, DesignColumns(strata=strata))["stratum"]
    if (stratum.codes < 0).any():
        raise InputError(f"Every row of the table needs its stratum in {listing(names_of_strata)}.")
    rest = table.frame.iloc[:, [name not in names_of_strata for name in table.names]]
    grids = [
        read_counts(rest[stratum.codes == place].reset_index(drop=True), square=False)
        for place in range(len(stratum.labels))
    ]
    if any(grid.rows is None or grid.columns != grids[0].columns for grid in grids):
        raise InputError(
            f"With {option('strata')}, the table needs a column that names each row's group, and "
            f"then the same columns of counts throughout. It has {listing(table.names, 20)}."
        )
    whole = replace(
        grids[0],
        counts=np.concatenate([grid.counts for grid in grids]),
        rows=[label for grid in grids for label in grid.rows or ()],
        notes=(*table.notes, *(note for grid in grids for note in grid.notes)),
    )
    heights = [len(grid.counts) for grid in grids]
    return whole, Factor(np.repeat(np.arange(len(grids)), heights), stratum.labels)


def _is_frame(counts: CountTable) -> bool:
    return hasattr(counts, "columns") or isinstance(counts, Mapping)


def filtered_table(counts: CountTable, where: Where | None) -> CountTable:
    """The rows of a frame that `where` keeps. An array cannot be filtered."""
    if _is_frame(counts):
        return filtered(cast(FrameLike, counts), where)
    if where is not None:
        raise InputError(
            f"{option('where')} needs a data frame, since an array has no named columns. Pick its "
            "rows yourself, or leave that out."
        )
    return counts


def as_array(counts: object) -> np.ndarray:
    """Nested lists as an array, unless their lengths differ."""
    try:
        return np.asarray(counts)
    except ValueError:
        raise InputError("The table's rows differ in length. Give every cell a count.") from None
