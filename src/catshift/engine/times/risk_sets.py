"""Who was at risk of each term on each day with an event, and who had it."""

from dataclasses import dataclass, replace

import numpy as np

from catshift.engine.arrays import Bools, Floats, Ints, ratio, totals
from catshift.engine.effects.tallies import Observations


@dataclass(frozen=True)
class RiskSets:
    """A set for each term, stratum and day with an event, in that order."""

    n_terms: int
    term: Ints  # [set]
    stratum: Ints  # [set]
    at_risk: Floats  # [set, group]
    events: Floats  # [set, group]

    def take(self, sets: Bools | Ints) -> "RiskSets":
        """Some of the sets."""
        return RiskSets(
            self.n_terms, self.term[sets], self.stratum[sets], self.at_risk[sets], self.events[sets]
        )

    def of_groups(self, groups: tuple[int, ...]) -> "RiskSets":
        """The sets in which these groups had an event, without the other groups."""
        some = replace(self, at_risk=self.at_risk[:, groups], events=self.events[:, groups])
        return some.take(some.events.sum(axis=1) > 0)

    def by_term(self, values: Floats) -> Floats:
        """Add `values [set]` up for each term."""
        return totals(self.term, values, self.n_terms)

    @property
    def effective_events(self) -> Floats:
        """Each set's events, times the correction for ties of a hypergeometric variance."""
        size, events = self.at_risk.sum(axis=1), self.events.sum(axis=1)
        return events * ratio(size - events, size - 1)

    def moments(self, scores: Floats) -> tuple[Floats, Floats, Floats]:
        """For each term, the sum of its events' group `scores`, and that sum's mean and variance.

        These are the log-rank test's.
        """
        shares = self.at_risk / self.at_risk.sum(axis=1, keepdims=True)
        mean = shares @ scores
        spread = (shares * (scores - mean[:, None]) ** 2).sum(axis=1)
        spread[spread < 1e-24 * np.ptp(scores) ** 2] = 0  # one score, but for rounding
        return (
            self.by_term(self.events @ scores),
            self.by_term(self.events.sum(axis=1) * mean),
            self.by_term(self.effective_events * spread),
        )


def risk_sets(observations: Observations) -> RiskSets:
    """A subject is at risk of a term up to and including its onset, or else its last day."""
    last_day, onset, group = observations.last_day, observations.onset, observations.group
    assert last_day is not None and onset is not None and group is not None
    counts, n_groups = observations.counts, observations.n_groups
    stratum = np.zeros_like(group) if observations.stratum is None else observations.stratum
    n_strata = int(stratum.max()) + 1
    cell = stratum.astype(np.int64) * n_groups + group

    # Only those who leave a term's risk sets before their last day differ between the terms: they
    # had its event, or were not examined for it and so never entered. Days are counted by rank.
    unexamined = observations.codes[:, 0] < 0
    who, term = np.nonzero((np.isfinite(onset) | unexamined) & (counts > 0)[:, None])
    had = ~unexamined[who, term]
    days = np.unique(np.r_[-np.inf, last_day, onset[who[had], term[had]]])
    last = np.searchsorted(days, last_day)
    leaves = np.searchsorted(days, np.where(had, onset[who, term], -np.inf))

    shape = (onset.shape[1], n_strata, len(days))
    of_event = np.ravel_multi_index((term[had], stratum[who[had]], leaves[had]), shape)
    keys, set_of_event = np.unique(of_event, return_inverse=True)
    set_term, set_stratum, set_day = np.unravel_index(keys, shape)
    place = set_of_event * n_groups + group[who[had]]
    events = totals(place, counts[who[had]], len(keys) * n_groups).reshape(-1, n_groups)

    def staying(cells: Ints, until: Ints, sizes: Ints, wanted: Ints) -> Ints:
        """The subjects of each `wanted` cell who stay until its set's day, or later."""
        ordered = cells * len(days) + until
        order = np.argsort(ordered)
        ordered, before = ordered[order], np.r_[0, np.cumsum(sizes[order])]
        start = np.searchsorted(ordered, wanted * len(days) + set_day[:, None])
        stop = np.searchsorted(ordered, (wanted + 1) * len(days))
        return before[stop] - before[start]

    set_cells = set_stratum[:, None] * n_groups + np.arange(n_groups)
    term_cell = term * n_strata * n_groups + cell[who]
    set_term_cells = set_term[:, None] * n_strata * n_groups + set_cells
    followed = staying(cell, last, counts, set_cells)
    leavers_followed = staying(term_cell, last[who], counts[who], set_term_cells)
    leavers_at_risk = staying(term_cell, leaves, counts[who], set_term_cells)
    at_risk = followed - leavers_followed + leavers_at_risk
    return RiskSets(onset.shape[1], set_term, set_stratum, at_risk.astype(float), events)
