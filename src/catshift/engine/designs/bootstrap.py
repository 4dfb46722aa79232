"""Paired data under the bootstrap from the homogeneity fit, and the refitted statistics."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from catshift import limits
from catshift.engine.arrays import Codes, Floats, Ints
from catshift.engine.compiled import kernel
from catshift.engine.designs.design import Design, NonlinearStatistic, Stream
from catshift.engine.designs.paired import Paired, centred, refit_cost, subject_rows
from catshift.engine.likelihood import dual
from catshift.engine.likelihood.homogeneity import Homogeneous
from catshift.engine.resampling.bits import STRIDE, kernel_seed, uniform
from catshift.engine.statistics.moments import Samples
from catshift.messages import option

_MOST_UNSEEN = 1_000_000
# Where a constraint is only just tight, X² converges as the square root of the duality gap.
_PEARSON_TOLERANCE = 1e-5


def refitted(
    design: Paired, fit: Homogeneous, *, pearson: bool, df: int, last: bool
) -> NonlinearStatistic:
    """G² or X², fitted anew to each resample; on the `last` term alone if that is asked for."""
    blocks = design.features.blocks[-1:] if last else design.features.blocks
    columns = design.term == design.term.max() if last else np.ones(len(design.term), dtype=bool)
    profiles = dual.Profiles.of(blocks, design.contrasts)

    def evaluate(batch: Samples) -> Floats:
        shared, private = (
            np.ascontiguousarray(rows[:, columns]) for rows in (batch.shared, batch.private)
        )
        g2, x2, _ = dual.solve(profiles, replace(batch, shared=shared, private=private))
        return x2 if pearson else g2

    if pearson:
        return NonlinearStatistic(fit.x2, df, evaluate, refit_cost(design), _PEARSON_TOLERANCE)
    return NonlinearStatistic(fit.g2, df, evaluate, refit_cost(design))


class Bootstrap(Design):
    """The same observed sums as `paired`, but resamples are n new subjects from `fit`."""

    studentised = True
    most_dimensions = 100

    def __init__(self, paired: Paired, fit: Homogeneous, *, refits: bool = False) -> None:
        self.term, self.sums, self.n = paired.term, paired.sums, paired.n
        self.covariance, self.reference = paired.covariance, paired.reference
        self.weights, self.essential = paired.weights, paired.essential
        self.counts, self.changed = paired.counts, paired.changed
        self.effective_size = paired.effective_size
        self._paired, self._fit, self._refits = paired, fit, refits

    def stream(self) -> Stream:
        paired, fit = self._paired, self._fit
        unseen = self.n * fit.leftover
        remedy = f"With a sample this large, use {option('method', 'asymptotic')}."
        limits.check(int(unseen), _MOST_UNSEEN, "new profiles in each resample", remedy)
        changed = (fit.patterns != fit.patterns[:, :1]).any(axis=(1, 2))
        chances = np.r_[fit.probabilities[changed], fit.leftover, fit.probabilities[~changed].sum()]
        tallies = _multinomial(self.n, chances / chances.sum())
        shared = self._rows(fit.patterns[changed])

        def draw(rng: np.random.Generator, size: int) -> Samples:
            counts = tallies(rng, size)
            starts = np.r_[0, np.cumsum(counts[:, -2], dtype=np.int64)]
            private = self._rows(fit.draw_leftover(rng, int(starts[-1])))
            return Samples(shared, np.ascontiguousarray(counts[:, :-2]), private, starts)

        p, height = len(self.term), len(shared) + unseen + 1
        cost = refit_cost(paired) if self._refits else 300 + height * p * (2 + p / 8)
        spread = paired.contrasts.size if paired.conditional else 1
        return Stream(draw, cost * spread, (len(shared) + unseen * p) * spread + p * p)

    def _rows(self, codes: Codes) -> Floats:
        paired = self._paired
        if paired.conditional:  # keep each condition apart: `moments` needs them
            return centred(codes, paired.features).reshape(
                -1, codes.shape[1] * len(paired.features)
            )
        return np.ascontiguousarray(subject_rows(codes, paired.features, paired.contrasts))

    def moments(self, batch: Samples, entries: Ints) -> tuple[Floats, Floats]:
        if not self._paired.conditional:
            return batch.moments(entries)
        # The permutation covariance is the contrasts' covariance times the pooled features'.
        contrasts, width = self._paired.contrasts, len(self._paired.features)
        conditions = contrasts.shape[1]
        pairs, place = np.unique(entries % width, axis=0, return_inverse=True)
        each = pairs + width * np.arange(conditions)[:, None, None]
        sums, products = batch.moments(each.reshape(-1, 2))
        pooled = products.reshape(len(sums), conditions, -1).sum(axis=1) / (conditions - 1)
        slots = contrasts - contrasts.mean(axis=1, keepdims=True)
        between = (slots @ slots.T)[entries[:, 0] // width, entries[:, 1] // width]
        sums = (contrasts @ sums.reshape(len(sums), conditions, width)).reshape(len(sums), -1)
        return sums, np.ascontiguousarray(pooled[:, place.ravel()] * between)


def _multinomial(n: int, chances: Floats) -> Callable[[np.random.Generator, int], Floats]:
    """Draw counts `[resample, class]`: subject by subject where they are few for the classes."""
    if n > 12 * len(chances):
        return lambda rng, size: rng.multinomial(n, chances, size).astype(float)
    edges = np.cumsum(chances)
    edges[np.flatnonzero(chances)[-1] :] = 1.0
    guide = np.searchsorted(edges, np.arange(16 * len(edges)) / (16 * len(edges)), side="right")

    def draw(rng: np.random.Generator, size: int) -> Floats:
        out = np.zeros((size, len(edges)))
        _tally_draws(kernel_seed(rng), n, edges, guide, out)
        return out

    return draw


@kernel
def _tally_draws(state: np.uint64, n: int, edges: Floats, guide: Ints, out: Floats) -> None:
    for b in range(out.shape[0]):
        for _ in range(n):
            state += STRIDE
            position = uniform(state)
            index = guide[int(position * len(guide))]
            while edges[index] <= position:
                index += 1
            out[b, index] += 1.0
