"""Run each stated limit from just below and just above, under a cap on memory and time (Linux).

    python benchmarks/limits.py [WORD ...]    only the cases whose names hold one of the words

At the limit the work must finish; just past it, it must be refused. The cases named "ten times"
run a study of ten times the usual size with no option set, and save its report. Each runs in its
own process.
Times are of the processor, and include making the data.
"""

import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import catshift as cs
from catshift.engine import parallel

GIGABYTES, SECONDS = 8, 120
REFUSED = 2
RANDOM = np.random.default_rng(0)
LARGE = {"method": "asymptotic"}
FEW = {"method": "permutation", "n_resamples": 9, "rng": 0, "workers": 1}
STRATUM = [[12, 3, 4], [9, 15, 2], [3, 5, 1]]
DESIGN = {"generator": "latent-normal", "margins": [0.2, 0.4]}
CASES = {}


class Started(Exception):
    """Work that would take hours was accepted and has begun."""


def limit(name, most, step=1):
    """Register a function of the size, which is run at `most` and at `most + step`."""
    return lambda function: CASES.setdefault(name, (function, {most: 0, most + step: REFUSED}))


def ten_times(name, usual):
    """Register a function of the size, which must finish at ten times the `usual` one."""
    return lambda function: CASES.setdefault(f"ten times: {name}", (function, {10 * usual: 0}))


def drawn(subjects, conditions, endpoints, levels=2):
    return RANDOM.integers(0, levels, (subjects, conditions, endpoints), dtype=np.int8)


def only_started(call):
    def stop(done, total):
        raise Started

    with parallel.watching(stop):
        call()


@limit("endpoints", 2_000)
def _(size):
    return cs.paired_test(cs.from_array(drawn(100, 2, size)), **FEW)


@limit("levels, in a dense square table", 1_000)
def _(size):
    return cs.paired_test(cs.from_table(RANDOM.integers(1, 9, (size, size))))


@limit("levels, ordinal", 1_000)
def _(size):
    return cs.paired_test(cs.from_table(RANDOM.integers(1, 9, (size, size))), scale="ordinal")


@limit("levels, in two groups", 1_000)
def _(size):
    return cs.groups_test(cs.from_group_table(RANDOM.integers(20, 90, (2, size))), **LARGE)


@limit("pairs of levels, for bowker", 4_000)
def _(size):
    table = np.zeros((91, 91), dtype=int)
    low, high = np.triu_indices(91, 1)
    table[low[:size], high[:size]] = table[high[:size], low[:size]] = 20
    return cs.bowker(table, **LARGE)


@limit("conditions", 100)
def _(size):
    return cs.paired_test(cs.from_array(drawn(300, size, 1)), **FEW)


@limit("groups", 1_000)
def _(size):
    return cs.groups_test(cs.from_group_table(RANDOM.integers(5, 20, (size, 2))), **FEW)


@limit("pairs to compare (as groups)", 45)
def _(size):
    data = cs.from_group_table(RANDOM.integers(20, 90, (size, 2)))
    return cs.groups_test(data, comparisons="all", **LARGE)


