"""The panels of a figure, placed so that each has a given height and its labels have room.

Matplotlib's constrained layout fits panels into a figure of a given size. Here the figure's height
follows from the panels', which takes one measurement of the text in place of several.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox

from catshift.engine.arrays import Floats
from catshift.report.plots.style import DPI, PAD

_HINTING = 1.02  # text may be this much wider once it is fitted to the pixels of an image
_NARROWEST = 0.3  # inches, of a panel


class _Ruler(RendererBase):
    """A renderer that only measures. Matplotlib remembers what each renderer has measured."""

    def points_to_pixels(self, points: Any) -> Any:  # a number or an array
        return points * DPI / 72

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: object
    ) -> tuple[float, float, float]:
        sizes = text_to_path.get_text_width_height_descent(s, prop, ismath=False)
        width, height, descent = map(self.points_to_pixels, sizes)
        return _HINTING * width, height, descent


RULER = _Ruler()


class _LabelRoom(NamedTuple):
    """The inches that labels take on each side of a panel."""

    left: float
    bottom: float
    right: float
    top: float


def arrange(figure: Figure, axes: Sequence[Axes], height: float, remarks: Text | None) -> None:
    """Place a grid of axes, each `height` inches tall, above the remarks."""
    columns = len({ax.get_position().x0 for ax in axes})
    foot = 0.0 if remarks is None else remarks.get_window_extent(RULER).height / DPI + 2 * PAD
    # The ticks depend on a panel's size, so it is measured at about the size that it will have.
    _place(figure, axes, columns, height, foot, np.zeros((len(axes), 4)))
    margins = np.array(
        [_around(ax, [ax.get_tightbbox(RULER, for_layout_only=True)]) for ax in axes]
    )
    _place(figure, axes, columns, height, foot, margins)
    # Now that the panels are narrower, a legend or the last tick's label may reach further out.
    overhangs = np.array([_around(ax, _along_width(ax)) for ax in axes])
    _place(figure, axes, columns, height, foot, np.maximum(margins, overhangs))
    if remarks is not None:
        remarks.set_y(PAD / figure.get_figheight())


def _along_width(ax: Axes) -> list[Bbox | None]:
    legend = ax.get_legend()
    x_axis = ax.xaxis.get_tightbbox(RULER, for_layout_only=True)
    return [x_axis, None if legend is None else legend.get_window_extent(RULER)]


def _around(ax: Axes, boxes: Sequence[Bbox | None]) -> _LabelRoom:
    inner = ax.bbox
    outer = Bbox.union([inner, *(box for box in boxes if box is not None)])
    pixels = inner.x0 - outer.x0, inner.y0 - outer.y0, outer.x1 - inner.x1, outer.y1 - inner.y1
    return _LabelRoom(*(side / DPI for side in pixels))


def _place(
    figure: Figure, axes: Sequence[Axes], columns: int, height: float, foot: float, margins: Floats
) -> None:
    """Panels of one size. A row or column has the widest of its `margins [panel, side]`."""
    rows = math.ceil(len(axes) / columns)
    grid = np.zeros((rows * columns, 4))
    grid[: len(axes)] = margins
    grid = grid.reshape(rows, columns, 4) + PAD
    left, _, right, _ = grid.max(axis=0).T
    _, bottom, _, top = grid.max(axis=1).T

    page_width = figure.get_figwidth()
    page_height = float((top + height + bottom).sum()) + foot
    width = max((page_width - left.sum() - right.sum()) / columns, _NARROWEST)
    x = (left + width + right).cumsum() - right - width
    y = page_height - (top + height + bottom).cumsum() + bottom
    figure.set_figheight(page_height)
    for place, ax in enumerate(axes):
        row, column = divmod(place, columns)
        inches = np.array([x[column], y[row], width, height])
        ax.set_position(tuple(inches / [page_width, page_height, page_width, page_height]))
        ax.set_in_layout(True)  # for the figure's own layout, once a caller adds to it
