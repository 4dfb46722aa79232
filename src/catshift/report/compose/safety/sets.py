"""A plan's analyses of events as one safety report, which says each thing once.

Its front tells what happened. A chapter keeps its own findings and tables. The notes, methods and
records of all stand together at the end, each under the numbers of the analyses that it holds for.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import pandas as pd

from catshift.data.layouts.listings.standard import GRAVEST
from catshift.report import display
from catshift.report.compose import names
from catshift.report.compose.reported import Reported, as_reported
from catshift.report.compose.safety import happened, lead
from catshift.report.compose.tables.events import WHOLE_FOLLOWS
from catshift.report.document import Compilation, DisplayTable, Document, Fact
from catshift.results.collection import Failure, Results
from catshift.results.wording import CRUDE_TEST

T = TypeVar("T", bound=Hashable)

_CLAUSE_END = re.compile(r": |\.(?: |$)")
_TOLD_ELSEWHERE = ("p-value", "Analysis")  # in the contents and the methods
# A sentence that points back stays with the one before it.
_SENTENCE_END = re.compile(r"(?<=[a-z0-9)]\.) (?=[A-Z])(?!Its |The \w+ ones |The first of these )")


@dataclass(frozen=True, eq=False)
class _Member:
    """An analysis of events, with its place in the plan and its report as it would stand alone."""

    number: int
    name: str
    findings: Reported
    alone: Document

    @property
    def cited(self) -> str:
        which = f" (Table {self.findings.number})" if self.findings.number else f", '{self.name}'"
        return display.label(f"analysis {self.number}{which}")

    @property
    def is_of_exposure(self) -> bool:
        return self.alone.tables[0].name == "exposure"


def is_one(results: Results) -> bool:
    """Whether several of a plan's analyses are of events."""
    return sum(lead.applies(as_reported(result)) for result in results.values()) > 1


def as_one(results: Results, report: Compilation, *, on_screen: bool = False) -> Compilation:
    """The report of a plan; if several of its analyses are of events, with those as one."""
    if not is_one(results):
        return report
    every = [
        _Member(number, name, as_reported(outcome), chapter)
        for number, ((name, outcome), chapter) in enumerate(
            zip(results.outcomes.items(), report.chapters), 1
        )
        if not isinstance(outcome, Failure)
    ]
    members = [member for member in every if lead.applies(member.findings)]
    broadest = max(members, key=_breadth)
    warnings = {
        text: numbers
        for text, numbers in _analyses_with(members, lambda document: document.warnings).items()
        if len(numbers) > 1 or broadest.number in numbers
    }
    total = len(report.chapters)
    front = _front(report.front, broadest, members)
    told = [f"{_analyses_named(numbers, total)}: {text}" for text, numbers in warnings.items()]
    front = replace(front, warnings=[*front.warnings, *told])

    chapters = list(report.chapters)
    for place, member in enumerate(members):
        chapter = _chapter(member, members[:place], front)
        own = [_in_short(text) if text in warnings else text for text in chapter.warnings]
        chapters[member.number - 1] = replace(chapter, warnings=own)
    closing = _closing(members, total)
    if on_screen:
        front = front.brief()
        closing = Document("Of the whole report", notes=closing.notes, anchor=closing.anchor)
        chapters += [closing] if closing.notes else []
    else:
        chapters.append(closing)
    contents = _without_tests(report.contents, [x.number for x in members if x.is_of_exposure])
    return replace(report, front=front, contents=contents, chapters=chapters)


def _in_short(warning: str) -> str:
    """What a chapter keeps of a warning that stands at the front."""
    return f"{_CLAUSE_END.split(warning)[0]} (see the front of this report)."


def _breadth(member: _Member) -> tuple[bool, int, bool]:
    """The front tells of an analysis with terms, if any has them, and with the most events."""
    findings = member.findings
    events = happened.number_of_events(findings)
    return happened.has_terms(findings), events, not member.is_of_exposure


def _analyses_with(
    members: Sequence[_Member], parts: Callable[[Document], Iterable[T]]
) -> dict[T, tuple[int, ...]]:
    """Each part, with the numbers of the analyses that have it."""
    numbers: dict[T, tuple[int, ...]] = defaultdict(tuple)
    for member in members:
        for part in dict.fromkeys(parts(member.alone)):
            numbers[part] += (member.number,)
    return dict(numbers)


