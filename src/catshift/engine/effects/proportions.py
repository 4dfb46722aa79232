"""Score statistics and intervals for two proportions: in two groups, in strata, and in pairs.

No 0.5 is added to any cell. A ratio's limit is 0 or infinite where its estimate is, and a ratio
of nothing to nothing is NaN between 0 and infinity.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from catshift.engine.arrays import Floats, Ints, ratio, totals
from catshift.engine.effects.intervals import (
    BOTH_WAYS,
    Interval,
    outermost,
    solve,
    solve_for_log,
    standardised,
)

_FURTHEST_LOG = 60.0


def quotient(top: Floats, bottom: Floats) -> Floats:
    """Divide: infinite for something over nothing, and NaN for nothing over nothing."""
    return np.where((bottom > 0) | (top == 0), ratio(top, bottom, np.nan), np.inf)


def _ratio_limits(
    top: Floats,
    bottom: Floats,
    deviate: Callable[[Floats], Floats],
    z: float | Floats,
    guess: Floats,
    *,
    stratified: bool = False,
) -> Interval:
    """The ratios around `top / bottom` at which a `deviate` is `z`, from a `guess` of the logs."""
    furthest = np.exp(_FURTHEST_LOG)
    estimate = np.nan_to_num(quotient(top, bottom), nan=1.0)
    start = np.log(np.clip(estimate, 1 / furthest, furthest))
    bounded = np.array([top > 0, bottom > 0])
    stop = np.where(bounded, BOTH_WAYS * _FURTHEST_LOG, start)

    def at_log(log: Floats) -> Floats:
        return deviate(np.exp(log))

    logs = solve_for_log(at_log, z, start, stop, guess)
    low, high = np.exp(outermost(at_log, z, logs, stop) if stratified else logs)
    return np.where(top > 0, low, 0.0), np.where(bottom > 0, high, np.inf)


def _guess_of_ratio(x0: Floats, n0: Floats, x1: Floats, n1: Floats, z: float | Floats) -> Floats:
    """Wald's limits for the log of a ratio of rates, with half a subject added to each cell."""
    x0, n0, x1, n1 = x0 + 0.5, n0 + 1, x1 + 0.5, n1 + 1
    error = np.sqrt(1 / x0 - 1 / n0 + 1 / x1 - 1 / n1)
    return np.asarray(np.log(x1 * n0 / (x0 * n1)) + BOTH_WAYS * z * error)


def _rough_error(x0: Floats, n0: Floats, x1: Floats, n1: Floats) -> Floats:
    """Agresti and Caffo's standard error of a difference of rates, which is never 0."""
    p0, p1 = (x0 + 1) / (n0 + 2), (x1 + 1) / (n1 + 2)
    return np.sqrt(p0 * (1 - p0) / (n0 + 2) + p1 * (1 - p1) / (n1 + 2))


