"""Studies whose truth is known: correlated normal variables, cut into levels."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import optimize, special

import catshift as cs
from catshift.data.factors import SubjectColumns
from catshift.data.labels.axes import labelled
from catshift.planning.populations.paired import HomogeneousPilot


def binary(*conditions):
    """Margins `[condition, endpoint, level]`, from each condition's event rates."""
    rates = np.array(np.broadcast_arrays(*map(np.atleast_1d, conditions)), dtype=float)
    return np.stack([1 - rates, rates], axis=-1)


def graded(shares, *conditions):
    """Margins whose levels have these `shares` until each condition moves the normal variables."""
    shifts = np.array(np.broadcast_arrays(*map(np.atleast_1d, conditions)), dtype=float)
    cuts = special.ndtri(np.cumsum(shares)[:-1])
    return np.diff(special.ndtr(cuts - shifts[..., None]), prepend=0, append=1)


def some(count, value, of, others):
    """`of` numbers: `count` at `value`, and then `others`."""
    return np.r_[np.full(count, value), np.full(of - count, others)]


def latent_correlation(rate, correlation):
    """That of two normal variables whose events, at this `rate`, have this `correlation`."""

    def excess(latent):
        apart = 2 * special.owens_t(special.ndtri(rate), np.sqrt((1 - latent) / (1 + latent)))
        return 1 - apart / (rate * (1 - rate)) - correlation

    return optimize.brentq(excess, 0, 1)


@dataclass(frozen=True, eq=False)
class Arm:
    """Subjects who are drawn alike. All correlations are those of the normal variables."""

    n: int
    margins: np.ndarray  # [condition, endpoint, level]
    between: float | tuple[float, ...] = 0.3  # of two endpoints; or one for each condition
    within: float = 0.5  # of two conditions
    serial: bool = False  # `within` is of neighbouring visits, and decays with distance
    gaps: float = 0.0  # the share of responses that are missing, completely at random
    cluster_sizes: tuple[int, ...] = (1,)  # taken in turn
    icc: float = 0.0
    prognosis: float = 0.0  # the correlation with a covariate, where the study has one

    @cached_property
    def cluster(self):
        """Each subject's cluster."""
        return np.repeat(np.arange(self.n), np.resize(self.cluster_sizes, self.n))[: self.n]

    def draw(self, rng, covariate=None):
        """Codes `[subject, condition, endpoint]`, given any standard normal `covariate`."""
        z = self._normals(rng, self.n)
        if covariate is not None:
            z = self.prognosis * covariate[:, None, None] + np.sqrt(1 - self.prognosis**2) * z
        if self.icc:
            shared = self._normals(rng, self.cluster[-1] + 1)[self.cluster]
            z = np.sqrt(self.icc) * shared + np.sqrt(1 - self.icc) * z
        cuts = special.ndtri(np.minimum(self.margins.cumsum(axis=2)[..., :-1], 1))
        codes = (z[..., None] > cuts).sum(axis=3, dtype=np.int16)
        if self.gaps:
            codes[rng.random(codes.shape) < self.gaps] = -1
        return codes

    def _normals(self, rng, n):
        conditions, endpoints, _ = self.margins.shape
        lag = np.abs(np.subtract.outer(range(conditions), range(conditions)))
        root = np.linalg.cholesky(self.within ** (lag if self.serial else lag > 0))
        noise = root @ rng.standard_normal((n, conditions, endpoints + 1))
        between = np.reshape(self.between, (-1, 1))
        return np.sqrt(between) * noise[..., :1] + np.sqrt(1 - between) * noise[..., 1:]


