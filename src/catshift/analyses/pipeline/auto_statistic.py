"""What "auto" takes for `statistic`, in the order of the table in docs/p-values.md.

There are two steps. The design's `Problem.covariance` picks the covariance, and `_choose_form`
the form around it.
"""

from dataclasses import replace

import numpy as np

from catshift.analyses.pipeline.problem import Problem
from catshift.engine.auto_method import avoids_permutation, is_large, is_sparse
from catshift.engine.designs.design import Design
from catshift.engine.request import Request
from catshift.engine.statistics.table import STATISTICS, Statistic, adaptive

_FEW_ENDPOINTS = 5  # up to this many, "auto" stays with the papers' own statistic
# For sparse groups that differ in how much is missing: neither permutation nor chi-square holds.
_SMALLEST_EXACT = replace(
    STATISTICS["max"], words="the smallest of the endpoints' own p-values, times their number"
)


def choose_statistic(problem: Problem, request: Request) -> tuple[Statistic, Design]:
    """The global statistic, and the design that was built for it."""
    options = problem.options
    if options.statistic not in ("auto", "adaptive"):
        named = options.named
        return named, problem.design(named, every_level=named.name == "diagonal")

    # A large-sample test was asked for: the score statistic, or one-sided the sum.
    if options.statistic == "auto" and request.method == "asymptotic":
        statistic = _score_or_sum(problem).with_covariance(problem.covariance(chi_square=True))
        return statistic, problem.design(statistic)

    base = _score_or_sum(problem).with_covariance(problem.covariance())
    return _choose_form(problem, request, base)


def _choose_form(problem: Problem, request: Request, base: Statistic) -> tuple[Statistic, Design]:
    """The `base` statistic itself, or an adaptive test around it."""
    n_endpoints, two_sided = len(problem.data.endpoints), not problem.options.sign

    # One endpoint, or whole profiles: there is nothing to adapt to.
    if n_endpoints == 1 or not problem.adapts:
        return base, problem.design(base)

    # More than five endpoints: adaptive. A sum misses one endpoint's shift among even a few, so a
    # one-sided test is adaptive from two on.
    many = n_endpoints > (_FEW_ENDPOINTS if two_sided else 1)
    adapts = many or problem.options.statistic == "adaptive"
    design = problem.design(base, every_level=adapts and two_sided)
    df = int(design.essential.sum()) * len(design.sums)

    # Groups that are not to be permuted, and too sparse for chi-square: the endpoints' own tests.
    if avoids_permutation(design, request) and is_sparse(design, df, wald=False):
        return _SMALLEST_EXACT, design

    # A large-sample p-value: the diagonal part has none, and the quadratic one needs no resamples.
    if _expects_large_sample(design, request, df, adapts):
        return (adaptive([base], resampled=False) if adapts else base), design

    # Resampling. A quadratic form that is slow or of high rank gives way, even with few endpoints.
    slow = df > design.most_dimensions
    drops_quadratic = slow or design.has_high_rank(np.arange(n_endpoints))
    if not (adapts or drops_quadratic):
        return base, design

    # The robust correlations are what is slow, so the other parts take the pooled ones.
    pools = slow and base.covariance == "robust"
    if pools:
        base = _score_or_sum(problem)
    if pools or not adapts:  # the design above has another covariance, or lacks the first levels
        design = problem.design(base, every_level=two_sided)
    return adaptive(_adaptive_parts(base, two_sided, drops_quadratic), resampled=True), design


def _expects_large_sample(design: Design, request: Request, df: int, adapts: bool) -> bool:
    """Whether the p-value will do without resamples, as far as the design alone can tell."""
    if request.method == "asymptotic" or avoids_permutation(design, request):
        return True
    if request.method != "auto" or request.needs_resamples:
        return False
    return is_large(design, df, wald=design.sandwich, adaptive=adapts)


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
    statistic = replace(
        _score_or_sum(problem),
        covariance="usual" if covariance == "robust" else covariance,
        combination="max" if len(problem.data.endpoints) > 1 else None,
    )
    return statistic, problem.design(statistic)
