"""Which estimates a forest plot shows: of endpoints, of events, of pairs or of strata."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from catshift.engine.arrays import Bools, Floats, Ints
from catshift.engine.effects.table import EFFECTS
from catshift.report import display
from catshift.report.compose import covariates, facts, observed, rows
from catshift.report.compose.kinds import LEADING_EVENTS
from catshift.report.compose.reported import Reported
from catshift.report.document import LONG
from catshift.report.plots import canvas
from catshift.report.plots.space import RowAxis, Space
from catshift.results import wording
from catshift.results.findings import ANY_GRADE

_MOST_SERIES = 8
_MOST_PAIRS_IN_A_ROW = 4
_MARKER = 0.085  # inches between the markers in one row


@dataclass(frozen=True)
class ObservedSeries:
    """The rates or means `[row, name]` that stand beside the estimates."""

    names: list[str]
    values: Floats
    levels: pd.DataFrame  # its `level` column says what each row's are


@dataclass(frozen=True)
class Forest:
    """Rows from the top down. Each series has a frame with a row for each."""

    findings: Reported
    row_axis: RowAxis
    series: dict[str, pd.DataFrame]
    direction: str
    intervals: Literal["pointwise", "both"] = "both"
    responses: ObservedSeries | None = None
    tested: str = ""  # what a filled marker means
    common: Bools | None = None  # whether each row is over all strata
    remarks: tuple[str, ...] = ()
    bars: bool = False  # the responses are drawn as bars, and not as dots
    endpoint: str = ""  # the one that all rows are of, if their names do not say

    @property
    def frame(self) -> pd.DataFrame:
        """All the series, one under the other."""
        return pd.concat(self.series.values(), ignore_index=True)


def profiles(findings: Reported, frame: pd.DataFrame) -> tuple[Floats, Floats]:
    """Each row's rate, mean score or mean change `[row, compared]`, and the subjects behind it.

    The frame has the first and the last. Those between come from `margins`, and are NaN where
    that table rests on other subjects than the frame, as it does for pairs with gaps.
    """
    if findings.about.design == "change":
        seen = observed.of_rows(findings, frame, every=True)
        return seen.values, seen.sizes
    values, sizes = rows.responses(findings.margins, frame, findings.about.compared)
    if not findings.is_slope:
        ends = np.column_stack([rows.numbers(frame, x) for x in ("margin_first", "margin_last")])
        of_other_subjects = ~np.isclose(values[:, [0, -1]], ends, equal_nan=True).all(axis=1)
        values[of_other_subjects] = sizes[of_other_subjects] = np.nan
        values[:, [0, -1]] = ends
    return values, sizes


def row_names(findings: Reported, frame: pd.DataFrame) -> list[str]:
    """Each row's term, with its level where the rows differ in that."""
    if frame["level"].nunique() == 1 or findings.about.term == "category":
        return covariates.marked(findings, frame, list(frame["term"]))
    names = [f"{term}: {level}" for term, level in zip(frame["term"], frame["level"])]
    return covariates.marked(findings, frame, names)


def left_out(shown: int, total: int, noun: str, which: str = "most significant") -> str:
    """A remark, if not all are shown."""
    if shown == total:
        return ""
    return f"The {shown:,} {which} of {display.counted(total, noun)}.".replace("The 1 ", "The ")


def fitting(
    space: Space,
    names: list[str],
    ranking: Ints,
    least: float,
    most: int | None = None,
    width: int = 36,
) -> tuple[Ints, RowAxis]:
    """The rows to draw, and their axis. A few keep their order; many are ranked and cut to fit."""
    if most is None and len(names) <= LONG:
        is_roomy = len(names) <= 12 and space.ax is None
        row_axis = space.row_axis(names, max(least, 0.34) if is_roomy else least, width)
        if space.holds(row_axis) == len(names):
            return np.arange(len(names)), row_axis
    ranking = ranking[: min(most or len(names), int(space.height / least) + 1)]
    kept = ranking[: space.holds(space.row_axis([names[k] for k in ranking], least, width))]
    return kept, space.row_axis([names[k] for k in kept], least, width)


def significance(findings: Reported, frame: pd.DataFrame, *, overall: bool) -> str:
    """What makes a row significant. An `overall` p-value is of more than the estimate drawn."""
    about = findings.about
    text = f"p ≤ {findings.alpha:g}"
    if rows.is_adjusted(findings, frame):
        text = f"adjusted {text}"
    if findings.alternative != "two-sided":
        text = f"one-sided {text}"
    if about.term == "stratum":
        return f"{text} against {facts.null_difference(findings)}"
    if about.options.get("null_difference") is not None:
        return f"{text} against the margin"
    over = []
    if overall and len(about.compared) > 2 and not findings.is_slope:
        over.append(findings.all_compared)
    if len(about.conditions or ()) > 2:
        over.append(f"all {len(about.conditions or ())} conditions")
    if findings.levels is not None:
        over.append("all levels")
    return f"{text} over {display.joined(over)}" if over else text


