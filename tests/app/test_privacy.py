"""What the page promises of patients' data, each against a server that these tests start.

Every visitor's requests are recorded too, and none may go to another host (conftest.py).
"""

import gzip
import io
import signal
import zipfile
from pathlib import Path
from urllib.parse import quote

import pytest

from catshift.files import caps
from page_driver import PATIENCE, Server, until

TRIAL = b"arm,cured\n" + b"A,yes\n" * 7 + b"A,no\n" * 2 + b"B,yes\n" * 2 + b"B,no\n" * 7
DATA = Path(__file__).resolve().parents[2] / "examples/data"
SOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}


def as_browser_of(visitor, server):
    """The headers with which a visitor's own page asks, and the address of that visit."""
    (cookie,) = visitor.context.cookies()
    headers = {"Cookie": f"{cookie['name']}={cookie['value']}", "Origin": server.address[:-1]}
    return headers, "/" + visitor.page.get_attribute("#screen", "data-address")


def test_it_listens_on_the_loopback_address_alone(server):
    psutil = pytest.importorskip("psutil")
    assert server.ask("GET", "/")[0] == 200
    sockets = psutil.Process(server.process.pid).net_connections("inet")
    assert [tuple(x.laddr) for x in sockets if x.status == "LISTEN"] == [("127.0.0.1", server.port)]


def test_requests_and_sockets_under_another_name_or_from_another_site_are_refused(server):
    own, port = server.address[:-1], server.port
    assert server.ask("GET", "/", {"Host": f"localhost:{port}"})[0] == 200
    assert server.ask("GET", "/websocket/", {**SOCKET, "Origin": own})[0] == 101
    strangers = [
        {"Host": f"other.example:{port}"},
        {"Host": f"other.example:{port}", "Origin": f"http://other.example:{port}"},
        {"Host": f"127.0.0.1.other.example:{port}"},
        {"Origin": "http://other.example"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ]
    for headers in strangers:
        assert server.ask("GET", "/", headers)[0] == 403, headers
        assert server.ask("GET", "/websocket/", {**SOCKET, "Origin": own, **headers})[0] == 403
    assert server.ask("GET", "/websocket/", SOCKET)[0] == 403  # a browser always names its site
    assert server.ask("PUT", "/visit/0/files")[0] == 403
    assert server.ask("POST", "/session/0/upload/0", {"Origin": own})[0] == 403


def test_the_pages_policy_lets_it_reach_nothing_but_itself(server, visitor):
    policy = server.ask("GET", "/")[1]["Content-Security-Policy"]
    sources = {word for rule in policy.split(";") for word in rule.split()[1:]}
    own = f"ws://127.0.0.1:{server.port}"
    assert sources == {"'none'", "'self'", "'unsafe-inline'", "data:", own}
    assert "default-src 'none'; script-src 'self';" in policy
    # This same server under its other name is another host to the browser.
    attempt = f"""new Promise(refused => {{
        addEventListener("securitypolicyviolation", event => refused(event.effectiveDirective));
        fetch("http://localhost:{server.port}/").catch(() => {{}});
    }})"""
    assert visitor.page.evaluate(attempt) == "connect-src"
    visitor.settle()
    visitor.faults.clear()


def test_a_plan_an_archive_or_a_name_opens_no_path(server, visitor, tmp_path):
    secret = tmp_path / "secret.csv"
    secret.write_bytes(TRIAL.replace(b"cured", b"confidential"))
    visitor.upload(("trial.csv", TRIAL))
    for key, path in [
        ("file", secret),
        ("file", "../" * 20 + str(secret)),
        ('file = "trial.csv"\ncatalog', secret),
        ('file = "trial.csv"\nsubject = "id"\nendpoint = "term"\nroster', secret),
    ]:
        plan = f"[[analysis]]\ntest = 'groups'\ngroup = 'arm'\n{key} = '{path}'\n"
        visitor.upload(("plan.toml", plan.encode()))
        assert "The plan needs secret.csv" in visitor.text("#lacking")
    visitor.click("Continue")
    visitor.click("Run the analysis")
    assert "'secret.csv' is not among your files" in visitor.text("#row-roster")

    # Nor can a control that was tampered with.
    visitor.page.check("#offer-1")
    visitor.page.evaluate("value => act({do: 'set', name: 'roster', value})", str(secret))
    visitor.settle()
    assert "is not among your files" in visitor.text("#row-roster")
    assert "confidential" not in visitor.page.content()

    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(str(tmp_path / "unpacked.csv"), TRIAL)
    visitor.click("Files")
    visitor.upload(("z.zip", packed.getvalue()), ("z.csv.gz", gzip.compress(TRIAL)))
    assert "arm cured A yes" in visitor.text("#file-2 table")
    headers, visit = as_browser_of(visitor, server)
    for name in (tmp_path / "written.csv", "../up.csv", "..\\up.csv", "..", "~", "-", "a\0b", ""):
        status, _, text = server.ask("PUT", f"{visit}/files?name={quote(str(name))}", headers)
        assert status == 400 and "cannot be taken under the name" in text
    assert list(tmp_path.iterdir()) == [secret] and not server.holds("up.csv")
    assert not server.holds("unpacked.csv")


def test_one_visitors_files_and_downloads_are_never_anothers(server, visiting):
    first, second = visiting(), visiting()
    first.upload(DATA / "adsl.csv", ("trial.csv", TRIAL))
    second.upload(DATA / "adae.csv")  # whose roster would be looked for beside it
    second.click("Continue")
    assert "needs the roster" in second.text("#offers") and "Placebo" not in second.page.content()

    first.click("Remove adsl.csv")
    assert not server.holds("adsl.csv")
    first.click("Continue")
    first.click("Run the analysis")
    (own, visit), (other, others_visit) = (as_browser_of(x, server) for x in (first, second))
    for path in ("report", "download/report.html", "download/plan.toml"):
        assert "trial.csv" in server.ask("GET", f"{visit}/{path}", own)[2]
        assert server.ask("GET", f"{visit}/{path}", other)[0] == 404
        assert server.ask("GET", f"{visit}/{path}")[0] == 404
        assert "no result yet" in server.ask("GET", f"{others_visit}/{path}", other)[2]
    assert server.ask("PUT", f"{visit}/files?name=planted.csv", other)[0] == 404


def test_uploads_are_deleted_when_the_visit_ends(server, visitor):
    visitor.upload(("patients.csv", TRIAL))
    (kept,) = server.holds("patients.csv")
    assert kept.parent.parent.stat().st_mode & 0o077 == 0
    headers, visit = as_browser_of(visitor, server)
    visitor.page.close()
    until(lambda: not kept.parent.parent.exists())
    assert server.ask("GET", f"{visit}/report", headers)[0] == 404


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "killed"])
def test_uploads_are_deleted_when_the_server_stops(how, visiting, tmp_path_factory):
    own = Server(tmp_path_factory.mktemp("s"))
    try:
        visitor = visiting(own)
        visitor.upload(("patients.csv", TRIAL))
        assert own.holds("patients.csv")
        own.process.send_signal(how)
        assert own.process.wait(PATIENCE) == (0 if how == signal.SIGINT else -how)
        until(lambda: not own.holds("patients.csv"))
        visitor.page.get_by_text("This visit has ended").wait_for()
    finally:
        own.stop()


