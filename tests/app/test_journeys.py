"""From an upload to a downloaded report in Chromium, with the numbers of the command line."""

import io
import re
import shlex
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import catshift as cs
from page_driver import until

ROOT = Path(__file__).resolve().parents[2]
DATA, SURVEY = ROOT / "examples/data", ROOT / "tests/cases/row-counter"


@pytest.fixture
def printed(run, tmp_path, monkeypatch):
    """The report that a command saves, run in a folder."""

    def report(folder, command, suffix=".html"):
        monkeypatch.chdir(folder)
        target = tmp_path / f"command{suffix}"
        status, _, error = run(*shlex.split(command)[1:], "--output", target)
        assert status == 0, error
        return target.read_bytes()

    return report


def numbers(page):
    """A report's verdicts and tables."""
    found = re.findall(r'(?s)<p class="verdict">.*?</p>|<table.*?</table>', page.decode())
    assert len(found) > 1
    return found


def everything_in(content):
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return b"".join(map(archive.read, archive.namelist()))


def test_a_survey_before_and_after_is_reported_within_three_clicks(visitor, server, printed):
    visitor.upload(SURVEY / "post.csv", SURVEY / "pre.csv")  # as the alphabet has them
    assert "p12@example.org" in visitor.text("#file-0 table")
    visitor.click("Continue")
    assert "The same 16 subjects, twice: pre and post" in visitor.text(".offer.taken")
    assert "Strongly agree 0 (0%) 3 (19%)" in visitor.text("#counts")
    visitor.click("Run the analysis")
    assert "p = 0.0156" in visitor.report.locator(".verdict").inner_text()
    assert visitor.report.locator("figure img").first.evaluate("x => x.decode().then(() => true)")

    command = (
        "catshift paired pre.csv post.csv --subject Email --outcomes confident --scale ordinal"
    )
    saved = {name: visitor.download(name) for name in ("HTML", "Word", "RTF", "Workbook")}
    assert numbers(saved["HTML"]) == numbers(printed(SURVEY, command))
    for content in map(everything_in, saved.values()):
        assert b"0.0156" in content and b"pre.csv" in content
        assert str(server.folder).encode() not in content
    assert saved["RTF"].startswith(b"{\\rtf")
    books = saved["Workbook"], printed(SURVEY, command, ".xlsx")
    ours, theirs = (pd.read_excel(io.BytesIO(book), "details", engine="calamine") for book in books)
    pd.testing.assert_frame_equal(ours, theirs)

    visitor.click("Command and Python")
    line, script, plan = visitor.code()
    exec(script, scope := {})
    assert line == command and scope["result"].pvalue == 0.015625
    assert 'file = ["pre.csv", "post.csv"]' in plan


def test_events_with_a_roster_and_their_plan_opened_again(visiting, printed):
    visitor = visiting()
    visitor.upload(DATA / "adsl.csv", DATA / "adae.csv")
    visitor.click("Continue")
    assert "where 'TRTEMFL' is not 'Y'" in visitor.text("#account")
    visitor.unfold("More roles")
    visitor.pick("Strata", "SITEID")
    visitor.unfold("The test")
    visitor.type("Resamples", "499")
    visitor.click("Run the analysis")
    command = (
        "catshift groups adae.csv --roster adsl.csv --subject USUBJID --group TRT01A --endpoint "
        "AEDECOD --families AEBODSYS --where SAFFL=Y --where TRTEMFL=Y --strata SITEID "
        "--n-resamples 499"
    )
    expected = numbers(printed(DATA, command))
    assert numbers(visitor.download("HTML")) == expected
    visitor.report.locator(".sort").first.click()
    visitor.report.locator("[aria-sort]").wait_for()

    later = visiting()
    later.upload(("safety.toml", visitor.download("Plan file")), DATA / "adae.csv")
    assert "The plan needs adsl.csv" in later.text("#lacking")
    later.upload(DATA / "adsl.csv")
    later.click("Continue")
    later.click("Run the analysis")
    assert numbers(later.download("HTML")) == expected


