"""Dates and times in SAS, SPSS and Stata files."""

from datetime import datetime
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest
from scipy.stats import binomtest

import catshift as cs

CASES = Path(__file__).parents[1] / "cases"
WRITERS = {"sav": pyreadstat.write_sav, "dta": pyreadstat.write_dta, "xpt": pyreadstat.write_xport}
DAY = datetime(2020, 3, 5)
DAYS, SPSS = (DAY - datetime(1960, 1, 1)).days, (DAY - datetime(1582, 10, 14)).total_seconds()


@pytest.fixture
def stored(tmp_path):
    def write(kind, display_format, numbers, **options):
        frame = pd.DataFrame({"x": pd.Series(numbers, dtype=float), "y": 1.0})
        WRITERS[kind](frame, tmp_path / "a", variable_format={"x": display_format})
        return cs.read(tmp_path / "a", **options)

    return write


def test_24_hours_are_not_0_hours():
    data = cs.from_groups(cs.read(CASES / "hours.sav"), group="hours")
    assert data.groups == ("00:00:00", "12:00:00", "24:00:00")
    assert cs.read(CASES / "hours.sav")["hours"].value_counts().tolist() == [30, 30, 30]


def test_a_missing_code_is_no_date():
    data = cs.from_groups(cs.read(CASES / "missing-date.sav"), group="wave")
    assert [group[:4] for group in data.groups] == ["2020", "2020"]


def test_a_far_date_is_a_doubt_on_its_column_alone():
    frame = cs.read(CASES / "far-date.xpt")
    data = cs.from_long(frame, subject="ID", condition="VISIT", outcomes="Y")
    assert cs.paired_test(data, method="exact").pvalue == pytest.approx(binomtest(1, 8).pvalue)
    with pytest.raises(cs.InputError, match=r"'ENDDT'.*na_values='9999999'"):
        cs.from_groups(frame, group="ENDDT", outcomes="Y")
    assert cs.read(CASES / "far-date.xpt", na_values=9999999)["ENDDT"].dtype.kind == "M"


@pytest.mark.parametrize(
    ("kind", "display_format", "number", "expected"),
    [
        ("dta", "%td", DAYS, DAY),
        ("dta", "%tdDD/NN/CCYY", DAYS, DAY),
        ("dta", "%-tdMon_dd,_CCYY", DAYS, DAY),
        ("dta", "%dD_m_Y", -1, datetime(1959, 12, 31)),
        ("dta", "%tcCCYY-NN-DD_HH:MM", DAYS * 864e5 + 1500, datetime(2020, 3, 5, 0, 0, 1, 500_000)),
        ("dta", "%tcHH:MM", DAYS * 864e5, DAY),
        ("dta", "%tcHH:MM:SS", 36e5, "01:00:00"),
        ("dta", "%9.0g", DAYS, DAYS),
        ("xpt", "YYMMDD10.", DAYS, DAY),
        ("xpt", "MONYY7.", DAYS, DAY),
        ("xpt", "E8601DT19.", DAYS * 86400 + 60, datetime(2020, 3, 5, 0, 1)),
        ("xpt", "DTDATE9.", DAYS * 86400, DAY),
        ("xpt", "TIME8.", 48 * 3600, "48:00:00"),
        ("xpt", "DATEGRP.", 2, 2),
        ("sav", "EDATE10", SPSS + 3600, DAY),
        ("sav", "MOYR8", SPSS, DAY),
        ("sav", "DATETIME20", SPSS + 3600, datetime(2020, 3, 5, 1)),
        ("sav", "DTIME11", -90.25, "-00:01:30.250000"),
    ],
)
def test_formats(stored, kind, display_format, number, expected):
    column = stored(kind, display_format, [number, None])["x"]
    assert column[0] == expected
    assert pd.isna(column[1])


def test_times_keep_their_order(stored):
    frame = stored("sav", "TIME8", [120 * 3600, -1800, 24 * 3600])
    assert cs.from_groups(frame, group="x").groups == ("-00:30:00", "24:00:00", "120:00:00")


@pytest.mark.parametrize(
    ("kind", "display_format", "number"), [("sav", "DATE11", -99), ("dta", "%td", 1e300)]
)
def test_a_number_that_is_no_date(stored, kind, display_format, number):
    assert list(stored(kind, display_format, [number]).attrs["catshift"]["column_problems"]) == [
        "x"
    ]