def _responses(findings: Reported, frame: pd.DataFrame, *, of_all: bool = False) -> ObservedSeries:
    """The rates or means of every condition or group, or of the first and last if many."""
    names = list(findings.about.compared)
    if findings.kind.rows_are_events and findings.margins["level"].nunique() > 2 and of_all:
        frame = frame.assign(level=ANY_GRADE)
    several = of_all and len(names) > 2 and findings.about.design != "change"
    if several or _any_grade(frame):
        values, sizes = rows.responses(findings.margins, frame, names)
    else:
        values, sizes = profiles(findings, frame)
    names = findings.compared_names
    if len(names) > _MOST_SERIES or not np.isfinite(sizes).all():
        names, values = [names[0], names[-1]], values[:, [0, -1]]
    elif findings.is_grouped and (sizes == sizes[:1]).all():
        names = [f"{name} (N={size:,.0f})" for name, size in zip(names, sizes[0])]
    return ObservedSeries(names, values, frame)


def _any_grade(frame: pd.DataFrame) -> bool:
    return bool((frame["level"] == ANY_GRADE).all())


def of_details(findings: Reported, space: Space) -> Forest:
    """A row per endpoint, category or stratum; of a lone nominal endpoint, per level."""
    frame, noun, which = findings.details, findings.kind.row_noun, "most significant"
    if len(frame) == 1 and findings.levels is not None:
        frame, noun, which = findings.levels, "level", "furthest from no effect"
        ranking = np.argsort(-_distance(findings, frame), kind="stable")
    else:
        ranking = rows.ranking(findings, frame)
    kept, row_axis = fitting(space, row_names(findings, frame), ranking, 0.2)
    shown = frame.iloc[kept]
    return Forest(
        findings,
        row_axis,
        {"": shown},
        findings.about.direction,
        responses=_responses(findings, shown),
        tested=significance(findings, frame, overall=True) if "pvalue" in frame else "",
        remarks=(left_out(len(kept), len(frame), noun, which), _on_levels(findings, frame)),
    )


def _distance(findings: Reported, frame: pd.DataFrame) -> Floats:
    effect, estimates = EFFECTS[findings.effect], rows.numbers(frame, "estimate")
    if effect.logarithmic:
        return np.abs(np.log(estimates.clip(1e-300)))
    return np.abs(estimates - effect.null)


def _on_levels(findings: Reported, frame: pd.DataFrame) -> str:
    picked = findings.levels is not None and frame is not findings.levels and not _any_grade(frame)
    return "Of a nominal endpoint, the level that moved most." if picked else ""


def of_events(findings: Reported, space: Space) -> Forest:
    """The leading terms, each arm against the control where they were so compared."""
    details = findings.details
    leading = max(LEADING_EVENTS, _significant_anywhere(findings).sum())
    most = len(details) if space.all_rows else leading
    if _pairs_share_rows(findings):
        return _with_shared_rows(findings, space, most, "pointwise")
    ranking = rows.ranking(findings, details)
    kept, row_axis = fitting(space, row_names(findings, details), ranking, 0.26, most)
    return Forest(
        findings,
        row_axis,
        {"": details.iloc[kept]},
        findings.about.direction,
        "pointwise",
        _responses(findings, details.iloc[kept], of_all=True),
        significance(findings, details, overall=True),
        remarks=(left_out(len(kept), len(details), "term"),),
    )


def _significant_anywhere(findings: Reported) -> Bools:
    """Whether each row of `details` is significant, itself or in some pair."""
    details, pairs = findings.details, findings.comparisons
    terms = [] if pairs is None else pairs["term"][rows.significant(findings, pairs)]
    return np.asarray(rows.significant(findings, details) | details["term"].isin(terms))


def _pairs_share_rows(findings: Reported) -> bool:
    """Whether the pairs are few and of one level, so that they can share their endpoint's row."""
    pairs = findings.comparisons
    if pairs is None or len(findings.details) == 1 or findings.about.term != "endpoint":
        return False
    few = len(set(rows.pair_names(findings, pairs))) <= _MOST_PAIRS_IN_A_ROW
    return few and bool((pairs.groupby("term")["level"].nunique() == 1).all())


