"""How long a user waits on the CDISC pilot's files: python benchmarks/waiting.py DATA [ROUNDS]

DATA is the folder of public data sets that tests/cli/test_real_files.py reads. The commands and
the page take turns, for a round that warms the caches and then five more. The page needs the
packages of the tests, and Chromium on the path.
"""

import contextlib
import itertools
import resource
import shutil
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from commands import ADAE, catshift, timed
from timing import HERE

sys.path.insert(0, str(HERE.parent / "tests"))
from page_driver import CHROMIUM, FLAGS, Server, Visitor

COMMANDS = {
    "The README's example": "example antidepressant",
    "The CDISC report as HTML": f"groups {ADAE} --group TRT01A --families AEBODSYS --output x.html",
    "Inspecting the files, and writing the plan": "inspect cdisc/adae.xpt --save-plan safety.toml",
    "The whole safety set as HTML": "run safety.toml --output x.html",
    "The whole safety set as RTF": "run safety.toml --output x.rtf",
}
PAGE = "The page, from another choice of group to the new counts"
# These hold the same arms. They are more than the page keeps, so each is counted anew.
ARMS = ["TRT01PN", "TRT01AN", "ARM", "TRT01P", "TRT01A"]
# This ends when the counts are drawn. Playwright's own waits look up only every half second.
CHOOSE = """async (field, value) => {
  field.value = value;
  field.dispatchEvent(new Event("change", { bubbles: true }));
  do await new Promise(requestAnimationFrame);
  while (document.querySelector("#screen[data-busy]"));
}"""


@contextlib.contextmanager
def changing_the_group(files):
    """Open the page on the files, and give a function that chooses another column of groups."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        server, columns = Server(folder), itertools.cycle(ARMS)
        try:
            visitor = Visitor(driver.chromium.launch(executable_path=CHROMIUM, args=FLAGS), server)
            visitor.upload(*files)
            visitor.click("Continue")
            yield lambda: visitor.page.locator("#field-group").evaluate(CHOOSE, next(columns))
            assert "in 3 groups" in visitor.text("#in-words")
        finally:
            server.stop()


def clocks():
    """The time, and the processor seconds of every process that this one has started."""
    ended = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    running = sum(sum(x.cpu_times()[:4]) for x in psutil.Process().children(recursive=True))
    return np.array([time.perf_counter(), ended + running])


def measured(task):
    before = clocks()
    task()
    return clocks() - before


def main(data, folder, rounds):
    (folder / "cdisc").mkdir()
    files = [
        Path(shutil.copy(data / "cdisc" / x, folder / "cdisc")) for x in ("adae.xpt", "adsl.xpt")
    ]
    tasks = {name: partial(timed, catshift(line), folder) for name, line in COMMANDS.items()}
    with changing_the_group(files) as tasks[PAGE]:
        seconds = [[measured(task) for task in tasks.values()] for _ in range(1 + rounds)]
    medians = np.median(seconds[1:], axis=0)
    print("| Work | Seconds | Times the example | Processor seconds | Times the example |")
    print("|---" * 5 + "|")
    for name, (elapsed, used), ratios in zip(tasks, medians, medians / medians[0]):
        print(f"| {name} | {elapsed:.2f} | {ratios[0]:.2f} | {used:.2f} | {ratios[1]:.2f} |")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]), Path(temporary), int(sys.argv[2]) if sys.argv[2:] else 5)
