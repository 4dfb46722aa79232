"""Labels and numbers as people write them, from the file to the printed result."""

import io
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import catshift as cs

CASES = Path(__file__).parents[1] / "cases"
approx = pytest.approx
TOTALS = ("--group", "arm", "--cases", "cases", "--total", "total")


def read(text, **options):
    return cs.read(io.BytesIO(text.encode()), **options)


def save(path, rows):
    """Rows of texts as CSV, JSON strings or a workbook's text cells, by the suffix."""
    names, *body = rows
    if path.suffix == ".json":
        path.write_text(json.dumps([dict(zip(names, row)) for row in body]))
    elif path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        pd.DataFrame(body, columns=names).to_csv(path, index=False)
    return path


def conditions(labels):
    frame = {"id": [1] * len(labels), "when": labels[::-1], "y": [0] * len(labels)}
    return cs.from_long(frame, subject="id", condition="when").conditions


def test_a_dose_with_a_leading_point(run_json, tmp_path):
    file = CASES / "labels/leading-point.csv"
    (zero := tmp_path / "zero.csv").write_text(file.read_text().replace(".5", "0.5"))
    flags = "--group", "dose", "--cases", "cases", "--total", "total"
    pvalue = run_json("trend", file, *flags)["pvalue"]
    assert pvalue == run_json("trend", zero, *flags)["pvalue"] == approx(4e-5, abs=5e-6)


@pytest.mark.parametrize(
    "labels",
    [
        "placebo|0,5 mg|1 mg|2,5 mg",
        "250 mg|500 mg|1,000 mg|2,000 mg",
        "250 mg|500 mg|1.000 mg",
        "500 IU|1 000 IU|10 000 IU",
        "0.125 mg|1.000 mg|2 mg",
        "1.125 mg|2 mg|3 mg",
        "vehicle|1e-6 M|1e-3 M|0.1 M",
        "Vehicle Control|250 mg/L|500 mg/L|1000 mg/L",
        "Chamber control|62.5 ppm|125 ppm",
        "Placebo group|Low dose group|High dose group",
        "Control arm|Active arm",
        "−20 °C|−4 °C|4 °C",
        "−2|−1|1",
        "Under $500|$500-$1,999|$2,000 or more",
        "Visit.1|Visit.2|Visit.10",
        "Visit-1|Visit-2|Visit-10",
        "Baseline|Week-4|Week-12",
        "Day-0|Day-7|Day 14",
        "Day-14|Day-7|Day1|Day8",
        "Day-1|Day1",
        "Day−7|Day−1",
        "D-1|D0|D+7",
        "Woche-2|Woche 1",
        "1.1|1.2|1.10",
    ],
)
def test_amounts_within_labels_give_the_order(labels):
    found = conditions(labels.split("|"))
    assert found.ordered and list(found) == labels.split("|")


@pytest.mark.parametrize(
    "labels",
    ["Visit1|Visit-2|Visit3", "Week 1|Week-2|Week 3", "Baseline|Day-7|Day1", "2 mg|1,125 mg"],
)
def test_no_order_is_claimed_where_two_readings_differ(labels):
    assert not conditions(labels.split("|")).ordered


def test_inspect_lists_the_arms_as_the_test_takes_them(run, tmp_path):
    arms = ["Vehicle Control", "250 mg/L", "1000 mg/L"]
    rows = [[arm, str(k % 2)] for arm in arms[::-1] for k in range(6)]
    out = run("inspect", save(tmp_path / "rats.csv", [["treatment", "adenoma"], *rows]))[1]
    assert "Vehicle Control (6), 250 mg/L (6), 1000 mg/L (6)" in out


def test_a_positive_control_is_not_the_reference():
    found = conditions(["10 mg", "Positive control", "Vehicle control"])
    assert not found.ordered and found[0] == "Vehicle control"
    assert not conditions(["10 mg", "20 mg", "Positive control"]).ordered


@pytest.mark.parametrize(
    "labels",
    [
        "Grade-1|Grade-2|Grade-3",
        "Mild-1|Moderate-2|Severe-3",
        "I|P|C",
        "INCORRECT|PARTIAL|CORRECT",
        "Very unfair|Unfair|Neither fair nor unfair|Fair|Very fair",
        "Very irrelevant|Somewhat irrelevant|Somewhat relevant|Very relevant",
        "Very dishonest|Dishonest|Neutral|Honest|Very honest",
        "sehr unwichtig|eher unwichtig|eher wichtig|sehr wichtig",
    ],
)
def test_scales(labels):
    steps = labels.split("|")
    (levels,) = cs.from_wide({"a": steps[::-1], "b": steps}, conditions=["a", "b"]).levels
    assert levels.ordered and list(levels) == steps
    assert list(levels.scores()) == list(range(1, len(steps) + 1))


