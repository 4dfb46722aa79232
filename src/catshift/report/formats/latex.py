"""A LaTeX article that compiles as it is, and whose tables can be copied into a paper."""

import re
import unicodedata
from collections.abc import Sequence

from catshift.report.document import Compilation, DisplayTable, Document
from catshift.report.formats import grids, outline, paper
from catshift.report.formats.grids import Font, PrintedCell, PrintedGrid, PrintedRow

_ESCAPES = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{char: "{" + char + "}" for char in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\textquotedbl{}",
    "'": r"\textquotesingle{}",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "−": "$-$",
    "–": "--",
    "²": r"\textsuperscript{2}",
}
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
_PREAMBLE = r"""\documentclass{article}
\usepackage[letterpaper]{geometry}
\usepackage[T1]{fontenc}
\usepackage{lmodern,array,booktabs,longtable,colortbl}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.5em}
\setlength{\extrarowheight}{1pt}
\setlength{\LTpre}{1em}
\setlength{\LTpost}{0.5em}
\frenchspacing\sloppy\raggedbottom\clubpenalty=10000\widowpenalty=10000
\makeatletter
% The running head, and the page's number. The count of pages needs a second run.
\def\@oddhead{\parbox[b]{\textwidth}{\footnotesize\raggedright\runninghead}}
\def\@oddfoot{\footnotesize\hfil Page \thepage\@ifundefined{r@last}{}{ of \pageref{last}}}
\makeatother
% A new page: its width, its height, its margins and its running head.
\newcommand{\startpage}[4]{\clearpage\paperwidth=#1\paperheight=#2
  \ifdefined\pdfpagewidth\pdfpagewidth=#1\pdfpageheight=#2\else\pagewidth=#1\pageheight=#2\fi
  \newgeometry{layoutsize={#1,#2},#3,headheight=20bp,headsep=12bp,footskip=22bp}
  \gdef\runninghead{#4}}"""
_MARGINS = f"top={paper.TOP_MARGIN}bp,bottom={paper.BOTTOM_MARGIN}bp"
_ALIGNMENTS = {"left": r"\raggedright", "centre": r"\centering", "right": r"\raggedleft"}
_SIZES: dict[float, str] = {grids.USUAL_SIZE: r"\footnotesize", grids.SMALL_SIZE: r"\scriptsize"}
_HEADING_SIZES = {1: 14.4, 2: 12, 3: 10}
_LIST_INDENT = 25
_LEADING, _AROUND_TABLE = 1.2, 80  # LaTeX sets rows looser; and points for a heading and a note
_WIDTHS = {
    0.38: " .,:;'[]!-fijl",
    0.46: "()Irst",
    0.57: "0123456789/acegoz–",
    0.63: "bdhknpquvxyJS",
    0.77: "EFLPZ",
    0.84: "ABCRTVXYw",
    0.95: "%#m",
    1.15: "MW",
}
_EMS = {char: ems for ems, chars in _WIDTHS.items() for char in chars}


def render(report: Document | Compilation) -> str:
    """The whole report, without plots."""
    writer = _LatexWriter(report)
    outline.write(report, writer)
    body = "\n\n".join(writer.blocks) + "\\label{last}"
    parts = [_PREAMBLE, *_stand_ins(body), r"\begin{document}", "", body, "", r"\end{document}"]
    return "\n".join(parts) + "\n"


def _roman(char: str) -> float:
    """The most ems that a character takes in Latin Modern, whose smallest sizes are the widest."""
    if char in _EMS:
        return _EMS[char]
    if char.isascii():
        return 0.89
    has_glyph = char < "\u0100" or char in _ESCAPES or char in _GREEK
    return 1.0 if has_glyph else 6.0  # or else its code may stand in


