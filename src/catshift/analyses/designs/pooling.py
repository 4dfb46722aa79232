"""What a comparison of groups may pool, and the caution where a test pools more."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catshift import limits
from catshift.analyses.pipeline import cautions
from catshift.analyses.pipeline.endpoints import Endpoints
from catshift.analyses.pipeline.problem import Evaluation
from catshift.engine.arrays import Floats, ratio
from catshift.engine.statistics.table import Covariance
from catshift.notes import Note

UNEQUAL = 1.5  # from this imbalance on, "auto" does not pool what equal means leave open
_UNBALANCED = 2.0  # from this on, a test that pools it gets a caution
_MOST_UNPOOLED = 20  # groups; the work grows with the cube of their number


@dataclass(frozen=True)
class Pooling:
    """Groups with `counts [stratum, group]` of independent units, which no shuffle changes."""

    counts: Floats
    trend: Floats | None
    endpoints: Endpoints
    of_responses: bool  # a unit's vector is its responses, and not changes or totals

    @property
    def sizes(self) -> Floats:
        """The units in each group."""
        return np.asarray(self.counts.sum(axis=0))

    @cached_property
    def imbalance(self) -> float:
        """The ratio of the largest group to the smallest, overall or as the strata are weighted."""
        shares = ratio(self.counts, self.counts.sum(axis=1, keepdims=True))
        weighted = (self.counts * (1 - shares)).sum(axis=1) @ shares
        found = [each.max() / each[each > 0].min() for each in (self.sizes, weighted)]
        return round(float(max(found)), 9)

    @cached_property
    def left_open(self) -> Covariance:
        """What unequal groups need of their own, since equal means do not make it equal."""
        endpoints, data = self.endpoints, self.endpoints.data
        contrasts = len(self.sizes) if self.trend is None else 1
        features = len(endpoints.features(every_level=True)) * max(len(data.conditions) - 1, 1)
        if contrasts > _MOST_UNPOOLED or contrasts * features > limits.FEATURES:
            return "usual"
        scored = any(
            scores is not None and used.sum() > 2
            for scores, used in zip(endpoints.scores, endpoints.used)
        )
        if scored or not self.of_responses:
            return "own"
        return "robust" if len(data.endpoints) > 1 else "usual"

    def notes(self, evaluation: Evaluation, units: str, *, named: bool) -> list[str]:
        """A caution where unbalanced groups were pooled in what equal means leave open.

        A statistic that was `named` for one endpoint is a classical test, and is left at that.
        """
        if evaluation.statistics.design.sandwich or self.imbalance < _UNBALANCED:
            return []
        if len(self.endpoints.scores) > 1 and not evaluation.statistic.combination:
            what = "the endpoints' correlations"
        elif self.left_open == "own" and not named:
            what = "their variances"
        else:
            return []
        how = "within strata"
        if self.sizes.max() >= _UNBALANCED * self.sizes.min():
            how = f"({self.sizes.min():,.0f} to {self.sizes.max():,.0f} {units})"
        text = (
            f"The groups are unbalanced {how}, so the global test can reject too often if only "
            f"{what} differ."
        )
        return [self.caution(text)]

    def caution(self, text: str) -> Note:
        """A caution, with the defaults as its remedy unless they would pool as well."""
        return Note("caution", text if self.left_open == "usual" else f"{text} {cautions.DEFAULTS}")