class Study:
    """One arm, whose conditions are compared; or several, which are the groups.

    With `by_means`, the null hypothesis is of the mean scores and not of all the levels' shares.
    """

    def __init__(self, *arms, by_means=False):
        self.arms, self.by_means = arms, by_means
        self.sizes = np.array([arm.n for arm in arms])
        self.margins = np.array([arm.margins for arm in arms])  # [arm, condition, endpoint, level]

    @cached_property
    def template(self):
        """The labels and the factors, which all data sets share."""
        _, conditions, endpoints, levels = self.margins.shape
        return cs.Responses(
            codes=np.zeros((self.sizes.sum(), conditions, endpoints), dtype=np.int16),
            counts=np.ones(self.sizes.sum(), dtype=np.int64),
            endpoints=tuple(f"y{k + 1}" for k in range(endpoints)),
            levels=(numbered(levels),) * endpoints,
            conditions=numbered(conditions),
            **self.factors(),
        )

    def factors(self):
        """The fields of `Responses` that describe the design."""
        arm = np.repeat(np.arange(len(self.arms)), self.sizes)
        if len(self.arms) > 1:
            return {"group": arm, "groups": numbered(len(self.arms))}
        if self.arms[0].icc:
            cluster = self.arms[0].cluster
            return {"group": cluster, "groups": numbered(cluster[-1] + 1)}
        return {}

    def draw(self, rng):
        return replace(self.template, codes=np.concatenate([arm.draw(rng) for arm in self.arms]))

    @cached_property
    def compared(self):
        """The margins `[group or condition, endpoint, level]` that the null hypothesis equates."""
        return self.margins[0] if len(self.arms) == 1 else self.margins[:, 0]

    @cached_property
    def shifted(self):
        """For each endpoint, whether its null hypothesis is false."""
        levels = self.margins.shape[-1]
        values = np.arange(levels)[:, None] if self.by_means else np.eye(levels)
        return np.ptp(self.compared @ values, axis=0).max(axis=1) > 1e-9

    @property
    def shape(self):
        """The numbers of strata and of groups."""
        return 1, len(self.arms)

    @property
    def fewest_units(self):
        """The subjects or clusters of the smallest group."""
        return np.reshape([arm.cluster[-1] + 1 for arm in self.arms], self.shape).sum(axis=0).min()

    def _alike(self):
        """Whether the endpoints that are not shifted have the same margins wherever compared."""
        margins = self.margins[:, :, ~self.shifted]
        if len(self.arms) > 1:
            margins = margins.reshape(*self.shape, *margins.shape[1:])
        return np.allclose(margins, margins[:, :1])

    def effect(self, row, slope):
        """The true value of a row's estimate: last minus first, or the slope over the groups."""
        means = self.compared[:, row.endpoint] @ row.values
        if slope:
            return np.polyfit(np.arange(len(means)), means, 1, w=np.sqrt(self.sizes))[0]
        return means[-1] - means[0]

    @property
    def exchangeable(self):
        """Whether equal margins would leave the randomised labels without any meaning."""
        first = self.arms[0]
        if len(self.arms) == 1:
            return np.ndim(first.between) == 0 and not first.serial and self._alike()
        kinds = {
            (a.between, a.within, a.gaps, a.cluster_sizes, a.icc, a.prognosis) for a in self.arms
        }
        return len(kinds) == 1 and self._alike()

    def without_shift(self):
        """The same study with everyone's margins at those of the first arm and condition."""
        flat = np.broadcast_to(self.margins[0, 0], self.margins.shape[1:])
        return self.of_arms([replace(arm, margins=flat) for arm in self.arms])

    def of_arms(self, arms):
        """The same design with other arms."""
        return type(self)(*arms, by_means=self.by_means)


class Strata(Study):
    """Groups within strata: a list of arms for each stratum, with one difference in them all.

    An arm with several conditions is compared by its changes, and one with an `icc` is in clusters.
    """

    def __init__(self, *strata, by_means=False):
        super().__init__(*(arm for arms in strata for arm in arms), by_means=by_means)
        self.n_strata = len(strata)

    @property
    def shape(self):
        return self.n_strata, len(self.arms) // self.n_strata

    def of_arms(self, arms):
        return Strata(*np.reshape(arms, self.shape), by_means=self.by_means)

    def factors(self):
        arm = np.repeat(np.arange(len(self.arms)), self.sizes)
        stratum, group = np.divmod(arm, self.shape[1])
        out = {"group": group, "groups": numbered(self.shape[1])}
        if self.shape[0] > 1:
            out |= {"stratum": stratum, "strata": numbered(self.shape[0])}
        if self.arms[0].icc:
            within_arm = np.concatenate([a.cluster for a in self.arms])
            cluster = np.unique(arm * len(arm) + within_arm, return_inverse=True)[1]
            out |= {"cluster": cluster, "clusters": numbered(cluster[-1] + 1)}
        return out

    @cached_property
    def compared(self):
        margins = self.margins[: self.shape[1]]
        return margins[:, -1] - margins[:, 0] if margins.shape[1] > 1 else margins[:, 0]

    def effect(self, row, slope):
        """A slope needs margins that are linear in the groups, whatever the strata's weights."""
        means = self.compared[:, row.endpoint] @ row.values
        return (means[-1] - means[0]) / (len(means) - 1 if slope else 1)


class Measured(Strata):
    """With three covariates: a normal one that has the arms' `prognosis`, and two useless ones."""

    def of_arms(self, arms):
        return Measured(*np.reshape(arms, self.shape), by_means=self.by_means)

    def draw(self, rng):
        values = rng.standard_normal((self.sizes.sum(), 3))
        values[:, 2] = values[:, 2] > 0.5
        of_arms = np.split(values[:, 0], np.cumsum(self.sizes)[:-1])
        codes = np.concatenate([arm.draw(rng, x) for arm, x in zip(self.arms, of_arms)])
        covariates = SubjectColumns(("x1", "x2", "x3"), values, (None,) * 3)
        return replace(self.template, codes=codes, covariates=covariates)


class Crossover(Study):
    """The two sequences, AB and then BA. Each arm's margins are by condition, not by period."""

    def factors(self):
        return {"sequence": np.repeat([0, 1], self.sizes)}

    @cached_property
    def compared(self):
        return self.margins.mean(axis=0)

    def _alike(self):
        return True  # by period, which is how the sequences are compared


class Fitted:
    """Samples from the fit of the antidepressant data with equal margins, far from exchangeable."""

    exchangeable = False
    shifted = np.zeros(4, dtype=bool)

    def __init__(self, n):
        self.n = self.fewest_units = n

    @cached_property
    def _population(self):
        return HomogeneousPilot(cs.datasets.antidepressant(), "nominal", None)

    def draw(self, rng):
        return self._population.responses(self._population.draw(rng, self.n))


def numbered(count):
    return labelled([str(number) for number in range(count)])
