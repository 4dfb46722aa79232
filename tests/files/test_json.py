"""JSON Lines and JSON arrays of records."""

import gzip
import io
import json
import tracemalloc
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from catshift import InputError, read

RUN = Path(__file__).parents[1] / "cases" / "run-a.jsonl"
RECORDS = [json.loads(line) for line in RUN.read_text().splitlines()]


def columns(text, **options):
    frame = read(io.BytesIO(text.encode()), **options)
    return frame.astype(object).where(frame.notna(), None).to_dict("list")


def zipped(data):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("run.jsonl", data)
    return out.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        RUN.read_bytes(),
        gzip.compress(RUN.read_bytes(), mtime=0),
        zipped(RUN.read_bytes()),
        RUN.read_text().replace("\n", "\r\n\r\n").encode("utf-16"),
        json.dumps(RECORDS).encode("utf-8-sig"),
        json.dumps(RECORDS, indent=2).encode(),
        "".join(json.dumps(record, indent=2) for record in RECORDS).encode(),
        json.dumps({"model": "a", "samples": RECORDS}).encode(),
        b"```json\n// model a\n" + RUN.read_bytes() + b"```\n",
    ],
    ids=["lines", "gzip", "zip", "windows", "array", "indented", "stream", "wrapped", "fenced"],
)
def test_a_run_in_each_form(data):
    frame = read(io.BytesIO(data))
    flat = {key: [record[key] for record in RECORDS] for key in ("doc_id", "filter", "acc")}
    assert frame.to_dict("list") == flat
    assert "hold lists or records: 'doc'" in frame.attrs["catshift"]["notes"][-1]


def test_values():
    assert columns(
        '{"ok": true, "score": 1.0, "mixed": true, "word": "NA", "part": 1}\n'
        '{"ok": false, "score": NaN, "mixed": 0.0, "word": "", "part": [1], "late": 1.234}\n'
        '{"score": 0, "ok": null, "mixed": 1, "word": "\\ud83d"}\n'
    ) == {
        "ok": [True, False, None],
        "score": [1, None, 0],
        "mixed": [1, 0, 1],
        "word": ["NA", None, "\\ud83d"],
        "late": [None, 1.234, None],
    }


@pytest.mark.parametrize(
    "ids", [["007", "7"], ["1.10", "1.2"], ["1e5", "2e3"], ["1,2", "3"], [2**60, 2**60 + 1]]
)
def test_ids_keep_their_spelling(ids):
    assert columns(json.dumps([{"id": value} for value in ids])) == {"id": list(map(str, ids))}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a": 1}\n\n{"a": 2\n{"a": 3}\n', "record on line 3 is not valid"),
        ('{"a": 1}\n{"a": "cu', "line 2 .* truncated"),
        ('[{"a": 1},\n{"a": 2}\n', "line 2 .* closing bracket"),
        ('[{"a": 1},\n{"a": 2},\n', "line 2 .* truncated"),
        ('{"a": 1}\n7\n', "Line 2 .* '7', which is not a record"),
        ("[[1, 2], [3, 4]]", "not a record"),
        ('{"a": 1}\n{"a": 1, "a": 2}', "line 2 repeats the key 'a'"),
        ("[]", "no records"),
        ('{"a": [1, 2], "b": {"0": 1}}', "no records with plain values"),
        ('{"a": [{"x": 1}], "b": [{"x": 1}]}', "several lists of records: 'a', 'b'"),
        pytest.param('{"a": ' + "[" * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_errors(text, message):
    with pytest.raises(InputError, match=message):
        columns(text)


def test_options():
    assert columns('{"a": -9}\n{"a": 1}', na_values=-9) == {"a": [None, 1]}
    with pytest.raises(InputError, match="does not apply to json"):
        columns('{"a": 1}', header_row=1)


def test_brackets_in_a_header_are_not_json():
    assert columns("[id],{x}\n1,2\n") == {"[id]": [1], "{x}": [2]}


@given(
    st.lists(st.dictionaries(st.sampled_from("abc"), st.integers(-9, 9), min_size=1), min_size=1)
)
def test_records_with_any_keys_agree_with_pandas(records):
    frame = read(io.BytesIO("\n".join(map(json.dumps, records)).encode()))
    pd.testing.assert_frame_equal(frame, pd.DataFrame(records))


def with_new_keys(rows):
    return [{"id": row, "answers": {f"q{row}": 1}, f"k{row}": 1} for row in range(rows)]


@pytest.mark.parametrize(
    ("written", "records"),
    [
        (lambda rows: "\n".join(map(json.dumps, rows)), None),
        (json.dumps, None),
        (json.dumps, "."),
        (lambda rows: json.dumps({"results": rows}), None),
    ],
)
def test_a_new_key_in_each_record_is_refused_once_the_table_is_large(written, records, monkeypatch):
    monkeypatch.setattr("catshift.files.caps.SCATTERED_CELLS", 1_000)
    small, large = (io.BytesIO(written(with_new_keys(rows)).encode()) for rows in (20, 40))
    assert read(small, records=records)["k7"].notna().tolist() == [k == 7 for k in range(20)]
    with pytest.raises(InputError, match="have a value in one record at most"):
        read(large, records=records)


def test_long_paths_do_not_swell():
    record = {"y": 1, "." * 20_000: 1, "x" * 20_000: {f"q{k}": 1 for k in range(2_000)}}
    content = io.BytesIO(json.dumps([record, record]).encode())
    tracemalloc.start()
    frame = read(content, records=".")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert frame.shape == (2, 2) and peak < 20e6
