"""A workbook: the report's own tables, then its words, then the numbers at full precision."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from catshift.report import display
from catshift.report.compose import contents
from catshift.report.compose.composition import compose
from catshift.report.compose.safety import sets
from catshift.report.document import Compilation, Document, Fact
from catshift.report.formats import outline, sheets
from catshift.report.formats.table_sheet import TableSheet, add_table
from catshift.results import records
from catshift.results.collection import Failure, Results
from catshift.results.findings import Findings, PowerFindings

if TYPE_CHECKING:
    from xlsxwriter.workbook import Workbook

_LONGEST_NAME = 31
# Excel forbids some signs in a sheet's name, and counts a character past U+FFFF as two.
_NOT_IN_NAME = re.compile(r"[^\w .,&+()-]|[^\x00-\uffff]")


def of_findings(findings: Findings | PowerFindings) -> bytes:
    """The workbook of one analysis."""
    document = compose(findings)

    def fill(book: "Workbook") -> None:
        for sheet in _table_sheets(document):
            add_table(book, sheet)
        _summary(book, "summary", _with_key(document, findings))
        for name, frame in {"result": records.one_row(findings), **_frames(findings)}.items():
            sheets.add_frame(book, name, frame)

    return sheets.filled(fill)


def of_results(results: Results) -> bytes:
    """The contents and all the tables, a row for each analysis, and then each one's own sheets."""
    compilation = contents.compile_results(results)
    as_printed = sets.as_one(results, compilation)
    tables = list(_table_sheets(_with_whole_warnings(as_printed, compilation)))
    outcomes = list(results.outcomes.values())
    frames = [{} if isinstance(x, Failure) else _frames(x) for x in outcomes]
    names = [
        _sheet_names(f"{number} {name}", ["summary", *own])
        for number, (name, own) in enumerate(zip(results.outcomes, frames), 1)
    ]

    def fill(book: "Workbook") -> None:
        _contents(book, as_printed, tables, names)
        for sheet in tables:
            add_table(book, sheet)
        sheets.add_frame(book, "results", results.to_frame())
        for outcome, chapter, own, name in zip(outcomes, compilation.chapters, frames, names):
            _summary(book, name["summary"], _with_key(chapter, outcome))
            for part, frame in own.items():
                sheets.add_frame(book, name[part], frame)

    return sheets.filled(fill)


def _with_whole_warnings(as_printed: Compilation, original: Compilation) -> Compilation:
    """A sheet is read alone, so it repeats a warning that a safety report moved to its front."""
    warnings = {chapter.anchor: chapter.warnings for chapter in original.chapters}
    at_front = "\n".join(as_printed.front.warnings)
    chapters = []
    for chapter in as_printed.chapters:
        own = warnings.get(chapter.anchor, ())
        kept = [text for text in own if text in chapter.warnings or text in at_front]
        chapters.append(replace(chapter, warnings=kept))
    return replace(as_printed, chapters=chapters)


def _frames(findings: Findings | PowerFindings) -> dict[str, pd.DataFrame]:
    """The result's tables. With strata, those that have crude figures beside an effect say so."""
    frames = records.frames(findings)
    if findings.about.n_strata:
        for name in frames.keys() & {"details", "levels", "comparisons", "incidence"}:
            frames[name] = marked = frames[name].copy()
            marked.insert(list(marked).index("estimate"), "observed", "crude")
    return frames


def _with_key(document: Document, findings: Findings | PowerFindings | Failure) -> Document:
    """The sheets of numbers have no captions, so the summary says what their columns hold."""
    if not isinstance(findings, Findings):
        return document
    columns = (
        f"In details, estimate is: {findings.about.direction}. In comparisons, second is "
        "set against first. Rates are proportions."
    )
    if findings.about.n_strata:
        columns += (
            " Where the column observed says crude, the rates, means and counts are of all "
            "strata together, and the estimate is the one common to the strata."
        )
    intervals = (
        f"All are two-sided, at {display.nominal(findings.confidence)}. ci_low and ci_high: "
        "simultaneous, over all the rows of a sheet; in the headline row, of its one estimate. "
        "pointwise_low and pointwise_high: of a row's estimate alone. low and high: of a group's "
        "own rate. pvalue_ci_low and pvalue_ci_high: the Monte Carlo error of the p-value. Any "
        "other _low and _high: pointwise, of the column so named."
    )
    key = [Fact("Columns", display.label(columns)), Fact("Intervals", intervals)]
    return replace(document, facts=[*document.facts, *key])