def _stand_ins(body: str) -> list[str]:
    """pdfLaTeX stops at a character that it has no glyph for: have it print the code instead."""
    return [
        rf"\ifdefined\DeclareUnicodeCharacter\ifcsname u8:\detokenize{{{char}}}\endcsname\else"
        rf"\DeclareUnicodeCharacter{{{ord(char):04X}}}{{[U+{ord(char):04X}]}}\fi\fi"
        for char in sorted(set(body))
        if not char.isascii()
    ]


def _escaped(words: str) -> str:
    """Text as it stands. Doubled hyphens and commas are parted, or they would become one sign."""
    pieces = re.split(r"(?<=-)(?=-)|(?<=,)(?=,)", words)
    return "{}".join("".join(map(_character, piece)) for piece in pieces)


def _character(char: str) -> str:
    if char not in _GREEK:
        return _ESCAPES.get(char, char)
    name = unicodedata.name(char).split()[-1].lower().replace("lamda", "lambda")
    return f"$\\{name.capitalize() if char.isupper() else name}$"


def _fitted(text: str, font: Font, room: float) -> str:
    """Text in which a word that is wider than the room may be broken anywhere."""
    words = [
        r"\allowbreak{}".join(map(_escaped, word))
        if font.width(word) > room + 1e-6
        else _escaped(word)
        for word in text.split(" ")
    ]
    return " ".join(words)


class _LatexWriter(paper.PagedWriter):
    def __init__(self, report: Document | Compilation) -> None:
        super().__init__(report, _roman)
        self.blocks: list[str] = []

    def _prose(self, text: str, size: float = 10, *, bold: bool = False) -> str:
        return _fitted(text, Font(_roman, size, bold), self.page.width - _LIST_INDENT)

    def start_page(self) -> None:
        width, height = self.page.size
        head = r"\newline ".join(map(_escaped, self.page.running_head))
        margins = f"hmargin={self.page.side_margin}bp,{_MARGINS}"
        self.blocks.append(rf"\startpage{{{width}bp}}{{{height}bp}}{{{margins}}}{{{head}}}")

    def heading(self, text: str, depth: int) -> None:
        words = self._prose(text, _HEADING_SIZES[depth], bold=True)
        self.blocks.append(f"\\{'sub' * (depth - 1)}section*{{{words}}}")

    def chapter(self, title: str, anchor: str) -> None:
        self.heading(title, 1)

    def paragraph(self, text: str) -> None:
        self.blocks.append(self._prose(text))

    def stressed(self, text: str, *, warning: bool = False) -> None:
        words = self._prose(text, bold=warning)
        self.blocks.append(rf"\textbf{{{words}}}" if warning else words)

    def bullets(self, items: Sequence[str]) -> None:
        self._list("itemize", [rf"\item {self._prose(item)}" for item in items])

    def pairs(self, items: Sequence[tuple[str, str]]) -> None:
        # An empty box after the name lets a line end there, before a long word.
        lines = [rf"\item[{{{_escaped(name)}}}]\mbox{{}} {self._prose(x)}" for name, x in items]
        if len(items) <= paper.FEW_FACTS:
            lines.insert(0, r"\csname @itempenalty\endcsname=10000")
        self._list("description", lines)

    def _list(self, kind: str, lines: list[str]) -> None:
        opening = rf"\begin{{{kind}}}\raggedright\setlength{{\itemsep}}{{-0.4em}}"
        self.blocks.append("\n".join([opening, *lines, rf"\end{{{kind}}}"]))

    def table(self, table: DisplayTable, number: outline.TableNumber | None) -> None:
        continued = paper.continued(table, number)
        title = outline.numbered(table, number) if table.title else ""
        for grid in self.grids_of(table):
            if re.match(r"\\(sub)*section", self.blocks[-1]):
                self.blocks.insert(-1, self._room_for(grid))
            self.blocks.append(self._longtable(grid, table, title, continued))
            title = continued

    def _room_for(self, grid: PrintedGrid) -> str:
        """Turn the page unless it holds a heading with the start of its table."""
        rows = _LEADING * sum(row.height for row in (*grid.headings, *grid.body))
        needed = _AROUND_TABLE + min(rows, self.page.height / 3)
        return rf"\ifdim\dimexpr\pagegoal-\pagetotal\relax<{needed:.0f}bp\newpage\fi"

    def _longtable(self, grid: PrintedGrid, table: DisplayTable, title: str, continued: str) -> str:
        """The title and the notes are rows, which stand on each page of the table."""
        headings = [r"\toprule", *map(_heading_row, grid.headings), r"\midrule"]
        notes, font = outline.notes(table), Font(_roman, grids.USUAL_SIZE)
        below, after = (notes, []) if self.may_repeat(notes, font) else ([], notes)
        columns = "".join(_column(cell, "p") for cell in (grid.body or grid.headings)[-1].cells)
        foot = [
            r"\bottomrule\noalign{\vskip 2pt}",
            *(x for note in below for x in self._across(grid, note)),
        ]
        lines = [
            rf"{{{_SIZES[grid.font.size]}\setlength{{\tabcolsep}}{{{grids.PADDING}bp}}",
            rf"\begin{{longtable}}{{{columns}}}",
            *self._across(grid, title, title=True),
            *headings,
            r"\endfirsthead",
            *self._across(grid, continued, title=True),
            *headings,
            r"\endhead",
            r"\noalign{\gdef\tablefoot{" + "\n".join(foot) + "}}",
            # Without room to spare, the last rows can move to a page that has no headings.
            r"\tablefoot\noalign{\vskip 12pt}\endfoot",
            r"\tablefoot\endlastfoot",
            *map(_body_row, grid.body),
            r"\end{longtable}}",
            *(rf"{{\footnotesize {self._prose(note)}\par}}" for note in after),
        ]
        return "\n".join(lines)

    def _across(self, grid: PrintedGrid, text: str, *, title: bool = False) -> list[str]:
        """A row that spans the table, if there is text for it."""
        if not text:
            return []
        width = _length(sum(grid.widths))
        style = r"\normalsize\bfseries" if title else r"\footnotesize"
        # Set on its last line, since longtable leaves no room for what hangs below that of a foot.
        column = rf">{{\raggedright\arraybackslash{style}}}b{{{width}}}"
        words = self._prose(text, bold=title)
        return [rf"\multicolumn{{{len(grid.widths)}}}{{{column}}}{{{words}}} \\*[2pt]"]


