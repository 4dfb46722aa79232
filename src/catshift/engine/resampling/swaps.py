"""Shuffle each subject's present conditions by swapping bits, 64 subjects at a time.

A feature, less the subject's least value of it, is a whole number of units. Its binary digits are
planes of bits, one for each condition. Sums, and sums of products, are then population counts.
"""

from collections.abc import Callable
from typing import NamedTuple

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


class _Terms(NamedTuple):
    """The data as bits. A term is one word of one binary digit of one feature."""

    present: Words  # [chunk, word, condition]: the subjects who have the condition
    planes: Words  # [chunk, term, condition], with the terms in the order of their words
    word_starts: Ints  # [word + 1], into the terms
    by_feature: Ints  # the terms in the order of their features
    digits: Ints  # the binary digit of each of those
    feature_starts: Ints  # [feature + 1], into `by_feature`


class _Products(NamedTuple):
    """What to count for each pair of features whose products are wanted."""

    cells: Ints  # [cell, 2]: the pairs of conditions, the lower triangle first
    squares: Bools  # [pair]: it is a feature with itself, which needs only that triangle
    starts: Ints  # [pair, power of two + 1], into `left` and `right`, from the highest power
    left: Ints  # the two terms of each product, as offsets into one condition's shuffled terms
    right: Ints


class _Output(NamedTuple):
    """How counts become the rows of the output: first the sums, and then the entries."""

    weights: Floats  # [contrast, condition], as whole numbers
    units: Floats  # [row]: the value of a count of one
    offsets: Floats  # [row]: what the subjects' least values add to a sum
    entries: Ints  # [entry, 3]: its row and its two contrasts, in the order of the pairs
    entry_starts: Ints  # [pair + 1], into `entries`


class _Scratch(NamedTuple):
    """Room for the work on sixteen resamples."""

    swaps: Words
    shuffled: Words  # [condition, term, lane]
    counted: Floats  # [condition + 1, condition, lane]


