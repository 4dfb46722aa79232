"""From the numbers of any test to its result. This is the one place that makes a `Result`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from catshift.analyses.pipeline import (
    cautions,
    effects,
    event_counts,
    own_rates,
    strata,
    subgroups,
    times,
)
from catshift.analyses.pipeline.effects import Estimate
from catshift.analyses.pipeline.evaluation import evaluate
from catshift.analyses.pipeline.options import Options
from catshift.analyses.pipeline.problem import Evaluation, FollowUp, Problem
from catshift.analyses.pipeline.subgroups import Subgroups
from catshift.data import checks
from catshift.data.account import closing
from catshift.data.responses import Responses
from catshift.engine.arrays import Ints
from catshift.engine.inference import Inference
from catshift.engine.statistics.table import STATISTICS
from catshift.engine.tails import clopper_pearson
from catshift.results.distribution import binned, signed
from catshift.results.findings import About, Distribution, Wording
from catshift.results.result import Result


@dataclass(frozen=True, kw_only=True)
class GlobalTest:
    """The headline of a result."""

    statistic_name: str
    statistic: float
    df: int | None
    method: str
    pvalue: float
    log_pvalue: float
    log_asymptotic: float | None
    hits: int | None = None  # the resamples as extreme as the data, where p was sampled
    multiplier: float = 1  # the p-value is this many times their share
    distribution: Distribution | None = None


@dataclass(frozen=True, kw_only=True)
class Description:
    """All that an analysis says about its data. A test with its own fit fills this in itself."""

    test: str
    headline: GlobalTest
    estimate: Estimate | None
    n_informative: int
    adjust: str
    details: pd.DataFrame
    margins: pd.DataFrame
    levels: pd.DataFrame | None = None
    families: pd.DataFrame | None = None
    components: pd.DataFrame | None = None
    slopes: pd.DataFrame | None = None
    follow_up: FollowUp = field(default_factory=FollowUp)
    stratum_groups: pd.DataFrame | None = None
    subgroups: Subgroups | None = None  # None where the test has no analysis of them
    over_time: times.TimeTables = field(default_factory=times.TimeTables)
    notes: Sequence[str]
    about: About
    wording: Wording


def analyse(problem: Problem) -> Result:
    """Evaluate a problem and describe it."""
    problem.estimator()  # refuses an effect that the design lacks, before any resampling
    subgroups.check_size(problem)
    return result_of(describe(problem, evaluate(problem)), problem.data, problem.options)


def describe(problem: Problem, evaluation: Evaluation) -> Description:
    """Add effects, notes and wording to the p-values."""
    statistics, inference = evaluation.statistics, evaluation.inference
    estimates, about = problem.estimates(), problem.about(evaluation)
    family = problem.family_names(len(statistics.terms))
    tests = test_columns(inference, statistics.terms)
    follow_up = problem.follow_up(evaluation, estimates)
    columns = {**estimates.rows, **tests, "family": family, **problem.further_columns()}
    details = pd.DataFrame(columns)
    return Description(
        test=problem.test,
        headline=_headline(evaluation),
        estimate=estimates.single,
        n_informative=statistics.design.informative,
        adjust=inference.adjust,
        details=details,
        margins=problem.margins(),
        levels=estimates.levels,
        slopes=estimates.slopes,
        families=_families(evaluation, problem.families),
        components=_components(evaluation),
        follow_up=follow_up,
        stratum_groups=strata.by_group(problem, follow_up.strata),
        subgroups=subgroups.analyse(problem, about, follow_up.comparisons),
        over_time=times.tables(problem, details),
        notes=[
            *problem.notes(evaluation),
            *cautions.on_fishers_combination(problem),
            *cautions.on_opposite_signs(problem, evaluation, estimates),
            *cautions.on_rates_at_a_bound(details, follow_up.comparisons),
            *strata.on_disagreement(problem),
            *times.on_crude_test(problem),
        ],
        about=effects.direction(about, problem.data, problem.options),
        wording=_with_rows(problem.wording(evaluation, estimates.interval), evaluation, about),
    )


def _with_rows(wording: Wording, evaluation: Evaluation, about: About) -> Wording:
    """Say where the rows' p-values come from, if that is not as for the global one."""
    inference, noun = evaluation.inference, about.term
    varying = np.count_nonzero(inference.df[evaluation.statistics.terms])
    if evaluation.from_rows:
        wording = replace(wording, exact=f"and conservative: it takes each {noun} on its own")
    if inference.method == "exact" or not inference.exact_rows:
        return wording
    rows = f"Each {noun}'s own p-value is exact"
    if rest := varying - inference.exact_rows:
        how = "a large-sample one" if evaluation.method == "asymptotic" else "resampled"
        rows += f", but for {rest:,} with too many outcomes to enumerate, where it is {how}"
    return replace(wording, rows=f"{rows}.")


