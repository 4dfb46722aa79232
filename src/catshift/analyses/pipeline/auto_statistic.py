"""What "auto" takes for `statistic`, in the order of the table in docs/p-values.md.

There are two steps. The design's `Problem.covariance` picks the covariance, and `_choose_form`
the form around it.
"""

from dataclasses import replace

import numpy as np

from catshift.analyses.pipeline.problem import Problem
from catshift.engine.auto_method import can_be_enumerated, is_large
from catshift.engine.designs.design import Design
from catshift.engine.designs.robust import Robust
from catshift.engine.request import Request
from catshift.engine.statistics.table import STATISTICS, Statistic, adaptive

_FEW_ENDPOINTS = 5  # up to this many, "auto" stays with the papers' own statistic
_UNPOOLED = ("robust", "own")
# For groups that differ in how much is missing, whose labels are not to be shuffled.
_SMALLEST_APART = replace(
    STATISTICS["max"], words="the smallest of the endpoints' own p-values, times their number"
)
_SMALLEST_ADJUSTED = replace(
    STATISTICS["max"], words="the smallest of the endpoints' p-values, adjusted for multiplicity"
)
# Past so many dimensions, the groups' own correlations are followed only along their leading axes.
MOST_CORRELATED = 20
# The `Problem.support` that a quadratic form in those correlations needs, and its chi-square test.
LEAST_SUPPORT, _SUPPORT_FOR_CHI_SQUARE = 2.0, 20.0


def choose_statistic(problem: Problem, request: Request) -> tuple[Statistic, Design]:
    """The global statistic, and the design that was built for it."""
    options = problem.options
    if problem.rests_on_rows and options.statistic in ("auto", "max"):
        return _SMALLEST_ADJUSTED, problem.design(_SMALLEST_ADJUSTED)
    if options.statistic not in ("auto", "adaptive"):
        named = options.named
        return named, problem.design(named, every_level=named.name == "diagonal")

    # A large-sample test was asked for: the score statistic, or one-sided the sum.
    if options.statistic == "auto" and request.method == "asymptotic":
        statistic = _score_or_sum(problem).with_covariance(problem.covariance(chi_square=True))
        return statistic, problem.design(statistic)

    base = _score_or_sum(problem).with_covariance(problem.covariance())
    statistic, design = _choose_form(problem, request, base)
    # An exact test was asked for, which may be within reach only with the pooled covariance.
    if request.method == "exact" and base.covariance in _UNPOOLED and not can_be_enumerated(design):
        return _choose_form(problem, request, _score_or_sum(problem))
    return statistic, design


def _choose_form(problem: Problem, request: Request, base: Statistic) -> tuple[Statistic, Design]:
    """The `base` statistic itself, an adaptive test around it, or the best of the rows."""
    n_endpoints, two_sided = len(problem.data.endpoints), not problem.options.sign
    auto, unpooled = problem.options.statistic == "auto", base.covariance in _UNPOOLED

    # Groups that are not to be permuted: the endpoints' own tests.
    if not problem.exchangeable and request.method == "auto" and not request.needs_resamples:
        apart = _SMALLEST_APART.with_covariance("own" if base.covariance == "own" else "usual")
        return apart, problem.design(apart)

    # One endpoint, or whole profiles: there is nothing to adapt to.
    if n_endpoints == 1 or not problem.adapts:
        return base, problem.design(base)

    # More than five endpoints: adaptive. A sum misses one endpoint's shift among even a few, so a
    # one-sided test is adaptive from two on. So is one with the groups' own variances, whose
    # quadratic form is slow to see rare harm in a small group.
    few = _FEW_ENDPOINTS if two_sided and base.covariance != "own" else 1
    adapts = n_endpoints > few or not auto
    every_level = adapts and two_sided
    # The pooled design is the cheaper to build, and tells all that the choice needs.
    pooled = _score_or_sum(problem) if unpooled else base
    probe = problem.design(pooled, every_level=every_level)
    df = int(probe.essential.sum()) * len(probe.sums)

    def design_of(statistic: Statistic, *, levels: bool) -> Design:
        built = statistic.covariance == pooled.covariance and levels == every_level
        return probe if built else problem.design(statistic, every_level=levels)

    # A large-sample p-value: the diagonal part has none, and the quadratic one needs no resamples.
    large = _expects_large_sample(
        probe, request, df, adapts=adapts, wald=unpooled or probe.sandwich
    )
    matters = auto and unpooled and two_sided and (large or df <= MOST_CORRELATED)
    support = problem.support(probe) if matters else np.inf
    unsteady = support < (_SUPPORT_FOR_CHI_SQUARE if large else LEAST_SUPPORT)
    if large and not unsteady:
        statistic = adaptive([base], resampled=False) if adapts else base
        return statistic, design_of(base, levels=every_level)

    # Resampling. A quadratic form gives way if it is slow, unsteady or of high rank.
    most = (
        (MOST_CORRELATED if auto else Robust.most_dimensions) if unpooled else probe.most_dimensions
    )
    drops_quadratic = df > most or unsteady or probe.has_high_rank(np.arange(n_endpoints))
    if not (adapts or drops_quadratic):
        return base, design_of(base, levels=every_level)

    # The adaptive test that is named has the pooled correlations where the groups' own are slow.
    if df > most and not auto:
        base = pooled
    parts = _adaptive_parts(base, two_sided, drops_quadratic)
    return adaptive(parts, resampled=True), design_of(parts[0], levels=two_sided)


def _expects_large_sample(
    design: Design, request: Request, df: int, *, adapts: bool, wald: bool
) -> bool:
    """Whether the p-value will do without resamples, as far as the design alone can tell."""
    if request.method == "auto" and not request.needs_resamples:
        return is_large(design, df, wald=wald, adaptive=adapts)
    return request.method == "asymptotic"


def _adaptive_parts(base: Statistic, two_sided: bool, drops_quadratic: bool) -> list[Statistic]:
    """The parts of a resampled adaptive test, beside the endpoints' smallest p-value."""
    if not two_sided:
        return [base]
    diagonal = STATISTICS["diagonal"].with_covariance(base.covariance)
    return [diagonal] if drops_quadratic else [base, diagonal]


def _score_or_sum(problem: Problem) -> Statistic:
    return STATISTICS["sum" if problem.options.sign else "score"]


def statistic_for_rows(problem: Problem) -> tuple[Statistic, Design]:
    """The cheapest global statistic whose rows are those of the statistic that was asked for."""
    options, covariance = problem.options, problem.options.named.covariance
    if options.statistic in ("auto", "adaptive"):
        covariance = problem.covariance(chi_square=options.method == "asymptotic")
    by_rows = len(problem.data.endpoints) > 1 or not problem.exchangeable or problem.rests_on_rows
    statistic = replace(
        _score_or_sum(problem),
        covariance="usual" if covariance == "robust" else covariance,
        combination="max" if by_rows else None,
    )
    return statistic, problem.design(statistic)
