"""Risk ratios and odds ratios of rates: between groups, within strata, and in pairs."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from catshift.engine.effects import proportions
from catshift.engine.effects.differences import GroupDifference, PairedDifference, of_tables
from catshift.engine.effects.estimators import Effects
from catshift.engine.effects.proportions import TwoGroups, quotient
from catshift.engine.effects.tallies import Measure, Tallies


class GroupRatio(GroupDifference):
    """The last group's rate over the first's."""

    def effects(self, tallies: Tallies) -> Effects:
        tables = TwoGroups.of(*tallies.ends())
        first, last = tables.rates()
        estimate = quotient(last, first)
        return replace(super().effects(tallies), estimate=estimate, interval=tables.ratio_interval)

    def words(self, rows: Sequence[Measure]) -> str:
        return of_tables("a ratio of proportions", self.observations.stratum is not None)


class GroupOddsRatio(GroupDifference):
    """The last group's odds over the first's."""

    def effects(self, tallies: Tallies) -> Effects:
        tables, plain = TwoGroups.of(*tallies.ends()), self.observations.stratum is None
        interval = tables.odds_ratio_interval if plain else tables.common_odds_ratio_interval
        return replace(super().effects(tallies), estimate=tables.odds_ratio(), interval=interval)

    def words(self, rows: Sequence[Measure]) -> str:
        if self.observations.stratum is None:
            return of_tables("an odds ratio", False)
        return (
            "interval for the Mantel-Haenszel odds ratio (Mantel and Haenszel 1959; Robins, "
            "Breslow and Greenland 1986)"
        )


class PairedRatio(PairedDifference):
    """The rate under the last condition over that under the first."""

    def effects(self, tallies: Tallies) -> Effects:
        down, _, up = tallies.counts[:, 0].T
        both = np.round(tallies.before[:, 0] - down)
        return replace(
            super().effects(tallies),
            estimate=quotient(both + up, both + down),
            interval=partial(proportions.paired_ratio_interval, both, down, up),
        )

    def words(self, rows: Sequence[Measure]) -> str:
        return "score interval for a ratio of paired proportions (Tang, Tang and Chan 2003)"


class PairedOddsRatio(PairedDifference):
    """The odds ratio within a subject: those who gained the event over those who lost it."""

    def effects(self, tallies: Tallies) -> Effects:
        down, _, up = tallies.counts[:, 0].T
        interval = partial(proportions.discordant_ratio_interval, down, up)
        return replace(super().effects(tallies), estimate=quotient(up, down), interval=interval)

    def words(self, rows: Sequence[Measure]) -> str:
        return (
            "exact interval (Clopper and Pearson 1934) for the odds ratio within subjects, which "
            "is the ratio of the two kinds of discordant pair"
        )
