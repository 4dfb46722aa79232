"""The trend in one nominal endpoint, followed up category by category."""

from dataclasses import replace

import numpy as np

from catshift.analyses.designs.groups import Groups
from catshift.analyses.pipeline import effects
from catshift.analyses.pipeline.problem import Evaluation
from catshift.choices import AnyAdjust
from catshift.data.columns import as_list, locate
from catshift.data.responses import group_tallies
from catshift.engine.arrays import Codes, Floats
from catshift.engine.auto_method import choose_method
from catshift.engine.designs.design import Design
from catshift.engine.effects.tallies import Measure
from catshift.engine.features import Features
from catshift.engine.inference import Inference, infer
from catshift.engine.multiplicity import closed, multipliers
from catshift.engine.multiplicity.table import ADJUSTMENTS
from catshift.engine.request import Request
from catshift.engine.statistics.forms import correlation
from catshift.engine.statistics.statistic_set import StatisticSet
from catshift.engine.statistics.table import Statistic
from catshift.errors import InputError, listing
from catshift.messages import option
from catshift.results.findings import About

# The most categories for closed testing: when it is chosen automatically, and at all.
CLOSED_BY_CHI_SQUARE = (20, 30)
CLOSED_BY_RESAMPLING = (8, 12)
_MOST_JOINTLY_NORMAL = 100


def by_category(problem: Groups) -> Groups:
    """Follow up a two-sided trend in one nominal endpoint by category, any other by endpoint."""
    options, scores = problem.options, problem.endpoints.scores
    one_nominal = problem.plain and len(scores) == 1 and scores[0] is None
    records = problem.data.event_records
    is_defined = records is not None and bool(records.defined)  # then it is the row to report
    one_nominal = one_nominal and not (problem.endpoints.ungraded() or is_defined)
    if one_nominal and not (options.named.directed or options.sign or problem.families):
        return Categories(problem)
    by_categories_only = options.adjust != "auto" and ADJUSTMENTS[options.adjust].categories
    if options.categories is not None or by_categories_only:
        given = (
            option("adjust", options.adjust) if options.categories is None else option("categories")
        )
        raise InputError(
            f"{given} is for a two-sided test of one nominal endpoint, without strata, clusters, "
            f"covariates or changes. Pick one with {option('outcomes')}, or leave this option out."
        )
    return problem


