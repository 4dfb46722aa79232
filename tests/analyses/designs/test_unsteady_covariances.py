"""Unequal groups whose own covariance is hard to estimate, or is spread over unlike strata."""

import numpy as np
import pandas as pd
import pytest

import catshift as cs

QUICK = {"n_resamples": 1999, "rng": 1, "comparisons": "none"}
NARROW, WIDE = np.array([3, 17, 60, 17, 3]), np.array([30, 15, 10, 15, 30])  # of one mean
RAISED = np.array([26, 15, 10, 15, 34])


def graded(clustered):
    """A grade, and whether there was any, in 20 units against 10 that fare worse."""
    rng = np.random.default_rng(3)
    unit = np.arange(30).repeat(rng.integers(4, 12, 30))
    worse, usual = (rng.choice(3, len(unit), p=p) for p in ([0.4, 0.3, 0.3], [0.55, 0.3, 0.15]))
    grade = np.where(unit < 10, worse, usual)
    frame = pd.DataFrame({"arm": unit < 10, "grade": grade, "any": grade > 0})
    return frame.assign(unit=unit) if clustered else frame


@pytest.mark.parametrize("cluster", [None, "unit"])
def test_a_derived_endpoint_hides_nothing_in_either_order(cluster):
    first, second = (
        cs.groups_test(
            cs.from_groups(graded(cluster), group="arm", cluster=cluster, outcomes=order), **QUICK
        )
        for order in (["grade", "any"], ["any", "grade"])
    )
    assert first.statistic == pytest.approx(second.statistic)
    assert max(first.pvalue, second.pvalue) < 0.01


def test_robust_by_name_is_cautioned_there():
    data = cs.from_groups(graded(False), group="arm")
    result = cs.groups_test(data, statistic="robust", **QUICK)
    assert any("own correlations are unsteady" in note for note in result.notes)


def test_two_discordant_subjects_make_no_overwhelming_evidence():
    rng = np.random.default_rng(46)
    grade = rng.choice(3, 1500, p=[0.5, 0.3, 0.2])
    flag = grade > 0
    flag[rng.choice(1500, 2)] ^= True
    frame = pd.DataFrame({"arm": np.arange(1500) < 300, "grade": grade, "flag": flag})
    data = cs.from_groups(frame.assign(site=rng.integers(2, size=1500)), group="arm", strata="site")
    result = cs.groups_test(data, **{**QUICK, "n_resamples": 19_999})
    assert result.method == "permutation"
    assert result.pvalue > result.details["pvalue"].min() / 10


def test_a_group_of_two_does_not_hide_a_clear_effect_in_another():
    rng, group = np.random.default_rng(0), np.repeat([0, 1, 2], [100, 30, 2])
    codes = rng.integers(3, size=(132, 1, 3))
    codes[100:124, 0, 0] = 2
    data = cs.from_array(codes, group=group, strata=np.arange(132) % 2)
    assert cs.groups_test(data, **QUICK).pvalue < 0.005


@pytest.mark.parametrize(
    "tables",
    [
        [[4 * NARROW, RAISED], [WIDE // 5, 10 * WIDE]],  # the second stratum weighs little
        [[4 * NARROW, RAISED], [WIDE, 4 * NARROW]],  # the strata lean opposite ways
    ],
)
def test_unlike_strata_agree_with_welch_within_strata(tables):
    tables, scores = np.array(tables), np.arange(5)
    n = tables.sum(axis=2)
    mean = tables @ scores / n
    variance = tables @ scores**2 / n - mean**2
    weight = n.prod(axis=1) / n.sum(axis=1)
    welch = (weight @ (mean[:, 1] - mean[:, 0])) ** 2 / (weight**2 @ (variance / n).sum(axis=1))
    result = cs.groups_test(cs.from_group_table(tables.tolist()), scale="ordinal", **QUICK)
    assert result.statistic == pytest.approx(welch, rel=0.05)


def test_two_large_clusters_prove_nothing_against_many_individuals():
    frame = pd.DataFrame(
        {
            "arm": ["alone"] * 1000 + ["together"] * 2,
            "cases": [1] * 300 + [0] * 700 + [40, 42],
            "total": [1] * 1000 + [100, 100],
        }
    )
    data = cs.from_totals(
        frame.reset_index(), cases="cases", total="total", group="arm", cluster="index"
    )
    result = cs.groups_test(data)
    assert result.pvalue > 0.05 and result.interval[0] < 0


def test_a_tiny_p_value_from_six_clusters_is_cautioned():
    arm = ["alone"] * 80 + ["together"] * 6
    cases, total = [1] * 24 + [0] * 56 + [7, 8, 6, 9, 7, 7], [1] * 80 + [12] * 6
    frame = pd.DataFrame({"arm": arm, "cases": cases, "total": total}).reset_index()
    data = cs.from_totals(frame, cases="cases", total="total", group="arm", cluster="index")
    result = cs.groups_test(data)
    assert result.pvalue < 0.01
    assert any("overstates the evidence" in note for note in result.notes)
