"""Whatever stops a command, it ends in a sentence and a status, never in a traceback."""

import errno
import io
import os
import subprocess
import sys
from typing import get_args

import pytest

from catshift.cli import main
from catshift.cli.app import app

# Runs a command in which the first import of one module meets with an accident.
ACCIDENT = """
import signal, sys

def interrupt():
    signal.raise_signal(signal.SIGINT)

def disguised():
    try:
        interrupt()
    except KeyboardInterrupt:
        pass
    raise ImportError("numpy._core.multiarray failed to import")

def dropped():
    type("Doomed", (), {"__del__": lambda self: interrupt()})()

def no_room():
    try:
        raise OSError("libllvmlite.so: failed to map segment from shared object")
    except OSError:
        raise OSError("Could not find/load shared object file")

class Finder:
    def find_spec(self, name, *rest):
        if name == sys.argv[2]:
            sys.meta_path.remove(self)
            globals()[sys.argv[1]]()

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Finder())
from catshift.cli import main
sys.exit(main(["example", "antidepressant", "--method", "permutation"]))
"""


@pytest.mark.parametrize(
    ("accident", "module", "status", "words"),
    [
        ("interrupt", "cyclopts", 130, "Interrupted"),
        ("disguised", "numpy", 130, "Interrupted"),
        ("dropped", "numpy", 130, "Interrupted"),
        ("no_room", "numba", 2, "not enough memory"),
    ],
)
def test_an_accident_during_start_up(accident, module, status, words):
    command = [sys.executable, "-c", ACCIDENT, accident, module]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (status, ""), done.stderr
    assert words in done.stderr and len(done.stderr.splitlines()) == 1


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_standard_output_on_a_full_disk(unbuffered):
    command = [sys.executable, "-m", "catshift", "--help"]
    env = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    with open("/dev/full", "w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, env=env)
    assert done.returncode == 2 and len(done.stderr.splitlines()) == 1, done.stderr
    assert "Cannot write to standard output" in done.stderr


class Failing(io.StringIO):
    def __init__(self, code):
        super().__init__()
        self.code = code

    def write(self, text):
        raise OSError(self.code, os.strerror(self.code))


@pytest.mark.parametrize(
    ("name", "code", "status"),
    [
        ("stdout", errno.EPIPE, 0),
        ("stdout", errno.EINVAL, 0),
        ("stdout", errno.ENOSPC, 2),
        ("stderr", errno.ENOSPC, 0),
        ("stdout", None, 0),
    ],
)
def test_a_stream_that_fails_costs_no_file(name, code, status, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, name, code and Failing(code))
    files = [tmp_path / "a.json", tmp_path / "b.csv"]
    assert main(["example", "antidepressant", *(f"--output={f}" for f in files)]) == status
    assert all(file.exists() for file in files)


def whole_number_flags():
    commands = [[name] for name in app if not name.startswith("-")]
    commands += [["power", name] for name in app["power"] if not name.startswith("-")]
    flags = {}
    for command in commands:
        found = app[command[0]] if len(command) == 1 else app["power"][command[1]]
        for argument in found.assemble_argument_collection() if found.default_command else ():
            if int in (argument.hint, *get_args(argument.hint)):
                flags[argument.name] = command
    return flags


def test_no_flag_rounds_a_fraction_to_a_whole_number(run):
    flags = whole_number_flags()
    assert {"--seed", "--n-resamples", "--workers", "--header-row", "--n-groups"} <= set(flags)
    for flag, command in flags.items():
        file = [] if command[0] in ("power", "app") else ["file"]
        for text in ("1.5", "inf"):
            status, _, err = run(*command, *file, flag, text)
            assert status == 2 and f"{flag}: it needs a whole number" in err, err


def test_a_whole_number_may_have_an_exponent_or_many_digits(run_json):
    flags = ["--method", "permutation", "--n-resamples", "1e2", "--seed", 2**53 + 1]
    result = run_json("example", "antidepressant", *flags)
    assert (result["n_resamples"], result["seed"]) == (100, 2**53 + 1)
