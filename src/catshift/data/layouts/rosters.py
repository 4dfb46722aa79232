"""Ways in which a roster and its events stop describing the same subjects."""

import re

import numpy as np

from catshift.data.columns import Column, find
from catshift.data.frames import Table
from catshift.data.layouts.visits import Visits
from catshift.data.responses import Labels
from catshift.data.rules import Rule
from catshift.data.study.roles import words
from catshift.engine.arrays import Ints
from catshift.errors import InputError, listing, plural
from catshift.messages import option
from catshift.notes import Note

_TREATMENT = re.compile(r"trt\d*[ap]n?|(act)?arm(cd)?|treat(ment)?|(dose )?group|dose")
_OF_SUBJECT = re.compile(r"sex|gender|age(gr\d)?|race|country|site ?(id|gr\d)?|(saf|itt|fas|eff)fl")
_YES = ("Y", "YES")
_FEWEST_EVENTS = 8  # among fewer, a column may match the arms by chance


def keep_treated(roster: Table) -> None:
    """Leave out those outside ADaM's safety population, who could not have had an event."""
    name = roster.match("SAFFL")
    if name is None or name in roster.filters:
        return
    flags = roster.peek(name).used()
    treated = np.array([label.upper() in _YES for label in (*flags.labels, "")])
    treated = treated[flags.codes]
    if treated.any() and not treated.all():
        values = sorted(flags.labels, key=lambda label: label.upper() not in _YES)
        if (flags.codes < 0).any():
            values.append("")
        everyone = Rule(name, tuple(values))
        roster.notes.append(
            f"Left out {plural(int((~treated).sum()), 'row')} of the roster, and their events, "
            f"where {listing([name])} is not 'Y': the untreated would count as free of events. To "
            f"keep them, filter on it yourself ({option('where', str(everyone))})."
        )
        roster.keep(treated)


def check_filters(events: Table, roster: Table, visits: Visits, cell: Ints) -> None:
    """Refuse a filter that took a whole arm's events, but left its subjects on the roster.

    `cell` is each event's place among the roster's `visits`.
    """
    who, when = np.divmod(cell, len(visits.conditions))
    if len(cell) and "group" in visits.factors:
        group = visits.factors["group"]
        _check_arms(events, roster, group.codes[who], group.labels, "groups")
    if len(cell) and len(visits.conditions) > 1:
        _check_arms(events, roster, when, visits.conditions, "conditions")


def _check_arms(events: Table, roster: Table, arm: Ints, arms: Labels, axis: str) -> None:
    """`arm` is each event's position in `arms`, which are the groups or the conditions."""
    empty = [label for place, label in enumerate(arms) if not (arm == place).any()]
    for name in events.filters:
        if roster.match(name):
            continue
        if empty and _holds_the_arm(events.peek(name).used(), arm, arms):
            raise InputError(
                f"The filter on {listing([name])} took all the events of {listing(empty)}, but the "
                "roster has no such column, so those subjects would count as free of events. Leave "
                f"out that filter, and pick the {axis} with {option(axis)}."
            )
        if _OF_SUBJECT.fullmatch(words(name)):
            text = (
                f"The filter on {listing([name])} applied to the events alone: the roster has no "
                "such column, so the subjects that it excludes count as free of events."
            )
            events.notes.append(Note("design", text))
    others = len(arms) - len(empty)
    if empty and others and len(arm) >= 10 * others:
        text = (
            f"There is no event at all under {listing(empty)}. If the events were filtered and the "
            f"roster was not, pick the {axis} to compare ({option(axis)})."
        )
        events.notes.append(Note("design", text))


def _holds_the_arm(column: Column, arm: Ints, arms: Labels) -> bool:
    """Whether a column of the events holds their arm, by its name, its labels or its pattern."""
    if _TREATMENT.fullmatch(words(column.name)):
        return True
    places = [find(label, arms) for label in column.labels]
    arm_named = np.array([-1 if place is None else place for place in [*places, None]])
    if (arm_named[column.codes] == arm).mean() > 0.8:
        return True
    combinations = np.unique(np.stack([column.codes, arm]), axis=1).shape[1]
    one_to_one = combinations == len(column.labels) == len(np.unique(arm))
    return one_to_one and combinations > 1 and len(arm) >= _FEWEST_EVENTS
