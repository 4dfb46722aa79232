"""A LaTeX article that compiles as it is, and whose tables can be copied into a paper."""

import re
import unicodedata
from collections.abc import Sequence

from catshift.report import layout
from catshift.report.document import Compilation, DisplayTable, Document
from catshift.report.formats import outline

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
\usepackage[margin=2cm]{geometry}
\usepackage[T1]{fontenc}
\usepackage{lmodern,array,booktabs,longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.5em}
\setlength{\tabcolsep}{3pt}
\sloppy"""
_RIGHT = r">{\raggedleft\arraybackslash}"
_LEFT = r">{\raggedright\arraybackslash\hspace{0pt}}"  # the space lets a first word be hyphenated
_ROOM = {"small": 95, "scriptsize": 135}  # the characters that fit across the page


def render(report: Document | Compilation) -> str:
    """The whole report, without plots."""
    writer = _LatexWriter()
    outline.write(report, writer)
    body = "\n\n".join(writer.blocks)
    parts = [_PREAMBLE, *_stand_ins(body), r"\begin{document}", "", body, "", r"\end{document}"]
    return "\n".join(parts) + "\n"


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


class _LatexWriter(outline.Writer):
    def __init__(self) -> None:
        self.blocks: list[str] = []

    def heading(self, text: str, depth: int) -> None:
        self.blocks.append(f"\\{'sub' * (depth - 1)}section*{{{_escaped(text)}}}")

    def chapter(self, title: str, anchor: str) -> None:
        self.blocks.append(r"\clearpage")
        self.heading(title, 1)

    def paragraph(self, text: str) -> None:
        self.blocks.append(_escaped(text))

    def stressed(self, text: str, *, warning: bool = False) -> None:
        self.blocks.append(rf"\textbf{{{_escaped(text)}}}" if warning else _escaped(text))

    def bullets(self, items: Sequence[str]) -> None:
        self._list("itemize", [rf"\item {_escaped(item)}" for item in items])

    def pairs(self, items: Sequence[tuple[str, str]]) -> None:
        self._list("description", [rf"\item[{name}] {_escaped(text)}" for name, text in items])

    def table(self, table: DisplayTable, number: outline.TableNumber | None) -> None:
        if table.title:
            self.heading(outline.numbered(table, number), 3)
        if table.caption:
            self.blocks.append(rf"{{\small {_escaped(outline.caption(table))}}}\nopagebreak")
        self.blocks += map(_longtable, layout.panels(table, _ROOM["scriptsize"]))
        self.blocks += map(_escaped, table.footnotes)

    def _list(self, kind: str, lines: list[str]) -> None:
        opening = rf"\begin{{{kind}}}\setlength{{\itemsep}}{{-0.4em}}"
        self.blocks.append("\n".join([opening, *lines, rf"\end{{{kind}}}"]))


def _longtable(table: DisplayTable) -> str:
    size, columns = _layout(table)
    lines = [
        rf"{{\{size}\begin{{longtable}}{{{columns}}}",
        r"\toprule",
        _row([_escaped(outline.full_heading(column)) for column in table.columns]),
        r"\midrule\endhead",
        *(_row(_cells(table, index, row)) for index, row in enumerate(table.rows)),
        r"\bottomrule",
        r"\end{longtable}}",
    ]
    return "\n".join(lines)


def _cells(table: DisplayTable, index: int, row: Sequence[str]) -> list[str]:
    cells = [
        rf"\textbf{{{_escaped(cell)}}}" if table.is_stressed(index, column) else _escaped(cell)
        for cell, column in zip(row, table.columns)
    ]
    if table.is_member(index):
        cells[0] = r"\quad{}" + cells[0]
    return cells


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _layout(table: DisplayTable) -> tuple[str, str]:
    """The type size and the column formats. If the table might overrun, its cells wrap."""
    natural = [
        max(width, len(outline.full_heading(column)))
        for column, width in zip(table.columns, layout.widths_of(table.columns, 10_000))
    ]
    if sum(natural) + 2 * len(natural) <= _ROOM["small"]:
        return "small", "".join("r" if column.numeric else "l" for column in table.columns)
    size = "small" if layout.needed(table.columns) < _ROOM["small"] - 15 else "scriptsize"
    widths = [width + 2 for width in layout.widths_of(table.columns, _ROOM[size])]
    return size, "".join(
        (_RIGHT if column.numeric else _LEFT)
        + rf"p{{\dimexpr{0.99 * width / sum(widths):.3f}\linewidth-2\tabcolsep}}"
        for column, width in zip(table.columns, widths)
    )
