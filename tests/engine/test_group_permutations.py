"""Sampling and enumerating group labels, against brute force and the hypergeometric."""

from collections import Counter
from itertools import permutations, product

import numpy as np
import pytest
from scipy import stats

from catshift.engine.resampling import assignment
from catshift.engine.resampling.group_permutations import StratifiedPermutations


def every_assignment(sizes):
    """Each equally likely labelling of the subjects, stratum after stratum."""
    labels = [set(permutations(np.repeat(range(len(row)), row))) for row in sizes]
    return [sum(parts, ()) for parts in product(*labels)]


@pytest.mark.parametrize(
    "assign", [assignment._assign_at_once, assignment._assign_in_turn, assignment._assign_in_word]
)
@pytest.mark.parametrize(
    "sizes",
    [[[4, 4]], [[6, 1]], [[2, 1, 3]], [[1, 2, 0], [0, 0, 2], [2, 1, 1]], [[3, 0, 0, 0], [1] * 4]],
)
def test_every_assignment_is_equally_likely(assign, sizes):
    sizes = np.array(sizes)
    starts = 61 + np.r_[0, np.cumsum(sizes.sum(axis=1))]  # across the edge of a word
    out = np.zeros((sizes.shape[1] - 1, 2, 20_000), dtype=np.uint64)
    assign(np.uint64(1), np.arange(len(sizes)), starts, sizes[:, :-1, None].copy(), out)
    bits = np.unpackbits(out.transpose(0, 2, 1).copy().view(np.uint8), axis=2, bitorder="little")
    inside = bits[:, :, starts[0] : starts[-1]]
    assert inside.sum() == bits.sum()
    assert inside.sum(axis=0).max() == 1
    labels = np.where(inside.any(axis=0), inside.argmax(axis=0), len(out))
    seen = Counter(map(tuple, labels.tolist()))
    assert set(seen) == set(every_assignment(sizes))
    assert stats.chisquare(list(seen.values())).pvalue > 1e-3


@pytest.mark.parametrize(
    ("counts", "stratum", "sizes"),
    [
        ([300, 1, 699], [0, 0, 0], [[200, 800]]),
        ([40, 500, 460], [0, 0, 0], [[330, 340, 330]]),
        ([20, 30, 700, 90], [0, 0, 1, 1], [[25, 20, 5], [10, 80, 700]]),
        (
            [10**6, 30, 5000, 400, 3, 4],
            [0, 0, 0, 0, 2, 2],
            [[5430, 400_000, 600_000], [0, 0, 0], [2, 2, 3]],
        ),
        ([3000, 4000], [0, 0], [[2000, 5000]]),
        ([30, 20, 1, 63, 3000, 40], [0, 0, 1, 1, 2, 2], [[25, 25], [9, 55], [1000, 2040]]),
    ],
)
def test_each_cell_is_hypergeometric(counts, stratum, sizes):
    counts, stratum, sizes = np.array(counts), np.array(stratum), np.array(sizes)
    groups = sizes.shape[1]
    stream = StratifiedPermutations(counts, stratum, sizes).sums(
        np.eye(len(counts)), np.eye(groups)
    )
    tables = stream.draw(np.random.default_rng(2), 20_000).reshape(groups, len(counts), -1)
    for h, row in enumerate(sizes):
        assert (tables[:, stratum == h].sum(axis=1) == row[:, None]).all()
    for group, pattern in np.ndindex(tables.shape[:2]):
        row = sizes[stratum[pattern]]
        law = stats.hypergeom(row.sum(), counts[pattern], row[group])
        values, times = np.unique(tables[group, pattern], return_counts=True)
        distance = np.abs(np.cumsum(times) / 20_000 - law.cdf(values)).max()
        assert distance < stats.kstwo.isf(1e-4, 20_000)


@pytest.mark.parametrize("contrasts", [[[0, 1, 2.5]], [[1, 0, 0], [0, -1, 1]]])
def test_listing_and_sampling_match_brute_force(contrasts):
    counts, stratum = np.array([2, 1, 1, 1, 2, 1, 1]), np.array([0, 0, 0, 1, 1, 2, 2])
    sizes, contrasts = np.array([[2, 1, 1], [0, 2, 1], [1, 0, 1]]), np.array(contrasts, dtype=float)
    rows = np.array([[0, 0.2], [1, -0.4], [1, 0.6], [0, 0.25], [1, 0.75], [2, 0], [0, 1 / 3]])

    def law(sums, weights):
        found = Counter()
        for value, weight in zip(np.round(sums, 7).tolist(), weights / weights.sum()):
            found[tuple(value)] += weight
        return dict(found)

    subjects = np.repeat(rows, counts, axis=0)
    sums = np.array(
        [(contrasts[:, assign] @ subjects).ravel() for assign in every_assignment(sizes)]
    )
    expected = law(sums, np.ones(len(sums)))
    deals, width = StratifiedPermutations(counts, stratum, sizes), sums.shape[1]
    plan = deals.enumeration(lambda: np.einsum("cg,uf->gucf", contrasts, rows), width, 1e6, None)
    total = [part.values for part in plan.build()], [part.log_weights for part in plan.build()]
    listed = (total[0][0][:, None] + total[0][1]).reshape(-1, width)
    assert law(listed, np.exp(np.add.outer(*total[1])).ravel()) == pytest.approx(expected)
    assert np.exp(plan.log_arrangements) == pytest.approx(len(sums))
    drawn = law(deals.sums(rows, contrasts).draw(np.random.default_rng(3), 9999).T, np.ones(9999))
    assert drawn.keys() == expected.keys()
    observed = 9999 * np.array([[drawn[key], expected[key]] for key in expected])
    assert stats.chisquare(*observed.T).pvalue > 1e-3
