"""The workbook and the CSV file, as a second programmer reads them."""

import csv
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd

import catshift as cs
from catshift.report.compose.composition import compose


def csv_rows(result, tmp_path):
    result.save(tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def book_of(result, tmp_path):
    result.save(tmp_path / "a.xlsx")
    return openpyxl.load_workbook(tmp_path / "a.xlsx")


def test_the_csv_has_the_arm_that_a_pvalue_comes_from(dosed, tmp_path):
    (nausea,) = (row for row in csv_rows(dosed, tmp_path) if row["term"] == "nausea")
    groups = [[nausea[f"{x}_{k}"] for x in ("group", "count", "n", "margin")] for k in (1, 2, 3)]
    assert groups == [
        ["placebo", "4", "50", "0.08"],
        ["low", "30", "50", "0.6"],
        ["high", "10", "50", "0.2"],
    ]
    assert (nausea["estimate_of"], nausea["pvalue_of"]) == (dosed.about.direction, "all 3 groups")


def test_the_csv_has_every_one_of_many_groups_and_the_level_of_its_intervals(tmp_path):
    frame = {"dose": np.repeat(range(14), 14), "ill": np.tri(14, dtype=int).ravel()}
    result = cs.trend_test(cs.from_groups(frame, group="dose"), method="asymptotic", confidence=0.9)
    row = csv_rows(result, tmp_path)[-1]
    assert [int(row[f"count_{k}"]) for k in range(1, 15)] == list(range(1, 15))
    assert row["pvalue_of"] == "the trend" and "ci: 90% simultaneous" in row["intervals"]
    assert "at 90%" in dict(book_of(result, tmp_path)["summary"].values)["Intervals"]


def test_the_csv_keeps_a_code_and_adds_its_name(tmp_path):
    frame = pd.DataFrame({"arm": ["a", "b"] * 4, "AVAL": [0, 0, 0, 1] * 2, "PARAM": "Response"})
    (row,) = csv_rows(cs.groups_test(cs.from_groups(frame, group="arm", outcomes="AVAL")), tmp_path)
    assert (row["term"], row["term_name"], row["count_2"]) == ("AVAL", "Response", "2")


def test_the_workbook_opens_with_each_table_as_printed(dosed, tmp_path):
    book, tables = book_of(dosed, tmp_path), compose(dosed).paginated().tables
    assert book.sheetnames[len(tables)] == "summary"
    for number, (sheet, table) in enumerate(zip(book, tables), 1):
        width = len(table.columns)
        cells = [tuple(cell or "" for cell in row[:width]) for row in sheet.values]
        assert cells[1][0] == f"Table {number}. {table.title}"
        assert cells[-1 - len(table) : -1] == table.rows
        assert cells[-1][0].startswith(table.caption)


def test_a_safety_sets_tables_are_numbered_as_in_its_report(dosed, tmp_path):
    results = cs.Results({"all": dosed, "again": dosed.titled("Again")})
    results.save(tmp_path / "a.md")
    printed = re.findall(r"Table \d+\. [^*\n]*", (tmp_path / "a.md").read_text("utf-8"))
    sheets = [sheet for sheet in book_of(results, tmp_path) if sheet.title.startswith("Table")]
    assert printed and printed == [
        next(row[0] for row in sheet.values if row[0].startswith("Table")) for sheet in sheets
    ]


def test_a_warning_stands_above_each_table_and_like_numbers_get_their_own_sheets(tmp_path):
    frame = {"arm": np.repeat(["before", "after"], 20), "y": [0, 1] * 20}
    result = cs.groups_test(cs.from_groups(frame, group="arm"), method="asymptotic")
    numbered = replace(result, number="14/1", footnote=("=SUM(A1)",))
    book = book_of(cs.Results({"one": numbered, "two": numbered}), tmp_path)
    sheets = [sheet for sheet in book if sheet.title.startswith("Table 14_1")]
    assert len(sheets) == 2 * len(compose(result).tables)
    assert all(any("Warning: 'before'" in row[0] for row in list(x.values)[:3]) for x in sheets)
    footnote = sheets[0].cell(sheets[0].max_row, 1)
    assert (footnote.value, footnote.data_type) == ("=SUM(A1)", "s")
