"""`inspect` in Python: each reading's command, plan file and script give one result."""

import contextlib
import functools
import shlex
from pathlib import Path

import pytest

import catshift as cs
from catshift.workflow import sources
from catshift.workflow.analysis import changed

ROOT = Path(__file__).parents[2]
OWN = ["examples/data/adae.csv", "examples/data/base.jsonl", "examples/data/questionnaire.csv"]
OWN += ["tests/cases/pre-post.xlsx", "tests/cases/ticked-words.csv"]


def numbers(result):
    """All of a result's JSON but what is worded for the front end."""
    about = {**result["about"], "command": None}
    return {**result, "about": about, "notes": None, "warnings": None}


def assert_one_result(file, run_json, folder):
    readings = [reading for reading in cs.inspect(file).readings if reading.analysis]
    for reading in readings:
        analysis = changed(reading.analysis, n_resamples=99)
        by_command = run_json(*shlex.split(analysis.to_command())[1:])
        (folder / "plan.toml").write_text(analysis.to_toml(), encoding="utf-8")
        (by_plan,) = cs.run(folder / "plan.toml").values()
        scope = {}
        exec(analysis.to_python(), scope)
        assert numbers(by_plan.to_dict()) == numbers(by_command), reading
        assert numbers(scope["result"].to_dict()) == numbers(by_command), reading
    return len(readings)


@pytest.mark.parametrize("name", OWN)
def test_each_way_of_writing_a_reading_gives_one_result(name, run_json, tmp_path):
    assert assert_one_result(ROOT / name, run_json, tmp_path)


def test_so_too_on_real_files(shared, run_json, tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "read", functools.cache(sources.read))
    files = [*shared.glob("*.csv"), *shared.glob("cdisc/*")]
    assert sum(assert_one_result(file, run_json, tmp_path) for file in files) > 30


def test_it_shows_what_the_command_shows_in_pythons_words(run, run_json):
    with contextlib.chdir(ROOT / "examples" / "data"):
        found, printed = cs.inspect("adae.csv"), run_json("inspect", "adae.csv")
    assert found.to_dict() == printed
    first = found.readings[0]
    assert (first.confidence, first.reason) == ("sure", printed["layout"])
    assert first.analysis.to_command() == printed["command"]
    assert "Analysis(test='groups', file='adae.csv'" in repr(found) and "--" not in repr(found)


def test_settings_for_reading_go_into_each_analysis(tmp_path):
    rows = [f"{k}|{k % 2}|{k % 3 // 2}" for k in range(20)]
    (tmp_path / "a.txt").write_text("\n".join(["id|pre|post", "x|y|z", *rows]))
    (reading,) = cs.inspect(tmp_path / "a.txt", delimiter="|", skip_rows=[2]).readings
    assert cs.run(reading.analysis).n == 20
    with pytest.raises(cs.InputError, match="Did you mean 'delimiter'"):
        cs.inspect(tmp_path / "a.txt", delimeter="|")
    with pytest.raises(cs.InputError, match="Name a file"):
        cs.inspect()
