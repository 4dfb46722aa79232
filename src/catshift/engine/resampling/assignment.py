"""Assign subjects at random to groups of given sizes within strata, as a bit for each.

A stratum is a range of bits. `room [stratum, group, resample]` says how many subjects each group
takes, but for the last group, which takes the rest. Its last axis may have length 1.
"""

import numpy as np

from catshift.engine import lanes
from catshift.engine.arrays import Ints, Words
from catshift.engine.compiled import inlined, kernel
from catshift.engine.lanes import LANES, Lanes, cast, load, ones_in, spread, store, total, where
from catshift.engine.resampling.bits import (
    LANE_OFFSETS,
    LANE_STRIDE,
    STRIDE,
    kernel_seed,
    popcount,
    scramble,
    uniform,
)

_ONE = np.uint64(1)
_FULL = np.uint64(2**64 - 1)
_DIGITS = 6  # of the density of a first guess


class GroupAssigner:
    """Assigns `subjects [stratum]` to `groups` + 1 groups, by the quickest kernel per stratum."""

    def __init__(self, subjects: Ints, groups: int) -> None:
        self._groups = groups
        self._starts = np.r_[0, np.cumsum(subjects)]
        self.words = -(-int(self._starts[-1]) // 64)
        # Rough nanoseconds `[kernel, stratum]`.
        costs = np.array(
            [
                subjects * (0.4 + 0.25 * groups),
                np.where(
                    subjects <= 64, groups * (5 + (1 + groups) * np.sqrt(subjects) / 2), np.inf
                ),
                groups * (25 + subjects / 32 + (1 + groups) * np.sqrt(subjects / groups)),
            ]
        )
        quickest = np.where(subjects > 0, costs.argmin(axis=0), -1)
        self._strata = [np.flatnonzero(quickest == index) for index in range(len(costs))]
        self.cost = float(costs.min(axis=0).sum())

    def assign(self, rng: np.random.Generator, room: Ints, size: int) -> Words:
        """Who is in each group, `[group, word, resample]`; `size` fills whole lanes."""
        out = lanes.empty(self._groups, self.words, size, dtype=np.uint64)
        out.fill(0)
        for assign, strata in zip(
            (_assign_in_turn, _assign_in_word, _assign_at_once), self._strata
        ):
            if len(strata):
                assign(kernel_seed(rng), strata, self._starts, room, out)
        return out


@kernel
def _assign_at_once(state: np.uint64, strata: Ints, starts: Ints, room: Ints, out: Words) -> None:
    """Take each free subject with about the right chance, then take or return random ones.

    No step favours one free subject over another, so all subsets of the right size are as likely.
    """
    free = np.empty(out.shape[1], dtype=np.uint64)
    taken = np.empty(out.shape[1], dtype=np.uint64)
    for stratum in strata:
        start, stop = starts[stratum], starts[stratum + 1]
        first = start >> 6
        words = ((stop - 1) >> 6) - first + 1
        for b in range(out.shape[2]):
            for w in range(words):
                free[w] = _FULL
            free[0] &= _FULL << np.uint64(start & 63)
            free[words - 1] &= _FULL >> np.uint64(-stop & 63)
            left = stop - start
            for group in range(out.shape[0]):
                wanted = room[stratum, group, b if room.shape[2] > 1 else 0]
                fewer = min(wanted, left - wanted)  # pick those who go, or those who stay
                state = _guess(
                    state, np.int64(fewer / (left + 1e-9) * 2**_DIGITS + 0.01), words, taken
                )
                surplus = -fewer
                for w in range(words):
                    taken[w] &= free[w]
                    surplus += np.int64(popcount(taken[w]))
                lacking = _FULL if surplus < 0 else np.uint64(0)
                errors = abs(surplus)
                while errors > 0:
                    state += STRIDE
                    subject = np.uint64((start & 63) + np.int64(uniform(state) * (stop - start)))
                    word, bit = subject >> np.uint64(6), subject & np.uint64(63)
                    fits = (((taken[word] ^ lacking) & free[word]) >> bit) & _ONE
                    taken[word] ^= fits << bit
                    errors -= np.int64(fits)
                others = _FULL if fewer < wanted else np.uint64(0)
                for w in range(words):
                    members = (taken[w] ^ others) & free[w]
                    out[group, first + w, b] |= members
                    free[w] ^= members
                left -= wanted


@inlined
def _guess(state: np.uint64, density: int, words: int, out: Words) -> np.uint64:
    """Bits that are set with chance `density` / 64: OR halves the zeros, and AND the ones."""
    for w in range(words):
        out[w] = 0
    for digit in range(_DIGITS):
        if density & ((2 << digit) - 1):
            either = _FULL if (density >> digit) & 1 else np.uint64(0)
            for w in range(words):
                state += STRIDE
                coins = scramble(state)
                out[w] = (out[w] & coins) | ((out[w] | coins) & either)
    return state


@kernel
def _assign_in_word(seed: np.uint64, strata: Ints, starts: Ints, room: Ints, out: Words) -> None:
    """As `_assign_at_once`, for strata of up to 64 subjects, in sixteen resamples side by side."""
    state = load(LANE_OFFSETS, 0) + seed
    for stratum in strata:
        start, size = starts[stratum], starts[stratum + 1] - starts[stratum]
        word, offset = start >> 6, start & 63
        for b in range(0, out.shape[2], LANES):
            free = spread(_FULL >> np.uint64(64 - size))
            for group in range(len(out)):
                varies = room.shape[2] > 1
                wanted = (
                    load(room, stratum, group, b) if varies else spread(room[stratum, group, 0])
                )
                state, members = _subset(state, free, wanted, size)
                free ^= members
                store(load(out, group, word, b) | members << offset, out, group, word, b)
                if offset + size > 64:
                    rest = members >> (64 - offset)
                    store(load(out, group, word + 1, b) | rest, out, group, word + 1, b)


@kernel
def _subset(state: Lanes, free: Lanes, wanted: Lanes, size: int) -> tuple[Lanes, Lanes]:
    """In each lane, `wanted` random ones of the `free` bits, which are among the lowest `size`."""
    eighths = int(8 * total(wanted) / (total(ones_in(free)) + 1e-9) + 0.5)
    taken = spread(_FULL if eighths == 8 else np.uint64(0))
    for digit in range(3):
        if eighths & ((2 << digit) - 1):
            state += LANE_STRIDE
            coins = scramble(state)
            taken = taken | coins if (eighths >> digit) & 1 else taken & coins
    taken &= free

    surplus = cast(ones_in(taken), np.int64) - wanted
    errors = where(surplus < 0, 0 - surplus, surplus)
    movable = where(surplus < 0, free ^ taken, taken)
    digits = 1
    while 1 << digits < size:
        digits += 1
    while total(errors > 0):
        state += LANE_STRIDE
        places = scramble(state)
        for _ in range(64 // digits):
            place = places & ((1 << digits) - 1)
            moves = where(errors > 0, (movable >> place) & 1, 0)
            movable ^= moves << place
            errors -= moves
            places >>= digits
    return state, where(surplus < 0, free ^ movable, movable)


@kernel
def _assign_in_turn(seed: np.uint64, strata: Ints, starts: Ints, room: Ints, out: Words) -> None:
    """Give each subject a random one of the places left, in sixteen resamples side by side.

    The places are in the order of the groups, and `ahead` counts those up to the end of each.
    Both are numbers with 32 binary places.
    """
    groups, half, low = len(out), np.uint64(32), np.uint64(2**32 - 1)
    ahead, places = np.empty((groups, LANES), np.uint64), np.empty((65, LANES), np.uint64)
    state = load(LANE_OFFSETS, 0) + seed
    for b in range(0, out.shape[2], LANES):
        for stratum in strata:
            so_far = spread(np.int64(0))
            for group in range(groups):
                varies = room.shape[2] > 1
                so_far += (
                    load(room, stratum, group, b) if varies else spread(room[stratum, group, 0])
                )
                store(so_far << half, ahead, group, 0)
            start, stop = starts[stratum], starts[stratum + 1]
            while start < stop:  # a word at a time
                subjects = min(stop - start, 64 - (start & 63))
                for i in range(0, subjects, 2):
                    state += LANE_STRIDE
                    bits, left = scramble(state), stop - start - i
                    store((bits >> half) * np.uint32(left), places, i, 0)
                    store((bits & low) * np.uint32(left - 1), places, i + 1, 0)
                earlier = spread(np.uint64(0))
                for group in range(groups):
                    free, marks = load(ahead, group, 0), spread(np.uint64(0))
                    for i in range(subjects):
                        fits = load(places, i, 0) < free
                        free = where(fits, free - (_ONE << half), free)
                        marks = where(fits, marks | _ONE << np.uint64((start & 63) + i), marks)
                    store(free, ahead, group, 0)
                    store(
                        load(out, group, start >> 6, b) | (marks ^ earlier),
                        out,
                        group,
                        start >> 6,
                        b,
                    )
                    earlier = marks
                start += subjects
