"""The endpoints of a table with a column for each: those named, or all that can be one."""

from collections.abc import Sequence

import numpy as np

from catshift.data.arguments import Columns, Levels
from catshift.data.columns import Column, number_of
from catshift.data.frames import Table
from catshift.data.labels import order
from catshift.data.labels.levels import outcome_columns, suspicion
from catshift.data.outcomes import exports
from catshift.data.review.blanks import could_be_ticks
from catshift.data.subjects.joined import JoinedTable
from catshift.engine.arrays import Ints
from catshift.errors import InputError, listing
from catshift.messages import option


def endpoint_columns(
    table: Table,
    outcomes: Columns | None,
    taken: Sequence[str],
    levels: Levels | None,
    multiple: Sequence[str] = (),
    when: Ints | None = None,
) -> list[Column]:
    """The columns that hold responses. `when` is each row's condition, where there are several."""
    if clashes := [name for name in multiple if name in taken]:
        raise InputError(
            f"{listing(clashes)} cannot be {option('multiple')} and have another role too."
        )
    exports.note_previews(table)
    if outcomes is not None:
        names = list(dict.fromkeys([*table.roles(outcomes=outcomes), *multiple]))
        return outcome_columns(table, names, taken, levels)
    service, own = exports.bookkeeping(table.names) or (None, [])
    own = [name for name in own if name not in (*taken, *multiple, *table.filters)]
    columns = outcome_columns(table, None, [*taken, *own], levels)
    if own:
        table.notes.append(f"Left out the columns that {service} adds: {listing(own, 20)}.")
    if when is not None:
        once = [c.name for c in columns if _under_one_condition(c, when)]
        columns = without(table, columns, once, "recorded under one condition only")
    if own or isinstance(table, JoinedTable):  # whole exports have their dates, ages and comments
        others = [c.name for c in columns if c.name not in multiple and suspicion(c, True)]
        columns = without(table, columns, others, "ids, dates, measurements or free text")
        settings = [c.name for c in columns if _is_one_word(c)]
        columns = without(table, columns, settings, "one text throughout")
    return columns


def without(table: Table, columns: list[Column], names: list[str], reason: str) -> list[Column]:
    """Leave out these columns with a note, unless that would leave none."""
    if not names or len(names) == len(columns):
        return columns
    table.notes.append(f"Left out {listing(names, 20)}: {reason}.")
    return [column for column in columns if column.name not in names]


def _is_one_word(column: Column) -> bool:
    if len(column.labels) != 1 or column.codes.min() < 0:
        return False
    return number_of(column.labels[0]) is None and order.partner(column.labels[0]) is None


def _under_one_condition(column: Column, when: Ints) -> bool:
    if column.codes.min() >= 0:
        return False
    filled = np.bincount(when[column.codes >= 0])
    if np.count_nonzero(filled) != 1:
        return False
    # Ticks for some subjects only may be an outcome that nobody had under the other conditions.
    return not (could_be_ticks(column) and filled.max() < (when == filled.argmax()).sum())
