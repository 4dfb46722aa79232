"""An axis of effects: its scale, its null value, and its name, which says what a sign refers to."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from catshift.engine.arrays import Floats
from catshift.engine.effects.table import EFFECTS
from catshift.report.compose import amounts
from catshift.report.compose.reported import Reported
from catshift.report.plots import canvas

_FURTHEST_RATIO = 100.0  # a limit beyond this, or beyond its inverse, may run off the axis


@dataclass(frozen=True)
class EffectAxis:
    """The x axis for the estimates in the rows of `frame`."""

    findings: Reported
    frame: pd.DataFrame

    @property
    def in_points(self) -> bool:
        """Whether the estimates read as percentage points."""
        return self.findings.effect == "difference" and bool(amounts.is_rate(self.frame).all())

    def name(self, direction: str, room: int) -> list[str]:
        """Such as "Difference in mean score: high minus low", on two lines if one is too short."""
        effect = EFFECTS[self.findings.effect]
        name = amounts.name_in(self.findings, self.frame).capitalize()
        if effect.name == "difference":
            mixed = "proportion or " if amounts.is_rate(self.frame).any() else ""
            name += " in percentage points" if self.in_points else f" in {mixed}mean score"
        if self.findings.is_slope:
            return [name + direction.removeprefix(amounts.name(self.findings))]
        if effect.logarithmic:
            name += " (log scale)"
        return canvas.together(f"{name}:", direction, room)

    def set(self, ax: Axes, estimates: Floats, limits: Floats) -> tuple[float, float]:
        """Scale the axis to hold the null value and the finite values, and return its ends."""
        effect = EFFECTS[self.findings.effect]
        if effect.logarithmic:
            ends = _logarithmic(ax, estimates, limits)
        else:
            values = np.concatenate([estimates, limits, [effect.null]])
            low, high = np.min(values[np.isfinite(values)]), np.max(values[np.isfinite(values)])
            if effect.name == "superiority":
                reach = max(high - effect.null, effect.null - low)
                low, high = effect.null - reach, effect.null + reach
            pad = 0.06 * (high - low) or 0.05
            ends = low - pad, high + pad
            if self.in_points:
                canvas.in_hundredths(ax.xaxis)
        ax.set_xlim(*ends)
        ax.axvline(effect.null, color=canvas.MUTED, linewidth=0.9, zorder=1, gid="null")
        return ends


def _logarithmic(ax: Axes, estimates: Floats, limits: Floats) -> tuple[float, float]:
    near = limits[(limits > 0) & np.isfinite(limits)].clip(1 / _FURTHEST_RATIO, _FURTHEST_RATIO)
    values = np.concatenate([estimates[(estimates > 0) & np.isfinite(estimates)], near, [1.0]])
    low, high = np.log10([values.min(), values.max()])
    pad, both = 0.06 * (high - low) or 0.3, np.concatenate([estimates, limits])
    # An interval that runs off the axis needs room for its arrow.
    low -= pad * (3 if (both == 0).any() else 1)
    high += pad * (3 if np.isinf(both).any() else 1)
    ax.set_xscale("log")
    ax.xaxis.set_minor_locator(NullLocator())
    ticks = _round_ratios(low, high)
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks], **canvas.literal())
    return 10**low, 10**high


def _round_ratios(low: float, high: float) -> list[float]:
    """At most six round numbers between these powers of ten, 1 among them."""
    powers = range(math.floor(low), math.ceil(high) + 1)
    fine = [(1, 1.05, 1.1, 1.2, 8, 9, 9.5), (1, 1.2, 1.5, 2, 3, 5, 6, 8), (1, 1.5, 2, 3, 5, 7)]
    if high - low > 0.15:  # the finest steps would crowd
        del fine[0]
    for steps in (*fine, (1, 2, 5), (1, 3), (1,)):
        ticks = [x * 10.0**k for k in powers for x in steps if low <= math.log10(x) + k <= high]
        if len(ticks) <= 6:
            return ticks
    return [10.0**k for k in powers if low <= k <= high and k % math.ceil(len(powers) / 6) == 0]
