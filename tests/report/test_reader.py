"""A saved document is for its reader: no advice on options, and names in place of codes."""

import re
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import catshift as cs
from catshift.report.compose.composition import compose

ARMS = np.repeat(["a", "b"], 20)


def saved(result, path):
    result.save(path)
    if path.suffix in (".docx", ".xlsx"):
        with zipfile.ZipFile(path) as parts:
            return "".join(parts.read(x).decode() for x in parts.namelist() if x.endswith("xml"))
    return " ".join(path.read_text(encoding="utf-8").split())


def large_sample(data, **options):
    return cs.groups_test(data, method="asymptotic", **options)


@pytest.mark.parametrize("suffix", [".html", ".docx", ".tex", ".md", ".txt", ".xlsx", ".csv"])
def test_a_warning_keeps_its_fact_and_loses_its_advice(suffix, tmp_path):
    frame = {"arm": np.repeat(["before", "after"], 20), "y": [0, 1] * 20}
    result = large_sample(cs.from_groups(frame, group="arm"))
    assert "Use `paired_test` on the pairs." in " ".join(str(result).split())
    result.save(tmp_path / "a.json")
    for again in (cs.load(tmp_path / "a.json"), cs.Results({"one": result})):
        text = saved(again, tmp_path / f"a{suffix}")
        assert "If they are the same subjects, this test is not valid." in text
        assert "on the pairs" not in text
    assert cs.load(tmp_path / "a.json").warnings == result.warnings


def parameters(codes, names, values):
    rows = [
        {"id": k, "arm": ARMS[k], "PARAMCD": code, "PARAM": name, "AVAL": levels[k % len(levels)]}
        for code, name, levels in zip(codes, names, values)
        for k in range(40)
    ]
    return pd.DataFrame(rows)


def stacked(frame):
    return cs.from_stacked(frame, subject="id", group="arm", endpoint="PARAMCD", value="AVAL")


def test_the_one_parameter_names_the_analysis_value(tmp_path):
    frame = parameters(["CIB", "X"], ["CIBIC Score", "Other"], [(1, 2, 3), (1, 2)])
    data = cs.from_groups(frame, group="arm", outcomes="AVAL", where="PARAMCD=CIB")
    result = large_sample(data)
    assert result.margins["term"].unique().tolist() == ["AVAL"]
    result.save(tmp_path / "a.json")
    text, record = saved(cs.load(tmp_path / "a.json"), tmp_path / "a.txt").split("To repeat")
    assert "Is there a difference in CIBIC Score between" in text and "AVAL" not in text
    assert "In the data: CIBIC Score: AVAL" in record
    pooled = large_sample(cs.from_groups(frame, group="arm", outcomes="AVAL"))
    assert "in AVAL between" in str(pooled)


def test_a_code_gets_its_name_only_if_that_is_one_and_its_own():
    frame = parameters("ABCD", ["Albumin", "Same", "Same", "Drift"], [(0, 1)] * 4)
    frame.loc[159, "PARAM"] = "Drifted"
    result = large_sample(stacked(frame), families={"A": "B", "B": "B", "C": "C", "D": "C"})
    tables = {table.name: table for table in compose(result).tables}
    details, families = tables["details"], tables["families"]
    assert details.columns[0].cells == ["Albumin", "Same (B)", "Same (C)", "D"]
    assert sorted(families.columns[0].cells) == ["B", "C"]
    assert result.details["term"].tolist() == list("ABCD")


def test_a_columns_label_names_it(tmp_path):
    frame = pd.DataFrame({"arm": ARMS, "q1": [0, 1] * 20, "q2": [0, 0, 0, 1] * 10})
    pyreadstat.write_sav(frame, tmp_path / "a.sav", column_labels={"q1": "Slept well"})
    result = large_sample(cs.from_groups(cs.read(tmp_path / "a.sav"), group="arm"))
    assert compose(result).tables[0].columns[0].cells == ["Slept well", "q2"]
    assert "Slept well" in [label.get_text() for label in result.plot().axes[0].get_yticklabels()]


