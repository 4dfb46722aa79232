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
from catshift.engine.lanes import LANES, Lanes, cast, load, store
from catshift.engine.resampling.bits import LANE_OFFSETS, LANE_STRIDE, scramble
from catshift.engine.resampling.lattice import on_lattice

_TILE = 6 * LANES  # totals that are held in registers
_RESAMPLES = 1_024  # whose totals stay in the second-level cache
_LINES = 120  # of the tables of a run of subjects, which stay in the first-level cache
_FEWEST_SUBJECTS, _MOST_SUBJECTS = 20, 512  # that are added up at a time
_MOST_CONDITIONS = 5
_MOST_NUMBERS = 2**24  # in all tables
_LARGEST = np.iinfo(np.int16).max
# A random fraction of 56 bits gives the orders of several subjects, as its leading digits. They
# take at most 24 of the bits, so that no outcome is off by 1e-9 of its chance.
_PLACES = 56
_MOST_OUTCOMES = 2**24

_Shorts = NDArray[np.int16]
_Places = NDArray[np.uint16]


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
        self._units = np.concatenate([units, units[entries].prod(axis=1)])
        rows, tiles = np.repeat(steps, counts, axis=0), -(-len(self._units) // _TILE)
        lines = np.zeros((len(rows), orders, tiles * _TILE), dtype=np.int16)
        lines[:, :, :p] = rows
        first, second = (rows.take(columns, axis=2) for columns in entries.T)
        lines[:, :, p : len(self._units)] = first * second
        self._tables = lanes.empty(tiles, len(rows), orders, _TILE, dtype=np.int16)
        self._tables[:] = lines.reshape(len(rows), orders, tiles, _TILE).transpose(2, 0, 1, 3)

        # Before the totals could overflow, they are added to the output and begun again.
        largest = np.square(np.abs(rows).max(axis=1).astype(np.int64))
        fits = largest.sum(axis=0).max() <= _LARGEST
        self._subjects = min(len(rows) if fits else _LARGEST // int(largest.max()), _MOST_SUBJECTS)

    @classmethod
    def of(cls, rows: Floats, counts: Ints, entries: Ints) -> "OrderTables | None":
        """From `rows [pattern, order, p]`; None unless they are small multiples of a unit."""
        steps, units = on_lattice(rows.reshape(-1, rows.shape[2]))
        if float(np.abs(steps).max()) ** 2 > _LARGEST / _FEWEST_SUBJECTS:
            return None
        return cls(steps.reshape(rows.shape).astype(np.int16), units, counts, entries)

    def __call__(self, seed: np.uint64, size: int) -> Floats:
        """Sums, and below them products, `[:, resample]`."""
        out = lanes.empty(len(self._units), size)
        resamples = min(out.shape[1], _RESAMPLES)
        places = lanes.empty(self._subjects, resamples + LANES, dtype=np.uint16)
        totals = lanes.empty(resamples, _TILE, dtype=np.int16)
        _add_tables(seed, self._tables, self._units, places, totals, out)
        return out[:, :size]


@kernel
def _add_tables(
    seed: np.uint64, tables: _Shorts, units: Floats, places: _Places, totals: _Shorts, out: Floats
) -> None:
    """Fill `out` from `tables [tile, subject, order, total]`, some subjects at a time."""
    tiles, n_subjects, orders, _ = tables.shape
    run, state = max(_LINES // orders, 4), load(LANE_OFFSETS, 0) + seed
    for start in range(0, out.shape[1], len(totals)):
        resamples = totals[: out.shape[1] - start]
        for first in range(0, n_subjects, len(places)):
            drawn = places[: n_subjects - first]
            state = _draw_orders(state, orders, run, len(resamples), drawn)
            for tile in range(tiles):
                resamples[:] = 0
                for subject in range(0, len(drawn), run):
                    some = drawn[subject : subject + run]
                    _add_lines(tables[tile, first + subject :], some, resamples)
                rows = slice(tile * _TILE, (tile + 1) * _TILE)
                _write(resamples, units[rows], first > 0, out[rows], start)


@kernel
def _draw_orders(state: Lanes, orders: int, run: int, size: int, places: _Places) -> Lanes:
    """Fill `places [subject, resample]` with where a random order's line is in its run's tables."""
    per_draw = int(np.log(_MOST_OUTCOMES) / np.log(orders))
    for first in range(0, len(places), per_draw):
        subjects = range(first, min(first + per_draw, len(places)))
        for b in range(0, size, LANES):
            state += LANE_STRIDE
            fraction, in_run = scramble(state), first % run
            for subject in subjects:
                fraction = (fraction & (2**_PLACES - 1)) * np.uint32(orders)
                line = cast(fraction >> _PLACES, np.uint16) + in_run * orders
                store(line * _TILE, places, subject, b)
                in_run = in_run + 1 if in_run + 1 < run else 0
    return state


@kernel
def _add_lines(tables: _Shorts, places: _Places, totals: _Shorts) -> None:
    """Add the lines at `places [subject, resample]` to the `totals [resample, total]`."""
    for b in range(len(totals)):
        t0, t1, t2 = load(totals, b, 0), load(totals, b, LANES), load(totals, b, 2 * LANES)
        t3, t4 = load(totals, b, 3 * LANES), load(totals, b, 4 * LANES)
        t5 = load(totals, b, 5 * LANES)
        for subject in range(len(places)):
            line = np.int64(places[subject, b])
            t0 += load(tables, 0, 0, line)
            t1 += load(tables, 0, 0, line + LANES)
            t2 += load(tables, 0, 0, line + 2 * LANES)
            t3 += load(tables, 0, 0, line + 3 * LANES)
            t4 += load(tables, 0, 0, line + 4 * LANES)
            t5 += load(tables, 0, 0, line + 5 * LANES)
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
