"""Totals in a table of counts. Left in as a category, they would count every subject twice."""

import re
from dataclasses import dataclass, replace

import numpy as np

from catshift.data.labels import order
from catshift.engine.arrays import Ints
from catshift.errors import InputError, listing

_TOTAL = re.compile(
    r"((grand|row|column|n) )?total(s|e|t| n)?|all|overall|sum|sum+[ae]|somme|totaal|"
    r"(ins)?gesamt(ergebnis)?|razem|итого|всего|合[计計]|总计|総計"
)
# Beside one other column, these name its denominator. Beside more, they must add up to be totals.
_SIZE = re.compile(
    r"n|(group |sample )?size|((n|no|number|total) (of )?)?"
    r"(subjects|patients|participants|animals|trials|examined|tested|at risk|enrolled)"
)


@dataclass(frozen=True)
class Counts:
    """Counts `[row, column]`, with labels where the table has them."""

    counts: Ints
    rows: list[str] | None = None
    columns: list[str] | None = None
    notes: tuple[str, ...] = ()


def is_total(name: str) -> bool:
    """Whether the text names a margin of a table."""
    return bool(_TOTAL.fullmatch(_words(name)))


def _is_size(name: str) -> bool:
    return is_total(name) or bool(_SIZE.fullmatch(_words(name)))


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))


def without_totals(table: Counts, *, square: bool) -> Counts:
    """Drop a row and a column of totals. For groups, read two columns as events out of a total."""
    rows, counts, row_notes = _without_margin(table.rows, table.counts, "row")
    columns, flipped, column_notes = _without_margin(table.columns, counts.T, "column")
    table = Counts(flipped.T, rows, columns, (*table.notes, *row_notes, *column_notes))
    return table if square else _out_of_total(table)


def _without_margin(
    names: list[str] | None, lines: Ints, kind: str
) -> tuple[list[str] | None, Ints, list[str]]:
    """Drop the one of the `lines`, rows or columns, that is named a total and sums the others."""
    if not names or len(names) < 3:
        return names, lines, []
    adds_up = (2 * lines == lines.sum(axis=0)).all(axis=1)
    for place in reversed(range(len(names))):
        if adds_up[place] and _is_size(names[place]):
            note = f"Left out the table's {kind} of totals, {listing([names[place]])}."
            return names[:place] + names[place + 1 :], np.delete(lines, place, axis=0), [note]
    if wrong := [name for name in (names[0], names[-1]) if is_total(name)]:
        raise InputError(
            f"The table's {kind} {listing(wrong[-1:])} is not the sum of the other {kind}s. "
            "Mend the counts, or rename it if it is a category."
        )
    if adds_up[-1] and lines[:-1].any(axis=1).sum() > 1 and not order.level_order(names):
        note = (
            f"The table's {kind} {listing(names[-1:])} is the sum of the others, but was analysed "
            "as one of them. If it holds totals, name it 'total'."
        )
        return names, lines, [note]
    return names, lines, []


def _out_of_total(table: Counts) -> Counts:
    names = table.columns or []
    sizes = [place for place, name in enumerate(names) if _is_size(name)]
    if len(names) != 2 or len(sizes) != 1 or order.level_order(names):  # N beside Y means no
        return table
    total, events = table.counts[:, sizes[0]], table.counts[:, 1 - sizes[0]]
    whole, part = listing([names[sizes[0]]]), listing([names[1 - sizes[0]]])
    if (events > total).any():
        raise InputError(
            f"The table's column {part} exceeds its total, {whole}, in some row. Mend the counts, "
            f"or rename {whole} if it is a category."
        )
    note = f"Read the table as the events in {part} among the subjects in {whole}."
    counts = np.column_stack([total - events, events])
    return replace(table, counts=counts, columns=["no event", "event"], notes=(*table.notes, note))
