"""Every row as a point: its estimate against its p-value."""

import itertools
import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from catshift.engine.arrays import Floats
from catshift.engine.effects.table import EFFECTS
from catshift.report import display
from catshift.report.compose import covariates, rows
from catshift.report.compose.reported import Reported
from catshift.report.plots import canvas, estimates
from catshift.report.plots.arranging import RULER
from catshift.report.plots.effects import EffectAxis
from catshift.report.plots.space import Space
from catshift.results.significance import pvalue_decimals

_MOST_PANELS = 4
_MOST_NAMED = 8
_ABOVE_LEAST = 0.5  # the height, in powers of ten, of "<0.0001" over 0.0001
# Where a name may go, in points from its marker, the nearest first.
_OFFSETS = sorted(
    itertools.product((-6, 6, -16, 16, -32, 32, -56, 56), range(-60, 61, 5)),
    key=lambda offset: math.hypot(offset[0], 1.5 * offset[1]),
)


def draw(findings: Reported, space: Space) -> Figure:
    """A panel for each pair that was compared, on the same axes; or one of `details`."""
    pairs, whole = findings.comparisons, findings.details
    parts = [(findings.about.direction, whole)]
    if pairs is not None:
        findings, whole = findings.in_pairs(), pairs
        by_pair = pairs.groupby(["first", "second"], sort=False)
        parts = [(rows.direction(findings, part), part) for _, part in by_pair]
    shown = parts[-space.most_panels(_MOST_PANELS) :]
    columns, height = min(len(shown), 2), 2.3 if len(shown) > 1 else 2.8
    axes = space.panels(len(shown), columns)
    axis, points = EffectAxis(findings, whole), []
    top = max(np.nanmax([*_heights(findings, whole), 0]), -math.log10(findings.alpha))
    room = int((space.width / columns - 0.6) * canvas.LETTERS)
    for ax, (direction, frame) in zip(axes, shown):
        ends = axis.set(ax, rows.numbers(whole, "estimate"), np.array([]))
        points.append(_points(findings, frame, ends, ax))
        _pvalue_axis(ax, 1.12 * top, findings.alpha)
        name = canvas.paragraphs(axis.name(direction, room), max(room, 24))
        canvas.finish(ax, name, f"{_raw(findings).capitalize()} p-value (log scale)")
    figure = space.close(axes, height, *_remarks(findings, whole, len(shown), len(parts)))
    for ax, (_, frame), xy in zip(axes, shown, points):
        _name(findings, frame, xy, ax)
    return figure


def _raw(findings: Reported) -> str:
    """The word for a p-value before multiplicity, which must not seem to deny any covariates."""
    return "raw" if findings.has_covariates else "unadjusted"


def _heights(findings: Reported, frame: pd.DataFrame) -> Floats:
    """The p-values that a table shows as "<0.0001" are all at one height."""
    pvalues, decimals = rows.pvalues(findings, frame, "pvalue"), pvalue_decimals(findings.alpha)
    least = 10.0**-decimals
    return np.where(pvalues < least, decimals + _ABOVE_LEAST, -np.log10(pvalues.clip(least)))


def _points(findings: Reported, frame: pd.DataFrame, ends: tuple[float, float], ax: Axes) -> Floats:
    """Draw the rows, and return where `[row, x and y]`. A ratio of 0 or infinity is at the edge."""
    x, y = rows.numbers(frame, "estimate"), _heights(findings, frame)
    found, shapes = rows.significant(findings, frame), np.full(len(x), "o")
    shapes[x < ends[0]], shapes[x > ends[1]] = "<", ">"
    x = x.clip(*ends)
    looks: dict[str, canvas.Style] = {
        "others": {"color": canvas.MUTED, "mfc": "none", "ms": 4, "mew": 0.7},
        "significant": {"color": canvas.COLOURS[1], "ms": 5},
    }
    for (gid, look), chosen in zip(looks.items(), (~found, found)):
        for shape in "o<>":
            these = chosen & (shapes == shape)
            ax.plot(x[these], y[these], shape, clip_on=False, zorder=3, gid=gid, **look)
    return np.column_stack([x, y])


