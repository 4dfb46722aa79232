"""The closed forms for an endpoint with two values, against the enumeration of its tables."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from catshift.engine.designs.binary import DiscordantPairs, EventMargins
from catshift.engine.designs.design import TermDesign
from catshift.engine.designs.strata import Stratified
from catshift.engine.designs.units import Units, basis_for
from catshift.engine.features import Features
from catshift.engine.multiplicity.row_distributions import _distribution


def units_of(table, basis):
    """From counts [stratum, group, level], whose last level is a gap."""
    stratum, group, level = table.nonzero()
    codes = np.where(level == 2, -1, level).astype(np.int16)[:, None]
    features = Features([np.array([[3.0], [5.5]])], [0])
    return Units(codes, table[table > 0], group, stratum, features, basis)


@given(st.integers(0, 10**6), st.sampled_from(["two", "groups", "every", "trend"]), st.booleans())
def test_events_in_groups_have_the_enumerated_distribution(seed, kind, conditional):
    rng = np.random.default_rng(seed)
    strata, groups = (rng.integers(1, 5), 2) if kind == "two" else (1, rng.integers(3, 5))
    table = rng.integers(0, 5, (strata, groups, 3)) * (rng.random((strata, groups, 3)) < 0.7)
    table[0, :2, 0] += 1
    basis = basis_for(
        groups, rng.random(groups) if kind == "trend" else None, every=kind == "every"
    )
    sign = rng.integers(-1, 2) if len(basis) == 1 else 0
    units, form = units_of(table, basis), ("sum" if sign else "quadratic", sign, 0.0, np.inf)
    design = TermDesign(
        (seed, kind, conditional), lambda: Stratified(units.of_term(0), conditional=conditional)
    )
    expected = _distribution(design, *form)
    found = _distribution(EventMargins.of(units, 0, conditional=conditional), *form)
    assert found.least == pytest.approx(expected.least, abs=1e-9)
    assert found.log_tails == pytest.approx(expected.log_tails, abs=1e-9)


def test_the_far_tail_of_large_strata_does_not_underflow():
    table = np.array([[[700, 0, 0], [0, 700, 0]], [[300, 0, 0], [0, 300, 0]]])
    margins = EventMargins.of(units_of(table, basis_for(2)), 0, conditional=True)
    found = _distribution(margins, "sum", 1, 0.0, np.inf)
    extreme = sum(stats.hypergeom.logpmf(n, 2 * n, n, n) for n in (700, 300))
    assert found.log_tails[-1] == pytest.approx(extreme)
    total = np.convolve(*(stats.hypergeom.pmf(range(n + 1), 2 * n, n, n) for n in (700, 300)))
    assert np.exp(found.log_tails[:600]) == pytest.approx(1 - total.cumsum()[:600] + total[:600])


@pytest.mark.parametrize("count", [0, 1, 7, 40])
def test_discordant_pairs_give_the_sign_test(count):
    found = _distribution(DiscordantPairs(count), "quadratic", 0, 0.0, np.inf)
    for rises in range(count + 1):
        mcnemar = (2 * rises - count) ** 2 / max(count, 1)
        expected = stats.binomtest(rises, count).pvalue if count else 1.0
        assert np.exp(found.log_pvalue(mcnemar)) == pytest.approx(expected)
