"""`min_percent`: a report that shows only the common terms. The tests stay those of all terms."""

from dataclasses import replace

import numpy as np

from catshift.report import display
from catshift.report.compose import rows
from catshift.report.compose.reported import Reported
from catshift.report.compose.safety import happened
from catshift.results.reuse import reused

# The tables of a result with a row for each term that a report lists.
_BY_TERM = ("details", "comparisons", "levels", "strata", "subgroups", "period_effects")
_MOST_WHOLE = 60  # rows


def most_whole(findings: Reported, usual: int) -> int:
    """The rows up to which a table is shown whole: more, where the user has picked them."""
    return _MOST_WHOLE if findings.min_percent else usual


@reused
def terms(findings: Reported) -> list[str]:
    """Those that so many had in some group, and the defined endpoints."""
    least, defined = findings.min_percent or 0, happened.defined(findings)
    return [
        term
        for term, tally in rows.tallies(findings.margins).items()
        if term in defined or round(100 * np.nanmax(1 - tally.shares[:, 0]), 9) >= least
    ]


def only(findings: Reported) -> Reported:
    """The findings without the rows of the other terms."""
    if not findings.min_percent:
        return findings
    shown = terms(findings)
    frames = {name: getattr(findings, name) for name in _BY_TERM}
    kept = {
        name: frame[frame["term"].isin(shown)].reset_index(drop=True)
        for name, frame in frames.items()
        if frame is not None
    }
    return replace(findings, **kept)


def remark(findings: Reported) -> str:
    """What a table or plot of the common terms leaves out."""
    defined = happened.defined(findings)
    shown = sum(term not in defined for term in terms(findings))
    every = sum(term not in defined for term in findings.margins["term"].unique())
    return (
        f"Only terms that {threshold(findings)} had are shown: {shown:,} of {every:,}. Totals, "
        "tests and adjustments are over all terms."
    )


def threshold(findings: Reported) -> str:
    """Such as "at least 5% of some group"."""
    least = display.nominal((findings.min_percent or 0) / 100)
    return f"at least {least} of some {findings.kind.compared_noun}"
