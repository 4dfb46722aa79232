"""Adverse events as a safety board reads them: n (%) by arm, under their body systems."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from catshift.data.rules import ANY
from catshift.engine.arrays import ratio
from catshift.engine.multiplicity.table import ADJUSTMENTS
from catshift.report import display
from catshift.report.compose import amounts, covariates, observed, rows
from catshift.report.compose.reported import Reported
from catshift.report.compose.safety import common, happened
from catshift.report.compose.tables import columns, event_lines, worst_grades
from catshift.report.compose.tables.event_lines import Line, has_systems
from catshift.report.document import DisplayColumn, DisplayTable, Place, words
from catshift.results.findings import ANY_GRADE, MEAN_SCORE
from catshift.results.records import by_row

WHOLE_FOLLOWS = "The whole table follows the methods."
_LEADING = 10  # the terms on the first page, unless more are significant
_MOST_LEADING = 25
_TESTS = ["pvalue", "adjusted_pvalue"]


def tables(findings: Reported) -> list[DisplayTable]:
    """The leading terms, then all of them, and their worst grades where there are grades.

    The table that has the user's number stands whole in the body, however long.
    """
    lines = event_lines.of_table(findings)
    if happened.nothing(findings):
        return [_without_terms(findings, lines, "No subject had such an event.")]
    if findings.details.empty:
        remark = f"There is no term that {common.threshold(findings)} had."
        return [_without_terms(findings, lines, remark)]
    # A screen shows either the plain tables of tests or these.
    on_screen = "tests on screen" not in findings.kind.tables
    place: Place = "screen and body" if on_screen else "body"
    is_graded = findings.margins["level"].nunique() > 2 or findings.worst_grades is not None
    most_rows = common.most_whole(findings, _MOST_LEADING)
    is_long = len(lines) > most_rows and happened.has_terms(findings)
    whole = replace(_events(findings, lines, _title(findings)), place=place)

    made = [replace(whole, leading=len(whole))]
    if is_long and findings.number and not is_graded:
        made = [replace(whole, place="body"), replace(_leading(findings), place="screen")]
    elif is_long:
        leading = _leading(findings)
        in_body = replace(leading, caption=f"{leading.caption} {WHOLE_FOLLOWS}", place="body")
        made = [in_body, replace(whole, place="appendix")]
        made += [replace(leading, place="screen")] if on_screen else []
    if findings.incidence is not None and not on_screen:
        made.append(_incidence(findings, [line for line in lines if line.term is None]))
    if is_graded:
        graded = worst_grades.table(findings, lines)
        graded = graded if is_long else replace(graded, leading=len(graded))
        if findings.number:
            made.insert(0, replace(graded, place="screen and body"))
        else:
            made.append(replace(graded, place="appendix" if is_long else place))
    return made


def _title(findings: Reported) -> str:
    if not happened.has_terms(findings):
        return "Overview of subjects with events"
    return f"Subjects with events, by {'body system and term' if has_systems(findings) else 'term'}"


def _without_terms(findings: Reported, lines: list[Line], remark: str) -> DisplayTable:
    """The counts of any event, above a row that says why there is no other."""
    counts = event_lines.count_columns(findings, lines) if lines else []
    shown = [
        words("Event", [*(line.label for line in lines), remark]),
        *(replace(column, cells=[*column.cells, ""]) for column in counts),
    ]
    return DisplayTable(
        "details", "Subjects with events", shown, event_lines.counts_caption(counts)
    )


def _contrasts(findings: Reported, lines: list[Line]) -> dict[str, pd.DataFrame]:
    """For each pair of arms, or else for the one estimate, a row for each line that has one."""
    compared, incidence = findings.about.compared, rows.incidence(findings)
    pairs = {(compared[0], compared[-1]): findings.details}
    if findings.comparisons is not None:
        pairs = dict(iter(findings.comparisons.groupby(["first", "second"], sort=False)))
    contrasts = {}
    for (first, second), frame in pairs.items():
        by_term = {record["term"]: record for record in by_row(frame)}
        trend = findings.is_slope and findings.comparisons is None
        against_control = bool(incidence) and first == compared[0] and not trend
        records = {
            row: by_term[line.term] if line.term else incidence[line.family, second]
            for row, line in enumerate(lines)
            if line.term in by_term or (line.term is None and against_control)
        }
        name = "Trend" if trend else rows.pair_name(findings, first, second)
        names = frame.columns.drop("statistic")
        contrasts[name] = pd.DataFrame(list(records.values()), list(records), names)
    return contrasts


def _events(findings: Reported, lines: list[Line], title: str) -> DisplayTable:
    """n (%) in each arm, then a band of columns for each contrast, then the test over all arms."""
    by_pair = findings.comparisons is not None
    of_estimates = findings.in_pairs() if by_pair else findings
    contrasts = _contrasts(findings, lines)
    # Of several arms without comparisons, the p-values are over all, not of the one contrast.
    contrasts_are_tested = by_pair or len(findings.about.compared) == 2

    counts = event_lines.count_columns(findings, lines)
    shown = [event_lines.labels(findings, lines), *counts]
    over_all = _over_all(findings, lines)
    flagged = frozenset(over_all.index[rows.significant(findings, over_all)])
    # The findings claim a term's comparisons, but a body system only by its test over all arms.
    claimable = flagged | {row for row, line in enumerate(lines) if line.term}
    for band, frame in contrasts.items():
        own = [columns.with_interval(of_estimates, frame)]
        if contrasts_are_tested:
            own += _pvalues(findings, frame)
            significant = claimable & set(frame.index[rows.significant(findings, frame)])
            own[-1] = replace(own[-1], significant=significant)
        shown += _banded(own, band, frame, len(lines))
    if by_pair or not contrasts_are_tested:
        own = _pvalues(findings, over_all)
        if by_pair:
            own = own[-1:]  # there is room only for the adjusted one
        shown += _banded(own, _overall_band(findings), over_all, len(lines))

    shown[-1] = replace(shown[-1], decides=True)  # the adjusted p-value over all arms
    sentences = [
        event_lines.counts_caption(counts),
        *_definitions(findings, lines),
        _caption(of_estimates, pd.concat(contrasts.values())),
        *([_deciding_test(findings)] if by_pair else []),
    ]
    caption = display.label(" ".join(sentences))
    return DisplayTable(
        "details", title, shown, caption, flagged=flagged, heads=event_lines.heads(lines)
    )


def _definitions(findings: Reported, lines: list[Line]) -> list[str]:
    """What each defined row counts, in the data's own columns."""
    sentences = []
    for name, item in happened.defined(findings).items():
        definition = item["definition"].iloc[0]
        if Line(term=name) not in lines or definition == ANY:
            continue
        definition = definition.replace(f"{ANY} and ", "any event and ", 1)
        definition = re.sub(r'!=("")?(?= and |$)', " is not blank", definition)
        if not happened.is_recorded(item):
            definition += ", which asks about a blank column"
        elif item["events"].isna().all():
            definition += ", in the subjects' data, with or without a listed event"
        sentences.append(f"{name}: {definition}.")
    return sentences


