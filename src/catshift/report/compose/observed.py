"""What was observed in each row under each condition or group: n (%), or a mean score."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from catshift.engine.arrays import Bools, Floats
from catshift.report import display
from catshift.report.compose import amounts, rows
from catshift.report.compose.reported import Reported
from catshift.report.document import DisplayColumn
from catshift.results.findings import ANY_GRADE

MOST_SHOWN = 12  # with more conditions or groups, a table shows the first and the last
CRUDE = " (crude, of all strata together)"


@dataclass(frozen=True)
class Observed:
    """Rates or means `[row, name]`, and the subjects behind each."""

    names: list[str]
    values: Floats
    sizes: Floats
    is_rate: Bools  # [row]
    counted: bool = True  # the rates are observed counts over their sizes, not fitted values
    change: bool = False  # the values are mean changes
    crude: bool = False  # they ignore the strata, which the estimates beside them do not
    unadjusted: bool = False  # likewise, the covariates

    @property
    def counts(self) -> Floats:
        """The subjects at the level `[row, name]`; NaN where the value is no observed rate."""
        is_count = self.is_rate[:, None] & self.counted
        return np.where(is_count, (self.values * self.sizes).round(), np.nan)

    def columns(self) -> list[DisplayColumn]:
        """A column for each name.

        N stands in the heading if all rows share it, in a column of its own if all names do, and
        otherwise in each cell.
        """
        n_in_heading = len(self.sizes) > 0 and bool((self.sizes == self.sizes[:1]).all())
        n_in_column = not n_in_heading and bool((self.sizes == self.sizes[:, :1]).all())
        n_in_cells = not (n_in_heading or n_in_column)
        columns = []
        if n_in_column:
            columns.append(DisplayColumn("N", [display.whole(n) for n in self.sizes[:, 0]]))
        for k, name in enumerate(self.names):
            cells = [self.cell(row, k, whole=n_in_cells) for row in range(len(self.sizes))]
            bracket = f"N={self.sizes[0, k]:,.0f}" if n_in_heading else ""
            band = "Crude" if self.crude else "Observed" if self.unadjusted else ""
            columns.append(DisplayColumn(display.label(name), cells, band=band, bracket=bracket))
        return columns

    def phrase(self, row: int) -> str:
        """One row in a sentence: "4/28 (14.3%) for low and 6/28 (21.4%) for high"."""
        shown = range(len(self.names)) if len(self.names) <= 6 else (0, -1)
        figures = [f"{self.cell(row, k, whole=True)} for {self.names[k]}" for k in shown]
        remark = CRUDE if self.crude else " (observed)" if self.unadjusted else ""
        return display.joined(figures) + remark

    def cell(self, row: int, k: int, *, whole: bool) -> str:
        """A row's figure under name `k`; if `whole`, with the number that it rests on."""
        value, size = self.values[row, k], self.sizes[row, k]
        if np.isnan(value):
            return display.DASH
        if self.is_rate[row] and self.counted:
            return display.share(value * size, size, whole=whole)
        text = figure(value, self.is_rate[row], change=self.change)
        return f"{text} (N={size:,.0f})" if whole else text


def figure(value: float, is_rate: bool, *, change: bool) -> str:
    """A rate or a mean score, or a mean `change` in one."""
    if is_rate and change and not np.isnan(value):
        return f"{display.fixed(100 * value, 1, signed=True)} pp"
    return display.percent(value) if is_rate else display.fixed(value, signed=change)


def of_rows(findings: Reported, frame: pd.DataFrame, *, every: bool = False) -> Observed:
    """The responses behind the rows of `details` or `levels`; of `every` group, however many."""
    about, is_rate = findings.about, amounts.is_rate(frame)
    names = findings.compared_names
    if _of_pairs(findings):
        ends = np.column_stack([rows.numbers(frame, x) for x in ("margin_first", "margin_last")])
        pairs = np.tile(rows.numbers(frame, "n")[:, None], 2)
        return Observed(names, ends, pairs, is_rate, counted=about.term != "stratum")
    if change := about.design == "change":
        values, sizes = _changes(findings, frame)
    else:
        values, sizes = rows.responses(findings.margins, frame, about.compared)
    shown = list(range(len(names))) if every or len(names) <= MOST_SHOWN else [0, -1]
    names = [names[k] for k in shown]
    return Observed(
        names,
        values[:, shown],
        sizes[:, shown],
        is_rate,
        counted=not change,
        change=change,
        crude=findings.is_stratified,
        unadjusted=findings.has_covariates,
    )


