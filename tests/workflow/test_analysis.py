"""An `Analysis` is one value, however it is written: as flags, as a plan file or as Python."""

import copy
import dataclasses
import inspect
import pickle
import typing
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import catshift as cs
from catshift.cli.app import as_test
from catshift.workflow import running
from catshift.workflow.analysis import OPTIONS, analysis_of, changed, command_words
from catshift.workflow.plans.reading import parse_plan

FILE = cs.datasets.path("antidepressant")
PAIRS = {"test": "paired", "file": FILE, "subject": "subject", "condition": "dose"}


def from_command(analysis):
    command = as_test(command_words(analysis)[1:])
    return analysis_of({"test": analysis.test, "file": command.args, **command.keywords})


def from_toml(analysis):
    (found,) = parse_plan(analysis.to_toml(), Path("plan.toml")).analyses.values()
    return changed(found, name=analysis.name)


def from_python(analysis):
    scope = {}
    exec(analysis.to_python().replace("result = cs.run(analysis)", ""), scope)
    return scope["analysis"]


@pytest.mark.parametrize("test", running.TESTS)
def test_the_declared_options_and_choices_are_those_of_the_function(test):
    hints = typing.get_type_hints(running.TESTS[test])
    declared = {k: x for k, x in OPTIONS.items() if x.section == "test" and test in x.tests}
    assert {"rng" if k == "seed" else k for k in declared} == hints.keys() - {"data", "return"}
    for name, hint in hints.items():
        if typing.get_origin(hint) is typing.Literal:
            assert declared[name].choices_of(test) == typing.get_args(hint), name


def test_each_argument_of_a_builder_or_of_read_is_an_option():
    builders = [x for x in cs.__all__ if x.startswith("from_")] + ["read"]
    parameters = [
        p for x in builders for p in inspect.signature(getattr(cs, x)).parameters.values()
    ]
    assert {p.name for p in parameters if p.kind is p.KEYWORD_ONLY} <= set(OPTIONS)


@pytest.mark.parametrize(
    ("name", "text", "natural"),
    [
        ("outcomes", 'a,"b, c"', ["a", "b, c"]),
        ("conditions", "-1,2", np.array([-1, 2])),
        ("levels", "1=poor,2=fair", ["1=poor", "2=fair"]),
        ("levels", "pain=lo,>=6", {"pain": ["lo", ">=6"]}),
        ("levels", ["a=x,y", "b=u,v"], {"a": "x,y", "b": iter("uv")}),
        ("event", "0", 0),
        ("event", "a=yes,b=1", {"a": "yes", "b": 1}),
        ("scale", "a=ordinal", {"a": "ordinal"}),
        ("scores", "0,1/2,3", [0, 0.5, 3]),
        ("scores", "none=0,mild=1", {"none": 0, "mild": 1}),
        ("scores", "pain=none=0,mild=1", {"pain": {"none": 0, "mild": 1}}),
        ("where", ["study=FLAT", "time=1,2"], {"study": "FLAT", "time": [1, 2]}),
        ("n_resamples", "1e3", 1000),
        ("where", ["a=", "b=True"], {"a": None, "b": np.True_}),
        ("null_difference", "-0.1", -0.1),
        ("skip_rows", "2,3", range(2, 4)),
        ("sheet", "pre,post", ("pre", "post")),
    ],
)
def test_a_flags_text_and_a_natural_value_are_one_analysis(name, text, natural):
    extra = {"alternative": "greater"} if name == "null_difference" else {}
    as_text, analysis = (cs.Analysis(**PAIRS, **extra, **{name: x}) for x in (text, natural))
    assert analysis == as_text != cs.Analysis(**PAIRS, **extra) and hash(analysis) == hash(as_text)
    for written in (analysis, as_text):
        assert from_command(written) == from_toml(written) == from_python(written) == analysis


LABEL = st.text(
    st.characters(codec="utf-8", exclude_categories=["Cc", "Zs", "Zl", "Zp"]), min_size=1
)


