"""Every layout and kind of frame gives the same data; order and gaps follow the stated rules."""

import datetime
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pytest import approx

import catshift as cs

LONG = pd.read_csv(cs.datasets.path("antidepressant"))
KEYS = {"subject": "subject", "condition": "dose"}
EVENTS = list(LONG.columns[2:])
STACKED = LONG.melt(["subject", "dose"], var_name="term")


def wide(pattern):
    frame = LONG.pivot(index="subject", columns="dose")
    frame.columns = [pattern.format(*column) for column in frame.columns]
    return frame


def conditions_of(labels):
    frame = {"id": [1] * len(labels), "when": labels, "y": [0] * len(labels)}
    return cs.from_long(frame, subject="id", condition="when").conditions


def levels_of(values, **settings):
    return cs.from_groups({"arm": [1] * len(values), "y": values}, group="arm", **settings).levels[
        0
    ]


@pytest.mark.parametrize(
    "build",
    [
        lambda: cs.from_long(LONG.sample(frac=1, random_state=0), **KEYS),
        lambda: cs.from_long(LONG, subject="SUBJECT", condition="Dose"),
        lambda: cs.from_long(pl.from_pandas(LONG), **KEYS),
        lambda: cs.from_long(pl.from_pandas(LONG).lazy(), **KEYS),
        lambda: cs.from_long(pa.Table.from_pandas(LONG), **KEYS),
        lambda: cs.from_long(LONG.convert_dtypes(), **KEYS),
        lambda: cs.from_long(LONG.astype(dict.fromkeys(EVENTS, bool)), **KEYS),
        lambda: cs.from_long(LONG.astype("category"), **KEYS),
        lambda: cs.from_stacked(STACKED, endpoint="term", value="value", **KEYS),
        lambda: cs.from_events(
            STACKED.query("value == 1"), LONG[["subject", "dose"]], endpoint="term", **KEYS
        ),
        *(
            lambda pattern=pattern: cs.from_wide(wide(pattern), conditions=["low", "high"])
            for pattern in ["{0}_{1}", "{1}.{0}", "{0} ({1})", "{0}{1}"]
        ),
        lambda: cs.from_wide(
            wide("{0}_{1}"), conditions={c: [f"{e}_{c}" for e in EVENTS] for c in ["low", "high"]}
        ),
        lambda: cs.from_array(LONG[EVENTS].to_numpy().reshape(28, 2, 4), outcomes=EVENTS),
    ],
)
def test_every_layout_and_frame_gives_the_same_result(build):
    result = cs.paired_test(build())
    assert (result.statistic, result.pvalue, result.n) == (approx(5.0536585), 686 / 2048, 28)
    assert result.details.set_index("term")["estimate"]["ecchymosis"] == approx(-3 / 28)


def test_polars_nan_null_and_enum():
    grades = pl.Series(["b", "a", None, "c"], dtype=pl.Enum(["c", "b", "a"]))
    ordered = pa.DictionaryArray.from_arrays([1, 2, None, 0], ["c", "b", "a"], ordered=True)
    frame = pl.DataFrame({"arm": [1, 1, 2, 2], "x": [0.0, float("nan"), None, 1.0], "y": grades})
    arrow = pa.table({"arm": [1, 1, 2, 2], "x": frame["x"].to_arrow(), "y": ordered})
    for each in (frame, arrow):
        data = cs.from_groups(each, group="arm")
        assert data.codes[:, 0, 0].tolist() == [0, -1, -1, 1]
        assert data.levels[1] == ("c", "b", "a") and data.codes[:, 0, 1].tolist() == [1, 2, -1, 0]


