"""Groups whose units vary by different amounts, as clusters of different sizes do."""

import numpy as np

from catshift import limits
from catshift.engine.arrays import Floats, Ints, ratio
from catshift.engine.designs.design import Stream, Term
from catshift.engine.designs.strata import Stratified
from catshift.engine.designs.units import Units
from catshift.engine.resampling.exact import Enumeration
from catshift.messages import option

_MOST_PATTERNS = 5_000


class Sandwich(Stratified):
    """Each group's own spread about its stratum's mean, estimated anew in each resample.

    A group's statistic cannot exceed its number of units, so a few large clusters prove nothing.
    A batch holds tables `[group, pattern, resample]`.
    """

    studentised = sandwich = True
    skewed = False
    most_dimensions = 100

    def __init__(self, units: Units) -> None:
        super().__init__(units)
        units = self.units
        n = units.sizes.sum(axis=1)
        self._inflation = ratio(n, n - 1)  # for having estimated each stratum's mean
        rows = self._rows(self.residuals, units.stratum, units.group)
        self.covariance = rows.T @ (rows * (self.counts * self._inflation[units.stratum])[:, None])

    def _rows(self, residuals: Floats, stratum: Ints, group: Ints | int) -> Floats:
        """Each unit's share `[row, p]` of the sums, were it in this `group`."""
        contrasts = self.contrasts[stratum, :, group]
        return (contrasts[:, :, None] * residuals[:, None]).reshape(len(residuals), -1)

    def stream(self) -> Stream:
        patterns, groups = len(self.units.patterns[0]), self.units.basis.shape[1]
        remedy = f"Use {option('method', 'asymptotic')}."
        limits.check(patterns, _MOST_PATTERNS, "clusters of unequal sizes to permute", remedy)
        tables = self.units.permutations.sums(np.eye(patterns), np.eye(groups))
        entries = len(self.term) * min(len(self.term), self.most_dimensions)
        return Stream(
            lambda rng, size: tables.draw(rng, size).reshape(groups, patterns, size),
            tables.nanoseconds + groups * patterns * entries / 16,
            tables.numbers + entries,
        )

    def enumeration(self, outcome_cost: float, *, even: bool) -> Enumeration | None:
        return self.units.all_tables(outcome_cost, lambda tables: tables)

    def of_term(self, term: int) -> Term | None:
        return None

    def moments(self, batch: Floats, entries: Ints) -> tuple[Floats, Floats]:
        codes, stratum, _ = self.units.patterns
        residuals, _ = self.centred(codes, stratum)
        sums = np.zeros((batch.shape[2], len(self.term)))
        products = np.zeros((batch.shape[2], len(entries)))
        for group, members in enumerate(batch):
            rows = self._rows(residuals, stratum, group)
            inflated = rows * self._inflation[stratum, None]
            sums += members.T @ rows
            products += members.T @ (inflated[:, entries[:, 0]] * rows[:, entries[:, 1]])
        return sums, products
