"""Figures, colours and users' text, without pyplot and without changing any Matplotlib setting."""

import io
import re
import textwrap
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import takewhile
from typing import Literal

import numpy as np
from matplotlib import colormaps, font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.textpath import text_to_path
from matplotlib.transforms import ScaledTranslation

from catshift.engine.arrays import Floats, Ints
from catshift.report import display
from catshift.report.plots import style

Style = style.Style
ImageFormat = Literal["png", "svg", "pdf"]

# Okabe and Ito's palette, without the yellow that is faint on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
MARKERS = "o^sDvPX*"
INK, MUTED, FAINT, SIZE = style.INK, style.MUTED, style.FAINT, style.SIZE
WIDTH = 7.5  # inches, within the margins of A4 and US Letter
LINE = 0.135  # inches from one line of text to the next
LETTERS = 14.5  # to an inch
TILTED: Style = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
_MOST_TITLE_LINES = 10
# Matplotlib brings the first. The others serve Chinese, Japanese and Korean where installed.
_FONTS = (
    *("DejaVu Sans", "Noto Sans CJK JP", "Noto Sans CJK SC", "Source Han Sans", "Hiragino Sans"),
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Arial Unicode MS", "WenQuanYi Zen Hei"),
)
_TIMELESS: dict[ImageFormat, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


class Drawing(style.Page):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return image(self, "png", dpi=100)


def figure(height: float, width: float = WIDTH) -> Drawing:
    """An empty figure of this size in inches."""
    return Drawing(width, height)


def entitle(drawn: Figure, *titles: str | None) -> None:
    """Write the user's own titles above a figure, where there are any, and make room for them."""
    if text := "\n".join(_across(drawn, line, SIZE + 2) for line in titles if line):
        drawn.set_figheight(drawn.get_figheight() + 0.17 * len(text.splitlines()) + 0.08)
        drawn.suptitle(text, **literal(SIZE + 2))


def add_warnings(drawn: Figure, warnings: Sequence[str]) -> None:
    """Write a result's warnings under the titles of a plot that is saved alone."""
    if not warnings:
        return
    lines = [_across(drawn, f"Warning: {text}", SIZE) for text in warnings]
    drawn.set_figheight(drawn.get_figheight() + 0.16 * "\n".join(lines).count("\n") + 0.24)
    drawn.suptitle("\n".join(filter(None, [drawn.get_suptitle(), *lines])), **literal(SIZE))


def _across(drawn: Figure, text: str, size: float) -> str:
    """Text wrapped so that its widest line fits the figure, whatever its letters."""
    room = 72 * (drawn.get_figwidth() - 0.3)  # points
    font = font_manager.FontProperties(family=list(_fonts()), weight="normal", size=size)
    characters = int(2 * room / size)  # too many, unless the letters are narrow
    while True:
        wrapped = wording(text, characters, _MOST_TITLE_LINES)
        lines = wrapped.split("\n")
        widest = max(text_to_path.get_text_width_height_descent(x, font, False)[0] for x in lines)
        if widest <= room:
            return wrapped
        characters = min(characters - 1, int(max(map(len, lines)) * room / widest))


def image(drawn: Figure, kind: ImageFormat, dpi: int = 200) -> bytes:
    """The figure as a "png", "svg" or "pdf" file; the same figure gives the same bytes."""
    buffer = io.BytesIO()
    dpi = min(dpi, int(12_000 / drawn.get_figheight()))
    whole = {"bbox_inches": drawn.bbox_inches, **style.SAVING}
    drawn.savefig(buffer, format=kind, dpi=dpi, metadata=_TIMELESS[kind], **whole)
    if kind != "svg":
        return buffer.getvalue()
    # Matplotlib names clip paths and markers at random.
    names: dict[bytes, int] = {}
    return re.sub(
        rb'(id="|href="#|url\(#)([mp][0-9a-f]{10})\b',
        lambda match: b"%sshape%d" % (match[1], names.setdefault(match[2], len(names))),
        buffer.getvalue(),
    )


def pages(figures: Iterable[Figure]) -> bytes:
    """A PDF file with each figure on a page of its own size."""
    from matplotlib.backends.backend_pdf import PdfPages

    buffer = io.BytesIO()
    with PdfPages(buffer, metadata=_TIMELESS["pdf"]) as file:
        for drawn in figures:
            file.savefig(drawn, bbox_inches=drawn.bbox_inches, **style.SAVING)
    return buffer.getvalue()


def notice(text: str) -> Figure:
    """A figure that holds only this text."""
    lines = wording(text, 110, 60)
    drawn = figure(LINE * len(lines.splitlines()) + 0.5)
    drawn.make_adaptable()
    drawn.supxlabel(lines, x=0.02, ha="left", **literal())
    return drawn


@cache
def _fonts() -> dict[str, FT2Font]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    names = [name for name in _FONTS if name in installed]
    return {name: font_manager.get_font(font_manager.findfont(name)) for name in names}


def literal(size: float = SIZE, **more: object) -> Style:
    """The properties under which text is drawn as it stands, dollar signs and all."""
    return style.TEXT | {"parse_math": False, "fontfamily": list(_fonts()), "fontsize": size} | more


def wording(text: str, width: int = 60, lines: int = 2) -> str:
    """Users' text on a few lines. A character that no font has is written as its code."""
    text = "".join(
        char if any(font.get_char_index(ord(char)) for font in _fonts().values()) else _code(char)
        for char in display.label(text)
    )
    parts = textwrap.wrap(text, width) or [""]
    if len(parts) > lines:  # long labels often differ only at the end
        parts[lines - 1 :] = ["…" + text[1 - width :].lstrip()]
        if lines == 1:
            parts = [f"{text[: width // 2]}…{text[1 - width // 2 :]}"]
    return "\n".join(parts)


def together(first: str, second: str, width: int) -> list[str]:
    """Two parts of a phrase, joined if they fit on one line."""
    whole = f"{first} {second}"
    return [first, second] if "\n" in paragraphs([whole], width) else [whole]


def paragraphs(texts: Sequence[str], width: int) -> str:
    """Each text, wrapped, on lines of its own. Prose is narrower than `LETTERS` allows for."""
    return "\n".join(wording(text, width + width // 8, 8) for text in texts if text)


def wordings(texts: Sequence[str], width: int, lines: int = 1) -> list[str]:
    """Labels shortened to fit. If two would look alike, their shared start is cut instead."""
    for candidates in (texts, _without_shared_start(texts)):
        shown = [wording(text, width, lines) for text in candidates]
        if len(set(shown)) == len(set(texts)):
            return shown
    return [f"{text} ({number})" for number, text in enumerate(shown, 1)]


def _without_shared_start(texts: Sequence[str]) -> list[str]:
    shared = sum(1 for _ in takewhile(lambda chars: len(set(chars)) == 1, zip(*texts)))
    start = texts[0].rfind(" ", 0, shared) + 1
    return [f"…{text[start:]}" if start else text for text in texts]


def _code(char: str) -> str:
    return ascii(char)[1:-1]


def shades(count: int) -> Floats:
    """Colours from light to dark, for things in order."""
    return np.asarray(colormaps["YlGnBu"](np.linspace(0.16, 0.92, count)))


def series(count: int) -> list[Style]:
    """A colour and a marker for each of several series, so that either tells them apart."""
    colours = COLOURS if count <= len(COLOURS) else list(shades(count + 1)[1:])
    return [{"color": colours[i], "marker": MARKERS[i % len(MARKERS)]} for i in range(count)]


def ink_on(colour: Floats) -> str:
    """The colour of text that can be read on this one."""
    return "black" if colour[:3] @ (0.3, 0.59, 0.11) > 0.5 else "white"


def whole_percent(share: float) -> str:
    """A share in few letters, halves rounded up. Only none is 0% and only all is 100%."""
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "<1%" if share < 0.5 else ">99%"
    return f"{int(round(100 * share, 9) + 0.5)}%"


def in_hundredths(axis: Axis, suffix: str = "") -> None:
    """Show proportions as percentages. The data stay proportions, for whoever adds to the plot."""
    axis.set_major_formatter(lambda x, _: f"{round(100 * x, 9):zg}{suffix}".replace("-", "−"))


def name_places(ax: Axes, places: Floats | Ints, names: Sequence[str], inches: float) -> None:
    """Label the ticks of an x axis `inches` wide: wrapped if the names fit, or else tilted."""
    gap = 1.0  # between neighbouring ticks, as a share of the axis
    if np.ptp(places):
        nearest = np.diff(places).min()
        gap = nearest / (np.ptp(places) + nearest)
    room = int(gap * inches * LETTERS)
    words = [len(word) for name in names for word in wording(name, 999).split()]
    if max(words, default=0) <= room and max(map(len, names)) <= 2 * room:
        ax.set_xticks(places, wordings(names, max(room, 2), 3), **literal())
    else:
        ax.set_xticks(places, wordings(names, 24), **literal() | TILTED)


def entitle_panel(ax: Axes, text: str) -> None:
    """Name one of several panels."""
    ax.set_title(text, loc="left", pad=4, y=1, **literal(fontweight="bold"))


def finish(ax: Axes, x: str, y: str = "", *, grid: str | None = None) -> None:
    """Label the axes, and remove what is not needed."""
    ax.set_xlabel(x, **literal())
    ax.set_ylabel(y, **literal())
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(MUTED)
    ax.tick_params(color=MUTED)
    ax.tick_params(axis="x", labelsize=SIZE)
    ax.set_axisbelow(True)
    if grid == "y":
        ax.tick_params(axis="y", labelsize=SIZE)
        ax.grid(axis="y", color=FAINT, linewidth=0.6)
    elif grid == "x":
        if ax.get_xscale() == "linear":
            wide = len(ax.figure.axes) == 1
            ax.locator_params(axis="x", nbins=8 if wide else 5, steps=[1, 2, 2.5, 5, 10])
        ax.grid(axis="x", color=FAINT, linewidth=0.6)


def legend(ax: Axes, handles: Sequence[Artist], labels: Sequence[str], placing: Style) -> None:
    """A legend whose labels are set afterwards, since Matplotlib hides those that start with _."""
    made = ax.legend(handles, ["?"] * len(handles), fontsize=SIZE, **style.LEGEND | placing)
    for text, label in zip(made.get_texts(), labels):
        text.set(text=label, **literal())


def legend_above(
    ax: Axes,
    handles: Sequence[Artist],
    labels: Sequence[str],
    room: int,
    side: Literal["left", "right"] = "left",
) -> None:
    """A legend over the axes, in as many columns as `room` characters allow."""
    texts = wordings(labels, max(room - 3, 20), 3)
    longest = max(len(line) for text in texts for line in text.split("\n"))
    columns = max(1, room // (longest + 4))
    if sum(len(text) + 4 for text in texts) <= room:
        columns = len(texts)
    spacing = {"handletextpad": 0.4, "columnspacing": 1.2, "handlelength": 1.2, "borderaxespad": 0}
    spacing["labelspacing"] = 0.3
    lift = 0.24 if ax.xaxis.get_major_ticks(1)[0].label2.get_visible() else 0.0  # inches
    if title := ax.get_title("left"):
        lift += LINE * len(title.splitlines()) + 0.06
    above = ax.transAxes + ScaledTranslation(0, lift, ax.figure.dpi_scale_trans)
    placing = {
        "loc": f"lower {side}",
        "bbox_to_anchor": (int(side == "right"), 1),
        "bbox_transform": above,
    }
    legend(ax, handles, texts, {"ncols": columns, **placing, **spacing})
