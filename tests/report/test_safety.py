"""A safety report: what it says first, which terms it shows, and a plan's set of them."""

import re

import pandas as pd
import pytest

import catshift as cs
from catshift.report import display
from catshift.report.compose.composition import compose
from catshift.report.compose.safety.lead import NOT_SHOWN_SAFE

ROSTER = pd.DataFrame(
    {
        "id": range(40),
        "arm": ["placebo"] * 20 + ["drug"] * 20,
        "DTHFL": ["Y" if k == 39 else None for k in range(40)],
    }
)
EVENTS = pd.DataFrame(
    [
        *((k, "rash", "skin", "MILD", "N", "RECOVERED") for k in (0, 20, 20, 21, 22, 23, 24)),
        *((k, "ache", "nerves", "MILD", "N", "RECOVERED") for k in (1, 2, 3)),
        (20, "itch", "skin", "MODERATE", "N", "RECOVERED"),
        (39, "stroke", "vessels", "SEVERE", "Y", "FATAL"),
    ],
    columns=["id", "term", "system", "AESEV", "AESER", "AEOUT"],
).assign(AEACN=None)
SHARED = {"test": "groups", "subject": "id", "group": "arm", "n_resamples": 199}
TERMS = {"endpoint": "term", "families": "system"}


@pytest.fixture
def analysed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(events=EVENTS, **options):
        events.to_csv("ae.csv", index=False)
        ROSTER.to_csv("dm.csv", index=False)
        return cs.run(cs.Analysis(file="ae.csv", roster="dm.csv", **SHARED | options))

    return call


def main_table(result):
    return compose(result).whole().tables[0]


def test_a_report_tells_what_happened_and_the_largest_differences_before_its_verdict(analysed):
    result = analysed(**TERMS)
    anything, serious, fatal, died, first, second, *rest = compose(result).summary
    assert anything == (
        "10 of 40 subjects (25.0%) had at least one of the 12 events analysed: 4/20 (20.0%) for "
        "placebo and 6/20 (30.0%) for drug."
    )
    in_drug = "0/20 (0.0%) for placebo and 1/20 (5.0%) for drug."
    assert serious == f"Of the 12 events, 1 was serious, in {in_drug}"
    assert fatal == f"Of the 12 events, 1 was fatal, in {in_drug}"
    assert died == f"Deaths of any cause: {in_drug}"
    assert (result.details["adjusted_pvalue"] > 0.05).all()
    assert re.search(r"rash: .* \+20.0 percentage points \(95% pointwise interval", first)
    assert re.match(r"ache: .* -15.0 percentage points \(95% pointwise interval", second)
    assert rest[-1] == NOT_SHOWN_SAFE and "rule it out" not in " ".join(rest)
    printed = str(result)
    assert printed.index("Serious") < printed.index("Differ most") < printed.index("p-value")


def test_what_is_not_recorded_is_never_none(analysed):
    summary = compose(analysed(EVENTS.assign(AESER=None).drop(columns="AEOUT"), **TERMS)).summary
    assert summary[1] == "Whether any event was serious is not recorded."
    assert "fatal" not in " ".join(summary)
    summary = compose(analysed(EVENTS.assign(AESER="N"), **TERMS)).summary
    assert summary[1] == "None of the 12 events was serious."


def test_a_fatal_event_is_found_in_either_column(analysed):
    events = EVENTS.assign(AESDTH=EVENTS["AESER"], AEOUT="RECOVERED")
    assert compose(analysed(events, **TERMS)).summary[2].startswith("Of the 12 events, 1 was fatal")


def test_an_overview_keeps_its_order_and_shows_what_was_not_recorded(analysed):
    define = ["Died: DTHFL=Y", "Withdrawn: AEACN=DRUG WITHDRAWN", "Any: *"]
    result = analysed(define=define)
    assert [row[:7] for row in main_table(result).rows] == [
        ("Died", "0", "", "1 (5.0%)", "", "1 (2.5%)", ""),
        ("Withdrawn (not recorded)", "–", "", "–", "", "–", ""),
        ("Any", "4 (20.0%)", "4", "6 (30.0%)", "8", "10 (25.0%)", "12"),
    ]
    assert "Withdrawn (not recorded)" in str(result)
    result.save("result.json")
    assert compose(cs.load("result.json")).tables == compose(result).tables


@pytest.mark.parametrize("more", [{}, {"value": "AESEV", "scale": "ordinal"}, {"test": "trend"}])
def test_filters_that_leave_no_event_give_a_table_that_says_so(analysed, more):
    result = analysed(**TERMS, where=["AESER=Y", "AESEV=MILD"], **more)
    assert main_table(result).rows == [
        ("Any event", *["0"] * 6),
        ("No subject had such an event.", *[""] * 6),
    ]
    result.save("report.md")
    assert "No subject had such an event." in str(result)


