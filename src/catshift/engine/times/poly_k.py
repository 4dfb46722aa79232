"""Tumours that are seen only at death: an animal that died early without one counts in part."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from catshift.engine.arrays import Floats, ratio
from catshift.engine.effects.estimators import Effects, Estimator
from catshift.engine.effects.tallies import Measure, Observations, Tallies
from catshift.engine.times.risk_sets import RiskSets


def weights(last_day: Floats, end: float, k: float) -> Floats:
    """What each animal counts for, if it has no tumour."""
    return np.minimum(last_day / end, 1.0) ** k


@dataclass(frozen=True)
class WeightedSums:
    """Sums over the animals that were examined for each term, `[term, stratum, group]`."""

    animals: Floats
    tumours: Floats
    size: Floats  # of their weights, which are 1 with a tumour
    squares: Floats  # of their squared weights

    @classmethod
    def of(cls, observations: Observations) -> "WeightedSums":
        """Add the animals up."""
        group, weight = observations.group, observations.weights
        assert group is not None and weight is not None
        stratum = np.zeros_like(group) if observations.stratum is None else observations.stratum
        codes, shape = observations.codes[:, 0], (stratum.max() + 1, observations.n_groups)

        def summed(values: np.ndarray) -> Floats:
            out = np.zeros((*shape, codes.shape[1]))
            np.add.at(out, (stratum, group), values * observations.counts[:, None])
            return out.transpose(2, 0, 1)

        counted = (codes > 0) + (codes == 0) * weight[:, None]
        return cls(summed(codes >= 0), summed(codes > 0), summed(counted), summed(counted**2))

    def risk_sets(self) -> RiskSets:
        """One set for each term and stratum with a tumour, of the rounded adjusted sizes."""
        term, stratum = np.nonzero(self.tumours.any(axis=2))
        at_risk = np.maximum(self.tumours, np.rint(self.size))[term, stratum]
        return RiskSets(len(self.tumours), term, stratum, at_risk, self.tumours[term, stratum])

    def deviates(self, doses: Floats) -> tuple[Floats, Floats]:
        """Bieler and Williams's z for a rise with dose, and NTP's, which corrects for continuity.

        They take no account of strata. Each is 0 where nothing varies.
        """
        order = np.argsort(doses, kind="stable")
        n, x, size, squares = (
            sums.sum(axis=1)[:, order]
            for sums in (self.animals, self.tumours, self.size, self.squares)
        )
        pooled = ratio(x.sum(axis=1), size.sum(axis=1))[:, None]
        residuals = x - pooled * size
        squared = x * (1 - 2 * pooled) + pooled**2 * squares - ratio(residuals**2, n)
        spread = ratio(squared.sum(axis=1), n.sum(axis=1) - (n > 0).sum(axis=1))

        precision = ratio(size**2, n)
        mean_dose = ratio(precision @ doses[order], precision.sum(axis=1))
        centred = doses[order] - mean_dose[:, None]
        slope = (precision * centred * ratio(x, size)).sum(axis=1)
        variance = np.where(spread > 1e-12, spread, 0) * (precision * centred**2).sum(axis=1)
        # Groups are adjacent if no animal was examined at any dose between theirs.
        steps = centred * ratio(size, n)
        rises = [np.diff(row[seen]).max(initial=0) for row, seen in zip(steps, n > 0)]
        correction = np.array(rises) / 2
        return ratio(slope, np.sqrt(variance)), ratio(slope - correction, np.sqrt(variance))


@dataclass(frozen=True)
class SurvivalAdjusted(Estimator):
    """An effect on the poly-k rates. The animals and margins beside it stay the crude ones."""

    kind: type[Estimator]

    def effects(self, tallies: Tallies) -> Effects:
        return self.kind(self.observations).effects(tallies)

    def estimate(self, rows: Sequence[Measure]) -> Effects:
        crude = self.kind(replace(self.observations, weights=None)).estimate(rows)
        return replace(super().estimate(rows), n=crude.n, first=crude.first, last=crude.last)

    def words(self, rows: Sequence[Measure]) -> str:
        return f"{self.kind(self.observations).words(rows)}, at the adjusted numbers of animals"
