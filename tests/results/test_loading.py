"""A saved result opens whole, whichever version saved it."""

import dataclasses
import io
import json
import math
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import catshift as cs
from catshift.notes import kind_of
from catshift.results import records
from catshift.results.reuse import reusing
from release import record

HERE = Path(__file__).parent


def saved_by(version):
    lines = (record.HERE / version / "results.jsonl").read_text(encoding="utf-8").splitlines()
    return {line["name"]: line for line in map(json.loads, lines)}


RELEASED, SECOND = saved_by("0.1.0"), saved_by("0.2.0")
OLD = {name: line["saved"] for name, line in RELEASED.items()}
OLD |= {path.stem: json.loads(path.read_bytes()) for path in HERE.glob("schema-1-*.json")}


@pytest.fixture
def opened(tmp_path):
    def load(values):
        (tmp_path / "saved.json").write_text(json.dumps(values))
        return cs.load(tmp_path / "saved.json")

    return load


@reusing()  # `load` has printed the result already
def assert_survives(result, opened):
    loaded = opened(result.to_dict())
    assert type(loaded) is type(result)
    assert loaded.to_json() == result.to_json() and str(loaded) == str(result)
    assert list(map(kind_of, loaded.notes)) == list(map(kind_of, result.notes))
    for field in dataclasses.fields(result):
        before, after = getattr(result, field.name), getattr(loaded, field.name)
        if isinstance(before, pd.DataFrame):
            pd.testing.assert_frame_equal(after, before, check_exact=True, obj=field.name)
        elif field.name not in ("about", "notes"):
            np.testing.assert_equal(after, before, field.name)
    assert loaded.about.compared == result.about.compared


def within(old, new):
    """Whether all of the JSON value `old` is in `new`."""
    if isinstance(old, dict):
        return all(within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(within, old, new))
    return old == new


@pytest.mark.parametrize(
    "name", ["anti", "midtown", "strata", "power", "many", "hostile", "unpaired"]
)
def test_a_result_comes_back_whole(name, request, opened):
    assert_survives(request.getfixturevalue(name), opened)


def test_every_kind_of_analysis_comes_back_whole(opened):
    for function, data, options in record.calls():
        if options.get("method") not in record.MONTE_CARLO:
            assert_survives(getattr(cs, function)(record.DATA[data](), **options), opened)


def test_every_table_of_every_design_comes_back(opened):
    subject, y = np.arange(48), np.random.default_rng(0).integers(0, 2, (48, 3, 2))
    arms, large = subject % 3, {"method": "asymptotic"}
    frame = pd.DataFrame({"id": subject, "arm": arms, "y_0": y[:, 0, 0], "y_1": y[:, 1, 0]})
    frame["first"] = (subject % 2).astype(str)
    events = pd.DataFrame({"id": subject[:30], "term": ["rash", "cough"] * 15, "organ": "skin"})
    roles = {"subject": "id", "group": "arm", "endpoint": "term", "families": "organ"}
    crossover = cs.from_wide(frame, conditions=["0", "1"], outcomes=["y"], sequence="first")
    results = [
        cs.paired_test(cs.from_array(y), hypothesis="trend", **large),
        cs.paired_test(cs.from_array(y[:, :2]), statistic="adaptive", n_resamples=99),
        cs.paired_test(crossover, **large),
        cs.groups_test(cs.from_array(y, group=arms), **large),
        cs.groups_test(cs.from_array(y[:, :1], group=arms, strata=subject % 2), **large),
        cs.groups_test(cs.from_array(y[:, :1], group=arms, cluster=subject % 24), **large),
        cs.groups_test(cs.from_events(events, frame[["id", "arm"]], **roles), **large),
        cs.groups_test(cs.from_group_table([[9, 0], [5, 4]]), effect="ratio", **large),
    ]
    for result in results:
        assert_survives(result, opened)
    tables = {name for result in results for name in records.frames(result)}
    assert tables >= {"components", "comparisons", "incidence", "period_effects", "strata"}


def test_infinities_undefined_values_and_empty_tables_come_back(opened, anti):
    infinite = cs.bhapkar([[0, 9], [0, 0]])
    assert infinite.statistic == infinite.details["statistic"][0] == math.inf
    assert_survives(infinite, opened)
    about = dataclasses.replace(anti.about, options={"a/b~": [-math.inf]})
    odd = {"interval": (0.0, math.inf), "estimate": math.nan, "levels": anti.details[:0]}
    odd = dataclasses.replace(anti, about=about, **odd)
    assert_survives(odd, opened)
    assert opened(odd.to_dict()).about.options == about.options


@pytest.mark.parametrize("name", OLD)
def test_a_result_of_the_first_release_loses_nothing(name, opened):
    result = opened(OLD[name])
    assert within(OLD[name], result.to_dict())
    assert (result.catshift_version, result.numpy_version) == ("0.1.0", None)
    assert result.plot().axes
    assert_survives(result, opened)


