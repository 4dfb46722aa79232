"""The report as Rich Text, from which study reports are assembled.

Not every reader of RTF repeats a table's headings or keeps rows together. So the pages are broken
here: lines have exact heights, and each page of a table has its title, headings and notes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from catshift.report.document import Compilation, DisplayTable, Document, Picture
from catshift.report.formats import grids, outline, paper
from catshift.report.formats.grids import Font, PrintedCell, PrintedGrid, PrintedRow

_COLOURS = (paper.INK, paper.MUTED, *paper.VERDICT, *paper.WARNING, *grids.SHADES.values())
_ALIGNMENTS = {"left": r"\ql", "centre": r"\qc", "right": r"\qr"}
_ESCAPES = {"\\": r"\\", "{": r"\{", "}": r"\}", "\n": r"\line ", "\t": r"\tab "}
_SLACK = 8  # points left at the foot of a page, for a reader's own rounding
_RULES = 4  # the height of a table's rules
_BULLET_INDENT = 14
_LEAST_SCALE = 0.65  # to which a picture shrinks rather than leave the rest of a page empty


def render(report: Document | Compilation) -> bytes:
    """The whole report. Its figures are PNG images."""
    writer = _RtfWriter(report)
    outline.write(report, writer)
    writer.add()  # a heading that nothing followed
    return "\n".join([_preamble(report), *writer.lines, "}\n"]).encode("ascii")


def _escaped(text: str) -> str:
    """Text as it stands, in ASCII."""
    return "".join(_ESCAPES.get(char) or _character(char) for char in text)


def _character(char: str) -> str:
    """Beyond ASCII, each UTF-16 unit is a signed number, with a ? for readers without Unicode."""
    if char.isascii():
        return char
    encoded = char.encode("utf-16-be", "surrogatepass")
    units = (int.from_bytes(encoded[at : at + 2], signed=True) for at in range(0, len(encoded), 2))
    return "".join(rf"\u{unit}?" for unit in units)


def _twips(points: float) -> int:
    return round(20 * points)


def _colour(code: str) -> int:
    return _COLOURS.index(code) + 1


def _preamble(report: Document | Compilation) -> str:
    colours = "".join(r"\red{}\green{}\blue{};".format(*bytes.fromhex(x)) for x in _COLOURS)
    headings = "".join(
        rf"{{\s{depth}\outlinelevel{depth - 1}\sbasedon0\snext0 heading {depth};}}"
        for depth in paper.HEADING_SIZES
    )
    title, subtitle = _escaped(report.title), _escaped(report.subtitle)
    lines = [
        r"{\rtf1\ansi\ansicpg1252\uc1\deff0",
        r"{\fonttbl{\f0\fswiss\fcharset0 Arial;}}",
        rf"{{\colortbl;{colours}}}",
        rf"{{\stylesheet{{\s0 Normal;}}{headings}}}",
        rf"{{\info{{\title {title}}}{{\subject {subtitle}}}{{\author catshift}}}}",
        r"\widowctrl\viewkind1",
    ]
    return "\n".join(lines)


def _type(font: Font) -> str:
    """The size and weight, and lines of an exact height."""
    weight = r"\b" if font.bold else ""
    return rf"\sl-{_twips(font.leading)}\slmult0\f0\fs{round(2 * font.size)}{weight}"


def _field(instruction: str, shown: str) -> str:
    return rf"{{\field{{\*\fldinst {instruction}}}{{\fldrslt {shown}}}}}"


@dataclass(frozen=True)
class _Paragraph:
    """A paragraph's settings and its content, both in RTF, and its height in points."""

    settings: str
    content: str
    height: float

    def written(self, *, starts_page: bool = False) -> str:
        page_break = r"\pagebb" if starts_page else ""
        return rf"\pard\plain{page_break}{self.settings} {self.content}\par"


def _height(parts: Sequence[_Paragraph | PrintedRow]) -> float:
    return sum(part.height for part in parts)


