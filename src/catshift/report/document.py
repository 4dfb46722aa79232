"""The neutral document that every renderer consumes: plain strings, with no markup."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, count, groupby, pairwise
from string import ascii_lowercase
from typing import Literal, NamedTuple

import pandas as pd

from catshift.report import display

LONG = 30  # a table or plot with more rows than this is cut to the leading ones
LEADING = 25  # the rows that are then kept
_BLOCK = 13  # rows under one head that are kept on one page
# Over more rows, simultaneous intervals often hold no effect beside a significant p-value.
_MOST_SIMULTANEOUS = 20
BOTH_INTERVALS = "Pointwise intervals hold one at a time, simultaneous ones together."
_POINTWISE_ALONE = (
    "Intervals hold one at a time; the result and saved files have simultaneous ones."
)

# Where a table stands. The screen is the printed form; the body and appendix are of a saved report.
Place = Literal["screen and body", "screen", "body", "appendix"]


@dataclass(frozen=True)
class DisplayColumn:
    """A heading and its cells. Numbers align to the right; only text may be wrapped."""

    heading: str
    cells: Sequence[str]
    numeric: bool = True
    minor: bool = False  # left out where space is short
    band: str = ""  # a heading over this column and its neighbours
    part: str = ""  # neighbours of one part stay together where a wide table is broken up
    bracket: str = ""  # what follows the heading in brackets, or stands under it: "N=86"
    simultaneous: bool = False  # it has the simultaneous intervals, beside the pointwise ones
    decides: bool = False  # it has the p-values by which the table's rows are `flagged`
    significant: frozenset[int] = frozenset()  # of other p-values, the rows of those that are

    @property
    def alignment(self) -> Literal["left", "right"]:
        """Of its heading and its cells."""
        return "right" if self.numeric else "left"

    @property
    def heading_on_one_line(self) -> str:
        """With its subheading: "Placebo (N=86)"."""
        return f"{self.heading} {self.subheading}".strip()

    @property
    def subheading(self) -> str:
        """The heading's second line: "(N=86)"."""
        return self.bracket and f"({self.bracket})"


def words(heading: str, values: Iterable[object], *, minor: bool = False) -> DisplayColumn:
    """A column of users' labels."""
    return DisplayColumn(
        heading, [display.label(value) for value in values], numeric=False, minor=minor
    )


