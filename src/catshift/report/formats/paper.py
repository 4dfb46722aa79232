"""What the formats with pages share: the sheet, which way it lies, and what heads it."""

import struct
from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from catshift.report.document import Compilation, DisplayTable, Document, Picture
from catshift.report.formats import grids, outline
from catshift.report.formats.grids import Font, PrintedGrid, Typeface

# All lengths are in points, 72 to the inch.
TOP_MARGIN, BOTTOM_MARGIN = 58, 46
EDGE = 28  # from the sheet's top to the running head, and from its foot to the page number
TEXT_SIZE, NOTE_SIZE, RUNNING_SIZE = 9, 7.5, 8
HEADING_SIZES = {1: 15, 2: 12, 3: 10}
FEW_FACTS = 7  # a list of no more stays on one page
TALL = 0.9  # a picture's height over its width, past which it needs an upright page
INK, MUTED, BLUE = "1B1F24", "4B5563", "0072B2"
VERDICT, WARNING = (BLUE, "F1F6FA"), ("D55E00", "FDF1E8")  # the colours of a bar and its ground
_LEAST_NAME, _MOST_NAME = 72, 150  # the margin for the names in a list of facts
_LETTER = (612, 792)
_WIDEST_PICTURE = 540  # as it was drawn


class PageSetup(NamedTuple):
    """A sheet of US Letter, and the lines above its text."""

    landscape: bool
    running_head: Sequence[str]

    @property
    def size(self) -> tuple[int, int]:
        """The sheet's width and height."""
        short, long = _LETTER
        return (long, short) if self.landscape else (short, long)

    @property
    def side_margin(self) -> int:
        """Left and right. A sheet lies on its side for want of width, so it has less."""
        return 36 if self.landscape else 50

    @property
    def width(self) -> float:
        """Between the margins."""
        return self.size[0] - 2 * self.side_margin

    @property
    def height(self) -> float:
        """Between the margins."""
        return self.size[1] - TOP_MARGIN - BOTTOM_MARGIN


class PagedWriter(outline.Writer):
    """Each analysis starts a page, under its own running head.

    Turning a page leaves the rest of the last one empty. So an analysis with a wide table in its
    main text starts on its side, and later turns only for a table or a picture that needs it.
    """

    def __init__(self, report: Document | Compilation, face: Typeface) -> None:
        self.report, self.face = report, face
        self.page = PageSetup(False, ())
        self.titles: list[str] = []

    @abstractmethod
    def start_page(self) -> None:
        """Go on with a new sheet, which is like `self.page`. The first call opens the file."""

    def begin(self, document: Document) -> None:
        titled = (self.report, document) if document.anchor else (self.report,)
        self.titles = [" – ".join(filter(None, (part.title, part.subtitle))) for part in titled]
        self._turn(landscape=any(map(self._is_wide, document.body)))

    def _turn(self, *, landscape: bool) -> None:
        font, room = Font(self.face, RUNNING_SIZE), PageSetup(landscape, ()).width
        self.page = PageSetup(landscape, [_cut(title, font, room) for title in self.titles])
        self.start_page()

    def grids_of(self, table: DisplayTable) -> list[PrintedGrid]:
        """The table laid out, after turning the page if it needs that."""
        if not self.page.landscape and self._is_wide(table):
            self._turn(landscape=True)
        return grids.laid_out(table, self.face, self.page.width)

    def may_repeat(self, notes: Sequence[str], font: Font) -> bool:
        """Whether a table's notes are short enough to stand on each of its pages."""
        return font.height("\n".join(notes), self.page.width) < self.page.height / 4

    def name_width(self, facts: Sequence[tuple[str, str]]) -> float:
        """The margin in which the names of these facts stand."""
        font = Font(self.face, TEXT_SIZE, bold=True)
        widest = max(font.width(name) + TEXT_SIZE for name, _ in facts)
        return min(max(widest, _LEAST_NAME), _MOST_NAME)

    def turn_for(self, picture: Picture) -> None:
        """A tall picture would be tiny on a sheet that lies on its side."""
        across, down = pixels(picture)
        if self.page.landscape and down > TALL * across:
            self._turn(landscape=False)

    def picture_size(self, picture: Picture, tallest: float) -> tuple[float, float]:
        """The width and height of a picture that is as large as the page allows."""
        across, down = pixels(picture)
        scale = min(min(self.page.width, _WIDEST_PICTURE) / across, tallest / down)
        return across * scale, down * scale

    def _is_wide(self, table: DisplayTable) -> bool:
        return not grids.fits(table, self.face, PageSetup(False, ()).width)


def pixels(picture: Picture) -> tuple[int, int]:
    """The width and height that a PNG file's header gives."""
    across, down = struct.unpack(">II", picture.image[16:24])
    return across, down


def bookmark(anchor: str) -> str:
    """Word allows no hyphen in the name of a bookmark."""
    return anchor.replace("-", "_")


def continued(table: DisplayTable, number: outline.TableNumber | None) -> str:
    """The title of a table's further pages and columns."""
    if number is None or not table.title:
        return "Continued"
    return f"Table {number}, continued. {table.title}"


def _cut(text: str, font: Font, room: float) -> str:
    """As much of the text as one line holds."""
    if font.width(text) <= room:
        return text
    filled = font.width("...")
    for place, char in enumerate(text):
        filled += font.width(char)
        if filled > room:
            return f"{text[:place].rstrip()}..."
    return text
