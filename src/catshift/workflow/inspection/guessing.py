"""Guess a file's layout: propose readings, and keep those whose analysis runs."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from catshift.data import missing_responses
from catshift.errors import Explained, InputError
from catshift.messages import option
from catshift.workflow import loading, running
from catshift.workflow.analysis import Analysis, command_words
from catshift.workflow.inspection.data_file import SAMPLE, DataFile
from catshift.workflow.inspection.guess import Guess
from catshift.workflow.inspection.layouts import counts, groups, long, several, trials, wide
from catshift.workflow.inspection.neighbours import Neighbours
from catshift.workflow.sources import Files

_Family = Callable[[], Iterator[Guess]]

_MOST_READINGS = 3
_MOST_TRIED = 6
_MOST_LEVELS_TESTED = 300  # with more, the data are built but their test is not tried


def guesses(source: DataFile, neighbours: Neighbours) -> tuple[list[Guess], str | None]:
    """The readings of the first family of layouts that fits, or else why the likeliest failed."""
    obstacle = None
    for proposals in _families(source, neighbours):
        found = []
        for guess in islice(proposals(), _MOST_TRIED):
            try:
                found.append(_tried(guess, neighbours))
            except Explained as error:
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


def _families(source: DataFile, neighbours: Neighbours) -> list[_Family]:
    """The families of layouts, from the most particular to the most general."""

    def alone(*proposers: Callable[[DataFile], Iterator[Guess]]) -> list[_Family]:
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


def _tried(guess: Guess, neighbours: Neighbours) -> Guess:
    """The guess if it runs, if need be with a rule for a few duplicate rows."""
    if guess.test is None:
        return guess
    sample = neighbours.files.first_rows(SAMPLE)
    analysis = guess.analysis(neighbours.given_settings)
    if not all(word.isprintable() for word in command_words(guess.analysis({}))):
        raise InputError("a name has characters that cannot be typed. Rename it.")
    try:
        _run(analysis, sample)
    except InputError:
        if "subject" not in guess.options or guess.roster or "PARAMCD" in guess.sources[0].names:
            raise
        confidence = "likely" if guess.confidence == "sure" else guess.confidence
        guess = replace(guess, confidence=confidence).with_options(duplicates="last")
        _run(guess.analysis(neighbours.given_settings), sample)
        return guess.remarking(
            f"Some subjects have two rows that differ. {option('duplicates')} says which to keep."
        )
    return guess


def _run(analysis: Analysis, files: Files) -> None:
    """Load the data as the analysis would, and try its test by the quickest method."""
    data = loading.load(analysis, files)
    quick = analysis.test in ("paired", "groups", "trend")
    if quick and sum(map(len, data.levels)) <= _MOST_LEVELS_TESTED:
        settings = running.settings_of(analysis) | {"method": "asymptotic", "adjust": "none"}
        running.TESTS[analysis.test](replace(data, families=None), **settings)
    else:
        missing_responses.usable(data, "available")
