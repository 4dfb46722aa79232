"""What any test of data with times says beside its p-values: exposure, rates and risks."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from catshift.analyses.pipeline.problem import Problem
from catshift.data.columns import label_of
from catshift.data.responses import Responses
from catshift.engine.arrays import Floats, ratio, totals
from catshift.engine.effects.proportions import quotient
from catshift.engine.effects.rate_intervals import wilson_limits
from catshift.engine.tails import normal_quantile
from catshift.engine.times import cumulative, rates
from catshift.engine.times.cumulative import Curve
from catshift.engine.times.poly_k import WeightedSums
from catshift.errors import InputError, listing
from catshift.messages import option
from catshift.notes import Note
from catshift.results.findings import ANY_EVENT
from catshift.results.wording import CRUDE_TEST

DAYS_IN_YEAR = 365.25
_LEADING_TERMS, _MOST_STEPS, _MOST_CURVES = 6, 500, 12  # of the stored curves; the last per term

ByGroup = dict[str, Floats]  # columns `[term, group]`


@dataclass(frozen=True)
class TimeTables:
    """`Result` documents these."""

    rates: pd.DataFrame | None = None
    exposure: pd.DataFrame | None = None
    cumulative_incidence: pd.DataFrame | None = None


def tables(problem: Problem, details: pd.DataFrame) -> TimeTables:
    """The tables of a problem whose data have times."""
    data = problem.data
    if data.times is None:
        return TimeTables()
    terms = pd.DataFrame(
        {"term": data.endpoints, "family": problem.family_names(len(data.endpoints))}
    )
    if problem.options.poly_k is not None:
        return TimeTables(_long(terms, data, _adjusted_rates(problem)), _exposure(data))
    table = _long(terms, data, _rates(data, problem))
    if any_event := problem.any_event():
        families, together = any_event
        rows = pd.DataFrame({"term": ANY_EVENT, "family": pd.Series(families, dtype=object)})
        table = pd.concat([table, _long(rows, together, _rates(together, problem))])
        table = table.reset_index(drop=True)
    if data.times.onset is None:
        return TimeTables(table, _exposure(data))
    leading = np.lexsort((details["pvalue"], details["adjusted_pvalue"]))[:_LEADING_TERMS]
    return TimeTables(table, _exposure(data), _curves(data, leading.tolist()))


def on_crude_test(problem: Problem) -> list[str]:
    """Warn where a follow-up was given, but the test cannot use it."""
    text = (
        f"{CRUDE_TEST} For a test by time at risk, name the events' first day as {option('onset')}."
    )
    return [] if problem.data.times is None or problem.by_time else [Note("design", text)]


def _long(terms: pd.DataFrame, data: Responses, columns: ByGroup) -> pd.DataFrame:
    """A row for each term and group."""
    assert data.groups is not None
    table = terms.loc[terms.index.repeat(len(data.groups))].reset_index(drop=True)
    table.insert(1, "group", list(data.groups) * len(terms))
    values = pd.DataFrame({name: column.ravel() for name, column in columns.items()})
    return pd.concat([table, values.astype({"count": np.int64, "n": np.int64})], axis=1)


def _by_group(data: Responses, values: np.ndarray) -> Floats:
    """Add `values [row, term]` up over the subjects who were examined, to `[term, group]`."""
    assert data.group is not None and data.groups is not None
    weighted = values * (data.codes[:, 0] >= 0) * data.counts[:, None].astype(float)
    return np.column_stack([weighted[data.group == k].sum(axis=0) for k in range(len(data.groups))])


def _rates(data: Responses, problem: Problem) -> ByGroup:
    """Subjects per 100 years to their first event, or without onsets all records per 100 years."""
    assert data.times is not None
    width, last_day = len(data.endpoints), data.times.last_day[:, None]
    by_term, has_onsets = data.times.by_term[:, :width], data.times.onset is not None
    count = _by_group(data, np.isfinite(by_term) if has_onsets else by_term)
    years = (
        _by_group(data, np.minimum(by_term, last_day) if has_onsets else last_day) / DAYS_IN_YEAR
    )
    centuries = years / 100
    rate = ratio(count, centuries, np.nan)
    columns = {"count": count, "n": _by_group(data, np.ones(1)), "years": years, "rate": rate}

    z = normal_quantile(problem.options.confidence)
    (x0, x1), (t0, t1) = _against_first(count), _against_first(centuries)
    both = (t0 > 0) & (t1 > 0)
    contrasts = {
        "rate_difference": (ratio(x1, t1) - ratio(x0, t0), rates.difference_interval),
        "rate_ratio": (quotient(x1 * t0, x0 * t1), rates.ratio_interval),
    }
    for name, (estimate, interval) in contrasts.items():
        # One subject's records are not independent, so their rates have no interval.
        limits = interval(x0, t0, x1, t1, z) if has_onsets else (np.nan, np.nan)
        for suffix, values in zip(("", "_low", "_high"), (estimate, *limits)):
            columns[name + suffix] = _beside_first(np.where(both, values, np.nan), len(count))
    if problem.options.at_day is not None:
        columns |= _risks(data, problem.options.at_day, z)
    return columns


def _against_first(values: Floats) -> tuple[Floats, Floats]:
    """For each term and later group, the first group's value and its own."""
    return np.repeat(values[:, 0], values.shape[1] - 1), values[:, 1:].ravel()


