"""The same subjects under two or more conditions, shuffled within each subject."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from catshift import limits
from catshift.analyses.pipeline import cautions, comparisons, counts, effects
from catshift.analyses.pipeline.endpoints import Endpoints
from catshift.analyses.pipeline.options import Options
from catshift.analyses.pipeline.problem import Evaluation, FollowUp, Problem
from catshift.choices import COMPLETE
from catshift.data import checks, missing_responses
from catshift.data.responses import Responses
from catshift.engine.arrays import Bools, Codes, Floats
from catshift.engine.designs import reductions
from catshift.engine.designs.bootstrap import Bootstrap, refitted
from catshift.engine.designs.design import Design, NonlinearStatistic
from catshift.engine.designs.paired import Paired, contrasts_for
from catshift.engine.effects import trends
from catshift.engine.effects.estimators import Estimator
from catshift.engine.features import Features, block
from catshift.engine.inference import Inference, infer, rescaled
from catshift.engine.likelihood.homogeneity import Homogeneous
from catshift.engine.request import Request
from catshift.engine.statistics.forms import whitener
from catshift.engine.statistics.statistic_set import StatisticSet
from catshift.engine.statistics.table import Covariance, Statistic
from catshift.errors import InputError, listing, plural
from catshift.messages import analysis, option
from catshift.notes import Note
from catshift.results import wording
from catshift.results.findings import About, Wording

NO_STRATA = (
    "Each subject is its own stratum already, so leave it out. To ask whether the change differs "
    f"between them, pass them as {option('group')} to {analysis('groups')}."
)


class Pairs(Problem):
    """Each subject's vector is its responses less their mean over the conditions."""

    test = "paired"

    def __init__(self, data: Responses, options: Options) -> None:
        conditions = checks.repeated(data).conditions
        remedy = f"Use {analysis('paired')}, which does."
        checks.without(data, ("cluster", "sequence"), "This test", remedy)
        checks.without(data, ["stratum"], "A paired test", NO_STRATA)
        _check_hypothesis(options, len(conditions))
        comparisons.check_count(len(conditions), options.comparisons)
        self.trend: Floats | None = None
        if options.hypothesis == "trend":
            self.trend = checks.axis_scores(options.condition_scores, conditions, "conditions")
        self.joint = options.hypothesis == "joint"
        self.adapts = not self.joint
        self._fitted = options.named.likelihood or options.method == "bootstrap"
        missing, why = options.missing, ""
        if missing == "available" and (self._fitted or self.joint):
            needs = "the likelihood fit" if self._fitted else "the joint hypothesis"
            missing, why = COMPLETE, f", since {needs} needs whole profiles"
        super().__init__(missing_responses.usable(data, missing, why=why), options)
        self.check_direction(conditions, "conditions")
        if self.endpoints.ranked and (self._fitted or self.joint):
            raise InputError(
                f"{option('scores', 'rank')} cannot go with the likelihood fit, the bootstrap or "
                "the joint hypothesis, which rest on the levels themselves. Leave one of them out."
            )
        if options.named.covariance in ("permutation", "shrinkage"):
            _require_every_condition(self.data)

    @cached_property
    def _source(self) -> "_Margins":
        return _Profiles(self.endpoints) if self.joint else _Margins(self.endpoints)

    def covariance(self, *, chi_square: bool = False) -> Covariance:
        """Shrinkage for three or more conditions, if every endpoint was observed under each."""
        if len(self.data.conditions) > 2 and not chi_square and not _never_observed(self.data):
            return "shrinkage"
        return "usual"

    def design(self, statistic: Statistic, *, every_level: bool = False) -> Paired:
        codes, features = self._source.codes, self._source.features(every_level)
        if ranked := self.endpoints.ranked:
            codes, features = reductions.ranks_within_subjects(
                codes, self.data.counts, features, ranked
            )
        return Paired(
            codes,
            self.data.counts,
            features,
            contrasts_for(len(self.data.conditions), self.trend, every=every_level),
            conditional=statistic.covariance == "permutation",
            whole=statistic.likelihood,
        )

    def refit(
        self, statistic: Statistic, design: Design
    ) -> tuple[Design, NonlinearStatistic | None]:
        if not self._fitted:
            return design, None
        assert isinstance(design, Paired)
        source, nonlinear = self._source, None
        fit = Homogeneous(source.codes, self.data.counts, source.scores, source.used)
        if statistic.likelihood:
            df, pearson = len(whitener(fit.covariance)), statistic.name == "pearson"
            nonlinear = refitted(design, fit, pearson=pearson, df=df, last=self.joint)
        if self.options.method == "bootstrap":
            return Bootstrap(design, fit, refits=statistic.likelihood), nonlinear
        return design, nonlinear

    def infer(self, statistics: StatisticSet, request: Request) -> Inference:
        if statistics.statistic.from_score is None:
            return infer(statistics, request)
        return rescaled(infer(statistics, request, wald=True), statistics.statistic, self.data.n)

    def estimator(self) -> Estimator:
        return effects.within_subjects(self.data, self.options)

    def estimates(self) -> effects.Estimates:
        estimates = super().estimates()
        if self.trend is None:
            return estimates
        slopes = effects.slopes(self.endpoints, self.trend, self.options.confidence)
        return replace(estimates, slopes=slopes)

    def follow_up(self, evaluation: Evaluation, estimates: effects.Estimates) -> FollowUp:
        data, options = self.data, comparisons.options_for_rows(self.options, evaluation)

        def of_pair(pair: comparisons.Pair) -> Problem:
            two = replace(
                data,
                codes=data.codes[:, pair],
                conditions=data.conditions.take(pair),
                families=None,
            )
            rise = 0.0 if self.trend is None else self.trend[pair[1]] - self.trend[pair[0]]
            return Pairs(two, comparisons.along_trend(options, rise))

        marginal = self.options.hypothesis == "marginal"
        pairs = comparisons.pairs_of(
            len(data.conditions), self.options.comparisons, trend=not marginal
        )
        compared, notes = comparisons.compare(data.conditions, pairs, of_pair)
        return FollowUp(
            comparisons=comparisons.with_families(compared, self),
            comparison_levels=comparisons.at_each_level(self, data.conditions, pairs, of_pair),
            transitions=counts.transitions(data),
            notes=tuple(notes),
        )

    def notes(self, evaluation: Evaluation) -> list[str]:
        data, statistic, inference = self.data, evaluation.statistic, evaluation.inference
        rank, informative = int(inference.df[0]), evaluation.statistics.design.informative
        notes = [*cautions.on_order(data.conditions, "conditions"), *self.endpoints.notes()]
        if self.trend is not None:
            notes.append(cautions.on_scores(data.conditions, self.trend, "Condition"))
        if statistic.limit == "F":
            text = f"The large-sample p-value is from F({rank}, {max(data.n - rank, 0)})."
            notes.append(Note("method", text))
        notes += cautions.on_unused_groups(data)
        shuffled = statistic.covariance == "permutation" or inference.method != "asymptotic"
        if len(data.conditions) > 2 and shuffled and missing_responses.partly_missing(data):
            text = (
                "Where a subject lacks only some endpoints under a condition, the gaps were "
                "shuffled with the responses. That assumes a gap is as likely under each "
                "condition."
            )
            notes.append(Note("assumption", text))
        notes += cautions.on_global_test(evaluation)
        if self.joint and rank > 0.8 * informative:
            text = (
                f"Nearly all profiles are unique ({rank} df for "
                f"{plural(informative, 'informative subject')}), so the joint test has no power. "
                f"Use {option('hypothesis', 'marginal')}."
            )
            notes.append(Note("caution", text))
        return notes

    def about(self, evaluation: Evaluation) -> About:
        labels, method = self.data.conditions, evaluation.inference.method
        title, change, _ = wording.HYPOTHESES[self.options.hypothesis]
        assumption = "a subject's conditions are exchangeable under the null hypothesis"
        if method == "bootstrap":
            assumption = "the fit under marginal homogeneity is close to the truth"
        elif method == "asymptotic":
            pooled = evaluation.statistic.covariance == "permutation" and len(labels) > 2
            assumption = "the sample is large" + (f", and {assumption}" if pooled else "")
        ordered = wording.by_score(labels, self.trend)
        return About(
            title=f"Paired test of {title}",
            question=wording.question(
                change, self.options.alternative, self.data.endpoints, ordered
            ),
            direction=wording.direction(labels),
            assumption=f"Subjects are independent, and {assumption}.",
            compared=tuple(labels),
            design="pairs",
            condition_scores=None if self.trend is None else tuple(self.trend.tolist()),
        )

    def wording(self, evaluation: Evaluation, interval: str) -> Wording:
        statistic, hypothesis = evaluation.statistic, wording.HYPOTHESES[self.options.hypothesis][2]
        change = "shift" if self.trend is None else "trend"
        return Wording(
            test=wording.tested(
                hypothesis, len(self.data.endpoints), statistic.words, self._papers(statistic)
            )
            + wording.paired_ranks(bool(self.endpoints.ranked), len(self.data.conditions)),
            evidence=wording.directed(change, self.options.alternative),
            informative=wording.informative("subject"),
            permuted="the conditions within each subject",
            interval=interval,
            slope_interval="" if self.trend is None else trends.INTERVAL,
        )

    def _papers(self, statistic: Statistic) -> str:
        """The papers behind this use of the test, if it is theirs."""
        if self.trend is not None or self.endpoints.ranked:
            return ""
        quadratic, two = statistic.name in ("score", "wald"), len(self.data.conditions) == 2
        binary = all(len(levels) <= 2 for levels in self.data.levels)
        if statistic.name == "nonparametric" or (quadratic and two and not binary):
            return "Klingenberg and Agresti 2006; Deng and Carriere 2018"
        return "Klingenberg and Agresti 2006" if quadratic or statistic.likelihood else ""


