"""What every estimator takes and gives."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from catshift.engine.arrays import MISSING, Codes, Floats, Ints, tally
from catshift.engine.effects.intervals import Interval
from catshift.engine.effects.tallies import Measure, Observations, Tallies, tallied


@dataclass(frozen=True)
class Effects:
    """For each measure: its subjects, its first and last margin, and the effect with its limits."""

    n: Floats
    first: Floats
    last: Floats
    estimate: Floats
    interval: Callable[[float], Interval]  # from a normal quantile z to the confidence limits
    difference: Floats  # the same comparison as a difference, whatever the scale of `estimate`
    further: Mapping[str, np.ndarray] = field(default_factory=dict)  # columns of a result's table


@dataclass(frozen=True)
class Estimator(ABC):
    """One kind of effect under one design."""

    observations: Observations

    @abstractmethod
    def effects(self, tallies: Tallies) -> Effects:
        """The effects of some measures that have equally many values."""

    @abstractmethod
    def words(self, rows: Sequence[Measure]) -> str:
        """The kind of interval, as in "a two-sided {words}", with its citation."""

    def estimate(self, rows: Sequence[Measure]) -> Effects:
        """The effects of any measures."""
        parts = tallied(self.observations, rows)
        return _joined([(tallies.rows, self.effects(tallies)) for tallies in parts])

    def in_each_stratum(self, rows: Sequence[Measure], n_strata: int) -> Effects:
        """The effects in each stratum alone: all the measures of the first, then of the next."""
        everyone = self.observations
        assert everyone.stratum is not None
        pooled = replace(self, observations=replace(everyone, stratum=None))
        places = np.arange(n_strata * len(rows)).reshape(n_strata, len(rows))
        found = []
        if everyone.cluster is None and everyone.onset is None and everyone.weights is None:
            # The groups' counts say all, so a measure in a stratum is just one more row.
            for tallies in tallied(everyone, rows):
                apart = tallies.strata_as_rows(pooled.observations, n_strata)
                found.append((places[:, tallies.rows].ravel(), pooled.effects(apart)))
        else:
            for stratum in range(n_strata):
                subjects = pooled.observations.take(everyone.stratum == stratum)
                found.append((places[stratum], replace(self, observations=subjects).estimate(rows)))
        return _joined(found)


def _joined(found: Sequence[tuple[Ints, Effects]]) -> Effects:
    """All the effects, from some parts with the places of their rows."""
    order = np.argsort(np.concatenate([places for places, _ in found]))
    parts = [effects for _, effects in found]

    def joined(arrays: Sequence[Floats]) -> Floats:
        return np.concatenate(arrays)[order]

    def interval(z: float) -> Interval:
        lows, highs = zip(*(part.interval(z) for part in parts))
        return joined(lows), joined(highs)

    return Effects(
        n=joined([part.n for part in parts]),
        first=joined([part.first for part in parts]),
        last=joined([part.last for part in parts]),
        estimate=joined([part.estimate for part in parts]),
        interval=interval,
        difference=joined([part.difference for part in parts]),
        further={name: joined([part.further[name] for part in parts]) for name in parts[0].further},
    )


def pair_table(codes: Codes, counts: Ints, levels: int) -> Floats:
    """Subjects `[first level, last level]`, from one endpoint's codes `[subject, condition]`."""
    first, last = codes[:, 0], codes[:, -1]
    cells = first * np.int32(levels) + last
    cells[(first | last) < 0] = MISSING
    return tally(cells, levels * levels, counts).reshape(levels, levels)
