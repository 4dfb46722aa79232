"""Each row's effect: what is measured, and the tables of estimates and intervals."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from catshift.analyses.pipeline.endpoints import Endpoints
from catshift.analyses.pipeline.options import Options
from catshift.choices import Effect, GroupsEffect
from catshift.data.factors import Labels
from catshift.data.responses import Responses
from catshift.engine.arrays import Bools, Floats, Ints
from catshift.engine.effects import trends
from catshift.engine.effects.estimators import Effects, Estimator
from catshift.engine.effects.table import EFFECTS, Comparison
from catshift.engine.effects.tallies import Measure, Observations
from catshift.engine.tails import normal_quantile
from catshift.engine.times import poly_k
from catshift.errors import InputError, listing
from catshift.messages import analysis, option
from catshift.results import wording
from catshift.results.findings import ANY_GRADE, MEAN_SCORE, About

PER_UNIT = "per unit of the group scores"


@dataclass(frozen=True)
class Estimate:
    """The one effect of an analysis that has just one."""

    value: float
    interval: tuple[float, float]
    standard_error: float | None = None


@dataclass(frozen=True)
class Estimates:
    """The descriptive part of a result."""

    rows: dict[str, np.ndarray]  # columns of `details`
    levels: pd.DataFrame | None
    single: Estimate | None
    interval: str  # the kind of interval, in words
    slopes: pd.DataFrame | None = None


def within_subjects(data: Responses, options: Options) -> Estimator:
    """The last condition against the first, in pairs or in clustered pairs."""
    observations = Observations(codes=data.codes, counts=data.counts, cluster=data.cluster)
    return _estimator(observations, "pairs" if data.cluster is None else "clustered pairs", options)


def between_groups(data: Responses, options: Options, trend: Floats | None) -> Estimator:
    """The last group against the first, or the slope on the groups' scores in a `trend`.

    With several conditions, what is compared is the change from the first to the last.
    """
    assert data.groups is not None
    observations = Observations(
        codes=data.codes,
        counts=data.counts,
        group=data.group,
        n_groups=len(data.groups),
        stratum=data.stratum,
        cluster=data.cluster,
        trend=trend,
    )
    if (times := data.times) and options.poly_k is not None:
        weights = poly_k.weights(times.last_day, times.end, options.poly_k)
        observations = replace(observations, weights=weights)
    elif times and times.onset is not None:
        onset = times.onset[:, : len(data.endpoints)]
        observations = replace(observations, last_day=times.last_day, onset=onset)
    comparison: Comparison = "groups" if data.cluster is None else "groups of clusters"
    if observations.changes:
        comparison = "changes"
    return _estimator(observations, comparison if trend is None else "a trend", options)


def of_crossover(data: Responses, options: Options, *, period: bool = False) -> Estimator:
    """The second condition against the first in an AB/BA crossover, or the second `period`."""
    assert data.sequence is not None
    codes = data.codes
    if period:
        codes = np.where(data.sequence[:, None, None] == 1, codes[:, ::-1], codes)
    observations = Observations(codes=codes, counts=data.counts, group=data.sequence, n_groups=2)
    return _estimator(observations, "a crossover", options)


def _estimator(observations: Observations, comparison: Comparison, options: Options) -> Estimator:
    estimators = EFFECTS[options.effect].estimators
    if comparison not in estimators:
        raise InputError(
            f"{option('effect', options.effect)} is for independent subjects in "
            f"{' or '.join(estimators)}, and has no reliable interval for {comparison}. Leave "
            f"{option('effect')} out, to get differences."
        )
    if observations.weights is not None:
        return poly_k.SurvivalAdjusted(observations, estimators[comparison])
    return estimators[comparison](observations)


def has_onsets(data: object, poly_k: float | None) -> bool:
    """Whether the data date their events, and are to be analysed by those days."""
    times = data.times if isinstance(data, Responses) else None
    return times is not None and times.onset is not None and poly_k is None


def settled(effect: GroupsEffect, data: object, poly_k: float | None) -> Effect:
    """What "auto" takes."""
    if effect != "auto":
        return effect
    return "hazard-ratio" if has_onsets(data, poly_k) else "difference"


def check_times(data: Responses, options: Options, *, by_time: bool) -> None:
    """Refuse times that would be ignored, and effects that lack theirs or ignore them.

    A crude test may have a follow-up without onsets: it adds rates, and warns that it is crude.
    """
    dated, effect = has_onsets(data, options.poly_k), option("effect", options.effect)
    crude = data.times is None or (data.times.onset is None and options.null_difference is None)
    if not by_time and not (crude and options.poly_k is None):
        raise InputError(
            f"This test cannot allow for {option('follow_up')}. Leave that out, or use "
            f"{analysis('groups')} or {analysis('trend')} with their own statistic and no margin."
        )
    if not dated and (options.effect == "hazard-ratio" or options.at_day is not None):
        raise InputError(
            f"{effect if options.at_day is None else option('at_day')} needs the days on which "
            f"the events began: {option('follow_up')}, with {option('onset')} for a row per "
            f"event, and no {option('poly_k')}. Give those, or leave it out."
        )
    if dated and options.effect != "hazard-ratio":
        raise InputError(
            f"{effect} would ignore the time at risk, for which the test allows. Leave it out, to "
            f"get hazard ratios and the rates' differences and ratios; {option('at_day')} adds the "
            "difference in risk by a day."
        )
    if options.poly_k is not None and options.effect == "superiority":
        raise InputError(f"{option('poly_k')} compares rates. Leave out {effect}.")


def check(endpoints: Endpoints, options: Options) -> None:
    """Refuse endpoints that have no effect on the scale that was asked for."""
    needs, asked = EFFECTS[options.effect].needs, option("effect", options.effect)
    if needs == "order":
        endpoints.require_direction(asked)
    if needs == "rates":
        require_rates(endpoints, asked)


def require_rates(endpoints: Endpoints, reason: str) -> None:
    """Refuse endpoints whose rows are mean scores."""
    mean_scores = [row for row in measures(endpoints) if not row.is_rate]
    if scored := _terms(endpoints, mean_scores):
        raise InputError(
            f"{reason} compares proportions, but {listing(scored)} would be analysed by mean "
            f"score. Leave {option('scale')} nominal, or recode it to two levels."
        )


def direction(about: About, data: Responses, options: Options) -> About:
    """Say which way an effect runs that is not a difference."""
    if options.effect == "difference":
        return about
    if about.scores is not None:
        return replace(about, direction=f"{EFFECTS[options.effect].words} {PER_UNIT}")
    noun = "group" if about.design in ("groups", "change") else "condition"
    first, last = wording.ends(about.compared, noun)
    words = EFFECTS[options.effect].direction.format(first=first, last=last)
    return replace(about, direction=words)


def measures(endpoints: Endpoints) -> Iterator[Measure]:
    """What is estimated of each endpoint: its mean score, or the shares of its levels."""
    data = endpoints.data
    for k, (labels, scores, used) in enumerate(zip(data.levels, endpoints.scores, endpoints.used)):
        if scores is None:
            yield from _shares(k, labels, used, events=data.events)
        elif list(scores) == [0, 1]:  # the mean score is the share of the higher level
            yield Measure(k, labels[1], scores, is_rate=True)
        else:
            yield Measure(k, MEAN_SCORE, scores, is_rate=False)


def _shares(endpoint: int, labels: Labels, used: Bools, *, events: bool) -> Iterator[Measure]:
    """Of two levels in use the higher one, and of more each one.

    Graded events start with the share that had any grade. If only one grade occurs, that is all.
    """
    position, levels = np.arange(len(used)), used.nonzero()[0].tolist()
    graded = events and len(labels) > 2 and used[0]
    if graded:
        yield Measure(endpoint, ANY_GRADE, (position > 0).astype(float))
    if len(levels) <= 2:
        levels = [] if graded else levels[-1:]
    for level in levels:
        yield Measure(endpoint, labels[level], (position == level).astype(float))


def by_endpoint(
    endpoints: Endpoints, estimator: Estimator, confidence: float, n_tables: int = 1
) -> Estimates:
    """A row per endpoint, and a table with a row per level of the nominal ones.

    A nominal endpoint's row shows the level whose share moved most, on any scale: the largest
    ratio is mostly that of a rare level. The intervals are simultaneous over all levels and
    endpoints, and over `n_tables` such tables, so picking that level does not overstate it.
    """
    rows = list(measures(endpoints))
    found = estimator.estimate(rows)
    table = columns(_terms(endpoints, rows), rows, found, confidence, len(rows) * n_tables)

    endpoint = np.array([row.endpoint for row in rows])
    any_grade = (table["level"] == ANY_GRADE) & endpoints.data.events
    shown = _one_row_each(endpoint, found.difference, any_grade)
    of_levels = np.isin(endpoint, endpoints.many_levelled()) & ~any_grade
    return Estimates(
        rows=_rows_of(table, shown),
        levels=pd.DataFrame(_rows_of(table, of_levels)) if of_levels.any() else None,
        single=last_estimate(table) if len(rows) == 1 else None,
        interval=estimator.words(rows),
    )


def _one_row_each(endpoint: Ints, difference: Floats, any_grade: Bools) -> Ints:
    """Each endpoint's row: that of any grade, or else the first with the largest difference."""
    size = np.round(np.nan_to_num(np.abs(difference)), 12)  # rounding lets equal ones tie
    best_first = np.lexsort((-size, ~any_grade, endpoint))  # sorts by the last key first
    _, first_of_endpoint = np.unique(endpoint[best_first], return_index=True)
    return best_first[first_of_endpoint]


