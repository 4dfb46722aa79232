"""Doubtful events: filtered when their roster was not, under another treatment, or repeated."""

import math
import re

import numpy as np
import pandas as pd

from catshift.data.arguments import ColumnName
from catshift.data.columns import Column, count_combinations, merge_spellings
from catshift.data.factors import Labels
from catshift.data.frames import Table
from catshift.data.layouts.listings.defined import Listing
from catshift.data.layouts.listings.matching import Matches
from catshift.data.layouts.visits import Visits
from catshift.data.study.roles import ARM, words
from catshift.engine.arrays import Bools, Integers, Ints
from catshift.errors import InputError, listing, plural
from catshift.messages import option
from catshift.notes import Note

_OF_SUBJECT = re.compile(r"sex|gender|age(gr\d)?|race|country|site ?(id|gr\d)?|(saf|itt|fas|eff)fl")
_FEWEST_EVENTS = 8  # among fewer, a column may match the arms by chance
_MOST_VALUES = 30  # of a column of the roster that someone may filter on
# The p-values below which a pattern is not put down to chance: for a column that the events have,
# and for one that only the roster has.
_BY_CHANCE, _BY_CHANCE_UNSHARED = 1e-3, 1e-6


def check_filters(events: Table, roster: Table, visits: Visits, matches: Matches) -> None:
    """Refuse a filter that took a whole arm's events, and warn of one that took other subjects'."""
    who, when = np.divmod(matches.cell[events.rows], len(visits.conditions))
    axes = {"conditions": (when, visits.conditions)} if len(visits.conditions) > 1 else {}
    if "group" in visits.factors:
        axes["groups"] = visits.factors["group"].codes[who], visits.factors["group"].labels
    alone = [name for name in events.filters if not roster.match(name)]
    warnings = [
        text for axis, (arm, arms) in axes.items() for text in _arms(events, alone, arm, arms, axis)
    ]
    warnings += [
        f"The filter on {listing([name])} applied to the events alone: the roster has no such "
        "column, so the subjects that it excludes count as free of events."
        for name in alone
        if _is_of_subjects(events.whole().peek(name), matches.of_events)
    ]
    warnings = warnings or _filtered_beforehand(events, roster, visits, matches)
    events.notes += [Note("design", text) for text in warnings]


def under_another_arm(listed: Listing, group: ColumnName | None) -> list[str]:
    """Warn of events that ADaM's TRTA puts under another arm than their subject's."""
    events, roster = listed.events, listed.roster
    name = events.match("TRTA")
    if name is None or group is None or len(listed.visits.conditions) > 1:
        return []
    arms, taken = roster.peek(roster.name(group, "group")), events.peek(name)
    arm_of_subject = np.zeros(len(listed.visits.counts), dtype=np.int64)
    arm_of_subject[listed.visits.who] = arms.codes
    arm_of_event = taken.positions_in(arms.labels)
    differing = int(((arm_of_event >= 0) & (arm_of_event != arm_of_subject[listed.cells])).sum())
    text = (
        f"For {plural(differing, 'event')}, {listing([name])} names another treatment than the "
        f"subject's {listing([arms.name])}, under which they are counted. If subjects changed "
        f"treatment, keep the events of the first period ({option('where')}), or compare the "
        f"periods ({option('condition')})."
    )
    return [Note("design", text)] if differing else []


def repeated_events(listed: Listing, terms: Column) -> list[str]:
    """Note the rows that are copies of others. Without dates they may be true recurrences."""
    keys = listed.cells * len(terms.labels) + terms.codes if terms.labels else listed.cells
    repeats = listed.events.repeats(pd.factorize(keys)[0])
    if not repeats.any():
        return []
    text = (
        f"The listing has {plural(int(repeats.sum()), 'row')} that another row matches in every "
        f"column{listed.visits.by_group(listed.subjects[repeats])}. Each was counted as a "
        "further event. If they are copies, the numbers and rates of events are too high, though "
        "not the numbers of subjects with an event."
    )
    return [Note("assumption", text)]


