"""Adjustments of p-values that need no resamples."""

from collections.abc import Callable

import numpy as np
from scipy import special

from catshift.engine.arrays import Floats, Ints
from catshift.engine.multiplicity.false_discoveries import Attainable, chance_of_at_most
from catshift.engine.parallel import generator

_UNION_DRAWS = 200_000


def bonferroni(pvalues: Floats) -> Floats:
    """Multiply each p-value by their number."""
    return np.minimum(pvalues * len(pvalues), 1.0)


def holm(pvalues: Floats, *, linked: bool = False) -> Floats:
    """Holm's step-down method.

    `linked` says that the hypotheses are all the categories of one outcome, so that all but one
    being true makes the last true too. Shaffer's multipliers use that.
    """
    count = len(pvalues)
    multipliers = np.arange(count, 0, -1)
    if linked and count >= 2:
        multipliers[:2] = (count, count - 2) if count >= 3 else (1, 1)
    return _stepping(pvalues, lambda order: pvalues[order] * multipliers)


def discrete_holm(pvalues: Floats, attainable: Attainable) -> Floats:
    """Holm's steps, in which each row that remains adds only its chance of so small a p-value."""

    def steps(order: Ints) -> Floats:
        ordered, bounds = pvalues[order], np.zeros(len(order))
        for rank, row in enumerate(order.tolist(), 1):
            bounds[:rank] += chance_of_at_most(ordered[:rank], attainable[row])
        return np.maximum(bounds, ordered)

    return _stepping(pvalues, steps)


def _stepping(pvalues: Floats, steps: Callable[[Ints], Floats]) -> Floats:
    """Apply `steps` to the hypotheses in order of significance, and keep the result monotone."""
    order = np.argsort(pvalues, kind="stable")
    out = np.empty(len(pvalues))
    out[order] = np.minimum(np.maximum.accumulate(steps(order)), 1.0)
    return out


def by_normal_maxima(
    pvalues: Floats, correlation: Floats, *, stepdown: bool, linked: bool
) -> Floats:
    """Adjust two-sided p-values of normal deviates by the distribution of their maximum."""
    count = len(pvalues)
    values, vectors = np.linalg.eigh(correlation)
    root = vectors * np.sqrt(np.where(values > 1e-12, values, 0))
    draws = max(_UNION_DRAWS // count, 2_000) * count
    normals = root @ generator(0).standard_normal((count, draws))

    def union(p: float, members: Ints) -> float:
        return _union_tail(p, correlation[np.ix_(members, members)], normals[members])

    def steps(order: Ints) -> Floats:
        out = np.empty(count)
        for step, p in enumerate(pvalues[order]):
            rest = order[step:] if stepdown else order
            if stepdown and linked and step == 1 and count >= 3:
                out[step] = max(union(p, np.delete(rest, k)) for k in range(1, len(rest)))
            else:
                out[step] = union(p, rest)
        return out

    return _stepping(pvalues, steps)


def _union_tail(p: float, correlation: Floats, normals: Floats) -> float:
    """The chance that any deviate has a two-sided p-value of at most `p`.

    Each deviate in turn is forced into its tail and the others follow by regression; the answer is
    Bonferroni's bound times the mean reciprocal of how many are in their tails. Unlike plain
    simulation, that keeps its relative accuracy (about 0.1%) however small p is.
    """
    count = len(correlation)
    if count == 1 or p >= 1 or p < 1e-300:
        return min(p * count, 1.0)
    share = normals.shape[1] // count
    forced = -special.ndtri(p / 2 * (np.arange(share) + 0.5) / share)
    least, total = -special.ndtri(p / 2), 0.0
    for k in range(count):
        z = normals[:, k * share : (k + 1) * share]
        z = z + correlation[k][:, None] * (forced - z[k])
        total += np.mean(1 / np.maximum((np.abs(z) >= least).sum(axis=0), 1))
    return float(p * total)
