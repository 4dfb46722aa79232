"""The first step of every builder of a frame: settling which of its rows are data."""

from collections.abc import Sequence

import numpy as np

from catshift.data import filters
from catshift.data.arguments import ColumnName, Columns, FrameLike
from catshift.data.columns import as_list, count_combinations
from catshift.data.frames import Table, as_table
from catshift.data.labels.meanings import truth_of
from catshift.data.review import totals
from catshift.data.rules import Rule, Where, parse
from catshift.data.study.design import DesignColumns
from catshift.engine.arrays import Integers
from catshift.errors import listing, plural
from catshift.notes import Note

_SHARE_BLANK = 0.2
_FIRST_LOOK = 2_000


def prepared(
    frame: FrameLike,
    where: Where | None,
    design: DesignColumns,
    *,
    subject: Columns | None = None,
    condition: ColumnName | None = None,
    counts: Sequence[ColumnName | None] = (),
    outcomes: Columns | None = None,
) -> Table:
    """The frame as a table, with labels filled down, filtered, and without its totals.

    `counts` are the columns that count a row's subjects, and `outcomes` those of its responses,
    where they are known.
    """
    table = as_table(frame)
    divisions = [name for names in design.columns().values() for name in names]
    for name in divisions if subject is None else ():
        fill_down(table, name)
    if subject is not None and condition is not None:
        _fill_down_visits(table, subject, condition)
    counted = [name for name in counts if name is not None]
    if rules := parse(where):
        fill_down_filtered(table, rules)
        totals.leave_out(table, design, counted, outcomes, rules)
        filters.apply(where, [table], subject, design.group)
    totals.leave_out(table, design, counted, outcomes)
    return table


def fill_down_filtered(table: Table, rules: Sequence[Rule]) -> None:
    """Fill down the filters' columns too, except where a blank may be a value or mean no."""
    for rule in rules:
        if all(value and truth_of(value) is None for value in rule.values):
            fill_down(table, rule.column)


def fill_down(table: Table, wanted: ColumnName, *, needed: bool = False) -> None:
    """Where a label was written once for a block of rows, as in merged cells, give it to each.

    If the label is `needed`, since a row is useless without it, a few blanks are enough evidence,
    and the note is a warning.
    """
    name = table.match(wanted)
    if name is None or not table.is_one_frame or not _starts_with_blanks(table, name):
        return
    codes = table.peek_ids(name)
    if is_written_once(codes, 0 if needed else _SHARE_BLANK):
        table.set_column(name, table.series(name, "labels").ffill().array)
        text = (
            f"Column {listing([name])} is written once for each block of rows, so its "
            f"{plural(int((codes < 0).sum()), 'blank cell')} took the value above. If they are "
            "unknown instead, delete those rows."
        )
        table.notes.append(Note("design" if needed else "assumption", text))


def _starts_with_blanks(table: Table, name: ColumnName) -> bool:
    """A quick look, which spares most large files a look at every row."""
    head = table if len(table) <= _FIRST_LOOK else table.at(table.rows[:_FIRST_LOOK])
    return bool((head.peek_ids(name) < 0).any())


def is_written_once(codes: Integers, share: float = _SHARE_BLANK) -> bool:
    """Whether the first row has a label, and each stands once or heads a block of one size."""
    if codes[0] < 0 or (codes < 0).sum() < max(2, share * len(codes)):
        return False
    filled = np.flatnonzero(codes >= 0)
    labels, lengths = codes[filled], np.diff(filled, append=len(codes))
    if len(labels) < 2 or (labels[1:] == labels[:-1]).any():
        return False
    return len(np.unique(labels)) == len(labels) or len(np.unique(lengths)) == 1


def from_above(codes: Integers) -> Integers:
    """The codes, with each blank taking the one above."""
    return codes[np.maximum.accumulate(np.where(codes < 0, 0, np.arange(len(codes))))]


def _fill_down_visits(table: Table, subject: Columns, condition: ColumnName) -> None:
    """An id may head its visits, or a visit its subjects, if no visit then comes twice."""
    names = [*as_list(subject), condition]
    if not all(map(table.match, names)) or not any(_starts_with_blanks(table, x) for x in names):
        return
    keys: list[Integers] = [table.peek_ids(name) for name in names]
    once = [place for place, codes in enumerate(keys) if is_written_once(codes)]
    for place in once:
        keys[place] = from_above(keys[place])
    if once and count_combinations(*keys) == len(table):
        for place in once:
            fill_down(table, names[place])
