"""Each kind of file, read back."""

import csv
import html
import json
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from markdown_it import MarkdownIt

import catshift as cs
from catshift.report.saving import FORMATS, TABLE_FORMATS, save_table


@pytest.fixture
def saved(tmp_path):
    def save(result, suffix):
        result.save(tmp_path / f"report{suffix}")
        return tmp_path / f"report{suffix}"

    return save


def first_cells(page):
    """The text that starts each table row of HTML; a cell with markup in it does not match."""
    return [html.unescape(cell) for cell in re.findall(r"<tr[^>]*>\s*<td>([^<]*)</td>", page)]


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("name", ["strata", "power", "unpaired"])
def test_every_result_has_every_format(name, suffix, saved, request):
    starts = {".png": b"\x89PNG", ".pdf": b"%PDF", ".svg": b"<?xml", ".docx": b"PK", ".xlsx": b"PK"}
    data = saved(request.getfixturevalue(name), suffix).read_bytes()
    assert data.startswith(starts.get(suffix, b"")) and len(data) > 200
    if suffix not in starts:
        words = re.sub(r'(?s)base64,[^"]*|<script>.*</script>', "", data.decode())
        assert not re.search(r"\b(nan|NaN)\b", words)


@pytest.mark.parametrize("suffix", [".html", ".md", ".tex", ".txt"])
def test_a_report_holds_what_repeats_it(anti, saved, suffix):
    text, (source,) = saved(anti, suffix).read_text("utf-8"), anti.about.sources
    for part in (source["name"], source["sha256"], np.__version__, "confidence=0.95", "0.3350"):
        assert part in text
    assert "Tango T (1998). Equivalence test" in text and "4/28 (14.3" in text
    assert str(Path(source["path"]).parent) not in text


@pytest.mark.parametrize("suffix", [".html", ".svg", ".pdf", ".png", ".json"])
def test_one_result_gives_one_file(anti, saved, suffix):
    assert saved(anti, suffix).read_bytes() == saved(anti, suffix).read_bytes()


def test_a_long_table_stands_whole_in_the_appendix(many, saved):
    text = saved(many, ".md").read_text("utf-8")
    parts = re.split(r"### Table (\d+)\. (.*)", text)[1:]
    tables = {title: (n, rows) for n, title, rows in zip(parts[::3], parts[1::3], parts[2::3])}
    (_, leading), (number, whole) = (tables[f"Results by endpoint{x}"] for x in ("", ", in full"))
    assert leading.count("A preferred") == 25 and f"all are in Table {number}" in leading
    assert whole.count("A preferred") == 200 and "n_resamples=199, seed=1" in text


def test_csv_has_full_precision(anti, saved):
    rows = list(csv.DictReader(saved(anti, ".csv").read_text().splitlines()))
    assert list(rows[0])[: anti.details.shape[1]] == list(anti.details)
    assert [float(row["ci_low"]) for row in rows] == anti.details["ci_low"].tolist()


def test_csv_holds_no_formula(hostile, labels, saved, tmp_path):
    with saved(hostile, ".csv").open(encoding="utf-8-sig") as file:
        terms = [row["term"] for row in csv.DictReader(file)]
    assert terms == ["'=1+1" if label == "=1+1" else label for label in labels]
    save_table(pd.DataFrame({"=a": ["-1", "++", "-A1", "@b", " =1"]}), tmp_path / "t.csv")
    lines = (tmp_path / "t.csv").read_text().splitlines()
    assert lines == ["'=a", "-1", "++", "'-A1", "'@b", "' =1"]


def test_xlsx_has_numbers_as_numbers_and_labels_as_text(hostile, labels, saved):
    book = openpyxl.load_workbook(saved(hostile, ".xlsx"))
    assert book.sheetnames == [
        "Table 1",
        "Table 2",
        "summary",
        "result",
        "details",
        "margins",
        "account",
    ]
    columns = {name: values for name, *values in book["details"].iter_cols(values_only=True)}
    assert tuple(columns["term"]) == labels
    assert columns["pvalue"] == pytest.approx(hostile.details["pvalue"].tolist(), rel=1e-15)
    kinds = {cell.data_type for sheet in book for row in sheet for cell in row}
    assert kinds == {"s", "n", "b"}  # text, numbers and the account's flags, but no formula
    assert dict(book["summary"].values)["Command"] == hostile.about.command
    assert hostile.about.direction in dict(book["summary"].values)["Columns"]


def test_docx_has_real_tables_and_the_plot(hostile, labels, saved):
    file = docx.Document(saved(hostile, ".docx"))
    table, share = file.tables[0], hostile.details["margin_first"][0]
    assert [cell.text for cell in table.rows[0].cells][:3] == [
        "Endpoint",
        "group _$a$\n(N=20)",
        "group <b>\n(N=20)",
    ]
    assert tuple(row.cells[0].text for row in table.rows[1:]) == labels
    assert table.rows[1].cells[1].text == f"{share * 20:.0f} ({share:.1%})"
    assert len(file.inline_shapes) == 1
    assert {"Findings", "Notes", "Methods"} <= {paragraph.text for paragraph in file.paragraphs}