class SwappedPlanes:
    """Centred features `[pattern, condition, feature]` with counts, under `contrasts`.

    Terms that are zero throughout are left out, and cost nothing.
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
        self._terms = _Terms(
            present=_at_least_four(_in_chunks(present.T, counts).transpose(1, 2, 0)),
            planes=_at_least_four(planes[:, self._used]),
            word_starts=np.searchsorted(word, np.arange(len(self._used) + 1)),
            by_feature=by_feature,
            digits=digit[by_feature],
            feature_starts=np.searchsorted(feature[by_feature], np.arange(features + 1)),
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

    def cost_with(self, entries: Ints) -> float:
        """Rough nanoseconds for the sums and these products."""
        planes_in_word = self._used.sum(axis=2).mean(axis=1)  # of an average feature
        products = len(self._terms.planes) * np.square(planes_in_word).sum()
        return float(self.cost + len(entries) * (1 + products / 2))

    def sampler(self, entries: Ints) -> Sampler:
        """Sums and the products at `entries [entry, 2]`.

        Products need all conditions present, and contrasts that add to zero.
        """
        conditions, features = self._weights.shape[1], self._used.shape[1]
        n_sums, n_terms = len(self._unit), len(self._terms.by_feature)

        # An entry is two columns, each a feature under a contrast. The lower feature comes first,
        # so that all entries of the same two features share their counts.
        contrast, feature = np.divmod(entries, features)
        order = np.argsort(feature, axis=1)
        contrast = np.take_along_axis(contrast, order, 1)
        feature = np.take_along_axis(feature, order, 1)
        pairs, pair = np.unique(feature[:, 0] * features + feature[:, 1], return_inverse=True)
        products = self._products(*np.divmod(pairs, features))

        by_pair = np.lexsort((contrast[:, 0], pair))
        output = _Output(
            weights=self._weights,
            units=np.r_[self._unit, self._unit[entries].prod(axis=1)],
            offsets=np.r_[self._offset, np.zeros(len(entries))],
            entries=np.ascontiguousarray(np.c_[n_sums + by_pair, contrast[by_pair]]),
            entry_starts=np.searchsorted(pair[by_pair], np.arange(len(pairs) + 1)),
        )

        def draw(seed: np.uint64, size: int) -> Floats:
            scratch = _Scratch(
                swaps=lanes.empty(2, 2 * conditions, LANES, dtype=np.uint64),
                shuffled=lanes.empty(max(conditions, 4), n_terms, LANES, dtype=np.uint64),
                counted=lanes.empty(conditions + 1, conditions, LANES),
            )
            out = lanes.empty(n_sums + len(entries), size)
            _sample(seed, self._terms, products, output, scratch, out)
            return out[:, :size]

        return draw

    def _products(self, first: Ints, second: Ints) -> _Products:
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
        lower = np.tri(self._weights.shape[1], dtype=bool)
        cells = np.r_[np.argwhere(lower), np.argwhere(~lower), np.zeros((2, 2), dtype=np.int64)]
        return _Products(
            cells=np.ascontiguousarray(cells),
            squares=first == second,
            starts=starts,
            left=LANES * left[order],
            right=LANES * right[order],
        )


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
    terms: _Terms,
    products: _Products,
    output: _Output,
    scratch: _Scratch,
    out: Floats,
) -> None:
    """Fill `out [sum or entry, resample]`: sixteen resamples and a chunk of subjects at a time."""
    present, planes, word_starts = terms.present, terms.planes, terms.word_starts
    swaps, shuffled, counted = scratch
    state = load(LANE_OFFSETS, 0) + seed
    for b in range(0, out.shape[1], LANES):
        for chunk in range(len(planes)):
            for word in range(present.shape[1]):
                span = word_starts[word], word_starts[word + 1]
                state = shuffle_word(state, present, planes, chunk, word, span, swaps, shuffled)
            _add_sums(terms, output, shuffled, counted, chunk == 0, out, b)
            _add_entries(products, output, shuffled, counted, chunk == 0, out, b)


@inlined
def _add_sums(
    terms: _Terms,
    output: _Output,
    shuffled: Words,
    counted: Floats,
    first_chunk: bool,
    out: Floats,
    b: int,
) -> None:
    """Add a chunk's contrasts of each feature's totals to the resamples from `b` on."""
    by_feature, digits, starts = terms.by_feature, terms.digits, terms.feature_starts
    weights, units, offsets = output.weights, output.units, output.offsets
    contrasts, conditions = weights.shape
    features = len(starts) - 1
    for feature in range(features):
        for t in range(0, conditions, 2):  # two conditions at once share the bookkeeping
            other = min(t + 1, conditions - 1)
            count = other_count = spread(np.int64(0))
            for k in range(np.uint64(starts[feature]), np.uint64(starts[feature + 1])):
                count += ones_in(load(shuffled, t, by_feature[k], 0)) << digits[k]
                other_count += ones_in(load(shuffled, other, by_feature[k], 0)) << digits[k]
            store(count, counted, 0, t, 0)
            store(other_count, counted, 0, other, 0)
        for contrast in range(contrasts):
            row = contrast * features + feature
            before = spread(offsets[row]) if first_chunk else load(out, row, b)
            store(before + _weighted(counted, 0, weights, contrast) * units[row], out, row, b)


@inlined
def _add_entries(
    products: _Products,
    output: _Output,
    shuffled: Words,
    counted: Floats,
    first_chunk: bool,
    out: Floats,
    b: int,
) -> None:
    """Add a chunk's part of each entry, c'Nd for contrasts c and d and counted products N."""
    cells, squares, starts, left, right = products
    weights, units, _, entries, entry_starts = output
    conditions = weights.shape[1]
    for pair in range(len(starts)):
        _count_products(shuffled, cells, squares[pair], starts, pair, left, right, counted)
        applied = -1  # the contrast c whose c'N is in the last row of `counted`
        for e in range(np.uint64(entry_starts[pair]), np.uint64(entry_starts[pair + 1])):
            row, c, d = entries[e, 0], entries[e, 1], entries[e, 2]
            if c != applied:
                for s in range(conditions):
                    store(_weighted(counted, s, weights, c), counted, conditions, s, 0)
                applied = c
            value = _weighted(counted, conditions, weights, d) * units[row]
            store(value if first_chunk else value + load(out, row, b), out, row, b)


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
