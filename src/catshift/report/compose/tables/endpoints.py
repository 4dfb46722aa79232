"""The tables that any test has: a row per endpoint, per level and per family."""

import pandas as pd

from catshift.report import display
from catshift.report.compose import facts, observed, rows
from catshift.report.compose.reported import Reported
from catshift.report.compose.tables import columns
from catshift.report.document import DisplayColumn, DisplayTable, words

_PATTERNS = {
    "n_complete": "Both",
    "n_first_only": "{first} only",
    "n_second_only": "{last} only",
    "n_neither": "Neither",
}


def details(findings: Reported) -> DisplayTable:
    """The responses, the estimate and the p-values of each row."""
    frame, about, noun = findings.details, findings.about, findings.kind.row_noun
    shown = [words(noun.capitalize(), frame["term"])]
    if findings.families is not None and "family" in frame:
        shown.append(words("Family", frame["family"], minor=True))
    if frame["level"].nunique() > 1 and about.term != "category":
        shown.append(words("Level", frame["level"]))
    described, caption = beside_tests(findings, frame)
    caption += later_conditions(findings)
    if len(about.compared) > 2 and not findings.is_slope:
        caption.append(f"p is over {findings.all_compared}.")
    if about.term == "stratum":
        caption.append(f"p compares a difference with {facts.null_difference(findings)}.")
    caption += columns.margin_caption(findings)
    shown += [*described, *columns.pvalues(findings, frame)]
    caption += columns.pvalues_caption(findings, frame)
    return columns.tested(findings, frame, "details", f"Results by {noun}", shown, caption)


def beside_tests(findings: Reported, frame: pd.DataFrame) -> tuple[list[DisplayColumn], list[str]]:
    """The responses of these rows and, unless the comparisons have them, their estimates."""
    if findings.estimates_by_pair:
        return observed.of_rows(findings, frame).columns(), [observed.caption(findings, frame)]
    return _described(findings, frame)


def later_conditions(findings: Reported) -> list[str]:
    """A sentence on the p-values, where changes to several conditions were tested."""
    several = len(findings.about.conditions or ()) > 2
    return ["p takes in the changes to every later condition."] if several else []


def _described(findings: Reported, frame: pd.DataFrame) -> tuple[list[DisplayColumn], list[str]]:
    """The responses and the estimates of these rows, with their caption."""
    seen, estimates = observed.of_rows(findings, frame), columns.estimates(findings, frame)
    caption = [observed.caption(findings, frame)]
    caption += columns.estimates_caption(findings, frame, findings.about.direction)
    pairs = rows.numbers(frame, "n")
    if not findings.is_grouped and (seen.sizes != pairs[:, None]).any():
        cells = [display.whole(n) for n in pairs]
        estimates.insert(0, DisplayColumn("Subjects", cells, part=estimates[0].part))
        needs = "any two responses" if findings.is_slope else "the first and last response"
        caption.append(f"Subjects: those behind the estimate, who gave {needs}.")
    return [*seen.columns(), *estimates], caption


def levels(findings: Reported, frame: pd.DataFrame) -> DisplayTable:
    """Each level of the nominal endpoints."""
    described, caption = _described(findings, frame)
    shown = [words("Endpoint", frame["term"]), words("Level", frame["level"]), *described]
    ranking = rows.by_term_rank(findings, frame).tolist()
    return DisplayTable(
        "levels", "Results by level", shown, display.label(" ".join(caption)), ranking
    )


def families(findings: Reported, unsorted: pd.DataFrame) -> DisplayTable:
    """The most significant family first."""
    frame, noun = unsorted.iloc[rows.ranking(findings, unsorted)], findings.kind.family_noun
    shown = [
        words(noun.capitalize(), frame["term"]),
        DisplayColumn(
            display.several(findings.kind.row_noun).capitalize(),
            [display.whole(x) for x in frame["n_endpoints"]],
        ),
        DisplayColumn("Statistic", [display.fixed(x) for x in frame["statistic"]]),
    ]
    if frame["df"].notna().any():
        shown.append(DisplayColumn("df", [display.whole(x) for x in frame["df"]]))
    shown += columns.pvalues(findings, frame)
    caption = [f"Each row tests its {display.several(findings.kind.row_noun)} jointly."]
    if findings.incidence is not None:
        caption.append("The findings use another test, of the subjects with any of these terms.")
    caption += columns.pvalues_caption(findings, frame)
    title = f"{'Joint tests' if findings.incidence is not None else 'Results'} by {noun}"
    return columns.tested(findings, frame, "families", title, shown, caption)


def patterns(findings: Reported) -> DisplayTable:
    """For incomplete tables, who gave which responses, and how much the missing ones matter."""
    frame, (first, last) = findings.details, map(display.label, findings.about.compared)
    shown = [words("Stratum", frame["term"])]
    shown += [
        DisplayColumn(text.format(first=first, last=last), [display.whole(x) for x in frame[name]])
        for name, text in _PATTERNS.items()
    ]
    cells = [display.fixed(100 * x, 1, signed=True) for x in frame["complete_case_estimate"]]
    shown.append(DisplayColumn("Difference in complete pairs", cells))
    caption = "Differences are in percentage points."
    if "lowest_possible" in frame and frame["n"].sum() > frame["n_complete"].sum():
        limits = 100 * frame[["lowest_possible", "highest_possible"]].to_numpy()
        shown.append(
            DisplayColumn("Possible", [display.span(low, high, 1) for low, high in limits])
        )
        caption += (
            " Possible: the lowest and the highest difference among all subjects, whatever the "
            "missing responses were. It does not allow for sampling error."
        )
    return DisplayTable("details", "Subjects by the responses that they gave", shown, caption)
