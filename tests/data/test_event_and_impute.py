"""Levels that merge into the event, and missing responses that take a level."""

import pickle

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import catshift as cs

RESPONSE = {
    "arm": list("aaaabbbb"),
    "best": ["CR", "PR", "SD", "PD", "PR", "PD", None, "NE"],
    "rash": ["no", "yes"] * 4,
}


def counts(data, term):
    margins = data.margins()
    return margins.loc[margins["term"] == term, "count"].tolist()


@pytest.mark.parametrize(
    "event", ["CR,PR", ["PR", "CR"], {"best": "CR,PR"}, {"best": ["cr", "pr"]}]
)
def test_several_levels_merge_and_other_scales_stay(event):
    data = cs.from_groups(RESPONSE, group="arm", event=event)
    assert data.levels == (("not (CR or PR)", "CR or PR"), ("no", "yes"))
    assert counts(data, "best") == [2, 2, 2, 1]
    assert any("'NE', 'PD', 'SD' as none" in note for note in data.notes)
    assert pickle.loads(pickle.dumps(data)).levels[0].parts == data.levels[0].parts


def test_one_level_of_many_is_set_against_the_rest_unless_a_binary_endpoint_has_it():
    frame = {"arm": list("aab"), "q1": ["yes", "no", "no"], "q2": ["yes", "no", "moved"]}
    assert cs.from_groups(frame, group="arm", outcomes="q2", event="yes").levels[0][1:] == ("yes",)
    assert len(cs.from_groups(frame, group="arm", event="yes").levels[1]) == 3


def test_merged_levels_are_a_rate_on_an_ordinal_scale_too():
    data = cs.from_groups({"arm": list("aabb"), "grade": [0, 3, 4, 3]}, group="arm", event=[3, 4])
    row = cs.groups_test(data, scale="ordinal").details.iloc[0]
    assert (row["level"], row["margin_first"], row["margin_last"]) == ("3 or 4", 0.5, 1)


def test_a_level_with_a_comma_is_not_split():
    frame = {"arm": list("aabb"), "q": ["yes, often", "yes", "often", "yes"]}
    assert counts(cs.from_groups(frame, group="arm", event="yes, often"), "q") == [1, 1, 2, 0]


def test_a_mistyped_level_is_refused_and_a_declared_one_is_not():
    with pytest.raises(cs.InputError, match="has 'RP'"):
        cs.from_groups(RESPONSE, group="arm", event="CR,RP")
    frame = {"arm": list("ab"), "best": ["PR", "PD"]}
    data = cs.from_groups(frame, group="arm", event="CR,PR", levels=["PD", "SD", "PR", "CR"])
    assert counts(data, "best") == [0, 1, 1, 0]


def test_grades_that_never_reach_the_event_are_not_left_as_another_endpoint():
    frame = {"arm": list("aabb"), "ALT": [0, 3, 4, 1], "AST": [0, 1, 1, 0]}
    with pytest.raises(cs.InputError, match="'AST' has none of '3', '4'"):
        cs.from_groups(frame, group="arm", event=[3, 4])
    assert (
        counts(cs.from_groups(frame, group="arm", event=[3, 4], levels=range(5)), "AST")
        == [2, 0] * 2
    )


@pytest.mark.parametrize(
    ("text", "natural"),
    [
        ("CR,PR", ["CR", "PR"]),
        ("best=CR,PR", {"best": ["CR", "PR"]}),
        (["best=CR,PR", "rash=no"], {"best": "CR,PR", "rash": "no"}),
    ],
)
def test_the_flag_lists_levels(text, natural, tmp_path):
    pd.DataFrame(RESPONSE).to_csv(file := tmp_path / "trial.csv", index=False)
    one, other = (
        cs.Analysis(test="groups", file=file, group="arm", event=x) for x in (text, natural)
    )
    assert one == other
    assert cs.run(one).details["level"][0] == "CR or PR"


def test_a_gap_takes_a_level_that_was_merged():
    data = cs.from_groups(RESPONSE, group="arm", outcomes="best", event="CR,PR", impute="PD")
    assert counts(data, "best") == [2, 2, 3, 1]
    assert data.imputed.ravel().tolist() == [False] * 6 + [True, False]
    assert any("0 of 4 in 'a', 1 of 4 in 'b'" in note for note in data.notes)


def test_a_level_that_some_endpoint_lacks_is_refused():
    with pytest.raises(cs.InputError, match="a level of 'rash'"):
        cs.from_groups(RESPONSE, group="arm", impute="PD")
    assert cs.from_groups(RESPONSE, group="arm", impute={"best": "PD"}).imputed.sum() == 1


def test_uneven_gaps_draw_a_warning():
    frame = {"arm": ["a"] * 40 + ["b"] * 40, "ok": [0, 1] * 30 + [None] * 20}
    (warning,) = cs.groups_test(cs.from_groups(frame, group="arm", impute=0)).warnings
    assert "0 of 40 in 'a', 20 of 40 in 'b'" in warning


def test_an_item_of_one_task_is_not_imputed_in_another():
    rows = [(1, "old", "sums", 1), (1, "new", "sums", 1), (2, "old", "verbs", 1)]
    rows += [(3, "old", "verbs", 0), (3, "new", "verbs", 1)]
    frame = pd.DataFrame(rows, columns=["id", "run", "task", "right"])
    layout = {"subject": "id", "condition": "run", "endpoint": "task", "value": "right"}
    assert cs.from_stacked(frame, impute=0, **layout).imputed.sum() == 1
    # An item that no run answered is wrong in both, and in its own task alone.
    frame.loc[len(frame)] = 4, "old", "sums", None
    assert cs.from_stacked(frame, impute=0, **layout).imputed.sum(axis=(0, 1)).tolist() == [2, 1]
    sums = cs.from_stacked(frame, impute=0, outcomes="sums", **layout)
    assert (sums.n, sums.imputed.sum()) == (2, 2)
    assert not cs.paired_test(sums).warnings


