"""The maximum-likelihood distribution under marginal homogeneity, without enumerating profiles."""

from collections.abc import Sequence

import numpy as np

from catshift import limits
from catshift.engine.arrays import Bools, Codes, Floats, Ints, distinct
from catshift.engine.designs.paired import TOO_WIDE, contrasts_for, subject_rows
from catshift.engine.features import encode
from catshift.engine.likelihood import dual
from catshift.engine.statistics.moments import Samples
from catshift.errors import ConvergenceError


class Homogeneous:
    """The fit to complete codes `[subject, condition, endpoint]` with counts.

    Observed `patterns` have `probabilities`; the `leftover` lies on profiles that restore
    homogeneity. Its spread is not unique. Here endpoints are independent in it, and each is
    discordant no more often than it must be, so an endpoint that never changed never does.
    """

    def __init__(
        self, codes: Codes, counts: Ints, scores: Sequence[Floats | None], used: Sequence[Bools]
    ) -> None:
        self.patterns, counts = distinct(codes, counts)
        self.n = int(counts.sum())
        features, contrasts = encode(scores, used, every_level=False), contrasts_for(codes.shape[1])
        limits.check(len(features) * len(contrasts), limits.FEATURES, "features", TOO_WIDE)
        rows = subject_rows(self.patterns, features, contrasts)
        profiles = dual.Profiles.of(features.blocks, contrasts)
        g2, x2, multipliers = dual.solve(profiles, Samples.weighted(rows, counts[None]))
        self.g2, self.x2, self.multipliers = float(g2[0]), float(x2[0]), multipliers[0]
        self.covariance = rows.T @ (rows * counts[:, None])
        fitted = counts / (self.n * (1 + rows @ self.multipliers))

        margins = [self._margins(k, fitted, len(levels)) for k, levels in enumerate(used)]
        lacking = [_lacking(margin, score) for margin, score in zip(margins, scores)]
        needs = np.array([part[0].sum() for part in lacking])
        total = fitted.sum() + needs.max()
        # Scaled to 1, this is a homogeneous distribution, so its G² bounds the optimum from above
        # as the dual's does from below. The two differ by this much.
        self.gap = abs(2 * self.n * float(np.log(total)))
        if not self.gap <= 1e-6 * (1 + self.g2) + 1e-12 * self.n:
            raise ConvergenceError(
                f"The likelihood fit stopped with a duality gap of {self.gap:.3g}, so no number is "
                "reported. The score statistic by permutation needs no fit."
            )
        self.probabilities, self.leftover = fitted / total, float(needs.max() / total)
        self._restoring = [part / total for part in lacking]
        self._steady = [
            margin.mean(axis=0) / fitted.sum() * (needs.max() - need) / total
            for margin, need in zip(margins, needs)
        ]
        self.margins = [
            margin / total + restoring + steady
            for margin, restoring, steady in zip(margins, self._restoring, self._steady)
        ]

    def _margins(self, endpoint: int, weights: Floats, levels: int) -> Floats:
        columns = self.patterns[:, :, endpoint].T
        return np.array([np.bincount(column, weights, levels) for column in columns])

    def draw_leftover(self, rng: np.random.Generator, size: int) -> Codes:
        """Codes `[size, condition, endpoint]` from the leftover part alone."""
        out = np.empty((size, *self.patterns.shape[1:]), dtype=np.int16)
        for k, (restoring, steady) in enumerate(zip(self._restoring, self._steady)):
            # One uniform number picks a steady level for all conditions, or else a level for each.
            position = rng.random(size) * self.leftover
            for t, masses in enumerate(restoring):
                edges = np.cumsum(np.r_[steady, masses])
                levels = np.flatnonzero(np.r_[steady, masses] > 0)
                if size:
                    place = np.searchsorted(edges[levels][:-1], position, side="right")
                    out[:, t, k] = levels[place] % len(steady)
        return out

    def draw(self, rng: np.random.Generator, size: int) -> Codes:
        """Codes `[size, condition, endpoint]` of new subjects."""
        edges = np.cumsum(self.probabilities)
        picks = np.searchsorted(edges, rng.random(size) * (edges[-1] + self.leftover), side="right")
        out = self.patterns[np.minimum(picks, len(edges) - 1)]
        unseen = picks == len(edges)
        out[unseen] = self.draw_leftover(rng, int(unseen.sum()))
        return out


def _lacking(margins: Floats, scores: Floats | None) -> Floats:
    """The least mass `[condition, level]` that makes the margins, or mean scores, equal."""
    if scores is None:
        return margins.max(axis=0) - margins
    out = np.zeros_like(margins)
    if span := np.ptp(scores):
        means = margins @ (scores - scores.min()) / span
        out[:, scores.argmax()] = means.max() - means
        out[:, scores.argmin()] = means - means.min()
    return out