def result_of(
    described: Description, data: Responses, options: Options, only: Sequence[str] = ()
) -> Result:
    """The result, with what reproduces it: the options (or `only` some), seed and inputs."""
    asked = {name: x for name, x in options.recorded().items() if name in only or not only}
    headline, estimate, request = described.headline, described.estimate, options.request
    follow_up, by = described.follow_up, described.subgroups or Subgroups()
    if described.subgroups is None:
        checks.without(data, ["subgroups"], "This test", subgroups.ELSEWHERE)
    sampled, log_asymptotic = headline.hits is not None, headline.log_asymptotic
    margins = own_rates.with_intervals(described.margins, data, options)
    steps = closing.closed(data)
    losses = closing.losses(steps, groups_compared=described.about.design in ("groups", "change"))
    return Result(
        test=described.test,
        statistic_name=headline.statistic_name,
        statistic=float(headline.statistic),
        df=headline.df,
        pvalue=float(headline.pvalue),
        log10_pvalue=float(headline.log_pvalue / np.log(10)),
        method=headline.method,
        asymptotic_pvalue=None if log_asymptotic is None else float(np.exp(log_asymptotic)),
        effect=options.effect,
        estimate=estimate.value if estimate else None,
        interval=estimate.interval if estimate else None,
        standard_error=estimate.standard_error if estimate else None,
        n=data.n,
        n_informative=described.n_informative,
        n_resamples=request.n_resamples if sampled else None,
        seed=request.seed if sampled else None,
        pvalue_interval=_monte_carlo_interval(headline, options),
        alternative=options.alternative,
        adjust=described.adjust,
        confidence=options.confidence,
        alpha=options.level,
        details=described.details,
        margins=event_counts.with_events(margins, data),
        levels=described.levels,
        slopes=described.slopes,
        families=described.families,
        components=described.components,
        comparisons=follow_up.comparisons,
        comparison_levels=follow_up.comparison_levels,
        transitions=follow_up.transitions,
        incidence=follow_up.incidence,
        overview=data.event_records and data.event_records.overview.copy(),
        worst_grades=follow_up.worst_grades,
        period_effects=follow_up.period_effects,
        strata=follow_up.strata,
        stratum_groups=described.stratum_groups,
        subgroups=by.effects,
        subgroup_margins=by.margins,
        rates=described.over_time.rates,
        exposure=described.over_time.exposure,
        cumulative_incidence=described.over_time.cumulative_incidence,
        account=closing.as_frame(steps),
        notes=(*losses, *data.notes, *described.notes, *follow_up.notes, *by.notes),
        about=replace(
            described.about,
            events=data.events,
            truth=data.truth,
            treatment_emergent=data.treatment_emergent,
            stacked=data.stacked,
            endpoint_names=dict(data.endpoint_names or {}),
            options=asked,
            sources=data.sources,
        ),
        wording=replace(described.wording, interaction=by.statistic),
        distribution=headline.distribution,
    )


def _monte_carlo_interval(headline: GlobalTest, options: Options) -> tuple[float, float] | None:
    if headline.hits is None or np.isnan(headline.pvalue):
        return None
    low, high = clopper_pearson(headline.hits, options.request.n_resamples, options.confidence)
    low, high = (np.minimum(end * headline.multiplier, 1.0) for end in (low, high))
    return float(low), max(float(high), float(headline.pvalue))


def test_columns(inference: Inference, forms: Ints) -> dict[str, np.ndarray]:
    """The test columns of a table with a row for each of the `forms`."""
    return {
        "statistic": inference.statistics[forms],
        "df": inference.df[forms].astype(np.int64),
        "pvalue": inference.pvalues[forms],
        "adjusted_pvalue": inference.adjusted[forms],
    }


def _families(evaluation: Evaluation, families: Mapping[str, Ints]) -> pd.DataFrame | None:
    if not families:
        return None
    sizes = {"term": list(families), "n_endpoints": [len(part) for part in families.values()]}
    tests = test_columns(evaluation.inference, evaluation.statistics.families)
    if evaluation.statistic.form != "quadratic" or evaluation.statistic.adaptive:
        tests["df"] = np.full(len(families), None)
    return pd.DataFrame(sizes | tests)


def _components(evaluation: Evaluation) -> pd.DataFrame | None:
    """A row for each part of an adaptive test. The last is the endpoints' smallest p-value."""
    statistics, inference = evaluation.statistics, evaluation.inference
    if not inference.parts:
        return None
    score = STATISTICS["score"].with_covariance(evaluation.statistic.covariance)
    rows: list[tuple[str, float, int | None, float]] = []
    for form, (_, pvalue) in zip(statistics.parts[0].forms, inference.parts[:-1]):
        kind = statistics.forms[form].kind
        name, df = (score.name, int(inference.df[form])) if kind == "quadratic" else (kind, None)
        rows.append((name, inference.statistics[form], df, pvalue))
    rows.append(("max", inference.parts[-1][0], None, inference.parts[-1][1]))
    frame = pd.DataFrame(rows, columns=["statistic_name", "statistic", "df", "pvalue"])
    return frame.assign(df=np.array([row[2] for row in rows], dtype=object))


def _headline(evaluation: Evaluation) -> GlobalTest:
    statistic, inference = evaluation.statistic, evaluation.inference
    limit = "chi-square" if statistic.limit == "F" else statistic.limit
    sample = inference.null_sample
    if sample and statistic.directed:
        sample = signed(sample, evaluation.statistics.sign)
    return GlobalTest(
        statistic_name=statistic.name,
        statistic=inference.statistics[0],
        df=int(inference.df[0]) if limit == "chi-square" else None,
        method=evaluation.method,
        pvalue=inference.pvalues[0],
        log_pvalue=inference.log_pvalue,
        log_asymptotic=inference.log_asymptotic,
        hits=inference.hits,
        multiplier=inference.multiplier,
        distribution=binned(sample, limit) if sample else None,
    )
