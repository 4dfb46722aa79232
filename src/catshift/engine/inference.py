"""From a set of statistics to p-values: choose the null distribution, run it, adjust."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from catshift.choices import AnyAdjust, McNemarMethod, PairedMethod
from catshift.engine.arrays import Floats
from catshift.engine.designs.design import Design
from catshift.engine.multiplicity.counting import PValues, TailCounter, needs_row_tails
from catshift.engine.multiplicity.row_distributions import RowDistribution, row_distributions
from catshift.engine.multiplicity.table import ADJUSTMENTS
from catshift.engine.resampling import null
from catshift.engine.resampling.exact import Enumeration
from catshift.engine.statistics.statistic_set import StatisticSet
from catshift.engine.statistics.table import Statistic
from catshift.engine.tails import rounded
from catshift.errors import InputError
from catshift.messages import option

# Estimated nanoseconds, from the data alone: never the clock, so one file gives one method.
_CHEAP = 2.5e8
_FEASIBLE = 3e11
# The chi-square law is used unasked only well inside the region where it holds its level.
ACCURATE_SIZE = 40
_ACCURATE_PER_DF = 10
DOUBTFUL_SIZE = 10
_DOUBTFUL_PER_DF = 5
_WALD_FACTOR = 10  # Wald statistics need this many times the subjects
# Without resamples an adaptive test lacks its diagonal part, so it resamples up to this size.
_ADAPTIVE_RESAMPLES = 1_000
# The cost of calibrating, for each outcome and hypothesis, so that a cheap list is kept whole.
_CALIBRATION_NANOSECONDS = 250


@dataclass(frozen=True)
class Request:
    """How p-values are to be found."""

    method: PairedMethod = "auto"
    adjust: AnyAdjust = "auto"
    n_resamples: int = 99_999
    seed: int = 0
    workers: int | None = None
    sample_beyond: float = np.inf  # the cost past which "auto" samples an exact distribution
    global_only: bool = False  # the rows' p-values will not be read

    @property
    def needs_resamples(self) -> bool:
        """Whether the adjustment rules out large-sample p-values."""
        return self.adjust != "auto" and ADJUSTMENTS[self.adjust].resampled


@dataclass(frozen=True)
class Inference:
    """Arrays hold a number for each form of the set; the global statistic comes first."""

    method: Literal[PairedMethod, McNemarMethod]
    adjust: AnyAdjust
    statistics: Floats
    df: Floats
    pvalues: Floats
    adjusted: Floats
    log_pvalue: float
    log_asymptotic: float | None
    sparse: bool  # large-sample p-values should not be trusted on these data
    hits: int | None = None
    null_sample: null.NullSample | None = None
    parts: Sequence[tuple[float, float]] = ()  # of an adaptive test: each statistic and p-value
    exact_rows: int = 0  # the rows that vary, and whose p-values are from their own distributions
    estimated_factor: bool = False  # an adaptive test was calibrated on a part of the resamples


def infer(statistics: StatisticSet, request: Request, *, wald: bool = False) -> Inference:
    """Find the global p-value and the raw and adjusted ones of the terms and families."""
    design, statistic = statistics.design, statistics.statistic
    method, plan = choose_method(statistics, request, wald=wald)
    adjust = _adjustment(design, request, method)
    distributions = _own_distributions(statistics, request, method, adjust)
    observed = statistics.observed[statistics.terms]
    log_exact = np.array(
        [
            distribution.log_pvalue(x) if distribution else np.nan
            for distribution, x in zip(distributions, observed)
        ]
    )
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
    sampled = method in ("permutation", "bootstrap")
    return Inference(
        method=method,
        adjust=adjust,
        statistics=statistics.reported(),
        df=statistics.df,
        pvalues=found.pvalues,
        adjusted=found.adjusted,
        log_pvalue=log_pvalue,
        log_asymptotic=float(log_asymptotic[0]) if statistic.law else None,
        sparse=is_sparse(design, _df(statistics), wald=wald),
        hits=max(round(found.pvalues[0] * (request.n_resamples + 1)) - 1, 0) if sampled else None,
        null_sample=tails.kept.plotted() if tails else None,
        parts=found.parts,
        exact_rows=int(np.count_nonzero(statistics.df[statistics.terms][~np.isnan(exact)])),
        estimated_factor=statistic.adaptive and tails is not None and not tails.kept.whole,
    )


def _adjustment(design: Design, request: Request, method: PairedMethod) -> AnyAdjust:
    """Settle "auto". Shuffling labels would not keep the groups' shares of missing responses."""
    if request.adjust != "auto":
        return request.adjust
    if method == "asymptotic" or not design.complete:
        return "holm"
    return "minp" if design.skewed else "stepdown"


