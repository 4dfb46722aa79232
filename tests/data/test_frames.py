"""Frames of other libraries and storage types, and frames that were edited after reading."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest

import catshift as cs

PAIR = ["pre", "post"]
ORDER = ["zero", "beta", "unused", "alpha"]
GRADES = {"pre": ["zero", "beta", None, "zero"], "post": ["alpha", "beta", "zero", "beta"]}


def shift(frame):
    data = cs.from_wide(frame, conditions=PAIR)
    return cs.paired_test(data, scale="ordinal", method="asymptotic").details["estimate"][0]


@pytest.fixture
def scale(tmp_path):
    """A scale with labels at its ends only, on which the mean rises by 1.2."""
    codes = pd.DataFrame({"pre": [1, 2, 3, 4, 5, 1, 1, 1, 2, 2], "post": [2, 3, 4, 5, 5] * 2})
    codes.loc[5, "post"], codes.loc[9, "post"] = 1, 2
    labels = {name: {1: "awful", 5: "superb"} for name in PAIR}
    pyreadstat.write_sav(codes, tmp_path / "a.sav", variable_value_labels=labels)
    assert (codes["post"] - codes["pre"]).mean() == pytest.approx(1.2)
    return cs.read(tmp_path / "a.sav")


def reverse(frame, name):
    frame[name] = frame[name].cat.reorder_categories(frame[name].cat.categories[::-1])


def test_reversing_a_partly_labelled_scale_reverses_the_shift(scale):
    assert shift(scale) == pytest.approx(1.2)
    for name in PAIR:
        reverse(scale, name)
    assert shift(scale) == pytest.approx(-1.2)


def test_reversing_one_column_leaves_no_order(scale):
    reverse(scale, "post")
    with pytest.raises(cs.InputError, match="levels"):
        shift(scale)


def test_picking_rows_keeps_the_codes(scale):
    some = scale.iloc[[0, 3, 4]].copy()
    for name in PAIR:
        some[name] = some[name].cat.remove_unused_categories()
    assert cs.from_wide(some, conditions=PAIR).levels[0].numbers == (1, 2, 4, 5)


def test_a_doubt_and_the_notes_end_when_the_column_is_converted():
    frame = cs.read(io.BytesIO(b'"first\nday",y\n01/02/2024,1\n03/04/2024,0\nNA,1\n01/02/2024,0\n'))
    with pytest.raises(cs.InputError, match="date_order="):
        cs.from_groups(frame.iloc[::-1], group="first day")
    frame["first\nday"] = pd.to_datetime(frame["first\nday"].astype(object), dayfirst=True)
    data = cs.from_groups(frame, group="first day")
    assert data.groups == ("2024-02-01", "2024-04-03")
    assert not any("written 'NA'" in note for note in data.notes)


def test_a_column_added_to_a_file_has_the_usual_missing_markers():
    frame = cs.read(io.BytesIO(b"pre\nno\nyes\nno\n")).assign(post=["yes", "NA", "no"])
    assert cs.from_wide(frame, conditions=PAIR).levels == (("no", "yes"),)


def arrow_table():
    return pa.table({name: pd.Categorical(v, ORDER, ordered=True) for name, v in GRADES.items()})


def test_an_ordered_arrow_dictionary_inside_pandas():
    frame = arrow_table().to_pandas(types_mapper=pd.ArrowDtype).set_axis([7, 5, 3, 1])
    data = cs.from_wide(frame, conditions=PAIR)
    assert list(data.levels[0]) == ORDER
    assert data.codes[:, :, 0].tolist() == [[0, 3], [1, 1], [-1, 0], [0, 1]]
    assert isinstance(frame["pre"].dtype, pd.ArrowDtype)


def test_a_duckdb_enum():
    duckdb = pytest.importorskip("duckdb")
    grade = f"ENUM {tuple(ORDER)}"
    connection = duckdb.connect()  # a relation does not keep it open
    relation = connection.from_arrow(pa.table(GRADES))
    data = cs.from_wide(
        relation.project(f"pre::{grade} AS pre, post::{grade} AS post"), conditions=PAIR
    )
    assert list(data.levels[0]) == ORDER
    assert data.codes[:, :, 0].tolist() == [[0, 3], [1, 1], [-1, 0], [0, 1]]


def test_multiindex_columns_are_named_by_their_joined_levels():
    long = pd.DataFrame({"id": [1, 1, 2, 2], "visit": PAIR * 2, "a": [0, 1, 0, 0], "b": [1] * 4})
    wide = long.pivot(index="id", columns="visit").reset_index()
    data = cs.from_wide(wide, conditions=PAIR)
    assert data.endpoints == ("a", "b")
    assert data.codes[:, :, 0].tolist() == [[0, 1], [0, 0]]
    assert cs.from_groups(wide, group="id", outcomes=[("a", "post")]).endpoints == ("a_post",)


@pytest.mark.parametrize("dtype", ["Float32", "float32[pyarrow]", "float16", ">f4", ">f8"])
def test_short_and_big_endian_floats_keep_their_labels(dtype):
    values = {"pre": [0.1, 0.3, np.nan, 0.1], "post": [0.3, 0.3, 0.1, 0.1]}
    frame = pd.DataFrame(values).astype(dtype).assign(arm=["a", "b", "a", None])
    data = cs.from_wide(frame, conditions=PAIR, group="arm")
    assert data.levels == (("0.1", "0.3"),)
    assert data.codes[:, :, 0].tolist() == [[0, 1], [1, 1], [-1, 0]]


def test_big_endian_ids_and_arrays():
    ids, visits, y = np.array([[700, 700, 900, 900], [1, 2, 1, 2], [100, 200, 100, 100]], ">i4")
    data = cs.from_long({"id": ids, "visit": visits, "y": y}, subject="id", condition="visit")
    assert data.codes[:, :, 0].tolist() == [[0, 1], [0, 0]]
    assert cs.from_array(y.reshape(2, 2)).codes.tolist() == data.codes.tolist()


@pytest.mark.skipif(not hasattr(pl, "Int128"), reason="this Polars has no Int128")
def test_int128_ids_stay_apart():
    ids = pl.Series([2**100, 2**100, 2**100 + 1, 2**100 + 1], dtype=pl.Int128)
    frame = pl.DataFrame(
        {"id": ids, "visit": PAIR * 2, "y": pl.Series([0, 1, 0, 0], dtype=pl.Int128)}
    )
    data = cs.from_long(frame, subject="id", condition="visit")
    assert data.codes[:, :, 0].tolist() == [[0, 1], [0, 0]]
