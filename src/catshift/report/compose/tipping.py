"""What a report says of a tipping point. The share of cells with a verdict means nothing."""

import pandas as pd

from catshift.report import display
from catshift.report.compose import amounts, facts
from catshift.report.compose.reported import Reported
from catshift.report.document import DisplayColumn, DisplayTable, words

NO_PROBABILITY = (
    "The cells are not equally likely, so the share of them with a verdict is no probability."
)


def nearest(cells: pd.DataFrame) -> pd.DataFrame:
    """The one of these cells, if any, that is nearest to the observed rates."""
    return cells.loc[cells["distance"].round(9).nsmallest(1).index]


def missing(grid: pd.DataFrame) -> tuple[int, int]:
    """The subjects with no response, in the first group and in the second."""
    return int(grid["imputed_first"].max()), int(grid["imputed_second"].max())


def event(findings: Reported) -> str:
    """The response that the grid counts, in quotes."""
    return f"'{findings.details['level'].iloc[0]}'"


def verdicts(findings: Reported) -> dict[str, str]:
    """Each value of the grid's `verdict` in words."""
    if facts.margin(findings) is not None:
        passed = f"significantly {facts.side(findings)} the margin"
        return {"lower": passed, "higher": passed, "not significant": "not significant"}
    second = findings.compared_names[1]
    sides = {side: f"significantly {side} in {second}" for side in ("lower", "higher")}
    return sides | {"not significant": "not significant"}


def sentences(findings: Reported) -> str:
    """The nearest cell with another verdict, and the worst corner; "" if there is no grid."""
    if (grid := findings.tipping) is None:
        return ""
    if len(grid) == 1:
        return "No subject in the data lacks a response, so there is no tipping point."
    worst, tipped = grid[grid["worst"]].iloc[0], nearest(grid[grid["tipped"]])
    at_worst = (
        f"In the worst case for a {_side(findings, worst)} rate in {findings.compared_names[1]} "
        f"({_counts(findings, worst)}), {_outcome(findings, worst)}."
    )
    if tipped.empty:
        return f"The verdict is the same whatever the missing responses were. {at_worst}"
    cell = tipped.iloc[0]
    away = f"That is {cell['distance']:,.1f} subjects away from the groups' observed rates."
    if cell.name == nearest(grid).index[0]:
        away = "That is just what the groups' observed rates lead one to expect."
    changes = "can change" if findings.is_stratified else "changes"  # it matters which subjects
    return (
        f"The verdict {changes} if {_counts(findings, cell)} had {event(findings)}: then "
        f"{_outcome(findings, cell)}. {away} {at_worst}"
    )


def _side(findings: Reported, worst: pd.Series) -> str:
    """Which way the effect runs that the `worst` corner does most against."""
    assert findings.tipping is not None
    corner = worst["imputed_first"], worst["imputed_second"]
    return "higher" if corner == (missing(findings.tipping)[0], 0) else "lower"


def _counts(findings: Reported, cell: pd.Series) -> str:
    assert findings.tipping is not None
    given = cell["imputed_first"], cell["imputed_second"]
    parts = zip(given, missing(findings.tipping), findings.compared_names)
    return " and ".join(f"{k:,} of the {n:,} missing in {name}" for k, n, name in parts if n)


def _outcome(findings: Reported, cell: pd.Series) -> str:
    (amount,) = amounts.of_rows(findings, cell.to_frame().T)
    p = facts.stated(findings, cell["pvalue"])
    estimate = "undefined" if amount.estimate == display.DASH else amount.estimate + amount.unit
    return (
        f"the {amounts.name(findings)} is {estimate} ({p}, {verdicts(findings)[cell['verdict']]})"
    )


def tables(findings: Reported) -> list[DisplayTable]:
    """The cells that matter: at the observed rates, at the tipping point, and the corners."""
    if (grid := findings.tipping) is None or len(grid) == 1:
        return []
    first, second = missing(grid)
    by_counts = grid.set_index(["imputed_first", "imputed_second"], drop=False)
    cases = {
        "At the observed rates": nearest(grid),
        "Nearest other verdict": nearest(grid[grid["tipped"]]),
        "Lowest estimate": by_counts.loc[[(first, 0)]],
        "Highest estimate": by_counts.loc[[(0, second)]],
    }
    cases = {name: cell for name, cell in cases.items() if len(cell)}
    cells = pd.concat(cases.values(), ignore_index=True)

    columns, band = [words("Case", cases)], display.label(f"Missing, given {event(findings)}")
    for name, end, n in zip(findings.compared_names, ("first", "second"), (first, second)):
        counts = [f"{count:,} of {n:,}" for count in cells[f"imputed_{end}"]]
        columns.append(DisplayColumn(display.label(name), counts, band=band))
    shown, name = amounts.of_rows(findings, cells), amounts.name(findings).capitalize()
    columns += [
        DisplayColumn(name, [amount.estimate for amount in shown]),
        DisplayColumn("p", [display.pvalue(p, findings.alpha) for p in cells["pvalue"]]),
        words("Verdict", cells["verdict"].map(verdicts(findings))),
    ]
    unit = ", in percentage points" if shown[0].in_points else ""
    caption = f"{name}: {findings.about.direction}{unit}. {basis(findings)}"
    return [DisplayTable("tipping", "Tipping point", columns, display.label(caption))]


def basis(findings: Reported) -> str:
    """The test behind each cell."""
    within = " within strata" if findings.is_stratified else ""
    level, sided = display.nominal(findings.alpha), facts.sidedness(findings) or "two-sided"
    test = f"the large-sample score test{within}"
    return f"Each verdict is that of {test} at the {level} level, {sided}."


def method(findings: Reported) -> str:
    """For the methods paragraph; "" if there is no grid."""
    if findings.tipping is None:
        return ""
    return (
        f"For a tipping point, every possible number of each group's missing subjects was given "
        f"the response {event(findings)}, and the estimate and the large-sample score test "
        "(Miettinen and Nurminen 1985) were computed again."
    )
