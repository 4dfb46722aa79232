"""A claim rests on one test, and agrees with the table under it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import catshift as cs
from catshift.report.compose.composition import compose


@pytest.fixture(scope="module")
def events():
    rng = np.random.default_rng(0)
    roster = pd.DataFrame({"id": range(90), "arm": np.repeat(["a", "b", "c"], 30)})
    subject, term = np.nonzero(rng.random((90, 35)) < np.linspace(0.5, 0.1, 35))
    listing = pd.DataFrame({"id": subject, "term": term, "system": term}).astype(
        {"term": str, "system": str}
    )
    data = cs.from_events(
        listing, roster=roster, subject="id", group="arm", endpoint="term", families="system"
    )
    return cs.groups_test(data, n_resamples=99, rng=0)


def test_body_systems_are_judged_by_the_test_over_all_groups(events):
    frame = events.incidence.assign(adjusted_pvalue=0.9, overall_adjusted_pvalue=0.9)
    frame.loc[frame["family"] == "0", "adjusted_pvalue"] = 0.001
    frame.loc[frame["family"] == "34", "overall_adjusted_pvalue"] = 0.0123  # among the rarest
    document = compose(replace(events, incidence=frame))
    (line,) = (fact.text for fact in document.facts if fact.name == "Body systems")
    assert line.startswith("1 of 35 significant") and line.endswith("over all 3 groups: '34'")
    (printed,) = (table for table in document.brief().tables if table.name == "incidence")
    assert [row[0] for row in printed.rows if "0.0123" in row] == ["34"]
    whole = next(table for table in document.tables if table.place == "appendix")
    assert [whole.rows[row][0] for row in whole.flagged & whole.heads] == ["34"]


@pytest.mark.parametrize(("count", "printed"), [(20, True), (21, False)])
def test_long_printed_tables_have_no_simultaneous_intervals(count, printed, tmp_path):
    frame = pd.DataFrame(np.random.default_rng(0).integers(2, size=(60, count))).add_prefix("y")
    data = cs.from_groups(frame.assign(arm=["a", "b"] * 30), group="arm")
    result = cs.groups_test(data, n_resamples=99, rng=0)
    (table,) = compose(result).brief().tables
    assert ("95% simultaneous" in [column.heading for column in table.columns]) == printed
    assert ("simultaneous ones together" in table.caption) == printed
    result.save(tmp_path / "report.md")
    assert "95% simultaneous" in (tmp_path / "report.md").read_text()


@pytest.mark.parametrize("missing", ["complete", "available"])
def test_a_change_analysis_says_what_leaving_out_subjects_assumes(missing):
    frame = pd.DataFrame(
        {"arm": list("aaabbb"), "pre": [0, 0, 1, 0, 1, 0], "post": [1, 0, None, 1, 1, 0]}
    )
    for rows, said in [(frame, True), (frame.dropna(), False)]:
        data = cs.from_wide(rows, conditions=["pre", "post"], group="arm")
        notes = cs.groups_test(data, missing=missing).notes
        assert any("would have changed as the rest" in note for note in notes) == said


@pytest.mark.parametrize("cases", [[6, 11, 10, 8], [2, 8, 15, 24]], ids=["flat", "rising"])
def test_a_binary_trend_is_told_of_the_level_that_counts(cases):
    frame = {"dose": [0, 1, 2, 3], "tumours": cases, "animals": [50] * 4}
    data = cs.from_totals(frame, cases="tumours", total="animals", group="dose")
    _, told = compose(cs.trend_test(data, method="asymptotic")).summary[:2]
    assert told.startswith(f"tumours (response 'event'): {cases[0]}/50") and " is +" in told
