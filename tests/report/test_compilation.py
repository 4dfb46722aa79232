"""Several analyses as one report, read back from each kind of file."""

import csv
import dataclasses
import html
import re
import shutil
import subprocess

import docx
import openpyxl
import pytest
from docx.enum.section import WD_SECTION
from markdown_it import MarkdownIt

import catshift as cs
from catshift.notes import Note
from catshift.report.saving import FORMATS_OF_SEVERAL, check_target
from catshift.results.collection import Failure, Results


@pytest.fixture
def saved(tmp_path):
    def save(results, suffix, **options):
        results.save(tmp_path / f"report{suffix}", **options)
        return tmp_path / f"report{suffix}"

    return save


@pytest.fixture(scope="module")
def oddly_named(anti):
    """Markup in the names, and two that are alike for longer than a sheet's name may be."""
    names = ["<script>a</script>", "=1+1", "[a]*b/c?:\\'", r"$\no{_%", "😀" * 40, "x" * 40]
    outcomes = {name: Failure(f"Bad {name}.\nTry again.", "unexpected") for name in names}
    return Results(outcomes | {"x" * 41: anti})


def test_the_contents_come_first_and_say_what_failed(plan, anti, midtown):
    front, first, failed, last = str(plan).split("=" * 100 + "\n")
    assert front.startswith("Study 12\nAll treated\n\nWarning: 1 of 3 analyses failed: 'grades'.")
    assert re.search(rf"1\. events +{anti.about.title} +0\.3350\n", front)
    assert re.search(r"2\. grades +- +- +Failed: no result", front)
    assert (first, last) == (f"1. events: {anti}\n\n", f"3. impairment: {midtown}")
    assert "failed, so it has no result. The levels have no order." in failed


def test_a_pvalue_in_the_contents_keeps_its_warning(anti):
    warned = dataclasses.replace(anti, notes=(Note("design", "These look like groups."),))
    one_sided = cs.mcnemar([[20, 9], [3, 30]], alternative="greater")
    front = str(Results({"a": warned, "b": one_sided})).split("=" * 100)[0]
    assert "Read its warning first" in front and "One-sided, for an increase" in front


@pytest.mark.parametrize("suffix", FORMATS_OF_SEVERAL)
def test_a_plan_in_which_all_failed_has_every_format(suffix, saved):
    results = Results({"a": Failure("No such column.", "input")})
    content = saved(results, suffix).read_bytes()
    assert content.startswith((b"PK", b"%PDF")) or b"No such column." in content


@pytest.mark.parametrize("suffix", [".md", ".tex", ".html"])
def test_tables_are_numbered_through_and_cited_rightly(anti, many, saved, suffix):
    text = saved(Results({"a": anti, "b": many, "c": many}), suffix).read_text("utf-8")
    titles = re.findall(r"(?:### |\{|<h3>)Table (\d+)\. ([^}<\n]*)", text)
    assert [int(number) for number, _ in titles] == list(range(1, len(titles) + 1))
    in_full = [number for number, title in titles if title.endswith(", in full")]
    assert len(in_full) >= 2 and re.findall(r"all are in Table (\d+)", text) == in_full


def test_html_links_to_each_analysis_and_has_one_script(plan, saved):
    page = saved(plan, ".html").read_text("utf-8")
    ids = re.findall(r' id="([^"]*)"', page)
    assert ids == ["contents", "analysis-1", "analysis-2", "analysis-3"]
    assert set(re.findall(r'href="#([^"]*)"', page)) == set(ids)
    assert page.count("<script>") == page.count("<style>") == 1
    figures = re.findall(r"<b>Figure (\d+)\.", page)
    assert len(figures) > 1 and figures == [str(k + 1) for k in range(page.count("</figure>"))]
    assert " id=" not in plan._repr_html_() and "3. impairment" in plan._repr_html_()


def test_docx_starts_each_analysis_on_a_page_that_the_contents_link_to(plan, saved):
    file = docx.Document(saved(plan, ".docx"))
    title, *chapters = [p for p in file.paragraphs if p.style.name == "Heading 1"]
    assert [p.text.split(":")[0] for p in chapters] == ["1. events", "2. grades", "3. impairment"]
    assert title.text == "Study 12"
    assert all(p._p.getprevious().xpath("w:pPr/w:sectPr") for p in chapters)
    assert all(section.start_type == WD_SECTION.NEW_PAGE for section in file.sections)
    heads = [section.header.paragraphs[0].text.split("\n") for section in file.sections[1:]]
    assert heads == [["Study 12 – All treated", p.text] for p in chapters]
    links = file.tables[0]._tbl.xpath(".//w:hyperlink/@w:anchor")
    assert links == [p._p.xpath("w:bookmarkStart/@w:name")[0] for p in chapters]
    numbers = file.element.xpath(".//w:fldSimple[contains(@w:instr, 'SEQ Table')]//w:t/text()")
    assert numbers == [str(k) for k in range(1, len(file.tables))]


