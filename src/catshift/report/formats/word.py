"""The report as a Word document, with real tables."""

import datetime
import io
from collections.abc import Sequence
from html import escape

import docx
from docx.enum.section import WD_ORIENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Pt, RGBColor
from docx.table import Table, _Cell
from docx.text.paragraph import Paragraph

from catshift.report.document import Compilation, DisplayTable, Document, Picture
from catshift.report.formats import grids, outline, paper
from catshift.report.formats.grids import PrintedCell, PrintedGrid, PrintedRow

_CURRENT_WORD = 15  # the mode of Word 2013 and all since; a lower one is "compatibility mode"
_CAPTION_ROOM = 50  # points under a picture
# The settings of a row that no page splits, and of one that heads each page of its table.
_UNBROKEN, _REPEATED = "<w:cantSplit/>", "<w:tblHeader/>"


def render(report: Document | Compilation) -> bytes:
    """The whole report. Its figures are PNG images."""
    writer, buffer = _WordWriter(report), io.BytesIO()
    outline.write(report, writer)
    _describe(writer.file, report)
    writer.file.save(buffer)
    return buffer.getvalue()


def _describe(file: docx.document.Document, report: Document | Compilation) -> None:
    """Replace what the file has from python-docx's template: its date, its mode, its preview."""
    properties = file.core_properties
    properties.title = report.title[:255]
    properties.subject = report.subtitle[:255]
    properties.author = properties.last_modified_by = "catshift"
    properties.comments = ""
    properties.created = properties.modified = datetime.datetime.now(datetime.UTC)
    for mode in file.settings.element.xpath(".//w:compatSetting[@w:name='compatibilityMode']"):
        mode.set(qn("w:val"), str(_CURRENT_WORD))
    links = file.part.package.rels
    for key in [key for key, link in links.items() if link.reltype == RELATIONSHIP_TYPE.THUMBNAIL]:
        del links[key]


def _tag(tag: str, content: str = "", /, **attributes: object) -> str:
    """An element as XML. Neither the content nor the attributes are escaped."""
    named = "".join(f' w:{name}="{value}"' for name, value in attributes.items())
    return f"<w:{tag}{named}>{content}</w:{tag}>"


def _parsed(xml: str) -> list[BaseOxmlElement]:
    return list(parse_xml(f"<w:body {nsdecls('w')}>{xml}</w:body>"))


def _shading(fill: str) -> str:
    return _tag("shd", val="clear", color="auto", fill=fill)


def _borders(tag: str, sides: Sequence[str], eighths: int) -> str:
    return _tag(tag, "".join(_tag(x, val="single", sz=eighths, color=paper.INK) for x in sides))


def _run(cell: PrintedCell) -> str:
    """A cell's text, which may lead to a chapter."""
    look = _tag("b") if cell.font.bold else ""
    if cell.link:
        look += _tag("color", val=paper.BLUE)
    lines = [f'<w:t xml:space="preserve">{escape(line)}</w:t>' for line in cell.text.split("\n")]
    run = _tag("r", (look and _tag("rPr", look)) + _tag("br").join(lines))
    return _tag("hyperlink", run, anchor=paper.bookmark(cell.link)) if cell.link else run


def _field(paragraph: Paragraph, instruction: str, shown: str) -> None:
    """A number that Word keeps up to date."""
    paragraph._p.extend(_parsed(_tag("fldSimple", _tag("r", _tag("t", shown)), instr=instruction)))


def _number(paragraph: Paragraph, kind: str, number: outline.TableNumber, text: str) -> None:
    """Fill in a caption. Word counts those that the user did not number."""
    paragraph.add_run(f"{kind} ")
    if isinstance(number, int):
        _field(paragraph, f"SEQ {kind} \\* ARABIC", str(number))
    else:
        paragraph.add_run(number)
    paragraph.add_run(f". {text}")