def _overall_band(findings: Reported) -> str:
    return "Trend" if findings.is_slope else f"All {findings.kind.compared_noun}s"


def _deciding_test(findings: Reported) -> str:
    """Which of a row's several p-values makes it significant."""
    test = "for the trend" if findings.is_slope else f"over {findings.all_compared}"
    return f"A row counts as significant by its p-value {test}."


def _banded(
    own: list[DisplayColumn], band: str, frame: pd.DataFrame, height: int
) -> list[DisplayColumn]:
    """The frame's columns under one band, with blanks in the table's rows that it lacks."""
    known = np.isin(range(height), frame.index)
    return [replace(event_lines.in_rows(x, known), band=display.label(band)) for x in own]


def _over_all(findings: Reported, lines: list[Line]) -> pd.DataFrame:
    """The p-values over all arms together, for each line that has them."""
    incidence, control = rows.incidence(findings), findings.about.compared[0]
    terms, tests = {record["term"]: record for record in by_row(findings.details)}, {}
    for row, line in enumerate(lines):
        if line.term in terms:
            tests[row] = terms[line.term]
        elif line.term is None and incidence:
            tests[row] = {x: incidence[line.family, control][f"overall_{x}"] for x in _TESTS}
    return pd.DataFrame(list(tests.values()), list(tests), _TESTS)


