"""The largest statistic of each of some sets, in every resample."""

from collections.abc import Sequence

import numpy as np

from catshift.engine import lanes
from catshift.engine.arrays import Floats, Ints
from catshift.engine.compiled import kernel
from catshift.engine.lanes import LANES, load, store, where


class LargestOf:
    """For each of the `sets` of rows, their largest value; minus infinity for an empty set."""

    def __init__(self, sets: Sequence[Ints]) -> None:
        self._sets = sets
        self._rows = np.concatenate([np.empty(0, dtype=np.int64), *sets])
        self._starts = np.cumsum([0, *map(len, sets)])

    def __call__(self, values: Floats) -> Floats:
        """The maxima `[set, resample]` of `values [row, resample]`."""
        size = values.shape[1]
        if not _largest.pays_for(len(self._rows) * size):
            maxima = [values[rows].max(axis=0, initial=-np.inf) for rows in self._sets]
            return np.reshape(maxima, (len(self._sets), size))
        out = lanes.empty(len(self._sets), size)
        out.fill(-np.inf)
        _largest(lanes.padded(values), self._rows, self._starts, out)
        return out[:, :size]


@kernel
def _largest(values: Floats, rows: Ints, starts: Ints, out: Floats) -> None:
    for index in range(len(out)):
        for row in rows[starts[index] : starts[index + 1]]:
            for b in range(0, out.shape[1], LANES):
                value, before = load(values, row, b), load(out, index, b)
                store(where(value > before, value, before), out, index, b)
