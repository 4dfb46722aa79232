"""Repeated responses: the shift table as a heat map, and profiles over the conditions."""

import math

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from catshift.report.compose import amounts, rows
from catshift.report.compose.reported import Reported
from catshift.report.plots import canvas, estimates, forest
from catshift.report.plots.space import Space
from catshift.results import wording

MOST_LEVELS = 30  # of a heat map
MOST_PROFILES = 6
_MOST_ARMS_COUNTED = 4  # more would not fit under a tick
_TALLEST_MAP = 4.6  # inches


def _leading_terms(findings: Reported, terms: list[str], most: int) -> list[str]:
    """All in their order if they fit, or else the most significant."""
    if len(terms) <= most:
        return terms
    ranked = rows.ranked_terms(findings, findings.details)
    known = set(terms)
    return ([term for term in ranked if term in known] or terms)[:most]


def shift(findings: Reported, space: Space) -> Figure:
    """A square for each endpoint, arm and later condition; arms stand side by side."""
    margins = findings.margins
    size = margins.groupby("term")["level"].nunique().max()
    names = min(margins["level"].str.len().max(), 24) / canvas.LETTERS  # inches
    across = int(np.clip(canvas.WIDTH // (0.32 * size + names + 0.45), 1, 3))
    wordy = margins["term"].str.len().max() > 40
    down = min(across, 2 if wordy else 3)
    shifts, remarks = _chosen(findings, space.most_panels(across * down))
    arms = len({square.group for square in shifts})
    columns = arms if 1 < arms <= across else min(len(shifts), across)
    grid_rows = math.ceil(len(shifts) / columns)
    width = space.width if space.ax is not None else space.width / columns - names - 0.45
    tilted_names = 0.25 if names > 0.5 else 0.0  # inches
    height = min(0.42 * size + 0.3, _TALLEST_MAP / min(grid_rows, across) - tilted_names)
    axes = space.panels(len(shifts), columns)
    darkest = max(square.counts.max() / max(square.counts.sum(), 1) for square in shifts) or 1
    titles = []
    for square in shifts:
        named = [square.term] if margins["term"].nunique() > 1 or square.group is None else []
        if square.group is not None:
            named += wording.named([square.group], "group")
        titles.append(f"{', '.join(named)} (N={square.counts.sum():,.0f})")
    for ax, square, title in zip(
        axes, shifts, canvas.wordings(titles, max(int(width * 13), 16), 7)
    ):
        _square(square, rows.conditions(findings)[0], darkest, ax, min(width, 1.6 * height), height)
        canvas.entitle_panel(ax, title)
    key = "Subjects with both responses; darker is a larger share of N. Framed cells are unchanged."
    figure = space.close(axes, height, " ".join(filter(None, [*remarks, key])))
    if space.ax is None and width > 1.6 * height:
        for ax in axes:
            ax.set_box_aspect(1 / 1.6)
    return figure


def _chosen(findings: Reported, most: int) -> tuple[list[rows.ShiftTable], list[str]]:
    """At `most` so many squares, and remarks on what was left out."""
    table, remarks = findings.transitions, []
    assert table is not None
    arms, later = max(table["group"].nunique(), 1), list(table["condition"].unique())
    if arms * len(later) > most and len(later) > 1:
        remarks.append(f"The last of {len(later)} later conditions.")
        later = later[-1:]
    every = list(table["term"].unique())
    terms = _leading_terms(findings, every, max(most // (arms * len(later)), 1))
    shifts = rows.shifts(
        findings, table[table["term"].isin(terms) & table["condition"].isin(later)]
    )
    shifts.sort(key=lambda square: (terms.index(square.term), later.index(square.condition)))
    remarks.append(estimates.left_out(len(terms), len(every), findings.kind.row_noun))
    remarks.append(estimates.left_out(min(most, len(shifts)), len(shifts), "group", "first"))
    return shifts[:most], remarks


def _square(
    square: rows.ShiftTable, first: str, darkest: float, ax: Axes, width: float, height: float
) -> None:
    """The level under the `first` condition runs down, and the later one across."""
    size, counts = len(square.levels), square.counts
    shares = counts / max(counts.sum(), 1)
    # The root keeps the few who moved visible beside the many who did not.
    colours = colormaps["Blues"](0.02 + 0.8 * np.sqrt(shares / darkest))
    colours[counts == 0] = 1.0
    edges = np.arange(size + 1) - 0.5
    ax.pcolormesh(edges, edges, colours, edgecolor=canvas.FAINT, linewidth=0.4, shading="flat")
    for k in range(size):
        frame = Rectangle((k - 0.5, k - 0.5), 1, 1, fill=False, color=canvas.INK, linewidth=0.7)
        ax.add_patch(frame).set_clip_on(False)
    roomy = bool(height / size >= 0.27 and width / size >= 0.34)
    for before, after in zip(*counts.nonzero()):
        share, text = shares[before, after], f"{counts[before, after]:,.0f}"
        if roomy:
            text += f"\n{canvas.whole_percent(share)}"
        style = canvas.literal(7 if size <= 15 else 5, in_layout=False, gid="count")
        style["color"] = canvas.ink_on(colours[before, after])
        ax.text(after, before, text, ha="center", va="center", **style)
    ax.set(xlim=(-0.5, size - 0.5), ylim=(size - 0.5, -0.5))
    canvas.name_places(ax, np.arange(size), square.levels, width)
    ax.set_yticks(range(size), canvas.wordings(square.levels, 24), **canvas.literal())
    across, down = (max(int(inches * canvas.LETTERS), 14) for inches in (width, height))
    canvas.finish(
        ax, canvas.wording(_at(square.condition), across), canvas.wording(_at(first), down)
    )
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)


def _at(condition: str) -> str:
    """A bare number would read as a level."""
    return wording.named([condition], "condition")[0]


def profiles(findings: Reported, space: Space) -> Figure:
    """A panel for each endpoint, with a line for each arm over the conditions."""
    details, margins = findings.details, findings.margins
    terms = _leading_terms(findings, list(details["term"]), space.most_panels(MOST_PROFILES))
    columns = min(len(terms), 2)
    height = 2.6 if len(terms) == 1 else 1.5 if len(terms) > 4 else 1.9
    axes = space.panels(len(terms), columns)
    width = space.width / columns - (0.7 if space.ax is None else 0.0)
    for ax, term in zip(axes, terms):
        row = details[details["term"] == term]
        _profile(findings, row, margins[margins["term"] == term], ax, width)
        if len(details) > 1:
            canvas.entitle_panel(ax, canvas.wording(term, int(width * 13), 4))
        else:
            ax.set_ylabel(f"{canvas.wording(term, 36)}\n{ax.get_ylabel()}", **canvas.literal())
    if "group" in margins:
        arms, ax = findings.compared_names, axes[0]
        canvas.legend_above(ax, ax.lines[: len(arms)], arms, int(width * canvas.LETTERS))
    cut = estimates.left_out(len(terms), len(details), findings.kind.row_noun)
    key = "Observed, without intervals. Each point rests on all who responded there."
    return space.close(axes, height, f"{cut} {key}".strip())


def _profile(
    findings: Reported, row: pd.DataFrame, margins: pd.DataFrame, ax: Axes, width: float
) -> None:
    conditions = rows.conditions(findings)
    arms = [margins]
    if "group" in margins:
        arms = [part.drop(columns="group") for _, part in margins.groupby("group", sort=False)]
    seen = [rows.responses(arm, row, conditions) for arm in arms]
    values, sizes = (np.concatenate(parts) for parts in zip(*seen))
    places = np.arange(len(conditions))
    for line, style in zip(values, canvas.series(len(arms))):
        ax.plot(places, line, "-", markersize=4.5, clip_on=False, gid="profile", **style)
    step = math.ceil(len(places) / 12)
    canvas.name_places(ax, places[::step], conditions[::step], width)
    labels = [label.get_text() for label in ax.get_xticklabels()]
    counts = ["N=" + ", ".join(f"{n:,.0f}" for n in np.nan_to_num(ns)) for ns in sizes.T]
    if len(arms) <= _MOST_ARMS_COUNTED and sum(map(len, counts)) < width * (canvas.LETTERS - 2):
        ax.set_xticks(places[::step], [f"{a}\n{b}" for a, b in zip(labels, counts[::step])])
    ax.set_xlim(-0.4, len(places) - 0.6)
    if amounts.is_rate(row).all():
        ax.set_ylim(0, 1.1 * np.nan_to_num(values).max() or 1)
        canvas.in_hundredths(ax.yaxis, "%")
    else:  # at least a quarter of the scale, or noise would look like change
        (low, high), scores = ax.get_ylim(), rows.numbers(margins, "score")
        spare = max(np.ptp(scores) / 4 - (high - low), 0)
        low = min(max(low - spare / 2, scores.min()), low)
        ax.set_ylim(low, max(high, low + np.ptp(scores) / 4))
    name = forest.measure(findings, row, of_change=False)
    canvas.finish(
        ax, "", canvas.wording(name, 26 if len(findings.details) > 1 else 44, 3), grid="y"
    )
