"""The standard safety set, from `inspect` to its numbers."""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import catshift as cs
from tidy_check import KEY, not_found

EXAMPLES = Path(__file__).parents[2] / "examples" / "data"
SET = ["exposure", "overview", "events", "common", "serious", "grades", "subgroups", "time-at-risk"]
# Subjects on placebo, the low and the high dose, and for "E" the events. Merck's metalite.ae prints
# those of all events but for severe and fatal; the pilot's table 14-5.01 any and E of the others.
PILOT = {
    "all": ([69, 77, 79], [44, 73, 70], [0, 1, 2], [7, 16, 8], [2, 1, 0], [301, 435, 455]),
    "emergent": ([65, 77, 76], [43, 72, 70], [0, 1, 2], [5, 16, 8], [2, 1, 0], [281, 412, 433]),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def planned(run):
    """The plan that `inspect` writes for the example's files, with some columns changed."""

    def call(events=lambda frame: frame, roster=lambda frame: frame):
        for name, change in (("adae.csv", events), ("adsl.csv", roster)):
            change(pd.read_csv(EXAMPLES / name)).to_csv(name, index=False)
        status, _, errors = run("inspect", "adae.csv", "--save-plan", "safety.toml")
        assert status == 0, errors
        return {entry["name"]: entry for entry in tomllib.loads(text())["analysis"]}

    return call


def text():
    return Path("safety.toml").read_text(encoding="utf-8")


def quick_run(**only):
    """Few resamples, which change no count."""
    quick = text().replace("[defaults]", "[defaults]\nn_resamples = 99")
    Path("quick.toml").write_text(quick, encoding="utf-8")
    results = cs.run("quick.toml", **only)
    assert not results.failures
    return results


def defined(result, term, column="count"):
    rows = result.overview[result.overview["defined"] & (result.overview["term"] == term)]
    return rows[column].tolist()


def column(analysis, table, name, **where):
    """A column of a table in the JSON, in the rows that have these values."""
    return [row[name] for row in analysis[table] if where.items() <= row.items()]


def check_overview(analysis, which):
    *subjects, events = PILOT[which]
    rows = ("Any event", "Related event", "Serious event", "Severe event", "Fatal event")
    assert [column(analysis, "overview", "count", term=x, defined=True) for x in rows] == subjects
    assert column(analysis, "overview", "events", term="Any event", defined=True) == events
    assert column(analysis, "overview", "count", term="Discontinued for an event") == [8, 44, 40]
    assert column(analysis, "overview", "count", term="Event that ended treatment") == [None] * 3


def test_the_pilot_study(run, run_json, shared):
    for name in ("adae.xpt", "adsl.xpt"):
        shutil.copy(shared / "cdisc" / name, name)
    assert run("inspect", "adae.xpt", "--save-plan", "safety.toml")[0] == 0
    plan = text().replace("[defaults]", "[defaults]\nn_resamples = 99")
    Path("safety.toml").write_text(plan, encoding="utf-8")
    found = run_json("run", "safety.toml")["analyses"]
    assert list(found) == SET
    check_overview(found["overview"], "emergent")
    anything, _, serious, severe, _, events = PILOT["emergent"]
    assert column(found["events"], "incidence", "count", family=None) == anything
    assert column(found["events"], "incidence", "events", family=None) == events
    assert column(found["serious"], "incidence", "count", family=None) == serious
    assert column(found["grades"], "worst_grades", "count", family=None, level="SEVERE") == severe
    years = column(found["exposure"], "exposure", "years")
    assert [round(365.25 * x) for x in years] == [12_820, 8_318, 8_349]
    assert "every fatal event as serious" in found["serious"]["footnote"][0]

    Path("safety.toml").write_text(plan.replace(', "TRTEMFL=Y"', ""), encoding="utf-8")
    found = run_json("run", "safety.toml", "--only", "exposure,overview,subgroups")["analyses"]
    check_overview(found["overview"], "all")
    rates = column(found["exposure"], "rates", "rate")
    assert [round(rate, 1) for rate in rates] == [857.6, 1910.1, 1990.5]
    for sex, shares in (("F", [28, 41, 32, 53, 50, 40]), ("M", [16, 32, 38, 33, 34, 44])):
        related = (found["subgroups"], "subgroup_margins")
        counts, sizes = (
            column(*related, x, term="Related event", value=sex) for x in ("count", "n")
        )
        assert counts + sizes == shares


def test_the_set_counts_what_the_files_hold(planned):
    assert list(planned()) == SET
    events = pd.read_csv("adae.csv").query("TRTEMFL == 'Y'").merge(pd.read_csv("adsl.csv"))
    results = quick_run()
    overview = results["overview"]
    arms = ["Placebo", "Low dose", "High dose"]
    for row, query in {
        "Related event": "AEREL == 'RELATED'",
        "Serious event": "AESER == 'Y'",
        "Event that ended treatment": "AEACN == 'DRUG WITHDRAWN'",
    }.items():
        by_arm = events.query(query).groupby("TRT01A")["USUBJID"]
        assert defined(overview, row) == by_arm.nunique().reindex(arms, fill_value=0).tolist()
        assert (
            defined(overview, row, "events") == by_arm.size().reindex(arms, fill_value=0).tolist()
        )
    assert defined(overview, "Fatal event") == [0, 0, 0] and not overview.warnings
    for name in ("overview", "common", "grades"):
        tidy = results[name].to_tidy()
        assert not_found(results[name], tidy)[0] == [] and not tidy.duplicated(KEY).any()


def test_files_with_few_columns_get_fewer_tables_and_say_why(planned):
    plan = planned(
        lambda frame: frame[["USUBJID", "AEDECOD"]], lambda frame: frame[["USUBJID", "TRT01A"]]
    )
    assert list(plan) == ["overview", "events", "common"]
    assert "seriousness, deaths" in plan["overview"]["footnote"][0]
    assert "# Serious adverse events: left out. It needs AESER" in text()
    assert "no TRTEMFL" in text() and "Safety population" not in text()
    subtitle = tomllib.loads(text())["subtitle"]
    assert "treated or not" in subtitle and "treatment-emergent or not" in subtitle


def test_other_spellings_two_arms_and_dates_alone(planned):
    start = pd.Timestamp("2024-01-01")

    def events(frame):
        causes = ["Possibly related", "Definite", "Unlikely related", "Not assessable"]
        return frame.assign(
            AEREL=[causes[k % 4] for k in range(len(frame))],
            AETOXGR=frame["AESEV"].map({"MILD": 1, "MODERATE": 2, "SEVERE": 3}),
            AEOUT=frame["AEOUT"].mask(frame.index == 0, "Death"),
            AEACN=frame["AEACN"].replace("DRUG WITHDRAWN", "Drug permanently discontinued"),
            AESER="No",
            ASTDT=start + pd.to_timedelta(frame["ASTDY"] - 1, "D"),
        ).drop(columns=["AESEV", "ASTDY"])

    def roster(frame):
        last = start + pd.to_timedelta(frame["TRTDURD"] - 1, "D")
        arm = frame["TRT01A"].where(frame["TRT01A"] == "Placebo", "Drug")
        return frame.assign(TRTSDT=start, TRTEDT=last, TRT01A=arm).drop(columns="TRTDURD")

    plan = planned(events, roster)
    assert list(plan) == SET and plan["grades"]["value"] == "AETOXGR"
    assert plan["overview"]["define"][1:] == [
        "Related event: AEREL=Definite,Possibly related",
        "Event of grade 3 or higher: AETOXGR=3,4,5",
        "Serious event: AESER=Y",
        "Fatal event: AEOUT=Death",
        "Event that ended treatment: AEACN=Drug permanently discontinued",
    ]
    assert "# check: 'Not assessable' is not counted" in text()
    assert "'Related event': 'Not assessable' in AEREL" in plan["overview"]["footnote"][0]
    times = [plan["time-at-risk"][key] for key in ("start", "follow_up", "onset", "window")]
    assert times == ["TRTSDT", "TRTEDT", "ASTDT", 30]
    results = quick_run()
    assert "No subject had such an event." in str(results["serious"])
    days = pd.read_csv(EXAMPLES / "adsl.csv")["TRTDURD"].sum()
    assert results["exposure"].exposure["years"].sum() * 365.25 == pytest.approx(days)


def test_codes_that_are_not_understood_give_no_row_of_zeros(planned):
    plan = planned(lambda frame: frame.assign(AEREL=frame.index % 4 + 2, AEOUT=3, AESER=None))
    assert [row.split(":")[0] for row in plan["overview"]["define"]] == [
        "Any event",
        "Severe event",
        "Serious event",
        "Event that ended treatment",
    ]
    assert "relation to treatment, deaths" in plan["overview"]["footnote"][0]
    assert "serious" not in plan and "'AESER' is wholly blank" in text()


@pytest.mark.parametrize("reason, left", [("ADVERSE EVENT", 27), ("LOST TO FOLLOW-UP", 0)])
def test_a_reason_for_leaving_is_blank_for_those_who_stayed(planned, reason, left):
    reasons = [reason, "WITHDRAWAL BY SUBJECT", *[None] * 8] * 27
    planned(roster=lambda frame: frame.assign(DCSREAS=reasons))
    overview = quick_run(only="overview")["overview"]
    assert sum(defined(overview, "Discontinued for an event")) == left and not overview.warnings


def test_a_trial_with_no_emergent_event_still_has_its_tables(planned):
    assert list(planned(lambda frame: frame.assign(TRTEMFL="N"))) == SET
    printed = str(quick_run())
    assert "Table 14.3.1. Subjects and exposure" in printed and "Total years" in printed
    assert printed.count("No subject had such an event.") == 5


def test_a_plan_that_was_edited_is_never_replaced(planned, run):
    planned()
    edited = text().replace("min_percent = 5", "min_percent = 2")
    Path("safety.toml").write_text(edited, encoding="utf-8")
    status, _, said = run("inspect", "adae.csv", "--save-plan", "safety.toml")
    assert status == 0 and "name a new file" in said and text().startswith(edited)


def test_dates_in_digits_are_not_subtracted_as_numbers():
    def mean_days(first, last):
        roster = {"id": [1, 2, 3, 4], "arm": list("aabb"), "first": first, "last": last}
        times = {"follow_up": "last", "start": "first"}
        data = cs.from_events(
            {"id": [1]}, roster, subject="id", group="arm", define="Any: *", **times
        )
        return data.times.last_day.mean()

    assert mean_days([20231230] * 4, [20240102] * 4) == 4
    with pytest.raises(cs.InputError, match="do not count days"):
        mean_days([12302023] * 4, [12312023] * 4)


def test_events_under_a_later_treatment_are_warned_of(planned):
    def with_treatment(frame):
        arms = pd.read_csv(EXAMPLES / "adsl.csv").set_index("USUBJID")["TRT01A"]
        frame = frame.assign(TRTA=frame["USUBJID"].map(arms), APERIOD=1)
        later = frame.query("TRTA == 'Placebo' and TRTEMFL == 'Y'").head(7)
        return pd.concat([frame, later.assign(TRTA="High dose", APERIOD=2)])

    planned(with_treatment)
    (warning,) = quick_run(only="overview")["overview"].warnings
    assert warning.startswith("For 7 events, 'TRTA' names another treatment")
    first_period = text().replace('"TRTEMFL=Y"', '"TRTEMFL=Y", "APERIOD=1"')
    Path("safety.toml").write_text(first_period, encoding="utf-8")
    assert not quick_run(only="overview")["overview"].warnings


def test_a_death_counts_whichever_column_records_it(planned):
    def events(frame):
        grades = np.where(frame.index < 3, 5, 2)
        return frame.assign(AETOXGR=grades, AEOUT=frame["AEOUT"].mask(frame.index == 0, "FATAL"))

    def roster(frame):
        return frame.assign(DTHDT=["2024-03-01", "2024-04", "2024-05-02", *[None] * 267])

    planned(events, roster)
    result = quick_run(only="overview")["overview"]
    totals = result.overview.groupby(["term", "defined"])[["count", "events"]].sum()
    assert totals.loc["Fatal event", "events"].tolist() == [3, 3]  # in the lead, and in the table
    assert totals.loc["Died, of any cause", "count"].tolist() == [3, 3]
    assert not result.warnings and "DTHDT is not blank" in " ".join(str(result).split())


@pytest.mark.parametrize(
    "words, serious, warned",
    [(["N", None], 0, 1), (["Y", None], 5, 0), (["Serious", "Non-serious"], 5, 0)],
)
def test_a_blank_is_not_serious_only_where_no_event_says_no(words, serious, warned):
    events = {"id": range(10), "term": ["rash"] * 10, "AESER": words * 5}
    roster = {"id": range(20), "arm": ["a", "b", "b", "a"] * 5}
    data = cs.from_events(events, roster, subject="id", group="arm", endpoint="term")
    overview = data.event_records.overview
    assert overview.query("term == 'Serious event'")["events"].sum() == serious
    assert sum("neither yes nor no for 5 events" in note for note in data.notes) == warned


@pytest.mark.parametrize(
    "arms, numbers",
    [
        (["Placebo + Docetaxel", "ABC 5 mg + Docetaxel", "ABC 25 mg + Docetaxel"], None),
        (["Standard of care", "ABC + SOC", "XYZ + SOC"], [3, 1, 2]),
        (["Warfarin", "Edoxaban", "Apixaban"], [1, 2, 3]),
        (["Placebo", "A + placebo B", "B + placebo A"], [3, 1, 2]),
    ],
)
def test_the_control_leads_wherever_the_alphabet_has_it(planned, arms, numbers):
    def roster(frame):
        arm = frame.pop("TRT01A").map({"Placebo": 0, "Low dose": 1, "High dose": 2})
        frame["TRT01P"] = np.array(arms)[arm]
        return frame.assign(TRT01PN=np.array(numbers)[arm]) if numbers else frame

    planned(lambda frame: frame[["USUBJID", "AEDECOD"]], roster)
    assert list(quick_run(only="overview")["overview"].about.compared) == arms
    assert "by planned treatment" in tomllib.loads(text())["subtitle"]


def test_a_sheet_has_the_warnings_that_the_report_gives_and_no_other(planned):
    openpyxl = pytest.importorskip("openpyxl")
    planned(lambda frame: frame.assign(AESER=["N", *[None] * 228]))
    quick_run(only=["exposure", "events"]).save("safety.xlsx")
    cells = openpyxl.load_workbook("safety.xlsx")["Table 14.3.1"]["A"]
    (warning,) = (cell.value for cell in cells if str(cell.value).startswith("Warning"))
    assert warning.endswith("the count of serious events may be too low.")
