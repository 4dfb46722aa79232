"""Data that look like another design get a warning, and ordinary data get none."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import catshift as cs
from catshift.notes import kind_of

CASES = Path(__file__).parent.parent / "cases"
ROW = np.arange(48)
ARMS = pd.DataFrame({"arm": ROW // 24, "y": ROW % 3 // 2})
PAIRS = pd.DataFrame({"pain_pre": ROW % 3, "pain_post": ROW % 2})


def warnings(data):
    return " ".join(note for note in data.notes if kind_of(note) == "design")


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"PatientID": ROW // 4}, "there are 12 subjects"),
        ({"id": ROW // 4 % 6, "centre": ROW // 24}, "subject=['centre', 'id']"),
        ({"id": ROW % 24}, "If the same subjects are in several groups"),
        ({"dam": ROW // 6}, "cluster=['dam']"),
        ({"class": ROW // 6}, "cluster=['class']"),
        ({"clinic": ROW // 6}, "cluster=['clinic']"),
        ({"site": (ROW + 3) // 24 % 2}, "strata=['site']"),
        ({"arm": np.where(ROW < 24, "before", "after")}, "Use `paired_test`"),
        ({"id": ROW}, ""),
        ({"id": ROW // 2, "site": ROW % 2}, ""),
        ({"site": ROW % 4}, ""),
        ({"class": ROW % 5}, ""),
        ({"subject": ROW % 3}, ""),
        ({"cage": ROW}, ""),
        ({"study": 1, "age": ROW // 4}, ""),
    ],
)
def test_independent_groups(columns, expected):
    found = warnings(cs.from_groups(ARMS.assign(**columns), group="arm", outcomes="y"))
    assert expected in found if expected else not found


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"pain_fu": ROW % 2}, "'pain_fu' looks like a further condition"),
        ({"patient": ROW // 3}, "cluster=['patient']"),
        ({"school": ROW // 8}, "cluster=['school']"),
        ({"pain_comment": "none", "pain_days": ROW}, ""),
        ({"site": ROW % 4, "sex": ROW % 2, "year": ROW % 3}, ""),
        ({"night_pain_pre": ROW % 2, "night_pain_post": ROW % 3}, ""),
    ],
)
def test_pairs(columns, expected):
    data = cs.from_wide(PAIRS.assign(**columns), conditions=["pre", "post"], outcomes="pain")
    assert expected in warnings(data) if expected else not warnings(data)


def test_a_described_design_gets_no_warning():
    frame = ARMS.assign(litter=ROW // 6, site=(ROW + 3) // 24 % 2)
    assert not warnings(cs.from_groups(frame, group="arm", outcomes="y", cluster="litter"))
    frame = frame.drop(columns="litter")
    assert not warnings(cs.from_groups(frame, group="arm", strata="site"))


@pytest.mark.parametrize("conditions", [["pre", "post"], ["Pre_test", "Post_test"]])
def test_a_visit_left_out(conditions):
    data = cs.from_wide(cs.read(CASES / "three-visits.csv"), conditions=conditions)
    assert "'Six_month_post_test'" in warnings(data)


@pytest.mark.parametrize("condition", ["drug", "period"])
def test_a_crossover_without_its_period(condition):
    frame = {"id": [1, 1, 2, 2], "period": [1, 2] * 2, "drug": list("ABBA"), "y": [0, 1, 1, 1]}
    data = cs.from_long(frame, subject="id", condition=condition, outcomes="y")
    assert "condition='drug' and period='period'" in warnings(data)


def test_a_derived_maximum_against_one_baseline():
    frame = {"id": [1, 2], "visit": "Post-baseline maximum", "y": [1, 2], "base": [0, 1]}
    data = cs.from_long(frame, subject="id", condition="visit", baseline="base")
    assert "by chance alone" in warnings(data)


def test_visits_taken_for_patients(shared):
    data = cs.from_groups(cs.read(shared / "respiratory.csv"), group="treat", outcomes="outcome")
    assert "444 rows" in warnings(data) and "111 subjects" in warnings(data)
