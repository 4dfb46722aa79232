"""Populations of paired responses, from which data sets are drawn in batches."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np
from scipy import special

from catshift import limits
from catshift.analyses.pipeline.endpoints import Endpoints
from catshift.analyses.pipeline.options import Scales, Scores
from catshift.data import checks, missing_responses
from catshift.data.labels.axes import labelled
from catshift.data.responses import (
    Responses,
    condition_tallies,
    new_subjects,
    sorted_rows,
    take_rows,
    with_factors,
)
from catshift.engine.arrays import Codes, Floats, Ints, distinct, ratio
from catshift.engine.designs.paired import subject_rows
from catshift.engine.features import Features
from catshift.engine.likelihood.homogeneity import Homogeneous
from catshift.engine.normal import bivariate_cdf
from catshift.engine.parallel import generator
from catshift.errors import InputError
from catshift.messages import option
from catshift.planning.parameters import Margins
from catshift.planning.populations import latent

MOST_CELLS = 2**20


class Population(ABC):
    """`template` has the labels and every level that can occur; `tables` the margins."""

    template: Responses
    tables: list[Floats]

    @abstractmethod
    def draw(self, rng: np.random.Generator, n: int) -> Codes:
        """Codes `[subject, condition, endpoint]` of `n` new subjects."""

    def responses(self, codes: Codes) -> Responses:
        """Drawn codes with their labels."""
        return new_subjects(self.template, codes)

    def sample(self, n: object, rng: object) -> Responses:
        """One data set."""
        n = checks.whole("n", n)
        responses = n * self.template.codes[0].size
        limits.check(responses, limits.RESPONSES // 8, "responses", f"Lower {option('n')}.")
        return self._subjects(generator(checks.seed_of(rng)), n)

    def _subjects(self, rng: np.random.Generator, n: int) -> Responses:
        """`n` new subjects, with any columns of the study that the population has."""
        return self.responses(self.draw(rng, n))

    def _describe(self, margins: Margins) -> None:
        """Make the template. Levels are 0, 1, ..., and each possible one occurs in some row."""
        self.tables = margins.tables
        possible = [np.flatnonzero(table.any(axis=0)) for table in self.tables]
        height = max(map(len, possible))
        codes = np.stack([np.resize(levels, height) for levels in possible], axis=1, dtype=np.int16)
        levels = tuple(labelled([str(level) for level in range(t.shape[1])]) for t in self.tables)
        codes = np.repeat(codes[:, None], len(margins.conditions), axis=1)
        self.template = Responses(
            codes, np.ones(height, dtype=np.int64), margins.endpoints, levels, margins.conditions
        )


class LatentNormal(Population):
    """Normal variables cut into levels. Correlations are those of the normal variables."""

    def __init__(self, margins: object, within: object = 0.0, between: object = 0.0) -> None:
        self._describe(Margins.of(margins))
        conditions, endpoints = self.template.codes.shape[1:]
        self._normals = latent.Normals(conditions, endpoints, within, between)
        self._cuts = latent.cuts_for(self.tables)

    def draw(self, rng: np.random.Generator, n: int) -> Codes:
        return latent.levels_of(self._normals.draw(rng, n), self._cuts)

    def moments(self, features: Features, contrasts: Floats) -> tuple[Floats, Floats]:
        """The mean of a subject's row, and the mean of its outer product."""
        contrasts = contrasts - contrasts.mean(axis=1, keepdims=True)
        cuts = np.concatenate([part.ravel() for part in self._cuts])
        limits.check(
            len(cuts), limits.FEATURES, "thresholds", f"Use {option('method', 'simulation')}."
        )
        endpoint = np.repeat(np.arange(len(self._cuts)), [part.size for part in self._cuts])
        condition = np.concatenate([np.indices(part.shape)[0].ravel() for part in self._cuts])
        # A feature is a sum of steps, one for each cut that its latent variable exceeds.
        steps = np.zeros((len(contrasts), len(features), len(cuts)))
        for k, block in enumerate(features.blocks):
            rises = np.einsum("ct,lf->cftl", contrasts, np.diff(block, axis=0))
            places = np.ix_(range(len(contrasts)), features.term == k, endpoint == k)
            steps[places] = rises.reshape(*rises.shape[:2], -1)
        flat = steps.reshape(-1, len(cuts))
        within = np.where(condition[:, None] == condition, 1.0, self._normals.within)
        rho = np.where(endpoint[:, None] == endpoint, within, self._normals.between)
        return flat @ special.ndtr(-cuts), flat @ bivariate_cdf(-cuts[:, None], -cuts, rho) @ flat.T


