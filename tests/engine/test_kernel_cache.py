"""A cached kernel is used only while all that went into it is unchanged."""

import collections
import errno
import os
import subprocess
import sys
import types
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from catshift.engine import kernel_cache, setbacks
from catshift.engine.compiled import kernel

HELPERS = """
@kernel
def helper(x):
    return x + {added} * STEP + TABLE[0] + limits.MOST
"""
CALLER = """
@kernel
def caller(x):
    return helper(x)
"""


def install(added=1, step=1, table=0, most=0):
    """A kernel whose own module never changes, and which calls one in another module."""
    limits = types.ModuleType("catshift.made_up_limits")
    limits.MOST = most
    helpers = {"STEP": step, "TABLE": np.array([table]), "limits": limits}
    helpers |= {"__name__": "catshift.engine.arrays", "kernel": kernel}
    exec(HELPERS.format(added=added), helpers)
    scope = {"__name__": "catshift.engine.tails", "kernel": kernel, "helper": helpers["helper"]}
    exec(CALLER, scope)
    return scope["caller"]


def was_compiled(function):
    (dispatcher,) = function._built.values()
    return bool(dispatcher.stats.cache_misses)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(setbacks, "said", set())
    monkeypatch.setattr(kernel_cache, "failures", {})
    return tmp_path / "catshift"


@pytest.mark.parametrize("change", ["added", "step", "table", "most"])
def test_a_change_in_another_module_is_compiled_and_no_change_is_not(folder, change):
    old, again, new = install(), install(), install(**{change: 5})
    assert (old(10), again(10)) == (11, 11)
    assert new(10) == (15 if change in ("added", "step") else 16)
    assert [was_compiled(f) for f in (old, again, new)] == [True, False, True]


def test_a_kernel_is_compiled_anew_when_the_fields_of_its_argument_change_places():
    def fingerprint(*fields):
        def first(pair: collections.namedtuple("Pair", fields)):
            return pair.left

        return kernel(first).fingerprint

    assert fingerprint("left", "right") == fingerprint("left", "right")
    assert fingerprint("left", "right") != fingerprint("right", "left")


def test_a_folder_that_cannot_be_written_to_is_still_read(folder, monkeypatch, caplog):
    install()(1)
    monkeypatch.setattr(kernel_cache, "writable_folder", lambda: None)
    kept, other = install(), install(added=2)
    assert (kept(1), other(1)) == (2, 3) and not was_compiled(kept)
    assert len(list(folder.iterdir())) == 2
    assert caplog.text.count("cannot keep its kernels") == 1


def test_a_full_disk_costs_only_the_cache(folder, monkeypatch, caplog):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert install()(1) == 2 and not list(folder.iterdir())
    assert caplog.text.count("No space left") == 1 and folder in kernel_cache.failures


def test_a_folder_that_denies_writing_is_tried_once(folder, monkeypatch):
    """On Windows, `tempfile` goes on to other names."""
    tried = []

    def denied(path, *mode):
        tried.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    with monkeypatch.context() as windows:
        windows.setattr("builtins.open", denied)
        assert kernel_cache.writable_folder() is None
    assert len(tried) == 1


def test_a_reader_finds_a_whole_kernel_while_others_write_it(folder):
    def write_and_read(writer):
        kernel_cache._keep("same.kernel", contents[writer % 4])
        return kernel_cache._read(folder / "same.kernel")

    contents = [bytes([writer]) * 50_000 * (writer + 1) for writer in range(4)]
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_and_read, range(40))) <= set(contents)
    assert [path.name for path in folder.iterdir()] == ["same.kernel"]


def test_kernels_go_to_the_first_folder_that_can_be_written_to(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    choices = [tmp_path / "file" / "kernels", tmp_path / "user"]
    monkeypatch.setattr(kernel_cache, "folders", lambda: choices)
    first, second = install(), install()
    assert first(1) == second(1) == 2 and not was_compiled(second)


DAMAGE = {
    "cut short": lambda own, other: own[:100],
    "empty": lambda own, other: b"",
    "zeroed": lambda own, other: own[:300] + bytes(512) + own[812:],
    "one bit": lambda own, other: own[:-9] + bytes([own[-9] ^ 1]) + own[-8:],
    "swapped": lambda own, other: other,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_compiled_again_and_replaced(folder, damage):
    install()(1)
    paths = list(folder.iterdir())
    contents = [path.read_bytes() for path in paths]
    for path, own, other in zip(paths, contents, reversed(contents)):
        path.write_bytes(DAMAGE[damage](own, other))
    mended, kept = install(), install()
    assert mended(1) == kept(1) == 2 and was_compiled(mended) and not was_compiled(kept)


def test_the_oldest_files_go_when_the_folder_is_full(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "MOST_BYTES", 25)
    monkeypatch.setattr(kernel_cache, "_PACKAGE", tmp_path)
    released = tmp_path / "engine" / "__pycache__" / "bits._fill_words-49.py311.nbi"
    released.parent.mkdir(parents=True)
    released.touch()
    for age, name in enumerate(["c.kernel", "a.kernel", "b.kernel", "notes.txt"]):
        (tmp_path / name).write_bytes(b"0123456789")
        os.utime(tmp_path / name, (1000 - age, 1000 - age))
    kernel_cache.prune(tmp_path)
    left = {path.name for path in tmp_path.rglob("*.*")}
    assert left == {"a.kernel", "c.kernel", "notes.txt"}


FINGERPRINTS = """
import sys
import catshift.public
from catshift.engine.compiled import Kernel

modules = [vars(module) for name, module in sorted(sys.modules.items()) if "catshift." in name]
print(*(k.fingerprint for names in modules for k in names.values() if isinstance(k, Kernel)))
"""


def test_another_process_looks_for_the_same_files(capsys):
    there = subprocess.run([sys.executable, "-c", FINGERPRINTS], capture_output=True, text=True)
    exec(FINGERPRINTS, {})
    found = set(there.stdout.split())
    assert len(found) > 20 and found <= set(capsys.readouterr().out.split()), there.stderr
