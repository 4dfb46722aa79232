"""Tables with several rows per subject: which subject and condition each row belongs to."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from catshift.data.account import departures
from catshift.data.account.steps import Cause
from catshift.data.arguments import ColumnName, Columns, LabelList
from catshift.data.assembly import ONE_CONDITION
from catshift.data.columns import Column, as_list, one_value_each
from catshift.data.factors import Factors, Labels, Subjects, Traits, by_group_in_words, take_factors
from catshift.data.frames import Table
from catshift.data.labels.axes import read_axis
from catshift.data.study.design import (
    DesignColumns,
    keep_assigned,
    leave_out_unplaced,
    placed,
    read_factors,
)
from catshift.data.study.subject_columns import read_traits
from catshift.data.subjects.ids import identify
from catshift.engine.arrays import Bools, Integers, Ints
from catshift.errors import InputError, listing, plural
from catshift.messages import option


@dataclass(frozen=True)
class Visits:
    """Where each of a table's current rows belongs, and what holds for each subject."""

    cell: Ints  # [row] subject * conditions + condition
    conditions: Labels
    counts: Ints  # [subject]
    factors: Factors  # [subject]
    traits: Traits  # [subject]

    @property
    def shape(self) -> tuple[int, int]:
        """Subjects and conditions."""
        return len(self.counts), len(self.conditions)

    @property
    def who(self) -> Ints:
        """Each row's subject."""
        return self.cell // len(self.conditions)

    @property
    def when(self) -> Ints:
        """Each row's condition."""
        return self.cell % len(self.conditions)

    @property
    def rows_behind(self) -> Ints:
        """How many rows each subject has."""
        return np.bincount(self.who, minlength=len(self.counts))

    def by_group(self, subjects: Ints) -> str:
        """How many of these subjects each group has, in words to follow their total."""
        group = self.factors.get("group")
        if group is None:
            return ""
        return by_group_in_words(group.labels, np.bincount(group.codes[subjects]))

    def only(self, rows: Bools) -> "Visits":
        """These rows, among which every subject must be."""
        return replace(self, cell=self.cell[rows])


def read_visits(
    table: Table,
    subject: Columns,
    condition: ColumnName | None,
    conditions: LabelList | None,
    design: DesignColumns,
    count: ColumnName | None,
) -> Visits:
    """Place each row, leaving out of `table` those with no subject, condition or group."""
    table.rows_are_subjects = condition is None and table.rows_are_subjects
    keep_assigned(table, design)
    when, labels = np.zeros(len(table), dtype=np.int64), ONE_CONDITION
    if condition is not None:
        when, labels = read_axis(table, condition, conditions, "condition")
        _leave_out_other_conditions(table, condition, when)
        when = when[when >= 0]
    elif conditions is not None:
        raise InputError(
            f"{option('conditions')} picks values of a column: pass {option('condition')} too."
        )
    who = identify(table, subject, when, len(labels))
    if n_missing := int((who < 0).sum()):
        name = listing(as_list(subject))
        if n_missing == len(who):
            raise InputError(f"The subject column {name} is empty. Name the column of subject ids.")
        table.notes.append(
            f"Left out {plural(n_missing, 'row')} with no subject id in column {name}."
        )
    table.leave_out(who < 0, Cause("with no subject id", of_subjects=table.rows_are_subjects))
    who, when = _renumbered(who, who >= 0), when[who >= 0]

    found, kept = _read_subjects(table, who, subject, design, count)
    cell = _renumbered(who, kept) * len(labels) + when[kept]
    return Visits(cell, labels, found.counts, found.factors, found.traits)


def _read_subjects(
    table: Table,
    who: Ints,
    subject: Columns,
    design: DesignColumns,
    count: ColumnName | None,
) -> tuple[Subjects, Bools]:
    """What holds for each subject, and which rows were kept.

    Subjects with no group, stratum or cluster leave the table.
    """

    def regroup(name: ColumnName, column: Column) -> Column:
        return replace(column, codes=_per_subject(table, who, column.codes, subject, name))

    factors = read_factors(table, design, regroup)
    known = placed(factors, who.max() + 1)
    kept = known[who]
    if not known.all():
        subjects = pd.unique(who[kept])  # in the order of their new numbers
        leave_out_unplaced(table, design, factors, who)
        who = _renumbered(who, kept)
        factors = take_factors(factors, subjects)
    counts = _per_subject(table, who, table.counts(count), subject, count or table.weight)
    return Subjects(counts, factors, read_traits(table, design, regroup)), kept


def read_everyone(
    table: Table, visits: Visits, subject: Columns, design: DesignColumns, count: ColumnName | None
) -> Subjects | str | None:
    """The subjects of `visits`, followed by those with no row at the chosen visits, if any.

    Most analyses have no use for the latter, so an error in their rows is returned and not raised.
    """
    rows, whose = departures.rows_of_the_missing(table, subject)
    if not len(rows):
        return None
    # Subjects are numbered as they first appear, so those who are there go first, and in order.
    in_order = np.argsort(visits.who, kind="stable")
    view = table.at(np.r_[table.rows[in_order], rows])
    who = np.r_[visits.who[in_order], len(visits.counts) + pd.factorize(whose)[0]]
    try:
        all_rows = view.rows
        keep_assigned(view, design)
        who = _renumbered(who, np.isin(all_rows, view.rows))
        everyone, _ = _read_subjects(view, who, subject, design, count)
    except InputError as error:
        return error.message
    return everyone


def _leave_out_other_conditions(table: Table, condition: ColumnName, when: Ints) -> None:
    if (when >= 0).all():
        return
    blank = table.peek(table.name(condition, "condition")).codes < 0
    absent = "missing, with no row under the conditions"
    table.leave_out(blank & (when < 0), Cause("with no condition", if_none_left=absent))
    others = Cause("of conditions that were not chosen", asked=True, if_none_left=absent)
    table.leave_out(when[~blank | (when >= 0)] < 0, others)


def _renumbered(who: Ints, kept: Bools) -> Ints:
    """The subjects of the rows that were kept, with no number unused."""
    if kept.all() and np.bincount(who).all():
        return who
    return pd.factorize(who[kept])[0]


def _per_subject(
    table: Table, who: Ints, values: Integers, subject: Columns, name: ColumnName
) -> Ints:
    """The one value that each subject has on its rows; some rows may lack it."""
    out, clashes = one_value_each(who, values, who.max() + 1)
    if clashes.any():
        rows = np.flatnonzero(who == who[clashes.argmax()])
        if name is None:  # the counts of several files
            raise InputError(
                "The files give one subject different weights (WEIGHT BY): "
                f"{table.show(rows[:1], table.roles(subject=subject))}. Weight them all alike, "
                "or save them after WEIGHT OFF."
            )
        names = table.roles(subject=subject, value=name)
        raise InputError(
            f"Column {listing(names[-1:])} must be the same on all of a subject's rows, but varies "
            f"for {plural(len(np.unique(who[clashes])), 'subject')}: {table.show(rows, names)}. If "
            "ids repeat between groups or studies, give both columns as "
            f"{option('subject', ['A', 'B'])}."
        )
    return out
