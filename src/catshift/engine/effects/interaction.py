"""Do strata share one effect? Tests of interaction that hold their level in sparse strata."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import special

from catshift.engine.arrays import Floats, ratio
from catshift.engine.effects.hazards import HazardScore
from catshift.engine.effects.proportions import TwoGroups, pearson_at_odds
from catshift.engine.times.risk_sets import RiskSets

Scale = Literal["difference", "ratio", "odds-ratio"]

FURTHEST_LOG = 12.0  # of a common ratio
_GRID = 13
_REFINEMENTS = 24
_GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Homogeneity:
    """For each row, a test that its strata share one effect."""

    statistic: Floats  # chi-square on one degree of freedom fewer than the `strata`
    strata: Floats  # the number that were compared

    @property
    def df(self) -> Floats:
        """The degrees of freedom."""
        return np.maximum(self.strata - 1, 0)

    @property
    def pvalues(self) -> Floats:
        """NaN where there are not two strata to compare."""
        return np.where(self.df > 0, special.chdtrc(np.maximum(self.df, 1), self.statistic), np.nan)


@dataclass(frozen=True)
class Interaction(Homogeneity):
    """The same, with the evidence that the effects differ in sign."""

    rising: Floats  # the sum of z², against no effect, over the strata whose effect is upward
    falling: Floats  # and over those whose effect is downward

    def crossing_pvalue(self, row: int) -> float:
        """Gail and Simon's test, against the null hypothesis that no two effects differ in sign."""
        others = int(self.df[row])
        k = np.arange(1, others + 1)
        log_ways = -np.log(others + 1) - special.betaln(k + 1, others - k + 1)
        binomial = np.exp(log_ways - others * np.log(2))
        weaker = min(self.rising[row], self.falling[row])
        return float(binomial @ special.chdtrc(k, weaker)) if weaker > 0 else 1.0


def of_proportions(first: Floats, last: Floats, scale: Scale) -> Interaction:
    """From two groups' counts `[row, stratum, 2]`, without the event and with it.

    The statistic is the least sum of squares, over all common effects on the `scale`, of the
    strata's score statistics (Miettinen and Nurminen's). A stratum that lacks a group is left out.
    """
    tables = TwoGroups.of(first, last)
    by_row = tables.by_row

    def sum_of_squares(common: Floats) -> Floats:
        return by_row(_SQUARED_SCORES[scale](tables, common[tables.row]))

    reach = 1 - 1e-9 if scale == "difference" else FURTHEST_LOG
    statistic = minimum_within(sum_of_squares, reach, tables.n_rows)
    against_none = _difference_score(tables, np.zeros(len(tables.row)))  # the same on every scale
    rises = tables.x1 * tables.n0 > tables.x0 * tables.n1
    return Interaction(
        statistic=statistic,
        strata=by_row(np.ones(len(tables.row))),
        rising=by_row(against_none * rises),
        falling=by_row(against_none * ~rises),
    )


def of_hazards(sets: RiskSets, scores: Floats, n_strata: int) -> tuple[Interaction, Floats]:
    """The same for each term's hazard ratio; and its strata's z `[term, stratum]` against none.

    That z is NaN where the stratum's events could not have fallen otherwise.
    """
    shape = sets.n_terms, n_strata
    apart = replace(sets, n_terms=shape[0] * n_strata, term=sets.term * n_strata + sets.stratum)
    hazards = HazardScore(apart, scores)
    compared = hazards.informative.reshape(shape)

    def deviates(common: Floats) -> Floats:
        score, variance = hazards.at(np.repeat(common, n_strata))
        return ratio(score, np.sqrt(variance)).reshape(shape) * compared

    statistic = minimum_within(lambda x: (deviates(x) ** 2).sum(axis=1), FURTHEST_LOG, shape[0])
    z = deviates(np.zeros(shape[0]))
    rising, falling = ((z**2 * side).sum(axis=1) for side in (z > 0, z < 0))
    test = Interaction(statistic, compared.sum(axis=1).astype(float), rising, falling)
    return test, np.where(compared, z, np.nan)


def _squared(gap: Floats, variance: Floats) -> Floats:
    """z², which is 0 where the fit is the table itself."""
    return np.where(np.abs(gap) < 1e-12, 0.0, ratio(gap**2, variance, np.inf))


def _difference_score(tables: TwoGroups, difference: Floats) -> Floats:
    """Each table's z² at its own `difference`."""
    gap = tables.x1 / tables.n1 - tables.x0 / tables.n0 - difference
    return _squared(gap, tables.variances_at_difference(difference))


def _ratio_score(tables: TwoGroups, log_ratio: Floats) -> Floats:
    risk_ratio = np.exp(log_ratio)
    gap = tables.x1 / tables.n1 - risk_ratio * tables.x0 / tables.n0
    return _squared(gap, tables.variances_at_ratio(risk_ratio))


def _odds_ratio_score(tables: TwoGroups, log_odds: Floats) -> Floats:
    return pearson_at_odds(tables.x0, tables.n0, tables.x1, tables.n1, np.exp(log_odds), 0.0)


_SQUARED_SCORES: dict[Scale, Callable[[TwoGroups, Floats], Floats]] = {
    "difference": _difference_score,
    "ratio": _ratio_score,
    "odds-ratio": _odds_ratio_score,
}


def minimum_within(function: Callable[[Floats], Floats], reach: float, count: int) -> Floats:
    """The least of each of `count` functions within `reach` of 0: a grid, then golden sections."""
    grid, step = np.linspace(-reach, reach, _GRID, retstep=True)
    on_grid = np.array([function(np.full(count, point)) for point in grid])
    best = grid[on_grid.argmin(axis=0)]
    start, stop = np.maximum(best - step, -reach), np.minimum(best + step, reach)
    inner = start + _GOLDEN * (stop - start)
    least = function(inner)
    for _ in range(_REFINEMENTS):
        # `inner` is nearer to `stop`, and the probe mirrors it. The bracket may run either way.
        probe = start + stop - inner
        value = function(probe)
        better = value < least
        start, stop = np.where(better, start, stop), np.where(better, inner, probe)
        inner, least = np.where(better, probe, inner), np.minimum(value, least)
    return np.asarray(np.minimum(least, on_grid.min(axis=0)))


def of_slopes(products: Floats, spreads: Floats, variances: Floats) -> Interaction:
    """Cochran's Q for least-squares slopes, which are `products / spreads [row, stratum]`.

    `variances` are those of the products. A stratum with no spread is left out.
    """
    slopes, weights = ratio(products, spreads), ratio(spreads**2, variances)
    common = ratio((weights * slopes).sum(axis=1), weights.sum(axis=1))
    against_none = weights * slopes**2
    return Interaction(
        statistic=(weights * (slopes - common[:, None]) ** 2).sum(axis=1),
        strata=(weights > 0).sum(axis=1).astype(float),
        rising=(against_none * (slopes > 0)).sum(axis=1),
        falling=(against_none * (slopes < 0)).sum(axis=1),
    )
