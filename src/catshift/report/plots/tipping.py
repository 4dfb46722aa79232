"""The tipping point's grid: the verdict for each number of events among the missing."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from catshift.report.compose import tipping
from catshift.report.compose.reported import Reported
from catshift.report.plots import canvas
from catshift.report.plots.space import Space

# They differ in lightness too, for print and for the colour-blind.
_SHADES = {"lower": "#D98A4B", "not significant": "#F1F2F4", "higher": "#9CC9E8"}
_HEIGHT = 3.8  # inches
_Y_ROOM = 52  # letters along that height
_MOST_RULED = 40  # cells along a side, for lines between them


def draw(findings: Reported, space: Space) -> Figure:
    """The verdicts as shades, with the observed rates and the nearest other verdict marked."""
    grid = findings.tipping
    assert grid is not None
    (ax,) = space.panels()
    key = _shade(findings, grid, ax)
    marks = {
        "at the observed rates": (tipping.nearest(grid), "o", canvas.INK),
        "nearest other verdict": (tipping.nearest(grid[grid["tipped"]]), "D", "white"),
        "worst case": (grid[grid["worst"]], "X", canvas.INK),
    }
    for name, (cell, marker, face) in marks.items():
        if len(cell):
            look: canvas.Style = {"ls": "none", "color": canvas.INK, "clip_on": False, "gid": name}
            place = cell["imputed_first"].to_numpy(), cell["imputed_second"].to_numpy()
            (key[name],) = ax.plot(*place, marker=marker, mfc=face, **look)

    room = max(int(space.width * canvas.LETTERS) - 12, 30)
    x, y = (
        (f"{name}:", f"how many of the {n:,} missing had {tipping.event(findings)}")
        for name, n in zip(findings.compared_names, tipping.missing(grid))
    )
    x_name = canvas.paragraphs(canvas.together(*x, room), room)
    canvas.finish(ax, x_name, canvas.paragraphs(canvas.together(*y, _Y_ROOM), _Y_ROOM))
    canvas.legend_above(ax, list(key.values()), list(key), room)
    remark = f"Endpoint: {findings.details['term'].iloc[0]}. {tipping.basis(findings)}"
    return space.close([ax], _HEIGHT, f"{remark} {tipping.NO_PROBABILITY}")


def _shade(findings: Reported, grid: pd.DataFrame, ax: Axes) -> dict[str, Artist]:
    """Colour each cell by its verdict, and return a key to those that occur."""
    sides = [count + 1 for count in tipping.missing(grid)]
    shade = grid["verdict"].map(list(_SHADES).index).to_numpy(dtype=int).reshape(sides)
    ax.imshow(
        shade.T,
        ListedColormap(list(_SHADES.values())),
        vmin=0,
        vmax=len(_SHADES) - 1,
        origin="lower",
        aspect="auto",
        interpolation="nearest",
    )
    if max(sides) <= _MOST_RULED:
        ax.vlines(np.arange(1, sides[0]) - 0.5, -0.5, sides[1] - 0.5, "white", linewidth=0.6)
        ax.hlines(np.arange(1, sides[1]) - 0.5, -0.5, sides[0] - 0.5, "white", linewidth=0.6)
    ax.set(xlim=(-0.5, sides[0] - 0.5), ylim=(-0.5, sides[1] - 0.5))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    names, present = tipping.verdicts(findings), set(grid["verdict"])
    return {
        names[verdict]: Patch(facecolor=colour, edgecolor=canvas.MUTED, linewidth=0.5)
        for verdict, colour in _SHADES.items()
        if verdict in present
    }
