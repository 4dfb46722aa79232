"""From a set of statistics to p-values: choose the null distribution, run it, adjust."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from catshift.choices import AnyAdjust, McNemarMethod, PairedMethod, SettledAdjust
from catshift.engine.arrays import Floats
from catshift.engine.auto_method import (
    avoids_permutation,
    choose_adjustment,
    choose_method,
    global_df,
    is_sparse,
)
from catshift.engine.multiplicity.counting import PValues, TailCounter, needs_row_tails
from catshift.engine.multiplicity.row_distributions import RowDistribution, row_distributions
from catshift.engine.multiplicity.table import ADJUSTMENTS
from catshift.engine.request import Request
from catshift.engine.resampling import null
from catshift.engine.resampling.exact import Enumeration
from catshift.engine.statistics.statistic_set import StatisticSet
from catshift.engine.statistics.table import STATISTICS, Statistic
from catshift.engine.tails import rounded

_QUICK_ROW = 2e7  # nanoseconds; past this, a row that is tested apart is resampled


@dataclass(frozen=True)
class Inference:
    """Arrays hold a number for each form of the set; the global statistic comes first."""

    method: Literal[PairedMethod, McNemarMethod, "conditional"]
    adjust: SettledAdjust
    statistics: Floats
    df: Floats
    pvalues: Floats
    adjusted: Floats
    log_pvalue: float
    log_asymptotic: float | None
    sparse: bool  # large-sample p-values should not be trusted on these data
    hits: int | None = None
    multiplier: float = 1  # the global p-value is this many times the share of the `hits`
    null_sample: null.NullSample | None = None
    parts: Sequence[tuple[float, float]] = ()  # of an adaptive test: each statistic and p-value
    exact_rows: int = 0  # the rows that vary, and whose p-values are from their own distributions
    sampled_rows: int = 0  # those that were tested apart, on resamples of their own
    estimated_factor: bool = False  # an adaptive test was calibrated on a part of the resamples


def infer(statistics: StatisticSet, request: Request, *, wald: bool = False) -> Inference:
    """Find the global p-value and the raw and adjusted ones of the terms and families."""
    design, statistic = statistics.design, statistics.statistic
    method, plan = choose_method(statistics, request, wald=wald)
    adjust = choose_adjustment(design, request, method)
    distributions = _own_distributions(statistics, request, method, adjust)
    observed = statistics.observed[statistics.terms]
    log_exact = np.array(
        [
            distribution.log_pvalue(x) if distribution else np.nan
            for distribution, x in zip(distributions, observed)
        ]
    )
    sampled = np.zeros(len(log_exact), dtype=bool)
    if avoids_permutation(design, request) and statistic.combination == "max":
        for term in np.flatnonzero(np.isnan(log_exact)).tolist():
            log_exact[term], sampled[term] = _tested_apart(statistics, term, request)
    exact = np.array([rounded(p) for p in np.exp(log_exact)])
    log_asymptotic = statistics.log_asymptotic()
    tails = None
    if method == "asymptotic":
        found, log_pvalue = _without_resamples(statistics, log_asymptotic, log_exact, exact)
    else:
        counter = TailCounter(statistics, adjust, distributions)
        tails = _resample(statistics, counter, plan, request)
        found, log_pvalue = counter.read(tails, exact), tails.log_pvalue
        if statistic.adaptive and found.pvalues[0] > 0:
            log_pvalue = float(np.log(found.pvalues[0]))
    if not ADJUSTMENTS[adjust].resampled:
        attainable = [
            np.exp(distribution.log_tails) if distribution else None
            for distribution in distributions
        ]
        rows, families = statistics.terms, statistics.families
        found.adjusted[rows] = ADJUSTMENTS[adjust](found.pvalues[rows], attainable)
        found.adjusted[families] = ADJUSTMENTS[adjust](found.pvalues[families])
    hits, multiplier = None, len(sampled) if sampled.any() else 1
    if method in ("permutation", "bootstrap") or sampled.any():
        hits = max(round(found.pvalues[0] / multiplier * (request.n_resamples + 1)) - 1, 0)
    enumerated = ~np.isnan(exact) & ~sampled
    return Inference(
        method=method,
        adjust=adjust,
        statistics=statistics.reported(),
        df=statistics.df,
        pvalues=found.pvalues,
        adjusted=found.adjusted,
        log_pvalue=log_pvalue,
        log_asymptotic=float(log_asymptotic[0]) if statistic.limit else None,
        sparse=is_sparse(design, global_df(statistics), wald=wald),
        hits=hits,
        multiplier=multiplier,
        null_sample=tails.kept.plotted() if tails else None,
        parts=found.parts,
        exact_rows=int(np.count_nonzero(statistics.df[statistics.terms][enumerated])),
        sampled_rows=int(sampled.sum()),
        estimated_factor=statistic.adaptive and tails is not None and not tails.kept.whole,
    )


def _own_distributions(
    statistics: StatisticSet, request: Request, method: PairedMethod, adjust: AnyAdjust
) -> list[RowDistribution | None]:
    """The rows' exact distributions, where they are allowed and would be used."""
    none: list[RowDistribution | None] = [None] * len(statistics.terms)
    row_is_global_test = len(statistics.terms) == 1 and not statistics.joint
    if request.method == "asymptotic" or row_is_global_test:
        return none
    for_adjustment = needs_row_tails(statistics, adjust) or ADJUSTMENTS[adjust].discrete
    rows_are_read = not request.global_only or (method == "asymptotic" and _uses_rows(statistics))
    exact_already = method == "exact" and statistics.design.complete
    if for_adjustment or (rows_are_read and not exact_already):
        return row_distributions(statistics, 2 * request.sample_beyond)
    return none


