"""One guess at a file's layout, and the analysis that follows from it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from catshift.choices import Test
from catshift.data.labels import order
from catshift.data.labels.meanings import is_first_time, is_time
from catshift.data.rules import Rule
from catshift.data.study.roles import words
from catshift.errors import listing
from catshift.lists import split
from catshift.messages import analysis
from catshift.workflow.analysis import Analysis, analysis_of
from catshift.workflow.inspection import names
from catshift.workflow.inspection.data_file import DataFile

Confidence = Literal["sure", "likely", "unsure"]
OptionValue = str | bool | Sequence[str] | None  # one that is None or empty is left out


@dataclass(frozen=True)
class Guess:
    """A layout in words, and the options that describe it. Without a test, the remarks say why."""

    layout: str
    confidence: Confidence
    test: Test | None
    sources: Sequence[DataFile]
    options: Mapping[str, OptionValue] = field(default_factory=dict)
    where: Sequence[tuple[str, Sequence[str]]] = ()
    roster: DataFile | None = None
    remarks: Sequence[str] = ()

    def remarking(self, *remarks: str) -> "Guess":
        """With more to tell the user."""
        return replace(self, remarks=(*self.remarks, *remarks))

    def doubted(self) -> "Guess":
        """No longer sure."""
        return replace(self, confidence="likely" if self.confidence == "sure" else self.confidence)

    def with_options(self, **options: OptionValue) -> "Guess":
        """With more options, or other values for some."""
        return replace(self, options={**self.options, **options})

    def listed(self, name: str) -> list[str]:
        """The items of an option that takes a list."""
        value = self.options.get(name)
        return [] if value is None or isinstance(value, str | bool) else list(value)

    def analysis(self, file_settings: Mapping[str, object]) -> Analysis:
        """The analysis, which reads its files with the settings that `inspect` was given."""
        files = list(dict.fromkeys(source.file for source in self.sources))
        rules = [str(Rule(column, tuple(values))) for column, values in self.where]
        options = {
            "test": self.test,
            "file": files if len(files) > 1 else files[0],
            "roster": self.roster and self.roster.file,
            **{name: _simplest(value) for name, value in self.options.items()},
            "where": rules,
        }
        return analysis_of({name: x for name, x in options.items() if x} | dict(file_settings))


def _simplest(value: OptionValue) -> OptionValue:
    """A list of one name is that name, unless it would be read as a list."""
    if isinstance(value, list | tuple) and len(value) == 1 and split(value[0]) == list(value):
        return value[0]
    return value


def between_groups(guess: Guess, group: str) -> Guess:
    """The comparison of a column's groups: a trend where three or more have an order."""
    source = guess.roster or guess.sources[0]
    if source.size(group) < 3 or not source.is_ordered(group) or _are_mere_codes(source, group):
        return replace(guess, test="groups")
    return replace(guess, test="trend").remarking(
        f"{listing([group])} has an order. For a difference of any kind, use {analysis('groups')}."
    )


def by_arm_and_pooled(
    change: Guess, pooled: Guess, arm: str, times: Sequence[str] = (), at_each: Guess | None = None
) -> list[Guess]:
    """Subjects in arms, seen more than once, raise two questions. That of the arms comes first.

    Unless the first of the `times` is a baseline, the arms are also compared `at_each` time.
    """
    between = f"{pooled.layout}, to compare the arms in their change"
    together = f"{pooled.layout}, for a change in all arms together"
    confidence = pooled.doubted().confidence
    change = replace(change, layout=between, confidence=confidence).with_options(group=arm)
    change = change.remarking("Change is from the first condition, which should precede treatment.")
    readings = [
        between_groups(change, arm),
        replace(pooled, layout=together, confidence=confidence),
    ]
    if at_each is None or _is_baseline(times[0]):
        return readings
    layout = f"{pooled.layout}, to compare the arms at each time"
    at_each = replace(at_each, layout=layout, confidence=confidence).with_options(group=arm)
    at_each = between_groups(at_each, arm)
    if _follows_treatment(times[0]):
        return [at_each.remarking(f"{listing(times[:1])} seems to follow treatment."), *readings]
    return [*readings, at_each]


def _is_baseline(time: str) -> bool:
    is_zero = re.findall(r"\d+", time) == ["0"] or re.search(r"(?<!\S)-\d", time)
    return bool(is_zero) or any(map(is_first_time, [time, *words(time).split()]))


def _follows_treatment(time: str) -> bool:
    """Whether a time is "post", or so long after something. "Visit 1" may well be a baseline."""
    later = re.search(r"\d ?(min|h)|(week|wk|month) ?([2-9]|\d\d)", words(time))
    return bool(re.match("post|after", words(time)) or (later and is_time(time)))


def _are_mere_codes(source: DataFile, group: str) -> bool:
    """Arms 1, 2 and 3 have no order, though doses do; nor have the labels of coded arms."""
    if group not in names.GROUP or "dose" in group.casefold():
        return False
    labels = source.labels(group)
    if order.condition_order(labels) is None:
        return True
    numbers = [re.fullmatch(r"(?i)(?:arm|group|cohort|treatment)?[ _]?(\d)", x) for x in labels]
    return all(numbers)
