"""Shuffle each subject's present conditions as numbers, for the products that bits do not suit.

Those are of subjects with missing responses, whose means differ in their divisors, and of fine
scores. As in `swaps.py`, each condition in turn swaps with a random one up to itself.
"""

from typing import NamedTuple

import numpy as np

from catshift.engine import lanes
from catshift.engine.arrays import Bools, Floats, Ints
from catshift.engine.compiled import kernel
from catshift.engine.lanes import LANES, cast, load, store, where
from catshift.engine.resampling.bits import LANE_OFFSETS, LANE_STRIDE, scramble
from catshift.engine.resampling.lattice import on_lattice

_TILE = 4  # columns on each side of a square of products that is summed in registers
_SINGLE_PRECISION = 2**24  # whole numbers up to here are exact
_ORDERS_PER_DRAW = 256  # taken from 32 random bits, so that no order is off by 1e-7 of its chance


class _Subjects(NamedTuple):
    """The data, with each pattern's present conditions first."""

    pattern: Ints  # [subject]
    sizes: Ints  # [pattern]: how many conditions are present
    slots: Ints  # [pattern, condition]: which they are
    later: np.ndarray  # [pattern, condition, feature]: the features under all but the first
    contrasts: np.ndarray  # [condition, contrast]
    noise: Floats  # [column]: a value below this is rounding error


class _Wanted(NamedTuple):
    """The products to sum, and how the kernel's totals become the rows of the output."""

    tiles: Ints  # [tile, 2]: the first columns of each square of products
    places: Ints  # [row]: its place among the totals
    units: Floats  # [row]: the value of a total of one