def test_groups_called_c_and_i_are_not_marks():
    assert list(conditions(["C", "I"])) == ["C", "I"]


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("paired labels/day-minus-7.csv --subject id --condition visit", "+60.0"),
        ("paired correct-as-C/old.csv correct-as-C/new.csv --subject id", "+35.0"),
        (
            "paired nested-logs/old.json nested-logs/new.json --records samples --subject id "
            "--outcomes scores.match.value",
            "+35.0",
        ),
        ("groups scales/answers.csv --group group --scale ordinal", "3.08"),
        ("paired totals/last-row-sd.csv --wide pre,post", "10 (100.0%)"),
    ],
)
def test_printed_results(run, monkeypatch, command, shown):
    monkeypatch.chdir(CASES)
    status, out, err = run(*command.split())
    assert status == 0, err
    assert shown in out


def test_yes_counts_though_it_is_coded_first(run_json):
    command = "groups", CASES / "yes-coded-first/trial.dta", "--group", "arm"
    command += "--effect", "ratio", "--alternative", "less"
    result = run_json(*command)
    assert result["pvalue"] == approx(0.020371, abs=1e-6)
    assert "differences are in 'yes'" in " ".join(result["notes"])
    for choice in [("--event", "no"), ("--levels", "yes,no")]:
        assert run_json(*command, *choice)["pvalue"] > 0.9


def test_items_1_1_and_1_10(run):
    flags = "--subject id --condition visit --endpoint item --value value"
    _, out, _ = run("paired", CASES / "labels/item-1-10.csv", *flags.split())
    items = [line.split()[0] for line in out.splitlines() if line.startswith("1.")]
    assert sorted(items) == ["1.1", "1.10", "1.2"]


@pytest.mark.parametrize("suffix", [".csv", ".json", ".xlsx"])
def test_ids_keep_their_zeros_across_files(run_json, tmp_path, suffix):
    before = [["id", "y"], ["1.10", "0"], ["1.2", "0"], ["1.3", "1"]]
    after = [["id", "y"], ["1.1", "0"], ["1.10", "1"], ["1.2", "1"], ["1.3", "1"]]
    files = save(tmp_path / f"pre{suffix}", before), save(tmp_path / f"post{suffix}", after)
    assert run_json("paired", *files, "--subject", "id")["pvalue"] == 0.5  # two rose, none fell


@pytest.mark.parametrize("suffix", [".csv", ".json", ".xlsx"])
@pytest.mark.parametrize("role", ["--cluster", "--strata"])
def test_litters_and_strata_stay_apart(run_json, tmp_path, suffix, role):
    def pvalue(units):
        arms = "aaabbb" if role == "--cluster" else "ababab"
        units = units if role == "--cluster" else [units[0]] * 2 + [units[1]] * 2 + [units[2]] * 2
        rows = [[unit, arm, cases, "9"] for unit, arm, cases in zip(units, arms, "024689")]
        file = save(tmp_path / f"data{suffix}", [["unit", "arm", "cases", "total"], *rows])
        return run_json("groups", file, *TOTALS, role, "unit")["pvalue"]

    assert pvalue(["1.1", "1.10", "1.2", "2.1", "2.10", "2.2"]) == approx(pvalue(list("uvwxyz")))


def test_doses_and_outcomes_are_merged_by_value():
    frame = read("dose,y\n0.5,1.0\n0.50,1\n1,0.5\n1.0,0.50\n")
    data = cs.from_groups(frame, group="dose")
    assert len(data.levels[0]) == len(data.groups) == 2


