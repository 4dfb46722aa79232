"""Fisher's exact test of each endpoint's table, and the smallest adjusted p-value of them all."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from catshift.choices import AnyAdjust
from catshift.engine.arrays import Floats, Ints
from catshift.engine.designs.design import Stream
from catshift.engine.designs.units import Units
from catshift.engine.inference import Inference
from catshift.engine.multiplicity.maxima import Maxima, exceedances, threshold
from catshift.engine.multiplicity.row_distributions import RowDistribution
from catshift.engine.multiplicity.table import ADJUSTMENTS
from catshift.engine.request import Request
from catshift.engine.resampling import null
from catshift.engine.resampling.fixed_margins import (
    TableMargins,
    distribution,
    log_pvalue_by_halves,
)
from catshift.engine.statistics.statistic_set import StatisticSet
from catshift.engine.tails import rounded
from catshift.errors import InputError
from catshift.messages import option

# The numbers that enumerating a table's distribution may write. "auto" shares a budget among the
# distinct margins, within bounds for each; an exact p-value that was asked for gets more.
_ALL_TABLES, _LEAST, _MOST = 2e8, 1e6, 5e7
_FEASIBLE = 2e9


@dataclass(frozen=True)
class _Row:
    """One endpoint's test, with its `exact` distribution if that could be enumerated."""

    table: Ints  # [group, level], without empty groups or levels
    margins: TableMargins
    exact: RowDistribution | None
    log_pvalue: float
    sampled: bool

    def evidence(self, tables: Ints) -> Floats:
        """Minus log p of tables `[group, level, resample]`, on a scale that the margins fix."""
        extremity = self.margins.extremity(tables)
        if self.exact is None:
            return -self.margins.rough_log_pvalue(extremity)
        return -self.exact.log_tails[np.searchsorted(self.exact.least[1:], extremity, "right")]


def infer_exactly(
    statistics: StatisticSet,
    units: Units,
    tallies: Sequence[Floats],
    request: Request,
    *,
    rows_only: bool = False,
) -> Inference:
    """The p-values of the `tallies [group, level]` of each endpoint, in the places of `statistics`.

    The global test and each family's take their rows' smallest familywise-adjusted p-value. Where
    the adjustment asked for is not familywise, that is by the one which "auto" takes.
    """
    rows = _test_rows(tallies, statistics.sign, request)
    logs = np.array([row.log_pvalue for row in rows])
    raw = np.array([rounded(p) for p in np.exp(logs)])
    df = np.array([row.margins.df for row in rows])

    may_permute = request.method != "exact" and units.codes.min() >= 0
    usual: AnyAdjust = "minp" if may_permute and len(rows) > 1 else "holm"
    adjust = usual if request.adjust == "auto" else request.adjust
    adjustment = ADJUSTMENTS[adjust]
    familywise = adjust if (adjustment.familywise and adjust != "none") or rows_only else usual
    permutes = ADJUSTMENTS[familywise].resampled and np.count_nonzero(df) > 1

    # The hypotheses about several rows: the global one, and then each family's.
    members = [np.arange(len(rows)), *statistics.members]
    smallest = np.array([raw[terms].min() for terms in members])
    if permutes:
        joint, adjusted = _permuted(rows, units, members, request, adjust != "single-step")
        joint, adjusted = np.maximum(joint, smallest), _no_less_than(raw, adjusted)
        multiplier = 1
    else:
        # A permutation would not count the rows that cannot vary, which leaves one at most.
        counted = df > 0 if ADJUSTMENTS[familywise].resampled else np.ones(len(rows), dtype=bool)
        multipliers = np.array([max(counted[terms].sum(), 1) for terms in members])
        joint, adjusted = np.minimum(smallest * multipliers, 1.0), raw
        multiplier = int(multipliers[0])

    if adjustment.resampled:
        joint[0] = adjusted.min()
        of_families = np.array([adjusted[terms].min() for terms in members[1:]])
        of_families = np.maximum(of_families, joint[1:])
    else:
        attainable = [np.exp(row.exact.log_tails) if row.exact else None for row in rows]
        adjusted, of_families = adjustment(raw, attainable), adjustment(joint[1:])

    def placed(of_joint: Floats, of_rows: Floats | Ints) -> Floats:
        out = np.zeros(len(statistics.forms))
        out[[0, *statistics.families]], out[statistics.terms] = of_joint, of_rows
        return out

    improbability = np.array([0.0 - row.margins.log_probability(row.table) for row in rows])
    evidence = np.array([0.0 - logs[terms].min() for terms in members])
    if len(rows) == 1:
        evidence[:] = improbability
    sampled = permutes or any(row.sampled for row in rows)
    share = joint[0] if permutes else smallest[0]
    return Inference(
        method="permutation" if sampled else "exact",
        adjust=adjust,
        statistics=placed(evidence, improbability),
        df=placed(np.zeros(len(members)), df),
        pvalues=placed(joint, raw),
        adjusted=placed(np.r_[joint[0], of_families], adjusted),
        log_pvalue=np.log(joint[0]) if permutes else min(logs.min() + np.log(multiplier), 0.0),
        log_asymptotic=None,
        sparse=False,
        hits=max(round(share * (request.n_resamples + 1)) - 1, 0) if sampled else None,
        multiplier=multiplier,
        exact_rows=sum(not row.sampled for row in rows if row.margins.df),
    )


