"""Every kind of plot: when it applies, how it is drawn, and its caption in a report."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from matplotlib.figure import Figure

from catshift.choices import PlotKind
from catshift.report.compose.reported import Reported
from catshift.report.compose.safety import common
from catshift.report.plots import (
    bars,
    cumulative,
    curves,
    estimates,
    forest,
    repeated,
    subgroups,
    tipping,
    volcano,
)
from catshift.report.plots.space import Space

_MOST_QUESTIONS = 30  # with more, a forest plot shows more of them than bars do
_MOST_SQUARES = 4  # in a report, which has the shift tables too


@dataclass(frozen=True)
class PlotRecipe:
    """One kind of plot of a test."""

    applies: Callable[[Reported], bool]
    draw: Callable[[Reported, Space], Figure]
    caption: str


def _forest(
    rows_of: Callable[[Reported, Space], estimates.Forest], panels: forest.Panels = "both"
) -> Callable[[Reported, Space], Figure]:
    return lambda findings, space: forest.draw(rows_of(findings, space), space, panels)


def _accuracy(findings: Reported, space: Space) -> estimates.Forest:
    compared = findings.comparisons is not None
    chosen = (estimates.of_comparisons if compared else estimates.of_details)(findings, space)
    return replace(chosen, bars=True)


def _common_events(findings: Reported, space: Space) -> estimates.Forest:
    """The leading terms among those that the tables show, if they show any."""
    shown = common.only(findings)
    if len(shown.details) in (0, len(findings.details)):
        return estimates.of_events(findings, space)
    chosen = estimates.of_events(shown, space)
    return replace(chosen, remarks=(*chosen.remarks, common.remark(findings)))


def _may_be_accuracy(findings: Reported) -> bool:
    """Runs of models may record right and wrong under any name."""
    about = findings.about
    paired = about.design in ("pairs", "clustered-pairs") and about.term == "endpoint"
    binary = findings.margins["level"].nunique() == 2 and not about.events
    return "accuracy" in findings.kind.plots or (paired and binary)


def _always(findings: Reported) -> bool:
    return True


def _most_levels(findings: Reported) -> int:
    return int(findings.margins.groupby("term")["level"].nunique().max())


def _has_shifts(findings: Reported) -> bool:
    table = findings.transitions
    return table is not None and len(table) > 0 and _most_levels(findings) <= repeated.MOST_LEVELS


def _has_profiles(findings: Reported) -> bool:
    about = findings.about
    visits = not findings.is_grouped and len(about.compared) > 2
    return about.term == "endpoint" and (about.design == "change" or visits)


KINDS: dict[PlotKind, PlotRecipe] = {
    "differences": PlotRecipe(
        _always,
        _forest(estimates.of_details),
        "The responses (left), and the estimates with their intervals (right).",
    ),
    "rates": PlotRecipe(_always, _forest(estimates.of_details, "responses"), "The responses."),
    "forest": PlotRecipe(
        _always, _forest(estimates.of_details, "estimates"), "The estimates with their intervals."
    ),
    "events": PlotRecipe(
        lambda findings: "events" in findings.kind.plots,
        _forest(_common_events),
        "The leading terms: how many had each (left), and the estimates (right). Pointwise "
        "intervals do not allow for the terms having been picked from many.",
    ),
    "volcano": PlotRecipe(
        lambda findings: findings.about.term == "endpoint" and len(findings.details) > 1,
        volcano.draw,
        "Every term, by its estimate and its p-value.",
    ),
    "cumulative": PlotRecipe(
        lambda findings: findings.cumulative_incidence is not None,
        cumulative.draw,
        "Cumulative incidence, with the numbers at risk.",
    ),
    "comparisons": PlotRecipe(
        lambda findings: findings.comparisons is not None,
        _forest(estimates.of_comparisons),
        "The responses, and each comparison's estimate with its intervals.",
    ),
    "strata": PlotRecipe(
        lambda findings: findings.strata is not None or findings.about.term == "stratum",
        _forest(estimates.of_strata, "estimates"),
        "The estimate in each stratum, with its interval.",
    ),
    "subgroups": PlotRecipe(
        lambda findings: findings.subgroups is not None,
        subgroups.draw,
        "The estimate in each subgroup, beside that of all subjects.",
    ),
    "tipping": PlotRecipe(
        lambda findings: findings.tipping is not None and len(findings.tipping) > 1,
        tipping.draw,
        "The verdict for each number of events among the missing responses.",
    ),
    "accuracy": PlotRecipe(
        _may_be_accuracy,
        _forest(_accuracy),
        "The accuracy of each (left), and how they differ on the same items (right).",
    ),
    "levels": PlotRecipe(_always, bars.levels, "The observed responses at each level."),
    "diverging": PlotRecipe(
        lambda findings: bars.scale_of(findings) is not None,
        bars.diverging,
        "The observed responses, either side of the middle of the scale.",
    ),
    "shift": PlotRecipe(_has_shifts, repeated.shift, "Who went from which level to which."),
    "profiles": PlotRecipe(
        _has_profiles, repeated.profiles, "The observed responses over the conditions."
    ),
    "trend": PlotRecipe(
        lambda findings: findings.is_slope and not findings.allows_for_time,
        curves.trend,
        "The observed responses, with the fitted linear trends.",
    ),
    "distribution": PlotRecipe(
        lambda findings: (
            findings.distribution is not None or bool(curves.limit_distribution(findings))
        ),
        curves.distribution,
        "The distribution of the statistic under the null hypothesis.",
    ),
}


def for_report(findings: Reported) -> list[PlotKind]:
    """The few that a reader of this kind of study expects. The first is the default plot."""
    asked_for: list[PlotKind] = ["tipping", "subgroups"]
    return [*(kind for kind in asked_for if KINDS[kind].applies(findings)), *_usual(findings)]


def _usual(findings: Reported) -> list[PlotKind]:
    about, count = findings.about, len(findings.details)
    if about.term == "stratum":
        return ["strata"]
    few_slopes = KINDS["trend"].applies(findings) and count <= curves.MOST_TRENDS
    trend: list[PlotKind] = ["trend"] if few_slopes else []
    if findings.cumulative_incidence is not None:
        return ["cumulative", *(findings.kind.plots or [_of_estimates(findings)])]
    if findings.kind.plots:
        return [*trend, *findings.kind.plots]
    chosen: list[PlotKind] = [*trend, _of_estimates(findings)]
    if count == 1 and findings.strata is not None and chosen[-1] != "strata":
        chosen.append("strata")
    responses, first = _of_responses(findings)
    if responses is not None:
        chosen.insert(len(trend) if first else len(chosen), responses)
    return chosen[:3]


def _of_estimates(findings: Reported) -> PlotKind:
    if findings.comparisons is not None:
        return "comparisons"
    lone = len(findings.details) == 1 and findings.levels is None
    return "strata" if lone and findings.strata is not None else "differences"


def _of_responses(findings: Reported) -> tuple[PlotKind | None, bool]:
    """The plot of what was observed, if the estimates' does not say it all, and if it leads."""
    about, table, scale = findings.about, findings.transitions, bars.scale_of(findings)
    endpoints, change = findings.margins["term"].nunique(), about.design == "change"
    if len(about.conditions or ()) > 2 and endpoints <= repeated.MOST_PROFILES:
        return "profiles", True
    if scale is not None and scale.has_poles and endpoints <= _MOST_QUESTIONS:
        return "diverging", True
    if _most_levels(findings) <= 2 or endpoints > _MOST_QUESTIONS:
        return None, False
    if table is not None and _has_shifts(findings):
        squares = table.drop_duplicates(["term", "group", "condition"])
        if len(squares) <= _MOST_SQUARES:
            return "shift", change
    return "levels", False
