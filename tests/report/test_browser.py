"""The HTML report in a real browser."""

import base64
import hashlib
import json
import os
import re
import shutil
import subprocess
import threading
from functools import partial
from html import unescape
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from catshift.report.document import DisplayColumn, DisplayTable, Document, words
from catshift.report.formats import html

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), 0
)
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--no-proxy-server"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
# Reports what the browser made of the page. The picture shows that a request would be noticed.
PROBE = """<img id="control" src="/control.png"><script>onload = () => {
  const widths = [...document.querySelectorAll("figure img")].map(image => image.naturalWidth);
  document.body.dataset.seen = JSON.stringify({widths, scripts: document.scripts.length,
    text: document.body.innerText, overflow: document.documentElement.scrollWidth > innerWidth});
}</script>"""

pytestmark = pytest.mark.skipif(not BROWSER, reason="Chromium is not on PATH")


@pytest.fixture
def origin(tmp_path):
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def visit(origin, folder):
    """What the probe saw, and every address that the page asked for."""
    log = folder / "network.json"
    options = [f"--user-data-dir={folder / 'profile'}", f"--log-net-log={log}", "--dump-dom"]
    command = [BROWSER, *FLAGS, *options, f"{origin}/report.html"]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    events = (event.get("params", {}) for event in json.loads(log.read_text())["events"])
    asked = {event["url"] for event in events if event.get("initiator") == origin}
    return json.loads(unescape(re.search('data-seen="([^"]*)"', dom)[1])), asked


@pytest.mark.parametrize(("name", "figures"), [("anti", 1), ("hostile", 1)])
def test_the_report_shows_its_content_and_asks_for_nothing(
    name, figures, origin, tmp_path, request
):
    result, path = request.getfixturevalue(name), tmp_path / "report.html"
    result.save(path)
    # Without its policy, which would block a request and so hide it.
    page, policies = re.subn("<meta http-equiv[^>]*>", "", path.read_text("utf-8"))
    path.write_text(page.replace("</body>", PROBE + "</body>"), "utf-8")
    seen, asked = visit(origin, tmp_path)
    assert asked == {f"{origin}/control.png"}
    assert (policies, seen["scripts"]) == (1, 2) and not seen["overflow"]
    assert len(seen["widths"]) == figures and all(seen["widths"])
    terms = request.getfixturevalue("labels") if name == "hostile" else result.details["term"]
    for part in (*terms, result.about.question, f"p = {result.pvalue:.4f}", "Methods", "NumPy"):
        assert part in seen["text"]


# Works the tools of the table with grouped rows as a reader would, and reports each state.
READER = """<script>onload = () => {
  const block = document.querySelector(".grouped").closest(".block"), seen = {};
  const rows = () => [...block.querySelectorAll("tbody tr")].filter(row => row.offsetHeight)
    .map(row => row.cells[0].textContent);
  const press = text => [...block.querySelectorAll("button, [role=button]")]
    .find(button => button.textContent == text).click();
  const type = text => Object.assign(block.querySelector("input"), {value: text})
    .dispatchEvent(new Event("input"));
  seen.start = rows();
  press("p"); seen.up = rows();
  press("p"); seen.down = rows();
  press("p"); seen.restored = rows();
  press("<b>first"); seen.one_folded = rows();
  press("Fold all"); seen.folded = rows();
  type("<SCRIPT>"); seen.found = rows();
  seen.markup = block.querySelectorAll("script, b, r").length;
  document.body.dataset.seen = JSON.stringify(seen);
}</script>"""


@pytest.fixture
def grouped(labels):
    """A page whose table has hostile labels under two heads, and the table's first column."""
    names = ["<b>first", *labels[:5], "second", *labels[5:]]
    pvalues = ["0.5", "0.3", "1.0e-5", "–", "<1e-300", "0.04", "0.01", *map(str, range(6, 0, -1))]
    table = DisplayTable(
        "t", "T", [words("Term", names), DisplayColumn("p", pvalues)], heads=frozenset({0, 6})
    )
    return html.page(Document("</script>", '"; } body { display: none', tables=[table])), names


def test_a_table_sorts_searches_and_folds_under_the_pages_own_policy(grouped, origin, tmp_path):
    page, names = grouped
    digest = base64.b64encode(hashlib.sha256(READER[8:-9].encode()).digest()).decode()
    page = page.replace("script-src", f"script-src 'sha256-{digest}'")
    (tmp_path / "report.html").write_text(page.replace("</body>", READER + "</body>"), "utf-8")
    seen, asked = visit(origin, tmp_path)
    assert seen["start"] == seen["restored"] == names and not asked and not seen["markup"]
    assert seen["up"] == [names[k] for k in (6, 12, 11, 10, 9, 8, 7, 0, 4, 2, 5, 1, 3)]
    assert seen["down"] == [names[k] for k in (0, 1, 5, 2, 4, 3, 6, 7, 8, 9, 10, 11, 12)]
    assert seen["one_folded"] == [names[0], *names[6:]]
    assert seen["folded"] == ["<b>first", "second"]
    assert seen["found"] == ["<b>first", "<script>alert(1)</script>"]


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not on PATH")
@pytest.mark.parametrize("script", ["none", "folding"])
def test_every_row_is_printed(script, grouped, origin, tmp_path):
    page, names = grouped
    page = re.sub("<meta http-equiv[^>]*>", "", page)
    if script == "none":
        page = re.sub("(?s)<script>.*</script>", "", page)
    else:
        page = page.replace("</body>", READER + "</body>")
    (tmp_path / "report.html").write_text(page, "utf-8")
    options = [f"--user-data-dir={tmp_path / 'profile'}", f"--print-to-pdf={tmp_path / 'a.pdf'}"]
    command = [BROWSER, *FLAGS, *options, f"{origin}/report.html"]
    subprocess.run(command, capture_output=True, check=True, timeout=120)
    text = subprocess.check_output(["pdftotext", "-layout", tmp_path / "a.pdf", "-"]).decode()
    assert all(name in text for name in names if name.isascii()) and "Fold all" not in text