def _no_less_than(raw: Floats, adjusted: Floats) -> Floats:
    """Sampled adjusted p-values, raised to the rows' own without changing their order."""
    order, out = np.lexsort((raw, adjusted)), np.empty(len(raw))
    out[order] = np.maximum.accumulate(np.maximum(raw, adjusted)[order])
    return out


def _test_rows(tallies: Sequence[Floats], sign: int, request: Request) -> list[_Row]:
    """Each table's own p-value. Whether it is exact rests on the margins alone."""
    tables = [each[each.any(axis=1)][:, each.any(axis=0)].astype(np.int64) for each in tallies]
    all_margins = [TableMargins.of(table, sign) for table in tables]
    budget = float(np.clip(_ALL_TABLES / len(set(all_margins)), _LEAST, _MOST))
    if request.method == "exact":
        budget = _FEASIBLE
    elif request.method == "permutation" and len(tables) == 1:
        budget = 0.0
    rows = []
    for table, margins in zip(tables, all_margins):
        exact, observed = distribution(margins, budget), float(margins.extremity(table))
        log_pvalue = (
            exact.log_pvalue(observed) if exact else log_pvalue_by_halves(margins, observed, budget)
        )
        sampled = log_pvalue is None
        if sampled and request.method == "exact":
            raise InputError(
                f"Too many tables have the margins of this {len(table)} x {table.shape[1]} table "
                f"of {table.sum():,} subjects for an exact p-value. Use "
                f"{option('method', 'auto')}, which samples the same distribution."
            )
        if log_pvalue is None:
            log_pvalue = _sampled(margins, observed, request)
        rows.append(_Row(table, margins, exact, log_pvalue, sampled))
    return rows


class _Counter:
    """Counts the resamples that reach each threshold, and then each step of the `maxima`."""

    n_kept = 1

    def __init__(self, thresholds: Floats, maxima: Maxima | None = None) -> None:
        self.thresholds, self._maxima = thresholds, maxima

    def __call__(self, values: Floats, weights: Floats) -> tuple[Floats, Floats]:
        first, rest = np.split(values, [len(self.thresholds)])
        steps = self._maxima.count(rest, weights) if self._maxima else np.empty(0)
        return np.r_[exceedances(first, self.thresholds, weights), steps], first[:1]


def _tails(stream: Stream, counter: _Counter, request: Request) -> null.Tails:
    count, seed, workers = request.n_resamples, request.seed, request.workers
    return null.sample(
        stream, np.ascontiguousarray, counter, count=count, seed=seed, workers=workers
    )


def _sampled(margins: TableMargins, observed: float, request: Request) -> float:
    """The log of one table's Monte Carlo p-value."""
    counter = _Counter(np.array([observed - margins.tolerance]))
    return _tails(margins.stream(), counter, request).log_pvalue


def _permuted(
    rows: Sequence[_Row], units: Units, members: Sequence[Ints], request: Request, stepdown: bool
) -> tuple[Floats, Floats]:
    """By minP, the p-value of each set of `members`, and the rows' adjusted ones."""

    def with_largest(evidence: Floats) -> Floats:
        return np.vstack([*(evidence[terms].max(axis=0) for terms in members), evidence])

    observed = np.array([row.evidence(row.table[:, :, None]) for row in rows])
    maxima = Maxima.on_one_scale(np.arange(len(rows)), observed[:, 0], stepdown)
    counter = _Counter(threshold(with_largest(observed)[: len(members), 0]), maxima)
    evidence = _evidence_stream(rows, units)
    stream = Stream(
        lambda rng, size: with_largest(evidence.draw(rng, size)),
        evidence.nanoseconds,
        evidence.numbers,
    )
    joint, steps = np.split(_tails(stream, counter, request).pvalues, [len(members)])
    adjusted = np.empty(len(rows))
    adjusted[maxima.order] = np.maximum.accumulate(steps)
    return joint, adjusted


def _evidence_stream(rows: Sequence[_Row], units: Units) -> Stream:
    """Each row's evidence `[row, resample]`, with whole subjects permuted over the groups."""
    patterns, sizes = units.patterns[0], units.sizes[0]
    # Each endpoint's first level takes what the others leave of a group.
    indicators = [codes[:, None] == np.unique(codes)[1:] for codes in patterns.T]
    stops = np.cumsum([block.shape[1] for block in indicators])
    sums = units.permutations.sums(np.hstack(indicators).astype(float), np.eye(len(sizes)))

    def draw(rng: np.random.Generator, size: int) -> Floats:
        cells = np.rint(sums.draw(rng, size)).astype(np.int64).reshape(len(sizes), -1, size)
        out = np.empty((len(rows), size))
        for k, later in enumerate(np.split(cells, stops[:-1], axis=1)):
            first = sizes[:, None, None] - later.sum(axis=1, keepdims=True)
            out[k] = rows[k].evidence(np.concatenate([first, later], axis=1))
        return out

    # Short batches would leave most of the time to Python, so the numbers are counted by the row.
    cost = sums.nanoseconds + 5 * len(sizes) * int(stops[-1])
    return Stream(draw, cost, len(rows))
