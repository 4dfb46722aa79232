"""Simulation studies: published figures, and one table however the work is run."""

import contextlib
import shutil
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import catshift as cs
from catshift.planning.studies import study as studies
from catshift.planning.studies.checkpoint import SOFTWARE
from catshift.results.records import table_json
from page_driver import until

STUDIES = Path(__file__).parents[2] / "examples/studies"
STORED = Path(__file__).parents[1] / "reference"
SMALL = """
n = [20, 40]
n_simulations = 250
alpha = [0.05, 0.1]

[[design]]
generator = "latent-normal"
margins = [[0.2, 0.3], [0.3, 0.35]]
grid = { within = [0.2, 0.6] }

[[test]]
name = "chi-square"
method = "asymptotic"

[[test]]
name = "permutation"
method = "permutation"
n_resamples = 99
"""


def published(name, **changes):
    return tomllib.loads((STUDIES / f"{name}.toml").read_text(encoding="utf-8")) | changes


def within_error(rates, expected, trials, their_trials):
    """Within 3.5 standard errors of the difference of two simulations, and the rounding."""
    expected = np.array(expected)
    error = np.sqrt(expected * (1 - expected) * (1 / trials + 1 / their_trials))
    return (np.abs(np.array(rates) - expected) <= 3.5 * error + 5e-4).all()


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "small.toml"
    path.write_text(SMALL)
    return path, cs.simulate(path, workers=1)


def lines(path):
    return path.read_bytes().count(b"\n") if path.exists() else 0


@pytest.mark.parametrize("path", sorted(STUDIES.glob("*.toml")), ids=lambda path: path.stem)
def test_shipped_studies_run(path):
    table = cs.simulate(published(path.stem, n_simulations=2, singular="keep"))
    assert table["rate"].between(0, 1).all() and (table["n_simulations"] == 2).all()


def test_dengs_printed_powers_for_two_and_three_endpoints_are_walds():
    table = cs.simulate(published("deng-power", alpha=0.05))
    computed = [
        *(0.427, 0.528, 0.639, 0.668, 0.800, 0.836, 0.930, 0.935),
        *(0.519, 0.674, 0.761, 0.799, 0.902, 0.931, 0.982, 0.984),
        *(0.583, 0.787, 0.842, 0.880, 0.955, 0.976, 0.994, 0.995),
    ]
    assert within_error(table["rate"], computed, 10_000, 10_000)
    rate = table.set_index(["test", "n", "design"])["rate"].sort_index()
    printed = [0.532, 0.675, 0.578]
    assert within_error([*rate["W", 100][:2], rate["W_s", 100, "K=4"]], printed, 10_000, 5_000)
    assert not within_error(rate["W_s", 100][:2], printed[:2], 10_000, 5_000)


def test_dengs_sizes_leave_out_singular_data_sets():
    table = cs.simulate(published("deng-size", n=[25], alpha=0.05)).set_index(["test", "design"])
    assert within_error(table.loc["W_os", "rate"], [0.046, 0.039, 0.031], 5_000, 5_000)
    assert within_error(table.loc["W", "rate"], [0.168, 0.348, 0.553], 1_500, 1_500)
    assert list(table.loc["W", "singular"][["K=2", "K=4"]]) == approx([0.7, 0.7], abs=0.04)


def test_klingenberg_and_agrestis_samples_of_20():
    row = cs.simulate(published("klingenberg-agresti-table-3", n=[20], alpha=0.05)).iloc[1]
    assert (row["design"], row["test"], row["singular"]) == ("c=4", "W0", approx(0.16, abs=0.01))
    assert (row["mean"], row["variance"]) == (approx(4.41, abs=0.04), approx(4.73, abs=0.15))
    # The printed size is 0.010; plain arithmetic on samples of the same fit gives 0.012.
    y = cs.fit_homogeneity(cs.datasets.antidepressant()).sample(2_000_000, rng=0).codes
    d = np.diff(y, axis=1).reshape(-1, 20, 4).astype(float)
    d = d[np.linalg.det(d.mT @ d) > 0.5]
    sums = d.sum(axis=1, keepdims=True)
    size = np.mean(sums @ np.linalg.solve(d.mT @ d, sums.mT) > 9.487729)
    assert within_error([row["rate"]], [size], 84_000, len(d))


