"""The observed responses as stacked bars: from 0 to 100%, or diverging from a scale's middle."""

from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from catshift.data.labels import scales
from catshift.engine.arrays import Floats
from catshift.report.compose import rows
from catshift.report.compose.reported import Reported
from catshift.report.plots import canvas, estimates
from catshift.report.plots.space import RowAxis, Space
from catshift.results import wording

_MOST_IN_LEGEND = 12
_THINNEST, _THICKEST = 0.125, 0.2  # inches, of a bar
_GAP = 0.07  # inches between endpoints
_TWO_POLES = ("agreement", "satisfaction", "support", "liking", "certainty", "change")
_MIDDLE = (0.84, 0.84, 0.84, 1.0)


@dataclass(frozen=True)
class CentredScale:
    """The levels of all endpoints in order, with their signed distances from the middle."""

    levels: list[str]
    distances: Floats
    has_poles: bool  # its words run from one pole to the other, as from disagree to agree


def scale_of(findings: Reported) -> CentredScale | None:
    """The one ordered scale of three or more levels that all endpoints are on, if there is one."""
    margins = findings.margins
    levels = list(margins["level"].unique())
    if not 3 <= len(levels) <= _MOST_IN_LEGEND:
        return None
    placing = scales.place(levels)
    if placing and placing.scale.name in _TWO_POLES:
        steps = placing.scale.steps.values()
        values = np.array(placing.steps) - (min(steps) + max(steps)) / 2
        values = -values if values[0] > values[1] and (np.diff(values) < 0).all() else values
    else:
        placing, scores = None, margins.groupby("level", sort=False)["score"]
        if margins["score"].isna().any() or (scores.nunique() > 1).any():
            return None
        values = scores.first().to_numpy(dtype=float)
        values = values - (values.min() + values.max()) / 2
    order = np.argsort(values, kind="stable")
    return CentredScale([levels[k] for k in order], values[order], placing is not None)


def levels(findings: Reported, space: Space) -> Figure:
    """Endpoints with the same levels share a legend; otherwise the bars name their levels."""
    bars = _Bars.of(findings, space)
    (ax,) = space.panels()
    tallies = bars.tallies
    scale = max((tally.levels for tally in tallies), key=len)
    shared = len(scale) <= _MOST_IN_LEGEND and all(set(t.levels) <= set(scale) for t in tallies)
    for row, tally in enumerate(tallies):
        own = scale if shared else tally.levels
        colours = canvas.shades(len(own))[[own.index(level) for level in tally.levels]]
        bars.stack(ax, row, np.nan_to_num(tally.shares), colours, [] if shared else tally.levels)
    ax.set_xlim(0, 1)
    canvas.in_hundredths(ax.xaxis, "%")
    bars.label(ax, "Share of responses")
    if shared:
        _legend(ax, canvas.shades(len(scale)), scale, bars.across(space))
    return space.close([ax], bars.row_axis.inches, *bars.remarks)


def diverging(findings: Reported, space: Space) -> Figure:
    """Levels below the middle run left, those above it right, and a middle one half each way."""
    bars, scale = _Bars.of(findings, space), scale_of(findings)
    assert scale is not None
    (ax,) = space.panels()
    sides = np.sign(scale.distances)
    colours = _two_poles(sides)
    shares = [np.zeros((len(tally.conditions), len(sides))) for tally in bars.tallies]
    for full, tally in zip(shares, bars.tallies):
        full[:, [scale.levels.index(level) for level in tally.levels]] = np.nan_to_num(tally.shares)
    lefts = np.array([full @ (1 - sides) / 2 for full in shares])
    low, high = -lefts.max(), 1 - lefts.min()
    for row, full in enumerate(shares):
        bars.stack(ax, row, full, colours, [], -lefts[row, :, None], high - low)
    ax.set_xlim(low - 0.02, high + 0.02)
    ax.axvline(0, color=canvas.INK, linewidth=0.8, zorder=0.9)
    ax.xaxis.set_major_formatter(lambda x, _: f"{abs(x):.0%}")
    name = f"Share of responses: towards '{scale.levels[0]}' (left) or '{scale.levels[-1]}' (right)"
    split = [f"'{level}' is split about the line." for level in np.array(scale.levels)[sides == 0]]
    bars.label(ax, canvas.paragraphs([name], bars.room))
    _legend(ax, colours, scale.levels, bars.across(space))
    return space.close([ax], bars.row_axis.inches, " ".join([*bars.remarks, *split]).strip())


