"""From findings to the one document that every format is written from."""

from dataclasses import replace

from catshift.notes import Kind, kind_of, without
from catshift.report import display
from catshift.report.compose import account, facts, headline, methods, power, summary
from catshift.report.compose.reported import as_reported
from catshift.report.compose.tables import selection
from catshift.report.document import Document
from catshift.results import citations
from catshift.results.findings import Findings, PowerFindings
from catshift.results.reuse import reused

_CAUTIONS: tuple[Kind, ...] = ("caution", "sparse", "high-rank")


def compose(findings: Findings | PowerFindings) -> Document:
    """Everything that a report can say about a result."""
    if isinstance(findings, PowerFindings):
        return power.compose(findings)
    reported = as_reported(findings)
    notes = reported.notes
    return replace(
        _without_notes(findings),
        warnings=[display.label(note) for note in reported.warnings],
        notes=[display.label(note) for note in without(notes, "design", *_CAUTIONS)],
        cautions=[display.label(note) for note in notes if kind_of(note) in _CAUTIONS],
    )


@reused
def _without_notes(result: Findings) -> Document:
    findings = as_reported(result)
    paragraph = methods.paragraph(findings)
    return Document(
        title=display.label(headline.title(findings)),
        subtitle=display.label(findings.subtitle or ""),
        question=display.label(findings.kind.question),
        summary=summary.sentences(findings),
        facts=headline.lines(findings),
        tables=[*selection.of_test(findings), *account.tables(findings)],
        methods=paragraph,
        references=citations.references(paragraph),
        record=facts.record(findings),
        number=display.label(findings.number or ""),
        footnotes=[display.label(line) for line in findings.footnote],
    )
