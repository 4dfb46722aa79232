"""A saved result, opened again. The reading follows the fields' own types, so it lists no names."""

import dataclasses
import json
import math
import os
import types
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from catshift.errors import InputError, listing, printable
from catshift.messages import Mention, Message, option
from catshift.notes import Kind, Note
from catshift.results import first_release, records
from catshift.results.collection import Cause, Failure, Results
from catshift.results.result import PowerResult, Result
from catshift.version import __version__

# What reading or printing a result may raise if its file was damaged.
_DAMAGE = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


def load(path: str | os.PathLike[str]) -> Result | PowerResult | Results:
    """Open a result that any version of catshift saved as JSON, to print, plot or save again.

    Nothing is computed anew. The result names the versions that computed it, and what they did not
    compute is None or NaN.

    Parameters
    ----------
    path : str or path
        A file written by `result.save("result.json")`, `--output result.json` or `--json`.

    Returns
    -------
    Result, PowerResult or Results
        Whichever was saved.

    Examples
    --------
    >>> import tempfile
    >>> import catshift as cs
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     cs.mcnemar([[20, 9], [3, 30]], method="exact").save(f"{folder}/result.json")
    ...     round(cs.load(f"{folder}/result.json").pvalue, 3)
    0.146
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give a file name such as 'result.json', not {type(path).__name__}.")
    file = Path(os.path.expanduser(path))
    try:
        content = file.read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {listing([path])}: {reason}. Check the name.") from None
    return parse(content, file.name)


def parse(content: bytes, name: str) -> Result | PowerResult | Results:
    """The result in these bytes. `name` is their file's, for messages."""
    values = _saved_result(content, listing([name]))
    try:
        result = _results(values) if "analyses" in values else _result(values)
        str(result)  # values that do not fit together are better refused now than in a report
    except _DAMAGE as error:
        cause = _cause(error)
        writer, remedy = values["catshift_version"], "Run the analysis again"
        if writer != __version__:
            remedy += f", or open it with catshift {writer}, which computed it"
        raise InputError(
            printable(f"{listing([name])} is damaged or needs a newer catshift: {cause}. {remedy}.")
        ) from error
    return result


def _saved_result(content: bytes, name: str) -> dict[str, Any]:
    """The JSON object, if it is that of a result in a schema that this version knows."""
    remedy = f"Give a file that {option('output', 'RESULT.json', argument='result.save')} wrote."
    try:
        values = json.loads(content)
    except (ValueError, RecursionError):
        cause = "is cut short or damaged" if b"schema_version" in content[:99] else "is not JSON"
        raise InputError(f"{name} {cause}. {remedy}") from None
    if not isinstance(values, dict) or type(values.get("schema_version")) is not int:
        raise InputError(f"{name} is not a result of catshift. {remedy}")
    if values["schema_version"] > records.SCHEMA_VERSION:
        raise InputError(
            f"{name} has schema version {values['schema_version']}, and catshift {__version__} "
            f"reads up to {records.SCHEMA_VERSION}. Upgrade: pip install --upgrade catshift"
        )
    if isinstance(values.get("rows"), list):
        raise InputError(
            f"{name} is the table of a simulation study, not a result. In Python, read it with "
            "pandas.DataFrame(json.load(file)['rows'])."
        )
    if values["schema_version"] < 1 or "catshift_version" not in values:
        raise InputError(f"{name} is not a result of catshift. {remedy}")
    return values


@dataclasses.dataclass(frozen=True)
class _SavedFailure:
    message: str
    cause: Cause
    message_parts: Any = None


@dataclasses.dataclass(frozen=True)
class _SavedResults:
    """The keys that `Results.to_dict` writes, with their types."""

    order: tuple[str, ...]
    analyses: dict[str, dict[str, Any]]
    failures: dict[str, _SavedFailure]
    title: str | None = None
    subtitle: str | None = None


def _results(values: dict[str, Any]) -> Results:
    saved: _SavedResults = _Reader({}).read(values, _SavedResults, "")
    held = [*saved.analyses, *saved.failures]
    if not held:
        raise _Misfit("it holds no analysis")
    if sorted(saved.order) != sorted(set(held)) or len(set(held)) < len(held):
        raise _Misfit(f"it lists the analyses {listing(saved.order)}, but holds {listing(held)}")
    outcomes: dict[str, Result | Failure] = {}
    for name in saved.order:
        if failure := saved.failures.get(name):
            message = _message(failure.message, failure.message_parts)
            outcomes[name] = Failure(message, failure.cause)
        else:
            outcomes[name] = _analysis(name, saved.analyses[name])
    return Results(outcomes, title=saved.title, subtitle=saved.subtitle)


def _analysis(name: str, values: dict[str, Any]) -> Result:
    """One result among several. Any damage is reported with its name."""
    try:
        result = _result(values)
        str(result)
    except _DAMAGE as error:
        raise _Misfit(f"in the analysis {listing([name])}, {_cause(error)}") from error
    if not isinstance(result, Result):
        raise _Misfit(f"the analysis {listing([name])} is not a test")
    return result