def _analyses_named(numbers: Sequence[int], total: int) -> str:
    """Such as "Analyses 2 to 5 and 7"."""
    if len(numbers) == total:
        return "All analyses"
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    spans = [[f"{run[0]} to {run[-1]}"] if len(run) > 2 else list(map(str, run)) for run in runs]
    items = [item for span in spans for item in span]
    return f"{'Analysis' if len(numbers) == 1 else 'Analyses'} {display.joined(items, len(items))}"


def _front(front: Document, broadest: _Member, members: Sequence[_Member]) -> Document:
    """What happened, by the analysis that has the most events."""
    findings = broadest.findings
    same_subjects = [x.findings for x in members if _sizes(x.findings) == _sizes(findings)]
    as_defined = _with_definitions(findings, same_subjects)
    exposure = next(filter(None, map(lead.exposure, same_subjects)), "")
    paragraphs = [
        *lead.what_happened(as_defined),
        exposure and f"Mean days of exposure: {exposure}.",
        *lead.largest_differences(findings),
        f"{lead.NOT_SHOWN_SAFE} The events above are those of {broadest.cited}.",
    ]
    facts = [
        *lead.lines(as_defined),
        *([Fact("Exposure", f"mean days: {exposure}", None)] if exposure else []),
        Fact("Caution", lead.NOT_SHOWN_SAFE, None),
        *(fact for fact in broadest.alone.facts if fact.section == "findings"),
    ]
    return replace(
        front,
        summary=[display.label(text) for text in paragraphs if text],
        facts=[fact._replace(text=display.label(fact.text)) for fact in facts],
    )


def _with_definitions(findings: Reported, others: Sequence[Reported]) -> Reported:
    """With serious, fatal and dead as the plan's overview of the same events defines them."""
    items, events = [findings.overview], happened.number_of_events(findings)
    wanted = {question.name for question in GRAVEST} - set(happened.defined(findings))
    for other in others:
        if happened.number_of_events(other) == events:
            own = happened.defined(other)
            items += [item for name, item in own.items() if name in wanted]
            wanted -= set(own)
    return replace(findings, overview=pd.concat(items, ignore_index=True))


def _sizes(findings: Reported) -> list[tuple[str, int]]:
    anything = next(iter(happened.standard(findings).values()))
    return list(zip(anything["group"], anything["n"]))


def _chapter(member: _Member, earlier: Sequence[_Member], front: Document) -> Document:
    """An analysis without what the front, an earlier chapter or the end of the report says."""
    findings, alone = member.findings, member.alone
    tested = [x for x in earlier if not x.is_of_exposure]
    # An earlier analysis may have the very same tests, as where only `min_percent` differs.
    twin = next((x for x in tested if _has_same_tests(findings, x.findings)), None)
    largest = map(display.label, lead.largest_differences(findings))
    said = {*largest, lead.NOT_SHOWN_SAFE, *(twin.alone.summary if twin else ())}
    known = set(twin.alone.facts if twin else ())
    known |= {fact for fact in front.facts if fact.section or fact.text == lead.NOT_SHOWN_SAFE}
    if alone.summary[0] == front.summary[0]:  # a chapter of other events tells of them in full
        said, known = said | set(front.summary), known | set(front.facts)
    summary = [text for text in alone.summary if text not in said]
    facts = [fact for fact in alone.facts if fact not in known and fact.name != lead.DIFFER_MOST]
    figures, tables = alone.figures, _tables(member, earlier)
    if twin:
        same = f"The overall test and those of the rows are as in {twin.cited}."
        summary, facts = [*summary, same], [*facts, Fact("Tests", same, None)]
        tables = [tables[0], *(table for table in tables[1:] if table.name != "details")]
        drawn = [figure.caption for figure in twin.alone.figures]
        figures = [figure for figure in figures if figure.caption not in drawn]
    chapter = Document(
        title=alone.title,
        subtitle=alone.subtitle,
        warnings=alone.warnings,
        summary=summary,
        facts=[
            _for_screen_only(fact)
            for fact in facts
            if fact.section != "methods" or fact.name == "p-value"
        ],
        tables=tables,
        figures=figures,
        cautions=alone.cautions,
        anchor=alone.anchor,
        number=alone.number,
        footnotes=alone.footnotes,
    )
    if member.is_of_exposure:  # its test, of any event, is one that other chapters have
        kept = [table for table in tables if table.name != "details"]
        facts = [fact for fact in facts if fact.section == "findings"]
        warnings = [text for text in alone.warnings if not text.startswith(CRUDE_TEST)]
        return replace(chapter, warnings=warnings, summary=(), facts=facts, tables=kept, figures=())
    return chapter


