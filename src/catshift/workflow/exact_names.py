"""In a list that was given as text, an exact name or level wins over splitting it at a comma."""

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from catshift.data.columns import as_list, label_of
from catshift.lists import split
from catshift.workflow.analysis import Analysis, given
from catshift.workflow.declaring import VALUES_OF

_RULES = ("where", "pool", "define", "competing")  # these split their own lists


def lists_with_exact_names(
    analysis: Analysis, settings: Mapping[str, object], frames: Sequence[pd.DataFrame]
) -> dict[str, list[str]]:
    """Those of a builder's `settings` that are such lists, split again with the data's names."""
    texts = {
        name: text
        for name, text in given(analysis).items()
        if isinstance(text, str) and "," in text and name not in _RULES
    }
    if "wide" in texts:
        texts["conditions"] = texts["wide"]
    return {
        name: _split(text, _known(name, settings, frames), stems=analysis.wide is not None)
        for name, text in texts.items()
        if isinstance(settings.get(name), list)
    }


def _known(name: str, settings: Mapping[str, object], frames: Sequence[pd.DataFrame]) -> set[str]:
    """The names with a comma that an option may list: a column's values, or else columns."""
    columns = [(_key(title), column) for frame in frames for title, column in frame.items()]
    if name == "levels":  # a list of one level, such as 1,2, is never meant
        return {x for x in _values(column for _, column in columns) if ", " in x}
    if settings.get(VALUES_OF.get(name, "")) is None:
        return {title for title, _ in columns if "," in title}
    holders = set(map(_key, as_list(settings[VALUES_OF[name]])))
    return _values(column for title, column in columns if title in holders)


def _values(columns: Iterable[pd.Series]) -> set[str]:
    """A file's texts are categories."""
    texts = (
        x for c in columns if isinstance(c.dtype, pd.CategoricalDtype) for x in c.cat.categories
    )
    return {_key(text) for text in texts if isinstance(text, str) and "," in text}


def _split(text: str, known: set[str], *, stems: bool) -> list[str]:
    """With `stems`, a name may be the start or the end of a column's, as q1 is of q1_pre."""

    def is_name(piece: str) -> bool:
        key = _key(piece)
        return key in known or (
            stems and any(key in (x[: len(key)], x[-len(key) :]) for x in known)
        )

    return split(text, is_name)


def _key(name: object) -> str:
    return label_of(name).casefold()
