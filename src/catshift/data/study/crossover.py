"""AB/BA crossovers: which of the two conditions each subject was given first."""

import re

import numpy as np

from catshift.data.arguments import ColumnName, Columns
from catshift.data.columns import Column, find, one_value_each
from catshift.data.factors import Labels
from catshift.data.frames import Table
from catshift.data.labels.axes import arrange, axis
from catshift.data.layouts.visits import Visits
from catshift.engine.arrays import MISSING, Ints
from catshift.errors import InputError, listing, plural
from catshift.messages import option
from catshift.notes import Note


def sequence_from_periods(
    table: Table, visits: Visits, period: ColumnName | None, subject: Columns
) -> Ints | None:
    """Each subject's first condition, from the period of each row."""
    if period is None:
        return None
    column = table.column(period, "period")
    if n_missing := int((column.codes < 0).sum()):
        raise InputError(
            f"The period column {listing([column.name])} is empty in {plural(n_missing, 'row')}. "
            f"Fill it in, or leave those rows out ({option('where')})."
        )
    column, periods = axis(column, None, "period")
    if len(periods) > 2:
        raise InputError(
            f"A crossover is analysed with two periods (AB/BA), but column {listing([column.name])}"
            f" has {len(periods)}: {listing(periods)}. Designs with more periods need a model for "
            "period and carry-over, which catshift does not fit."
        )
    if len(periods) < 2:
        raise InputError(
            f"A crossover needs two periods, but column {listing([column.name])} has only "
            f"{listing(periods)}. Check the filters ({option('where')}), or leave out "
            f"{option('period')}."
        )
    _require_two(visits.conditions)
    if not periods.ordered:
        text = f"The periods were sorted as text, so {listing(periods[:1])} is the first."
        table.notes.append(Note("assumption", text))
    who, given = np.divmod(visits.cell, 2)
    first = np.where(column.codes == 0, given, 1 - given)
    sequence, clashes = one_value_each(who, first, len(visits.counts))
    if clashes.any():
        rows = np.flatnonzero(who == who[clashes.argmax()])
        one_period = len(set(column.codes[rows].tolist())) < len(set(given[rows].tolist()))
        fault = "two conditions in one period" if one_period else "one condition in both periods"
        shown = table.show(rows, list(dict.fromkeys([*table.roles(subject=subject), column.name])))
        raise InputError(
            "In an AB/BA crossover each subject has one condition in each period, and each "
            f"condition once. There are {fault} for {shown} "
            f"({plural(len(np.unique(who[clashes])), 'subject')} in all). Mend those rows or, if "
            f"ids repeat between sequences, give both columns as {option('subject', ['A', 'B'])}."
        )
    return sequence


def sequence_from_column(column: Column, conditions: Labels) -> Ints:
    """Each subject's first condition, from values such as "A", "AB" or "drug then placebo"."""
    _require_two(conditions)
    column = arrange(column.used(), levels=False)[0]
    firsts = [given_first(label, conditions) for label in column.labels]
    if unknown := [label for label, first in zip(column.labels, firsts) if first == MISSING]:
        raise InputError(
            f"The sequence column {listing([column.name])} must say which of {listing(conditions)} "
            f"was given first, but has {listing(unknown)}. Write the first condition's name, or "
            f"both in order, as in {listing(['-'.join(conditions)])}. Only two periods can be "
            "analysed, and the columns must be the conditions, not the periods."
        )
    if n_missing := int((column.codes < 0).sum()):
        raise InputError(
            f"The sequence column {listing([column.name])} is empty for "
            f"{plural(n_missing, 'subject')}. Fill it in, or leave them out ({option('where')})."
        )
    return np.array(firsts, dtype=np.int64)[column.codes]


def given_first(value: str, conditions: Labels) -> int:
    """The position of the condition that a sequence starts with; -1 if it names none."""
    if (named := find(value, conditions)) is not None:
        return named
    initials = [name[0] for name in conditions]
    for names in (list(conditions), initials):
        fits = [first for first in (0, 1) if _says_first(value, names[first], names[1 - first])]
        if len(fits) == 1:
            return fits[0]
    return MISSING


def _says_first(value: str, first: str, second: str) -> bool:
    """Whether a sequence is written as "AB", "A then B" or "A first"."""
    first, second = re.escape(first), re.escape(second)
    pattern = rf"{first}(?:[\W_]|then|to)*{second}|{first}[\W_]*first"
    return re.fullmatch(pattern, value, re.IGNORECASE) is not None


def _require_two(conditions: Labels) -> None:
    if len(conditions) != 2:
        raise InputError(
            f"An AB/BA crossover has two conditions, but the data have {len(conditions)}: "
            f"{listing(conditions)}. Name the column of treatments as {option('condition')}, and "
            f"pick two of them ({option('conditions')})."
        )
