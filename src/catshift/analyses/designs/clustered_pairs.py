"""Pairs in clusters, whose two conditions are swapped for a whole cluster at once."""

from dataclasses import replace
from functools import cached_property
from typing import get_args

import numpy as np

from catshift.analyses.designs.pairs import NO_STRATA
from catshift.analyses.pipeline import cautions, counts, effects
from catshift.analyses.pipeline.options import Options
from catshift.analyses.pipeline.problem import Evaluation, FollowUp, Problem
from catshift.choices import ClusteredStatistic
from catshift.data import checks, missing_responses
from catshift.data.responses import Responses
from catshift.engine.arrays import totals
from catshift.engine.designs import reductions
from catshift.engine.designs.clusters import CLUSTERED_MCNEMAR, ClusteredMcNemar, cluster_sums
from catshift.engine.designs.design import Design, NonlinearStatistic
from catshift.engine.designs.differences import Differences
from catshift.engine.effects.estimators import Estimator
from catshift.engine.statistics.table import Statistic
from catshift.errors import InputError, plural
from catshift.messages import option
from catshift.notes import Note
from catshift.results import wording
from catshift.results.findings import About, Wording


class ClusteredPairs(Problem):
    """Each cluster's vector is the sum of its pairs' differences."""

    test = "clustered"

    def __init__(self, data: Responses, options: Options) -> None:
        checks.without(checks.repeated(data, exactly=2), ["stratum"], "A paired test", NO_STRATA)
        checks.without(data, ["sequence"], "A clustered test", "Leave one of the two out.")
        if data.cluster is None and data.group is None:
            raise InputError(
                f"A clustered test needs each pair's cluster: pass {option('cluster')}."
            )
        _check_options(options)
        data = missing_responses.usable(data, options.missing)
        if data.cluster is None:  # `group` may name the clusters
            data = replace(data, cluster=data.group, clusters=data.groups, group=None, groups=None)
        super().__init__(data, options)
        assert self.data.cluster is not None
        self.cluster = self.data.cluster
        self.check_direction(data.conditions, "conditions")

    @cached_property
    def _mcnemar(self) -> ClusteredMcNemar:
        """A statistic of each cluster's 2 x 2 table."""
        data, used, name = self.data, self.endpoints.used[0], self.options.statistic
        if len(data.endpoints) > 1 or used.sum() > 2:
            raise InputError(
                f"The {name} statistic is for one binary endpoint. Pick one with "
                f"{option('outcomes')}, or use {option('statistic', 'score')}, which takes any "
                "endpoints."
            )
        first, second = (data.codes[:, :, 0] == np.flatnonzero(used)[-1]).T
        cell, size = 4 * self.cluster + 2 * first + second, 4 * (self.cluster.max() + 1)
        return ClusteredMcNemar(name, totals(cell, data.counts, size).reshape(-1, 2, 2))

    def design(self, statistic: Statistic, *, every_level: bool = False) -> Design:
        if statistic.name in CLUSTERED_MCNEMAR:
            return self._mcnemar.design
        data, features = self.data, self.endpoints.features(every_level=every_level)
        codes = data.codes
        if ranked := self.endpoints.ranked:
            codes, features = reductions.ranks_within_subjects(codes, data.counts, features, ranked)
        rows = cluster_sums(codes, data.counts, self.cluster, features)
        return Differences(rows, np.ones(len(rows), dtype=np.int64), features)

    def refit(
        self, statistic: Statistic, design: Design
    ) -> tuple[Design, NonlinearStatistic | None]:
        return design, self._mcnemar.statistic if statistic.name in CLUSTERED_MCNEMAR else None

    def estimator(self) -> Estimator:
        return effects.within_subjects(self.data, self.options)

    def follow_up(self, evaluation: Evaluation, estimates: effects.Estimates) -> FollowUp:
        return FollowUp(transitions=counts.transitions(self.data))

    def notes(self, evaluation: Evaluation) -> list[str]:
        notes = [*cautions.on_order(self.data.conditions, "conditions"), *self.endpoints.notes()]
        notes += cautions.on_unused_groups(self.data)
        name, gain = self.options.statistic, evaluation.statistics.design.sums[0]
        if name == "eliasziw-donner" and not self._mcnemar.correlation(gain).any():
            text = (
                "The correlation within clusters is undefined or not positive, and was taken as 0."
            )
            notes.append(Note("assumption", text))
        return notes + cautions.on_global_test(evaluation, "clusters")

    def about(self, evaluation: Evaluation) -> About:
        labels = self.data.conditions
        assumption = "a cluster's two conditions are exchangeable under the null hypothesis"
        if evaluation.inference.method == "asymptotic":
            assumption = "there are many"
        return About(
            title=f"Test of pairs in {plural(evaluation.statistics.design.n, 'cluster')}",
            question=wording.question(
                "shift", self.options.alternative, self.data.endpoints, labels
            ),
            direction=wording.direction(labels),
            assumption=f"Clusters are independent, and {assumption}.",
            compared=tuple(labels),
            unit="cluster",
            design="clustered-pairs",
            n_clusters=evaluation.statistics.design.n,
        )

    def wording(self, evaluation: Evaluation, interval: str) -> Wording:
        return Wording(
            test="Equality of the marginal distributions under the two conditions was tested with "
            f"{evaluation.statistic.words}, taking clusters as the independent units"
            + wording.paired_ranks(bool(self.endpoints.ranked), 2),
            evidence=wording.directed("shift", self.options.alternative),
            informative=wording.informative("cluster"),
            permuted="the conditions within each cluster",
            interval=interval,
        )


def _check_options(options: Options) -> None:
    """Refuse those options of `paired_test` that rest on independent subjects."""
    checks.choice("statistic", options.statistic, get_args(ClusteredStatistic))
    options.refuse_paired_extras("A test of clustered pairs")
