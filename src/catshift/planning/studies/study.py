"""A study file: a grid of designs, sample sizes, tests and levels, checked key by key."""

import contextlib
import hashlib
import inspect
import itertools
import json
import os
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from catshift import datasets, limits
from catshift.analyses.pipeline.iterators import reusable
from catshift.data import checks
from catshift.data.columns import as_list, label_of
from catshift.data.layouts.long import from_long
from catshift.data.layouts.wide import from_wide
from catshift.data.responses import Responses
from catshift.errors import InputError, listing, suggestion
from catshift.files import read, toml
from catshift.messages import Message, option, quoted
from catshift.planning.populations import arms, drop_outs, paired, tables
from catshift.planning.studies.arm_trials import ArmsTest, ArmsTrial, FollowedArmsTest
from catshift.planning.studies.table_trials import (
    GroupsTest,
    GroupsTrial,
    IncompleteTest,
    IncompleteTrial,
)
from catshift.planning.studies.trials import PairedTest, PairedTrial, Settings, Trial

VERSION = 1
_KEYS = ("version", "title", "seed", "n_simulations", "n", "alpha", "singular", "design", "test")
_DESIGN_KEYS = ("name", "generator", "n", "grid")
_WIDE_KEYS = ("outcomes", "count", "levels", "event")
_PILOT_KEYS = ("example", "file", "subject", "condition", "conditions", "wide", *_WIDE_KEYS)
_MOST_CELLS = 100_000

_TestType = type[PairedTest | GroupsTest | ArmsTest | IncompleteTest]


class _Generator(NamedTuple):
    """How a design's keys become a population, and how tests are checked and run on it."""

    population: Callable[..., Any]  # of the kind that the other two take
    test: _TestType
    trial: Callable[..., Trial]


_GENERATORS = {
    "latent-normal": _Generator(paired.LatentNormal, PairedTest, PairedTrial),
    "fitted-table": _Generator(paired.FittedTable, PairedTest, PairedTrial),
    "pilot": _Generator(paired.from_pilot, PairedTest, PairedTrial),
    "dose-groups": _Generator(tables.DoseGroups, GroupsTest, GroupsTrial),
    "arms": _Generator(arms.at_one_time, ArmsTest, ArmsTrial),
    "arms-by-visits": _Generator(arms.by_visits, ArmsTest, ArmsTrial),
    "arms-over-time": _Generator(drop_outs.FollowedArms, FollowedArmsTest, ArmsTrial),
    "incomplete-pairs": _Generator(tables.IncompletePairs, IncompleteTest, IncompleteTrial),
}


@dataclass(frozen=True)
class Cell:
    """One design at one sample size. `labels` are its columns in the table of results."""

    labels: dict[str, object]
    trial: Trial


@dataclass(frozen=True)
class Study:
    """A checked study. The fingerprint covers all that the results depend on."""

    cells: list[Cell]
    tests: list[str]
    alphas: list[float]
    n_simulations: int
    seed: int
    drop_singular: bool
    fingerprint: str
    files: list[Path]  # what it was read from


