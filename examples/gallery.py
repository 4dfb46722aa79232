"""Redraw docs/images from the commands in docs/gallery.md: python examples/gallery.py

With Chromium on the path, it also pictures the top of the report of docs/examples/safety.md.
"""

import contextlib
import io
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from PIL import Image  # Matplotlib brings it

from catshift.cli import main

ROOT = Path(__file__).resolve().parent.parent
WIDTH = 1000  # pixels
COLOURS = 200


def commands():
    """The arguments of each command in the gallery. The last is the picture's name."""
    page = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8").replace("\\\n", "")
    return [shlex.split(line) for line in re.findall(r"^\$ catshift (.*)", page, re.MULTILINE)]


def shrink(source, target):
    """Keep a picture at the size of a web page, in few colours."""
    with Image.open(source) as image:
        size = WIDTH, round(image.height * WIDTH / image.width)
        small = image.convert("RGB").resize(size, Image.Resampling.LANCZOS)
    small.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=2).save(target, optimize=True)


def picture_report(folder, browser):
    """The first screen of the safety report."""
    plan, page = str(Path(folder, "safety.toml")), Path(folder, "safety.html")
    with contextlib.redirect_stdout(io.StringIO()):
        main(["inspect", "examples/data/adae.csv", "--save-plan", plan])
        main(["run", plan, "--output", str(page)])
    flags = ["--headless", "--hide-scrollbars", "--disable-background-networking"]
    flags += ["--window-size=1100,1000", f"--user-data-dir={folder}/profile"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    shot = Path(folder, "report.png")
    subprocess.run(
        [browser, *flags, f"--screenshot={shot}", page.as_uri()], check=True, capture_output=True
    )
    shrink(shot, ROOT / "docs/images/report.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(ROOT):
        for *arguments, name in commands():
            with contextlib.redirect_stdout(io.StringIO()):
                if main([*arguments, str(Path(folder, name))]):
                    raise SystemExit(f"The command for {name} failed.")
            shrink(Path(folder, name), ROOT / "docs/images" / name)
        if chromium := shutil.which("chromium"):
            picture_report(folder, chromium)
