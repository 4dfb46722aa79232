"""Exact null distributions, as all sums of an outcome from each of two lists.

Equal partial sums are merged while patterns are added, which suits few endpoints and many
subjects. Two half-length lists suit many endpoints and few subjects. A cost estimate that depends
on the data alone chooses the split; one list is the split with an empty half.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from catshift.engine.arrays import Batch, Floats, Ints, Words
from catshift.engine.resampling.lattice import on_lattice

_MOST_NUMBERS = 4e7  # in one list of partial sums
_LOG_CEILING = 200.0


@dataclass(frozen=True)
class Outcomes:
    """Possible values `[outcome, dimension]` and the logs of their probabilities."""

    values: np.ndarray
    log_weights: Floats

    @classmethod
    def zero(cls, dimension: int) -> "Outcomes":
        """The sum of nothing."""
        return cls(np.zeros((1, dimension), dtype=np.int64), np.zeros(1))

    def __len__(self) -> int:
        return len(self.values)

    def merged(self) -> "Outcomes":
        """Join outcomes with equal whole-number values, recognised by a 128-bit hash."""
        keys = _hashes(self.values)
        order = np.argsort(keys[:, 0])
        keys, logs = keys[order], self.log_weights[order]
        first = np.append(True, (keys[1:, 0] != keys[:-1, 0]) | (keys[1:, 1] != keys[:-1, 1]))
        starts = np.flatnonzero(first)
        top = np.maximum.reduceat(logs, starts)
        rest = np.add.reduceat(np.exp(logs - top[np.cumsum(first) - 1]), starts)
        return Outcomes(self.values[order[starts]], top + np.log(rest))

    def plus(self, other: "Outcomes") -> "Outcomes":
        """The distribution of the sum with an independent `other`."""
        values = (self.values[:, None] + other.values).reshape(-1, self.values.shape[1])
        return Outcomes(values, (self.log_weights[:, None] + other.log_weights).ravel()).merged()

    def folded(self) -> "Outcomes":
        """Keep one of each pair v, -v at twice the weight: enough for an even statistic."""
        lead = self.values[np.arange(len(self)), (self.values != 0).argmax(axis=1)]
        return Outcomes(
            self.values[lead >= 0], (self.log_weights + np.log(2) * (lead > 0))[lead >= 0]
        )

    def scaled(self, unit: Floats) -> "Outcomes":
        """Back from the lattice to real values."""
        return Outcomes(self.values * unit, self.log_weights)


@dataclass(frozen=True)
class Enumeration:
    """A plan to enumerate a null distribution, and its estimated cost in nanoseconds.

    `decode` turns summed values `[dimension, outcome]` into a batch of resamples; without it they
    are the sums themselves. `log_arrangements` is the log count of equally likely arrangements.
    """

    cost: float
    build: Callable[[], tuple[Outcomes, Outcomes]]
    log_arrangements: float
    decode: Callable[[Floats], Batch] | None = None


def _hashes(values: Ints) -> Words:
    return values.view(np.uint64) @ _multipliers(values.shape[1])


@functools.lru_cache(maxsize=64)
def _multipliers(dimension: int) -> Words:
    return np.random.PCG64(0).random_raw((dimension, 2)) | np.uint64(1)


def enumeration_cost(log_lengths: Floats, dimension: int) -> Floats:
    """Nanoseconds to make and merge lists of these lengths; infinite where one would not fit."""
    lengths = np.exp(np.minimum(log_lengths, _LOG_CEILING))
    fits = lengths * (dimension + 6) <= _MOST_NUMBERS
    return np.where(fits, 6e4 + lengths * (80 + 8 * dimension), np.inf)


def growth(log_choices: Floats, log_caps: Floats, repeats: Ints | int = 1) -> tuple[Floats, Floats]:
    """Bounds on the log length of a list after each step: before merging, and after.

    `repeats` counts how often each step's factor has come so far. Equal factors give fewer distinct
    sums, since their order does not matter.
    """
    distinct = np.log1p(np.expm1(np.minimum(log_choices, _LOG_CEILING)) / repeats)
    lengths = [0.0]
    for choices, cap in zip(distinct.tolist(), log_caps.tolist()):
        lengths.append(min(lengths[-1] + choices, cap))
    after = np.array(lengths)
    return after[:-1] + log_choices, after


def fair_signs(count: int) -> tuple[Ints, Floats]:
    """The number of heads in `count` tosses, and its log probability."""
    heads = np.arange(count + 1)
    logs = -special.gammaln(heads + 1) - special.gammaln(count - heads + 1)
    return heads, normalised(logs)


def normalised(logs: Floats) -> Floats:
    """Log weights as log probabilities. SciPy's logsumexp is slow for many short lists."""
    logs = logs - logs.max()
    return logs - np.log(np.exp(logs).sum())


