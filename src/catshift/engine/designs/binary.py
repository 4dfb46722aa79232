"""The null distribution of an endpoint with two values, which needs no enumeration of tables.

In pairs the number of rises is binomial. In groups the events are hypergeometric in each stratum.
These give what `Differences` and `Stratified` would, for a small part of the cost.
"""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from catshift.engine.arrays import Floats, Ints, totals
from catshift.engine.designs.design import NullSums
from catshift.engine.designs.units import Units
from catshift.engine.resampling.exact import fair_signs, normalised

# Rough nanoseconds: for an outcome, and for a pair of them where strata are added up.
_OUTCOME, _PAIR = 100, 30
# With three or more groups, a longer list may be cheaper with its equal sums merged.
_MOST_TABLES = 40_000
_LOG_TINY = -700.0  # smaller probabilities underflow


@dataclass(frozen=True)
class DiscordantPairs:
    """An endpoint on which `count` pairs differ, all by the same amount."""

    count: int

    @property
    def cost(self) -> float:
        """Rough nanoseconds for its distribution."""
        return _OUTCOME * (self.count + 1)

    def null_sums(self) -> NullSums:
        """The rises less the falls."""
        rises, log_weights = fair_signs(self.count)
        return NullSums(2.0 * rises[None] - self.count, log_weights, np.ones((1, 1)) * self.count)


class _Stratum(NamedTuple):
    events: int
    sizes: tuple[int, ...]  # of the groups

    def possible(self, group: int) -> range:
        """The numbers of events that one group can have."""
        size, others = self.sizes[group], sum(self.sizes) - self.sizes[group]
        return range(max(self.events - others, 0), min(self.events, size) + 1)

    def n_tables(self) -> int:
        """A bound on the number of ways in which the groups can share the events."""
        n = sum(self.sizes)
        rarer = min(self.events, n - self.events)
        return math.prod([min(rarer, size, n - size) + 1 for size in self.sizes[1:]])

    def tables(self) -> tuple[Ints, Floats]:
        """Those ways `[group, table]`, and their log probabilities."""
        later = [self.possible(group) for group in range(1, len(self.sizes))]
        grid = np.indices([len(each) for each in later]).reshape(len(later), -1)
        grid += [[each.start] for each in later]
        first = self.events - grid.sum(axis=0)
        events = np.vstack([first, grid])[:, (first >= 0) & (first <= self.sizes[0])]
        others = np.array(self.sizes)[:, None] - events
        log_factorials = special.gammaln(events + 1) + special.gammaln(others + 1)
        return events, normalised(-log_factorials.sum(axis=0))


@dataclass(frozen=True)
class EventMargins:
    """An endpoint's events and subjects, in the strata where it and the groups both vary."""

    strata: tuple[_Stratum, ...]
    basis: tuple[tuple[float, ...], ...]  # [contrast, group]
    conditional: bool  # a stratum's covariance has the divisor n - 1, and not n

    @classmethod
    def of(cls, units: Units, term: int, *, conditional: bool) -> "EventMargins | None":
        """None if the term has more than two values, or its tables are better enumerated."""
        features, shape = units.features, units.sizes.shape
        block, *further = features.blocks_of(term)
        if further or features.blocks[block].shape[1] > 1:
            return None
        codes = units.codes[:, features.sources[block]]
        seen = codes >= 0
        values, counts = features.blocks[block][codes[seen], 0], units.counts[seen]
        if not len(values):
            return None
        is_event = values == values.max()
        if not (is_event | (values == values.min())).all():
            return None

        stratum = units.stratum[seen]
        cell = stratum * shape[1] + units.group[seen]
        sizes = totals(cell, counts, units.sizes.size).astype(np.int64).reshape(shape)
        events = totals(stratum, counts * is_event, shape[0]).astype(np.int64)
        n = sizes.sum(axis=1)
        varies = (events > 0) & (events < n) & (sizes.max(axis=1) < n)
        strata = sorted(map(_Stratum, events[varies].tolist(), map(tuple, sizes[varies].tolist())))
        if shape[1] > 2 and (len(strata) > 1 or sum(x.n_tables() for x in strata) > _MOST_TABLES):
            return None
        # With a contrast for every group, the first follows from the others.
        basis = units.basis[1:] if len(units.basis) == shape[1] else units.basis
        return cls(tuple(strata), tuple(map(tuple, basis.tolist())), conditional)

    @functools.cached_property
    def cost(self) -> float:
        """Rough nanoseconds for its distribution."""
        lengths = [stratum.n_tables() for stratum in self.strata]
        pairs = (sum(lengths) ** 2 - sum(length**2 for length in lengths)) / 2
        return _OUTCOME * sum(lengths) + _PAIR * pairs

    def null_sums(self) -> NullSums:
        """The contrasts of the groups' events, less their expectation."""
        basis = np.array(self.basis)
        if not self.strata:
            return NullSums(0 * basis[:, :1], np.zeros(1), np.zeros((len(basis), len(basis))))
        events, sizes = (np.array(part, dtype=float) for part in zip(*self.strata))
        n = sizes.sum(axis=1)
        centred = basis - (sizes @ basis.T / n[:, None])[:, :, None]  # [stratum, contrast, group]
        variance = events * (n - events) / n / (n - self.conditional)
        covariance = np.einsum("h,hcg,hg,hdg->cd", variance, centred, sizes, centred)

        if len(self.strata) == 1:
            by_group, log_weights = self.strata[0].tables()
        else:
            in_second, log_weights = _total_in_second(events, sizes)
            by_group = np.array([events.sum() - in_second, in_second])
        expected = events / n @ sizes
        return NullSums(basis @ (by_group - expected[:, None]), log_weights, covariance)


def _total_in_second(events: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """The events in the second of two groups over all strata, and their log probabilities."""
    first, second = sizes.T
    fewest, most = np.maximum(events - first, 0), np.minimum(events, second)
    lengths = (most - fewest).astype(np.int64) + 1
    stops = np.cumsum(lengths)
    h = np.repeat(np.arange(len(events)), lengths)  # each stratum's counts, end to end
    count = most[h] - (stops[h] - 1 - np.arange(len(h)))
    logs = _log_choose(second[h], count) + _log_choose(first[h], events[h] - count)
    logs -= _log_choose(first + second, events)[h]
    log_weights = _convolved(logs, stops - lengths)
    return fewest.sum() + np.arange(len(log_weights)), log_weights


def _log_choose(n: Floats, k: Floats) -> Floats:
    return np.asarray(special.gammaln(n + 1) - special.gammaln(k + 1) - special.gammaln(n - k + 1))


def _convolved(logs: Floats, starts: Ints) -> Floats:
    """The log probabilities of a sum of counts, from each one's own, which begin at `starts`."""
    parts = list(map(slice, starts, [*starts[1:], len(logs)]))
    if np.minimum.reduceat(logs, starts).sum() > _LOG_TINY:
        chances = np.exp(logs)
        return np.asarray(np.log(functools.reduce(np.convolve, (chances[x] for x in parts))))
    total = np.zeros(1)
    for part in parts:
        short, long = sorted((total, logs[part]), key=len)
        total = np.full(len(short) + len(long) - 1, -np.inf)
        for start, log_weight in enumerate(short):
            window = total[start : start + len(long)]
            np.logaddexp(window, long + log_weight, out=window)
    return total
