"""Groups of whole clusters: litters, practices or classes."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from catshift.analyses.designs.groups import Groups
from catshift.analyses.designs.pooling import UNEQUAL
from catshift.analyses.pipeline import cautions
from catshift.analyses.pipeline.options import Options
from catshift.analyses.pipeline.problem import Evaluation
from catshift.data.responses import Responses
from catshift.engine.arrays import Floats, Ints, ratio, totals
from catshift.engine.designs import reductions
from catshift.engine.designs.units import Units
from catshift.engine.statistics.table import Covariance
from catshift.engine.tails import log_chi2_sf
from catshift.errors import InputError, listing, plural
from catshift.messages import option
from catshift.notes import Note
from catshift.results.findings import About, Wording

# Cluster sizes depend on the group if their means differ by this ratio, tested at this level.
_SIZE_RATIO, _SIZE_LEVEL = 1.25, 0.01
_FEW_CLUSTERS = 4
# Fewer clusters of another size than the rest tell too little of their own variance.
_FEWEST_FOR_OWN = 5
_FEWEST_FOR_TAIL, _FAR_TAIL = 20, 0.01


class GroupedClusters(Groups):
    """Each cluster's vector is the total of its members' responses less their stratum's mean."""

    independent = "Clusters"
    same = "the same distribution of clusters, in size and in responses"
    permuted = "the group labels of whole clusters"

    def __init__(self, data: Responses, options: Options, *, trend: bool = False) -> None:
        _require_within(
            data,
            data.group,
            "group",
            "If the groups are compared within it, as within a centre, it is a stratum "
            f"({option('strata')}).",
        )
        _require_within(
            data, data.stratum, "stratum", "A cluster is assigned whole, within one stratum."
        )
        super().__init__(data, options, trend=trend)
        assert self.data.cluster is not None
        self.cluster = self.data.cluster
        member = np.unique(self.cluster, return_index=True)[1]
        self._cluster_group, self._cluster_stratum = self.group[member], self.stratum[member]

    def units(self, every_level: bool, *, own_variances: bool = False) -> Units:
        subjects = super().units(every_level)
        return reductions.cluster_totals(subjects, self.cluster, sized=own_variances)

    def unit_counts(self) -> Floats:
        counts = np.zeros((self.stratum.max() + 1, len(self.groups)))
        np.add.at(counts, (self._cluster_stratum, self._cluster_group), 1)
        return counts

    @cached_property
    def _sizes(self) -> Floats:
        """Each cluster's responses for an average endpoint."""
        responded = (self.data.codes[:, 0] >= 0).mean(axis=1)
        return totals(self.cluster, self.data.counts * responded)

    @property
    def unequal(self) -> bool:
        """Clusters of unequal sizes count too, whichever groups they fell in."""
        return super().unequal or bool(self._sizes.max() >= UNEQUAL * self._sizes.min())

    def covariance(self, *, chi_square: bool = False) -> Covariance:
        named = self.options.statistic == "adaptive"
        if not self._sizes_depend_on_group:
            return "usual" if named or chi_square else super().covariance()
        few = self.pooling.sizes.min() < _FEWEST_FOR_OWN
        return "sandwich" if named or few else self.pooling.left_open

    @cached_property
    def _sizes_depend_on_group(self) -> bool:
        """A one-way analysis of the clusters' sizes."""
        sizes = self._sizes
        n_clusters = self.pooling.sizes
        means = totals(self._cluster_group, sizes) / n_clusters
        between = ratio(n_clusters @ (means - sizes.mean()) ** 2, sizes.var())
        significant = log_chi2_sf(between, len(means) - 1) < np.log(_SIZE_LEVEL)
        return bool(significant and means.max() >= _SIZE_RATIO * means.min())

    def notes(self, evaluation: Evaluation) -> list[str]:
        notes, clusters = self.design_notes(), self.pooling.sizes
        if self._sizes_depend_on_group and not evaluation.statistics.design.sandwich:
            text = (
                "The clusters' sizes differ between the groups, so this test can reject too often."
            )
            notes.append(self.pooling.caution(text))
        else:
            notes += self.on_pooling(evaluation)
        if clusters.min() < _FEW_CLUSTERS:
            text = (
                f"The group {listing([self.groups[clusters.argmin()]])} has only "
                f"{plural(int(clusters.min()), 'cluster')}, and it is clusters that count: "
                "no test of so few can show much."
            )
            notes.append(Note("caution", text))
        return (
            notes + self._on_far_tail(evaluation) + cautions.on_global_test(evaluation, "clusters")
        )

    def _on_far_tail(self, evaluation: Evaluation) -> list[str]:
        """Shuffles are mostly of the other groups' clusters, whose variance is better known."""
        fewest = int(self.pooling.sizes.min())
        own = evaluation.statistics.design.sandwich and self._sizes_depend_on_group
        if not own or fewest >= _FEWEST_FOR_TAIL or evaluation.inference.pvalues[0] >= _FAR_TAIL:
            return []
        text = (
            f"One group has only {plural(fewest, 'cluster')}, and the clusters' sizes differ "
            f"between the groups, so a p-value far below {_FAR_TAIL} overstates the evidence. "
            f"Report it as below {_FAR_TAIL}, with the interval."
        )
        return [Note("caution", text)]

    def about(self, evaluation: Evaluation) -> About:
        what = "independent groups" if self.trend is None else "trend over groups"
        title = f"Test of {what} of {len(self._cluster_group):,} clusters{self.in_strata()}"
        return replace(super().about(evaluation), title=title, unit="cluster")

    def wording(self, evaluation: Evaluation, interval: str) -> Wording:
        words = super().wording(evaluation, interval)
        units = "Clusters were the independent units, each with the total of its centred responses"
        return replace(words, test=f"{words.test}. {units}")


def _require_within(data: Responses, factor: Ints | None, name: str, remedy: str) -> None:
    """Refuse a cluster that has members in more than one group or stratum."""
    if factor is None or data.cluster is None or data.clusters is None:
        return
    cells = np.unique(data.cluster * (factor.max() + 1) + factor) // (factor.max() + 1)
    if len(spanning := np.flatnonzero(np.bincount(cells) > 1)):
        raise InputError(
            f"The cluster {listing(data.clusters.take(spanning), 4)} has subjects in more than one "
            f"{name}. {remedy} If the clusters' ids start again in each {name}, give each its own."
        )
