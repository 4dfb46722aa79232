"""Clustered pairs: each cluster's summed differences act as one subject."""

from collections.abc import Callable

import numpy as np

from catshift import limits
from catshift.engine.arrays import Codes, Floats, Ints, ratio, slices
from catshift.engine.designs.design import NonlinearStatistic
from catshift.engine.designs.differences import Differences
from catshift.engine.designs.paired import TOO_WIDE, contrasts_for, subject_rows
from catshift.engine.features import Features

CLUSTERED_MCNEMAR = ("obuchowski", "durkalski", "yang", "eliasziw-donner")


def cluster_sums(codes: Codes, counts: Ints, cluster: Ints, features: Features) -> Floats:
    """The summed differences `[cluster, feature]` of codes `[pair, 2, endpoint]`."""
    limits.check(len(features), limits.FEATURES, "features", TOO_WIDE)
    out, gross = np.zeros((2, cluster.max() + 1, len(features)))
    for part in slices(len(codes), len(features)):
        rows = subject_rows(codes[part], features, contrasts_for(2))
        np.add.at(out, cluster[part], rows * counts[part, None])
        np.add.at(gross, cluster[part], np.abs(rows) * counts[part, None])
    # Sums of fractional scores that cancel must be zero, whatever the order of the pairs.
    spans = np.concatenate([np.ptp(block, axis=0) for block in features.blocks])
    grid = 2.0 ** (np.floor(np.log2(np.where(spans > 0, spans, 1.0))) - 40)
    return np.where(np.abs(out) > 1e-13 * gross, np.rint(out / grid) * grid, 0.0)


class ClusteredMcNemar:
    """One of the four statistics for a binary endpoint, from cells `[cluster, first, second]`.

    Each is a function of one or two sums that a cluster's sign flips, so each can be permuted.
    """

    def __init__(self, name: str, cells: Floats) -> None:
        self._cells = cells
        self._sizes = cells.sum(axis=(1, 2))
        self._gains = cells[:, 0, 1] - cells[:, 1, 0]
        self._discordant = cells[:, 0, 1] + cells[:, 1, 0]
        columns = {
            "durkalski": [self._gains / self._sizes],
            "yang": [self._gains, self._gains * self._sizes],
        }.get(name, [self._gains])
        one_term = Features([np.eye(len(columns))], [0])
        ones = np.ones(len(cells), dtype=np.int64)
        self.design = Differences(np.stack(columns, axis=1), ones, one_term)
        formulas: dict[str, Callable[[Floats], Floats]] = {
            "obuchowski": lambda sums: self._small_sample() * self._score(sums),
            "durkalski": self._score,
            "yang": self._yang,
            "eliasziw-donner": self._eliasziw_donner,
        }
        value = float(formulas[name](self.design.sums.T)[0])
        varies = self._discordant.any() if name == "eliasziw-donner" else self._gains.any()
        self.statistic = NonlinearStatistic(value, int(varies), formulas[name], 50.0)

    def _small_sample(self) -> float:
        return 1 - 1 / len(self._sizes)

    def _score(self, sums: Floats) -> Floats:
        return ratio(sums[0] ** 2, self.design.covariance[0, 0])

    def _yang(self, sums: Floats) -> Floats:
        mean = sums[0] / self._sizes.sum()
        spread = (
            self._gains @ self._gains - mean * sums[1] + mean**2 * (self._sizes @ self._sizes) / 2
        )
        return self._small_sample() * ratio(sums[0] ** 2, spread)

    def _eliasziw_donner(self, sums: Floats) -> Floats:
        total = self._discordant.sum()
        typical = ratio(self._discordant @ self._discordant, total)
        return ratio(sums[0] ** 2, total * (1 + (typical - 1) * self.correlation(sums[0])))

    def correlation(self, gain: Floats) -> Floats:
        """Eliasziw and Donner's ρ at a net `gain`; 0 where ρ* is undefined or not positive."""
        cells, sizes, discordant = self._cells, self._sizes, self._discordant.sum()
        count, n = len(sizes), sizes.sum()
        if count < 2 or n == count:
            return np.zeros_like(gain)
        own = (np.square(cells).sum(axis=(1, 2)) / sizes).sum()
        pooled = (
            cells[:, 0, 0].sum() ** 2 + cells[:, 1, 1].sum() ** 2 + (discordant**2 + gain**2) / 2
        )
        between, within = (own - pooled / n) / count, (n - own) / (n - count)
        usual = sizes.mean() - sizes.var() / ((count - 1) * sizes.mean())
        star = np.where(
            between - within > 1e-12, ratio(between - within, between + (usual - 1) * within), 0
        )
        return ratio(star, star + discordant / n * (1 - star))
