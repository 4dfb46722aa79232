"""JSON, the one-row frame, and the result as a value."""

import dataclasses
import json
import pickle
import shlex
from pathlib import Path

import pytest

import catshift as cs

NAMES = ["anti", "midtown", "strata", "power", "many", "hostile", "unpaired"]


def keys(value, prefix=""):
    """The path of every key in a JSON value."""
    if isinstance(value, list):
        return {path for item in value for path in keys(item, prefix)}
    if not isinstance(value, dict):
        return set()
    return {p for k, v in value.items() for p in {f"{prefix}/{k}", *keys(v, f"{prefix}/{k}")}}


@pytest.mark.parametrize("name", NAMES)
def test_json_is_strict_and_has_every_field(name, request):
    result = request.getfixturevalue(name)
    values = json.loads(result.to_json(), parse_constant=pytest.fail)
    assert values == result.to_dict()
    assert (values["schema_version"], values["catshift_version"]) == (1, cs.__version__)
    assert list(values)[1:-4] == [field.name for field in dataclasses.fields(result)]


def test_json_keeps_full_precision_and_nulls_the_rest(anti, unpaired):
    assert anti.to_dict()["details"][2]["ci_low"] == anti.details["ci_low"][2]
    assert unpaired.to_dict()["details"][1]["estimate"] is None
    infinite = cs.bhapkar([[0, 9], [0, 0]]).to_dict()
    assert infinite["statistic"] is None and infinite["log10_pvalue"] is None


@pytest.mark.parametrize(("name", "stored"), [("anti", "test"), ("power", "power")])
def test_every_key_of_schema_version_1_is_still_produced(name, stored, request):
    old = json.loads(Path(__file__).with_name(f"schema-1-{stored}.json").read_text())
    new = request.getfixturevalue(name).to_dict()
    assert old["schema_version"] == new["schema_version"]
    assert keys(old) <= keys(new)


def test_a_source_is_named_without_its_path(anti):
    (source,) = anti.about.sources
    assert anti.to_dict()["about"]["sources"] == [
        {"name": "antidepressant.csv", "sha256": source["sha256"]}
    ]
    assert Path(source["path"]).is_absolute()


def test_the_command_does_not_give_the_path_away(anti, tmp_path):
    path = "/home/o'neil/my trial/data.csv"
    source = {"name": "data.csv", "sha256": "0" * 64, "path": path}
    line = shlex.join(["catshift", "paired", path])
    about = dataclasses.replace(anti.about, sources=(source,), command=line)
    result = dataclasses.replace(anti, about=about)
    assert shlex.split(result.to_dict()["about"]["command"]) == ["catshift", "paired", "data.csv"]
    result.save(tmp_path / "a.txt")
    assert "Command: catshift paired 'data.csv'" in (tmp_path / "a.txt").read_text("utf-8")


def test_frames_of_different_tests_have_the_same_columns(anti, many, power):
    frame = many.to_frame()
    assert len(frame) == 1 and list(frame) == list(anti.to_frame())
    assert (frame["pvalue_ci_low"][0], frame["pvalue_ci_high"][0]) == many.pvalue_interval
    assert power.to_frame()["subjects"].tolist() == [246]


@pytest.mark.parametrize("name", ["anti", "power"])
def test_a_result_is_a_frozen_value(name, request):
    result = request.getfixturevalue(name)
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()
    assert "- Another note." in str(dataclasses.replace(result, notes=("Another note.",)))
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.n = 0
    assert all(field.name in type(result).__doc__ for field in dataclasses.fields(result))
