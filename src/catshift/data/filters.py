"""The builders' `where`: keeping the rows that have given values, in each table with the column."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from catshift.data.account.steps import Cause
from catshift.data.arguments import ColumnName, Columns
from catshift.data.columns import Column, as_list, find, key_of, label_of
from catshift.data.frames import Table
from catshift.data.labels.adverse import could_occur
from catshift.data.labels.ambiguities import is_slip
from catshift.data.labels.meanings import truth_of
from catshift.data.rules import Rule, Where, parse
from catshift.data.study.roles import STRATUM
from catshift.engine.arrays import Bools, Ints
from catshift.errors import InputError, listing, plural, suggestion
from catshift.lists import split
from catshift.messages import option
from catshift.notes import Note

_MOST_COMPARED = 50
_SHARE_VARYING = 0.2  # below this, a column that differs within some subjects has slips in it


class NotRecorded(InputError):
    """A filter asks about a column that is wholly blank, so its answer is unknown and not zero."""


def apply(
    where: Where | None,
    tables: Sequence[Table],
    subject: Columns | None = None,
    group: ColumnName | None = None,
    *,
    events: Table | None = None,
) -> None:
    """Leave out the rows that fail a rule, from each table that has its column.

    With `subject`, a rule either excludes subjects or picks among each one's rows. Those of the
    first kind go first, so that only a subject who was wanted can count as missing. `events` is the
    table that lists events, if one does; it may be left with no row.
    """
    among_rows: list[tuple[Table, Rule, Bools]] = []
    for given in parse(where):
        rule = given.for_columns(lambda name: any(table.match(name) for table in tables))
        # If no table has the column, the first one raises the error and lists its own columns.
        holders = [table for table in tables if table.match(rule.column)] or tables[:1]
        columns = [table.column(rule.column, option("where")) for table in holders]
        as_read = [table.whole().peek(rule.column).used() for table in holders]
        rule, absent = resolved(rule, as_read)
        of_events_alone = holders == [events]
        slips = unlikely(rule, absent, as_read[0]) if of_events_alone else absent
        if slips:
            raise InputError(f"No row has {lacking(slips, as_read)}")
        holders[0].notes += near_misses(rule, as_read[0])
        for table, column in zip(holders, columns):
            table.filters.append(column.name)
            passes = passing(rule, column)
            table.notes += _blanks(rule, table, column, of_events=table is events)
            if table is events:
                _leave_out(table, rule, passes, may_leave_none=True)
            elif subject is None or not _picks_among_rows(table, column, passes, subject, group):
                _leave_out(table, rule, _for_whole_subjects(table, column, passes, subject))
            else:
                of_whole = np.zeros(len(table.whole()), dtype=bool)
                of_whole[table.rows] = passes | ~table.holds(column.name)
                among_rows.append((table, rule, of_whole))
    for table, rule, of_whole in among_rows:
        _leave_out(table, rule, of_whole[table.rows], among_rows=True)


def keeps_only_yes(where: Where | None, table: Table, flag: str) -> bool:
    """Whether a rule asks for the rows where this column says yes and no others, however spelt."""
    name = table.match(flag)
    if name is None:
        return False
    column = table.whole().peek(name).used()
    for given in parse(where):
        rule = given.for_columns(lambda wanted: bool(table.match(wanted)))
        if table.match(rule.column) == name:
            rule, _ = resolved(rule, [column])
            kept = list(rule.values)
            if rule.excludes:
                labels = (*column.labels, "")
                kept = [labels[code] for code in np.unique(column.codes[passing(rule, column)])]
            if kept and all(map(truth_of, kept)):
                return True
    return False


def matching_rows(where: Where, table: Table, given_as: str) -> Bools:
    """Which of the current rows pass all the rules of an option. No row leaves."""
    passes = np.ones(len(table), dtype=bool)
    for given in parse(where, given_as):
        rule = given.for_columns(table.match)
        as_read = table.whole().column(rule.column, option(given_as)).used()
        rule, absent = resolved(rule, [as_read])
        if slips := unlikely(rule, absent, as_read):
            raise InputError(f"No row has {lacking(slips, [as_read])}")
        table.notes += near_misses(rule, as_read, given_as)
        passes &= passing(rule, table.peek(rule.column))
    return passes


def resolved(rule: Rule, columns: Sequence[Column]) -> tuple[Rule, list[str]]:
    """The rule with the data's own names, and those of its values that no column has."""
    name = listing([columns[0].name])
    labels = sorted({label for column in columns for label in column.labels})
    values = rule.values
    if rule.written is not None:
        values = tuple(split(rule.written, lambda text: find(text, labels) is not None))
    if not labels and any(values):
        raise NotRecorded(
            f"Column {name} is wholly blank: it was not recorded, so the data cannot tell which "
            f"rows have {listing(values)}. Filter on another column ({option('where')})."
        )
    flags = _are_flags(labels)
    present = {"", *(_key(label, flags) for label in labels)}
    if flags and all(map(truth_of, labels)):  # beside nothing but yes, no is a blank
        values = tuple("" if truth_of(value) is False else value for value in values)
    absent = [value for value in values if _key(value, flags) not in present]
    if flags:  # every spelling, so that the rule holds for any of the column's rows
        keys = {_key(value, flags) for value in values}
        others = [x for x in labels if _key(x, flags) in keys and find(x, values) is None]
        spelled = (x for x in values if not x or x in absent or find(x, labels) is not None)
        values = (*spelled, *others)
    return replace(rule, column=columns[0].name, values=values), absent


