"""The null distribution for two conditions: a random sign on each subject's differences."""

import numpy as np

from catshift.engine import lanes
from catshift.engine.arrays import Floats, Ints, distinct
from catshift.engine.designs.design import Stream
from catshift.engine.resampling.bits import random_words
from catshift.engine.resampling.exact import (
    Enumeration,
    Outcomes,
    best_split,
    convolution,
    fair_signs,
    halves,
)
from catshift.engine.resampling.lattice import on_lattice
from catshift.engine.resampling.subset_sums import BitPlanes
from catshift.engine.statistics.moments import Samples

_HEAVY = 2_048  # from this count on, one binomial draw is cheaper than a bit for each subject
_MOST_PATTERNS = 1_000
_MOST_ENUMERATED = 2_000_000
_MOST_MERGED = 10_000_000


class SignFlips:
    """Rows `[pattern, p]` with counts; a row and its negative are the same pattern."""

    def __init__(self, rows: Floats, counts: Ints) -> None:
        if rows.size <= _MOST_MERGED:
            lead = rows[np.arange(len(rows)), (rows != 0).argmax(axis=1)]
            rows, counts = distinct((rows * np.sign(lead)[:, None])[lead != 0], counts[lead != 0])
        self.rows, self.counts = rows, counts
        self._log_arrangements = float(counts.sum() * np.log(2))

    def sums(self) -> Stream:
        """Random sums `[p, resample]`."""
        heavy = self.counts >= _HEAVY
        planes = BitPlanes(self.rows[~heavy] if heavy.any() else self.rows, self.counts[~heavy])
        rows, counts = 2 * self.rows[heavy].T, self.counts[heavy, None]
        offset = -(self.counts @ self.rows)

        def draw(rng: np.random.Generator, size: int) -> Floats:
            sums = lanes.empty(len(offset), size)
            planes.sums(random_words(rng, planes.words, size), 2.0, offset, sums)
            sums = sums[:, :size]
            if len(counts):
                sums += rows @ rng.binomial(counts, 0.5, (len(counts), size))
            return sums

        p = len(offset)
        return Stream(
            draw, planes.cost + 60 * len(counts) + p * p / 16, p + planes.words + len(counts)
        )

    def samples(self, nanoseconds: float) -> Stream:
        """Random data sets, for a statistic that takes about `nanoseconds` on each."""

        def draw(rng: np.random.Generator, size: int) -> Samples:
            return self._with_heads(
                rng.binomial(self.counts[:, None], 0.5, (len(self.counts), size))
            )

        return Stream(draw, nanoseconds, 2 * len(self.rows) + self.rows.shape[1] ** 2)

    def _with_heads(self, heads: np.ndarray) -> Samples:
        weights = np.hstack([heads.T, self.counts - heads.T])
        return Samples.weighted(np.vstack([self.rows, -self.rows]), weights)

    def all_sums(self, outcome_cost: float, *, even: bool) -> Enumeration | None:
        """A plan to enumerate every sum."""
        if self._too_many(self.rows.shape[1]):
            return None
        steps, unit = on_lattice(self.rows)
        # A sign moves a sum by twice the row, so a pattern's sums span `count` times its steps.
        spans = np.abs(steps) * self.counts[:, None].astype(float)
        each = outcome_cost / 2 if even else outcome_cost
        cost, split = best_split(np.log1p(self.counts), spans, each)

        def build() -> tuple[Outcomes, Outcomes]:
            factors = [
                Outcomes(np.outer(2 * heads - heads[-1], row), logs)
                for row, (heads, logs) in zip(steps, map(fair_signs, self.counts))
            ]
            short, long = halves(factors, split, len(unit))
            return short.scaled(unit), (long.folded() if even else long).scaled(unit)

        return Enumeration(cost, build, self._log_arrangements)

    def all_samples(self, outcome_cost: float) -> Enumeration | None:
        """A plan to enumerate every data set."""
        size = len(self.rows)
        if self._too_many(size) or np.log1p(self.counts).sum() > 40:
            return None
        dimension = max(size, 1)
        factors = [
            Outcomes(np.outer(heads, np.eye(size)[index]), logs)
            for index, (heads, logs) in enumerate(map(fair_signs, self.counts))
        ]
        cost, build = convolution(factors, dimension, outcome_cost)
        return Enumeration(
            cost,
            build,
            self._log_arrangements,
            lambda heads: self._with_heads(np.rint(heads[:size])),
        )

    def _too_many(self, dimension: int) -> bool:
        return len(self.rows) > _MOST_PATTERNS or self.counts.sum() * dimension > _MOST_ENUMERATED
