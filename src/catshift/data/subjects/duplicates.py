"""Several rows where there should be one: a form sent twice, or ids that are not unique."""

from collections.abc import Callable, Sequence
from typing import get_args

import numpy as np
import pandas as pd

from catshift.choices import Duplicates
from catshift.data import checks
from catshift.data.account.steps import Cause
from catshift.data.columns import Column, merge_spellings
from catshift.data.frames import Table
from catshift.engine.arrays import Bools, Ints
from catshift.errors import InputError, listing, plural
from catshift.messages import option
from catshift.notes import Note

_TWO_COLUMNS = (
    "If ids repeat between groups or studies, give both columns as "
    f"{option('subject', ['A', 'B'])}."
)


def one_row_each(
    table: Table,
    keys: Ints,
    names: list[str],
    responses: Callable[[], Sequence[Column]],
    duplicates: Duplicates | None,
) -> Bools:
    """Keep one row of `table` for each key, and say which. `names` are the columns of the key.

    Rows with the same `responses` merge, and one without any is left out. Rows that differ follow
    `duplicates`, which is None where the user has no such choice.
    """
    if duplicates is not None:
        checks.choice("duplicates", duplicates, get_args(Duplicates))
    keep = np.ones(len(keys), dtype=bool)
    rows_per_key = np.bincount(keys)
    if rows_per_key.max(initial=0) <= 1:
        return keep

    # From here on, only the rows that share their key with another.
    rows = np.flatnonzero(rows_per_key[keys] > 1)
    key = keys[rows]
    answers = np.array([merge_spellings(column).codes[rows] for column in responses()])
    answers = answers.reshape(-1, len(rows)).T
    answered = (answers >= 0).any(axis=1)
    blank = ~answered & np.isin(key, key[answered])
    identical = pd.DataFrame(answers).assign(key=key).duplicated().to_numpy() & ~blank
    differing = _second_of_each_key(keys, rows[~blank & ~identical])

    if len(differing) and duplicates not in ("first", "last"):
        raise InputError(_refusal(table, keys, differing, names, duplicates is not None))
    if len(differing):
        table.notes.append(
            f"Kept the {duplicates} in the file of the differing rows for "
            f"{plural(len(differing), 'combination')} of {listing(names)}: "
            f"{table.show(differing, names, 3)}."
        )
    for merged, what in ((identical, "with the same responses"), (blank, "without a response")):
        if merged.any():
            table.notes.append(
                f"Left out {plural(int(merged.sum()), 'duplicate row')} {what}: "
                f"{table.show(rows[merged], names, 3)}."
            )
    answered_keys = pd.Series(key[~blank])
    surplus = answered_keys.duplicated("last" if duplicates == "last" else "first").to_numpy()
    if surplus.sum() > max(4, len(keys) / 5):
        text = (
            f"So many rows are duplicates that they may be other subjects or visits. {_TWO_COLUMNS}"
        )
        table.notes.append(Note("design", text))
    keep[rows[blank]] = False
    keep[rows[~blank][surplus]] = False
    repeats = np.zeros(len(keys), dtype=bool)
    repeats[rows[blank | identical]] = True
    repeats &= ~keep
    table.leave_out(repeats, Cause("that repeat another row", routine=True))
    other = Cause(f"that differ from the {duplicates} of their duplicates", asked=True)
    table.leave_out(~keep[~repeats], other)
    return keep


def _second_of_each_key(keys: Ints, rows: Ints) -> Ints:
    """Among these rows, the second of each key that has several, in the order of the file."""
    later = rows[pd.Series(keys[rows]).duplicated().to_numpy()]
    _, earliest = np.unique(keys[later], return_index=True)
    return later[np.sort(earliest)]


def _refusal(table: Table, keys: Ints, differing: Ints, names: list[str], choice: bool) -> str:
    rows = np.flatnonzero(keys == keys[differing[0]])
    apart = [name for name in table.names[:200] if len(set(table.peek(name).codes[rows])) > 1]
    pick = f", or take the first or last ({option('duplicates', 'first')})" if choice else ""
    return (
        f"The {table.what} have duplicate rows: {plural(len(differing), 'combination')} of "
        f"{listing(names)} on more than one row ({table.show(differing, names)}). The first one's "
        f"rows differ in {listing(apart)}. Keep one row for each with a filter "
        f"({option('where', 'COLUMN=VALUE')}){pick}. {_TWO_COLUMNS}"
    )
