"""From a plan file to its analyses, all of them checked before any is run."""

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from catshift import limits
from catshift.errors import InputError, listing, plural, spelled_errors, suggestion
from catshift.files import toml
from catshift.messages import option, quoted
from catshift.workflow import forms, running
from catshift.workflow.analysis import (
    OPTIONS,
    Analysis,
    analysis_of,
    argument,
    arguments,
    inputs_of,
    require_known,
)
from catshift.workflow.writing import PLAN_VERSION

Keys = dict[str, object]

_TOP_KEYS = ("version", "title", "subtitle", "defaults", "analysis")
_OUTPUT_FLAGS = ("output", "json", "plot", "all_rows", "save_plan")
_MOST_FAULTS = 10


@dataclass(frozen=True)
class Plan:
    """The analyses of a plan file by name, with paths that start from the working folder."""

    analyses: Mapping[str, Analysis]
    defaults: Keys
    title: str | None
    subtitle: str | None
    inputs: tuple[str, ...]  # of all its analyses, even if only some are run

    def only(self, names: Iterable[str]) -> "Plan":
        """The analyses of these names, in the plan's order."""
        wanted = list(names)
        for name in wanted:
            if name not in self.analyses:
                raise InputError(
                    f"The plan has no analysis {listing([name])}.{suggestion(name, self.analyses)} "
                    f"It has {listing(self.analyses, 30)}."
                )
        return replace(self, analyses={k: x for k, x in self.analyses.items() if k in wanted})


@spelled_errors("key")
def read_plan(path: str | os.PathLike[str]) -> Plan:
    """The plan in a file, which has at least one analysis."""
    file = Path(os.path.expanduser(path))
    plan = parse_plan(toml.text_of(file, "plan"), file)
    if not plan.analyses:
        raise InputError(
            f"{listing([file.name])} has no [[analysis]]. Add one, with its {option('test')} and "
            f"{option('file')}."
        )
    return plan


@spelled_errors("key")
def parse_plan(text: str, file: Path) -> Plan:
    """The plan in the text of `file`. An error names every analysis that has a fault."""
    keys = toml.parse(text, file.name)
    _check_top(keys)
    defaults, entries = _defaults(keys), _entries(keys)
    analyses, faults = {}, []
    for name, entry in zip(_names(entries, defaults), entries):
        try:
            analyses[name] = _analysis({**entry, "name": name}, defaults, file.parent)
        except InputError as error:
            faults.append(f"In analysis {listing([name])}: {quoted(error.message)}")
    if faults:
        more = len(faults) - _MOST_FAULTS
        rest = [f"And {plural(more, 'more fault')}."] if more > 0 else []
        raise InputError("\n".join([*faults[:_MOST_FAULTS], *rest]))
    _refuse_unused(defaults, analyses.values())
    _refuse_shared_numbers(analyses)
    inputs = dict.fromkeys(path for analysis in analyses.values() for path in inputs_of(analysis))
    return Plan(analyses, defaults, _heading(keys, "title"), _heading(keys, "subtitle"), (*inputs,))


def _check_top(keys: Keys) -> None:
    version = keys.get("version", 1)  # a plan without one is of the first
    if version != PLAN_VERSION or isinstance(version, bool):
        raise InputError(
            f"This plan has version = {version!r}, but this catshift reads version {PLAN_VERSION}. "
            "Upgrade catshift, or correct the key."
        )
    for key in keys:
        if key in _TOP_KEYS:
            continue
        _refuse_output(key)
        if key in OPTIONS:
            remedy = " Put it under [defaults], or under an [[analysis]]."
        elif key in ("design", "n_simulations"):
            remedy = " A simulation study is run by 'catshift simulate'."
        else:
            remedy = suggestion(key, _TOP_KEYS) or f" Its keys are {listing(_TOP_KEYS)}."
        raise InputError(f"A plan has no key {listing([key])} at its top.{remedy}")


def _refuse_output(key: str) -> None:
    if key in _OUTPUT_FLAGS:
        raise InputError(
            f"A plan cannot have the key {listing([key])}: only the command that runs it says "
            "where output goes. Leave it out."
        )


def _require_keys(keys: Iterable[str]) -> None:
    for key in keys:
        _refuse_output(key)
        require_known(key)


def _heading(keys: Keys, name: str) -> str | None:
    return forms.TEXT.read(name, forms.frozen(name, keys[name])) if name in keys else None


