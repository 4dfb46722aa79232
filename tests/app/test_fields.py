"""The page's fields, its edits and its words, without a browser."""

import importlib.util
import shutil
import socket
from pathlib import Path

import pytest

import catshift as cs
from catshift.app import beside, drafts, edits, jobs, outcomes, words
from catshift.app.drafts import Draft
from catshift.app.fields import StudyForm
from catshift.messages import analysis, option
from catshift.workflow.analysis import OPTIONS, analysis_of
from catshift.workflow.declaring import TESTS
from catshift.workflow.plans.reading import read_plan

ROOT = Path(__file__).resolve().parents[2]
DATA, CASES = ROOT / "examples/data", ROOT / "tests/cases"


class Study:
    """The choices on some files, changed as the page changes them."""

    def __init__(self, names):
        self.names = names
        self.offers = jobs.offers(names, {})[0]
        self.draft = self.offers[0].draft

    @property
    def form(self):
        return StudyForm(self.draft.choices, jobs.sight(self.names, self.draft.choices), self.names)

    def edit(self, how, *arguments):
        self.draft = self.draft.choosing(how(self.form, *arguments))
        return self.draft.choices

    def set_for(self, chosen, name, value):
        value = outcomes.set_for(chosen, name, value, self.draft.choices, self.form.sight.preview)
        self.draft = self.draft.choosing({name: value})
        assert self.form.sight.error is None
        return value


@pytest.fixture
def study(tmp_path, monkeypatch):
    def of(*paths):
        monkeypatch.chdir(tmp_path)
        return Study([Path(shutil.copy(path, tmp_path)).name for path in paths])

    return of


@pytest.mark.parametrize(
    "paths",
    [
        [DATA / "questionnaire.csv"],
        [DATA / "visits.csv"],
        [DATA / "classifiers.csv"],
        [DATA / "events.csv", DATA / "exposure.csv"],
        [CASES / "ungraded/events.csv", CASES / "ungraded/roster.csv"],
        [CASES / "totals/total-stratum.csv"],
        [CASES / "pre-post.xlsx"],
        [cs.datasets.path("midtown")],
        [cs.datasets.path("fluvoxamine")],
    ],
    ids=lambda paths: paths[0].name,
)
def test_what_is_shown_before_the_test_is_what_the_test_then_has(paths, study):
    for offer in study(*paths).offers[:2]:
        quick = {**offer.draft.choices, "method": "asymptotic", "adjust": "none"}
        result, preview = cs.run(analysis_of(quick)), offer.preview
        assert preview.n == result.n and preview.account.equals(result.account)
        assert beside.account(preview).rows and beside.counts(preview).rows
        if quick["test"] != "incomplete":
            assert preview.margins["count"].tolist() == result.margins["count"].tolist()


def test_so_too_where_an_organ_was_not_examined_in_everyone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"{k},{x},{'cyst' if k % 3 else 'normal'}" for k in range(8) for x in ("liver", "lung")]
    Path("found.csv").write_text("\n".join(["id,organ,finding", *rows[1:]]))
    Path("all.csv").write_text("\n".join(["id,arm", *(f"{k},{'AB'[k % 2]}" for k in range(8))]))
    choices = {"test": "groups", "file": "found.csv", "roster": "all.csv", "subject": "id"}
    choices |= {"group": "arm", "endpoint": "organ,finding", "examined": "organ"}
    preview = jobs.sight(["all.csv", "found.csv"], choices).preview
    assert set(preview.margins["n"]) == {3, 4} and preview.n == cs.run(analysis_of(choices)).n == 8


def test_those_who_are_left_out_are_told_by_group(tmp_path, study):
    rows = ["A,yes"] * 6 + ["A,no"] * 4 + ["B,no"] * 5 + ["B,yes"] + ["B,"] * 4
    (tmp_path / "in").mkdir()
    (tmp_path / "in/gaps.csv").write_text("\n".join(["arm,cured", *rows]))
    preview = study(tmp_path / "in/gaps.csv").form.sight.preview
    assert beside.account(preview).rows == [
        ["Subjects read", "10", "10", "20"],
        ["Left out: subjects with a missing response", "0", "4", "4"],
        ["Subjects analysed", "10", "6", "16"],
    ]
    assert beside.counts(preview).rows == [["cured: yes", "6 (60%)", "1 (17%)"]]
    assert "4 of 10 in 'B'" in preview.warnings[0]


