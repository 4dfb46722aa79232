"""What `read` records in a frame's attrs names its options as data, wherever the frame goes."""

import io
import json
import pickle

import pandas as pd
import pytest

import catshift as cs
from catshift.messages import spelled

ROWS = [f"{k},légère,{'x' if k == 9 else k % 3},01/02/2024" for k in range(12)]
TEXT = "\n".join(["id,grade,score,day", *ROWS, ""]).encode("cp1252")


def texts(frame):
    record = frame.attrs["catshift"]
    return [*record["notes"], *record["column_notes"]["score"], record["column_problems"]["day"]]


def test_the_options_survive_copies_and_pickling():
    frame = cs.read(io.BytesIO(TEXT))
    for again in (frame, frame.copy(), frame[frame["id"] > 2], pickle.loads(pickle.dumps(frame))):
        assert "\ufdd0" not in json.dumps(again.attrs, ensure_ascii=False)
        python = ["`encoding`", "`na_values`", "date_order='dmy'"]
        flags = ["--encoding", "--na-values", "--date-order dmy"]
        for text, argument, flag in zip(texts(again), python, flags, strict=True):
            assert argument in text and flag in spelled(text, "flag")


def test_the_frame_can_be_saved_as_parquet(tmp_path):
    pytest.importorskip("pyarrow")
    frame = cs.read(io.BytesIO(TEXT))
    frame.to_parquet(tmp_path / "saved.parquet")
    assert texts(pd.read_parquet(tmp_path / "saved.parquet")) == texts(frame)


def test_the_options_reach_the_notes_and_errors_of_an_analysis():
    frames = dict.fromkeys(["pre", "post"], cs.read(io.BytesIO(TEXT)))
    data = cs.from_frames(frames, subject="id", outcomes="score", where="grade=légère")
    notes = [spelled(note, "flag") for note in data.notes if note.startswith("In 'pre'")]
    assert "pass --encoding" in notes[0] and "list them in --na-values" in notes[-1]
    with pytest.raises(cs.InputError) as refusal:
        cs.from_frames(frames, subject="id", outcomes="day")
    assert "--date-order dmy" in refusal.value.message.spelled("flag")
