"""The printed form: plain text for a terminal or a log."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from catshift.report import layout
from catshift.report.display import DASH
from catshift.report.document import DisplayTable, Document, plain_table

WIDTH = 100
_GAP = " " * layout.GAP


def render(document: Document) -> str:
    """The short form: the question, the facts, the leading rows of each table, and the notes."""
    return in_full(document.brief())


def in_full(document: Document) -> str:
    """Everything in the document."""
    opening = (document.title, document.subtitle, document.question)
    blocks = [
        [line for text in opening for line in _wrapped(text)],
        [line for text in document.warnings for line in _wrapped(text, "Warning: ")],
        [line for text in document.summary for line in _wrapped(text)],
        _pairs(document.facts_of("findings")),
        _section("Cautions", _bullets(document.cautions)),
        *(_table(table, titled=len(document.body) > 1) for table in document.body),
        _section("Notes", _bullets(document.notes)),
        _section("Methods", _wrapped(document.methods)),
        _pairs(document.facts_of("methods")),
        _section("References", _bullets(document.references)),
        _section("To repeat this analysis", [f"{name}: {text}" for name, text in document.record]),
        *(_table(table, titled=True) for table in document.appendix),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def table_text(frame: pd.DataFrame) -> str:
    """Any data frame as a text table, without its index."""
    return "\n".join(_panel(plain_table(frame)))


def _wrapped(text: str, first: str = "") -> list[str]:
    rest = " " * len(first)
    return textwrap.wrap(
        text, WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def _section(title: str, lines: list[str]) -> list[str]:
    return [title, *lines] if lines else []


def _bullets(items: Sequence[str]) -> list[str]:
    return [line for item in items for line in _wrapped(item, "- ")]


def _pairs(pairs: Sequence[tuple[str, str]]) -> list[str]:
    width = max((len(name) for name, _ in pairs), default=0)
    return [line for name, text in pairs for line in _wrapped(text, name.ljust(width) + _GAP)]


def _table(table: DisplayTable, *, titled: bool) -> list[str]:
    lines = _wrapped(table.title) if titled else []
    for index, panel in enumerate(layout.panels(_indented(table), WIDTH)):
        lines += [""] * (index > 0) + _panel(panel)
    return lines + _wrapped(table.caption)


def _indented(table: DisplayTable) -> DisplayTable:
    first, *rest = table.columns
    cells = ["  " * table.is_member(row) + cell for row, cell in enumerate(first.cells)]
    return replace(table, columns=[replace(first, cells=cells), *rest])


def _panel(table: DisplayTable) -> list[str]:
    widths, right = layout.widths_of(table.columns, WIDTH), [c.numeric for c in table.columns]
    headings = [
        _fitted(column.heading, width, "") + [column.subheading] * bool(column.subheading)
        for column, width in zip(table.columns, widths)
    ]
    lines = [*_bands(table, widths), *_row(headings, widths, right, head=True)]
    lines.append(_GAP.join("-" * width for width in widths))
    for row in table.rows:
        cells = ["-" if cell == DASH else cell for cell in row]
        parts = [_fitted(cell, width, _hanging(cell)) for cell, width in zip(cells, widths)]
        lines += _row(parts, widths, right)
    return lines


def _hanging(cell: str) -> str:
    """The indent of a wrapped cell's later lines."""
    return "   " if cell.startswith("  ") else " "


def _bands(table: DisplayTable, widths: Sequence[int]) -> list[str]:
    """The headings that span several columns, each over its own rule."""
    spans, start = [], 0
    for _, count in table.bands:
        spans.append(sum(widths[start : start + count]) + len(_GAP) * (count - 1))
        start += count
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