@pytest.mark.parametrize("folder", ["row-counter", "correct-as-C", "timestamp-order"])
def test_the_earlier_file_comes_first_whatever_the_alphabet_says(folder, study):
    files = study(*(CASES / folder).iterdir()).draft.choices["file"]
    assert files[0].startswith(("pre", "old", "samples_quiz_2025-10-13"))


def test_the_names_of_the_files_go_with_them_when_they_are_swapped(study):
    survey = study(CASES / "pre.csv", CASES / "post.csv")
    survey.edit(edits.typed, "conditions", "before,after")
    choices = survey.edit(edits.swapped, "file", 0)
    assert (choices["file"], choices["conditions"]) == (
        ["post.csv", "pre.csv"],
        ["after", "before"],
    )
    assert survey.form.field("conditions").control == "text"


def test_sheets_are_put_in_order_as_files_are(study):
    book = study(CASES / "pre-post.xlsx")
    before = book.form.sight.preview.conditions
    book.edit(edits.swapped, "sheet", 0)
    assert book.form.sight.preview.conditions == before[::-1]


def test_a_column_that_gets_a_role_is_no_outcome_and_a_new_group_has_new_values(study):
    trial = study(DATA / "visits.csv")
    choices = {
        "test": "groups",
        "file": "visits.csv",
        "group": "arm",
        "groups": ["New", "Standard"],
    }
    trial.draft = Draft.of({**choices, "outcomes": "relieved,Week 4", "event": {"relieved": "no"}})
    assert trial.edit(edits.typed, "group", "relieved") == {
        "test": "groups",
        "file": "visits.csv",
        "group": "relieved",
        "outcomes": "Week 4",
    }
    assert "arm" in trial.form.field("outcomes").offers


def test_so_too_where_the_outcomes_are_all_the_other_columns(study, tmp_path):
    (tmp_path / "in").mkdir()
    file = tmp_path / "in/trial.csv"
    file.write_text("arm,a,b\n" + "A,dead,1\nA,alive,2\nB,dead,2\nB,alive,1\n" * 3)
    trial, choices = study(file), {"test": "groups", "file": "trial.csv", "group": "arm"}
    trial.draft = Draft.of({**choices, "event": {"a": "alive", "b": "1"}})
    assert trial.edit(edits.typed, "group", "b")["event"] == {"a": "alive"}
    assert trial.form.sight.error is None


def test_no_control_is_offered_that_could_only_fail(study):
    ticks = study(CASES / "ticked-words.csv").form.field("outcomes")
    assert (ticks.items, ticks.default) == ([], "All 3")
    assert not study(DATA / "classifiers.csv").form.suits("event")


def test_levels_are_set_for_all_outcomes_or_for_one(study):
    survey = study(DATA / "questionnaire.csv")
    (every,) = outcomes.alike(survey.draft.choices, survey.form.sight.preview, apart=False)
    upward, downward = list(every.levels), list(reversed(every.levels))
    assert survey.set_for(["fair"], "levels", downward) == {"fair": downward}
    levels = survey.form.sight.preview.levels
    assert (list(levels["fair"]), list(levels["prepared"])) == (downward, upward)
    assert survey.set_for(every.outcomes, "levels", downward) == downward
    scales = survey.set_for(["fair"], "scale", None)
    assert scales == dict.fromkeys(set(every.outcomes) - {"fair"}, "ordinal")
    assert "fair" not in survey.edit(edits.removed, "outcomes", "fair")["outcomes"]


def test_grades_are_ordered_above_no_event(study):
    safety = study(DATA / "adae.csv", DATA / "adsl.csv")
    safety.edit(edits.typed, "value", "AESEV")
    (every,) = outcomes.alike(safety.draft.choices, safety.form.sight.preview, apart=True)
    safety.set_for(every.outcomes, "levels", edits.swap(every.levels, 0))
    assert safety.form.sight.preview.levels["Nausea"] == ("none", "MODERATE", "MILD", "SEVERE")


def test_only_what_suits_the_design_has_a_field_and_every_option_has_one_somewhere(study):
    shown = {field.name for field in study(DATA / "questionnaire.csv").form.fields()}
    assert {"wide", "hypothesis"} <= shown and not {"group_scores", "examined", "period"} & shown
    forms = [StudyForm({"test": test}, jobs.Sight(), []) for test in TESTS]
    assert {field.name for form in forms for field in form.fields()} == set(OPTIONS)


