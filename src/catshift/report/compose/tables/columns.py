"""The columns of estimates and p-values that many tables share, and their captions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from catshift.engine.multiplicity.table import ADJUSTMENTS
from catshift.report import display
from catshift.report.compose import amounts, covariates, facts, rows
from catshift.report.compose.amounts import Amount
from catshift.report.compose.reported import Reported
from catshift.report.document import BOTH_INTERVALS, DisplayColumn, DisplayTable, Place

_INFERENCE = "inference"  # these columns stay together


def estimates(findings: Reported, frame: pd.DataFrame) -> list[DisplayColumn]:
    """The estimate, then its pointwise and simultaneous intervals, or the one if they are one."""
    shown, level = amounts.of_rows(findings, frame), display.nominal(findings.confidence)
    pointwise = [_span(amount.pointwise) for amount in shown]
    simultaneous = [_span(amount.simultaneous) for amount in shown]
    intervals = {f"{level} pointwise": pointwise, f"{level} simultaneous": simultaneous}
    if rows.has_one_interval(findings, frame):
        intervals = {f"{level} interval": simultaneous}
    elif not any(amount.pointwise for amount in shown):  # a result saved by version 0.1
        del intervals[f"{level} pointwise"]
    name, values = amounts.name_in(findings, frame).capitalize(), _marked(_values(shown), frame)
    made = [DisplayColumn(name, values, part=_INFERENCE)]
    for place, (heading, cells) in enumerate(intervals.items()):
        made.append(DisplayColumn(heading, cells, part=_INFERENCE, simultaneous=place == 1))
    return made


def _span(ends: tuple[str, str] | None) -> str:
    return " to ".join(ends) if ends else display.DASH


def _values(shown: Sequence[Amount]) -> list[str]:
    """Among differences of mean scores, those in percentage points are marked."""
    mixed = len({amount.in_points for amount in shown}) > 1
    cells = []
    for amount in shown:
        is_marked = mixed and amount.in_points and amount.estimate != display.DASH
        cells.append(f"{amount.estimate} pp" if is_marked else amount.estimate)
    return cells


def _marked(cells: Sequence[str], frame: pd.DataFrame) -> list[str]:
    """Among estimates that are adjusted for covariates, those that are not say so."""
    marks = zip(cells, covariates.exceptions(frame))
    return [f"{cell} {covariates.MARK}" if marked else cell for cell, marked in marks]


def with_interval(findings: Reported, frame: pd.DataFrame) -> DisplayColumn:
    """The estimate and its pointwise interval in one column: "+7.1 (-2.0, 16.3)"."""
    shown = amounts.of_rows(findings, frame)
    cells = [
        f"{value} ({', '.join(ends)})" if ends and value != display.DASH else value
        for value, ends in zip(_values(shown), (amount.pointwise for amount in shown))
    ]
    name, level = amounts.name_in(findings, frame), display.nominal(findings.confidence)
    return DisplayColumn(name.capitalize(), _marked(cells, frame), bracket=f"{level} CI")


def definition(findings: Reported, frame: pd.DataFrame, direction: str) -> str:
    """What the estimate is: "Difference: high minus low, in percentage points"."""
    name = amounts.name(findings)
    in_points = [amount.in_points for amount in amounts.of_rows(findings, frame)]
    if all(in_points):
        unit = ", in percentage points"
    elif any(in_points):
        unit = " (pp: percentage points)"
    else:
        unit = ""
    heading = amounts.name_in(findings, frame).capitalize()
    return f"{heading}: {direction.removeprefix(name + ' ')}{unit}"


def basis(findings: Reported, *, of_subgroups: bool = False) -> list[str]:
    """Sentences for an estimate that cannot be worked out from the observed figures beside it."""
    about, name, sentences = findings.about, amounts.name(findings), []
    if findings.allows_for_time:
        sentences.append(f"The {name} and p allow for {findings.time_allowed_for}; n (%) does not.")
        if findings.exposure is not None and (window := findings.exposure["window"].max()):
            sentences.append(f"A subject is at risk until {window:g} days after follow-up ends.")
    if about.n_strata and not about.covariates:
        it = "In a subgroup with several strata it" if of_subgroups else "It"
        sentences.append(f"{it} is the {name} common to the strata, not that of the crude figures.")
    if about.design == "crossover":
        sentences.append("It is averaged over the two sequences, which may differ in size.")
    if findings.effect == "odds-ratio" and not findings.is_grouped:
        sentences.append(
            "It is within subjects: those who gained the response over those who lost it."
        )
    if about.unit == "cluster":
        sentences.append("Intervals and p-values allow for the clusters.")
    return sentences


def estimates_caption(findings: Reported, frame: pd.DataFrame, direction: str) -> list[str]:
    """What the estimate is, given its `direction`, and what the intervals promise."""
    shown = amounts.of_rows(findings, frame)
    caption = [f"{definition(findings, frame, direction)}.", *basis(findings)]
    caption += covariates.in_table(findings, frame)
    if not rows.has_one_interval(findings, frame):
        if any(amount.pointwise for amount in shown):
            caption.append(BOTH_INTERVALS)
        else:
            caption.append("The intervals hold all together.")
    if findings.alternative != "two-sided":
        caption.append("Intervals are two-sided.")
    return caption + unbounded(frame)


def unbounded(frame: pd.DataFrame) -> list[str]:
    """What an infinite ratio or limit means, if there is one."""
    infinite = np.isinf(frame[["estimate", "ci_high"]].to_numpy(dtype=float)).any()
    zero = "a count or an adjusted rate" if covariates.adjusted(frame).any() else "a count"
    return [f"inf: unbounded, since {zero} is zero."] if infinite else []


def pvalues(findings: Reported, frame: pd.DataFrame) -> list[DisplayColumn]:
    """The raw p-values, and the adjusted ones where there are several."""
    headings = {"pvalue": "p"}
    if rows.is_adjusted(findings, frame):
        headings["adjusted_pvalue"] = "Adjusted p"
    return [
        DisplayColumn(
            text,
            [display.pvalue(p, findings.alpha) for p in rows.pvalues(findings, frame, name)],
            part=_INFERENCE,
            decides=name == list(headings)[-1],
        )
        for name, text in headings.items()
    ]


def margin_caption(findings: Reported) -> list[str]:
    """What a small p-value means, in a test against a margin."""
    if facts.margin(findings) is None:
        return []
    return [f"A small p shows a difference {facts.beyond_margin(findings)}."]


def pvalues_caption(findings: Reported, frame: pd.DataFrame, *, pairs: bool = False) -> list[str]:
    """How the p-values, perhaps of `pairs`, were adjusted, and how small they can be."""
    caption = []
    if rows.is_adjusted(findings, frame):
        steps = []
        if frame["term"].nunique() > 1:
            steps.append(ADJUSTMENTS[findings.adjust].caption)
        if pairs:
            steps.append("Bonferroni over the comparisons")
        caption.append(f"Adjustment: {', then '.join(steps)}.")
    elif len(frame) > 1:
        caption.append("The p-values are not adjusted for multiplicity.")
    both = frame[["pvalue", "adjusted_pvalue"]].to_numpy(dtype=float, na_value=np.nan)
    least = display.pvalue(facts.floor(findings), findings.alpha)
    if np.isclose(both, facts.floor(findings), atol=0).any() and not least.startswith("<"):
        caption.append(f"The resamples can give no p-value below {least}.")
    return caption


def tested(
    findings: Reported,
    frame: pd.DataFrame,
    name: str,
    title: str,
    columns: Sequence[DisplayColumn],
    caption: Sequence[str],
    place: Place = "screen and body",
) -> DisplayTable:
    """A table with a row for each of the frame's, ranked and flagged by their p-values."""
    return DisplayTable(
        name,
        display.label(title),
        columns,
        display.label(" ".join(caption)),
        ranking=rows.ranking(findings, frame).tolist(),
        flagged=frozenset(np.flatnonzero(rows.significant(findings, frame)).tolist()),
        place=place,
    )