def _rows_of(table: Mapping[str, np.ndarray], rows: Bools | Ints) -> dict[str, np.ndarray]:
    return {name: column[rows] for name, column in table.items()}


def _terms(endpoints: Endpoints, rows: Sequence[Measure]) -> list[str]:
    """The name of each measure's endpoint."""
    return [endpoints.data.endpoints[row.endpoint] for row in rows]


def slopes(endpoints: Endpoints, scores: Floats, confidence: float) -> pd.DataFrame:
    """The slope within subjects on the conditions' `scores`, in a row for each measure."""
    data, rows = endpoints.data, list(measures(endpoints))
    found = trends.paired_slopes(data.codes, data.counts, scores, rows)
    table = pd.DataFrame(columns(_terms(endpoints, rows), rows, found, confidence, len(rows)))
    return table.drop(columns=["margin_first", "margin_last"])


def by_stratum(
    endpoints: Endpoints, common: Estimates, options: Options, trend: Floats | None
) -> pd.DataFrame:
    """The effects of the rows in `common`, in each stratum on its own."""
    data = endpoints.data
    assert data.stratum is not None and data.strata is not None
    shown = set(zip(common.rows["term"], common.rows["level"]))
    names = data.endpoints
    rows = [row for row in measures(endpoints) if (names[row.endpoint], row.level) in shown]
    found = between_groups(data, options, trend).in_each_stratum(rows, len(data.strata))
    strata = np.repeat(np.array(data.strata, dtype=object), len(rows))
    rows *= len(data.strata)
    table = columns(_terms(endpoints, rows), rows, found, options.confidence, len(rows))
    return pd.DataFrame({"stratum": strata, **table})