def difference_interval(
    x0: Floats, n0: Floats, x1: Floats, n1: Floats, z: float | Floats
) -> Interval:
    """The Miettinen-Nurminen interval for x1/n1 - x0/n0; all of [-1, 1] if a group is empty."""
    empty = (n0 == 0) | (n1 == 0)
    n0, n1 = np.maximum(n0, 1), np.maximum(n1, 1)
    target = z * np.sqrt((n0 + n1) / (n0 + n1 - 1))

    # The fit at a given difference pulls the two rates apart by one Lagrange multiplier. Searching
    # over that, and not the usual cubic in the difference, stays accurate for huge counts.
    # Arrays are `[group, limit, row]`. A rate that rises is 1 less a rate that falls.
    n, events = np.array([n0, n1])[:, None], np.array([x0, x1])[:, None]
    falls = np.array([BOTH_WAYS > 0, BOTH_WAYS < 0])
    losing, gaining = np.where(falls, events, n - events), np.where(falls, n - events, events)

    def pulled(pull: Floats) -> Floats:
        """The share q of the cell that loses subjects, which solves x - nq = pull q(1 - q)."""
        return np.asarray(2 * losing / (n + pull + np.sqrt((n - pull) ** 2 + 4 * pull * gaining)))

    def deviate(pull: Floats) -> Floats:
        q = pulled(pull)
        return np.asarray(pull * np.sqrt((q * (1 - q) / n).sum(axis=0)))

    # A cell with all its group's subjects loses none until the pull passes the group's size.
    # At four times that size, any cell has lost over half of them.
    room, largest = (losing / n).sum(axis=0), n.max(axis=0)
    start = np.where(losing > 0, np.where(gaining > 0, 0.0, n), largest).min(axis=0)
    stop = np.where(room > 0, 4 * largest + ratio(2 * target**2, room), start)
    guess = start + np.where(start > 0, target**2, target / _rough_error(x0, n0, x1, n1))
    shares = pulled(solve(deviate, target, start, stop, guess))
    q0, q1 = np.where(falls, shares, 1 - shares)
    low, high = np.where(empty, BOTH_WAYS, q1 - q0)
    return low, high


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

    def by_row(self, values: Floats) -> Floats:
        """Add `values [table]` up for each row; or `[limit, table]` for each limit and row."""
        if values.ndim > 1:
            return np.array([self.by_row(part) for part in values])
        return totals(self.row, self.copies * values, self.n_rows)

    def counts(self) -> tuple[Floats, Floats, Floats, Floats]:
        """x0, n0, x1 and n1 of each row, over all its tables."""
        x0, n0, x1, n1 = self.by_row(np.array([self.x0, self.n0, self.x1, self.n1]))
        return x0, n0, x1, n1

    @cached_property
    def _total(self) -> Floats:
        return self.n0 + self.n1

    @cached_property
    def _weights(self) -> Floats:
        """Mantel and Haenszel's."""
        return self.n0 * self.n1 / self._total

    def rates(self) -> tuple[Floats, Floats]:
        """Each group's rate, averaged over the strata; 0 if no stratum has both groups."""
        weights, total = self._weights, self.by_row(self._weights)
        first = self.by_row(weights * self.x0 / self.n0)
        last = self.by_row(weights * self.x1 / self.n1)
        return ratio(first, total), ratio(last, total)

    @cached_property
    def _squared_shares(self) -> Floats:
        """The square of each table's share of its row's weight."""
        return (self._weights / self.by_row(self._weights)[self.row]) ** 2

    def _variances(self, q0: Floats, q1: Floats, slope: Floats | float = 1.0) -> Floats:
        """Of each table's last rate less `slope` times its first, if they are `q0` and `q1`."""
        binomial = slope**2 * q0 * (1 - q0) / self.n0 + q1 * (1 - q1) / self.n1
        return binomial * self._total / (self._total - 1)

    def variances_at_difference(self, d: Floats) -> Floats:
        """Miettinen and Nurminen's variance for each table, if its true difference is `d`."""
        share, p1 = self.n1 / self._total, self.x1 / self.n1
        pooled = (self.x0 + self.x1) / self._total
        # The last group's fitted rate is the middle root of q³ + 3bq² + cq + e.
        b = -(1 + pooled + d * (1 + share)) / 3
        c = pooled + d * (1 + share * (2 * p1 + d))
        e = -share * p1 * d * (1 + d)
        radius = np.sqrt(np.maximum(b * b - c / 3, 0))
        cosine = np.clip(ratio(b * b * b - b * c / 2 + e / 2, radius * radius * radius), -1, 1)
        q1 = 2 * radius * np.cos((np.pi + np.arccos(cosine)) / 3) - b
        q1 = np.clip(q1, np.maximum(d, 0), np.minimum(1 + d, 1))
        return self._variances(q1 - d, q1)

    def variances_at_ratio(self, r: Floats) -> Floats:
        """The same for the last rate less `r` times the first, if the true ratio is `r`."""
        events, b = self.x0 + self.x1, (self.n1 + self.x0) * r + self.n0 + self.x1
        q0 = 2 * events / (b + np.sqrt(np.maximum(b * b - 4 * self._total * r * events, 0)))
        return self._variances(np.minimum(q0, 1), np.minimum(r * q0, 1), r)

    def difference_variance(self, difference: Floats) -> Floats:
        """The variance of the difference of the `rates`, if each row has this true `difference`."""
        variances = self.variances_at_difference(difference.take(self.row, axis=-1))
        return self.by_row(self._squared_shares * variances)

    def difference_interval(self, z: float) -> Interval:
        """The stratified score interval for the difference of the `rates`."""
        first, last = self.rates()
        estimate = last - first

        def deviate(difference: Floats) -> Floats:
            return standardised(estimate - difference, self.difference_variance(difference))

        guess = estimate + BOTH_WAYS * z * _rough_error(*self.counts())
        stop = np.where(self.by_row(self._weights) > 0, BOTH_WAYS, estimate)
        limits = solve(deviate, z, estimate, stop, guess)
        low, high = outermost(deviate, z, limits, stop, np.abs(limits - estimate))
        return low, high

    def ratio_interval(self, z: float | Floats) -> Interval:
        """Miettinen and Nurminen's score interval for the ratio of the `rates`."""
        first, last = self.rates()

        def deviate(risk_ratio: Floats) -> Floats:
            variances = self.variances_at_ratio(risk_ratio.take(self.row, axis=-1))
            variance = self.by_row(self._squared_shares * variances)
            return standardised(last - risk_ratio * first, variance)

        guess, stratified = _guess_of_ratio(*self.counts(), z), bool((np.diff(self.row) == 0).any())
        return _ratio_limits(last, first, deviate, z, guess, stratified=stratified)

    def _products(self) -> tuple[Floats, Floats]:
        """Each table's cross-products over its size: for an odds ratio above 1, and below."""
        total = self.n0 + self.n1
        return self.x1 * (self.n0 - self.x0) / total, self.x0 * (self.n1 - self.x1) / total

    def odds_ratio(self) -> Floats:
        """Mantel and Haenszel's, which for one table is the table's own."""
        top, bottom = self._products()
        return quotient(self.by_row(top), self.by_row(bottom))

    def odds_ratio_interval(self, z: float | Floats) -> Interval:
        """Miettinen and Nurminen's score interval, where each row has one table."""
        top, bottom = (self.by_row(product) for product in self._products())
        x0, n0, x1, n1 = self.counts()
        cells = np.array([x1, n1 - x1, x0, n0 - x0])

        def deviate(odds: Floats) -> Floats:
            return np.sqrt(pearson_at_odds(x0, n0, x1, n1, odds, np.inf))

        logs, error = np.log(cells + 0.5), np.sqrt((1 / (cells + 0.5)).sum(axis=0))
        guess = logs[0] - logs[1] - logs[2] + logs[3] + BOTH_WAYS * z * error  # Woolf's limits
        return _ratio_limits(top, bottom, deviate, z, guess)

    def common_odds_ratio_interval(self, z: float) -> Interval:
        """The interval of Robins, Breslow and Greenland.

        It has no limits for an estimate of 0 or infinity. There the finite limit is that of the
        score test on Mantel and Haenszel's estimating equation.
        """
        r, s = self._products()
        total = self.n0 + self.n1
        p = (self.x1 + self.n0 - self.x0) / total
        top, bottom, crossed = self.by_row(r), self.by_row(s), self.by_row(p * s + (1 - p) * r)
        variance = ratio(self.by_row(p * r), top**2) + ratio(self.by_row((1 - p) * s), bottom**2)
        factor = np.exp(z * np.sqrt((variance + ratio(crossed, top * bottom)) / 2))
        estimate, finite = ratio(top, bottom), (top > 0) & (bottom > 0)
        spread = z * z * (crossed + self.by_row((r + s) / total))
        low = np.where(finite, estimate / factor, ratio(top**2, spread))
        return low, np.where(finite, estimate * factor, ratio(spread, bottom**2, np.inf))


