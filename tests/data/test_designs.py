"""Strata, clusters, crossovers, baselines and totals, as the builders describe them."""

import numpy as np
import pandas as pd
import pytest

import catshift as cs
from catshift.data.responses import keep_rows

TRIAL = pd.DataFrame(
    {
        "id": range(8),
        "arm": ["placebo", "drug"] * 4,
        "site": list("aabbaabb"),
        "sex": ["F"] * 4 + ["M", "M", "M", None],
        "y_pre": [0, 0, 1, 1, 0, 1, 0, 0],
        "y_post": [1, 0, 1, 1, 1, 1, 0, 1],
    }
)
LONG = pd.wide_to_long(TRIAL, "y", "id", "visit", sep="_", suffix=r"\w+").reset_index()
CROSSOVER = pd.DataFrame(
    {"id": [1, 1, 2, 2, 3], "period": [1, 2, 1, 2, 2], "drug": list("ABBAA"), "y": [0, 1, 1, 0, 1]}
)
LAB = pd.DataFrame(
    [
        (1, "Baseline", 1, 1),
        (1, "Week 10", 0, 1),
        (1, "Week 2", 3, 1),
        (1, "Week 12", None, 1),
        (2, "Week 2", 1, 0),
        (2, "Week 12", 2, None),
        (3, "Week 2", None, 2),
    ],
    columns=["id", "visit", "grade", "base"],
).assign(test="ALT")
VISITS = {"subject": "id", "condition": "visit"}


def labels(codes, names):
    return [names[code] for code in codes]


@pytest.mark.parametrize(
    "build",
    [
        lambda **by: cs.from_wide(TRIAL, conditions=["pre", "post"], **by),
        lambda **by: cs.from_groups(TRIAL, outcomes="y_post", **by),
        lambda **by: cs.from_long(LONG, **VISITS, **by),
        lambda **by: cs.from_stacked(LONG.assign(q="y"), **VISITS, endpoint="q", value="y", **by),
        lambda **by: cs.from_events(
            {"id": [1], "q": ["y"]}, TRIAL, subject="id", endpoint="q", **by
        ),
        lambda **by: cs.from_frames(
            {"pre": LONG[:8], "post": LONG[8:][["id", "y"]]}, subject="id", outcomes="y", **by
        ),
    ],
)
def test_every_layout_crosses_strata_and_keeps_clusters(build):
    data = build(group="arm", strata=["site", "sex"], cluster="id")
    expected = ["a / F", "a / F", "b / F", "b / F", "a / M", "a / M", "b / M"]
    assert labels(data.stratum, data.strata) == expected
    assert labels(data.cluster, data.clusters) == list("0123456")
    assert labels(data.group, data.groups) == list(TRIAL["arm"][:7])
    assert any("with no stratum in column 'sex'" in note for note in data.notes)


def test_an_array_takes_a_value_per_subject():
    data = cs.from_array(
        [[0, 1], [1, 1], [0, 0]],
        conditions=["A", "B"],
        strata=["x", None, "y"],
        cluster=[7, 8, 9],
        sequence=["B", "A", "A"],
    )
    assert (data.strata, data.clusters, data.sequence.tolist()) == (("x", "y"), ("7", "9"), [1, 0])


def test_litters_numbered_within_each_dose_are_named_by_both_columns():
    frame = {"dose": [0, 0, 5, 5], "litter": [1, 2, 1, 2], "ill": [0, 1, 2, 3], "n": [4] * 4}
    data = cs.from_totals(frame, cases="ill", total="n", group="dose", cluster=["dose", "litter"])
    assert data.clusters == ("0 / 1", "0 / 2", "5 / 1", "5 / 2")
    assert np.bincount(data.cluster, data.counts * data.codes[:, 0, 0]).tolist() == [0, 1, 2, 3]
    assert np.bincount(data.cluster, data.counts).tolist() == [4] * 4
    with pytest.raises(cs.InputError, match=r"2 rows for dose='0'.*`cluster`.*`strata`"):
        cs.from_totals(frame, cases="ill", total="n", group="dose")
    with pytest.raises(cs.InputError, match="more cases than subjects"):
        cs.from_totals(frame, cases="n", total="ill", group="dose", strata="litter")


def test_stratified_tables_as_an_array_or_a_frame():
    counts = np.array([[[5, 1], [3, 4]], [[2, 2], [1, 6]]])
    frame = pd.DataFrame(counts.reshape(4, 2), columns=["no", "yes"])
    frame.insert(0, "arm", ["placebo", "drug"] * 2)
    for data in (
        cs.from_group_table(counts, groups=["placebo", "drug"], strata=["a", "b"]),
        cs.from_group_table(frame.assign(site=list("aabb")), strata="site"),
    ):
        found = np.zeros_like(counts)
        np.add.at(found, (data.stratum, data.group, data.codes[:, 0, 0]), data.counts)
        assert (data.groups, data.strata) == (("placebo", "drug"), ("a", "b"))
        assert found.tolist() == counts.tolist()


