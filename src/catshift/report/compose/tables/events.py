"""Adverse events as a safety board reads them: n (%) by arm, under their body systems."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from catshift.engine.multiplicity.table import ADJUSTMENTS
from catshift.report import display
from catshift.report.compose import amounts, covariates, observed, rows
from catshift.report.compose.reported import Reported
from catshift.report.compose.tables import columns
from catshift.report.document import DisplayColumn, DisplayTable, Place, words
from catshift.results.findings import ANY_GRADE, MEAN_SCORE

ANY_EVENT = "Any event"
_LEADING = 10  # the terms on the first page, unless more are significant
_MOST_LEADING = 25
_TESTS = ["pvalue", "adjusted_pvalue"]


@dataclass(frozen=True)
class Line:
    """A row of the table: any event, a body system, or a term."""

    family: str | None = None
    term: str | None = None

    @property
    def label(self) -> str:
        """Its first cell."""
        return self.term or self.family or ANY_EVENT


def tables(findings: Reported) -> list[DisplayTable]:
    """The leading terms, then all of them, and their worst grades where there are grades."""
    lines = _by_frequency(findings)
    by = "body system and term" if _has_systems(findings) else "term"
    title = f"Subjects with events, by {by}"
    whole = _events(findings, lines, title)
    made = [whole]
    if len(whole) > _MOST_LEADING:
        made = [_leading(findings), replace(whole, place="appendix")]
    if findings.incidence is not None:
        made.append(_incidence(findings, [line for line in lines if line.term is None]))
    if findings.margins["level"].nunique() > 2:
        listed = {Line(line.family) for line in lines if line.term and line.family}
        made.append(_worst_grades(findings, [x for x in lines if x.term or x in listed]))
    return made


def _has_systems(findings: Reported) -> bool:
    return bool(findings.details["family"].notna().any())


def _by_frequency(findings: Reported) -> list[Line]:
    """Any event, then each body system with its terms; the commonest first, ties by name."""
    details = findings.details
    families = details["family"] if _has_systems(findings) else [None] * len(details)
    terms = [Line(family, term) for family, term in zip(families, details["term"])]
    # A body system counts even if all its terms were too rare to list.
    named = [*families, *(family for family, _ in rows.incidence(findings))]
    systems = [Line(family) for family in dict.fromkeys(named) if family is not None]
    counts, _ = _counts(findings, [*terms, *systems])
    subjects = dict(zip([*terms, *systems], counts.sum(axis=1)))
    if findings.incidence is None:  # then a body system is as common as its terms together
        for system in systems:
            subjects[system] = sum(subjects[term] for term in terms if term.family == system.family)

    def commonest(lines: list[Line]) -> list[Line]:
        return sorted(lines, key=lambda line: (-subjects[line], line.label))

    lines = [] if findings.incidence is None else [Line()]
    for system in commonest(systems):
        lines += [system, *commonest([term for term in terms if term.family == system.family])]
    return lines if systems else lines + commonest(terms)


def _counts(findings: Reported, lines: list[Line]) -> tuple[np.ndarray, np.ndarray]:
    """Subjects with the event `[line, arm]`, and those at risk; NaN where not known."""
    arms, tallies = findings.about.compared, rows.tallies(findings.margins)
    counts, sizes = np.full((2, len(lines), len(arms)), np.nan)
    incidence = rows.incidence(findings)
    for row, line in enumerate(lines):
        if line.term is not None:
            graded = tallies[line.term].counts
            counts[row], sizes[row] = graded[:, 1:].sum(axis=1), graded.sum(axis=1)
        elif incidence:
            counts[row], sizes[row] = (
                [incidence[line.family, arm][name] for arm in arms] for name in ("count", "n")
            )
    return counts, sizes


def _count_columns(findings: Reported, lines: list[Line]) -> list[DisplayColumn]:
    counts, sizes = _counts(findings, lines)
    known = ~np.isnan(sizes).any(axis=1)
    seen = observed.Observed(
        list(findings.about.compared),
        counts[known] / np.where(sizes[known] > 0, sizes[known], np.nan),
        sizes[known],
        np.ones(known.sum(), dtype=bool),
    )
    seen = replace(seen, crude=findings.is_stratified, unadjusted=findings.has_covariates)
    return [replace(column, cells=_spread(column, known)) for column in seen.columns()]


def _spread(column: DisplayColumn, known: np.ndarray) -> list[str]:
    """The cells in the `known` rows, and nothing in the others."""
    cells = iter(column.cells)
    return [next(cells) if present else "" for present in known]


def _contrasts(findings: Reported, lines: list[Line]) -> dict[str, pd.DataFrame]:
    """For each pair of arms, or else for the one estimate, a row for each line that has one."""
    compared, incidence = findings.about.compared, rows.incidence(findings)
    pairs = {(compared[0], compared[-1]): findings.details}
    if findings.comparisons is not None:
        pairs = dict(iter(findings.comparisons.groupby(["first", "second"], sort=False)))
    contrasts = {}
    for (first, second), frame in pairs.items():
        by_term = {record["term"]: record for record in frame.to_dict("records")}
        trend = findings.is_slope and findings.comparisons is None
        against_control = bool(incidence) and first == compared[0] and not trend
        records = {
            row: by_term[line.term] if line.term else incidence[line.family, second]
            for row, line in enumerate(lines)
            if line.term in by_term or (line.term is None and against_control)
        }
        name = "Trend" if trend else rows.pair_name(findings, first, second)
        contrasts[name] = pd.DataFrame.from_dict(records, orient="index").reindex(
            columns=frame.columns.drop("statistic")
        )
    return contrasts


def _events(findings: Reported, lines: list[Line], title: str) -> DisplayTable:
    """n (%) in each arm, then a band of columns for each contrast, then the test over all arms."""
    by_pair = findings.comparisons is not None
    of_estimates = findings.in_pairs() if by_pair else findings
    contrasts = _contrasts(findings, lines)
    # Of several arms without comparisons, the p-values are over all, not of the one contrast.
    contrasts_are_tested = by_pair or len(findings.about.compared) == 2

    shown = [words("Event", [line.label for line in lines]), *_count_columns(findings, lines)]
    for band, frame in contrasts.items():
        own = [columns.with_interval(of_estimates, frame)]
        if contrasts_are_tested:
            own += _pvalues(findings, frame)
        shown += _banded(own, band, frame, len(lines))
    over_all = _over_all(findings, lines)
    if by_pair or not contrasts_are_tested:
        own = _pvalues(findings, over_all)
        if by_pair:
            own = own[-1:]  # there is room only for the adjusted one
        shown += _banded(own, _overall_band(findings), over_all, len(lines))

    shown[-1] = replace(shown[-1], decides=True)  # the adjusted p-value over all arms
    flagged = frozenset(over_all.index[rows.significant(findings, over_all)])
    heads = frozenset(row for row, line in enumerate(lines) if line.term is None)
    caption = _caption(of_estimates, pd.concat(contrasts.values()))
    if by_pair:
        caption += f" {_deciding_test(findings)}"
    caption = display.label(caption)
    return DisplayTable(
        "details", title, shown, caption, flagged=flagged, heads=heads, place="body"
    )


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
    return [
        replace(column, cells=_spread(column, known), band=display.label(band)) for column in own
    ]


def _over_all(findings: Reported, lines: list[Line]) -> pd.DataFrame:
    """The p-values over all arms together, for each line that has them."""
    incidence, control = rows.incidence(findings), findings.about.compared[0]
    terms, tests = findings.details.set_index("term")[_TESTS].to_dict("index"), {}
    for row, line in enumerate(lines):
        if line.term is not None:
            tests[row] = terms[line.term]
        elif incidence:
            tests[row] = {x: incidence[line.family, control][f"overall_{x}"] for x in _TESTS}
    return pd.DataFrame.from_dict(tests, orient="index")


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
        "n (%) of subjects with the event; a subject counts once in a row.",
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
        over = "the terms" if findings.comparisons is None else "the terms and comparisons"
        if findings.incidence is not None and _has_systems(findings):
            over += ", and separately over any event and the body systems"
        rate = "" if ADJUSTMENTS[findings.adjust].familywise else " for the false discovery rate"
        caption.append(f"Adj. p: adjusted{rate} over {over}.")
    return " ".join(caption)


def _leading(findings: Reported) -> DisplayTable:
    """Any event, and the terms with the smallest p-values in any comparison."""
    tested = rows.all_tests(findings)
    terms = list(dict.fromkeys(tested["term"].iloc[rows.ranking(findings, tested)]))
    found = tested["term"][rows.significant(findings, tested)].nunique()
    lines = [Line(term=term) for term in terms[: min(max(found, _LEADING), _MOST_LEADING)]]
    title = f"The {len(lines)} of {len(terms):,} terms with the smallest p-values"
    if findings.incidence is not None:
        lines, title = [Line(), *lines], f"Any event, and t{title[1:]}"
    table = _events(findings, lines, title)
    return replace(table, caption=f"{table.caption} The whole table follows the methods.")


def _incidence(findings: Reported, lines: list[Line]) -> DisplayTable:
    """For a screen: any event and the body systems, with the p-values that the headline cites."""
    control, *arms = findings.about.compared
    incidence, over_all = rows.incidence(findings), _over_all(findings, lines)
    shown = [words("Event", [line.label for line in lines]), *_count_columns(findings, lines)]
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
    if _has_systems(findings):
        title += ", overall and by body system"
    table = DisplayTable("incidence", title, shown, " ".join(caption), place="screen")
    # However many the rows, a cut must not lose one that the headline counts.
    return replace(table, leading=len(table))


def _worst_grades(findings: Reported, lines: list[Line]) -> DisplayTable:
    tallies = rows.tallies(findings.margins)
    grades = next(iter(tallies.values())).levels
    shown = [words("Event", [line.label for line in lines])]
    for a, arm in enumerate(findings.about.compared):
        counts = [tallies[line.term].counts[a] if line.term else None for line in lines]
        sizes = {row.sum() for row in counts if row is not None}
        band = display.label(f"{arm} (N={min(sizes):,.0f})" if len(sizes) == 1 else arm)
        for g, grade in enumerate(grades[1:], 1):
            cells = ["" if x is None else display.share(x[g], x.sum()) for x in counts]
            shown.append(DisplayColumn(display.label(grade), cells, band=band))
    heads = frozenset(row for row, line in enumerate(lines) if line.term is None)
    caption = "n (%) of subjects, each counted at their worst grade of the term."
    place: Place = "appendix" if len(lines) > _MOST_LEADING else "body"
    return DisplayTable(
        "margins", "Subjects by worst grade", shown, caption, heads=heads, place=place
    )