def _pvalue_axis(ax: Axes, top: float, alpha: float) -> None:
    decimals = pvalue_decimals(alpha)
    powers = range(0, min(math.floor(top), decimals) + 1, math.ceil(top / 7))
    ticks: dict[float, str] = {power: display.fixed(10.0**-power, power) for power in powers}
    if top > decimals + _ABOVE_LEAST:
        ticks[decimals + _ABOVE_LEAST] = display.pvalue(0, alpha)
    ax.set_yticks(list(ticks), list(ticks.values()), **canvas.literal())
    ax.set_ylim(-0.03 * top, top)
    ax.axhline(-math.log10(alpha), color=canvas.MUTED, linewidth=0.8, linestyle=(0, (1, 2)))


def _remarks(findings: Reported, whole: pd.DataFrame, shown: int, panels: int) -> list[str]:
    noun, values = findings.kind.row_noun, rows.numbers(whole, "estimate")
    tested = estimates.significance(findings, whole, overall=findings.comparisons is None)
    sentences = [
        f"A point for each {noun}, of {len(findings.details):,}; equal ones overlap.",
        f"Filled: {tested}. Dotted line: {_raw(findings)} p = {findings.alpha:g}.",
    ]
    if EFFECTS[findings.effect].logarithmic and (np.isinf(values) | (values == 0)).any():
        sentences.append("A triangle at the edge is an estimate of 0 or infinity.")
    if np.isnan(values + _heights(findings, whole)).any():
        sentences.append(f"A {noun} with no estimate or p-value has no point.")
    if findings.has_covariates:
        sentences.append(covariates.in_plot(findings, whole, daggers=False))
    return [" ".join(sentences), estimates.left_out(shown, panels, "comparison", "last")]


def _name(findings: Reported, frame: pd.DataFrame, xy: Floats, ax: Axes) -> None:
    """Name the leading points, each at the nearest spot that is free of names and markers."""
    leading = rows.pvalues(findings, frame, "pvalue") <= findings.alpha
    drawn = np.isfinite(xy.sum(axis=1))
    order = [k for k in rows.ranking(findings, frame) if leading[k] and drawn[k]][:_MOST_NAMED]
    pixels, point = ax.transData.transform(xy), ax.figure.dpi / 72
    taken: list[Bbox] = []
    names = canvas.wordings([frame["term"].iloc[k] for k in order], 30) if order else []
    for k, name in zip(order, names):
        look = canvas.literal(6.5, va="center", in_layout=False, gid="name")
        look["bbox"] = {"facecolor": "white", "linewidth": 0, "pad": 0.5}
        probe = ax.text(0, 0, name, **look)
        width, height = probe.get_window_extent(RULER).size
        probe.remove()
        for dx, dy in _OFFSETS:
            near = pixels[k] + np.array([dx, dy]) * point
            box = Bbox.from_bounds(near[0] - width * (dx < 0), near[1] - height / 2, width, height)
            leader = np.linspace(pixels[k], near, 12)
            if _is_free(box.padded(1.2 * point), leader, taken, pixels[drawn], ax):
                taken.append(box)
                line = {"arrowstyle": "-", "color": canvas.MUTED, "lw": 0.5, "shrinkA": 0}
                line |= {"shrinkB": 2.5, "relpos": (int(dx < 0), 0.5), "patchA": None}
                look |= {"ha": "right" if dx < 0 else "left", "arrowprops": line}
                ax.annotate(name, tuple(xy[k]), (dx, dy), textcoords="offset points", **look)
                break


def _is_free(box: Bbox, leader: Floats, taken: list[Bbox], markers: Floats, ax: Axes) -> bool:
    inside = ax.bbox.count_contains(box.corners()) == 4
    clear = not box.padded(2 * ax.figure.dpi / 72).count_contains(markers)
    return inside and clear and not any(b.overlaps(box) or b.count_contains(leader) for b in taken)
