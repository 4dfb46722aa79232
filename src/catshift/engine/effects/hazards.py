"""Hazard ratios: the values at which the score test within the risk sets finds nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from catshift.engine.arrays import Bools, Floats, ratio
from catshift.engine.effects.differences import GroupDifference
from catshift.engine.effects.estimators import Effects
from catshift.engine.effects.intervals import Interval, outermost, solve, solve_for_log
from catshift.engine.effects.tallies import Measure, Observations
from catshift.engine.times.risk_sets import RiskSets, risk_sets

# A log hazard ratio this far out, between the lowest score and the highest, counts as infinite.
_FURTHEST_LOG = 30.0


class HazardScore:
    """Each term's score for its log hazard ratio, with Breslow's handling of ties.

    The ratio is between groups whose `scores` are 1 and 0, and no score is outside those.
    """

    def __init__(self, sets: RiskSets, scores: Floats) -> None:
        self.sets, self._scores = sets, scores[:, None]
        # Arrays are `[group, set]`, so that sums over the groups are of whole rows.
        self._at_risk = np.ascontiguousarray(sets.at_risk.T)
        self._excess = sets.events @ scores - self._scores * sets.events.sum(axis=1)
        self._effective_events = sets.effective_events

    def at(self, log_ratio: Floats) -> tuple[Floats, Floats]:
        """The score of each term at its own `log_ratio`, and the score's variance."""
        shares = self._at_risk * np.exp(self._scores * log_ratio).take(self.sets.term, axis=1)
        shares /= shares.sum(axis=0)
        mean = (shares * self._scores).sum(axis=0)
        spread = (shares * (self._scores - mean) ** 2).sum(axis=0)
        score = (shares * self._excess).sum(axis=0)
        return self.sets.by_term(score), self.sets.by_term(self._effective_events * spread)

    @cached_property
    def informative(self) -> Bools:
        """Whether a term's events could have fallen on other scores than they did."""
        return self.sets.moments(self._scores[:, 0])[2] > 0

    @cached_property
    def _root(self) -> Floats:
        """Where the score, which falls as the log ratio rises, is 0; else the furthest value."""
        zero = np.zeros(self.sets.n_terms)
        score, variance = self.at(zero)
        side = np.sign(score) * self.informative
        furthest = side * _FURTHEST_LOG
        start = np.where(side * self.at(furthest)[0] > 0, furthest, zero)

        def fall(log_ratio: Floats) -> Floats:
            return side * (score - self.at(log_ratio)[0])

        return solve(fall, np.abs(score), start, furthest, ratio(score, variance))

    def estimate(self) -> Floats:
        """The log hazard ratio: infinite where the score has no root, NaN with no information."""
        return np.where(self.informative, _unbounded(self._root), np.nan)

    def interval(self, z: float) -> Interval:
        """The outermost log hazard ratios at which the standardised score is `z` and minus `z`."""
        both, side = self._twice, np.repeat([-1, 1], self.sets.n_terms)

        def deviate(log_ratio: Floats) -> Floats:
            score, variance = both.at(log_ratio)
            return ratio(-side * score, np.sqrt(variance), np.inf)

        root, informative = np.tile(self._root, 2), np.tile(self.informative, 2)
        wald = root + side * z * ratio(1.0, np.sqrt(both.at(root)[1]))
        guess = np.where(np.abs(root) < _FURTHEST_LOG, wald, 0.0)
        stop = side * informative * _FURTHEST_LOG
        found = outermost(deviate, z, solve_for_log(deviate, z, root, stop, guess), stop)
        limits = np.where(informative, _unbounded(found), side * np.inf)
        return limits[side < 0], limits[side > 0]

    @cached_property
    def _twice(self) -> "HazardScore":
        """With a second copy of every term, so that both limits of all are found at once."""
        count, term = self.sets.n_terms, self.sets.term
        repeated = self.sets.take(np.tile(np.arange(len(term)), 2))
        sets = replace(repeated, n_terms=2 * count, term=np.r_[term, term + count])
        return HazardScore(sets, self._scores[:, 0])


def _unbounded(log_ratio: Floats) -> Floats:
    at_end = np.abs(log_ratio) > _FURTHEST_LOG - 1e-6
    return np.where(at_end, np.copysign(np.inf, log_ratio), log_ratio)


def contrast_of(observations: Observations, group: int = -1) -> tuple[RiskSets, Floats, float]:
    """The risk sets and scores from 0 to 1 of the trend, or else of a `group` against the first.

    The last value is the distance from 0 to 1 in the units of the trend's own scores.
    """
    sets, trend = risk_sets(observations), observations.trend
    if trend is None:
        return sets.of_groups((0, group)), np.array([0.0, 1.0]), 1.0
    return sets, (trend - trend.min()) / np.ptp(trend), float(np.ptp(trend))


@dataclass(frozen=True)
class HazardRatio(GroupDifference):
    """The last group's hazard over the first's, or in a trend its ratio per unit of the scores.

    The margins stay the crude shares of subjects with the event.
    """

    def estimate(self, rows: Sequence[Measure]) -> Effects:
        sets, scores, span = contrast_of(self.observations)
        score, terms = HazardScore(sets, scores), [row.endpoint for row in rows]

        def per_unit(log_ratio: Floats) -> Floats:
            with np.errstate(over="ignore"):
                return np.exp(log_ratio[terms] / span)

        def interval(z: float) -> Interval:
            low, high = score.interval(z)
            return per_unit(low), per_unit(high)

        crude = super().estimate(rows)
        return replace(crude, estimate=per_unit(score.estimate()), interval=interval)

    def words(self, rows: Sequence[Measure]) -> str:
        return "score interval for the hazard ratio (Cox 1972; Breslow 1974)"
