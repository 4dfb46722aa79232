"""Effects adjusted for covariates: the least-squares estimate, in the usual interval's form."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

from catshift.engine.ancova import Covariates, parts
from catshift.engine.arrays import Bools, Floats, ratio
from catshift.engine.designs.units import Units, basis_for
from catshift.engine.effects import margins, proportions
from catshift.engine.effects.differences import GroupDifference, Limits, bounded, of_tables
from catshift.engine.effects.estimators import Effects
from catshift.engine.effects.intervals import Interval
from catshift.engine.effects.proportions import TwoGroups, quotient
from catshift.engine.effects.ratios import GroupOddsRatio, GroupRatio
from catshift.engine.effects.tallies import Measure, Tallies, tallied
from catshift.engine.features import Features

_LimitsByRow = Callable[[Floats], Interval]  # from a normal quantile for each row


class _Fitted(NamedTuple):
    """The figures of `Ancova` for each of some measures."""

    adjusted: Bools
    estimate: Floats
    standard_error: Floats
    design_effect: Floats
    strata_effect: Floats


@dataclass(frozen=True)
class AdjustedDifference(GroupDifference):
    """The last group less the first, on their own subjects; or the slope over all groups.

    The margins stay the observed ones. A measure that is not adjusted keeps its `crude` effect.
    """

    covariates: Covariates
    crude: ClassVar[type[GroupDifference]] = GroupDifference
    of_rates: ClassVar[str] = "a difference of proportions"

    def effects(self, tallies: Tallies) -> Effects:
        crude, fitted = self.crude(self.observations).effects(tallies), self._fitted(tallies)
        adjusted, span = fitted.adjusted, self.span(tallies)
        difference = np.clip(fitted.estimate, -span, span)
        if tallies.binary and self._has_tables:
            tables, widening = _tables(tallies, fitted)
            estimate, at_rates = self._of_tables(tables, difference, tallies.step)
            limits = _widened(at_rates, widening)
            first, last = (tallies.values[:, 0] + tallies.step * x for x in tables.rates())
        else:
            of_means = self.limits_of_means(tallies, difference, fitted.design_effect)
            estimate, limits = difference, bounded(of_means, difference, -span, span)
            first = last = np.full(len(adjusted), np.nan)

        def interval(z: float) -> Interval:
            low, high = limits(z)
            around = np.fmin(low, estimate), np.fmax(high, estimate)  # a rate may have been clipped
            low, high = around if adjusted.all() else np.where(adjusted, around, crude.interval(z))
            return low, high

        of_difference = self.crude is GroupDifference
        return replace(
            crude,
            estimate=np.where(adjusted, estimate, crude.estimate),
            interval=interval,
            difference=np.where(adjusted, difference, crude.difference),
            further={
                "covariate_adjusted": adjusted,
                "adjusted_first": np.where(adjusted, first, np.nan),
                "adjusted_last": np.where(adjusted, last, np.nan),
                "standard_error": np.where(of_difference, fitted.standard_error, np.nan),
            },
        )

    def deviates(self, rows: Sequence[Measure], margin: float) -> Floats:
        """As `margins.deviates`: the test that the interval of a difference of rates inverts."""
        found = margins.deviates(self.observations, rows, margin)
        for tallies in tallied(self.observations, rows):
            fitted = self._fitted(tallies)
            tables, widening = _tables(tallies, fitted)
            z = margins.of_tables(tables, margin) / widening
            found[tallies.rows[fitted.adjusted]] = z[fitted.adjusted]
        return found

    def _fitted(self, tallies: Tallies) -> _Fitted:
        observations, count = self.observations, len(tallies.measures)
        assert observations.group is not None
        endpoints = np.array([measure.endpoint for measure in tallies.measures])
        features = Features([x.values[:, None] for x in tallies.measures], endpoints.tolist())
        stratum = 0 * observations.group if observations.stratum is None else observations.stratum
        basis = basis_for(observations.n_groups, observations.trend)
        codes, counts = observations.codes[:, 0], observations.counts
        units = Units(codes, counts, observations.group, stratum, features, basis)
        covariates = self.covariates.take(np.ones(len(counts), dtype=bool), endpoints)
        pair = (0, observations.n_groups - 1) if observations.trend is None else None

        unknown, alike = np.full((2, count), np.nan), np.ones((2, count))
        fitted = _Fitted(np.zeros(count, dtype=bool), *unknown, *alike)
        for part in parts(units, covariates, pair):
            for name, column in zip(fitted._fields, fitted):
                column[part.endpoints] = getattr(part.fit, name)
        return fitted

    def _of_tables(
        self, tables: TwoGroups, difference: Floats, step: Floats
    ) -> tuple[Floats, _LimitsByRow]:
        """The effect between the adjusted rates, and its limits."""

        def limits(z: Floats) -> Interval:
            low, high = proportions.difference_interval(*tables.counts(), z)
            return low * step, high * step

        return difference, limits

    def words(self, rows: Sequence[Measure]) -> str:
        tables = {row.binary and self._has_tables for row in rows}
        kinds = []
        if True in tables:
            kinds.append(f"{of_tables(self.of_rates, False)} at the adjusted rates")
        if False in tables:
            kinds.append(self._of_means(rows))
        scaled = "with the variance multiplied by the design effect of the adjustment"
        return f"{' or '.join(kinds)}, {scaled} (catshift's own construction)"


class AdjustedRatio(AdjustedDifference):
    """The ratio of the adjusted rates."""

    crude, of_rates = GroupRatio, "a ratio of proportions"

    def _of_tables(
        self, tables: TwoGroups, difference: Floats, step: Floats
    ) -> tuple[Floats, _LimitsByRow]:
        first, last = tables.rates()
        return quotient(last, first), tables.ratio_interval


class AdjustedOddsRatio(AdjustedDifference):
    """The odds ratio of the adjusted rates: a marginal one, unlike that of a logistic model."""

    crude, of_rates = GroupOddsRatio, "a marginal odds ratio"

    def _of_tables(
        self, tables: TwoGroups, difference: Floats, step: Floats
    ) -> tuple[Floats, _LimitsByRow]:
        return tables.odds_ratio(), tables.odds_ratio_interval


def _widened(limits: _LimitsByRow, factor: Floats) -> Limits:
    """Score limits with standard errors that are `factor` times as large."""
    return lambda z: limits(z * factor)


def _tables(tallies: Tallies, fitted: _Fitted) -> tuple[TwoGroups, Floats]:
    """A table for each row at its adjusted rates, and the factor for its standard errors.

    The rates differ by the estimate, and average to the observed rate of both groups together.
    """
    first, last = (counts.sum(axis=1) for counts in tallies.ends())  # [row, value]
    sizes = np.array([first.sum(axis=1), last.sum(axis=1)])
    overall = ratio(first[:, 1] + last[:, 1], sizes.sum(axis=0))
    shares, difference = ratio(sizes, sizes.sum(axis=0)), np.nan_to_num(fitted.estimate)
    rates = overall + np.array([-shares[1], shares[0]]) * difference / tallies.step
    events = np.clip(rates, 0, 1) * sizes
    first, last = np.stack([sizes - events, events], axis=-1)[:, :, None]
    return TwoGroups.of(first, last), np.sqrt(fitted.design_effect * fitted.strata_effect)
