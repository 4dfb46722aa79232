"""Running one analysis."""

import inspect
from collections.abc import Callable
from dataclasses import replace

from catshift.analyses.clustered import clustered_test
from catshift.analyses.groups import groups_test
from catshift.analyses.incomplete.analysis import incomplete_test
from catshift.analyses.paired import paired_test
from catshift.analyses.pipeline.options import Options
from catshift.analyses.shift import common_shift
from catshift.analyses.trend import trend_test
from catshift.choices import Test
from catshift.errors import InputError
from catshift.lists import split
from catshift.messages import option
from catshift.results.result import Result
from catshift.workflow import loading
from catshift.workflow.analysis import (
    OPTIONS,
    SEED,
    Analysis,
    argument,
    arguments,
    changed,
    files_of,
    given,
)
from catshift.workflow.declaring import OF_GROUPS
from catshift.workflow.sources import Files

TESTS: dict[Test, Callable[..., Result]] = {
    "paired": paired_test,
    "groups": groups_test,
    "trend": trend_test,
    "incomplete": incomplete_test,
    "clustered": clustered_test,
    "common-shift": common_shift,
}


def result_of(analysis: Analysis, files: Files) -> Result:
    """Load the data and test them."""
    _check_min_percent(analysis)
    settings = settings_of(analysis)
    data = loading.load(analysis, files)
    if isinstance(analysis.categories, str):
        levels = [level for labels in data.levels for level in labels]
        settings["categories"] = split(analysis.categories, lambda text: text in levels)
    result = TESTS[analysis.test](data, **settings)
    about = replace(result.about, command=_command(analysis))
    return worded(replace(result, about=about), analysis)


def worded(result: Result, analysis: Analysis) -> Result:
    """The result with this analysis's report options, in place of any that it had."""
    result = result.titled(analysis.title or "", analysis.subtitle or "")
    number = argument("number", given(analysis).get("number", ""))
    lines = argument("footnote", given(analysis).get("footnote", ()))
    least = analysis.min_percent or None
    return replace(result, number=number or None, footnote=tuple(lines), min_percent=least)


def _check_min_percent(analysis: Analysis) -> None:
    least, name = analysis.min_percent, option("min_percent")
    if least is None:
        return
    if not 0 <= least <= 100:
        raise InputError(f"{name} is a percentage from 0 to 100, such as 5, not {least:g}.")
    of_changes = analysis.test in OF_GROUPS and analysis.condition is not None
    if analysis.roster is None or analysis.endpoint is None or of_changes:
        raise InputError(
            f"{name} picks the terms of a table of events, which needs {option('roster')} and "
            f"{option('endpoint')}, by group or by condition. Leave it out."
        )


def settings_of(analysis: Analysis) -> dict[str, object]:
    """The keyword arguments of the test's function."""
    settings = arguments(analysis, "test")
    if loading.family_column(analysis):
        del settings["families"]
    if analysis.test in OPTIONS["seed"].tests:
        settings["rng"] = settings.pop("seed", SEED)
    return settings


def check(analysis: Analysis) -> None:
    """Refuse what is wrong whatever the files hold: options that are lacking or do not combine."""
    # Whether a,b is one sheet or two is the workbook's to say.
    if "," not in str(arguments(analysis, "reading").get("sheet")):
        loading.builder_for(analysis, several=len(files_of(analysis)) > 1)
    options_for(analysis)
    _check_min_percent(analysis)


def options_for(analysis: Analysis, **settled: object) -> Options:
    """What the test is asked, with what the data have `settled`, and its defaults for the rest."""
    test = TESTS[analysis.test]
    parameters = inspect.signature(test).parameters.values()
    defaults = {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}
    checked: Callable[..., Options] = Options
    return checked(test=test, **defaults | settings_of(analysis) | settled)


def computation(analysis: Analysis) -> Analysis:
    """The analysis without the options that change no number."""
    return changed(analysis, **dict.fromkeys([*arguments(analysis, "report"), "workers"]))


def _command(analysis: Analysis) -> str | None:
    """The command that repeats the numbers, if flags can say all of it."""
    try:
        return computation(analysis).to_command()
    except InputError:
        return None
