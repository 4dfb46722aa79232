"""The margins of a table of counts: its row and column of totals, or a column of group sizes."""

import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from catshift.data.labels import order
from catshift.data.labels.meanings import is_total, may_be_total
from catshift.data.review import totals
from catshift.data.study.roles import words
from catshift.engine.arrays import Ints
from catshift.errors import InputError, listing

# Beside one other column, these name its denominator. Beside more, they must add up to be totals.
_SIZE = re.compile(
    r"n|all|overall|sum|(group |sample )?size|((n|no|number|total) (of )?)?"
    r"(subjects|patients|participants|animals|trials|examined|tested|at risk|enrolled)"
)


@dataclass(frozen=True)
class Counts:
    """Counts `[row, column]`, with labels where the table has them."""

    counts: Ints
    rows: list[str] | None = None
    columns: list[str] | None = None
    notes: tuple[str, ...] = ()


def _is_size(name: str) -> bool:
    return is_total(name) or bool(_SIZE.fullmatch(words(name)))


def without_totals(table: Counts) -> Counts:
    """Drop the rows and columns of totals."""
    rows, counts, row_notes = _without_margin(table.rows, table.counts, "row")
    columns, flipped, column_notes = _without_margin(table.columns, counts.T, "column")
    return Counts(flipped.T, rows, columns, (*table.notes, *row_notes, *column_notes))


def _without_margin(
    names: list[str] | None, lines: Ints, kind: Literal["row", "column"]
) -> tuple[list[str] | None, Ints, list[str]]:
    """Drop those of the `lines`, rows or columns, that are named as totals and sum others."""
    if not names or len(names) < 3:
        return names, lines, []
    found = totals.sums_among(names, lines, [may_be_total(x) or _is_size(x) for x in names])
    ends = [place for place in (0, len(names) - 1) if words(names[place]) == "total"]
    if wrong := [place for place in (*found.wrong, *ends) if place not in found.totals]:
        raise InputError(
            f"The table's {kind} {listing([names[wrong[-1]]])} is not the sum of the other "
            f"{kind}s. Mend the counts, or rename it if it is a category."
        )
    notes = [
        totals.unnamed_sum(f"The table's {kind}", names, place, parts)
        for place, parts in found.unnamed.items()
    ]
    if found.totals:
        left_out = listing(names[place] for place in found.totals)
        notes.append(f"Left out the table's {kind} of totals, {left_out}.")
    kept = [name for place, name in enumerate(names) if place not in found.totals]
    return kept, np.delete(lines, found.totals, axis=0), notes


def size_column(names: list[str] | None) -> int | None:
    """Of two columns, the one that holds the groups' sizes, if the other holds their events."""
    sizes = [place for place, name in enumerate(names or ()) if _is_size(name)]
    if not names or len(names) != 2 or len(sizes) != 1 or order.level_order(names):
        return None  # N beside Y means no
    return sizes[0]


def out_of_total(table: Counts) -> Counts:
    """Read two columns as events out of a total, where they are."""
    place = size_column(table.columns)
    if place is None or table.columns is None:
        return table
    total, events = table.counts[:, place], table.counts[:, 1 - place]
    whole, part = listing([table.columns[place]]), listing([table.columns[1 - place]])
    if (events > total).any():
        raise InputError(
            f"The table's column {part} exceeds its total, {whole}, in some row. Mend the counts, "
            f"or rename {whole} if it is a category."
        )
    note = f"Read the table as the events in {part} among the subjects in {whole}."
    counts = np.column_stack([total - events, events])
    return replace(table, counts=counts, columns=["no event", "event"], notes=(*table.notes, note))