def _defaults(keys: Keys) -> Keys:
    defaults = keys.get("defaults", {})
    if not isinstance(defaults, dict):
        raise InputError("A plan has one table of defaults. Head it [defaults].")
    try:
        _require_keys(defaults)
        if "name" in defaults:
            raise InputError(f"Each analysis has its own {option('name')}. Leave it out here.")
        for name, value in defaults.items():
            argument(name, value)
    except InputError as error:
        raise InputError(f"In [defaults]: {quoted(error.message)}") from None
    return defaults


def _entries(keys: Keys) -> list[Keys]:
    entries = keys.get("analysis", [])
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError("Head each analysis [[analysis]], with two brackets on each side.")
    limits.check(len(entries), limits.ANALYSES, "analyses in a plan", "Split it into several.")
    return entries


def _names(entries: list[Keys], defaults: Keys) -> list[str]:
    """Each analysis's own name, or else that of its test, numbered where that is taken."""
    own = [_heading(entry, "name") for entry in entries]
    names: list[str] = []
    for entry, name in zip(entries, own):
        if name in names:
            raise InputError(f"Two analyses are named {listing([name])}. Give each its own name.")
        test = entry.get("test", defaults.get("test"))
        stem = test if isinstance(test, str) and test else "analysis"
        names.append(name or unused_name(stem, {*names, *own}))
    return names


def unused_name(stem: str, taken: Collection[str | None]) -> str:
    """The stem, or else the first of "stem-2", "stem-3", ... that is free."""
    numbered = (f"{stem}-{number}" for number in range(2, len(taken) + 3))
    return next(name for name in (stem, *numbered) if name not in taken)


def _analysis(entry: Keys, defaults: Keys, folder: Path) -> Analysis:
    dropped = _dropped(entry.pop("without", ()), defaults)
    _require_keys(entry)
    shared = shared_by(entry.get("test", defaults.get("test")), defaults)
    shared = {name: value for name, value in shared.items() if name not in dropped}
    options = with_defaults(entry, shared)
    analysis = analysis_of({name: _located(name, x, folder) for name, x in options.items()})
    running.check(analysis)
    return analysis


def shared_by(test: object, defaults: Keys) -> Keys:
    """The defaults that a test takes: a trend takes no `effect`, and a common shift no `seed`."""
    return {
        name: value
        for name, value in defaults.items()
        if OPTIONS[name].section != "test" or test in OPTIONS[name].tests
    }


def with_defaults(own: Mapping[str, object], defaults: Mapping[str, object]) -> Keys:
    """An analysis's own keys override the defaults, but its `where` adds to theirs."""
    options = {**defaults, **own}
    if "where" in defaults and "where" in own:
        options["where"] = argument("where", defaults["where"]) + argument("where", own["where"])
    return options


def _dropped(without: object, defaults: Keys) -> list[str]:
    """The defaults that an analysis does without."""
    names = forms.names("without", forms.frozen("without", without)) if without else []
    for name in names:
        if name not in defaults:
            raise InputError(
                f"{option('without')} names {listing([name])}, which is not among the defaults."
                f"{suggestion(name, defaults)}"
            )
    return names


def _refuse_unused(defaults: Keys, analyses: Collection[Analysis]) -> None:
    tests = {analysis.test for analysis in analyses}
    for name in defaults:
        if tests and not tests.intersection(OPTIONS[name].tests):
            raise InputError(
                f"In [defaults]: {option(name)} applies to none of the analyses, but to "
                f"{listing(OPTIONS[name].tests)}. Leave it out."
            )


def _refuse_shared_numbers(analyses: Mapping[str, Analysis]) -> None:
    named: dict[object, str] = {}
    for name, analysis in analyses.items():
        number = arguments(analysis, "report").get("number")
        if number and named.setdefault(number, name) != name:
            raise InputError(
                f"The analyses {listing([named[number], name])} both have the table number "
                f"{listing([number])}. Give each its own {option('number')}."
            )


def _located(name: str, value: object, folder: Path) -> object:
    """A path in a plan starts from the plan's folder. No path is standard input."""
    if not OPTIONS[name].is_path:
        return value
    if isinstance(value, list):
        return [_located(name, item, folder) for item in value]
    if not isinstance(value, str) or "://" in value:
        return value  # which is refused in its turn
    path = str(folder / os.path.expanduser(value))
    return os.path.join(".", path) if path == "-" else path
