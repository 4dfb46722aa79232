"""Guess a file's layout: propose readings, and keep those whose analysis runs."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import catshift as cs
from catshift.cli.flags import Layout
from catshift.data import missing_responses
from catshift.errors import ConvergenceError, InputError
from catshift.workflow import sources
from catshift.workflow.inspection.layouts import counts, groups, long, several, trials, wide
from catshift.workflow.inspection.neighbours import Neighbours
from catshift.workflow.inspection.readings import Command, Guess
from catshift.workflow.inspection.source import Source
from catshift.workflow.loading import build, filtered

_Family = Callable[[], Iterator[Guess]]

_MOST_READINGS = 3
_MOST_TRIED = 6
_MOST_LEVELS_TESTED = 300  # with more, the data are built but their test is not tried


def guesses(source: Source, neighbours: Neighbours) -> tuple[list[Guess], str | None]:
    """The readings of the first family of layouts that fits, or else why the likeliest failed."""
    obstacle = None
    for proposals in _families(source, neighbours):
        found = []
        for guess in islice(proposals(), _MOST_TRIED):
            try:
                found.append(_tried(guess))
            except (InputError, ConvergenceError) as error:
                if guess.confidence != "unsure" and not found:
                    obstacle = (
                        obstacle
                        or f"It could not be run as {guess.layout}. {error.message.spelled('flag')}"
                    )
        if found:
            found[0] = found[0].remarking(obstacle) if obstacle else found[0]
            return found[:_MOST_READINGS], None
        if obstacle:  # a less likely layout that happens to run would only mislead
            break
    return [], obstacle


def _families(source: Source, neighbours: Neighbours) -> list[_Family]:
    """The families of layouts, from the most particular to the most general."""

    def alone(*proposers: Callable[[Source], Iterator[Guess]]) -> list[_Family]:
        return [partial(propose, source) for propose in proposers]

    events = partial(trials.events, source, neighbours)
    if neighbours.given:
        return [events, partial(several.given, source, neighbours)]
    return [
        events,
        *alone(trials.findings, long.redcap, counts.table, counts.totals, counts.cells),
        *alone(long.visits, wide.marked, wide.timed),
        partial(several.sheets, source, neighbours),
        partial(several.beside, source, neighbours),
        *alone(wide.patterned, wide.on_one_scale, groups.independent),
    ]


def _tried(guess: Guess) -> Guess:
    """The guess if it runs, if need be with a rule for a few duplicate rows."""
    if guess.command is None:
        return guess
    if not all(word.isprintable() for word in guess.arguments()):
        raise InputError("a name has characters that cannot be typed. Rename it.")
    try:
        _run(guess, guess.command)
    except InputError:
        if "subject" not in guess.flags or guess.roster or "PARAMCD" in guess.sources[0].names:
            raise
        sure = "likely" if guess.confidence == "sure" else guess.confidence
        guess = replace(guess, confidence=sure).with_flags(duplicates="last")
        _run(guess, guess.command or "paired")
        return guess.remarking(
            "Some subjects have two rows that differ. --duplicates says which to keep."
        )
    return guess


def _run(guess: Guess, command: Command) -> None:
    """Build the data as the command would, and try the test by its quickest method."""
    flags: dict[str, Any] = guess.texts()
    families, scale = flags.pop("families", None), flags.pop("scale", None)
    flags.pop("sheet", None)
    layout = Layout(**flags, where=guess.rules())
    parts = [(part.file, part.record["how"].get("sheet")) for part in guess.sources]
    names = sources.names(parts, layout.conditions) if len(parts) > 1 else []
    frames = [part.frame for part in (*guess.sources, guess.roster) if part]
    independent = command in ("groups", "trend")
    data = build(
        filtered(frames, layout), layout, independent=independent, families=families, names=names
    )
    tests: dict[Command, Callable[..., cs.Result]] = {
        "paired": cs.paired_test,
        "groups": cs.groups_test,
        "trend": cs.trend_test,
    }
    if command in tests and sum(map(len, data.levels)) <= _MOST_LEVELS_TESTED:
        quick = {"method": "asymptotic", "adjust": "none", "scale": scale or "nominal"}
        tests[command](replace(data, families=None), **quick)
    else:
        missing_responses.usable(data, "available")