def test_an_option_without_words_of_its_own_has_its_declarations(monkeypatch):
    monkeypatch.delitem(words.WORDS, "min_subjects")
    field = StudyForm({"min_subjects": 3}, jobs.Sight(), []).field("min_subjects")
    assert (field.label, field.text, field.place) == ("Min subjects", "3", "roles")
    assert field.hint.startswith("With “List of all subjects”, show and test only")


def test_an_error_names_fields_and_leaves_the_users_text_alone():
    error = cs.InputError(
        f"'pass ' is no level. Pass {option('scale', 'ordinal')}, or use {analysis('groups')}, "
        f"and pass it as {option('count')}. {option('inspect')} suggests a command."
    )
    assert words.in_words(error.message) == (
        "'pass ' is no level. Set “Scale: ordered steps”, or use “Question: Do the groups "
        "differ?”, and set it as “Frequency”."
    )


def test_an_error_names_a_question_as_the_page_does():
    with pytest.raises(cs.InputError) as refusal:
        cs.Analysis(test="incomplete", file="a.csv", scale="ordinal")
    assert words.in_words(refusal.value.message).startswith(
        "“Scale” does not apply to the question “Did pairs with drop-outs change?”"
    )


def test_a_plan_of_several_loses_nothing_on_the_page(study, tmp_path):
    plan = """title = "Safety"
        [defaults]
        file = 'C:\\study\\adae.csv'
        roster = "../data/adsl.csv"
        subject = "USUBJID"
        group = "TRT01A"
        endpoint = "AEDECOD"
        method = "asymptotic"
        where = {SAFFL = true}
        [[analysis]]
        test = "groups"
        where = "AESEV!=MILD"
        confidence = 0.9
        [[analysis]]
        test = "trend"
        group_scores = {Placebo = 0, "Low dose" = 1, "High dose" = 4}"""
    safety = study(DATA / "adae.csv", DATA / "adsl.csv")
    safety.draft = drafts.opened(plan, "plan.toml")
    assert [str(rule) for rule in edits.filters_of(safety.form)] == ["SAFFL=True", "AESEV!=MILD"]
    (tmp_path / "again.toml").write_text(safety.draft.to_toml())
    local = plan.replace("C:\\study\\", "").replace("../data/", "")
    (tmp_path / "first.toml").write_text(local)
    assert read_plan("again.toml").analyses == read_plan("first.toml").analyses
    ours, theirs = jobs.result(safety.names, safety.draft), cs.run("first.toml")
    assert ours.title == "Safety" and len(ours) == 2 and ours.to_frame().equals(theirs.to_frame())


def test_adam_events_are_offered_as_the_safety_plan_that_inspect_writes(study, run):
    draft = study(DATA / "adae.csv", DATA / "adsl.csv").offers[-1].draft
    assert run("inspect", "adae.csv", "--save-plan", "written.toml")[0] == 0
    Path("page.toml").write_text(draft.to_toml())
    assert read_plan("page.toml").analyses == read_plan("written.toml").analyses

    arms = {"groups": ["Placebo", "High dose"]}
    assert sum("groups" in one for one in draft.choosing(arms).analyses) == 1
    assert sum("groups" in one for one in draft.choosing_for_all(arms).analyses) > 3
    retitled = draft.choosing_for_all({"title": "Mine"}).analyses
    assert [one["title"] for one in retitled].count("Mine") == 1


def test_a_plan_with_two_files_of_one_name_is_refused():
    plan = '[[analysis]]\ntest = "paired"\nsubject = "id"\nfile = ["old/a.csv", "new/a.csv"]'
    with pytest.raises(cs.InputError, match="knows a file by its name alone"):
        drafts.opened(plan, "plan.toml")


def test_the_command_says_what_it_lacks(run, monkeypatch):
    pytest.importorskip("shiny")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, error = run("app", "--no-browser", "--port", taken.getsockname()[1])
    assert status == 2 and "Leave out --port" in error
    assert "from 1 to 65535" in run("app", "--port", 70_000)[2]
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert run("app") == (
        2,
        "",
        "catshift: The page needs Shiny for Python. In a clone of catshift, run: pip install "
        '".[app]"\n',
    )