class Discrete(Population):
    """Profiles `[profile, condition, endpoint]` with their probabilities."""

    def __init__(self, profiles: Codes, weights: Floats | Ints) -> None:
        self._profiles, self._probabilities = profiles, weights / weights.sum()
        self._edges = np.cumsum(self._probabilities)[:-1]

    def draw(self, rng: np.random.Generator, n: int) -> Codes:
        drawn = np.searchsorted(self._edges, rng.random(n), side="right")
        return self._profiles.take(drawn, axis=0)

    def moments(self, features: Features, contrasts: Floats) -> tuple[Floats, Floats]:
        """The mean of a subject's row, and the mean of its outer product."""
        rows = subject_rows(self._profiles, features, contrasts)
        return self._probabilities @ rows, rows.T @ (rows * self._probabilities[:, None])


class FittedTable(Discrete):
    """A random joint table, scaled by iterative proportional fitting until it has the margins."""

    def __init__(self, margins: object, table_seed: object = 0) -> None:
        self._describe(Margins.of(margins))
        conditions, endpoints = self.template.codes.shape[1:]
        targets = [table[t] for t in range(conditions) for table in self.tables]
        shape = [len(target) for target in targets]
        if math.prod(shape) > MOST_CELLS:
            raise InputError(
                "The joint table of these margins would have about "
                f"10^{math.log10(math.prod(shape)):.0f} cells, more than the limit of "
                f"{MOST_CELLS:,}. Use the latent normal generator, which takes any number of "
                "endpoints."
            )
        table = generator(checks.whole("table_seed", table_seed, 0)).random(shape)
        error = np.inf
        while error > 1e-12:  # from a positive table, with one-way margins, this always converges
            error = max(_scale_margin(table, axis, target) for axis, target in enumerate(targets))
        cells = np.indices(shape, dtype=np.int16).reshape(conditions, endpoints, -1)
        profiles = cells.transpose(2, 0, 1)
        super().__init__(np.ascontiguousarray(profiles[table.ravel() > 0]), table[table > 0])


def _scale_margin(table: Floats, axis: int, target: Floats) -> float:
    """Give the table one of its margins, and say how far off that was."""
    view = np.moveaxis(table, axis, -1)
    margin = view.sum(axis=tuple(range(table.ndim - 1)))
    view *= ratio(target, margin)
    return float(np.abs(margin - target).max())


class Pilot(Discrete):
    """The subjects of a pilot study, gaps and all."""

    def __init__(self, data: Responses) -> None:
        self.template = _plain(checks.repeated(data))
        self.tables = [ratio(t, t.sum(axis=1, keepdims=True)) for t in condition_tallies(data)]
        super().__init__(*distinct(data.codes, data.counts))

    def _subjects(self, rng: np.random.Generator, n: int) -> Responses:
        return _resampled(self.template, rng, n)


class HomogeneousPilot(Population):
    """The fit of a pilot study's complete subjects under marginal homogeneity."""

    def __init__(self, data: Responses, scale: Scales, scores: Scores | None) -> None:
        complete = missing_responses.usable(checks.repeated(data), "complete")
        endpoints = Endpoints.of(complete, scale, scores)
        endpoints.require_scores("The likelihood fit")
        self.template = data = _plain(endpoints.data)
        self._fit = Homogeneous(data.codes, data.counts, endpoints.scores, endpoints.used)
        self.tables = self._fit.margins

    def draw(self, rng: np.random.Generator, n: int) -> Codes:
        return self._fit.draw(rng, n)

    def _subjects(self, rng: np.random.Generator, n: int) -> Responses:
        # The fit is of the responses alone, so a column such as the sequence is drawn apart.
        codes = self.draw(rng, n)
        return replace(_resampled(self.template, rng, n), codes=codes)


def _resampled(data: Responses, rng: np.random.Generator, n: int) -> Responses:
    """`n` of the subjects, drawn with replacement. The order of the rows does not matter."""
    data = sorted_rows(data)
    edges = np.cumsum(data.counts)[:-1] / data.n
    rows = np.searchsorted(edges, rng.random(n), side="right")
    return replace(take_rows(data, rows), counts=np.ones(n, dtype=np.int64))


def from_pilot(
    data: Responses,
    homogeneous: object = False,
    scale: Scales | None = None,
    scores: Scores | None = None,
) -> Population:
    """A pilot study as observed, or its fit with no shift."""
    if not isinstance(homogeneous, bool | np.bool_):
        raise InputError(f"{option('homogeneous')} must be true or false, not {homogeneous!r}.")
    if homogeneous:
        return HomogeneousPilot(data, scale or "nominal", scores)
    if scale is not None or scores is not None:
        raise InputError(
            f"{option('scale')} and {option('scores')} say what the homogeneity fit equates: pass "
            f"{option('homogeneous')} too."
        )
    return Pilot(data)


def _plain(data: Responses) -> Responses:
    remedy = "Its subjects are drawn one by one, which would overstate the power."
    checks.without(data, ["cluster"], "A pilot study", remedy)
    return replace(with_factors(data, {}), notes=(), sources=())
