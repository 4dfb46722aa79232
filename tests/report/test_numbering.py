"""A table's own number and footnotes, the order of a report's parts, and what is set in bold."""

import json
import re
from dataclasses import replace

import docx
import pytest

import catshift as cs
from catshift.report.compose.composition import compose
from catshift.results.collection import Results

FILE = cs.datasets.path("midtown")
TREND = {"test": "trend", "file": FILE, "group": "ses", "count": "count"}
FOOTNOTES = ["Source: a survey, of 1962.", "- Counts are of people."]


@pytest.fixture(scope="module")
def numbered():
    return cs.run(cs.Analysis(**TREND, number="14.3.1", footnote=FOOTNOTES))


def text_of(result, path):
    result.save(path)
    if path.suffix == ".docx":
        return "\n".join(docx.Document(path).element.xpath("//w:t/text()")).replace("\n", "")
    return path.read_text("utf-8")


def test_they_change_no_test_and_come_back(numbered, tmp_path):
    plain = cs.run(cs.Analysis(**TREND)).to_dict()
    assert (plain["number"], plain["footnote"]) == (None, [])
    assert numbered.to_dict() == plain | {"number": "14.3.1", "footnote": FOOTNOTES}
    numbered.save(tmp_path / "a.json")
    loaded = cs.load(tmp_path / "a.json")
    assert (loaded.number, loaded.footnote) == ("14.3.1", tuple(FOOTNOTES))


@pytest.mark.parametrize("suffix", [".html", ".md", ".tex", ".txt", ".docx"])
def test_the_main_table_has_the_number_and_the_footnotes(numbered, tmp_path, suffix):
    text = text_of(numbered, tmp_path / f"a{suffix}")
    parts = ["Table 14.3.1. ", FOOTNOTES[0], FOOTNOTES[1], "Table 14.3.1a. ", "To repeat this"]
    places = [text.index(part) for part in parts]
    assert places == sorted(places) and "Table 1." not in text


def test_the_printed_forms_have_them(numbered):
    for text in str(numbered), numbered._repr_html_():
        assert text.index("Table 14.3.1. ") < text.index(FOOTNOTES[0]) < text.index(FOOTNOTES[1])


def test_they_are_flags_that_stay_out_of_the_recorded_command(run):
    flags = ["--number", "Table 14.10", "--footnote", FOOTNOTES[0], "--footnote", FOOTNOTES[1]]
    _, printed, _ = run("trend", FILE, "--group", "ses", "--count", "count", *flags, "--json")
    values = json.loads(printed)
    assert (values["number"], values["footnote"]) == ("14.10", FOOTNOTES)
    assert values["about"]["command"].endswith("--count count")


def test_a_plan_lists_the_numbers_and_counts_the_other_tables(numbered, anti, many, tmp_path):
    results = Results({"a": anti, "b": numbered, "c": many})
    assert re.search(r"2\. b +14\.3\.1 ", str(results))
    text = text_of(results, tmp_path / "a.md")
    titles = re.findall(r"### Table (\S+)\. (.*)", text)
    counted = [int(number) for number, _ in titles if not number.startswith("14.3.1")]
    assert counted == list(range(1, len(titles) - 1))
    in_full = [number for number, title in titles if title.endswith(", in full")]
    assert re.findall(r"all are in Table (\d+)", text) == in_full


def test_a_numbered_table_is_not_cut(many, tmp_path):
    text = text_of(replace(many, number="7"), tmp_path / "a.md")
    main, *_ = text.split("### Table 7a.")
    assert main.count("| A preferred") == 200
    (cited,) = re.findall(r"all are in Table (\w+)", text)
    assert re.search(rf"### Table {cited}\. Comparisons.*, in full", text)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"number": 14.10}, "text in quotes"),
        ({"number": "1." * 20}, "limit of 30"),
        ({"footnote": ["a"] * 21}, "limit of 20"),
    ],
)
def test_what_cannot_be_shown_as_given_is_refused(given, message):
    with pytest.raises(cs.InputError, match=message):
        cs.Analysis(**TREND, **given)


def test_two_analyses_cannot_share_a_number(tmp_path):
    plan = cs.Analysis(**TREND, number="3").to_toml()
    (tmp_path / "a.toml").write_text(plan + plan.removeprefix("version = 1"))
    with pytest.raises(cs.InputError, match="both have the table number '3'"):
        cs.run(tmp_path / "a.toml")


def test_the_main_picture_follows_the_first_table_and_the_checksums_come_last(survey, tmp_path):
    page = text_of(survey, tmp_path / "a.html")
    parts = re.findall(r"<(?:h3|h2|b)>(Table \d+|Figure \d+|To repeat)", page)
    assert parts[:3] == ["Table 1", "Figure 1", "Table 2"] and parts[-1] == "To repeat"


@pytest.mark.parametrize(
    ("suffix", "bold"),
    [(".md", r"\*\*([^*]*)\*\* \|"), (".html", r'significant">([^<]*)<')],
)
def test_only_the_deciding_pvalue_is_bold(tmp_path, suffix, bold):
    result = cs.mcnemar([[20, 9], [1, 30]], method="exact")
    assert re.findall(bold, text_of(result, tmp_path / f"a{suffix}")) == [f"{result.pvalue:.4f}"]


def test_of_a_terms_comparisons_only_the_significant_one_is_bold(dosed):
    table = next(table for table in compose(dosed).whole().tables if table.bands)
    labels = table.columns[0].cells

    def bold(term):
        return [x.band for x in table.columns if table.is_stressed(labels.index(term), x)]

    assert bold("rash") == ["high vs placebo", "All groups"]
    assert bold("nausea") == ["low vs placebo", "All groups"]