def unlikely(rule: Rule, absent: Sequence[str], column: Column) -> list[str]:
    """Those `absent` values that may be mistyped. The others are events that did not happen."""
    named = [label for label in column.labels if find(label, rule.values) is not None]
    return [value for value in absent if not could_occur(value, column.labels, named)]


def lacking(values: Sequence[str], columns: Sequence[Column]) -> str:
    """What follows "No row has", with the values that there are."""
    labels = sorted({label for column in columns for label in column.labels})
    return (
        f"{listing(values)} in column {listing([columns[0].name])}."
        f"{suggestion(values[0], labels)} Its values are {listing(labels, 20)}."
    )


def _are_flags(labels: Sequence[str]) -> bool:
    """Whether a column says yes and no. Beside those it may have one other word, such as U."""
    others = [label for label in labels if truth_of(label) is None]
    has_yes_or_no = len(others) < len(labels)
    return has_yes_or_no and len(others) <= 1 and not any(map(str.isdecimal, others))


def _key(label: str, flags: bool) -> str:
    """In a column of flags, Y, Yes, 1 and TRUE are one value."""
    truth = truth_of(label) if flags else None
    return key_of(label_of(label), padded=True) if truth is None else str(truth)


def near_misses(rule: Rule, column: Column, given_as: str = "where") -> list[str]:
    """Warn of a value that may be another spelling of a chosen one: its initial, or a typo."""

    def is_initial(short: str, whole: str) -> bool:
        starts = [x for x in column.labels if len(x) > 1 and x[0].casefold() == short.casefold()]
        return short.isalpha() and starts == [whole]

    chosen = [x for x in column.labels[:_MOST_COMPARED] if find(x, rule.values) is not None]
    keys = {key_of(label) for label in chosen}
    for other in column.labels[:_MOST_COMPARED]:
        for one in chosen if key_of(other) not in keys else ():
            if is_initial(one, other) or is_initial(other, one) or is_slip(one, other):
                text = (
                    f"The filter on {listing([rule.column])} names {listing([one])}, but the "
                    f"column also has {listing([other])}. If that means the same, list both in "
                    f"{option(given_as)}."
                )
                return [Note("design", text)]
    return []


def unanswered(rule: Rule, column: Column) -> Bools:
    """The blanks that are no answer to a filter. In a column of flags a blank says no."""
    labels = column.used().labels
    blank_is_an_answer = "" in rule.values or len(labels) <= 1 or _are_flags(labels)
    return (column.codes < 0) & (not blank_is_an_answer)


