"""The null distribution for three or more conditions: shuffle each subject's conditions."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from catshift import limits
from catshift.engine.arrays import Bools, Floats, Ints, distinct
from catshift.engine.designs.design import Stream
from catshift.engine.features import contrasted
from catshift.engine.resampling import order_tables
from catshift.engine.resampling.bits import kernel_seed
from catshift.engine.resampling.exact import Enumeration, Outcomes, convolution
from catshift.engine.resampling.order_tables import OrderTables
from catshift.engine.resampling.shuffles import ShuffledMoments
from catshift.engine.resampling.swaps import Sampler, SwappedPlanes
from catshift.engine.statistics.moments import Samples
from catshift.messages import option

_MOST_ARRANGED = 7  # conditions whose orders are enumerated
_MOST_ENUMERATED = 500_000
_MOST_SHUFFLED = 20_000_000
_NUMBERS_OVER_TABLES = 5  # how much longer a subject takes to shuffle than to look up

_Tallies = Callable[[np.random.Generator, int], Floats]


@dataclass(frozen=True)
class _Shuffles:
    """A batch whose rows are never stored: `moments` is as in `Samples`."""

    moments: Callable[[Ints], tuple[Floats, Floats]]


class ConditionPermutations:
    """Patterns of centred features `[pattern, condition, feature]`, with counts.

    The conditions that have anything `observed [pattern, condition, endpoint]` take part in the
    shuffle. A subject's row is `contrasts [contrast, condition]` of its features, flattened.
    """

    def __init__(self, centred: Floats, observed: Bools, counts: Ints, contrasts: Floats) -> None:
        self.centred, self.counts = centred, counts
        self.present = np.asarray(observed.any(axis=2))
        self._complete = (observed == observed[:, :1]).all(axis=(1, 2)) & self.present[:, 0]
        self.contrasts = np.ascontiguousarray(contrasts)
        self.p = len(contrasts) * centred.shape[2]
        self._sizes = self.present.sum(axis=1)
        self._orders = special.factorial(self._sizes)

    def _arranged(self, pattern: int) -> Outcomes:
        """The distinct rows that shuffling one subject can give."""
        orders = _orders_of(self.present[pattern])
        rows = contrasted(self.contrasts, self.centred[pattern][orders])
        rows, counts = distinct(rows, np.ones(len(rows), dtype=np.int64))
        return Outcomes(rows, np.log(counts / len(orders)))

    def _split(self, cheap: int) -> tuple[Ints, Floats, _Tallies]:
        """The counts to shuffle one by one; and the rows of other patterns, with their sampler.

        A pattern with `cheap` subjects for each order needs one multinomial draw for them all.
        """
        heavy = (self._sizes <= _MOST_ARRANGED) & (self.counts > cheap * self._orders)
        arranged = [self._arranged(index) for index in np.flatnonzero(heavy).tolist()]
        shared = np.vstack([np.empty((0, self.p)), *(part.values for part in arranged)])
        light = np.where(heavy, 0, self.counts)
        remedy = f"Use {option('method', 'asymptotic')}."
        limits.check(int(light.sum()), _MOST_SHUFFLED, "subjects to shuffle", remedy)

        def tallies(rng: np.random.Generator, size: int) -> Floats:
            parts = [
                rng.multinomial(count, special.softmax(part.log_weights), size)
                for part, count in zip(arranged, self.counts[heavy])
            ]
            return np.hstack([np.empty((size, 0)), *parts])

        return light, shared, tallies

    def stream(self, *, studentised: bool) -> Stream:
        """Random sums `[p, resample]`, or if `studentised` a batch that has `moments`."""
        return self._moments() if studentised else self._sums()

    def _sums(self) -> Stream:
        light, shared, tallies = self._split(128)
        planes = SwappedPlanes(self.centred, self.present, light, self.contrasts)
        shuffled = planes.sampler(np.empty((0, 2), dtype=np.int64))

        def draw(rng: np.random.Generator, size: int) -> Floats:
            sums = shuffled(kernel_seed(rng), size)
            if len(shared):
                sums += shared.T @ tallies(rng, size).T
            return sums

        cost = planes.cost + len(shared) * (self.p + 50) + self.p**2 / 16 + 1
        return Stream(draw, cost, 3 * self.p + len(shared))

    def _moments(self) -> Stream:
        light, shared, tallies = self._split(32)
        prepared: dict[bytes, list[Sampler]] = {}

        def draw(rng: np.random.Generator, size: int) -> _Shuffles:
            seeds, weights = (kernel_seed(rng), kernel_seed(rng)), tallies(rng, size)

            def moments(entries: Ints) -> tuple[Floats, Floats]:
                if (key := entries.tobytes()) not in prepared:
                    prepared[key] = self._samplers(light, entries)
                total, *rest = (sampler(seed, size) for sampler, seed in zip(prepared[key], seeds))
                if len(shared):
                    rest.append(np.hstack(Samples.weighted(shared, weights).moments(entries)).T)
                for part in rest:
                    total += part
                return total[: self.p].T, total[self.p :].T

            return _Shuffles(moments)

        # Forms of very many columns read only a band of the covariance.
        entries = self.p * (self.p if self.p <= 100 else 10) / 2
        cost = light.sum() * (self.p / 16 + entries / 100) + len(shared) * (entries + 50) + 1
        return Stream(draw, cost, 2 * (self.p + entries) + len(shared))

    def _samplers(self, counts: Ints, entries: Ints) -> list[Sampler]:
        """The quickest way to the sums and products that suits these subjects.

        That is tables for them all; or else bits for the complete ones, and numbers for the rest.
        """
        conditions, totals = self.present.shape[1], self.p + len(entries)
        rest, planes = counts > 0, None
        if (whole := rest & self._complete).any():
            centred = self.contrasts - self.contrasts.mean(axis=1, keepdims=True)
            planes = SwappedPlanes(self.centred[whole], self.present[whole], counts[whole], centred)
            if planes.can_multiply(entries):
                rest = rest & ~whole
            else:
                planes = None

        by_table = order_tables.cost_of_subject(conditions, totals)
        otherwise = _NUMBERS_OVER_TABLES * by_table * counts[rest].sum()
        otherwise += planes.cost_with(entries) if planes else 0
        if by_table * counts.sum() < otherwise and (tables := self._tables(counts, entries)):
            return [tables]

        samplers: list[Sampler] = [planes.sampler(entries)] if planes else []
        if rest.any() or not samplers:
            data = self.centred[rest], self.present[rest], counts[rest], self.contrasts
            samplers.append(ShuffledMoments(*data, entries))
        return samplers

    def _tables(self, counts: Ints, entries: Ints) -> OrderTables | None:
        conditions, patterns = self.present.shape[1], np.flatnonzero(counts)
        if not order_tables.fit(int(counts.sum()), conditions, self.p + len(entries)):
            return None
        # A subject who lacks a condition has fewer orders, each of which comes equally often.
        shape = math.factorial(conditions), conditions
        kinds, kind = np.unique(self.present[patterns], axis=0, return_inverse=True)
        orders = np.array([np.resize(_orders_of(present), shape) for present in kinds])
        arranged = self.centred[patterns[:, None, None], orders[kind.ravel()]]
        return OrderTables.of(contrasted(self.contrasts, arranged), counts[patterns], entries)

    def samples(self, nanoseconds: float) -> Stream:
        """Random data sets, for a statistic that takes about `nanoseconds` on each."""
        light, shared, tallies = self._split(1)
        subjects = np.repeat(np.arange(len(light)), light)
        present = self.present[subjects]
        back = np.argsort(np.argsort(~present, axis=1, kind="stable"), axis=1)[None]

        def draw(rng: np.random.Generator, size: int) -> Samples:
            # The present conditions in random order, and then the absent, go back to their places.
            ranked = np.argsort(rng.random((size, *present.shape)) + ~present, axis=2)
            orders = np.take_along_axis(ranked, back, axis=2)
            rows = contrasted(self.contrasts, self.centred[subjects[:, None], orders])
            starts = np.arange(size + 1) * len(subjects)
            return Samples(shared, tallies(rng, size), rows.reshape(-1, self.p), starts)

        return Stream(draw, nanoseconds, 2 * len(subjects) * self.p + len(shared) + self.p**2)

    def enumeration(self, outcome_cost: float, *, studentised: bool) -> Enumeration | None:
        """A plan to enumerate every sum, or every data set if `studentised`."""
        n_rows = self._orders @ self.counts
        if self._sizes.max(initial=0) > _MOST_ARRANGED or n_rows * self.p > _MOST_ENUMERATED:
            return None
        if self.counts.sum() > (60 if studentised else 1_000):
            return None
        parts = [self._arranged(index) for index in range(len(self.counts))]
        decode, dimension = None, self.p
        if studentised:  # the outcome is how many subjects have each row
            stacked = np.vstack([np.zeros((1, self.p)), *(part.values for part in parts)])
            rows, index = np.unique(stacked, axis=0, return_inverse=True)
            dimension = len(rows)
            if n_rows * dimension > _MOST_ENUMERATED:
                return None
            places = np.split(index.ravel()[1:], np.cumsum([len(part) for part in parts]))
            parts = [Outcomes(np.eye(dimension)[i], p.log_weights) for i, p in zip(places, parts)]

            def decode(tallies: Floats) -> Samples:
                return Samples.weighted(rows, np.rint(tallies.T))

        # Subjects whose responses differ only in order can give the same rows.
        numbered: dict[bytes, int] = {}
        kind = np.array(
            [numbered.setdefault(part.values.tobytes(), len(numbered)) for part in parts],
            dtype=np.int64,
        )
        order = np.argsort(kind, kind="stable")
        subjects = np.repeat(order, self.counts[order])
        cost, build = convolution(
            [parts[k] for k in subjects], dimension, outcome_cost, kinds=kind[subjects]
        )
        return Enumeration(cost, build, float(self.counts @ np.log(self._orders)), decode)


def _orders_of(present: Bools) -> Ints:
    """Every order `[order, condition]` that leaves the absent conditions in place."""
    slots = np.flatnonzero(present)
    orders = np.tile(np.arange(len(present)), (math.factorial(len(slots)), 1))
    orders[:, slots] = list(itertools.permutations(slots))
    return orders