@dataclass(frozen=True)
class DisplayTable:
    """A table for display, named after the result's field that holds its numbers."""

    name: str
    title: str
    columns: Sequence[DisplayColumn]
    caption: str = ""
    ranking: Sequence[int] | None = None  # the rows but the heads, the most significant first
    flagged: frozenset[int] = frozenset()  # the rows that are significant
    heads: frozenset[int] = frozenset()  # rows such as body systems, over those up to the next
    place: Place = "screen and body"
    leading: int = LEADING  # the rows that it keeps where it is cut
    links: Sequence[str] = ()  # in a list of contents, the anchor that each row leads to
    main: bool = False  # it has the analysis's number and footnotes; unless said, the first does
    number: str = ""  # the user's own, which `Document` hands down, as it does the footnotes
    footnotes: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    @property
    def rows(self) -> list[tuple[str, ...]]:
        """The cells, row by row."""
        return list(zip(*(column.cells for column in self.columns)))

    @property
    def bands(self) -> list[tuple[str, int]]:
        """The upper headings, each with the number of columns that it spans; empty if none."""
        spans = [(band, len(list(run))) for band, run in groupby(c.band for c in self.columns)]
        return spans if any(band for band, _ in spans) else []

    @property
    def banded_columns(self) -> list[tuple[str, slice]]:
        """The same, each with the places of its columns."""
        ends = pairwise([0, *accumulate(span for _, span in self.bands)])
        return [(band, slice(*own)) for (band, _), own in zip(self.bands, ends)]

    @property
    def is_long(self) -> bool:
        """Whether it has clearly more rows than it would keep."""
        return len(self.ranking or range(len(self))) > self.leading + LONG - LEADING

    @property
    def in_blocks(self) -> bool:
        """Whether every block of rows under a head is short enough to keep on one page."""
        starts = sorted({*self.heads, len(self)})
        return bool(self.heads) and all(b - a <= _BLOCK for a, b in pairwise(starts))

    def is_member(self, row: int) -> bool:
        """Whether the row stands under a head, and so is indented."""
        return row not in self.heads and row > min(self.heads, default=row)

    def is_stressed(self, row: int, column: DisplayColumn) -> bool:
        """Whether this cell is a significant p-value."""
        return row in (self.flagged if column.decides else column.significant)

    def abridged(self, where: str) -> "DisplayTable":
        """The major columns and the leading rows, with a caption that says `where` the rest are."""
        columns = [column for column in self.columns if not column.minor]
        if not self.is_long:
            return replace(self, columns=columns)
        ranked = list(self.ranking or range(len(self)))
        kept = self._under_heads(ranked[: self.leading]) if self.ranking else ranked[: self.leading]
        which = (
            f"The {self.leading} most significant" if self.ranking else f"The first {self.leading}"
        )

        def moved(rows: frozenset[int]) -> frozenset[int]:
            return frozenset(place for place, row in enumerate(kept) if row in rows)

        return replace(
            self,
            columns=[
                replace(c, cells=[c.cells[row] for row in kept], significant=moved(c.significant))
                for c in columns
            ],
            caption=f"{which} of {len(ranked):,} rows; all are in {where}. {self.caption}".strip(),
            ranking=None,
            flagged=moved(self.flagged),
            heads=moved(self.heads),
        )

    def on_screen(self) -> "DisplayTable":
        """Abridged, and past 20 rows without the simultaneous intervals."""
        table = self
        if len(self) - len(self.heads) > _MOST_SIMULTANEOUS:
            table = replace(
                self,
                columns=[column for column in self.columns if not column.simultaneous],
                caption=self.caption.replace(BOTH_INTERVALS, _POINTWISE_ALONE),
            )
        return table.abridged(f"result.{self.name} and in saved files")

    def _under_heads(self, rows: Sequence[int]) -> list[int]:
        """These rows in their order within each group, after the group's head."""
        groups: dict[int, list[int]] = {}
        for row in rows:
            head = max((head for head in self.heads if head < row), default=-1)
            groups.setdefault(head, [head] if head >= 0 else []).append(row)
        return [row for head in sorted(groups) for row in groups[head]]


@dataclass(frozen=True)
class Picture:
    """A plot, which is drawn only if the report keeps it."""

    caption: str
    draw: Callable[[], bytes]

    @cached_property
    def image(self) -> bytes:
        """The bytes of its image file."""
        return self.draw()


class Fact(NamedTuple):
    """A labelled line of the printed form, and where a saved report has it, if it does."""

    name: str
    text: str
    section: Literal["findings", "methods"] | None = "findings"