def test_xlsx_links_to_sheets_with_valid_names(oddly_named, anti, saved):
    book = openpyxl.load_workbook(saved(oddly_named, ".xlsx"))
    first = book.sheetnames.index("results")
    tables = [f"Table {number}" for number in range(1, first)]
    assert tables and book.sheetnames[:first] == ["contents", *tables]
    assert all(len(name.encode("utf-16-le")) <= 62 for name in book.sheetnames)
    links = [cell.hyperlink.location for row in book["contents"] for cell in row if cell.hyperlink]
    assert links == [f"'{name}'!A1" for name in (*book.sheetnames[first + 1 :], *tables)]
    assert [row[0] for row in book["results"].values][1:] == list(oddly_named.outcomes)
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n", "b"}
    (details,) = (sheet for sheet in book if sheet.title.endswith(" details"))
    assert [row[0] for row in details.values][1:] == anti.details["term"].tolist()


def test_csv_stacks_the_analyses_and_names_each_scale(plan, anti, sites, saved):
    results = Results({**plan.outcomes, "=sites": sites})
    rows = list(csv.DictReader(saved(results, ".csv").read_text().splitlines()))
    assert next(iter(rows[0])) == "analysis"
    names = ["events"] * 4 + ["grades"] + ["impairment"] * 4 + ["'=sites"]
    assert [row["analysis"] for row in rows] == names
    assert [float(row["ci_low"]) for row in rows[:4]] == anti.details["ci_low"].tolist()
    assert [rows[k]["effect"] for k in (0, 4, -1)] == ["difference", "", "odds-ratio"]
    assert rows[4]["failure"].startswith("The levels") and rows[0]["n"] == "28"


def test_names_stay_text(oddly_named, saved):
    markdown = MarkdownIt().enable("table").render(saved(oddly_named, ".md").read_text("utf-8"))
    expected = [f"{k}. {name}" for k, name in enumerate(oddly_named.failures, 1)]
    for page in (markdown, saved(oddly_named, ".html").read_text("utf-8")):
        headings = re.findall(r"<h1[^>]*>([^<]*)</h1>", page)
        assert [html.unescape(text) for text in headings[1:-1]] == expected
        assert "<script>a" not in page


def test_tex_is_one_document_that_compiles(plan, oddly_named, saved, tmp_path):
    path = saved(Results({**plan.outcomes, **oddly_named.outcomes}), ".tex")
    assert path.read_text("utf-8").count(r"\begin{document}") == 1
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not on PATH")
    command = ["pdflatex", "-halt-on-error", path.name]
    run = subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True)
    if lacking := re.search(rb"File `(\w+\.sty)' not found", run.stdout):
        pytest.skip(f"this TeX lacks {lacking[1].decode()}")
    assert run.returncode == 0, run.stdout[-2000:]


def test_pdf_has_a_page_for_each_analysis(plan, saved):
    assert len(re.findall(rb"/Type /Page\b", saved(plan, ".pdf").read_bytes())) == 3
    with pytest.raises(cs.InputError, match="Analysis 'events': This result has no plot of kind"):
        saved(plan, ".pdf", plot="trend")


@pytest.mark.parametrize("name", ["a.png", "a.SVG"])
def test_one_picture_is_refused_with_the_remedy(plan, tmp_path, name):
    for attempt in (plan.save, lambda path: check_target(path, several=True)):
        with pytest.raises(cs.InputError, match=r"End the name in \.pdf"):
            attempt(tmp_path / name)


def test_the_input_of_any_analysis_is_kept(anti, tmp_path):
    source = shutil.copy(cs.datasets.path("midtown"), tmp_path / "data.csv")
    later = cs.trend_test(cs.from_groups(cs.read(source), group="ses", count="count"))
    results = Results({"first": anti, "later": later})
    results.save(tmp_path / "plan.json")
    for each in (results, cs.load(tmp_path / "plan.json")):
        with pytest.raises(cs.InputError, match="an input"):
            each.save(source)
    assert source.read_bytes() == cs.datasets.path("midtown").read_bytes()
