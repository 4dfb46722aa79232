"""Files for which `inspect` once suggested the wrong columns or the wrong pairs."""

import shlex
from pathlib import Path

import pytest
from pytest import approx

import catshift as cs

ROOT = Path(__file__).parents[2]


@pytest.fixture
def suggested(case, run_json, monkeypatch):
    """Run the first command that `inspect` prints for some files. Gives all that it said, too."""

    def call(folder, *files):
        monkeypatch.chdir(ROOT / "tests" / "cases" / folder)
        said = run_json("inspect", *files)
        return case(folder, shlex.join(shlex.split(said["readings"][0]["posix"])[1:])), said

    return call


@pytest.mark.parametrize(
    ("folder", "files", "endpoint"),
    [
        ("occasion-label", ["pre.csv"], "rating"),
        ("occasion-label", ["pre.csv", "post.csv"], "rating"),
        ("twin-of-condition", ["long.csv"], "nausea"),
    ],
)
def test_a_label_of_the_condition_is_not_offered(folder, files, endpoint, suggested):
    result, _ = suggested(folder, *files)
    assert (list(result.details["term"]), result.pvalue, result.warnings) == ([endpoint], 1, ())


@pytest.mark.parametrize(
    ("folder", "files", "subject", "estimate"),
    [
        ("row-counter", ["pre.csv"], "Email", 0.4375),
        ("row-counter", ["pre.csv", "post.csv"], "Email", 0.4375),
        ("different-items", ["base.jsonl"], "doc_hash", 7 / 30),
        ("different-items", ["base.jsonl", "tuned.jsonl"], "doc_hash", 7 / 30),
    ],
)
def test_a_true_id_is_preferred_to_a_counter(folder, files, subject, estimate, suggested):
    result, said = suggested(folder, *files)
    assert f"--subject {subject}" in said["command"] and not result.warnings
    assert (result.estimate, result.pvalue) == approx((estimate, 0.015625))


@pytest.mark.parametrize("first", [0, 1])
def test_runs_are_in_the_order_of_their_timestamps_and_a_bare_counter_is_not_sure(first, suggested):
    files = sorted(path.name for path in (ROOT / "tests/cases/timestamp-order").iterdir())
    assert suggested("timestamp-order", files[first])[0].estimate == approx(1 / 3)
    assert suggested("timestamp-order", *files)[1]["confidence"] == "likely"


def test_with_no_baseline_the_arms_are_compared_at_each_time(suggested, case):
    result, said = suggested("no-baseline", "trial.csv")
    rates = [case.rates(result, term) for term in result.details["term"]]
    assert rates == [[(14, 20), (4, 20)], [(9, 20), (3, 20)], [(5, 20), (2, 20)]]
    assert "--wide" in said["readings"][1]["command"]


def test_rows_that_stand_for_several_litters(suggested, case):
    result, _ = suggested("litters-with-frequency", "litters.csv")
    assert case.rates(result, "NResp") == [(2, 46), (8, 40), (23, 41)]
    assert (result.test, result.about.n_clusters) == ("trend", 14)


def test_a_known_scale_is_ordinal_first():
    first, *others = cs.inspect(ROOT / "examples" / "data" / "questionnaire.csv").readings
    assert (first.analysis.scale, others[-1].analysis.scale) == ("ordinal", None)


def test_waves_with_no_id_are_groups(suggested, case):
    result, _ = suggested("anonymous-waves", "post.csv")
    assert case.rates(result, "knows") == [(6, 15), (10, 13)]


@pytest.mark.parametrize(
    "name", ["total-stratum", "total-stratum-counts", "total-arm", "centre-written-once"]
)
def test_totals_are_no_arm_or_stratum(name, suggested):
    result, _ = suggested("totals", f"{name}.csv")
    assert (result.n, result.pvalue) == (200, approx(0.129931, abs=1e-6))


def test_a_reading_that_draws_a_warning_is_not_sure(tmp_path):
    rows = [f"{k},{when},{k % 2}" for k in range(20) for when in ("pre", "post")]
    for kept, confidence in ((rows, "sure"), (rows[:20] + rows[20::2], "likely")):
        (tmp_path / "a.csv").write_text("\n".join(["id,visit,rash", *kept]))
        (reading,) = cs.inspect(tmp_path / "a.csv").readings
        assert reading.confidence == confidence
    assert reading.remarks[-1].startswith("Warning: Left out 10 of 20 subjects")