class ShuffledMoments:
    """The sums of the subjects' rows, and of their products at `entries [entry, 2]`.

    Rows are scaled to whole numbers where that makes single precision exact, and twice as fast.
    """

    def __init__(
        self, centred: Floats, present: Bools, counts: Ints, contrasts: Floats, entries: Ints
    ) -> None:
        conditions, features = centred.shape[1:]
        whole, unit = on_lattice(centred.reshape(-1, features))
        whole_weights, weight_unit = on_lattice(contrasts.T)
        steps, weights = whole.reshape(centred.shape).astype(float), whole_weights.T.astype(float)
        largest = np.abs(steps).sum(axis=1) * np.abs(weights).max()
        exact = (counts @ largest**2).max(initial=0) < _SINGLE_PRECISION
        self._dtype = np.float32 if exact else np.float64
        if not exact:
            steps, weights = centred, contrasts
            unit, weight_unit = np.ones(features), np.ones(len(contrasts))
        # What cancels must be exactly zero, as in `features.contrasted`.
        noise = 1e-12 * np.abs(weights).max() * np.abs(steps).max(axis=(0, 1), initial=0)
        noise = np.repeat(noise * (not exact), len(contrasts))

        # Present conditions come first. Features add to zero, so the first is not needed.
        slots = np.argsort(~present, axis=1, kind="stable")
        later = np.zeros((len(counts), 3 * -(-(conditions - 1) // 3), features), self._dtype)
        later[:, : conditions - 1] = np.take_along_axis(steps, slots[:, 1:, None], axis=1)
        subjects = np.repeat(np.arange(len(counts)), counts)
        weights = np.ascontiguousarray(weights.T, self._dtype)
        self._subjects = _Subjects(subjects, present.sum(axis=1), slots, later, weights, noise)

        # The kernel's columns go by feature and then contrast, which keeps an endpoint's together.
        column = np.arange(len(noise)).reshape(features, -1).T.ravel()
        column_unit = np.outer(weight_unit, unit).ravel()
        j, k = np.sort(column[entries], axis=1).T
        self._width = _TILE * -(-len(noise) // _TILE)
        keys, tile = np.unique(j // _TILE * self._width + k // _TILE, return_inverse=True)
        place = self._width + (tile * _TILE + j % _TILE) * _TILE + k % _TILE
        self._wanted = _Wanted(
            tiles=_TILE * np.stack(np.divmod(keys, self._width), axis=1),
            places=np.r_[column, place],
            units=np.r_[column_unit, column_unit[entries].prod(axis=1)],
        )

    def __call__(self, seed: np.uint64, size: int) -> Floats:
        """Sums, and below them products, `[:, resample]`."""
        conditions, contrasts = self._subjects.contrasts.shape
        height = min(max(600 // self._width, 24), 64)
        rows = lanes.empty(height, self._width + 1, LANES, dtype=self._dtype)
        rows.fill(0)
        weights = lanes.empty(contrasts, conditions + 2, LANES, dtype=self._dtype)
        weights.fill(0)
        n_totals = self._width + _TILE**2 * len(self._wanted.tiles)
        totals = lanes.empty(n_totals, LANES, dtype=self._dtype)
        out = lanes.empty(len(self._wanted.places), size)
        _shuffle_moments(seed, self._subjects, self._wanted, weights, rows, totals, out)
        return out[:, :size]


@kernel
def _shuffle_moments(
    seed: np.uint64,
    data: _Subjects,
    wanted: _Wanted,
    weights: np.ndarray,
    rows: np.ndarray,
    totals: np.ndarray,
    out: Floats,
) -> None:
    """Shuffle the contrasts' `weights`, which are fewer than the features, and sum the `rows`."""
    subjects, sizes, slots, later, contrasts, noise = data
    tiles, places, units = wanted
    n_contrasts, zero = contrasts.shape[1], load(rows, 0, 0, 0)
    state, half, low = load(LANE_OFFSETS, 0) + seed, np.uint64(32), np.uint64(2**32 - 1)
    for b in range(0, out.shape[1], LANES):
        for place in range(len(totals)):
            store(zero, totals, place, 0)
        for start in range(0, len(subjects), len(rows)):
            height = min(len(rows), len(subjects) - start)
            for i in range(height):
                pattern, orders, fraction = subjects[start + i], _ORDERS_PER_DRAW, state
                for c in range(n_contrasts):
                    store(zero + contrasts[slots[pattern, 0], c], weights, c, 0, 0)
                for t in range(1, sizes[pattern]):
                    orders *= t + 1
                    if orders > _ORDERS_PER_DRAW:
                        state += LANE_STRIDE
                        fraction, orders = scramble(state), t + 1
                    fraction = (fraction & low) * np.uint32(t + 1)
                    pick = cast(fraction >> half, np.int32)
                    for c in range(n_contrasts):
                        last = new = zero + contrasts[slots[pattern, t], c]
                        for s in range(t):
                            earlier = load(weights, c, s, 0)
                            store(where(pick == s, new, earlier), weights, c, s, 0)
                            last = where(pick == s, earlier, last)
                        store(last, weights, c, t, 0)
                for c in range(n_contrasts):
                    first = load(weights, c, 0, 0)
                    for s in range(0, later.shape[1], 3):
                        w0 = load(weights, c, s + 1, 0) - first
                        w1 = load(weights, c, s + 2, 0) - first
                        w2 = load(weights, c, s + 3, 0) - first
                        for f in range(later.shape[2]):
                            column, p = np.uint64(f * n_contrasts + c), np.uint64(pattern)
                            row = w0 * later[p, s, f] + w1 * later[p, s + 1, f]
                            row += w2 * later[p, s + 2, f]
                            store(row + load(rows, i, column, 0) if s else row, rows, i, column, 0)
            _add_sums(rows, height, noise, totals)
            _add_products(rows, height, tiles, totals)
        for index in range(len(places)):
            store(cast(load(totals, places[index], 0), np.float64) * units[index], out, index, b)


@kernel
def _add_sums(rows: np.ndarray, height: int, noise: Floats, totals: np.ndarray) -> None:
    for column in range(len(noise)):
        if noise[column]:
            for i in range(height):
                row = load(rows, i, column, 0)
                store(where(row * row > noise[column] ** 2, row, 0.0), rows, i, column, 0)
        running = load(totals, column, 0)
        for i in range(height):
            running += load(rows, i, column, 0)
        store(running, totals, column, 0)


@kernel
def _add_products(rows: np.ndarray, height: int, tiles: Ints, totals: np.ndarray) -> None:
    """Each tile's sixteen sums stay in registers: eight loads then serve sixteen products."""
    for tile in range(len(tiles)):
        j, k, place = tiles[tile, 0], tiles[tile, 1], rows.shape[1] - 1 + _TILE**2 * tile
        a0, a1, a2, a3 = _four(totals, place)
        b0, b1, b2, b3 = _four(totals, place + 4)
        c0, c1, c2, c3 = _four(totals, place + 8)
        d0, d1, d2, d3 = _four(totals, place + 12)
        for i in range(height):
            a, b = load(rows, i, j, 0), load(rows, i, j + 1, 0)
            c, d = load(rows, i, j + 2, 0), load(rows, i, j + 3, 0)
            y = load(rows, i, k, 0)
            a0, b0, c0, d0 = a0 + a * y, b0 + b * y, c0 + c * y, d0 + d * y
            y = load(rows, i, k + 1, 0)
            a1, b1, c1, d1 = a1 + a * y, b1 + b * y, c1 + c * y, d1 + d * y
            y = load(rows, i, k + 2, 0)
            a2, b2, c2, d2 = a2 + a * y, b2 + b * y, c2 + c * y, d2 + d * y
            y = load(rows, i, k + 3, 0)
            a3, b3, c3, d3 = a3 + a * y, b3 + b * y, c3 + c * y, d3 + d * y
        sums = (a0, a1, a2, a3, b0, b1, b2, b3, c0, c1, c2, c3, d0, d1, d2, d3)
        for index in range(_TILE**2):
            store(sums[index], totals, place + index, 0)


@kernel
def _four(totals: np.ndarray, place: int) -> tuple[lanes.Lanes, ...]:
    return (
        load(totals, place, 0),
        load(totals, place + 1, 0),
        load(totals, place + 2, 0),
        load(totals, place + 3, 0),
    )