def of_group(findings: Reported, frame: pd.DataFrame, figures: pd.DataFrame) -> list[str]:
    """One group's cell for each row of `frame`, from the `mean` and `n` in its `figures`."""
    keys = [name for name in ("stratum", "factor", "value", "term", "level") if name in figures]
    own, change = frame[keys].merge(figures, "left", keys), findings.about.design == "change"
    values, sizes = (rows.numbers(own, column)[:, None] for column in ("mean", "n"))
    seen = Observed([""], values, sizes, amounts.is_rate(frame), counted=not change, change=change)
    return [seen.cell(row, 0, whole=True) for row in range(len(own))]


def _changes(findings: Reported, frame: pd.DataFrame) -> tuple[Floats, Floats]:
    """Each row's mean change to the last condition `[row, group]`, and the subjects behind it."""
    groups, last = findings.about.compared, rows.conditions(findings)[-1]
    assert findings.transitions is not None
    shifts = rows.shifts(findings, findings.transitions[findings.transitions["condition"] == last])
    squares = {(shift.term, shift.group): shift for shift in shifts}
    values, sizes = np.full((len(frame), len(groups)), np.nan), np.zeros((len(frame), len(groups)))
    for row, (term, level) in enumerate(zip(frame["term"], frame["level"])):
        for k, group in enumerate(groups):
            if (shift := squares.get((term, group))) and (n := shift.counts.sum()):
                moved = shift.counts.sum(axis=0) - shift.counts.sum(axis=1)
                values[row, k] = moved @ rows.weights(level, shift.levels, shift.scores) / n
                sizes[row, k] = n
    return values, sizes


def _of_pairs(findings: Reported) -> bool:
    """Whether a row shows only the pairs with both responses, as its estimate does."""
    two = len(findings.about.compared) == 2 and findings.about.design != "crossover"
    return two and not findings.is_grouped and not findings.is_slope


def crude(findings: Reported) -> list[str]:
    """With strata, a sentence on the groups' own figures."""
    return ["Crude: of all strata together."] if findings.is_stratified else []


def caption(findings: Reported, frame: pd.DataFrame) -> str:
    """What the columns of `of_rows` hold, and whom they rest on."""
    return " ".join([_caption(findings, frame), *crude(findings)])


def _caption(findings: Reported, frame: pd.DataFrame) -> str:
    about, seen = findings.about, of_rows(findings, frame)
    if about.conditions:
        first, *_, last = about.conditions
        return f"Change in {changed(frame)} from {first} to {last}, of the N with both responses."
    sentences = [f"{measure(findings, frame)}."]
    if len(seen.names) < len(about.compared):
        sentences.append(f"The first and last of {findings.all_compared} are shown.")
    if about.term == "stratum" or (seen.sizes.sum(axis=1) == findings.n).all():
        return " ".join(sentences)
    if not _of_pairs(findings):
        if (seen.sizes != findings.n).any() and len(seen.names) == len(about.compared):
            sentences.append("Each figure rests on all who responded there.")
    elif (seen.sizes != findings.n).any():
        sentences.append("Each row rests on the N with both responses.")
    return " ".join(sentences)


def changed(frame: pd.DataFrame) -> str:
    """What a change in these rows is a change in."""
    is_rate = amounts.is_rate(frame)
    if not is_rate.any():
        return "mean score"
    if frame["level"].nunique() == 1:
        return f"the percentage with response '{frame['level'].iloc[0]}'"
    return "the percentage at the level shown" + ("" if is_rate.all() else ", or in mean score,")


def measure(findings: Reported, frame: pd.DataFrame) -> str:
    """What a cell of observed responses is."""
    if findings.kind.measure_in_table:
        return findings.kind.measure_in_table
    term, is_rate = findings.about.term, amounts.is_rate(frame)
    if term in ("category", "pair"):
        return "Subjects, n (%)"
    if findings.about.events and findings.margins["level"].nunique() == 2:
        return "n (%) with the event"
    if not is_rate.any():
        return "Mean scores"
    rates = "Fitted percentages" if term == "stratum" else "n (%)"
    if (frame["level"] == ANY_GRADE).all():
        return f"{rates} with the event, of any grade"
    most = findings.levels is not None and frame is findings.details
    if frame["level"].nunique() == 1:
        moved = ", the level that moved most" if most else ""
        return f"{rates} with response '{frame['level'].iloc[0]}'{moved}"
    moved = " (of a nominal endpoint, the one that moved most)" if most else ""
    return f"{rates} at the level shown{moved}" + ("" if is_rate.all() else ", or mean scores")
