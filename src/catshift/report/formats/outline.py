"""The order of a report's sections. Every format follows it, and decides only how they look."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Literal, NamedTuple, Protocol

from catshift.report.document import Compilation, DisplayColumn, DisplayTable, Document, Picture

SectionName = Literal[
    "opening",
    "contents",
    "findings",
    "cautions",
    "tables",
    "notes",
    "methods",
    "references",
    "record",
    "appendix",
]
Role = Literal["subtitle", "question", "warning", "verdict", "finding", "plain"]
# The user's own number for a table, or else its place among those that have none.
TableNumber = str | int


class Prose(NamedTuple):
    """A paragraph, and what it is in the report. The verdict is the first of the findings."""

    text: str
    role: Role = "plain"


@dataclass(frozen=True)
class Section:
    """A part of a report. Its content follows its heading, in the order of these fields."""

    name: SectionName
    heading: str = ""
    depth: int = 2  # of the heading; 1 is a title
    paragraphs: Sequence[Prose] = ()
    bullets: Sequence[str] = ()
    facts: Sequence[tuple[str, str]] = ()  # names, each with its text
    tables: Sequence[tuple[TableNumber | None, DisplayTable]] = ()  # the contents have no number
    figures: Sequence[tuple[int, Picture]] = ()
    anchor: str = ""  # set where one of several analyses begins, for the contents to link to

    @property
    def is_empty(self) -> bool:
        """Whether it has nothing to show. A title stands even alone, but no other heading does."""
        is_title = self.depth == 1 and bool(self.heading)
        content = (self.paragraphs, self.bullets, self.facts, self.tables, self.figures)
        return not is_title and not any(content)


def sections(report: Document | Compilation) -> list[Section]:
    """A report from first to last. Tables and figures are numbered through all its analyses."""
    return [section for _, own in parts(report) for section in own]


def parts(report: Document | Compilation) -> list[tuple[Document, list[Section]]]:
    """Each analysis with its sections. Several come after a front with the contents."""
    table_numbers, figure_numbers = count(1), count(1)
    every = []
    if isinstance(report, Compilation):
        contents = Section("contents", "Contents", tables=[(None, report.contents)])
        front = _of_analysis(report.front, table_numbers, figure_numbers)
        every.append((report.front, [*front, contents]))
    for document in report.chapters if isinstance(report, Compilation) else [report]:
        every.append((document, _of_analysis(document, table_numbers, figure_numbers)))
    return [(document, [x for x in own if not x.is_empty]) for document, own in every]


def _of_analysis(
    document: Document, table_numbers: Iterator[int], figure_numbers: Iterator[int]
) -> list[Section]:
    verdict = [Prose(text, "verdict") for text in document.summary[:1]]
    further = [Prose(text, "finding") for text in document.summary[1:]]
    methods = [Prose(document.methods)] if document.methods else []
    body = [(table.number or next(table_numbers), table) for table in document.body]
    appendix = [(table.number or next(table_numbers), table) for table in document.appendix]
    figures = [(next(figure_numbers), picture) for picture in document.figures]
    # The main picture follows the first table.
    leading = body[:1] if figures else body
    return [
        _opening(document),
        Section(
            "findings",
            "Findings" if verdict else "",
            paragraphs=[*verdict, *further],
            facts=document.facts_of("findings"),
        ),
        Section("cautions", "Cautions", depth=3, bullets=document.cautions),
        Section("tables", tables=leading, figures=figures[:1]),
        Section("tables", tables=body[len(leading) :], figures=figures[1:]),
        Section("notes", "Notes", bullets=document.notes),
        Section("methods", "Methods", paragraphs=methods, facts=document.facts_of("methods")),
        Section("references", "References", depth=3, bullets=document.references),
        Section("appendix", tables=appendix),
        Section("record", "To repeat this analysis", facts=document.record),
    ]


def _opening(document: Document) -> Section:
    every = [
        Prose(document.subtitle, "subtitle"),
        Prose(document.question, "question"),
        *(Prose(text, "warning") for text in document.warnings),
    ]
    paragraphs = [paragraph for paragraph in every if paragraph.text]
    return Section("opening", document.title, 1, paragraphs, anchor=document.anchor)


class Writer(Protocol):
    """How a format that is written block by block adds each kind of block."""

    def begin(self, document: Document) -> None:
        """Make ready for an analysis, or for the front of several. Only pages need this."""
        return None

    def heading(self, text: str, depth: int) -> None:
        """Depth 1 is a title."""

    def chapter(self, title: str, anchor: str) -> None:
        """The title of one of several analyses."""

    def paragraph(self, text: str) -> None:
        """Running text."""

    def stressed(self, text: str, *, warning: bool = False) -> None:
        """A paragraph that stands out."""

    def bullets(self, items: Sequence[str]) -> None:
        """A list."""

    def pairs(self, items: Sequence[tuple[str, str]]) -> None:
        """Names, each with its text."""

    def table(self, table: DisplayTable, number: TableNumber | None) -> None:
        """A table with its title, its caption and its footnotes."""

    def figure(self, picture: Picture, number: int) -> None:
        """A plot with its caption. A format without plots leaves it out."""
        return None


def write(report: Document | Compilation, writer: Writer) -> None:
    """Hand each block of a report to the writer, in order."""
    for document, own in parts(report):
        writer.begin(document)
        for section in own:
            _write_section(section, writer)


def _write_section(section: Section, writer: Writer) -> None:
    if section.anchor:
        writer.chapter(section.heading, section.anchor)
    elif section.heading:
        writer.heading(section.heading, section.depth)
    for text, role in section.paragraphs:
        if role == "warning":
            writer.stressed(f"Warning: {text}", warning=True)
        elif role == "verdict":
            writer.stressed(text)
        else:
            writer.paragraph(text)
    if section.bullets:
        writer.bullets(section.bullets)
    if section.facts:
        writer.pairs(section.facts)
    for table_number, table in section.tables:
        writer.table(table, table_number)
    for figure_number, picture in section.figures:
        writer.figure(picture, figure_number)


def numbered(table: DisplayTable, number: TableNumber | None) -> str:
    """A table's title, after its number if it has one."""
    return table.title if number is None else f"Table {number}. {table.title}"


def caption(table: DisplayTable) -> str:
    """The caption, in a format that sets significant p-values in bold."""
    if not table.flagged and not any(column.significant for column in table.columns):
        return table.caption
    return f"{table.caption} A p-value in bold is significant.".lstrip()


def notes(table: DisplayTable) -> list[str]:
    """The lines below a table: its caption, then the user's footnotes."""
    return [line for line in (caption(table), *table.footnotes) if line]


def full_heading(column: DisplayColumn) -> str:
    """A column's band, heading and subheading on one line: "High dose: Mild (N=86)"."""
    return ": ".join(filter(None, (column.band, column.heading_on_one_line)))
