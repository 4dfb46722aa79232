"""What a study design contributes to a test. The steps in `evaluation` and `description` ask it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import pandas as pd

from catshift.analyses.pipeline import effects
from catshift.analyses.pipeline.endpoints import Endpoints
from catshift.analyses.pipeline.options import Options
from catshift.data import checks
from catshift.data.factors import Labels
from catshift.data.responses import Responses
from catshift.engine.arrays import Floats
from catshift.engine.designs.design import Design, NonlinearStatistic
from catshift.engine.inference import Inference, infer
from catshift.engine.request import Request
from catshift.engine.statistics.statistic_set import StatisticSet
from catshift.engine.statistics.table import Covariance, Statistic
from catshift.results.findings import About, Wording


@dataclass(frozen=True)
class Evaluation:
    """The statistics of a problem on its data, and their p-values."""

    statistics: StatisticSet
    inference: Inference

    @property
    def statistic(self) -> Statistic:
        """The global statistic, with "auto" settled."""
        return self.statistics.statistic

    @property
    def from_rows(self) -> bool:
        """Whether the global p-value is the rows' smallest, times their number."""
        return self.inference.method == "asymptotic" and self.statistic.combination == "max"

    @property
    def method(self) -> str:
        """How the global p-value was found. Without resamples it can still rest on exact rows."""
        if self.inference.sampled_rows:
            return "permutation"
        varying = np.count_nonzero(self.inference.df[self.statistics.terms])
        exact = self.from_rows and self.inference.exact_rows >= varying
        return "exact" if exact else self.inference.method


@dataclass(frozen=True)
class FollowUp:
    """Tables of a result beyond its rows; `Result` documents them."""

    comparisons: pd.DataFrame | None = None
    comparison_levels: pd.DataFrame | None = None
    transitions: pd.DataFrame | None = None
    incidence: pd.DataFrame | None = None
    worst_grades: pd.DataFrame | None = None
    period_effects: pd.DataFrame | None = None
    strata: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()


class Problem(ABC):
    """The usable `data` under one design, with `options` that were checked against them."""

    test: str  # `Result.test`
    joint = False  # the global test is of whole profiles
    adapts = True  # "auto" may leave the quadratic form
    takes_covariates = False
    by_time = False  # the test allows for each subject's time at risk
    only_statistic: Statistic | None = None  # where the design leaves no choice

    def __init__(self, data: Responses, options: Options) -> None:
        if not self.takes_covariates:
            checks.without_covariates(data, "This test")
        self.data, self.options = data, options
        self.endpoints = Endpoints.of(data, options.scale, options.scores)
        self.families = self.endpoints.families(options.families)
        effects.check(self.endpoints, options)
        effects.check_times(data, options, by_time=self.by_time)

    def family_names(self, rows: int) -> np.ndarray:
        """Each row's family, or None. Wherever there are families, the rows are the endpoints."""
        family = np.full(rows, None, dtype=object)
        for name, members in self.families.items():
            family[members] = name
        return family

    def check_direction(self, compared: Labels, axis: checks.Axis) -> None:
        """A statistic with a sign needs to know which way is up, on both axes."""
        statistic = self.options.named
        if self.options.sign:
            checks.require_order(compared, axis, "A one-sided test")
            self.endpoints.require_direction("A one-sided test")
        elif statistic.directed and len(self.data.endpoints) > 1:
            self.endpoints.require_direction(f"The {statistic.name} statistic")
        elif statistic.one_number:
            self.endpoints.require_one_number(f"The {statistic.name} statistic")

    # Reduce and randomise

    @property
    def exchangeable(self) -> bool:
        """Whether shuffling the labels stands for the data, as it does but for uneven gaps."""
        return True

    @property
    def rests_on_rows(self) -> bool:
        """Whether the design has no joint statistic, so that "auto" takes the best of the rows."""
        return False

    def covariance(self, *, chi_square: bool = False) -> Covariance:
        """The covariance that "auto" takes; `chi_square` if a large-sample test was asked for."""
        return "usual"

    def support(self, pooled: Design) -> float:
        """How many units the groups' own correlations would rest on, where there are groups."""
        return np.inf

    @abstractmethod
    def design(self, statistic: Statistic, *, every_level: bool = False) -> Design:
        """Each unit's vector, and how the units are randomised.

        With `every_level` no level, condition or group is left out as a baseline.
        """

    # Evaluate

    def refit(
        self, statistic: Statistic, design: Design
    ) -> tuple[Design, NonlinearStatistic | None]:
        """The design to resample, and the global statistic if it is no form in the sums."""
        return design, None

    def infer(self, statistics: StatisticSet, request: Request) -> Inference:
        """The p-values, raw and adjusted."""
        return infer(statistics, request)

    # Describe

    @abstractmethod
    def estimator(self) -> effects.Estimator:
        """How this design estimates an effect."""

    def estimates(self) -> effects.Estimates:
        """The effect in each row of `details`."""
        return effects.by_endpoint(self.endpoints, self.estimator(), self.options.confidence)

    def further_columns(self) -> dict[str, Floats]:
        """What this design adds to each row of `details` and of `comparisons`."""
        return {}

    def any_event(self) -> tuple[list[str | None], Responses] | None:
        """For events in groups, the families (None for all) and an endpoint for each."""
        return None

    def margins(self) -> pd.DataFrame:
        """The observed responses."""
        return self.endpoints.margins()

    def follow_up(self, evaluation: Evaluation, estimates: effects.Estimates) -> FollowUp:
        """The further tables that this design has."""
        return FollowUp()

    @abstractmethod
    def notes(self, evaluation: Evaluation) -> list[str]:
        """What was assumed, and what to be wary of."""

    @abstractmethod
    def about(self, evaluation: Evaluation) -> About:
        """The question and its assumption, in the user's labels."""

    @abstractmethod
    def wording(self, evaluation: Evaluation, interval: str) -> Wording:
        """The design's part of a methods paragraph, around the name of the rows' `interval`."""