@pytest.mark.parametrize(
    "ordered",
    [
        ["pre", "post"],
        ["Before", "During", "After"],
        ["low", "high"],
        ["Baseline", "Week 2", "Week 12"],
        ["Screening", "Baseline", "Day 3", "Week 1", "Month 2"],
        ["Placebo", "Drug Low Dose", "Drug High Dose"],
        ["control", "aspirin"],
        ["placebo", "500 mg", "1 g"],
        ["0", "<1", "1-2", "3-5", ">=6"],
        ["Day -7", "Day 1", "Day 10"],
        ["2", "10"],
        ["2023-12-01", "2024-01-15"],
    ],
)
def test_well_known_orders_of_conditions(ordered):
    found = conditions_of(ordered[::-1])
    assert list(found) == ordered and found.ordered


@pytest.mark.parametrize(
    "labels", [["B", "A"], ["Week 2", "Dose 1"], ["12-2023", "01-2024"], ["Baseline", "Day -7"]]
)
def test_no_order_is_invented(labels):
    assert not conditions_of(labels).ordered


def test_dates_and_ordered_categoricals_keep_their_order():
    assert conditions_of([datetime.date(2024, 2, 1), datetime.date(2023, 3, 1)])[0] == "2023-03-01"
    assert conditions_of(pd.Categorical(["a", "z"], ["z", "q", "a"], ordered=True)) == ("z", "a")


def test_unknown_order_is_a_note_or_for_a_direction_an_error():
    data = cs.from_long(LONG.replace({"low": "oak", "high": "elm"}), **KEYS)
    assert any("'elm', 'oak'" in note for note in cs.paired_test(data).notes)
    for settings in ({"alternative": "greater"}, {"hypothesis": "trend"}):
        with pytest.raises(cs.InputError, match=r"conditions=\['FIRST'"):
            cs.paired_test(data, **settings)
    words = cs.from_array([["b", "a"], ["a", "a"]])
    assert any("sorted as text" in note for note in cs.paired_test(words).notes)
    with pytest.raises(cs.InputError, match="`event`"):
        cs.paired_test(words, alternative="less")
    with pytest.raises(cs.InputError, match=r"levels=\['LOWEST'"):
        cs.paired_test(cs.from_array([["b", "a"], ["c", "a"]]), scale="ordinal")


@pytest.mark.parametrize(
    "ordered",
    [
        ["None", "Mild", "Moderate", "Severe"],
        ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"],
        ["no", "yes"],
        ["no event", "event"],
        ["not hired", "hired"],
        ["none or mild", "moderate or severe"],
        ["none", "Grade 1", "Grade 3"],
        ["1 = poor", "2 = fair", "10 = perfect"],
    ],
)
def test_well_known_orders_of_levels(ordered):
    found = levels_of(sorted(ordered))
    assert list(found) == ordered and found.ordered


def test_an_endpoint_that_lacks_a_grade_keeps_the_scale_of_the_others():
    frame = {
        "a_1": ["none", "mild"],
        "a_2": ["severe", "none"],
        "b_1": ["moderate", "none"],
        "b_2": ["mild", "mild"],
    }
    result = cs.paired_test(cs.from_wide(frame, conditions=[1, 2]), scale="ordinal")
    assert list(result.details["estimate"]) == [(3 - 1) / 2, 0]


def test_levels_are_matched_by_label_not_by_position():
    frame = {
        "pre": pd.Categorical(["x", "y", "y"], ["x", "y"]),
        "post": pd.Categorical(["x", "y", "y"], ["y", "x"]),
    }
    assert cs.paired_test(cs.from_wide(frame, conditions=["pre", "post"])).n_informative == 0


def test_spellings_merge_with_a_note_but_ids_and_genotypes_do_not():
    data = cs.from_groups(
        {
            "arm": ["A", "a ", "B", "B"],
            "y": ["Yes", "yes", "Yes", "no"],
            "z": ["1", "1.0", 1, "NA"],
        },
        group="arm",
    )
    assert (data.groups, data.levels) == (("A", "B"), (("no", "Yes"), ("0", "1")))
    assert len(data.notes) == 4
    assert len(levels_of(["AA", "Aa", "aa"])) == 3
    assert levels_of(["NA", "EU"], levels=["EU", "NA"]) == ("EU", "NA")
    frame = {"id": ["007", "7", "007", "7"], "t": [1, 1, 2, 2], "y": [0, 1, 0, 1]}
    assert cs.from_long(frame, subject="id", condition="t").codes[:, :, 0].tolist() == [
        [0, 0],
        [1, 1],
    ]


