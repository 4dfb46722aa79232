"""Shuffle each subject's conditions by looking up what one of their orders adds to the totals.

With a few conditions there are few orders. A subject's row and its products are worked out once
for each, as small whole numbers, and a resample only adds one line of each subject's table.
"""

import math

import numpy as np
from numpy.typing import NDArray

from catshift.engine import lanes
from catshift.engine.arrays import Floats, Ints
from catshift.engine.compiled import kernel
from catshift.engine.lanes import LANES, load, store
from catshift.engine.resampling.bits import STRIDE, scramble
from catshift.engine.resampling.lattice import on_lattice

_TILE = 6 * LANES  # totals that are held in registers
_RESAMPLES = 1_024  # whose totals stay in the second-level cache
_MOST_CONDITIONS = 5
_MOST_NUMBERS = 2**24  # in all tables
_LARGEST = np.iinfo(np.int16).max
# A random fraction of 56 bits gives the orders of several subjects, as its leading digits. They
# take at most 24 of the bits, so that no outcome is off by 1e-9 of its chance.
_PLACES = np.uint64(56)
_FRACTION = np.uint64(2**56 - 1)
_MOST_OUTCOMES = 2**24

_Shorts = NDArray[np.int16]


def cost_of_subject(conditions: int, totals: int) -> float:
    """Rough nanoseconds to add one subject to so many `totals`."""
    return -(-totals // _TILE) * (1.5 if conditions < _MOST_CONDITIONS else 4.0)


def fit(subjects: int, conditions: int, totals: int) -> bool:
    """Whether the tables would be of a moderate size."""
    if conditions > _MOST_CONDITIONS:
        return False
    return 0 < subjects * math.factorial(conditions) * (totals + _TILE) <= _MOST_NUMBERS


class OrderTables:
    """The sums of the subjects' rows, and of their products at `entries [entry, 2]`.

    `steps [pattern, order, p]` holds each pattern's row in equally likely orders, in `units [p]`.
    """

    def __init__(self, steps: _Shorts, units: Floats, counts: Ints, entries: Ints) -> None:
        _, orders, p = steps.shape
        self._run = _subjects_per_draw(orders)
        self._units = np.concatenate([units, units[entries].prod(axis=1)])
        runs, tiles = -(-int(counts.sum()) // self._run), -(-len(self._units) // _TILE)

        rows = np.repeat(steps, counts, axis=0)
        lines = np.zeros((runs * self._run, orders, tiles * _TILE), dtype=np.int16)
        lines[: len(rows), :, :p] = rows
        first, second = (rows.take(columns, axis=2) for columns in entries.T)
        lines[: len(rows), :, p : len(self._units)] = first * second
        self._tables = lanes.empty(tiles, runs, self._run * orders, _TILE, dtype=np.int16)
        self._tables[:] = lines.reshape(runs, -1, tiles, _TILE).transpose(2, 0, 1, 3)

        # Before the totals could overflow, they are added to the output and begun again.
        largest = np.square(np.abs(rows).max(axis=1).astype(np.int64))
        whole = largest.sum(axis=0).max() <= _LARGEST
        self._safe_runs = runs if whole else _LARGEST // (self._run * int(largest.max()))

    @classmethod
    def of(cls, rows: Floats, counts: Ints, entries: Ints) -> "OrderTables | None":
        """From `rows [pattern, order, p]`; None unless they are small multiples of a unit."""
        steps, units = on_lattice(rows.reshape(-1, rows.shape[2]))
        if _subjects_per_draw(rows.shape[1]) * float(np.abs(steps).max()) ** 2 > _LARGEST / 4:
            return None
        return cls(steps.reshape(rows.shape).astype(np.int16), units, counts, entries)

    def __call__(self, seed: np.uint64, size: int) -> Floats:
        """Sums, and below them products, `[:, resample]`."""
        out = lanes.empty(len(self._units), size)
        totals = lanes.empty(min(size, _RESAMPLES), _TILE, dtype=np.int16)
        _add_tables(seed, self._tables, self._run, self._safe_runs, self._units, totals, out)
        return out[:, :size]


def _subjects_per_draw(orders: int) -> int:
    return int(math.log(_MOST_OUTCOMES, orders))


@kernel
def _add_tables(
    seed: np.uint64,
    tables: _Shorts,
    run: int,
    safe_runs: int,
    units: Floats,
    totals: _Shorts,
    out: Floats,
) -> None:
    """Fill `out` from `tables [tile, run of subjects, subject * order, total]`.

    Each run and resample has its own place in the random sequence, which every tile reads alike.
    """
    tiles, runs, size = len(tables), tables.shape[1], out.shape[1]
    for start in range(0, size, len(totals)):
        resamples = totals[: size - start]
        for tile in range(tiles):
            rows = slice(tile * _TILE, (tile + 1) * _TILE)
            for first in range(0, runs, safe_runs):
                resamples[:] = 0
                for index in range(first, min(first + safe_runs, runs)):
                    state = seed + STRIDE * np.uint64(index * size + start)
                    _add_run(state, tables[tile, index], run, resamples)
                _write(resamples, units[rows], first > 0, out[rows], start)


@kernel
def _add_run(state: np.uint64, table: _Shorts, run: int, totals: _Shorts) -> None:
    """Add a random line of each of `run` subjects to each resample's `totals`."""
    orders = np.uint64(len(table) // run)
    for b in range(len(totals)):
        state += STRIDE
        fraction = scramble(state)
        t0, t1, t2 = load(totals, b, 0), load(totals, b, LANES), load(totals, b, 2 * LANES)
        t3, t4 = load(totals, b, 3 * LANES), load(totals, b, 4 * LANES)
        t5, top = load(totals, b, 5 * LANES), np.uint64(0)
        for _ in range(run):
            fraction = (fraction & _FRACTION) * orders
            line = (top + (fraction >> _PLACES)) * np.uint64(_TILE)
            top += orders
            t0, t1 = t0 + load(table, 0, line), t1 + load(table, 0, line + np.uint64(LANES))
            t2 += load(table, 0, line + np.uint64(2 * LANES))
            t3 += load(table, 0, line + np.uint64(3 * LANES))
            t4 += load(table, 0, line + np.uint64(4 * LANES))
            t5 += load(table, 0, line + np.uint64(5 * LANES))
        for part, total in enumerate((t0, t1, t2, t3, t4, t5)):
            store(total, totals, b, part * LANES)


@kernel
def _write(totals: _Shorts, units: Floats, add: bool, out: Floats, start: int) -> None:
    """Put `totals [resample, row]` in `out [row, resample]` from `start` on, or `add` them."""
    for first in range(0, len(totals), 4 * LANES):
        some = totals[first : first + 4 * LANES]
        for row in range(len(units)):
            target, unit = out[row, start + first :], units[row]
            for b in range(len(some)):
                target[b] = some[b, row] * unit + (target[b] if add else 0.0)
