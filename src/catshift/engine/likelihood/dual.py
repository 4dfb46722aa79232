"""The dual of the likelihood fit under marginal homogeneity, by a primal-dual interior method.

Maximise sum w log(1 + λ'd) over λ, subject to 1 + λ'd ≥ 0 for every possible profile. A profile
is a free choice of level for each endpoint and condition (a "slot"), so the constraint is: a bound
u per slot with u + a'λ ≥ 0 for each level's vector a, and sum(u) + b'λ ≤ 1. The bounds are
eliminated from each Newton system by hand, which leaves one unknown per feature.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from catshift.engine.arrays import Floats, Ints
from catshift.engine.compiled import kernel
from catshift.engine.statistics.moments import Samples
from catshift.errors import ConvergenceError

MOST_STEPS = 300
_GAP = 1e-11


class Profiles(NamedTuple):
    """The possible profiles: per slot, the columns of λ it touches and a vector per level."""

    columns: Ints  # [slot, width], padded
    widths: Ints  # [slot]
    starts: Ints  # [slot + 1], into the vectors
    vectors: Floats  # [level of a slot, width]

    @classmethod
    def of(cls, blocks: Sequence[Floats], contrasts: Floats) -> "Profiles":
        """From endpoints' features `[level, feature]` and contrasts `[contrast, condition]`."""
        contrasts = contrasts - contrasts.mean(axis=1, keepdims=True)
        offsets = np.cumsum([0, *(block.shape[1] for block in blocks)])
        columns, vectors = [], []
        for block, first in zip(blocks, offsets):
            one = block.shape[1] == 1  # of a score, only the two extremes can be tight
            corners = np.array([[block.min()], [block.max()]]) if one else np.unique(block, axis=0)
            features = first + np.arange(block.shape[1])
            for weights in contrasts.T:
                columns.append(
                    np.add.outer(offsets[-1] * np.arange(len(weights)), features).ravel()
                )
                vectors.append(np.kron(weights, corners))
        widths = np.array([len(part) for part in columns])
        starts = np.cumsum([0, *(len(part) for part in vectors)])
        all_columns = np.zeros((len(widths), widths.max()), dtype=np.int64)
        all_vectors = np.zeros((starts[-1], widths.max()))
        for slot, width in enumerate(widths):
            all_columns[slot, :width] = columns[slot]
            all_vectors[starts[slot] : starts[slot + 1], :width] = vectors[slot]
        return cls(all_columns, widths, starts, all_vectors)


def solve(
    profiles: Profiles, samples: Samples, shift: float = 0.0
) -> tuple[Floats, Floats, Floats]:
    """G², X² and λ of each data set. With a `shift`, the rows must already be d - shift."""
    size, p = len(samples.weights), samples.shared.shape[1]
    g2, x2, multipliers = np.empty(size), np.empty(size), np.empty((size, p))
    data = samples.shared, samples.weights, samples.private, samples.starts
    height = len(samples.shared) + np.diff(samples.starts).max()
    if not _solve_each(*data, height, profiles, float(shift), MOST_STEPS, g2, x2, multipliers):
        raise ConvergenceError(
            f"The likelihood fit did not converge in {MOST_STEPS} steps, so no number is reported. "
            "The score statistic by permutation needs no fit."
        )
    return g2, x2, multipliers


@kernel
def _solve_each(
    shared: Floats,
    weights: Floats,
    private: Floats,
    private_starts: Ints,
    height: int,
    profiles: Profiles,
    shift: float,
    steps: int,
    g2: Floats,
    x2: Floats,
    multipliers: Floats,
) -> bool:
    p = shared.shape[1]
    d, w = np.empty((p, height)), np.empty(height)
    for b in range(len(g2)):
        m = 0
        for i in range(len(shared) + private_starts[b + 1] - private_starts[b]):
            is_shared = i < len(shared)
            w[m], nonzero = weights[b, i] if is_shared else 1.0, False
            for j in range(p):
                d[j, m] = (
                    shared[i, j] if is_shared else private[private_starts[b] + i - len(shared), j]
                )
                nonzero |= d[j, m] != 0
            m += nonzero and w[m] > 0
        lam = multipliers[b]
        if not _maximise(d, w[:m], profiles, shift, steps, lam):
            return False
        half_g2, pearson = 0.0, 0.0
        for i in range(m):
            product = 0.0
            for j in range(p):
                product += lam[j] * d[j, i]
            half_g2 += w[i] * np.log1p(product)
            pearson += w[i] * product  # X² reduces to λ's
        g2[b], x2[b] = max(2 * half_g2, 0.0), max(pearson, 0.0)
    return True


