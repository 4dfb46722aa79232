"""Kernels on lanes against plain matrix arithmetic."""

import numpy as np
import pytest
from scipy import linalg

from catshift.engine import lanes
from catshift.engine.lanes import LANES
from catshift.engine.resampling.bits import BitPlanes, random_words
from catshift.engine.statistics.correlations import rescaled_sandwich
from catshift.engine.statistics.forms import FixedForms, Form


def test_sums_of_chosen_rows_are_a_matrix_product():
    rng = np.random.default_rng(0)
    columns = rng.random(70) < 0.1, rng.integers(-9, 9, 70) / 3, rng.normal(size=70), np.zeros(70)
    rows, counts = np.column_stack(columns), rng.integers(0, 4, 70)
    planes, out = BitPlanes(rows, counts), lanes.empty(4, 21)
    words = random_words(rng, planes.words, 21)
    planes.sums(words, 2.0, np.arange(4.0), out)
    chosen = np.unpackbits(words.T.copy().view(np.uint8), axis=1, bitorder="little")
    expected = 2 * chosen[:, : counts.sum()] @ np.repeat(rows, counts, axis=0) + np.arange(4)
    assert pytest.approx(expected, abs=1e-8) == out.T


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