def load(study: object) -> Study:
    """Check a study, given as the path of a TOML file or as a mapping with the same keys."""
    files = [] if isinstance(study, Mapping) else [_path(study)]
    spec = reusable(study) if isinstance(study, Mapping) else _parse(files[0])
    _check_keys(spec, _KEYS, ("design", "test"))
    if (version := spec.get("version", VERSION)) != VERSION:
        raise InputError(
            f"This study has version = {version!r}, but this catshift reads version {VERSION}. "
            "Upgrade catshift, or correct the key."
        )
    tests = _named(spec, "test")
    cells, resolved = [], []
    for name, design in _named(spec, "design").items():
        with _at(f"design {listing([name])}"):
            if "data" in design:
                design = {**design, "data": _pilot(design["data"], files)}
            cells += _cells(name, design, spec.get("n"), tests)
        resolved.append(design)
        limits.check(len(cells), _MOST_CELLS, "cells in the study", "Split it into several.")
    with _at("the study"):
        alphas = [
            checks.fraction("alpha", alpha) for alpha in as_list(spec.get("alpha", 0.05)) or [None]
        ]
        count = checks.whole("n_simulations", spec.get("n_simulations", 1_000))
        chunks = sum(count // cell.trial.chunk for cell in cells)
        limits.check(chunks, 2_000_000, "chunks of work", f"Lower {option('n_simulations')}.")
        seed = checks.whole("seed", spec.get("seed", 0), 0)
        drop = checks.choice("singular", spec.get("singular", "keep"), ("keep", "drop")) == "drop"
    content = {**spec, "design": resolved, "title": None, "version": VERSION}
    text = json.dumps(dict(sorted(content.items())), default=_plain)
    fingerprint = hashlib.sha256(text.encode()).hexdigest()
    return Study(cells, list(tests), alphas, count, seed, drop, fingerprint, files)


def _path(study: object) -> Path:
    if not isinstance(study, str | os.PathLike):
        raise InputError(
            f"A study is the path of a TOML file, or a mapping, not {type(study).__name__}."
        )
    return Path(study)


def _parse(path: Path) -> Settings:
    return toml.parse(toml.text_of(path, "study"), path.name)


@contextlib.contextmanager
def _at(place: str) -> Iterator[None]:
    """Say where in the study an error is, with its options as the study's keys."""
    try:
        yield
    except InputError as error:
        raise InputError(_with_keys(Message(f"In {place}: {quoted(error.message)}"))) from None


def _with_keys(message: Message) -> str:
    """Plain text, so that no front end spells the keys anew.

    A study's key `test` holds tables and names no test, so a test keeps the name of its function.
    """
    return "".join(
        part
        if isinstance(part, str)
        else part.spelled("argument" if part.name == "test" else "key")
        for part in message.parts
    )


def _check_keys(table: object, allowed: Collection[str], required: Collection[str] = ()) -> None:
    if not isinstance(table, Mapping):
        raise InputError(f"Expected a table with keys from {listing(allowed, 20)}, not {table!r}.")
    for key in table:
        if key not in allowed:
            raise InputError(
                f"Unknown key {listing([key])}.{suggestion(key, allowed)} The keys here are "
                f"{listing(allowed, 20)}."
            )
    if lacking := [key for key in required if key not in table]:
        raise InputError(f"The key {listing(lacking)} is missing. Add it.")


def _named(spec: Settings, key: str) -> dict[str, Settings]:
    """The designs or the tests, by name."""
    entries = [spec[key]] if isinstance(spec[key], Mapping) else as_list(spec[key])
    if not entries or not all(isinstance(entry, Mapping) for entry in entries):
        raise InputError(f"The key {key!r} must be one or more tables, each headed [[{key}]].")
    names = [label_of(entry.get("name", f"{key} {i + 1}")) for i, entry in enumerate(entries)]
    if twice := [name for name in dict.fromkeys(names) if names.count(name) > 1]:
        raise InputError(f"More than one {key} has the name {listing(twice)}. Give each its own.")
    return dict(zip(names, entries))


def _cells(name: str, design: Settings, sizes: object, tests: Mapping[str, Settings]) -> list[Cell]:
    """Every combination of a design's grid, at every sample size."""
    generator = checks.choice("generator", design.get("generator"), _GENERATORS)
    make, test_type, trial_type = _GENERATORS[generator]
    keys = inspect.signature(make).parameters
    grid = design.get("grid", {})
    _check_keys(grid, [key for key in keys if key != "data" and key not in design])
    required = [key for key in keys if keys[key].default is keys[key].empty and key not in grid]
    _check_keys(design, (*_DESIGN_KEYS, *keys), required)
    if bad := [key for key in grid if not isinstance(grid[key], list | tuple) or not grid[key]]:
        raise InputError(f"The grid key {listing(bad)} must be a list of the values to try.")
    sizes = design.get("n", sizes)
    if sizes is None or not as_list(sizes):
        raise InputError("The key 'n' is missing. Give the sample sizes here, or at the top.")
    cells = []
    for values in itertools.product(*grid.values()):
        varied = dict(zip(grid, values))
        population = make(**{key: design[key] for key in keys if key in design}, **varied)
        checked = []
        for test, settings in tests.items():
            with _at(f"test {listing([test])}"):
                _check_keys(settings, ("name", *test_type.KEYS))
                checked.append(test_type(population, settings))
        labels = {
            key: x if np.isscalar(x) else json.dumps(x, default=_plain) for key, x in varied.items()
        }
        cells += [
            Cell({"design": name, **labels}, trial_type(population, n, checked))
            for n in as_list(sizes)
        ]
    return cells


def _pilot(source: Responses | Settings, files: list[Path]) -> Responses:
    """Pilot data: given, a shipped example, or a long or wide file beside the study's."""
    if isinstance(source, Responses):
        return source
    _check_keys(source, _PILOT_KEYS)
    layout = {key: value for key, value in source.items() if key not in ("example", "file", "wide")}
    if ("example" in source) == ("file" in source):
        raise InputError("The key 'data' needs either 'file' or 'example'.")
    if "file" in source:
        files.append((files[0].parent if files else Path()) / str(source["file"]))
    frame = read(files[-1] if "file" in source else datasets.path(source["example"]))
    if "wide" in source:
        _check_keys(layout, _WIDE_KEYS)
        return from_wide(frame, conditions=source["wide"], **layout)
    _check_keys(layout, _PILOT_KEYS, ("subject", "condition"))
    return from_long(frame, **layout)


def _plain(value: object) -> object:
    if isinstance(value, Responses):
        digest = hashlib.sha256(value.codes.tobytes() + value.counts.tobytes()).hexdigest()
        return [digest, value.endpoints, value.levels, value.conditions]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)