def _arms(events: Table, filters: list[str], arm: Ints, arms: Labels, axis: str) -> list[str]:
    """`arm` is each event's position in `arms`, which are the groups or the conditions."""
    empty = [label for place, label in enumerate(arms) if not (arm == place).any()]
    for name in filters if empty else ():
        if _holds_the_arm(events.peek(name).used(), arm, arms):
            raise InputError(
                f"The filter on {listing([name])} took all the events of {listing(empty)}, but the "
                "roster has no such column, so those subjects would count as free of events. Leave "
                f"out that filter, and pick the {axis} with {option(axis)}."
            )
    others = len(arms) - len(empty)
    if not (empty and others and len(arm) >= 10 * others):
        return []
    return [
        f"There is no event at all under {listing(empty)}. If the events were filtered and the "
        f"roster was not, pick the {axis} to compare ({option(axis)})."
    ]


def _holds_the_arm(column: Column, arm: Ints, arms: Labels) -> bool:
    """Whether a column of the events holds their arm, by its name, its labels or its pattern."""
    if column.name in ARM:
        return True
    if not len(arm):
        return False
    if (column.positions_in(arms) == arm).mean() > 0.8:
        return True
    combinations = count_combinations(column.codes, arm)
    one_to_one = combinations == len(column.labels) == len(np.unique(arm))
    return one_to_one and combinations > 1 and len(arm) >= _FEWEST_EVENTS


def _is_of_subjects(column: Column, who: Ints) -> bool:
    """Whether a column of the events never varies within a subject, as an event's own would."""
    known = who >= 0
    codes, who = column.codes[known].astype(np.int64) + 1, who[known]
    shares = np.bincount(codes) / len(codes)
    if shares.max() == 1 or count_combinations(who, codes) > count_combinations(who):
        return False
    sizes = np.bincount(who)
    log_chance = sum(math.log((shares**size).sum() or 1e-300) for size in sizes[sizes > 1])
    return log_chance < math.log(_BY_CHANCE) or bool(_OF_SUBJECT.fullmatch(words(column.name)))


def _filtered_beforehand(
    events: Table, roster: Table, visits: Visits, matches: Matches
) -> list[str]:
    """Look for values of a roster's column whose subjects, against all odds, have no row at all."""
    has_row = np.isin(visits.cell, matches.cell)
    if has_row.all():
        return []
    found = []
    for name in roster.names:
        as_stored = roster.peek_ids(name)
        if not 0 < as_stored.max() < _MOST_VALUES or not _with_no_row(as_stored, has_row).any():
            continue
        column = merge_spellings(roster.peek(name).used())
        without = _with_no_row(column.codes, has_row)
        shared = bool(events.match(name))
        # A column of the roster alone may say who had an event, and so foretell it.
        if not without.any() or (not shared and has_row[~without].all()):
            continue
        labels = [column.labels[code] for code in np.unique(column.codes[without])]
        other_sets = math.comb(len(column.labels), len(labels))  # that chance might have picked
        log_chance = _log_chance_of_none(without, has_row) + math.log(other_sets)
        if log_chance < math.log(_BY_CHANCE if shared else _BY_CHANCE_UNSHARED):
            found.append((log_chance, name, labels, len(np.unique(visits.who[without]))))
    if not found:
        return []
    _, name, labels, subjects = min(found)
    return [
        f"None of the {plural(subjects, 'subject')} whose {listing([name])} is "
        f"{listing(labels, 4)} has a row among the events, so all count as free of events. If the "
        f"events were filtered and the roster was not, give both whole, with {option('where')}."
    ]


def _with_no_row(codes: Integers, has_row: Bools) -> Bools:
    """The roster's rows whose value is that of nobody who has a row among the events."""
    rows_of_value = np.bincount(codes + 1, has_row)
    return (codes >= 0) & (rows_of_value[codes + 1] == 0)


def _log_chance_of_none(some: Bools, has_row: Bools) -> float:
    """The hypergeometric chance that none of `some` is among those who have a row."""
    total, others, drawn = len(some), int((~some).sum()), int(has_row.sum())
    ways = math.lgamma(others + 1) - math.lgamma(others - drawn + 1)
    return ways - (math.lgamma(total + 1) - math.lgamma(total - drawn + 1))