def test_two_evaluation_runs_from_the_keyboard_alone(visitor, printed):
    page = visitor.page

    def press(name, *keys):
        """Tab to a control, and work it."""
        for _ in range(80):
            if page.evaluate("document.activeElement.id") == name:
                break
            page.keyboard.press("Tab")
        for key in keys:
            assert page.evaluate("document.activeElement.id") == name
            page.keyboard.press(key)
            visitor.settle()

    with page.expect_file_chooser() as choosing:
        press("upload", "Space")
    choosing.value.set_files([DATA / "base.jsonl", DATA / "tuned.jsonl"])
    page.wait_for_selector("#file-1 table")
    press("continue", "Enter")
    assert page.evaluate("document.activeElement.id") == "heading-study"
    press("file-swap-0", "Enter")
    assert "twice: tuned and base" in visitor.text("#in-words")
    press("file-swap-0", "Enter")
    press("run", "Enter")
    with page.expect_download() as arriving:
        press("download-2", "Enter")
    command = (
        "catshift paired base.jsonl tuned.jsonl --subject doc_id --endpoint task --value exact"
    )
    assert numbers(Path(arriving.value.path()).read_bytes()) == numbers(printed(DATA, command))


def test_a_first_reading_that_must_be_corrected(visitor, printed, tmp_path):
    rows = [
        f"{'Céphalée' if k < 3 + 6 * (ward == 'Süd') else 'Aucun'};{ward};{'AB'[k % 2]}"
        for ward in ("Nord", "Süd")
        for k in range(12)
    ]
    file = tmp_path / "wards.csv"
    file.write_bytes("\n".join(["v1;v2;v3", "complaint;ward;arm", *rows]).encode("cp850"))
    visitor.upload(file)
    assert visitor.text("#file-0 table").startswith("v1 v2 v3 complaint ward arm")
    visitor.type("Encoding", "cp8500")
    assert "not a known text encoding" in visitor.text(".error")
    visitor.type("Encoding", "cp850")
    visitor.type("Header row", "2")
    assert visitor.text("#file-0 table").startswith("complaint ward arm Céphalée Nord A")

    visitor.click("Continue")
    assert "2 groups (A, B)" in visitor.text("#in-words")  # but the wards are what is compared
    visitor.pick("Group", "ward")
    visitor.pick("Level that counts", "Aucun")
    assert "complaint: Aucun 9 (75%) 3 (25%)" in visitor.text("#counts")
    visitor.click("Run the analysis")
    command = (
        "catshift groups wards.csv --encoding cp850 --header-row 2 --group ward --outcomes "
        "complaint --event Aucun"
    )
    assert numbers(visitor.download("HTML")) == numbers(printed(tmp_path, command))


def test_errors_stand_by_their_fields_and_an_old_result_is_marked(visitor):
    page = visitor.page
    visitor.click("Side effects")
    visitor.click("Continue")
    visitor.click("Remove headache")
    visitor.unfold("The test")
    visitor.type("Confidence", "95")
    visitor.unfold("The test")  # folded again
    visitor.click("Run the analysis")
    assert "“Confidence” must be a number between 0 and 1" in visitor.text("#row-confidence")
    assert page.evaluate("document.activeElement.value") == "95"
    visitor.type("Confidence", "0.9")
    assert "3 outcomes" in visitor.text("#in-words") and not page.locator(".error").count()

    visitor.click("Run the analysis")
    assert "out of date" not in visitor.text()
    visitor.click("Change the choices")
    visitor.click("Swap low and high")
    visitor.click("The result")
    assert "This result is out of date" in visitor.text("#stale")
    assert b"--conditions" not in visitor.download("HTML")
    visitor.click("Run again")
    assert "out of date" not in visitor.text() and "--conditions high,low" in visitor.code()[0]

    data = cs.datasets.path("antidepressant")
    visitor.click("Files")
    visitor.upload((data.name, b"\n".join(data.read_bytes().splitlines()[:-2])))
    assert "has replaced the earlier one" in visitor.text() and "out of date" in visitor.text("nav")
    visitor.click("The study")
    assert "The same 27 subjects, twice: high and low. 3 outcomes" in visitor.text("#in-words")


def test_cancelling_ends_the_process_that_did_the_work(visitor, server):
    psutil = pytest.importorskip("psutil")
    visitor.click("Mental health")
    visitor.click("Continue")
    visitor.unfold("The test")
    visitor.pick("P-value", "permutation")
    visitor.type("Resamples", "1000000000")
    visitor.page.click("#run")
    visitor.page.wait_for_selector("#running progress[value]")
    workers = psutil.Process(server.process.pid).children(recursive=True)
    so_far = {worker: worker.cpu_times().user for worker in workers}

    def worked(worker):
        return worker.cpu_times().user - so_far[worker]

    until(lambda: max(map(worked, workers)) > 0.2)
    busy = max(workers, key=worked)
    visitor.click("Cancel")
    until(lambda: not busy.is_running())
    assert "The analysis was cancelled" in visitor.text("#notices")
    visitor.unfold("The test")
    visitor.type("Resamples", "99")
    visitor.click("Run the analysis")
    assert "p = 0.01" in visitor.report.locator(".verdict").inner_text()
