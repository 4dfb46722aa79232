"""Markdown with pipe tables, in which users' labels are never markup."""

import re
from collections.abc import Sequence

from catshift.report.document import Compilation, DisplayTable, Document
from catshift.report.formats import outline

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
# An underscore inside a word is plain text; a list marker matters only at the start.
_SPECIAL = re.compile(r"[\\`*\[\]|$~^#@]|(?<![^\W_])_|_(?![^\W_])")
_MARKER = re.compile(r"^(\d*)([-+.)])(?= |$)")


def render(report: Document | Compilation) -> str:
    """The whole report, without plots."""
    writer = _MarkdownWriter()
    outline.write(report, writer)
    return "\n\n".join(writer.blocks) + "\n"


def _escaped(text: str) -> str:
    text = re.sub("[&<>]", lambda match: _ENTITIES[match[0]], text)
    return _SPECIAL.sub(r"\\\g<0>", text)


def _opening(text: str) -> str:
    """Text at the start of a line."""
    return _MARKER.sub(r"\1\\\2", _escaped(text.lstrip()))


class _MarkdownWriter(outline.Writer):
    def __init__(self) -> None:
        self.blocks: list[str] = []

    def heading(self, text: str, depth: int) -> None:
        self.blocks.append(f"{'#' * depth} {_escaped(text)}")

    def chapter(self, title: str, anchor: str) -> None:
        self.heading(title, 1)

    def paragraph(self, text: str) -> None:
        self.blocks.append(_opening(text))

    def stressed(self, text: str, *, warning: bool = False) -> None:
        self.blocks.append(f"> {_bold(_opening(text)) if warning else _opening(text)}")

    def bullets(self, items: Sequence[str]) -> None:
        self.blocks.append("\n".join(f"- {_opening(item)}" for item in items))

    def pairs(self, items: Sequence[tuple[str, str]]) -> None:
        self.blocks.append("\n".join(f"- **{name}:** {_escaped(text)}" for name, text in items))

    def table(self, table: DisplayTable, number: outline.TableNumber | None) -> None:
        if table.title:
            self.heading(outline.numbered(table, number), 3)
        if table.caption:
            self.paragraph(outline.caption(table))
        lines = [
            [_escaped(outline.full_heading(column)) for column in table.columns],
            ["---:" if column.numeric else "---" for column in table.columns],
            *(_cells(table, index, row) for index, row in enumerate(table.rows)),
        ]
        self.blocks.append("\n".join(f"| {' | '.join(cells)} |" for cells in lines))
        self.blocks += map(_opening, table.footnotes)


def _cells(table: DisplayTable, index: int, row: Sequence[str]) -> list[str]:
    cells = [
        _bold(_escaped(cell)) if table.is_stressed(index, column) else _escaped(cell)
        for cell, column in zip(row, table.columns)
    ]
    if table.is_member(index):
        cells[0] = "&emsp;" + cells[0]
    return cells


def _bold(text: str) -> str:
    return f"**{text.strip()}**" if text.strip() else text
