"""Run tests on batches of simulated data sets, without a frame or a result for each."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from catshift import limits
from catshift.analyses.designs.pairs import Pairs
from catshift.analyses.paired import paired_test
from catshift.analyses.pipeline.evaluation import evaluate
from catshift.analyses.pipeline.options import Options
from catshift.analyses.pipeline.problem import Problem
from catshift.data import checks
from catshift.data.missing_responses import NoSubjects
from catshift.engine.arrays import Bools, Codes, Floats, Ints
from catshift.engine.designs.paired import contrasts_for, subject_rows
from catshift.engine.statistics.forms import Form, whitener
from catshift.engine.statistics.moments import Samples, StudentisedForms
from catshift.engine.tails import log_chi2_sf, log_normal_sf
from catshift.errors import InputError
from catshift.messages import option
from catshift.planning.populations.paired import Population

Settings = Mapping[str, Any]  # a table of a study file, as yet unchecked
Verdict = tuple[float, float, int]  # statistic, p-value and rank

RESAMPLES = 999
# An exact test is sampled instead where enumeration would take more nanoseconds than this.
CHEAP_EXACT = 2e6
_CHUNK_RESPONSES = 400_000
ONE_BY_ONE = 50  # data sets in a chunk, where each is tested by itself


@dataclass(frozen=True)
class Verdicts:
    """For each data set of a batch: the statistic, the p-value, and whether it lost rank."""

    statistics: Floats
    pvalues: Floats
    singular: Bools

    @classmethod
    def of(cls, verdicts: Sequence[Verdict], full_rank: int) -> "Verdicts":
        """From data sets that were tested one by one."""
        values, pvalues, ranks = np.array(verdicts, dtype=float).T
        return cls(values, pvalues, ranks < full_rank)


def options_of(test: Callable[..., object], settings: Settings) -> Options:
    """A study's settings as the options of `test`. Only the global p-value is wanted."""
    given: Settings = {"n_resamples": RESAMPLES, "adjust": "none", **settings}
    keys = given.keys() - {"name", "analysis"}
    return Options(test=test, rng=0, workers=1, **{key: given[key] for key in keys})


def verdict(problem: Problem, seed: int) -> Verdict:
    """Run the analysis itself on one data set, short of describing it."""
    request = replace(
        problem.options.request, seed=seed, sample_beyond=CHEAP_EXACT, global_only=True
    )
    evaluation = evaluate(problem, request)
    design, inference = evaluation.statistics.design, evaluation.inference
    rank = len(whitener(design.covariance)) * len(design.sums)
    return inference.statistics[0], inference.pvalues[0], rank


class Trial(Protocol):
    """A population at one sample size, with the tests to run on each of its data sets."""

    sizes: Ints  # the subjects in each group or stratum, or in all
    chunk: int  # data sets in one piece of work; stored checkpoints rest on this

    def run(self, rng: np.random.Generator, count: int) -> list[Verdicts]:
        """Draw `count` data sets, and give the verdicts of each test on them."""


