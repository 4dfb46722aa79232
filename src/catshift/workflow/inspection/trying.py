"""Trying a guess as its analysis would run, through the same checks, and mending it by them."""

from dataclasses import replace

from catshift.data import missing_responses
from catshift.data.account import closing
from catshift.data.factors import Labels
from catshift.data.labels import numbered, scales
from catshift.data.responses import Responses
from catshift.data.review.mirrors import MirrorWarning
from catshift.errors import InputError, listing
from catshift.messages import option, quoted
from catshift.notes import kind_of
from catshift.workflow import loading, running
from catshift.workflow.analysis import OPTIONS, command_words
from catshift.workflow.inspection import names
from catshift.workflow.inspection.data_file import SAMPLE
from catshift.workflow.inspection.guess import Guess
from catshift.workflow.inspection.neighbours import Neighbours

_MOST_LEVELS_TESTED = 300  # with more, the data are built but their test is not tried
_MOST_POINTS = 11


def tried(guess: Guess, neighbours: Neighbours) -> Guess:
    """The guess, if it runs. One that draws a warning says so, and is not sure."""
    if guess.test is None:
        return guess
    if not all(word.isprintable() for word in command_words(guess.analysis({}))):
        raise InputError("a name has characters that cannot be typed. Rename it.")
    guess, data = _loaded(guess, neighbours)
    if (mended := _without_mirrors(guess, data)) is not guess:
        guess, data = _loaded(mended, neighbours)
    guess = _with_scales(guess, data)
    if warnings := _warnings(guess, data, neighbours):
        remarks = (f"Warning: {quoted(warning)}" for warning in warnings)
        guess = guess.doubted().remarking(*remarks)
    return guess


def _load(guess: Guess, neighbours: Neighbours) -> Responses:
    analysis = guess.analysis(neighbours.given_settings)
    return loading.load(analysis, neighbours.files.first_rows(SAMPLE))


def _loaded(guess: Guess, neighbours: Neighbours) -> tuple[Guess, Responses]:
    """The guess and its data, if need be with a rule for a few duplicate rows."""
    try:
        return guess, _load(guess, neighbours)
    except InputError:
        if "subject" not in guess.options or guess.roster or "PARAMCD" in guess.sources[0].names:
            raise
    guess = guess.doubted().with_options(duplicates="last")
    remark = f"Some subjects have two rows that differ. {option('duplicates')} says which to keep."
    return guess.remarking(remark), _load(guess, neighbours)


def _without_mirrors(guess: Guess, data: Responses) -> Guess:
    """Name the endpoints, less the columns that only label the conditions or groups."""
    mirrors = [
        name for note in data.notes if isinstance(note, MirrorWarning) for name in note.labels
    ]
    if not mirrors or guess.roster:
        return guess
    named = guess.listed("outcomes") or ([] if guess.listed("multiple") else data.endpoints)
    outcomes = [name for name in named if name not in mirrors]
    if not outcomes:
        return guess
    remark = f"{listing(mirrors)}: left out, as it only labels the conditions or groups."
    return guess.with_options(outcomes=outcomes).remarking(remark)


def _with_scales(guess: Guess, data: Responses) -> Guess:
    """Answers on a known scale are compared by their mean scores, which has more power."""
    if guess.options.get("scale") or guess.test not in OPTIONS["scale"].tests:
        return guess
    graded = {name: x for name, x in zip(data.endpoints, data.levels) if len(x) > 2}
    on_scales = [name for name, levels in graded.items() if _is_scale(name, levels)]
    if not on_scales:
        return guess
    scale = "ordinal" if len(on_scales) == len(graded) else [f"{x}=ordinal" for x in on_scales]
    return guess.with_options(scale=scale).remarking(
        f"The answers are steps of a scale. For a change of any kind, leave out {option('scale')}."
    )


def _is_scale(name: str, levels: Labels) -> bool:
    """Bare numbers may be the codes of anything, so those need a name that says otherwise."""
    if not levels.ordered or len(levels) > _MOST_POINTS:
        return False
    worded = [part.words for part in map(numbered.split, levels) if part.words]
    if not worded:
        return name in names.RATING
    return scales.place(worded) is not None or numbered.with_worded_ends(levels) is not None


def _warnings(guess: Guess, data: Responses, neighbours: Neighbours) -> list[str]:
    """The analysis's warnings: from its large-sample test where that is quick, else the data's."""
    analysis = guess.analysis(neighbours.given_settings)
    quick = analysis.test in ("paired", "groups", "trend")
    if quick and sum(map(len, data.levels)) <= _MOST_LEVELS_TESTED:
        settings = running.settings_of(analysis) | {"method": "asymptotic", "adjust": "none"}
        return list(running.TESTS[analysis.test](replace(data, families=None), **settings).warnings)
    if analysis.test != "incomplete":
        data = missing_responses.usable(data, "available")
    losses = closing.losses(closing.closed(data), groups_compared=analysis.group is not None)
    return [*losses, *(note for note in data.notes if kind_of(note) == "design")]
