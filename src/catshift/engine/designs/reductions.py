"""Other vectors for the same tests: changes, ranks and clusters' totals.

Each gives codes and features again, in which a level stands for one of the vectors that occur.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import cast

import numpy as np

from catshift.engine.arrays import MISSING, Bools, Codes, Floats, Ints, ratio, row_totals, totals
from catshift.engine.designs.units import Units
from catshift.engine.features import Features


def _coded(vectors: Floats, seen: Bools) -> tuple[Ints, Floats]:
    """Codes `[...]` and a block, from vectors `[..., feature]`. Rounding lets equal ones tie."""
    unit = 2.0 ** (np.frexp(np.abs(vectors).max(initial=0.0))[1] - 42)
    found = vectors[seen]
    steps = np.rint(found / unit).astype(np.int64)
    if steps.shape[1] == 1:
        levels, index = np.unique(steps, return_inverse=True)
    else:
        levels, index = np.unique(steps, axis=0, return_inverse=True)
    # The least of the vectors that tie stands for them, whatever the order of the rows.
    block = np.full((max(len(levels), 1), vectors.shape[-1]), np.inf)
    np.minimum.at(block, index.ravel(), found * (steps != 0))
    codes = np.full(seen.shape, MISSING, dtype=np.int64)
    codes[seen] = index.ravel()
    return codes, np.where(np.isinf(block), 0.0, block)


def _as_features(parts: list[tuple[Ints, Floats]], like: Features) -> tuple[Codes, Features]:
    """A column of codes and a block for each block of `like`."""
    codes = np.stack([column for column, _ in parts], axis=-1)
    blocks = [block for _, block in parts]
    small = codes.astype(np.int16 if codes.max() < 2**15 - 1 else np.int32)
    return cast(Codes, small), replace(like, blocks=blocks, sources=range(len(blocks)))


def changes(codes: Codes, features: Features) -> tuple[Codes, Features]:
    """Each subject's change from the first condition to each later one, endpoint by endpoint."""
    later, parts = range(1, codes.shape[1]), []
    for block, source in zip(features.blocks, features.sources):
        first = codes[:, 0, source]
        for column in codes[:, 1:, source].T:
            parts.append(_coded(block[column] - block[first], (column >= 0) & (first >= 0)))
    terms = [term for term in range(len(features.blocks)) for _ in later]
    every_level = features.every_level and [features.every_level[term] for term in terms]
    return _as_features(parts, replace(features, every_level=every_level, terms=terms))


def _midranks(values: Floats, weights: Floats, stratum: Ints) -> Floats:
    """Each value's mid-rank within its stratum, where a row counts `weights` times."""
    levels, level = np.unique(values, return_inverse=True)
    cells, cell = np.unique(stratum * len(levels) + level, return_inverse=True)
    tied = totals(cell, weights)
    below = np.cumsum(tied) - tied
    first_of_stratum = np.searchsorted(cells, cells // len(levels) * len(levels))
    return (below - below[first_of_stratum] + (tied + 1) / 2)[cell]


def ranks_within_strata(units: Units, ranked: Collection[int]) -> Units:
    """For the `ranked` terms, mid-ranks within the stratum over its size plus one."""
    features, parts = units.features, []
    terms = features.terms or range(len(features.blocks))
    for block, source, term in zip(features.blocks, features.sources, terms):
        column = units.codes[:, source].astype(np.int64)
        if term in ranked:
            weights = units.counts * (column >= 0).astype(float)
            ranks = _midranks(block[column, 0], weights, units.stratum)
            shares = ranks / (totals(units.stratum, weights)[units.stratum] + 1)
            column, block = _coded(shares[:, None], column >= 0)
        parts.append((column, block))
    codes, features = _as_features(parts, features)
    return replace(units, codes=codes, features=features)


def ranks_within_subjects(
    codes: Codes, counts: Ints, features: Features, ranked: Collection[int]
) -> tuple[Codes, Features]:
    """For the `ranked` terms, mid-ranks over the conditions, or for two the signed ranks."""
    parts = []
    for term, (block, source) in enumerate(zip(features.blocks, features.sources)):
        columns = codes[:, :, source].astype(np.int64)
        if term in ranked:
            seen, values = columns >= 0, block[columns, 0]
            rank = _signed_ranks if codes.shape[1] == 2 else _ranks_of_conditions
            columns, block = _coded(rank(values, seen, counts)[:, :, None], seen)
        parts.append((columns, block))
    return _as_features(parts, features)


def _signed_ranks(values: Floats, seen: Bools, counts: Ints) -> Floats:
    """0 under the first condition; under the second, the signed rank of a change that is not 0."""
    change = (values[:, 1] - values[:, 0]) * seen.all(axis=1)
    size, _ = _coded(np.abs(change)[:, None], np.ones(len(change), dtype=bool))
    ranks = _midranks(size.astype(float), counts * (change != 0).astype(float), np.zeros_like(size))
    return np.column_stack([np.zeros(len(ranks)), np.sign(change) * ranks])


def _ranks_of_conditions(values: Floats, seen: Bools, counts: Ints) -> Floats:
    subject = np.repeat(np.arange(len(values)), values.shape[1])
    return _midranks(values.ravel(), seen.ravel().astype(float), subject).reshape(values.shape)


def cluster_totals(units: Units, cluster: Ints, *, sized: bool = False) -> Units:
    """Each cluster as one unit: the sum of its members' vectors less their stratum's mean.

    With `sized`, a level stands also for the number of responses in that sum.
    """
    count, member = cluster.max() + 1, np.unique(cluster, return_index=True)[1]
    stratum, features, parts, responses = units.stratum[member], units.features, [], []
    for block, source in zip(features.blocks, features.sources):
        column = units.codes[:, source]
        seen = column >= 0
        cell = cluster[seen] * len(block) + column[seen]
        tallies = totals(cell, units.counts[seen], count * len(block)).reshape(count, -1)
        by_stratum = row_totals(stratum, tallies, stratum.max() + 1)
        expected = ratio(by_stratum, by_stratum.sum(axis=1, keepdims=True))[stratum]
        excess = tallies - expected * tallies.sum(axis=1, keepdims=True)
        vectors = excess @ (block - block[0])
        vectors[np.abs(vectors) < 1e-12 * np.ptp(block) * tallies.sum(axis=1, keepdims=True)] = 0.0
        level, table = _coded(vectors, np.ones(count, dtype=bool))
        if sized:
            sizes = tallies.sum(axis=1).astype(np.int64)
            pairs, level = np.unique(np.c_[level, sizes], axis=0, return_inverse=True)
            table = table[pairs[:, 0]]
            responses.append(pairs[:, 1].astype(float))
        parts.append((level.ravel(), table))
    codes, features = _as_features(parts, features)
    ones = np.ones(count, dtype=np.int64)
    return Units(codes, ones, units.group[member], stratum, features, units.basis, responses)