def convolution(
    factors: Sequence[Outcomes],
    dimension: int,
    outcome_cost: float,
    *,
    kinds: Ints | None = None,
) -> tuple[float, Callable[[], tuple[Outcomes, Outcomes]]]:
    """Plan the sum of independent `factors`, at `outcome_cost` nanoseconds per evaluated outcome.

    Factors of one of the sorted `kinds` have the same values.
    """
    rows = np.vstack([np.zeros((0, dimension)), *(factor.values for factor in factors)])
    steps, unit = on_lattice(rows)
    parts = np.split(steps, np.cumsum([len(factor) for factor in factors]))[:-1]
    whole = [Outcomes(part, factor.log_weights) for part, factor in zip(parts, factors)]
    sizes = np.log([len(part) for part in parts])
    gaps = np.gcd.reduce(np.vstack([steps[:0], *(part - part[0] for part in parts)]), axis=0)
    spans = np.array([np.ptp(part, axis=0) for part in parts]).reshape(-1, dimension)
    spans = spans / np.maximum(gaps, 1)
    cost, split = best_split(sizes, spans, outcome_cost, kinds)

    def build() -> tuple[Outcomes, Outcomes]:
        short, long = halves(whole, split, dimension)
        return short.scaled(unit), long.scaled(unit)

    return cost, build


def best_split(
    log_lengths: Floats, spans: Floats, outcome_cost: float, kinds: Ints | None = None
) -> tuple[float, int]:
    """The cost and the place of the best cut of factors that span `[factor, dimension]` steps."""

    def half(order: slice) -> tuple[Floats, Floats]:
        caps = np.log1p(np.cumsum(spans[order], axis=0)).sum(axis=1)
        unmerged, merged = growth(
            log_lengths[order], caps, 1 if kinds is None else _repeats(kinds[order])
        )
        return np.append(0, np.cumsum(enumeration_cost(unmerged, spans.shape[1]))), merged

    (left_cost, left), (right_cost, right) = half(slice(None)), half(slice(None, None, -1))
    pairs = np.exp(np.minimum(left + right[::-1], _LOG_CEILING))
    costs = left_cost + right_cost[::-1] + outcome_cost * pairs
    split = int(np.argmin(costs))
    return float(costs[split]), split


def _repeats(kinds: Ints) -> Ints:
    """1, 2, 3, ... along each run of equal kinds."""
    place = np.arange(len(kinds))
    return place + 1 - np.maximum.accumulate(place * (np.diff(kinds, prepend=-1) != 0))


def halves(factors: Sequence[Outcomes], split: int, dimension: int) -> list[Outcomes]:
    """The sums of the factors before `split` and of the rest, the shorter list first."""
    both = _total(factors[:split], dimension), _total(factors[split:][::-1], dimension)
    return sorted(both, key=len)


def _total(factors: Sequence[Outcomes], dimension: int) -> Outcomes:
    total = Outcomes.zero(dimension)
    for factor in factors:
        total = total.plus(factor)
    return total
