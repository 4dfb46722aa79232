"""Several analyses as one report: a list of contents, then a chapter for each."""

from dataclasses import replace

from catshift.notes import kind_of
from catshift.report import display
from catshift.report.compose import facts
from catshift.report.compose.composition import compose
from catshift.report.document import Compilation, DisplayColumn, DisplayTable, Document, words
from catshift.results.collection import Failure, Results
from catshift.results.findings import Findings

_CAPTION = (
    "Each p-value is that of an analysis's overall test. None is adjusted for the number of "
    "analyses."
)


def compile_results(results: Results) -> Compilation:
    """Everything that a report can say about a plan's results."""
    outcomes = list(results.outcomes.values())
    names = numbered_names(results)
    documents = [_failed(x) if isinstance(x, Failure) else compose(x) for x in outcomes]
    anchors = [f"analysis-{number}" for number in range(1, len(names) + 1)]

    columns = [
        words("Analysis", names),
        words("Title", [document.title or display.DASH for document in documents]),
        DisplayColumn("p-value", [_pvalue(outcome) for outcome in outcomes]),
    ]
    if any(document.number for document in documents):
        columns.insert(1, words("Table", [document.number for document in documents]))
    remarks = [remark(outcome) for outcome in outcomes]
    if any(remarks):
        columns.append(words("Remark", remarks))
    contents = DisplayTable("contents", "", columns, _CAPTION, links=anchors)

    chapters = [
        replace(document, title=chapter_title(name, document.title, outcome), anchor=anchor)
        for name, document, outcome, anchor in zip(names, documents, outcomes, anchors)
    ]
    return Compilation(_front(results), contents, chapters)


def numbered_names(results: Results) -> list[str]:
    """Each analysis as the contents list it: "2. serious events"."""
    return [f"{number}. {display.label(name)}" for number, name in enumerate(results.outcomes, 1)]


def chapter_title(name: str, title: str | None, outcome: Findings | Failure) -> str:
    """An analysis's numbered name, followed by its title if it has one.

    A table that the user has numbered and titled is for filing, where its name means nothing.
    """
    if isinstance(outcome, Findings) and outcome.number and outcome.title:
        return f"{name.partition(' ')[0]} {title}"
    return f"{name}: {title}" if title else name


def failure_text(failure: Failure) -> str:
    """What stands in place of a result."""
    message = " ".join(failure.message.split())
    return display.label(f"This analysis failed, so it has no result. {message}")


def remark(outcome: Findings | Failure) -> str:
    """What a reader of the contents must know before taking a p-value at its word."""
    if isinstance(outcome, Failure):
        return "Failed: no result"
    kinds = {kind_of(note) for note in outcome.notes}
    remarks = []
    if "design" in kinds:
        remarks.append("read its warning first")
    if "sparse" in kinds:
        remarks.append("too sparse to rely on this p-value")
    if sidedness := facts.sidedness(outcome):
        remarks.append(sidedness)
    return "; ".join(remarks).capitalize()


def _pvalue(outcome: Findings | Failure) -> str:
    return display.DASH if isinstance(outcome, Failure) else facts.pvalue(outcome)


def _failed(failure: Failure) -> Document:
    return Document("", warnings=[failure_text(failure)])


def _front(results: Results) -> Document:
    """The title of the whole, and a warning if any analysis failed."""
    analyses = display.counted(len(results.outcomes), "analysis")
    warnings = []
    if results.failures:
        failed = display.joined([f"'{name}'" for name in results.failures])
        warnings.append(display.label(f"{len(results.failures):,} of {analyses} failed: {failed}."))
    return Document(
        title=display.label(results.title or f"Results of {analyses}"),
        subtitle=display.label(results.subtitle or ""),
        warnings=warnings,
    )
