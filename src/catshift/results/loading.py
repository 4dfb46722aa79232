"""A saved result, or the results of a plan, opened again."""

import dataclasses
import json
import os
import typing
from collections.abc import Sequence
from pathlib import Path

from catshift.data.responses import SourceFile
from catshift.errors import InputError, listing, printable
from catshift.messages import Mention, Message, option
from catshift.notes import Kind, Note
from catshift.results import first_release, records
from catshift.results.collection import Cause, Failure, Results
from catshift.results.first_release import Saved
from catshift.results.restoring import Misfit, Restorer
from catshift.results.result import PowerResult, Result
from catshift.results.reuse import reusing
from catshift.results.significance import default_alpha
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


@reusing()
def parse(content: bytes, name: str) -> Result | PowerResult | Results:
    """The result in these bytes. `name` is their file's, for messages."""
    values = _saved_result(content, listing([name]))
    try:
        result = _results(values) if "analyses" in values else _result(values)
        str(result)  # values that do not fit together are better refused now than in a report
    except _DAMAGE as error:
        cause = _cause(error)
        writer = values["catshift_version"]
        remedy = "Run the analysis again"
        if writer != __version__:
            remedy += f", or open it with catshift {writer}, which computed it"
        raise InputError(
            printable(f"{listing([name])} is damaged or needs a newer catshift: {cause}. {remedy}.")
        ) from error
    return result


def _saved_result(content: bytes, name: str) -> Saved:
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
    message_parts: tuple[str | Saved, ...] | None = None


@dataclasses.dataclass(frozen=True)
class _SavedResults:
    """The keys that `Results.to_dict` writes, with their types."""

    order: tuple[str, ...]
    analyses: dict[str, Saved]
    failures: dict[str, _SavedFailure]
    title: str | None = None
    subtitle: str | None = None
    inputs: tuple[dict[str, str], ...] = ()


def _results(values: Saved) -> Results:
    saved: _SavedResults = Restorer({}).restore(values, _SavedResults)
    held = [*saved.analyses, *saved.failures]
    if not held:
        raise Misfit("it holds no analysis")
    if sorted(saved.order) != sorted(set(held)) or len(set(held)) < len(held):
        raise Misfit(f"it lists the analyses {listing(saved.order)}, but holds {listing(held)}")
    outcomes: dict[str, Result | Failure] = {}
    for name in saved.order:
        if failure := saved.failures.get(name):
            message = _message(failure.message, failure.message_parts)
            outcomes[name] = Failure(message, failure.cause)
        else:
            outcomes[name] = _analysis(name, saved.analyses[name])
    inputs = [SourceFile(name=x["name"], sha256=x["sha256"], path=None) for x in saved.inputs]
    return Results(outcomes, title=saved.title, subtitle=saved.subtitle, inputs=inputs)


def _analysis(name: str, values: Saved) -> Result:
    """One result among several. Damage is reported with its name."""
    try:
        result = _result(values)
        str(result)
    except _DAMAGE as error:
        raise Misfit(f"in the analysis {listing([name])}, {_cause(error)}") from error
    if not isinstance(result, Result):
        raise Misfit(f"the analysis {listing([name])} is not a test")
    return result


def _cause(error: Exception) -> str:
    return str(error) if isinstance(error, Misfit) else f"its parts do not fit ({error!r})"


def _result(values: Saved) -> Result | PowerResult:
    migrated = not {"numpy_version", "wording", "note_kinds"} & set(values)
    if migrated:
        first_release.migrate(values)
    if "alpha" not in values:  # a test saved by 0.1 or 0.2
        values["alpha"] = _alpha(values)
    del values["schema_version"]
    for pointer, number in values.pop("non_finite").items():
        _put(values, pointer, float(number))
    note_kinds = values.pop("note_kinds")
    note_parts = values.pop("note_parts", None) or [None] * len(note_kinds)
    restorer = Restorer(values.pop("dtypes"))
    result: Result | PowerResult
    result = restorer.restore(values, PowerResult if "solved_for" in values else Result)

    notes = []
    for kind, text, parts in zip(note_kinds, result.notes, note_parts, strict=True):
        is_known = kind in typing.get_args(Kind)  # a later version may have more kinds
        notes.append(Note(kind if is_known else "caution", _message(text, parts)))
    if restorer.unknown and not migrated:
        text = (
            f"This result holds {listing(restorer.unknown)}, which catshift {__version__} does not "
            f"know and has left out. Open it with catshift {result.catshift_version} or later."
        )
        notes.append(Note("caution", text))
    return dataclasses.replace(result, notes=tuple(notes))


def _alpha(values: Saved) -> float:
    """The level that this analysis has by default."""
    restorer = Restorer({})
    confidence = restorer.restore(values.get("confidence"), float, "/confidence")
    about = restorer.restore(values.get("about", {}), Saved, "/about")
    margin = about.get("options", {}).get("null_difference")
    return default_alpha(confidence, values.get("alternative", "two-sided"), margin)


def _message(text: str, parts: Sequence[str | Saved] | None) -> str:
    """A saved note or failure, with the options that it names."""
    if parts is None:
        return text
    return Message.of(text, [part if isinstance(part, str) else Mention(**part) for part in parts])


def _put(values: Saved, pointer: str, number: float) -> None:
    """Set the value that a JSON Pointer names."""
    *parents, last = (key.replace("~1", "/").replace("~0", "~") for key in pointer.split("/")[1:])
    parent = values
    for key in parents:
        parent = parent[int(key)] if isinstance(parent, list) else parent[key]
    if isinstance(parent, list):
        parent[int(last)] = number
    else:
        parent[last] = number