@pytest.mark.parametrize(
    ("flags", "where", "expected"),
    [
        (["Y", "Y", None], "TRTEMFL=Y", True),
        (["Yes", "Yes", "No"], "trtemfl=1", True),
        (["Y", "Y", "N"], "TRTEMFL!=N", True),
        (["Y", "Y", None], {"TRTEMFL": "yes"}, True),
        (["Y", None, "N"], "TRTEMFL!=N", False),
        (["Y", "Y", "N"], "TRTEMFL=Y,N", False),
        (["Y", "Y", "N"], "TRTEMFL=N", False),
        (["Y", "Y", "Y"], "term=rash", False),
    ],
)
def test_events_are_treatment_emergent_where_that_filter_was_used(flags, where, expected):
    events = {"id": range(0, 36, 3), "term": ["rash", "cough"] * 6, "TRTEMFL": flags * 4}
    roster = {"id": range(40), "arm": ARMS}
    data = cs.from_events(events, roster, subject="id", endpoint="term", group="arm", where=where)
    document = compose(large_sample(data))
    table = next(table for table in document.whole().tables if "rash" in table.columns[0].cells)
    said = ["treatment-emergent" in x.lower() for x in (document.title, table.title, table.caption)]
    assert said == [expected] * 3


def test_a_laboratory_table_has_the_same_levels_for_each_parameter():
    frame = parameters("ABC", "ABC", [(0, 1, 2), (0, 0, 1), (0, 1, 3)])
    data = cs.from_stacked(
        frame.assign(BASE=0), subject="id", endpoint="PARAMCD", value="AVAL", baseline="BASE"
    )
    result = cs.paired_test(data, method="asymptotic")
    assert result.details["df"].tolist() == [2, 1, 2]
    tables = {table.title: table for table in compose(result).tables}
    first = tables["Results by endpoint and level"]
    assert "".join(first.columns[0].cells) == "A0123B0123C0123"
    assert first.columns[2].cells[6:10] == ["27 (67.5%)", "13 (32.5%)", "0", "0"]
    assert [column.heading for column in tables["Shift table"].columns[1:-1]] == list("0123")
    totals = tables["Shift table"].rows[10]
    assert totals == ("C", "14 (35.0%)", "13 (32.5%)", "0", "13 (32.5%)", "40 (100.0%)")
    assert "".join(tables["Observed responses"].columns[1].cells) == "0123" * 3
    apart = replace(result, about=replace(result.about, stacked=False))
    assert [table.title for table in compose(apart).tables].count("Shift table") == 3


def test_each_pair_of_arms_is_compared_at_the_same_levels():
    frame = parameters("AB", "AB", [(0, 1, 2, 2, 0), (0, 0, 1)])
    frame["arm"] = np.tile(np.repeat(["a", "b", "c"], [14, 13, 13]), 2)
    result = large_sample(stacked(frame))
    shares = pd.crosstab(frame["arm"][:40], frame["AVAL"][:40], normalize="index")
    for arm, table in zip("bc", compose(result).tables[1:]):
        assert table.title == f"Comparison of group {arm} vs group a"
        assert "".join(table.columns[0].cells) == "A012B012"
        shown = [float(cell) for cell in table.columns[1].cells[1:4]]
        assert shown == pytest.approx(100 * (shares.loc[arm] - shares.loc["a"]), abs=0.05)
    same_level = result.comparisons.merge(result.comparison_levels, on=["second", "term", "level"])
    assert same_level["ci_low_x"].tolist() == same_level["ci_low_y"].tolist() and len(same_level)


def test_parameters_with_no_level_in_common_keep_their_own():
    frame = parameters("AB", "AB", [("red", "green", "blue"), ("cat", "dog", "fish")])
    assert compose(large_sample(stacked(frame))).tables[0].title == "Results by endpoint"


def test_no_document_has_a_pvalue_with_an_exponent(midtown, dosed, tmp_path):
    for result in (midtown, dosed):
        text = saved(result, tmp_path / "a.txt")
        assert "<0.0001" in text and not re.search(r"\de-\d", text)
