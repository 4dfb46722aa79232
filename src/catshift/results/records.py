"""A result as plain values at full precision, for JSON and for one-row frames."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from pathlib import PurePath
from typing import Any, TypeAlias, get_args

import numpy as np
import pandas as pd

from catshift.data.columns import label_of
from catshift.messages import Message
from catshift.notes import kind_of
from catshift.results.findings import About, Findings, PowerFindings
from catshift.version import __version__

Json: TypeAlias = bool | int | float | str | list["Json"] | dict[str, "Json"] | None

# Raised when a key is removed or changes its meaning; new keys leave it as it is.
SCHEMA_VERSION = 1
VERSIONS = {"catshift_version": __version__, "numpy_version": np.__version__}

_ENDS = {
    "interval": ("ci_low", "ci_high"),
    "pvalue_interval": ("pvalue_ci_low", "pvalue_ci_high"),
    "power_interval": ("power_ci_low", "power_ci_high"),
}
_TABLES = tuple(
    dict.fromkeys(
        field.name
        for field in (*fields(Findings), *fields(PowerFindings))
        if pd.DataFrame in (field.type, *get_args(field.type))
    )
)
_LAST_TABLES = ("margins", "account")
_NOT_SCALAR = (
    *_TABLES,
    *VERSIONS,
    *("notes", "warnings", "about", "wording", "distribution", "group_sizes", "title", "subtitle"),
    *("number", "footnote", "min_percent"),
)


def plain(value: object) -> Json:
    """A part of a result as JSON values. What is missing or not finite becomes None."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, str | int):
        return value
    if isinstance(value, pd.DataFrame):
        return plain(by_row(value))
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, Iterable) and np.iterable(value):
        return [plain(item) for item in value]
    return str(value)


def by_row(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """The same as `frame.to_dict("records")`, several times as fast."""
    names = frame.columns.tolist()
    return [dict(zip(names, row)) for row in frame.to_numpy(dtype=object).tolist()]


def command(about: About) -> str | None:
    """The command line, in which an input given by its absolute path has only its file name."""
    line = about.command
    for path in (source.get("path") for source in about.sources):
        if line and path:
            # Within a quoted word, a shell's command line spells an apostrophe like this.
            whole, name = (text.replace("'", "'\"'\"'") for text in (path, PurePath(path).name))
            line = line.replace(whole, name)
    return line


def as_dict(findings: Findings | PowerFindings) -> dict[str, Json]:
    """Every field under its own name, and what `load` needs. The inputs' paths are left out."""
    about = findings.about
    sources = [{key: source[key] for key in source if key != "path"} for source in about.sources]
    without_paths = replace(about, command=command(about), sources=tuple(sources))

    dtypes: dict[str, Json] = {}
    non_finite: dict[str, Json] = {}
    for at, part in _parts(findings, ""):
        if isinstance(part, pd.DataFrame):
            dtypes[at] = {str(name): str(dtype) for name, dtype in part.dtypes.items()}
        elif isinstance(part, float) and not math.isfinite(part):
            non_finite[at] = str(float(part))

    values: dict[str, Json] = {"schema_version": SCHEMA_VERSION}
    for field in fields(findings):
        values[field.name] = plain(getattr(findings, field.name))
    values["about"] = plain(without_paths)
    values["note_kinds"] = [kind_of(note) for note in findings.notes]
    values["note_parts"] = [message_parts(note) for note in findings.notes]
    values["dtypes"] = dtypes
    values["non_finite"] = non_finite
    return values


def message_parts(note: str) -> Json:
    """The words and options of a note that names any, so that it can be spelled anew."""
    return plain(note.parts) if isinstance(note, Message) and note.options else None


def _parts(value: object, at: str) -> Iterator[tuple[str, object]]:
    """A value and all within it, each with its JSON Pointer. Of a table, its infinite cells."""
    yield at, value
    within: Iterable[tuple[object, object]] = ()
    if isinstance(value, pd.DataFrame):
        for name, column in value.select_dtypes("floating").items():
            cells = column.to_numpy(dtype=float, na_value=np.nan)
            yield from ((f"{at}/{i}/{name}", cells[i]) for i in np.flatnonzero(np.isinf(cells)))
    elif is_dataclass(value):
        within = ((field.name, getattr(value, field.name)) for field in fields(value))
    elif isinstance(value, Mapping):
        within = value.items()
    elif isinstance(value, tuple | list):
        within = enumerate(value)
    for key, part in within:
        yield from _parts(part, f"{at}/{str(key).replace('~', '~0').replace('/', '~1')}")


def as_json(findings: Findings | PowerFindings) -> str:
    """`as_dict` as strict JSON."""
    return json.dumps(as_dict(findings), indent=2, allow_nan=False)


def table_json(frame: pd.DataFrame) -> str:
    """A data frame as strict JSON, with a record per row under "rows"."""
    values = {"schema_version": SCHEMA_VERSION, **VERSIONS, "rows": plain(frame)}
    return json.dumps(values, indent=2, allow_nan=False)


def frames(findings: Findings | PowerFindings) -> dict[str, pd.DataFrame]:
    """The result's tables by name, the main one first."""
    names = sorted(_TABLES, key=_LAST_TABLES.__contains__)
    return {name: x for name in names if (x := getattr(findings, name, None)) is not None}


def scalar_names(kind: type[Findings | PowerFindings]) -> list[str]:
    """The names of the headline numbers, which do not depend on the analysis."""
    names = [field.name for field in fields(kind) if field.name not in _NOT_SCALAR]
    return [column for name in names for column in _ENDS.get(name, [name])]


def scalars(findings: Findings | PowerFindings) -> dict[str, object]:
    """The headline numbers by name. An interval becomes two of them."""
    values = dict(vars(findings))
    for interval, ends in _ENDS.items():
        values.update(zip(ends, values.get(interval) or (None, None)))
    return {name: values[name] for name in scalar_names(type(findings))}


def one_row(findings: Findings | PowerFindings) -> pd.DataFrame:
    """The headline numbers as a frame."""
    return pd.DataFrame([scalars(findings)])


def with_gaps(rows: Sequence[Mapping[str, object]], names: Iterable[str]) -> pd.DataFrame:
    """A frame of rows that may lack some columns. Whole numbers, such as seeds, stay exact."""
    columns = {}
    for name in names:
        cells = [row.get(name) for row in rows]
        is_whole = pd.api.types.infer_dtype(cells, skipna=True) == "integer"
        columns[name] = pd.Series(cells, dtype=object if is_whole else None)
    return pd.DataFrame(columns)


def recorded(**settings: object) -> dict[str, object]:
    """Settings as JSON values, without those that are None."""

    def value_of(value: object) -> object:
        if isinstance(value, Mapping):
            return {label_of(key): value_of(item) for key, item in value.items()}
        if isinstance(value, Iterable) and not isinstance(value, str) and np.iterable(value):
            return [value_of(item) for item in value]
        return value.item() if isinstance(value, np.generic) else value

    given = {name: value_of(value) for name, value in settings.items() if value is not None}
    return dict(json.loads(json.dumps(given, default=str)))
