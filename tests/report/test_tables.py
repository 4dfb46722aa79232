"""The tables that each kind of reader gets, against counts made by hand."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

import catshift as cs
from catshift.report.compose.composition import compose

ARMS = ["placebo", "low", "high"]
# Each term's body system, and how many of each arm's first subjects had it, mildly or severely.
TERMS = {
    "ache": ("nerves", (2, 2, 2), (0, 0, 0)),
    "blister": ("skin", (0, 1, 0), (0, 0, 0)),
    "dizzy": ("nerves", (3, 3, 3), (0, 0, 0)),
    "itch": ("skin", (1, 6, 10), (0, 0, 5)),
}


def rows(result, title):
    """A saved report's table as lists of cells, under its headings."""
    (table,) = [t for t in compose(result).whole().tables if t.title.startswith(title)]
    return table, [list(row) for row in table.rows]


def events(*, graded=False, terms=TERMS, arms=ARMS):
    roster = {
        "id": range(20 * len(arms)),
        "arm": np.repeat(arms, 20),
        "site": [1, 2] * 10 * len(arms),
    }
    records = [
        (20 * arm + k, term, system, "mild" if k < mild[arm] else "severe")
        for term, (system, mild, severe) in terms.items()
        for arm in range(len(arms))
        for k in range(mild[arm] + severe[arm])
    ]
    frame = pd.DataFrame(records, columns=["id", "term", "system", "grade"])
    layout = {"subject": "id", "endpoint": "term", "families": "system", "group": "arm"}
    return cs.from_events(frame, roster, **layout, groups=arms, value="grade" if graded else None)


@pytest.fixture(scope="module")
def safety():
    return cs.groups_test(events(), n_resamples=999)


@pytest.fixture(scope="module")
def changes():
    """Of 10 on placebo, 1 rises and 2 fall; of 10 on the drug, 6 rise, 2 of them by two levels."""
    moves = [(0, 1)] + [(1, 0)] * 2 + [(0, 0)] * 7 + [(0, 2)] * 2 + [(0, 1)] * 4 + [(1, 1)] * 4
    frame = pd.DataFrame(moves, columns=["pre", "post"]).assign(
        arm=np.repeat(["placebo", "drug"], 10)
    )
    data = cs.from_wide(frame, conditions=["pre", "post"], group="arm", groups=["placebo", "drug"])
    return cs.groups_test(data, scale="ordinal", method="asymptotic")


def test_events_stand_under_their_body_systems_by_frequency(safety):
    table, cells = rows(safety, "Subjects with events")
    assert [row[:9] for row in cells] == [
        ["Any event", "3 (15.0%)", "6", "6 (30.0%)", "12", "15 (75.0%)", "20", "24 (40.0%)", "38"],
        ["skin", "1 (5.0%)", "1", "6 (30.0%)", "7", "15 (75.0%)", "15", "22 (36.7%)", "23"],
        ["itch", "1 (5.0%)", "1", "6 (30.0%)", "6", "15 (75.0%)", "15", "22 (36.7%)", "22"],
        ["blister", "0", "0", "1 (5.0%)", "1", "0", "0", "1 (1.7%)", "1"],
        ["nerves", "3 (15.0%)", "5", "3 (15.0%)", "5", "3 (15.0%)", "5", "9 (15.0%)", "15"],
        ["dizzy", "3 (15.0%)", "3", "3 (15.0%)", "3", "3 (15.0%)", "3", "9 (15.0%)", "9"],
        ["ache", "2 (10.0%)", "2", "2 (10.0%)", "2", "2 (10.0%)", "2", "6 (10.0%)", "6"],
    ]
    arms = ["placebo (N=20)", "low (N=20)", "high (N=20)", "Total (N=60)"]
    assert table.bands[1:5] == [(arm, 2) for arm in arms]
    assert table.heads == {0, 1, 4} and table.flagged == {0, 1, 2}


