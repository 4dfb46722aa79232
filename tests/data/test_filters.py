"""`where` keeps the same rows in every builder, and on the command line."""

import copy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import catshift as cs

CASES = Path(__file__).parent.parent / "cases"
WIDE = pd.DataFrame(
    {
        "id": range(9),
        "site": list("abcabcabc"),
        "arm": ["placebo", "drug"] * 4 + ["drug"],
        "y_pre": [0, 0, 1, 1, 0, 1, 0, 0, 1],
        "y_post": [1, 0, 1, 1, 1, 0, 0, 1, 0],
    }
)
LONG = pd.wide_to_long(WIDE, "y", "id", "visit", sep="_", suffix=r"\w+").reset_index()
COUNTS = WIDE.assign(a=range(9), b=2, c=3, d=10)
VISITS = {"subject": "id", "condition": "visit", "group": "arm"}
KEPT = "Kept 6 of 9 rows, where 'site' is 'a', 'c'."
LAYOUTS = {
    "long": (LONG, lambda x, **k: cs.from_long(x, **VISITS, outcomes="y", **k)),
    "stacked": (
        LONG.assign(q="y"),
        lambda x, **k: cs.from_stacked(x, **VISITS, endpoint="q", value="y", **k),
    ),
    "wide": (WIDE, lambda x, **k: cs.from_wide(x, conditions=["pre", "post"], **k)),
    "groups": (WIDE, lambda x, **k: cs.from_groups(x, group="arm", outcomes="y_post", **k)),
    "events": (
        WIDE,
        lambda x, **k: cs.from_events(
            {"id": [0, 1, 2], "term": ["rash"] * 3}, x, subject="id", endpoint="term", **k
        ),
    ),
    "frames": (
        WIDE,
        lambda x, **k: cs.from_frames({"pre": x, "post": x}, subject="id", outcomes="y_pre", **k),
    ),
    "totals": (
        COUNTS,
        lambda x, **k: cs.from_totals(x, cases="a", total="d", group="arm", cluster="id", **k),
    ),
    "cells": (COUNTS, lambda x, **k: cs.from_cells(x, cells=list("abcd"), cluster="id", **k)),
}


def stored(frame, kind):
    columns = frame.to_dict("list")
    if kind == "polars":
        return pytest.importorskip("polars").DataFrame(columns)
    return columns if kind == "mapping" else frame.copy()


@pytest.mark.parametrize("kind", ["pandas", "mapping", "polars"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_filter_gives_what_picking_the_rows_gives(layout, kind):
    frame, build = LAYOUTS[layout]
    data, expected = build(stored(frame, kind), where="site=a,c"), build(frame[frame.site != "b"])
    assert data.n == expected.n < build(frame).n
    assert np.array_equal(data.codes, expected.codes)
    assert np.array_equal(data.counts, expected.counts)
    assert any("rows, where 'site' is 'a', 'c'." in note for note in data.notes)


def test_tables_of_counts_are_filtered_if_they_are_frames():
    doses = {"arm": ["A", "B", "C"], "no": [30, 28, 20], "yes": [2, 5, 9]}
    data = cs.from_group_table(doses, where="arm=A,B")
    assert (data.groups, data.n) == (("A", "B"), 65)
    pairs = {"first": ["no", "yes", "lost"], "no": [30, 2, 4], "yes": [10, 8, 1]}
    assert cs.from_table(pairs, where="first=no,yes").n == 50
    for build in (cs.from_table, cs.from_group_table):
        with pytest.raises(cs.InputError, match="`where` needs a data frame"):
            build([[30, 10], [2, 8]], where="arm=A")


@pytest.mark.parametrize(
    "where", [["site=a,C", "y_pre=0"], {"site": ["a", "c"], "y_pre": 0}, ("SITE=a,c", "y_pre=0.0")]
)
def test_all_rules_hold_and_their_columns_are_no_endpoints(where):
    data = cs.from_groups(WIDE.drop(columns="id"), group="arm", where=where)
    assert (data.n, data.endpoints) == (2, ("y_post",))


@pytest.mark.parametrize("where", ["flag=", {"flag": None}])
def test_an_empty_value_keeps_the_empty_cells(where):
    frame = WIDE.assign(flag=["Y"] * 5 + [None] * 4)
    assert cs.from_wide(frame, conditions=["pre", "post"], where=where).n == 4


def test_the_users_frame_is_left_alone(tmp_path):
    WIDE.to_csv(tmp_path / "wide.csv", index=False)
    for frame in (WIDE.copy(), cs.read(tmp_path / "wide.csv")):
        before, attrs = frame.copy(), copy.deepcopy(frame.attrs)
        assert KEPT in cs.from_wide(frame, conditions=["pre", "post"], where="site=a,c").notes
        assert frame.equals(before) and frame.attrs == attrs


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("sight=a", r"no column 'sight' \(given as `where`\). Did you mean 'site'"),
        ("arm=drugs", "No row has 'drugs' in column 'arm'. Did you mean 'drug'"),
        ("site=", r"No row is left where 'site' is ''. Check the filters \(`where`\)"),
        ("site", "needs COLUMN=VALUE"),
    ],
)
def test_a_filter_that_cannot_be_met_is_refused(where, message):
    with pytest.raises(cs.InputError, match=message):
        cs.from_wide(WIDE, conditions=["pre", "post"], where=where)


def test_events_and_roster_are_filtered_as_on_the_command_line(run_json):
    events, roster = CASES / "events.csv", CASES / "roster.csv"
    keys = {"subject": "USUBJID", "group": "TRT01A", "endpoint": "AEDECOD"}
    rules = ["SAFFL=Y", "AESEV=MODERATE"]
    flags = [f"--{name}={value}" for name, value in keys.items()]
    flags += [f"--where={rule}" for rule in rules]
    printed = run_json("groups", events, "--roster", roster, *flags, "--seed", 1)
    data = cs.from_events(cs.read(events), cs.read(roster), **keys, where=rules)
    result = cs.groups_test(data, rng=1)
    assert (result.n, result.pvalue) == (printed["n"], printed["pvalue"])
    kept = [note for note in data.notes if note.startswith("Kept")]
    assert len(kept) == 2 and kept == [x for x in printed["notes"] if x.startswith("Kept")]
