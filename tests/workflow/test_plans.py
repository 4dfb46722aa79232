"""Plan files: checked whole, run as one, and added to without loss."""

import json
import shutil
from pathlib import Path

import pytest

import catshift as cs
from catshift.workflow import loading, running, sources
from catshift.workflow.analysis import changed
from catshift.workflow.plans.reading import read_plan

ROOT = Path(__file__).parents[2]
PLAN = (ROOT / "tests" / "reference" / "plan-1.toml").read_text(encoding="utf-8")
EVENTS = "groups study/adae.csv --roster study/adsl.csv --subject USUBJID --group TRT01A"
QUICK = "--endpoint AEDECOD --method asymptotic"


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    """The plan and its files, in a folder that is not the working one."""
    monkeypatch.chdir(tmp_path)
    Path("study").mkdir()
    for name in ("adae.csv", "adsl.csv"):
        shutil.copy(ROOT / "examples" / "data" / name, "study")
    return plan()


def plan(old="", new="", more=""):
    assert old in PLAN
    Path("study/plan.toml").write_text(PLAN.replace(old, new, 1) + more, encoding="utf-8")
    return Path("study/plan.toml")


def test_a_plan_of_version_1_gives_what_its_commands_give(study, run_json):
    results = cs.run(study)
    assert list(results) == ["events", "worst grade", "site"] and not results.failures
    command = f"{EVENTS} {QUICK} --families AEBODSYS --where SAFFL=Y --where TRTEMFL=Y"
    assert results["events"].to_dict()["details"] == run_json(*command.split())["details"]
    assert results["worst grade"].about.options["scale"] == "ordinal"
    assert list(results["site"].details["term"]) == ["SITEID"]
    printed = run_json("run", study)
    assert printed["analyses"] == results.to_dict()["analyses"]
    assert printed["title"] == "Study 12: safety"


def test_each_file_is_read_once(study, monkeypatch):
    read, names = sources.read, []
    monkeypatch.setattr(sources, "read", lambda file: names.append(Path(file).name) or read(file))
    assert len(cs.run(study)) == 3 and sorted(names) == ["adae.csv", "adsl.csv"]


def test_analyses_of_the_same_data_share_them_and_no_others_do(study):
    events, files = read_plan(study).analyses["events"], sources.Files()
    data = loading.load(events, files)
    assert loading.load(changed(events, confidence=0.9, title="Again"), files) is data
    assert loading.load(events, files.first_rows(10**6)) is data
    for other in ({"where": "SEX=F"}, {"families": None}, {"na_values": "MILD"}):
        assert loading.load(changed(events, **other), files) is not data
    assert loading.load(events, files.first_rows(200)).codes.sum() < data.codes.sum()


def test_only_some(study, run, run_json):
    assert list(cs.run(study, only="site")) == ["site"]
    assert list(run_json("run", study, "--only", "site,events")["analyses"]) == ["events", "site"]
    status, out, err = run("run", study, "--only", "event")
    assert (status, out) == (2, "") and "Did you mean 'events'?" in err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("value =", "valeu =", "'worst grade': There is no option 'valeu'. Did you mean 'value'?"),
        ("scale =", "--scale =", "Did you mean 'scale'?"),
        ('"ordinal"', '"ordnal"', "'worst grade': `scale` cannot be 'ordnal'"),
        ("scale =", 'adjust = "minp"\nscale =', 'adjust = "minp" needs resamples'),
        ("scale =", "confidence = 95\nscale =", "between 0 and 1"),
        ("scale =", 'output = "a.html"\nscale =', "only the command"),
        ("scale =", 'wide = "a,b"\nscale =', "`wide` cannot be used"),
        ("scale =", 'group_scores = "1,2"\nscale =', "does not apply to 'groups'"),
        ('file = "adsl.csv"', "", "'site': An analysis needs `file`"),
        ('name = "site"', 'name = "events"', "Two analyses are named 'events'"),
        ('["roster"', '["rooster"', "Did you mean 'roster'?"),
        ("subject =", "subjet =", "In [defaults]: There is no option 'subjet'"),
        ("subject =", 'hypothesis = "joint"\nsubject =', "applies to none of the analyses"),
        ("[defaults]", "[default]", "Did you mean 'defaults'?"),
        ("title =", 'group = "x"\ntitle =', "Put it under [defaults]"),
        ("version = 1", "version = 2", "Upgrade catshift"),
        ("version = 1", "version = ", "not valid TOML"),
    ],
)
def test_a_plan_is_checked_whole_before_a_file_is_read(old, new, message, run, monkeypatch):
    monkeypatch.setattr(sources, "read", pytest.fail)
    status, out, err = run("run", plan(old, new), "--only", "events")
    assert (status, out) == (2, "") and message in err


def test_every_faulty_analysis_is_named():
    with pytest.raises(cs.InputError, match=r"(?s)'events'.*'worst grade'.*'site'"):
        cs.run(plan('test = "groups"', 'test = "grups"'))


def test_a_default_passes_by_a_test_that_has_no_use_for_it():
    trend = '[[analysis]]\ntest = "trend"\nfile = "adae.csv"\nendpoint = "AEDECOD"\n'
    results = cs.run(
        plan("subject =", 'effect = "ratio"\nsubject =', trend), only=["events", "trend"]
    )
    assert results["events"].effect == "ratio" and "effect" not in results["trend"].about.options