class _WordWriter(paper.PagedWriter):
    def __init__(self, report: Document | Compilation) -> None:
        super().__init__(report, grids.sans)
        self.file = docx.Document()
        self.has_begun = False
        self.bookmarks = 0
        self.cell_styles: dict[tuple[grids.Alignment, float], str] = {}
        self._define_styles()
        footer = self.file.sections[0].footer.paragraphs[0]
        footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        footer.add_run("Page ")
        _field(footer, "PAGE", "1")
        footer.add_run(" of ")
        _field(footer, "NUMPAGES", "1")

    def _define_styles(self) -> None:
        styles = self.file.styles
        normal, muted = styles["Normal"], RGBColor.from_string(paper.MUTED)
        normal.font.name, normal.font.size = "Arial", Pt(paper.TEXT_SIZE)
        normal.paragraph_format.space_before = normal.paragraph_format.space_after = Pt(3)
        normal.paragraph_format.line_spacing = 1
        sizes = {f"Heading {depth}": size for depth, size in paper.HEADING_SIZES.items()}
        for name, size in (sizes | {"Caption": paper.TEXT_SIZE}).items():
            style = styles[name]
            style.element.rPr._remove_rFonts()  # the theme's font would win over Normal's
            style.font.size, style.font.color.rgb = Pt(size), RGBColor.from_string(paper.INK)
            style.paragraph_format.space_before = Pt(10)
        for name in ("Header", "Footer"):
            styles[name].font.size, styles[name].font.color.rgb = Pt(paper.RUNNING_SIZE), muted
            styles[name].paragraph_format.space_before = Pt(0)
        note = styles.add_style("Table Note", normal.type)
        note.base_style, note.font.size, note.font.color.rgb = normal, Pt(paper.NOTE_SIZE), muted
        note.paragraph_format.space_before = note.paragraph_format.space_after = Pt(2)
        note.paragraph_format.keep_together = True

    def _cell_style(self, cell: PrintedCell) -> str:
        """The identifier of a style for such cells, which is made on first need."""
        key = (cell.alignment, cell.font.size)
        if key not in self.cell_styles:
            name, alignment = {
                "left": ("Table Text", WD_ALIGN_PARAGRAPH.LEFT),
                "centre": ("Table Band", WD_ALIGN_PARAGRAPH.CENTER),
                "right": ("Table Number", WD_ALIGN_PARAGRAPH.RIGHT),
            }[cell.alignment]
            normal = self.file.styles["Normal"]
            style = self.file.styles.add_style(f"{name} {cell.font.size:g}", normal.type)
            style.base_style, style.font.size = normal, Pt(cell.font.size)
            spacing = style.paragraph_format
            spacing.space_before = spacing.space_after = Pt(grids.ROW_GAP)
            spacing.alignment = alignment
            self.cell_styles[key] = style.style_id
        return self.cell_styles[key]

    def start_page(self) -> None:
        section = self._next_section() if self.has_begun else self.file.sections[0]
        self.has_begun = True
        section.orientation = WD_ORIENT.LANDSCAPE if self.page.landscape else WD_ORIENT.PORTRAIT
        section.page_width, section.page_height = map(Pt, self.page.size)
        section.left_margin = section.right_margin = Pt(self.page.side_margin)
        section.top_margin, section.bottom_margin = Pt(paper.TOP_MARGIN), Pt(paper.BOTTOM_MARGIN)
        section.header_distance = section.footer_distance = Pt(paper.EDGE)
        section.header.is_linked_to_previous = False
        section.header.paragraphs[0].add_run("\n".join(self.page.running_head))

    def _next_section(self) -> docx.section.Section:
        """The last section ends in its last paragraph, since an empty one might need a page."""
        section = self.file.add_section()
        *_, last, empty = self.file.element.body.iterchildren(qn("w:p"))
        last.set_sectPr(empty.pPr.sectPr)
        empty.getparent().remove(empty)
        return section

    def heading(self, text: str, depth: int) -> None:
        self.file.add_heading(text, depth)

    def chapter(self, title: str, anchor: str) -> None:
        heading, name = self.file.add_heading(title, 1), paper.bookmark(anchor)
        self.bookmarks += 1
        start = _tag("bookmarkStart", id=self.bookmarks, name=name)
        heading._p.extend(_parsed(start + _tag("bookmarkEnd", id=self.bookmarks)))

    def paragraph(self, text: str) -> None:
        self.file.add_paragraph(text)

    def stressed(self, text: str, *, warning: bool = False) -> None:
        paragraph = self.file.add_paragraph()
        colour, fill = paper.WARNING if warning else paper.VERDICT
        bar = _tag("pBdr", _tag("left", val="single", sz=24, space=6, color=colour))
        paragraph._p.get_or_add_pPr().extend(_parsed(bar + _shading(fill)))
        paragraph.add_run(text)

    def bullets(self, items: Sequence[str]) -> None:
        for item in items:
            self.file.add_paragraph(item, "List Bullet")

    def pairs(self, items: Sequence[tuple[str, str]]) -> None:
        margin = self.name_width(items)
        for place, (name, words) in enumerate(items, 1):
            paragraph = self.file.add_paragraph()
            paragraph.paragraph_format.keep_with_next = place < len(items) <= paper.FEW_FACTS
            paragraph.paragraph_format.left_indent = Pt(margin)
            paragraph.paragraph_format.first_line_indent = Pt(-margin)
            paragraph.add_run(f"{name}\t").bold = True
            paragraph.add_run(words)

    def figure(self, picture: Picture, number: int) -> None:
        self.turn_for(picture)
        width, height = self.picture_size(picture, self.page.height - _CAPTION_ROOM)
        holder = self.file.add_paragraph()
        holder.alignment = WD_ALIGN_PARAGRAPH.CENTER
        holder.paragraph_format.keep_with_next = True
        shape = holder.add_run().add_picture(io.BytesIO(picture.image), Pt(width), Pt(height))
        shape._inline.docPr.set("descr", picture.caption)
        caption = self.file.add_paragraph(style="Caption")
        caption.paragraph_format.space_before = Pt(2)
        _number(caption, "Figure", number, picture.caption)
        caption.runs[-1].bold = False

    def table(self, table: DisplayTable, number: outline.TableNumber | None) -> None:
        for index, grid in enumerate(self.grids_of(table)):
            # The title of a long table is a row of it, and so heads each of its pages.
            if sum(row.height for row in grid.body) > self.page.height / 2 and number is not None:
                made = self._empty_table(grid)
                row = made.add_row()
                row._tr.get_or_add_trPr().extend(_parsed(_UNBROKEN + _REPEATED))
                holder = row.cells[0].merge(row.cells[-1])
                self._introduce(holder, table, number, further=index > 0)
                holder._tc.remove(holder.paragraphs[0]._p)
            else:
                self._introduce(self.file, table, number, further=index > 0)
                made = self._empty_table(grid)
            self._fill_table(made, grid)
            for line in table.footnotes:
                self.file.add_paragraph(line, "Table Note")
            if not table.footnotes:  # two tables with nothing between them would merge
                spacing = self.file.add_paragraph().paragraph_format
                spacing.space_before = spacing.space_after = Pt(0)
                spacing.line_spacing = Pt(1)

    def _introduce(
        self,
        holder: docx.document.Document | _Cell,
        table: DisplayTable,
        number: outline.TableNumber | None,
        *,
        further: bool,
    ) -> None:
        """The title and the caption, which stay on the page of the first rows."""
        if number is not None:
            title = holder.add_paragraph(style="Caption")
            title.paragraph_format.keep_with_next = True
            if further:
                title.add_run(paper.continued(table, number))
            else:
                _number(title, "Table", number, table.title)
        if caption := outline.caption(table):
            holder.add_paragraph(caption, "Table Note").paragraph_format.keep_with_next = True

    def _empty_table(self, grid: PrintedGrid) -> Table:
        made = self.file.add_table(0, len(grid.widths))
        made._tbl.tblPr.find(qn("w:tblW")).addnext(*_parsed(_borders("tblBorders", ["bottom"], 8)))
        made.autofit = False
        twips = int(20 * grids.PADDING)
        padding = "".join(_tag(side, w=twips, type="dxa") for side in ("left", "right"))
        made._tbl.tblPr.find(qn("w:tblLayout")).addnext(*_parsed(_tag("tblCellMar", padding)))
        for column, width in zip(made.columns, grid.widths):
            column.width = Pt(width)
        return made

    def _fill_table(self, made: Table, grid: PrintedGrid) -> None:
        """The rows are written as XML, since python-docx takes seconds to build a long table."""
        rows = []
        for row in grid.headings:
            rules = ["top"] * (row is grid.headings[0]) + ["bottom"] * (row is grid.headings[-1])
            look = _borders("tcBorders", rules, 6) + _tag("vAlign", val="bottom")
            rows.append(self._row(row, _UNBROKEN + _REPEATED, look))
        for row in grid.body:
            look = "" if row.shade == "none" else _shading(grids.SHADES[row.shade])
            rows.append(self._row(row, _UNBROKEN, look))
        made._tbl.extend(_parsed("".join(rows)))

    def _row(self, row: PrintedRow, settings: str, look_of_cells: str) -> str:
        cells = []
        for cell in row.cells:
            size = _tag("tcW", type="dxa", w=Pt(cell.width).twips)
            if cell.span > 1:
                size += _tag("gridSpan", val=cell.span)
            paragraph = self._paragraph_in(cell, stays_with_next=row.stays_with_next)
            cells.append(_tag("tc", _tag("tcPr", size + look_of_cells) + paragraph))
        return _tag("tr", _tag("trPr", settings) + "".join(cells))

    def _paragraph_in(self, cell: PrintedCell, *, stays_with_next: bool) -> str:
        settings = _tag("pStyle", val=self._cell_style(cell))
        if stays_with_next:
            settings += _tag("keepNext")
        if cell.underlined:
            settings += _borders("pBdr", ["bottom"], 2)
        if cell.hanging:
            left, first = int(20 * cell.hanging), int(20 * cell.indent)
            settings += _tag("ind", left=left, hanging=left - first)
        return _tag("p", _tag("pPr", settings) + _run(cell))
