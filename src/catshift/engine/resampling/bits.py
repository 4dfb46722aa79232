"""Random bits for the kernels, and flags packed into 64-bit words."""

from typing import TypeVar

import numpy as np

from catshift.engine import lanes
from catshift.engine.arrays import Bools, Ints, Words
from catshift.engine.compiled import inlined, kernel
from catshift.engine.lanes import LANES, Lanes, load, store

STRIDE = np.uint64(0x9E3779B97F4A7C15)
# Lanes that start at these offsets from a seed, and advance by this stride, share its sequence.
LANE_OFFSETS = STRIDE * np.arange(LANES, dtype=np.uint64)
LANE_STRIDE = np.uint64(int(STRIDE) * LANES % 2**64)

_State = TypeVar("_State", np.uint64, Lanes)


def kernel_seed(rng: np.random.Generator) -> np.uint64:
    """A starting state for `scramble`, which kernels advance by STRIDE."""
    return np.uint64(rng.bit_generator.random_raw())


@inlined
def scramble(state: _State) -> _State:
    """The output function of the SplitMix64 generator."""
    mixed = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    again = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return again ^ (again >> np.uint64(31))


@inlined
def uniform(state: np.uint64) -> float:
    """A uniform number in [0, 1)."""
    return float(np.int64(scramble(state) >> np.uint64(11))) * 2.0**-53


@inlined
def popcount(word: np.uint64) -> np.uint64:
    """The number of bits that are set."""
    # LLVM knows this idiom and emits the processor's own instruction, or its SIMD equal.
    twos = word - ((word >> np.uint64(1)) & np.uint64(0x5555555555555555))
    mask = np.uint64(0x3333333333333333)
    fours = (twos & mask) + ((twos >> np.uint64(2)) & mask)
    eights = (fours + (fours >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return (eights * np.uint64(0x0101010101010101)) >> np.uint64(56)


def random_words(rng: np.random.Generator, words: int, size: int) -> Words:
    """Random bits `[word, resample]`, for `size` rounded up to whole lanes."""
    out = lanes.empty(words, size, dtype=np.uint64)
    _fill_words(kernel_seed(rng), out.reshape(-1))
    return out


@kernel
def _fill_words(seed: np.uint64, out: Words) -> None:
    state = load(LANE_OFFSETS, 0) + seed
    for index in range(0, len(out), LANES):
        state += LANE_STRIDE
        store(scramble(state), out, index)


def pack(flags: Bools, counts: Ints) -> Words:
    """Flags `[..., row]`, each taken `counts` times, as `[..., word]`."""
    if (counts != 1).any():
        flags = np.repeat(flags, counts, axis=-1)
    out = np.zeros((*flags.shape[:-1], 8 * -(-flags.shape[-1] // 64)), dtype=np.uint8)
    packed = np.packbits(flags, axis=-1, bitorder="little")
    out[..., : packed.shape[-1]] = packed
    return out.view("<u8")
