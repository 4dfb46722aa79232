"""The sum of a random subset of rows of any real numbers, four rows at a time."""

import numpy as np

from catshift.engine import lanes
from catshift.engine.arrays import Floats, Ints, Words
from catshift.engine.compiled import kernel
from catshift.engine.lanes import LANES, load, spread, store

_RUN = 4  # subjects whose every subset is summed beforehand
_RUNS, _SUBSETS = 64 // _RUN, 2**_RUN  # of a word, and of a run


class DenseRows:
    """As `BitPlanes`, for columns such as residuals, whose many values would need many planes."""

    def __init__(self, rows: Floats, counts: Ints) -> None:
        self.words = -(-int(counts.sum()) // 64)
        self._used = np.flatnonzero(rows.any(axis=0))
        self._rows = lanes.padded(rows[:, self._used])
        self._row_of = np.repeat(np.arange(len(rows)), counts)
        self.cost = self.words * (1 + self._rows.shape[1]) + rows.shape[1]

    def sums(self, chosen: Words, factor: float, offset: Floats, out: Floats) -> None:
        """Fill `out [column, resample]` with the scaled and shifted sums of the `chosen` rows."""
        scratch = lanes.empty(_RUNS, _SUBSETS, LANES), lanes.empty(out.shape[1], LANES)
        out[:] = offset[:, None]
        _add_chosen(chosen, self._rows, self._row_of, self._used, factor, *scratch, out)


@kernel
def _add_chosen(
    chosen: Words,
    rows: Floats,
    row_of: Ints,
    columns: Ints,
    factor: float,
    subsets: Floats,
    running: Floats,
    out: Floats,
) -> None:
    """Sixteen columns lie side by side. A word's `subsets` stay in the first-level cache."""
    zero = spread(0.0)
    for first in range(0, len(columns), LANES):
        running[:] = 0.0
        for word in range(len(chosen)):
            for run in range(_RUNS):
                store(zero, subsets, run, 0, 0)
                for bit in range(_RUN):
                    subject = 64 * word + _RUN * run + bit
                    row = load(rows, row_of[subject], first) if subject < len(row_of) else zero
                    for without in range(1 << bit):
                        more = load(subsets, run, without, 0) + row
                        store(more, subsets, run, without + (1 << bit), 0)
            for b in range(len(running)):
                bits, value = chosen[word, b], load(running, b, 0)
                for run in range(_RUNS):
                    value += load(subsets, run, bits & np.uint64(_SUBSETS - 1), 0)
                    bits >>= np.uint64(_RUN)
                store(value, running, b, 0)
        for lane in range(min(LANES, len(columns) - first)):
            target = out[columns[first + lane]]
            for b in range(len(running)):
                target[b] += factor * running[b, lane]
