"""Files written by SAS, SPSS, Stata, Excel and R themselves."""

import hashlib
import io
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from catshift.errors import InputError
from catshift.files import read


def values(column):
    return column.astype(object).where(column.notna(), None).tolist()


@pytest.mark.parametrize("suffix", ["sav", "dta", "sas7bdat", "xpt"])
def test_one_table_in_four_formats(shared, suffix):
    frame = read(shared / "formats" / f"sample.{suffix}").rename(columns=str.lower)
    assert values(frame["mychar"]) == list("abcde")
    assert values(frame["mynum"]) == [1.1, 1.2, -1000.3, -1.4, 1000.3]
    assert values(frame["mydate"])[::4] == [datetime(2018, 5, 6), None]
    assert values(frame["dtime"])[3:] == [datetime(1583, 1, 1), None]
    assert values(frame["mytime"])[3:] == ["16:10:10", None]
    labelled = suffix in ("sav", "dta")
    assert values(frame["myord"])[:3] == (["low", "medium", "high"] if labelled else [1, 2, 3])
    assert not frame.attrs["catshift"]["column_notes"]


@pytest.mark.parametrize(
    ("file", "name", "expected", "order"),
    [
        ("labelled-num-na.sav", "VAR00002", ["This is one", None], ["This is one"]),
        ("ordered_category.sav", "Col1", ["high", "low", "medium", "low"], "high low medium"),
        (
            "sample_missing.sav",
            "myord",
            ["low", "medium", "high", "low", "low", None, None],
            "low medium high",
        ),
        ("sample_missing.sav", "mynum", [1.1, 1.2, -1000.3, -1.4, 1000.3, None, None], None),
        (
            "simple_alltypes.sav",
            "x",
            ["red", "green", "blue", "4", None, "9"],
            "red green blue 4 9",
        ),
        ("simple_alltypes.sav", "z", [None, None, 1.234, None, 3.14159, None], None),
        ("sas.xpt5", "I", list(range(1, 11)), None),
        ("sas.xpt8", "i", list(range(1, 11)), None),
    ],
)
def test_values_labels_and_gaps(shared, file, name, expected, order):
    column = read(shared / "formats" / file)[name]
    assert values(column) == expected
    if order is None:
        assert column.dtype.kind in "if"
    else:
        assert column.cat.ordered
        assert list(column.cat.categories) == (order.split() if isinstance(order, str) else order)


@pytest.mark.parametrize("suffix", ["dta", "sas7bdat"])
def test_tagged_missing_values(shared, suffix):
    frame = read(shared / "formats" / f"missing_test.{suffix}")
    np.testing.assert_array_equal(frame.to_numpy(), [[np.nan] * 8 + [1]])


def test_a_catalogue_gives_labels(shared):
    data = shared / "formats" / "test_data_linux.sas7bdat"
    catalog = shared / "formats" / "test_formats_linux.sas7bcat"
    assert "`catalog`" in read(data).attrs["catshift"]["column_notes"]["SEXA"][0]
    frame = read(data, catalog=catalog)
    for name in ("SEXA", "SEXB"):
        assert values(frame[name]) == ["Male", "Female", "Male"]
        assert list(frame[name].cat.categories) == ["Male", "Female"]
    with pytest.raises(InputError, match="`catalog`"):
        read(catalog)


def test_a_catalogue_is_among_the_sources_without_its_folder(shared, run_json):
    data = shared.resolve() / "formats" / "test_data_linux.sas7bdat"
    catalog = data.with_name("test_formats_linux.sas7bcat")
    about = run_json("paired", data, "--catalog", catalog, "--wide", "SEXA,SEXB")["about"]
    digest = hashlib.sha256(catalog.read_bytes()).hexdigest()
    assert about["sources"][1] == {"name": catalog.name, "sha256": digest}
    assert f"--catalog {catalog.name} " in about["command"]


def test_transport_dates_match_their_spelling(shared):
    frame = read(shared / "formats" / "dates_xpt_v8.xpt")
    assert frame["dt"][0] == datetime(1959, 12, 30, 23, 59, 59)
    for name in ("dt", "dates", "times"):
        assert values(frame[name]) == values(frame[f"string_{name}"])


@pytest.mark.parametrize("sheet", ["arts", "other"])
def test_notes_around_a_table(shared, sheet):
    frame = read(shared / "formats" / "deaths.xlsx", sheet=sheet)
    assert list(frame)[:3] == ["Name", "Profession", "Age"]
    assert frame.shape == (10, 6)
    assert frame["Age"].dtype == np.int64
    assert frame["Date of death"].dtype.kind == "M"


@pytest.mark.parametrize("sheet", ["mtcars", "chickwts", "quakes"])
def test_plain_sheets_match_openpyxl(shared, sheet):
    path = shared / "formats" / "datasets.xlsx"
    assert (
        read(path, sheet=sheet).to_dict() == pd.read_excel(path, sheet, engine="openpyxl").to_dict()
    )


def test_the_cdisc_study(shared):
    subjects, events = (read(shared / "cdisc" / name) for name in ("adsl.xpt", "adae.xpt"))
    assert subjects["TRT01AN"].value_counts().to_dict() == {0: 86, 54: 84, 81: 84}
    assert len(events) == 1191
    assert len(set(subjects["USUBJID"]) - set(events["USUBJID"])) == 29
    assert set(events["AESEV"]) == {"MILD", "MODERATE", "SEVERE"}
    assert "Baseline" in set(read(shared / "cdisc" / "adqsnpix.csv.gz")["AVISIT"])


def test_files_from_r_match_pandas(shared):
    for path in shared.glob("*.csv"):
        frame, expected = read(path), pd.read_csv(path, keep_default_na=False, na_values=["NA", ""])
        assert {c: values(frame[c]) for c in frame} == {c: values(expected[c]) for c in expected}
        assert not frame.attrs["catshift"]["notes"]


@pytest.mark.parametrize(
    "file",
    ["cdisc/adsl.xpt", "formats/sample.sas7bdat", "formats/sample.sav", "formats/sample.dta"],
)
@pytest.mark.parametrize("lost", [1, 80, 800])
def test_truncated_samples_are_refused(shared, file, lost):
    with pytest.raises(InputError, match="truncated"):
        read(io.BytesIO((shared / file).read_bytes()[: -lost - 8 * file.endswith("sav")]))
