"""A table laid out on paper, in points: its type size, its widths and its rows.

Word, RTF and LaTeX all draw these, and differ only in how wide their letters are.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Literal

from catshift.report import layout
from catshift.report.document import DisplayColumn, DisplayTable

Typeface = Callable[[str], float]  # the width of a character, in ems
Alignment = Literal["left", "centre", "right"]
Shade = Literal["none", "stripe", "head"]

SHADES: dict[Shade, str] = {"stripe": "F5F5F5", "head": "E4E9EF"}
PADDING = 2.5  # left and right in each cell
ROW_GAP = 0.6  # above and below in each cell
LEADING = 1.2  # from one line to the next, in ems
USUAL_SIZE, SMALL_SIZE = 8, 7
_INDENT = 8.0
_BAND_GAP = 4.0
_BOLD = 1.15  # how much wider bold letters are
_LABEL_EMS = 16  # a column of labels is not wrapped tighter than this
_NUMBER_EMS = 24  # numbers are wrapped only past this, as a long list of counts is
_TERSE = 6  # a heading of no more characters is not wrapped: "Adj. p"
_MOST_TOGETHER = 200.0  # the height of rows that stay on one page
_SHORT = 15  # a table of no more rows stays on one page


def sans(char: str) -> float:
    """Arial, with room for DejaVu Sans, the wider face that stands in where Arial is lacking."""
    if char in " .,:;'|ijlI":
        return 0.32
    if char in "()[]-/!ftr":
        return 0.4
    if char in "cszkvxyLEFPSTY–":
        return 0.6
    if char in "mwMW%+<>=@&#≤≥":
        return 0.95
    if layout.length(char) > 1:
        return 1.25  # an ideograph or an emoji
    return 0.72 if char.isupper() else 0.64


@dataclass(frozen=True)
class Font:
    """A typeface at a size."""

    face: Typeface
    size: float
    bold: bool = False

    @property
    def in_bold(self) -> "Font":
        """The same, in bold."""
        return Font(self.face, self.size, bold=True)

    @property
    def leading(self) -> float:
        """From one line to the next."""
        return LEADING * self.size

    def width(self, text: str) -> float:
        """Of text on one line."""
        return _ems(self.face, text) * self.size * (_BOLD if self.bold else 1)

    def height(self, text: str, room: float) -> float:
        """Of text that is wrapped between words, and within those that are wider than the room."""
        lines = 0
        for line in text.split("\n"):
            lines, filled = lines + 1, 0.0
            for word in line.split(" "):
                width = self.width(word)
                if filled and filled + width > room + 1e-6:
                    lines, filled = lines + 1, 0.0
                while width > room + 1e-6:
                    lines, width = lines + 1, width - max(room - self.size, self.size)
                filled += width + self.width(" ")
        return lines * self.leading


@lru_cache(maxsize=4096)
def _ems(face: Typeface, text: str) -> float:
    return sum(map(face, text))


@dataclass(frozen=True)
class PrintedCell:
    """A cell's text, and how it is set."""

    text: str
    width: float
    font: Font
    alignment: Alignment
    span: int = 1  # the columns that it covers
    indent: float = 0.0  # of the first line
    hanging: float = 0.0  # of further lines: deeper than any first line, so they are no new row
    underlined: bool = False  # a band, over its columns
    link: str = ""  # the anchor that it leads to

    @property
    def room(self) -> float:
        """The width that each of its lines has at least."""
        return max(self.width - 2 * PADDING - self.hanging, self.font.size)

    @property
    def height(self) -> float:
        """With the space above and below."""
        on_one_line = self.font.width(self.text) + self.indent <= self.width - 2 * PADDING + 1e-6
        room = self.width if on_one_line else self.room
        return self.font.height(self.text, room) + 2 * ROW_GAP


