"""The kinds of report, and all that differs between them: its words, its tables and its plots."""

from dataclasses import dataclass, replace
from typing import Literal

from catshift.choices import PlotKind
from catshift.data.columns import number_of
from catshift.data.labels.meanings import is_time
from catshift.report.compose import names
from catshift.report.compose.safety import happened
from catshift.results import wording
from catshift.results.findings import Findings
from catshift.results.reuse import reused

LEADING_EVENTS = 15  # the terms in a plot of events; with more, a volcano plot shows them all
# The names under which evaluations of models record whether an answer was right.
_ACCURACY = {"acc", "acc_norm", "accuracy", "correct", "is_correct", "exact_match"}
_RUNS = {"old", "new", "base", "baseline", "final"}  # as likely to name a model as an occasion

# `tables/selection.py` makes these. A report leaves out those that its result has no numbers for.
TableName = Literal[
    "tests",
    "tests on screen",
    "events",
    "times",
    "strata",
    "subgroups",
    "tipping",
    "periods",
    "families",
    "wins",
    "shifts",
    "profiles",
    "levels",
    "patterns",
    "counts",
    "own rates",
]
_FOLLOW_UP: tuple[TableName, ...] = (
    "own rates",
    "times",
    "strata",
    "subgroups",
    "tipping",
    "periods",
    "families",
)
_RESPONSES: tuple[TableName, ...] = ("levels", "patterns", "counts")


@dataclass(frozen=True, kw_only=True)
class ReportKind:
    """What a reader of one kind of study expects. The defaults are those of a plain report."""

    # The headline
    title: str
    question: str
    evidence: str  # what a small p-value is evidence of: "an upward shift"

    # The nouns, in the singular
    compared_noun: Literal["group", "condition"]
    row_noun: str  # a row of `details`
    family_noun: str = "family"
    unit_noun: str = "subject"
    unit_pronoun: str = "whom"

    # What is measured
    measure: str = ""  # its name, if it has a better one than the level's: "accuracy"
    measure_in_table: str = ""  # the same in a caption
    measure_on_axis: str = ""  # and in a plot
    rows_are_events: bool = False  # a row's name alone says what its rate is of

    tables: tuple[TableName, ...] = ("tests", *_FOLLOW_UP, *_RESPONSES)
    plots: tuple[PlotKind, ...] = ()  # with none, they are chosen to suit the responses


@reused
def report_kind(findings: Findings) -> ReportKind:
    """Settle which kind of report a result gets."""
    about = findings.about
    plain = ReportKind(
        title=about.title,
        question=about.question,
        evidence=findings.wording.evidence,
        compared_noun="group" if about.design in ("groups", "change") else "condition",
        row_noun=about.term,
    )
    if about.events and about.design != "change" and about.term == "endpoint":
        kind = _events(plain, findings)
        title = names.of_events(findings, kind.title)
        question = kind.question.replace("event terms", names.of_events(findings, "event terms"), 1)
        return replace(kind, title=title, question=question)
    if plain.compared_noun == "condition" and _is_right_or_wrong(findings):
        return _accuracy(plain, about.compared)
    if findings.transitions is not None:
        return _shift(plain)
    return plain


def _is_right_or_wrong(findings: Findings) -> bool:
    margins, about = findings.margins, findings.about
    is_binary = margins["level"].nunique() == 2 and about.term == "endpoint"
    named_so = {str(term).lower() for term in margins["term"].unique()} <= _ACCURACY
    # The same subjects at two visits may be marked right or wrong too. Those are no models.
    numbered = all(number_of(name) is not None for name in about.compared)
    are_visits = numbered or all(is_time(x) and x.casefold() not in _RUNS for x in about.compared)
    return is_binary and (about.truth or named_so) and not are_visits


def _events(plain: ReportKind, findings: Findings) -> ReportKind:
    """Adverse events, as terms within body systems."""
    terms = len(findings.details)
    # Where the user shaped the table of events, a screen shows that table and not the plain ones.
    is_shaped = findings.number or findings.min_percent or happened.defined(findings)
    on_screen: tuple[TableName, ...] = () if is_shaped else ("tests on screen",)
    return replace(
        plain,
        title=f"Adverse events by {plain.compared_noun}",
        question=plain.question.replace(f"in {terms:,} endpoints", f"in {terms:,} event terms", 1),
        row_noun="term",
        family_noun="body system",
        rows_are_events=True,
        tables=(*on_screen, "events", *_FOLLOW_UP),
        plots=("events", "volcano") if terms > LEADING_EVENTS else ("events",),
    )


def _accuracy(plain: ReportKind, models: tuple[str, ...]) -> ReportKind:
    """The same items judged right or wrong, as when two models are compared."""
    question, evidence = plain.question, plain.evidence
    if evidence == "a shift":  # a one-sided test, or one of trend, keeps its own words
        question = f"Does accuracy differ {wording.span(models, 'model')}?"
        evidence = "a difference in accuracy"
    return replace(
        plain,
        title="Accuracy on the same items",
        question=question,
        evidence=evidence,
        unit_noun="item",
        unit_pronoun="which",
        measure="accuracy",
        measure_in_table="Accuracy: n (%) of items right",
        measure_on_axis="accuracy (items right)",
        tables=("tests", *_FOLLOW_UP, "wins", *_RESPONSES),
        plots=("accuracy",),
    )


def _shift(plain: ReportKind) -> ReportKind:
    """The same subjects before and after, in one group or in several."""
    return replace(plain, tables=("tests", *_FOLLOW_UP, "shifts", "profiles", *_RESPONSES))
