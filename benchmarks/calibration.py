"""Do the defaults hold their size, keep their power, and cover the truth?

    python benchmarks/calibration.py                  # all scenarios: over an hour of CPU time
    python benchmarks/calibration.py --only visits    # some scenarios; the others' rows stay
    python benchmarks/calibration.py --resume         # those that have no rows yet
    python benchmarks/calibration.py --report         # no run: only the summary and the page

Every cell goes to calibration.csv beside this file. From that file, every call prints how the cells
compare with their targets, and writes the figures and the picture of docs/calibration.md.
"""

import argparse
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the scenarios run side by side

import pandas as pd

from calibration_suite import SCENARIOS, cells, page, summary

HERE = Path(__file__).parent


def arguments():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add = parser.add_argument
    add("--only", action="append", metavar="TEXT", help="scenarios whose names hold this text")
    add("--data-sets", type=int, metavar="N", help="in each scenario, in place of its own number")
    add("--workers", type=int, default=os.cpu_count(), metavar="N", help="processes")
    add("--resume", action="store_true", help="skip the scenarios that are among the results")
    add("--report", action="store_true", help="run nothing")
    add("--list", action="store_true", help="name the scenarios and stop")
    add("--results", type=Path, default=HERE / "calibration.csv", metavar="CSV")
    add("--page", type=Path, default=HERE.parent / "docs/calibration.md", metavar="MD")
    add("--picture", type=Path, default=HERE.parent / "docs/images/calibration.png", metavar="PNG")
    return parser.parse_args()


def timed(name, data_sets):
    start = time.process_time()
    return cells.measure(SCENARIOS[name], data_sets), time.process_time() - start


def save(new, path):
    """Replace the rows of these scenarios, and drop those of scenarios that are no more."""
    parts = [new]
    if path.exists():
        old = pd.read_csv(path)
        parts.append(old[old.scenario.isin(SCENARIOS) & ~old.scenario.isin(new.scenario)])
    place = {name: index for index, name in enumerate(SCENARIOS)}
    rows = pd.concat(parts).sort_values("scenario", key=lambda s: s.map(place), kind="stable")
    draft = path.with_suffix(".tmp")
    rows.to_csv(draft, index=False, float_format="%.4g")
    draft.replace(path)


def run(names, given):
    with ProcessPoolExecutor(given.workers) as pool:
        for found, seconds in pool.map(partial(timed, data_sets=given.data_sets), names):
            save(pd.DataFrame(found), given.results)
            print(f"{found[0].scenario} ({seconds:.0f} s)", file=sys.stderr)
            print(f"    {'; '.join(map(str, found))}", file=sys.stderr, flush=True)


def main():
    given = arguments()
    wanted = [text.lower() for text in given.only or [""]]
    names = [name for name in SCENARIOS if any(text in name.lower() for text in wanted)]
    if not names:
        sys.exit(f"No scenario's name holds {given.only}. --list names them.")
    if given.list:
        print("\n".join(names))
        return
    if given.resume and given.results.exists():
        done = set(pd.read_csv(given.results).scenario)
        names = [name for name in names if name not in done]
    if not given.report:
        run(names, given)
    rows = pd.read_csv(given.results)
    page.draw(rows, given.picture)
    text = page.rewritten(given.page.read_text(encoding="utf-8"), rows)
    given.page.write_text(text, encoding="utf-8")
    print(summary.table(rows), summary.misses(rows), sep="\n\n")


if __name__ == "__main__":
    main()