@dataclass(frozen=True)
class PrintedRow:
    """A row of cells."""

    cells: Sequence[PrintedCell]
    shade: Shade = "none"
    stays_with_next: bool = True  # a page must not end after it

    @cached_property
    def height(self) -> float:
        """Of its tallest cell."""
        return max(cell.height for cell in self.cells)


@dataclass(frozen=True)
class PrintedGrid:
    """A table, or those columns of it that fit across a page."""

    font: Font
    widths: Sequence[float]
    headings: Sequence[PrintedRow]
    body: Sequence[PrintedRow]

    def head_above(self, start: int) -> list[PrintedRow]:
        """For a page that starts with this row: the head that it stands under, if any."""
        if start >= len(self.body) or not self.body[start].cells[0].indent:
            return []
        head = next(row for row in reversed(self.body[:start]) if row.shade == "head")
        label = head.cells[0]
        text = f"{label.text} (continued)"
        return [
            PrintedRow(
                [PrintedCell(text, sum(self.widths), label.font, "left", len(self.widths))], "head"
            )
        ]


def fits(table: DisplayTable, face: Typeface, room: float) -> bool:
    """Whether all its columns can stand side by side, if only in small type."""
    return _fit(table.columns, Font(face, SMALL_SIZE), room)


def laid_out(table: DisplayTable, face: Typeface, room: float) -> list[PrintedGrid]:
    """The table across `room` points. One that is too wide even in small type is broken up."""
    usual, small = Font(face, USUAL_SIZE), Font(face, SMALL_SIZE)
    if _fit(table.columns, small, room) and not _fit(table.columns, usual, room):
        return [_grid(table, small, room)]
    return [_grid(panel, usual, room) for panel in _even_panels(table, usual, room)]


def _even_panels(table: DisplayTable, font: Font, room: float) -> list[DisplayTable]:
    """As few as fit, and of like widths, which tends to part the counts from the comparisons."""
    whole_width = partial(_fit, font=font, room=room)
    fewest = layout.broken_up(table, whole_width)
    for share in (0.6, 0.7, 0.8, 0.9) if len(fewest) > 1 else ():
        panels = layout.broken_up(table, partial(_fit, font=font, room=share * room), whole_width)
        if len(panels) == len(fewest):
            return panels
    return fewest


def _fit(columns: Sequence[DisplayColumn], font: Font, room: float) -> bool:
    return sum(_least_widths(columns, font)) <= room


def _whole_width(column: DisplayColumn, font: Font) -> float:
    """The width at which none of its cells wraps."""
    cell_font = font.in_bold if column.decides or column.significant else font
    widest = max(map(cell_font.width, set(column.cells)), default=0.0)
    return widest + 2 * PADDING + (0 if column.numeric else _INDENT)


def _heading_width(words: Sequence[str], font: Font) -> float:
    widest = max(map(font.in_bold.width, words), default=0.0)
    return min(widest, _LABEL_EMS * font.size) + 2 * PADDING


def _least_widths(columns: Sequence[DisplayColumn], font: Font) -> list[float]:
    """Numbers are never wrapped, labels not tightly, and headings only between words."""
    widths = []
    for place, column in enumerate(columns):
        most = (_NUMBER_EMS if column.numeric else _LABEL_EMS) * font.size
        words = column.heading.split() if len(column.heading) > _TERSE else [column.heading]
        heading = _heading_width([*words, column.subheading], font)
        heading += _gap_before(columns, place)
        widths.append(max(heading, min(_whole_width(column, font), most)))
    for band, own in DisplayTable("", "", columns).banded_columns:
        lacking = _heading_width(band.split(), font) - sum(widths[own])
        widths[own.start] += max(lacking, 0.0)
    return widths


