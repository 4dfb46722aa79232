"""Each row's effect: what is measured, and the tables of estimates and intervals."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from catshift.analyses.pipeline.endpoints import Endpoints
from catshift.analyses.pipeline.options import Options
from catshift.data.responses import Responses, take_rows
from catshift.engine.arrays import Floats
from catshift.engine.effects import trends
from catshift.engine.effects.estimators import Effects, Estimator
from catshift.engine.effects.table import EFFECTS, Comparison
from catshift.engine.effects.tallies import Measure, Observations
from catshift.engine.tails import normal_quantile
from catshift.errors import InputError, listing
from catshift.messages import option
from catshift.results import wording
from catshift.results.findings import ANY_GRADE, MEAN_SCORE, About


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
    return estimators[comparison](observations)


def check(endpoints: Endpoints, options: Options) -> None:
    """Refuse endpoints that have no effect on the scale that was asked for."""
    needs, asked = EFFECTS[options.effect].needs, option("effect", options.effect)
    if needs == "order":
        endpoints.require_direction(asked)
    if needs == "rates":
        require_rates(endpoints, asked)


def require_rates(endpoints: Endpoints, reason: str) -> None:
    """Refuse endpoints whose rows are mean scores."""
    names = endpoints.data.endpoints
    if scored := [names[row.endpoint] for row in measures(endpoints) if not row.is_rate]:
        raise InputError(
            f"{reason} compares proportions, but {listing(scored)} would be analysed by mean "
            f"score. Leave {option('scale')} nominal, or recode it to two levels."
        )


def direction(about: About, data: Responses, options: Options) -> About:
    """Say which way an effect runs that is not a difference."""
    if options.effect == "difference":
        return about
    first, last = wording.ends(
        about.compared, "group" if about.design in ("groups", "change") else "condition"
    )
    return replace(
        about, direction=EFFECTS[options.effect].direction.format(first=first, last=last)
    )


def measures(endpoints: Endpoints) -> Iterator[Measure]:
    """An ordinal endpoint's score, a binary one's higher level, and each level of the rest.

    Graded events that are taken as nominal start with the share that had any grade.
    """
    for k, (scores, used) in enumerate(zip(endpoints.scores, endpoints.used)):
        labels, levels = endpoints.data.levels[k], np.flatnonzero(used)
        if scores is not None:
            yield Measure(
                k,
                labels[1] if list(scores) == [0, 1] else MEAN_SCORE,
                scores,
                list(scores) == [0, 1],
            )
            continue
        graded = endpoints.data.events and len(labels) > 2 and used[0]
        if graded:
            yield Measure(k, ANY_GRADE, (np.arange(len(used)) > 0).astype(float))
        for level in levels if len(levels) > 2 else [] if graded else levels[-1:]:
            yield Measure(k, labels[level], (np.arange(len(used)) == level).astype(float))


def by_endpoint(
    endpoints: Endpoints, estimator: Estimator, confidence: float, multiplicity: int = 1
) -> Estimates:
    """A row per endpoint, and a table with a row per level of the nominal ones.

    A nominal endpoint's row shows the level whose share moved most, on any scale: the largest
    ratio is mostly that of a rare level. The intervals of all levels and endpoints, and of
    `multiplicity` such tables, hold together, so picking that level does not overstate it.
    """
    rows = list(measures(endpoints))
    endpoint = np.array([row.endpoint for row in rows])
    terms = [endpoints.data.endpoints[k] for k in endpoint]
    found = estimator.estimate(rows)
    table = _columns(terms, rows, found, confidence, len(rows) * multiplicity)
    size = np.round(np.nan_to_num(np.abs(found.difference)), 12)
    any_grade = (table["level"] == ANY_GRADE) & endpoints.data.events
    order = np.lexsort((-size, ~any_grade, endpoint))
    shown = order[np.unique(endpoint[order], return_index=True)[1]]
    nominal = np.isin(endpoint, endpoints.many_levelled()) & ~any_grade
    return Estimates(
        rows={name: values[shown] for name, values in table.items()},
        levels=pd.DataFrame({k: x[nominal] for k, x in table.items()}) if nominal.any() else None,
        single=last_estimate(table) if len(rows) == 1 else None,
        interval=estimator.words(rows),
    )


def slopes(endpoints: Endpoints, scores: Floats, confidence: float) -> pd.DataFrame:
    """The slope within subjects on the conditions' `scores`, in a row for each measure."""
    data, rows = endpoints.data, list(measures(endpoints))
    found = trends.paired_slopes(data.codes, data.counts, scores, rows)
    terms = [data.endpoints[row.endpoint] for row in rows]
    table = pd.DataFrame(_columns(terms, rows, found, confidence, len(rows)))
    return table.drop(columns=["margin_first", "margin_last"])


def by_stratum(
    endpoints: Endpoints, common: Estimates, options: Options, trend: Floats | None
) -> pd.DataFrame:
    """The effects of the rows in `common`, in each stratum on its own."""
    data, frames = endpoints.data, []
    shown = set(zip(common.rows["term"], common.rows["level"]))
    rows = [
        row for row in measures(endpoints) if (data.endpoints[row.endpoint], row.level) in shown
    ]
    terms = [data.endpoints[row.endpoint] for row in rows]
    assert data.stratum is not None
    for index, name in enumerate(data.strata or ()):
        within = take_rows(data, np.equal(data.stratum, index))
        estimator = between_groups(replace(within, stratum=None, strata=None), options, trend)
        together = len(rows) * len(data.strata or ())
        table = columns(terms, rows, estimator, options.confidence, together)
        frames.append(pd.DataFrame({"stratum": name, **table}))
    return pd.concat(frames, ignore_index=True)


def last_estimate(table: Mapping[str, np.ndarray]) -> Estimate:
    """The effect in the last row of these `columns`."""
    value, low, high = (float(table[name][-1]) for name in ("estimate", "ci_low", "ci_high"))
    return Estimate(value, (low, high))


def columns(
    terms: Sequence[str],
    rows: Sequence[Measure],
    estimator: Estimator,
    confidence: float,
    together: int,
) -> dict[str, np.ndarray]:
    """The descriptive columns of `details`. So many simultaneous intervals hold `together`."""
    return _columns(terms, rows, estimator.estimate(rows), confidence, together)


def _columns(
    terms: Sequence[str], rows: Sequence[Measure], found: Effects, confidence: float, together: int
) -> dict[str, np.ndarray]:
    alone = found.interval(normal_quantile(confidence))
    joint = alone if together <= 1 else found.interval(normal_quantile(confidence, together))
    return {
        "term": np.array(terms, dtype=object),
        "level": np.array([row.level for row in rows], dtype=object),
        "n": found.n.astype(np.int64),
        "margin_first": found.first,
        "margin_last": found.last,
        "estimate": found.estimate,
        "ci_low": joint[0],
        "ci_high": joint[1],
        "pointwise_low": alone[0],
        "pointwise_high": alone[1],
    }