@kernel
def _maximise(
    d: Floats,
    w: Floats,
    profiles: Profiles,
    shift: float,
    steps: int,
    lam: Floats,
) -> bool:
    """Fill `lam`, and say whether it converged.

    `slack` and `dual` hold the data rows (1 + λ'd and the fitted count), then each level of each
    slot, then the budget sum(u) + b'λ ≤ 1, whose dual is the leftover count.
    """
    columns, widths, starts, vectors = profiles
    p, m, slots = len(lam), len(w), len(widths)
    last = m + starts[slots]
    slack, dual = np.empty(last + 1), np.empty(last + 1)
    target, d_slack, d_dual = np.empty(last + 1), np.empty(last + 1), np.empty(last + 1)
    hessian, step, v, scratch = np.empty((p, p)), np.empty(p), np.empty(p), np.empty(m + p)
    centre, pull, stiffness = np.empty(columns.shape), np.empty(slots), np.empty(slots)
    total = 1.0
    for i in range(m):
        slack[i], dual[i], target[i] = 1.0, w[i], w[i]
        total += w[i]
    for g in range(slots):
        for c in range(m + starts[g], m + starts[g + 1]):
            slack[c], dual[c] = 0.5 / slots, total / (starts[g + 1] - starts[g])
    slack[last], dual[last] = 0.5, total
    for j in range(p):
        lam[j] = 0.0
    shrink = 0.3
    for _ in range(steps):
        gap, value = 0.0, 0.0
        for c in range(m, last + 1):
            gap += slack[c] * dual[c]
        for i in range(m):
            value += w[i] * np.log(slack[i])
        tolerance = _GAP * (1 + abs(value))
        for c in range(m, last + 1):
            target[c] = max(shrink * gap, 0.3 * tolerance) / (last + 1 - m)
        for j in range(p):  # the data's gradient and Hessian
            gradient = 0.0
            for i in range(m):
                gradient += d[j, i] * w[i] / slack[i]
                scratch[i] = d[j, i] * dual[i] / slack[i]
            step[j], v[j] = gradient, -shift
            for k in range(j + 1):
                entry = 0.0
                for i in range(m):
                    entry += scratch[i] * d[k, i]
                hessian[j, k] = entry
        kappa, q = slack[last] / dual[last], target[last] / dual[last]
        for g in range(slots):  # each slot, with its bound eliminated
            pull[g], stiffness[g] = 0.0, 0.0
            for c in range(m + starts[g], m + starts[g + 1]):
                pull[g] += target[c] / slack[c]
                stiffness[g] += dual[c] / slack[c]
            kappa += 1 / stiffness[g]
            q += pull[g] / stiffness[g]
            for j in range(widths[g]):
                mean = 0.0
                for c in range(m + starts[g], m + starts[g + 1]):
                    mean += dual[c] / slack[c] * vectors[c - m, j]
                centre[g, j] = mean / stiffness[g]
                v[columns[g, j]] += centre[g, j]
            for c in range(m + starts[g], m + starts[g + 1]):
                for j in range(widths[g]):
                    scratch[j] = vectors[c - m, j] - centre[g, j]
                    step[columns[g, j]] += target[c] / slack[c] * scratch[j]
                    weighted = dual[c] / slack[c] * scratch[j]
                    for k in range(j + 1):
                        hessian[columns[g, j], columns[g, k]] += weighted * scratch[k]
        for j in range(p):
            step[j] += v[j] * q / kappa
            for k in range(j + 1):
                hessian[j, k] += v[j] * v[k] / kappa
        decrement = _cholesky_solve(hessian, step)
        if gap <= tolerance and decrement <= tolerance:
            return True
        leftover = q
        for i in range(m):
            d_slack[i] = 0.0
        for j in range(p):
            leftover -= v[j] * step[j]
            for i in range(m):
                d_slack[i] += d[j, i] * step[j]
        leftover /= kappa
        d_slack[last] = (target[last] - leftover * slack[last]) / dual[last]
        for g in range(slots):
            for c in range(m + starts[g], m + starts[g + 1]):
                d_slack[c] = (pull[g] - leftover) / stiffness[g]
                for j in range(widths[g]):
                    d_slack[c] += (vectors[c - m, j] - centre[g, j]) * step[columns[g, j]]
        reach = 0.99
        for c in range(last + 1):
            d_dual[c] = (target[c] - dual[c] * d_slack[c]) / slack[c] - dual[c]
            reach = max(reach, -d_slack[c] / slack[c], -d_dual[c] / dual[c])
        length = 0.99 / reach
        for c in range(last + 1):
            slack[c] += length * d_slack[c]
            dual[c] += length * d_dual[c]
        for j in range(p):
            lam[j] += length * step[j]
        shrink = min(0.8, max(0.05, 1 - length))
    return False


@kernel
def _cholesky_solve(matrix: Floats, vector: Floats) -> float:
    """Solve in place from the lower triangle, and return b'A⁻¹b. Lost directions get no step."""
    p, form = len(vector), 0.0
    for j in range(p):
        diagonal = matrix[j, j]
        for k in range(j + 1):
            entry = matrix[j, k]
            for r in range(k):
                entry -= matrix[j, r] * matrix[k, r]
            if k < j:
                matrix[j, k] = entry * matrix[k, k]
            else:  # the diagonal keeps reciprocals
                matrix[j, j] = 1 / np.sqrt(entry) if entry > 1e-15 * diagonal + 1e-280 else 0.0
        entry = vector[j]
        for r in range(j):
            entry -= matrix[j, r] * vector[r]
        vector[j] = entry * matrix[j, j]
        form += vector[j] * vector[j]
    for j in range(p - 1, -1, -1):
        vector[j] *= matrix[j, j]
        for r in range(j):
            vector[r] -= matrix[j, r] * vector[j]
    return form
