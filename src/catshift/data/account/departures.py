"""From the rows that left a table to the steps of an account."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from catshift.data.account.steps import Account, Cause, CountedUnit, Step, by_group
from catshift.data.arguments import ColumnName, Columns
from catshift.data.columns import as_list, find, merge_spellings
from catshift.data.factors import Factors
from catshift.data.frames import Table
from catshift.data.study import pools
from catshift.data.study.design import DesignColumns
from catshift.engine.arrays import MISSING, Ints

# A column of counts, or two whose product counts. None is one subject, or the file's weight.
Size = ColumnName | tuple[ColumnName, ColumnName] | None


def account_of_table(
    table: Table,
    design: DesignColumns,
    factors: Factors,
    *,
    subject: Columns | None = None,
    counts: Sequence[Size] = (None,),
    rows_behind: Ints | None = None,
) -> Account:
    """The rows and subjects that left a table.

    A row stands for as many subjects as its `counts` add up to. `rows_behind` is the number of
    current rows behind each row of the responses; without it they share the rows, as the cells of a
    table of counts do.
    """
    steps = skipped_by_reader(table, "rows")
    steps += [Step(cause, "rows", None, len(rows)) for cause, rows in table.departures]
    if table.departures:
        steps += _subjects_who_left(table, design, factors, subject, counts)
    absent = [step for step in steps if step.unit == "subjects" and step.cause.if_none_left]
    gaps = tuple(dict.fromkeys(f"subjects {step.cause.words}" for step in absent))
    if rows_behind is None:
        return Account(tuple(steps), shared_rows=len(table), gaps=gaps)
    return Account(tuple(steps), {"rows": rows_behind}, gaps=gaps)


def skipped_by_reader(table: Table, unit: CountedUnit) -> list[Step]:
    """The rows that never reached the frame, such as notes below the table."""
    return [
        Step(Cause(words, asked, routine=True, of_subjects=False), unit, None, count)
        for words, count, asked in table.skipped
    ]


def last_departure(table: Table, who: Ints) -> tuple[Ints, Ints]:
    """For each subject, the departure that took its last row, and that row.

    `who` is the subject of every row that the table ever had, or -1. A subject who is still there
    has the position after the last departure.
    """
    left_at = np.full(len(who), len(table.departures))
    for place, (_, rows) in enumerate(table.departures):
        left_at[rows] = place
    known = np.flatnonzero(who >= 0)
    known = known[np.argsort(left_at[known], kind="stable")]
    last_row = np.full(who.max(initial=MISSING) + 1, MISSING)
    last_row[who[known]] = known  # of several assignments to one subject, the last holds
    return np.where(last_row < 0, MISSING, left_at[last_row]), last_row


def rows_of_the_missing(table: Table, subject: Columns) -> tuple[Ints, Ints]:
    """The rows of the subjects who were wanted but have none left, and whose each row is."""
    places = [place for place, (cause, _) in enumerate(table.departures) if cause.if_none_left]
    if not places:
        return np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64)
    who = _subject_of_rows(table, subject)
    left_at, _ = last_departure(table, who)
    rows = np.flatnonzero((who >= 0) & np.isin(left_at, places)[who])
    return rows, who[rows]


def group_of_rows(
    table: Table, design: DesignColumns, factors: Factors, who: Ints
) -> tuple[Ints, list[str]]:
    """The group of every row that the table ever had, by its own cell or its subject's others."""
    if design.group is None:
        return np.full(len(who), MISSING), []
    whole = table.whole()
    column = merge_spellings(whole.peek(whole.name(design.group, "group")), padded=True)
    analysed = factors["group"].labels if "group" in factors else ()
    pooled = pools.renamed(design.pool, column.labels)
    places = [find(label, analysed) for label in pooled]
    names = [x if place is None else analysed[place] for x, place in zip(pooled, places)]
    codes = column.codes.astype(np.int64)
    of_subject = np.full(who.max(initial=MISSING) + 2, MISSING)  # the last is for no subject
    told = (codes >= 0) & (who >= 0)
    of_subject[who[told]] = codes[told]
    return np.where(codes >= 0, codes, of_subject[who]), names


def _subjects_who_left(
    table: Table,
    design: DesignColumns,
    factors: Factors,
    subject: Columns | None,
    counts: Sequence[Size],
) -> list[Step]:
    whole = table.whole()
    who = _subject_of_rows(table, subject)
    left_at, last_row = last_departure(table, who)
    group, groups = group_of_rows(table, design, factors, who)
    sizes = np.sum([_sizes(whole, size) for size in counts], axis=0)
    steps = []
    for place, (cause, _) in enumerate(table.departures):
        rows = last_row[left_at == place]
        for step in by_group(cause, "subjects", sizes[rows], group[rows], groups):
            steps.append(_as_missing(step, design) if cause.if_none_left else step)
    return steps


def _sizes(table: Table, size: Size) -> Ints:
    if isinstance(size, tuple) and not table.match(size):  # which may also name one column
        return table.rough_counts(size[0]) * table.rough_counts(size[1])
    return table.rough_counts(size)


def _subject_of_rows(table: Table, subject: Columns | None) -> Ints:
    """Each row's subject. A row without an id is one of its own, unless it left for that."""
    whole = table.whole()
    who = np.full(len(whole), MISSING)
    if subject is not None:
        who = whole.peek_ids([*table.id_scopes, *as_list(subject)])
    anonymous = np.flatnonzero(who < 0)
    if table.rows_are_subjects:
        who[anonymous] = who.max() + 1 + np.arange(len(anonymous))
    for cause, rows in table.departures:
        if not cause.of_subjects:
            who[rows] = MISSING
    return who


def _as_missing(step: Step, design: DesignColumns) -> Step:
    """Subjects with no chosen row are missing, unless their group was not to be analysed."""
    words = step.cause.if_none_left
    return replace(step, cause=design.exclusion(step.group) or Cause(words, if_none_left=words))
