"""The bytes of each kind of file. A library is imported only for the format that needs it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, cast

import pandas as pd

from catshift.choices import PlotKind
from catshift.report import display
from catshift.report.compose import contents
from catshift.report.compose.composition import compose
from catshift.report.compose.safety import sets
from catshift.report.document import Compilation, Document, Picture, plain_table
from catshift.report.formats import latex, main_table, markdown, rtf, sheets, text, workbook
from catshift.results import records
from catshift.results.collection import Results, for_reader
from catshift.results.findings import Findings, PowerFindings
from catshift.results.reuse import reusing

# The reports that have plots, and in which form.
_IMAGES: dict[str, Literal["png", "svg"]] = {".html": "svg", ".docx": "png", ".rtf": "png"}


@reusing()
def of_findings(findings: Findings | PowerFindings, suffix: str) -> bytes:
    """A result as a file with this extension."""
    if suffix == ".json":
        return f"{records.as_json(findings)}\n".encode()
    findings = for_reader(findings)
    if suffix == ".csv":
        return sheets.as_csv(main_table.of_findings(findings))
    if suffix == ".xlsx":
        return workbook.of_findings(findings)
    return _rendered(replace(compose(findings), figures=_figures(findings, suffix)), suffix)


@reusing()
def of_results(results: Results, suffix: str) -> bytes:
    """Several analyses as one file with this extension."""
    if suffix == ".json":
        return f"{results.to_json()}\n".encode()
    results = for_reader(results)
    if suffix == ".csv":
        return sheets.as_csv(main_table.of_results(results))
    if suffix == ".xlsx":
        return workbook.of_results(results)
    compilation = contents.compile_results(results)
    most = 1 if sets.is_one(results) else None
    chapters = [
        replace(chapter, figures=_figures(results[name], suffix, most))
        if name in results
        else chapter
        for name, chapter in zip(results.outcomes, compilation.chapters)
    ]
    return _rendered(sets.as_one(results, replace(compilation, chapters=chapters)), suffix)


def of_frame(frame: pd.DataFrame, suffix: str, title: str) -> bytes:
    """A plain data frame as a file with this extension; `title` heads a page of HTML."""
    if suffix == ".json":
        return f"{records.table_json(frame)}\n".encode()
    if suffix == ".csv":
        return sheets.as_csv(frame)
    if suffix == ".xlsx":
        return sheets.as_workbook("table", frame)
    heading = display.label(title) if suffix == ".html" else ""
    return _laid_out(Document(heading, tables=[plain_table(frame)]), suffix)


@reusing()
def of_tidy(result: Findings | PowerFindings | Results, suffix: str) -> bytes:
    """Every number of the report as a file with this extension. Counts have no decimal point."""
    from catshift.report import tidy

    frame = tidy.frame_of(result)
    values = [int(x) if x.is_integer() and abs(x) < 1e15 else x for x in frame["value"].tolist()]
    frame["value"] = pd.Series(values, dtype=object)
    return sheets.as_csv(frame) if suffix == ".csv" else sheets.as_workbook("tidy", frame)


@reusing()
def of_plot(
    result: Findings | PowerFindings | Results, suffix: str, kind: PlotKind, all_rows: bool
) -> bytes:
    """One plot of a result as a file with this extension, or a PDF with one of each analysis."""
    from catshift.report import plots

    result = for_reader(result)
    if isinstance(result, Results):
        return plots.canvas.pages(plots.plot_each(result, kind, all_rows=all_rows))
    figure = plots.plot(result, kind, all_rows=all_rows)
    plots.canvas.add_warnings(figure, result.warnings if isinstance(result, Findings) else ())
    return plots.canvas.image(figure, cast("plots.canvas.ImageFormat", suffix[1:]))


def _rendered(report: Document | Compilation, suffix: str) -> bytes:
    if suffix == ".txt":
        return f"{text.in_full(report.whole())}\n".encode()
    return _laid_out(report.paginated(), suffix)


def _laid_out(report: Document | Compilation, suffix: str) -> bytes:
    if suffix == ".md":
        return markdown.render(report).encode()
    if suffix == ".tex":
        return latex.render(report).encode()
    if suffix == ".rtf":
        return rtf.render(report)
    if suffix == ".html":
        from catshift.report.formats import html

        return html.page(report).encode()
    from catshift.report.formats import word

    return word.render(report)


def _figures(
    findings: Findings | PowerFindings, suffix: str, most: int | None = None
) -> Sequence[Picture]:
    if suffix not in _IMAGES:
        return ()
    from catshift.report import plots

    return plots.pictures(findings, _IMAGES[suffix], most)
