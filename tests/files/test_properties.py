"""Properties of the text reader, on generated and on damaged files."""

import csv
import io
import json
import random
from importlib.resources import files
from unittest import mock

from hypothesis import given, settings
from hypothesis import strategies as st

from catshift.errors import InputError
from catshift.files import read
from catshift.files.text import tokens

SEEDS = [
    (files("catshift") / "datasets" / "fluvoxamine.csv").read_bytes(),
    'Title\n\n"id";"day";"é"\n1;01/02/2024;0,5\n2;13/02/2024;"a\nb"\n\nNote: x\n'.encode(),
    "a\tb\n1\tx\n2\ty\n".encode("utf-16"),
    b",1,2\n1,3,4\n2,5,6\nTotal,8,10\n",
    b'"a" "b"\n"1" 2 3\n',
    b"x\n1\n",
]
PIECES = [*(bytes([byte]) for byte in b'",;\t|\n\r .-019e\0\xff\xc3'), b"sep=", b"NA", b"\n,,,\n"]
EDITS = st.tuples(
    st.integers(0, 500),
    st.sampled_from([0, 0, 1, 2, 10, 1000]),
    st.sampled_from(PIECES) | st.binary(max_size=3),
)
OPTIONS = st.sampled_from(
    [{}, {}, {}, {"header_row": 0}, {"header_row": 2}, {"skip_rows": [1, 2]}, {"decimal": ","}]
)


@settings(max_examples=300)
@given(st.sampled_from(SEEDS), st.lists(EDITS, min_size=1, max_size=5), OPTIONS)
def test_a_damaged_file_gives_a_table_or_an_input_error(data, edits, options):
    for place, removed, added in edits:
        place %= len(data) + 1
        data = data[:place] + added + data[place + removed :]
    try:
        frame = read(io.BytesIO(data), **options)
    except InputError as error:
        assert str(error).endswith(".")
    else:
        assert not frame.empty
        assert frame.columns.is_unique
        assert json.loads(json.dumps(frame.attrs)) == frame.attrs


CELLS = st.text('ab,;"\n é', max_size=12) | st.text("ab", min_size=60, max_size=70)


@settings(max_examples=100)
@given(
    st.lists(st.lists(CELLS, min_size=1, max_size=4), min_size=1, max_size=8),
    st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
    st.sampled_from([5, 64, 4096]),
)
def test_splitting_undoes_the_csv_module_whatever_the_block_size(rows, quoting, block):
    out = io.StringIO()
    csv.writer(out, quoting=quoting, lineterminator="\n").writerows(rows)
    with mock.patch.object(tokens, "_BLOCK", block):
        grid = tokens.split(out.getvalue().encode(), ",")
    found = [row[:width] for row, width in zip(grid.rows(slice(None)), grid.widths)]
    assert found == [[cell.strip() for cell in row] for row in rows]


def test_a_long_file_keeps_every_value():
    choose = random.Random(1).choice
    grades = ["None", "mild", "somewhat disagree", "somewhat disagreed"]
    rows = [[f"CDISC-{i:06}", choose(grades), choose(range(4)), i] for i in range(30_000)]
    rows[15_000][2] = 10
    text = "id,grade,score,n,flag\n" + "".join("{},{},{},{},1\n".format(*row) for row in rows)
    frame = read(io.BytesIO(text.encode()))
    assert frame.to_numpy().tolist() == [[*row, 1] for row in rows]
    assert frame.attrs["catshift"]["notes"] == []
