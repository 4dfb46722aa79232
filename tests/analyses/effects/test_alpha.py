"""The level of the verdicts, and its agreement with the intervals."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import catshift as cs
from catshift.report.compose.composition import compose
from release import record

TRIAL = cs.from_group_table([[30, 170], [37, 163]])
MARGIN = {"null_difference": -0.1, "alternative": "greater"}


def verdict(result):
    return compose(result).summary[0]


def test_no_claim_of_non_inferiority_above_an_interval_that_crosses_the_margin():
    result = cs.groups_test(TRIAL, **MARGIN)
    assert result.alpha == 0.025 < result.pvalue < 0.05
    assert round(result.interval[0], 3) == -0.109
    assert "does not establish non-inferiority" in verdict(result)
    assert "2.5%: not significant" in str(result)
    assert not compose(result).tables[0].flagged


def test_a_level_that_was_asked_for_is_set_beside_the_interval():
    result = cs.groups_test(TRIAL, alpha=0.05, **MARGIN)
    assert "evidence of non-inferiority" in verdict(result)
    assert "95% interval is stricter" in verdict(result)
    assert compose(result).tables[0].flagged == {0}
    assert "95% interval is less strict" in verdict(cs.groups_test(TRIAL, alpha=0.01))


def test_any_other_one_sided_verdict_says_that_the_interval_is_stricter():
    result = cs.mcnemar([[20, 10], [3, 30]], alternative="greater")
    assert result.alpha == 0.05 and result.interval[0] < 0 and result.pvalue < 0.05
    assert "interval is stricter" in verdict(result) and "interval is stricter" in str(result)
    assert "stricter" not in verdict(cs.mcnemar([[20, 10], [3, 30]]))


def pairs(counts):
    """From the counts of 00, 01, 10, 11, and then of 0-, 1-, -0 and -1."""
    cells = [(0, 0), (0, 1), (1, 0), (1, 1), (0, None), (1, None), (None, 0), (None, 1)]
    frame = pd.DataFrame(np.repeat(np.array(cells[: len(counts)], dtype=float), counts, axis=0))
    return cs.from_wide(frame.set_axis(["pre", "post"], axis=1), conditions=["pre", "post"])


DESIGNS = {
    "pairs": lambda x: (cs.paired_test, pairs(x[:4])),
    "groups": lambda x: (cs.groups_test, cs.from_group_table(x[:4].reshape(2, 2))),
    "strata": lambda x: (cs.groups_test, cs.from_group_table(x.reshape(2, 2, 2))),
    "incomplete": lambda x: (cs.incomplete_test, pairs(x)),
}


@pytest.mark.parametrize("design", DESIGNS)
@settings(max_examples=40, deadline=None)
@given(
    counts=st.lists(st.integers(0, 40), min_size=8, max_size=8),
    alternative=st.sampled_from(["greater", "less"]),
    confidence=st.sampled_from([0.8, 0.9, 0.95]),
    inside=st.sampled_from([-0.1, -0.002, 0.002, 0.1]),
)
def test_the_claim_and_the_interval_agree(design, counts, alternative, confidence, inside):
    test, data = DESIGNS[design](np.add(counts, [1, 0, 0, 1, 1, 0, 0, 1]))
    options = {"alternative": alternative, "confidence": confidence}
    low, high = test(data, null_difference=0.0, **options).interval
    limit = low if alternative == "greater" else high
    margin = float(np.clip(limit + inside, -0.99, 0.99))
    result = test(data, null_difference=margin, **options)
    low, high = result.interval
    clears = low > margin if alternative == "greater" else high < margin
    assert ("give evidence of" in verdict(result)) == clears


def test_a_test_that_the_interval_does_not_invert_says_where_they_disagree():
    data = pairs([10, 6, 1, 10, 2, 2, 2, 2])
    low = cs.incomplete_test(data, **MARGIN).interval[0]
    options = {"null_difference": low + 0.002, "alternative": "greater"}
    wald = cs.incomplete_test(data, statistic="wald", **options)
    assert wald.pvalue < wald.alpha
    assert any("does not clear the margin" in note for note in wald.notes)
    assert not any("the margin" in note for note in cs.incomplete_test(data, **options).notes)


@pytest.mark.parametrize(
    ("test", "data"),
    [
        (cs.paired_test, pairs([5, 4, 3, 2])),
        (cs.incomplete_test, pairs([50, 40, 30, 20])),
        (cs.common_shift, pairs([5, 4, 3, 2])),
        (cs.mcnemar, pairs([5, 4, 3, 2])),
        (cs.bowker, pairs([5, 4, 3, 2])),
        (cs.groups_test, TRIAL),
        (cs.trend_test, TRIAL),
        (cs.cochran_armitage, TRIAL),
    ],
)
def test_tests_take_alpha_and_record_it(test, data):
    assert test(data, confidence=0.9).alpha == 0.1
    assert test(data, alpha=0.01).to_dict()["alpha"] == 0.01
    with pytest.raises(cs.InputError, match="between 0 and 1"):
        test(data, alpha=5)


def test_the_flag(run_json, tmp_path):
    file = tmp_path / "pairs.csv"
    file.write_text("pre,post\n0,1\n0,1\n1,1\n0,0\n")
    assert run_json("paired", file, "--wide", "pre,post", "--alpha", "0.2")["alpha"] == 0.2


def test_strata_are_left_out_of_the_common_difference_at_alpha():
    cells = [(0, 0), (0, 1), (1, 0), (1, 1)]
    tables = {"a": [50, 30, 30, 50], "b": [50, 30, 30, 50], "c": [50, 55, 15, 50]}
    rows = [(k, *x) for k, counts in tables.items() for x in np.repeat(cells, counts, axis=0)]
    frame = pd.DataFrame(rows, columns=["site", "pre", "post"])
    data = cs.from_wide(frame, conditions=["pre", "post"], strata="site")
    for alpha, left_out in [(0.05, True), (1e-6, False)]:
        notes = cs.incomplete_test(data, method="asymptotic", alpha=alpha).notes
        assert any("Having been rejected" in note for note in notes) == left_out


@pytest.mark.parametrize("version", ["0.1.0", "0.2.0"])
@pytest.mark.parametrize(("alternative", "alpha"), [("two-sided", 0.05), ("greater", 0.025)])
def test_a_saved_result_gets_the_level_by_the_same_rule(version, alternative, alpha, tmp_path):
    lines = (record.HERE / version / "results.jsonl").read_text(encoding="utf-8").splitlines()
    saved = next(x["saved"] for x in map(json.loads, lines) if x["name"] == "margin")
    (tmp_path / "old.json").write_text(json.dumps(saved | {"alternative": alternative}))
    assert cs.load(tmp_path / "old.json").alpha == alpha
