"""The report as a Word document, with real tables."""

import io
from collections.abc import Sequence

import docx
from docx.enum.section import WD_ORIENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Inches, Pt, RGBColor
from docx.table import _Cell, _Row
from docx.text.paragraph import Paragraph

from catshift.report import layout
from catshift.report.document import Compilation, DisplayColumn, DisplayTable, Document, Picture
from catshift.report.formats import outline

_PAGE = (8.5, 11.0)  # inches
_MARGIN = 0.7
_TALLEST = 8.5
_TABLE_TYPE, _PADDING = 7, 2.5  # points; the padding is left and right in each cell
_MOST_CHARACTERS = 155  # across a page that lies on its side
_LABEL = 110  # points that a column of long labels needs
_SHORT = 15  # a table of no more rows stays on one page
_INK, _MUTED = RGBColor(0x1B, 0x1F, 0x24), RGBColor(0x4B, 0x55, 0x63)
_LINK = RGBColor(0x00, 0x72, 0xB2)
_HEADINGS = {"Heading 1": 17, "Heading 2": 12, "Heading 3": 10, "Caption": 9.5}  # points


def render(report: Document | Compilation) -> bytes:
    """The whole report. Its figures are PNG images."""
    writer, buffer = _WordWriter(), io.BytesIO()
    writer.frame_pages(" – ".join(filter(None, (report.title, report.subtitle))))
    outline.write(report, writer)
    properties = writer.file.core_properties
    properties.title = report.title[:255]
    properties.subject = report.subtitle[:255]
    properties.author = "catshift"
    properties.comments = ""
    writer.file.save(buffer)
    return buffer.getvalue()


def _element(tag: str, **attributes: object) -> BaseOxmlElement:
    return OxmlElement(f"w:{tag}", {qn(f"w:{k}"): str(value) for k, value in attributes.items()})


def _shading(fill: str) -> BaseOxmlElement:
    return _element("shd", val="clear", color="auto", fill=fill)


def _borders(tag: str, sides: Sequence[str], eighths: int) -> BaseOxmlElement:
    borders = _element(tag)
    borders.extend(_element(side, val="single", sz=eighths, color="1B1F24") for side in sides)
    return borders


def _field(paragraph: Paragraph, instruction: str, shown: str) -> None:
    """A number that Word keeps up to date."""
    field = _element("fldSimple", instr=instruction)
    field.append(paragraph.add_run(shown)._r)
    paragraph._p.append(field)


def _bookmark(anchor: str) -> str:
    """Word allows no hyphen in the name of a bookmark."""
    return anchor.replace("-", "_")


def _link(paragraph: Paragraph, anchor: str) -> None:
    """Make the text of a paragraph lead to a chapter."""
    link = _element("hyperlink", anchor=_bookmark(anchor))
    for run in paragraph.runs:
        run.font.color.rgb = _LINK
        link.append(run._r)
    paragraph._p.append(link)


def _room(landscape: bool) -> float:
    """The inches between the margins."""
    return _PAGE[landscape] - 2 * _MARGIN


def _points(text: str) -> float:
    """The width of a cell with this text, even in bold and in a wide stand-in for Arial."""
    ems = sum(0.42 if char in " .,()-/il" else 0.74 * layout.length(char) for char in text)
    return _TABLE_TYPE * (ems + 0.3 * text.count("%")) + 2 * _PADDING


def _least_width(column: DisplayColumn) -> float:
    """Numbers are never wrapped, and headings only between words."""
    cells = max(map(_points, set(column.cells)), default=0.0)
    heading = max(map(_points, [*column.heading.split(), column.subheading]))
    return max(heading, cells if column.numeric else min(cells, _LABEL))


def _widths(table: DisplayTable, room: float) -> list[float]:
    """Points for each column. Spare room goes to wrapped labels first, and then to all."""
    widths, start = [_least_width(column) for column in table.columns], 0
    for band, count in table.bands:
        word = max(map(_points, band.split()), default=0.0)
        widths[start] += max(word - sum(widths[start : start + count]), 0.0)
        start += count
    wanted = [
        max(max(map(_points, column.cells), default=0.0) - width, 0.0)
        for column, width in zip(table.columns, widths)
    ]
    if any(wanted):
        granted = min(max(room - sum(widths), 0.0) / sum(wanted), 1.0)
        widths = [width + granted * more for width, more in zip(widths, wanted)]
    return [width * room / sum(widths) for width in widths]


