"""The test of interaction that suits a stratified study, for each measure and contrast."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from catshift.choices import Effect
from catshift.engine.arrays import Bools, Floats, Ints, ratio
from catshift.engine.effects import interaction
from catshift.engine.effects.hazards import contrast_of
from catshift.engine.effects.interaction import Interaction
from catshift.engine.effects.superiority import ridits
from catshift.engine.effects.tallies import CellIndex, Measure, Observations, Tallies, tallied

# A stratum is compared if it has this many subjects, or clusters, on each side of the contrast.
# Thousands of smaller ones, such as matched pairs, would add up the errors of chi-square.
FEWEST_UNITS = 5


@dataclass(frozen=True)
class Heterogeneity:
    """Some measures' tests in one contrast."""

    rows: Ints  # their places among all the measures
    group: int | None  # the one that is compared with the first; None for a trend
    test: Interaction
    differences: Floats  # [row, stratum]: of means, slopes, or z; NaN where it was not compared


def tests(
    observations: Observations, rows: Sequence[Measure], effect: Effect
) -> Iterator[Heterogeneity]:
    """Of the trend, or else of each group against the first."""
    groups = [None] if observations.trend is not None else range(1, observations.n_groups)
    if effect == "hazard-ratio":  # the measures are the endpoints
        yield from (_of_hazards(observations, group) for group in groups)
        return
    plain = observations.trend is None and observations.cluster is None and not observations.changes
    for tallies in tallied(observations, rows):
        for group in groups:
            contrast = _Contrast.of(tallies, group)
            if not (contrast.compared.sum(axis=1) > 1).any():
                continue
            products, spreads, variances = contrast.moments(ranked=effect == "superiority")
            if plain and tallies.binary:
                scale = "difference" if effect == "superiority" else effect
                test = interaction.of_proportions(*contrast.tables(), scale)
            else:
                test = interaction.of_slopes(products, spreads, variances)
            yield Heterogeneity(tallies.rows, group, test, ratio(products, spreads, np.nan))


def _of_hazards(observations: Observations, group: int | None) -> Heterogeneity:
    """Strata count if they have enough subjects on each side, as for a proportion."""
    assert observations.stratum is not None
    everyone = replace(observations, codes=np.zeros_like(observations.codes[:, :, :1]))
    tallies = next(tallied(everyone, [Measure(0, "", np.array([0.0, 1.0]))]))
    large = _Contrast.of(tallies, group).compared[0]
    sets, scores, _ = contrast_of(observations, -1 if group is None else group)
    stratum = np.searchsorted(np.unique(observations.stratum), sets.stratum)
    place = np.cumsum(large) - 1
    sets = replace(sets, stratum=place[stratum]).take(large[stratum])
    test, z = interaction.of_hazards(sets, scores, int(large.sum()))
    deviates = np.full((sets.n_terms, len(large)), np.nan)
    deviates[:, large] = z
    return Heterogeneity(np.arange(sets.n_terms), group, test, deviates)


@dataclass(frozen=True)
class _Contrast:
    """The cells of one contrast. Those of strata that are too small have no subjects."""

    cells: CellIndex
    counts: Floats  # [row, cell, value]
    values: Floats  # [row, value]
    centred: Floats  # [row, cell]: the group's score less its stratum's mean score
    compared: Bools  # [row, stratum]
    clustered: bool

    @classmethod
    def of(cls, tallies: Tallies, group: int | None) -> "_Contrast":
        observations = tallies.observations
        cells, counts, scores = observations.cells, tallies.counts, observations.trend
        if scores is None:
            scores = 1.0 * (np.arange(observations.n_groups) == group)
            counts = counts * ((cells.group == 0) | (cells.group == group))[:, None]
        n, x = counts.sum(axis=2), (scores - scores.min())[cells.group]
        centred = x - ratio(cells.over_stratum(n * x), cells.over_stratum(n))
        centred[np.abs(centred) < 1e-12 * np.ptp(scores)] = 0
        clustered = observations.cluster is not None
        units = 1.0 * (n > 0) if clustered else n
        below, above = (cells.by_stratum(units * side) for side in (centred < 0, centred > 0))
        compared = np.minimum(below, above) >= FEWEST_UNITS
        counts = counts * compared[:, cells.stratum, None]
        return cls(cells, counts, tallies.values, centred, compared, clustered)

    def tables(self) -> tuple[Floats, Floats]:
        """The counts `[row, stratum, value]` of the first group, and of the other."""
        is_first = (self.cells.group == 0)[:, None]
        by_stratum = self.cells.by_stratum
        return by_stratum(self.counts * is_first), by_stratum(self.counts * ~is_first)

    def moments(self, *, ranked: bool) -> tuple[Floats, Floats, Floats]:
        """Each stratum's sum of score x response, of squared scores, and the first's variance.

        That variance is the largest of three, each as if there were no effect: the permutation
        variance; the sandwich, for unequal spreads and clusters; and that from the responses'
        variance in all strata, for a stratum that by chance shows too little.
        """
        cells, counts, centred = self.cells, self.counts, self.centred
        values = ridits(cells.over_stratum(counts)) if ranked else self.values[:, None]
        n, sums = counts.sum(axis=2), (counts * values).sum(axis=2)
        residuals = values - ratio(cells.over_stratum(sums), cells.over_stratum(n))[:, :, None]
        residuals[np.abs(residuals) < 1e-12] = 0
        errors, squares = (counts * residuals).sum(axis=2), (counts * residuals**2).sum(axis=2)
        products, spreads = cells.by_stratum(centred * errors), cells.by_stratum(n * centred**2)

        df, within = np.maximum(cells.by_stratum(n) - 1, 0), cells.by_stratum(squares)
        own = spreads * ratio(within, df)
        pooled = spreads * ratio(within.sum(axis=1), df.sum(axis=1))[:, None]
        sandwich = cells.by_stratum(centred**2 * (errors**2 if self.clustered else squares))
        return products, spreads, np.maximum.reduce([own, sandwich, pooled])
