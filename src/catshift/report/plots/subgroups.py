"""The forest plot of subgroups, which are read against the overall estimate and not against 0."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from catshift.engine.arrays import Floats
from catshift.report import display
from catshift.report.compose import rows, subgroups
from catshift.report.compose.reported import Reported
from catshift.report.compose.subgroups import Block
from catshift.report.plots import canvas, forest
from catshift.report.plots.effects import EffectAxis
from catshift.report.plots.estimates import Forest, left_out
from catshift.report.plots.space import RowAxis, Space

_PITCH, _ROOMY = canvas.LINE + 0.05, 0.28  # inches from one row to the next
_FEWEST_ROWS, _MOST_PANELS = 3, 3
_FIGURES = ["estimate", "pointwise_low", "pointwise_high"]


def draw(findings: Reported, space: Space) -> Figure:
    """A panel for each comparison. Each factor's own row has the overall estimate and the test."""
    blocks, row_axis, cuts = _within(findings, space)
    every_name = list(blocks[0].by_comparison)
    names = _leading(findings, every_name, min(space.most_panels(_MOST_PANELS), _MOST_PANELS))
    axes = space.panels(len(names), len(names))
    frames = [_with_overall(findings, blocks, name) for name in names]
    everything = pd.concat(frames, ignore_index=True)
    direction = subgroups.direction(findings, blocks[0])
    for ax, name, frame in zip(axes, names, frames):
        row_axis.draw(ax, named=ax is axes[0])
        heads = frame["value"].isna().to_numpy()
        plot = Forest(findings, row_axis, {"": frame}, direction, "pointwise", common=heads)
        ends = _panel(plot, everything, ax, len(names))
        _beside(findings, frame, row_axis, ax, with_figures=len(names) == 1 and space.ax is None)
        if len(every_name) > 1:
            ax.tick_params(axis="x", top=False, labeltop=False)
            canvas.entitle_panel(ax, canvas.wording(name, 40 // len(names), 6))
    for label, is_head in zip(axes[0].get_yticklabels(), heads):
        label.set_fontweight("bold" if is_head else "normal")

    adjustment = subgroups.adjustment(findings)
    remarks = [
        "" if blocks[0].measure else f"Endpoint: {everything['term'].iloc[0]}.",
        f"{forest.measure(findings, everything, of_change=False)}.",
        "Diamonds and dashed lines: the main result, of all subjects.",
        subgroups.on_covariates(findings),
        f"Interaction is tested on the scale of the {subgroups.scale(findings)}"
        + (f", and adjusted by {adjustment}." if adjustment else "."),
        subgroups.NO_FINDING,
        *forest.on_gaps(findings, everything.dropna(subset="value"), _limits(everything), ends),
        *cuts,
        left_out(len(names), len(every_name), "comparison", "leading"),
    ]
    return space.close(axes, max(row_axis.inches, 0.6), " ".join(filter(None, remarks)))


def _leading(findings: Reported, comparisons: Sequence[str], most: int) -> list[str]:
    """The `most` comparisons to draw: those with a significant interaction, then the first."""
    tests = subgroups.tests(findings)
    ranked = dict.fromkeys([*tests["comparison"][subgroups.differs(findings, tests)], *comparisons])
    return sorted(list(ranked)[:most], key=comparisons.index)


def _within(findings: Reported, space: Space) -> tuple[list[Block], RowAxis, list[str]]:
    """The blocks that fit the space, their axis, and remarks on what does not."""
    room = max(int(space.height / _PITCH), _FEWEST_ROWS)
    while True:
        leading, cut = subgroups.leading_blocks(findings, room)
        blocks, further_cut = _fitting(leading, room)
        labels = [label for block in blocks for label in (block.title, *block.frame["value"])]
        pitch = float(np.clip(space.height / len(labels), _PITCH, _ROOMY))
        row_axis = space.row_axis(labels, pitch if len(labels) <= 12 else _PITCH, 28)
        if row_axis.inches <= space.height + 1e-9 or len(labels) <= _FEWEST_ROWS:
            return blocks, row_axis, [cut, further_cut]
        room = len(labels) - 1  # some names took several lines


def _fitting(blocks: Sequence[Block], room: int) -> tuple[list[Block], str]:
    """If even one measure has too many rows: the first factors, and the largest subgroups."""
    kept, free = [], room
    for block in blocks:
        if free < min(len(block.frame), 2) + 1:
            break
        sizes = (block.frame["n_first"] + block.frame["n_second"]).to_numpy()
        largest = np.sort(np.argsort(-sizes, kind="stable")[: free - 1])
        frames = {name: frame.iloc[largest] for name, frame in block.by_comparison.items()}
        kept.append(Block(block.measure, block.factor, frames))
        free -= len(largest) + 1
    shown, total = (sum(len(block.frame) for block in some) for some in (kept, blocks))
    remark = f"{shown:,} of {total:,} subgroups are drawn: of the first factors, the largest."
    return kept, remark if shown < total else ""


def _with_overall(findings: Reported, blocks: Sequence[Block], name: str) -> pd.DataFrame:
    """One comparison's rows. Each block starts with one for all subjects, which has no `value`."""
    parts = []
    for block in blocks:
        own = block.by_comparison[name]
        parts += [own.iloc[:1].assign(value=None, **_overall(findings, own.iloc[0])), own]
    frame = pd.concat(parts, ignore_index=True)
    return frame.assign(ci_low=frame["pointwise_low"], ci_high=frame["pointwise_high"])


def _overall(findings: Reported, row: pd.Series) -> dict[str, float]:
    """The main result's figures for this measure and comparison; NaN if it has none."""
    tables, pairs = [findings.details, findings.levels], findings.comparisons
    if findings.about.term == "category":
        tables = [findings.details.assign(term=row["term"])]
    if pairs is not None and not findings.is_slope:
        tables = [pairs[(pairs["first"] == row["first"]) & (pairs["second"] == row["second"])]]
    for table in tables:
        if table is not None:
            same = table[(table["term"] == row["term"]) & (table["level"] == row["level"])]
            if len(same):
                return {column: float(same[column].iloc[0]) for column in _FIGURES}
    return dict.fromkeys(_FIGURES, np.nan)


def _limits(frame: pd.DataFrame) -> Floats:
    return frame.dropna(subset="estimate")[_FIGURES[1:]].to_numpy(dtype=float).ravel()


def _panel(plot: Forest, everything: pd.DataFrame, ax: Axes, panels: int) -> tuple[float, float]:
    """Draw one comparison on the scale that all share, and return the ends of that scale."""
    findings, frame, places = plot.findings, plot.frame, plot.row_axis.places
    axis, room = EffectAxis(findings, everything), max(int(60 / panels), 20)
    ends = axis.set(ax, rows.numbers(everything, "estimate"), _limits(everything))
    forest.draw_series(plot, frame, places, ends, {"color": canvas.INK, "marker": "s"}, ax)
    look: canvas.Style = {"color": canvas.COLOURS[0], "linestyle": (0, (4, 2)), "linewidth": 0.9}
    for head, stop in pairwise([*np.flatnonzero(frame["value"].isna()), len(frame)]):
        overall = frame["estimate"].iloc[head]
        ax.plot([overall] * 2, [places[head], places[stop - 1] + 0.4], gid="common", **look)
    intervals = f"{display.nominal(findings.confidence)} pointwise intervals"
    lines = [*axis.name(plot.direction, room), intervals]
    canvas.finish(ax, canvas.paragraphs(lines, room), grid="x")
    return ends


def _beside(
    findings: Reported, frame: pd.DataFrame, row_axis: RowAxis, ax: Axes, *, with_figures: bool
) -> None:
    """Each factor's p-value, and if there is room each subgroup's estimate and interval."""
    name = "adj. p" if subgroups.adjustment(findings) else "p"
    heads, figures = frame["value"].isna(), [""] * len(frame)
    pvalues = [display.pvalue(p, findings.alpha) for p in frame["interaction_adjusted_pvalue"]]
    if with_figures:
        figures = forest.figures(Forest(findings, row_axis, {"": frame}, "", "pointwise"))
        pvalues = [f"Interaction {name}: {p}" for p in pvalues]
    texts = [p if is_head else text for is_head, p, text in zip(heads, pvalues, figures)]
    row_axis.beside(ax, row_axis.places, texts, "" if with_figures else f"Interaction\n{name}")
