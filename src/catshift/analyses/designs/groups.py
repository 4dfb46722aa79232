"""Independent groups, whose labels are shuffled over the subjects."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from catshift.analyses.designs import group_choice
from catshift.analyses.designs.incidence import any_event, has_terms, incidence, worst_grades
from catshift.analyses.designs.pooling import UNEQUAL, Pooling
from catshift.analyses.pipeline import cautions, comparisons, counts, effects
from catshift.analyses.pipeline.auto_statistic import MOST_CORRELATED
from catshift.analyses.pipeline.options import Options
from catshift.analyses.pipeline.problem import Evaluation, FollowUp, Problem
from catshift.data import missing_responses
from catshift.data.columns import locate
from catshift.data.missing_responses import NoSubjects
from catshift.data.responses import Responses, keep_rows, two_groups
from catshift.engine.arrays import Codes, Floats, Ints, totals
from catshift.engine.designs import reductions
from catshift.engine.designs.axes import LeadingAxes
from catshift.engine.designs.design import Design, NonlinearStatistic
from catshift.engine.designs.gaps import Pairwise
from catshift.engine.designs.groups import Pooled, Separate
from catshift.engine.designs.robust import Robust
from catshift.engine.designs.sandwich import Sandwich
from catshift.engine.designs.strata import Stratified
from catshift.engine.designs.units import Units, basis_for
from catshift.engine.effects.estimators import Estimator
from catshift.engine.features import Features
from catshift.engine.inference import Inference, infer
from catshift.engine.request import Request
from catshift.engine.statistics.forms import whitener
from catshift.engine.statistics.statistic_set import StatisticSet
from catshift.engine.statistics.table import Covariance, Statistic
from catshift.errors import InputError, listing, plural
from catshift.messages import analysis, option
from catshift.notes import Note
from catshift.results import wording
from catshift.results.findings import About, DesignName, Wording

MOST_STRATA_SHOWN = 60


class Groups(Problem):
    """Each subject's vector is its responses. The test is of any difference, or of a `trend`.

    Designs that compare groups on other vectors say what differs: `units`, and their words.
    """

    design_name: DesignName = "groups"
    independent = "Subjects"
    compared = "the marginal distributions"  # in a methods paragraph
    same = "the same joint distribution"  # what all groups have under the null hypothesis
    permuted = "the group labels"

    def __init__(self, data: Responses, options: Options, *, trend: bool = False) -> None:
        super().__init__(group_choice.usable_subjects(data, options), options)
        assert data.groups and self.data.groups and self.data.group is not None
        self.test, self.everyone = "trend" if trend else "groups", data
        self.group, self.groups = self.data.group, self.data.groups
        self.trend = None
        if trend:
            self.trend = group_choice.trend_scores(options, data.groups, self.groups)
        self.stratified = self.data.stratum is not None
        self.stratum = np.zeros_like(self.group) if self.data.stratum is None else self.data.stratum
        self.of_responses = self.data.cluster is None and len(data.conditions) == 1
        self.plain = self.of_responses and not self.stratified
        comparisons.check_count(len(self.groups), options.comparisons)
        self._check()

    def _check(self) -> None:
        statistic, scores = self.options.named, self.endpoints.scores
        directed = statistic.directed or self.options.sign
        if directed and self.trend is None and len(self.groups) > 2:
            raise InputError(
                f"A difference among {len(self.groups)} groups has no direction. Use "
                f"{analysis('trend')}, or pick two with {option('groups')}."
            )
        self.check_direction(self.groups, "groups")
        if statistic.likelihood and not (len(scores) == 1 and scores[0] is None):
            raise InputError(
                f"Between groups, the {statistic.name} statistic is for one nominal endpoint. "
                f"Pick one with {option('outcomes')}, or use {option('statistic', 'score')}."
            )
        lacks = ""
        if statistic.likelihood and not self.plain:
            lacks = "strata, clusters or changes"
        elif statistic.covariance == "robust" and not self.of_responses:
            lacks = "clusters or changes"
        elif statistic.covariance == "wald" and self.stratified:
            lacks = "strata"
        if lacks:
            raise InputError(
                f"The {statistic.name} statistic is not for this design: it allows for no {lacks}. "
                f"Leave {option('statistic')} on 'auto', or use {option('statistic', 'score')}."
            )
        pools = statistic.likelihood or (statistic.covariance == "permutation" and self.plain)
        if pools and missing_responses.has_missing(self.data):
            raise InputError(
                f"The {statistic.name} statistic needs every subject's every response. Use "
                f"{option('missing', 'complete')}, or {option('statistic', 'score')} or "
                f"{option('statistic', 'wald')}."
            )
        if self.stratified and len(self._single_group_strata) == self.stratum.max() + 1:
            raise NoSubjects(
                "No stratum has subjects of more than one group, so nothing can be compared "
                f"within strata. Check {option('strata')}; units that were assigned whole are a "
                f"cluster ({option('cluster')})."
            )

    @cached_property
    def _single_group_strata(self) -> Ints:
        """The strata that hold a single group."""
        cells = np.unique(self.stratum * len(self.groups) + self.group)
        return np.flatnonzero(np.bincount(cells // len(self.groups)) < 2)

    def vectors(self, every_level: bool) -> tuple[Codes, Features]:
        """What is summed in each group, as codes `[subject, source]` and their features."""
        return self.data.codes[:, 0], self.endpoints.features(every_level=every_level)

    def units(self, every_level: bool, *, own_variances: bool = False) -> Units:
        """The independent units, with their vectors and what their `own_variances` need."""
        codes, features = self.vectors(every_level)
        basis = basis_for(len(self.groups), self.trend)
        units = Units(codes, self.data.counts, self.group, self.stratum, features, basis)
        ranked = self.endpoints.ranked
        return reductions.ranks_within_strata(units, ranked) if ranked else units

    @cached_property
    def exchangeable(self) -> bool:
        complete = not missing_responses.has_missing(self.data)
        return complete or self.units(False).compared().evenly_missing

    def unit_counts(self) -> Floats:
        """The independent units `[stratum, group]`."""
        shape = self.stratum.max() + 1, len(self.groups)
        cell = self.stratum * len(self.groups) + self.group
        return totals(cell, self.data.counts, shape[0] * shape[1]).reshape(shape)

    @cached_property
    def pooling(self) -> Pooling:
        """What these groups may pool."""
        return Pooling(self.unit_counts(), self.trend, self.endpoints, self.of_responses)

    @property
    def unequal(self) -> bool:
        """Whether a pooled covariance would be wrong for groups that differ in theirs."""
        graded = self.trend is not None and len(self.groups) > 2  # the outer groups weigh the most
        return graded or self.pooling.imbalance >= UNEQUAL or not self.exchangeable

    def covariance(self, *, chi_square: bool = False) -> Covariance:
        """Unequal groups keep their own variances or correlations, which may differ at one mean."""
        if chi_square or not self.unequal:
            return "usual"
        if self.options.statistic == "auto":
            return self.pooling.left_open
        # The adaptive statistic by name is robust in plain, complete groups only.
        plain = self.plain and not missing_responses.has_missing(self.data)
        unequal = self.pooling.sizes.max() >= UNEQUAL * self.pooling.sizes.min()
        return "robust" if plain and unequal and len(self.data.endpoints) > 1 else "usual"

    def support(self, pooled: Design) -> float:
        return self.pooling.support(pooled)

    def design(self, statistic: Statistic, *, every_level: bool = False) -> Design:
        covariance = statistic.covariance
        own = covariance == "own"
        units = self.units(every_level, own_variances=own)
        conditional = covariance == "permutation" or self.stratified
        if covariance == "wald":
            return Separate(units)
        gaps = units.codes.min() < 0
        if not (gaps or self.stratified or covariance in ("robust", "own", "sandwich")):
            return Pooled(units, conditional=conditional)
        units = replace(units, basis=basis_for(len(self.groups), self.trend, every=every_level))
        if covariance == "sandwich":
            return Sandwich(units)
        across_endpoints = len(self.data.endpoints) > 1 and not statistic.combination
        if covariance == "robust" or (own and across_endpoints):
            contrasts = len(self.groups) - 1 if self.trend is None else 1
            wide = units.features.essential.sum() * contrasts > MOST_CORRELATED
            if wide and statistic.form != "quadratic" and self.options.statistic == "auto":
                families, directed = list(self.families.values()), statistic.directed
                return LeadingAxes(
                    units, families, conditional=conditional, own_variances=own, directed=directed
                )
            return Robust(units, conditional=conditional, own_variances=own)
        if gaps or own:
            return Pairwise(units, conditional=conditional, own_variances=own)
        return Stratified(units)

    def refit(
        self, statistic: Statistic, design: Design
    ) -> tuple[Design, NonlinearStatistic | None]:
        if statistic.name != "likelihood-ratio":
            return design, None
        assert isinstance(design, Pooled)
        return design, design.likelihood_ratio(len(whitener(design.covariance)) * len(design.sums))

    def infer(self, statistics: StatisticSet, request: Request) -> Inference:
        if request.method == "asymptotic" and request.needs_resamples:
            self.options.refuse_adjustment()
        return infer(statistics, request, wald=statistics.design.sandwich)

    def estimator(self) -> Estimator:
        return effects.between_groups(self.data, self.options, self.trend)

    def follow_up(self, evaluation: Evaluation, estimates: effects.Estimates) -> FollowUp:
        data, options = self.data, comparisons.options_for_rows(self.options, evaluation)
        kind = self.follow_up_design()
        scores = None if self.trend is None else dict(zip(self.groups, self.trend))

        def of_pair(two: Responses, asked: Options) -> Groups:
            assert two.groups is not None
            first, second = two.groups
            rise = 0.0 if scores is None else scores[second] - scores[first]
            return kind(two, comparisons.along_trend(asked, rise))

        pairs = comparisons.pairs_of(
            len(self.groups), self.options.comparisons, trend=self.trend is not None
        )

        def of_two(pair: comparisons.Pair) -> Groups:
            return of_pair(two_groups(data, pair), options)

        compared, notes = comparisons.compare(self.groups, pairs, of_two)
        with_any = worst = None
        if has_terms(data) and len(data.conditions) == 1:
            everyone = self._with_ungraded()
            worst = worst_grades(self, everyone)
            with_any = incidence(
                self,
                everyone,
                options,
                of_pair,
                lambda rows, asked: kind(
                    rows, replace(asked, group_scores=scores), trend=scores is not None
                ),
            )
        by_stratum = None
        if len(data.strata or ()) > MOST_STRATA_SHOWN:
            text = f"With more than {MOST_STRATA_SHOWN} strata there is no table by stratum."
            notes.append(Note("method", text))
        elif self.stratified:
            by_stratum = effects.by_stratum(self.endpoints, estimates, self.options, self.trend)
        return FollowUp(
            comparisons=comparisons.with_families(compared, self),
            comparison_levels=comparisons.at_each_level(self, self.groups, pairs, of_two),
            transitions=counts.transitions(data) if len(data.conditions) > 1 else None,
            incidence=with_any,
            worst_grades=worst,
            strata=by_stratum,
            notes=tuple(notes),
        )

    def any_event(self) -> tuple[list[str | None], Responses] | None:
        if not has_terms(self.data):
            return None
        return any_event(self, self._with_ungraded())

    def _with_ungraded(self) -> Responses:
        """Those who were left out for an event with no grade had an event all the same."""
        assert self.everyone.groups is not None and self.everyone.group is not None
        compared = locate(self.groups, self.everyone.groups, "group")
        return keep_rows(self.everyone, np.isin(self.everyone.group, compared))

    def follow_up_design(self) -> type["Groups"]:
        """The design of a follow-up on some of these groups or endpoints."""
        return type(self)

    def design_notes(self) -> list[str]:
        """What was assumed of the levels, the groups and the strata."""
        notes = self.endpoints.notes()
        if self.trend is None:
            notes += cautions.on_order(self.groups, "groups")
        else:
            notes.append(cautions.on_scores(self.groups, self.trend, "Group"))
        if self.data.strata is not None and len(single := self._single_group_strata):
            subjects = plural(int(self.data.counts[np.isin(self.stratum, single)].sum()), "subject")
            names = listing(self.data.strata.take(single), 4)
            which = "stratum" if len(single) == 1 else f"{len(single):,} strata"
            notes.append(
                f"The {which} {names} ({subjects}) had a single group, which adds nothing to a "
                "comparison within strata."
            )
        return notes

    def notes(self, evaluation: Evaluation) -> list[str]:
        notes = [*self.design_notes(), *self.on_pooling(evaluation)]
        if evaluation.from_rows and not self.exchangeable:
            what = "endpoint" if len(self.data.conditions) < 3 else "change"
            text = (
                f"The groups differ clearly in how much is missing, so each {what} was tested on "
                "the subjects who have it."
            )
            notes.append(Note("method", text))
        resampled = evaluation.inference.method != "asymptotic"
        if resampled and not evaluation.statistics.design.exchangeable:
            text = (
                "The groups differ clearly in how much is missing, so shuffling their labels can "
                f"reject too often. {cautions.DEFAULTS}"
            )
            notes.append(Note("caution", text))
        return notes + cautions.on_global_test(evaluation)

    def on_pooling(self, evaluation: Evaluation) -> list[str]:
        """A caution where the test pools what it should not."""
        named = self.options.statistic != "auto"
        return self.pooling.notes(evaluation, self.independent.lower(), named=named)

    def assumption(self, evaluation: Evaluation) -> str:
        """What the p-value rests on."""
        lead, null = f"{self.independent} are independent", "under the null hypothesis"
        large = evaluation.method == "asymptotic"
        if not evaluation.statistics.design.sandwich:
            many = " and many" if large else ""
            return f"{lead}{many}, and {null} all groups have {self.same}{self.within}."
        robust = evaluation.statistic.covariance == "robust"
        equal = "one distribution" if robust else "the same mean"
        either = f"Either the groups are large, or all have {self.same}"
        size = "Each group is large" if large else either
        return f"{lead}, and {null} each endpoint has {equal} in all groups{self.within}. {size}."

    def about(self, evaluation: Evaluation) -> About:
        data, trend = self.data, self.trend
        labels = wording.by_score(self.groups, trend)
        if trend is None:
            title, change = "Test of independent groups", "difference"
            direction = wording.direction(labels, "group")
        else:
            title, change = "Test of trend over groups", "trend"
            direction = "slope per unit of the group scores"
        return About(
            title=title + self.in_strata(),
            question=wording.question(
                change, self.options.alternative, data.endpoints, labels, "group"
            ),
            direction=direction,
            assumption=self.assumption(evaluation),
            compared=tuple(self.groups),
            scores=None if trend is None else tuple(trend.tolist()),
            design=self.design_name,
            n_strata=None if data.strata is None else len(data.strata),
            n_clusters=None if data.clusters is None else len(data.clusters),
        )

    @property
    def within(self) -> str:
        """The end of a clause about what holds, or was done, in each stratum."""
        return " within each stratum" if self.stratified else ""

    def in_strata(self) -> str:
        """The end of a title."""
        count = len(self.data.strata or ())
        return f", within {count:,} {'stratum' if count == 1 else 'strata'}" if count else ""

    def wording(self, evaluation: Evaluation, interval: str) -> Wording:
        change = "difference between the groups"
        hypothesis = f"Equality of {self.compared} in the independent groups"
        if self.trend is not None:
            of_what = "" if self.design_name == "groups" else f" in {self.compared}"
            change = "trend"
            hypothesis = f"A linear trend{of_what} over the scores of the independent groups"
        statistic, count = evaluation.statistic, len(self.data.endpoints)
        test = wording.tested(hypothesis, count, statistic.words, self.papers(statistic))
        if self.stratified:
            test += (
                ". Sums and their permutation covariances were added over the strata (Mantel and "
                "Haenszel 1959; Landis, Heyman and Koch 1978)"
            )
        if self.endpoints.ranked:
            how = (
                "within each stratum, over its size plus one"
                if self.stratified
                else "(Wilcoxon 1945; Kruskal and Wallis 1952)"
            )
            test += f". Ordinal endpoints were scored by mid-ranks {how}"
        return Wording(
            test=test,
            evidence=wording.directed(change, self.options.alternative),
            informative="",
            permuted=self.permuted + self.within,
            interval=interval,
        )

    def papers(self, statistic: Statistic) -> str:
        """The papers behind this use of the test, if it is theirs."""
        levels, two = self.data.levels, self.trend is None and len(self.groups) == 2
        several_binary = len(levels) > 1 and all(len(labels) <= 2 for labels in levels)
        theirs = self.plain and two and several_binary and statistic.name in ("score", "wald")
        return "Agresti and Klingenberg 2005" if theirs else ""
