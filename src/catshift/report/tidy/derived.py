"""The figures that a report works out from a result's tables: shares, totals and moves."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from catshift.engine.arrays import ratio
from catshift.report.compose import observed, rows, scale
from catshift.report.compose.reported import Reported
from catshift.report.compose.tables import shifts
from catshift.report.tidy.melting import joined
from catshift.results.findings import ANY_GRADE, MEAN_SCORE

TOTAL = "(total)"  # in place of a group
_ANY_LEVEL = "(any)"
_SUMMED = ("count", "n", "events")

Tables = list[tuple[str, pd.DataFrame]]  # each under the name that it has in the tidy file


def tables(findings: Reported, name: str, frame: pd.DataFrame) -> Tables:
    """One table of the result, with all that a report works out from it."""
    made = _DERIVED[name](findings, frame) if name in _DERIVED else [frame]
    if findings.about.events and findings.is_grouped and name in _WITH_TOTALS:
        made += [_totals(part) for part in made if "count" in part]
    return [(name, _with_proportion(part)) for part in made if len(part)]


def _with_proportion(frame: pd.DataFrame) -> pd.DataFrame:
    """A count over years may be of repeated events, and is no share of the subjects."""
    if not {"count", "n"} <= set(frame) or {"proportion", "mean", "years"} & set(frame):
        return frame
    counts, sizes = rows.numbers(frame, "count"), rows.numbers(frame, "n")
    return frame.assign(proportion=ratio(counts, sizes, np.nan))


def _totals(frame: pd.DataFrame) -> pd.DataFrame:
    """The sums over the groups."""
    groups = "group" if "group" in frame else "condition"
    keys = [x for x in ("family", "term", "condition", "level") if x in frame and x != groups]
    summed = frame.groupby(keys, sort=False, dropna=False)[[x for x in _SUMMED if x in frame]]
    return summed.sum(min_count=1).reset_index().assign(**{groups: TOTAL})


def _with_responses(findings: Reported, frame: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows, and each group's or condition's own figures that stand beside the estimates."""
    seen, groups = observed.of_rows(findings, frame, every=True), findings.about.compared
    by_group = frame[["term", "level"]].merge(pd.DataFrame({"group": groups}), how="cross")
    own = {"count": seen.counts.ravel(), "n": seen.sizes.ravel(), "mean": seen.values.ravel()}
    return [frame, by_group.assign(**own)]


def _incidence(findings: Reported, _: pd.DataFrame) -> list[pd.DataFrame]:
    return [pd.DataFrame(rows.incidence(findings).values())]


def _overview(_: Reported, frame: pd.DataFrame) -> list[pd.DataFrame]:
    """The standard rows. The defined ones, which may share their names, are in `margins`."""
    return [frame[~frame["defined"]].drop(columns="defined")]


def _components(_: Reported, frame: pd.DataFrame) -> list[pd.DataFrame]:
    return [frame.rename(columns={"statistic_name": "term"})]


def _margins(findings: Reported, frame: pd.DataFrame) -> list[pd.DataFrame]:
    """With mean scores, events of any grade, and nobody at the other levels of a shared scale."""
    keys = [name for name in ("term", "group", "condition") if name in frame]
    by_row = frame.groupby(keys, sort=False)
    sizes = by_row["n"].first().reset_index()
    made = [frame]
    if shared := scale.shared_levels(findings):
        grid = sizes.merge(pd.DataFrame({"level": shared}), how="cross")
        grid = grid.merge(frame[[*keys, "level", "count"]], how="left")
        made.append(grid[grid["count"].isna()].assign(count=0))
    if frame["score"].notna().any():
        scored = frame.assign(mean_score=rows.numbers(frame, "score") * frame["proportion"])
        means = scored.groupby(keys, sort=False)["mean_score"].sum(min_count=1)
        made.append(means.reset_index().assign(level=MEAN_SCORE))
    if findings.about.events and frame["level"].nunique() > 2:
        graded = frame[by_row.cumcount() > 0].groupby(keys, sort=False)
        of_any = graded[[x for x in ("count", "events") if x in frame]].sum(min_count=1)
        made.append(of_any.reset_index().merge(sizes).assign(level=ANY_GRADE))
    return made


def _transitions(findings: Reported, frame: pd.DataFrame) -> list[pd.DataFrame]:
    """Each cell of the shift tables, their totals, and the subjects by their change."""
    if frame.empty:
        return []
    squares, shared = rows.shifts(findings, frame), scale.shared_levels(findings)
    moves, first = shifts.count_moves(findings, squares), rows.conditions(findings)[0]
    records = []
    for own, moved in zip(squares, moves.counts):
        square = own.at_levels(shared) if shared else own
        counts = {f"({name.lower()})": count for name, count in zip(moves.headings, moved)}
        keys = (square.term, square.group, first, square.condition, square.counts.sum())
        records += [(*keys, *cell) for cell in (_cells(square) | counts).items()]
    names = ["term", "group", "first", "second", "n", "level", "count"]
    return [pd.DataFrame(records, columns=names)]


def _cells(square: rows.ShiftTable) -> dict[str, float]:
    """The counts by "0 -> 1", with the totals. A square too large to print leaves out its zeros."""
    counts = np.column_stack([square.counts, square.counts.sum(axis=1)])
    counts = np.vstack([counts, counts.sum(axis=0)])
    levels = [*square.levels, _ANY_LEVEL]
    kept = (counts > 0) | (len(square.levels) <= scale.MOST_LEVELS)
    return {joined([levels[a], levels[b]], " -> "): counts[a, b] for a, b in np.argwhere(kept)}


def _tipping(findings: Reported, grid: pd.DataFrame) -> list[pd.DataFrame]:
    """The cells, and in each how many of a group's missing subjects were given the event."""
    grid = grid.assign(term=findings.details["term"].iloc[0])
    cells = grid[["term", "imputed_first", "imputed_second"]]
    given = (grid["imputed_first"], grid["imputed_second"])
    by_group = [
        cells.assign(group=group, imputed=counts, missing=counts.max())
        for group, counts in zip(findings.about.compared, given)
    ]
    return [grid, *by_group]


def _account(_: Reported, frame: pd.DataFrame) -> list[pd.DataFrame]:
    """A column for each unit, and each step in each group and in all."""
    lost = frame[~frame["step"].isin(["read", "analysed"])].assign(step="(left out)")
    steps = pd.concat([frame, lost]).rename(columns={"step": "term"})
    made = []
    for unit, own in steps.groupby("unit", sort=False):
        by_group = own.pivot_table("count", "term", "group", "sum", sort=False)
        totals = own.groupby("term", sort=False)["count"].sum()
        table = by_group.reindex(totals.index).fillna(0).assign(**{TOTAL: totals})
        made.append(table.rename_axis(columns="group").stack().rename(str(unit)).reset_index())
    return made


_WITH_TOTALS = ("margins", "incidence", "overview", "worst_grades")
_DERIVED: dict[str, Callable[[Reported, pd.DataFrame], list[pd.DataFrame]]] = {
    "details": _with_responses,
    "levels": _with_responses,
    "components": _components,
    "transitions": _transitions,
    "incidence": _incidence,
    "overview": _overview,
    "margins": _margins,
    "tipping": _tipping,
    "account": _account,
}
