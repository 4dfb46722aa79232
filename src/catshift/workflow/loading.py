"""From an analysis's files and layout to `Responses`."""

import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from catshift.data.layouts.cases import from_totals
from catshift.data.layouts.events import from_events
from catshift.data.layouts.long import from_long
from catshift.data.layouts.several import from_frames
from catshift.data.layouts.stacked import from_stacked
from catshift.data.layouts.tables import from_cells, from_group_table, from_table
from catshift.data.layouts.wide import from_groups, from_wide
from catshift.data.responses import Responses
from catshift.errors import InputError
from catshift.messages import analysis as test_named
from catshift.messages import option
from catshift.workflow import forms, sources
from catshift.workflow.analysis import Analysis, arguments, files_of, given, inputs_of
from catshift.workflow.declaring import OF_GROUPS
from catshift.workflow.exact_names import lists_with_exact_names
from catshift.workflow.sources import Files

_INSPECT = option("inspect")


@dataclass(frozen=True)
class Builder:
    """A function that makes `Responses`, and the layout that it is for."""

    build: Callable[..., Responses]
    layout: str


def load(analysis: Analysis, files: Files) -> Responses:
    """The data of an analysis."""
    reading = arguments(analysis, "reading")
    parts = sources.parts(files_of(analysis), reading)
    several = len(parts) > 1
    names = sources.names(parts, _conditions(analysis)) if several else []
    builder, settings = builder_for(analysis, several)  # before a large file is read

    frames = [files.frame(path, {**reading, "sheet": sheet}) for path, sheet in parts]
    if analysis.roster is not None:
        frames.append(files.roster(str(analysis.roster), reading, frames[0]))
    settings |= lists_with_exact_names(analysis, settings, frames)
    tables = [dict(zip(names, frames))] if several else frames
    rows = [len(frame) for frame in frames]  # `inspect` tries only the first of a long file
    paths = [os.path.abspath(path) for path in inputs_of(analysis)]
    description = repr((builder, paths, reading, names, rows, settings))
    return files.built(description, partial(builder.build, *tables, **settings))


def _conditions(analysis: Analysis) -> list[str] | None:
    value = given(analysis).get("conditions")
    return None if value is None else forms.names("conditions", value)


def family_column(analysis: Analysis) -> str | None:
    """A column of families is the builder's to read, whereas a mapping goes to the test."""
    families = arguments(analysis, "test").get("families")
    if not isinstance(families, str):
        return None
    if analysis.endpoint is None:
        raise InputError(
            f"{option('families')} names a column only with {option('endpoint')}. Otherwise write "
            "ENDPOINT=FAMILY,..."
        )
    return families


def builder_for(analysis: Analysis, several: bool) -> tuple[Builder, dict[str, object]]:
    """The builder and its arguments. An option that it needs, or cannot use, is an error."""
    settings = arguments(analysis, "layout")
    if column := family_column(analysis):
        settings["families"] = column
    builder = _builder(analysis)
    if several:
        builder = Builder(from_frames, "a file or sheet for each condition")
        settings.pop("conditions", None)  # they name the files
    else:
        settings.pop("table", None)  # these two have chosen the builder
        settings.pop("roster", None)
    if builder.build is from_wide:
        if "conditions" in settings:
            raise InputError(
                f"{option('wide')} already lists the conditions in order. Leave out "
                f"{option('conditions')}."
            )
        settings["conditions"] = settings.pop("wide")
    _refuse_unused(builder, settings)
    _require_needed(builder, settings, analysis)
    return builder, settings


def layout_options(analysis: Analysis, several: bool) -> set[str]:
    """The options that the builder of this layout takes."""
    build = from_frames if several else _builder(analysis).build
    return set(inspect.signature(build).parameters)


def _builder(analysis: Analysis) -> Builder:
    """The builder that the layout's options ask for, where there is one file."""
    of_groups = analysis.test in OF_GROUPS
    if analysis.table and analysis.roster is not None:
        raise InputError(
            f"{option('table')} and {option('roster')} are different layouts. Pass one of them."
        )
    if analysis.table:
        build = from_group_table if of_groups else from_table
        return Builder(build, f"a table of counts ({option('table')})")
    if analysis.roster is not None:
        return Builder(from_events, f"a row per event ({option('roster')})")
    if analysis.cells is not None and not of_groups:
        return Builder(from_cells, f"a 2x2 table per row ({option('cells')})")
    if analysis.cases is not None or analysis.total is not None:
        if not of_groups:
            raise InputError(
                f"{option('cases')} and {option('total')} hold no pairs. Use "
                f"{test_named('groups')} or {test_named('trend')}."
            )
        return Builder(from_totals, f"cases out of a total ({option('cases')})")
    if analysis.wide is not None:
        return Builder(from_wide, f"a row per subject ({option('wide')})")
    if analysis.endpoint is not None or analysis.value is not None:
        return Builder(from_stacked, f"a row per endpoint ({option('endpoint')})")
    one_row_each = (analysis.subject, analysis.condition, analysis.baseline) == (None, None, None)
    if of_groups and (one_row_each or analysis.follow_up is not None):
        return Builder(from_groups, "independent groups with a row per subject")
    return Builder(from_long, "a row per subject and condition")


def _refuse_unused(builder: Builder, settings: dict[str, object]) -> None:
    parameters = inspect.signature(builder.build).parameters
    if unused := [option(name) for name in settings if name not in parameters]:
        raise InputError(
            f"{' and '.join(unused)} cannot be used for {builder.layout}. Leave that out, or see "
            f"{_INSPECT}."
        )


def _require_needed(builder: Builder, settings: dict[str, object], analysis: Analysis) -> None:
    parameters = inspect.signature(builder.build).parameters
    needed = [
        name
        for name, parameter in parameters.items()
        if parameter.kind is parameter.KEYWORD_ONLY and parameter.default is parameter.empty
    ]
    of_groups = analysis.test in OF_GROUPS
    files_are_groups = builder.build is from_frames and analysis.subject is None
    if of_groups and "group" in parameters and "group" not in needed and not files_are_groups:
        needed.append("group")
    if not of_groups and builder.build is from_frames:
        needed.append("subject")
    if not of_groups and "condition" in parameters and analysis.baseline is None:
        needed.append("condition")
    if builder.build is from_events and "define" not in settings:
        needed.append("endpoint")
    lacking = [option(name) for name in needed if name not in settings]
    if not lacking:
        return
    others = ""
    if builder.build in (from_long, from_groups):
        wide = "" if of_groups else f", or {option('wide', ['pre', 'post'])}"
        others = f" Other layouts use {option('table')} or {option('endpoint')}{wide}."
    raise InputError(
        f"For {builder.layout}, pass {' and '.join(lacking)}.{others} {_INSPECT} suggests a "
        "command."
    )
