"""Rich Text, read back by a small reader of its own and by LibreOffice."""

import re
import shutil
import subprocess
from dataclasses import dataclass, field, replace

import docx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import catshift as cs
from catshift.report import display
from catshift.report.document import DisplayColumn, DisplayTable, Document, Picture, words
from catshift.report.formats import rtf
from catshift.report.plots import canvas

TEXTS = [
    r"{braces} }{ \par \\ \u8364? \'e9",
    "頭痛 головная боль صداع सिरदर्द",
    "😀 𠮷 é ß ≥ \u00a0\ufffd",
    r"{\field{\*\fldinst PAGE}}",
    "12 digits first",
]
TOKEN = re.compile(r"\\([a-z]+)(-?\d+)? ?|\\(.)|([{}])|([^\\{}\n]+)|\n", re.DOTALL)
APART = {"fonttbl", "colortbl", "stylesheet", "info", "pict", "header", "footer", "fldinst"}
SIGNS = {"line": "\n", "tab": "\t", "bullet": "•"}


@dataclass
class Read:
    """Each page is a list of paragraphs (texts) and rows (lists of texts)."""

    pages: list = field(default_factory=lambda: [[]])
    apart: list = field(default_factory=list)  # (destination, text)
    repeated: list = field(default_factory=list)
    bold: list = field(default_factory=list)
    landscape: list = field(default_factory=list)

    @property
    def blocks(self):
        return [block for page in self.pages for block in page]


def joined(units):
    return "".join(units).encode("utf-16-le", "surrogatepass").decode("utf-16-le")


def read(data):
    """A reader of as much of the specification as a report uses."""
    found, body, cells, flags = Read(), [], [], set()
    groups, fallback = [("body", body)], 0
    for word, number, symbol, brace, text in TOKEN.findall(data.decode("ascii")):
        target = groups[-1][1]
        if brace == "{":
            groups.append(groups[-1])
        elif brace == "}":
            name, units = groups.pop()
            if units is not groups[-1][1]:
                found.apart.append((name, joined(units)))
        elif word in APART or word.startswith("bkmk"):
            groups[-1] = (word, [])
        elif word == "u":
            assert -32768 <= int(number) <= 32767
            target.append(chr(int(number) % 65536))
            fallback = 1
        elif text or symbol in ("\\", "{", "}") or word in SIGNS:
            target.append((text or symbol or SIGNS[word])[fallback:])
            fallback = 0
        elif target is not body:
            continue
        elif word in ("par", "cell"):
            (cells if word == "cell" else found.pages[-1]).append(joined(body))
            found.bold += [joined(body)] * (word == "cell" and "b" in flags)
            body.clear()
            flags.discard("b")
        elif word == "row":
            found.pages[-1].append(cells)
            found.repeated += [cells] * ("trhdr" in flags)
            cells, flags = [], set()
        elif word in ("pagebb", "sect"):
            found.pages.append([])
        elif word == "sectd":
            found.landscape.append(False)
        elif word == "lndscpsxn":
            found.landscape[-1] = True
        else:
            flags.add(word)
    assert len(groups) == 1 and not body
    return found


def everywhere(texts):
    """A document with these texts as its labels, headings, notes and footnotes."""
    columns = [words(texts[0], texts), DisplayColumn("n", ["1"] * len(texts), band=texts[-1])]
    table = DisplayTable("details", "Title", columns)
    return Document(texts[0], tables=[table], notes=texts, footnotes=texts).paginated()


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.text(min_size=1).map(display.label), min_size=1, max_size=4))
def test_any_text_comes_back_as_it_was(texts):
    texts = [*texts, *TEXTS]
    blocks = read(rtf.render(everywhere(texts))).blocks
    assert blocks[0] == texts[0] and ["", texts[-1]] in blocks and [texts[0], "n"] in blocks
    for text in texts:
        assert [text, "1"] in blocks and text in blocks and f"•\t{text}" in blocks


def test_libreoffice_reads_the_same_texts(tmp_path):
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not on PATH")
    (tmp_path / "a.rtf").write_bytes(rtf.render(everywhere(TEXTS)))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "docx", "a.rtf"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    file = docx.Document(tmp_path / "a.docx")
    assert [row.cells[0].text for row in file.tables[0].rows[2:]] == TEXTS
    assert set(TEXTS) <= {paragraph.text for paragraph in file.paragraphs}
    assert file.sections[0].header.paragraphs[0].text == TEXTS[0]
    fields = file.sections[0].footer._element.xpath(".//w:instrText/text()")
    assert [text.strip() for text in fields] == ["PAGE", "NUMPAGES"]


