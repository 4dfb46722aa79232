"""Turn level codes into numeric features: an indicator per level, or a score."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from catshift.engine.arrays import Bools, Codes, Floats, Ints


@dataclass(frozen=True)
class Features:
    """Blocks `[level, feature]`, each read from one column of the codes.

    A block is a term of its own unless `terms` says otherwise. `every_level` marks the blocks of
    indicators in which no level is a baseline.
    """

    blocks: Sequence[Floats]
    sources: Sequence[int]
    every_level: Sequence[bool] | None = None
    terms: Sequence[int] | None = None

    @cached_property
    def block(self) -> Ints:
        """The block that each feature belongs to."""
        return np.repeat(np.arange(len(self.blocks)), [block.shape[1] for block in self.blocks])

    @cached_property
    def term(self) -> Ints:
        """The term that each feature belongs to."""
        return self.block if self.terms is None else np.asarray(self.terms)[self.block]

    @cached_property
    def weights(self) -> Floats:
        """Each feature's weight in a sum of squares: of two levels, one stands for both."""
        return 1.0 + (self._no_baseline & (np.bincount(self.block) == 1)[self.block])

    @cached_property
    def essential(self) -> Bools:
        """The features that do not follow from the others of their block."""
        first = np.append(True, self.block[1:] != self.block[:-1])
        return ~(self._no_baseline & first & (self.weights == 1))

    @cached_property
    def _no_baseline(self) -> Bools:
        return np.asarray(self.every_level or [False] * len(self.blocks))[self.block]

    @cached_property
    def _source(self) -> Ints:
        return np.asarray(self.sources)[self.block]

    @cached_property
    def indicated(self) -> Ints | None:
        """If these are just one endpoint's indicators: each level's feature, or one past all."""
        table = self.blocks[0]
        if len(self.blocks) > 1 or not np.isin(table, (0, 1)).all() or table.sum(axis=1).max() > 1:
            return None
        return np.where(table.any(axis=1), table.argmax(axis=1), len(self))

    def blocks_of(self, term: int) -> list[int]:
        """The blocks that make up a term."""
        return [term] if self.terms is None else np.flatnonzero(np.equal(self.terms, term)).tolist()

    def of_term(self, term: int) -> tuple["Features", list[int]]:
        """One term's features on their own, and the columns of the codes that they read."""
        return self.of_blocks(self.blocks_of(term))

    def of_blocks(self, chosen: Sequence[int]) -> tuple["Features", list[int]]:
        """Some blocks as a term of their own, and the columns of the codes that they read."""
        every_level = self.every_level and [self.every_level[k] for k in chosen]
        alone = Features(
            [self.blocks[k] for k in chosen], range(len(chosen)), every_level, [0] * len(chosen)
        )
        return alone, [self.sources[k] for k in chosen]

    @cached_property
    def _tables(self) -> list[Floats]:
        # The added row of zeros is the one that the code for missing, -1, picks.
        return [np.concatenate([block, np.zeros((1, block.shape[1]))]) for block in self.blocks]

    def __len__(self) -> int:
        return len(self.term)

    def values(self, codes: Codes) -> Floats:
        """Features `[..., feature]` of codes `[..., endpoint]`; 0 where a code is missing."""
        if codes.ndim != 2:
            parts = [t.take(codes[..., k], axis=0) for t, k in zip(self._tables, self.sources)]
            return np.concatenate(parts, axis=-1)
        out, stop = np.empty((len(self), len(codes))), 0
        for table, k in zip(self._tables, self.sources):
            start, stop = stop, stop + table.shape[1]
            table.T.take(codes[:, k], axis=1, out=out[start:stop], mode="wrap")
        return out.T

    def observed(self, codes: Codes) -> Bools:
        """Which of `values(codes)` were observed."""
        return (codes >= 0)[..., self._source]


def block(scores: Floats | None, used: Bools, *, every_level: bool = False) -> Floats:
    """The features of one endpoint: its scores, or else indicators of the levels in use.

    The first indicator follows from the rest, so it is there only with `every_level`, and never
    for two levels.
    """
    if scores is not None:
        return np.asarray(scores, dtype=float)[:, None]
    levels = np.flatnonzero(used)
    if len(levels) < 2:
        return np.zeros((len(used), 1))
    if not (every_level and len(levels) > 2):
        levels = levels[1:]
    return (np.arange(len(used))[:, None] == levels).astype(float)


def encode(
    scores: Sequence[Floats | None], used: Sequence[Bools], *, every_level: bool
) -> Features:
    """The features of all endpoints, one term each."""
    blocks = [block(s, u, every_level=every_level) for s, u in zip(scores, used)]
    return Features(blocks, range(len(blocks)), [every_level and s is None for s in scores])


def _spans(term: Ints) -> list[slice]:
    """Each term's run of features."""
    later = (term[1:] != term[:-1]).nonzero()[0] + 1
    return [slice(*ends) for ends in pairwise([0, *later.tolist(), len(term)])]


def by_term(flags: Bools, term: Ints) -> Bools:
    """Whether any of each term's features is flagged, from `flags [unit, feature]`."""
    spans = _spans(term)
    if len(spans) == len(term):
        return flags
    by_feature = np.ascontiguousarray(flags.T)  # whole rows are joined several times faster
    return np.array([by_feature[span].any(axis=0) for span in spans]).T


def contrasted(contrasts: Floats, centred: Floats) -> Floats:
    """Rows `[..., contrast * feature]` from centred features `[..., condition, feature]`.

    What cancels must be exactly zero: a column of rounding errors would be scaled up to unit
    variance like any other, and a transient event would pass for a trend.
    """
    rows = contrasts @ centred
    noise = 1e-12 * np.abs(contrasts).max() * np.abs(centred).max(axis=-2, keepdims=True)
    rows[np.abs(rows) <= noise] = 0.0
    return rows.reshape(*rows.shape[:-2], rows.shape[-2] * rows.shape[-1])


def fourth_moments(rows: Floats, weights: Floats, term: Ints) -> Floats:
    """Second and fourth moments `[2, column]` of each feature and of each term's total.

    A term's total stands in for the level that has no indicator of its own.
    """
    parts = [rows.T[span] for span in _spans(term) if span.stop - span.start > 1]
    squares = np.empty((rows.shape[1] + len(parts), len(rows)))
    np.square(rows.T, out=squares[: rows.shape[1]])
    for part, total in zip(parts, squares[rows.shape[1] :]):
        np.square(part.sum(axis=0), out=total)
    return np.stack([squares @ weights, np.square(squares, out=squares) @ weights])


def effective_size(moments: Floats) -> float:
    """How many subjects carry the sparsest feature; for an indicator, its discordant pairs."""
    second, fourth = moments[:, moments[0] > 1e-20 * moments[0].max(initial=0)]
    return float((second**2 / fourth).min(initial=np.inf))
