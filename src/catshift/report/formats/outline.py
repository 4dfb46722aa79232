"""The order of a report's parts, for the formats that are written one block after another."""

from collections.abc import Sequence
from typing import Protocol

from catshift.report.document import DisplayColumn, DisplayTable, Document


class Writer(Protocol):
    """How one format adds each kind of block."""

    def heading(self, text: str, depth: int) -> None:
        """Depth 1 is the title."""

    def paragraph(self, text: str) -> None:
        """Running text."""

    def stressed(self, text: str, *, warning: bool = False) -> None:
        """A paragraph that stands out."""

    def bullets(self, items: Sequence[str]) -> None:
        """A list."""

    def pairs(self, items: Sequence[tuple[str, str]]) -> None:
        """Names, each with its text."""

    def table(self, table: DisplayTable, number: int) -> None:
        """A table with its title and its caption."""


def write_results(document: Document, writer: Writer) -> None:
    """From the title to the last table of the main text."""
    if document.title:
        writer.heading(document.title, 1)
    for text in filter(None, (document.subtitle, document.question)):
        writer.paragraph(text)
    for text in document.warnings:
        writer.stressed(f"Warning: {text}", warning=True)
    if document.summary:
        writer.heading("Findings", 2)
        writer.stressed(document.summary[0])
        for sentence in document.summary[1:]:
            writer.paragraph(sentence)
    if facts := document.facts_of("findings"):
        writer.pairs(facts)
    if document.cautions:
        writer.heading("Cautions", 3)
        writer.bullets(document.cautions)
    for number, table in enumerate(document.body, 1):
        writer.table(table, number)


def write_background(document: Document, writer: Writer) -> None:
    """The notes, the methods, what repeats the analysis, and the appendix."""
    if document.notes:
        writer.heading("Notes", 2)
        writer.bullets(document.notes)
    if document.methods:
        writer.heading("Methods", 2)
        writer.paragraph(document.methods)
    if facts := document.facts_of("methods"):
        writer.pairs(facts)
    if document.references:
        writer.heading("References", 3)
        writer.bullets(document.references)
    if document.record:
        writer.heading("To repeat this analysis", 2)
        writer.pairs(document.record)
    for number, table in enumerate(document.appendix, len(document.body) + 1):
        writer.table(table, number)


def numbered(table: DisplayTable, number: int) -> str:
    """A table's title in a report; empty for a table without one."""
    return table.title and f"Table {number}. {table.title}"


def caption(table: DisplayTable) -> str:
    """The caption, in a format that sets significant rows in bold."""
    return f"{table.caption} Rows in bold are significant." if table.flagged else table.caption


def full_heading(column: DisplayColumn) -> str:
    """A heading that needs no second row."""
    return ": ".join(filter(None, (column.band, f"{column.heading} {column.subheading}".strip())))
