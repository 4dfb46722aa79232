"""Tables and titles fit their page, whatever they hold."""

import datetime
import re
import shutil
import subprocess
import zipfile
from dataclasses import replace

import docx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg

import catshift as cs
from catshift.report.compose.composition import compose
from catshift.report.document import Compilation, DisplayColumn, DisplayTable, Document, words
from catshift.report.formats import grids, latex

LONG_TERM = "NEOPLASMS BENIGN, MALIGNANT AND UNSPECIFIED (INCL CYSTS AND POLYPS)"
AWKWARD = [LONG_TERM, "W" * 150, "頭痛" * 6, "a_b/" * 40, "Größe ≥ β — «x»", "m" * 17]


def awkward_table(arms, cell):
    columns = [words("Event", AWKWARD)]
    for arm in range(arms):
        band = AWKWARD[arm % len(AWKWARD)]
        columns += [
            DisplayColumn("Xanomeline High Dose", [cell] * 6, band=band, bracket="N=1,084"),
            DisplayColumn(band, ["<0.0001"] * 6, band=band, decides=True),
        ]
    rows = frozenset({0, 2})
    return DisplayTable("details", "W" * 90, columns, AWKWARD[3], flagged=rows, heads=rows)


def test_latex_has_no_overfull_box(dosed, changed, hostile, survey, sites, tmp_path):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not on PATH")
    cells = ["100 (100.0%)", "+100.0 (-100.0, 100.0)", " / ".join(["1,000"] * 40)]
    tables = [awkward_table(arms, cell) for arms in (1, 3, 9) for cell in cells]
    record = [("Command", text) for text in AWKWARD]
    awkward = Document(AWKWARD[1], AWKWARD[2], warnings=AWKWARD, notes=AWKWARD, record=record)
    documents = [
        replace(awkward, tables=tables, number="14.3.1", footnotes=AWKWARD),
        *map(compose, (dosed, changed, hostile, survey, sites)),
    ]
    chapters = [replace(document, anchor="a") for document in documents]
    contents = DisplayTable("contents", "", [words(name, AWKWARD) for name in "ABCDE"])
    report = Compilation(awkward, contents, chapters).paginated()
    (tmp_path / "a.tex").write_text(latex.render(report), "utf-8")
    command = ["pdflatex", "-halt-on-error", "a.tex"]
    run = subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True)
    if lacking := re.search(rb"File `(\w+\.sty)' not found", run.stdout):
        pytest.skip(f"this TeX lacks {lacking[1].decode()}")
    assert run.returncode == 0, run.stdout[-2000:]
    assert not re.findall(rb"Overfull.*\n.*", (tmp_path / "a.log").read_bytes())


NUMBERS = st.text("0123456789 (.%),+-<", min_size=1, max_size=22)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.text(max_size=120), st.lists(NUMBERS, min_size=1, max_size=30), st.integers(1, 4))
def test_each_number_stands_once_and_on_one_line(label, numbers, banded):
    columns = [DisplayColumn("n", [x], band=f"Arm {k // banded}") for k, x in enumerate(numbers)]
    table = DisplayTable("details", "Title", [words("Event", [label]), *columns])
    panels = grids.laid_out(table, grids.sans, 500)
    assert all(sum(panel.widths) == pytest.approx(500) for panel in panels)
    cells = [cell for panel in panels for cell in panel.body[0].cells[1:]]
    assert [cell.text for cell in cells] == numbers
    assert all(cell.font.width(cell.text) <= cell.room + 1e-6 for cell in cells)
    assert (len(panels) == 1) == grids.fits(table, grids.sans, 500)


def test_a_wrapped_label_is_indented_past_the_start_of_any_row():
    (grid,) = grids.laid_out(awkward_table(1, "0"), grids.sans, 500)
    labels = [row.cells[0] for row in grid.body]
    assert min(cell.hanging for cell in labels) > max(cell.indent for cell in labels) > 0


def test_word_has_its_real_date_and_no_compatibility_mode(anti, tmp_path):
    before = datetime.datetime.now(datetime.UTC).replace(microsecond=0)
    anti.save(tmp_path / "a.docx")
    properties = docx.Document(tmp_path / "a.docx").core_properties
    for date in properties.created, properties.modified:
        assert before <= date.replace(tzinfo=datetime.UTC) <= datetime.datetime.now(datetime.UTC)
    with zipfile.ZipFile(tmp_path / "a.docx") as file:
        settings_text = file.read("word/settings.xml").decode()
    assert re.findall(r'"compatibilityMode"[^>]*w:val="(\d+)"', settings_text) == ["15"]


def test_word_repeats_the_title_of_a_long_table(dosed, tmp_path):
    dosed.save(tmp_path / "a.docx")
    longest = max(docx.Document(tmp_path / "a.docx").tables, key=lambda table: len(table.rows))
    repeated = [row for row in longest.rows if row._tr.xpath("w:trPr/w:tblHeader")]
    assert re.match(r"Table \d*\. Subjects with", repeated[0].cells[0].text)
    assert repeated[-1].cells[0].text == "Event"


@pytest.mark.parametrize("title", [f"{LONG_TERM} " * 5, "W" * 200, "a small title " * 30])
def test_a_long_title_wraps_within_its_plot(title):
    figure = cs.mcnemar([[20, 9], [3, 30]]).titled(title).plot()
    FigureCanvasAgg(figure).draw()
    (text,) = (text for text in figure.texts if text.get_text() == figure.get_suptitle())
    assert "".join(text.get_text().split()) == "".join(title.split())
    box = text.get_window_extent()
    assert box.x0 >= 0 and box.x1 <= figure.bbox.x1 and box.y1 <= figure.bbox.y1
    assert box.y0 >= max(ax.get_tightbbox().y1 for ax in figure.axes)