def test_each_arm_has_its_own_interval_and_pvalues_against_control(safety):
    table, cells = rows(safety, "Subjects with events")
    assert table.bands[5:] == [("low vs placebo", 3), ("high vs placebo", 3), ("All groups", 1)]
    low = safety.comparisons.query("term == 'itch' and second == 'low'").iloc[0]
    assert cells[2][9:12] == [
        f"+25.0 ({100 * low.pointwise_low:.1f}, {100 * low.pointwise_high:.1f})",
        f"{low.pvalue:.4f}",
        f"{low.adjusted_pvalue:.4f}",
    ]
    assert cells[0][12].startswith("+60.0 (") and cells[2][12].startswith("+70.0 (")


def test_the_findings_of_events_are_in_the_words_of_the_study(safety):
    document = compose(safety)
    first_page = " ".join([document.title, document.question, *document.summary])
    assert not re.search("endpoint|statistic|famil|permutation", first_page)
    assert "38 events analysed: 3/20 (15.0%) for placebo, 6/20 (30.0%) for low" in first_page
    claim = "is significant, in subjects with any event over all 3 groups: 'skin'"
    assert f"1 of the 2 body systems {claim}" in first_page
    assert "'itch' in high vs placebo" in first_page


def test_worst_grades_are_counted_by_arm():
    result = cs.groups_test(events(graded=True), n_resamples=199)
    table, cells = rows(result, "Subjects by worst grade")
    assert table.bands[-2:] == [("high (N=20)", 2), ("Total (N=60)", 2)]
    assert [row[0] for row in cells[:3]] == ["Any event", "skin", "itch"]
    assert cells[0][1:7] == ["3 (15.0%)", "0", "6 (30.0%)", "0", "10 (50.0%)", "5 (25.0%)"]
    assert cells[2][1:7] == ["1 (5.0%)", "0", "6 (30.0%)", "0", "10 (50.0%)", "5 (25.0%)"]
    assert cells[1][7:] == ["17 (28.3%)", "5 (8.3%)"]


def test_a_long_list_of_events_opens_with_the_leading_terms():
    rare = {f"rare {k}": ("other", (1, 0, 0), (0, 0, 0)) for k in range(40)}
    result = cs.groups_test(events(terms=TERMS | rare, arms=ARMS[:2]), n_resamples=199)
    document = compose(result).paginated()
    assert document.body[0].columns[0].cells[:2] == ["Any event", "itch"]
    assert (len(document.body[0]), len(document.appendix[0])) == (11, 1 + 3 + 44)


@pytest.mark.parametrize(
    ("test", "options", "heading", "any_event"),
    [
        (cs.groups_test, {"effect": "ratio"}, "Risk ratio", "2.00 ("),
        (cs.groups_test, {"effect": "superiority", "scale": "ordinal"}, "Probability", "0.575 ("),
        (cs.groups_test, {"scale": "ordinal"}, "Difference", "+15.0 pp ("),
        (cs.groups_test, {"comparisons": "none"}, "Difference", "+60.0 ("),
        (cs.trend_test, {}, "Slope", ""),
        (cs.trend_test, {"comparisons": "reference"}, "Difference", "+15.0 ("),
    ],
)
def test_any_event_is_on_the_scale_of_its_column(test, options, heading, any_event):
    result = test(events(graded=True), n_resamples=99, **options)
    table, cells = rows(result, "Subjects with events")
    assert table.columns[9].heading.startswith(heading)
    assert cells[0][9].startswith(any_event) and bool(cells[0][9]) == bool(any_event)


def test_a_change_between_arms_has_its_shift_table_by_arm(changes):
    assert rows(changes, "Results by endpoint")[1][0][1:4] == ["-0.100", "+0.800", "+0.900"]
    assert rows(changes, "Subjects by their change")[1] == [
        ["placebo", "10", "1 (10.0%)", "7 (70.0%)", "2 (20.0%)"],
        ["drug", "10", "6 (60.0%)", "4 (40.0%)", "0"],
    ]
    assert rows(changes, "Shift table")[1][4:7] == [
        ["drug", "0", "8 (80.0%)", "2 (20.0%)", "10 (100.0%)"],
        ["0", "0", "4 (40.0%)", "2 (20.0%)", "6 (60.0%)"],
        ["1", "0", "4 (40.0%)", "0", "4 (40.0%)"],
    ]
    assert rows(changes, "Responses by group")[1][1][-2:] == ["0.400", "1.200"]


