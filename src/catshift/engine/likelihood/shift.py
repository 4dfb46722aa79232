"""One shift common to all endpoints, by maximum likelihood and by estimating equations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from catshift.choices import Correlation
from catshift.engine.arrays import Bools, Floats, Ints, distinct, ratio
from catshift.engine.designs.paired import contrasts_for
from catshift.engine.effects.intervals import Interval
from catshift.engine.likelihood import dual
from catshift.engine.statistics.moments import Samples
from catshift.errors import ConvergenceError
from catshift.messages import option

_MOST_ROUNDS = 5_000
_LEAST_EIGENVALUE = 1e-3


@dataclass(frozen=True)
class CommonShift:
    """The common shift, its interval, and the statistic (1 df) for a shift of zero."""

    estimate: float
    interval: tuple[float, float]
    statistic: float
    standard_error: float | None = None
    misfit: float | None = None  # G² of the common shift against free shifts
    null_margins: Floats | None = None  # [endpoint] the fitted means when the shift is zero
    shrunk: bool = False  # the working correlation was singular


def by_likelihood(
    differences: Floats, counts: Ints, scores: Sequence[Floats], z: float
) -> CommonShift:
    """Profile the homogeneity fit of `differences [subject, endpoint]` over the shift."""
    from scipy import optimize

    rows, counts = distinct(differences, counts)
    profiles = dual.Profiles.of([score[:, None] for score in scores], contrasts_for(2))
    reach = min(np.ptp(score) for score in scores)
    edge = reach * (1 - 1e-9)

    def fit(shift: float) -> tuple[float, float]:
        """G², which is convex in the shift, and a number with the sign of its slope."""
        g2, _, multipliers = dual.solve(
            profiles, Samples.weighted(rows - shift, counts[None]), shift
        )
        return float(g2[0]), -float(multipliers.sum())

    def walk(start: float, direction: float, rising: Callable[[float], float]) -> float:
        """The first shift from `start` on at which `rising` passes 0, or else the bound."""
        near = start
        for share in (0.02, 0.1, 0.5, 0.9, 0.999, 0.99999, 1.0):
            far = start + share * (direction * edge - start)
            if rising(far) > 0:
                return float(optimize.brentq(rising, near, far, xtol=1e-11 * reach))
            near = far
        return direction * reach

    null, slope = fit(0.0)
    way = -np.sign(slope)
    estimate = walk(0.0, way, lambda shift: way * fit(shift)[1]) if way else 0.0
    inner = float(np.clip(estimate, -edge, edge))
    best = min(fit(inner)[0], null)
    low, high = (walk(inner, way, lambda shift: fit(shift)[0] - best - z * z) for way in (-1, 1))
    return CommonShift(estimate, (low, high), null - best, misfit=best)


def by_equations(
    y: Floats, counts: Ints, binary: Bools, spans: Floats, structure: Correlation, limits: Interval
) -> CommonShift:
    """Identity-link GEE on `y [subject, 2, endpoint]`; a binary endpoint is 0 or its span.

    The estimate is a weighted mean of the endpoints' own shifts, and its interval combines their
    `limits`. The sandwich error would not do: the weights favour a rare endpoint that happens to
    have no events, and so no variance.
    """
    y, counts = distinct(y, counts)
    model = _Equations(
        y.reshape(len(y), -1), counts, np.tile(binary, 2), np.tile(spans, 2), structure
    )
    same = np.tile(np.eye(len(spans)), (2, 1))
    shifted = np.column_stack([same, np.repeat([0.0, 1.0], len(spans))])
    means, precision = model.fit(shifted)
    influence = model.influence(shifted, means, precision)
    error = float(np.sqrt(counts @ influence**2) / counts.sum())
    estimate = float(means[len(spans)] - means[0])
    below, above = _combined(y[:, 1] - y[:, 0], counts, model.weights(shifted, precision), limits)
    # Free correlations let the weights fit the sample's noise, which costs a df for each.
    room = 1 - (len(spans) - 1) / counts.sum() if structure == "unstructured" else 1.0
    below, above = ratio(np.array([below, above]), room, np.inf).tolist()
    null_means, precision = model.fit(same)
    influence = model.influence(shifted, null_means, precision)
    statistic = float(ratio((counts @ influence) ** 2, counts @ influence**2))
    most = max(float(spans.min()), abs(estimate))  # no endpoint can move further than its span
    interval = (max(estimate - below, -most), min(estimate + above, most))
    margins = null_means[: len(spans)]
    return CommonShift(
        estimate, interval, statistic, error, null_margins=margins, shrunk=model.shrunk
    )


def _combined(changes: Floats, counts: Ints, weights: Floats, limits: Interval) -> list[float]:
    """How far a weighted sum of correlated means reaches down and up, by their limits (MOVER)."""
    means = counts @ changes / counts.sum()
    centred = np.where(np.ptp(changes, axis=0) > 0, changes - means, 0.0) * np.sign(weights)
    covariance = centred.T @ (centred * counts[:, None])
    correlation = ratio(covariance, np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal())))
    # Endpoints that mirror each other in the sample need not do so in the subjects not seen.
    correlation *= counts.sum() / (counts.sum() + 1)
    np.fill_diagonal(correlation, 1.0)
    moves = weights * (np.array(limits) - means)
    return [float(np.sqrt(x @ correlation @ x)) for x in (moves.min(axis=0), moves.max(axis=0))]


class _Equations:
    """Estimating equations for the mean of `y [pattern, response]`, which has no covariates."""

    def __init__(
        self, y: Floats, counts: Ints, binary: Bools, spans: Floats, structure: Correlation
    ) -> None:
        self.y, self.binary, self.spans, self.structure = y, binary, spans, structure
        self.n = counts.sum()
        self.mean = counts @ y / self.n
        self.covariance = (y - self.mean).T @ ((y - self.mean) * counts[:, None]) / self.n
        self.shrunk = False

    def fit(self, design: Floats) -> tuple[Floats, Floats]:
        """The fitted means, and the inverse working covariance at them."""
        means = design @ np.linalg.lstsq(design, self.mean)[0]
        pace, before = 1.0, np.zeros_like(means)
        for _ in range(_MOST_ROUNDS):
            precision = self._precision(means)
            move = design @ self._estimator(design, precision) @ self.mean - means
            if np.abs(move / self.spans).max() < 1e-10:
                return means + move, precision
            pace = pace / 2 if move @ before < 0 else min(1.0, pace * 1.1)  # damp oscillation
            means, before = means + pace * move, move
        raise ConvergenceError(
            "The estimating equations did not converge, so no number is reported. Try "
            f"{option('correlation', 'independence')}, or {option('estimator', 'ml')}."
        )

    def weights(self, design: Floats, precision: Floats) -> Floats:
        """Each endpoint's share in the last coefficient, which is the shift."""
        return self._estimator(design, precision)[-1, len(design) // 2 :]

    def influence(self, design: Floats, means: Floats, precision: Floats) -> Floats:
        """Each pattern's influence on the last coefficient."""
        pulls = (self.y - means) @ self._estimator(design, precision)[-1]
        return np.where(np.abs(pulls) > 1e-9 * self.spans.min(), pulls, 0.0)

    @staticmethod
    def _estimator(design: Floats, precision: Floats) -> Floats:
        return np.linalg.solve(design.T @ precision @ design, design.T @ precision).astype(float)

    def _precision(self, means: Floats) -> Floats:
        squares = self.covariance + np.outer(self.mean - means, self.mean - means)
        variance = np.where(self.binary, means * (self.spans - means), squares.diagonal())
        # A working variance only weighs the equations, so a floor biases nothing.
        deviation = np.sqrt(np.maximum(variance, self.spans**2 / (4 * self.n)))
        pearson = squares / np.outer(deviation, deviation)
        return np.linalg.inv(self._correlation(pearson)) / np.outer(deviation, deviation)

    def _correlation(self, pearson: Floats) -> Floats:
        size = len(pearson)
        if self.structure == "independence":
            return np.eye(size)
        if self.structure == "exchangeable":
            common = ratio(pearson.sum() - pearson.trace(), (size - 1) * pearson.trace())
            matrix = np.full((size, size), common)
        else:
            matrix = ratio(pearson, np.sqrt(np.outer(pearson.diagonal(), pearson.diagonal())))
        np.fill_diagonal(matrix, 1.0)
        lack = max(_LEAST_EIGENVALUE - np.linalg.eigvalsh(matrix)[0], 0.0)
        self.shrunk |= lack > 0
        return (matrix + lack * np.eye(size)) / (1 + lack)
