"""Tables that go further than the rows of a test: by pair, by stratum and by period."""

from dataclasses import replace

import numpy as np
import pandas as pd

from catshift.report import display
from catshift.report.compose import amounts, covariates, observed, rows
from catshift.report.compose.reported import Reported
from catshift.report.compose.tables import columns
from catshift.report.document import DisplayColumn, DisplayTable, Place, words

_LEADING_COMPARISONS = 12
_LEVEL_THAT_DIFFERS_MOST = (
    "Of a nominal endpoint, the estimate is at the level that differs most, and p is over all."
)
_MOST_STRATUM_ROWS, _MOST_ON_SCREEN = 60, 20


def comparisons(findings: Reported, frame: pd.DataFrame) -> DisplayTable:
    """Each endpoint in each pair of groups or conditions."""
    findings = findings.in_pairs()
    pairs, several = rows.pair_names(findings, frame), len(findings.details) > 1
    shown = _labels(findings, frame) if several else [words("Comparison", pairs), *_levels(frame)]
    if not findings.is_grouped and (frame["n"] != findings.n).any():
        shown.append(DisplayColumn("Pairs", [display.whole(n) for n in frame["n"]]))
    shown += [*columns.estimates(findings, frame), *columns.pvalues(findings, frame)]
    noun = display.several(findings.kind.compared_noun)
    caption = [
        *columns.estimates_caption(findings, frame, amounts.direction(findings, "B", "A")),
        f"Each comparison rests on the subjects of its own two {noun}.",
        *([_LEVEL_THAT_DIFFERS_MOST] if findings.levels is not None else []),
        *columns.margin_caption(findings),
        *columns.pvalues_caption(findings, frame, pairs=True),
    ]
    title = f"Comparisons of two {noun}, A vs B"
    table = columns.tested(findings, frame, "comparisons", title, shown, caption)
    return _headed(replace(table, leading=_LEADING_COMPARISONS), pairs) if several else table


def _headed(table: DisplayTable, names: list[str]) -> DisplayTable:
    """The table with a head row before each run of rows that have one name."""
    starts = [row for row, name in enumerate(names) if not row or name != names[row - 1]]
    old_rows = np.arange(len(names))
    heads_above = np.searchsorted(starts, old_rows, "right")
    moved = (old_rows + heads_above).tolist()  # where each row is once the heads are in
    headed = []
    for index, column in enumerate(table.columns):
        cells = list(column.cells)
        for start in reversed(starts):
            cells.insert(start, "" if index else display.label(names[start]))
        headed.append(replace(column, cells=cells))
    return replace(
        table,
        columns=headed,
        ranking=[moved[row] for row in table.ranking or ()],
        flagged=frozenset(moved[row] for row in table.flagged),
        heads=frozenset(moved[start] - 1 for start in starts),
    )


def strata(findings: Reported, whole: pd.DataFrame) -> DisplayTable:
    """Each stratum by itself, for as many of the most significant endpoints as are readable."""
    frame, remark = rows.of_leading_terms(findings, whole, _MOST_STRATUM_ROWS, "strata")
    order = {term: place for place, term in enumerate(dict.fromkeys(frame["term"]))}
    frame = frame.iloc[np.argsort(frame["term"].map(order).to_numpy(), kind="stable")]
    groups, of_groups = _groups(findings, frame)
    shown = [*_labels(findings, frame), words("Stratum", frame["stratum"]), *groups]
    level = display.nominal(findings.confidence)
    shown.append(columns.with_interval(findings, frame))
    caption = [
        remark,
        of_groups,
        f"{columns.definition(findings, frame, findings.about.direction)}, with its {level} "
        "pointwise interval.",
        *covariates.in_table(findings, frame),
        *columns.unbounded(frame),
        "A dash: the stratum gives no estimate." if frame["estimate"].isna().any() else "",
    ]
    place: Place = "screen and body" if len(frame) <= _MOST_ON_SCREEN and not remark else "body"
    text = display.label(" ".join(filter(None, caption)))
    return DisplayTable("strata", "Results by stratum", shown, text, place=place)


def _groups(findings: Reported, frame: pd.DataFrame) -> tuple[list[DisplayColumn], str]:
    """A column for each group in these rows of `strata`, and a sentence on them."""
    names, figures = list(findings.about.compared), _margins_name(findings, frame)
    if findings.stratum_groups is None:  # a result saved by 0.2 has only the first and the last
        subjects = DisplayColumn("N", [display.whole(n) for n in frame["n"]])
        ends = _ends(findings, frame, [names[0], names[-1]])
        return [subjects, *ends], f"{figures} within each stratum, whose N is of all groups."

    by_group = findings.stratum_groups.groupby("group", sort=False)
    shown = []
    for name, heading in zip(names, findings.compared_names):
        cells = observed.of_group(findings, frame, by_group.get_group(name))
        shown.append(DisplayColumn(display.label(heading), cells))
    return shown, f"{figures.replace('Percentages', 'n/N (%)')} within each stratum."


def periods(findings: Reported, frame: pd.DataFrame) -> DisplayTable:
    """The period effect of a crossover."""
    shown = [words("Endpoint", frame["term"]), *_levels(frame)]
    shown += _ends(findings, frame, ["Period 1", "Period 2"])
    shown += [*columns.estimates(findings, frame), *columns.pvalues(findings, frame)]
    caption = [
        f"{_margins_name(findings, frame)}.",
        *columns.estimates_caption(findings, frame, "period 2 minus period 1"),
        *columns.pvalues_caption(findings, frame),
    ]
    return columns.tested(findings, frame, "period_effects", "Period effect", shown, caption)


def _labels(findings: Reported, frame: pd.DataFrame) -> list[DisplayColumn]:
    """The endpoint and its level, where these vary."""
    if len(findings.details) == 1:
        return _levels(frame)
    return [words(findings.kind.row_noun.capitalize(), frame["term"]), *_levels(frame)]


def _levels(frame: pd.DataFrame) -> list[DisplayColumn]:
    return [words("Level", frame["level"])] if frame["level"].nunique() > 1 else []


def _ends(findings: Reported, frame: pd.DataFrame, names: list[str]) -> list[DisplayColumn]:
    """The first and last margin of each row."""
    change, is_rate = findings.about.design == "change", amounts.is_rate(frame)
    return [
        DisplayColumn(
            display.label(name),
            [observed.figure(x, rate, change=change) for x, rate in zip(frame[end], is_rate)],
        )
        for name, end in zip(names, ("margin_first", "margin_last"))
    ]


def _margins_name(findings: Reported, frame: pd.DataFrame) -> str:
    """What the first and last margins are: percentages, mean scores or mean changes."""
    if findings.about.design == "change":
        return "Mean changes"
    is_rate = amounts.is_rate(frame)
    if is_rate.all():
        return "Percentages"
    return "Percentages or mean scores" if is_rate.any() else "Mean scores"