@limit("features", 4_000, 5)
def _(size):
    return cs.paired_test(cs.from_array(drawn(200, 2, size // 5, 5)), **FEW)


@limit("different profiles and features, for the joint hypothesis", 4_000)
def _(size):
    profiles = RANDOM.permutation(np.arange(8_002) % (size - 11)).reshape(-1, 2, 1)
    return cs.paired_test(cs.from_array(profiles >> np.arange(12) & 1), hypothesis="joint", **LARGE)


@limit("responses", 250_000_000, 100)
def _(size):
    return cs.paired_test(cs.from_array(drawn(size // 100, 2, 50)), **LARGE)


@limit("subjects, as counts", 10**12)
def _(size):
    return cs.paired_test(cs.from_table([[size - 6 * 10**11, 2 * 10**11], [2 * 10**11] * 2]))


@limit("resamples", 10**9)
def _(size):
    data = cs.datasets.antidepressant()
    only_started(lambda: cs.paired_test(data, **FEW | {"n_resamples": size}))


@limit("subjects to permute", 999_999_999)
def _(size):
    quarter = size // 4
    table = [[size - 3 * quarter, quarter], [quarter, quarter]]
    return cs.groups_test(cs.from_group_table(table), **FEW)


@limit("subjects to shuffle", 20_000_000)
def _(size):
    names = [f"visit{k}" for k in range(8)]
    frame = pd.DataFrame(np.eye(8, dtype=int), columns=names).assign(n=size // 8)
    frame.loc[0, "n"] += size % 8
    data = cs.from_wide(frame, conditions={name: [name] for name in names}, count="n")
    return cs.paired_test(data, **FEW)


@limit("clusters of unequal sizes to permute", 5_000)
def _(size):
    cluster = np.repeat(np.arange(size), 2 + np.arange(size) % 2 * 3)
    data = cs.from_array(drawn(len(cluster), 1, 20), group=cluster % 2, cluster=cluster)
    return cs.groups_test(data, **FEW)


@limit("strata x resamples, for minp", 25_000_000, 2)
def _(size):
    data = cs.from_incomplete_tables([STRATUM, STRATUM])
    options = {"method": "bootstrap", "adjust": "minp", "n_resamples": size // 2, "workers": 1}
    only_started(lambda: cs.incomplete_test(data, **options))


@limit("categories, for closed testing", 30)
def _(size):
    data = cs.from_group_table(RANDOM.integers(20, 90, (3, size)))
    return cs.trend_test(data, adjust="closed", **LARGE)


@limit("categories, for closed testing with resamples", 12)
def _(size):
    data = cs.from_group_table(RANDOM.integers(20, 90, (3, size)))
    return cs.trend_test(data, adjust="closed", **FEW)


@limit("categories, for their joint normal distribution", 100)
def _(size):
    data = cs.from_group_table(RANDOM.integers(20, 90, (3, size)))
    return cs.trend_test(data, adjust="westfall", **LARGE)


@limit("cells of fitted_table (as endpoints)", 10)
def _(size):
    return cs.generators.fitted_table(50, [[0.2] * size, [0.3] * size], rng=0)


@limit("cells of a study", 100_000)
def _(size):
    study = {"n": [10] * size, "design": DESIGN, "test": LARGE, "n_simulations": 10}
    only_started(lambda: cs.simulate(study, workers=1))


@limit("responses in each data set of a study", 20_000_000, 2)
def _(size):
    return cs.simulate({"n": size // 2, "design": DESIGN, "test": LARGE, "n_simulations": 1})


@limit("subjects in a simulated power (roughly)", 70_000, 60_000)
def _(size):
    margins = [0.2, 0.2 + 2.8 * (0.32 / size) ** 0.5]
    options = {"method": "simulation", "test_method": "asymptotic", "n_simulations": 50}
    return cs.paired_power(margins, power=0.8, rng=0, **options)


def trial(subjects, endpoints=1, **columns):
    """A row for each subject of two arms, and the names of its binary endpoints."""
    outcomes = {f"y{k}": RANDOM.integers(0, 2, subjects) for k in range(endpoints)}
    arm = np.where(np.arange(subjects) % 2, "Drug", "Placebo")
    return pd.DataFrame({"arm": arm, **outcomes, **columns}), list(outcomes)


def trial_with(role, columns, endpoints=1):
    """The responses of such a trial, with these further `columns` as `covariates` or `by`."""
    frame, outcomes = trial(
        len(columns[0]), endpoints, **{f"x{k}": x for k, x in enumerate(columns)}
    )
    named = [f"x{k}" for k in range(len(columns))]
    return cs.from_groups(frame, group="arm", outcomes=outcomes, **{role: named})


def sites(subjects, count):
    return [f"site {k}" for k in RANDOM.permutation(subjects) % count]


def reported(result):
    result.save("report.html")
    return result


@limit("covariates", 100)
def _(size):
    return cs.groups_test(trial_with("covariates", RANDOM.normal(size=(size, 2_000)), 5), **FEW)


@limit("covariates: categories of one", 200)
def _(size):
    return cs.groups_test(trial_with("covariates", [sites(4_000, size)], 5), **FEW)


@limit("covariates: numbers and categories of all", 500)
def _(size):
    columns = [sites(5_000, count) for count in (200, 200, size - 397)]  # each less its first
    return cs.groups_test(trial_with("covariates", columns, 5), **FEW)


@ten_times("subjects, with 20 endpoints and 30 covariates", 500)
def _(size):
    return reported(cs.groups_test(trial_with("covariates", RANDOM.normal(size=(30, size)), 20)))


@limit("subgroups: columns", 50)
def _(size):
    return cs.groups_test(trial_with("by", [sites(2_000, 3) for _ in range(size)]), **LARGE)


@limit("subgroups: in one column", 100)
def _(size):
    return cs.groups_test(trial_with("by", [sites(4_000, size)]), **LARGE)


@limit("subgroups: times endpoints", 200_000, 200)
def _(size):
    columns = [sites(2_000, 100), sites(2_000, 100)]
    return cs.groups_test(trial_with("by", columns, size // 200), **LARGE)


@ten_times("subgroups, of 5,000 subjects with 10 endpoints", 15)
def _(size):
    return reported(
        cs.groups_test(trial_with("by", [sites(5_000, 5) for _ in range(size // 5)], 10))
    )


def tipping(missing_first, missing_second, strata=1, **options):
    subjects = 10 * (missing_first + missing_second)
    frame, _ = trial(subjects, site=sites(subjects, strata))
    gaps = np.r_[2 * np.arange(missing_first), 2 * np.arange(missing_second) + 1]
    frame["y0"] = frame["y0"].mask(frame.index.isin(gaps))
    data = cs.from_groups(frame, group="arm", outcomes="y0", strata="site" if strata > 1 else None)
    return cs.groups_test(data, tipping_point=True, **options)


@limit("tipping point: cells", 250_000, 500)
def _(size):
    return reported(tipping(499, size // 500 - 1, **LARGE))


@limit("tipping point: cells times strata", 10_000_000, 40_000)
def _(size):
    return tipping(199, 199, size // 40_000, **LARGE)


@ten_times("missing responses in each arm, for a tipping point in 4 strata", 20)
def _(size):
    return reported(tipping(size, size, 4))


def listing(subjects, terms, last_day=365):
    """Five events for each subject of three arms, and a roster with a different follow-up each."""
    follow_up = np.linspace(last_day / 10, last_day, subjects).round(2)
    arm = np.array(["Placebo", "Low", "High"])[np.arange(subjects) % 3]
    roster = pd.DataFrame({"id": np.arange(subjects), "arm": arm, "days": follow_up})
    who = RANDOM.integers(0, subjects, 5 * subjects)
    term = np.r_[np.arange(terms), (terms ** RANDOM.random(len(who) - terms)).astype(int) - 1]
    onset = np.ceil(follow_up[who] * RANDOM.uniform(0.01, 0.9, len(who)))
    events = pd.DataFrame({"id": who, "term": [f"term {k}" for k in term], "day": onset})
    roles = {"subject": "id", "group": "arm", "follow_up": "days", "onset": "day"}
    return cs.from_events(events, roster=roster, endpoint="term", **roles)


@limit("days: the last of follow-up", 10**9)
def _(size):
    return reported(cs.groups_test(listing(300, 20, size), at_day=size // 2, **LARGE))


@limit("days: subjects times terms", 50_000_000, 2_000)
def _(size):
    return cs.groups_test(listing(size // 2_000, 2_000), **LARGE)


@ten_times("subjects, with days at risk for 1,000 terms", 250)
def _(size):
    return reported(cs.groups_test(listing(size, 1_000), at_day=180))


def plan(analyses, defaults="", comment=""):
    frame, outcomes = trial(300, analyses)
    frame.to_csv("trial.csv", index=False)
    head = f'[defaults]\ntest = "groups"\nfile = "trial.csv"\ngroup = "arm"\n{defaults}\n'
    entries = "".join(f'[[analysis]]\noutcomes = "{name}"\n' for name in outcomes)
    Path("plan.toml").write_text(comment + head + entries)
    return "plan.toml"


@limit("plan: analyses", 1_000)
def _(size):
    return cs.run(plan(size, 'method = "asymptotic"'))


@limit("plan: bytes", 2**24)
def _(size):
    return cs.run(plan(1, comment="#" * (size - Path(plan(1)).stat().st_size - 1) + "\n"))


@limit("plan: footnotes", 20)
def _(size):
    return cs.run(plan(1, f"footnote = {json.dumps([f'Note {k}.' for k in range(size)])}"))


@ten_times("analyses in a plan", 8)
def _(size):
    return reported(cs.run(plan(size)))


def read(columns, rows, cell=b"1"):
    with open("data.csv", "wb") as file:
        file.write(",".join(f"c{k}" for k in range(columns)).encode() + b"\n")
        line = b",".join([cell] * columns) + b"\n"
        for start in range(0, rows, 1_000):
            file.write(line * min(1_000, rows - start))
    return cs.read("data.csv").shape


@limit("file: columns", 20_000)
def _(size):
    return read(size, 20)


@limit("file: rows", 20_000_000)
def _(size):
    return read(2, size - 1)


@limit("file: cells", 250_000_000, 50)
def _(size):
    return read(50, size // 50 - 1)


@limit("file: bytes", 10**9, 1_000)
def _(size):
    return read(10, size // 1_000 - 1, b"x" * 99)


@limit("file: bytes in a row", 9_999_990, 20)
def _(size):
    return read(2, 3, b"x" * (size // 2 - 1))


def with_new_keys(records):
    lines = (json.dumps({f"key {k}": 1}) for k in range(records))
    Path("data.jsonl").write_text("\n".join(lines))
    return cs.read("data.jsonl").shape


@limit("file: JSON records with a new key each", 5_000)
def _(size):
    return with_new_keys(size)


@limit("file: JSON records with a new key each, and far more", 100, 100_000)
def _(size):
    return with_new_keys(size)


@limit("file: cells of a sheet", 25_000_000, 1_000)
def _(size):
    import xlsxwriter

    with xlsxwriter.Workbook("data.xlsx") as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([["a", "b"], [1, 0], [0, 1]]):
            sheet.write_row(row, 0, cells)
        sheet.write(size // 1_000 - 1, 999, 1)
    return cs.read("data.xlsx").shape


def attempt(name, size):
    """In the child process: run one size, and print its result as a user would."""
    resource.setrlimit(resource.RLIMIT_AS, (GIGABYTES * 2**30,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS + 1))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    try:
        str(CASES[name][0](size))
    except Started:
        print("started")
    except cs.InputError as error:
        print(error)
        sys.exit(REFUSED)


def outcome(name, size, wanted):
    """Whether one size ended as `wanted`, and a line that says how."""
    command = [sys.executable, Path(__file__).resolve(), "--attempt", name, str(size)]
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        child = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        _, status, used = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        said = log.read().strip().rpartition("\n")[2][:90]
    if child.returncode == -signal.SIGXCPU:
        said = "out of time"
    right = child.returncode == wanted
    cost = f"{used.ru_utime + used.ru_stime:5.1f} s {used.ru_maxrss / 2**20:4.1f} GB"
    return right, f"  {'ok   ' if right else 'WRONG'} {size:>17,} {cost}  {said}"


def main(words):
    wrong = 0
    for name, (_, statuses) in CASES.items():
        if not words or any(word in name for word in words):
            print(name)
            for size, wanted in statuses.items():
                right, line = outcome(name, size, wanted)
                wrong += not right
                print(line, flush=True)
    return 1 if wrong else 0


if __name__ == "__main__":
    if sys.argv[1:2] == ["--attempt"]:
        attempt(sys.argv[2], int(sys.argv[3]))
    else:
        sys.exit(main(sys.argv[1:]))
