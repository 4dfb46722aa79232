"""What an analysis would test, before any test: the subjects, their counts, and the warnings."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from catshift.analyses.designs import choosing
from catshift.analyses.designs.clustered_pairs import ClusteredPairs
from catshift.analyses.pipeline.options import Options
from catshift.analyses.pipeline.problem import Problem
from catshift.choices import Test
from catshift.data import missing_responses
from catshift.data.account import closing
from catshift.data.factors import Labels
from catshift.data.responses import Responses
from catshift.errors import InputError
from catshift.messages import Message
from catshift.notes import kind_of
from catshift.workflow import loading, running
from catshift.workflow.analysis import Analysis, changed
from catshift.workflow.declaring import OF_GROUPS
from catshift.workflow.sources import Files

_PROBLEMS: dict[Test, Callable[[Responses, Options], Problem]] = {
    "paired": choosing.paired_problem,
    "groups": choosing.groups_problem,
    "trend": choosing.trend_problem,
    "clustered": ClusteredPairs,
}


@dataclass(frozen=True)
class Preview:
    """The data as the test would take them. `margins` and `account` are as in a result."""

    n: int
    conditions: tuple[str, ...]
    groups: tuple[str, ...]
    levels: Mapping[str, Labels]  # of each endpoint, before `event` moves or merges any
    margins: pd.DataFrame
    account: pd.DataFrame
    events: bool  # the data are a list of events
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    refusal: Message | None  # why the test would not take these data, which are then as loaded


def preview_of(analysis: Analysis, files: Files) -> Preview:
    """Load the data and apply the design's rule for gaps. Nothing is tested."""
    loaded = loading.load(analysis, files)
    try:
        data, margins = _as_tested(analysis, loaded)
        refusal = None
    except InputError as error:
        data, margins, refusal = loaded, loaded.margins(), error.message
    steps = closing.closed(data)
    losses = closing.losses(steps, groups_compared=analysis.test in OF_GROUPS)
    notes = (*losses, *data.notes)
    return Preview(
        n=data.n,
        conditions=tuple(data.conditions),
        groups=tuple(data.groups or ()),
        levels=_levels_as_read(analysis, loaded, files),
        margins=margins,
        account=closing.as_frame(steps),
        events=data.events,
        warnings=tuple(note for note in notes if kind_of(note) == "design"),
        notes=tuple(note for note in notes if kind_of(note) != "design"),
        refusal=refusal,
    )


def _as_tested(analysis: Analysis, data: Responses) -> tuple[Responses, pd.DataFrame]:
    """The subjects whom the design can use, and their responses."""
    running.check(analysis)
    options = running.options_for(analysis)
    if analysis.test in OF_GROUPS:
        effect = analysis.effect or "auto"
        settled = choosing.settled_by(data, options.missing, effect, options.poly_k)
        options = running.options_for(analysis, **settled)
    if analysis.test in _PROBLEMS:
        problem = _PROBLEMS[analysis.test](data, options)
        return problem.data, problem.margins()
    if analysis.test == "common-shift":
        data = missing_responses.usable(data, options.missing)
    return data, data.margins()


def _levels_as_read(analysis: Analysis, data: Responses, files: Files) -> dict[str, Labels]:
    if analysis.event is not None:
        with contextlib.suppress(InputError):  # then the levels are those that the test has
            data = loading.load(changed(analysis, event=None, impute=None), files)
    return dict(zip(data.endpoints, data.levels))
