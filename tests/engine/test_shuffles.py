"""Shuffles of the conditions against brute force, and forms across resamples against NumPy."""

from collections import Counter
from itertools import permutations, product

import numpy as np
import pytest
from scipy import stats

from catshift.engine.resampling import order_tables
from catshift.engine.resampling.condition_permutations import ConditionPermutations
from catshift.engine.statistics.forms import HUGE, Form
from catshift.engine.statistics.moments import StudentisedForms

NAN = np.nan
DRAWS = 30_001
CASES = {  # values [pattern, condition, feature], counts, and contrasts
    "three": ([[[0, 1], [1, 0], [3, 0]], [[1, 2], [1, 2], [0, 5]]], [1, 2], np.eye(3)[1:]),
    "missed": (
        [[[1], [NAN], [0], [4]], [[NAN], [2], [NAN], [9]], [[0], [0], [1], [0]]],
        [1, 1, 1],
        np.eye(4),
    ),
    "item": ([[[0, 1], [1, NAN], [3, 0]], [[1, 2], [0, 2], [0, 3]]], [1, 1], [[0, 1, 3]]),
    "five": ([[[0], [1], [1], [3], [2]], [[1], [0], [0], [0], [0]]], [1, 1], np.eye(5)[1:]),
    "nine": ([[[1]] + [[0]] * 4 + [[NAN]] * 3 + [[2]]], [1], np.eye(9)[1:]),
    "six": ([[[0], [1], [2], [4], [8], [11]]], [1], np.eye(6)[1:]),
    "real": ([[[0.1, 1], [np.pi, 0], [1, 0]], [[2, 0], [0, 0], [0, 1]]], [1, 1], [[0, 0.3, np.e]]),
}


def prepared(values, counts, contrasts):
    values = np.array(values, dtype=float)
    centred = np.nan_to_num(values - np.nanmean(values, axis=1, keepdims=True))
    return ConditionPermutations(
        centred, ~np.isnan(values), np.array(counts), np.array(contrasts, float)
    )


def moments_by_order(null, pattern, entries):
    """A subject's row and its products `[order, :]`, in every order of its present conditions."""
    slots, found = np.flatnonzero(null.present[pattern]), []
    for order in permutations(slots):
        x = null.centred[pattern].copy()
        x[slots] = x[list(order)]
        row = (null.contrasts @ x).ravel()
        found.append(np.r_[row, row[entries].prod(axis=1)])
    return np.array(found)


def draw(null, sampler):
    entries = np.argwhere(np.tri(null.p))[: 0 if sampler == "sums" else None]
    stream = null.samples(1) if sampler == "samples" else null.stream(studentised=sampler != "sums")
    batch = stream.draw(np.random.default_rng(4), DRAWS)
    return entries, batch.T if sampler == "sums" else np.hstack(batch.moments(entries))


@pytest.fixture(params=["sums", "moments", "tables", "samples"])
def sampler(request, monkeypatch):
    """Moments come from tables wherever those can give them, or else never."""
    monkeypatch.setattr(order_tables, "cost_of_subject", lambda *_: 1e-9)
    if request.param == "moments":
        monkeypatch.setattr(order_tables, "fit", lambda *_: False)
    return request.param


@pytest.mark.parametrize("case", CASES)
def test_every_order_is_equally_likely(case, sampler):
    null = prepared(*CASES[case])
    entries, drawn = draw(null, sampler)
    subjects = np.repeat(np.arange(len(null.counts)), null.counts)
    every = np.sum(list(product(*(moments_by_order(null, i, entries) for i in subjects))), axis=1)
    expected, seen = (Counter(map(tuple, np.round(x, 6).tolist())) for x in (every, drawn))
    assert seen.keys() == expected.keys()
    table = np.array([[seen[key], expected[key] * DRAWS / len(every)] for key in expected])
    assert stats.chisquare(*table.T).pvalue > 1e-3


@pytest.mark.parametrize("sampler", ["sums", "moments", "tables"], indirect=True)
def test_many_subjects_are_shuffled_independently(sampler):
    rng = np.random.default_rng(5)
    values = rng.integers(0, 4, (90, 4, 2)).astype(float)
    values[::3, 1] = values[::4, 3] = NAN
    null = prepared(values, [4000, *rng.integers(1, 60, 89)], np.eye(4)[1:])
    entries, drawn = draw(null, sampler)
    laws = [moments_by_order(null, pattern, entries) for pattern in range(90)]
    mean = null.counts @ np.array([law.mean(axis=0) for law in laws])
    variance = null.counts @ np.array([law.var(axis=0) for law in laws])
    assert np.abs((drawn.mean(axis=0) - mean) / np.sqrt(variance / DRAWS)).max() < 4.5
    assert np.abs(drawn.var(axis=0) / variance - 1).max() < 4.5 * np.sqrt(2 / DRAWS)


@pytest.mark.parametrize("subjects", [3, 25, 1100])
def test_tables_add_up_without_overflow(subjects):
    """Each order only changes the signs of a row, so its squares are fixed."""
    signs = np.random.default_rng(7).choice([-1, 1], (2, 6, 14))
    rows, counts = signs * np.array([40.0, 1.0])[:, None, None], np.array([subjects, 1])
    entries = np.argwhere(np.tri(14))
    totals = order_tables.OrderTables.of(rows, counts, entries)(np.uint64(1), 1030)
    squares = totals[14:][entries[:, 0] == entries[:, 1]]
    assert squares == pytest.approx(np.full((14, 1030), 1600.0 * subjects + 1))


@pytest.mark.parametrize("unbounded", [False, True])
@pytest.mark.parametrize("shrinkage", [0.0, 0.3])
def test_forms_match_the_pseudo_inverse(shrinkage, unbounded):
    rng = np.random.default_rng(6)
    rows = rng.integers(-1, 2, (203, 9, 7)) * (rng.random((203, 9, 7)) < 0.4) / 3
    rows[:20, :, 6] = rows[:20, :, 0] + 1e-4 * rows[:20, :, 6]  # nearly dependent columns
    sums, own, target = rows.sum(axis=1), rows.transpose(0, 2, 1) @ rows, np.eye(7) + 0.5
    sums[-50:] += unbounded
    columns, weights = np.array([3, 0, 6, 2, 5, 1]), np.arange(1.0, 7)
    kinds = [("quadratic", 0, None), ("diagonal", 0, weights), ("sum", -1, None), ("sum", 0, None)]
    forms = [Form(kind, columns, sign, shrinkage, w) for kind, sign, w in kinds]
    evaluate = StudentisedForms(forms, 7, unbounded=unbounded, target=target)
    values, ranks = evaluate(sums, own[:, evaluate.entries[:, 0], evaluate.entries[:, 1]])
    covariances = ((1 - shrinkage) * own + shrinkage * target)[:, columns][:, :, columns]
    for s, m, value, rank in zip(sums[:, columns], covariances, values.T, ranks.T):
        inverse, varies = np.linalg.pinv(m, 1e-13), m.diagonal() > 0
        scale = np.where(varies, 1 / np.sqrt(m.diagonal() + ~varies), 0)
        z = scale @ s / np.sqrt(scale @ m @ scale)
        quadratic = HUGE if np.abs(m @ inverse @ s - s).max() > 1e-4 else s @ inverse @ s
        diagonal = HUGE if s[~varies].any() else weights @ (scale * s) ** 2
        assert value == pytest.approx([quadratic, diagonal, -z, z**2], rel=1e-5, abs=1e-9)
        assert rank.tolist() == [np.linalg.matrix_rank(m, 1e-13), varies.sum(), 1, 1]