@pytest.mark.parametrize("mark", [",", " ", "'", ".", "\u202f"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize(
    ("rows", "flags"),
    [
        ("arm cases total|a 61 1_500|b 20 812", TOTALS),
        ("arm no yes|a 2_000 61|b 792 20", ["--table"]),
        ("arm y n|a 0 2_000|a 1 2|b 0 792|b 1 1_020", ["--group", "arm", "--count", "n"]),
    ],
)
def test_counts_with_thousands(run_json, tmp_path, mark, delimiter, rows, flags):
    def result(separator):
        cells = [row.replace("_", "\0").split(" ") for row in rows.split("|")]
        lines = [delimiter.join(f'"{cell}"' for cell in row) + "\n" for row in cells]
        file = tmp_path / "counts.csv"
        file.write_text("".join(lines).replace("\0", separator), encoding="utf-8")
        found = run_json("groups", file, *flags, "--method", "asymptotic")
        return found["n"], found["pvalue"]

    assert result(mark) == result("")


def test_counts_with_thousands_in_python():
    assert cs.from_table([["1,529", "20"], ["7", "1,000"]]).n == 2556
    frame = read('term,a,b,c,d\nrash,"1,529",20,7,"1,000"\n')
    assert cs.from_cells(frame, cells=list("abcd")).n == 2556


def test_weights_and_padded_decimals_are_not_thousands():
    with pytest.raises(cs.InputError, match="fractional"):
        cs.from_groups(read("arm,y,w\na,0,1.529\nb,1,2.347\nb,0,1\n"), group="arm", count="w")
    assert cs.from_groups(read("arm,y,w\na,0,12.000\nb,1,8.000\n"), group="arm", count="w").n == 20


SUBJECTS = "name,pre,post\n" + "".join(f"s{k},{k % 2},{k % 3}\n" for k in range(10))


@pytest.mark.parametrize(
    "last", ["SD,1,1", "ALL,0,1", "Max,1,2", "N,1,0", "Average,1,1", "Max,1,2\nSD,0,1"]
)
def test_a_last_subject_named_like_a_summary_stays(last):
    frame = read(f"{SUBJECTS}{last}\n")
    assert len(frame) == 11 + last.count("\n")
    assert "rows_left_out" not in frame.attrs["catshift"]


@pytest.mark.parametrize(
    "last",
    ["SD,0.53,0.88", "ALL,5,9", "N,10,10", "Min,0,0\nMax,1,2", "Mittelwert,0.5,0.9\nSD,0.5,0.9"],
)
def test_a_summary_that_the_values_confirm_is_dropped(last):
    frame = read(f"{SUBJECTS}{last}\n")
    assert len(frame) == 10
    assert frame.attrs["catshift"]["rows_left_out"] == [
        ["notes or summaries below the table", 1 + last.count("\n"), False]
    ]


def test_a_subject_called_max_above_the_means_stays():
    assert len(read(f"{SUBJECTS}Max,1,2\nMean,0.55,1.00\n")) == 11


@pytest.mark.parametrize("name", ["total-stratum", "total-stratum-counts", "total-arm"])
def test_totals_of_strata_and_arms_reach_the_builders(name):
    file = CASES / f"totals/{name}.csv"
    assert len(cs.read(file)) == len(pd.read_csv(file))


def test_rows_left_out_are_those_below_the_header():
    text = "A title\nid,age,y\n,(years),(0/1)\n1,30,0\n\n2,40,1\n3,50,1\n4,60,0\nSource: us\n"
    assert read(text, skip_rows=[1, 5, 6]).attrs["catshift"]["rows_left_out"] == [
        ["named in skip_rows", 1, True],
        ["further header rows", 1, False],
        ["notes or summaries below the table", 1, False],
    ]


@pytest.mark.parametrize(
    "header",
    [
        "Respondent ID,Collector ID,Team,Travel,\n,,Response,Bus,Train",
        "Nr,Welle,Team,Anreise,\n,,,Bus,Train",
        "No,Link,Team,Travel,Travel\n,,,Bus,Train",
        "No,Link,Team,Travel,\nNo,Link,Team,Bus,Train",
        ",,,Travel,\nNo,Link,Team,Bus,Train",
    ],
)
@pytest.mark.parametrize("tick", [None, "x", "1"])
def test_ticks_under_a_header_of_two_rows(header, tick):
    body = (CASES / "tick-columns/export.csv").read_text().split("\n", 2)[2]
    frame = read(
        f"{header}\n" + body.replace("Bus", tick or "Bus").replace("Train", tick or "Train")
    )
    assert len(frame) == 30
    assert [name.split(" - ")[-1] for name in frame.columns[2:]] == ["Team", "Bus", "Train"]


SAMPLES = [{"id": k, "score": {"value": k % 2} if k else None} for k in range(4)]


def test_the_one_plausible_list_of_records_is_found():
    frame = cs.read(CASES / "nested-logs/old.json")
    assert list(frame) == ["id", "epoch", "scores.match.value"]
    assert frame.attrs["catshift"]["how"]["records"] == "samples"
    deeper = read(json.dumps({"meta": [{"a": 1}], "run": {"rows": SAMPLES}}))
    assert list(deeper) == ["id", "score.value"]
    assert deeper.attrs["catshift"]["notes"] == ["Read the 4 records under 'run.rows'."]


def test_records_chooses_among_lists():
    text = json.dumps({"a": {"rows": SAMPLES}, "b": {"rows": SAMPLES[:2]}})
    assert len(read(text, records="b.rows")) == 2
    with pytest.raises(cs.InputError, match=r"several lists of records: 'a\.rows', 'b\.rows'"):
        read(text)
    with pytest.raises(cs.InputError, match=r"no list of records at 'rows'.*'a\.rows'"):
        read(text, records="rows")
    with pytest.raises(cs.InputError, match="does not apply to text"):
        read("a,b\n1,2\n", records="rows")


def test_inner_values_of_json_lines_are_read_if_asked_for():
    text = "\n".join(map(json.dumps, SAMPLES))
    assert list(read(text)) == ["id"]
    assert list(read(text, records=".")) == ["id", "score.value"]
    deep = '{"id": 1, "a": ' + '{"a": ' * 500 + "1" + "}" * 501
    assert list(read(deep, records=".")) == ["id"]
