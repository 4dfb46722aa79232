"""Numbers whose reading depends on the role of their column, which a file's reader cannot know.

As a dose, 1.10 is 1.1, but as an id it is not. As a dose, 1.529 is under two, but as a count it is
over a thousand. So `read` records how such numbers were spelled, and the role decides.
"""

from typing import TypedDict

import numpy as np
import pandas as pd

from catshift.data.columns import label_of
from catshift.data.labels import numerals
from catshift.data.study.roles import DOSE
from catshift.errors import listing
from catshift.notes import Note

_COUNT_ROLES = frozenset({"count", "counts"})
_NAME_ROLES = frozenset(
    {"subject", "endpoint", "families", "cluster", "strata", "stratum", "condition"}
)


class Spellings(TypedDict, total=False):
    """What `read` records for this. A column's spellings stand in one text, a line for each."""

    how: dict[str, str | int]
    name_spellings: dict[str, str]
    count_spellings: dict[str, str]


def in_role(series: pd.Series, role: str, record: Spellings) -> tuple[pd.Series, list[str]]:
    """A file's column as its role reads it, with any note. It is the same object if unchanged."""
    title, numeric = str(series.name), series.dtype.kind in "iuf"
    if role in _NAME_ROLES and numeric and title not in DOSE:
        if spellings := record.get("name_spellings", {}).get(title):
            return _as_spelled(series, spellings), []
    elif role in _COUNT_ROLES and numeric:
        if spellings := record.get("count_spellings", {}).get(title):
            return _as_counts(_as_spelled(series, spellings), may_be_decimal="") or (series, [])
    elif role in _COUNT_ROLES and isinstance(series.dtype, pd.CategoricalDtype):
        marks = ".," if record.get("how", {}).get("delimiter") == ";" else "."
        return _as_counts(series, may_be_decimal=marks) or (series, [])
    return series, []


def with_whole_numbers(cells: np.ndarray) -> np.ndarray:
    """Counts of any shape, with 1529 in place of a text such as "1,529"."""
    values = cells.ravel().tolist()
    counts = numerals.grouped_counts({label_of(x) for x in cells[~pd.isna(cells)].tolist()})
    numbers = [counts.get(label_of(x), x) if isinstance(x, str) else x for x in values]
    return np.array(numbers, dtype=object).reshape(cells.shape) if counts else cells


def _as_spelled(series: pd.Series, spellings: str) -> pd.Series:
    """Numbers as the categories that the file wrote."""
    spelled = {float(text.replace(",", ".")): text for text in spellings.splitlines()}
    texts = {value: spelled.get(value) or label_of(value) for value in series.dropna().unique()}
    return series.map(texts).astype("category")


def _as_counts(texts: pd.Series, may_be_decimal: str) -> tuple[pd.Series, list[str]] | None:
    labels = [label_of(label) for label in texts.cat.categories]
    counts = numerals.grouped_counts(labels, may_be_decimal=may_be_decimal)
    if not counts:
        return None
    values = np.array([*(counts[label] for label in labels), np.nan], dtype=float)
    example = next(label for label in labels if not label.isdecimal())
    text = (
        f"Column {listing([texts.name])} holds counts, so {listing([example])} was read as "
        f"{counts[example]}."
    )
    series = pd.Series(values[texts.cat.codes], texts.index, name=texts.name)
    return series, [Note("assumption", text)]
