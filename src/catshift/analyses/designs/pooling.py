"""What a comparison of groups may pool, and the caution where a test pools more."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catshift import limits
from catshift.analyses.pipeline import cautions
from catshift.analyses.pipeline.auto_statistic import LEAST_SUPPORT
from catshift.analyses.pipeline.endpoints import Endpoints
from catshift.analyses.pipeline.problem import Evaluation
from catshift.engine.arrays import Floats, block_diagonal, ratio
from catshift.engine.designs.design import Design
from catshift.engine.statistics.forms import whitener
from catshift.engine.statistics.table import Covariance
from catshift.notes import Note

# Groups with equal means may still differ in their variances and correlations. Pooling those is
# harmless where the groups are of one size, and otherwise changes the test's level.
UNEQUAL = 1.5  # from this imbalance on, "auto" does not pool them
_UNBALANCED = 2.0  # from this on, a test that pools them gets a caution
_LARGE_CELL = 10  # units of each group in a stratum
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
        """The ratio of the largest group to the smallest, overall or within the strata."""
        shares = ratio(self.counts, self.counts.sum(axis=1, keepdims=True))
        weighted = (self.counts * (1 - shares)).sum(axis=1) @ shares
        found = [each.max() / each[each > 0].min() for each in (self.sizes, weighted)]
        # Strata that lean opposite ways do not cancel. Small ones lean by chance.
        large = self.counts[self.counts.min(axis=1) >= _LARGE_CELL]
        if len(large):
            ratios = large.max(axis=1) / large.min(axis=1)
            found.append(np.exp(np.average(np.log(ratios), weights=large.sum(axis=1))))
        return round(float(max(found)), 9)

    @cached_property
    def left_open(self) -> Covariance:
        """The covariance for unequal groups: it pools only what equal means force to be equal."""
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

    def support(self, pooled: Design) -> float:
        """The units of the smallest group, times the least variance that sets the endpoints apart.

        That is the smallest eigenvalue of the correlations between endpoints. It is near zero if
        one nearly follows from the others, and a quadratic form then magnifies any error in them.
        Among three or more groups, so does a level with too few units to be seen in each.
        """
        columns = np.flatnonzero(pooled.essential)
        columns = columns[np.argsort(pooled.term[columns], kind="stable")]
        covariance, term = pooled.reference[np.ix_(columns, columns)], pooled.term[columns]
        blocks = [whitener(covariance[np.ix_(term == k, term == k)]) for k in np.unique(term)]
        within = block_diagonal(blocks)
        least = np.linalg.eigvalsh(within @ covariance @ within.T).min(initial=1.0)
        smallest = (
            self.sizes.min() if self.trend is None else self.sizes.sum() / (1 + self.imbalance)
        )
        support = float(least * smallest)
        if pooled.n_contrasts > 1:
            support = min(support, pooled.effective_size / pooled.n_contrasts)
        return round(support, 6)

    def notes(self, evaluation: Evaluation, units: str, *, named: bool) -> list[str]:
        """A caution where unbalanced groups had their variances or correlations pooled.

        A statistic that was `named` for one endpoint is a classical test, and is left at that.
        """
        design, statistic = evaluation.statistics.design, evaluation.statistic
        if named and statistic.covariance == "robust" and self.support(design) < LEAST_SUPPORT:
            text = (
                "A group or level is tiny, or an endpoint nearly follows from the others, so the "
                "groups' own correlations are unsteady and the global p-value is unreliable."
            )
            return [self.caution(text)]
        if design.sandwich or self.imbalance < _UNBALANCED:
            return []
        if len(self.endpoints.scores) > 1 and not statistic.combination:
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