def _check_hypothesis(options: Options, conditions: int) -> None:
    """Refuse a statistic or a direction that the hypothesis has no use for."""
    hypothesis, statistic = options.hypothesis, options.named
    if options.condition_scores is not None and hypothesis != "trend":
        raise InputError(f"{option('condition_scores')} are for {option('hypothesis', 'trend')}.")
    if hypothesis == "joint" and (
        statistic.one_number or statistic.combination or statistic.adaptive
    ):
        raise InputError(
            "The joint hypothesis treats whole profiles as one nominal outcome, so it has no "
            "direction, scores or parts. Use a two-sided score test, or "
            f"{option('hypothesis', 'marginal')}."
        )
    if conditions > 2 and (statistic.directed or options.sign) and hypothesis != "trend":
        raise InputError(
            f"A difference among {conditions} conditions has no direction. Use "
            f"{option('hypothesis', 'trend')}, or pick two with {option('conditions')}."
        )
    if hypothesis == "trend" and statistic.likelihood:
        raise InputError(
            f"The {statistic.name} statistic tests equal margins, not a trend. Use "
            f"{option('statistic', 'score')}."
        )


class _Margins:
    """What is tested for equal margins: the endpoints themselves."""

    def __init__(self, endpoints: Endpoints) -> None:
        self.endpoints, self.codes = endpoints, endpoints.data.codes
        self.scores: list[Floats | None] = endpoints.scores
        self.used: list[Bools] = endpoints.used

    def features(self, every_level: bool) -> Features:
        return self.endpoints.features(every_level=every_level)