class _RtfWriter(paper.PagedWriter):
    def __init__(self, report: Document | Compilation) -> None:
        super().__init__(report, grids.sans)
        self.font = Font(grids.sans, paper.TEXT_SIZE)
        self.lines: list[str] = []
        self.filled = 0.0  # the points of this page that are taken
        self.waiting: list[_Paragraph] = []  # headings, which go to the page of what follows

    @property
    def room(self) -> float:
        """The height that is left on this page, under any waiting headings."""
        return self.page.height - _SLACK - self.filled - _height(self.waiting)

    def start_page(self) -> None:
        self.add()
        if self.lines:
            self.lines.append(r"\pard\plain\fs2\sl-20\slmult0\sect")
        width, height = map(_twips, self.page.size)
        side, edge = _twips(self.page.side_margin), _twips(paper.EDGE)
        top, bottom = _twips(paper.TOP_MARGIN), _twips(paper.BOTTOM_MARGIN)
        lying = r"\lndscpsxn" if self.page.landscape else ""
        small = rf"{_type(Font(grids.sans, paper.RUNNING_SIZE))}\cf{_colour(paper.MUTED)}"
        head = _escaped("\n".join(self.page.running_head))
        foot = f"Page {_field('PAGE', '1')} of {_field('NUMPAGES', '1')}"
        self.lines += [
            rf"\sectd\sbkpage{lying}\pgwsxn{width}\pghsxn{height}\marglsxn{side}\margrsxn{side}"
            rf"\margtsxn{top}\margbsxn{bottom}\headery{edge}\footery{edge}",
            rf"{{\header\pard\plain{small} {head}\par}}",
            rf"{{\footer\pard\plain\qr{small} {foot}\par}}",
        ]
        self.filled = 0.0

    def add(self, *paragraphs: _Paragraph, new_page: bool = False) -> None:
        """Write the waiting headings and these paragraphs, together on one page if they can be."""
        together = [*self.waiting, *paragraphs]
        starts_page = bool(self.filled) and (new_page or _height(paragraphs) > self.room)
        for index, paragraph in enumerate(together):
            self.lines.append(paragraph.written(starts_page=starts_page and index == 0))
        self.filled = _height(together) + (0.0 if starts_page else self.filled)
        self.waiting = []

    def _set(
        self,
        text: str,
        font: Font,
        settings: str = "",
        *,
        above: float = 0,
        below: float = 5,
        indent: float = 0,
    ) -> _Paragraph:
        spacing = rf"\sb{_twips(above)}\sa{_twips(below)}\li{_twips(indent)}"
        height = above + font.height(text, self.page.width - indent) + below
        return _Paragraph(settings + spacing + _type(font), _escaped(text), height)

    def _heading(self, text: str, depth: int) -> _Paragraph:
        font = Font(grids.sans, paper.HEADING_SIZES[depth], bold=True)
        style = rf"\s{depth}\outlinelevel{depth - 1}\keepn"
        return self._set(text, font, style, above=0 if depth == 1 else 6, below=4)

    def heading(self, text: str, depth: int) -> None:
        self.waiting.append(self._heading(text, depth))

    def chapter(self, title: str, anchor: str) -> None:
        heading, name = self._heading(title, 1), paper.bookmark(anchor)
        mark = rf"{{\*\bkmkstart {name}}}{{\*\bkmkend {name}}}"
        self.waiting.append(replace(heading, content=mark + heading.content))

    def paragraph(self, text: str) -> None:
        self.add(self._set(text, self.font))

    def stressed(self, text: str, *, warning: bool = False) -> None:
        bar, ground = map(_colour, paper.WARNING if warning else paper.VERDICT)
        settings = rf"\brdrl\brdrs\brdrw60\brsp120\brdrcf{bar}\cbpat{ground}"
        self.add(self._set(text, self.font, settings))

    def bullets(self, items: Sequence[str]) -> None:
        for item in items:
            self.add(self._hanging(r"\bullet", item, _BULLET_INDENT))

    def pairs(self, items: Sequence[tuple[str, str]]) -> None:
        paragraphs, margin = [], self.name_width(items)
        for name, text in items:
            paragraph = self._hanging(rf"{{\b {_escaped(name)}}}", text, margin)
            if self.font.in_bold.width(name) > margin:  # it may push words down a line
                paragraph = replace(paragraph, height=paragraph.height + self.font.leading)
            paragraphs.append(paragraph)
        if len(items) <= paper.FEW_FACTS:
            self.add(*paragraphs)
        else:
            for paragraph in paragraphs:
                self.add(paragraph)

    def _hanging(self, lead: str, text: str, indent: float) -> _Paragraph:
        """Indented text, with something in the margin before it."""
        settings = rf"\fi{-_twips(indent)}\tx{_twips(indent)}"
        paragraph = self._set(text, self.font, settings, below=3, indent=indent)
        return replace(paragraph, content=rf"{lead}\tab {paragraph.content}")

    def figure(self, picture: Picture, number: int) -> None:
        self.turn_for(picture)
        caption = self._set(f"Figure {number}. {picture.caption}", self.font, above=2)
        around = caption.height + 12
        width, height = self.picture_size(picture, self.page.height - _SLACK - around)
        if _LEAST_SCALE * height <= self.room - around - 1 < height:
            width, height = self.picture_size(picture, self.room - around - 1)
        across, down = paper.pixels(picture)
        sizes = rf"\picw{across}\pich{down}\picwgoal{_twips(width)}\pichgoal{_twips(height)}"
        data = picture.image.hex("\n", -64)
        image = rf"{{\pict\pngblip{sizes}" + f"\n{data}}}"
        self.add(_Paragraph(r"\qc\keepn\sb120", image, height + 12), caption)

    def table(self, table: DisplayTable, number: outline.TableNumber | None) -> None:
        title = outline.numbered(table, number)
        for grid in self.grids_of(table):
            start = 0
            while True:
                start = self._table_page(table, title, grid, start)
                title = paper.continued(table, number)
                if start == len(grid.body):
                    break

    def _table_page(self, table: DisplayTable, title: str, grid: PrintedGrid, start: int) -> int:
        """Write a page's worth of rows from `start` on, and return the first that is left."""
        titles = [self._set(title, self.font.in_bold, r"\keepn", above=6, below=3)] * bool(title)
        small = Font(grids.sans, paper.NOTE_SIZE)
        lines = outline.notes(table)
        notes = [self._set(line, small, above=2, below=0) for line in lines]
        blank = [self._set("", small, below=0)]  # a paragraph must end a table
        on_each_page = notes if notes and self.may_repeat(lines, small) else blank
        head = grid.head_above(start)
        frame = _height([*titles, *grid.headings, *head, *on_each_page]) + _RULES

        rows = grid.body[start:]
        count = 0 if start else _rows_that_fit(rows, self.room - frame)
        new_page = count == 0 and (bool(rows) or frame > self.room)
        if new_page:
            count = _rows_that_fit(rows, self.room + self.filled - frame, at_least_one=True)
        self.add(*titles, new_page=new_page)
        self._grid(grid, [*head, *rows[:count]])
        for note in notes if notes and count == len(rows) else on_each_page:
            self.add(note)
        return start + count

    def _grid(self, grid: PrintedGrid, rows: Sequence[PrintedRow]) -> None:
        for row in grid.headings:
            rules = "t" * (row is grid.headings[0]) + "b" * (row is grid.headings[-1])
            self.lines.append(_row(row, rules, heading=True))
        self.lines += [_row(row, "b" * (row is rows[-1]), heading=False) for row in rows]
        self.filled += _height([*grid.headings, *rows]) + _RULES


