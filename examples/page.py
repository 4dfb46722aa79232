"""Retake docs/images/page.png: python examples/page.py

It needs the packages of the tests, and Chromium on the path.
"""

import sys
import tempfile
from pathlib import Path

from gallery import ROOT, shrink
from playwright.sync_api import sync_playwright

sys.path.insert(0, str(ROOT / "tests"))
from page_driver import CHROMIUM, FLAGS, Server, Visitor

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        server, shot = Server(folder), Path(folder, "page.png")
        try:
            visitor = Visitor(driver.chromium.launch(executable_path=CHROMIUM, args=FLAGS), server)
            visitor.upload(ROOT / "examples/data/questionnaire.csv")
            visitor.click("Continue")
            visitor.page.mouse.move(0, 0)
            visitor.page.screenshot(path=shot)
        finally:
            server.stop()
        shrink(shot, ROOT / "docs/images/page.png")
