"""A visit's choices through wrong turns and quick clicks, without a browser or a worker."""

import asyncio
import contextlib
from pathlib import Path

import pytest

from catshift.app import actions, jobs, screen, visit
from catshift.workflow.sources import Files

DATA = Path(__file__).resolve().parents[2] / "examples/data"
TRIAL = b"arm,cured\n" + b"A,yes\n" * 7 + b"A,no\n" * 2 + b"B,yes\n" * 2 + b"B,no\n" * 7


class InThisProcess:
    """In the place of a worker. A job takes one turn of the loop, and keeps no frame."""

    def __init__(self, folder):
        self.folder, self.stopped = folder, False

    async def do(self, job, advance=None):
        await asyncio.sleep(0)
        jobs._files, jobs._described = Files(), {}
        with contextlib.chdir(self.folder):
            return b"" if job.func is jobs.report else job()

    def stop(self):
        self.stopped = True


class User:
    def __init__(self, runner, folder):
        self.run, self.visit = runner.run, visit.Visit(folder, lambda: None)

    def click(self, *clicks):
        """All of them before any work is done, and then wait for it."""

        async def clicking():
            for click in clicks:
                actions.apply(actions.Action(**click), self.visit)
            while self.visit.is_looking or self.visit.is_running:
                await asyncio.sleep(0)

        self.run(clicking())

    def upload(self, name, data=None):
        async def content():
            yield data or (DATA / name).read_bytes()

        self.run(self.visit.receive(name, 1, content()))
        self.click({"do": "arrived"})


@pytest.fixture
def user(tmp_path, monkeypatch):
    monkeypatch.setattr(visit, "Worker", InThisProcess)
    for name in ("_files", "_described"):
        monkeypatch.setattr(jobs, name, getattr(jobs, name))
    with asyncio.Runner() as runner:
        yield User(runner, tmp_path)


def test_a_reading_that_was_picked_outlasts_a_new_reading_of_the_files(user):
    user.upload("questionnaire.csv")
    assert user.visit.draft.choices["scale"] == "ordinal"
    user.click({"do": "take", "place": 1})
    picked = user.visit.draft.choices
    assert "scale" not in picked
    user.upload("questionnaire.csv")
    assert user.visit.draft.choices == picked
    user.click({"do": "read", "name": "encoding", "value": "utf-8"})
    assert user.visit.draft.choices == {**picked, "encoding": "utf-8"}

    user.click({"do": "discard", "name": "questionnaire.csv"})
    user.upload("questionnaire.csv")
    assert user.visit.draft.choices["scale"] == "ordinal"


def test_running_again_on_a_new_file_runs_the_same_analysis(user):
    user.upload("trial.csv", TRIAL)
    user.click({"do": "run"})
    first = user.visit.finished
    doses = TRIAL.replace(b"A,", b"10 mg,").replace(b"B,", b"20 mg,") + b"40 mg,no\n" * 9
    user.upload("trial.csv", doses)
    assert user.visit.is_stale and user.visit.readings[0].draft.choices["test"] == "trend"
    assert user.visit.draft.choices == first.draft.choices


def test_a_run_of_earlier_choices_gives_way(user):
    user.upload("trial.csv", TRIAL)

    async def start():
        user.visit.run()
        await asyncio.sleep(0)

    user.run(start())
    assert user.visit.is_running
    user.click({"do": "go", "value": "study"}, {"do": "swap", "name": "groups"}, {"do": "run"})
    assert (user.visit.screen, user.visit.notices) == ("result", [])
    assert user.visit.finished.draft.choices["groups"] == ["B", "A"] and not user.visit.is_stale


def test_the_order_of_levels_follows_quick_clicks_and_those_beside_an_error(user):
    user.upload("questionnaire.csv")
    a, b, c, d, e = user.visit.outcome_sets()[0].levels
    user.click(*({"do": "swap-levels", "name": "confident", "place": k} for k in (0, 1)))
    assert user.visit.sight.preview.levels["fair"] == (b, c, a, d, e)
    user.click({"do": "set", "name": "confidence", "value": "high"})
    user.click({"do": "reverse-levels", "name": "confident"})
    assert user.visit.sight.error and user.visit.outcome_sets()[0].levels == (e, d, a, c, b)


def test_an_error_stands_beside_the_field_that_is_lacking(user):
    user.upload("questionnaire.csv")
    user.click({"do": "set", "name": "test", "value": "groups"})
    assert screen.fault_of(user.visit, user.visit.form.fields()).field == "group"


def test_the_readings_beside_a_plan_read_the_files_as_it_does(user):
    plan = '[[analysis]]\ntest = "groups"\nfile = "trial.csv"\ngroup = "arm"\nskip_rows = [2, 3]'
    user.upload("plan.toml", plan.encode())
    user.upload("trial.csv", TRIAL)
    assert user.visit.sight.preview.n == 16
    user.click({"do": "take", "place": 1})
    assert user.visit.draft is user.visit.readings[0].draft and user.visit.sight.preview.n == 16


def test_a_plan_that_was_edited_is_checked_whole_before_it_runs(user):
    entry = '[[analysis]]\ntest = "groups"\nfile = "trial.csv"\ngroup = "arm"\n'
    user.upload("plan.toml", 2 * entry.encode())
    user.upload("trial.csv", TRIAL)
    user.click({"do": "show", "value": "1"}, {"do": "set", "name": "min_percent", "value": "500"})
    user.click({"do": "show", "value": "0"}, {"do": "run"})
    assert user.visit.finished is None and user.visit.draft.place == 1
    assert "from 0 to 100" in user.visit.sight.error


def test_a_filter_that_is_being_written_outlasts_a_change_in_another(user):
    user.upload("trial.csv", TRIAL)
    user.click({"do": "filter", "value": "arm"}, {"do": "filter-add", "value": "A"})
    user.click({"do": "filter", "value": "cured"}, {"do": "filter-add", "value": "B"})
    assert [rule.values for rule in user.visit.filters()] == [("A", "B"), ()]
    user.click({"do": "unfilter", "place": 1})
    assert len(user.visit.filters()) == 1
