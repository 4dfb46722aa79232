"""Adding an analysis to a plan file, whose other analyses and comments stay as they are."""

import os
from collections.abc import Callable
from pathlib import Path

from catshift.errors import InputError, listing
from catshift.files import toml
from catshift.messages import option
from catshift.report.saving import check_place, write_atomically
from catshift.workflow import writing
from catshift.workflow.analysis import OPTIONS, Analysis, argument, changed, given, inputs_of
from catshift.workflow.forms import Value
from catshift.workflow.plans.reading import Keys, parse_plan, shared_by, unused_name


def save(analysis: Analysis, path: str) -> str:
    """Add the analysis, unless the plan has it already. Gives its name in the plan."""
    file, text, name = with_analysis(analysis, path)
    write_atomically(file, text.encode())
    return name


def save_whole(analysis: Analysis, path: str, text_in: Callable[[Path], str]) -> list[str]:
    """Write a whole plan for an analysis's files, given its text for a folder.

    Gives the names of its analyses, or none if the file holds another plan, which stays as it is.
    """
    file = _target(path, analysis)
    text, present = text_in(file.parent), toml.text_of(file, "plan") if file.exists() else ""
    if present.strip() not in ("", text.strip()):
        return []
    names = list(parse_plan(text, file).analyses)
    write_atomically(file, text.encode())
    return names


def with_analysis(analysis: Analysis, path: str) -> tuple[Path, str, str]:
    """The plan file, the text that it would have, and the analysis's name. Nothing is written."""
    file = _target(path, analysis)
    text = toml.text_of(file, "plan") if file.exists() else ""
    text = text if text.strip() else writing.NEW_PLAN
    plan = parse_plan(text, file)
    for name, other in plan.analyses.items():
        if analysis.name in (None, name) and _comparable(other) == _comparable(analysis):
            return file, text, name
    if analysis.name in plan.analyses:
        raise InputError(
            f"{listing([file.name])} has another analysis named {listing([analysis.name])}. Choose "
            f"another {option('name')}, or edit the plan."
        )
    name = analysis.name or unused_name(analysis.test, plan.analyses)
    options = relative(given(changed(analysis, name=name, workers=None)), file.parent)
    text = _appended(text, writing.plan_entry(_beside_defaults(options, plan.defaults)))
    try:
        parse_plan(text, file)
    except InputError:
        raise InputError(
            f"Cannot add to {listing([file.name])}. Head each of its analyses [[analysis]], or "
            "name a new file."
        ) from None
    return file, text, name


def _appended(text: str, entry: str) -> str:
    """The text as it is, a blank line, and the entry with the same line ends."""
    end = "\r\n" if "\r\n" in text else "\n"
    return text + ("" if text.endswith("\n") else end) + end + entry.replace("\n", end)


def _target(path: str, analysis: Analysis) -> Path:
    file = Path(os.path.expanduser(path))
    if file.suffix.lower() != ".toml":
        raise InputError(f"A plan file's name ends in .toml, and {listing([path])} does not.")
    if "-" in inputs_of(analysis):
        raise InputError("A plan cannot read standard input. Save the data as a file, and name it.")
    check_place(file)
    return file


def _comparable(analysis: Analysis) -> Analysis:
    """The analysis without its name or its workers, and with its paths in one form."""
    paths = relative(given(analysis), Path())
    return changed(analysis, **{**paths, "name": None, "workers": None})


def relative(options: dict[str, Value], folder: Path) -> dict[str, Value]:
    """The options with their paths starting from a folder."""

    def moved(path: Value) -> Value:
        if isinstance(path, tuple):
            return tuple(map(moved, path))
        whole = Path(os.path.expanduser(str(path)))
        whole = whole.parent.resolve() / whole.name  # ".." leads out of the real folder
        try:
            return Path(os.path.relpath(whole, folder.resolve())).as_posix()
        except ValueError:  # it is on another drive
            return whole.as_posix()

    return {name: moved(x) if OPTIONS[name].is_path else x for name, x in options.items()}


def _beside_defaults(options: dict[str, Value], defaults: Keys) -> dict[str, Value]:
    """The keys that mean just these options in a plan with such defaults."""
    shared = shared_by(options["test"], defaults)
    without = [name for name in shared if name not in options]
    keys = dict(options)
    if "where" in shared and "where" in options:
        own, common = argument("where", options["where"]), argument("where", shared["where"])
        if set(common) <= set(own):
            keys["where"] = [rule for rule in own if rule not in common]
        else:
            without.append("where")
    keys["without"] = without
    return {name: value for name, value in keys.items() if value != []}
