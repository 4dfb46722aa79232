"""Score intervals for means of bounded outcomes, and for sums of them. None has zero width."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from catshift.engine.arrays import Floats, ratio

Interval = tuple[Floats, Floats]

BOTH_WAYS = np.array([[-1.0], [1.0]])  # a first axis: towards the lower limit, and the upper
_SECANT_STEPS, _MOST_STEPS = 12, 140
_STEPS_BEYOND = 0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 8.0, 12.0


def solve(
    deviate: Callable[[Floats], Floats],
    target: Floats | float,
    start: Floats,
    stop: Floats,
    guess: Floats,
) -> Floats:
    """Where each `deviate` reaches its `target`, as it rises from 0 at `start` towards `stop`.

    It is `stop` if the deviate never gets there. This is the secant method from a first `guess`.
    The bracket is halved instead where a step would leave it, and every other time after a dozen.
    """
    below, above = start, stop
    before, excess_before = start, np.negative(target)
    point, found = guess, np.zeros(np.shape(guess), dtype=bool)
    for step in range(_MOST_STEPS):
        trusted = step < _SECANT_STEPS or step % 2 == 0
        within = (np.minimum(below, above) < point) & (point < np.maximum(below, above))
        point = np.where(found, before, np.where(within & trusted, point, (below + above) / 2))
        excess = deviate(point) - target
        short = excess <= 0
        below, above = np.where(short, point, below), np.where(short, above, point)
        with np.errstate(all="ignore"):  # a step that is not finite is not within the bracket
            secant = point - excess * (point - before) / (excess - excess_before)
        miss, rounding = np.abs(excess), 1e-14 * np.abs(point)
        stalled = (np.abs(secant - point) <= rounding) & (miss <= 1e-3 * target)
        found |= stalled | (miss <= 1e-11 * target) | (np.abs(above - below) <= rounding)
        if found.all():
            return point
        before, excess_before, point = point, excess, secant
    return before


def solve_for_log(
    deviate: Callable[[Floats], Floats],
    z: Floats | float,
    start: Floats,
    stop: Floats,
    guess: Floats,
) -> Floats:
    """As `solve`, for the log of a ratio.

    The search is over the square root of the ratio, or of its inverse on the way down. A score
    statistic is nearly straight in that, even where the estimate is 0 or infinite.
    """
    power = np.where(stop < start, -2.0, 2.0)
    roots = (np.exp(log / power) for log in (start, stop, np.clip(guess, -200, 200)))
    return power * np.log(solve(lambda root: deviate(power * np.log(root)), z, *roots))


def outermost(
    deviate: Callable[[Floats], Floats],
    z: Floats | float,
    limit: Floats,
    stop: Floats,
    unit: Floats | float = 1.0,
) -> Floats:
    """Move each `limit` out to the last value before `stop` whose `deviate` is `z`.

    Where strata or risk sets divide their subjects very differently, a deviate can pass `z` and
    fall below it again. This looks for that at 0, which is no effect, and some `unit`s further on.
    """
    side, low, high = np.sign(stop - limit), np.minimum(limit, stop), np.maximum(limit, stop)
    accepted = limit
    for point in (np.zeros_like(limit), *(limit + side * unit * step for step in _STEPS_BEYOND)):
        trial = np.clip(point, low, high)
        further = side * (trial - accepted) > 0
        accepted = np.where(further & (deviate(trial) <= z), trial, accepted)
    moved = accepted != limit
    if not moved.any():
        return limit
    return solve(deviate, z, accepted, np.where(moved, stop, limit), accepted + side * unit)


def standardised(distance: Floats, variance: Floats) -> Floats:
    """A distance in standard errors, without its sign; infinite where it has no variance."""
    return np.sqrt(ratio(distance * distance, variance, np.inf))


def mean_interval(values: Floats, counts: Floats, z: float) -> Interval:
    """Invert Pearson's X² for the mean of each row's possible `values [row, value]`.

    On 0 and 1 this is Wilson's interval. On a pair's differences -1, 0 and 1 it is Tango's, and on
    differences of scores it extends Tango's to an ordinal outcome.
    """
    limits = _upper_mean(np.vstack([-values, values]), np.vstack([counts, counts]), z)
    return -limits[: len(values)], limits[len(values) :]


def _upper_mean(values: Floats, counts: Floats, z: float) -> Floats:
    """The highest mean at which X² is no more than z².

    The fit at a higher mean multiplies each value's share by v / (v - d), where d is that value
    less the observed mean. Then X² / n is the sum of share * d² / (v - d), over v. The least v
    is the top value's d: if nobody has that value, the fit gets further by moving subjects to it.
    """
    n, top = counts.sum(axis=1), values.max(axis=1)
    subjects = np.where(n > 0, n, 1.0)
    shares, allowed = counts / subjects[:, None], z * z / subjects  # the X² / n that is allowed
    mean = (shares * values).sum(axis=1)
    d = (values - mean[:, None]) * (counts > 0)
    squares = shares * d * d

    # Start below the root: at the largest v for which one value alone gives the allowed X².
    alone = d / 2 + np.sqrt(d * d / 4 + squares / allowed[:, None])
    v = np.maximum(alone.max(axis=1), top - mean)
    for _ in range(_MOST_STEPS):
        # The sum's reciprocal is concave and nearly straight in v. With its tangent in its place
        # the equation is a quadratic, whose root is nearer and still below.
        gaps = np.maximum(v[:, None] - d, 1e-100)
        terms = squares / gaps
        total = terms.sum(axis=1)
        run = ratio(total, (terms / gaps).sum(axis=1))
        pole = v - run
        nearer = np.maximum(v, pole / 2 + np.sqrt(pole * pole / 4 + total * run / allowed))
        v, moved = nearer, nearer - v
        if not (moved > 1e-8 * run).any():
            break
    return np.where(n > 0, np.minimum(mean + v * allowed / (1 + allowed), top), top)


@dataclass(frozen=True)
class Means:
    """A weighted sum of the means of independent samples, for each row."""

    values: Floats  # [row, sample, value]: those that are possible; one sample stands for all
    counts: Floats  # [row, sample, value]
    weights: Floats  # [row, sample]

    @property
    def each(self) -> Floats:
        """The samples' means `[row, sample]`."""
        return ratio((self.counts * self.values).sum(axis=2), self.counts.sum(axis=2))

    def variance(self) -> Floats:
        """Of the sum, as the samples' own spread gives it."""
        squares = (self.counts * (self.values - self.each[:, :, None]) ** 2).sum(axis=2)
        return (self.weights**2 * ratio(squares, self.counts.sum(axis=2) ** 2)).sum(axis=1)

    def inflated(self, factor: Floats) -> "Means":
        """As if each row had only as many subjects as make its variance `factor` times as large."""
        return replace(self, counts=self.counts / factor[:, None, None])

    def around(self, estimate: Floats, z: float) -> Interval:
        """Add the distances to the samples' own limits in quadrature (MOVER).

        For two samples of 0 and 1 this is Newcombe's interval; for one, it is `mean_interval`.
        """
        width = self.counts.shape[2]
        values = np.broadcast_to(self.values, self.counts.shape).reshape(-1, width)
        limits = mean_interval(values, self.counts.reshape(-1, width), z)
        moves = self.weights * (np.reshape(limits, (2, *self.weights.shape)) - self.each)
        down, up = np.abs(moves.min(axis=0)), np.abs(moves.max(axis=0))
        return estimate - np.hypot.reduce(down, axis=1), estimate + np.hypot.reduce(up, axis=1)
