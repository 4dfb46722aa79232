"""A file or sheet for each condition: a survey before and after, or the runs of two models."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from catshift.data.columns import number_of
from catshift.data.frames import Table
from catshift.data.labels import order
from catshift.data.review import pairing
from catshift.data.study.roles import words
from catshift.data.subjects.ids import loose
from catshift.data.subjects.joined import JoinedTable
from catshift.engine.arrays import Ints
from catshift.errors import listing
from catshift.workflow.inspection import names
from catshift.workflow.inspection.data_file import DataFile
from catshift.workflow.inspection.guess import Guess, by_arm_and_pooled
from catshift.workflow.inspection.layouts import groups
from catshift.workflow.inspection.neighbours import Neighbours, stem_of

_FEW_DUPLICATES = 0.25
_OCCASION = re.compile(
    r"(?<![a-z])((pre|post)(test|survey)?|before|after|baseline|endline|follow[ _-]?up|old|new|"
    r"(wave|week|month|visit|time|round|t|w)[ _-]?\d+)(?![a-z])"
)
_STAMP = re.compile(r"_[a-z]+[ +_]\d+,?[ +_]\d{4}_[\d.]+$")  # Qualtrics: _May 3, 2024_10.15
# When a file was written: 2025-10-13T16-40-02.111, or 20251013_164002.
_TIMESTAMP = re.compile(
    r"(?<!\d)(19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d([t_ -]?\d\d([-_.:]?\d+){1,3})?(?!\d)"
)


def given(source: DataFile, neighbours: Neighbours) -> Iterator[Guess]:
    """The files that were inspected together, in that order."""
    if neighbours.given:
        yield from _joined([source, *neighbours.given], "a file for each condition")


def sheets(source: DataFile, neighbours: Neighbours) -> Iterator[Guess]:
    """The sheets that have this one's subjects and columns."""
    own = source.record["how"].get("sheet")
    parts = {
        part.record["how"]["sheet"]: part
        for part in neighbours.sheets()
        if part.record["how"]["sheet"] == own or _subject([source, part])
    }
    if len(parts) > 1:
        titles = names.in_time_order(list(parts))[0]
        for guess in _joined([parts[title] for title in titles], "a sheet for each condition"):
            yield replace(guess, options={"sheet": titles, **guess.options})


def beside(source: DataFile, neighbours: Neighbours) -> Iterator[Guess]:
    """Files whose names differ from this one's in an occasion, or other runs of JSON Lines."""
    rest, occasion = _occasion(neighbours.stem)
    if occasion:
        others = neighbours.beside(
            lambda x: _occasion(x)[0] == rest and _occasion(x)[1] != occasion
        )
        parts = {occasion: source}
        for other in others:
            if _subject([source, other]) or other.names == source.names:
                parts.setdefault(_occasion(stem_of(other.file))[1], other)
        times = names.in_time_order(sorted(parts, key=order.natural_key))[0]
        for guess in _joined([parts[time] for time in times], "a file for each occasion"):
            plain = [stem_of(parts[time].file).casefold() for time in times] == times
            yield guess.doubted().with_options(conditions=None if plain else times)
    elif waves := _by_timestamp(source, neighbours):
        for guess in _joined(waves, "a file for each run, the earlier first"):
            yield guess.doubted()
    elif source.record["how"].get("format") == "json":
        runs = [x for x in neighbours.beside(lambda _: True) if x.names == source.names]
        for run in runs[:3]:
            for guess in _joined([source, run], "a file of records for each run"):
                yield replace(guess, confidence="likely" if len(runs) == 1 else "unsure").remarking(
                    "Differences are the second file less the first."
                )


def _by_timestamp(source: DataFile, neighbours: Neighbours) -> list[DataFile]:
    """This file and those whose names differ from it in a timestamp alone, in order of time."""

    def without_time(stem: str) -> tuple[str, str]:
        stamp = _TIMESTAMP.search(stem.casefold())
        return _TIMESTAMP.sub("", stem.casefold()), stamp[0] if stamp else ""

    rest, stamp = without_time(neighbours.stem)
    others = neighbours.beside(lambda x: without_time(x)[0] == rest and without_time(x)[1] != stamp)
    found = [other for other in others if other.names == source.names] if stamp else []
    return found and sorted([source, *found], key=lambda x: without_time(stem_of(x.file))[1])


def _occasion(stem: str) -> tuple[str, str]:
    """A file's name without its occasion, and that occasion."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", stem).casefold()
    text = _TIMESTAMP.sub("", _STAMP.sub("", spaced))
    found = list(_OCCASION.finditer(text))
    if len(found) != 1:
        return stem, ""
    return re.sub(r"[\W\d_]+", "", _OCCASION.sub("", text)), found[0][0]


def _subject(parts: Sequence[DataFile]) -> list[str] | None:
    """The column, perhaps with a task or an item, that picks out a row in each part."""
    first = parts[0]
    shared = [name for name in first.names if all(name in part.columns for part in parts)]
    free = [x for x in shared if x not in first.categorical and x not in first.bookkeeping]
    free = [name for name in free if not first.holds_counts(name) or name == first.names[0]]
    ids = [name for name in dict.fromkeys([*first.ids, *free[:20]]) if name in shared]
    ids = [name for name in ids if not order.are_dates(first.labels(name)) and _recur(parts, name)]
    ids.sort(key=lambda name: name in first.bookkeeping)
    tasks = [name for name in first.named(names.ENDPOINT) if name in shared]
    for name in ids:
        with_task = [[name, task] for task in tasks if task != name]
        for keys in ([name], *with_task):
            if all(part.repeats(*keys) < _FEW_DUPLICATES for part in parts):
                return keys
    return None


def _recur(parts: Sequence[DataFile], name: str) -> bool:
    """Whether a fair share of a column's values are in every part."""
    values = [set(map(loose, part.labels(name))) for part in parts]
    return len(set.intersection(*values)) >= max(2, 0.3 * min(map(len, values)))


