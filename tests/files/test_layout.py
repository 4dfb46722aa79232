"""Which rows are the header, the data and the notes."""

import io

import pytest

from catshift.errors import InputError
from catshift.files import read

NUMBERED = "id,pre,post,arm\n" + "".join(f"{i},{i % 2},{i % 3},{'ab'[i % 2]}\n" for i in range(8))
CODED = "id,pre,post\n" + "".join(f"S{i:02},{i % 2},{i % 3}\n" for i in range(8))
NAMED = "name,pre,post\n" + "".join(f"{name} Lee,yes,no\n" for name in "ABCDEFG")
ANONYMOUS = "q1,q2,q3\n" + "mild,none,severe\nnone,mild,none\n" * 4


def load(text, **options):
    return read(io.BytesIO(text.encode()), **options)


@pytest.mark.parametrize(
    ("text", "names", "rows"),
    [
        (",yes,no\nyes,10,5\nno,3,12\n", ["column 1", "yes", "no"], 2),
        (",1,2,3\n1,1,2,3\n2,4,5,6\n3,7,8,9\n", ["column 1", "1", "2", "3"], 3),
        ("Table 2\n\n,1,2\n1,10,5\n2,3,12\n", ["column 1", "1", "2"], 2),
        (",after,\nbefore,yes,no\nyes,10,5\nno,3,12\n", ["before", "yes", "no"], 2),
        (",after,\n,yes,no\nyes,10,5\nno,3,12\n", ["column 1", "yes", "no"], 2),
        ("type,2003,2004\nlarge,5,6\nsmall,7,8\n", ["type", "2003", "2004"], 2),
        ("1,2,3\n10,5,3\n2,8,1\n0,4,9\n", ["1", "2", "3"], 3),
        ("id,0,4,12\n1,0,1,1\n2,1,1,0\n", ["id", "0", "4", "12"], 2),
        ("q0,q1,q2\nq1,4,5\nq2,6,7\n", ["q0", "q1", "q2"], 2),
        ("Model 1,Model 2\nyes,no\nno,no\n", ["Model 1", "Model 2"], 2),
        ('"a" "b"\n"1" 0 "x y"\n"2" 1 "z"\n', ["column 1", "a", "b"], 2),
        ("yes\tno\nyes\t10\t5\nno\t3\t12\n", ["column 1", "yes", "no"], 2),
        ("id  pre  post\n 1    0     1\n 2    1     1\n", ["id", "pre", "post"], 2),
        (",x\n0,a\n1,b\n", ["column 1", "x"], 2),
        ("a,,c\n1,2,3\n4,5,6\n", ["a", "column 2", "c"], 2),
        ("a,b,\nx,y,late\nx,z,\nx,y,\nx,y,\n", ["a", "b", "column 3"], 4),
        ("a,b\n1,2,\n3,4,\n", ["a", "b"], 2),
        ("a,b,\n1,2\n3,4\n", ["a", "b"], 2),
        ("grade\nmild\nnone\nmoderate or severe in the night\n", ["grade"], 3),
        ("side effect\nvery mild\nnot severe\n", ["side effect"], 2),
        ("dose\n1,5\n2,5\n", ["dose"], 2),
        ("x\n1\n", ["x"], 1),
        ("fever,rash\nfever,\n,rash\nfever,rash\n", ["fever", "rash"], 3),
        ("Study,ABC\nDate,2024-01-05\n\nid,pre,post\n1,0,1\n2,1,1\n", ["id", "pre", "post"], 2),
        ("Study,ABC,\nN,2,\n,,\nid,pre,post\n1,0,1\n2,1,1\n", ["id", "pre", "post"], 2),
        ("Study,ABC\nBy,me\n\npre,post\n0,1\n1,1\n0,0\n1,0\n", ["pre", "post"], 4),
        ("One, two, three, four\npre,post\nno,no\nno,yes\nno,no\nyes,no\n", ["pre", "post"], 4),
        (
            ",pre,,post,\nid,q1,q2,q1,q2\n1,0,1,1,0\n2,1,1,0,0\n",
            ["id", "pre_q1", "pre_q2", "post_q1", "post_q2"],
            2,
        ),
        (
            "Respondent ID,Age?,Rate these,,\n,Response,Food,Staff,Room\n11,30,a,b,a\n12,41,b,,a\n",
            ["Respondent ID", "Age?", *(f"Rate these - {x}" for x in ("Food", "Staff", "Room"))],
            2,
        ),
        ("arm,yes,no\na,1,2\nb,3,4\nTotal,4,6\n", ["arm", "yes", "no"], 2),
        ("arm,yes,no\na,1,2\nb,3,4\nTotal,9,9\n", ["arm", "yes", "no"], 3),
        ("id;x;y\na;0,1;u\nb;0,2;v\nTotal;0,3;\n", ["id", "x", "y"], 2),
        ("id,x,y\n,-,(kg)\na,1,2\nb,3,4\n", ["id", "x", "y"], 2),
    ],
)
def test_header_and_rows(text, names, rows):
    frame = load(text)
    assert (list(frame), len(frame)) == (names, rows)


