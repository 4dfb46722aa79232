"""Shuffle each subject's present conditions by swapping bits, 64 subjects at a time.

A feature, less the subject's least value of it, is a whole number of units. Its binary digits are
planes of bits, one for each condition. Sums, and sums of products, are then population counts.
"""

from collections.abc import Callable

import numpy as np

from catshift.engine import lanes
from catshift.engine.arrays import Bools, Floats, Ints, Words
from catshift.engine.compiled import inlined, kernel
from catshift.engine.lanes import LANES, load, ones_in, spread, store
from catshift.engine.resampling.bits import LANE_OFFSETS, pack
from catshift.engine.resampling.fisher_yates import shuffle_word
from catshift.engine.resampling.lattice import on_lattice

_CHUNK = 16  # words whose shuffled planes are held at once
_MOST_DIGITS = 4  # past this, multiplying numbers is quicker than counting pairs of planes
_MOST_PAIRS = 4_000_000
_MOST_WEIGHT = 10_000

# From a seed and a number of resamples to sums, and below them products, `[:, resample]`.
Sampler = Callable[[np.uint64, int], Floats]


class SwappedPlanes:
    """Centred features `[pattern, condition, feature]` with counts, under `contrasts`.

    A term is one word of one digit of one feature; those that are zero throughout cost nothing.
    """

    def __init__(self, centred: Floats, present: Bools, counts: Ints, contrasts: Floats) -> None:
        conditions, features = centred.shape[1:]
        inside = present[:, :, None]
        least = np.where(inside, centred, np.inf).min(axis=1, keepdims=True, initial=np.inf)
        least = np.where(inside, least, 0.0)
        steps, unit = on_lattice(np.where(inside, centred - least, 0.0).reshape(-1, features))
        steps = steps.reshape(centred.shape).T
        digits = range(max(int(steps.max(initial=0)).bit_length(), 1))
        planes = np.stack([_in_chunks((steps >> k) & 1 == 1, counts) for k in digits], axis=1)
        planes = planes.transpose(3, 4, 0, 1, 2)  # [chunk, word, feature, digit, condition]
        self._used = np.asarray(planes.any(axis=(0, 4)))
        word, feature, digit = self._used.nonzero()
        by_feature = np.argsort(feature, kind="stable")
        self._terms = (
            _at_least_four(_in_chunks(present.T, counts).transpose(1, 2, 0)),
            _at_least_four(planes[:, self._used]),
            np.searchsorted(word, np.arange(len(self._used) + 1)),
            np.searchsorted(feature[by_feature], np.arange(features + 1)),
            by_feature,
            digit[by_feature],
        )
        # Whole weights keep the arithmetic exact, so that what cancels is exactly zero.
        weights, weight_unit = on_lattice(contrasts.T)
        self._weights = np.ascontiguousarray(weights.T, dtype=float)
        self._unit = np.outer(weight_unit, unit).ravel()
        self._offset = (contrasts @ np.tensordot(counts, least, 1)).ravel()
        self.cost = conditions**2 * len(planes) * (len(word) + 4 * len(self._used)) / 16

    def can_multiply(self, entries: Ints) -> bool:
        """Whether population counts are a quick and exact way to these products."""
        words, _, digits = self._used.shape
        few = digits <= _MOST_DIGITS and len(entries) * words * digits**2 <= _MOST_PAIRS
        return bool(few and np.abs(self._weights).max() <= _MOST_WEIGHT)

    def sampler(self, entries: Ints) -> Sampler:
        """Sums and the products at `entries [entry, 2]`.

        Products need all conditions present, and contrasts that add to zero.
        """
        conditions, features, p = (
            self._weights.shape[1],
            self._used.shape[1],
            len(self._unit),
        )
        contrast, feature = np.divmod(entries, features)
        order = np.argsort(feature, axis=1)
        (c, d), (f, g) = (np.take_along_axis(part, order, 1).T for part in (contrast, feature))
        keys, pair = np.unique(f * features + g, return_inverse=True)
        products = self._products(*np.divmod(keys, features))
        by_pair = np.lexsort((c, pair))
        wanted = (
            np.searchsorted(pair[by_pair], np.arange(len(keys) + 1)),
            np.ascontiguousarray(np.c_[p + by_pair, c[by_pair], d[by_pair]]),
            np.r_[self._unit, self._unit[entries].prod(axis=1)],
            np.r_[self._offset, np.zeros(len(entries))],
        )

        def draw(seed: np.uint64, size: int) -> Floats:
            swaps = lanes.empty(2, 2 * conditions, LANES, dtype=np.uint64)
            shuffled = lanes.empty(max(conditions, 4), len(self._terms[-1]), LANES, dtype=np.uint64)
            counted = lanes.empty(conditions + 1, conditions, LANES)
            out, scratch = lanes.empty(p + len(entries), size), (swaps, shuffled, counted)
            _sample(seed, *self._terms, self._weights, *products, *wanted, *scratch, out)
            return out[:, :size]

        return draw

    def _products(self, first: Ints, second: Ints) -> tuple[Ints, Bools, Ints, Ints, Ints]:
        """For each pair of features, the pairs of terms to count, from the highest power of two."""
        term = np.cumsum(self._used).reshape(self._used.shape) - 1
        both = self._used[:, first, :, None] & self._used[:, second, None, :]
        word, pair, j, k = both.nonzero()
        powers = 2 * self._used.shape[2] - 1
        run = pair * powers + (powers - 1 - j - k)
        order = np.argsort(run, kind="stable")
        starts = np.searchsorted(
            run[order], np.arange(len(first))[:, None] * powers + np.arange(powers + 1)
        )
        left, right = term[word, first[pair], j], term[word, second[pair], k]
        # Pairs of conditions, the lower triangle first: it is all that a feature's square needs.
        lower = np.tri(self._weights.shape[1], dtype=bool)
        cells = np.r_[np.argwhere(lower), np.argwhere(~lower), np.zeros((2, 2), dtype=np.int64)]
        offsets = LANES * left[order], LANES * right[order]
        return np.ascontiguousarray(cells), first == second, starts, *offsets


