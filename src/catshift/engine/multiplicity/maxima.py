"""Count the resamples that are at least as extreme as the data, with Westfall-Young maxima."""

from dataclasses import dataclass

import numpy as np

from catshift.engine.arrays import Floats, Ints
from catshift.engine.compiled import kernel
from catshift.engine.statistics.forms import HUGE
from catshift.engine.tails import chi2_quantile, log_chi2_sf

TOLERANCE = 1e-8
_BLOCK = 1024


def threshold(observed: np.ndarray | float, tolerance: np.ndarray | float = TOLERANCE) -> Floats:
    """The least value that ties with the observed one: the tolerance is absolute plus relative."""
    return np.asarray(observed - tolerance * (1 + np.abs(observed)))


def exceedances(values: Floats, thresholds: Floats, weights: Floats) -> Floats:
    """The weight of the resamples in `values [form, resample]` that reach each threshold."""
    out = np.empty(len(values))
    _exceedances.sized(values.size)(values, thresholds, weights, out)
    return out


@dataclass(frozen=True)
class Maxima:
    """The adjustment of one set of forms by their maximum over the same resamples.

    Forms are compared on the chi-square tail scale. Rather than turn each resample into a
    p-value, each observed p-value is turned once into a threshold for each kind of form: those
    of one kind have the same df and scale.
    """

    order: Ints  # the forms, the most significant first
    kinds: Ints  # the kind of each of them
    thresholds: Floats  # [step, kind]
    stepdown: bool

    @classmethod
    def of(
        cls, forms: Ints, observed: Floats, df: Floats, scale: Floats, stepdown: bool
    ) -> "Maxima":
        """Prepare for `forms`, of which each is roughly `scale` times a chi-square on `df`."""
        pairs = list(zip(df[forms].tolist(), scale[forms].tolist()))
        kinds = {pair: place for place, pair in enumerate(sorted(set(pairs)))}
        values, kind = observed[forms], np.array([kinds[pair] for pair in pairs])
        if len(kinds) <= 1:
            order, table = np.argsort(-values, kind="stable"), values[:, None]
        else:
            log_p = log_chi2_sf(np.minimum(values, 1e30) / scale[forms], df[forms])
            dfs, scales = np.array(list(kinds)).T
            order, table = np.argsort(log_p), chi2_quantile(log_p[:, None], dfs) * scales
            table[np.arange(len(forms)), kind] = values
            table[values >= HUGE] = HUGE
        return cls(forms[order], kind[order], threshold(table[order]), stepdown)

    @classmethod
    def on_one_scale(cls, forms: Ints, observed: Floats, stepdown: bool) -> "Maxima":
        """Prepare for `forms` whose values can be compared as they are."""
        same = np.ones(len(observed))
        return cls.of(forms, observed, same, same, stepdown)

    def count(self, values: Floats, weights: Floats) -> Floats:
        """For each step, the weight of the resamples whose maximum reaches it."""
        out = np.zeros(len(self.order))
        run = _count_maxima.sized(values.shape[1] * self.thresholds.size)
        run(values, self.order, self.kinds, self.thresholds, self.stepdown, weights, out)
        return out


@kernel
def _exceedances(values: Floats, thresholds: Floats, weights: Floats, out: Floats) -> None:
    for form in range(values.shape[0]):
        total, least = 0.0, thresholds[form]
        for b in range(values.shape[1]):
            weight = weights[b]
            total += weight if values[form, b] >= least else 0.0
        out[form] = total


@kernel
def _count_maxima(
    values: Floats,
    order: Ints,
    kinds: Ints,
    thresholds: Floats,
    stepdown: bool,
    weights: Floats,
    out: Floats,
) -> None:
    steps, n_kinds = thresholds.shape
    # Each maximum goes to the other of two rows: updating it in place compiles to a masked store,
    # which is several times slower on AMD processors.
    largest, side = np.empty((n_kinds, 2, _BLOCK)), np.zeros(n_kinds, dtype=np.int64)
    excess = np.empty((2, _BLOCK))
    for start in range(0, values.shape[1], _BLOCK):
        size = min(_BLOCK, values.shape[1] - start)
        block_weights = weights[start:]
        for kind in range(n_kinds):
            fresh = largest[kind, side[kind]]
            for b in range(size):
                fresh[b] = -np.inf
        # Step-down counts while the maxima grow; single-step counts in a second sweep.
        for turn in range(steps if stepdown else 2 * steps):
            step = steps - 1 - turn % steps
            if turn < steps:
                row, kind = values[order[step], start:], kinds[step]
                side[kind] = 1 - side[kind]
                old, new = largest[kind, 1 - side[kind]], largest[kind, side[kind]]
                for b in range(size):
                    value, before = row[b], old[b]
                    new[b] = value if value > before else before
                if not stepdown:
                    continue
            top, least = largest[0, side[0]], thresholds[step, 0]
            for kind in range(1, n_kinds):
                shift = least - thresholds[step, kind]
                row, new = largest[kind, side[kind]], excess[kind % 2]
                for b in range(size):
                    value, before = row[b] + shift, top[b]
                    new[b] = value if value > before else before
                top = new
            total = 0.0
            for b in range(size):
                weight = block_weights[b]
                total += weight if top[b] >= least else 0.0
            out[step] += total
