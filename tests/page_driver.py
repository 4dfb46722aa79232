"""A server of the page on the loopback address, and a visitor who works it in Chromium."""

import http.client
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
# The first two lines halve the cost of a window. Chromium heeds one such list, so the rest are
# those of Playwright's own that keep it off the network and its clicks steady.
UNUSED_FEATURES = [
    *("WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "PreloadTopChromeWebUI"),
    "SpareRendererForSitePerProcess",
    *("MediaRouter", "OptimizationHints", "NetworkTimeServiceQuerying", "PreconnectToSearch"),
    *("AimEnabled", "LensOverlay", "HttpsUpgrades", "PaintHolding", "DestroyProfileOnBrowserClose"),
]
FLAGS = [
    f"--disable-features={','.join(UNUSED_FEATURES)}",
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync", "--no-proxy-server"),
    *("--disable-background-networking", "--disable-component-update"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
PATIENCE = 300  # seconds, for a machine under heavy load that has yet to compile its kernels


def until(condition):
    """Wait for something that no event announces."""
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Server:
    """`catshift app`, with all its temporary files in `folder`."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.process = subprocess.Popen(
            [sys.executable, "-m", "catshift", "app", "--no-browser"],
            env={**os.environ, "TMPDIR": str(folder)},
            stdout=subprocess.PIPE,
            text=True,
        )
        self._address = None

    @property
    def address(self):
        self._address = self._address or self.process.stdout.readline().split()[-1]
        return self._address

    @property
    def port(self):
        return urlsplit(self.address).port

    def ask(self, method, path, headers=None):
        """The answer to a request that has no body, whatever its headers say."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        try:
            connection.request(method, path, headers=headers or {})
            response = connection.getresponse()
            return response.status, response.headers, response.read().decode()
        finally:
            connection.close()

    def holds(self, name):
        """The uploads of this name, of any visit."""
        return [Path(top, name) for top, _, names in os.walk(self.folder) if name in names]

    def stop(self):
        self.process.terminate()
        self.process.stdout.close()
        return self.process.wait(PATIENCE)


class Visitor:
    """One person's browser. Each step waits until the page has settled."""

    def __init__(self, browser, server):
        self.context = browser.new_context(viewport={"width": 1280, "height": 720})
        self.context.set_default_timeout(PATIENCE * 1000)
        self.requests, self.faults = [], []
        self.context.on("request", lambda request: self.requests.append(request.url))
        self.page = self.context.new_page()
        self.page.on("websocket", lambda socket: self.requests.append(socket.url))
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("console", self._hear)
        self.page.goto(server.address)
        self.settle()

    def _hear(self, message):
        if "Content Security Policy" in message.text:
            self.faults.append(message.text)

    def settle(self):
        self.page.wait_for_selector("body:has(#transfer[hidden]) #screen:not([data-busy])")
        assert "a fault of its own" not in self.text()

    def upload(self, *files):
        """Paths, or pairs of a name and its content."""
        pairs = [(x.name, x.read_bytes()) if isinstance(x, Path) else x for x in files]
        payloads = [{"name": name, "mimeType": "", "buffer": data} for name, data in pairs]
        self.page.set_input_files("#upload", payloads)
        self.settle()

    def click(self, name):
        self.page.get_by_role("button", name=name).first.click()
        self.settle()

    def pick(self, label, value):
        self.page.get_by_role("combobox", name=label, exact=True).select_option(value)
        self.settle()

    def type(self, label, text):
        self.page.get_by_label(label, exact=True).fill(text)
        self.page.keyboard.press("Tab")
        self.settle()

    def unfold(self, title):
        self.page.locator("summary", has_text=title).click()

    def text(self, selector="#screen"):
        return " ".join(self.page.inner_text(selector).split())

    @property
    def report(self):
        """The report's own document, once it has loaded."""
        frame = self.page.frame_locator("iframe")
        frame.locator("h1").first.wait_for()
        return frame

    def download(self, name):
        with self.page.expect_download() as arriving:
            self.page.get_by_role("link", name=name, exact=True).click()
        return Path(arriving.value.path()).read_bytes()

    def code(self):
        """The command, the script and the plan."""
        return self.page.locator("#code pre").all_text_contents()