def test_blanks_are_imputed_in_groups_whose_endpoints_have_their_own_subjects():
    frame = {"id": range(8), "arm": list("ab") * 4, "study": list("xxxxyyyy")}
    frame["ok"] = [1, 0, None, 1, None, None, 1, 0]
    data = cs.from_stacked(frame, subject="id", group="arm", endpoint="study", value="ok", impute=0)
    assert counts(data, "x") == [1, 1, 1, 1]
    assert counts(data, "y") == [1, 1, 2, 0]


SUBJECT = st.tuples(
    st.sampled_from(["a", "b", "screen failure", None]),
    st.sampled_from("xyz"),
    st.sampled_from([0, 1, None, "no row"]),
)


@given(st.lists(SUBJECT, max_size=12), st.booleans(), st.randoms())
def test_a_subject_with_no_row_at_the_visit_is_imputed_like_a_blank(more, by_filter, random):
    subjects = [("a", "x", 0), ("b", "x", 1), ("a", "x", 1), ("b", "x", 0), *more]
    rows = [(k, arm, site, k, 1, 0) for k, (arm, site, _) in enumerate(subjects)]
    rows += [(k, a, s, k, 2, y) for k, (a, s, y) in enumerate(subjects) if y != "no row"]
    random.shuffle(rows)
    frame = pd.DataFrame(rows, columns=["id", "arm", "site", "age", "visit", "cured"])
    visit = {"where": "visit=2"} if by_filter else {"condition": "visit", "conditions": [2]}
    design = {"group": "arm", "strata": "site", "covariates": "age", "outcomes": "cured"}
    data = cs.from_long(frame, subject="id", impute=0, **visit, **design)
    found = zip(data.covariates.values[:, 0], data.group, data.stratum, data.codes.ravel())
    assert sorted((k, data.groups[g], data.strata[h], y) for k, g, h, y in found) == [
        (k, arm, site, int(y == 1))
        for k, (arm, site, y) in enumerate(subjects)
        if arm in ("a", "b")
    ]
    left = [x.count for x in data.account.steps if x.unit == "subjects" and x.cause.words != "read"]
    assert data.n + sum(left) == len(subjects)


def test_toenail_with_the_missing_as_failures(shared):
    analysis = cs.Analysis(
        test="groups",
        file=shared / "toenail.csv",
        subject="patientID",
        group="treatment",
        outcomes="outcome",
        where="visit=7",
        event="none or mild",
        impute="moderate or severe",
        missing="error",
    )
    result = cs.run(analysis)
    assert result.margins["count"].tolist() == [27, 119, 23, 125]
    assert (result.estimate, *result.interval) == pytest.approx(
        (0.0295261, -0.0573001, 0.116875), rel=1e-5
    )
    assert not result.warnings
    assert any("13 of 146 in 'itraconazole', 17 of 148" in note for note in result.notes)


def test_drop_outs_are_not_overlooked_for_want_of_the_subject_column():
    first = pd.DataFrame({"patient": range(12), "arm": list("ab") * 6, "ok": ["no", "yes"] * 6})
    rows = pd.concat([first.assign(week=4), first[:9].assign(week=8)])
    layout = {"group": "arm", "outcomes": "ok", "where": "week=8"}
    assert cs.from_long(rows, subject="patient", impute="no", **layout).n == 12
    with pytest.raises(cs.InputError, match="subject='patient'"):
        cs.from_groups(rows, impute="no", **layout)
    with pytest.raises(cs.InputError, match="subject='patient'"):
        cs.groups_test(cs.from_groups(rows, **layout), tipping_point=True)
    # Nobody lacks the first visit; and ids that start afresh in each arm are other subjects.
    assert cs.from_groups(rows, impute="no", **layout | {"where": "week=4"}).n == 12
    afresh = first.assign(patient=first["patient"] // 2, week=[8, 4, 4, 8] * 3)
    assert cs.from_groups(afresh, impute="no", **layout).n == 6


def test_ids_that_start_afresh_in_each_task_draw_a_warning_when_imputed():
    items = [("sums", k) for k in range(12)] + [("verbs", k) for k in range(7)]
    rows = [(task, f"q{k}", run, k % 2) for task, k in items for run in ("old", "new")]
    frame = pd.DataFrame(rows, columns=["task", "id", "run", "right"])
    layout = {"condition": "run", "endpoint": "task", "value": "right", "impute": 0}

    def told(frame, **options):
        notes = cs.from_stacked(frame, **{"subject": "id", **layout, **options}).notes
        return [note for note in notes if "afresh" in note]

    (warning,) = told(frame)
    assert warning.kind == "design" and "5 higher ids" in warning and "['task', 'id']" in warning
    assert told(frame[::-1], outcomes="verbs") == [warning]
    assert not told(frame, outcomes="sums") and not told(frame, impute=None)
    assert not told(frame.query("task == 'sums' or id != 'q2'"))  # true gaps lie anywhere
    assert not cs.from_stacked(frame, subject=["task", "id"], **layout).imputed.any()
