"""The account of the data that were analysed: as a table, and the warnings that it gives."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from catshift.data.account.steps import (
    ANALYSED,
    READ,
    Account,
    Cause,
    CountedUnit,
    Step,
    opened,
    summed,
)
from catshift.data.factors import MOST_GROUPS_NAMED, by_group_in_words
from catshift.data.responses import Responses, keep_rows
from catshift.engine.arrays import Bools
from catshift.errors import listing, plural
from catshift.notes import Note

_UNITS: tuple[CountedUnit, ...] = ("rows", "subjects", "events")
_FEWEST_LOST = 3
_SHARE_LOST = 0.1


def account_of(data: Responses) -> Account:
    """The data's account. Data that no builder made start theirs here."""
    return data.account or opened(Account(()), data.counts, data.group, data.groups or ())


def leave_out(data: Responses, lost: Bools, cause: Cause, note: str | None = None) -> Responses:
    """The responses without these subjects. Every subject who leaves an analysis does so here."""
    if not lost.any():
        return data
    account = account_of(data).without(lost, cause, data.counts, data.group, data.groups or ())
    return replace(keep_rows(data, ~lost, note), account=account)


def closed(data: Responses) -> list[Step]:
    """Every step, unit by unit, from what was read to what these data hold."""
    account, everyone = account_of(data), np.ones(len(data.counts), dtype=bool)
    if account.is_closed:
        return list(account.steps)
    analysed = account.of_rows(everyone, ANALYSED, data.counts, data.group, data.groups or ())
    if account.shared_rows:
        analysed.append(Step(ANALYSED, "rows", None, account.shared_rows))
    steps = summed([*account.steps, *analysed])
    return sorted(steps, key=lambda step: (_UNITS.index(step.unit), step.cause is ANALYSED))


def as_frame(steps: Sequence[Step]) -> pd.DataFrame:
    """`Result.account`."""
    return pd.DataFrame(
        {
            "step": [step.cause.words for step in steps],
            "unit": [step.unit for step in steps],
            "group": pd.Series([step.group for step in steps], dtype=object),
            "count": np.array([step.count for step in steps], dtype=np.int64),
            "asked": np.array([step.cause.asked for step in steps], dtype=bool),
        }
    )


def losses(steps: Sequence[Step], *, groups_compared: bool) -> list[str]:
    """Warnings of what was lost unasked: a group, a tenth of a group's subjects, or any event."""
    if not groups_compared:
        steps = summed(replace(step, group=None) for step in steps)
    lost = [step for step in steps if step.cause not in (READ, ANALYSED) and step.cause.is_loss]
    texts = [
        _lost_subjects([step for step in lost if step.unit == "subjects"], steps),
        _lost_rows([x for x in lost if x.unit == "rows" and not x.cause.of_subjects], steps),
        _lost_events([step for step in lost if step.unit == "events"]),
    ]
    return [Note("design", text) for text in texts if text]


def _by_group(steps: Sequence[Step]) -> Counter[str | None]:
    counts: Counter[str | None] = Counter()
    for step in steps:
        counts[step.group] += step.count
    return counts


def _analysed(steps: Sequence[Step], unit: CountedUnit) -> Counter[str | None]:
    return _by_group([step for step in steps if step.cause == ANALYSED and step.unit == unit])


def _is_many(lost: int, kept: int) -> bool:
    return lost >= _FEWEST_LOST and lost > _SHARE_LOST * (lost + kept)


def _lost_subjects(lost: Sequence[Step], steps: Sequence[Step]) -> str | None:
    gone, kept = _by_group(lost), _analysed(steps, "subjects")
    whole_groups = [group for group in gone if group is not None and not kept[group]]
    # Subjects of no known group are measured against everyone.
    many = any(
        _is_many(count, kept.total() if group is None else kept[group])
        for group, count in gone.items()
    )
    if not (whole_groups or many):
        return None
    text = f"Left out {gone.total():,} of {plural(gone.total() + kept.total(), 'subject')}"
    groups = [group for group in {**kept, **gone} if group is not None]
    if groups:
        if len(groups) > MOST_GROUPS_NAMED:
            groups = sorted(groups, key=lambda group: -gone[group])[:MOST_GROUPS_NAMED]
        shares = [f"{gone[x]:,} of {gone[x] + kept[x]:,} in {listing([x])}" for x in groups]
        text += f" ({', '.join(shares)})"
    text += f": {_causes(lost)}."
    if whole_groups:
        text += f" Nobody is left of {listing(whole_groups)}."
    return f"{text} The result holds for them only if they are like the rest."


def _lost_rows(lost: Sequence[Step], steps: Sequence[Step]) -> str | None:
    """Rows that belong to no known subject may be any number of them."""
    gone, kept = _by_group(lost).total(), _analysed(steps, "rows").total()
    if not _is_many(gone, kept):
        return None
    return f"Left out {gone:,} of {plural(gone + kept, 'row')}: {_causes(lost)}."


def _lost_events(lost: Sequence[Step]) -> str | None:
    gone = _by_group(lost)
    if not gone:
        return None
    groups = [group for group in gone if group is not None]
    where = by_group_in_words(groups, (gone[group] for group in groups))
    return (
        f"Left out {plural(gone.total(), 'event')}{where}: {_causes(lost)}. The counts of events "
        "may be too low."
    )


def _causes(lost: Sequence[Step]) -> str:
    totals = summed(replace(step, group=None) for step in lost)
    return "; ".join(f"{step.count:,} {step.cause.words}" for step in totals)