class PairedTest:
    """The options of `paired_test`, checked once for a population."""

    KEYS = (
        "scale",
        "scores",
        "hypothesis",
        "statistic",
        "method",
        "alternative",
        "missing",
        "condition_scores",
        "n_resamples",
    )

    def __init__(self, population: Population, settings: Settings) -> None:
        self.options = options = options_of(paired_test, settings)
        checks.choice("missing", options.missing, ("available", "complete"))
        problem, conditions = Pairs(population.template, options), population.template.conditions
        self.statistic, self.trend = options.named, problem.trend
        self.features = problem.endpoints.features()
        self.contrasts = contrasts_for(len(conditions), self.trend)
        self.full_rank = len(self.features) * len(self.contrasts)
        limits.check(self.full_rank, limits.FEATURES, "features", "Plan for fewer endpoints.")
        # With two conditions, the subjects' own covariance is that over all permutations.
        own = self.statistic.covariance in ("usual", "wald") or len(conditions) == 2
        plain = own and not (self.statistic.adaptive or self.statistic.likelihood or problem.joint)
        self.ranked = bool(problem.endpoints.ranked)  # ranks differ from one data set to the next
        self.batched = plain and not self.ranked and options.method == "asymptotic"
        # Tests with one key have the same sums, which a batch then computes once.
        self.key = repr((problem.endpoints.scores, self.trend, options.missing))

    def sums(self, codes: Codes) -> tuple[Floats, Floats, Ints]:
        """Sums, covariance entries and usable subjects of codes `[data set, subject, ...]`."""
        n = np.full(len(codes), codes.shape[1])
        if codes.min() < 0:
            if self.options.missing == "complete":
                codes = np.where(codes.min(axis=(2, 3), keepdims=True) < 0, -1, codes)
            n = ((codes >= 0).sum(axis=2) >= 2).any(axis=2).sum(axis=1)
        samples = Samples.stacked(subject_rows(codes, self.features, self.contrasts))
        return *samples.moments(self._forms().entries), n

    def _forms(self) -> StudentisedForms:
        forms = [Form("quadratic", np.arange(self.full_rank))]
        if self.statistic.directed:
            forms.append(
                Form(self.statistic.form, np.arange(self.full_rank), self.options.sign or 1)
            )
        return StudentisedForms(forms, self.full_rank)

    def of_batch(self, sums: Floats, products: Floats, n: Ints) -> Verdicts:
        """Large-sample tests of a whole batch."""
        values, ranks = self._forms()(sums, products)
        value, singular, statistic = values[-1], ranks[0] < self.full_rank, self.statistic
        if sign := self.options.sign:
            return Verdicts(sign * value, np.exp(log_normal_sf(value, ranks[-1])), singular)
        if statistic.directed:
            return Verdicts(value, np.exp(log_chi2_sf(value**2, 1)), singular)
        if statistic.from_score:
            value = statistic.from_score(value, np.maximum(n, 1))
        return Verdicts(value, np.exp(statistic.log_tail(value, ranks[0], n)), singular)

    def of_one(self, population: Population, codes: Codes, seed: int) -> Verdict:
        """The test of one data set, just as `paired_test` runs it."""
        try:
            return verdict(Pairs(population.responses(codes), self.options), seed)
        except NoSubjects:
            return 0.0, 1.0, 0


class PairedTrial:
    """Paired data sets of `n` subjects, each of whom is lost with probability `dropout`."""

    def __init__(
        self, population: Population, n: object, tests: Sequence[PairedTest], dropout: float = 0.0
    ) -> None:
        if np.iterable(n):
            raise InputError(f"A paired design has one sample size at a time, not {n!r}.")
        self.population, self.tests, self.dropout = population, tests, dropout
        self.sizes = np.array([checks.whole("n", n)])
        responses = int(self.sizes[0]) * population.template.codes[0].size
        limits.check(responses, 20_000_000, "responses in each data set", f"Lower {option('n')}.")
        most = 2_000 if all(test.batched for test in tests) else ONE_BY_ONE
        widest = max(test.full_rank for test in tests)
        cost = max(responses, widest * widest // 16)  # of a data set, or of its covariance
        self.chunk = int(np.clip(_CHUNK_RESPONSES // cost, 1, most))

    def run(self, rng: np.random.Generator, count: int) -> list[Verdicts]:
        codes = self.population.draw(rng, count * int(self.sizes[0]))
        if self.dropout:
            codes[rng.random(len(codes)) < self.dropout] = -1
        codes = codes.reshape(count, -1, *codes.shape[1:])
        seeds = rng.integers(2**48, size=count).tolist()
        shared: dict[str, tuple[Floats, Floats, Ints]] = {}
        out = []
        for test in self.tests:
            if not test.batched:
                each = [test.of_one(self.population, *pair) for pair in zip(codes, seeds)]
                out.append(Verdicts.of(each, test.full_rank))
                continue
            if test.key not in shared:
                shared[test.key] = test.sums(codes)
            out.append(test.of_batch(*shared[test.key]))
        return out
