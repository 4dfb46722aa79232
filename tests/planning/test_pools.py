"""A study on other processes: no mixing of versions, no hang and no traceback."""

import contextlib
import json
import os
import subprocess
import sys
from concurrent.futures import Executor, Future

import numpy as np
import pytest

import catshift as cs
from page_driver import until

pytest.importorskip("distributed")

ENDLESS = """
n = 200
n_simulations = 20_000_000
design = { generator = "latent-normal", margins = [0.2, 0.4] }
test = { method = "asymptotic" }
"""
OTHER = "__version__ = '9.9'\nsimulate = None"
BROKEN = "raise ImportError('not installed')"


class LocalCluster:
    """Processes on this machine. The scheduler has no catshift."""

    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack
        (folder / "study.toml").write_text(ENDLESS)
        where = folder / "scheduler.json"
        self.scheduler = self.dask(BROKEN, "scheduler", "--port", "0", "--scheduler-file", where)
        until(lambda: where.exists() and where.read_text().endswith("}"))
        self.address = json.loads(where.read_text())["address"]

    def start(self, *arguments, **settings):
        command = [sys.executable, "-m", *arguments]
        process = self.stack.enter_context(subprocess.Popen(command, cwd=self.folder, **settings))
        self.stack.callback(process.kill)
        return process

    def dask(self, package, *arguments):
        """Start a part of Dask. `package` is the source of the catshift that it finds, if given."""
        env = dict(os.environ)
        if package:
            env["PYTHONPATH"] = str(path := self.folder / f"{arguments[0]}-{len(package)}")
            path.mkdir(exist_ok=True)
            (path / "catshift.py").write_text(package)
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return self.start("dask", *arguments, *local, env=env, stderr=subprocess.DEVNULL)

    def worker(self, package=None):
        return self.dask(package, "worker", self.address, "--nthreads", "1", "--no-nanny")

    def simulate(self):
        arguments = ["catshift", "simulate", "study.toml", "--scheduler", self.address]
        return self.start(*arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

    def chunks(self):
        path = self.folder / "study.toml.checkpoint"
        return path.read_text().count("totals") if path.exists() else 0


@pytest.fixture
def cluster(tmp_path):
    with contextlib.ExitStack() as stack:
        yield LocalCluster(tmp_path, stack)


def last_words(command):
    out, err = command.communicate(timeout=120)
    assert (command.returncode, out) == (2, "") and "Traceback" not in err, err
    assert err.rstrip().endswith("the same command resumes."), err
    return err


def test_a_worker_without_catshift_is_named_before_the_first_task(cluster):
    from distributed import Client

    cluster.worker(BROKEN)
    with Client(cluster.address, timeout=120, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=120)
        (worker,) = client.nthreads()
        with pytest.raises(cs.InputError, match=f"{worker} cannot import catshift.*not installed"):
            cs.simulate(cluster.folder / "study.toml", executor=client)


def test_another_version_that_joins_and_then_a_lost_scheduler_each_stop_the_run(cluster):
    cluster.worker()
    command = cluster.simulate()
    until(cluster.chunks)
    other = cluster.worker(OTHER)
    assert "has catshift 9.9" in last_words(command)

    other.terminate()
    other.wait()
    kept, command = cluster.chunks(), cluster.simulate()
    until(lambda: cluster.chunks() > kept or command.poll())
    cluster.scheduler.terminate()
    assert "scheduler was lost" in last_words(command)


def test_any_executor_with_another_numpy_is_refused(tmp_path, monkeypatch):
    class Elsewhere(Executor):
        def submit(self, function, *arguments):
            monkeypatch.setattr(np, "__version__", "1.9")
            job = Future()
            job.set_result(function(*arguments))
            return job

    (tmp_path / "study.toml").write_text(ENDLESS.replace("20_000_000", "10"))
    with pytest.raises(cs.InputError, match=r"A worker has catshift .* with NumPy 1\.9"):
        cs.simulate(tmp_path / "study.toml", executor=Elsewhere())