def test_levels_without_an_order_are_not_called_higher_or_lower():
    frame = {"pre": ["red", "green", "blue", "red"], "post": ["blue", "green", "red", "green"]}
    result = cs.paired_test(cs.from_wide(frame, conditions=["pre", "post"]))
    table, cells = rows(result, "Subjects by their change")
    assert [c.heading for c in table.columns[2:]] == ["Unchanged", "Changed"]
    assert cells[0][2:] == ["1 (25.0%)", "3 (75.0%)"]


def test_two_models_have_their_accuracy_and_the_items_that_each_won():
    frame = {"old": list("aabbab"), "new": list("aaaaba"), "truth": list("aaaaab")}
    result = cs.paired_test(cs.from_wide(frame, conditions=["old", "new"], truth="truth"))
    table, cells = rows(result, "The items")
    assert dict(zip((c.heading for c in table.columns[2:]), cells[0][2:])) == {
        "Both right": "2 (33.3%)",
        "Only old right": "2 (33.3%)",
        "Only new right": "2 (33.3%)",
        "Both wrong": "0",
    }
    frame["new"] = list("aaaabb")
    result = cs.paired_test(cs.from_wide(frame, conditions=["old", "new"], truth="truth"))
    finding = compose(result).summary[1]
    assert finding.startswith("Accuracy: 4/6 (66.7%) for old and 5/6 (83.3%) for new")
    assert finding.endswith("Only new was right on 2 items, and only old on 1.")


def test_a_crossover_shows_the_counts_and_the_period_effect():
    first = ["A"] * 4 + ["B"] * 2
    frame = {"A": [0, 0, 0, 1, 0, 1], "B": [1, 1, 0, 1, 0, 0], "first": first}
    result = cs.paired_test(cs.from_wide(frame, conditions=["A", "B"], sequence="first"))
    assert rows(result, "Results by")[1][0][1:4] == ["2 (33.3%)", "3 (50.0%)", "0.0"]
    assert rows(result, "Period effect")[1][0][1:4] == ["12.5%", "62.5%", "+50.0"]
    assert "averaged over the two sequences" in " ".join(str(result).split())


def test_each_stratum_has_a_row_and_the_estimate_is_called_common():
    frame = {
        "arm": [0, 0, 1, 1] * 2,
        "site": np.repeat(["x", "y"], 4),
        "ill": [0, 0, 1, 1, 0, 1, 0, 1],
    }
    result = cs.groups_test(cs.from_groups(frame, group="arm", strata="site"))
    cells = rows(result, "Results by stratum")[1]
    assert [row[:3] for row in cells] == [
        ["x", "0/2 (0.0%)", "2/2 (100.0%)"],
        ["y", "1/2 (50.0%)", "1/2 (50.0%)"],
    ]
    assert re.search(r"Common difference +\+50.0 percentage points", str(result))


def test_cut_comparisons_keep_the_head_of_their_pair(many):
    (table,) = [t for t in compose(many).brief().tables if t.name == "comparisons"]
    labels = table.columns[0].cells
    assert len(labels) - len(table.heads) == 12 and "12 most significant of 400" in table.caption
    assert labels[labels.index("high vs placebo") + 1].endswith("199")


@pytest.mark.parametrize("name", ["safety", "changes"])
def test_every_format_has_the_further_tables(name, request, tmp_path):
    result = request.getfixturevalue(name)
    for suffix in (".md", ".tex", ".txt", ".xlsx", ".json"):
        result.save(tmp_path / f"a{suffix}")
    for suffix in (".md", ".tex", ".txt"):
        text = (tmp_path / f"a{suffix}").read_text("utf-8")
        assert re.search("Any event|Shift table", text) and not re.search(
            r"\b(nan|None)\b(?! of)", text
        )
    sheets = openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames
    assert set(sheets) >= ({"comparisons", "incidence"} if name == "safety" else {"transitions"})
    assert compose(cs.load(tmp_path / "a.json")) == compose(result)