def _own_distributions(
    statistics: StatisticSet, request: Request, method: PairedMethod, adjust: AnyAdjust
) -> list[RowDistribution | None]:
    """The rows' exact distributions, where they are allowed and would be used."""
    scale = needs_row_tails(statistics, adjust) or ADJUSTMENTS[adjust].discrete
    known = method == "exact" and statistics.design.complete
    used = not request.global_only or (method == "asymptotic" and _uses_rows(statistics))
    one_row = len(statistics.terms) == 1 and not statistics.joint
    if request.method == "asymptotic" or one_row or not (scale or (used and not known)):
        return [None] * len(statistics.terms)
    return row_distributions(statistics, 2 * request.sample_beyond)


def _uses_rows(statistics: StatisticSet) -> bool:
    return statistics.statistic.adaptive or statistics.statistic.combination == "max"


def _without_resamples(
    statistics: StatisticSet, log_asymptotic: Floats, log_exact: Floats, exact: Floats
) -> tuple[PValues, float]:
    """Large-sample p-values, and the global one's log. Parts are joined by Bonferroni's rule."""
    rows, logs = statistics.terms, log_asymptotic.copy()
    logs[rows] = np.where(np.isnan(exact), logs[rows], log_exact)
    reported: list[tuple[float, float]] = []
    tested = zip(statistics.parts, [np.arange(len(rows)), *statistics.members])
    for parts, terms in tested if _uses_rows(statistics) else ():
        first, smallest = parts.forms[0], logs[rows[terms]].min()
        holm = min(smallest + np.log(len(terms)), 0.0)
        if statistics.statistic.combination or statistics.forms[first].kind == "diagonal":
            logs[first] = holm
        elif parts.terms is not None:
            if first == 0:
                reported = [(statistics.observed[0], np.exp(logs[0])), (-smallest, np.exp(holm))]
            logs[first] = min(min(logs[first], holm) + np.log(2), 0.0)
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


def choose_method(
    statistics: StatisticSet, request: Request, *, wald: bool = False
) -> tuple[PairedMethod, Enumeration | None]:
    """Exact where that is cheap, chi-square where that is accurate, otherwise permutation."""
    if request.method not in ("auto", "exact"):
        return request.method, None
    design, statistic = statistics.design, statistics.statistic
    outcome_cost = statistics.evaluator()[1] + 1
    if request.method == "auto":
        has_law = statistic.law or statistic.combination == "max"
        if has_law and not (design.exchangeable or request.needs_resamples):
            return "asymptotic", None
        outcome_cost += _CALIBRATION_NANOSECONDS * len(statistics.parts) * statistic.adaptive
    plan = design.enumeration(outcome_cost, even=statistics.sign == 0)
    if plan and plan.cost <= (_CHEAP if request.method == "auto" else _FEASIBLE):
        sampled = request.method == "auto" and plan.cost > request.sample_beyond
        return ("permutation", None) if sampled else ("exact", plan)
    if request.method == "exact":
        raise InputError(
            f"These data ({design.informative:,} informative subjects) have too many arrangements "
            f"to list for an exact p-value. Use {option('method', 'permutation')}, which samples "
            "the same distribution."
        )
    if statistic.law is None or request.needs_resamples:
        return "permutation", None
    large = is_large(design, _df(statistics), wald=wald, adaptive=statistic.adaptive)
    return ("asymptotic" if large and request.adjust != "discrete-fdr" else "permutation"), None


def is_large(design: Design, df: float, *, wald: bool, adaptive: bool = False) -> bool:
    """Whether the chi-square law is accurate enough to be used unasked."""
    enough = not adaptive or design.informative > _ADAPTIVE_RESAMPLES
    return enough and _reaches(design, ACCURATE_SIZE, _ACCURATE_PER_DF * df, wald)


def is_sparse(design: Design, df: float, *, wald: bool) -> bool:
    """Whether the chi-square law should not be trusted."""
    return not _reaches(design, DOUBTFUL_SIZE, _DOUBTFUL_PER_DF * df, wald)


def _reaches(design: Design, size: int, informative: float, wald: bool) -> bool:
    needed = informative * (_WALD_FACTOR if wald else 1)
    return bool(design.effective_size > size - 0.5 and design.informative >= needed)


def _df(statistics: StatisticSet) -> float:
    return 1 if statistics.statistic.directed else statistics.df[0]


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