def _tested_apart(statistics: StatisticSet, term: int, request: Request) -> tuple[float, bool]:
    """A row's log p-value on the units that have it, and whether it was sampled.

    Where they have it only in part, as with drop-out between visits, each part is tested and the
    smallest p-value is multiplied by their number. It is NaN where the large-sample one serves.
    """
    statistic = STATISTICS["sum" if statistics.sign else "score"]
    alone = replace(request, adjust="none", sample_beyond=min(request.sample_beyond, _QUICK_ROW))
    found = [
        infer(
            StatisticSet(design, statistic, alternative=statistics.alternative),
            alone,
            wald=design.sandwich,
        )
        for design in statistics.design.apart(term)
        if design.reference.any()
    ]
    methods = {each.method for each in found}
    if methods <= {"asymptotic"}:
        return np.nan, False
    smallest = min(each.log_pvalue for each in found)
    return min(smallest + float(np.log(len(found))), 0.0), "permutation" in methods


def _uses_rows(statistics: StatisticSet) -> bool:
    return statistics.statistic.adaptive or statistics.statistic.combination == "max"


def _without_resamples(
    statistics: StatisticSet, log_asymptotic: Floats, log_exact: Floats, exact: Floats
) -> tuple[PValues, float]:
    """Large-sample p-values, and the global one's log. Parts are joined by Bonferroni's rule."""
    rows, logs = statistics.terms, log_asymptotic.copy()
    logs[rows] = np.where(np.isnan(exact), logs[rows], log_exact)
    reported: list[tuple[float, float]] = []
    members = [np.arange(len(rows)), *statistics.members]  # of the global test and of each family
    hypotheses = zip(statistics.parts, members) if _uses_rows(statistics) else ()
    for parts, terms in hypotheses:
        form = parts.forms[0]
        smallest = logs[rows[terms]].min()
        bonferroni = min(smallest + np.log(len(terms)), 0.0)
        if statistics.statistic.combination or statistics.forms[form].kind == "diagonal":
            logs[form] = bonferroni  # these forms have no large-sample distribution
        elif parts.terms is not None:  # adaptive: twice the smaller of two p-values
            if form == 0:
                of_form = statistics.observed[0], np.exp(logs[0])
                of_rows = -smallest, np.exp(bonferroni)
                reported = [of_form, of_rows]
            logs[form] = min(min(logs[form], bonferroni) + np.log(2), 0.0)
    pvalues = np.exp(logs)
    pvalues[rows] = np.where(np.isnan(exact), pvalues[rows], exact)
    return PValues(pvalues, pvalues.copy(), reported), float(logs[0])


def rescaled(inference: Inference, statistic: Statistic, n: int) -> Inference:
    """Turn the score test into that of a function of the score. Resampling orders both alike."""
    assert statistic.from_score is not None
    size = np.array([n])
    value = statistic.from_score(inference.statistics[:1], size)
    log_p = float(statistic.log_tail(value, inference.df[:1], size)[0])
    out = replace(
        inference, statistics=np.r_[value, inference.statistics[1:]], log_asymptotic=log_p
    )
    if inference.null_sample is None:
        return replace(out, pvalues=np.r_[np.exp(log_p), inference.pvalues[1:]], log_pvalue=log_p)
    values, weights = inference.null_sample
    return replace(out, null_sample=(statistic.from_score(values, size), weights))


def _resample(
    statistics: StatisticSet, counter: TailCounter, plan: Enumeration | None, request: Request
) -> null.Tails:
    evaluate, outcome_cost = statistics.evaluator()
    if plan:
        return null.enumerate_all(
            plan, evaluate, counter, outcome_cost=outcome_cost + 1, workers=request.workers
        )
    stream = statistics.design.stream()
    return null.sample(
        stream,
        evaluate,
        counter,
        count=request.n_resamples,
        seed=request.seed,
        workers=request.workers,
    )
