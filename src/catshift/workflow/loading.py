"""From a file and the layout flags to `Responses`."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

import pandas as pd

from catshift.choices import Collapse, Duplicates
from catshift.cli.declaring import flag
from catshift.cli.flags import Layout, Reading
from catshift.data import checks
from catshift.data.filters import where
from catshift.data.frames import Table
from catshift.data.layouts.cases import from_totals
from catshift.data.layouts.events import from_events
from catshift.data.layouts.long import from_long
from catshift.data.layouts.several import from_frames
from catshift.data.layouts.stacked import from_stacked
from catshift.data.layouts.tables import from_cells, from_group_table, from_table
from catshift.data.layouts.wide import from_groups, from_wide
from catshift.data.responses import Responses
from catshift.errors import InputError, listing
from catshift.files import read
from catshift.workflow import sources, values


def read_file(file: str, reading: Reading) -> pd.DataFrame:
    """Read a file as the flags say."""
    reader: Callable[..., pd.DataFrame] = read
    return reader(file, **reading.settings())


def load(
    file: str,
    layout: Layout,
    reading: Reading,
    *,
    independent: bool,
    families: str | None = None,
    more: Sequence[str] = (),
) -> Responses:
    """The data, for `independent` groups or for pairs. `families` names a column.

    With `more` files, or several sheets, each holds one condition.
    """
    parts = sources.parts([file, *more], reading.sheet)
    names = sources.names(parts, layout.conditions) if len(parts) > 1 else []
    choose(layout, independent, families, bool(names))  # before a large file is read
    frames = [read_file(path, replace(reading, sheet=sheet)) for path, sheet in parts]
    if layout.roster is not None:
        frames.append(_read_roster(layout.roster, reading, frames[0]))
    frames = filtered(frames, layout)
    return build(frames, layout, independent=independent, families=families, names=names)


def filtered(frames: list[pd.DataFrame], layout: Layout) -> list[pd.DataFrame]:
    """The rows that --where keeps."""
    for rule in layout.where or []:
        name, sign, wanted = rule.partition("=")
        if not sign or name.endswith(("!", "<", ">")) or wanted.startswith("="):
            raise InputError(f"--where needs COLUMN=VALUE or COLUMN=A,B, not {listing([rule])}.")
        frames = where(frames, name, values.names(wanted))
    return frames


def _read_roster(file: str, reading: Reading, events: pd.DataFrame) -> pd.DataFrame:
    """Flags on how a file is written hold for a roster of its kind; those on rows do not."""
    shared = Reading(na_values=reading.na_values)
    if Path(file).suffix.lower() == Path(events.attrs["catshift"]["source"]["name"]).suffix.lower():
        shared = replace(reading, sheet=None, header_row=None, skip_rows=None)
    return read_file(file, shared)


def build(
    frames: list[pd.DataFrame],
    layout: Layout,
    *,
    independent: bool,
    families: str | None = None,
    names: Sequence[str] = (),
) -> Responses:
    """Call the builder that the flags ask for. With `names`, each frame is that condition."""
    builder, settings = choose(layout, independent, families, bool(names))
    if layout.subject is not None and not Table(frames[0]).match(layout.subject):
        settings["subject"] = values.names(layout.subject)
    if names:
        return builder(dict(zip(names, frames)), **settings)
    return builder(*frames, **settings)


def choose(
    layout: Layout, independent: bool, families: str | None, several: bool = False
) -> tuple[Callable[..., Responses], dict[str, object]]:
    """The builder and its arguments. A flag that it needs, or cannot use, is an error."""
    settings = layout.settings()
    for name in ("where", "table", "roster"):
        settings.pop(name, None)
    for name, allowed in (("collapse", Collapse), ("duplicates", Duplicates)):
        if name in settings:
            checks.choice(name, settings[name], get_args(allowed))
    if families is not None:
        settings["families"] = families
    builder, label = _builder(layout, independent)
    if several:
        builder, label = from_frames, "a file or sheet for each condition"
        settings.pop("conditions", None)
        settings |= {name: True for name in ("table", "roster") if getattr(layout, name)}
    if builder is from_wide:
        if layout.conditions is not None:
            raise InputError(
                "--wide already lists the conditions in order. Leave out --conditions."
            )
        settings["conditions"] = settings.pop("wide")
    parameters = inspect.signature(builder).parameters
    if extra := [flag(name) for name in settings if name not in parameters]:
        raise InputError(
            f"{' and '.join(extra)} cannot be used for {label}. Leave that out, or see 'catshift "
            "inspect FILE'."
        )
    needed = [
        name for name, p in parameters.items() if p.kind is p.KEYWORD_ONLY and p.default is p.empty
    ]
    if independent and "group" in parameters and "group" not in needed:
        needed.append("group")
    elif "condition" in parameters and not independent and layout.baseline is None:
        needed.append("condition")
    if lacking := [flag(name) for name in needed if name not in settings]:
        other = (
            ""
            if builder not in (from_long, from_groups)
            else " Other layouts use --table or --endpoint"
            + ("." if independent else ", or --wide pre,post.")
        )
        raise InputError(
            f"For {label}, pass {' and '.join(lacking)}.{other} 'catshift inspect FILE' suggests "
            "a command."
        )
    return builder, settings


def _builder(layout: Layout, independent: bool) -> tuple[Callable[..., Responses], str]:
    if layout.table and layout.roster is None:
        return from_group_table if independent else from_table, "a table of counts (--table)"
    if layout.roster is not None and not layout.table:
        return from_events, "a row per event (--roster)"
    if layout.table:
        raise InputError("--table and --roster are different layouts. Pass one of them.")
    if layout.cells is not None and not independent:
        return from_cells, "a 2x2 table per row (--cells)"
    if layout.cases is not None or layout.total is not None:
        if not independent:
            raise InputError("--cases and --total hold no pairs. Use 'catshift groups' or 'trend'.")
        return from_totals, "cases out of a total (--cases)"
    if layout.wide is not None:
        return from_wide, "a row per subject (--wide)"
    if layout.endpoint is not None or layout.value is not None:
        return from_stacked, "a row per endpoint (--endpoint)"
    if independent and (layout.subject, layout.condition, layout.baseline) == (None, None, None):
        return from_groups, "independent groups with a row per subject"
    return from_long, "a row per subject and condition"