class _WordWriter(outline.Writer):
    def __init__(self) -> None:
        self.file = docx.Document()
        self.landscape = False
        self.bookmarks = 0
        section = self.file.sections[0]
        section.left_margin = section.right_margin = Inches(_MARGIN)
        section.top_margin = section.bottom_margin = Inches(0.85)
        self._define_styles()

    def _define_styles(self) -> None:
        styles = self.file.styles
        normal = styles["Normal"]
        normal.font.name, normal.font.size = "Arial", Pt(9.5)
        normal.paragraph_format.space_before = normal.paragraph_format.space_after = Pt(3)
        normal.paragraph_format.line_spacing = 1
        for name, size in _HEADINGS.items():
            style = styles[name]
            style.element.rPr._remove_rFonts()  # the theme's font would win over Normal's
            style.font.size, style.font.color.rgb = Pt(size), _INK
            style.paragraph_format.space_before = Pt(10)
        for name in ("Header", "Footer"):
            styles[name].font.size, styles[name].font.color.rgb = Pt(8), _MUTED
        self.cell_styles = {}
        for name in ("Table Text", "Table Number", "Table Note"):
            style = styles.add_style(name, normal.type)
            style.base_style, style.font.size = normal, Pt(_TABLE_TYPE)
            style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(0.7)
            self.cell_styles[name] = style.style_id
        styles["Table Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        styles["Table Note"].font.color.rgb = _MUTED
        styles["Table Note"].paragraph_format.space_after = Pt(4)

    def frame_pages(self, title: str) -> None:
        """The title above every page, and its number below."""
        section = self.file.sections[0]
        section.header.paragraphs[0].add_run(title)
        footer = section.footer.paragraphs[0]
        footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        footer.add_run("Page ")
        _field(footer, "PAGE", "1")
        footer.add_run(" of ")
        _field(footer, "NUMPAGES", "1")

    def _turn(self, *, landscape: bool) -> None:
        """Start a page that lies this way, unless this one does."""
        if landscape != self.landscape:
            section, self.landscape = self.file.add_section(), landscape
            section.orientation = WD_ORIENT.LANDSCAPE if landscape else WD_ORIENT.PORTRAIT
            section.page_width, section.page_height = map(Inches, sorted(_PAGE, reverse=landscape))

    def heading(self, text: str, depth: int) -> None:
        self._turn(landscape=False)
        self.file.add_heading(text, depth)

    def chapter(self, title: str, anchor: str) -> None:
        starts_page = self.landscape  # turning the page upright starts a new one
        self._turn(landscape=False)
        heading = self.file.add_heading(title, 1)
        heading.paragraph_format.page_break_before = not starts_page
        self.bookmarks += 1
        heading._p.append(_element("bookmarkStart", id=self.bookmarks, name=_bookmark(anchor)))
        heading._p.append(_element("bookmarkEnd", id=self.bookmarks))

    def paragraph(self, text: str) -> None:
        self.file.add_paragraph(text)

    def stressed(self, text: str, *, warning: bool = False) -> None:
        paragraph = self.file.add_paragraph()
        bar = _element("pBdr")
        colour, fill = ("D55E00", "FDF1E8") if warning else ("0072B2", "F1F6FA")
        bar.append(_element("left", val="single", sz=24, space=6, color=colour))
        paragraph._p.get_or_add_pPr().extend([bar, _shading(fill)])
        paragraph.add_run(text)

    def bullets(self, items: Sequence[str]) -> None:
        for item in items:
            self.file.add_paragraph(item, "List Bullet")

    def pairs(self, items: Sequence[tuple[str, str]]) -> None:
        for name, words in items:
            paragraph = self.file.add_paragraph()
            paragraph.paragraph_format.left_indent = Inches(1.3)
            paragraph.paragraph_format.first_line_indent = Inches(-1.3)
            paragraph.add_run(f"{name}\t").bold = True
            paragraph.add_run(words)

    def figure(self, picture: Picture, number: int) -> None:
        self._turn(landscape=False)
        shape = self.file.add_picture(io.BytesIO(picture.image), Inches(_room(False)))
        scale = min(1.0, Inches(_TALLEST) / shape.height)
        shape.width, shape.height = int(scale * shape.width), int(scale * shape.height)
        self.file.paragraphs[-1].paragraph_format.keep_with_next = True
        caption = self._numbered("Figure", number, picture.caption)
        caption.runs[-1].bold = False

    def _numbered(self, kind: str, number: outline.TableNumber, text: str) -> Paragraph:
        paragraph = self.file.add_paragraph(f"{kind} ", "Caption")
        if isinstance(number, int):
            _field(paragraph, f"SEQ {kind} \\* ARABIC", str(number))
        else:
            paragraph.add_run(number)
        paragraph.add_run(f". {text}")
        return paragraph

    def table(self, table: DisplayTable, number: outline.TableNumber | None) -> None:
        least = sum(_least_width(column) for column in table.columns)
        self._turn(landscape=least > 72 * _room(False))
        if number is not None:
            self._numbered("Table", number, table.title).paragraph_format.keep_with_next = True
        note = self.file.add_paragraph(outline.caption(table), "Table Note")
        note.paragraph_format.keep_with_next = note.paragraph_format.keep_together = True
        for index, panel in enumerate(layout.panels(table, _MOST_CHARACTERS)):
            if index:
                note = self.file.add_paragraph(f"Table {number}, continued", "Table Note")
                note.paragraph_format.keep_with_next = True
                note.paragraph_format.space_before = Pt(8)
            self._grid(panel)
        for footnote in table.footnotes:
            self.file.add_paragraph(footnote, "Table Note")

    def _grid(self, table: DisplayTable) -> None:
        made = self.file.add_table(0, len(table.columns))
        made._tbl.tblPr.find(qn("w:tblW")).addnext(_borders("tblBorders", ("top", "bottom"), 8))
        made.autofit = False
        padding = _element("tblCellMar")
        padding.extend(_element(x, w=int(20 * _PADDING), type="dxa") for x in ("left", "right"))
        made._tbl.tblPr.find(qn("w:tblLayout")).addnext(padding)
        for column, width in zip(made.columns, _widths(table, 72 * _room(self.landscape))):
            column.width = Pt(width)
        if table.bands:
            self._band_row(_unbroken(made.add_row(), header=True), table)
        for cell, heading in zip(_unbroken(made.add_row(), header=True), table.columns):
            cell._tc.get_or_add_tcPr().append(_borders("tcBorders", ["bottom"], 4))
            cell._tc.get_or_add_tcPr().append(_element("vAlign", val="bottom"))
            text = "\n".join(filter(None, (heading.heading, heading.subheading)))
            self._fill(cell, text, heading.numeric, bold=True, kept=True)
        for index, texts in enumerate(table.rows):
            self._body_row(_unbroken(made.add_row()), table, index, texts)

    def _band_row(self, cells: Sequence[_Cell], table: DisplayTable) -> None:
        start = 0
        for band, count in table.bands:
            cell = cells[start].merge(cells[start + count - 1])
            if band:
                cell._tc.get_or_add_tcPr().append(_borders("tcBorders", ["bottom"], 2))
            cell._tc.get_or_add_tcPr().append(_element("vAlign", val="bottom"))
            self._fill(cell, band, False, bold=True, kept=True)
            cell.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.CENTER
            start += count

    def _body_row(
        self, cells: Sequence[_Cell], table: DisplayTable, index: int, texts: Sequence[str]
    ) -> None:
        fill = ""
        if index in table.heads:
            fill = "E4E9EF"
        elif index % 2 and not table.heads:
            fill = "F5F5F5"
        kept = _stays_with_next(table, index)
        for cell, column, text in zip(cells, table.columns, texts):
            if fill:
                cell._tc.get_or_add_tcPr().append(_shading(fill))
            self._fill(cell, text, column.numeric, bold=table.is_stressed(index, column), kept=kept)
        if table.is_member(index):
            cells[0].paragraphs[0].paragraph_format.left_indent = Pt(8)
        if table.links:
            _link(cells[0].paragraphs[0], table.links[index])

    def _fill(self, cell: _Cell, words: str, numeric: bool, *, bold: bool, kept: bool) -> None:
        """A cell that is `kept` stays on the page of the next row."""
        paragraph = cell.paragraphs[0]
        # Setting `paragraph.style` searches all styles, which takes seconds for a long table.
        style = self.cell_styles["Table Number" if numeric else "Table Text"]
        properties = paragraph._p.get_or_add_pPr()
        properties.append(_element("pStyle", val=style))
        if kept:
            properties.append(_element("keepNext"))
        run = paragraph.add_run(words)
        if bold:
            run.bold = True


def _stays_with_next(table: DisplayTable, row: int) -> bool:
    """Whether a page must not end after this row."""
    if row == len(table) - 1:
        return False
    within_block = table.in_blocks and row + 1 not in table.heads
    heads_a_block = row in table.heads and table.is_member(row + 1)
    return within_block or heads_a_block or len(table) <= _SHORT or row < 2


def _unbroken(row: _Row, *, header: bool = False) -> Sequence[_Cell]:
    """The cells of a row that no page break splits. A `header` is repeated on each page."""
    for setting in ("cantSplit", "tblHeader") if header else ("cantSplit",):
        row._tr.get_or_add_trPr().append(_element(setting))
    return row.cells
