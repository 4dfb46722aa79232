"""What the benchmarks share: timing, running R's coin, and printing a line per figure."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).resolve().parent


def best(call, repeats=5):
    """The least of several warm timings, in seconds. A quick call is repeated for three seconds."""
    call()
    times = []
    while len(times) < repeats or sum(times) < 3:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def in_turn(*calls, seconds=10):
    """Median timings of calls that take turns. On shared cores the least is one lucky core's."""
    rounds = []
    while len(rounds) < 6 or np.sum(rounds) < seconds:
        marks = [time.perf_counter()]
        for call in calls:
            call()
            marks.append(time.perf_counter())
        rounds.append(np.diff(marks))
    return np.median(rounds[1:], axis=0)


def rscript():
    path = shutil.which("Rscript")
    if path is None:
        sys.exit("This benchmark compares with R's coin: apt-get install r-cran-coin")
    return path


def coin(job, y, count, group=None, strata=None):
    """coin's seconds for `count` resamples or a data set, on y [subject, condition, endpoint]."""
    n, times, _ = y.shape
    frame = pd.DataFrame(y.reshape(n * times, -1)).add_prefix("y")
    frame["id"] = np.repeat(np.arange(n), times) if strata is None else strata
    frame["by"] = np.tile(np.arange(times), n) if group is None else group
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder) / "data.csv", index=False)
        command = [rscript(), HERE / "coin.R", path, *job.split(), str(count)]
        return float(subprocess.run(command, capture_output=True, text=True, check=True).stdout)


def peak_memory(code):
    """Seconds and peak megabytes of `code`, which sets `seconds`, in a process of its own."""
    # Linux only. The portable ru_maxrss would start from this process's own peak.
    peak = "int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) / 1024"
    report = f"\nprint(seconds, {peak})"
    done = subprocess.run(
        [sys.executable, "-c", code + report], capture_output=True, text=True, check=True
    )
    return tuple(map(float, done.stdout.split()))


def duration(seconds):
    for unit, size in [("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)]:
        if seconds >= size or unit == "ns":
            return f"{seconds / size:.3g} {unit}"


def show(what, ours, theirs=None, peer="coin"):
    beside = "" if theirs is None else f"   {peer} {duration(theirs)}   ratio {theirs / ours:.3g}"
    print(f"{what:<66} {duration(ours):>9}{beside}", flush=True)