def _sheet_names(analysis: str, parts: Sequence[str]) -> dict[str, str]:
    """Such as "2 events details". The number keeps names apart, however they are shortened."""
    room = _LONGEST_NAME - len(" ") - max(map(len, parts))
    start = _NOT_IN_NAME.sub("_", analysis)[:room].rstrip()
    return {part: f"{start} {part}" for part in parts}


def _table_sheets(report: Document | Compilation) -> Iterator[TableSheet]:
    """The tables under the numbers that they have in every other format."""
    front = [report.title, report.subtitle] if isinstance(report, Compilation) else []
    taken: set[str] = set()
    for document, sections in outline.parts(report.paginated()):
        headings = [text for text in (*front, document.title, document.subtitle) if text]
        for number, table in (pair for section in sections for pair in section.tables):
            if number is None:  # the contents
                continue
            name = _NOT_IN_NAME.sub("_", f"Table {number}")[: _LONGEST_NAME - len(" (999)")]
            if name.casefold() in taken:
                name += f" ({len(taken) + 1})"
            taken.add(name.casefold())
            title = outline.numbered(table, number)
            yield TableSheet(name, title, document.title, table, headings, document.warnings)


def _contents(
    book: "Workbook",
    compilation: Compilation,
    tables: Sequence[TableSheet],
    sheet_names: Sequence[Mapping[str, str]],
) -> None:
    """The report's list of contents with links to each analysis's sheets, then its tables."""
    sheet, table = book.add_worksheet("contents"), compilation.contents
    warnings = [f"Warning: {text}" for text in compilation.front.warnings]
    opening = [compilation.title, compilation.subtitle, *warnings, table.caption]
    opening = [text for text in opening if text]
    sheet.set_row(0, None, book.add_format({"bold": True}))
    for row, text in enumerate(opening):
        sheets.write(sheet, row, 0, text)

    top, ruled = len(opening) + 1, book.add_format({"bold": True, "bottom": 1})
    sheet.set_row(top, None, ruled)
    for index, column in enumerate(table.columns):
        cells = [column.heading, *column.cells]
        sheet.set_column(index, index, sheets.column_width(cells))
        for row, cell in enumerate(cells, top):
            sheets.write(sheet, row, index, cell)

    first_link = len(table.columns)
    sheets.write(sheet, top, first_link, "At full precision")
    sheet.set_column(first_link, first_link + max(map(len, sheet_names)) - 1, 20)
    for row, names in enumerate(sheet_names, top + 1):
        for index, (part, name) in enumerate(names.items(), first_link):
            sheet.write_url(row, index, f"internal:'{name}'!A1", string=part)

    top += len(table) + 2
    sheet.set_row(top, None, ruled)
    sheets.write(sheet, top, 0, "Tables")
    for row, own in enumerate(tables, top + 1):
        sheet.write_url(row, 0, f"internal:'{own.name}'!A1", string=own.name)
        sheets.write(sheet, row, 1, f"{own.table.title} ({own.analysis.partition(': ')[0]})")
    sheets.allow_numbers_as_text(sheet)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _summary(book: "Workbook", name: str, document: Document) -> None:
    lines = [
        ("Title", document.title),
        ("Subtitle", document.subtitle),
        ("Question", document.question),
        *(("Warning", warning) for warning in document.warnings),
        *(("Finding", sentence) for sentence in document.summary),
        *((fact.name, fact.text) for fact in document.facts),
        *(("Note", note) for note in (*document.cautions, *document.notes)),
        ("Methods", document.methods),
        *(("Reference", work) for work in document.references),
        *document.record,
    ]
    sheet = book.add_worksheet(name)
    wrapped = {"text_wrap": True, "valign": "top"}
    sheet.set_column(0, 0, 22, book.add_format(wrapped | {"bold": True}))
    sheet.set_column(1, 1, 110, book.add_format(wrapped))
    for row, line in enumerate(line for line in lines if line[1]):
        for column, text in enumerate(line):
            sheets.write(sheet, row, column, text)
