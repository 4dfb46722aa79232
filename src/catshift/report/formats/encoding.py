"""The bytes of each kind of file. A library is imported only for the format that needs it."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from catshift.choices import PlotKind
from catshift.report import display
from catshift.report.compose import contents
from catshift.report.compose.composition import compose
from catshift.report.compose.reported import as_reported
from catshift.report.document import Compilation, Document, Fact, Picture, plain_table
from catshift.report.formats import latex, markdown, rtf, sheets, text
from catshift.results import records
from catshift.results.collection import Failure, Results, for_reader
from catshift.results.findings import Findings, PowerFindings

# The reports that have plots, and in which form.
_IMAGES = {".html": "svg", ".docx": "png", ".rtf": "png"}


def of_findings(findings: Findings | PowerFindings, suffix: str) -> bytes:
    """A result as a file with this extension."""
    if suffix == ".json":
        return f"{records.as_json(findings)}\n".encode()
    findings = for_reader(findings)
    if suffix == ".csv":
        return sheets.as_csv(_main_table(findings))
    if suffix == ".xlsx":
        frames = {"result": records.one_row(findings), **_sheets(findings)}
        return sheets.workbook(frames, _with_key(compose(findings), findings))
    return _rendered(replace(compose(findings), figures=_figures(findings, suffix)), suffix)


def of_results(results: Results, suffix: str) -> bytes:
    """Several analyses as one file with this extension."""
    if suffix == ".json":
        return f"{results.to_json()}\n".encode()
    results = for_reader(results)
    if suffix == ".csv":
        return sheets.as_csv(_stacked_tables(results))
    compilation = contents.compile_results(results)
    if suffix == ".xlsx":
        return _workbook_of(results, compilation)
    chapters = [
        replace(chapter, figures=_figures(results[name], suffix)) if name in results else chapter
        for name, chapter in zip(results.outcomes, compilation.chapters)
    ]
    return _rendered(replace(compilation, chapters=chapters), suffix)


def of_frame(frame: pd.DataFrame, suffix: str, title: str) -> bytes:
    """A plain data frame as a file with this extension; `title` heads a page of HTML."""
    if suffix == ".json":
        return f"{records.table_json(frame)}\n".encode()
    if suffix == ".csv":
        return sheets.as_csv(frame)
    if suffix == ".xlsx":
        return sheets.workbook({"table": frame})
    heading = display.label(title) if suffix == ".html" else ""
    return _laid_out(Document(heading, tables=[plain_table(frame)]), suffix)


def of_tidy(result: Findings | PowerFindings | Results, suffix: str) -> bytes:
    """Every number of the report as a file with this extension. Counts have no decimal point."""
    from catshift.report import tidy

    frame = tidy.frame_of(result)
    values = [int(x) if x.is_integer() and abs(x) < 1e15 else x for x in frame["value"].tolist()]
    frame["value"] = pd.Series(values, dtype=object)
    return sheets.as_csv(frame) if suffix == ".csv" else sheets.workbook({"tidy": frame})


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
    return plots.canvas.image(figure, suffix[1:])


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


def _figures(findings: Findings | PowerFindings, suffix: str) -> Sequence[Picture]:
    if suffix not in _IMAGES:
        return ()
    from catshift.report import plots

    return plots.pictures(findings, _IMAGES[suffix])


def _sheets(findings: Findings | PowerFindings) -> dict[str, pd.DataFrame]:
    """The result's tables. With strata, those that have crude figures beside an effect say so."""
    frames = records.frames(findings)
    if findings.about.n_strata:
        for name in frames.keys() & {"details", "levels", "comparisons", "incidence"}:
            frames[name] = marked = frames[name].copy()
            marked.insert(list(marked).index("estimate"), "observed", "crude")
    return frames


def _with_key(document: Document, findings: Findings | PowerFindings) -> Document:
    """A workbook's sheets have no captions, so its summary says what their columns hold."""
    if isinstance(findings, PowerFindings):
        return document
    key = (
        f"In details, estimate is: {findings.about.direction}. In comparisons, second is "
        "set against first. Rates are proportions. ci_low and ci_high are the simultaneous "
        "interval, and pointwise_low and pointwise_high that of a row alone."
    )
    if findings.about.n_strata:
        key += (
            " Where the column observed says crude, the rates, means and counts are of all "
            "strata together, and the estimate is the one common to the strata."
        )
    if findings.about.covariates:
        key += (
            " Where covariate_adjusted is true, the estimate, its intervals and its p-values are "
            "adjusted for the covariates; margin_first and margin_last are always as observed."
        )
    return replace(document, facts=[*document.facts, Fact("Columns", display.label(key))])


def _workbook_of(results: Results, compilation: Compilation) -> bytes:
    analyses = []
    for (name, outcome), chapter in zip(results.outcomes.items(), compilation.chapters):
        if isinstance(outcome, Failure):
            analyses.append(sheets.AnalysisSheets(name, chapter, {}))
        else:
            summary = _with_key(chapter, outcome)
            analyses.append(sheets.AnalysisSheets(name, summary, _sheets(outcome)))
    return sheets.workbook_of_several(compilation, results.to_frame(), analyses)


def _main_table(findings: Findings | PowerFindings) -> pd.DataFrame:
    """A CSV file stands alone, so it has any slopes and warnings, and names a ratio's scale."""
    if isinstance(findings, PowerFindings):
        return findings.curve
    table = findings.details
    if findings.slopes is not None:
        slopes = as_reported(findings).details[findings.slopes.columns.drop("term")]
        table = table.join(slopes.add_prefix("slope_"))
    if findings.effect != "difference":
        table = table.assign(effect=findings.effect)
    return table.assign(warning=" ".join(findings.warnings)) if findings.warnings else table


def _stacked_tables(results: Results) -> pd.DataFrame:
    """Each analysis's main table under the last. One that failed has a row with its message."""
    stacked: list[dict[str, object]] = []
    for name, outcome in results.outcomes.items():
        if isinstance(outcome, Failure):
            stacked.append({"analysis": name, "failure": outcome.message})
        else:
            table = _main_table(outcome).assign(analysis=name, effect=outcome.effect)
            stacked += table.to_dict("records")
    first, last = ["analysis"], ["effect", "failure"]
    every = dict.fromkeys(column for row in stacked for column in row)
    between = [column for column in every if column not in first + last]
    return records.with_gaps(stacked, [*first, *between, *last])
