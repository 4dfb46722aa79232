"""What stands beside the choices: the subjects, who is left out, and the counts, as tables."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from catshift.errors import plural
from catshift.report.display import joined
from catshift.workflow.declaring import OF_GROUPS
from catshift.workflow.preview import Preview

_KEPT = ("read", "analysed")
_MOST_NAMED = 4
_MOST_COLUMNS = 12
_MOST_ROWS = 120


@dataclass(frozen=True)
class SmallTable:
    """Rows of text, each under its own head. A row with a head alone heads those below it."""

    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""


def study_in_words(test: object, preview: Preview) -> str:
    """Who is compared with whom: "The same 80 subjects, twice: pre and post"."""
    subjects = plural(preview.n, "subject")
    if test not in OF_GROUPS:
        return f"The same {subjects}{_occasions(preview.conditions)}"
    kind = "ordered group" if test == "trend" else "group"
    words = f"{subjects} in {plural(len(preview.groups), kind)}"
    if 0 < len(preview.groups) <= _MOST_NAMED:
        words += f" ({', '.join(preview.groups)})"
    return words + _occasions(preview.conditions)


def _occasions(labels: Sequence[str]) -> str:
    if len(labels) < 2:
        return ""
    if len(labels) > _MOST_NAMED:
        return f", {len(labels):,} times: from {labels[0]} to {labels[-1]}"
    return f", {'twice' if len(labels) == 2 else f'{len(labels)} times'}: {joined(list(labels))}"


def account(preview: Preview) -> SmallTable:
    """What was read, left out and analysed, by group. Rows show only if nothing else was lost."""
    steps = preview.account
    units_with_losses = set(steps["unit"][~steps["step"].isin(_KEPT)])
    if units_with_losses != {"rows"}:
        steps = steps[steps["unit"] != "rows"]
    groups = list(dict.fromkeys([*preview.groups, *steps["group"].dropna()]))
    groups = groups if 0 < steps["group"].nunique() <= _MOST_COLUMNS else []
    rows = []
    for (unit, step), part in steps.groupby(["unit", "step"], sort=False):
        if step == "read" and unit not in units_with_losses:
            continue
        what = f"{unit} {step}"
        head = what.capitalize() if step in _KEPT else f"Left out: {what}"
        by_group = part.groupby("group")["count"].sum()
        cells = [f"{by_group.get(group, 0):,}" if len(by_group) else "" for group in groups]
        rows.append([head, *cells, f"{part['count'].sum():,}"])
    return SmallTable([*groups, "All"], rows)


def counts(preview: Preview) -> SmallTable:
    """Each outcome's responses, by group or occasion. Of two levels, the one that counts."""
    margins = preview.margins
    if "group" in margins:  # the groups are compared at each occasion
        terms = margins["term"] + " at " + margins["condition"]
        margins = margins.assign(term=terms, condition=margins["group"])
    cells: dict[str, dict[str, dict[str, str]]] = {}
    fields = (margins[name].tolist() for name in ("term", "level", "condition", "count", "n"))
    for term, level, column, count, n in zip(*fields):
        cell = f"{count:,} ({_percent(count / n)})" if n else "–"
        cells.setdefault(term, {}).setdefault(level, {})[column] = cell

    columns = margins["condition"].unique().tolist()
    shown, rows = columns[:_MOST_COLUMNS], list[list[str]]()
    unshown = [plural(len(columns) - len(shown), "more column")] if shown != columns else []
    for done, term in enumerate(_commonest_first(margins) if preview.events else cells):
        if len(rows) >= _MOST_ROWS:
            unshown.append(plural(len(cells) - done, "more outcome"))
            break
        lines = [[level, *(x.get(name, "–") for name in shown)] for level, x in cells[term].items()]
        if len(lines) == 2:
            level, *numbers = lines[1]
            rows.append([term if level == "event" else f"{term}: {level}", *numbers])
        else:
            rows += [[term], *lines]
    return SmallTable(shown, rows, f"Not shown: {joined(unshown)}." if unshown else "")


def _percent(share: float) -> str:
    """Only none is 0%, and only all is 100%."""
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def _commonest_first(margins: pd.DataFrame) -> list[str]:
    had = margins[margins["level"] != margins["level"].iloc[0]]
    totals = had.groupby("term", sort=False)["count"].sum()
    return list(totals.sort_values(ascending=False, kind="stable").index)