@pytest.mark.parametrize("name", SECOND)
def test_a_result_of_the_second_release_loses_nothing(name, opened):
    result = opened(SECOND[name]["saved"])
    assert within(SECOND[name]["saved"], result.to_dict())
    assert result.catshift_version == "0.2.0" and result.plot().axes
    assert_survives(result, opened)


@pytest.mark.parametrize("name", [name for name in RELEASED if name != "simulated"])
def test_it_is_described_as_that_release_computed_it(name, opened):
    result, said = opened(OLD[name]), RELEASED[name]["report"]
    wording = result.wording
    assert f"{wording.test}." in said and f"two-sided {wording.interval}" in said
    assert f" {wording.evidence} (p" in said or name == "infinite"
    if result.method == "permutation":
        assert f"permutations of {wording.permuted} (seed" in said
    sparse = "The data are too sparse" in said
    assert sparse == ("sparse" in map(kind_of, result.notes))


def test_no_number_is_made_up_for_it(opened):
    several, lone = opened(OLD["families"]), opened(OLD["mcnemar"]).details
    for table in (several.details, several.levels):
        assert table[["pointwise_low", "pointwise_high"]].isna().all(axis=None)
    assert lone["pointwise_low"][0] == lone["ci_low"][0]
    infinite = opened(OLD["infinite"])
    assert (infinite.statistic, infinite.log10_pvalue) == (math.inf, -math.inf)


@pytest.mark.parametrize("name", ["anti", "power"])
def test_a_report_names_the_versions_that_computed_it(name, request, opened, tmp_path):
    values = request.getfixturevalue(name).to_dict()
    assert (values["catshift_version"], values["numpy_version"]) == (cs.__version__, np.__version__)
    opened(values | {"catshift_version": "0.0.7", "numpy_version": "1.2"}).save(tmp_path / "a.txt")
    text = " ".join((tmp_path / "a.txt").read_text(encoding="utf-8").split())
    assert "catshift 0.0.7, NumPy 1.2" in text and f"catshift {cs.__version__}" not in text


def test_what_a_later_version_added_is_not_dropped_in_silence(anti, opened):
    assert "'posterior'" in opened(anti.to_dict() | {"posterior": [0.5]}).notes[-1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"schema_version": 2}, "schema version 2.*Upgrade"),
        ({"schema_version": "1"}, "not a result"),
        ({"rows": []}, "simulation study"),
        ({"pvalue": "small"}, "'pvalue' cannot be"),
        ({"n": 2.5}, "'n' cannot be"),
        ({"interval": [1]}, "'interval' cannot be"),
        ({"effect": "hazard", "catshift_version": "9.0"}, "'effect'.*with catshift 9.0"),
        ({"about": {}}, "no 'about/title'"),
        ({"details": [{"term": "a"}]}, "column 'level' of details"),
        ({"note_kinds": ["data"] * 99}, "do not fit"),
    ],
)
def test_a_damaged_or_newer_result_is_refused(anti, opened, change, message):
    with pytest.raises(cs.InputError, match=message):
        opened(anti.to_dict() | change)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not JSON"),
        (b"a,b\n1,2\n", "not JSON"),
        (b"\x89PNG\xff\x00", "not JSON"),
        (b"[" * 100_000, "not JSON"),
        (b'{"schema_version": 1, "cats', "cut short"),
        (b"[1]", "not a result"),
        (None, "Cannot read"),
    ],
    ids=range(7),
)
def test_another_file_is_refused(run, tmp_path, content, message):
    if content is not None:
        (tmp_path / "a.json").write_bytes(content)
    status, out, err = run("report", tmp_path / "a.json")
    assert (status, out) == (2, "") and message in err


def test_the_command_repeats_a_report_and_spares_the_inputs(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = Path(shutil.copy(cs.datasets.path("antidepressant"), "trial.csv"))
    layout = ["--subject", "subject", "--condition", "dose"]
    _, printed, _ = run("paired", data, *layout, "--output", "r.json", "--output", "first.html")
    assert run("report", "r.json", "--output", "again.html")[:2] == (0, printed)
    assert Path("again.html").read_bytes() == Path("first.html").read_bytes()
    for name in ("r.json", "trial.csv"):
        before = Path(name).read_bytes()
        status, _, err = run("report", "r.json", "--output", name)
        assert status == 2 and "never overwritten" in err and Path(name).read_bytes() == before
    # PowerShell redirects output as UTF-16.
    piped = io.BytesIO(Path("r.json").read_text(encoding="utf-8").encode("utf-16"))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(piped))
    assert run("report", "-")[:2] == (0, printed)
