"""Independent groups, with each endpoint's table under Fisher's exact test."""

from dataclasses import replace

from catshift.analyses.designs.groups import Groups
from catshift.analyses.pipeline import cautions
from catshift.analyses.pipeline.options import Options
from catshift.analyses.pipeline.problem import Evaluation
from catshift.data import checks, missing_responses
from catshift.data.responses import Responses, group_tallies
from catshift.engine.fisher_exact import infer_exactly
from catshift.engine.inference import Inference
from catshift.engine.request import Request
from catshift.engine.statistics.statistic_set import StatisticSet
from catshift.errors import InputError, listing
from catshift.messages import analysis, option
from catshift.results.findings import Wording

_TEST = "Fisher's exact test"


class ExactTables(Groups):
    """The effects and follow-up of plain groups, with p-values from the tables' probabilities."""

    def __init__(self, data: Responses, options: Options, *, trend: bool = False) -> None:
        remedy = (
            "It is for independent subjects in groups, with one response to each endpoint. "
            f"{analysis('groups')} with {option('statistic', 'auto')} allows for this design, and "
            f"{option('method', 'exact')} makes that test exact."
        )
        checks.without(data, ("stratum", "cluster"), _TEST, remedy)
        if data.groups is not None and len(data.conditions) > 1:
            raise InputError(f"{_TEST} cannot compare changes between conditions. {remedy}")
        super().__init__(data, options, trend=trend)

    def _check(self) -> None:
        options, names = self.options, self.data.endpoints
        if ordinal := [x for x, scores in zip(names, self.endpoints.scores) if scores is not None]:
            raise InputError(
                f"{_TEST} takes no account of the order of the levels of {listing(ordinal)}. Use "
                f"{option('scale', 'nominal')}, or for an exact test of a shift "
                f"{option('statistic', 'auto')} with {option('method', 'exact')}."
            )
        if options.sign and (len(self.groups) > 2 or self.endpoints.many_levelled()):
            raise InputError(
                f"{_TEST} is one-sided only for two groups and two levels. Pick two groups with "
                f"{option('groups')} and a level with {option('event')}, or use "
                f"{option('alternative', 'two-sided')}."
            )
        self.check_direction(self.groups, "groups")
        gaps = missing_responses.has_missing(self.data)
        permutes = options.request.needs_resamples and len(names) > 1
        if permutes and (gaps or options.method == "exact"):
            needed = option("missing", "complete") if gaps else option("method", "auto")
            raise InputError(
                f"With {_TEST}, {option('adjust', options.adjust)} samples permutations of "
                f"subjects who have every response. Use {needed}, or {option('adjust', 'holm')}."
            )

    def infer(self, statistics: StatisticSet, request: Request) -> Inference:
        rows_only = statistics.statistic.name != self.options.statistic  # as in a comparison
        units, tallies = self.units(every_level=False), group_tallies(self.data)
        return infer_exactly(statistics, units, tallies, request, rows_only=rows_only)

    def notes(self, evaluation: Evaluation) -> list[str]:
        return self.design_notes() + cautions.on_global_test(evaluation)

    def assumption(self, evaluation: Evaluation) -> str:
        if self._by_minp(evaluation):
            return super().assumption(evaluation)
        return (
            "Subjects are independent, and under the null hypothesis each endpoint has one "
            "distribution in all groups."
        )

    def wording(self, evaluation: Evaluation, interval: str) -> Wording:
        inference, count = evaluation.inference, len(self.data.endpoints)
        larger = inference.df[evaluation.statistics.terms].max() > 1
        test = f"{_TEST} (Fisher 1935{'; Freeman and Halton 1951' if larger else ''})"
        if not self.options.sign:
            test += ", which adds up the tables that are no more probable than the observed one"
        if count == 1:
            test = f"The independent groups were compared by {test}"
        else:
            method = "Bonferroni's rule"
            if self._by_minp(evaluation):
                method = "its permutation distribution (Westfall and Young 1993)"
            test = (
                f"The independent groups were compared on each of {count:,} endpoints by {test}. "
                f"The global p-value is the smallest of theirs, adjusted by {method}"
            )
        exact = "over all tables with the observed margins"
        return replace(super().wording(evaluation, interval), test=test, exact=exact)

    def _by_minp(self, evaluation: Evaluation) -> bool:
        """Whether the global p-value is from the endpoints' joint distribution."""
        return len(self.data.endpoints) > 1 and evaluation.inference.multiplier == 1
