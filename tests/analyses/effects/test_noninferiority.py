"""Tests against a margin."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import catshift as cs

GROUPS = cs.from_group_table([[65, 12], [118, 36]])
PAIRS = cs.from_table([[5, 15], [6, 20]])
LOWER = {"null_difference": -0.1, "alternative": "greater"}


@pytest.mark.parametrize(
    ("test", "data", "margin", "z"),
    [(cs.groups_test, GROUPS, -0.036, 1.958925), (cs.paired_test, PAIRS, -0.05, 2.43564)],
)
def test_the_score_test_at_the_margin(test, data, margin, z):
    result = test(data, null_difference=margin, alternative="greater")
    assert result.statistic == approx(z, abs=5e-6)
    assert (result.pvalue, result.method, result.df) == (
        approx(stats.norm.sf(z), 1e-4),
        "asymptotic",
        None,
    )
    opposite = test(data, null_difference=margin, alternative="less", statistic="score")
    assert opposite.pvalue == approx(1 - result.pvalue)


@pytest.mark.parametrize("table", [[[30, 0], [0, 20]], [[5, 15], [6, 20]], [[9, 0], [14, 0]]])
@pytest.mark.parametrize("paired", [True, False])
def test_the_interval_ends_where_the_one_sided_p_is_half_alpha(table, paired):
    test, data = (
        (cs.paired_test, cs.from_table(table))
        if paired
        else (cs.groups_test, cs.from_group_table(table))
    )
    for end, side in zip(test(data).interval, ("greater", "less")):
        if abs(end) < 1 - 1e-9:
            assert test(data, null_difference=end, alternative=side).pvalue == approx(0.025, 1e-5)


def three_endpoints(events):
    y = np.r_[np.arange(200)[:, None] < [100] * 3, np.arange(200)[:, None] < events]
    return cs.from_array(y.astype(int), group=np.repeat(["old", "new"], 200), groups=["old", "new"])


def test_every_endpoint_must_pass():
    result = cs.groups_test(three_endpoints([120, 85, 110]), **LOWER)
    raw = result.details["pvalue"]
    assert result.pvalue == raw[1] > 0.05 and result.adjust == "holm"
    assert result.details["adjusted_pvalue"][0] == approx(3 * raw[0])
    passed = cs.groups_test(three_endpoints([97, 97, 97]), alpha=0.05, **LOWER)
    assert passed.pvalue < 0.05 and (passed.details["adjusted_pvalue"] < 0.05).all()
    assert cs.groups_test(three_endpoints([97, 97, 97]), **LOWER).adjust == "holm"  # at 2.5%


def test_every_part_of_a_report_speaks_of_the_margin(tmp_path):
    result = cs.groups_test(three_endpoints([120, 100, 110]), **LOWER)
    assert "non-inferiority at a margin of -0.1" in result.about.title
    assert "each of 3 endpoints, new minus old, above -0.1" in result.about.question
    result.save(tmp_path / "report.md")
    text = " ".join((tmp_path / "report.md").read_text(encoding="utf-8").split())
    assert "evidence of non-inferiority" in text and "is at or below -0.1" in text
    assert "significantly above the margin" in text
    assert "for an increase" not in text and "includes 0 although" not in text


def test_a_margin_on_the_wrong_side_is_called_superiority():
    result = cs.groups_test(GROUPS, null_difference=0.1, alternative="greater")
    assert "superiority" in result.about.title
    assert any("For non-inferiority pass null_difference=-0.1" in note for note in result.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alternative": "two-sided"}, "one-sided"),
        ({"method": "exact"}, "large-sample"),
        ({"method": "permutation"}, "large-sample"),
        ({"statistic": "wald"}, "Leave `statistic`"),
        ({"effect": "ratio"}, "Leave `effect`"),
        ({"adjust": "stepdown"}, "Leave `adjust`"),
        ({"null_difference": -10}, "between -1 and 1"),
    ],
)
def test_options_that_do_not_go_with_a_margin(options, message):
    for test, data in ((cs.groups_test, GROUPS), (cs.paired_test, PAIRS)):
        with pytest.raises(cs.InputError, match=message):
            test(data, **LOWER | options)


def test_data_that_do_not_go_with_a_margin():
    graded = cs.from_group_table([[5, 3, 2], [2, 4, 6]])
    with pytest.raises(cs.InputError, match="compares proportions"):
        cs.groups_test(graded, scale="ordinal", **LOWER)
    with pytest.raises(cs.InputError, match="Recode to two levels"):
        cs.groups_test(graded, **LOWER)
    with pytest.raises(cs.InputError, match="two"):
        cs.groups_test(cs.from_group_table([[5, 3], [2, 4], [6, 6]]), **LOWER)
    y = np.arange(16).reshape(8, 2, 1) % 3 % 2
    with pytest.raises(cs.InputError, match="cluster"):
        cs.paired_test(cs.from_array(y, cluster=np.arange(8) // 2), **LOWER)