class Categories(Groups):
    """Each chosen category is a term of its own."""

    adapts = False

    def __init__(self, problem: Groups) -> None:
        assert problem.trend is not None
        options, scores = problem.options, dict(zip(problem.groups, problem.trend))
        super().__init__(problem.data, replace(options, group_scores=scores), trend=True)
        self.options, self.everyone = options, problem.everyone
        labels, counts = self.data.levels[0], group_tallies(self.data)[0].sum(axis=0)
        chosen = list(range(len(labels)))
        if options.categories is not None:
            chosen = sorted(locate(as_list(options.categories), labels, "category"))
        if not chosen:
            raise InputError(f"{option('categories')} is empty. Name some of {listing(labels)}.")
        self.rows = [Measure(0, labels[k], np.eye(1, len(labels), k)[0]) for k in chosen]
        self.present = np.flatnonzero(counts[chosen])  # the rows that some subject is in
        self.shares = counts[chosen][self.present] / counts.sum()
        self.untested_share = (counts.sum() - counts[chosen].sum()) / counts.sum()

    def design(self, statistic: Statistic, *, every_level: bool = False) -> Design:
        # The categories are one endpoint, for which the robust covariance is the pooled one.
        robust = statistic.covariance == "robust"
        return super().design(replace(statistic, covariance="usual") if robust else statistic)

    def vectors(self, every_level: bool) -> tuple[Codes, Features]:
        indicators = [row.values[:, None] for row in self.rows]
        return self.data.codes[:, 0], Features(indicators, [0] * len(self.rows))

    def follow_up_design(self) -> type[Groups]:
        return Groups

    def infer(self, statistics: StatisticSet, request: Request) -> Inference:
        design, wald = statistics.design, statistics.design.sandwich
        # Single-step can use the joint normal distribution, so it does not force resampling.
        deciding = request.adjust if request.adjust in ("stepdown", "minp") else "none"
        method, _ = choose_method(statistics, replace(request, adjust=deciding), wald=wald)
        request = replace(request, method=method)
        by_formula = method == "asymptotic" and not design.studentised
        adjust = _adjustment(request, len(self.present), by_formula=by_formula)
        by_resamples = method != "asymptotic" and ADJUSTMENTS[adjust].resampled
        if by_resamples or ADJUSTMENTS[adjust].discrete:
            return infer(statistics, replace(request, adjust=adjust))
        if adjust == "closed" and not by_formula:
            return self._closed_over_subsets(statistics, request)
        inference = infer(statistics, replace(request, adjust="none"), wald=wald)
        forms, adjusted = statistics.terms[self.present], inference.pvalues.copy()
        adjusted[forms] = self._adjusted(inference.pvalues[forms], adjust, design)
        return replace(inference, adjust=adjust, adjusted=adjusted)

    def _closed_over_subsets(self, statistics: StatisticSet, request: Request) -> Inference:
        """Test every set of categories, and give each the largest p-value of its sets."""
        sets = [self.present[members] for members in closed.subsets(len(self.present))]
        design = statistics.design
        wider = StatisticSet(design, statistics.statistic, families=sets)
        inference = infer(wider, replace(request, adjust="none"), wald=design.sandwich)
        adjusted = inference.pvalues.copy()
        for members, pvalue in zip(sets, inference.pvalues[wider.families]):
            forms = wider.terms[members]
            adjusted[forms] = np.maximum(adjusted[forms], pvalue)
        return replace(inference, adjust="closed", adjusted=adjusted)

    def _adjusted(self, raw: Floats, adjust: AnyAdjust, design: Design) -> Floats:
        """Adjust the p-values of the categories that are present, without resamples."""
        present, shares, linked = self.present, self.shares, not self.untested_share
        if len(present) < 2:
            return raw
        if adjust == "closed":
            unit = np.sqrt(shares * (1 - shares) / design.covariance.diagonal()[present])
            sums = design.sums[0, present] * unit
            return closed.closed_pvalues(sums, shares, self.untested_share)
        if adjust in ("single-step", "westfall"):
            matrix, _ = correlation(design.covariance[np.ix_(present, present)])
            stepdown = adjust == "westfall"
            return multipliers.by_normal_maxima(raw, matrix, stepdown=stepdown, linked=linked)
        if adjust == "holm-shaffer":
            return multipliers.holm(raw, linked=linked)
        return ADJUSTMENTS[adjust](raw)

    def estimates(self) -> effects.Estimates:
        rows, slope = self.rows, self.estimator()
        # The slopes of two categories that make up the whole are one slope, with opposite signs.
        mirrored = len(self.present) == 2 and not self.untested_share
        n_intervals = 1 if mirrored else len(self.present)
        terms, found = [row.level for row in rows], slope.estimate(rows)
        table = effects.columns(terms, rows, found, self.options.confidence, n_intervals)
        single = len(self.data.levels[0]) == 2 or len(rows) == 1
        return effects.Estimates(
            rows=table,
            levels=None,
            single=effects.last_estimate(table) if single else None,
            interval=slope.words(rows),
        )

    def notes(self, evaluation: Evaluation) -> list[str]:
        notes = super().notes(evaluation)
        if empty := [row.level for k, row in enumerate(self.rows) if k not in self.present]:
            notes.append(f"No subject is in {listing(empty)}, which adds nothing to the df.")
        return notes

    def about(self, evaluation: Evaluation) -> About:
        return replace(super().about(evaluation), term="category")

    def papers(self, statistic: Statistic) -> str:
        return "Szabo 2018" if statistic.name == "score" else ""


def _adjustment(request: Request, count: int, *, by_formula: bool) -> AnyAdjust:
    """Settle "auto", and refuse an adjustment that is out of reach for `count` categories."""
    adjust, method = request.adjust, request.method
    quick, most = CLOSED_BY_CHI_SQUARE if by_formula else CLOSED_BY_RESAMPLING
    if adjust == "auto":
        return "closed" if count <= quick else "holm-shaffer"
    if adjust in ("single-step", "westfall") and method == "asymptotic":
        most = _MOST_JOINTLY_NORMAL
    elif adjust != "closed":
        # With resamples, Westfall's step-down uses them and not the normal approximation.
        return "stepdown" if adjust == "westfall" else adjust
    if count > most:
        raise InputError(
            f"{option('adjust', adjust)} is limited to {most} categories with {method} p-values, "
            f"and there are {count}. Use {option('adjust', 'holm-shaffer')}."
        )
    return adjust
