"""Paths, streams, options and limits."""

import gzip
import hashlib
import io
import subprocess
import sys
import zipfile

import pytest

from catshift.errors import InputError
from catshift.files import caps, read

DATA = b"a;b\n1;0,5\n"


def test_the_account_of_a_clean_file(tmp_path):
    path = tmp_path / "data.csv.gz"
    path.write_bytes(gzip.compress(DATA))
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    how = {"format": "text", "compression": "gzip", "encoding": "utf-8", "delimiter": ";"}
    assert read(path).attrs["catshift"] == {
        "source": {"name": "data.csv.gz", "sha256": digest, "path": str(path)},
        "how": how | {"header_row": 1, "decimal": ","},
        "notes": [],
        "column_notes": {},
        "column_problems": {},
        "value_codes": {},
    }


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(DATA)))
    frame = read("-")
    assert frame.to_dict("list") == {"a": [1], "b": [0.5]}
    assert frame.attrs["catshift"]["source"]["path"] is None


def test_text_under_a_spreadsheet_name_is_read_as_text(tmp_path):
    (tmp_path / "data.xls").write_bytes(DATA)
    assert read(tmp_path / "data.xls").shape == (1, 2)


def test_paths_that_are_no_file(tmp_path):
    (tmp_path / "trial.csv").write_bytes(DATA)
    for path, message in [
        (tmp_path / "trail.csv", "does not exist. Did you mean 'trial.csv'"),
        (tmp_path, "folder"),
        ("https://example.invalid/a.csv", "URL"),
        (io.StringIO("a\n1\n"), "binary mode"),
        (None, "Pass a path"),
    ]:
        with pytest.raises(InputError, match=message):
            read(path)


@pytest.mark.parametrize(
    "options",
    [
        {"sheet": "a"},
        {"encoding": "klingon"},
        {"encoding": "hex"},
        {"delimiter": "::"},
        {"decimal": ";"},
        {"header_row": -1},
        {"header_row": 9},
        {"skip_rows": [9]},
        {"date_order": "day"},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=f"`{next(iter(options))}`"):
        read(io.BytesIO(DATA), **options)


def test_a_truncated_gzip_file_is_refused():
    with pytest.raises(InputError, match="truncated"):
        read(io.BytesIO(gzip.compress(DATA)[:-5]))


def test_the_size_limit_holds_for_files_streams_and_unpacked_contents(tmp_path, monkeypatch):
    monkeypatch.setattr(caps, "BYTES", 1000)
    large = b"a\n" + b"1\n" * 1000
    (tmp_path / "large.csv").write_bytes(large)
    with zipfile.ZipFile(tmp_path / "large.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("large.csv", large)
    for path in (*tmp_path.iterdir(), io.BytesIO(large), io.BytesIO(gzip.compress(large))):
        with pytest.raises(InputError, match="limit of 1,000"):
            read(path)
    assert len(read(io.BytesIO(gzip.compress(large[:900])))) == 449


@pytest.mark.parametrize(
    ("piece", "repeats", "message"), [(b"a,", 30_000, "columns"), (b"a", 10**7 + 1, "longer")]
)
def test_a_line_past_the_limits_is_refused(piece, repeats, message):
    with pytest.raises(InputError, match=message):
        read(io.BytesIO(piece * repeats))


def test_clean_text_loads_no_format_library():
    code = (
        "import io, sys; from catshift.files import read; read(io.BytesIO(b'a\\n1\\n'));"
        "print({'pyreadstat', 'python_calamine'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