def test_docx_has_numbered_tables_page_numbers_and_the_title_above(midtown, saved):
    file = docx.Document(saved(midtown.titled("Study <12>", "All treated"), ".docx"))
    section = file.sections[0]
    assert section.header.paragraphs[0].text == "Study <12> – All treated"
    assert section.footer._element.xpath(".//w:fldSimple/@w:instr") == ["PAGE", "NUMPAGES"]
    captions = [
        p for p in file.paragraphs if p.text.startswith("Table ") and p.style.name == "Caption"
    ]
    assert [p._p.xpath("w:fldSimple//w:t/text()") for p in captions] == [["1"], ["2"]]
    assert all(p.paragraph_format.keep_with_next for p in captions)
    bold = [[c.paragraphs[0].runs[0].bold for c in row.cells] for row in file.tables[0].rows[1:]]
    assert [row[-1] for row in bold] == [True, None, None, True]
    assert not any(cell for row in bold for cell in row[:-1])


def test_docx_lays_a_wide_table_on_its_side(anti, saved):
    frame = {"arm": np.repeat(range(8), 40), "a": [0, 1] * 160, "b": [0, 0, 1, 1] * 80}
    result = cs.trend_test(cs.from_groups(frame, group="arm"), method="asymptotic")
    results = cs.Results({"wide": result, "narrow": anti})
    sections = docx.Document(saved(results, ".docx")).sections
    assert [s.page_width > s.page_height for s in sections] == [False, True, False]


@pytest.mark.parametrize("suffix", [".html", ".md", ".tex", ".txt", ".json", ".svg"])
def test_a_title_is_in_every_file(suffix, power, tmp_path):
    power.save(path := tmp_path / f"a{suffix}", title="Study 12", subtitle="All treated")
    assert all(text in path.read_text("utf-8") for text in ("Study 12", "All treated"))
    assert power.title is None


def test_a_title_comes_back_and_can_be_changed(run, tmp_path):
    path = tmp_path / "a.json"
    _, printed, _ = run(
        "example", "midtown", "--title", "A\nB", "--subtitle", "C", "--output", path
    )
    assert printed.startswith("A B\nC\nIs there a trend")
    assert run("report", path, "--subtitle", "")[1].startswith("A B\nIs there a trend")
    with pytest.raises(cs.InputError, match="`title` must be text"):
        cs.load(path).titled(12)


def test_markdown_renders_labels_as_text(hostile, labels, saved):
    page = MarkdownIt().enable("table").render(saved(hostile, ".md").read_text("utf-8"))
    assert tuple(first_cells(page)[: len(labels)]) == labels
    assert r"<li>1. &lt;img src=x&gt; *starred* \x1b</li>" in page


def test_html_shows_labels_as_text(hostile, labels, saved):
    for page in saved(hostile, ".html").read_text("utf-8"), hostile._repr_html_():
        assert tuple(first_cells(page)[: len(labels)]) == labels
        assert not re.search("<script>alert|<img src=x|<i>|\x1b", page)


def test_notebook_styles_stay_inside_the_result(anti):
    (style,) = re.findall("<style>(.*?)</style>", anti._repr_html_(), re.DOTALL)
    selectors = [
        part.strip() for rule in re.findall(r"([^{}]+)\{", style) for part in rule.split(",")
    ]
    assert selectors and all(selector.startswith(".catshift ") for selector in selectors)


def test_svg_stays_well_formed(hostile, saved):
    root = ElementTree.parse(saved(hostile, ".svg")).getroot()
    names = {node.get("id") for node in root.iter()}
    assert not any(node.tag.endswith("script") for node in root.iter())
    used = re.findall(r'(?:href="#|url\(#)([^")]+)', ElementTree.tostring(root).decode())
    assert used and set(used) <= names


def test_tex_escapes_labels(hostile, saved):
    text = saved(hostile, ".tex").read_text("utf-8")
    for cell in (r"50\% \& up &", r"\$x\_1\$ &", "{[}red{]} &", r"a\textbar{}b &"):
        assert cell in text


@pytest.mark.parametrize("name", ["hostile", "many"])
def test_tex_compiles(name, saved, tmp_path, request):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not on PATH")
    command = ["pdflatex", "-halt-on-error", saved(request.getfixturevalue(name), ".tex").name]
    run = subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True)
    if lacking := re.search(rb"File `(\w+\.sty)' not found", run.stdout):
        pytest.skip(f"this TeX lacks {lacking[1].decode()}")
    assert run.returncode == 0, run.stdout[-2000:]


@pytest.mark.parametrize("suffix", TABLE_FORMATS)
def test_a_plain_table_is_saved(tmp_path, suffix):
    frame = pd.DataFrame({"test": ["score", "wald"], "n": [25, 50], "rate": [0.04712, np.nan]})
    path = tmp_path / f"size{suffix}"
    save_table(frame, path)
    if suffix == ".json":
        values = json.loads(path.read_text())
        assert values["schema_version"] == 1
        assert values["rows"][1] == {"test": "wald", "n": 50, "rate": None}
    elif suffix in (".csv", ".xlsx"):
        read = pd.read_csv(path) if suffix == ".csv" else pd.read_excel(path, engine="openpyxl")
        pd.testing.assert_frame_equal(read, frame)
    else:
        assert re.search(r"score.*25.*0\.0471.*wald.*50", path.read_text("utf-8"), re.DOTALL)
