"""Subject ids as people type them: "ab 12" before, and "AB12" after."""

from collections import defaultdict

import numpy as np
import pandas as pd

from catshift.data.arguments import Columns
from catshift.data.columns import as_list, label_of
from catshift.data.frames import Table
from catshift.engine.arrays import Ints
from catshift.errors import listing, plural


def loose(label: str) -> str:
    """An id without its case, its spaces, and the zeros that a spreadsheet drops from a number."""
    folded = "".join(label.casefold().split())
    return (folded.lstrip("0") or "0") if folded.isdecimal() else folded


def identify(table: Table, subject: Columns, when: Ints, width: int) -> Ints:
    """A number for each row's subject, or -1; `when` is its condition, of `width` in all.

    Spellings of one id are joined only if no two of them share a condition, so that joining them
    completes a subject and makes no duplicate.
    """
    who = table.subjects(subject)
    if width < 2 or who.max() < 0:
        return who
    named = np.flatnonzero(who >= 0)
    present = np.zeros((who.max() + 1, width), dtype=bool)
    present[who[named], when[named]] = True
    partial = np.flatnonzero(present.any(axis=1) & ~present.all(axis=1))
    columns = [table.series(name, "subject") for name in as_list(subject)]
    if not len(partial) or all(column.dtype.kind in "iuf" for column in columns):
        return who
    row_of_subject = np.empty(len(present), dtype=np.int64)
    row_of_subject[who[named]] = named
    ids = zip(*(map(label_of, column.iloc[row_of_subject[partial]].tolist()) for column in columns))
    spellings: dict[tuple[str, ...], dict[int, str]] = defaultdict(dict)
    for number, parts in zip(partial.tolist(), ids):
        spellings[tuple(map(loose, parts))][number] = " / ".join(parts)
    joined = [
        alike
        for alike in spellings.values()
        if len(alike) > 1 and present[list(alike)].sum(axis=0).max() == 1
    ]
    if not joined:
        return who
    target = np.arange(len(present))
    for alike in joined:
        target[list(alike)] = min(alike)
    examples = sorted(sorted(alike.values()) for alike in joined)
    table.notes.append(
        f"Joined the ids of {plural(len(joined), 'subject')} that differ only in case, spaces or "
        f"leading zeros: {'; '.join(map(listing, examples[:3]))}."
    )
    who = who.copy()
    who[named] = pd.factorize(target[who[named]])[0]
    return who