def _widths(columns: Sequence[DisplayColumn], font: Font, room: float) -> list[float]:
    """Spare room goes first between the bands, then to cells that wrap, headings, and all."""
    widths = _least_widths(columns, font)
    starts = [k for k in range(1, len(columns)) if columns[k].band != columns[k - 1].band]
    spare = max(room - sum(widths), 0.0)
    for start in starts:
        widths[start] += min(_BAND_GAP, spare / 2 / len(starts))
    lacking = [max(_whole_width(x, font) - width, 0.0) for x, width in zip(columns, widths)]
    if any(lacking):
        granted = min(max(room - sum(widths), 0.0) / sum(lacking), 1.0)
        widths = [width + granted * more for width, more in zip(widths, lacking)]
    unwrapped = [max(_heading_width([x.heading], font), width) for x, width in zip(columns, widths)]
    if sum(unwrapped) <= room:
        widths = unwrapped
    return [width * room / sum(widths) for width in widths]


def _grid(table: DisplayTable, font: Font, room: float) -> PrintedGrid:
    widths = _widths(table.columns, font, room)
    headings = [_bands(table, font, widths)] if table.bands else []
    headings.append(_headings(table, font, widths))
    body = [_row(table, row, font, widths) for row in range(len(table))]
    return PrintedGrid(font, widths, headings, list(_in_short_runs(body)))


def _in_short_runs(rows: Sequence[PrintedRow]) -> Iterator[PrintedRow]:
    """The rows, with a page allowed to end wherever those that stay together grow too tall."""
    together = 0.0
    for row in rows:
        together += row.height
        stays = row.stays_with_next and together < _MOST_TOGETHER
        yield replace(row, stays_with_next=stays)
        together = together if stays else 0.0


def _gap_before(columns: Sequence[DisplayColumn], place: int) -> float:
    """Words keep their distance from the numbers that end just left of them."""
    follows_numbers = place > 0 and columns[place - 1].numeric
    return _INDENT if follows_numbers and not columns[place].numeric else 0.0


def _bands(table: DisplayTable, font: Font, widths: Sequence[float]) -> PrintedRow:
    cells = []
    for band, own in table.banded_columns:
        width, span = sum(widths[own]), len(widths[own])
        cells.append(PrintedCell(band, width, font.in_bold, "centre", span, underlined=bool(band)))
    return PrintedRow(cells)


def _headings(table: DisplayTable, font: Font, widths: Sequence[float]) -> PrintedRow:
    cells = []
    for place, (column, width) in enumerate(zip(table.columns, widths)):
        text = "\n".join(filter(None, (column.heading, column.subheading)))
        gap = _gap_before(table.columns, place)
        cells.append(
            PrintedCell(text, width, font.in_bold, column.alignment, indent=gap, hanging=gap)
        )
    return PrintedRow(cells)


def _row(table: DisplayTable, row: int, font: Font, widths: Sequence[float]) -> PrintedRow:
    cells = []
    for place, (column, width) in enumerate(zip(table.columns, widths)):
        indent = hanging = _gap_before(table.columns, place)
        if place == 0 and not column.numeric:
            indent = _INDENT if table.is_member(row) else 0.0
            hanging = 2 * _INDENT if table.heads else _INDENT
        cells.append(
            PrintedCell(
                column.cells[row],
                width,
                font.in_bold if table.is_stressed(row, column) else font,
                column.alignment,
                indent=indent,
                hanging=hanging,
                link=table.links[row] if table.links and place == 0 else "",
            )
        )
    return PrintedRow(cells, _shade(table, row), _stays_with_next(table, row))


def _shade(table: DisplayTable, row: int) -> Shade:
    if row in table.heads:
        return "head"
    return "stripe" if row % 2 and not table.heads else "none"


def _stays_with_next(table: DisplayTable, row: int) -> bool:
    """A page ends neither in a short table or block, after a head, nor near a table's ends."""
    if row == len(table) - 1:
        return False
    within_block = table.in_blocks and row + 1 not in table.heads
    heads_a_block = row in table.heads and table.is_member(row + 1)
    near_an_end = row < 2 or row == len(table) - 2
    return within_block or heads_a_block or near_an_end or len(table) <= _SHORT
