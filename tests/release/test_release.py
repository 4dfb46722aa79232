"""The values and the interface of each release still hold. `record.py` says what is promised."""

import json

import pytest
from scipy import stats

import catshift as cs
from release import record, record_commands

VALUES = [case for cases in record.stored("values.json").values() for case in cases]
INTERFACES = record.stored("interface.json")
COMMANDS = json.loads((record.HERE / "0.2.0" / "commands.json").read_text(encoding="utf-8"))
RESAMPLES = 19_999
# Defaults that are now "auto", which gives every released call what the old default gave it.
NOW_AUTO = {("groups_test", "effect")}


def label(case):
    function, data, options = case["call"]
    return "-".join(map(str, [function, data, *options.values()])).replace(" ", "_")


def assert_kept(found, expected):
    # The tolerance leaves room for another optimiser or root finder.
    for key, value in expected.items():
        kept = value if key == "term" else pytest.approx(value, rel=1e-6, abs=1e-7)
        assert found[key] == kept, key


@pytest.mark.parametrize("case", VALUES, ids=label)
def test_a_named_statistic_and_method_keep_their_values(case):
    result = record.run(*case["call"], RESAMPLES)
    assert_kept(result, case["global"])
    assert len(result["details"]) == len(case["rows"])
    for found, expected in zip(result["details"], case["rows"]):
        assert_kept(found, expected)
    pvalue = case["pvalue"]
    if case["n_resamples"] is None:
        assert result["pvalue"] == pytest.approx(pvalue, rel=1e-6, abs=0)
    else:
        error = (pvalue * (1 - pvalue) * (1 / RESAMPLES + 1 / case["n_resamples"])) ** 0.5
        allowed = stats.norm.isf(1e-6) * error + 2 / RESAMPLES
        assert result["pvalue"] == pytest.approx(pvalue, abs=allowed)


def each(part):
    """Each release with each entry of one part of its interface."""
    return [(version, name) for version, known in INTERFACES.items() for name in known[part]]


@pytest.mark.parametrize("version", INTERFACES)
def test_public_names_and_members_are_kept(version):
    assert not set(INTERFACES[version]["names"]) - set(record.public())
    assert issubclass(cs.InputError, ValueError)


@pytest.mark.parametrize(("version", "name"), each("arguments"))
def test_arguments_are_kept_and_new_ones_are_optional(version, name):
    found = record.arguments(record.public()[name])
    for argument, old in INTERFACES[version]["arguments"][name].items():
        if old["kind"] == "VAR_KEYWORD":  # these may be spelled out: see the next test
            continue
        new = found.pop(argument)
        assert new["kind"] in (old["kind"], "POSITIONAL_OR_KEYWORD"), argument
        if (name, argument) in NOW_AUTO:
            old = {**old, "default": repr("auto")}
        for key in old.keys() - {"kind"}:
            assert new.get(key) == old[key], f"the {key} of {argument}"
    for argument, new in found.items():
        assert "default" in new or new["kind"].startswith("VAR_"), f"{argument} is required"


@pytest.mark.parametrize(
    ("function", "data"),
    [
        ("stuart_maxwell", "3 x 3"),
        ("bhapkar", "3 x 3"),
        ("bowker", "3 x 3"),
        ("cochran_q", "binary visits"),
        ("cochran_armitage", "three rates"),
    ],
)
def test_familiar_tests_keep_the_settings_that_they_pass_on(function, data):
    options = {"method": "permutation", "confidence": 0.9, "workers": 1}
    result = record.run(function, data, options, 99)
    assert (result["confidence"], result["n_resamples"], result["seed"]) == (0.9, 99, 99)


@pytest.mark.parametrize(("version", "command"), each("flags"))
def test_flags_are_kept(version, command):
    assert not set(INTERFACES[version]["flags"][command]) - set(record.flags(command))


def test_json_keys_are_kept():
    found = record.json_keys()
    for version, kind in each("json_keys"):
        assert not set(INTERFACES[version]["json_keys"][kind]) - set(found[kind]), kind


@pytest.mark.parametrize("command", COMMANDS["values"])
def test_a_command_reads_its_flags_and_files_as_it_did(command):
    assert_kept(record_commands.promised(command), COMMANDS["values"][command])


def test_the_keys_of_inspect_are_kept():
    assert set(COMMANDS["inspect"]) <= record.key_paths(
        record_commands.printed(record_commands.INSPECT)
    )
