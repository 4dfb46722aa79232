"""Differences of rates and of mean scores, and slopes, under each design."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from catshift.engine.arrays import Floats, ratio
from catshift.engine.effects import proportions
from catshift.engine.effects.estimators import Effects, Estimator
from catshift.engine.effects.intervals import Interval, Means
from catshift.engine.effects.regression import Adjusted, mean_fit, slope_fit
from catshift.engine.effects.tallies import Measure, Tallies

Limits = Callable[[float], Interval]

# Each group's own limits allow for unseen events, which over many groups adds up to too much.
_MOST_GROUPS_APART = 8

_MOVER = "MOVER; Newcombe 1998; Zou and Donner 2008"
_CLUSTERS = "widened by the clusters' design effect and by Student's t"


def bounded(limits: Limits, estimate: Floats, least: Floats, most: Floats) -> Limits:
    """The limits clipped to [`least`, `most`]; without an estimate, that whole range."""

    def interval(z: float) -> Interval:
        (low, high), unknown = limits(z), np.isnan(estimate)
        low, high = np.maximum(low, least), np.minimum(high, most)
        return np.where(unknown, least, low), np.where(unknown, most, high)

    return interval


def _tango(rows: Sequence[Measure]) -> str:
    extended = "" if all(row.binary for row in rows) else ", extended to mean scores"
    return f"score interval for paired proportions (Tango 1998){extended}"


class PairedDifference(Estimator):
    """Within subjects, who may be in clusters: the last condition minus the first."""

    def effects(self, tallies: Tallies) -> Effects:
        values, n = tallies.plausible_values()[:, None], tallies.n.sum(axis=1)
        fit = mean_fit(values, tallies.counts)
        means = Means(values, tallies.counts.sum(axis=1, keepdims=True), np.ones((len(n), 1)))
        limits: Limits = partial(means.around, fit.estimate)
        if self.observations.cluster is not None:
            limits = Adjusted.of(fit, means, tallies.step, self.observations).interval
        before, change = tallies.before.sum(axis=1), fit.estimate
        first, last = (ratio(x, n, np.nan) for x in (before, before + tallies.sums.sum(axis=1)))
        span = tallies.values[:, -1]
        return Effects(n, first, last, change, bounded(limits, change, -span, span), change)

    def words(self, rows: Sequence[Measure]) -> str:
        return _tango(rows) + ("" if self.observations.cluster is None else f", {_CLUSTERS}")


class CrossoverDifference(Estimator):
    """The mean change, averaged over two sequences so that a period effect cancels."""

    def effects(self, tallies: Tallies) -> Effects:
        first, last, change = (
            ratio(sums, tallies.n, np.nan).mean(axis=1)
            for sums in (tallies.before, tallies.before + tallies.sums, tallies.sums)
        )
        halves, span = np.full(tallies.n.shape, 0.5), tallies.values[:, -1]
        means = Means(tallies.plausible_values()[:, None], tallies.counts, halves)
        interval = bounded(partial(means.around, change), change, -span, span)
        return Effects(tallies.n.sum(axis=1), first, last, change, interval, change)

    def words(self, rows: Sequence[Measure]) -> str:
        return f"combination ({_MOVER}) of each sequence's {_tango(rows)}"


class GroupDifference(Estimator):
    """Of responses or of changes: the last group minus the first, or the slope of a trend.

    With strata it is their common effect, while the margins stay the groups' observed means.
    """

    def effects(self, tallies: Tallies) -> Effects:
        observations, span = self.observations, self.span(tallies)
        first, last = tallies.group_mean(0), tallies.group_mean(observations.n_groups - 1)
        estimate = last - first
        if observations.trend is not None or observations.stratum is not None:
            values = tallies.plausible_values()[:, None]
            estimate = slope_fit(observations, values, tallies.counts).estimate
        if tallies.binary and self._has_tables:
            limits = self._of_proportions(tallies)
        else:
            limits = self.limits_of_means(tallies, estimate, np.ones(len(estimate)))
        interval = bounded(limits, estimate, -span, span)
        return Effects(tallies.n.sum(axis=1), first, last, estimate, interval, estimate)

    def span(self, tallies: Tallies) -> Floats:
        """The largest effect that the scale allows."""
        span, trend = np.ptp(tallies.values, axis=1), self.observations.trend
        return np.asarray(span if trend is None else span / np.diff(np.unique(trend)).min())

    def limits_of_means(self, tallies: Tallies, estimate: Floats, factor: Floats) -> Limits:
        """The limits about an `estimate` whose variance is the usual one times a `factor`."""
        observations, values = self.observations, tallies.plausible_values()[:, None]
        fit = slope_fit(observations, values, tallies.counts)
        if self._pools:
            usual = Adjusted.of(fit, fit.sides(values), tallies.step, observations)
            return replace(usual, estimate=estimate, means=usual.means.inflated(factor)).interval
        used = slice(None) if observations.trend is not None else [0, -1]
        means = Means(values, fit.counts[:, used], (fit.weights * fit.n)[:, used])
        return partial(means.inflated(factor).around, estimate)

    @property
    def _has_tables(self) -> bool:
        """Whether a binary endpoint makes independent 2 x 2 tables."""
        observations = self.observations
        return (
            not observations.changes and observations.trend is None and observations.cluster is None
        )

    @property
    def _pools(self) -> bool:
        """Whether the cells may be too small for limits of their own."""
        observations = self.observations
        many = observations.trend is not None and observations.n_groups > _MOST_GROUPS_APART
        return many or observations.stratum is not None or observations.cluster is not None

    def _of_proportions(self, tallies: Tallies) -> Limits:
        first, last = tallies.ends()

        def interval(z: float) -> Interval:
            if first.shape[1] > 1:
                low, high = proportions.TwoGroups.of(first, last).difference_interval(z)
            else:
                x0, x1 = first[:, 0, 1], last[:, 0, 1]
                n0, n1 = first.sum(axis=(1, 2)), last.sum(axis=(1, 2))
                low, high = proportions.difference_interval(x0, n0, x1, n1, z)
            return low * tallies.step, high * tallies.step

        return interval

    def words(self, rows: Sequence[Measure]) -> str:
        observations = self.observations
        tables = {row.binary and self._has_tables for row in rows}
        kinds = []
        if True in tables:
            kinds.append(of_tables("a difference of proportions", observations.stratum is not None))
        if False in tables:
            kinds.append(self._of_means(rows))
        return " or ".join(kinds)

    def _of_means(self, rows: Sequence[Measure]) -> str:
        observations = self.observations
        mean = "proportion" if all(row.is_rate for row in rows) else "mean"
        if observations.changes:
            mean = "mean change"
        text = f"combination of the groups' score intervals for the {mean} ({_MOVER})"
        if observations.trend is not None:
            text += ", weighted as in the least-squares slope"
        elif observations.stratum is not None:
            text += ", with Mantel-Haenszel weights (Mantel and Haenszel 1959)"
        if observations.stratum is not None:
            text += ", scaled to the variance within strata"
        return text + ("" if observations.cluster is None else f", {_CLUSTERS}")


def of_tables(effect: str, stratified: bool) -> str:
    """The name of Miettinen and Nurminen's interval for an `effect`."""
    text = f"score interval for {effect} (Miettinen and Nurminen 1985)"
    weights = "with Mantel-Haenszel weights (Mantel and Haenszel 1959)"
    return f"stratified {text} {weights}" if stratified else text
