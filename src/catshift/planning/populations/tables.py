"""Populations whose data sets are tables of counts: dose groups, and incomplete pairs."""

import numpy as np

from catshift.data import checks
from catshift.data.layouts.arrays import names_for
from catshift.data.layouts.tables import from_group_table, from_incomplete_tables
from catshift.data.responses import Responses
from catshift.engine.arrays import Floats, Ints
from catshift.engine.parallel import generator
from catshift.errors import InputError
from catshift.messages import option
from catshift.planning import parameters


class Tables:
    """Independent multinomial samples with `chances [group, cell]`."""

    chances: Floats

    def draw(self, rng: np.random.Generator, sizes: Ints, count: int) -> Ints:
        """Counts `[data set, group, cell]`."""
        return rng.multinomial(sizes, self.chances, (count, len(sizes)))

    def one(self, n: object, rng: object) -> Ints:
        """The counts of one data set."""
        sizes = parameters.group_sizes(n, len(self.chances))
        return self.draw(generator(checks.seed_of(rng)), sizes, 1)[0]


class DoseGroups(Tables):
    """One outcome in independent groups."""

    def __init__(self, probabilities: object, groups: object = None) -> None:
        self.chances = parameters.group_table(option("probabilities"), probabilities)
        self.groups = names_for(groups, range(1, len(self.chances) + 1), "groups")

    def sample(self, n: object, rng: object) -> Responses:
        """One data set."""
        return from_group_table(self.one(n, rng), groups=self.groups)


class IncompletePairs(Tables):
    """Paired binary responses in strata, missing completely at random."""

    def __init__(
        self, margins: object, correlation: object = 0.0, patterns: object = (1, 0, 0, 0)
    ) -> None:
        rates = np.atleast_2d(parameters.probabilities(option("margins"), margins))
        if rates.ndim > 2 or rates.shape[1] != 2:
            raise InputError(
                f"{option('margins')} needs each stratum's [first, second] probabilities of the "
                "event."
            )
        rhos = _for_each_stratum(option("correlation"), correlation, (len(rates),))
        shares = _for_each_stratum(option("patterns"), patterns, (len(rates), 4))
        self.chances = np.array(
            [_cells(k + 1, *args) for k, args in enumerate(zip(rates, rhos, shares))]
        )

    def sample(self, n: object, rng: object) -> Responses:
        """One data set."""
        return from_incomplete_tables(self.one(n, rng).reshape(-1, 3, 3))


def _for_each_stratum(name: str, given: object, shape: tuple[int, ...]) -> Floats:
    values = parameters.reals(name, given)
    if values.shape not in (shape, shape[1:]):
        what = "four rates (both, first only, second only, neither)" if shape[1:] else "a number"
        raise InputError(f"{name} must be {what}, for all {shape[0]} strata or for each.")
    return np.broadcast_to(values, shape)


def _cells(stratum: int, rates: Floats, rho: float, patterns: Floats) -> Floats:
    """The nine probabilities of one stratum, in the order event, no event, missing."""
    both, only_first, only_second, neither = parameters.distribution(option("patterns"), patterns)
    first, second = (np.array([rate, 1 - rate]) for rate in rates)
    independent, spread = np.outer(first, second), np.sqrt(first.prod() * second.prod())
    joint = independent + rho * spread * np.array([[1, -1], [-1, 1]])
    if joint.min() < -1e-12 or abs(rho) > 1:
        ends = -independent.diagonal().min(), np.fliplr(independent).diagonal().min()
        low, high = (end / spread for end in ends) if spread else (-1, 1)
        raise InputError(
            f"{option('correlation', float(rho))} is impossible in stratum {stratum}: with "
            f"margins {rates[0]:g} and {rates[1]:g} it must lie between {low:.4g} and {high:.4g}."
        )
    table = np.block(
        [
            [both * np.maximum(joint, 0), only_first * first[:, None]],
            [only_second * second, neither],
        ]
    )
    return np.asarray(table.ravel() / table.sum())
