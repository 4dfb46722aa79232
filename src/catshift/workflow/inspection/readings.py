"""One way to read a file, and the command that follows from it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from catshift.cli.declaring import flag
from catshift.data.labels import order
from catshift.errors import listing
from catshift.lists import joined
from catshift.workflow.inspection import names
from catshift.workflow.inspection.source import Source

Confidence = Literal["sure", "likely", "unsure"]
Command = Literal["paired", "groups", "trend", "incomplete", "clustered"]
# A list is one flag's comma-separated value. A flag whose value is None or empty is left out.
FlagValues = Mapping[str, str | bool | Sequence[str] | None]


@dataclass(frozen=True)
class Guess:
    """A layout in words, and the analysis for it. Without a command, the remarks say why."""

    layout: str
    confidence: Confidence
    command: Command | None
    sources: Sequence[Source]
    flags: FlagValues = field(default_factory=dict)
    where: Sequence[tuple[str, Sequence[str]]] = ()
    roster: Source | None = None
    remarks: Sequence[str] = ()

    def remarking(self, *remarks: str) -> "Guess":
        """With more to tell the user."""
        return replace(self, remarks=(*self.remarks, *remarks))

    def with_flags(self, **flags: str | Sequence[str] | None) -> "Guess":
        """With more flags, or other values for some."""
        return replace(self, flags={**self.flags, **flags})

    def listed(self, name: str) -> list[str]:
        """The items of a flag that takes a list."""
        value = self.flags.get(name)
        return [] if value is None or isinstance(value, str | bool) else list(value)

    def texts(self) -> dict[str, str | bool]:
        """The flags as the command line has them, but for --where."""
        flags = {"roster": self.roster and _path(self.roster.file), **self.flags}
        return {
            name: value if isinstance(value, str | bool) else joined(value)
            for name, value in flags.items()
            if value
        }

    def rules(self) -> list[str]:
        """The values of --where."""
        return [f"{column}={joined(wanted)}" for column, wanted in self.where]

    def arguments(self) -> list[str]:
        """The words that follow "catshift"."""
        files = dict.fromkeys(_path(source.file) for source in self.sources)
        words = [str(self.command), *files]
        for name, value in self.texts().items():
            words += option(name, value)
        return words + [word for rule in self.rules() for word in option("where", rule)]


def option(name: str, value: object) -> list[str]:
    """A flag and its value, in one word where the value could be taken for a flag."""
    if value is True:
        return [flag(name)]
    return [f"{flag(name)}={value}"] if str(value).startswith("-") else [flag(name), str(value)]


def between_groups(guess: Guess, group: str) -> Guess:
    """The comparison of a column's groups: a trend where three or more have an order."""
    source = guess.sources[0]
    if source.size(group) < 3 or not source.is_ordered(group) or _are_mere_codes(source, group):
        return replace(guess, command="groups")
    return replace(guess, command="trend").remarking(
        f"{listing([group])} has an order. For a difference of any kind, write groups for trend."
    )


def by_arm_and_pooled(change: Guess, pooled: Guess, arm: str) -> list[Guess]:
    """Subjects in arms, seen more than once, raise two questions. That of the arms comes first."""
    confidence = "likely" if pooled.confidence == "sure" else pooled.confidence
    between = f"{pooled.layout}, to compare the arms in their change"
    together = f"{pooled.layout}, for a change in all arms together"
    change = replace(change, layout=between, confidence=confidence).with_flags(group=arm)
    change = change.remarking("Change is from the first condition, which should precede treatment.")
    return [between_groups(change, arm), replace(pooled, layout=together, confidence=confidence)]


def _are_mere_codes(source: Source, group: str) -> bool:
    """Arms 1, 2 and 3 have no order, though doses do; nor have the labels of coded arms."""
    if group not in names.GROUP or "dose" in group.casefold():
        return False
    labels = source.labels(group)
    if order.condition_order(labels) is None:
        return True
    numbers = [re.fullmatch(r"(?i)(?:arm|group|cohort|treatment)?[ _]?(\d)", x) for x in labels]
    return all(numbers)


def _path(file: str) -> str:
    return f"./{file}" if file.startswith("-") and file != "-" else file