def _beside_first(contrasts: Floats, n_terms: int) -> Floats:
    """The contrasts `[term, group]`, of which the first group has none."""
    return np.column_stack([np.full(n_terms, np.nan), contrasts.reshape(n_terms, -1)])


def _curve(data: Responses, term: int, group: int) -> Curve | None:
    """None if nobody in the group was examined for the term."""
    times, rows = data.times, (data.group == group) & (data.codes[:, 0, term] >= 0)
    assert times is not None
    if not rows.any():
        return None
    onset, last_day = times.by_term[rows, term], times.last_day[rows]
    return Curve.of(onset, last_day, times.competing[rows], data.counts[rows])


def _risks(data: Responses, day: float, z: float) -> ByGroup:
    """Each group's risk by a day, and its difference from the first's by MOVER."""
    assert data.times is not None and data.group is not None and data.groups is not None
    longest = np.zeros(len(data.groups))
    np.maximum.at(longest, data.group, data.times.last_day)
    if day > longest.min():
        raise InputError(
            f"Nobody in {listing([data.groups[longest.argmin()]])} was followed past day "
            f"{label_of(longest.min())}, so the risk by day {label_of(day)} is not known there. "
            f"Give an earlier {option('at_day')}."
        )
    shape = len(data.endpoints), len(data.groups)
    curves = (_curve(data, *place) for place in np.ndindex(shape))
    found = [curve.by(day) if curve else (np.nan,) * 3 for curve in curves]
    risk, variance, size = np.array(found).T.reshape(3, *shape)
    low, high = np.where(np.isnan(risk), np.nan, wilson_limits(risk * size, size, z))
    (first, own), below, above = (_against_first(x) for x in (risk, risk - low, high - risk))
    difference = own - first
    return {
        "risk": risk,
        "risk_standard_error": np.sqrt(variance),
        "risk_low": low,
        "risk_high": high,
        "risk_difference": _beside_first(difference, shape[0]),
        "risk_difference_low": _beside_first(difference - np.hypot(above[0], below[1]), shape[0]),
        "risk_difference_high": _beside_first(difference + np.hypot(below[0], above[1]), shape[0]),
    }


def _adjusted_rates(problem: Problem) -> ByGroup:
    """Each group's poly-k rate, over all strata."""
    sums = WeightedSums.of(replace(problem.estimator().observations, stratum=None))
    count, n, size = sums.tumours[:, 0], sums.animals[:, 0], sums.size[:, 0]
    return {"count": count, "n": n, "adjusted_n": size, "adjusted_rate": ratio(count, size, np.nan)}


def _exposure(data: Responses) -> pd.DataFrame:
    """Each group's days of follow-up, without the window."""
    assert data.times is not None and data.groups is not None
    rows, all_days = [], data.times.last_day - data.times.window
    for index, name in enumerate(data.groups):
        days, place = np.unique(all_days[data.group == index], return_inverse=True)
        counts = totals(place, data.counts[data.group == index])
        n = counts.sum()
        mean = days @ counts / n
        middle = np.searchsorted(np.cumsum(counts), [(n + 1) // 2, n // 2 + 1])
        rows.append(
            {
                "group": name,
                "n": int(n),
                "mean": mean,
                "sd": float(np.sqrt(ratio((days - mean) ** 2 @ counts, n - 1, np.nan))),
                "median": days[middle].mean(),
                "minimum": days[0],
                "maximum": days[-1],
                "years": days @ counts / DAYS_IN_YEAR,
                "window": data.times.window,
            }
        )
    return pd.DataFrame(rows)


def _curves(data: Responses, terms: list[int]) -> pd.DataFrame | None:
    """The risk and those at risk: on round days, on days with an event, and on the last."""
    assert data.times is not None and data.groups is not None
    if len(data.groups) > _MOST_CURVES:
        return None
    round_days, parts = cumulative.round_days(data.times.last_day.max()), []
    for term in terms:
        for group, name in enumerate(data.groups):
            if (curve := _curve(data, term, group)) is None:
                continue
            steps = curve.days[curve.events > 0]
            steps = steps[:: -(1 + len(steps) // _MOST_STEPS)]
            days = np.unique(np.r_[round_days[round_days < curve.days[-1]], steps, curve.days[-1]])
            at_risk, risk = curve.on(days)
            labels = (
                np.full(len(days), data.endpoints[term], object),
                np.full(len(days), name, object),
            )
            parts.append((*labels, days, at_risk.astype(np.int64), risk))
    names = ("term", "group", "day", "at_risk", "risk")
    return pd.DataFrame(dict(zip(names, map(np.concatenate, zip(*parts)))))
