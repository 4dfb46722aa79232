"""What a reader calls an endpoint, where the data know it by a code: AVAL, PARAMCD, Q7."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from catshift.data.arguments import Columns
from catshift.data.columns import Column, one_value_each
from catshift.data.frames import Table
from catshift.engine.arrays import MISSING

_ANALYSIS_VALUE = re.compile(r"AVALC?|AVALCAT\d+", re.IGNORECASE)
# ADaM's PARAMCD and SDTM's LBTESTCD have their names in the column without the CD.
_CODE = re.compile(r"(PARAM|\w\wTEST)CD", re.IGNORECASE)


def names_of_columns(table: Table, endpoints: Sequence[str]) -> dict[str, str]:
    """For endpoints that are columns: their labels, or for ADaM's AVAL the rows' one parameter."""
    names = {name: table.column_labels[name] for name in endpoints if name in table.column_labels}
    values = [name for name in endpoints if _ANALYSIS_VALUE.fullmatch(name)]
    if values and (parameter := _only_value(table, "PARAM") or _only_value(table, "PARAMCD")):
        names |= dict.fromkeys(values, parameter)
    return _distinct(names, endpoints)


def names_of_terms(table: Table, endpoint: Columns, terms: Column) -> dict[str, str]:
    """For endpoints that the rows name by a code: the one name that each code's rows have."""
    code = _CODE.fullmatch(", ".join(table.roles(endpoint=endpoint)))
    name = table.match(code[1]) if code else None
    if name is None:
        return {}
    column = table.peek(name)
    own, differs = one_value_each(terms.codes, column.codes, len(terms.labels))
    own[terms.codes[differs]] = MISSING
    names = {term: column.labels[k] for term, k in zip(terms.labels, own) if k >= 0}
    return _distinct(names, terms.labels)


def _only_value(table: Table, wanted: str) -> str | None:
    name = table.match(wanted)
    labels = () if name is None else table.peek(name).used().labels
    return labels[0] if len(labels) == 1 else None


def _distinct(names: Mapping[str, str], endpoints: Sequence[str]) -> dict[str, str]:
    """Where two endpoints would read alike, each name is followed by its code."""
    uses = Counter(names.get(code, code) for code in endpoints)
    return {
        code: name if uses[name] == 1 else f"{name} ({code})"
        for code, name in names.items()
        if name != code
    }
