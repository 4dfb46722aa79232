"""The command line: flags, output, exit statuses, the progress bar and Ctrl-C."""

import inspect
import json
import os
import select
import shlex
import signal
import subprocess
import sys

import pytest
from pytest import approx

import catshift as cs
from catshift.messages import flag
from release import record

FILE = str(cs.datasets.path("antidepressant"))
PAIRED = ["paired", FILE, "--subject", "subject", "--condition", "dose"]
CATSHIFT = [sys.executable, "-m", "catshift"]


@pytest.mark.parametrize(
    ("function", "command"),
    [
        (cs.paired_test, "paired"),
        (cs.groups_test, "groups"),
        (cs.trend_test, "trend"),
        (cs.clustered_test, "clustered"),
        (cs.incomplete_test, "incomplete"),
        (cs.common_shift, "common-shift"),
        (cs.paired_power, "power paired"),
        (cs.trend_power, "power trend"),
        (cs.read, "paired"),
    ],
)
def test_each_python_option_is_a_flag_of_the_same_name(function, command):
    options = set(inspect.signature(function).parameters) - {"data", "path", "pilot"}
    flags = {flag("seed" if name == "rng" else name) for name in options}
    assert flags <= set(record.flags(command))


def test_json_is_the_librarys_and_one_file_gives_one_report(run, run_json):
    assert run_json(*PAIRED)["pvalue"] == 686 / 2048
    assert run_json(*PAIRED, "--hypothesis", "joint")["pvalue"] == 592 / 2048
    sampled = [*PAIRED, "--method", "permutation"]
    assert run(*sampled, "--json") == run(*sampled, "--workers", "1", "--json")
    library = cs.paired_test(cs.datasets.antidepressant(), method="permutation", rng=5).to_dict()
    assert run_json(*sampled, "--seed", "5")["details"] == library["details"]


def test_lists_mappings_and_filters(run_json, tmp_path):
    path = tmp_path / "grades.csv"
    path.write_text(
        'site,a_1,a_2,b_1,b_2\n"x, y",lo,hi,u,v\n"x, y",>=6,hi,v,v\nz,hi,lo,u,u\n,lo,lo,v,u\n'
    )
    flags = "--wide 1,2 --levels a=lo,>=6,hi --event b=u --scale a=ordinal"
    flags += " --scores a=-1,0,5 --families a=f,b=g"
    result = run_json("paired", path, *flags.split(), "--where", 'SITE="x, y",')
    assert [row["estimate"] for row in result["details"]] == approx([11 / 3, 0])
    assert [row["term"] for row in result["families"]] == ["f", "g"]
    assert any("Kept 3 of 4 rows" in note for note in result["notes"])


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (",no,yes\nno,30,10\nyes,2,8\n", ""),
        ("before,yes,no\nno,10,30\nyes,8,2\n", ""),
        (",0,1\n0,30,10\n1,2,8\n", ""),
        (",no,yes,Total\nno,30,10,40\nyes,2,8,10\nTotal,32,18,50\n", ""),
        ("no,yes\n30,10\n2,8\n", ""),
        ("30,10\n2,8\n", "--header-row 0"),
    ],
)
def test_square_tables(run_json, tmp_path, text, flags):
    (tmp_path / "t.csv").write_text(text)
    result = run_json("paired", tmp_path / "t.csv", "--table", *flags.split())
    assert (result["statistic"], result["estimate"]) == approx((16 / 3, 8 / 50))


def test_table_of_dose_groups(run_json, tmp_path):
    (tmp_path / "t.csv").write_text("dose,no,yes\n10,35,5\n20,29,6\n40,28,10\n80,27,12\n")
    assert run_json("trend", tmp_path / "t.csv", "--table")["statistic"] == approx(2.060349**2)


def test_the_other_commands(run_json):
    fluvoxamine = [
        cs.datasets.path("fluvoxamine"),
        "--wide",
        "first,last",
        "--group",
        "outcome",
        "--count",
        "count",
    ]
    assert run_json("incomplete", *fluvoxamine, "--statistic", "likelihood-ratio")[
        "statistic"
    ] == approx(43.78498)
    assert run_json("common-shift", *PAIRED[1:], "--estimator", "gee")["estimate"] == approx(
        0.013012, abs=1e-6
    )
    assert run_json("example", "midtown")["statistic"] == approx(40.690660)
    assert any("same 315 patients" in note for note in run_json("example", "fluvoxamine")["notes"])
    trend = "power trend --start .1,.2,.3,.4 --end .4,.3,.2,.1 --allocation 3,2,1,2,3 --power 0.8"
    assert run_json(*trend.split())["n"] == approx(85.662997)
    paired = "power paired --margins a=.1,b=.5:.3:.2 --margins a=.2,b=.4:.3:.3 --within .5 --n 90"
    margins = [[0.1, [0.5, 0.3, 0.2]], [0.2, [0.4, 0.3, 0.3]]]
    assert run_json(*paired.split())["power"] == cs.paired_power(margins, within=0.5, n=90).power
    pilot = cs.paired_power(pilot=cs.datasets.antidepressant(), power=0.9)
    assert run_json("power", *PAIRED, "--power", "0.9")["n"] == pilot.n


