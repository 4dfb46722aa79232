"""From a problem to its p-values. A simulation runs this step and stops."""

from dataclasses import replace

import numpy as np

from catshift.analyses.pipeline.auto_statistic import choose_statistic, statistic_for_rows
from catshift.analyses.pipeline.problem import Evaluation, Problem
from catshift.engine.inference import Inference
from catshift.engine.request import Request
from catshift.engine.statistics.statistic_set import StatisticSet


def evaluate(
    problem: Problem, request: Request | None = None, *, rows_only: bool = False
) -> Evaluation:
    """Run the test, with the resampling that the options ask for unless `request` is given.

    With `rows_only` the global test will not be read, so no time is spent on it.
    """
    request = request or problem.options.request
    if statistic := problem.only_statistic:
        design = problem.design(statistic)
    elif rows_only:
        statistic, design = statistic_for_rows(problem)
    else:
        statistic, design = choose_statistic(problem, request)
    design, nonlinear = problem.refit(statistic, design)
    statistics = StatisticSet(
        design,
        statistic,
        alternative=problem.options.alternative,
        families=list(problem.families.values()),
        joint=problem.joint,
        nonlinear=nonlinear,
    )
    inference = problem.infer(statistics, request)
    if len(statistics.terms) == 1 and statistic.form == "quadratic" and not problem.joint:
        inference = _following_global(inference)
    return Evaluation(statistics, inference)


def _following_global(inference: Inference) -> Inference:
    """With one endpoint, every follow-up test is the global test."""
    statistic, pvalue = (np.full_like(x, x[0]) for x in (inference.statistics, inference.pvalues))
    return replace(inference, statistics=statistic, pvalues=pvalue, adjusted=pvalue)
