"""Where a plot goes: onto a page of its own or into the caller's axes, and how much fits there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from catshift.engine.arrays import Floats
from catshift.report.plots import arranging, canvas

_ON_A_PAGE = 6.6  # inches of rows, which leave room for legends, axis names and a title
_AT_MOST = 180.0  # inches; a PDF page ends at 200
_STRIPE = "#F3F4F6"
_LONG_NAME = 60  # letters, past which names get a wider column


@dataclass(frozen=True)
class Space:
    """The caller's axes, if any, and whether every row is wanted whatever the room."""

    ax: Axes | None = None
    all_rows: bool = False

    @property
    def height(self) -> float:
        """The inches that rows may take."""
        if self.all_rows:
            return _AT_MOST
        return _ON_A_PAGE if self.ax is None else self.ax.bbox.height / self.ax.figure.dpi

    @property
    def width(self) -> float:
        """In inches: of the page, or of the caller's axes."""
        return canvas.WIDTH if self.ax is None else self.ax.bbox.width / self.ax.figure.dpi

    def most_panels(self, on_a_page: int) -> int:
        """The most panels to draw, given how many fit `on_a_page`."""
        if self.ax is not None:
            return 1
        return 20 * on_a_page if self.all_rows else on_a_page

    def panels(self, count: int = 1, columns: int = 1) -> list[Axes]:
        """The caller's axes, or `count` new ones in a grid. `close` gives them their height."""
        if self.ax is not None:
            return [self.ax]
        figure, grid_rows = canvas.figure(_ON_A_PAGE), math.ceil(count / columns)
        return [figure.add_subplot(grid_rows, columns, k + 1) for k in range(count)]

    def close(self, axes: Sequence[Axes], height: float, *remarks: str) -> Figure:
        """Put the remarks underneath, and make a new figure's panels `height` inches tall."""
        ax, figure = axes[0], axes[0].figure.figure
        text = canvas.paragraphs(remarks, max(int(self.width * canvas.LETTERS), 30))
        if self.ax is not None:
            ax.set_xlabel("\n".join(filter(None, [ax.get_xlabel(), text])), **canvas.literal())
        else:
            below = figure.supxlabel(text, x=0.008, ha="left", **canvas.literal()) if text else None
            arranging.arrange(figure, axes, height, below)
        return figure

    def row_axis(self, names: Sequence[str], least: float | Floats, width: int = 36) -> "RowAxis":
        """An axis with a row for each name, each at `least` so many inches tall."""
        if max(map(len, names)) > _LONG_NAME:
            width += 12
        labels = canvas.wordings(names, width, 10 if self.ax is None else 2)
        lines = np.array([label.count("\n") + 1 for label in labels])
        return RowAxis(labels, np.maximum(least, canvas.LINE * lines + 0.05))

    def holds(self, row_axis: "RowAxis") -> int:
        """How many of the rows fit, from the top; at least one."""
        return max(int((row_axis.heights.cumsum() <= self.height).sum()), 1)


@dataclass(frozen=True)
class RowAxis:
    """The y axis of a plot with named rows, top down. Each is as tall as its name needs."""

    labels: list[str]
    heights: Floats  # inches

    @property
    def inches(self) -> float:
        """The height of all the rows."""
        return float(self.heights.sum())

    @property
    def unit(self) -> float:
        """The inches to one unit of the y axis, which is the height of the shortest row."""
        return float(self.heights.min())

    @property
    def places(self) -> Floats:
        """The middle of each row."""
        return np.round((self.heights.cumsum() - self.heights / 2) / self.unit - 0.5, 9)

    @property
    def width(self) -> float:
        """About the inches that the names take; capitals take more."""
        lines = (line for label in self.labels for line in label.split("\n"))
        return max(len(line) * (1.1 if line.isupper() else 0.88) for line in lines) / canvas.LETTERS

    def draw(self, ax: Axes, *, named: bool = True) -> None:
        """Name the rows, and shade every other one."""
        ax.set_yticks(
            self.places if named else [], self.labels if named else [], **canvas.literal()
        )
        ax.set_ylim(self.inches / self.unit - 0.5, -0.5)
        ax.tick_params(axis="y", length=0)
        for place, half in zip(self.places[::2], self.heights[::2] / self.unit / 2):
            ax.axhspan(place - half, place + half, color=_STRIPE, linewidth=0, zorder=0)
        if self.inches > _ON_A_PAGE:
            ax.tick_params(axis="x", top=True, labeltop=True)

    def beside(self, ax: Axes, places: Floats, texts: Sequence[str], heading: str = "") -> None:
        """Write a column of text to the right of the axes."""
        style = canvas.literal(textcoords="offset points", annotation_clip=False)
        for place, text in zip(places, texts):
            ax.annotate(
                text, (1, place), (6, 0), ax.get_yaxis_transform(), va="center_baseline", **style
            )
        if heading:
            ax.annotate(heading, (1, 1), (6, 5), ax.transAxes, **style).set_color(canvas.MUTED)
