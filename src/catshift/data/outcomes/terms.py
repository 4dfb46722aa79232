"""Endpoints that the rows name, in a table with a row per endpoint or per event."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from catshift.data.arguments import ColumnName, Columns, LabelList
from catshift.data.columns import (
    Column,
    as_list,
    crossed_codes,
    locate,
    merge_spellings,
    one_value_each,
)
from catshift.data.frames import Table
from catshift.data.labels import order
from catshift.errors import InputError, listing


def read_terms(
    table: Table, names: Columns, wanted: LabelList | None, if_blank: str | None = None
) -> Column:
    """Each row's endpoint, among the `wanted` ones or else all in natural order.

    Several columns make one term, as "liver: necrosis". A blank is `if_blank`, or else no term.
    """
    parts = []
    for name in table.roles(endpoint=names):
        part = merge_spellings(table.column(name, "endpoint").used(), padded=True, as_name=True)
        table.notes += part.notes
        part = in_natural_order(part)
        parts.append(part if if_blank is None else _filled(part, if_blank))
    column = parts[0] if len(parts) == 1 else _crossed(parts)
    if wanted is None:
        return column
    return column.only(locate(as_list(wanted), column.labels, "endpoint"))


def in_natural_order(column: Column) -> Column:
    """The column with its labels as declared, or else with q2 before q10."""
    if column.ranked:
        return column
    keys = [(order.natural_key(label), label) for label in column.labels]
    return column.only(sorted(range(len(keys)), key=keys.__getitem__))


def _filled(column: Column, label: str) -> Column:
    if (column.codes >= 0).all():
        return column
    labels = tuple(dict.fromkeys([*column.labels, label]))
    codes = np.where(column.codes < 0, labels.index(label), column.codes.astype(np.int64))
    return Column(column.name, codes, labels)


def _crossed(parts: Sequence[Column]) -> Column:
    codes, combinations = crossed_codes([part.codes for part in parts])
    terms = [": ".join(part.labels[k] for part, k in zip(parts, row)) for row in combinations]
    return Column(", ".join(part.name for part in parts), codes, tuple(terms))


def read_families(table: Table, name: ColumnName | None, terms: Column) -> dict[str, str] | None:
    """Each endpoint's family, from a column that repeats it on the endpoint's rows."""
    if name is None:
        return None
    column = merge_spellings(table.column(name, "families"), as_name=True)
    table.notes += column.notes
    family, differs = one_value_each(terms.codes, column.codes, len(terms.labels))
    if differs.any():
        term = terms.codes[differs].min()
        both = replace(column, codes=column.codes[terms.codes == term]).used().labels[:2]
        raise InputError(
            f"Endpoint {listing([terms.labels[term]])} is in more than one family in column "
            f"{listing([column.name])}: {listing(both)}. Keep one."
        )
    names = (*column.labels, "(no family)")  # the code of a blank, -1, picks the last
    return {term: names[code] for term, code in zip(terms.labels, family)}
