"""Risk sets, their conditional distribution and discrete Holm, against brute force."""

import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from catshift.engine.effects.hazards import HazardScore
from catshift.engine.effects.tallies import Observations
from catshift.engine.multiplicity.multipliers import discrete_holm, holm
from catshift.engine.times.conditional import term_tests, whole_scores
from catshift.engine.times.risk_sets import RiskSets, risk_sets

# Group, stratum, last day, subjects; and for two terms the onset, with 0 for not examined.
ROWS = st.lists(
    st.tuples(*(st.integers(a, b) for a, b in [(0, 2), (0, 1), (1, 4), (1, 2), (0, 6), (0, 6)])),
    min_size=1,
    max_size=7,
)


def observed(rows):
    group, stratum, last, counts, *onsets = np.array(rows).T
    onset = np.column_stack(onsets)
    had = (onset > 0) & (onset <= last[:, None])
    return Observations(
        codes=np.where(onset == 0, -1, had).astype(np.int16)[:, None],
        counts=counts,
        group=group,
        n_groups=3,
        stratum=stratum,
        last_day=last.astype(float),
        onset=np.where(had, onset, np.inf),
    )


def by_hand(rows, term, scores):
    """The observed sum of scores, and its distribution over every choice of every day's events."""
    subjects = [row for row in rows for _ in range(row[3]) if row[4 + term]]
    total, chances = 0, {0: 1.0}
    for stratum, day in itertools.product((0, 1), range(1, 5)):
        at_risk = [x for x in subjects if x[1] == stratum and min(x[2], x[4 + term]) >= day]
        events = [scores[x[0]] for x in at_risk if x[4 + term] == day]
        choices = list(itertools.combinations([scores[x[0]] for x in at_risk], len(events)))
        total, before, chances = total + sum(events), chances, Counter()
        for (so_far, chance), choice in itertools.product(before.items(), choices):
            chances[so_far + sum(choice)] += chance / len(choices)
    return total, chances


@settings(max_examples=150)
@given(ROWS, st.sampled_from([(0, 1, 2), (0, 2, 3), (5, 0, 1), (0, 0, 1)]), st.integers(-1, 1))
def test_the_conditional_distribution(rows, scores, sign):
    tests = term_tests(risk_sets(observed(rows)), np.array(scores, dtype=float), sign)
    for term in (0, 1):
        total, chances = by_hand(rows, term, scores)
        mean = sum(x * chance for x, chance in chances.items())
        variance = sum((x - mean) ** 2 * chance for x, chance in chances.items())
        extremity = {x: sign * (x - mean) if sign else abs(x - mean) for x in chances}
        pvalue = {
            x: sum(chances[y] for y in chances if extremity[y] > extremity[x] - 1e-9)
            for x in chances
        }
        found = tests.observed[term], tests.expected[term], tests.variance[term]
        assert found == approx((total, mean, variance), abs=1e-9)
        assert tests.pvalues[term] == approx(pvalue[total])
        attainable = sorted(pvalue.values(), reverse=True)
        assert tests.attainable[term].tolist() == approx(attainable)


@given(ROWS)
def test_a_hazard_ratio_lies_in_its_interval_and_turns_with_the_groups(rows):
    sets = risk_sets(observed(rows))
    up, down = (HazardScore(sets.of_groups(x), np.array([0.0, 1.0])) for x in ((0, 2), (2, 0)))
    estimate, (low, high) = up.estimate(), up.interval(1.96)
    assert (low < high).all() and not ((estimate < low) | (estimate > high)).any()
    assert -down.estimate() == approx(estimate, abs=1e-6, nan_ok=True)
    assert -np.array(down.interval(1.96)) == approx(np.array([high, low]), abs=1e-6)


def one_set(at_risk, events):
    zero = np.zeros(1, dtype=np.int64)
    return RiskSets(1, zero, zero, np.array([at_risk], float), np.array([events], float))


@pytest.mark.parametrize("table", [(500, 400, 20, 200), (10**9, 30, 10**6, 2), (50, 50, 48, 50)])
def test_one_set_of_two_groups_is_hypergeometric(table):
    n0, n1, x0, x1 = table
    tests = term_tests(one_set([n0, n1], [x0, x1]), np.array([0.0, 1.0]), 1)
    assert tests.pvalues[0] == approx(stats.hypergeom.sf(x1 - 1, n0 + n1, x0 + x1, n1), rel=1e-5)


def test_very_many_events_take_the_normal_limit():
    tests = term_tests(one_set([10**9] * 3, [10**8, 10**8, 10**8 + 30_000]), np.arange(3.0), 0)
    assert tests.attainable == [None] and tests.pvalues[0] == approx(0.02535, abs=1e-4)


@pytest.mark.parametrize(
    ("scores", "whole", "rounded"),
    [
        ((0, 54, 81), [0, 2, 3], False),
        ((0.3, 0.1, 0.2), [2, 0, 1], False),
        ((0, 37, 75, 150), [0, 37, 75, 150], False),
        ((0, 1, np.pi), [0, 64, 200], True),
        ((0, 0.1, 10, 1000), [0, 0, 2, 200], True),
    ],
)
def test_scores_are_rounded_only_where_they_must_be(scores, whole, rounded):
    found, was_rounded = whole_scores(np.array(scores, dtype=float))
    assert was_rounded == rounded
    assert found / found.max() == approx(np.array(whole) / max(whole), abs=0.003 * rounded + 1e-12)


def test_discrete_holm_counts_only_what_each_row_can_attain():
    supports = [np.array([1, 0.3, 0.01]), np.array([1, 0.5]), np.array([1, 0.2, 0.004]), None]
    adjusted = discrete_holm(np.array([0.01, 0.5, 0.2, 0.25]), supports)
    assert adjusted == approx([0.01 + 0.004 + 0.01, 0.5, 0.2 + 0.2, 0.4])
    pvalues = np.array([0.03, 0.2, 0.001, 0.03])
    assert discrete_holm(pvalues, [None] * 4) == approx(holm(pvalues))