def _at_least_four(words: Words) -> Words:
    """Words `[..., condition]`, with an absent fourth condition if there are only three."""
    out = np.zeros((*words.shape[:-1], max(words.shape[-1], 4)), dtype=np.uint64)
    out[..., : words.shape[-1]] = words
    return out


def _in_chunks(flags: Bools, counts: Ints) -> Words:
    """Flags `[..., pattern]` as bits `[..., chunk, word]`."""
    words = pack(flags, counts)
    chunks = max(-(-words.shape[-1] // _CHUNK), 1)
    length = -(-words.shape[-1] // chunks)
    out = np.zeros((*words.shape[:-1], chunks * length), dtype=np.uint64)
    out[..., : words.shape[-1]] = words
    return out.reshape(*words.shape[:-1], chunks, length)


@kernel
def _sample(
    seed: np.uint64,
    present: Words,
    planes: Words,
    word_starts: Ints,
    feature_starts: Ints,
    terms: Ints,
    digits: Ints,
    weights: Floats,
    cells: Ints,
    squares: Bools,
    starts: Ints,
    left: Ints,
    right: Ints,
    entry_starts: Ints,
    entries: Ints,
    units: Floats,
    offsets: Floats,
    swaps: Words,
    shuffled: Words,
    counted: Floats,
    out: Floats,
) -> None:
    """Fill `out [sum or entry, resample]`. An entry is its row there, and its two contrasts."""
    (contrasts, conditions), features = weights.shape, len(feature_starts) - 1
    state = load(LANE_OFFSETS, 0) + seed
    for b in range(0, out.shape[1], LANES):
        for chunk in range(len(planes)):
            for word in range(present.shape[1]):
                span = word_starts[word], word_starts[word + 1]
                state = shuffle_word(state, present, planes, chunk, word, span, swaps, shuffled)
            for f in range(features):
                for t in range(0, conditions, 2):  # two at once share the bookkeeping
                    other = min(t + 1, conditions - 1)
                    count = next_count = spread(np.int64(0))
                    for k in range(np.uint64(feature_starts[f]), np.uint64(feature_starts[f + 1])):
                        count += ones_in(load(shuffled, t, terms[k], 0)) << digits[k]
                        next_count += ones_in(load(shuffled, other, terms[k], 0)) << digits[k]
                    store(count, counted, 0, t, 0)
                    store(next_count, counted, 0, other, 0)
                for c in range(contrasts):
                    row = c * features + f
                    before = load(out, row, b) if chunk else spread(offsets[row])
                    store(before + _weighted(counted, 0, weights, c) * units[row], out, row, b)
            for pair in range(len(starts)):
                _count_products(shuffled, cells, squares[pair], starts, pair, left, right, counted)
                applied = -1
                for e in range(np.uint64(entry_starts[pair]), np.uint64(entry_starts[pair + 1])):
                    row, c, d = entries[e, 0], entries[e, 1], entries[e, 2]
                    for s in range(0 if c == applied else conditions):
                        store(_weighted(counted, s, weights, c), counted, conditions, s, 0)
                    value, applied = _weighted(counted, conditions, weights, d) * units[row], c
                    store(value + load(out, row, b) if chunk else value, out, row, b)


@inlined
def _weighted(counted: Floats, row: int, weights: Floats, contrast: int) -> lanes.Lanes:
    """One contrast of a row of `counted [row, condition]`."""
    value = spread(0.0)
    for t in range(weights.shape[1]):
        value += load(counted, row, t, 0) * weights[np.uint64(contrast), t]
    return value


@inlined
def _count_products(
    shuffled: Words,
    cells: Ints,
    square: bool,
    starts: Ints,
    pair: int,
    left: Ints,
    right: Ints,
    counted: Floats,
) -> None:
    """Fill `counted [s, t]` with a pair's first feature under t times its second under s."""
    conditions = counted.shape[1]
    wanted = conditions * (conditions + 1) // 2 if square else conditions**2
    for i in range(0, wanted, 3):  # three cells at once share the bookkeeping
        t0, t1, t2 = cells[i, 0], cells[i + 1, 0], cells[i + 2, 0]
        s0, s1, s2 = cells[i, 1], cells[i + 1, 1], cells[i + 2, 1]
        n0 = n1 = n2 = spread(np.uint64(0))
        for run in range(starts.shape[1] - 1):
            n0, n1, n2 = n0 + n0, n1 + n1, n2 + n2
            for k in range(np.uint64(starts[pair, run]), np.uint64(starts[pair, run + 1])):
                x, y = left[k], right[k]
                n0 += ones_in(load(shuffled, t0, 0, x) & load(shuffled, s0, 0, y))
                n1 += ones_in(load(shuffled, t1, 0, x) & load(shuffled, s1, 0, y))
                n2 += ones_in(load(shuffled, t2, 0, x) & load(shuffled, s2, 0, y))
        store(n0, counted, s0, t0, 0)
        store(n1, counted, s1, t1, 0)
        store(n2, counted, s2, t2, 0)
    for i in range(wanted, conditions**2):
        store(load(counted, cells[i, 0], cells[i, 1], 0), counted, cells[i, 1], cells[i, 0], 0)
