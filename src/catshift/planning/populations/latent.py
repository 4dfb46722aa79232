"""Correlated normal variables, and the cuts that turn them into levels."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from catshift.engine.arrays import Codes, Floats, ratio
from catshift.errors import InputError
from catshift.messages import option
from catshift.planning import parameters


class Normals:
    """A subject's variables: correlated `within` an endpoint, and `between` endpoints."""

    def __init__(self, conditions: int, endpoints: int, within: object, between: object) -> None:
        self.shape = conditions, endpoints
        self.within = parameters.real(option("within"), within)
        self.between = parameters.real(option("between"), between)
        across = self.between if endpoints > 1 else 0.0
        # The correlation matrix has these three eigenvalues: within a subject's endpoint, between
        # its endpoints, and along the subject's overall mean.
        middle = 1 - self.within + conditions * (self.within - across)
        roots = np.array([1 - self.within, middle, middle + conditions * endpoints * across])
        if roots.min() < -1e-12 or max(abs(self.within), abs(self.between)) > 1:
            raise self._impossible()
        self._roots = np.sqrt(np.maximum(roots, 0))

    def draw(self, rng: np.random.Generator, n: int) -> Floats:
        """Standard normal variables `[condition, endpoint, subject]`."""
        noise = rng.standard_normal((*self.shape, n))
        of_endpoint, of_subject = noise.mean(axis=0), noise.mean(axis=(0, 1))
        # Each of the three parts of the noise is scaled by the root of its eigenvalue.
        a, b, c = self._roots
        return a * noise + ((b - a) * of_endpoint + (c - b) * of_subject)

    def overall(self, z: Floats) -> Floats:
        """Each subject's mean of the variables that were drawn, scaled to be standard normal."""
        deviation = self._roots[2] / np.sqrt(np.prod(self.shape))
        return ratio(z.mean(axis=(0, 1)), deviation)

    def _impossible(self) -> InputError:
        conditions, endpoints = self.shape
        top = (1 + (conditions - 1) * self.within) / conditions
        allowed = f"[{-top / max(endpoints - 1, 1):.3g}, {top:.3g}]"
        if conditions == 1:
            return InputError(
                f"{option('between', self.between)} is an impossible correlation for {endpoints} "
                f"endpoints. It must lie in {allowed}."
            )
        return InputError(
            f"{option('within', self.within)} and {option('between', self.between)} are "
            f"impossible correlations for {conditions} conditions and {endpoints} endpoints. "
            f"{option('within')} must lie in [{-1 / (conditions - 1):.3g}, 1], and then "
            f"{option('between')} in {allowed}."
        )


def cuts_for(tables: Sequence[Floats]) -> list[Floats]:
    """For each endpoint's probabilities `[condition, level]`, the cuts between its levels."""
    return [special.ndtri(np.minimum(table.cumsum(axis=1)[:, :-1], 1.0)) for table in tables]


def levels_of(z: Floats, cuts: Sequence[Floats]) -> Codes:
    """Codes `[subject, condition, endpoint]`, from variables `[condition, endpoint, subject]`."""
    codes = np.zeros(z.shape, dtype=np.int16)
    for k, of_endpoint in enumerate(cuts):
        for cut in of_endpoint.T:
            codes[:, k] += z[:, k] > cut[:, None]
    return np.ascontiguousarray(codes.transpose(2, 0, 1))
