"""Score statistics and intervals for two proportions: in two groups, in strata, and in pairs.

No 0.5 is added to any cell. A ratio's limit is 0 or infinite where its estimate is, and a ratio
of nothing to nothing is NaN between 0 and infinity.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from catshift.engine.arrays import Floats, Ints, ratio, totals
from catshift.engine.effects.intervals import Interval, bisect

_FURTHEST_LOG = 60.0


def quotient(top: Floats, bottom: Floats) -> Floats:
    """Divide: infinite for something over nothing, and NaN for nothing over nothing."""
    return np.where((bottom > 0) | (top == 0), ratio(top, bottom, np.nan), np.inf)


def _ratio_limits(
    top: Floats, bottom: Floats, accepted: Callable[[Floats], np.ndarray]
) -> Interval:
    """The ratios around `top / bottom` that a test has `accepted`."""
    furthest = np.full(len(top), _FURTHEST_LOG)
    estimate = np.nan_to_num(quotient(top, bottom), nan=1.0)
    start = np.log(np.clip(estimate, np.exp(-furthest), np.exp(furthest)))
    low, high = (
        np.exp(bisect(lambda log: accepted(np.exp(log)), start, stop))
        for stop in (-furthest, furthest)
    )
    return np.where(top > 0, low, 0.0), np.where(bottom > 0, high, np.inf)


def difference_interval(
    x0: Floats, n0: Floats, x1: Floats, n1: Floats, z: float | Floats
) -> Interval:
    """The Miettinen-Nurminen interval for x1/n1 - x0/n0; all of [-1, 1] if a group is empty."""
    empty = (n0 == 0) | (n1 == 0)
    n0, n1 = np.maximum(n0, 1), np.maximum(n1, 1)
    total, ways = n0 + n1, np.array([[1.0], [-1.0]])

    # The fit at a given difference pulls the two rates apart by one Lagrange multiplier. Searching
    # over that, and not the usual cubic in the difference, stays accurate for huge counts.
    def rates(log_pull: Floats) -> tuple[Floats, Floats]:
        pull = ways * np.exp(log_pull)
        return _pulled(x0, n0, -pull), _pulled(x1, n1, pull)

    def inside(log_pull: Floats) -> np.ndarray:
        q0, q1 = rates(log_pull)
        variance = q0 * (1 - q0) / n0 + q1 * (1 - q1) / n1
        return np.exp(2 * log_pull) * variance * (total - 1) / total <= z * z

    least = np.full((2, len(total)), -20.0)
    q0, q1 = rates(bisect(inside, least, least + 55))
    low, high = np.where(empty, -ways, q1 - q0)
    return low, high


def _pulled(x: Floats, n: Floats, pull: Floats) -> Floats:
    """The rate q with x - nq = pull q(1 - q); a negative pull raises it."""
    away, size = np.where(pull > 0, x, n - x), np.abs(pull)
    rate = 2 * away / (n + size + np.sqrt((n - size) ** 2 + 4 * size * (n - away)))
    return np.where(pull > 0, rate, 1 - rate)


@dataclass(frozen=True)
class TwoGroups:
    """For each row, 2 x 2 tables: x0 events of n0 in the first group, x1 of n1 in the last.

    Strata that lack a group are left out, and a row's equal strata are held once, with their
    number of `copies`. So a thousand matched pairs cost no more than four strata.
    """

    n_rows: int
    row: Ints  # [table]
    x0: Floats
    n0: Floats
    x1: Floats
    n1: Floats
    copies: Floats

    @classmethod
    def of(cls, first: Floats, last: Floats) -> "TwoGroups":
        """From each group's counts `[row, stratum, 2]`, without the event and with it."""
        n0, n1 = first.sum(axis=2), last.sum(axis=2)
        both = (n0 > 0) & (n1 > 0)
        row = np.nonzero(both)[0]
        tables = np.array([first[:, :, 1][both], n0[both], last[:, :, 1][both], n1[both], row])
        tables = tables[:, np.lexsort(tables)]
        starts = np.flatnonzero(np.diff(tables, prepend=-1).any(axis=0))
        x0, n0, x1, n1, place = tables[:, starts]
        copies = np.diff(starts, append=len(row)).astype(float)
        return cls(len(first), place.astype(np.int64), x0, n0, x1, n1, copies)

    def _sum(self, values: Floats) -> Floats:
        return totals(self.row, self.copies * values, self.n_rows)

    def counts(self) -> tuple[Floats, Floats, Floats, Floats]:
        """x0, n0, x1 and n1 of each row, over all its tables."""
        return self._sum(self.x0), self._sum(self.n0), self._sum(self.x1), self._sum(self.n1)

    @property
    def _weights(self) -> Floats:
        """Mantel and Haenszel's."""
        return self.n0 * self.n1 / (self.n0 + self.n1)

    def rates(self) -> tuple[Floats, Floats]:
        """Each group's rate, averaged over the strata; 0 if no stratum has both groups."""
        weights, total = self._weights, self._sum(self._weights)
        first, last = self._sum(weights * self.x0 / self.n0), self._sum(weights * self.x1 / self.n1)
        return ratio(first, total), ratio(last, total)

    def _variance(self, q0: Floats, q1: Floats, slope: Floats | float = 1.0) -> Floats:
        """Of the last of the `rates` less `slope` times the first, if they are `q0` and `q1`."""
        total, weights = self.n0 + self.n1, self._weights
        each = slope**2 * q0 * (1 - q0) / self.n0 + q1 * (1 - q1) / self.n1
        return ratio(self._sum(weights**2 * each * total / (total - 1)), self._sum(weights) ** 2)

    def difference_variance(self, difference: Floats) -> Floats:
        """Miettinen and Nurminen's variance of the estimate, if each row has this `difference`."""
        d, share = difference[self.row], self.n1 / (self.n0 + self.n1)
        pooled, p1 = (self.x0 + self.x1) / (self.n0 + self.n1), self.x1 / self.n1
        # The last group's fitted rate is the middle root of q³ + 3bq² + cq + e.
        b = -(1 + pooled + d * (1 + share)) / 3
        c = pooled + d * (1 + share * (2 * p1 + d))
        e = -share * p1 * d * (1 + d)
        radius = np.sqrt(np.maximum(b * b - c / 3, 0))
        cosine = np.clip(ratio(b * b * b - b * c / 2 + e / 2, radius * radius * radius), -1, 1)
        q1 = 2 * radius * np.cos((np.pi + np.arccos(cosine)) / 3) - b
        q1 = np.clip(q1, np.maximum(d, 0), np.minimum(1 + d, 1))
        return self._variance(q1 - d, q1)

    def difference_interval(self, z: float) -> Interval:
        """The stratified score interval for the difference of the `rates`."""
        first, last = self.rates()
        estimate, ones = last - first, np.ones(self.n_rows)

        def accepted(difference: Floats) -> np.ndarray:
            return (estimate - difference) ** 2 <= z * z * self.difference_variance(difference)

        return bisect(accepted, estimate, -ones), bisect(accepted, estimate, ones)

    def ratio_interval(self, z: float | Floats) -> Interval:
        """Miettinen and Nurminen's score interval for the ratio of the `rates`."""
        first, last = self.rates()
        events, total = self.x0 + self.x1, self.n0 + self.n1

        def accepted(risk_ratio: Floats) -> np.ndarray:
            r = risk_ratio[self.row]
            b = (self.n1 + self.x0) * r + self.n0 + self.x1
            q0 = 2 * events / (b + np.sqrt(np.maximum(b * b - 4 * total * r * events, 0)))
            variance = self._variance(np.minimum(q0, 1), np.minimum(r * q0, 1), r)
            return (last - risk_ratio * first) ** 2 <= z * z * variance

        return _ratio_limits(last, first, accepted)

    def _products(self) -> tuple[Floats, Floats]:
        """Each table's cross-products over its size: for an odds ratio above 1, and below."""
        total = self.n0 + self.n1
        return self.x1 * (self.n0 - self.x0) / total, self.x0 * (self.n1 - self.x1) / total

    def odds_ratio(self) -> Floats:
        """Mantel and Haenszel's, which for one table is the table's own."""
        top, bottom = self._products()
        return quotient(self._sum(top), self._sum(bottom))

    def odds_ratio_interval(self, z: float | Floats) -> Interval:
        """Miettinen and Nurminen's score interval, where each row has one table."""
        top, bottom = (self._sum(product) for product in self._products())
        x0, n0, x1, n1 = self.counts()
        a, b, c, d = x1, n1 - x1, x0, n0 - x0

        def accepted(odds: Floats) -> np.ndarray:
            # The fit moves `gap` subjects from cells a and d to b and c.
            excess, slope = a * d - odds * b * c, a + d + odds * (b + c)
            root = np.sqrt(np.maximum(slope**2 - 4 * (1 - odds) * excess, 0))
            gap = ratio(2 * excess, slope + root)
            fitted = np.array([a - gap, b + gap, c + gap, d - gap])
            pearson = ratio(gap**2, fitted, np.inf).sum(axis=0)
            return pearson <= z * z * ratio(n0 + n1, n0 + n1 - 1)

        return _ratio_limits(top, bottom, accepted)

    def common_odds_ratio_interval(self, z: float) -> Interval:
        """The interval of Robins, Breslow and Greenland.

        It has no limits for an estimate of 0 or infinity. There the finite limit is that of the
        score test on Mantel and Haenszel's estimating equation.
        """
        r, s = self._products()
        total = self.n0 + self.n1
        p = (self.x1 + self.n0 - self.x0) / total
        top, bottom, crossed = self._sum(r), self._sum(s), self._sum(p * s + (1 - p) * r)
        variance = ratio(self._sum(p * r), top**2) + ratio(self._sum((1 - p) * s), bottom**2)
        factor = np.exp(z * np.sqrt((variance + ratio(crossed, top * bottom)) / 2))
        estimate, finite = ratio(top, bottom), (top > 0) & (bottom > 0)
        spread = z * z * (crossed + self._sum((r + s) / total))
        low = np.where(finite, estimate / factor, ratio(top**2, spread))
        return low, np.where(finite, estimate * factor, ratio(spread, bottom**2, np.inf))


