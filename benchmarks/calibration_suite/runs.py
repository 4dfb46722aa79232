"""What happens in each data set of a scenario. The analyses' own steps do the work."""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

import catshift as cs
from catshift.analyses.designs.choosing import groups_problem, paired_problem, trend_problem
from catshift.analyses.designs.clustered_pairs import ClusteredPairs
from catshift.analyses.pipeline.effects import measures
from catshift.analyses.pipeline.evaluation import evaluate
from catshift.analyses.pipeline.options import Options

LEVEL = 0.05
RESAMPLES = 499
CHEAP_EXACT = 1e6  # nanoseconds; a dearer exact law is sampled instead
ENOUGH_CHANGED = 20  # subjects, for an ordinal interval's width to count
TESTS = {
    "paired": (cs.paired_test, paired_problem),
    "clustered": (cs.clustered_test, ClusteredPairs),
    "groups": (cs.groups_test, groups_problem),
    "trend": (cs.trend_test, trend_problem),
}


@dataclass(frozen=True)
class Scenario:
    """A study, and the test that is run on it with no options but `options`."""

    name: str
    test: str
    study: object
    options: dict = field(default_factory=dict)
    rivals: tuple[str, ...] = ("score", "conditional", "diagonal", "max")
    # What a plain program got with the remedy alone, by measure.
    trial: dict[str, float] = field(default_factory=dict)
    intervals_only: bool = False
    textbook: bool = False  # also run each endpoint's large-sample score test, with Holm's rule
    effort: float = 1.0  # times the usual number of data sets


@dataclass(frozen=True)
class FollowUp:
    """A study, and one number to average over its data sets."""

    name: str
    study: object
    measure: str
    outcome: Callable  # of the study, the data, and the settings of their resampling
    data_sets: int = 400
    target: float | None = LEVEL  # of an error rate or a power; None if it is only reported


class Batch(ABC):
    """A scenario that analyses all its data sets at once."""

    @abstractmethod
    def cells(self, data_sets=None):
        """Run it, and give its cells."""


def data_sets(scenario, count):
    """Data and a seed for their resamples. Both follow from the scenario's name."""
    rng = np.random.default_rng(zlib.crc32(scenario.name.encode()))
    for _ in range(count):
        yield scenario.study.draw(rng), int(rng.integers(2**48))


def follow(scenario, count):
    """The outcome in each data set."""
    outcomes = [
        scenario.outcome(scenario.study, data, n_resamples=RESAMPLES, rng=seed, workers=1)
        for data, seed in data_sets(scenario, count)
    ]
    return pd.Series(outcomes, dtype=float)


def simulate(scenario, count, rivals=()):
    """A row per data set. A column that bears a statistic's name says whether it rejected."""
    test, problem_of = TESTS[scenario.test]
    options = partial(Options, test=test, n_resamples=RESAMPLES, rng=0, workers=1)
    default = options(**scenario.options)
    named = {name: options(**scenario.options, statistic=name, adjust="none") for name in rivals}
    plain = {"statistic": default.named.name, "method": "asymptotic", "adjust": "holm"}
    textbook = options(**scenario.options | plain) if scenario.textbook else None
    rows = []
    for data, seed in data_sets(scenario, count):
        problem, row, pvalue = problem_of(data, default), {}, None
        if not scenario.intervals_only:
            evaluation = _evaluated(problem, seed)
            row |= _findings(evaluation, scenario.study.shifted)
            pvalue = evaluation.inference.pvalues[evaluation.statistics.terms[0]]
        if scenario.intervals_only or scenario.study.shifted.any():
            row |= _interval(problem, scenario, pvalue)
        if scenario.textbook:
            found = evaluate(problem_of(data, textbook), rows_only=True)
            row["textbook"] = found.inference.adjusted[found.statistics.terms].min() <= LEVEL
        for name, asked in named.items():
            rival = _evaluated(problem_of(data, asked), seed, global_only=True)
            row[name] = rival.inference.pvalues[0] <= LEVEL
        rows.append(row)
    return pd.DataFrame(rows, dtype=float)


def _evaluated(problem, seed, **more):
    request = replace(problem.options.request, seed=seed, sample_beyond=CHEAP_EXACT, **more)
    return evaluate(problem, request)


def _findings(evaluation, shifted):
    inference = evaluation.inference
    found = inference.adjusted[evaluation.statistics.terms] <= LEVEL
    shifted = np.resize(shifted, len(found))  # the rows of one nominal trend are its categories
    return {
        "auto": inference.pvalues[0] <= LEVEL,
        "false row": found[~shifted].any(),
        "true row": found[shifted].any(),
        "false share": found[~shifted].sum() / max(found.sum(), 1),
        "true row, raw": (inference.pvalues[evaluation.statistics.terms][shifted] <= LEVEL).any(),
    }


def _interval(problem, scenario, pvalue):
    """Of the first endpoint's pointwise interval: whether it covers, and its width over Student's.

    Where it and that endpoint's own `pvalue` are of one effect, also whether they disagree.
    """
    rows = [row for row in measures(problem.endpoints) if row.endpoint == 0]
    low, high = problem.estimator().estimate(rows).interval(special.ndtri(1 - LEVEL / 2))
    truth = np.array([scenario.study.effect(row, scenario.test == "trend") for row in rows])
    out = {"covered": np.mean((low <= truth + 1e-12) & (truth - 1e-12 <= high))}
    trend = scenario.test == "trend" or problem.options.hypothesis == "trend"
    if pvalue is not None and len(rows) == 1 and (trend or len(scenario.study.compared) == 2):
        if sign := problem.options.sign:  # one limit is a test at half the level
            out["disagree"] = (pvalue <= LEVEL / 2) != (low[0] > 0 if sign > 0 else high[0] < 0)
        else:
            out["disagree"] = (pvalue <= LEVEL) != (low[0] > 0 or high[0] < 0)
    if scenario.intervals_only and not rows[0].is_rate and scenario.test in ("paired", "groups"):
        out["width"] = (high[0] - low[0]) / _t_width(problem.data, rows[0].values)
    return out


def _t_width(data, scores):
    """The width of the paired t interval, or of Welch's; NaN if few subjects changed or vary."""
    y = scores[data.codes[:, :, 0]]
    if data.group is None:
        samples = [y[:, -1] - y[:, 0]]
    else:
        samples = [y[data.group == g, 0] - scores[0] for g in (0, data.group.max())]
    variances = np.array([x.var(ddof=1) / len(x) for x in samples])
    if sum(map(np.count_nonzero, samples)) < ENOUGH_CHANGED or not variances.any():
        return np.nan
    df = variances.sum() ** 2 / np.sum(variances**2 / [len(x) - 1 for x in samples])
    return 2 * special.stdtrit(df, 1 - LEVEL / 2) * np.sqrt(variances.sum())
