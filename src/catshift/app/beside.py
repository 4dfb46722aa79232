"""What stands beside the choices: the subjects, who is left out, and the counts, as tables."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from catshift.errors import plural
from catshift.report.display import joined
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
    if test not in ("groups", "trend"):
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
    """What was read, left out and analysed, by group. Rows are told only if no subject was lost."""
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
        head = f"{str(unit).capitalize()} {step}" if step in _KEPT else f"Left out: {step}"
        by_group = part.groupby("group")["count"].sum()
        cells = [f"{by_group.get(group, 0):,}" if len(by_group) else "" for group in groups]
        rows.append([head, *cells, f"{part['count'].sum():,}"])
    return SmallTable([*groups, "All"], rows)


def counts(preview: Preview) -> SmallTable:
    """Each outcome's responses, by group and occasion. Of two levels, the one that counts."""
    margins = preview.margins
    sides = margins["condition"].astype(str)
    if "group" in margins:
        sides = margins["group"].astype(str) + ", " + sides
    columns = list(dict.fromkeys(sides))
    cells: dict[str, dict[str, dict[str, str]]] = {}
    for term, level, side, count, n in zip(
        margins["term"], margins["level"], sides, margins["count"], margins["n"]
    ):
        cell = f"{count:,} ({count / n:.0%})" if n else "–"
        cells.setdefault(term, {}).setdefault(level, {})[side] = cell

    shown, rows = columns[:_MOST_COLUMNS], []
    terms = _commonest_first(margins) if preview.events else list(cells)
    for told, term in enumerate(terms):
        if len(rows) >= _MOST_ROWS:
            return SmallTable(shown, rows, f"And {plural(len(terms) - told, 'more outcome')}.")
        lines = [[level, *(x.get(side, "–") for side in shown)] for level, x in cells[term].items()]
        if len(lines) == 2:
            level, *numbers = lines[1]
            rows.append([term if level == "event" else f"{term}: {level}", *numbers])
        else:
            rows += [[term], *lines[:_MOST_ROWS]]
    more = len(columns) - len(shown)
    return SmallTable(shown, rows, f"And {plural(more, 'more column')}." if more else "")


def _commonest_first(margins: pd.DataFrame) -> list[str]:
    had = margins[margins["level"] != margins["level"].iloc[0]]
    totals = had.groupby("term", sort=False)["count"].sum()
    return list(totals.sort_values(ascending=False, kind="stable").index)