def paired_difference_variance(down: Floats, up: Floats, n: Floats, difference: float) -> Floats:
    """Tango's variance of (up - down) / n, if the true difference is this one."""
    b = (2 * n - up + down) * difference - up - down
    root = np.sqrt(np.maximum(b * b + 8 * n * down * difference * (1 - difference), 0))
    falling = ratio(root - b, 4 * n)
    return ratio(np.maximum(2 * falling + difference * (1 - difference), 0), n)


def paired_ratio_interval(both: Floats, down: Floats, up: Floats, z: float) -> Interval:
    """Tang's score interval for (both + up) / (both + down). Pairs with no event play no part."""
    first, last, some = both + down, both + up, both + down + up

    def accepted(r: Floats) -> np.ndarray:
        b = first * r * r - (some + down)
        c = (1 + r) * (1 - r) * down * some
        root = np.sqrt(np.maximum(b * b - 4 * c, 0))
        # (1 + r) times the fitted number of falls, by the form of the root that does not cancel.
        falls = np.where(b > 0, ratio(-2 * c, b + root), (root - b) / 2)
        return (last - r * first) ** 2 <= z * z * (falls + some * (r - 1))

    return _ratio_limits(last, first, accepted)


def discordant_ratio_interval(down: Floats, up: Floats, z: float) -> Interval:
    """The exact interval for up / down, from that for the share of changes that are rises.

    The score interval covers too seldom where only a few pairs are discordant.
    """
    rises, falls = (
        np.where(x > 0, special.betaincinv(np.maximum(x, 1), other + 1, special.ndtr(-z)), 0.0)
        for x, other in ((up, down), (down, up))
    )
    return rises / (1 - rises), ratio(1 - falls, falls, np.inf)
