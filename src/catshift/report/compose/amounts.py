"""Estimates and intervals as a reader sees them, on each scale of effect."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from catshift.engine.arrays import Bools, Floats
from catshift.engine.effects.table import EFFECTS
from catshift.report import display
from catshift.report.compose import covariates
from catshift.results.findings import MEAN_SCORE, Findings
from catshift.results.reuse import reused

_FIGURES = ("estimate", "pointwise_low", "pointwise_high", "ci_low", "ci_high")


@dataclass(frozen=True)
class Amount:
    """One row's estimate, and the ends of its intervals where it has them."""

    estimate: str
    pointwise: tuple[str, str] | None
    simultaneous: tuple[str, str] | None
    in_points: bool  # all are percentage points

    @property
    def unit(self) -> str:
        """What follows the estimate in a sentence."""
        return " percentage points" if self.in_points else ""


def name(findings: Findings) -> str:
    """What the rows' estimates are: "difference", "slope", "odds ratio"."""
    is_slope = findings.about.scores is not None and findings.effect == "difference"
    return "slope" if is_slope else EFFECTS[findings.effect].words


def name_in(findings: Findings, frame: pd.DataFrame) -> str:
    """The `name` of these rows' estimates, which with covariates says if they are adjusted."""
    return covariates.prefix(findings, frame) + name(findings)


def direction(findings: Findings, first: str, last: str) -> str:
    """Which way the effect of a comparison runs: "high minus low"."""
    text = EFFECTS[findings.effect].direction.format(first=first, last=last)
    if conditions := findings.about.conditions:
        text += f", in the change from {conditions[0]} to {conditions[-1]}"
    return text


def is_rate(frame: pd.DataFrame) -> Bools:
    """Whether each row is of a proportion. A table without levels is of proportions."""
    if "level" not in frame:
        return np.ones(len(frame), dtype=bool)
    return np.array([level != MEAN_SCORE for level in frame["level"].tolist()], dtype=bool)


@reused
def estimates_and_limits(frame: pd.DataFrame) -> Floats:
    """Each row's estimate, pointwise limits and simultaneous limits; NaN for a missing column."""
    values = np.full((len(frame), len(_FIGURES)), np.nan)
    for place, name in enumerate(_FIGURES):
        if name in frame:
            values[:, place] = frame[name].to_numpy(dtype=float, na_value=np.nan)
    return values


@reused
def of_rows(findings: Findings, frame: pd.DataFrame) -> list[Amount]:
    """Each row's estimate and intervals. Rows in the same unit get the same decimals."""
    values = estimates_and_limits(frame)
    in_points = is_rate(frame) & (findings.effect == "difference")
    values = values * np.where(in_points, 100, 1)[:, None]
    digits_in_points = _decimals(values[in_points], points=True)
    other_digits = _decimals(values[~in_points], points=False)
    amounts = []
    for row, points in zip(values.tolist(), in_points.tolist()):
        estimate, pointwise_low, pointwise_high, low, high = row
        digits = digits_in_points if points else other_digits
        amount = Amount(
            estimate=number(findings, estimate, digits, signed=True),
            pointwise=_interval(findings, pointwise_low, pointwise_high, digits),
            simultaneous=_interval(findings, low, high, digits),
            in_points=points,
        )
        amounts.append(amount)
    return amounts


def _interval(findings: Findings, low: float, high: float, digits: int) -> tuple[str, str] | None:
    if math.isnan(low) and math.isnan(high):
        return None
    return number(findings, low, digits), number(findings, high, digits)


def overall(findings: Findings) -> str:
    """The result's one estimate, with its interval."""
    points = findings.effect == "difference" and bool(is_rate(findings.details).all())
    low, high = findings.interval or (None, None)
    figures = [findings.estimate, low, high, findings.standard_error]
    values = np.array(figures, dtype=float) * (100 if points else 1)
    digits = _decimals(values[:3], points=points)
    lower, upper, error = (number(findings, x, digits) for x in values[1:])
    parts = []
    if findings.interval:
        parts.append(f"{display.nominal(findings.confidence)} interval {lower} to {upper}")
    if findings.standard_error is not None:
        parts.append(f"standard error {error}")
    estimate = number(findings, values[0], digits, signed=True)
    if points:
        estimate += " percentage points"
    return f"{estimate} ({'; '.join(parts)})" if parts else estimate


def number(findings: Findings, value: float, digits: int, *, signed: bool = False) -> str:
    """A difference has a sign. A ratio has about three digits, whatever its size."""
    if findings.effect == "difference":
        return display.fixed(value, digits, signed=signed)
    if findings.effect == "superiority":
        return display.fixed(value)
    if findings.about.scores is not None and 0.5 < value < 2:
        # Per unit of scores that span hundreds, a ratio is within a hundredth of 1.
        span = max(findings.about.scores) - min(findings.about.scores)
        return display.fixed(value, 2 + max(math.floor(math.log10(span)), 0))
    return display.ratio(value)


def _decimals(values: Floats, *, points: bool) -> int:
    """One decimal of a percentage point, or more where even the largest number needs them."""
    if points:
        return max(1, display.decimals((values / 10).ravel().tolist()) - 2)
    return display.decimals(values.ravel().tolist())
