"""Endpoints that filters define, and the counts of events behind a result."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import catshift as cs
from catshift.data.filters import NotRecorded
from catshift.data.rules import parse_definitions

ROSTER = pd.DataFrame(
    {
        "id": range(1, 9),
        "arm": ["placebo"] * 4 + ["drug"] * 4,
        "SEX": list("FMFMFMFM"),
        "DSRAEFL": [None, None, None, "Y", "Y", None, None, "Y"],
    }
)
EVENTS = pd.DataFrame(
    [
        (1, "rash", "skin", "MILD", "N", "NONE", "RECOVERED"),
        (1, "rash", "skin", "MODERATE", "N", "POSSIBLE", "RECOVERED"),
        (5, "rash", "skin", "MILD", "N", "PROBABLE", "RECOVERED"),
        (5, "stroke", "brain", "SEVERE", "Y", "NONE", "NOT RECOVERED"),
        (6, "itch", "skin", "MODERATE", "Y", "PROBABLE", "RECOVERED"),
        (6, "rash", "skin", "MILD", "N", "POSSIBLE", "RECOVERED"),
    ],
    columns=["id", "AEDECOD", "AEBODSYS", "AESEV", "AESER", "AEREL", "AEOUT"],
).assign(AEACN=None)


def read(events=EVENTS, roster=ROSTER, **options):
    arms = {"group": "arm", "groups": ["placebo", "drug"]}
    return cs.from_events(events, roster, subject="id", **arms, **options)


def analysed(events=EVENTS, roster=ROSTER, **options):
    return cs.groups_test(read(events, roster, **options), n_resamples=99, rng=0)


def counts(result, term, column="count"):
    rows = result.overview[result.overview["defined"] & (result.overview["term"] == term)]
    return [None if pd.isna(x) else x for x in rows[column]]


def test_each_definition_is_an_endpoint_in_the_order_given():
    define = ["Serious: AESER=Y", "Any: *", "Related: AEREL=POSSIBLE,PROBABLE"]
    result = analysed(define=define)
    assert result.details["term"].tolist() == ["Serious", "Any", "Related"]
    assert result.details["margin_last"].tolist() == [0.5, 0.5, 0.5]
    assert [counts(result, x) for x in ("Serious", "Any", "Related")] == [[0, 2], [1, 2], [1, 2]]
    had = result.margins[result.margins["level"] == "event"]
    assert had["events"].tolist() == [0, 2, 2, 4, 1, 3]
    assert result.incidence is None and not result.warnings


@pytest.mark.parametrize(
    "define",
    [
        ["Both: AESER=Y", "Both: AEREL!=NONE"],
        {"Both": ["AESER=yes", "AEREL=probable,possible"]},
        iter(["Both: AESER=Y", "Both : AEREL=PROBABLE"]),
    ],
)
def test_one_name_twice_needs_one_event_that_passes_both(define):
    assert counts(analysed(define=define), "Both") == [0, 1]  # subject 5 has each, but apart


def test_a_filter_on_the_roster_counts_subjects_and_no_events():
    define = ["Left: DSRAEFL=Y", "Left, with one: DSRAEFL=Y", "Left, with one: *"]
    result = analysed(define=define)
    assert (counts(result, "Left"), counts(result, "Left", "events")) == ([1, 2], [None, None])
    assert result.margins["events"][result.margins["term"] == "Left"].isna().all()
    assert counts(result, "Left, with one") == [0, 1]
    assert counts(result, "Left, with one", "events") == [0, 2]


def test_a_column_that_the_events_copy_is_the_rosters():
    events = EVENTS.merge(ROSTER[["id", "DSRAEFL"]])
    assert counts(analysed(events, define="Left: DSRAEFL=Y"), "Left") == [1, 2]


def test_a_column_of_one_name_that_differs_is_the_events():
    roster = ROSTER.assign(AESER="N")
    assert counts(analysed(roster=roster, define="Serious: AESER=Y"), "Serious") == [0, 2]


def test_a_blank_column_is_not_recorded_and_the_others_are_tested():
    result = analysed(define=["Withdrawn: AEACN=DRUG WITHDRAWN", "Any: *"])
    assert counts(result, "Withdrawn") == [None, None]
    assert result.details["term"].tolist() == ["Any"]
    assert any("'Withdrawn' was not recorded" in note for note in result.notes)
    with pytest.raises(NotRecorded, match="'AEACN' is wholly blank"):
        read(define="Withdrawn: AEACN=DRUG WITHDRAWN")


@pytest.mark.parametrize(
    "column, values, asked",
    [
        ("AEOUT", "RECOVERED/RESOLVED", "FATAL"),
        ("AESER", "N", "Y"),
        ("AESEV", "MILD", "SEVERE"),
        ("AETOXGR", 2, "3,4,5"),
        ("AETOXGR", "Grade 2", "Grade 3"),
        ("AEACN", "DOSE NOT CHANGED", "DRUG WITHDRAWN"),
    ],
)
def test_what_nobody_had_is_zero(column, values, asked):
    events = EVENTS.assign(**{column: values})
    result = analysed(events, define=f"Row: {column}={asked}")
    assert counts(result, "Row") == [0, 0] and not result.warnings
    filtered = analysed(events, endpoint="AEDECOD", families="AEBODSYS", where=f"{column}={asked}")
    assert filtered.details["term"].tolist() == ["Any event"] and filtered.pvalue == 1
    assert counts(filtered, "Any event") == [0, 0]


@pytest.mark.parametrize(
    "rule",
    ["AESEV=SEVER", "AEREL=POSSIBLE,PROBABL", "AEREL=RELATED", "AESER=Yse", "AEDECOD=pancreatitis"],
)
def test_a_value_that_may_be_mistyped_is_never_a_silent_zero(rule):
    (warning,) = analysed(define=f"Row: {rule}").warnings
    assert "The count of 'Row' may be wrong" in warning
    with pytest.raises(cs.InputError, match="No row has"):
        read(endpoint="AEDECOD", where=rule)


def test_fatal_is_no_zero_beside_another_word_for_it():
    events = EVENTS.assign(AEOUT=["DEATH", *["RECOVERED"] * 5])
    result = analysed(events, define="Fatal: AEOUT=FATAL")
    assert "Its values are 'DEATH', 'RECOVERED'" in result.warnings[0]
    assert result.overview.query("term == 'Fatal event'")["count"].tolist() == [1, 0]


def test_rows_that_say_there_was_no_event_are_no_event():
    none = pd.DataFrame({"id": [2, 3, 4, 7, 8], "AEDECOD": "None"})
    assert counts(analysed(pd.concat([EVENTS, none]), define="Any: *"), "Any") == [1, 2]


def test_defined_endpoints_precede_the_terms_and_are_no_part_of_any_event():
    define = ["Left: DSRAEFL=Y", "Skin: AEDECOD=rash,itch"]
    result = analysed(define=define, endpoint="AEDECOD", families="AEBODSYS", min_subjects=2)
    assert result.details["term"].tolist() == ["Left", "Skin", "rash"]
    assert result.incidence["family"].tolist() == [None, None, "skin", "skin", "brain", "brain"]
    assert result.incidence["count"].tolist() == [1, 2, 1, 2, 0, 1]
    assert result.incidence["events"].tolist() == [2, 4, 2, 3, 0, 1]
    assert counts(result, "Skin", "events") == [2, 3]


def test_a_defined_endpoint_has_its_worst_grade():
    margins = read(define="Related: AEREL!=NONE", value="AESEV").margins()
    assert margins["count"].tolist() == [3, 0, 1, 2, 1, 1]


def test_a_crossover_counts_each_period():
    roster = {"id": [1, 1, 2, 2, 3], "drug": list("ABABA"), "left": [None, "Y", None, None, "Y"]}
    events = {"id": [1, 1, 3], "drug": list("BBA"), "AESER": list("YYY")}
    define = ["Serious: AESER=Y", "Left: left=Y"]
    data = cs.from_events(events, roster, subject="id", condition="drug", define=define)
    result = cs.paired_test(data)
    assert counts(result, "Serious") == [1, 1]  # subject 3 counts here, though in no pair
    assert (counts(result, "Serious", "events"), counts(result, "Left", "n")) == ([1, 2], [3, 2])


@pytest.mark.parametrize(
    "text, name, filters",
    [
        ("Grade >= 3: AETOXGR=3,4,5", "Grade >= 3", ["AETOXGR=3,4,5"]),
        ("Skin: any:AEBODSYS=SKIN", "Skin: any", ["AEBODSYS=SKIN"]),
        ("Noon: time=12:00", "Noon", ["time=12:00"]),
        ("Known: x!=,", "Known", ["x!=,"]),
        ("All:*", "All", ["*"]),
    ],
)
def test_names_and_values_may_hold_signs(text, name, filters):
    (definition,) = parse_definitions(text)
    assert (definition.name, definition.filters) == (name, filters)


@pytest.mark.parametrize(
    "options, message",
    [
        ({}, "pass `endpoint` for the column of terms, or `define`"),
        ({"define": "Serious"}, "needs NAME: COLUMN=A,B"),
        ({"define": "AESER=Y"}, "needs NAME: COLUMN=A,B"),
        ({"define": "Serious:"}, "needs NAME: COLUMN=A,B"),
        ({"define": "S: AESERR=Y"}, "Did you mean 'AESER'"),
        ({"define": "rash: *", "endpoint": "AEDECOD"}, "already has a term 'rash'"),
        ({"define": "Left: DSRAEFL=Y", "value": "AESEV"}, "has no grade"),
        ({"define": "A: *", "families": "AEBODSYS"}, "`families` is for terms"),
        ({"define": "A: *", "min_subjects": 2}, "`min_subjects` is for terms"),
        ({"define": "A: *", "endpoint": "AEDECOD", "outcomes": "rash"}, "`outcomes` cannot be"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(cs.InputError, match=message):
        read(**options)


def test_an_analysis_writes_its_definitions_back(tmp_path):
    define = {"Both": ["AESER=Y", "AEREL=POSSIBLE,PROBABLE"], "Any": "*"}
    EVENTS.to_csv(tmp_path / "ae.csv", index=False)
    ROSTER.to_csv(tmp_path / "dm.csv", index=False)
    files = {"file": tmp_path / "ae.csv", "roster": tmp_path / "dm.csv"}
    analysis = cs.Analysis(test="groups", **files, subject="id", group="arm", define=define)
    assert analysis.to_command().count("--define") == 3
    (tmp_path / "plan.toml").write_text(analysis.to_toml())
    cs.run(tmp_path / "plan.toml")["groups"].save(tmp_path / "result.json")
    pd.testing.assert_frame_equal(
        cs.load(tmp_path / "result.json").overview, cs.run(analysis).overview
    )


RECORDS = st.tuples(st.integers(1, 8), st.sampled_from("abc"), st.sampled_from([1, 2, 3, None]))


@settings(max_examples=12)
@given(st.lists(RECORDS, min_size=1, max_size=20), st.sampled_from([1, 2]))
def test_counts_of_events_and_worst_grades_match_a_count_by_hand(records, least):
    records = [*records, (1, "a", 1), (5, "a", 3)]
    events = pd.DataFrame(records, columns=["id", "term", "grade"])
    events["system"] = np.where(events["term"] == "c", "y", "x")
    options = {"endpoint": "term", "families": "system", "value": "grade", "min_subjects": least}
    result = cs.groups_test(read(events, **options), scale="ordinal", n_resamples=99, rng=0)
    events["arm"] = np.where(events["id"] > 4, "drug", "placebo")

    def among(family, arm):
        return events[(events["arm"] == arm) & ((events["system"] == family) | (family is None))]

    for (term, arm), rows in result.margins.groupby(["term", "condition"]):
        assert rows["events"].sum() == (among(None, arm)["term"] == term).sum()
    for row in result.incidence.itertuples():
        assert row.events == len(among(row.family, row.group))
    for row in result.worst_grades[result.worst_grades["level"] != "0"].itertuples():
        worst = among(row.family, row.group).groupby("id")["grade"].max()
        at_level = worst.isna() if row.level == "(ungraded)" else worst == int(row.level)
        assert (row.count, row.n) == (at_level.sum(), 4)
