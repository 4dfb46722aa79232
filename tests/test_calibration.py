"""A few quick cells of benchmarks/calibration.py, each one where a plain statistic fails."""

import importlib
import itertools
import re
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs/calibration.md"


@pytest.fixture(scope="module")
def suite():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "benchmarks")
        return importlib.import_module("calibration")


def verdicts(suite, name, data_sets, **options):
    scenario = suite.SCENARIOS[name]
    scenario = replace(scenario, rivals=(), options=scenario.options | options)
    return {cell.measure: cell.verdict for cell in suite.cells.measure(scenario, data_sets)}


@pytest.mark.parametrize(
    ("name", "data_sets", "measure", "plain"),
    [
        (
            "groups: trial, null, 50 and 200 at 30%, correlation 0 and 0.9",
            120,
            "size, equal means",
            {"statistic": "score"},
        ),
        *(
            (name, data_sets, "size, equal means", {"statistic": "score"})
            for name, data_sets in (
                ("strata: null, 200 and 50, correlation 0.9 and 0, two irrelevant strata", 100),
                ("groups: null, 200 and 50, correlation 0.9 and 0, one empty cell, available", 100),
                ("change: null, neither arm changes, 200 at 5% and 40 at 40%", 150),
                ("clusters: null, 80 individuals and 6 clusters of 12", 100),
            )
        ),
        (
            "visits: trial, 12 subjects, a rise at the last of 5",
            100,
            "power against trial",
            {"statistic": "score"},
        ),
        (
            "pairs: trial, 1 of 80 rare endpoints rises",
            15,
            "power against trial",
            {"statistic": "score"},
        ),
        (
            "groups: trial, 40 and 200, 1 of 100 at 3% against 30%",
            15,
            "row power against trial",
            {"adjust": "stepdown"},
        ),
    ],
)
def test_the_default_meets_a_target_that_the_plain_test_misses(
    suite, name, data_sets, measure, plain
):
    found = verdicts(suite, name, data_sets)
    assert found[measure] == "met" and "missed" not in found.values()
    assert verdicts(suite, name, data_sets, **plain)[measure] == "missed"


@pytest.mark.parametrize(
    "name",
    [
        "pairs: trial, interval, half of 50 rise one point of ten",
        "trend: trial, interval, 50, 10 and 5",
        "clusters: null, confounded strata, 2 endpoints",
        "crossover: null, 15 and 15, a period effect",
    ],
)
def test_quick_cells_meet_their_targets(suite, name):
    assert set(verdicts(suite, name, 150).values()) == {"met"}


def test_equal_clusters_that_differ_in_their_correlation_are_not_pooled(suite):
    scenario = suite.SCENARIOS["clusters: null, 24 of 15 at ICC 0.01 and 8 of 15 at ICC 0.2"]
    default, pooled = suite.cells.measure(scenario, 400)
    assert default.verdict == "met" and default.value < 0.8 * pooled.value


def test_individuals_against_a_few_clusters_have_power_and_a_verdict_like_their_interval(suite):
    scenario = suite.SCENARIOS["clusters: trial, 80 individuals at 30% and 6 clusters of 12 at 60%"]
    found = {
        cell.measure: cell.value for cell in suite.cells.measure(replace(scenario, rivals=()), 100)
    }
    assert found["power"] > 0.7 and found["disagreement"] < 0.15


@pytest.mark.parametrize(
    "name",
    [
        "subgroups: null, pairs, ratio, 8 of 24",
        "subgroups: power, groups, ordinal, 2 large",
    ],
)
def test_the_test_of_interaction_meets_its_targets(suite, name):
    assert suite.cells.measure(suite.SCENARIOS[name], 150)[0].verdict == "met"