def _rows_that_fit(rows: Sequence[PrintedRow], room: float, *, at_least_one: bool = False) -> int:
    """How many rows a page takes, if it ends only where a page may end."""
    count = 0
    for bottom in accumulate(row.height for row in rows):
        if bottom > room:
            break
        count += 1
    ends = [end for end in range(1, count + 1) if not rows[end - 1].stays_with_next]
    if ends:
        return ends[-1]
    return min(max(count, 1), len(rows)) if at_least_one else 0


def _row(row: PrintedRow, rules: str, *, heading: bool) -> str:
    """A row that no page splits, with `rules` along its top (t) and bottom (b)."""
    settings = "".join(rf"\clbrdr{side}\brdrs\brdrw15" for side in rules)
    if heading:
        settings = r"\clvertalb" + settings
    if row.shade != "none":
        settings += rf"\clcbpat{_colour(grids.SHADES[row.shade])}"
    gap, repeats = _twips(grids.PADDING), r"\trhdr" if heading else ""
    opening = rf"\trowd\trgaph{gap}\trleft0\trpaddl{gap}\trpaddfl3\trpaddr{gap}\trpaddfr3"
    right_edges = accumulate(cell.width for cell in row.cells)
    edges = "".join(rf"{settings}\cellx{_twips(edge)}" for edge in right_edges)
    return "\n".join([rf"{opening}\trkeep{repeats}{edges}", *map(_cell, row.cells), r"\row"])


def _cell(cell: PrintedCell) -> str:
    gap = _twips(grids.ROW_GAP)
    settings = rf"{_ALIGNMENTS[cell.alignment]}\sb{gap}\sa{gap}"
    if cell.hanging:
        settings += rf"\li{_twips(cell.hanging)}\fi{_twips(cell.indent - cell.hanging)}"
    if cell.underlined:
        settings += r"\brdrb\brdrs\brdrw5"
    text = _escaped(cell.text)
    if cell.link:
        target = rf'HYPERLINK \\l "{paper.bookmark(cell.link)}"'
        text = _field(target, rf"\cf{_colour(paper.BLUE)} {text}")
    return rf"\pard\plain\intbl{settings}{_type(cell.font)} {text}\cell"
