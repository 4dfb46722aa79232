"""What was left out, in one line beside the subjects, and the whole account as a table."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from catshift.report import display
from catshift.report.compose.reported import Reported
from catshift.report.document import DisplayColumn, DisplayTable, Fact, words
from catshift.results.records import by_row

Key = TypeVar("Key", bound=Hashable)

_KEPT = ("read", "analysed")
_MOST_GROUPS = 6
_TITLE = "Account of the data"
_CAPTION = (
    "What was read is what was analysed, and what was left out or merged. Asked: an option of the "
    "analysis did it."
)


class _Step(NamedTuple):
    """A row of the account."""

    unit: str
    step: str
    group: str | None
    amount: int
    asked: bool

    @property
    def is_kept(self) -> bool:
        """Some are analysed with a reservation, which has a step of its own."""
        return self.step.startswith(_KEPT)


def _steps(findings: Reported) -> list[_Step]:
    """The account, if anything was left out."""
    steps = []
    for row in () if findings.account is None else by_row(findings.account):
        group = None if display.absent(row["group"]) else row["group"]
        steps.append(_Step(row["unit"], row["step"], group, row["count"], row["asked"]))
    return [] if all(step.is_kept for step in steps) else steps


def _totals(steps: Iterable[_Step], key: Callable[[_Step], Key]) -> Counter[Key]:
    totals: Counter[Key] = Counter()
    for step in steps:
        totals[key(step)] += step.amount
    return totals


def left_out(findings: Reported) -> list[Fact]:
    """The line, if anything was left out. It counts rows only if no subject or event was."""
    if not (steps := _steps(findings)):
        return []
    subjects, events, rows = (
        _of_unit([step for step in steps if step.unit == unit], unit, findings.about.compared)
        for unit in ("subjects", "events", "rows")
    )
    return [Fact("Left out", "; ".join(filter(None, [subjects, events])) or rows)]


def _of_unit(steps: Sequence[_Step], unit: str, order: Sequence[str]) -> str:
    """How many of one unit were left out, by group, and why."""
    if not (lost := [step for step in steps if not step.is_kept]):
        return ""
    read = sum(step.amount for step in steps if step.step == "read")
    causes, by_group = _totals(lost, lambda x: x.step), _totals(lost, lambda x: x.group)
    text = f"{causes.total():,} of {display.counted(read, unit.removesuffix('s'))}"
    of_no_group = by_group.pop(None, 0)
    if 0 < len(by_group) <= _MOST_GROUPS:
        groups = [name for name in dict.fromkeys([*order, *by_group]) if name in by_group]
        shares = [f"{by_group[name]:,} in {name!r}" for name in groups]
        if of_no_group:
            shares.append(f"{of_no_group:,} of no known group")
        text += f" ({display.joined(shares)})"
    if len(causes) == 1:
        return f"{text} {lost[0].step}"
    return f"{text}: {display.joined([f'{n:,} {cause}' for cause, n in causes.items()])}"


def tables(findings: Reported) -> list[DisplayTable]:
    """The account, with a column for each group where they are few."""
    if not (steps := _steps(findings)):
        return []

    def line_of(step: _Step) -> _Step:
        return step._replace(group=None, amount=0)

    totals = _totals(steps, line_of)
    names = [x.step.capitalize() if x.is_kept else f"Left out: {x.step}" for x in totals]
    columns = [words("Unit", [line.unit.capitalize() for line in totals]), words("Step", names)]
    groups = dict.fromkeys(step.group for step in steps if step.group is not None)
    for group in groups if len(groups) <= _MOST_GROUPS else ():
        counts = _totals((step for step in steps if step.group == group), line_of)
        units = {line.unit for line in counts}
        cells = [f"{counts[line]:,}" if line.unit in units else "" for line in totals]
        columns.append(DisplayColumn(display.label(group), cells))
    columns.append(DisplayColumn("All", [f"{count:,}" for count in totals.values()]))
    columns.append(words("Asked", ["yes" if line.asked else "" for line in totals]))
    return [DisplayTable("account", _TITLE, columns, _CAPTION, place="appendix")]