def test_min_percent_hides_terms_and_changes_no_test(analysed):
    whole, common = analysed(**TERMS), analysed(**TERMS, min_percent=15)
    pd.testing.assert_frame_equal(common.details, whole.details)
    table = main_table(common)
    assert [row[0] for row in table.rows] == ["Any event", "skin", "rash", "nerves", "ache"]
    assert set(table.rows) < set(main_table(whole).rows)
    assert table.caption.startswith(
        "Only terms that at least 15% of some group had are shown: 2 of 4"
    )
    assert "itch" not in str(common).split("Notes")[0].split("Assumes")[1]
    common.save("result.json")
    assert str(cs.load("result.json")) == str(common)
    assert set(main_table(analysed(**TERMS, min_percent=16)).rows) < set(table.rows)


def test_min_percent_hides_the_same_terms_among_the_groups_own_rates(analysed):
    result = analysed(**TERMS, min_percent=15, rate_interval="clopper-pearson")
    (table,) = (x for x in compose(result).tables if x.title == "Rates with their intervals")
    assert "are shown: 2 of 4" in table.caption
    assert {row[0] for row in table.rows} == {"rash", "ache"}


def test_min_percent_may_leave_no_term(analysed):
    assert [row[0] for row in main_table(analysed(**TERMS, min_percent=50)).rows] == [
        "Any event",
        "There is no term that at least 50% of some group had.",
    ]


@pytest.mark.parametrize(
    "options, message",
    [
        ({**TERMS, "min_percent": 101}, "from 0 to 100"),
        ({**TERMS, "min_percent": float("nan")}, "from 0 to 100"),
        ({"define": "Any: *", "min_percent": 5}, "picks the terms of a table of events"),
    ],
)
def test_min_percent_is_refused(analysed, options, message):
    with pytest.raises(cs.InputError, match=message):
        analysed(**options)


def test_the_worst_grade_of_a_body_system_counts_a_subject_once_and_rare_terms_too(analysed):
    result = analysed(**TERMS, value="AESEV", min_subjects=2, number="1")
    table = main_table(result)
    assert [column.heading for column in table.columns[4:7]] == ["MILD", "MODERATE", "SEVERE"]
    on_drug = {row[0]: row[4:7] for row in table.rows}
    assert on_drug["Any event"] == ("4 (20.0%)", "1 (5.0%)", "1 (5.0%)")
    assert on_drug["skin"] == ("4 (20.0%)", "1 (5.0%)", "0")
    assert on_drug["rash"] == ("5 (25.0%)", "0", "0")


def test_the_periods_of_a_crossover_have_no_total():
    roster = {"id": [1, 1, 2, 2], "drug": list("ABAB")}
    events = {"id": [1, 1, 1], "drug": list("ABB"), "term": ["rash"] * 3}
    data = cs.from_events(events, roster, subject="id", condition="drug", endpoint="term")
    table = main_table(cs.paired_test(data))
    assert table.rows[0][:5] == ("rash", "1 (50.0%)", "1", "1 (50.0%)", "2")
    assert not any("Total" in band for band, _ in table.bands)


def test_a_set_says_each_thing_once(analysed, tmp_path):
    events = pd.concat([EVENTS, EVENTS[:1].assign(id=99)])  # of nobody, which draws a warning
    results = cs.Results(
        {
            "serious": analysed(events, **TERMS, where="AESER=Y"),
            "events": analysed(events, **TERMS),
            "common": analysed(events, **TERMS, min_percent=15),
        }
    )
    results.save("set.md")
    text = (tmp_path / "set.md").read_text(encoding="utf-8")
    front = text.split("## Contents")[0]
    assert "10 of 40 subjects" in front and "analysis 2, 'events'" in front
    assert "Analyses 2 and 3: Left out 1 event" in front
    for once in (
        "10 of 40 subjects",
        NOT_SHOWN_SAFE,
        "may be too low",
        "ae.csv, SHA",
        "Statistics in Medicine 4",
    ):
        assert text.count(once) == 1, once
    assert text.count("Left out 1 event (see the front") == 2 and "1 of 40 subjects" in text
    assert text.count("Deaths of any cause") == 2  # at the front, and beside the serious events
    assert str(results).count("shown to be safe") == 1


def test_the_front_follows_an_overview_that_defines_serious_otherwise(analysed, tmp_path):
    overview = analysed(define="Serious event: AESEV=MODERATE,SEVERE")
    cs.Results({"overview": overview, "events": analysed(**TERMS)}).save("set.md")
    front = (tmp_path / "set.md").read_text(encoding="utf-8").split("## Contents")[0]
    told = "2 were serious, in 0/20 (0.0%) for placebo and 2/20 (10.0%) for drug"
    assert told in front and told in compose(overview).summary[1]


def test_a_half_is_rounded_as_a_second_programmer_would():
    shares = [display.percent(count / 80) for count in (1, 39, 51, 61)]
    assert shares == ["1.3%", "48.8%", "63.8%", "76.3%"]
    assert display.fixed(-6.25, 1, signed=True) == "-6.3" and display.fixed(106.35, 1) == "106.4"
