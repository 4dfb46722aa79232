"""Figures and axes that look the same under any Matplotlib style of the caller's.

Matplotlib fills in whatever is not given from `rcParams`, which all threads share, so that even
`rc_context` would restyle another thread's figures. These classes give their own values instead.
"""

from typing import Any

from matplotlib import cbook
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

Style = dict[str, Any]  # keyword arguments of Matplotlib, each of its own type

INK, MUTED, FAINT = "#1B1F24", "#6B7280", "#E5E7EB"
SIZE = 8  # points
DPI = 100
PAD = 0.04  # inches around each panel's labels
TEXT: Style = {"color": INK, "fontweight": "normal", "fontstyle": "normal", "usetex": False}
LEGEND: Style = {
    "frameon": False,
    "numpoints": 1,
    "scatterpoints": 1,
    "markerscale": 1,
    "borderpad": 0.4,
    "borderaxespad": 0.5,
    "labelspacing": 0.5,
    "handlelength": 2,
    "handleheight": 0.7,
    "handletextpad": 0.8,
    "columnspacing": 2,
}
SAVING: Style = {"facecolor": "white", "edgecolor": "white", "transparent": False}
_LINE: Style = {
    "linewidth": 1.5,
    "markersize": 6,
    "markeredgewidth": 1,
    "solid_capstyle": "projecting",
    "markerfacecolor": "auto",
    "markeredgecolor": "auto",
}


class Panel(Axes):
    """Axes with dark text on white, and no grid."""

    def clear(self) -> None:
        super().clear()
        self.set(facecolor="white", xmargin=0.05, ymargin=0.05)
        self.spines[:].set(edgecolor=MUTED, linewidth=0.8, visible=True)
        self.grid(False, which="both")
        self.tick_params(direction="out", length=3.5, width=0.8, pad=3.5, color=MUTED)
        self.tick_params(bottom=True, left=True, top=False, right=False)
        self.tick_params(labelcolor=INK, labelsize=SIZE, labelfontfamily="DejaVu Sans")
        self.tick_params(grid_color=FAINT, grid_linewidth=0.6, grid_linestyle="-", grid_alpha=1)
        for axis in (self.xaxis, self.yaxis):
            axis.labelpad = 4
            axis.set_minor_locator(NullLocator())
            axis.get_offset_text().set(**TEXT)

    def plot(self, *args: Any, **kwargs: Any) -> list[Line2D]:
        # An unclipped line with no points would claim the figure's corner in the layout.
        style: Style = _LINE | {"in_layout": False} | cbook.normalize_kwargs(kwargs, Line2D)
        return super().plot(*args, **style)

    def axvline(self, *args: Any, **kwargs: Any) -> Line2D:
        return super().axvline(*args, **_LINE | cbook.normalize_kwargs(kwargs, Line2D))

    def axhline(self, *args: Any, **kwargs: Any) -> Line2D:
        return super().axhline(*args, **_LINE | cbook.normalize_kwargs(kwargs, Line2D))


class Page(Figure):
    """A white figure of this size in inches, whose axes are `Panel`s."""

    def __init__(self, width: float, height: float) -> None:
        plain: Style = {"facecolor": "white", "frameon": True, "layout": "none"}
        super().__init__((width, height), DPI, **plain)

    def make_adaptable(self) -> None:
        """From now on, lay it out whenever it is drawn, to make room for what is added."""
        self.set_layout_engine("constrained", w_pad=PAD, h_pad=PAD, wspace=0.02, hspace=0.02)

    def add_subplot(self, *args: Any, **kwargs: Any) -> Any:
        return super().add_subplot(*args, **{"axes_class": Panel} | kwargs)