def _joined(parts: Sequence[DataFile], layout: str) -> Iterator[Guess]:
    keys = _subject(parts) if len(parts) > 1 else None
    if keys is None:
        yield from _as_groups(parts)
        return
    is_counter = _is_counter(parts, keys[0])
    if is_counter and len(keys) == 1 and (true_id := _other_id(parts, keys[0])):
        is_counter = False
        if _pairs_differently(parts, keys[0], true_id):
            keys = [true_id]
    if is_counter and _end_apart(parts, keys[0]):
        yield from _as_groups(parts)
    first, arms = parts[0], groups.arms(parts[0])
    shared = [x for x in first.outcomes(*keys, *arms) if all(x in p.categorical for p in parts)]
    shared = [name for name in shared if name not in names.OCCASION and name not in names.CONDITION]
    truth = next((name for name in first.named(names.TRUTH) if name not in keys), None)
    outcomes = [name for name in shared if name != truth and _changes(parts, keys, name)] or shared
    marks = [name for name in shared if name in names.METRIC]
    if marks and first.record["how"]["format"] == "json":
        outcomes, truth = marks, None
    if not outcomes:
        return
    guess = Guess(layout, "sure" if keys[0] in first.ids else "likely", "paired", parts)
    if is_counter:
        guess = guess.doubted().remarking(
            f"{listing(keys[:1])} only numbers the rows. That pairs them rightly only if each file "
            "has the same subjects in the same order."
        )
    guess = guess.with_options(subject=keys[:1], truth=[truth] if truth else None)
    if len(keys) > 1:
        by_task = replace(guess, layout=f"{layout}, with an endpoint per {listing(keys[1:])}")
        yield by_task.with_options(endpoint=keys[1], value=outcomes[0])
        if words(keys[1]) in ("task", "subset", "benchmark"):
            pooled = replace(guess, layout="the same, with all items together")
            yield pooled.with_options(subject=keys[::-1], outcomes=outcomes)
        return
    every = all(part.outcomes_to_name(outcomes, *keys, truth) is None for part in parts)
    guess = guess.with_options(
        outcomes=None if every else outcomes,
        multiple=[x for x in outcomes if any(part.lists_options(x) for part in parts)],
    )
    yield from by_arm_and_pooled(guess, guess, arms[0]) if arms else [guess]


def _is_counter(parts: Sequence[DataFile], name: str) -> bool:
    """Whether a column numbers the rows of every part."""
    columns = [part.columns[name] for part in parts]
    numbers = [np.array([*map(number_of, x.labels), None], dtype=float)[x.codes] for x in columns]
    return all(map(pairing.is_counter, numbers))


def _end_apart(parts: Sequence[DataFile], counter: str) -> bool:
    """Whether the counters end at different numbers, and so count other people in each part.

    The files of a model's runs are an exception, since a run may have been cut short.
    """
    unbroken = all(max(map(float, part.labels(counter))) <= part.rows for part in parts)
    is_run = parts[0].record["how"]["format"] == "json"
    return unbroken and len({part.rows for part in parts}) > 1 and not is_run


def _as_one_table(parts: Sequence[DataFile]) -> tuple[JoinedTable, Ints]:
    """The parts' rows one after another, and the part of each."""
    table = JoinedTable({str(place): Table(part.frame) for place, part in enumerate(parts)})
    return table, np.repeat(np.arange(len(parts)), [part.rows for part in parts])


def _other_id(parts: Sequence[DataFile], counter: str) -> str | None:
    """A column whose values show that it identifies the subjects."""
    table, when = _as_one_table(parts)
    return next((name for name, _ in pairing.identifying(table, [counter], when)), None)


def _pairs_differently(parts: Sequence[DataFile], counter: str, other: str) -> bool:
    table, when = _as_one_table(parts)
    rest = [name for name in table.names if name != other]
    return bool(pairing.other_pairings(table, rest, table.subjects(counter), when))


def _as_groups(parts: Sequence[DataFile]) -> Iterator[Guess]:
    """Files of the same questions, with no column to pair their rows."""
    first = parts[0]
    shared = [x for x in first.outcomes() if all(x in part.categorical for part in parts)]
    if len(parts) > 1 and shared:
        every = all(part.outcomes_to_name(shared) is None for part in parts)
        options = {
            "outcomes": None if every else shared,
            "multiple": [x for x in shared if any(part.lists_options(x) for part in parts)],
        }
        remark = "With no id to pair the rows, each file is taken as a group of other subjects."
        yield Guess("a file for each group", "likely", "groups", parts, options, remarks=[remark])


def _changes(parts: Sequence[DataFile], keys: Sequence[str], name: str) -> bool:
    """Whether any subject's value differs between the parts, as a trait's does not."""

    def texts(part: DataFile, column: str) -> list[str]:
        labels = [*map(loose, part.columns[column].labels), ""]
        return [labels[code] for code in part.columns[column].codes]

    rows = pd.concat(pd.DataFrame({x: texts(part, x) for x in (*keys, name)}) for part in parts)
    rows = rows[(rows != "").all(axis=1)].drop_duplicates()
    return bool(rows.duplicated(list(keys)).any())