def test_a_row_of_cells_is_a_cluster_or_a_stratum():
    frame = {"site": ["a", "b"], "w": [1, 2], "x": [3, 4], "y": [5, 6], "z": [7, 8]}
    data = cs.from_cells(frame, cells=list("wxyz"), strata="site")
    assert data.group is None and np.bincount(data.stratum, data.counts).tolist() == [16, 20]


def test_a_crossover_is_indexed_by_treatment_and_knows_which_came_first():
    data = cs.from_long(CROSSOVER, subject="id", condition="drug", period="period")
    assert data.endpoints == ("y",)
    assert data.codes[:, :, 0].tolist() == [[0, 1], [0, 1], [1, -1]]
    assert data.sequence.tolist() == [0, 1, 1]
    assert keep_rows(data, np.array([True, False, True])).sequence.tolist() == [0, 1]


@pytest.mark.parametrize(
    "order", [["placebo", "Drug"], ["PD", "DP"], ["placebo-drug", "drug then placebo"]]
)
def test_a_wide_crossover_names_the_first_condition(order):
    frame = {"placebo": [0, 1], "drug": [1, 1], "order": order}
    data = cs.from_wide(frame, conditions=["placebo", "drug"], sequence="order")
    assert data.sequence.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"period": [1, 2, 1, 2, 3]}, "two periods .* has 3"),
        ({"period": [1, 1, 1, 2, 2]}, "two conditions in one period for id='1'"),
        ({"drug": list("AABAA")}, "one condition in both periods for id='1'"),
        ({"drug": list("ABBAC")}, "two conditions, but the data have 3"),
        ({"period": [1, 2, 1, 2, None]}, "empty in 1 row"),
    ],
)
def test_what_is_no_ab_ba_crossover_is_refused(change, message):
    with pytest.raises(cs.InputError, match=message):
        cs.from_long(CROSSOVER.assign(**change), subject="id", condition="drug", period="period")


@pytest.mark.parametrize("order", [[1, 2], ["ABA", "BAB"]])
def test_a_sequence_that_names_no_first_condition_is_refused(order):
    with pytest.raises(cs.InputError, match="which of 'A', 'B' was given first"):
        cs.from_wide({"A": [0, 1], "B": [1, 1], "s": order}, conditions=["A", "B"], sequence="s")


@pytest.mark.parametrize(
    ("collapse", "expected"),
    [
        (None, [[1, 3, 0, -1], [0, 1, -1, 2], [2, -1, -1, -1]]),
        ("highest", [[1, 3], [0, 2], [2, -1]]),
        ("lowest", [[1, 0], [0, 1], [2, -1]]),
        ("last", [[1, 0], [0, 2], [2, -1]]),
    ],
)
def test_a_baseline_column_comes_first_and_later_visits_collapse(collapse, expected):
    settings = {**VISITS, "baseline": "base", "collapse": collapse}
    for data in (
        cs.from_stacked(LAB, endpoint="test", value="grade", **settings),
        cs.from_long(LAB, outcomes="grade", **settings),
    ):
        assert data.codes[:, :, 0].tolist() == expected
        assert (data.conditions[0], data.collapsed) == ("baseline", collapse)


def test_a_baseline_that_varies_and_an_order_that_is_unknown_are_refused():
    with pytest.raises(cs.InputError, match="must be the same on all rows"):
        cs.from_long(LAB.assign(base=range(7)), **VISITS, outcomes="grade", baseline="base")
    colours = {"t1": ["red", "blue"], "t2": ["green", "red"], "t3": ["red", "red"]}
    with pytest.raises(cs.InputError, match="order of the levels"):
        cs.from_wide(colours, conditions=list(colours), collapse="highest")
    early = {"screening": [0, 1], "baseline": [1, 1], "week 1": [0, 0]}
    with pytest.raises(cs.InputError, match="would count 'baseline' among the visits after"):
        cs.from_wide(early, conditions=list(early), collapse="highest")


def test_the_worst_laboratory_grade_is_the_one_that_the_file_derives(shared):
    layout = {"subject": "USUBJID", "group": "TRT01A", "endpoint": "PARAMCD", "outcomes": "CK"}
    layout |= {"value": "ATOXGRH", "baseline": "BTOXGRH", "condition": "AVISIT"}
    frame = cs.read(shared / "cdisc/adlb.csv.gz")
    for choice in (
        {"conditions": "POST-BASELINE MAXIMUM"},
        {"collapse": "highest", "where": ["ONTRTFL=Y"]},
    ):
        data = cs.from_stacked(frame, **layout, **choice)
        before, after = data.codes[data.group == 0, :, 0].T
        assert (data.n, np.bincount(after[before == 0]).tolist()) == (230, [63, 11, 3, 2])