def test_every_possible_pair_of_features_is_in_a_crossed_scenario(suite):
    crossed = importlib.import_module("calibration_suite.crossed")
    lacking = {
        (x, y)
        for one, other in itertools.combinations(crossed.FACTORS, 2)
        for x, y in itertools.product(crossed.FACTORS[one], crossed.FACTORS[other])
        if not any((each[one], each[other]) == (x, y) for each in crossed.COMBINATIONS)
    }
    assert lacking == {
        ("pairs", "3 strata"),
        ("pairs", "uneven gaps"),
        ("pairs", "4:1"),
        ("3 compared", "one-sided"),
        ("nominal", "one-sided"),
        *((x, "3 covariates") for x in crossed.FACTORS["design"] if x != "groups"),
        *((x, "baseline as covariate") for x in crossed.FACTORS["design"] if x != "change"),
        ("nominal", "3 covariates"),
        ("nominal", "baseline as covariate"),
    }


def test_each_crossed_scenario_has_the_truth_that_its_name_says(suite):
    crossed = {name: x.study for name, x in suite.SCENARIOS.items() if name.startswith("crossed")}
    assert len(crossed) > 40
    for name, study in crossed.items():
        if name.startswith("crossed time at risk"):
            assert bool(study.ratios) == (": null" not in name), name
            continue
        assert study.margins.min() >= 0 and study.shifted.any() == (": shift" in name), name
        assert study.exchangeable == (": equal means" not in name and "uneven" not in name), name


def test_a_partial_run_replaces_only_its_own_rows(suite, tmp_path, monkeypatch, capsys):
    results, picture = tmp_path / "cells.csv", tmp_path / "cells.png"
    names = ["pairs: 1 endpoint rises", "groups: null, 20 and 20, 1 endpoint"]
    for name, data_sets in ((names[1], 5), (names[0], 6), (names[1], 7)):
        suite.save(pd.DataFrame(suite.timed(name, data_sets)[0]), results)
    rows = pd.read_csv(results).drop_duplicates(["scenario", "data_sets"])
    assert list(zip(rows["scenario"], rows["data_sets"])) == list(zip(names, (6, 7)))
    page = tmp_path / "page.md"
    page.write_bytes(PAGE.read_bytes())
    flags = ["--report", "--results", str(results), "--picture", str(picture), "--page", str(page)]
    monkeypatch.setattr(sys, "argv", ["calibration.py", *flags])
    suite.main()
    assert "| Size, exchangeable nulls | at most 0.05 | 1 of 1 |" in capsys.readouterr().out
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert "There are 2 scenarios. Each has 6 to 7 simulated" in page.read_text(encoding="utf-8")


def test_the_page_has_the_figures_of_the_results_file(suite):
    """If not, run `python benchmarks/calibration.py --report`."""
    text, rows = PAGE.read_text(encoding="utf-8"), pd.read_csv(ROOT / "benchmarks/calibration.csv")
    assert sorted(re.findall(r"<!-- end (\S+) -->", text)) == sorted(suite.page.BLOCKS)
    assert text == suite.page.rewritten(text, rows)
    described = [x for name, x in vars(suite.page.examples).items() if name.isupper()]
    assert set().union(*described) <= set(rows.scenario) <= set(suite.SCENARIOS)


def test_the_page_shows_a_poor_scenario_that_nobody_described(suite):
    rows = pd.read_csv(ROOT / "benchmarks/calibration.csv")
    liberal, weak = "groups: null, 20 and 20, 1 endpoint", "pairs: 1 endpoint rises"
    rows.loc[rows.scenario == liberal, "value"] = 0.2
    rows.loc[(rows.scenario == weak) & (rows.statistic == "auto"), "value"] = 0.01
    assert f"| {liberal} | 0.200 |" in suite.page.liberal(rows)
    assert f"| {weak} | 0.01 |" in suite.page.power_examples(rows)


@pytest.mark.parametrize(
    "name", ["time at risk: null, 20 and 20, 1 term, six visits", "poly-k: interval, slope"]
)
def test_cells_with_times_meet_their_targets(suite, name):
    (cell,) = suite.cells.measure(suite.SCENARIOS[name], 60)
    assert cell.verdict == "met"