def _blanks(rule: Rule, table: Table, column: Column, *, of_events: bool) -> list[str]:
    """Say where the rows with no answer went."""
    blank = int((unanswered(rule, column) & table.holds(column.name)).sum())
    if not blank:
        return []
    text = (
        f"{listing([column.name])} is blank for {plural(blank, 'event' if of_events else 'row')}, "
        f"which the filter {'kept' if rule.excludes else 'left out'}. For the opposite, end its "
        f"list with a comma ({option('where', f'{rule},')})."
    )
    return [Note("design" if of_events else "assumption", text)]


def passing(rule: Rule, column: Column) -> Bools:
    """The rows that a resolved rule keeps."""
    values = [label_of(value) for value in rule.values]
    as_name = all(value in column.labels for value in values)  # then item 1.10 is not item 1.1
    wanted = {key_of(value, padded=True, as_name=as_name) for value in values}
    labels = (*column.labels, "")  # the code of an empty cell, -1, picks the last
    is_wanted = np.array([key_of(x, padded=True, as_name=as_name) in wanted for x in labels])
    return is_wanted[column.codes] != rule.excludes


def _picks_among_rows(
    table: Table, column: Column, passes: Bools, subject: Columns, group: ColumnName | None
) -> bool:
    """Whether a column varies within subjects, as a visit does and a sex does not."""
    who = table.peek_ids([*table.id_scopes, *as_list(subject)])
    # A blank says no in a column of flags. Elsewhere, the value may stand on another of the rows.
    is_answer = (column.codes >= 0) | (len(column.labels) == 1)
    told = (who >= 0) & table.holds(column.name) & is_answer
    rows, passed = np.bincount(who[told]), np.bincount(who[told], passes[told])
    seen_again = (passed > 0) & (rows > 1)
    if (passed < rows)[seen_again].sum() <= _SHARE_VARYING * seen_again.sum():
        return False
    if column.name in STRATUM or _group_differs(table, group, who, passes):
        table.id_scopes.append(column.name)  # the ids start afresh, so these are other subjects
        return False
    return True


def _group_differs(table: Table, group: ColumnName | None, who: Ints, passes: Bools) -> bool:
    """Whether some id has one group in the rows that pass, and another in those that fail."""
    if group is None or table.match(group) is None:
        return False
    codes = table.peek_ids(group)
    known = (who >= 0) & (codes >= 0)
    when_passing = np.full(who.max() + 1, -1)
    when_passing[who[known & passes]] = codes[known & passes]
    failing = known & ~passes & (when_passing[who] >= 0)
    differs = when_passing[who[failing]] != codes[failing]
    return bool(differs.sum() > _SHARE_VARYING * len(differs))


def _for_whole_subjects(
    table: Table, column: Column, passes: Bools, subject: Columns | None
) -> Bools:
    """Where only some files have the column, a subject's rows in the others follow those."""
    holds = table.holds(column.name)
    if holds.all() or subject is None:
        return passes | ~holds
    who = table.peek_ids(subject)
    excluded = np.setdiff1d(who[holds & ~passes & (who >= 0)], who[holds & passes])
    return np.where(holds, passes, ~np.isin(who, excluded))


def _leave_out(
    table: Table,
    rule: Rule,
    passes: Bools,
    *,
    among_rows: bool = False,
    may_leave_none: bool = False,
) -> None:
    name, values = listing([rule.column]), listing(rule.values)
    holds, fails = f"{name} is {values}", f"{name} is not {values}"
    if rule.excludes:
        holds, fails = fails, holds
    if not (passes.any() or may_leave_none):
        raise InputError(f"No row is left where {holds}. Check the filters ({option('where')}).")
    table.notes.append(f"Kept {passes.sum():,} of {plural(len(table), 'row')}, where {holds}.")
    missing = f"missing, with no row where {holds}" if among_rows else ""
    table.leave_out(~passes, Cause(f"where {fails}", asked=True, if_none_left=missing))
    table.forget_gaps()
