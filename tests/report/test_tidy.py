"""The tidy rows hold every number of a report, each under a key of its own."""

import csv
from dataclasses import replace
from functools import cache
from typing import get_args

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import catshift as cs
from catshift.report.compose.kinds import TableName
from catshift.report.compose.reported import as_reported
from catshift.report.compose.tables import selection
from catshift.report.tidy.melting import joined
from catshift.results.reuse import reusing
from tidy_check import KEY, not_found

N, ARMS = 60, ["placebo", "low", "high"]
RNG = np.random.default_rng(5)
SUBJECTS = pd.DataFrame(
    {
        "id": range(N),
        "arm": pd.Categorical(ARMS * (N // 3), ARMS, ordered=True),
        "two": ["old", "new"] * (N // 2),
        "site": RNG.choice(["north", "south"], N),
        "age": RNG.integers(20, 80, N),
        "days": RNG.integers(60, 200, N),
        "ill": RNG.integers(0, 2, N),
        "cured": np.where(RNG.random(N) < 0.15, np.nan, RNG.integers(0, 2, N)),
        "first": RNG.choice(["pre", "post"], N),
        **{visit: RNG.integers(0, 3, N) for visit in ("pre", "post", "late")},
    }
)
EVENTS = pd.DataFrame(
    {
        "id": RNG.integers(0, N, 70),
        "term": RNG.choice(["ache", "itch", "rash"], 70),
        "grade": RNG.choice(["mild", "severe"], 70),
        "AESER": RNG.choice(["Y", "N"], 70),
        "onset": RNG.integers(1, 60, 70),
    }
).assign(system=lambda frame: np.where(frame["term"] == "ache", "nerves", "skin"))
LAB = pd.DataFrame(
    [
        (k, ARMS[k % 3], test, *RNG.choice(grades, 2))
        for test, grades in {"ALT": [0, 1, 2], "AST": [0, 1], "CK": [0, 1, 3]}.items()
        for k in range(N)
    ],
    columns=["id", "arm", "test", "base", "grade"],
)


def by_arm(outcomes, group="arm", **layout):
    return cs.from_groups(SUBJECTS, group=group, outcomes=outcomes, **layout)


def visits(*conditions, **layout):
    return cs.from_wide(SUBJECTS[["arm", "first", *conditions]], conditions=conditions, **layout)


def events(**layout):
    layout = {"endpoint": "term", "families": "system"} | layout
    return cs.from_events(EVENTS, SUBJECTS, subject="id", group="arm", **layout)


def laboratory(**layout):
    layout |= {"endpoint": "test", "value": "grade", "baseline": "base"}
    return cs.from_stacked(LAB, subject="id", **layout)


def models():
    frame = {"old": SUBJECTS["ill"], "new": SUBJECTS["pre"] // 2, "truth": SUBJECTS["post"] % 2}
    return cs.from_wide(frame, conditions=["old", "new"], truth="truth")


KINDS = {
    "pairs": (cs.paired_test, cs.datasets.antidepressant, {}),
    "visits": (cs.paired_test, lambda: visits("pre", "post", "late"), {"scale": "ordinal"}),
    "slopes": (cs.paired_test, lambda: visits("pre", "post", "late"), {"hypothesis": "trend"}),
    "crossover": (cs.paired_test, lambda: visits("pre", "post", sequence="first"), {}),
    "models": (cs.paired_test, models, {}),
    "drop-outs": (cs.incomplete_test, cs.datasets.fluvoxamine, {}),
    "categories": (cs.trend_test, cs.datasets.midtown, {}),
    "strata": (cs.groups_test, lambda: by_arm(["ill", "pre"], strata="site"), {}),
    "subgroups": (cs.groups_test, lambda: by_arm("ill", by="site"), {"effect": "odds-ratio"}),
    "change": (cs.groups_test, lambda: visits("pre", "post", group="arm"), {"scale": "ordinal"}),
    "laboratory": (cs.groups_test, lambda: laboratory(group="arm"), {}),
    "laboratory in all": (cs.paired_test, laboratory, {}),
    "events": (cs.groups_test, events, {"effect": "superiority"}),
    "grades": (cs.groups_test, lambda: events(value="grade"), {"scale": "ordinal"}),
    "defined": (cs.groups_test, lambda: events(define="Serious: AESER=Y"), {}),
    "times": (cs.groups_test, lambda: events(follow_up="days", onset="onset"), {"at_day": 30}),
    "covariates": (cs.groups_test, lambda: by_arm(["ill", "cured"], covariates="age"), {}),
    "tipping": (cs.groups_test, lambda: by_arm("cured", "two"), {"tipping_point": True}),
    "poly-k": (cs.trend_test, lambda: by_arm("ill", follow_up="days"), {"poly_k": 3}),
}


@cache
def result_of(kind):
    test, data, options = KINDS[kind]
    return test(data(), method="asymptotic", **options)


@reusing()
def assert_whole(result):
    tidy = result.to_tidy()
    missing, printed = not_found(result, tidy)
    assert printed and not missing
    assert list(tidy) == [*KEY, "value"] and not tidy.duplicated(KEY).any()


@pytest.mark.parametrize("kind", KINDS)
def test_each_printed_number_is_in_its_terms_rows(kind):
    assert_whole(result_of(kind))


def test_every_kind_of_table_is_among_those_checked():
    reports = [as_reported(result_of(kind)) for kind in KINDS]
    made = {name for x in reports for name in x.kind.tables if selection._MAKERS[name](x)}
    assert made == set(get_args(TableName)), "Add an analysis that has the new table to KINDS."


@pytest.mark.parametrize(
    ("column", "one", "other"),
    [
        ("term", "ache", "itch"),
        ("group", "low", "high"),
        ("comparison", "low vs placebo", "high vs placebo"),
        ("level", "mild", "severe"),
        ("statistic", "pvalue", "adjusted_pvalue"),
    ],
)
def test_the_check_sees_a_number_under_the_wrong_key(column, one, other):
    result = result_of("grades")
    assert not_found(result, result.to_tidy().replace({column: {one: other, other: one}}))[0]


def test_each_key_says_what_its_number_is():
    result = cs.groups_test(events(), method="asymptotic")
    values = result.to_tidy().set_index(KEY[1:])["value"].to_dict()
    had = SUBJECTS[SUBJECTS["id"].isin(EVENTS["id"][EVENTS["term"] == "itch"])]
    low, placebo = ((had["arm"] == arm).sum() for arm in ("low", "placebo"))
    level = result.details["level"][0]
    assert values["details", "itch", "low", "", level, "count"] == low
    assert values["margins", "itch", "(total)", "", level, "proportion"] == len(had) / N
    assert values["incidence", "(any event)", "(total)", "", "", "events"] == len(EVENTS)
    pair = ("comparisons", "itch", "", "low vs placebo", level)
    assert values[*pair, "difference"] == pytest.approx((low - placebo) / 20)
    assert values[*pair, "simultaneous_low"] < values[*pair, "pointwise_low"]
    assert values["details", "itch", "", "all groups", "", "pvalue"] == result.details["pvalue"][1]
    own = result.margins.set_index(["term", "condition", "level"])["low"]
    assert values["margins", "itch", "low", "", level, "own_rate_low"] == own["itch", "low", level]
    assert values["result", "", "", "", "", "confidence"] == 0.95


def test_a_new_column_needs_no_code():
    result = result_of("pairs")
    tidy = replace(result, details=result.details.assign(novelty=[1.5, 2, 3, 4])).to_tidy()
    assert tidy.query("statistic == 'novelty' and term == 'headache'")["value"].tolist() == [1.5]


@given(st.tuples(*[st.lists(st.sampled_from(["a", " / ", '"']), min_size=1, max_size=3)] * 4))
def test_labels_that_hold_the_separator_keep_keys_apart(pieces):
    a, b, c, d = map("".join, pieces)
    assert (joined([a, b]) == joined([c, d])) == ((a, b) == (c, d))
    assert joined([f"{a} / {b}", c]) != joined([a, f"{b} / {c}"])


def test_a_pvalue_that_the_report_withholds_is_not_given():
    tidy = cs.bhapkar([[0, 9], [0, 0]]).to_tidy()
    assert not tidy["statistic"].str.contains("pvalue").any()
    assert tidy.query("statistic == 'test_statistic'")["value"].eq(np.inf).all()


def test_a_power_calculation_has_its_rows(power):
    assert_whole(power)


def test_a_plan_names_its_analyses_and_marks_a_failure(plan):
    tidy = plan.to_tidy()
    assert tidy["analysis"].unique().tolist() == list(plan.outcomes)
    assert tidy.query("analysis == 'grades'")["statistic"].tolist() == ["failed"]


def test_the_file_has_full_precision_and_no_formula(run, hostile, tmp_path):
    hostile.save(tmp_path / "a.json")
    for name in ("t.csv", "t.xlsx"):
        assert run("report", tmp_path / "a.json", "--tidy", tmp_path / name)[0] == 0
    with (tmp_path / "t.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["value"]) for row in rows] == hostile.to_tidy()["value"].tolist()
    terms = {row["term"] for row in rows}
    assert "'=1+1" in terms and "=1+1" not in terms
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx")["tidy"]
    assert sheet.max_row == len(rows) + 1
    assert {cell.data_type for row in sheet for cell in row} == {"s", "n"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--tidy data.csv", "it is an input"),
        ("--tidy t.html", "ends in .csv or .xlsx"),
        ("--tidy t.csv --output ./t.csv", "the same file"),
        ("--tidy nowhere/t.csv", "does not exist"),
    ],
)
def test_a_bad_target_is_refused_before_the_work(flags, message, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SUBJECTS.to_csv("data.csv")
    before = (tmp_path / "data.csv").read_bytes()
    status, out, err = run("groups", "data.csv", "--group", "two", *flags.split())
    assert (status, out) == (2, "") and message in err
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_the_flag_is_no_part_of_the_recorded_command(run_json, tmp_path):
    saved = run_json("example", "midtown", "--tidy", tmp_path / "t.csv")
    assert saved["about"]["command"] == "catshift example midtown"


@reusing()
def test_the_safety_set_of_the_cdisc_pilot(shared, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("inspect", shared / "cdisc" / "adae.xpt", "--save-plan", "safety.toml")[0] == 0
    plan = tmp_path / "safety.toml"  # the tables are the same with fewer resamples
    plan.write_text(plan.read_text().replace("[defaults]", "[defaults]\nn_resamples = 99"))
    assert run("run", "safety.toml", "--tidy", "t.csv", "--output", "a.json")[0] == 0
    tidy = pd.read_csv("t.csv", dtype=dict.fromkeys(KEY, str), keep_default_na=False)
    assert not tidy.duplicated(KEY).any()
    for name, result in cs.load("a.json").items():
        missing, printed = not_found(result, tidy[tidy["analysis"] == name])
        assert printed and not missing, name
