"""The effect in each subgroup, and whether it differs between them. No other number changes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from catshift import limits
from catshift.analyses.pipeline import effects
from catshift.analyses.pipeline.problem import Problem
from catshift.data.responses import Responses
from catshift.engine.arrays import MISSING, Bools, Floats, ratio
from catshift.engine.effects import subgroups as homogeneity
from catshift.engine.effects import trends
from catshift.engine.effects.covariates import AdjustedDifference
from catshift.engine.effects.estimators import Effects
from catshift.engine.effects.interaction import Homogeneity
from catshift.engine.effects.ratios import PairedOddsRatio
from catshift.engine.effects.table import EFFECTS
from catshift.engine.effects.tallies import Measure, Observations, tallied
from catshift.engine.multiplicity.multipliers import holm
from catshift.engine.tails import normal_quantile
from catshift.errors import listing, plural
from catshift.messages import analysis, option
from catshift.notes import Note
from catshift.results.findings import ANY_GRADE, About

ELSEWHERE = (
    f"Subgroups are compared by {analysis('paired')}, {analysis('groups')} and "
    f"{analysis('trend')}. Or analyse one at a time ({option('where')})."
)
_BY_SCORES = (
    "the least sum of squares, over all common effects, of the subgroups' score statistics "
    "(Miettinen and Nurminen 1985)"
)
_BY_INTERVALS = (
    "the least sum of squares, over all common effects, of the normal deviates at which the "
    "subgroups' own intervals reach that effect"
)


@dataclass(frozen=True)
class Subgroups:
    """`Result.subgroups` and `Result.subgroup_margins`, with what a report says of them."""

    effects: pd.DataFrame | None = None
    margins: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()
    statistic: str = ""  # that of the test of interaction, in words


@dataclass(frozen=True)
class _Factor:
    """One column of `by`, without the values that no subject of the analysis has."""

    name: str
    values: list[str]
    members: list[Bools]  # the rows of the data that have each value
    lacking: int  # the subjects who have none


def check_size(problem: Problem) -> None:
    """Refuse too many effects before any resampling, although they are estimated after it."""
    from catshift.analyses.pipeline import comparisons  # it imports `description`, and so this

    data, options = problem.data, problem.options
    if data.subgroups is None:
        return
    pairs = 1
    if problem.test != "trend" and options.hypothesis == "marginal":
        compared = data.groups if problem.test == "groups" else data.conditions
        pairs = len(comparisons.pairs_of(len(compared or ()), options.comparisons, trend=False))
    _check_effects(list(_factors(data)), len(_measures(problem)), max(pairs, 1))


def _check_effects(factors: Sequence[_Factor], measures: int, pairs: int) -> None:
    estimates = sum(len(factor.values) for factor in factors) * measures * pairs
    remedy = f"Name fewer columns in {option('by')}, or fewer endpoints in {option('outcomes')}."
    limits.check(estimates, limits.SUBGROUP_EFFECTS, "effects in subgroups", remedy)


def _measures(problem: Problem) -> list[Measure]:
    """Graded events are shown as they are in `details`: by the share that had any grade."""
    rows = list(effects.measures(problem.endpoints))
    graded = {row.endpoint for row in rows if problem.data.events and row.level == ANY_GRADE}
    return [row for row in rows if row.endpoint not in graded or row.level == ANY_GRADE]


def analyse(problem: Problem, about: About, comparisons: pd.DataFrame | None = None) -> Subgroups:
    """Of a trend the slope; otherwise each of the `comparisons`, or the last against the first."""
    if problem.data.subgroups is None:
        return Subgroups()
    every_factor = list(_factors(problem.data))
    notes = tuple(note for factor in every_factor for note in _notes(problem.data, factor))
    if not (factors := [factor for factor in every_factor if factor.values]):
        return Subgroups(notes=notes)

    study = _Study(problem, about)
    pairs = [(about.compared[0], about.compared[-1])]
    if comparisons is not None and not study.is_slope:
        pairs = list(dict.fromkeys(zip(comparisons["first"], comparisons["second"])))
    _check_effects(factors, len(study.rows), len(pairs))

    found = [study.compare(factor, pair) for factor in factors for pair in pairs]
    frames = _with_holm([frame for frame, _ in found], len(study.rows))
    margins = [study.margins(factor) for factor in factors]
    return Subgroups(
        effects=pd.concat(frames, ignore_index=True),
        margins=pd.concat(margins, ignore_index=True),
        notes=notes,
        statistic=_BY_SCORES if all(by_scores for _, by_scores in found) else _BY_INTERVALS,
    )


def _factors(data: Responses) -> Iterator[_Factor]:
    assert data.subgroups is not None
    columns = data.subgroups
    for name, codes, labels in zip(columns.names, columns.values.T, columns.labels):
        assert labels is not None
        lacking = np.isnan(codes)
        present = np.unique(codes[~lacking]).astype(int)
        values, members = [labels[k] for k in present], [codes == k for k in present]
        yield _Factor(name, values, members, int(data.counts[lacking].sum()))


def _notes(data: Responses, factor: _Factor) -> Iterator[str]:
    name = listing([factor.name])
    if factor.lacking:
        yield (
            f"{name} is missing for {plural(factor.lacking, 'subject')}, counted in the main "
            "result but in none of its subgroups."
        )
    if len(factor.values) == 1:
        yield f"{name} has the one value {listing(factor.values)}, so no test of interaction."
    if data.cluster is not None and factor.values:
        clusters = np.concatenate([np.unique(data.cluster[rows]) for rows in factor.members])
        if len(np.unique(clusters)) < len(clusters):
            text = (
                f"{name} varies within clusters. Its test of interaction takes the subgroups as "
                "independent, which costs it power where a cluster's members are alike."
            )
            yield Note("method", text)


def _with_holm(frames: Sequence[pd.DataFrame], n_rows: int) -> list[pd.DataFrame]:
    """Adjust over all tests. A frame has `n_rows` of them, which repeat for each subgroup."""
    raw = np.array([frame["interaction_pvalue"][:n_rows] for frame in frames])
    adjusted, tested = raw.copy(), ~np.isnan(raw)
    if tested.any():
        adjusted[tested] = holm(raw[tested])
    return [
        frame.assign(interaction_adjusted_pvalue=np.resize(own, len(frame)))
        for frame, own in zip(frames, adjusted)
    ]


class _Study:
    """A problem's own estimator, on some of its subjects."""

    def __init__(self, problem: Problem, about: About) -> None:
        self.options, self.compared = problem.options, about.compared
        self.estimator = problem.estimator()
        if isinstance(self.estimator, AdjustedDifference):  # a subgroup is often too small for that
            self.estimator = self.estimator.crude(self.estimator.observations)
        self.grouped = about.design in ("groups", "change")
        self.condition_scores = None
        if self.options.effect == "difference":
            self.condition_scores = about.condition_scores
        self.is_slope = about.scores is not None or self.condition_scores is not None

        self.rows = _measures(problem)
        self.terms = [problem.data.endpoints[row.endpoint] for row in self.rows]

    def compare(self, factor: _Factor, pair: tuple[str, str]) -> tuple[pd.DataFrame, bool]:
        """A row per subgroup and measure, and whether every test is of score statistics."""
        subgroups = [self._of_pair(self._among(rows), pair) for rows in factor.members]
        statistic, df, pvalues = np.empty((3, len(self.rows)))
        by_scores = np.array([row.binary for row in self.rows]) & all(
            map(self._is_plain, subgroups)
        )
        for chosen, test_of in ((by_scores, self._of_tables), (~by_scores, self._of_intervals)):
            if chosen.any():
                test = test_of(subgroups, [self.rows[k] for k in np.flatnonzero(chosen)])
                statistic[chosen], df[chosen], pvalues[chosen] = (
                    test.statistic,
                    test.df,
                    test.pvalues,
                )
        tests = {
            "interaction_statistic": np.where(df > 0, statistic, np.nan),
            "interaction_df": df.astype(np.int64),
            "interaction_pvalue": pvalues,
        }

        frames = []
        for value, observations in zip(factor.values, subgroups):
            found, (n, sums) = self._estimate(observations, self.rows), self._totals(observations)
            low, high = found.interval(normal_quantile(self.options.confidence))
            columns = {**self._names(factor, value), "first": pair[0], "second": pair[1]}
            for end, suffix in ((0, "_first"), (-1, "_second")):
                columns |= self._figures(n[:, end], sums[:, end], suffix)
            columns |= {"estimate": found.estimate, "pointwise_low": low, "pointwise_high": high}
            frames.append(pd.DataFrame(columns | tests))
        return pd.concat(frames, ignore_index=True), bool(by_scores.all())

    def margins(self, factor: _Factor) -> pd.DataFrame:
        """A row per subgroup, group or condition, and measure."""
        frames = []
        for value, rows in zip(factor.values, factor.members):
            n, sums = self._totals(self._among(rows))
            for k, name in enumerate(self.compared):
                columns = {**self._names(factor, value), "condition": name}
                frames.append(pd.DataFrame(columns | self._figures(n[:, k], sums[:, k])))
        return pd.concat(frames, ignore_index=True)

    def _among(self, rows: Bools) -> Observations:
        """One subgroup. If it lies in a single stratum, it is as a study without strata."""
        observations = self.estimator.observations.take(rows)
        if observations.stratum is not None and np.ptp(observations.stratum) == 0:
            return replace(observations, stratum=None)
        return observations

    def _of_pair(self, observations: Observations, pair: tuple[str, str]) -> Observations:
        """Just two of the groups or conditions, unless the effect is a slope over them all."""
        if self.is_slope:
            return observations
        first, second = map(self.compared.index, pair)
        if not self.grouped:
            codes = observations.codes[:, [first, second]]
            both = (codes >= 0).all(axis=1, keepdims=True)
            return replace(observations, codes=np.where(both, codes, MISSING).astype(codes.dtype))
        group = observations.group
        assert group is not None
        two = replace(observations, group=np.equal(group, second).astype(np.int64), n_groups=2)
        return two.take(np.isin(group, (first, second)))

    def _is_plain(self, observations: Observations) -> bool:
        """Whether a binary measure makes one 2 x 2 table of independent subjects."""
        divided = observations.stratum is not None or observations.cluster is not None
        by_time = observations.onset is not None or observations.weights is not None
        return not (self.is_slope or observations.changes or divided or by_time)

    def _estimate(self, observations: Observations, rows: Sequence[Measure]) -> Effects:
        if self.condition_scores is None:
            return replace(self.estimator, observations=observations).estimate(rows)
        scores = np.array(self.condition_scores)
        return trends.paired_slopes(observations.codes, observations.counts, scores, rows)

    def _of_tables(self, subgroups: Sequence[Observations], rows: Sequence[Measure]) -> Homogeneity:
        return homogeneity.of_tables(subgroups, rows, self.options.effect)

    def _of_intervals(
        self, subgroups: Sequence[Observations], rows: Sequence[Measure]
    ) -> Homogeneity:
        if isinstance(self.estimator, PairedOddsRatio):
            found = [homogeneity.PairedOddsRatioByScore(each).estimate(rows) for each in subgroups]
        else:
            found = [self._estimate(each, rows) for each in subgroups]
        return homogeneity.of_intervals(
            found,
            logarithmic=EFFECTS[self.options.effect].logarithmic,
            student=np.array([self.is_slope or not row.binary for row in rows]),
        )

    def _totals(self, observations: Observations) -> tuple[Floats, Floats]:
        """The subjects and the sums of their values, each `[row, group or condition]`."""
        if self.grouped:
            return _group_totals(replace(observations, weights=None), self.rows)
        conditions = (
            Observations(codes=observations.codes[:, k : k + 1], counts=observations.counts)
            for k in range(observations.codes.shape[1])
        )
        n, sums = zip(*(_group_totals(each, self.rows) for each in conditions))
        return np.hstack(n), np.hstack(sums)

    def _names(self, factor: _Factor, value: str) -> dict[str, object]:
        levels = [row.level for row in self.rows]
        return {"factor": factor.name, "value": value, "term": self.terms, "level": levels}

    def _figures(self, n: Floats, sums: Floats, suffix: str = "") -> dict[str, object]:
        of_changes = self.grouped and self.estimator.observations.changes
        is_count = [row.is_rate and not of_changes for row in self.rows]
        return {
            f"count{suffix}": np.where(is_count, sums, np.nan),
            f"n{suffix}": n.astype(np.int64),
            f"mean{suffix}": ratio(sums, n, np.nan),
        }


def _group_totals(observations: Observations, rows: Sequence[Measure]) -> tuple[Floats, Floats]:
    n, sums = np.zeros((2, len(rows), observations.n_groups))
    for tallies in tallied(observations, rows):
        places = tallies.rows[:, None], observations.cells.group
        np.add.at(n, places, tallies.n)
        np.add.at(sums, places, tallies.sums)
    return n, sums
