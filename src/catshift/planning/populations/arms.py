"""Populations of independent arms with several endpoints: by visit, in strata, in clusters."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from catshift import limits
from catshift.data import checks
from catshift.data.assembly import ONE_CONDITION
from catshift.data.factors import Factor, FactorRole, Labels, SubjectColumns
from catshift.data.labels.axes import labelled
from catshift.data.responses import Responses, with_factors
from catshift.engine.arrays import Floats, Ints
from catshift.engine.parallel import generator
from catshift.errors import InputError, plural
from catshift.messages import option
from catshift.planning import parameters
from catshift.planning.parameters import Margins
from catshift.planning.populations import latent


class Arms:
    """Each arm has its own margins, and all have the same correlations.

    A stratum or a cluster has a typical subject, whom each member copies with probability √ρ. Two
    members' responses are then correlated by exactly ρ, whatever the margins, and those stay as
    given.
    """

    def __init__(
        self,
        groups: Labels,
        margins: Sequence[Margins],
        normals: latent.Normals,
        *,
        strata: object = None,
        stratum_icc: object = 0.0,
        cluster_size: object = None,
        icc: object = 0.0,
        covariates: object = None,
    ) -> None:
        self.groups, self.margins, self._normals = groups, margins, normals
        self._cuts = [latent.cuts_for(arm.tables) for arm in margins]
        self._strata = None if strata is None else checks.whole("strata", strata)
        self._cluster_sizes = None
        if cluster_size is not None:
            self._cluster_sizes = parameters.group_sizes(cluster_size, len(groups), "cluster_size")
        self._stratum_icc = _correlation("stratum_icc", stratum_icc, "strata", strata)
        self._icc = _correlation("icc", icc, "cluster_size", cluster_size)
        self._covariate_correlations = (
            None if covariates is None else _covariate_correlations(covariates)
        )

    def sizes(self, n: object) -> Ints:
        """The subjects in each arm, if they are enough for the strata and not too many to draw."""
        sizes, first = parameters.group_sizes(n, len(self.groups)), self.margins[0]
        responses = int(sizes.sum()) * len(first.conditions) * len(first.endpoints)
        limits.check(responses, 20_000_000, "responses in each data set", f"Lower {option('n')}.")
        unit = "subject" if self._cluster_sizes is None else "cluster"
        fewest = int(np.ceil(sizes / self._unit_sizes).min())
        if self._strata is not None and self._strata > fewest:
            raise InputError(
                f"{option('strata', self._strata)} is more than the smallest arm's "
                f"{plural(fewest, unit)}. Raise {option('n')}, or lower {option('strata')}."
            )
        return sizes

    @property
    def _unit_sizes(self) -> Ints:
        alone = np.ones(len(self.groups), dtype=np.int64)
        return alone if self._cluster_sizes is None else self._cluster_sizes

    def layout(self, sizes: Ints) -> Responses:
        """The subjects of a data set, arm after arm, with all but their responses.

        An arm's last cluster may be short. Its clusters, or subjects, go to the strata in turn.
        """
        first, n = self.margins[0], int(sizes.sum())
        group = np.repeat(np.arange(len(sizes)), sizes)
        factors: dict[FactorRole, Factor] = {"group": Factor(group, self.groups)}
        # Each subject's cluster, or else the subject itself, numbered within the arm.
        unit = np.concatenate([np.arange(size) for size in sizes]) // self._unit_sizes[group]
        if self._cluster_sizes is not None:
            factors["cluster"] = _numbered(np.unique(group * n + unit, return_inverse=True)[1])
        if self._strata is not None:
            factors["stratum"] = _numbered(unit % self._strata)
        shape = n, len(first.conditions), len(first.endpoints)
        levels = tuple(labelled([str(j) for j in range(t.shape[1])]) for t in first.tables)
        codes, counts = np.zeros(shape, dtype=np.int16), np.ones(n, dtype=np.int64)
        data = Responses(codes, counts, first.endpoints, levels, first.conditions)
        if self._covariate_correlations is not None:
            names = tuple(f"x{k + 1}" for k in range(len(self._covariate_correlations)))
            columns = SubjectColumns(names, np.zeros((n, len(names))), (None,) * len(names))
            data = replace(data, covariates=columns)
        return with_factors(data, factors)

    def template(self) -> Responses:
        """A small data set of this design, with every level that can occur."""
        tables = zip(*(arm.tables for arm in self.margins))
        possible = [np.flatnonzero(np.any(of_endpoint, axis=(0, 1))) for of_endpoint in tables]
        units = max(2 * (self._strata or 1), *map(len, possible))
        data = self.layout(units * self._unit_sizes)
        turn = np.add.outer(np.arange(data.n), np.arange(len(data.conditions)))
        codes = np.stack([levels[turn % len(levels)] for levels in possible], axis=2)
        return replace(data, codes=codes.astype(np.int16))

    def draw(self, rng: np.random.Generator, layout: Responses) -> Responses:
        """New responses for the subjects of `layout`."""
        z = self._normals.draw(rng, layout.n)
        if layout.stratum is not None:
            typical = self._normals.draw(rng, int(layout.stratum.max()) + 1)[..., layout.stratum]
            z = _copying(rng, z, typical, self._stratum_icc, np.arange(layout.n))
        if layout.cluster is not None:
            shared = self._normals.draw(rng, int(layout.cluster.max()) + 1)[..., layout.cluster]
            if layout.stratum is not None:
                shared = _copying(rng, shared, typical, self._stratum_icc, layout.cluster)
            z = _copying(rng, z, shared, self._icc, np.arange(layout.n))
        if layout.covariates is not None and (rho := self._covariate_correlations) is not None:
            noise = rng.standard_normal((layout.n, len(rho)))
            values = rho * self._normals.overall(z)[:, None] + np.sqrt(1 - rho**2) * noise
            layout = replace(layout, covariates=replace(layout.covariates, values=values))
        parts = [latent.levels_of(z[..., layout.group == g], c) for g, c in enumerate(self._cuts)]
        return replace(layout, codes=np.concatenate(parts))

    def sample(self, n: object, rng: object) -> Responses:
        """One data set."""
        return self.draw(generator(checks.seed_of(rng)), self.layout(self.sizes(n)))


def margins_of_each(margins: object) -> tuple[Labels, list[Margins]]:
    """The arms of `margins[arm][endpoint]`, and each one's own margins."""
    read = Margins.of(margins, "arm")
    return read.conditions, [
        Margins([table[g : g + 1] for table in read.tables], read.endpoints, ONE_CONDITION)
        for g in range(len(read.conditions))
    ]


