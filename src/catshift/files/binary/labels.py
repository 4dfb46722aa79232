"""Apply the value labels and missing codes of SAS, SPSS and Stata files."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from catshift.data.columns import label_of
from catshift.engine.arrays import Ints
from catshift.errors import listing, plural
from catshift.files.binary import native
from catshift.files.cells.values import ColumnValues, Converter

# A stored value: a number, a text, a date or a tag. Which of them is known only from the file.
Code = Any


@dataclass(frozen=True)
class Coding:
    """What a file says of one variable: labels by code, missing ranges, and tags such as `.a`."""

    labels: dict[Code, str]
    ranges: list[dict[str, Code]]
    tags: list[str]
    is_text: bool

    def is_missing(self, code: Code) -> bool:
        """Whether the file declares this code missing."""
        is_tag = isinstance(code, str) != self.is_text
        if is_tag or code == "" or pd.isna(code):
            return True
        return any(span["lo"] <= code <= span["hi"] for span in self.ranges)


_UNLABELLED = "kept without a label, in the whole file"


def convert(name: str, column: pd.Series, coding: Coding, converter: Converter) -> ColumnValues:
    """Return a labelled column as categories in the order of its codes."""
    labels = {code: text for code, text in coding.labels.items() if not coding.is_missing(code)}
    if not labels:
        return native.convert(name, column, converter)
    places, seen = pd.factorize(column)
    codes = [code.strip() if coding.is_text else code for code in seen.tolist()]
    labels = {code.strip() if coding.is_text else code: text for code, text in labels.items()}
    texts = {code: labels.get(code, "").strip() or _written(code) for code in {*labels, *codes}}
    missing = {code for code in texts if {_written(code), texts[code]} & converter.missing}
    _note_codes(name, places, codes, missing - {""}, "counted as missing", converter)
    unlabelled = set(codes) - set(labels) - missing
    _note_codes(name, places, codes, unlabelled, _UNLABELLED, converter)
    order = _in_order([code for code in texts if code not in missing])
    rank = {code: place for place, code in enumerate(order)}
    table = np.array([*(rank.get(code, -1) for code in codes), -1])  # a gap's place is -1
    categories = _distinct_labels(name, {code: texts[code] for code in order}, converter)
    if not coding.is_text:
        _record_codes(name, dict(zip(categories, order)), bool(unlabelled), converter)
    return pd.Categorical.from_codes(table[places], categories, ordered=True)


def _record_codes(name: str, codes: dict[str, float], partly: bool, converter: Converter) -> None:
    """A scale that is labelled only here and there keeps its codes as scores; others get ranks."""
    if partly:
        converter.record.value_codes[name] = {label_of(x): float(c) for x, c in codes.items()}
    elif len(set(np.diff(list(codes.values())).round(9))) > 1:
        converter.record.note(
            name,
            f"Labels with the uneven codes {listing(map(_written, codes.values()))} are scored "
            "1, 2, 3, ... where no other scores are given.",
        )


def without_missing(
    name: str, column: pd.Series, coding: Coding, converter: Converter
) -> pd.Series:
    """Blank the codes that the file declares missing."""
    if not (coding.ranges or coding.tags):
        return column
    places, seen = pd.factorize(column)
    codes = seen.tolist()
    comparable = [code for code in codes if isinstance(code, str | int | float) and code != ""]
    missing = {code for code in comparable if coding.is_missing(code)}
    _note_codes(name, places, codes, missing, "missing, as the file declares", converter)
    blank = np.array([*(code in missing for code in codes), True])[places]
    return column.astype(object).where(~blank, None)


def _note_codes(
    name: str, places: Ints, codes: list[Code], some: set[Code], fate: str, converter: Converter
) -> None:
    found = [place for place, code in enumerate(codes) if code in some]
    if found:
        count = plural(int(np.isin(places, found).sum()), "value")
        marks = sorted(_written(codes[place]) for place in found)
        sentence = f"Column {listing([name])}: {count} coded {listing(marks)} {fate}."
        if fate == _UNLABELLED:
            converter.record.note(name, sentence)
        else:
            converter.record.note_missing(name, sentence, marks)


def _written(code: object) -> str:
    return str(int(code)) if isinstance(code, float) and code.is_integer() else str(code)


def _in_order(codes: list[Code]) -> list[Code]:
    """Sort codes; text codes that are all numbers sort as numbers."""
    try:
        return sorted(sorted(codes), key=float)
    except ValueError:
        return sorted(codes)


def _distinct_labels(name: str, texts: dict[Code, str], converter: Converter) -> list[str]:
    counts = Counter(texts.values())
    shared = [text for text, count in counts.items() if count > 1]
    if not shared:
        return list(texts.values())
    converter.record.note(
        name,
        f"Column {listing([name])}: several codes have the label {listing(shared)}. "
        "They were kept apart, each with its code in brackets.",
    )
    return [
        f"{text} [{_written(code)}]" if counts[text] > 1 else text for code, text in texts.items()
    ]