def test_too_large_a_file_is_refused_before_it_is_sent(server, visitor, tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(caps.BYTES + 1)  # which takes no room on the disk
    visitor.page.set_input_files("#upload", tmp_path / "huge.csv")
    visitor.page.get_by_text("1,000,000,001 bytes in 'huge.csv' are more than the limit").wait_for()
    assert not [url for url in visitor.requests if "/files?" in url]

    # The server answers a request whose body never comes.
    headers, visit = as_browser_of(visitor, server)
    for name, size in (("huge.csv", caps.BYTES + 1), ("plan.toml", 2**24 + 1)):
        claim = {**headers, "Content-Length": str(size)}
        status, _, text = server.ask("PUT", f"{visit}/files?name={name}", claim)
        assert status == 400 and "more than the limit" in text
    endless = {**headers, "Transfer-Encoding": "chunked"}
    assert server.ask("PUT", f"{visit}/files?name=a.csv", endless)[0] == 411


def test_names_and_labels_stay_text(visitor):
    name, column, level = "<marquee>'\"&amp;.csv", "<u>{{ 7*7 }}", "<img src=x onerror=act()>"
    content = TRIAL.replace(b"cured", column.encode()).replace(b"A,", f"{level},".encode())
    markup = "marquee, u, img[src=x]"
    visitor.upload((name, content))
    assert all(text in visitor.text() for text in (name, column, level))
    assert not visitor.page.locator(markup).count()
    visitor.click("Continue")
    visitor.click("Swap")
    assert all(text in visitor.text("#counts") for text in (column, level))
    visitor.unfold("The test")
    visitor.type("Confidence", level)
    assert level in visitor.text("#row-confidence .error")
    assert not visitor.page.locator(markup).count()
    visitor.type("Confidence", "")
    visitor.click("Run the analysis")
    assert all(text in visitor.report.locator("body").inner_text() for text in (column, level))
    assert not visitor.report.locator(markup).count() + visitor.page.locator(markup).count()
    # The report's script is a stranger to the page.
    assert visitor.report.locator("body").evaluate("() => origin") == "null"
