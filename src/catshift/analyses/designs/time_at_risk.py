"""Independent groups that were followed over time, and are compared within risk sets."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from catshift.analyses.designs.groups import Groups
from catshift.analyses.pipeline import cautions, comparisons
from catshift.analyses.pipeline.options import Options
from catshift.analyses.pipeline.problem import Evaluation
from catshift.data import checks
from catshift.data.columns import label_of
from catshift.data.labels import order
from catshift.data.responses import Responses
from catshift.engine.arrays import Floats
from catshift.engine.designs.design import Design
from catshift.engine.inference import Inference
from catshift.engine.multiplicity.table import ADJUSTMENTS
from catshift.engine.request import Request
from catshift.engine.statistics.statistic_set import StatisticSet
from catshift.engine.statistics.table import STATISTICS, Statistic
from catshift.engine.times.conditional import TermTests, term_tests, whole_scores
from catshift.engine.times.inference import ScoreSums, infer_within_risk_sets
from catshift.engine.times.risk_sets import RiskSets, risk_sets
from catshift.errors import InputError, listing, plural
from catshift.messages import option
from catshift.notes import Note, sparse
from catshift.results import wording
from catshift.results.findings import About, Wording


class TimeAtRisk(Groups):
    """Each term's first events are draws from the subjects who were at risk on their day."""

    by_time = True
    what = "A test by time at risk"  # in an error
    only_statistic = STATISTICS["log-rank"]

    def __init__(self, data: Responses, options: Options, *, trend: bool = False) -> None:
        remedy = (
            f"It compares independent subjects, within {option('strata')} if there are any. Leave "
            f"that out, or leave out {option('follow_up')} for a test that ignores time."
        )
        checks.without(data, ("cluster", "covariates"), self.what, remedy)
        super().__init__(data, options, trend=trend)
        assert self.data.times is not None
        self.times = self.data.times
        if options.sign:
            self.only_statistic = replace(self.only_statistic, limit="normal")

    def _check(self) -> None:
        options, names = self.options, self.data.endpoints
        permitted = {
            "statistic": ("auto",),
            "method": ("auto", "asymptotic"),
            "adjust": ("auto", "holm", "bonferroni", "fdr", "discrete-fdr", "none"),
            "null_difference": (None,),
            "categories": (None,),
        }
        for name, values in permitted.items():
            if (value := getattr(options, name)) not in values:
                given = option(name, value if isinstance(value, str) else None)
                others = f", or choose from {listing(values[1:])}" if values[1:] else ""
                raise InputError(
                    f"{self.what} does not go with {given}. Leave {option(name)} out{others}."
                )
        graded = [
            name
            for name, levels, scores in zip(names, self.data.levels, self.endpoints.scores)
            if len(levels) != 2 or scores is not None
        ]
        if graded:
            raise InputError(
                f"{self.what} is of an event or none, but {listing(graded, 4)} would not be "
                f"analysed as two plain levels. Leave out {option('scale')} and {option('value')}, "
                f"or name the levels that count as {option('event')}."
            )
        self.endpoints.require_direction(self.what)
        super()._check()

    # Reduce and evaluate

    def risk_sets(self) -> RiskSets:
        """The sets within which the groups are compared."""
        return risk_sets(self.estimator().observations)

    @cached_property
    def pairs(self) -> list[comparisons.Pair]:
        """Groups are tested in pairs: those of `comparisons`, or against the first.

        If only the alphabet put that one first, all pairs are, so that names decide no p-value.
        """
        groups, which = self.groups, self.options.comparisons
        if which in ("auto", "none"):
            has_reference = groups.ordered or order.is_start(groups[0])
            which = "reference" if has_reference else "all"
        return comparisons.pairs_of(len(groups), which, trend=False)

    @cached_property
    def contrasts(self) -> list[TermTests]:
        """The terms' tests of the trend, or of each pair."""
        sets, sign = self.risk_sets(), self.options.sign
        exact = self.options.method != "asymptotic"
        if self.trend is not None:
            return [term_tests(sets, self.trend, sign, exact=exact)]
        second = np.array([0.0, 1.0])
        return [term_tests(sets.of_groups(x), second, sign, exact=exact) for x in self.pairs]

    def design(self, statistic: Statistic, *, every_level: bool = False) -> Design:
        span = 1.0 if self.trend is None else float(np.ptp(self.trend))
        return ScoreSums(self.contrasts, self.data.counts, span)

    def infer(self, statistics: StatisticSet, request: Request) -> Inference:
        return infer_within_risk_sets(statistics, self.contrasts, request)

    # Describe

    def further_columns(self) -> dict[str, Floats]:
        if len(self.contrasts) > 1:
            return {}
        (tests,) = self.contrasts
        return {"observed": tests.observed, "expected": tests.expected, "variance": tests.variance}

    def notes(self, evaluation: Evaluation) -> list[str]:
        return [*self.design_notes(), *self.on_times(), *self._on_distributions(evaluation)]

    def on_times(self) -> list[str]:
        """What the times were taken to mean."""
        text = (
            "Leaving the study is taken to be unrelated to the events. If those who leave early "
            "were more prone to them, the p-values and hazard ratios can mislead."
        )
        notes: list[str] = [Note("assumption", text)]
        several = int(self.data.counts @ ((self.data.codes[:, 0] > 0).sum(axis=1) > 1))
        if self.times.kind == "last days":
            clash = f", but {plural(several, 'subject')} had more than one" if several else ""
            text = (
                f"Each event is taken to fall on the subject's last day{clash}. For tumours that "
                f"are found only at death, use {option('poly_k', 3)}; for earlier events, give "
                f"their {option('onset')}."
            )
            notes.append(Note("design" if several else "assumption", text))
        return notes

    def _on_distributions(self, evaluation: Evaluation) -> list[str]:
        if not evaluation.statistics.design.covariance.any():
            return cautions.on_global_test(evaluation)
        if evaluation.method == "asymptotic":
            remedy = f"Use {option('method', 'auto')}."
            return (
                [sparse("some term has few events", remedy)] if evaluation.inference.sparse else []
            )
        notes: list[str] = []
        in_limit = np.any([[x is None for x in each.attainable] for each in self.contrasts], axis=0)
        if count := int(in_limit.sum()):
            text = (
                f"For {plural(count, 'term')} with too many events for the exact distribution, the "
                "p-value is from its normal limit."
            )
            notes.append(Note("method", text))
        if self.trend is not None and whole_scores(self.trend)[1]:
            spacing = ", ".join(map(label_of, whole_scores(self.trend)[0]))
            text = f"For the p-values, the scores were rounded to the spacing {spacing}."
            notes.append(Note("method", text))
        return notes

    def assumption(self, evaluation: Evaluation) -> str:
        return (
            "Subjects are independent, leaving the study is unrelated to the events, and under the "
            f"null hypothesis all groups have the same hazard{self.within}."
        )

    def about(self, evaluation: Evaluation) -> About:
        about = super().about(evaluation)
        kind = "independent groups" if self.trend is None else "trend over groups"
        return replace(about, title=f"Test of {kind} by time at risk{self.in_strata()}")

    def test_words(self, evaluation: Evaluation) -> str:
        """How one endpoint was tested."""
        sets = "the subjects at risk on each day"
        if self.stratified:
            sets += " in each stratum"
        scored = "" if self.trend is None else ", with the groups' scores (Tarone 1975)"
        text = (
            f"The time to each first event was compared by the log-rank statistic (Mantel 1966) "
            f"among {sets}{scored}"
        )
        if window := self.times.window:
            text += f". Each subject was at risk until {label_of(window)} days after its last day"
        return text

    def wording(self, evaluation: Evaluation, interval: str) -> Wording:
        test, count = self.test_words(evaluation), len(self.data.endpoints)
        if len(self.contrasts) > 1:
            test += (
                f". The groups were compared in {len(self.contrasts):,} pairs, and the p-value "
                "over all groups is the smallest of theirs, times their number"
            )
        if count > 1:
            adjustment = ADJUSTMENTS[evaluation.inference.adjust]
            how = "" if adjustment.familywise and adjustment.name != "none" else "familywise-"
            test += f". The global p-value is the smallest {how}adjusted one of {count:,} endpoints"
            test += ", whose statistic is shown"
        change = "difference between the groups" if self.trend is None else "trend"
        return Wording(
            test=test,
            evidence=wording.directed(change, self.options.alternative),
            informative="",
            permuted="",
            interval=interval,
        )