@given(st.lists(LABEL, min_size=1, max_size=3), LABEL, st.text(st.characters(codec="utf-8")))
def test_any_names_survive_each_way_of_writing(names, column, title):
    analysis = cs.Analysis(
        test="groups", file="-a.csv", group=column, outcomes=names, groups=names, title=title
    )
    assert from_toml(analysis) == from_python(analysis) == analysis
    assert from_command(analysis) == changed(analysis, file="./-a.csv")


def test_what_a_flag_cannot_say_is_not_written_as_something_else():
    analysis = cs.Analysis(**PAIRS, families={"a=b": "c"})
    assert from_toml(analysis) == analysis
    with pytest.raises(cs.InputError, match="plan file"):
        analysis.to_command()


def test_it_is_frozen_and_copies_whole():
    names = ["headache"]
    analysis = cs.Analysis(**PAIRS, outcomes=names, event={"headache": 0})
    names.append("somnolence")
    assert analysis.outcomes == ("headache",)
    with pytest.raises(dataclasses.FrozenInstanceError):
        analysis.test = "groups"
    with pytest.raises(TypeError):
        analysis.event["headache"] = 1
    for again in (copy.deepcopy(analysis), pickle.loads(pickle.dumps(analysis))):
        assert again == analysis and again.to_command() == analysis.to_command()
    assert dataclasses.replace(analysis, seed=3) == changed(analysis, seed=3) != analysis


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"statistc": "wald"}, "Did you mean 'statistic'"),
        ({"rng": 1}, "Did you mean 'seed'"),
        ({"test": "pared"}, "Did you mean 'paired'"),
        ({"statistic": "robust"}, "`statistic` cannot be 'robust'"),
        ({"scale": {"a": "ratio"}}, "`scale` cannot be 'ratio'"),
        ({"group_scores": [1, 2]}, "does not apply to 'paired', but to 'trend'"),
        ({"n_resamples": 1.5}, "whole number"),
        ({"confidence": True}, "needs a number"),
        ({"table": "yes"}, "true or false"),
        ({"condition": ["a", "b"]}, "one value"),
        ({"levels": {"a", "b"}}, "cannot hold a set"),
        ({"outcomes": []}, "one or more"),
        ({"where": "dose"}, "COLUMN=VALUE"),
        ({"file": None}, "`file`"),
        ({"where": {"dose": []}}, "no values"),
        ({"file": cs.read(FILE)}, "give a frame to a builder"),
        ({"file": 3}, "file name"),
    ],
)
def test_a_wrong_option_is_refused_at_once_in_pythons_words(options, message):
    with pytest.raises(cs.InputError, match=message) as caught:
        cs.Analysis(**PAIRS | options)
    assert "--" not in str(caught.value)


def test_it_runs_as_the_builder_and_the_test_would_with_the_seed_of_the_command_line():
    options = {"method": "permutation", "n_resamples": 99}
    result = cs.run(cs.Analysis(**PAIRS, **options, title="Study 12", workers=1))
    direct = cs.paired_test(cs.datasets.antidepressant(), **options, rng=0)
    assert result.to_dict()["details"] == direct.to_dict()["details"]
    assert (result.pvalue, result.title) == (direct.pvalue, "Study 12")
    assert result.about.command.endswith("dose --method permutation --n-resamples 99")


def test_errors_and_notes_are_spelled_for_the_front_end(run, run_json, tmp_path):
    analysis = cs.Analysis(**PAIRS, method="asymptotic")
    (tmp_path / "plan.toml").write_text(analysis.to_toml(), encoding="utf-8")
    assert "method='permutation'" in cs.run(analysis).notes[0]
    assert "--method permutation" in run_json(*command_words(analysis)[1:])["notes"][0]
    assert 'method = "permutation"' in cs.run(tmp_path / "plan.toml")["paired"].notes[0]
    lacking = changed(analysis, subject=None)
    with pytest.raises(cs.InputError, match=r"pass `subject`\. .* wide=\['pre', 'post'\]\. `insp"):
        cs.run(lacking)
    assert "pass --subject." in run(*command_words(lacking)[1:])[2]