def pearson_at_odds(
    x0: Floats, n0: Floats, x1: Floats, n1: Floats, odds: Floats, emptied: float
) -> Floats:
    """Miettinen and Nurminen's z² of each table at an odds ratio.

    A cell that the fit leaves empty adds `emptied` to it.
    """
    a, b, c, d = x1, n1 - x1, x0, n0 - x0
    # The fit moves `gap` subjects from cells a and d to b and c.
    excess, slope = a * d - odds * b * c, a + d + odds * (b + c)
    gap = ratio(2 * excess, slope + np.sqrt(np.maximum(slope**2 - 4 * (1 - odds) * excess, 0)))
    fitted = np.array([a - gap, b + gap, c + gap, d - gap])
    return np.asarray(ratio(gap**2, fitted, emptied).sum(axis=0) * (1 - ratio(1.0, n0 + n1)))


def paired_difference_variance(down: Floats, up: Floats, n: Floats, difference: float) -> Floats:
    """Tango's variance of (up - down) / n, if the true difference is this one."""
    b = (2 * n - up + down) * difference - up - down
    root = np.sqrt(np.maximum(b * b + 8 * n * down * difference * (1 - difference), 0))
    falling = ratio(root - b, 4 * n)
    return ratio(np.maximum(2 * falling + difference * (1 - difference), 0), n)


def paired_ratio_interval(both: Floats, down: Floats, up: Floats, z: float) -> Interval:
    """Tang's score interval for (both + up) / (both + down). Pairs with no event play no part."""
    first, last, some = both + down, both + up, both + down + up

    def deviate(r: Floats) -> Floats:
        # The variance of last - r * first is the larger root of v² + bv + c.
        b = last - 2 * some * r + first * r * r
        c = some * r * (1 - r) * (first * r - last)
        root = np.sqrt((first * r * r - last) ** 2 + 4 * down * up * r * r)
        variance = np.where(b > 0, ratio(-2 * c, b + root), (root - b) / 2)  # neither cancels
        return standardised(last - r * first, variance)

    error = np.sqrt((down + up + 1) / ((first + 0.5) * (last + 0.5)))
    guess = np.log((last + 0.5) / (first + 0.5)) + BOTH_WAYS * z * error
    return _ratio_limits(last, first, deviate, z, guess)


def discordant_ratio_interval(down: Floats, up: Floats, z: float) -> Interval:
    """The exact interval for up / down, from that for the share of changes that are rises.

    The score interval covers too seldom where only a few pairs are discordant.
    """
    rises, falls = (
        np.where(x > 0, special.betaincinv(np.maximum(x, 1), other + 1, special.ndtr(-z)), 0.0)
        for x, other in ((up, down), (down, up))
    )
    return rises / (1 - rises), ratio(1 - falls, falls, np.inf)
