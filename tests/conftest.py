import gc
import json
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# The brute-force fits are many small matrix problems, which BLAS threads only slow down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Without bytecode, each process that a test starts would compile all of catshift anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
gc.set_threshold(50_000)  # as the command line has it

settings.register_profile(
    "catshift",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("catshift")

pytest_plugins = ["sample_results"]

ROOT = Path(__file__).resolve().parent.parent


def pytest_collection_finish():
    """The libraries and the tests stay to the end, so they need not be searched for garbage."""
    gc.freeze()


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's data files, which the project may not ship."""
    folder = Path(os.environ.get("CATSHIFT_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the third-party data files are absent (set CATSHIFT_DATA to their folder)")
    return folder


@pytest.fixture(scope="session", autouse=True)
def unwrapped_help():
    """The help's console keeps the width that it was made with, whichever test came first."""
    from rich.console import Console

    from catshift.cli.app import app

    app.console = Console(width=1000)


@pytest.fixture(autouse=True)
def every_kernel_compiles():
    """A kernel with a mistake in it would otherwise pass, as slow Python."""
    from catshift.engine.setbacks import numba_errors

    yield
    if numba_errors:
        error = numba_errors[0]
        numba_errors.clear()
        raise error


@pytest.fixture
def run(capsys):
    """Run a command line in this process: its status, standard output and standard error."""
    from catshift.cli import main

    def call(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def run_json(run):
    """The JSON that a command line prints."""

    def call(*arguments):
        status, out, err = run(*arguments, "--json")
        assert status == 0, err
        return json.loads(out)

    return call
