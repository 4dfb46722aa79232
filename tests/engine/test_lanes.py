"""Kernels on lanes against plain matrix arithmetic."""

import numpy as np
import pytest
from scipy import linalg

from catshift.engine import lanes
from catshift.engine.compiled import kernel
from catshift.engine.lanes import LANES, cast, load, ones_in, root, spread, store, total, where
from catshift.engine.resampling.bits import random_words
from catshift.engine.resampling.subset_sums import BitPlanes
from catshift.engine.statistics.correlations import rescaled_sandwich
from catshift.engine.statistics.forms import FixedForms, Form


def every_operation(reals, words, signed, real_out, word_out):
    x, y, u, k = load(reals, 0, 0), load(reals, 0, LANES), load(words, 0), load(signed, 0)
    same = x
    same += 1  # leaves x alone
    store(x * y - same / y + (2 - x) + reals[0, 1] / y, real_out, 0, 0)
    store(root(x * x) + k + total(y), real_out, 1, 0)
    store(where(x < y, x, 0) + where(x >= 0, y, x) + where(k <= 1, x, y), real_out, 2, 0)
    store(where(root(x) != 1, x, y) + where(k == 1, x, y) + int(total(k > 2)), real_out, 3, 0)
    store(cast(x, np.float32) * y, real_out, 4, 0)
    store((u * u + k - 1) ^ (u << 3 | u >> 61 & spread(words[0])), word_out, 0, 0)
    store(ones_in(u) + ones_in(k) + (k >> 2) + cast(u, np.int32), word_out, 1, 0)


def test_each_operation_means_the_same_in_python_and_compiled():
    rng = np.random.default_rng(3)
    words = rng.integers(0, 2**64, LANES, dtype=np.uint64)
    given = rng.normal(size=(2, LANES)), words, np.arange(LANES) - 5
    plain, compiled = ((np.zeros((5, LANES)), np.zeros((2, LANES), np.uint64)) for _ in range(2))
    with np.errstate(invalid="ignore"):
        every_operation(*given, *plain)
    kernel(every_operation)(*given, *compiled)
    assert plain[0] == pytest.approx(compiled[0], rel=1e-12)
    assert plain[1].tolist() == compiled[1].tolist()


@pytest.mark.parametrize(("most", "size"), [(1, 16), (4, 21), (130, 530)])
def test_sums_of_chosen_rows_are_a_matrix_product(most, size):
    rng = np.random.default_rng(0)
    columns = rng.random(70) < 0.1, rng.integers(-9, 9, 70) / 3, rng.normal(size=70), np.zeros(70)
    rows, counts = np.column_stack(columns), rng.integers(0, most, 70)
    planes, out = BitPlanes(rows, counts), lanes.empty(4, size)
    words = random_words(rng, planes.words, size)
    planes.sums(words, 2.0, np.arange(4.0), out)
    chosen = np.unpackbits(words.T.copy().view(np.uint8), axis=1, bitorder="little")
    expected = 2 * chosen[:, : counts.sum()] @ np.repeat(rows, counts, axis=0) + np.arange(4)
    assert pytest.approx(expected, abs=1e-8) == out.T


@pytest.mark.parametrize("subjects", [7, 8, 247, 248, 249, 255, 256, 2047, 2048, 2049, 4097])
def test_no_count_overflows_when_everyone_is_chosen(subjects):
    planes, out = BitPlanes(np.array([[1.0, -1.0]]), np.array([subjects])), lanes.empty(2, LANES)
    words = np.zeros((planes.words, LANES), dtype=np.uint64)
    words[:, ::2] = 2**64 - 1
    planes.sums(words, 1.0, np.zeros(2), out)
    assert out.tolist() == [[subjects, 0] * 8, [-subjects, 0] * 8]


@pytest.mark.parametrize("blocks", [1, 3])
def test_fixed_forms_are_their_matrices(blocks):
    rng = np.random.default_rng(1)
    x = rng.normal(size=(6, 9)) * (np.arange(9) != 4)
    forms = [Form("quadratic", np.array(part)) for part in ([4], [2], [8, 1, 4], range(9))]
    forms.append(Form("diagonal", np.arange(9), weights=np.arange(9.0) + 1))
    forms += [Form("sum", np.arange(3), -1)] * (blocks == 1)
    fixed, sums = FixedForms(forms, x.T @ x, blocks), rng.normal(size=(9 * blocks, 19))
    assert pytest.approx(np.array([fixed.observed(s) for s in sums.T])) == fixed(sums).T


def test_the_sandwich_is_rescaled_by_symmetric_inverse_roots():
    rng = np.random.default_rng(2)
    y = rng.integers(-1, 2, (2 * LANES, 3, 4, 6)) * (rng.random((2 * LANES, 1, 1, 6)) < 0.9)
    moments, contrasts = np.einsum("bgif,bgih->bgfh", y, y), rng.normal(size=(2, 3))
    totals = moments.transpose(1, 2, 3, 0)[:, np.tri(6, dtype=bool)].astype(float, order="C")
    starts, out = np.array([0, 2, 8, 12]), lanes.empty(78, len(y))
    scratch = lanes.empty(12, 12, LANES), lanes.empty(3, 12, 6, LANES)
    weights = np.einsum("cg,dg,b->cdgb", contrasts, contrasts, np.ones(len(y)), order="C")
    rescaled_sandwich(totals, weights, starts, *scratch, out)
    for products, found in zip(moments, out.T):
        sandwich = sum(np.kron(m, np.outer(c, c)) for m, c in zip(products, contrasts.T))
        laws = [np.linalg.eigh(sandwich[a:b, a:b]) for a, b in ((0, 2), (2, 8), (8, 12))]
        roots = linalg.block_diag(
            *(v * (w > 1e-12) / np.sqrt(np.abs(w) + 1e-99) @ v.T for w, v in laws)
        )
        assert found == pytest.approx((roots @ sandwich @ roots)[np.tril_indices(12)], abs=1e-7)