def _two_poles(sides: Floats) -> Floats:
    """Orange below the middle and blue above it, darker towards the ends."""
    colours = np.tile(_MIDDLE, (len(sides), 1))
    for side, name in ((-1, "Oranges"), (1, "Blues")):
        depths = np.linspace(0.38, 0.8, (sides == side).sum())
        colours[sides == side] = colormaps[name](depths[::side])
    return colours


def _legend(ax: Axes, colours: Floats, names: list[str], room: int) -> None:
    handles = [Patch(facecolor=colour, linewidth=0) for colour in colours]
    canvas.legend_above(ax, handles, names, room, "right")


@dataclass(frozen=True)
class _Bars:
    """A row per endpoint, with a bar for each condition or group."""

    tallies: list[rows.Tally]
    names: list[str]  # of the bars in a row
    row_axis: RowAxis
    remarks: list[str]
    thickness: float  # of a bar, in inches
    room: int  # letters across the bars

    @classmethod
    def of(cls, findings: Reported, space: Space) -> "_Bars":
        """Every endpoint, or the most significant that fit."""
        tallies, details = list(rows.tallies(findings.margins).values()), findings.details
        names, ranking, starred = [tally.term for tally in tallies], np.arange(len(tallies)), ""
        if len(tallies) > 1 and names == list(details["term"]):
            ranking, found = rows.ranking(findings, details), rows.significant(findings, details)
            names = [f"{name} *" if star else name for name, star in zip(names, found)]
            if found.any():
                starred = f"* {estimates.significance(findings, details, overall=True)}."
        count = len(tallies[0].conditions)
        each = (min(space.height, 4.0) / len(tallies) - _GAP) / count
        thickness = float(np.clip(each, _THINNEST, _THICKEST))
        thickness = min(thickness, max(space.height - _GAP, _GAP) / count)
        kept, row_axis = estimates.fitting(space, names, ranking, count * thickness + _GAP)
        cut = estimates.left_out(len(kept), len(tallies), findings.kind.row_noun)
        conditions = wording.named(tallies[0].conditions, findings.kind.compared_noun)
        beside = min(max(map(len, conditions)), 48) + 9
        free = space.width
        if space.ax is None:  # the caller's axes have their labels outside their width
            free -= row_axis.width + beside / canvas.LETTERS
        room = max(int(free * canvas.LETTERS), 24)
        return cls(
            [tallies[k] for k in kept], conditions, row_axis, [cut, starred], thickness, room
        )

    def across(self, space: Space) -> int:
        """The letters that a legend may take, which can reach over the endpoints' names."""
        if space.ax is not None:
            return self.room
        return self.room + int(self.row_axis.width * canvas.LETTERS)

    def places(self, row: int) -> Floats:
        """The middle of each bar in a row."""
        count = len(self.tallies[row].conditions)
        steps = np.arange(count) - (count - 1) / 2
        return np.asarray(self.row_axis.places[row] + steps * self.thickness / self.row_axis.unit)

    def stack(
        self,
        ax: Axes,
        row: int,
        shares: Floats,
        colours: Floats,
        names: list[str],
        starts: Floats | float = 0.0,
        span: float = 1.0,
    ) -> None:
        """One row's bars, on an axis of this `span`. A part shows its name, or else its share."""
        bar, level = shares.nonzero()
        widths, lefts = shares[bar, level], (starts + shares.cumsum(axis=1) - shares)[bar, level]
        ys, tall = self.places(row)[bar], 0.9 * self.thickness / self.row_axis.unit
        ax.barh(ys, widths, tall, lefts, color=colours[level], edgecolor="white", linewidth=0.4)
        for y, left, width, j in zip(ys, lefts, widths, level):
            letters = int(width / span * self.room)
            if letters < (4 if names else 3) or self.thickness <= 0.1:
                continue  # too small for any text
            text = canvas.wording(names[j], letters, 1) if names else canvas.whole_percent(width)
            style = canvas.literal(7, color=canvas.ink_on(colours[j]), in_layout=False)
            ax.text(left + width / 2, y, text, ha="center", va="center_baseline", **style)

    def label(self, ax: Axes, name: str) -> None:
        """The endpoints on the left; each bar's condition and size on the right."""
        self.row_axis.draw(ax)
        conditions = canvas.wordings(self.names, 48)
        step = int(np.ceil(0.12 / self.thickness))  # bars too thin to name each
        for row, tally in enumerate(self.tallies):
            texts = [f"{x} (N={n:,.0f})" for x, n in zip(conditions, tally.counts.sum(axis=1))]
            self.row_axis.beside(ax, self.places(row)[::step], texts[::step])
        canvas.finish(ax, name)
