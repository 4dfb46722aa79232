"""Any table of a result as a row for each number, under a key that says what the number is."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from catshift.data.columns import label_of
from catshift.report import display
from catshift.report.compose import amounts, facts, rows
from catshift.report.compose.reported import Reported
from catshift.results.findings import ANY_EVENT, MEAN_SCORE

COLUMNS = ["table", "term", "group", "comparison", "level", "statistic", "value"]
_BETWEEN = " / "  # the parts of one key

Labels = list[str] | str

# Numbers that say which row this is, as labels do.
_POSITIONS = ("day", "imputed_first", "imputed_second", "enrolled")
_OF_TEST = re.compile(r".*pvalue.*|(.*_)?(statistic|df|z)")
_OF_EFFECT = re.compile(
    r"(.*_)?(estimate|difference|ratio)(_low|_high)?|(ci|pointwise)_(low|high)|standard_error|"
    r"(margin|adjusted)_(first|last)|covariate_adjusted"
)
# In these tables `level` is that of the estimate, while the test is of all the endpoint's levels.
_TESTED_WHOLE = ("details", "comparisons", "period_effects")
_STATISTICS = {
    "statistic": "test_statistic",
    "ci_low": "simultaneous_low",
    "ci_high": "simultaneous_high",
    "low": "own_rate_low",
    "high": "own_rate_high",
    "pvalue_ci_low": "pvalue_monte_carlo_low",
    "pvalue_ci_high": "pvalue_monte_carlo_high",
    "power_ci_low": "power_monte_carlo_low",
    "power_ci_high": "power_monte_carlo_high",
}


@dataclass(frozen=True)
class Contrast:
    """What the numbers of one table compare, where its rows do not say."""

    control: str = ""  # what each group of a table by group is set against
    estimated: str = ""  # "high vs placebo", "trend"
    tested: str = ""  # "all groups"
    effect: str = "estimate"  # "difference", "odds_ratio"
    of_change: bool = False

    @classmethod
    def of(cls, findings: Reported, table: str) -> Self:
        """Those of a test."""
        about = findings.about
        first, last = about.compared[0], about.compared[-1]
        in_pairs = table in ("comparisons", "comparison_levels", "incidence", "transitions")
        effect = amounts.name(findings.in_pairs() if in_pairs else findings)
        estimated = tested = "trend" if findings.is_slope else versus(last, first)
        if len(about.compared) > 2 and not findings.is_slope:
            tested = f"all {findings.kind.compared_noun}s"
        if table == "result" and facts.compares_strata(findings):
            tested = "all strata"
        elif table == "period_effects":
            estimated = tested = versus("period 2", "period 1")
        elif table == "slopes":
            estimated, effect = "trend", "slope"
        return cls(first, estimated, tested, effect.replace(" ", "_"), about.design == "change")


def versus(second: str, first: str) -> str:
    """A comparison: "high vs placebo"."""
    return joined([second, first], " vs ")


def joined(parts: Sequence[str], between: str = _BETWEEN) -> str:
    """One key of several labels. A label that would make it ambiguous is in quotation marks."""
    present = [part for part in parts if part]
    if len(present) > 1:
        present = [json.dumps(x, ensure_ascii=False) if between in x else x for x in present]
    return between.join(present)


def melted(table: str, frame: pd.DataFrame, contrast: Contrast) -> pd.DataFrame:
    """The `COLUMNS` for each number that exists, in the order of the frame's rows."""
    names = [name for name in frame.columns if _holds_numbers(frame, name)]
    values = np.column_stack([rows.numbers(frame, name) for name in names])  # [row, column]
    exists = ~np.isnan(values)
    keys = _Keys(frame)
    of_columns = [keys.of_column(table, name, contrast) for name in names]
    melt = {}
    for part in _Key._fields:
        labels = np.empty(values.shape, dtype=object)
        for place, key in enumerate(of_columns):
            labels[:, place] = getattr(key, part)
        melt[part] = labels[exists]
    return pd.DataFrame({"table": table, **melt, "value": values[exists]})


def _holds_numbers(frame: pd.DataFrame, name: str) -> bool:
    return name not in _POSITIONS and pd.api.types.infer_dtype(frame[name]) != "string"


class _Key(NamedTuple):
    """Each part of the key of a column's numbers: one label for all, or one for each row."""

    term: Labels
    group: Labels
    comparison: Labels
    level: Labels
    statistic: Labels


class _Keys:
    """The labels of a frame's rows, from which each column's keys are made."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame
        labels = self._labels
        self.term = labels("term")
        if "term" not in frame and "family" in frame:
            self.term = [family or ANY_EVENT for family in labels("family")]
        elif ANY_EVENT in self.term:
            terms = {"", *self.term}  # a body system goes by its name, unless a term has that too
            systems = [joined([ANY_EVENT, x]) if x in terms else x for x in labels("family")]
            self.term = [system if x == ANY_EVENT else x for x, system in zip(self.term, systems)]
        subgroup = [x and f"{x}={y}" for x, y in zip(labels("factor"), labels("value"))]
        # Who a row is about, with and without the arm or condition.
        self.within = _by_row(labels("stratum"), subgroup)
        self.group = _by_row(labels("stratum"), subgroup, labels("group"), labels("condition"))
        self.arm = _by_row(labels("group"), labels("condition"))
        positions = [[f"{x}={y}" for y in labels(x)] for x in _POSITIONS if x in frame]
        self.level = _by_row(labels("level"), *positions)
        self.pair = list(map(versus, labels("second"), labels("first")))

    def _labels(self, name: str) -> list[str]:
        if name not in self._frame:
            return [""] * len(self._frame)
        return [_label(value) for value in self._frame[name].tolist()]

    def of_column(self, table: str, name: str, contrast: Contrast) -> _Key:
        """The key of each of one column's numbers."""
        is_test, is_effect = _OF_TEST.fullmatch(name), _OF_EFFECT.fullmatch(name)
        group = self.within if is_test or is_effect else self.group
        comparison: Labels = ""
        if name.startswith("overall_"):
            comparison = contrast.tested
        elif "first" in self._frame:
            comparison = "trend" if contrast.effect == "slope" else self.pair
        elif (is_test or is_effect) and any(self.arm):
            comparison = [versus(arm, contrast.control) for arm in self.arm]
        elif is_test or is_effect:
            comparison = contrast.tested if is_test else contrast.estimated
        if name.startswith("interaction_"):
            group = self._labels("factor")
        level = "" if is_test and table in _TESTED_WHOLE else self.level
        return _Key(self.term, group, comparison, level, self._statistic(name, contrast))

    def _statistic(self, name: str, contrast: Contrast) -> Labels:
        """A name that means one thing, and says which interval a limit is of."""
        if name == "estimate":
            return contrast.effect
        if name == "mean" and "level" in self._frame:
            of_rate, of_score = "proportion", "mean_score"
            if contrast.of_change:
                of_rate, of_score = "change_in_proportion", "change_in_mean_score"
            return [of_score if x == MEAN_SCORE else of_rate for x in self._labels("level")]
        if name in _STATISTICS or name.startswith("pointwise_"):
            return _STATISTICS.get(name, name)
        return re.sub(r"_(low|high)$", r"_pointwise_\1", name.removeprefix("overall_"))


def _label(value: object) -> str:
    if isinstance(value, str):
        return value
    return "" if display.absent(value) else label_of(value)


def _by_row(*columns: Sequence[str]) -> list[str]:
    return [joined(parts) for parts in zip(*columns)]
