"""The rows of a trial's overview of adverse events, from whichever CDISC columns there are."""

from collections.abc import Callable
from dataclasses import dataclass

from catshift.data import filters
from catshift.data.columns import Column
from catshift.data.frames import Table
from catshift.data.labels import adverse
from catshift.data.labels.adverse import Topic
from catshift.data.labels.meanings import truth_of
from catshift.data.rules import Definition, Rule
from catshift.errors import InputError

ANY_EVENT = Definition("Any event", any_event=True)

Finder = Callable[[str], Column | None]  # a table's column of this name, if it has one


@dataclass(frozen=True)
class StandardColumn:
    """A standard column that answers a question, and the values that usually say yes."""

    column: str
    usual: tuple[str, ...] = ("Y",)
    topic: Topic | None = None  # None for a flag
    can_deny: bool = True  # False if the lack of a yes proves nothing: grade 5 may be unused

    def says(self, label: str) -> bool | None:
        """A label's answer, if it is understood."""
        if self.topic == "severity" and self.column.endswith("SEV") and label.isdecimal():
            return None  # a sponsor's own codes, which may run either way
        return truth_of(label) if self.topic is None else adverse.answer(self.topic, label)


@dataclass(frozen=True)
class Question:
    """A row of the overview, and the columns that may answer it, the preferred first."""

    name: str
    sources: tuple[StandardColumn, ...]
    on_roster: bool = False
    takes_most: bool = False  # of several columns with a yes, that with the most


_GRADES, _LEFT_FOR = ("3", "4", "5"), ("ADVERSE EVENT",)
_DEATH_DATES = ("DTHDT", "DTHDTC")
RELATED = Question(
    "Related event",
    (
        StandardColumn("AEREL", ("RELATED",), "causality"),
        StandardColumn("AREL", ("RELATED",), "causality"),
    ),
)
SEVERE = Question(
    "Severe event", tuple(StandardColumn(x, ("SEVERE",), "severity") for x in ("AESEV", "ASEV"))
)
HIGH_GRADE = Question(
    "Event of grade 3 or higher",
    tuple(StandardColumn(name, _GRADES, "severity") for name in ("AETOXGR", "ATOXGR")),
)
SERIOUS = Question("Serious event", (StandardColumn("AESER", topic="seriousness"),))
FATAL = Question(
    "Fatal event",
    (
        StandardColumn("AEOUT", ("FATAL",), "outcome"),
        StandardColumn("AESDTH"),
        *(StandardColumn(x, ("5",), "fatal grade", can_deny=False) for x in ("AETOXGR", "ATOXGR")),
    ),
    takes_most=True,
)
WITHDRAWN = Question(
    "Event that ended treatment", (StandardColumn("AEACN", ("DRUG WITHDRAWN",), "action"),)
)
LEFT = Question(
    "Discontinued for an event",
    (
        StandardColumn("DSRAEFL"),
        *(StandardColumn(name, _LEFT_FOR, "reason") for name in ("DCTREAS", "DCSREAS", "DCDECOD")),
    ),
    on_roster=True,
)
DIED = Question(
    "Died, of any cause",
    (
        StandardColumn("DTHFL"),
        *(StandardColumn(x, topic="date", can_deny=False) for x in _DEATH_DATES),
    ),
    on_roster=True,
    takes_most=True,
)
OVERVIEW = (RELATED, SEVERE, HIGH_GRADE, SERIOUS, FATAL, WITHDRAWN, LEFT, DIED)
# What a reader looks for in an overview, and the rows that each tell it.
EXPECTED = {
    "relation to treatment": (RELATED,),
    "severity": (SEVERE, HIGH_GRADE),
    "seriousness": (SERIOUS,),
    "deaths": (FATAL, DIED),
    "discontinuations": (WITHDRAWN, LEFT),
}
GRAVEST = (SERIOUS, FATAL, DIED)  # what every report of events tells first


@dataclass(frozen=True)
class Answer:
    """How these files answer a question."""

    definition: Definition
    column: Column
    unknown: tuple[str, ...]  # its values that were not understood, and do not count

    @property
    def is_recorded(self) -> bool:
        """Whether the column has any value."""
        return bool(self.column.labels)


def answer(question: Question, events: Finder, roster: Finder) -> Answer | None:
    """The first column with a yes; or else the first that says no; or else a blank one.

    A column that says no only among words that are not understood answers nothing: its zero may be
    false.
    """
    find = roster if question.on_roster else events
    found = []
    for source in question.sources:
        if (column := find(source.column)) is None:
            continue
        says = [source.says(label) for label in column.labels]
        yes = [label for label, said in zip(column.labels, says) if said]
        unknown = tuple(label for label, said in zip(column.labels, says) if said is None)
        if yes or (source.can_deny and not unknown):
            rule = Rule(column.name, _values(source, yes, column))
            if source.topic == "date":
                rule = Rule(column.name, ("",), excludes=True)
            rows = int(filters.passing(rule, column).sum()) if question.takes_most else 0
            rank = (not yes, not column.labels, -rows)  # the lowest is preferred
            found.append((rank, Answer(Definition(question.name, (rule,)), column, unknown)))
    return min(found, key=lambda ranked: ranked[0])[1] if found else None


def _values(source: StandardColumn, yes: list[str], column: Column) -> tuple[str, ...]:
    """The values that say yes. Grades that nobody had are named too, to show where the cut is."""
    if source.usual == _GRADES and all(label.isdecimal() for label in column.labels):
        return _GRADES
    if yes:
        return tuple(sorted(yes))
    if not column.labels:
        return source.usual
    if truth_of(column.labels[0]) is not None:
        return ("Y",)
    return ("SERIOUS",) if source.topic == "seriousness" else source.usual


def finder(table: Table) -> Finder:
    """Looks for a standard column, in all of a table's rows. One that is unreadable is absent."""

    def find(wanted: str) -> Column | None:
        name = next((name for name in table.names if name.upper() == wanted), None)
        try:
            return None if name is None else table.whole().column(name, "unused").used()
        except InputError:
            return None

    return find
