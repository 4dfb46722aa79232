"""The sum of a random subset of rows that hold few different values, in 512 resamples at once.

Each subject gets a row of 512 bits, which say in which resamples it was chosen. A column's sum is
then a count of ones down the rows of the subjects who have a value in it. Carry-save adders do that
count for all 512 with a few logical operations per subject, and a zero costs nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from catshift.engine import lanes
from catshift.engine.arrays import Bools, Floats, Ints, Words
from catshift.engine.compiled import kernel
from catshift.engine.lanes import LANES, Lanes, cast, load, spread, store
from catshift.engine.resampling.lattice import on_lattice

_BITS = 32  # in each lane
BLOCK = _BITS * LANES  # resamples that are counted at once
_CHUNK = 2_048  # subjects whose bits are held at once
_NOBODY = 2 * _CHUNK  # a row of zeros, after the subjects' rows and their complements
_RUN = 8  # rows that are added in one step
_MOST_DIGITS = 16
_ALL_ONES = np.uint32(2**_BITS - 1)

_Bits = NDArray[np.uint32]


def binary_planes(values: Floats) -> tuple[Ints, Floats, Bools]:
    """Write non-negative `values [row, column]` as a sum of few planes of two values each.

    Gives each plane's column, in order, its size, and the rows that hold it `[plane, row]`.
    Indicators need one plane; small scores one for each binary digit, or for each value.
    """
    held, largest = (values > 0).T, values.max(axis=0, initial=0.0)
    plain = (held == (values == largest).T).all(axis=1)
    planes: list[tuple[int, float, Bools]] = []
    for column in np.flatnonzero(largest).tolist():
        if plain[column]:
            planes.append((column, largest[column], held[column]))
            continue
        lattice, (unit,) = on_lattice(values[:, [column]])
        steps = lattice[:, 0]
        seen, digits = np.unique(steps[steps > 0]), int(steps.max()).bit_length()
        if digits < len(seen):
            planes += [(column, unit * 2**k, (steps >> k) & 1 == 1) for k in range(digits)]
        else:
            planes += [(column, unit * step, steps == step) for step in seen]
    return (
        np.array([plane[0] for plane in planes], dtype=np.int64),
        np.array([plane[1] for plane in planes], dtype=float),
        np.array([plane[2] for plane in planes], dtype=bool).reshape(len(planes), len(values)),
    )


class _Lists(NamedTuple):
    """For each chunk of subjects and each plane, the rows of bits to count."""

    rows: NDArray[np.uint16]  # each list is filled up with `_NOBODY` to whole runs
    starts: Ints  # [chunk * plane + 1], into `rows`
    planes_of_column: Ints  # [column + 1]: where each column's planes start
    complements: bool  # some values are negative


class BitPlanes:
    """Rows `[row, column]`, each of which stands for `counts` subjects.

    A column is split into planes: a size, and the subjects whose value holds that size. Where it
    is negative the subject is counted when it is left out, and a constant makes up for that.
    """

    def __init__(self, rows: Floats, counts: Ints) -> None:
        subjects = int(counts.sum())
        self.words = -(-subjects // 64)
        columns, self._sizes, held = binary_planes(np.abs(rows))
        negative = rows.T < 0
        self._constant = counts @ np.minimum(rows, 0) if negative.any() else 0.0

        row_of = np.repeat(np.arange(len(rows)), counts)
        lists, lengths = [], []
        for first in range(0, max(subjects, 1), _CHUNK):
            chunk = row_of[first : first + _CHUNK]
            places = np.arange(len(chunk), dtype=np.uint16)
            places = np.where(negative[:, chunk], places + _CHUNK, places)[columns]
            wanted = held[:, chunk]
            length = np.count_nonzero(wanted, axis=1)
            filling = np.arange(_RUN) < (-length % _RUN)[:, None]
            nobody = np.full(filling.shape, _NOBODY, dtype=np.uint16)
            lists.append(np.hstack([places, nobody])[np.hstack([wanted, filling])])
            lengths.append(length + filling.sum(axis=1))
        self._lists = _Lists(
            rows=np.concatenate(lists),
            starts=np.cumsum(np.concatenate([[0], *lengths])),
            planes_of_column=np.searchsorted(columns, np.arange(rows.shape[1] + 1)),
            complements=bool(negative.any()),
        )
        self.cost = len(self._lists.rows) / 256 + len(lists) * len(columns) / 2 + 2 * self.words

    def sums(self, chosen: Words, factor: float, offset: Floats, out: Floats) -> None:
        """Fill `out [column, resample]` with the scaled and shifted sums of the `chosen` rows.

        Both `chosen [word, resample]` and `out` have whole lanes.
        """
        bits = lanes.empty(_NOBODY + 1, LANES, dtype=np.uint32)
        bits[_NOBODY] = 0
        digits = lanes.empty(_MOST_DIGITS, LANES, dtype=np.uint32)
        start = offset + factor * self._constant
        _chosen_sums(chosen, self._lists, self._sizes * factor, start, bits, digits, out)


@kernel
def _chosen_sums(
    chosen: Words,
    lists: _Lists,
    sizes: Floats,
    offset: Floats,
    bits: _Bits,
    digits: _Bits,
    out: Floats,
) -> None:
    rows, starts, planes_of_column, complements = lists
    for first in range(0, out.shape[1], BLOCK):
        stop = min(first + BLOCK, out.shape[1])
        for column in range(len(offset)):
            for b in range(first, stop, LANES):
                store(spread(offset[column]), out, column, b)
        for chunk, word in enumerate(range(0, len(chosen), _CHUNK // 64)):
            _by_subject(chosen[word : word + _CHUNK // 64], first, stop, complements, bits)
            for column in range(len(offset)):
                for plane in range(planes_of_column[column], planes_of_column[column + 1]):
                    place = chunk * len(sizes) + plane
                    if starts[place] == starts[place + 1]:
                        continue
                    width = _count_ones(bits, rows, starts[place], starts[place + 1], digits)
                    # Each lane of a row of `digits` then holds several resamples' whole counts.
                    _transpose(digits, 0, width)
                    mask, row, shift = (1 << width) - 1, 0, 0
                    for b in range(first, stop, LANES):
                        count = cast((load(digits, row, 0) >> shift) & mask, np.int32)
                        added = cast(count, np.float64) * sizes[plane]
                        store(load(out, column, b) + added, out, column, b)
                        row, shift = (row + 1, shift) if row + 1 < width else (0, shift + width)


@kernel
def _by_subject(chosen: Words, first: int, stop: int, complements: bool, bits: _Bits) -> None:
    """Turn words of 64 subjects for each resample into `bits` of 512 resamples for each subject."""
    for word in range(len(chosen)):
        for bit in range(_BITS):
            words = load(chosen, word, min(first + bit * LANES, stop - LANES))
            store(words, bits, 64 * word + bit, 0)
            store(words >> _BITS, bits, 64 * word + _BITS + bit, 0)
        _transpose(bits, 64 * word, _BITS)
        _transpose(bits, 64 * word + _BITS, _BITS)
    for subject in range(64 * len(chosen) if complements else 0):
        store(load(bits, subject, 0) ^ _ALL_ONES, bits, _CHUNK + subject, 0)


@kernel
def _transpose(bits: _Bits, top: int, size: int) -> None:
    """Transpose each square of `size` x `size` bits in the rows from `top` on.

    The two corners off a square's diagonal change places, and then those of each quarter.
    """
    half, mask = 1, 0x55555555
    while half < size:
        for square in range(top, top + size, 2 * half):
            for row in range(square, square + half):
                upper, lower = load(bits, row, 0), load(bits, row + half, 0)
                differing = ((upper >> half) ^ lower) & mask
                store(upper ^ (differing << half), bits, row, 0)
                store(lower ^ differing, bits, row + half, 0)
        half *= 2
        mask = (2**_BITS - 1) // ((1 << half) + 1)


@kernel
def _count_ones(bits: _Bits, rows: NDArray[np.uint16], start: int, stop: int, digits: _Bits) -> int:
    """Count the ones down some `rows`, into binary `digits`. Gives the number of digits used."""
    width = 8 if stop - start < 2**8 else _MOST_DIGITS
    ones = twos = fours = spread(np.uint32(0))
    for digit in range(3, width):
        store(ones, digits, digit, 0)
    highest = 3
    for run, k in enumerate(range(np.uint64(start), np.uint64(stop), np.uint64(_RUN))):
        ones, a = _added(ones, load(bits, rows[k], 0), load(bits, rows[k + 1], 0))
        ones, b = _added(ones, load(bits, rows[k + 2], 0), load(bits, rows[k + 3], 0))
        twos, c = _added(twos, a, b)
        ones, a = _added(ones, load(bits, rows[k + 4], 0), load(bits, rows[k + 5], 0))
        ones, b = _added(ones, load(bits, rows[k + 6], 0), load(bits, rows[k + 7], 0))
        twos, d = _added(twos, a, b)
        fours, carry = _added(fours, c, d)
        highest += (run + 1) >> (highest - 2)  # the count can now reach a further digit
        for digit in range(3, highest + 1):
            before = load(digits, digit, 0)
            store(before ^ carry, digits, digit, 0)
            carry &= before
    store(ones, digits, 0, 0)
    store(twos, digits, 1, 0)
    store(fours, digits, 2, 0)
    return width


@kernel
def _added(x: Lanes, y: Lanes, z: Lanes) -> tuple[Lanes, Lanes]:
    """The sum of three bits, in every position: its lower digit, and its carry."""
    odd = y ^ z
    return x ^ odd, (y & z) | (x & odd)