class _Profiles(_Margins):
    """Each observed profile as a level of one endpoint, from which the others can be read."""

    def __init__(self, endpoints: Endpoints) -> None:
        super().__init__(endpoints)
        flat = self.codes.reshape(-1, self.codes.shape[2])
        self._profiles, index = np.unique(flat, axis=0, return_inverse=True)
        remedy = (
            f"With so many the joint test has no power: use {option('hypothesis', 'marginal')}."
        )
        limits.check(len(self._profiles), limits.FEATURES, "different profiles", remedy)
        self.codes: Codes = index.reshape(*self.codes.shape[:2], 1).astype(np.int16)
        self.scores, self.used = [None], [np.ones(len(self._profiles), dtype=bool)]

    def features(self, every_level: bool) -> Features:
        parts = super().features(False).blocks
        blocks = [part[levels] for part, levels in zip(parts, self._profiles.T)]
        blocks.append(block(None, self.used[0], every_level=every_level))
        return Features(blocks, [0] * len(blocks), [False] * len(parts) + [every_level])


def _never_observed(data: Responses) -> list[str]:
    """The endpoints that some condition never has. The permutation covariance is wrong for them."""
    seen = data.codes.max(axis=0) >= 0
    lacking = seen.any(axis=0) & (seen != seen.any(axis=1, keepdims=True)).any(axis=0)
    return [name for name, lacks in zip(data.endpoints, lacking) if lacks]


def _require_every_condition(data: Responses) -> None:
    if lacking := _never_observed(data):
        raise InputError(
            f"{listing(lacking)} was never observed under some condition, so the conditions are "
            f"not exchangeable. Use {option('statistic', 'score')}, or leave it out "
            f"({option('outcomes')})."
        )