def _cause(error: Exception) -> str:
    return str(error) if isinstance(error, _Misfit) else f"its parts do not fit ({error!r})"


def _result(values: dict[str, Any]) -> Result | PowerResult:
    migrated = not {"numpy_version", "wording", "note_kinds"} & set(values)
    if migrated:
        first_release.migrate(values)
    del values["schema_version"]
    for pointer, number in values.pop("non_finite").items():
        _put(values, pointer, float(number))
    kinds, reader = values.pop("note_kinds"), _Reader(values.pop("dtypes"))
    parts = values.pop("note_parts", None) or [None] * len(kinds)
    result = reader.read(values, PowerResult if "solved_for" in values else Result, "")
    notes = [
        Note(kind if kind in typing.get_args(Kind) else "caution", _message(text, its_parts))
        for kind, text, its_parts in zip(kinds, result.notes, parts, strict=True)
    ]
    if reader.unknown and not migrated:
        text = (
            f"This result holds {listing(reader.unknown)}, which catshift {__version__} does not "
            f"know and has left out. Open it with catshift {result.catshift_version} or later."
        )
        notes.append(Note("caution", text))
    return dataclasses.replace(result, notes=tuple(notes))


def _message(text: str, parts: list[str | dict[str, str]] | None) -> str:
    """A saved note, with the options that it names."""
    if parts is None:
        return text
    return Message.of(text, [part if isinstance(part, str) else Mention(**part) for part in parts])


def _put(values: Any, pointer: str, number: float) -> None:
    """Set the value that a JSON Pointer names."""
    *parents, last = (key.replace("~1", "/").replace("~0", "~") for key in pointer.split("/")[1:])
    for key in parents:
        values = values[int(key) if isinstance(values, list) else key]
    values[int(last) if isinstance(values, list) else last] = number


class _Misfit(ValueError):
    """A value is not of the type of its field."""


class _Reader:
    """Makes JSON values into the types that the fields declare. `at` is a value's JSON Pointer."""

    def __init__(self, dtypes: Mapping[str, Mapping[str, str]]) -> None:
        self._dtypes = dtypes
        self.unknown: list[str] = []

    def read(self, value: Any, kind: Any, at: str) -> Any:
        origin, arguments = typing.get_origin(kind), typing.get_args(kind)
        if kind is Any:
            return value
        if origin in (types.UnionType, typing.Union):
            return self._either(value, arguments, at)
        if origin is Literal and value in arguments:
            return value
        if origin is tuple and isinstance(value, list):
            kinds = arguments[:1] * len(value) if arguments[-1] is ... else arguments
            if len(kinds) == len(value):
                return tuple(self.read(value[i], k, f"{at}/{i}") for i, k in enumerate(kinds))
        if origin in (Mapping, dict) and isinstance(value, dict):
            return {key: self.read(x, arguments[1], f"{at}/{key}") for key, x in value.items()}
        if kind is pd.DataFrame and isinstance(value, list):
            return self._table(value, at)
        if dataclasses.is_dataclass(kind) and isinstance(value, dict):
            return self._record(value, kind, at)
        if kind is float and value is None:
            return math.nan
        if type(value) is kind or (kind is float and type(value) is int):
            return value
        raise _Misfit(f"{listing([at[1:]])} cannot be {listing([json.dumps(value)])}")

    def _either(self, value: Any, kinds: tuple[Any, ...], at: str) -> Any:
        if value is None and types.NoneType in kinds:
            return None
        *others, last = (kind for kind in kinds if kind is not types.NoneType)
        for kind in others:
            try:
                return self.read(value, kind, at)
            except _Misfit:
                continue
        return self.read(value, last, at)

    def _record(self, value: dict[str, Any], kind: Any, at: str) -> Any:
        hints, given = typing.get_type_hints(kind), {}
        for field in dataclasses.fields(kind):
            name = field.name
            if name in value:
                given[name] = self.read(value[name], hints[name], f"{at}/{name}")
            elif field.default is field.default_factory is dataclasses.MISSING:
                raise _Misfit(f"it has no {listing([f'{at}/{name}'[1:]])}")
        self.unknown += [f"{at}/{k}"[1:] for k in value if k not in given and value[k] is not None]
        return kind(**given)

    def _table(self, rows: list[dict[str, Any]], at: str) -> pd.DataFrame:
        columns = {}
        for name, dtype in self._dtypes[at].items():
            try:
                columns[name] = _column([row[name] for row in rows], dtype)
            except (KeyError, OverflowError, TypeError, ValueError):
                raise _Misfit(f"column {listing([name])} of {at[1:]} is not all {dtype}") from None
        return pd.DataFrame(columns)


def _column(cells: list[Any], dtype: str) -> pd.Series:
    if dtype == "str":  # which is `object` before pandas 3
        return pd.Series(cells, dtype=pd.Series(["text"]).dtype)
    return pd.Series(cells, dtype=dtype)
