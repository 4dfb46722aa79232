import pytest

from page_driver import CHROMIUM, FLAGS, Server, Visitor


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    pytest.importorskip("shiny")
    running = Server(tmp_path_factory.mktemp("s"))
    yield running
    assert running.stop() == 0 and not list(running.folder.iterdir())


# Playwright keeps an event loop running in this thread, which other modules' tests must not meet.
@pytest.fixture(scope="module")
def browser(server):
    playwright = pytest.importorskip("playwright.sync_api")
    if CHROMIUM is None:
        pytest.skip("Chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture
def visiting(browser, server):
    """Opens the page for one more visitor. None may meet a script's fault or ask another host."""
    visitors = []

    def visit(at=server):
        visitors.append((Visitor(browser, at), at.port))
        return visitors[-1][0]

    yield visit
    for visitor, port in visitors:
        visitor.context.close()
        own = tuple(f"{kind}://127.0.0.1:{port}/" for kind in ("http", "ws", "blob:http"))
        assert [url for url in visitor.requests if not url.startswith((*own, "data:"))] == []
        assert visitor.faults == [] and len(visitor.requests) > 5


@pytest.fixture
def visitor(visiting):
    return visiting()
