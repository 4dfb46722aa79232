"""What Qualtrics and REDCap add to the answers: their own columns, and REDCap's events."""

import re
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np
import pandas as pd

from catshift.data.arguments import ColumnName, Columns, LabelList
from catshift.data.columns import Column, as_list, label_of
from catshift.data.frames import Table
from catshift.data.labels import order
from catshift.errors import listing, plural
from catshift.messages import analysis, option
from catshift.notes import Note

# Each service's columns, in lower case: those that identify it, and all that hold no answer.
_SERVICES = {
    "Qualtrics": (
        r"responseid|recordeddate",
        r"(start|end|recorded)date|status|ipaddress|progress|duration.*seconds.*|finished|"
        r"responseid|recipient(lastname|firstname|email)|external(data)?reference|"
        r"location(lat|long)itude|distributionchannel|userlanguage|q_\w+|\w+_text|\w+_do(_\w+)?|"
        r"\w+_(first click|last click|page submit|click count)",
    ),
    "REDCap": (
        r"redcap_\w+|event name",
        r"redcap_\w+|\w+_complete|\w+_timestamp|event name|repeat (instrument|instance)|"
        r"complete\?.*|survey (identifier|timestamp).*|data access group",
    ),
    "SurveyMonkey": (
        r"collector id",
        r"(respondent|collector) id|(start|end) date|(ip|email) address|(first|last) name|"
        r"custom data \d+",
    ),
    "the form": (r"timestamp", r"timestamp|email address"),
}
_EVENT = re.compile(r"(?P<event>.+?)(?:_arm_(?P<number>\d+)[a-z]?| \(Arm \d+: (?P<name>.*)\))")
_NO_RESPONDENT = re.compile(r"Survey (Preview|Test)|(Survey Preview )?Spam|[1289]")  # or as codes
ARM = "arm"


def bookkeeping(names: Sequence[str]) -> tuple[str, list[str]] | None:
    """The survey service that wrote these columns, and those of them that hold no answer."""
    for service, (signature, own) in _SERVICES.items():
        if any(re.fullmatch(signature, name.casefold()) for name in names):
            return service, [name for name in names if re.fullmatch(own, name.casefold())]
    return None


def note_previews(table: Table) -> None:
    """Qualtrics exports the author's own trial runs among the responses."""
    if "ResponseId" not in table.names or "Status" not in table.names:
        return
    status = table.peek("Status")
    trials = [k for k, label in enumerate(status.labels) if _NO_RESPONDENT.fullmatch(label)]
    if count := int(status.tally()[trials].sum()):
        text = (
            f"The data include {plural(count, 'row')} whose 'Status' is a preview, a test or spam. "
            f"To leave such rows out, filter on it ({option('where', 'Status=...')})."
        )
        table.notes.append(Note("caution", text))


def read_redcap_events(
    table: Table, subject: Columns, condition: ColumnName | None, conditions: LabelList | None
) -> None:
    """Put REDCap's events in order and, where there are several arms, apart from them.

    REDCap gives each arm its own events, so `week_4_arm_1` and `week_4_arm_2` are one condition.
    The arm becomes a column, unless one has that name.
    """
    name = None if condition is None else table.name(condition, "condition")
    if name is None or name.casefold() not in ("redcap_event_name", "event name"):
        return
    if conditions is not None and any(_EVENT.fullmatch(label_of(x)) for x in as_list(conditions)):
        return
    column = table.peek(name).used()
    parts = [match for label in column.labels if (match := _EVENT.fullmatch(label))]
    arms = [match["number"] or match["name"] for match in parts]
    several = len(parts) == len(column.labels) and len(set(arms)) > 1
    notes = table.notes
    if several:
        text = f"Events of the same name in the arms {listing(sorted(set(arms)))} are one."
        if not table.match(ARM):
            table.set_column(ARM, np.array([*arms, None])[column.codes])
            table.set_aside.append(ARM)
            text += f" To compare the arms, use {analysis('groups')} with {option('group', ARM)}."
        notes.append(text)
    if several or (conditions is not None and len(parts) == len(column.labels)):
        events = list(dict.fromkeys(match["event"] for match in parts))
        column = column.recoded([events.index(match["event"]) for match in parts], events)
    ranks = order.condition_order(column.labels)
    if ranks is None and (ranks := _order_of_rows(table, subject, column)) and conditions is None:
        shown = listing((column.labels[rank] for rank in ranks), 20)
        notes.append(Note("assumption", f"The events are in the order of the rows: {shown}."))
    column = column.only(ranks or range(len(column.labels)))
    events_of_rows = pd.Categorical.from_codes(
        column.codes, pd.Index(column.labels), ordered=ranks is not None
    )
    table.set_column(name, events_of_rows)


def _order_of_rows(table: Table, subject: Columns, events: Column) -> list[int] | None:
    """The order of the events within every subject's rows, if the subjects agree on one."""
    rows = pd.DataFrame({"who": table.subjects(subject), "event": events.codes})
    rows = rows[(rows >= 0).all(axis=1)].drop_duplicates()
    steps = rows.assign(before=rows.groupby("who")["event"].shift()).dropna()
    sorter: TopologicalSorter[int] = TopologicalSorter({k: [] for k in range(len(events.labels))})
    for event, before in np.unique(steps[["event", "before"]].to_numpy(int), axis=0).tolist():
        sorter.add(event, before)
    try:
        return list(sorter.static_order())
    except CycleError:
        return None
