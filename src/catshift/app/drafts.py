"""What a visitor has chosen: the keywords of one `Analysis` or several, which may yet be wrong."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from catshift.errors import InputError, listing
from catshift.messages import option
from catshift.workflow import forms, writing
from catshift.workflow.analysis import OPTIONS, Analysis, analysis_of, given
from catshift.workflow.forms import Value
from catshift.workflow.plans.reading import Plan, parse_plan

Choices = Mapping[str, Value]


@dataclass(frozen=True)
class Draft:
    """The analyses as they are now, and as they were offered. One of them is on the screen."""

    analyses: tuple[Choices, ...]
    offered: tuple[Choices, ...]
    title: str | None = None  # of a plan's whole report
    subtitle: str | None = None
    place: int = 0

    @classmethod
    def of(cls, *analyses: Choices, title: str | None = None, subtitle: str | None = None) -> Self:
        """A draft that nobody has changed."""
        plain = tuple({name: forms.thawed(x) for name, x in one.items()} for one in analyses)
        return cls(plain, plain, title, subtitle)

    @property
    def choices(self) -> Choices:
        """Those of the analysis on the screen."""
        return self.analyses[self.place]

    @property
    def as_offered(self) -> Choices:
        """The same, before any change."""
        return self.offered[self.place]

    @property
    def is_edited(self) -> bool:
        """Whether it differs from what was offered."""
        return self.analyses != self.offered

    @property
    def is_plan(self) -> bool:
        """Whether it needs a plan's report, with contents and a title over all."""
        return len(self.analyses) > 1 or bool(self.title or self.subtitle)

    @property
    def inputs(self) -> list[str]:
        """The files that its analyses read."""
        paths = (path for one in self.analyses for of in paths_in(one).values() for path in of)
        return list(dict.fromkeys(paths))

    def asks_the_same(self, other: Self) -> bool:
        """Whether the two would give one report."""
        return replace(self, offered=(), place=0) == replace(other, offered=(), place=0)

    def choosing(self, changes: Mapping[str, Value | None]) -> Self:
        """With other values in the analysis on the screen. None leaves an option to its default."""
        before, after = self.analyses[: self.place], self.analyses[self.place + 1 :]
        return replace(self, analyses=(*before, _with(self.choices, changes), *after))

    def choosing_for_all(self, changes: Mapping[str, Value | None]) -> Self:
        """As `choosing`, and in each other analysis too that agreed with this one on an option."""

        def shared_with(other: Choices) -> dict[str, Value | None]:
            return {
                name: value
                for name, value in changes.items()
                if other.get(name) == self.choices.get(name)
                and (other is self.choices or other.get("test") in OPTIONS[name].tests)
            }

        return replace(self, analyses=tuple(_with(x, shared_with(x)) for x in self.analyses))

    def read_with(self, name: str, value: Value | None) -> Self:
        """With another setting for the file on the screen, wherever it is read. It is no edit."""
        file = self.choices.get("file")

        def each(analyses: tuple[Choices, ...]) -> tuple[Choices, ...]:
            return tuple(
                _with(one, {name: value}) if now.get("file") == file else one
                for one, now in zip(analyses, self.analyses)
            )

        return replace(self, analyses=each(self.analyses), offered=each(self.offered))

    def to_toml(self) -> str:
        """A plan file, which the page opens again."""
        analyses = [given(analysis_of(choices)) for choices in self.analyses]
        return writing.whole_plan(analyses, self.title, self.subtitle)


def _with(choices: Choices, changes: Mapping[str, Value | None]) -> Choices:
    return {name: value for name, value in {**choices, **changes}.items() if value is not None}


def reading_in(choices: Choices) -> dict[str, Value]:
    """The choices on how the files are read."""
    return {name: value for name, value in choices.items() if OPTIONS[name].section == "reading"}


def paths_in(choices: Choices) -> dict[str, list[str]]:
    """The files that each option names."""
    return {
        name: forms.PATHS.read(name, forms.frozen(name, value))
        for name, value in choices.items()
        if name in OPTIONS and OPTIONS[name].is_path
    }


def confined(choices: Choices, uploads: Collection[str]) -> Analysis:
    """The analysis, if it reads nothing but uploads. The page makes one in no other way."""
    require_uploaded(choices, uploads)
    return analysis_of(choices)


def require_uploaded(choices: Choices, uploads: Collection[str]) -> None:
    """Refuse any path that is not the name of an upload."""
    for name, paths in paths_in(choices).items():
        if lacking := [path for path in paths if path not in uploads]:
            raise InputError(
                f"{listing(lacking)} is not among your files. Add it, or change {option(name)}."
            )


def draft_of(plan: Plan) -> Draft:
    """The analyses of a plan, in which a path stands for the upload of that name."""
    by_name: dict[str, str] = {}
    for path in plan.inputs:
        if (other := by_name.setdefault(_last_part(path), path)) != path:
            raise InputError(
                f"The plan reads {listing([other, path])}, and the page knows a file by its name "
                "alone. Rename one of them, on the disk and in the plan."
            )
    analyses = [_without_folders(given(analysis)) for analysis in plan.analyses.values()]
    return Draft.of(*analyses, title=plan.title, subtitle=plan.subtitle)


def opened(text: str, name: str) -> Draft:
    """The draft in the text of a plan file. No path in it is opened."""
    try:
        plan = parse_plan(text, Path(name))
    except InputError as error:  # it is mended in the file, so its keys stay as they are spelled
        raise InputError(f"The plan {listing([name])} cannot be opened. {error}") from None
    if not plan.analyses:
        raise InputError(f"{listing([name])} has no analysis. Open a plan that catshift wrote.")
    return draft_of(plan)


def _without_folders(choices: Choices) -> Choices:
    names = {name: [*map(_last_part, paths)] for name, paths in paths_in(choices).items()}
    return {**choices, **{name: x if len(x) > 1 else x[0] for name, x in names.items()}}


def _last_part(path: str) -> str:
    """The plan may have been written on either kind of system."""
    return path.replace("\\", "/").rpartition("/")[2]
