"""The results of a plan: a mapping that keeps its failures, through JSON too."""

import dataclasses
import json
import pickle

import pytest

import catshift as cs
from catshift.messages import option
from catshift.notes import Note, kind_of
from catshift.results.collection import Failure, Results, spelled_for
from catshift.results.loading import parse


def test_the_mapping_holds_those_that_ran(plan, anti, midtown):
    assert dict(plan) == {"events": anti, "impairment": midtown} and len(plan) == 2
    assert list(plan.outcomes) == ["events", "grades", "impairment"]
    assert list(plan.failures) == ["grades"] and "grades" not in plan
    assert list(Results(plan).outcomes) == list(plan.outcomes)


@pytest.mark.parametrize(
    ("name", "message"),
    [("grades", "failed: The levels have no order"), ("event", "Did you mean 'events'")],
)
def test_a_name_without_a_result_says_why(plan, name, message):
    with pytest.raises(KeyError) as raised:
        plan[name]
    assert message in raised.value.args[0]


def test_it_cannot_be_changed(anti):
    outcomes = {"a": anti}
    results = Results(outcomes, title="Study 12")
    outcomes["b"] = anti
    with pytest.raises(dataclasses.FrozenInstanceError):
        results.title = "Other"
    with pytest.raises(TypeError):
        results.outcomes["b"] = anti
    named = results.titled(subtitle="All treated")
    assert list(results) == ["a"] and results.subtitle is None
    assert (named.title, named.subtitle, named["a"].subtitle) == ("Study 12", "All treated", None)


def test_what_is_no_plan_is_refused(anti, power):
    for outcomes in ({}, [anti], {1: anti}, {" ": anti}, {"a": power}):
        with pytest.raises(cs.InputError):
            Results(outcomes)
    with pytest.raises(cs.InputError, match="cause must be one of"):
        Failure("No.", "weather")


def test_a_row_for_each_analysis_keeps_whole_numbers_exact(plan, anti):
    seeded = dataclasses.replace(anti, seed=2**62 + 1)
    frame = Results({**plan.outcomes, "seeded": seeded}).to_frame()
    assert list(frame) == ["analysis", *anti.to_frame(), "failure"]
    assert frame["analysis"].tolist() == ["events", "grades", "impairment", "seeded"]
    assert frame["failure"].notna().tolist() == [False, True, False, False]
    assert frame["pvalue"].isna().tolist() == [False, True, False, False]
    assert frame["pvalue"][0] == anti.pvalue and frame["seed"][3] == 2**62 + 1


def test_it_comes_back_whole(plan, anti, tmp_path):
    plan.save(tmp_path / "plan.json")
    values = json.loads(plan.to_json())
    assert values == plan.to_dict() and values["analyses"]["events"] == anti.to_dict()
    for again in (cs.load(tmp_path / "plan.json"), pickle.loads(pickle.dumps(plan))):
        assert again.to_json() == plan.to_json() and str(again) == str(plan)
        assert spelled_for(again, "flag").failures["grades"].message.endswith("--scale nominal.")


def test_notes_are_spelled_for_a_front_end(anti, power):
    notes = (Note("caution", f"Use {option('method', 'exact')}."),)
    result, power = (dataclasses.replace(x, notes=notes) for x in (anti, power))
    within = spelled_for(Results({"a": result}), "flag")["a"]
    for spelled in (spelled_for(result, "flag"), spelled_for(power, "flag"), within):
        assert spelled.notes == ("Use --method exact.",) and kind_of(spelled.notes[0]) == "caution"
    assert result.notes == ("Use method='exact'.",)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda v: v.pop("order"), "it has no 'order'"),
        (lambda v: v["order"].pop(), "lists the analyses 'events', 'grades', but holds"),
        (lambda v: v["order"].append("events"), "lists the analyses"),
        (lambda v: v["failures"].update(events=v["failures"]["grades"]), "lists the analyses"),
        (lambda v: v["failures"]["grades"].update(cause=3), "'failures/grades/cause' cannot be"),
        (lambda v: v["analyses"].update(events=[]), "'analyses/events' cannot be"),
        (lambda v: v["analyses"]["events"].pop("pvalue"), "analysis 'events', it has no 'pvalue'"),
        (lambda v: v["analyses"]["events"].update(details=[3]), "'events', column 'term'"),
        (lambda v: v.update(order=[], analyses={}, failures={}), "holds no analysis"),
        (lambda v: v.update(schema_version=99), "schema version 99"),
    ],
)
def test_damage_is_named(plan, damage, message):
    values = json.loads(plan.to_json())
    damage(values)
    with pytest.raises(cs.InputError, match=message):
        parse(json.dumps(values).encode(), "plan.json")
