"""Responses marked against the right answers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from catshift.choices import Blank
from catshift.data.arguments import Columns
from catshift.data.columns import Column, merge_spellings, one_value_each
from catshift.data.frames import Table
from catshift.data.labels.answers import as_digit
from catshift.data.layouts.visits import Visits
from catshift.data.outcomes.choosing import without
from catshift.engine.arrays import MISSING, Ints
from catshift.errors import InputError, listing, plural
from catshift.messages import option
from catshift.notes import Note

MARKS = ("wrong", "correct")


def refuse_clashes(truth: Columns | None, blank: Blank, **others: object) -> None:
    """Marked responses have their own two levels, so none of the `others` may be given."""
    given = [option(name) for name, value in others.items() if value is not None]
    given += [option("blank", blank)] if blank not in ("auto", "missing") else []
    if truth is not None and given:
        raise InputError(
            f"With {option('truth')}, each response is wrong or correct, and correct counts. Leave "
            f"out {' and '.join(given)}."
        )


def all_marked(
    table: Table,
    columns: list[Column],
    truth: Columns,
    unnamed: bool,
    visits: Visits | None = None,
    ids: Sequence[str] = (),
) -> list[Column]:
    """The endpoints, marked. `unnamed` ones that share no value with the truth are left out."""
    if unnamed and len(table.roles(truth=truth)) == 1:
        (answers,) = right_answers(table, truth, ["all"])
        others = [column.name for column in columns if not comparable(column, answers)]
        columns = without(table, columns, others, f"no value in common with {answers.name!r}")
    keys = right_answers(table, truth, [column.name for column in columns])
    if visits is None:
        return [marked(column, answers) for column, answers in zip(columns, keys)]
    return [
        marked(column, across_conditions(table, answers, visits.who, ids), visits.when)
        for column, answers in zip(columns, keys)
    ]


def right_answers(table: Table, truth: Columns, endpoints: Sequence[str]) -> list[Column]:
    """The column of right answers for each endpoint, from one for all or one for each."""
    columns = [table.column(name, "truth") for name in table.roles(truth=truth)]
    if len(columns) not in (1, len(endpoints)):
        raise InputError(
            f"{option('truth')} needs one column, or one for each of {listing(endpoints)} in that "
            f"order, but names {listing(column.name for column in columns)}."
        )
    for column in columns:
        if not column.labels:
            raise InputError(f"The truth column {listing([column.name])} is empty.")
        table.notes += column.notes
    return columns * (len(endpoints) // len(columns))


def across_conditions(table: Table, answers: Column, unit: Ints, names: Sequence[str]) -> Column:
    """Copy a unit's right answer to its rows that lack one; `names` identify a unit."""
    answers = merge_spellings(answers)
    of_unit, differs = one_value_each(unit, answers.codes, unit.max() + 1)
    if len(clashes := np.flatnonzero(differs)):
        text = (
            f"The right answer in {listing([answers.name])} differs between the conditions for "
            f"{plural(len(np.unique(unit[clashes])), 'subject')} ({table.show(clashes, names, 3)})."
            " Check that the same id means the same case in each."
        )
        table.notes.append(Note("design", text))
        of_unit[unit[clashes]] = MISSING
    return replace(answers, codes=np.where(answers.codes >= 0, answers.codes, of_unit[unit]))


def comparable(column: Column, answers: Column) -> bool:
    """Whether any of a column's values is among the right answers."""
    return not set(map(as_digit, answers.labels)).isdisjoint(map(as_digit, column.used().labels))


def marked(column: Column, answers: Column, when: Ints | None = None) -> Column:
    """Each response as wrong or correct. `when` is each row's condition, in a long table."""
    name, source = listing([column.name]), listing([answers.name])
    for rows in [slice(None)] if when is None else [when == place for place in np.unique(when)]:
        given = replace(column, codes=column.codes[rows]).used()
        if given.labels and not comparable(given, answers):
            raise InputError(
                f"{name} has {listing(given.labels, 5)}, but the right answers in {source} are "
                f"{listing(answers.labels, 5)}, so every response would be wrong. Write both "
                f"alike. If the responses are marked already, leave out {option('truth')}."
            )
    keys = {key: place for place, key in enumerate(dict.fromkeys(map(as_digit, answers.labels)))}
    right = np.array([*(keys[as_digit(x)] for x in answers.labels), MISSING])[answers.codes]
    chosen = np.array([*(keys.get(as_digit(x), len(keys)) for x in column.labels), MISSING])
    chosen = chosen[column.codes]
    codes = np.where((chosen < 0) | (right < 0), MISSING, chosen == right).astype(np.int16)
    notes = [*column.notes, f"Responses were marked wrong or correct against {source}."]
    if never_right := [label for label in column.used().labels if as_digit(label) not in keys]:
        notes.append(
            f"{name} has {plural(int((chosen == len(keys)).sum()), 'response')} that {source} "
            f"never has, and that counted as wrong: {listing(never_right, 5)}."
        )
    if unknown := int(((right < 0) & (chosen >= 0)).sum()):
        notes.append(f"{name}: left out {plural(unknown, 'response')} with no right answer.")
    if empty := int(((chosen < 0) & (right >= 0)).sum()):
        notes.append(f"{name}: {plural(empty, 'empty response')} counted as missing, not as wrong.")
    return Column(column.name, codes, MARKS, ranked=True, notes=tuple(notes))
