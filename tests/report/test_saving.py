"""What may be written, and what a failure leaves behind."""

import errno
import os
import shutil
import stat
import sys

import pandas as pd
import pytest

import catshift as cs
from catshift.report.saving import check_target, save_table, write_atomically


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("report.htm", "Did you mean '.html'"),
        ("report", "no extension"),
        ("absent/report.html", "folder does not exist"),
        ("folder.html", "is a folder"),
        ("a\0.html", "null character"),
        ("x" * 300 + ".json", "Cannot save"),
    ],
)
def test_a_bad_target_is_refused(anti, tmp_path, name, message):
    (tmp_path / "folder.html").mkdir()
    with pytest.raises(cs.InputError, match=message):
        anti.save(tmp_path / name)
    assert os.listdir(tmp_path) == ["folder.html"]


def test_a_plain_table_has_no_plot(tmp_path):
    assert check_target(tmp_path / "a.PNG") == tmp_path / "a.PNG"
    with pytest.raises(cs.InputError, match="not a format"):
        check_target(tmp_path / "a.png", table=True)


@pytest.mark.parametrize(
    ("module", "name", "package"),
    [("docx", "a.docx", "python-docx"), ("xlsxwriter", "a.xlsx", "xlsxwriter")],
)
def test_a_missing_package_is_named(anti, tmp_path, monkeypatch, module, name, package):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(cs.InputError, match=f"pip install {package}"):
        anti.save(tmp_path / name)


@pytest.mark.parametrize(("locked", "message"), [("", "not writable"), ("a.json", "read-only")])
def test_a_place_without_permission_is_refused(tmp_path, monkeypatch, locked, message):
    (tmp_path / "a.json").touch()
    # Permissions do not bind root, which is who a container runs the tests as.
    monkeypatch.setattr(os, "access", lambda path, _: not (tmp_path / locked).samefile(path))
    monkeypatch.setattr("catshift.disk.is_writable", lambda folder: os.access(folder, os.W_OK))
    with pytest.raises(cs.InputError, match=message):
        check_target(tmp_path / "a.json")


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_an_input_is_never_overwritten(tmp_path, link):
    source = shutil.copy(cs.datasets.path("midtown"), tmp_path / "data.csv")
    result = cs.trend_test(cs.from_groups(cs.read(source), group="ses", count="count"))
    target = tmp_path / "other.csv" if link else source
    if link:
        link(source, target)
    with pytest.raises(cs.InputError, match="an input"):
        result.save(target)
    with pytest.raises(cs.InputError, match="an input"):
        save_table(pd.DataFrame({"a": [1]}), target, [source])
    assert source.read_bytes() == cs.datasets.path("midtown").read_bytes()


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize(
    ("failure", "raised"),
    [
        (OSError(errno.ENOSPC, "No space left"), cs.InputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failed_write_leaves_the_old_file(anti, tmp_path, monkeypatch, step, failure, raised):
    def fail(*_):
        raise failure

    target = tmp_path / "a.json"
    target.write_text("old")
    monkeypatch.setattr(os, step, fail)
    with pytest.raises(raised):
        anti.save(target)
    assert target.read_text() == "old" and os.listdir(tmp_path) == ["a.json"]


def test_permissions_are_those_of_a_normal_write(tmp_path):
    normal, new = tmp_path / "normal", tmp_path / "new"
    normal.touch()
    write_atomically(new, b"1")
    assert new.stat().st_mode == normal.stat().st_mode
    new.chmod(0o600)
    write_atomically(new, b"2")
    assert (stat.S_IMODE(new.stat().st_mode), new.read_bytes()) == (0o600, b"2")


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    write_atomically(tmp_path / "link", b"1")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "real").read_bytes() == b"1"
