"""The steps of an account. For each unit, what was read is what was analysed plus what left."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from catshift.engine.arrays import Bools, Integers, Ints

CountedUnit = Literal["rows", "subjects", "events"]


@dataclass(frozen=True)
class Cause:
    """Why something was left out or merged."""

    words: str  # they follow a count: "with no subject id"
    asked: bool = False  # the user's own option did it
    routine: bool = False  # as for screen failures and duplicates: a note is enough
    of_subjects: bool = True  # False where the rows are no known subject's, as totals are not
    # For a cause that takes only some of a subject's rows, such as a choice of visits: the words
    # for a subject who is left with no row. That subject counts as missing, and not as excluded.
    if_none_left: str = ""

    @property
    def is_loss(self) -> bool:
        """Whether it may come as a surprise, since it was neither asked for nor routine."""
        return not (self.asked or self.routine)


READ, ANALYSED = Cause("read"), Cause("analysed")


@dataclass(frozen=True)
class Step:
    """So many of one unit, in one group or in none."""

    cause: Cause
    unit: CountedUnit
    group: str | None
    count: int


@dataclass(frozen=True, eq=False)
class Account:
    """What was read and what has left so far, and what stands behind each row of the responses."""

    steps: tuple[Step, ...]
    behind: Mapping[CountedUnit, Ints] = field(default_factory=dict)  # [row] its rows and events
    shared_rows: int = 0  # rows of a table of counts, which each hold several rows of responses
    gaps: tuple[str, ...] = ()  # missing responses that the codes no longer show, in words
    is_closed: bool = False  # its steps already say what was analysed

    def without(
        self, lost: Bools, cause: Cause, counts: Ints, group: Ints | None, groups: Sequence[str]
    ) -> "Account":
        """The account once these rows of the responses have left."""
        steps = self.of_rows(lost, cause, counts, group, groups)
        behind = {unit: sizes[~lost] for unit, sizes in self.behind.items()}
        return replace(self, steps=(*self.steps, *steps), behind=behind)

    def of_rows(
        self, rows: Bools, cause: Cause, counts: Ints, group: Ints | None, groups: Sequence[str]
    ) -> list[Step]:
        """The subjects of some rows of the responses, and the rows and events behind them."""
        units: dict[CountedUnit, Ints] = {"subjects": counts, **self.behind}
        steps = []
        for unit, sizes in units.items():
            of_group = None if group is None or unit == "rows" else group[rows]
            steps += by_group(cause, unit, sizes[rows], of_group, groups)
        return steps


def by_group(
    cause: Cause, unit: CountedUnit, sizes: Ints, group: Integers | None, groups: Sequence[str]
) -> list[Step]:
    """A step for each group that has any. `group` is each size's position in `groups`, or -1."""
    if group is None:
        return [Step(cause, unit, None, int(sizes.sum()))] if sizes.any() else []
    place = np.where(group < 0, len(groups), group.astype(np.int64))
    totals = np.bincount(place, sizes, len(groups) + 1)
    return [Step(cause, unit, name, int(n)) for name, n in zip([*groups, None], totals) if n]


def summed(steps: Iterable[Step]) -> list[Step]:
    """The steps, with those of one cause, unit and group as one."""
    totals: dict[Step, int] = {}
    for step in steps:
        key = replace(step, count=0)
        totals[key] = totals.get(key, 0) + step.count
    return [replace(key, count=count) for key, count in totals.items()]


def opened(
    left: Account, counts: Ints, group: Ints | None = None, groups: Sequence[str] = ()
) -> Account:
    """The account of new responses: what was read is what they hold, and what `left` on the way."""
    held = left.of_rows(np.ones(len(counts), dtype=bool), READ, counts, group, groups)
    if left.shared_rows:
        held.append(Step(READ, "rows", None, left.shared_rows))
    read = summed([*held, *(replace(step, cause=READ) for step in left.steps)])
    return replace(left, steps=(*read, *left.steps))
