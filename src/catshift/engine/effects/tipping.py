"""Two groups' effect and score statistic, for every number of events among the missing."""

import numpy as np

from catshift.choices import Effect
from catshift.engine.arrays import Floats, Ints, ratio, slices
from catshift.engine.effects import margins
from catshift.engine.effects.proportions import TwoGroups, quotient


def grid(
    observed: Floats, missing: Floats, effect: Effect, margin: float, sign: int
) -> tuple[Floats, Floats]:
    """The estimates and z, each `[events given to the first group, those given to the second]`.

    `observed` counts the subjects `[group, stratum, 2]` without the event and with it, and
    `missing` the others `[group, stratum]`. Events go first to the strata in which they do most
    against an effect of this `sign`.
    """
    sizes = observed.sum(axis=2) + missing
    second_share = ratio(sizes[1], sizes.sum(axis=0))
    # An event adds to the score its group, as 0 or 1, less the stratum's mean of that.
    order = np.argsort(-sign * second_share, kind="stable")
    shape = tuple(missing.sum(axis=1).astype(np.int64) + 1)
    given = np.indices(shape).reshape(2, -1)

    estimates, z = np.empty((2, given.shape[1]))
    for part in slices(given.shape[1], 8 * len(order)):
        first, second = (
            _completed(observed[group, order], missing[group, order], given[group, part])
            for group in (0, 1)
        )
        tables = TwoGroups.of(first, second)
        estimates[part], z[part] = _estimates(tables, effect), deviates(tables, margin)
    return estimates.reshape(shape), z.reshape(shape)


def _completed(observed: Floats, missing: Floats, events: Ints) -> Floats:
    """One group's counts `[cell, stratum, 2]`, where each cell's `events` fill strata in turn."""
    earlier = missing.cumsum() - missing
    added = np.clip(events[:, None] - earlier, 0, missing)
    return np.asarray(observed + np.stack([missing - added, added], axis=2))


def deviates(tables: TwoGroups, margin: float) -> Floats:
    """Miettinen and Nurminen's z against the `margin`; 0 where all responses are the same."""
    return margins.of_tables(tables, margin, undefined=0.0)


def _estimates(tables: TwoGroups, effect: Effect) -> Floats:
    if effect == "odds-ratio":
        return tables.odds_ratio()
    first, second = tables.rates()
    if effect == "ratio":
        return quotient(second, first)
    return (1 + second - first) / 2 if effect == "superiority" else second - first
