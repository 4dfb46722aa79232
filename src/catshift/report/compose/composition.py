"""From findings to the one document that every format is written from."""

from catshift.notes import Kind, kind_of, without
from catshift.report import display
from catshift.report.compose import account, facts, headline, methods, power, summary
from catshift.report.compose.reported import as_reported
from catshift.report.compose.tables import selection
from catshift.report.document import Document
from catshift.results import citations
from catshift.results.findings import Findings, PowerFindings

_CAUTIONS: tuple[Kind, ...] = ("caution", "sparse", "high-rank")


def compose(findings: Findings | PowerFindings) -> Document:
    """Everything that a report can say about a result."""
    if isinstance(findings, PowerFindings):
        return power.compose(findings)
    findings = as_reported(findings)
    paragraph = methods.paragraph(findings)
    notes = findings.notes
    return Document(
        title=display.label(headline.title(findings)),
        subtitle=display.label(findings.subtitle or ""),
        question=display.label(findings.kind.question),
        warnings=[display.label(note) for note in findings.warnings],
        summary=summary.sentences(findings),
        facts=headline.lines(findings),
        tables=[*selection.of_test(findings), *account.tables(findings)],
        notes=[display.label(note) for note in without(notes, "design", *_CAUTIONS)],
        methods=paragraph,
        cautions=[display.label(note) for note in notes if kind_of(note) in _CAUTIONS],
        references=citations.references(paragraph),
        record=facts.record(findings),
        number=display.label(findings.number or ""),
        footnotes=[display.label(line) for line in findings.footnote],
    )
