"""The counts in an array or a frame, with the labels of their rows and columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np
import pandas as pd

from catshift.data import filters
from catshift.data.account.departures import account_of_table
from catshift.data.account.steps import Account
from catshift.data.arguments import Columns, CountTable, FrameLike, Label, LabelList
from catshift.data.columns import as_list, label_of
from catshift.data.factors import Factor
from catshift.data.frames import Table, whole_counts
from catshift.data.labels.axes import labelled
from catshift.data.labels.meanings import may_be_total
from catshift.data.layouts import margins
from catshift.data.layouts.arrays import names_for
from catshift.data.responses import SourceFile
from catshift.data.review import totals
from catshift.data.review.counted import as_category
from catshift.data.review.rows import fill_down, fill_down_filtered
from catshift.data.rules import Where, parse
from catshift.data.study.design import DesignColumns, read_factors
from catshift.engine.arrays import Bools
from catshift.errors import InputError, listing, plural
from catshift.messages import option
from catshift.notes import kind_of

_GROUP_NAMES = {"dose", "group", "arm", "treatment", "year"}


@dataclass(frozen=True)
class CountGrid(margins.Counts):
    """Counts with the names of their two axes, the files that they came from, and what left."""

    axes: tuple[Label, Label] = (None, None)
    sources: Sequence[SourceFile] = ()
    account: Account = field(default_factory=lambda: Account(()))


@dataclass(frozen=True)
class _Sheet:
    """The counts in some rows of a frame, and where they stood."""

    counts: margins.Counts
    is_total: Bools  # [row of the frame]
    labelling: str | None  # the column that labels the rows
    sizes: list[str]  # the columns that add up to a row's subjects


def read_counts(counts: CountTable, where: Where | None, *, square: bool) -> CountGrid:
    """One table, without its totals. A `square` one holds pairs; any other a row per group."""
    if not _is_frame(counts, where):
        cells = as_array(counts)
        if cells.ndim != 2 or not cells.size:
            raise InputError(f"A table needs rows and columns of counts, not shape {cells.shape}.")
        return CountGrid(whole_counts(cells, "the table"))
    table = Table(cast(FrameLike, counts))
    _filter(table, where, DesignColumns())
    sheet = _sheet(table, table.names, square=square)
    table.leave_out(sheet.is_total, totals.TOTALS)
    return _grid(table, sheet.counts, sheet, square=square)


def _grid(table: Table, found: margins.Counts, sheet: _Sheet, *, square: bool) -> CountGrid:
    design = DesignColumns(None if square else sheet.labelling)
    return CountGrid(
        found.counts,
        found.rows,
        found.columns,
        (*table.notes, *found.notes),
        axes=(table.frame.index.name, table.frame.columns.name),
        sources=table.sources,
        account=account_of_table(table, design, {}, counts=sheet.sizes),
    )


def _sheet(table: Table, names: list[str], *, square: bool) -> _Sheet:
    """Read the current rows. A column that was filtered on holds no counts."""
    frame = table.frame
    unlabelled = isinstance(frame.columns, pd.RangeIndex) or names[-1] == f"column {len(names)}"
    names = [x for x in names if x not in table.filters or len(table.peek(x).used().labels) > 1]
    rows, labelling = None, None
    if not isinstance(frame.index, pd.RangeIndex):
        rows = [label_of(label) for label in frame.index[table.rows]]
    if not _labels_rows(frame.index, table, names):
        rows, labelling = None, _label_column(table, names, square=square, unlabelled=unlabelled)
    if labelling:
        rows = _row_labels(table, labelling)
    names = [name for name in names if name not in (labelling, *table.filters)]
    if len(names) < (2 if table.sources else 1):
        raise InputError(
            "The table needs a column of counts for each category, or of events and of totals."
        )
    columns = None if unlabelled else names
    if columns is None and rows is not None and square:
        columns = rows if len(rows) == len(names) and labelled(rows).numbers is None else names
    for labels in (rows or [], columns or []):
        if len(set(labels)) < len(labels):
            raise InputError(f"The table repeats a label among {listing(labels)}. Give each once.")
    cells = _cells(table, names, rows, columns)
    found = margins.without_totals(margins.Counts(whole_counts(cells, "the table"), rows, columns))
    is_total = np.array([label not in (found.rows or ()) for label in rows or ()], dtype=bool)
    sizes = [name for name, x in zip(names, columns or names) if x in (found.columns or names)]
    if not square and (place := margins.size_column(found.columns)) is not None:
        sizes, found = [sizes[place]], margins.out_of_total(found)
    elif not square:
        found = replace(found, notes=(*found.notes, *as_category(found.columns, found.counts)))
    return _Sheet(found, is_total if rows else np.zeros(len(table), dtype=bool), labelling, sizes)


def _labels_rows(index: pd.Index, table: Table, names: list[str]) -> bool:
    """Whether the index holds labels, and not the numbers that rows kept when some were picked."""
    if isinstance(index, pd.RangeIndex):
        return False
    leftover = index.name is None and index.dtype.kind == "i"
    text_first = table.series(names[0], "counts").dtype.kind not in "iuf"
    return not (leftover and (table.sources or text_first))


def _row_labels(table: Table, name: str) -> list[str]:
    column = table.series(name, "row labels")
    if column.isna().any():
        raise InputError(
            f"Row {column.isna().argmax() + 1:,} of the table's counts has no label in column "
            f"{listing([name])}. Give it one, or leave it out ({option('skip_rows')})."
        )
    return [label_of(label) for label in column]


def _cells(
    table: Table, names: list[str], rows: list[str] | None, columns: list[str] | None
) -> np.ndarray:
    """A pivot table leaves its zeros empty, and its totals will show whether they are."""
    cells = np.stack([table.series(name, "counts").to_numpy() for name in names], axis=1)
    has_totals = any(len(x) > 2 and may_be_total(x[-1]) for x in (rows or [], columns or []))
    if has_totals and (empty := pd.isna(cells)).any():
        cells = np.where(empty, 0, cells)
        table.notes.append(f"Read {plural(int(empty.sum()), 'empty cell')} of the table as 0.")
    return cells


def _label_column(table: Table, names: list[str], *, square: bool, unlabelled: bool) -> str | None:
    """The column that labels the rows, if one does."""
    first = names[0]
    kinds = dict(zip(table.names, table.frame.dtypes))
    texts = [name for name in names if kinds[name].kind not in "iuf"]
    if first in texts:
        return first
    if texts == names[-1:] and not any(x[0].isdecimal() for x in table.peek(texts[0]).labels):
        return texts[0]
    if not square and (named := [x for x in names if x.casefold() in _GROUP_NAMES]):
        return named[0]
    if square:
        return first if len(names) == len(table) + 1 else None
    # A file with a header starts each row with its label, even where that is a number.
    return first if table.sources and not unlabelled else None


def read_stratified_counts(
    counts: CountTable, where: Where | None, strata: Columns | None, groups: LabelList | None
) -> tuple[CountGrid, Factor | None]:
    """The strata's tables one below another, and each row's stratum."""
    if not _is_frame(counts, where) and (cells := as_array(counts)).ndim == 3 and cells.size:
        layers, height, width = cells.shape
        rows = list(names_for(groups, range(height), option("groups"))) * layers
        names = names_for(strata, range(1, layers + 1), option("strata"))
        stratum = Factor(np.repeat(np.arange(layers), height), names)
        return CountGrid(whole_counts(cells.reshape(-1, width), "the tables"), rows), stratum
    if strata is None:
        return read_counts(counts, where, square=False), None
    if not _is_frame(counts, where):
        raise InputError(
            f"With {option('strata')}, give a frame, or an array [stratum, group, category]."
        )
    table = Table(cast(FrameLike, counts))
    table.frame = table.frame.reset_index(drop=True)
    for name in as_list(strata):
        fill_down(table, name)
    design = DesignColumns(strata=strata)
    _filter(table, where, design)
    return _stratified(table, design)


def _filter(table: Table, where: Where | None, design: DesignColumns) -> None:
    """Apply the filters, once the totals of the rows that they pick among have gone."""
    if rules := parse(where):
        fill_down_filtered(table, rules)
        named = {*design.taken(table), *(table.match(rule.column) for rule in rules)}
        kinds = dict(zip(table.names, table.frame.dtypes))
        counted = [x for x in table.names[1:] if x not in named and kinds[x].kind in "iuf"]
        totals.leave_out(table, design, counted, [], rules)
        filters.apply(where, [table])


def _stratified(table: Table, design: DesignColumns) -> tuple[CountGrid, Factor]:
    names_of_strata = table.roles(strata=design.strata)
    names = [name for name in table.names if name not in names_of_strata]
    labelling = _label_column(table, names, square=False, unlabelled=False)
    counted = [name for name in names if name not in (labelling, *table.filters)]
    totals.leave_out(table, design, counted, [labelling] if labelling else [])
    stratum = read_factors(table, design)["stratum"]
    if (stratum.codes < 0).any():
        raise InputError(f"Every row of the table needs its stratum in {listing(names_of_strata)}.")

    sheets, is_total = [], np.zeros(len(table), dtype=bool)
    for place in range(len(stratum.labels)):
        part = table.at(table.rows[stratum.codes == place])
        sheets.append(_sheet(part, names, square=False))
        is_total[stratum.codes == place] = sheets[-1].is_total
        table.notes += part.notes
    table.leave_out(is_total, totals.TOTALS)
    parts = [sheet.counts for sheet in sheets]
    if any(part.rows is None or part.columns != parts[0].columns for part in parts):
        raise InputError(
            f"With {option('strata')}, the table needs a column that names each row's group, and "
            f"then the same columns of counts throughout. It has {listing(table.names, 20)}."
        )
    # One stratum's row or column may be a sum by chance. Only one of all strata is warned of.
    warned = set.intersection(*(set(part.notes) for part in parts))
    notes = [x for part in parts for x in part.notes if x in warned or kind_of(x) != "design"]
    whole = replace(
        parts[0],
        counts=np.concatenate([part.counts for part in parts]),
        rows=[label for part in parts for label in part.rows or ()],
        notes=tuple(notes),
    )
    of_rows = np.repeat(np.arange(len(parts)), [len(part.counts) for part in parts])
    return _grid(table, whole, sheets[0], square=False), Factor(of_rows, stratum.labels)


def _is_frame(counts: CountTable, where: Where | None) -> bool:
    """Whether the counts are a frame, which they must be if they are to be filtered."""
    if hasattr(counts, "columns") or isinstance(counts, Mapping):
        return True
    if where is not None:
        raise InputError(
            f"{option('where')} needs a data frame, since an array has no named columns. Pick its "
            "rows yourself, or leave that out."
        )
    return False


def as_array(counts: object) -> np.ndarray:
    """Nested lists as an array, unless their lengths differ."""
    try:
        return np.asarray(counts)
    except ValueError:
        raise InputError("The table's rows differ in length. Give every cell a count.") from None
