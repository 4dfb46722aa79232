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
from catshift.results.result import Result
from catshift.workflow import forms, loading
from catshift.workflow.analysis import (
    OPTIONS,
    SEED,
    Analysis,
    arguments,
    changed,
    files_of,
    given,
)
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
    settings = settings_of(analysis)
    data = loading.load(analysis, files)
    if isinstance(analysis.categories, str):
        levels = [level for labels in data.levels for level in labels]
        settings["categories"] = split(analysis.categories, lambda text: text in levels)
    result = TESTS[analysis.test](data, **settings)
    about = replace(result.about, command=_command(analysis))
    result = replace(result, about=about).titled(analysis.title, analysis.subtitle)
    return _labelled(result, analysis)


def _labelled(result: Result, analysis: Analysis) -> Result:
    """The result with the number and the footnotes of its main table."""
    number = forms.TABLE_NUMBER.read("number", given(analysis).get("number", ""))
    lines = forms.FOOTNOTES.read("footnote", given(analysis).get("footnote", ()))
    return replace(result, number=number or None, footnote=tuple(lines))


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


def options_for(analysis: Analysis) -> Options:
    """What the test is asked, with its own defaults for the rest."""
    test = TESTS[analysis.test]
    parameters = inspect.signature(test).parameters.values()
    defaults = {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}
    checked: Callable[..., Options] = Options
    return checked(test=test, **defaults | settings_of(analysis))


def _command(analysis: Analysis) -> str | None:
    """The command that repeats the numbers, if flags can say all of it."""
    unimportant = dict.fromkeys([*arguments(analysis, "report"), "workers"])
    try:
        return changed(analysis, **unimportant).to_command()
    except InputError:
        return None