def at_one_time(
    margins: object,
    between: object = 0.0,
    strata: object = None,
    stratum_icc: object = 0.0,
    cluster_size: object = None,
    icc: object = 0.0,
    covariates: object = None,
) -> Arms:
    """From `margins[arm][endpoint]`."""
    groups, arms = margins_of_each(margins)
    return Arms(
        groups,
        arms,
        latent.Normals(1, len(arms[0].endpoints), 0.0, between),
        strata=strata,
        stratum_icc=stratum_icc,
        cluster_size=cluster_size,
        icc=icc,
        covariates=covariates,
    )


def by_visits(
    margins: object,
    within: object = 0.0,
    between: object = 0.0,
    strata: object = None,
    stratum_icc: object = 0.0,
    covariates: object = None,
) -> Arms:
    """From `margins[arm][visit][endpoint]`."""
    groups, arms = parameters.margins_by_arm(margins)
    normals = latent.Normals(len(arms[0].conditions), len(arms[0].endpoints), within, between)
    return Arms(
        groups, arms, normals, strata=strata, stratum_icc=stratum_icc, covariates=covariates
    )


def _correlation(name: str, value: object, needs: str, given: object) -> float:
    if not 0 <= (rho := parameters.real(option(name), value)) <= 1:
        raise InputError(f"{option(name)} must be a correlation from 0 to 1, not {value!r}.")
    if rho and given is None:
        raise InputError(f"{option(name)} has no meaning without {option(needs)}. Give that too.")
    return rho


def _covariate_correlations(covariates: object) -> Floats:
    """Each covariate's correlation with a subject's normal variables."""
    name = option("covariates")
    rho = np.atleast_1d(parameters.reals(name, covariates))
    if rho.ndim > 1 or np.abs(rho).max() > 1:
        raise InputError(
            f"{name} must be a correlation from -1 to 1 for each covariate, not {covariates!r}."
        )
    limits.check(len(rho), limits.COVARIATES, "covariates", "Plan for fewer.")
    return rho


def _copying(
    rng: np.random.Generator, own: Floats, typical: Floats, rho: float, unit: Ints
) -> Floats:
    """Each `unit` takes the `typical` variables in place of its `own`, with probability √`rho`."""
    copies = rng.random(unit.max() + 1) < np.sqrt(rho)
    return np.where(copies[unit], typical, own)


def _numbered(codes: Ints) -> Factor:
    return Factor(codes, labelled([str(k + 1) for k in range(codes.max() + 1)]))
