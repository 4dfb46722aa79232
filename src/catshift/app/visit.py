"""One visit: its files, its choices, the work that is under way, and the last result."""

import asyncio
from collections.abc import AsyncIterable, AsyncIterator, Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Literal

from catshift.app import drafts, edits, jobs, outcomes
from catshift.app.drafts import Draft
from catshift.app.fields import StudyForm
from catshift.app.jobs import Offer, Sight
from catshift.app.uploads import Uploads
from catshift.app.workers import Worker
from catshift.data.rules import Rule
from catshift.datasets import path as path_of_example
from catshift.errors import Explained, InputError, listing
from catshift.files import toml
from catshift.messages import Message, option
from catshift.results.collection import Results
from catshift.results.result import Result
from catshift.workflow import running
from catshift.workflow.forms import Value
from catshift.workflow.preview import Preview

Screen = Literal["files", "study", "result"]

_OWN_READING = "I will describe it myself"


@dataclass(frozen=True)
class Finished:
    """A result, with the choices and the files that gave it."""

    result: Result | Results
    draft: Draft
    versions: Mapping[str, str | None]
    number: int
    files: dict[str, bytes] = field(default_factory=dict)  # the downloads made so far


def _is_plan(name: str) -> bool:
    return name.lower().endswith(".toml")


