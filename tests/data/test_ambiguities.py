"""Files that are easy to misread: each gives the right number, a note or a refusal."""

import pandas as pd
import pyreadstat
import pytest
from pytest import approx

import catshift as cs

PAIRS = "".join(f"{i % 3 % 2},{i % 2}\n" for i in range(12))
ANSWERS = "".join(f"{i},{i % 3 + 1},{i % 4 + 1}\n" for i in range(20))
IMPORTED = ",".join(['{"ImportId":1}'] * 3)
WIDE = ("--wide", "pre,post")


@pytest.fixture
def file(tmp_path):
    def write(text):
        (path := tmp_path / "data.csv").write_text(text, encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize("header", ["tumours,total", "events,N", "cases,No. of animals"])
def test_events_out_of_a_total(run_json, file, header):
    path = file(f"dose,{header}\n10,5,40\n20,6,35\n40,10,38\n80,12,39\n")
    result = run_json("trend", path, "--table")
    assert (result["n"], result["statistic"]) == (152, approx(2.060349**2))
    assert result["estimate"] > 0
    assert run_json("inspect", path)["command"].endswith("--table")


@pytest.mark.parametrize(
    ("text", "n"),
    [
        ("arm,none,mild,severe,N\na,20,10,5,35\nb,10,15,12,37\n", 72),
        ("arm,N,none,mild,severe\na,35,20,10,5\nb,37,10,15,12\n", 72),
        ("arm;nein;ja;Gesamt\na;20;15;35\nb;10;27;37\nGesamt;30;42;72\n", 72),
        ("arm,none,mild,Grand Total\na,35,,35\nb,10,27,37\nGrand Total,45,27,72\n", 72),
        ("total,events,dose\n35,5,0\n37,9,10\n", 72),
        ("arm,Y,N\na,5,30\nb,7,30\n", 72),
        ("arm,none,mild,severe\na,1,2,3\nb,2,2,4\n", 14),
    ],
)
def test_totals_are_no_category(run_json, file, text, n):
    assert run_json("groups", file(text), "--table")["n"] == n


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("pre,post\nYes,in\nNo,out\nYes,in\n", ("paired", *WIDE), "no level in common"),
        (
            "x,none,mild,bad\nnone,9,1,5\nmld,3,9,1\nbad,0,5,9\n",
            ("paired", "--table"),
            "'mld' only",
        ),
        ("arm,events,n\na,5,4\nb,1,9\n", ("groups", "--table"), "exceeds its total"),
        ("dose,no,yes\n,5,2\n10,1,9\n", ("groups", "--table"), "has no label"),
        ("dose,tumours\n0,5\n10,9\n", ("groups", "--table"), "events and of totals"),
        ("arm,no,yes\na,5,\nb,1,9\n", ("groups", "--table"), "0 for none"),
    ],
)
def test_refusals(run, file, text, flags, message):
    status, _, error = run(flags[0], file(text), *flags[1:])
    assert status == 2 and message in error


@pytest.mark.parametrize(
    ("text", "flags", "n", "note"),
    [
        (f"pre,post\n{PAIRS}4,6\n", ("paired", *WIDE), 12, "sums or means"),
        (f"id,pre,post\n{ANSWERS}Mean,1.95,2.5\nN,20,20\n", ("paired", *WIDE), 20, "sums or means"),
        (f"id,pre,post\n{ANSWERS}20,99,1\n", ("paired", *WIDE), 21, "'99' counted as a level"),
        (
            f"id,pre,post\nID,I sleep well at night,I sleep well at night\n{ANSWERS}",
            ("paired", *WIDE),
            20,
            "header",
        ),
        (
            f'id,pre,post\nID,"Before:\nI sleep",After\n{IMPORTED}\n{ANSWERS}',
            ("paired", *WIDE),
            20,
            "2 rows below the column names",
        ),
        (
            "arm,y\n" + "low,0\nhigh,1\n" * 5 + "low.,1\n",
            ("groups", "--group", "arm"),
            11,
            "a slip",
        ),
        ("arm,a,b,c\nx,1,2,3\ny,2,2,4\n", ("groups", "--table"), 14, "is the sum of 'a', 'b'"),
    ],
)
def test_notes(run_json, file, text, flags, n, note):
    result = run_json(flags[0], file(text), *flags[1:])
    assert result["n"] == n and note in " ".join(result["notes"])


def test_a_subject_called_max_is_no_summary(file):
    assert len(cs.read(file(f"id,pre,post\n{ANSWERS}Max,3,4\n"))) == 21


def test_ticks(run_json, file):
    path = file("arm,rash\n" + "a,Y\na,\na,\na,\nb,Y\nb,Y\nb,Y\nb,\n")
    for flags in ([], ["--levels", ",Y"], ["--levels", "N,Y"], ["--blank", "no"]):
        result = run_json("groups", path, "--group", "arm", *flags)
        assert (result["n"], result["estimate"]) == (8, 0.5)
    assert run_json("groups", path, "--group", "arm", "--blank", "missing")["n"] == 4


def labelled(tmp_path, labels, **columns):
    path = tmp_path / "data.sav"
    pyreadstat.write_sav(
        pd.DataFrame(columns, dtype=float),
        path,
        variable_value_labels=dict.fromkeys(columns, labels),
    )
    return cs.from_wide(cs.read(path), conditions=["pre", "post"])


def test_a_scale_labelled_at_its_ends_keeps_its_codes_as_scores(tmp_path):
    data = labelled(tmp_path, {0: "no pain", 10: "worst"}, pre=[0, 1, 2, 7], post=[3, 3, 10, 10])
    assert cs.paired_test(data, scale="ordinal").estimate == approx(4)


def test_naming_the_groups_or_levels_keeps_those_codes(tmp_path):
    frame = pd.DataFrame({"dose": [0, 10, 100], "pain": [0, 3, 10]}, dtype=float)
    labels = {"dose": {0: "placebo"}, "pain": {0: "no pain", 10: "worst"}}
    pyreadstat.write_sav(frame, tmp_path / "data.sav", variable_value_labels=labels)
    named = {"groups": ["placebo", "10", "100"], "levels": ["no pain", "3", "worst"]}
    data = cs.from_groups(cs.read(tmp_path / "data.sav"), group="dose", **named)
    assert (data.groups.numbers, data.levels[0].numbers) == ((0, 10, 100), (0, 3, 10))


def test_yes_counts_though_its_code_is_below_that_of_no(tmp_path):
    data = labelled(tmp_path, {1: "Yes", 2: "No"}, pre=[1, 1, 2], post=[2, 1, 2])
    assert "differences are in 'Yes'" in " ".join(cs.paired_test(data).notes)


def test_a_cap_on_memory_caps_the_threads(monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(resource, "getrlimit", lambda _: (2**31, 2**31))
    assert [cs.engine.parallel.threads(count) for count in (1, 64)] == [1, 2]