def test_li_first_row_has_a_power_of_20_not_35_percent():
    margins = [[[0.4, 0.5], [0.3, 0.4]], [[0.4, 0.5], [0.3, 0.6]]]
    design = {
        "generator": "incomplete-pairs",
        "correlation": 0.1,
        "patterns": [0.7, 0.1, 0.1, 0.1],
        "grid": {"margins": margins},
    }
    table = cs.simulate(
        {
            "n": [30, 50],
            "n_simulations": 20_000,
            "design": design,
            "test": {"statistic": "likelihood-ratio"},
        }
    )
    assert within_error(table["rate"], [0.057, 0.051, 0.20, 0.29], 20_000, 4_000)
    assert table["group_sizes"][0] == "30, 30"


@pytest.mark.parametrize(
    ("design", "test"),
    [
        *(
            (
                {
                    "generator": "latent-normal",
                    "margins": [[0.1, [0.8, 0.1, 0.1]], [0.3, [0.7, 0.2, 0.1]]],
                },
                test,
            )
            for test in [
                {"statistic": "wald"},
                {"statistic": "hotelling", "scale": "ordinal"},
                {"statistic": "whitened-sum", "scale": "ordinal"},
                {"alternative": "less", "scale": "ordinal"},
            ]
        ),
        *(
            ({"generator": "latent-normal", "margins": [[0.2] * 6, [0.3] * 6, [0.4] * 6]}, test)
            for test in [{}, {"hypothesis": "trend", "alternative": "greater"}]
        ),
        *(
            ({"generator": "dose-groups", "probabilities": [[0.8, 0.18, 0.02]] * 3}, test)
            for test in [{"analysis": "groups"}, {"group_scores": [0, 1, 9], "scale": "ordinal"}]
        ),
    ],
)
def test_batches_equal_the_tests_run_one_by_one(design, test):
    trial = (
        studies.load({"n": 8, "design": design, "test": test | {"method": "asymptotic"}})
        .cells[0]
        .trial
    )
    assert trial.tests[0].batched
    together = trial.run(np.random.default_rng(0), 150)[0]
    trial.tests[0].batched = False
    alone = trial.run(np.random.default_rng(0), 150)[0]
    assert list(together.statistics) == approx(list(alone.statistics), abs=1e-8)
    assert list(together.pvalues) == approx(list(alone.pvalues), abs=1e-7)
    assert (together.singular == alone.singular).all()


def test_same_table_on_two_threads_and_on_any_executor(small):
    path, table = small
    assert (
        list(table.columns[:5]) == ["design", "within", "n", "test", "alpha"] and len(table) == 16
    )
    with ThreadPoolExecutor(3) as pool:
        pd.testing.assert_frame_equal(cs.simulate(path, executor=pool), table, check_exact=True)


def test_a_killed_run_resumes_to_the_same_table(small, run, tmp_path):
    path = Path(shutil.copy(small[0], tmp_path))
    checkpoint = tmp_path / "small.toml.checkpoint"
    with subprocess.Popen([sys.executable, "-m", "catshift", "simulate", path]) as process:
        until(lambda: lines(checkpoint) > 3)
        process.kill()
    with checkpoint.open("ab") as file:
        file.write(b'{"cell": 3, "chunk": 4, "totals": [[50.0, 0')  # as if killed in mid-write
    assert lines(checkpoint) < 21
    status, out, _ = run("simulate", path, "--json", "--workers", "2")
    assert (status, out.strip()) == (0, table_json(small[1])) and not checkpoint.exists()


def test_checkpoint_of_another_study_or_any_other_file_is_refused_and_left_whole(tmp_path):
    study, checkpoint = tomllib.loads(SMALL) | {"n_simulations": 3}, tmp_path / "kept"
    cs.simulate(study, checkpoint=checkpoint)
    (tmp_path / "notes.txt").write_text("my notes")
    for path, message in [
        (checkpoint, "another study"),
        (tmp_path / "notes.txt", "not a catshift"),
    ]:
        before = path.read_bytes()
        with pytest.raises(cs.InputError, match=message):
            cs.simulate(study | {"seed": 1}, checkpoint=path)
        assert path.read_bytes() == before


def test_a_version_1_study_resumes_from_its_version_1_checkpoint(tmp_path, caplog):
    checkpoint = Path(shutil.copy(STORED / "study-1.checkpoint", tmp_path))
    resumed = cs.simulate(STORED / "study-1.toml", checkpoint=checkpoint)
    assert checkpoint.read_bytes().startswith((STORED / "study-1.checkpoint").read_bytes())
    assert (lines(STORED / "study-1.checkpoint"), lines(checkpoint)) == (3, 7)
    assert "2 of the 6 chunks come from the checkpoint of an earlier version" in caplog.text
    assert list(resumed.pop("computed_by")) == [f"catshift 0.1.0; {SOFTWARE}", SOFTWARE]
    pd.testing.assert_frame_equal(resumed, cs.simulate(STORED / "study-1.toml"))


