"""The printed form: plain text for a terminal or a log."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from catshift.report import layout
from catshift.report.display import DASH
from catshift.report.document import Compilation, DisplayTable, Document, plain_table
from catshift.report.formats import outline

WIDTH = 100
_GAP = " " * layout.GAP


def render(report: Document | Compilation) -> str:
    """The short form: the question, the facts, the leading rows of each table, and the notes."""
    return in_full(report.brief())


def in_full(report: Document | Compilation) -> str:
    """Everything in the report."""
    blocks = [block for section in outline.sections(report) for block in _blocks(section)]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _blocks(section: outline.Section) -> list[list[str]]:
    """A section's lines, in the blocks that blank lines will part."""
    lines = ["=" * WIDTH] if section.anchor else []
    if section.name != "findings":  # these speak for themselves, straight under the question
        lines += _wrapped(section.heading)
    warnings = []
    for text, role in section.paragraphs:
        if role == "warning":
            warnings += _wrapped(text, "Warning: ")
        else:
            lines += _wrapped(text)
    lines += _bullets(section.bullets)
    if section.name == "record":  # never wrapped, so that the command can be copied
        return [lines + [f"{name}: {text}" for name, text in section.facts]]
    titled = len(section.tables) > 1 or section.name == "appendix"
    tables = [_table(table, titled=titled) for _, table in section.tables]
    return [lines, warnings, _pairs(section.facts), *tables]


def table_text(frame: pd.DataFrame) -> str:
    """A data frame as a text table, without its index."""
    return "\n".join(_panel(plain_table(frame)))


def _wrapped(text: str, first: str = "") -> list[str]:
    rest = " " * len(first)
    return textwrap.wrap(
        text, WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def _bullets(items: Sequence[str]) -> list[str]:
    return [line for item in items for line in _wrapped(item, "- ")]


def _pairs(pairs: Sequence[tuple[str, str]]) -> list[str]:
    width = max((len(name) for name, _ in pairs), default=0)
    return [line for name, text in pairs for line in _wrapped(text, name.ljust(width) + _GAP)]


def _table(table: DisplayTable, *, titled: bool) -> list[str]:
    title = outline.numbered(table, table.number or None)
    lines = _wrapped(title) if titled or table.number else []
    for index, panel in enumerate(layout.panels(_indented(table), WIDTH)):
        if index > 0:
            lines.append("")
        lines += _panel(panel)
    return lines + [line for note in (table.caption, *table.footnotes) for line in _wrapped(note)]


def _indented(table: DisplayTable) -> DisplayTable:
    first, *rest = table.columns
    cells = [f"  {cell}" if table.is_member(row) else cell for row, cell in enumerate(first.cells)]
    return replace(table, columns=[replace(first, cells=cells), *rest])


def _panel(table: DisplayTable) -> list[str]:
    widths = _under_bands(table, layout.widths_of(table.columns, WIDTH))
    right = [column.numeric for column in table.columns]
    headings = []
    for column, width in zip(table.columns, widths):
        heading = _fitted(column.heading, width, "")
        headings.append([*heading, column.subheading] if column.subheading else heading)
    lines = [*_bands(table, widths), *_row(headings, widths, right, head=True)]
    lines.append(_GAP.join("-" * width for width in widths))
    for row in table.rows:
        cells = ["-" if cell == DASH else cell for cell in row]
        parts = [_fitted(cell, width, _hanging(cell)) for cell, width in zip(cells, widths)]
        lines += _row(parts, widths, right)
    return lines


def _under_bands(table: DisplayTable, widths: Sequence[int]) -> list[int]:
    """The widths, widened where there is room so that no band's heading breaks within a word."""
    widened = list(widths)
    for band, own in table.banded_columns:
        word = max(map(layout.length, band.split()), default=0)
        lacking, spare = word - _across(widths[own]), WIDTH - _across(widened)
        widened[own.start] += max(0, min(lacking, spare))
    return widened


def _across(widths: Sequence[int]) -> int:
    """The width of neighbouring columns, with the gaps between them."""
    return sum(widths) + layout.GAP * (len(widths) - 1)


def _hanging(cell: str) -> str:
    """The indent of a wrapped cell's later lines."""
    return "   " if cell.startswith("  ") else " "


def _bands(table: DisplayTable, widths: Sequence[int]) -> list[str]:
    """The headings that span several columns, each over its own rule."""
    spans = [_across(widths[own]) for _, own in table.banded_columns]
    parts = [
        [*_fitted(band, span, ""), "-" * span] if band else []
        for (band, _), span in zip(table.bands, spans)
    ]
    return _row(parts, spans, [False] * len(spans), head=True)


def _row(
    parts: Sequence[list[str]], widths: Sequence[int], right: Sequence[bool], *, head: bool = False
) -> list[str]:
    """A row's lines, from those of each cell. Headings sit on the rule; cells hang from the top."""
    height = max(map(len, parts), default=0)
    stacks = []
    for part, width, to_right in zip(parts, widths, right):
        blank = [""] * (height - len(part))
        lines = blank + part if head else part + blank
        stacks.append([_padded(line, width, right=to_right) for line in lines])
    return [_GAP.join(line).rstrip() for line in zip(*stacks)]


def _fitted(text: str, width: int, indent: str) -> list[str]:
    if layout.length(text) <= width:
        return [text]
    characters = width if layout.length(text) <= len(text) else width // 2
    return textwrap.wrap(text, max(characters, len(indent) + 1), subsequent_indent=indent)


def _padded(text: str, width: int, *, right: bool) -> str:
    fill = " " * (width - layout.length(text))
    return fill + text if right else text + fill