def test_each_page_of_a_table_has_its_title_headings_and_footnotes(many, tmp_path):
    replace(many, number="14.3.1", footnote=("MedDRA 27.0",)).save(tmp_path / "a.rtf")
    found = read((tmp_path / "a.rtf").read_bytes())
    titles = ("Table 14.3.1. Results by endpoint", "Table 14.3.1, continued. Results by endpoint")
    pages = [page for page in found.pages if any(title in page for title in titles)]
    assert len(pages) > 3 and all(page[0] == titles[1] for page in pages[1:])
    terms = []
    for page in pages:
        own = page[page.index(titles[page is not pages[0]]) : page.index("MedDRA 27.0")]
        headings, *rows = [block for block in own if isinstance(block, list)]
        assert headings[0] == "Endpoint" and headings in found.repeated and 2 <= len(rows) <= 60
        terms += [row[0] for row in rows]
    assert terms == many.details["term"].tolist()


def test_a_page_that_starts_within_a_body_system_names_it():
    labels = ["Any event", "Skin", *(f"term {k}" for k in range(100))]
    table = DisplayTable("details", "Events", [words("Event", labels)], heads=frozenset({0, 1}))
    first, *later = read(rtf.render(Document("Title", tables=[table]))).pages
    assert ["Skin"] in first and later
    assert all(page[1:3] == [["Event"], ["Skin (continued)"]] for page in later)


def test_a_plan_has_contents_pictures_heads_and_page_numbers(plan, midtown, tmp_path):
    plan.save(tmp_path / "a.rtf")
    found = read((tmp_path / "a.rtf").read_bytes())

    def apart(name):
        return [text for destination, text in found.apart if destination == name]

    chapters = [page[0] for page in found.pages if re.match(r"\d\. ", str(page[0]))]
    assert [title.split(":")[0] for title in chapters] == [
        "1. events",
        "2. grades",
        "3. impairment",
    ]
    assert apart("header")[1:] == [f"Study 12 – All treated\n{title}" for title in chapters]
    assert set(apart("footer")) == {"Page 1 of 1"} and {"PAGE", "NUMPAGES"} < {*apart("fldinst")}
    links = re.findall(r'HYPERLINK \\l "(\w+)"', " ".join(apart("fldinst")))
    assert links == apart("bkmkstart") and len(links) == 3
    figures = [block for block in found.blocks if str(block).startswith("Figure ")]
    pictures = [bytes.fromhex(text) for text in apart("pict")]
    assert len(pictures) == len(figures) > 1
    assert all(
        data.startswith(b"\x89PNG") and data.endswith(b"IEND\xaeB`\x82") for data in pictures
    )


def test_only_a_significant_pvalue_and_the_headings_are_bold(tmp_path):
    result = cs.mcnemar([[20, 9], [1, 30]], method="exact")
    result.save(tmp_path / "a.rtf")
    found = read((tmp_path / "a.rtf").read_bytes())
    headings = {cell for row in found.repeated for cell in row}
    assert [cell for cell in found.bold if cell not in headings] == [f"{result.pvalue:.4f}"]


@pytest.mark.parametrize(
    ("count", "inches", "landscape"), [(4, 3, [False]), (12, 3, [True]), (12, 9, [True, False])]
)
def test_only_a_wide_table_or_a_tall_picture_turns_the_page(count, inches, landscape):
    picture = Picture("Blank", lambda: canvas.image(canvas.figure(inches), "png", dpi=10))
    columns = [words("Event", ["a"]), *[DisplayColumn("n", ["12 (34.5%)"])] * count]
    document = Document(
        "Title", tables=[DisplayTable("details", "Wide", columns)], figures=[picture]
    )
    assert read(rtf.render(document)).landscape == landscape


def test_a_table_without_rows_or_with_rows_taller_than_a_page_is_written():
    empty = DisplayTable("a", "Empty", [words("Event", [])])
    tall = DisplayTable("b", "Tall", [words("Event", ["word " * 3000] * 2)])
    blocks = read(rtf.render(Document("Title", tables=[empty, tall]))).blocks
    assert blocks.count(["Event"]) == 3 and blocks.count(["word " * 3000]) == 2
