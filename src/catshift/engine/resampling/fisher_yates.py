"""Fisher and Yates's shuffle of each subject's conditions, on words that hold a bit per subject."""

import numpy as np

from catshift.engine import lanes
from catshift.engine.arrays import Words
from catshift.engine.compiled import inlined, kernel
from catshift.engine.lanes import load, spread, store, total
from catshift.engine.resampling.bits import LANE_STRIDE, scramble

_FULL = np.uint64(2**64 - 1)


@inlined
def shuffle_word(
    state: lanes.Lanes,
    present: Words,
    planes: Words,
    chunk: int,
    word: int,
    span: tuple[int, int],
    swaps: Words,
    shuffled: Words,
) -> lanes.Lanes:
    """Shuffle one word's terms: each present condition swaps with a random one up to itself.

    The first four conditions, often all, stay in registers.
    """
    four = (
        present[chunk, word, 0],
        present[chunk, word, 1],
        present[chunk, word, 2],
        present[chunk, word, 3],
    )
    state, b0, _, _ = _choose_of_four(state, four, 1)
    state, c0, c1, _ = _choose_of_four(state, four, 2)
    state, d0, d1, d2 = _choose_of_four(state, four, 3)
    for term in range(np.uint64(span[0]), np.uint64(span[1])):
        x0, x1 = _swapped(spread(planes[chunk, term, 0]), spread(planes[chunk, term, 1]), b0)
        x0, x2 = _swapped(x0, spread(planes[chunk, term, 2]), c0)
        x1, x2 = _swapped(x1, x2, c1)
        x0, x3 = _swapped(x0, spread(planes[chunk, term, 3]), d0)
        x1, x3 = _swapped(x1, x3, d1)
        x2, x3 = _swapped(x2, x3, d2)
        store(x0, shuffled, 0, term, 0)
        store(x1, shuffled, 1, term, 0)
        store(x2, shuffled, 2, term, 0)
        store(x3, shuffled, 3, term, 0)
    for t in range(4, present.shape[2]):
        state = _choose(state, present[chunk, word], t, swaps)
        for term in range(span[0], span[1]):
            last = spread(planes[chunk, term, t])
            for s in range(t):
                earlier, last = _swapped(load(shuffled, s, term, 0), last, load(swaps, 0, s, 0))
                store(earlier, shuffled, s, term, 0)
            store(last, shuffled, t, term, 0)
    return state


@kernel
def _swapped(x: lanes.Lanes, y: lanes.Lanes, swap: lanes.Lanes) -> tuple[lanes.Lanes, lanes.Lanes]:
    return x ^ ((x ^ y) & swap), y ^ ((x ^ y) & swap)


@kernel
def _choose_of_four(
    state: lanes.Lanes, present: tuple[np.uint64, ...], t: int
) -> tuple[lanes.Lanes, ...]:
    """The subjects whose condition t swaps with conditions 0, 1 and 2.

    Each draws two binary digits until they name a present condition up to t.
    """
    first = second = third = upper = spread(np.uint64(0))
    waiting = spread(present[t])
    named = present[0], present[1], present[2] * np.uint64(t > 1), present[3] * np.uint64(t > 2)
    while total(waiting != 0):
        state += LANE_STRIDE
        odd = scramble(state)
        if t > 1:
            state += LANE_STRIDE
            upper = scramble(state)
        low, high, even = waiting & (upper ^ _FULL), waiting & upper, odd ^ _FULL
        first |= low & even & named[0]
        second |= low & odd & named[1]
        third |= high & even & named[2]
        waiting &= (first | second | third | high & odd & named[3]) ^ _FULL
    return state, first, second, third


@kernel
def _choose(state: lanes.Lanes, present: Words, t: int, swaps: Words) -> lanes.Lanes:
    """The same for any t, into `swaps [0, s]`. `swaps [1, s]` is for the digits drawn so far."""
    waiting = spread(present[t])
    for s in range(t + 1):
        store(spread(np.uint64(0)), swaps, 0, s, 0)
    while total(waiting != 0):
        store(waiting, swaps, 1, 0, 0)
        digit = 1
        while digit <= t:
            state += LANE_STRIDE
            coins = scramble(state)
            for s in range(digit):
                so_far = load(swaps, 1, s, 0)
                store(so_far & (coins ^ _FULL), swaps, 1, s, 0)
                store(so_far & coins, swaps, 1, s + digit, 0)
            digit *= 2
        for s in range(t + 1):
            done = load(swaps, 1, s, 0) & present[s]
            store(load(swaps, 0, s, 0) | done, swaps, 0, s, 0)
            waiting ^= done
    return state
