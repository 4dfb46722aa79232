"""How the texts of a column become numbers, dates, categories and gaps."""

import io
from datetime import datetime
from pathlib import Path

import pytest

from catshift.errors import InputError
from catshift.files import read


def column(*cells, delimiter="\t", encode="utf-8", **options):
    """Return the values read from these cells, their notes, and their problem."""
    rows = [("id", "x"), *((str(i), cell) for i, cell in enumerate(cells))]
    text = "".join(delimiter.join(row) + "\n" for row in rows)
    frame = read(io.BytesIO(text.encode(encode)), **options)
    account = frame.attrs["catshift"]
    values = frame["x"].astype(object).where(frame["x"].notna(), None).tolist()
    notes = " ".join(account["notes"] + account["column_notes"].get("x", []))
    return values, notes, account["column_problems"].get("x")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1", "1.0", "-2"], [1, 1, -2]),
        (["0.5", "1e3", ".25", "+4"], [0.5, 1000, 0.25, 4]),
        (["1.234", "2"], [1.234, 2]),
        (["0,5", "1,234"], [0.5, 1.234]),
        (["1,234,567", "1,234"], [1234567, 1234]),
        (["1.234,5", "1\u202f000"], [1234.5, 1000]),
        (["−1", "１２"], [-1, 12]),
        (["1", "NaN", "#DIV/0!"], [1, None, None]),
        (["", "NA", "N/A", ".", "#N/A", "None"], [None] * 5 + ["None"]),
        (["e\u0301", "é", "\u200bé "], ["é"] * 3),
        (['5" tall', '"a ""b"""', ' "c" ', '"d" e'], ['5" tall', 'a "b"', "c", '"d" e']),
    ],
)
def test_values(cells, expected):
    values, _, problem = column(*cells)
    assert (values, problem) == (expected, None)


@pytest.mark.parametrize(
    "cells",
    [
        ["007", "7"],
        ["1.1", "1.10"],
        ["1E2", "100"],
        ["9007199254740993", "1"],
        ["1_000", "2"],
        ["Yes", "yes"],
        ["NaN", "bread"],
        ["01-02-03", "01-02-04"],
        ["1.2.10", "1.2.11"],
        ["2024-02-30", "2024-02-01"],
        ["1-2", "3-5"],
    ],
)
def test_texts_that_conversion_would_harm_stay_text(cells):
    values, _, problem = column(*cells)
    assert (values, problem) == (cells, None)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["2024-02-01", "2024/2/1", "01FEB2024", "1 February 2024"], [(2024, 2, 1)] * 4),
        (["Feb 1st, 2024", "01-Feb-24", "Feb 2024", "01.02.2024"], [(2024, 2, 1)] * 4),
        (["01/02/2024", "13/02/2024"], [(2024, 2, 1), (2024, 2, 13)]),
        (["1/2/24", "2/13/24 1:30 PM"], [(2024, 1, 2), (2024, 2, 13, 13, 30)]),
        (["2024-02-01T00:30:00+01:00"], [(2024, 1, 31, 23, 30)]),
    ],
)
def test_dates(cells, expected):
    assert column(*cells)[0] == [datetime(*parts) for parts in expected]


@pytest.mark.parametrize(
    ("cells", "delimiter", "word", "options", "settled"),
    [
        (["1,234"], "\t", "decimal=", {"decimal": "."}, [1234]),
        (["1,234"], ";", "decimal=", {"decimal": ","}, [1.234]),
        (["1.234"], ";", "decimal=", {"decimal": ","}, [1234]),
        (["01/02/2024"], ",", "date_order=", {"date_order": "mdy"}, [datetime(2024, 1, 2)]),
        (["13/01/24", "01/13/24"], ",", "mixes", {"date_order": "none"}, ["13/01/24", "01/13/24"]),
        (["1,5", "2.5"], ";", "mixes", {"na_values": "1,5"}, [None, 2.5]),
    ],
)
def test_an_ambiguous_column_stays_text_until_settled(cells, delimiter, word, options, settled):
    values, _, problem = column(*cells, delimiter=delimiter)
    assert values == cells
    assert word in problem
    values, _, problem = column(*cells, delimiter=delimiter, **options)
    assert (values, problem) == (settled, None)


def test_other_columns_settle_the_decimal_mark():
    assert read(io.BytesIO(b"a;b\n0,5;1,234\n"))["b"].tolist() == [1.234]


def test_na_values_replace_the_defaults():
    assert column("NA", "", "?", na_values=["?"])[0] == ["NA", None, None]
    assert column("-99", "-99.0", "1", na_values=[-99])[0] == [None, None, 1]


def test_notes_count_what_was_done():
    notes = column(" 1", "1.0", "NA", "NA", "2 ")[1]
    assert "trimmed from 2 values" in notes
    assert "2 values written 'NA'" in notes
    assert "'1', '1.0'" in notes
    assert "1 value among its numbers: 'ND'" in column(*"12312", "ND")[1]


@pytest.mark.parametrize(
    ("encoding", "cells"),
    [
        ("cp1252", ["légère", "Übelkeit", "größer", "don’t", "não"]),
        ("cp1250", ["łagodny ból głowy", "ciężki", "żaden", "średni"]),
        ("cp1251", ["головная боль", "тошнота", "нет", "умеренная"]),
        ("cp932", ["頭痛があります", "なし", "軽度の吐き気", "重度"]),
    ],
)
def test_a_code_page_is_guessed_with_a_note(encoding, cells):
    values, notes, _ = column(*cells, encode=encoding)
    assert values == cells
    assert "`encoding`" in notes
    assert column(*cells, encode=encoding, encoding=encoding) == (cells, "", None)


def test_two_encodings_in_one_file_are_refused():
    with pytest.raises(InputError, match="mixes UTF-8"):
        read(io.BytesIO("x\nlégère\n".encode() + "légère\n".encode("cp1252")))


def test_ticked_codes_keep_their_text_and_stop_an_analysis_of_numbers(run):
    path = Path(__file__).parents[1] / "cases" / "ticked-codes.csv"
    assert set(read(path)["post"]) == {"1,2", "1,3", "2"}
    assert set(read(path, decimal=",")["post"]) == {1.2, 1.3, 2}
    status, _, err = run("paired", path, "--wide", "pre,post")
    assert status == 2
    assert "--multiple" in err
