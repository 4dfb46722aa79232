"""The CDISC pilot's terms by time at risk, beside R: python benchmarks/time_at_risk.py FOLDER

FOLDER holds cdisc/adae.xpt and cdisc/adsl.xpt. catshift makes its whole default call. R loops over
`survdiff` and `coxph`, once for each term with all the arms in one model; it adjusts no p-value and
makes no table. Both are timed by the processor, warm, and without reading the files.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import catshift as cs
from timing import HERE, rscript, show

ARMS = {
    "two arms": ["Placebo", "Xanomeline High Dose"],
    "three arms": ["Placebo", "Xanomeline Low Dose", "Xanomeline High Dose"],
}


def seconds(call):
    """The least of three warm runs, as in R."""
    call()
    times = []
    for _ in range(3):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def in_r(subjects, events):
    """The number of terms, the seconds of R's loop, and those of preparing its data."""
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder) / name for name in ("subjects.csv", "events.csv")]
        subjects.to_csv(files[0], index=False)
        events.to_csv(files[1], index=False)
        command = [rscript(), HERE / "time_at_risk.R", *files]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    terms, loop, preparing = printed.split()
    return int(terms), float(loop), float(preparing)


def compare(name, subjects, events):
    """Print the test alone, and with the step from the listing to each term's first onsets."""
    arms = ARMS[name]

    def build():
        columns = {"subject": "USUBJID", "endpoint": "AEDECOD", "group": "TRT01A"}
        days = {"onset": "ASTDY", "follow_up": "TRTDUR"}
        return cs.from_events(events, subjects, groups=arms, where="TRTEMFL=Y", **columns, **days)

    data = build()
    terms, loop, preparing = in_r(subjects[subjects["TRT01A"].isin(arms)], events)
    with_events = np.isfinite(data.times.onset).any(axis=0).sum()  # within the time at risk
    assert terms == with_events, "R and catshift must test the same terms"
    what = f"{len(data.endpoints)} terms, {name}"
    show(f"{what}: the test", seconds(lambda: cs.groups_test(data)), loop, "R")
    whole = seconds(lambda: cs.groups_test(build()))
    show(f"{what}: from the listing", whole, preparing + loop, "R")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    cdisc = parser.parse_args().folder / "cdisc"
    adsl, adae = cs.read(cdisc / "adsl.xpt"), cs.read(cdisc / "adae.xpt")
    for name in ARMS:
        compare(name, adsl, adae)