class Visit:
    """The state of one page. `changed` is called whenever work in the background alters it."""

    def __init__(self, parent: Path, changed: Callable[[], None]) -> None:
        self._changed = changed
        self.uploads = Uploads(parent)
        self.screen: Screen = "files"
        self.notices: list[str] = []

        self.settings: dict[str, Value] = {}  # on how to read the files
        self.plan: Offer | None = None
        self.readings: list[Offer] = []
        self.obstacle: str | None = None
        self.draft = Draft.of({})
        self._set_aside: list[Draft] = []  # edited drafts, for a return to their reading
        self._picked = False  # the visitor took this reading, changed or not
        self.last_chosen: str | None = None
        self.apart = False  # each outcome is set by itself
        self.together = False  # a change is for all the analyses of a plan
        self.new_filter: Rule | None = None

        self.sight = Sight()
        self.last_preview: Preview | None = None  # it outlasts an error, and so do its controls
        self.failure: Message | None = None  # of the last run
        self.finished: Finished | None = None
        self.progress: tuple[str, float | None] = ("", None)

        self._reader, self._runner = Worker(self.uploads.folder), Worker(self.uploads.folder)
        self._looking: asyncio.Task[None] | None = None
        self._running: asyncio.Task[None] | None = None
        self._under_test: Draft | None = None
        self._to_inspect = self._to_look = False

    def end(self) -> None:
        """Stop all work, and delete the uploads."""
        for task in (self._looking, self._running):
            if task is not None and not task.done():
                task.cancel()
        self._reader.stop()
        self._runner.stop()
        self.uploads.delete()

    # What the page shows

    @property
    def names(self) -> list[str]:
        """The names of the uploads."""
        return sorted(self.uploads.versions)

    @property
    def form(self) -> StudyForm:
        """The fields of the analysis on the screen."""
        return StudyForm(self.draft.choices, self.sight, self.names)

    @property
    def offers(self) -> list[Offer]:
        """The plan that was opened, the readings, and a description of one's own."""
        offers = [self.plan] if self.plan else []
        offers += [*self.readings, Offer(self._blank_draft(), _OWN_READING)]
        if not any(x.draft and x.draft.offered == self.draft.offered for x in offers):
            offers.insert(0, Offer(self.draft, "Your choices so far"))
        return offers

    @property
    def is_looking(self) -> bool:
        """Whether the files or the counts are being read."""
        return self._looking is not None

    @property
    def is_running(self) -> bool:
        """Whether a test is under way."""
        return self._running is not None

    @property
    def is_stale(self) -> bool:
        """Whether the result is of other choices, or of other files."""
        if self.finished is None:
            return False
        same_choices = self.draft.asks_the_same(self.finished.draft)
        return not same_choices or self.finished.versions != self._versions(self.draft)

    def outcome_sets(self) -> list[outcomes.Alike]:
        """The outcomes, in sets that have the same levels."""
        if self.last_preview is None:
            return []
        return outcomes.alike(self.draft.choices, self.last_preview, apart=self.apart)

    def filters(self) -> list[Rule]:
        """The rules of the analysis, and the one that is being written."""
        return [*edits.filters_of(self.form), *filter(None, [self.new_filter])]

    def tell(self, notice: str) -> None:
        """Say something that belongs to no field."""
        self.notices.append(notice)

    def go(self, screen: Screen) -> None:
        """Show another step."""
        self.screen = screen
        self.notices.clear()

    # The files

    def check(self, name: str, size: int) -> None:
        """Refuse an upload by its name and size."""
        self.uploads.check(name, size)
        if _is_plan(name):
            toml.check_size(size, "plan")

    async def receive(self, name: str, size: int, content: AsyncIterable[bytes]) -> None:
        """Take an upload: data, or a plan."""
        self.check(name, size)
        if not _is_plan(name):
            if await self.uploads.receive(name, size, content):
                if self.finished and self.draft.asks_the_same(self.finished.draft):
                    self._picked = True  # "Run again" must not be another analysis
                self._forget_frames()
                self.tell(
                    f"The new {listing([name])} has replaced the earlier one. To compare two files "
                    "of one name, rename one of them."
                )
            return
        raw = b"".join([chunk async for chunk in content])
        draft = drafts.opened(toml.decoded(raw, name), name)
        self.plan = Offer(draft, f"The plan in {listing([name])}")
        # The first rows are shown as the plan reads them, and any other reading must agree.
        self.settings = drafts.reading_in(draft.choices)
        self._take(draft)

    def add_example(self, name: str) -> None:
        """Put a table that comes with catshift in the place of an upload."""
        path = path_of_example(name)

        async def content() -> AsyncIterator[bytes]:
            yield path.read_bytes()

        async def adding() -> None:
            await self.uploads.receive(path.name, path.stat().st_size, content())
            self._to_inspect = self._to_look = True
            await self._look_until_settled()

        self.notices.clear()
        self._looking = self._looking or asyncio.create_task(adding())

    def files_arrived(self) -> None:
        """Read what was added."""
        self._look(inspect=True)

    def discard(self, name: str) -> None:
        """Delete one upload."""
        self.notices.clear()
        self._forget_frames()
        self.uploads.remove(name)
        self.settings = {key: x for key, x in self.settings.items() if self.names and x != name}
        if name in self.draft.inputs and not self._follows_plan():
            self._take(Draft.of({}))
        self._look(inspect=True)

    def read_with(self, name: str, value: Value | None) -> None:
        """Change how the files are read. Unless the visitor has chosen, the readings start anew."""
        self.settings = {k: x for k, x in {**self.settings, name: value}.items() if x is not None}
        if self.plan and self.plan.draft and self._follows_plan():
            self.plan = replace(self.plan, draft=self.plan.draft.read_with(name, value))
        self.draft = self.draft.read_with(name, value)
        self.last_chosen = name
        self._look(inspect=True)

    # The study

    def choose(self, name: str, edit: edits.Edit) -> None:
        """Change the analysis on the screen, by the field `name`."""
        choosing = self.draft.choosing_for_all if self.together else self.draft.choosing
        self.draft, self.last_chosen = choosing(edit), name
        self.notices.clear()
        self._look()

    def take_offer(self, place: int) -> None:
        """Start from another reading, or return to it as it was left."""
        for offer in self.offers[place : place + 1]:
            if offer.draft is not None:
                edited = (x for x in self._set_aside if x.offered == offer.draft.offered)
                self._take(next(edited, offer.draft))
                self._picked = True
        self._look()

    def undo(self) -> None:
        """Go back to the reading as it was offered."""
        self.draft = replace(self.draft, analyses=self.draft.offered)
        self._take(self.draft)
        self._look()

    def show_analysis(self, place: int) -> None:
        """Put another of a plan's analyses on the screen."""
        self._take(replace(self.draft, place=place % len(self.draft.analyses)))
        self._look()

    def _take(self, draft: Draft) -> None:
        others = [x for x in self._set_aside if x.offered != self.draft.offered]
        self._set_aside = [self.draft, *others] if self.draft.is_edited else others
        self.draft, self.last_chosen, self.new_filter, self.last_preview = draft, None, None, None

    def _blank_draft(self) -> Draft:
        """For a visitor who describes the study: the first file, and how it is read."""
        files = jobs.data_files(self.names)
        return Draft.of({"file": files[0], **self.settings} if files else self.settings)

    def _follows_plan(self) -> bool:
        return bool(self.plan and self.plan.draft and self.plan.draft.offered == self.draft.offered)

    def _is_own(self) -> bool:
        """Whether the choices are the visitor's, which no new reading may replace."""
        picked = self._picked and "test" in self.draft.choices
        return picked or self.draft.is_edited or self._follows_plan()

    def _versions(self, draft: Draft) -> dict[str, str | None]:
        return {name: self.uploads.versions.get(name) for name in draft.inputs}

    # Reading, in the background

    def _look(self, *, inspect: bool = False) -> None:
        self.failure = None
        self._to_look, self._to_inspect = True, self._to_inspect or inspect
        self._looking = self._looking or asyncio.create_task(self._look_until_settled())

    async def _look_until_settled(self) -> None:
        """Choices that are made meanwhile are taken together, in the next round."""
        while self._to_look:
            self._to_look = False
            if self._to_inspect:
                await self._inspect()
            draft = self.draft
            try:
                sight = await self._live_reader().do(partial(jobs.sight, self.names, draft.choices))
            except Explained as error:
                sight = replace(self.sight, preview=None, error=error.message)
            if draft is self.draft:
                self.sight, self.last_preview = sight, sight.preview or self.last_preview
        self._looking = None
        self._changed()

    def _forget_frames(self) -> None:
        """A worker keeps its frames, so it must not outlive a file that it may have read."""
        self.cancel()
        self.cancel_reading()
        self._reader.stop()

    def _live_reader(self) -> Worker:
        if self._reader.stopped:
            self._reader = Worker(self.uploads.folder)
        return self._reader

    async def _inspect(self) -> None:
        self._to_inspect = False
        try:
            job = partial(jobs.offers, self.names, dict(self.settings))
            self.readings, self.obstacle = await self._live_reader().do(job)
        except Explained as error:
            self.readings, self.obstacle = [], error.message
        if not self._is_own():
            self._picked = False
            likeliest = self.readings[0].draft if self.readings else None
            self._take(likeliest or self._blank_draft())

    def cancel_reading(self) -> None:
        """Stop reading the files. The next change starts again."""
        if self._looking is not None:
            self._looking.cancel()
            self._looking, self._to_inspect = None, True
            self._reader.stop()
            self.sight = replace(self.sight, preview=None, error=None)

    # The result

    def run(self) -> None:
        """Start the test, unless it is under way. One of earlier choices gives way to it."""
        if not self.names:
            return
        if self._running and self._under_test and not self.draft.asks_the_same(self._under_test):
            self.cancel()
        self.go("result")
        if self._running is None:
            self.progress, self._under_test = ("Reading the data", None), None
            self._running = asyncio.create_task(self._run())

    def cancel(self) -> None:
        """Stop the test by ending its process. An earlier result stays."""
        if self._running is not None:
            self._running.cancel()
            self._running = None
            if self.screen == "result" and not self.finished:
                self.go("study")
            self.tell("The analysis was cancelled.")
        self._runner.stop()
        self._runner = Worker(self.uploads.folder)

    async def _run(self) -> None:
        if self._looking is not None:
            await asyncio.wait([self._looking])
        draft, versions = self.draft, self._versions(self.draft)
        self._under_test = draft
        try:
            self._check_each(draft)
            self._advance("Testing")
            job = partial(jobs.result, self.names, draft)
            result = await self._live_runner().do(job, partial(self._advance, "Testing"))
            self._advance("Writing the report")
            page = await self._live_runner().do(partial(jobs.report, result, ".html"))
            number = self.finished.number + 1 if self.finished else 1
            self.finished = Finished(result, draft, versions, number, {"report.html": page})
        except Explained as error:
            if self.draft.analyses == draft.analyses:
                self.failure, self.screen = error.message, "study"
        self._running = None
        self._changed()

    def _check_each(self, draft: Draft) -> None:
        """Refuse a plan with a faulty analysis, and put that one on the screen."""
        names = [choices.get("name") for choices in draft.analyses]
        for place, choices in enumerate(draft.analyses):
            try:
                running.check(drafts.confined(choices, self.names))
                if draft.is_plan and (not names[place] or names[place] in names[:place]):
                    raise InputError(f"Each analysis of a plan needs its own {option('name')}.")
            except InputError:
                if place != draft.place:
                    self.show_analysis(place)
                raise

    def _advance(self, words: str, share: float | None = None) -> None:
        self.progress = (words, None if share == 1 else share)  # another step may follow
        self._changed()

    def _live_runner(self) -> Worker:
        if self._runner.stopped:
            self._runner = Worker(self.uploads.folder)
        return self._runner

    async def download(self, name: str) -> bytes:
        """One of `jobs.DOWNLOADS`, of the result that is on the screen."""
        finished = self.finished
        if finished is None:
            raise InputError("There is no result yet. Run the analysis first.")
        if name == jobs.PLAN_FILE:
            return finished.draft.to_toml().encode()
        if name not in finished.files:
            job = partial(jobs.report, finished.result, Path(name).suffix)
            finished.files[name] = await self._live_runner().do(job)
        return finished.files[name]