@pytest.mark.parametrize("name", ["antidepressant", "midtown", "fluvoxamine"])
def test_inspect_suggests_the_examples_own_analysis(run, run_json, name):
    status, out, _ = run("inspect", cs.datasets.path(name))
    suggested = run_json(*shlex.split(out.splitlines()[-1])[1:])
    assert status == 0 and suggested["statistic"] == run_json("example", name)["statistic"]


def test_output_saves_and_never_overwrites_the_input(run, tmp_path):
    data = tmp_path / "data.csv"
    data.write_text(run("example", "antidepressant", "--data")[1])
    command, before = ["paired", data, *PAIRED[2:]], data.read_bytes()
    status, out, err = run(
        *command, "--json", "--output", tmp_path / "r.json", "--output", tmp_path / "r.html"
    )
    assert status == 0 and json.loads(out) == json.loads((tmp_path / "r.json").read_text())
    assert "--subject subject" in (tmp_path / "r.html").read_text() and "Saved" in err
    assert run(*command, "--output", data)[:2] == (2, "") and data.read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["pairde"], "paired"),
        (["paired"], "FILE"),
        (["paired", "absent.csv", "--table"], "absent.csv"),
        (["paired", FILE], "--subject and --condition"),
        ([*PAIRED, "--statistc", "wald"], "--statistic"),
        ([*PAIRED, "--statistic", "wlad"], "Did you mean 'wald'"),
        ([*PAIRED, "--n-resamples", "many"], "--n-resamples"),
        ([*PAIRED, "--n-resamples", "99999999999"], "limit"),
        ([*PAIRED, "--confidence", "95"], "between 0 and 1"),
        ([*PAIRED, "--where", "dose"], "COLUMN=VALUE"),
        ([*PAIRED, "--where", "dose=mid"], "'high', 'low'"),
        ([*PAIRED, "--where", "dose=low"], "two or more conditions"),
        ([*PAIRED, "--wide", "low,high"], "cannot be used"),
        ([*PAIRED, "--min-subjects", "3"], "cannot be used"),
        ([*PAIRED, "--scale", "ordinal", "--scores", "a,b"], "--scores needs numbers"),
        ([*PAIRED, "--output", "report.doc"], ".docx"),
        (["groups", *PAIRED[1:]], "pass --group"),
        (["clustered", *PAIRED[1:]], "--cluster"),
        (["example", "antidepresant"], "Did you mean"),
        (["power", "trend", "--probabilities", "0.1,1.2", "--n", "50"], "1.2"),
        (["simulate", FILE], "not valid TOML"),
    ],
)
def test_bad_input_is_status_2_with_its_cause(run, arguments, message):
    status, out, err = run(*arguments)
    assert (status, out) == (2, "") and message in err


def test_users_text_cannot_steer_the_terminal(run, tmp_path):
    (tmp_path / "t.csv").write_text("[red]a\x1b[2J_1,[red]a\x1b[2J_2\n0,1\n1,1\n")
    for command in (["paired", "--wide", "1,2"], ["inspect"], ["paired", "--wide", "8,9"]):
        _, out, err = run(command[0], tmp_path / "t.csv", *command[1:])
        assert "[red]a" in out + err and "\x1b" not in out + err


def test_standard_input_and_a_small_exact_test_that_loads_no_compiler():
    script = "import sys; from catshift.cli import main; main(sys.argv[1:])"
    script += "; print({'numba', 'matplotlib'} & set(sys.modules))"
    with open(FILE) as file:
        done = subprocess.run(
            [sys.executable, "-c", script, "paired", "-", *PAIRED[2:]],
            stdin=file,
            capture_output=True,
            text=True,
            check=True,
        )
    assert "0.3350" in done.stdout and done.stdout.endswith("set()\n") and not done.stderr


def test_first_compilation_is_announced_once(tmp_path):
    command = [*CATSHIFT, *PAIRED, "--method", "permutation", "--json"]
    settings = {
        "capture_output": True,
        "text": True,
        "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
    }
    first, second = (subprocess.run(command, check=True, **settings) for _ in range(2))
    assert first.stderr.count("compiling") == 1 and not second.stderr
    assert json.loads(first.stdout) == json.loads(second.stdout)


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_long_run_shows_progress_at_a_terminal_and_stops_cleanly():
    terminal, stderr = os.openpty()
    process = subprocess.Popen(
        [*CATSHIFT, *PAIRED, "--method", "bootstrap", "--n-resamples", "1000000000"],
        stdout=subprocess.PIPE,
        stderr=stderr,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )

    def read_until(marker, seen=b""):
        while marker not in seen:
            assert select.select([terminal], [], [], 120)[0], seen
            seen += os.read(terminal, 4096)
        return seen

    try:
        read_until(b"Working")
        process.send_signal(signal.SIGINT)
        assert b"Traceback" not in read_until(b"Interrupted")
        assert (process.communicate(timeout=60)[0], process.returncode) == (b"", 130)
    finally:
        process.kill()
        os.close(terminal)
        os.close(stderr)
