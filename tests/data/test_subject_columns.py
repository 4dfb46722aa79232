"""Covariates, subgroups and pooled groups, from each layout to `Responses`."""

import numpy as np
import pandas as pd
import pytest

import catshift as cs

SUBJECTS = pd.DataFrame(
    {
        "id": range(8),
        "arm": ["placebo", "low", "high", "placebo", "low", "high", "screen failure", "high"],
        "age": [30, 41.5, None, 52, 63, 47, 99, 38],
        "sex": ["F", "M", "f", None, "M", "F", "M", "M"],
        "rash": [0, 1, 1, 0, 0, 1, 0, 0],
    }
)
VISITS = pd.concat([SUBJECTS.assign(visit=1), SUBJECTS.assign(visit=2, age=None)])
LAYOUTS = {
    "groups": lambda **x: cs.from_groups(SUBJECTS, outcomes="rash", **x),
    "long": lambda **x: cs.from_long(VISITS, subject="id", condition="visit", outcomes="rash", **x),
    "stacked": lambda **x: cs.from_stacked(
        VISITS, subject="id", endpoint="visit", value="rash", **x
    ),
    "wide": lambda **x: cs.from_wide(
        SUBJECTS.assign(q_pre=0, q_post=SUBJECTS["rash"]), conditions=["pre", "post"], **x
    ),
    "events": lambda **x: cs.from_events(
        {"id": [1, 2], "term": ["rash"] * 2}, SUBJECTS, subject="id", endpoint="term", **x
    ),
    "files": lambda **x: cs.from_frames(
        {"pre": SUBJECTS, "post": SUBJECTS[["id", "rash"]]}, subject="id", **x
    ),
}


@pytest.mark.parametrize("build", LAYOUTS.values(), ids=LAYOUTS)
def test_each_subject_keeps_its_covariates_and_subgroups(build):
    data = build(group="arm", covariates=["age", "sex"], by="sex")
    assert data.covariates.labels == (None, ("F", "M"))
    ages, sexes = [30, 41.5, np.nan, 52, 63, 47, 38], [0, 1, 0, np.nan, 1, 0, 1]
    np.testing.assert_array_equal(data.covariates.values.T, [ages, sexes])
    np.testing.assert_array_equal(data.subgroups.values.T, [sexes])
    assert not {"age", "sex"} & set(data.endpoints)


@pytest.mark.parametrize("build", LAYOUTS.values(), ids=LAYOUTS)
def test_pooled_groups_in_each_layout(build):
    data = build(group="arm", pool="Active=low,high")
    assert data.groups == ("placebo", "Active")
    assert data.group.tolist() == [0, 1, 1, 0, 1, 1, 1]


def test_a_pooled_analysis_is_that_of_the_recoded_file_and_so_is_its_account():
    frame = SUBJECTS.assign(keep=[1, 1, 0, 1, 1, 1, 1, 1])
    recoded = frame.replace({"low": "Active", "high": "Active"})
    layout = {"group": "arm", "outcomes": "rash", "where": "keep=1"}
    order = ["Active", "placebo"]
    pooled = cs.groups_test(
        cs.from_groups(frame, pool={"Active": ["low", "high"]}, groups=order, **layout)
    )
    expected = cs.groups_test(cs.from_groups(recoded, groups=order, **layout))
    pd.testing.assert_frame_equal(pooled.details, expected.details)
    pd.testing.assert_frame_equal(pooled.account, expected.account)


def test_counts_are_pooled_too():
    frame = pd.DataFrame({"dose": [0, 10, 20], "tumours": [1, 6, 9], "animals": [50, 48, 47]})
    totals = cs.from_totals(frame, cases="tumours", total="animals", group="dose", pool="any=10,20")
    table = cs.from_group_table([[49, 1], [42, 6], [38, 9]], pool="any=1,2")
    for data in (totals, table):
        assert data.margins()["count"].tolist() == [49, 1, 80, 15]


def test_a_group_with_a_comma_is_not_split():
    frame = {"arm": ["placebo", "drug, low", "drug, high"], "rash": [0, 1, 1]}
    data = cs.from_groups(frame, group="arm", pool="drug=drug, low,drug, high")
    assert data.groups == ("placebo", "drug")


@pytest.mark.parametrize(
    ("pool", "cause"),
    [
        ("Active=low,hihg", "no group .* 'hihg'"),
        (["A=low,high", "B=high,placebo"], "named twice"),
        (["A=low", "A=high"], "one group twice"),
        ("placebo=low,high", "'placebo' already"),
        ("low,high", "Active=Low,High"),
    ],
)
def test_a_pool_that_makes_no_sense_is_refused(pool, cause):
    with pytest.raises(cs.InputError, match=cause):
        LAYOUTS["groups"](group="arm", pool=pool)


def trial(**columns):
    return pd.DataFrame({"arm": ["a", "b"] * 20, "rash": [0, 1, 1, 0] * 10, **columns})


def test_the_codes_of_sites_are_categories_and_the_note_says_how_each_was_read():
    frame = trial(SITEID=[701, 701, 718, 703] * 10, weight=np.arange(40) + 50.5)
    data = cs.from_groups(frame, group="arm", covariates=["SITEID", "weight"])
    assert data.covariates.labels == (("701", "703", "718"), None)
    assert any("'weight' as a number (50.5 to 89.5)" in note for note in data.notes)


def test_a_code_for_a_gap_among_amounts_is_pointed_out():
    data = cs.from_groups(trial(age=[*range(30, 69), 999]), group="arm", covariates="age")
    assert any("'age' has '999'" in note for note in data.notes)


@pytest.mark.parametrize(
    ("values", "role", "cause"),
    [
        ([*range(30, 69), ">89"], "covariates", "'>89' among its numbers"),
        ([f"2020-01-{day}" for day in range(40)], "covariates", "too many for categories"),
        ([None] * 40, "covariates", "is empty"),
        (np.arange(40) + 0.25, "by", "looks like a measurement"),
    ],
)
def test_a_column_that_cannot_serve_is_refused(values, role, cause):
    with pytest.raises(cs.InputError, match=cause):
        cs.from_groups(trial(x=values), group="arm", outcomes="rash", **{role: "x"})


@pytest.mark.parametrize("role", ["covariates", "by"])
@pytest.mark.parametrize("column", ["arm", "rash"])
def test_neither_the_group_nor_an_outcome_can_serve(role, column):
    with pytest.raises(cs.InputError, match=f"'{column}'"):
        cs.from_groups(trial(), group="arm", outcomes="rash", **{role: column})


def test_a_covariate_that_changes_between_visits_is_refused():
    visits = VISITS.assign(age=range(16))
    with pytest.raises(cs.InputError, match="'age' must be the same on all"):
        cs.from_long(visits, subject="id", condition="visit", group="arm", covariates="age")


def test_doses_that_are_not_neighbours_have_no_place_in_a_trend_once_pooled():
    frame = {"dose": [0, 10, 20, 40] * 3, "rash": [0, 1, 1] * 4}
    assert cs.trend_test(cs.from_groups(frame, group="dose", pool="mid=10,20")).n == 12
    apart = {"group": "dose", "pool": "outer=10,40"}
    with pytest.raises(cs.InputError, match="order"):
        cs.trend_test(cs.from_groups(frame, **apart))
    assert cs.trend_test(cs.from_groups(frame, groups=[0, 20, "outer"], **apart)).n == 12