def _for_screen_only(fact: Fact) -> Fact:
    """The p-value is for a screen alone, since a saved chapter has it in its findings."""
    return fact._replace(section=None) if fact.section == "methods" else fact


def _has_same_tests(one: Reported, other: Reported) -> bool:
    return one.pvalue == other.pvalue and one.details.equals(other.details)


def _tables(member: _Member, earlier: Sequence[_Member]) -> list[DisplayTable]:
    """Those that are new. Beside a numbered table, the other long ones are left to the workbook."""
    findings, (main, *others) = member.findings, member.alone.tables
    seen = [table.columns for x in earlier for table in _shown(x)]
    others = [table for table in others if table.columns not in seen or table.place == "screen"]
    if not findings.number:
        return [main, *others]
    if findings.title:
        main = replace(main, title=display.label(names.of_events(findings, findings.title)))
    in_workbook = "The workbook has all terms."
    return [main] + [
        replace(table, caption=table.caption.replace(WHOLE_FOLLOWS, in_workbook))
        for table in others
        if table.place != "appendix" or table.name == "account"
    ]


def _shown(member: _Member) -> list[DisplayTable]:
    return [x for x in member.alone.tables if not (member.is_of_exposure and x.name == "details")]


def _without_tests(contents: DisplayTable, numbers: Sequence[int]) -> DisplayTable:
    """The contents, with no p-value or remark on one for the analyses whose chapters show none."""
    blanks = {"p-value": display.DASH, "Remark": ""}
    columns = list(contents.columns)
    for place, column in enumerate(columns):
        if column.heading in blanks:
            blank, cells = blanks[column.heading], enumerate(column.cells, 1)
            shown = [blank if number in numbers else cell for number, cell in cells]
            columns[place] = replace(column, cells=shown)
    return replace(contents, columns=[column for column in columns if any(column.cells)])


def _closing(members: Sequence[_Member], total: int) -> Document:
    """The notes, methods, references and records."""
    notes = _analyses_with(members, lambda document: document.notes)
    tested = [member for member in members if not member.is_of_exposure]
    facts = _pooled(tested, lambda document: document.facts_of("methods"), total)
    methods = _methods(tested, total) + [fact for fact in facts if fact[0] not in _TOLD_ELSEWHERE]
    return Document(
        title="Notes, methods and record",
        notes=[f"{_analyses_named(numbers, total)}: {text}" for text, numbers in notes.items()],
        facts=[Fact(name, text, "methods") for name, text in methods],
        references=sorted(_analyses_with(members, lambda document: document.references)),
        record=_pooled(members, lambda document: document.record, total),
        anchor="analysis-methods",
    )


def _pooled(
    members: Sequence[_Member], lines: Callable[[Document], Iterable[tuple[str, str]]], total: int
) -> list[tuple[str, str]]:
    """Each labelled line once, among those of its name. Unless all have it, it says which do."""
    by_name: dict[str, list[str]] = defaultdict(list)
    for (name, text), numbers in _analyses_with(members, lines).items():
        by_name[name].append(
            text if len(numbers) == total else f"{_analyses_named(numbers, total)}: {text}"
        )
    return [(name, text) for name, texts in by_name.items() for text in texts]


def _methods(members: Sequence[_Member], total: int) -> list[tuple[str, str]]:
    """Each sentence once, beside the analyses that it describes, in the order of a paragraph."""
    places: dict[str, float] = {}
    for member in members:
        sentences = _SENTENCE_END.split(member.alone.methods)
        for place, text in enumerate(sentences):
            places.setdefault(text, place / len(sentences))
    together: dict[tuple[int, ...], list[str]] = defaultdict(list)
    for text, numbers in _analyses_with(members, lambda x: _SENTENCE_END.split(x.methods)).items():
        together[numbers].append(text)
    in_order = sorted(together, key=lambda numbers: (places[together[numbers][0]], numbers))
    return [(_analyses_named(numbers, total), " ".join(together[numbers])) for numbers in in_order]
