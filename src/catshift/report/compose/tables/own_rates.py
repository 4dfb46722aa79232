"""Each group's or condition's own rate, with its interval."""

import pandas as pd

from catshift.engine.effects.rate_intervals import WORDS
from catshift.report import display
from catshift.report.compose.reported import Reported
from catshift.report.compose.safety import common
from catshift.report.document import DisplayColumn, DisplayTable, Place, words

_MOST_UNASKED = 60  # rows


def tables(findings: Reported) -> list[DisplayTable]:
    """In the body if the kind of interval was chosen; else, for binary outcomes, the appendix."""
    shown = _shown(findings)
    if shown is None:
        return []
    named = [("Group", "group")] if "group" in shown else []
    named += [("Group" if findings.about.design == "groups" else "Condition", "condition")]
    spans = [
        f"{display.percent(low)} to {display.percent(high)}"
        for low, high in zip(shown["low"], shown["high"])
    ]
    shares = [display.share(count, n, whole=True) for count, n in zip(shown["count"], shown["n"])]
    noun = "endpoint" if findings.about.term == "category" else findings.kind.row_noun
    columns = [
        words(noun.capitalize(), shown["term"]),
        words("Level", shown["level"]),
        *(words(heading, shown[name]) for heading, name in named),
        DisplayColumn("n/N (%)", shares),
        DisplayColumn(f"{display.nominal(findings.confidence)} interval", spans),
    ]
    place: Place = "screen and body" if _was_asked(findings) else "appendix"
    caption = (
        f"Each observed rate has its own {_kind(findings)}. Whether two of them overlap is no test "
        "of their difference."
    )
    return [DisplayTable("margins", "Rates with their intervals", columns, caption, place=place)]


def method(findings: Reported) -> str:
    """The sentence of the methods paragraph, if the report has this table."""
    if _shown(findings) is None:
        return ""
    return f"Each single rate has a two-sided {_kind(findings)}."


def _kind(findings: Reported) -> str:
    if findings.about.n_clusters or findings.about.unit == "cluster":
        return "interval on the clusters' effective sample size (Korn and Graubard 1998)"
    return WORDS[findings.about.options.get("rate_interval", "wilson")]


def _was_asked(findings: Reported) -> bool:
    return "rate_interval" in findings.about.options


def _shown(findings: Reported) -> pd.DataFrame | None:
    """The rows of `margins` to show: of two levels the higher one, and of more each."""
    margins = findings.margins
    if "low" not in margins:  # a result of an earlier version
        return None
    is_usual = findings.about.design == "groups" and not findings.about.events
    if not (is_usual or _was_asked(findings)):
        return None
    if findings.min_percent:
        margins = margins[margins["term"].isin(common.terms(findings))]
    levels = margins.groupby("term", sort=False)["level"]
    is_binary = levels.transform("nunique") <= 2
    shown = margins[~is_binary | (margins["level"] == levels.transform("last"))]
    is_short = is_binary.all() and len(shown) <= _MOST_UNASKED
    return shown if is_short or _was_asked(findings) else None
