"""Guess a file's layout: propose readings, and keep those whose analysis runs."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from catshift.errors import Explained
from catshift.messages import quoted
from catshift.workflow.inspection.data_file import DataFile
from catshift.workflow.inspection.guess import Guess
from catshift.workflow.inspection.layouts import counts, groups, long, several, trials, wide
from catshift.workflow.inspection.neighbours import Neighbours
from catshift.workflow.inspection.trying import tried

_Family = Callable[[], Iterator[Guess]]

_MOST_READINGS = 3
_MOST_TRIED = 6


def guesses(source: DataFile, neighbours: Neighbours) -> tuple[list[Guess], str | None]:
    """The readings of the first family of layouts that fits, or else why the likeliest failed."""
    obstacle = None
    for proposals in _families(source, neighbours):
        found = []
        for guess in islice(proposals(), _MOST_TRIED):
            try:
                found.append(tried(guess, neighbours))
            except Explained as error:
                if guess.confidence != "unsure" and not found:
                    cause = quoted(error.message)
                    obstacle = obstacle or f"It could not be run as {guess.layout}. {cause}"
        if found:
            found[0] = found[0].remarking(obstacle) if obstacle else found[0]
            return [*found, *_as_nominal(found[0])][:_MOST_READINGS], None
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
        *alone(counts.unnamed_totals, long.visits, wide.marked, wide.timed),
        partial(several.sheets, source, neighbours),
        partial(several.beside, source, neighbours),
        *alone(wide.patterned, wide.on_one_scale, groups.independent),
    ]


def _as_nominal(first: Guess) -> list[Guess]:
    """After the readings that score the answers, the first without."""
    if not first.options.get("scale") or first.roster:
        return []
    layout = f"{first.layout}, with the answers as mere categories"
    return [replace(first, layout=layout, remarks=()).with_options(scale=None)]
