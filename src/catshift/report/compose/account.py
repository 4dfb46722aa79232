"""What was left out, in one line beside the subjects, and the whole account as a table."""

from collections.abc import Sequence

import pandas as pd

from catshift.report import display
from catshift.report.compose.reported import Reported
from catshift.report.document import DisplayColumn, DisplayTable, Fact, words

_KEPT = ("read", "analysed")
_MOST_GROUPS = 6
_TITLE = "Account of the data"
_CAPTION = (
    "What was read is what was analysed, and what was left out or merged. Asked: an option of the "
    "analysis did it."
)


def left_out(findings: Reported) -> list[Fact]:
    """The line, if anything was left out. Rows are told where no subject or event was."""
    account = findings.account
    if account is None or _is_kept(account["step"]).all():
        return []
    parts = {
        unit: _of_unit(steps, str(unit), findings.about.compared)
        for unit, steps in account.groupby("unit", sort=False)
    }
    told = [parts[unit] for unit in ("subjects", "events") if parts.get(unit)] or [parts["rows"]]
    return [Fact("Left out", "; ".join(told))]


def _is_kept(steps: pd.Series) -> pd.Series:
    """Some are analysed with a reservation, which has a step of its own."""
    return steps.str.startswith(_KEPT)


def _of_unit(steps: pd.DataFrame, unit: str, order: Sequence[str]) -> str:
    """How many of one unit were left out, by group, and why."""
    lost, read = steps[~_is_kept(steps["step"])], steps["count"][steps["step"] == "read"].sum()
    if lost.empty:
        return ""
    text = f"{lost['count'].sum():,} of {display.counted(read, unit.removesuffix('s'))}"
    by_group = lost.groupby("group", sort=False)["count"].sum()
    in_order = dict.fromkeys([*order, *by_group.index])
    by_group = by_group[[name for name in in_order if name in by_group.index]]
    if 0 < len(by_group) <= _MOST_GROUPS:
        shares = [f"{count:,} in {name!r}" for name, count in by_group.items()]
        if rest := lost["count"].sum() - by_group.sum():
            shares.append(f"{rest:,} of no known group")
        text += f" ({display.joined(shares)})"
    causes = lost.groupby("step", sort=False)["count"].sum()
    if len(causes) == 1:
        return f"{text} {causes.index[0]}"
    return f"{text}: {display.joined([f'{n:,} {cause}' for cause, n in causes.items()])}"


def tables(findings: Reported) -> list[DisplayTable]:
    """The account, with a column for each group where they are few."""
    account = findings.account
    if account is None or not left_out(findings):
        return []
    keys = ["unit", "step", "asked"]
    totals = account.groupby(keys, sort=False)["count"].sum()
    units, steps, asked = zip(*totals.index)
    shown = [step.capitalize() if step.startswith(_KEPT) else f"Left out: {step}" for step in steps]
    columns = [words("Unit", [unit.capitalize() for unit in units]), words("Step", shown)]
    groups = account["group"].dropna().unique()
    for group in groups if len(groups) <= _MOST_GROUPS else ():
        counts = account[account["group"] == group].groupby(keys)["count"].sum()
        by_group = set(counts.index.get_level_values("unit"))
        cells = [f"{counts.get(key, 0):,}" if key[0] in by_group else "" for key in totals.index]
        columns.append(DisplayColumn(display.label(group), cells))
    columns.append(DisplayColumn("All", [f"{count:,}" for count in totals]))
    columns.append(words("Asked", ["yes" if flag else "" for flag in asked]))
    return [DisplayTable("account", _TITLE, columns, _CAPTION, place="appendix")]