def test_a_failure_loses_no_other_analysis_and_sets_the_status(run):
    file = plan('"AESEV"', '"AESEVV"')
    status, out, err = run("run", file, "--output", "all.json", "--output", "all.html")
    assert status == 2 and "1 of 3 analyses failed" in err and "Did you mean 'AESEV'" in err
    assert "AESEVV" in out and "AESEVV" in Path("all.html").read_text(encoding="utf-8")
    for results in (cs.load("all.json"), cs.run(file)):
        assert (list(results), list(results.failures)) == (["events", "site"], ["worst grade"])
    assert run("report", "all.json")[1] == out


def test_nor_does_a_fault_of_our_own(study, run, monkeypatch):
    test = running.TESTS["groups"]

    def faulty(data, **settings):
        return 1 / 0 if data.events else test(data, **settings)

    monkeypatch.setattr(running, "check", lambda analysis: None)
    monkeypatch.setitem(running.TESTS, "groups", faulty)
    status, out, _ = run("run", study, "--json")
    assert status == 1 and list(json.loads(out)["analyses"]) == ["site"]


def test_no_input_of_a_plan_is_overwritten(study, run):
    before = Path("study/adsl.csv").read_bytes()
    assert run("run", study, "--output", "study/adsl.csv")[:2] == (2, "")
    assert Path("study/adsl.csv").read_bytes() == before


@pytest.mark.parametrize("target", ["new.toml", "study/new.toml", "study/plan.toml"])
@pytest.mark.parametrize(
    "command",
    [
        f"{EVENTS} {QUICK} --where SAFFL=Y --where AESEV=MILD,MODERATE",
        f"{EVENTS} {QUICK} --where AESEV=MILD",
        "groups study/adsl.csv --group TRT01A --outcomes SITEID --n-resamples 99",
    ],
)
def test_a_saved_analysis_means_the_same_in_any_plan(command, target, run_json):
    result = run_json(*command.split(), "--save-plan", target, "--name", "mine")
    saved = cs.run(target, only="mine")["mine"].to_dict()
    assert [saved[x] for x in ("n", "method", "details")] == [
        result[x] for x in ("n", "method", "details")
    ]
    assert "--save-plan" not in result["about"]["command"]
    assert target != "study/plan.toml" or Path(target).read_text(encoding="utf-8").startswith(PLAN)


def test_saving_names_each_analysis_and_adds_none_twice(run):
    command = f"{EVENTS} {QUICK} --save-plan a.toml".split()
    for more in ([], [], ["--min-subjects", "3"], ["--workers", "1"]):
        assert run(*command, *more)[0] == 0
    assert list(cs.run("a.toml")) == ["groups", "groups-2"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--save-plan study/plan.toml --name site", "another analysis named 'site'"),
        ("--save-plan study/adsl.csv", "ends in .toml"),
        ("--save-plan absent/a.toml", "folder does not exist"),
        ("--save-plan study/plan.toml --value AESEVV", "no column 'AESEVV'"),
    ],
)
def test_a_refusal_leaves_the_plan_as_it_was(flags, message, study, run):
    status, out, err = run(*f"{EVENTS} {QUICK} {flags}".split())
    assert (status, out) == (2, "") and message in err
    assert study.read_text(encoding="utf-8") == PLAN


def test_inspect_saves_its_first_reading(run):
    file = shutil.copy(cs.datasets.path("antidepressant"), "study/trial.csv")
    assert run("inspect", file, "--save-plan", "first.toml")[0] == 0
    (result,) = cs.run("first.toml").values()
    assert result.pvalue == cs.run(cs.inspect(file).readings[0].analysis).pvalue
    Path("words.csv").write_text("a\nx\ny\n")
    assert run("inspect", "words.csv", "--save-plan", "none.toml")[0] == 2
    assert not Path("none.toml").exists()


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_plan_is_only_ever_added_to_however_it_ends(end, run):
    text = (PLAN + 'where = ["SAFFL=Y"] # no line end').replace("\n", end).encode()
    Path("study/plan.toml").write_bytes(text)
    assert run(*f"{EVENTS} {QUICK} --save-plan study/plan.toml".split())[0] == 0
    saved = Path("study/plan.toml").read_bytes()
    assert saved.startswith(text) and saved.count(b"\n") == saved.count(end.encode())
    assert list(cs.run("study/plan.toml")) == ["events", "worst grade", "site", "groups"]


def test_an_analysis_with_no_name_is_called_by_the_defaults_test():
    assert "groups" in cs.run(plan('name = "site"', ""), only="groups")


def test_nor_is_the_input_of_an_analysis_that_failed_or_was_not_run_overwritten():
    shutil.copy("study/adsl.csv", "study/other.csv")
    file = plan('file = "adsl.csv"', 'file = "other.csv"\ncount = "absent"')
    cs.run(file).save("all.json")
    for results in (cs.run(file), cs.run(file, only="events"), cs.load("all.json")):
        with pytest.raises(cs.InputError, match="is an input"):
            results.save("study/other.csv")
