"""A roster and its events must describe the same subjects."""

from pathlib import Path

import pytest
from pytest import approx

import catshift as cs

CASES = Path(__file__).parent.parent / "cases"
KEYS = {"subject": "USUBJID", "group": "TRT01A", "endpoint": "AEDECOD"}
COMMAND = ["groups", CASES / "events.csv", "--roster", CASES / "roster.csv"]
COMMAND += [word for name, value in KEYS.items() for word in (f"--{name}", value)]
EVENTS, ROSTER = cs.read(CASES / "events.csv"), cs.read(CASES / "roster.csv")


def test_a_filter_may_not_take_one_arms_events_alone(run, run_json):
    flags = ["--where", "SAFFL=Y", "--where", "TRTA=Placebo,High Dose"]
    status, _, err = run(*COMMAND, *flags)
    assert status == 2 and "all the events of 'Low Dose'" in err and "--groups" in err
    assert run_json(*COMMAND, *flags, "--groups", "Placebo,High Dose")["estimate"] == approx(0.5)


@pytest.mark.parametrize(
    ("name", "values"), [("TRTAN", [0, 54, 81]), ("given", ["Placebo", "Low Dose", "High Dose"])]
)
def test_the_arm_may_be_under_another_name_or_in_codes(name, values):
    arms = dict(zip(["Placebo", "Low Dose", "High Dose"], values))
    events = EVENTS.assign(**{name: EVENTS["TRTA"].map(arms)})
    with pytest.raises(cs.InputError, match="took all the events"):
        cs.from_events(events, ROSTER, **KEYS, where={name: values[2]})


def test_a_filter_on_the_grade_may_leave_an_arm_without_events(run_json):
    (row,) = run_json(*COMMAND, "--where", "AESEV=MODERATE")["details"]
    assert (row["margin_first"], row["margin_last"]) == approx((0, 0.3))


def test_screen_failures_are_no_arm(run_json):
    result = run_json(*COMMAND)
    assert (result["n"], result["estimate"]) == approx((30, 0.5))
    assert any("SAFFL" in note for note in result["notes"])
    unflagged = cs.from_events(EVENTS, ROSTER.drop(columns="SAFFL"), **KEYS)
    assert unflagged.groups == ("Placebo", "Low Dose", "High Dose")
    assert any("10 rows of 'Screen Failure'" in note for note in unflagged.notes)


@pytest.mark.parametrize(
    ("written", "rule"),
    [
        ({"Y": "Y", "N": "N"}, "SAFFL=Y,N"),
        ({"Y": "Yes", "N": "No"}, "SAFFL=Yes,No"),
        ({"Y": "Y", "N": None}, "SAFFL=Y,"),
    ],
)
def test_the_filter_that_a_note_offers_keeps_the_untreated(written, rule):
    roster = ROSTER.assign(SAFFL=ROSTER["SAFFL"].astype(str).map(written))
    keys = {"subject": "USUBJID", "endpoint": "AEDECOD"}
    treated = cs.from_events(EVENTS, roster, **keys)
    assert treated.n == 30 and f"(where={rule!r})" in treated.notes[0]
    assert cs.from_events(EVENTS, roster, **keys, where=rule).n == 40


def test_graded_events_show_the_share_with_the_event(run, run_json):
    flags = ["--where", "SAFFL=Y", "--value", "AESEV"]
    result = run_json(*COMMAND, *flags)
    (row,) = result["details"]
    assert (row["level"], row["estimate"]) == ("any grade", approx(0.5))
    assert [row["level"] for row in result["levels"]] == ["none", "MILD", "MODERATE"]
    assert "moved most" not in " ".join(run(*COMMAND, *flags)[1].split())


def test_events_find_their_subject_in_another_case():
    events = EVENTS.assign(USUBJID=EVENTS["USUBJID"].str.lower())
    data, expected = (cs.from_events(frame, ROSTER, **KEYS) for frame in (events, EVENTS))
    assert data.codes.tolist() == expected.codes.tolist()


def test_only_whole_rows_of_a_roster_merge():
    assert cs.from_events(EVENTS, ROSTER.iloc[[0, *range(30)]], **KEYS).n == 30
    with pytest.raises(cs.InputError, match="roster data have duplicate rows"):
        cs.from_events(EVENTS, ROSTER.iloc[[0, *range(30)]].assign(dose=range(31)), **KEYS)