def test_event_turns_the_difference_round():
    result = cs.paired_test(cs.from_long(LONG, event=0, **KEYS))
    assert (result.details["level"][2], result.details["estimate"][2]) == ("0", approx(3 / 28))


def test_a_gap_in_an_unused_column_drops_nothing_and_nothing_is_altered():
    frame = LONG.assign(comment=np.nan)
    before, counts = frame.copy(), np.array([2, 3])
    data = cs.from_long(frame, **KEYS)
    assert cs.paired_test(data, missing="complete").n == 28
    pd.testing.assert_frame_equal(frame, before)
    assert cs.from_array([[0, 1], [1, 1]], count=counts).n == 5 and counts.flags.writeable
    with pytest.raises(ValueError, match="read-only"):
        data.codes[0] = 1
    assert pickle.loads(pickle.dumps(data)).levels[0].numbers == (0, 1)
    assert "sore_throat" in repr(data)


def test_counts_are_never_expanded():
    data = cs.from_table([[10**11, 3], [9, 10**11]])
    assert data.codes.shape == (4, 2, 1) and cs.paired_test(data).statistic == approx(3)


def test_crosstab_with_totals_and_a_level_that_one_side_lacks():
    before, after = ["none", "none", "mild", "severe"], ["mild", "none", "mild", "mild"]
    data = cs.from_table(
        pd.crosstab(pd.Series(before, name="pre"), pd.Series(after, name="post"), margins=True)
    )
    assert (data.n, data.conditions, data.levels[0]) == (
        4,
        ("pre", "post"),
        ("none", "mild", "severe"),
    )
    assert data.margins()["count"].tolist() == [2, 1, 1, 1, 3, 0]


def test_a_group_written_on_one_row_holds_for_the_subject():
    frame = {
        "id": [1, 1, 2, 2, 3, 3],
        "t": [1, 2] * 3,
        "arm": ["a", None, "b", "b", "c", "c"],
        "y": [0, 1] * 3,
    }
    data = cs.from_long(frame, subject="id", condition="t", group="arm", groups=["b", "a"])
    assert (data.groups, data.group.tolist(), data.codes.min()) == (("b", "a"), [1, 0], 0)


ROSTER = pd.DataFrame({"id": ["a", "b", "c", "d"], "arm": ["placebo", "placebo", "drug", "drug"]})
ADVERSE = pd.DataFrame(
    [
        ("a", "rash", "mild", "skin"),
        ("a", "rash", "severe", "skin"),
        ("a", "rash", None, "skin"),
        ("c", "rash", None, "skin"),
        ("c", "cough", "moderate", "lung"),
        ("z", "cough", "mild", "lung"),
    ],
    columns=["id", "term", "grade", "system"],
)


def test_events_take_the_worst_grade_and_one_with_no_grade_is_an_event():
    keys = {"subject": "id", "endpoint": "term", "group": "arm"}
    data = cs.from_events(ADVERSE, ROSTER, value="grade", families="system", **keys)
    assert (data.endpoints, data.families) == (("cough", "rash"), ("lung", "skin"))
    assert data.levels[0] == ("none", "(ungraded)", "mild", "moderate", "severe")
    assert data.levels[0].numbers == (0, 1, 1, 2, 3)
    assert data.codes[:, 0].tolist() == [[0, 4], [0, 0], [3, 1], [0, 0]]
    assert any("not on the roster: id='z'" in note for note in data.notes)
    assert any("2 events had no grade" in note for note in data.notes)
    common = cs.from_events(ADVERSE, ROSTER, min_subjects=2, **keys)
    assert (common.endpoints, common.codes[:, 0, 0].tolist()) == (("rash",), [1, 0, 1, 0])