@dataclass(frozen=True)
class Document:
    """What a report says about one analysis. `formats/outline.py` puts it in order."""

    title: str
    subtitle: str = ""
    question: str = ""
    warnings: Sequence[str] = ()  # what must be read before any p-value
    summary: Sequence[str] = ()  # the findings in plain words
    facts: Sequence[Fact] = ()
    tables: Sequence[DisplayTable] = ()
    figures: Sequence[Picture] = ()
    cautions: Sequence[str] = ()  # the notes that belong beside the findings
    notes: Sequence[str] = ()  # what was left out, merged or assumed
    methods: str = ""
    references: Sequence[str] = ()
    record: Sequence[tuple[str, str]] = ()  # what is needed to repeat the analysis
    anchor: str = ""  # among several analyses, what the contents link to
    number: str = ""  # of the main table, as the user gave it: "14.3.1"
    footnotes: Sequence[str] = ()  # the user's lines below that table

    def brief(self) -> "Document":
        """The part that fits a screen."""
        shown = [table for table in self.tables if table.place in ("screen", "screen and body")]
        return Document(
            title=self.title,
            subtitle=self.subtitle,
            question=self.question,
            warnings=self.warnings,
            facts=[fact._replace(section="findings") for fact in self.facts],
            tables=self._labelled([table.on_screen() for table in shown], lettered=False),
            notes=[*self.notes, *self.cautions],
            anchor=self.anchor,
        )

    def whole(self) -> "Document":
        """For a file: without the tables that only stand in for others on a screen."""
        saved = [table for table in self.body if table.place != "screen"]
        return replace(self, tables=self._labelled([*saved, *self.appendix]))

    def paginated(self, first_table: int = 1) -> "Document":
        """For paper: a long table gives its leading rows, and stands whole in the appendix.

        The abridged table cites the whole one by its number, counted from `first_table`. A table
        that the user numbered is the point of its report, so it is neither cut nor moved.
        """
        whole = self.whole()
        body: list[DisplayTable] = []
        moved: list[DisplayTable] = []
        cited: dict[int, int] = {}  # where each table to be cut is in the body, and where whole
        for table in whole.body:
            if not table.is_long or (self.number and table.main):
                body.append(table)
            elif table.ranking:
                cited[len(body)] = len(moved)
                body.append(table)
                moved.append(replace(table, title=f"{table.title}, in full", place="appendix"))
            else:  # it has no leading rows, so it stands in the appendix alone
                moved.append(replace(table, place="appendix"))
        tables = self._labelled([*body, *moved, *whole.appendix])
        for short, full in cited.items():
            place = len(body) + full
            number = tables[place].number or first_table + place
            tables[short] = tables[short].abridged(f"Table {number}")
        return replace(self, tables=tables)

    def _labelled(
        self, tables: Sequence[DisplayTable], *, lettered: bool = True
    ) -> list[DisplayTable]:
        """The main table with the user's number and footnotes, and the rest as 14.3.1a, 14.3.1b."""
        main = next((place for place, table in enumerate(tables) if table.main), 0)
        letters, labelled = _letters(), []
        for place, table in enumerate(tables):
            if place == main:
                table = replace(table, main=True, number=self.number, footnotes=self.footnotes)
            elif self.number and lettered:
                table = replace(table, number=self.number + next(letters))
            labelled.append(table)
        return labelled

    def facts_of(self, section: Literal["findings", "methods"]) -> list[tuple[str, str]]:
        """The labelled lines of one section."""
        return [(fact.name, fact.text) for fact in self.facts if fact.section == section]

    @property
    def body(self) -> list[DisplayTable]:
        """The tables of the main text."""
        return [table for table in self.tables if table.place != "appendix"]

    @property
    def appendix(self) -> list[DisplayTable]:
        """The tables that follow everything else."""
        return [table for table in self.tables if table.place == "appendix"]


@dataclass(frozen=True)
class Compilation:
    """A report of several analyses. It has the same three forms as a `Document`."""

    front: Document  # the title of the whole, and its warnings
    contents: DisplayTable
    chapters: Sequence[Document]

    @property
    def title(self) -> str:
        """Of the whole report."""
        return self.front.title

    @property
    def subtitle(self) -> str:
        """Of the whole report."""
        return self.front.subtitle

    def brief(self) -> "Compilation":
        """For a screen. Its contents have no links, since a notebook may show several reports."""
        chapters = [chapter.brief() for chapter in self.chapters]
        return replace(self, contents=replace(self.contents, links=()), chapters=chapters)

    def whole(self) -> "Compilation":
        """For a file."""
        return replace(self, chapters=[chapter.whole() for chapter in self.chapters])

    def paginated(self) -> "Compilation":
        """For paper, where the tables are numbered through all the chapters."""
        chapters, first_table = [], 1
        for chapter in self.chapters:
            chapters.append(chapter.paginated(first_table))
            first_table += 0 if chapter.number else len(chapters[-1].tables)
        return replace(self, chapters=chapters)


def _letters() -> Iterator[str]:
    """a to z, then aa, bb and so on."""
    return (letter * times for times in count(1) for letter in ascii_lowercase)


def plain_table(frame: pd.DataFrame, title: str = "") -> DisplayTable:
    """A data frame for display, without its index."""
    columns = [_column(display.label(name), values) for name, values in frame.items()]
    return DisplayTable("table", title, columns)


def _column(heading: str, values: pd.Series) -> DisplayColumn:
    values = values.infer_objects()
    if pd.api.types.is_bool_dtype(values) or not pd.api.types.is_numeric_dtype(values):
        return words(heading, values)
    if pd.api.types.is_integer_dtype(values):
        return DisplayColumn(heading, [display.label(value) for value in values])
    present = values.dropna().astype(float)
    digits = next((d for d in range(4) if present.round(d).eq(present).all()), None)
    if digits is None:
        digits = max(4, display.decimals(present))
    return DisplayColumn(heading, [_cell(value, digits) for value in values])


def _cell(value: float | None, digits: int) -> str:
    """A number that is not zero does not show as zero."""
    if display.present(value) and value and not round(value, digits):
        return f"{value:.1e}"
    return display.fixed(value, digits)