def _length(width: float) -> str:
    """A column's width within its padding, rounded down so that the columns never overrun."""
    return f"{width - 2 * grids.PADDING - 0.01:.2f}bp"


def _column(cell: PrintedCell, kind: str) -> str:
    """The format of a column of such cells, which hang from the top (p) or sit on a rule (b)."""
    hanging = rf"\hangindent={cell.hanging:g}bp" if cell.hanging else ""
    settings = rf"{_ALIGNMENTS[cell.alignment]}\arraybackslash{hanging}"
    return rf">{{{settings}}}{kind}{{{_length(cell.width)}}}"


def _text(cell: PrintedCell) -> str:
    lines = [_fitted(line, cell.font, cell.room) for line in cell.text.split("\n")]
    text = r"\linebreak ".join(lines)
    if cell.font.bold and text:
        text = rf"\textbf{{{text}}}"
    return rf"\hspace*{{{cell.indent:g}bp}}{text}" if cell.indent else text


def _heading_row(row: PrintedRow) -> str:
    cells, rules, last = [], "", 0
    for cell in row.cells:
        cells.append(rf"\multicolumn{{{cell.span}}}{{{_column(cell, 'b')}}}{{{_text(cell)}}}")
        if cell.underlined:
            rules += rf"\cmidrule(lr){{{last + 1}-{last + cell.span}}}"
        last += cell.span
    return " &\n".join(cells) + rf" \\{rules}"


def _body_row(row: PrintedRow) -> str:
    shade = r"\rowcolor[gray]{0.91}" if row.shade == "head" else ""
    end = r" \\*" if row.stays_with_next else r" \\"
    return shade + " & ".join(map(_text, row.cells)) + end