def _with_shared_rows(
    findings: Reported, space: Space, most: int | None, intervals: Literal["pointwise", "both"]
) -> Forest:
    """A row per endpoint, with a series per pair."""
    details, pairs = findings.details, findings.comparisons
    assert pairs is not None
    levels = details["term"].map(pairs.groupby("term")["level"].first())
    frame = details.assign(level=levels.fillna(details["level"]))
    if findings.has_covariates:
        sparse = pairs["term"][covariates.unadjusted(pairs)]
        frame["covariate_adjusted"] = ~frame["term"].isin(sparse)
    overall = rows.significant(findings, details) & (len(findings.about.compared) > 2)
    names = [
        f"{name} *" if star else name for name, star in zip(row_names(findings, frame), overall)
    ]
    ranking = rows.ranking(findings, details)
    ranking = ranking[np.argsort(~_significant_anywhere(findings)[ranking], kind="stable")]
    by_pair = dict(list(pairs.groupby(np.array(rows.pair_names(findings, pairs)), sort=False)))
    least = _MARKER * min(len(findings.about.compared), 5) + 0.03
    kept, row_axis = fitting(space, names, ranking, least, most)
    terms = pd.Index(details["term"].iloc[kept], name="term")
    for_trend = " for trend" if findings.is_slope else ""
    starred = f"* {significance(findings, details, overall=True)}{for_trend}."
    cut = left_out(len(kept), len(details), findings.kind.row_noun)
    return Forest(
        findings.in_pairs(),
        row_axis,
        {
            name: part.set_index("term").reindex(terms).reset_index()
            for name, part in by_pair.items()
        },
        rows.direction(findings, pairs),
        intervals,
        _responses(findings, frame.iloc[kept], of_all=True),
        significance(findings, pairs, overall=False),
        remarks=(
            f"{cut} {starred}".strip() if overall.any() else cut,
            _on_levels(findings, pairs),
        ),
    )


def of_comparisons(findings: Reported, space: Space) -> Forest:
    """Each pair of groups or conditions, within its endpoint's row or in a row of its own."""
    if _pairs_share_rows(findings):
        return _with_shared_rows(findings, space, None, "both")
    pairs = findings.comparisons
    assert pairs is not None
    pairs = pairs.iloc[np.argsort(pd.factorize(pairs["term"])[0], kind="stable")]
    names = rows.pair_names(findings, pairs)
    lone = len(pairs.drop_duplicates(["term", "level"])) == 1
    if lone:
        names = covariates.marked(findings, pairs, names)
    else:
        names = [f"{term}, {pair}" for term, pair in zip(row_names(findings, pairs), names)]
    kept, row_axis = fitting(
        space, names, rows.ranking(findings, pairs), 0.2, width=23 if lone else 36
    )
    shown, compared = pairs.iloc[kept], list(findings.about.compared)
    values = np.full((len(shown), len(compared)), np.nan)
    for column, margin in (("first", "margin_first"), ("second", "margin_last")):
        places = [compared.index(name) for name in shown[column]]
        values[np.arange(len(shown)), places] = rows.numbers(shown, margin)
    responses = ObservedSeries(findings.compared_names, values, shown)
    return Forest(
        findings.in_pairs(),
        row_axis,
        {"": shown},
        rows.direction(findings, pairs),
        responses=responses if len(compared) <= _MOST_SERIES else None,
        tested=significance(findings, pairs, overall=False),
        remarks=(left_out(len(kept), len(pairs), "comparison"), _on_levels(findings, pairs)),
        endpoint=pairs["term"].iloc[0] if lone else "",
    )


def of_strata(findings: Reported, space: Space) -> Forest:
    """Each stratum, with the common effect: of as many leading endpoints as fit."""
    details, strata = findings.details, findings.strata
    if strata is None:
        return of_details(findings, space)
    pitch, total = canvas.LINE + 0.07, strata["stratum"].nunique()
    room = max(int(space.height / pitch), 2)
    ranking = rows.ranking(findings, details)[: max(room // (total + 1), 1)]
    while True:
        frame, names = _with_common(findings, strata, ranking, room - 1)
        row_axis = space.row_axis(names, pitch if len(names) > 8 else 0.3)
        if room == 2 or space.row_axis(names, pitch).inches <= space.height:
            break
        ranking, room = (ranking[:-1], room) if len(ranking) > 1 else (ranking, room - 1)
    common = frame["stratum"].isna().to_numpy()
    more = len(findings.about.compared) > 2 and not findings.is_slope
    return Forest(
        findings,
        row_axis,
        {"": frame},
        findings.about.direction,
        "pointwise",
        common=common,
        remarks=(
            left_out(len(ranking), len(details), findings.kind.row_noun),
            left_out(min(total, room - 1), total, "stratum", "largest"),
            _on_levels(findings, details),
            f"N counts {findings.all_compared}." if more else "",
        ),
        endpoint=details["term"].iloc[0] if len(details) == 1 else "",
    )


def _with_common(
    findings: Reported, strata: pd.DataFrame, endpoints: Ints, most: int
) -> tuple[pd.DataFrame, list[str]]:
    """The rows of the `most` largest strata, and of the common effect, for each endpoint."""
    details, parts, names = findings.details, [], []
    for k, title in zip(endpoints, np.array(row_names(findings, details))[endpoints]):
        common = details.iloc[[k]].filter([*strata.columns, "covariate_adjusted"])
        own = strata[strata["term"] == common["term"].iloc[0]]
        own = own.nlargest(most, "n").sort_index()
        labels = wording.named(list(own["stratum"]), "stratum")
        labels = [f"{name} (N={n:,})" for name, n in zip(labels, own["n"])]
        if len(details) == 1:
            parts += [own, common]
            names += [*labels, f"All strata (N={common['n'].iloc[0]:,})"]
        else:  # as a heading
            parts += [common, own]
            names += [f"{title}, all strata", *labels]
    return pd.concat(parts, ignore_index=True), names