def test_a_checkpoint_keeps_the_versions_of_each_chunk(tmp_path, caplog):
    study, checkpoint = STORED / "study-1.toml", tmp_path / "kept"
    table = cs.simulate(study, checkpoint=checkpoint)
    assert cs.simulate(study, checkpoint=checkpoint).equals(table) and not caplog.text
    text = checkpoint.read_text()
    assert text.count(f"catshift {cs.__version__} with NumPy {np.__version__}") == 6
    checkpoint.write_text(text.replace(np.__version__, "1.9"))
    assert cs.simulate(study, checkpoint=checkpoint)["computed_by"].str.endswith("NumPy 1.9").all()
    # Chunks of another size cannot stand for these, so they run again.
    checkpoint.write_text(text.replace("[[2000.0, 0.0, 2000.0", "[[500.0, 0.0, 500.0"))
    assert cs.simulate(study, checkpoint=checkpoint).equals(table)


@contextlib.contextmanager
def started(*arguments, folder):
    command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": folder}
    with subprocess.Popen([*command, "--dashboard-address", "127.0.0.1:0"], **quiet) as process:
        try:
            yield process
        finally:
            process.kill()


def test_same_table_on_dask_and_after_a_lost_worker(small, run, tmp_path):
    from distributed import Client

    path, table = small
    where, checkpoint = tmp_path / "scheduler.json", tmp_path / "checkpoint"
    worker = ["worker", "--scheduler-file", where, "--nthreads", "1", "--no-nanny"]
    with (
        started("scheduler", "--port", "0", "--scheduler-file", where, folder=tmp_path),
        started(*worker, folder=tmp_path) as first,
        started(*worker, folder=tmp_path),
        Client(scheduler_file=str(where), timeout=120) as client,
        ThreadPoolExecutor(1) as background,
    ):
        client.wait_for_workers(2, timeout=120)
        status, out, _ = run("simulate", path, "--json", "--scheduler", client.scheduler.address)
        assert (status, out.strip()) == (0, table_json(table))
        running = background.submit(cs.simulate, path, executor=client, checkpoint=checkpoint)
        until(lambda: lines(checkpoint) > 2)
        first.kill()
        assert not running.done()
        pd.testing.assert_frame_equal(running.result(timeout=300), table, check_exact=True)
        assert len(client.nthreads()) == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("n_simulations", "n_simulation", "Did you mean 'n_simulations'"),
        ("n = [20, 40]", "version = 2", "version = 2"),
        ("n = [20, 40]", "", "key 'n' is missing"),
        ("n = [20, 40]", "n = [20, -1]", "`n` must be a whole number"),
        ("[0.05, 0.1]", "[5]", "`alpha` must be"),
        ("latent-normal", "latent_normal", "`generator` cannot be"),
        ("margins", "margin", "design 'design 1': Unknown key 'margin'"),
        ("0.35", "1.35", "`margins` of 'y2'"),
        ("[0.2, 0.6]", "0.2", "grid key 'within'"),
        (
            "n_resamples = 99",
            "statistic = 'scor'",
            "test 'permutation': `statistic` cannot be 'scor'",
        ),
        ("n_resamples = 99", "null_difference = 0", "Unknown key 'null_difference'"),
        ('name = "permutation"', 'name = "chi-square"', "More than one test"),
        ("[[design]]", "[[design]", "line 6"),
    ],
)
def test_mistakes_in_the_file_name_the_key(tmp_path, old, new, message):
    (tmp_path / "study.toml").write_text(SMALL.replace(old, new))
    with pytest.raises(cs.InputError, match=message):
        cs.simulate(tmp_path / "study.toml")


def test_an_error_in_a_study_names_its_keys_in_every_front_end():
    design = {"generator": "latent-normal", "margins": [0.2, 0.3, 0.4]}
    with pytest.raises(cs.InputError) as caught:
        cs.simulate({"n": 20, "design": design, "test": {"alternative": "less"}})
    assert 'Use hypothesis = "trend"' in str(caught.value)
    assert caught.value.message.spelled("flag") == str(caught.value)


def test_pilot_file_is_found_beside_the_study(tmp_path):
    shutil.copy(cs.datasets.path("antidepressant"), tmp_path / "pilot.csv")
    data = '{ file = "pilot.csv", subject = "subject", condition = "dose" }'
    (tmp_path / "s.toml").write_text(
        f'n = 200\n[[design]]\ngenerator = "pilot"\ndata = {data}\n[[test]]\nmethod = "asymptotic"'
    )
    assert cs.simulate(tmp_path / "s.toml")["rate"][0] > 0.95