def test_a_period_without_exposure_is_missing_not_event_free():
    roster = {"id": [1, 1, 2, 3, 3], "period": ["low", "high", "low", "low", "high"]}
    events = {"id": [1.0, 2.0], "period": ["HIGH", "high"], "term": ["rash", "rash"]}
    data = cs.from_events(events, roster, subject="id", endpoint="term", condition="period")
    assert data.codes[:, :, 0].tolist() == [[0, 1], [0, -1], [0, 0]]
    assert any("period that the roster does not list" in note for note in data.notes)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (
            lambda: cs.from_long(
                pd.concat([LONG, LONG[4:5].assign(**{LONG.columns[-1]: 7})]), **KEYS
            ),
            "subject='3', dose='low'",
        ),
        (lambda: cs.from_long(LONG, subject="subjet", condition="dose"), "Did you mean 'subject'"),
        (lambda: cs.from_long(LONG, conditions=["low", "hihg"], **KEYS), "Did you mean 'high'"),
        (lambda: cs.from_long(LONG.assign(row=range(56)), **KEYS), "'row' looks like an id"),
        (lambda: cs.from_long(LONG.assign(kg=np.arange(56) % 15 + 0.3), **KEYS), "a measurement"),
        (lambda: cs.from_long(LONG.assign(x=[0, 0, 1, np.inf] * 14), **KEYS), "'inf'"),
        (lambda: cs.from_long(LONG, levels=[0, 2], **KEYS), "has '1'"),
        (lambda: cs.from_long(LONG, event="yes", **KEYS), "must name levels of an endpoint"),
        (lambda: cs.from_long(LONG, group="somnolence", **KEYS), "same on all of a subject's rows"),
        (lambda: cs.from_long(LONG, subject="dose", condition="dose"), "again as condition"),
        (lambda: cs.from_long(LONG[:0], **KEYS), "no rows"),
        (lambda: cs.from_long("trial.csv", **KEYS), "catshift.read"),
        (
            lambda: cs.from_stacked(
                pd.concat([STACKED, STACKED.assign(value=7)]),
                endpoint="term",
                value="value",
                **KEYS,
            ),
            "duplicate",
        ),
        (
            lambda: cs.from_wide(wide("{0}_{1}"), conditions=["low", "top"]),
            "none is found for 'top'",
        ),
        (lambda: cs.from_groups(cs.read(cs.datasets.path("midtown")), group="ses"), "`count`"),
        (
            lambda: cs.from_events(
                ADVERSE, ROSTER.assign(id=range(4)), subject="id", endpoint="term"
            ),
            "ids alike",
        ),
        (
            lambda: cs.from_events(ADVERSE, ROSTER, subject="id", endpoint="term", value="system"),
            "`levels`",
        ),
        (lambda: cs.from_table([[1, -2], [3, 4]]), "negative"),
        (lambda: cs.from_table([[1, 2.5], [3, 4]]), "fractional"),
        (lambda: cs.from_table([[1, np.inf], [3, 4]]), "infinite"),
        (lambda: cs.from_table([[1, None], [3, 4]]), "missing"),
        (lambda: cs.from_table([[0, 0], [0, 0]]), "no subjects"),
        (lambda: cs.from_table([[1, 2, 3], [4, 5, 6]]), "square"),
        (lambda: cs.from_table([[1, 2], [3]]), "differ in length"),
        (lambda: cs.from_table(pd.DataFrame(np.eye(2), ["a", "b"], ["x", "y"])), "same levels"),
        (lambda: cs.from_incomplete_tables([[1, 2], [3, 4]]), "3 x 3"),
        (lambda: cs.from_array([0, 1, 1]), "shape"),
        (lambda: cs.from_array(np.zeros((2, 101, 1))), "limit of 100"),
        (lambda: cs.from_array(np.zeros((2, 2, 2001))), "limit of 2,000"),
        (lambda: cs.from_array(np.arange(4000).reshape(2000, 2)), "an id or a measurement"),
    ],
)
def test_bad_data_are_refused_with_the_cause(build, message):
    with pytest.raises(cs.InputError, match=message):
        build()
