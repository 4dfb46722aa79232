"""Random data sets with known properties. Each takes `rng`, a seed or a NumPy generator."""

from collections.abc import Iterable

from numpy.typing import ArrayLike

from catshift.analyses.pipeline.options import Scales, Scores, Seed
from catshift.data.responses import Responses
from catshift.planning.parameters import ArmMarginsLike, MarginsLike
from catshift.planning.populations import paired, tables
from catshift.planning.populations.arms import at_one_time, by_visits

__all__ = [
    "arms",
    "arms_by_visits",
    "dose_groups",
    "fitted_table",
    "incomplete_pairs",
    "latent_normal",
    "pilot",
]


def latent_normal(
    n: int,
    margins: MarginsLike,
    *,
    within: float = 0.0,
    between: float = 0.0,
    rng: Seed | None = None,
) -> Responses:
    """Paired responses from correlated normal variables that are cut into levels 0, 1, ...

    Parameters
    ----------
    n : int
        How many subjects.
    margins : nested sequences or mappings
        `margins[condition][endpoint]` is an event's probability, or those of the levels.
    within, between : float
        The normal variables' correlation for one endpoint under two conditions, and for two
        different endpoints.
    rng : int or numpy.random.Generator, optional

    Examples
    --------
    >>> import catshift as cs
    >>> margins = {"low": {"nausea": 0.1, "rash": 0.2}, "high": {"nausea": 0.2, "rash": 0.3}}
    >>> cs.generators.latent_normal(50, margins, within=0.6, between=0.2, rng=1).codes.shape
    (50, 2, 2)
    """
    return paired.LatentNormal(margins, within, between).sample(n, rng)


def fitted_table(
    n: int, margins: MarginsLike, *, table_seed: int = 0, rng: Seed | None = None
) -> Responses:
    """Paired responses from a random joint table, proportionally fitted to `margins`.

    Parameters
    ----------
    table_seed : int
        Picks the table, whereas `rng` picks the sample from it.
    n, margins, rng
        As in `latent_normal`.

    Examples
    --------
    >>> import catshift as cs
    >>> cs.generators.fitted_table(50, [[0.1, 0.2], [0.2, 0.3]], rng=1).n
    50
    """
    return paired.FittedTable(margins, table_seed).sample(n, rng)


def pilot(
    n: int,
    data: Responses,
    *,
    homogeneous: bool = False,
    scale: Scales | None = None,
    scores: Scores | None = None,
    rng: Seed | None = None,
) -> Responses:
    """Subjects drawn from paired `data`: as observed, or from their fit with no shift.

    Parameters
    ----------
    n : int
        How many subjects.
    data : Responses
        A subject of a crossover is drawn with its sequence.
    homogeneous : bool
        Draw from the fit with equal margins. Sequences are then drawn independently of the
        responses.
    scale, scores
        As in `fit_homogeneity`.
    rng : int or numpy.random.Generator, optional

    Examples
    --------
    >>> import catshift as cs
    >>> cs.generators.pilot(200, cs.datasets.antidepressant(), homogeneous=True, rng=1).n
    200
    """
    return paired.from_pilot(data, homogeneous, scale, scores).sample(n, rng)


def dose_groups(
    n: ArrayLike,
    probabilities: ArrayLike,
    *,
    groups: Iterable[object] | None = None,
    rng: Seed | None = None,
) -> Responses:
    """One outcome in independent groups of `n` subjects each, or of the sizes in `n`.

    Parameters
    ----------
    n : int, or one per group
    probabilities : table or sequence
        A row per group and a column per category, or each group's event probability.
    groups : sequence, optional
        Names for the groups, such as their doses.
    rng : int or numpy.random.Generator, optional

    Examples
    --------
    >>> import catshift as cs
    >>> cs.generators.dose_groups(40, [0.1, 0.15, 0.3], groups=[0, 10, 30], rng=1).n
    120
    """
    return tables.DoseGroups(probabilities, groups).sample(n, rng)


