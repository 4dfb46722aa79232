"""Run `groups_test` and `trend_test` on simulated arms, one data set at a time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from catshift.analyses.designs.choosing import groups_problem
from catshift.analyses.designs.groups import Groups
from catshift.analyses.groups import groups_test
from catshift.analyses.pipeline import effects
from catshift.analyses.trend import trend_test
from catshift.data import checks
from catshift.data.responses import Responses
from catshift.errors import InputError
from catshift.messages import option
from catshift.planning.populations.arms import Arms
from catshift.planning.studies.trials import (
    ONE_BY_ONE,
    Settings,
    Verdict,
    Verdicts,
    options_of,
    verdict,
)


class BetweenGroups:
    """The options of `trend_test` or `groups_test`, whichever `analysis` names."""

    KEYS: tuple[str, ...] = (
        "analysis",
        "scale",
        "scores",
        "group_scores",
        "statistic",
        "method",
        "alternative",
        "n_resamples",
    )

    def __init__(self, settings: Settings, default: str) -> None:
        analysis = checks.choice("analysis", settings.get("analysis", default), ("trend", "groups"))
        self.trend = analysis == "trend"
        if "group_scores" in settings and not self.trend:
            raise InputError(f"{option('group_scores')} are for {option('analysis', 'trend')}.")
        self.options = options_of(trend_test if self.trend else groups_test, settings)

    def problem(self, data: Responses) -> Groups:
        """The test of one data set, under the design that the data describe."""
        return groups_problem(data, self.options, trend=self.trend)


class ArmsTest(BetweenGroups):
    """A test that was checked once, on data with every level that the population has."""

    KEYS = (*BetweenGroups.KEYS, "baseline_as", "use_covariates")

    def __init__(self, population: Arms, settings: Settings) -> None:
        settings = dict(settings)
        self.use_covariates = settings.pop("use_covariates", True)
        if not isinstance(self.use_covariates, bool):
            raise InputError(
                f"{option('use_covariates')} must be true or false, not {self.use_covariates!r}."
            )
        super().__init__(settings, "groups")
        design = self.problem(population.template()).design(self.options.named)
        self.full_rank = int(design.essential.sum()) * len(design.sums)

    def problem(self, data: Responses) -> Groups:
        return super().problem(data if self.use_covariates else replace(data, covariates=None))


class FollowedArmsTest(ArmsTest):
    """A test by time at risk; or by poly-k; or with `follow_up = false` of the crude counts."""

    KEYS = (*BetweenGroups.KEYS, "follow_up", "poly_k")

    def __init__(self, population: Arms, settings: Settings) -> None:
        self.by_time = settings.get("follow_up", True)
        if not isinstance(self.by_time, bool):
            raise InputError(f"{option('follow_up')} must be true or false, not {self.by_time!r}.")
        super().__init__(population, {k: x for k, x in settings.items() if k != "follow_up"})

    def problem(self, data: Responses) -> Groups:
        assert data.times is not None
        poly_k = self.options.poly_k
        # A tumour is seen at death, so its onset is not known.
        times = data.times if poly_k is None else replace(data.times, kind="last days")
        data = replace(data, times=times if self.by_time else None)
        options = replace(self.options, effect=effects.settled("auto", data, poly_k))
        return groups_problem(data, options, trend=self.trend)


class ArmsTrial:
    """Data sets with `n` subjects in each arm."""

    def __init__(self, population: Arms, n: object, tests: Sequence[ArmsTest]) -> None:
        self.population, self.tests, self.chunk = population, tests, ONE_BY_ONE
        self.sizes = population.sizes(n)

    def run(self, rng: np.random.Generator, count: int) -> list[Verdicts]:
        layout = self.population.layout(self.sizes)
        found: list[list[Verdict]] = [[] for _ in self.tests]
        for _ in range(count):
            data, seed = self.population.draw(rng, layout), int(rng.integers(2**48))
            for test, verdicts in zip(self.tests, found):
                verdicts.append(verdict(test.problem(data), seed))
        return [Verdicts.of(verdicts, test.full_rank) for test, verdicts in zip(self.tests, found)]