def last_estimate(table: Mapping[str, np.ndarray]) -> Estimate:
    """The effect in the last row of a table from `columns`."""
    value, low, high = (float(table[name][-1]) for name in ("estimate", "ci_low", "ci_high"))
    error = float(table["standard_error"][-1]) if "standard_error" in table else np.nan
    return Estimate(value, (low, high), None if np.isnan(error) else error)


def columns(
    terms: Sequence[str],
    rows: Sequence[Measure],
    found: Effects,
    confidence: float,
    n_intervals: int,
) -> dict[str, np.ndarray]:
    """The descriptive columns of `details`.

    `ci_low` and `ci_high` are simultaneous over `n_intervals` intervals, by Bonferroni's method.
    """
    pointwise = simultaneous = found.interval(normal_quantile(confidence))
    if n_intervals > 1:
        simultaneous = found.interval(normal_quantile(confidence, n_intervals))
    return {
        "term": np.array(terms, dtype=object),
        "level": np.array([row.level for row in rows], dtype=object),
        "n": found.n.astype(np.int64),
        "margin_first": found.first,
        "margin_last": found.last,
        "estimate": found.estimate,
        "ci_low": simultaneous[0],
        "ci_high": simultaneous[1],
        "pointwise_low": pointwise[0],
        "pointwise_high": pointwise[1],
        **found.further,
    }