def _pvalues(findings: Reported, frame: pd.DataFrame) -> list[DisplayColumn]:
    """The raw and the adjusted p-values, under short headings since each arm has its own."""
    headings = {"pvalue": "p"}
    if findings.adjust != "none" or rows.is_adjusted(findings, frame):
        headings["adjusted_pvalue"] = "Adj. p"
    alpha = findings.alpha
    return [
        DisplayColumn(
            heading, [display.pvalue(p, alpha) for p in rows.pvalues(findings, frame, name)]
        )
        for name, heading in headings.items()
    ]


def _caption(findings: Reported, frame: pd.DataFrame) -> str:
    name, direction = amounts.name(findings), findings.about.direction
    if findings.comparisons is not None:
        direction = f"for A vs B, {amounts.direction(findings, 'B', 'A')}"
    caption = [
        *observed.crude(findings),
        f"{columns.definition(findings, frame, direction)}, with its pointwise interval (CI).",
        *columns.basis(findings),
        *covariates.in_table(findings, frame),
        *columns.unbounded(frame),
        *columns.margin_caption(findings),
    ]
    if not findings.is_grouped:
        caption.append("Estimates and p-values rest on the subjects with both responses.")
    levels = set(findings.details["level"])
    if MEAN_SCORE in levels:
        caption.append(f"For a term, the {name} and p are of the worst grade's score.")
    elif ANY_GRADE in levels:
        caption.append("For a term, p compares the worst grades, and the estimate any grade.")
    if findings.adjust != "none":
        over = "the terms" if happened.has_terms(findings) else "the rows"
        over += "" if findings.comparisons is None else " and comparisons"
        if findings.incidence is not None and has_systems(findings):
            over += ", and separately over any event and the body systems"
        rate = "" if ADJUSTMENTS[findings.adjust].familywise else " for the false discovery rate"
        caption.append(f"Adj. p: adjusted{rate} over {over}.")
    return " ".join(caption)


def _leading(findings: Reported) -> DisplayTable:
    """Any event, and the terms with the smallest p-values in any comparison."""
    tested = rows.all_tests(findings)
    terms = rows.ranked_terms(findings, tested)
    found = tested["term"][rows.significant(findings, tested)].nunique()
    lines = [Line(term=term) for term in terms[: min(max(found, _LEADING), _MOST_LEADING)]]
    title = f"The {len(lines)} of {len(terms):,} terms with the smallest p-values"
    if findings.incidence is not None:
        lines, title = [Line(), *lines], f"Any event, and t{title[1:]}"
    return _events(findings, lines, title)


def _incidence(findings: Reported, lines: list[Line]) -> DisplayTable:
    """For a screen: any event and the body systems, with the p-values that the headline cites."""
    control, *arms = findings.about.compared
    incidence, over_all = rows.incidence(findings), _over_all(findings, lines)
    tally = event_lines.counts(findings, lines)
    shares = ratio(tally.subjects, tally.sizes, np.nan)
    is_rate, crude = np.ones(len(lines), dtype=bool), findings.is_stratified
    seen = observed.Observed([control, *arms], shares, tally.sizes, is_rate, crude=crude)
    seen = replace(seen, unadjusted=findings.has_covariates)
    shown = [event_lines.labels(findings, lines), *seen.columns()]
    adjusted = findings.adjust != "none" or rows.is_adjusted(findings, over_all)
    kind = "Adjusted p" if adjusted else "p"

    def cells(pvalues: Iterable[float]) -> list[str]:
        return [display.pvalue(p, findings.alpha) for p in pvalues]

    caption = ["n (%), the commonest first.", *observed.crude(findings)]
    if len(arms) > 1:
        heading = f"{kind}, {_overall_band(findings).lower()}"
        shown.append(DisplayColumn(heading, cells(over_all["adjusted_pvalue"])))
        caption.append(_deciding_test(findings))
    for arm in arms:
        pvalues = [incidence[line.family, arm]["adjusted_pvalue"] for line in lines]
        band = display.label(f"{kind} vs {control}")
        shown.append(DisplayColumn(display.label(arm), cells(pvalues), band=band))
    title = "Subjects with any event"
    if has_systems(findings):
        title += ", overall and by body system"
    table = DisplayTable("incidence", title, shown, " ".join(caption), place="screen")
    # However many the rows, a cut must not lose one that the headline counts.
    return replace(table, leading=len(table))