def arms(
    n: ArrayLike,
    margins: MarginsLike,
    *,
    between: float = 0.0,
    strata: int | None = None,
    stratum_icc: float = 0.0,
    cluster_size: ArrayLike | None = None,
    icc: float = 0.0,
    covariates: ArrayLike | None = None,
    rng: Seed | None = None,
) -> Responses:
    """Several outcomes in independent arms of `n` subjects each, or of the sizes in `n`.

    Parameters
    ----------
    n : int, or one per arm
    margins : nested sequences or mappings
        `margins[arm][endpoint]` is an event's probability, or those of the levels.
    between : float
        The correlation of two endpoints' normal variables, as in `latent_normal`.
    strata : int, optional
        How many. Each arm's subjects, or clusters, go to them in turn.
    cluster_size : int, or one per arm, optional
        Subjects in each cluster. An arm's last cluster takes what is left.
    stratum_icc, icc : float
        The correlation between the responses (not the normal variables) of two subjects in the same
        stratum and arm, and in the same cluster. If both are given, `icc` is the clusters' share of
        the variance within strata.
    covariates : float, or one per covariate, optional
        Draw normal covariates x1, x2, ..., each with this correlation to the mean of a subject's
        normal variables. They do not differ between the arms, and the margins stay as given.
    rng : int or numpy.random.Generator, optional

    Examples
    --------
    >>> import catshift as cs
    >>> margins = {"usual": {"quit": 0.1, "tried": 0.4}, "advice": {"quit": 0.2, "tried": 0.5}}
    >>> len(cs.generators.arms(200, margins, cluster_size=20, icc=0.05, rng=1).clusters)
    20
    """
    population = at_one_time(margins, between, strata, stratum_icc, cluster_size, icc, covariates)
    return population.sample(n, rng)


def arms_by_visits(
    n: ArrayLike,
    margins: ArmMarginsLike,
    *,
    within: float = 0.0,
    between: float = 0.0,
    strata: int | None = None,
    stratum_icc: float = 0.0,
    covariates: ArrayLike | None = None,
    rng: Seed | None = None,
) -> Responses:
    """Repeated responses in independent arms, for a test of whether the arms change alike.

    Parameters
    ----------
    margins : nested sequences or mappings
        `margins[arm][visit][endpoint]` is an event's probability, or those of the levels.
    within, between
        As in `latent_normal`.
    n, strata, stratum_icc, covariates, rng
        As in `arms`.

    Examples
    --------
    >>> import catshift as cs
    >>> margins = {"placebo": [0.5, 0.45, 0.4], "active": [0.5, 0.35, 0.2]}
    >>> cs.generators.arms_by_visits(40, margins, within=0.6, rng=1).codes.shape
    (80, 3, 1)
    """
    return by_visits(margins, within, between, strata, stratum_icc, covariates).sample(n, rng)


def incomplete_pairs(
    n: ArrayLike,
    margins: ArrayLike,
    *,
    correlation: ArrayLike = 0.0,
    patterns: ArrayLike = (1, 0, 0, 0),
    rng: Seed | None = None,
) -> Responses:
    """Paired binary responses with drop-outs, in strata.

    Parameters
    ----------
    n : int, or one per stratum
    margins : sequence
        For each stratum, the event's probability under the first and the second condition.
    correlation : float, or one per stratum
        Of the two binary responses.
    patterns : four rates, or four per stratum
        The shares with both responses, the first only, the second only, and neither.
    rng : int or numpy.random.Generator, optional

    Examples
    --------
    >>> import catshift as cs
    >>> margins, patterns = [[0.3, 0.4], [0.3, 0.5]], [0.8, 0.1, 0.1, 0]
    >>> cs.generators.incomplete_pairs(60, margins, patterns=patterns, rng=1).n
    120
    """
    return tables.IncompletePairs(margins, correlation, patterns).sample(n, rng)