@pytest.mark.parametrize(
    ("table", "row"),
    [
        (NUMBERED, "9,,,"),
        (NUMBERED, "9b,,,"),
        (NUMBERED, "extra,,,"),
        (NUMBERED, "pilot,ND,ND,a"),
        (NUMBERED, ",,1,"),
        (NUMBERED, ",refused,,"),
        (NUMBERED, "9,lost to follow up after the first visit,,"),
        (CODED, "S99,,"),
        (CODED, "X-1,withdrew,"),
        (CODED, "S99,refused,absent"),
        (NAMED, "Mary Ann van Dyke,,"),
        (NAMED, "Zoe,,"),
        (ANONYMOUS, "moderate,,"),
        (ANONYMOUS, "moderate or severe,,"),
        (ANONYMOUS, "did not want to answer,,"),
        (ANONYMOUS, "Other: a rash,,"),
        (ANONYMOUS, ",,did not want to answer"),
        (ANONYMOUS, "fatal,moderate,unknown"),
        (ANONYMOUS, "NA,,"),
    ],
)
def test_a_row_of_data_is_never_dropped(table, row):
    header, body = table.split("\n", 1)
    names, count = header.split(","), table.count("\n")
    for text in (f"{header}\n{row}\n{body}", f"{table}{row}\n", f"{table}{row}\n\nSource: us\n"):
        frame = load(text)
        assert (list(frame), len(frame)) == (names, count)


def test_a_doubtful_second_row_blocks_its_columns_until_settled():
    text = CODED.replace("\n", "\nCode,Before,After\n", 1)
    assert "skip_rows=2" in load(text).attrs["catshift"]["column_problems"]["pre"]
    assert load(text, skip_rows=[2]).equals(load(CODED))
    kept = load(text, skip_rows=0)
    assert len(kept) == 9
    assert not kept.attrs["catshift"]["column_problems"]


def test_header_row_counts_lines_as_an_editor_does():
    assert load("sep=,\nx,y,z\n\n" + CODED, header_row=4).equals(load(CODED))
    grid = load("10,5\n3,12\n", header_row=0)
    assert grid.to_dict("list") == {"column 1": [10, 3], "column 2": [5, 12]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("\ufeff \n\n", "empty"),
        (",,\n,,\n", "empty"),
        ("a,b,c\n", "no rows of data"),
        ("10,5\n3,12\n", "header_row=0"),
        (CODED.split("\n", 1)[1], "header_row=0"),
        (ANONYMOUS.split("\n", 1)[1], "header_row=0"),
        ("id,,,,\n1,a,2,0,b\n2,a,3,1,b\n3,a,3,1,b\n", "`header_row`"),
        (NUMBERED.replace("3,1,0,b", "3,1,0"), "Line 5 has 3 fields where the table has 4"),
        (NUMBERED.replace("3,1,0,b", "3,1,0,b,c"), "Line 5 has 5 fields"),
        (NUMBERED.replace("0,0,0,a", "0,0,0,a,c"), "Line 2 has 5 fields"),
        (NUMBERED.replace("0,0,0,a", "0,0"), "Line 2 has 2 fields"),
        (NUMBERED + "8,1", "Line 10 .* truncated"),
        (NUMBERED + "8\n", "Line 10 .* truncated"),
        (CODED + "S", "Line 10 .* truncated"),
        (NAMED + "Mary Ann", "Line 9 .* truncated"),
        (NUMBERED.replace("3,1,0,b", '3,1,0,"b'), "line 5 opens a quote"),
        ('a,b\n"x,1\n"y",2\n"z",3\n', "Line 2 opens a quote"),
        ('a,b\n"x\ny",1\n2\n3,4\n', "Line 4 has 1 field"),
        ("a,b\n1,2,5\n1,3,5\n", "Line 2 has 3 fields"),
        ("a,b;c\n1,2;3\n", "delimiter='semicolon'"),
        ("a,b\n1,\0\n", "Line 2 holds a zero byte"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_a_file_cut_within_its_last_cell_blocks_that_column():
    problems = load(ANONYMOUS + "none,none,sev").attrs["catshift"]["column_problems"]
    assert list(problems) == ["q3"]
    assert "truncated" in problems["q3"]


def test_a_sentence_below_answers_blocks_that_column_until_settled():
    text = ANONYMOUS + "Collected by the study nurse,,\n"
    assert "skip_rows=10" in load(text).attrs["catshift"]["column_problems"]["q1"]
    assert load(text, skip_rows=10).equals(load(ANONYMOUS))


def test_a_sentence_below_ids_is_a_note():
    frame = load(CODED + "Collected by the study nurse,,\n")
    assert frame.equals(load(CODED))
    assert "Collected by" in frame.attrs["catshift"]["notes"][0]


@pytest.mark.parametrize("blank", ["", ",,,"])
@pytest.mark.parametrize("place", [0, 1, 2, 3])
@pytest.mark.parametrize("form", ["whole", "no import ids", "own columns only"])
def test_a_blank_row_in_a_qualtrics_header(tmp_path, form, place, blank):
    names = ["n", "code", "Q1", "Q2"]
    if form != "own columns only":
        names[:2] = "StartDate", "ResponseId"
    lines = [",".join(names), "Start Date,Response ID,How sure are you?,Do you use it?"]
    if form != "no import ids":
        lines.append(",".join(f'"{{""ImportId"":""{name}""}}"' for name in names))
    lines += [f"2024-01-0{k + 1},R_{k},{k % 3},{['Yes', 'No'][k % 2]}" for k in range(8)]
    lines.insert(place, blank)
    (tmp_path / "survey.csv").write_text("\n".join(lines) + "\n")
    frame = read(tmp_path / "survey.csv")
    assert list(frame) == names and frame["Q1"].tolist() == [k % 3 for k in range(8)]
