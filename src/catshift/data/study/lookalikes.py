"""Warnings that the data look like another design than the one described.

Each needs both a column's name and its pattern of values to fit, which keeps false alarms rare.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from catshift.choices import Collapse
from catshift.data.arguments import ColumnName
from catshift.data.columns import Column, count_combinations, key_of
from catshift.data.factors import Factors, Labels
from catshift.data.frames import Table
from catshift.data.labels import scales
from catshift.data.labels.meanings import mentions_time
from catshift.data.layouts.visits import Visits
from catshift.data.study.roles import (
    CLUSTER,
    PERIOD,
    PERSON_ID,
    PRODUCT,
    STRATUM,
    TRUTH,
    Role,
    words,
)
from catshift.engine.arrays import Integers, Ints
from catshift.errors import listing, plural
from catshift.messages import Message, analysis, option
from catshift.notes import Note

_OCCASION = re.compile(r"(pre|post) ?(test)?|before|after|baseline|follow ?up")
_DERIVED = re.compile(r"\b(max(imum)?|min(imum)?|worst)\b", re.IGNORECASE)
_FEWEST_UNITS = 4
_MOST_NAMED = 8
_MOST_LEVELS = 11


def _unused(table: Table, used: Iterable[str], role: Role) -> list[str]:
    taken = set(used)
    return [name for name in table.names if name not in taken and name in role]


def _warn(table: Table, text: str) -> None:
    table.notes.append(Note("design", text))


def in_long_table(
    table: Table, used: Sequence[str], visits: Visits, condition: ColumnName | None
) -> None:
    """The warnings for a table with several rows per subject."""
    rows = np.empty(len(visits.counts), dtype=np.int64)
    rows[visits.who[::-1]] = np.arange(len(visits.cell))[::-1]  # each subject's first row
    dependence(table, used, visits.factors, paired=len(visits.conditions) > 1, rows=rows)
    if condition is not None and len(visits.conditions) == 2:
        _crossover(table, used, table.name(condition, "condition"), visits.who, visits.when)


def dependence(
    table: Table, used: Sequence[str], factors: Factors, *, paired: bool, rows: Ints | None = None
) -> None:
    """Warn of an unused column of ids, litters or sites. `rows` picks one for each subject."""

    def values(name: str) -> Integers:
        codes = table.peek_ids(name)
        return codes if rows is None else codes[rows]

    if "cluster" in factors:
        return
    group = factors["group"].codes if "group" in factors else None
    within = {name: values(name) for name in _unused(table, (), STRATUM)}
    # Files that are groups each number their own rows, and `pairing` looks for true ids.
    for name in _unused(table, used, PERSON_ID) if paired or table.is_one_frame else ():
        if _repeated_ids(table, name, values(name), within, None if paired else group, paired):
            return
    for name in _unused(table, used, CLUSTER):
        if _clusters(table, name, values(name), group, certain=words(name) != "class"):
            return
    if group is not None and "stratum" not in factors:
        for name in _unused(table, used, STRATUM):
            if _sites(table, name, values(name), group, paired=paired):
                return
    if group is not None and not paired and table.is_one_frame:
        table.notes += occasions_as_groups(factors["group"].labels)


def absent_subjects(table: Table, used: Sequence[str], group: ColumnName) -> Message | None:
    """The reason why drop-outs cannot be counted, if filters picked a visit and no ids were named.

    Subjects with no row at that visit then leave no trace. Only `impute` and `tipping_point` need
    them, and they raise an error with this reason.
    """
    if not table.filters:
        return None
    whole = table.whole()
    is_kept = np.isin(np.arange(len(whole)), table.rows)
    scopes = [group, *_unused(table, (), STRATUM)]  # ids may be numbered afresh in each
    for name in _unused(table, used, PERSON_ID):
        ids = whole.peek_ids([*scopes, name])
        kept, left = (np.unique(ids[rows & (ids >= 0)]) for rows in (is_kept, ~is_kept))
        in_both = np.isin(left, kept)
        if in_both.sum() > len(kept) / 2 and not in_both.all():
            return Message(
                f"By {listing([name])} a subject has several rows, of which the filters keep some. "
                f"Pass {option('subject', name)}."
            )
    return None


def occasions_as_groups(groups: Labels) -> list[str]:
    """A warning where the independent groups are called before and after."""
    if len(groups) < 2 or not all(_OCCASION.fullmatch(words(label)) for label in groups):
        return []
    text = (
        f"{listing(groups)} were taken as groups of different subjects. If they are the same "
        f"subjects, this test is not valid. Use {analysis('paired')} on the pairs."
    )
    return [Note("design", text)]


def _repeated_ids(
    table: Table,
    name: str,
    ids: Integers,
    sites: Mapping[str, Integers],
    group: Ints | None,
    paired: bool,
) -> bool:
    """Warn of ids that occur on several rows, and say whether there was a warning."""
    known = ids >= 0
    if len(pd.unique(ids[known])) <= _FEWEST_UNITS:
        return False
    # Ids may be numbered afresh at each site.
    names, subjects = [name], count_combinations(ids[known])
    for site, codes in sites.items():
        if site != name and (more := count_combinations(ids[known], codes[known])) > subjects:
            names, subjects = [site, name], more
    if subjects == known.sum():
        return False
    if paired:
        remedy = f"If a subject has several pairs, pass {option('cluster', names)}."
    elif group is not None and count_combinations(ids[known], group[known]) == known.sum():
        remedy = (
            "If ids start afresh in each group, all is well. If the same subjects are in several "
            f"groups, use {analysis('paired')} with {option('subject', names)} and "
            f"{option('condition')}."
        )
    else:
        remedy = (
            f"For repeated visits, pass {option('subject', names)} and {option('condition')}; for "
            f"other repeats, pass {option('cluster', names)}."
        )
    _warn(
        table,
        f"Ids repeat: {int(known.sum()):,} {'pairs' if paired else 'rows'} were taken as "
        f"independent subjects, but by {listing(names)} there are {plural(subjects, 'subject')}. "
        f"{remedy}",
    )
    return True


def _clusters(
    table: Table, name: str, units: Integers, group: Ints | None, *, certain: bool
) -> bool:
    """Warn of subjects who share a unit, and say whether there was a warning.

    `certain` says that the name can hardly mean anything but a cluster.
    """
    known = units >= 0
    count = len(pd.unique(units[known]))
    if not 1 < count < known.sum():
        return False
    nested = group is not None and count_combinations(units[known], group[known]) == count
    if nested and group is not None and count <= len(np.unique(group)):
        return False  # the column is the group under another name
    if count < _FEWEST_UNITS or not (certain or nested):
        return False
    remedy = f"To allow for that, pass it as {option('cluster', [name])}"
    if group is not None and not nested:
        remedy = (
            f"To allow for that, pass it as {option('strata', [name])} or, if they are numbered "
            f"afresh in each group, pass it with the group's column as {option('cluster')}"
        )
    _warn(
        table,
        f"The subjects were taken as independent, but column {listing([name])} puts them in "
        f"{count:,} units. If those of one unit are alike, the p-value may be far too small. "
        f"{remedy}.",
    )
    return True


def _sites(table: Table, name: str, sites: Integers, group: Ints, *, paired: bool) -> bool:
    """Pooling sites misleads only where the groups are spread unevenly over them."""
    known = sites >= 0
    labels, site = np.unique(sites[known], return_inverse=True)
    if not 1 < len(labels) < known.sum():
        return False
    group = np.unique(group[known], return_inverse=True)[1]
    if count_combinations(site, group) == len(labels):
        return _clusters(table, name, site, group, certain=True)
    counts = np.zeros((len(labels), group.max() + 1))
    if counts.shape[1] > 20:  # these groups are clusters or strata themselves
        return False
    np.add.at(counts, (site, group), 1)
    # Pearson's test of sites by groups, against its mean plus about three standard deviations.
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    df = (counts.shape[0] - 1) * (counts.shape[1] - 1)
    chi_squared = ((counts - expected) ** 2 / expected).sum()
    uneven = chi_squared > df + 3 * np.sqrt(2 * df) + 1
    lead = f"The groups were pooled over the {len(labels):,} values of {listing([name])}"
    remedy = f"To compare them within each, pass it as {option('strata', [name])}."
    if uneven:
        _warn(table, f"{lead}, whose shares of the groups differ, which can mislead. {remedy}")
    elif not paired:
        table.notes.append(Note("assumption", f"{lead}. {remedy}"))
    return True


def _crossover(table: Table, used: Sequence[str], condition: str, who: Ints, when: Ints) -> None:
    """Warn where two conditions came in either order, as a column of periods or drugs shows."""
    by_period = condition in PERIOD or mentions_time(condition)
    for name in _unused(table, used, PRODUCT if by_period else PERIOD):
        column = table.peek(name).used()
        if len(column.labels) != 2 or (column.codes < 0).any():
            continue
        subjects, visits = who.max() + 1, count_combinations(who, when)
        changes_within_subjects = (
            visits > subjects and count_combinations(who, column.codes) == visits
        )
        in_both_orders = count_combinations(when, column.codes) == 4
        if changes_within_subjects and in_both_orders:
            treatment, period = (name, condition) if by_period else (condition, name)
            _warn(
                table,
                f"This looks like a crossover: the subjects had {listing([treatment])} in either "
                "order. To compare the treatments free of a period effect, pass "
                f"{option('condition', treatment)} and {option('period', period)}.",
            )
            return


def further_conditions(
    table: Table,
    used: Sequence[str],
    endpoints: Mapping[str, Sequence[str]],
    columns: Sequence[Column],
) -> None:
    """Warn of unused columns of a wide table that are named and filled like an endpoint's."""
    taken = set(used)
    spare = [name for name in table.names if name not in taken]
    by_word: dict[str, list[str]] = defaultdict(list)
    for name in spare:
        for word in set(words(name).split()):
            by_word[word].append(name)
    found: dict[str, None] = {}
    for (stem, sources), column in zip(endpoints.items(), columns):
        if len(found) > _MOST_NAMED:
            break
        if words(stem) and _has_words(sources[0], stem) and len(sources[0]) > len(stem):
            alike = [name for name in by_word[words(stem).split()[-1]] if _has_words(name, stem)]
        else:
            joined_on = stem.casefold() if stem.casefold() in sources[0].casefold() else ""
            alike = [x for x in spare if joined_on in x.casefold() and _in_series(x, sources)]
        found |= dict.fromkeys(x for x in alike if _filled_alike(table.peek(x), column))
    if found:
        shown = listing(list(found)[:_MOST_NAMED])
        if len(found) > _MOST_NAMED:
            shown += " and others"
        _warn(
            table,
            f"{shown} look{'s' if len(found) == 1 else ''} like a further condition, which was "
            "left out. To include it, list it among the conditions "
            f"({option('wide', argument='conditions')}).",
        )


def margins_as_subjects(table: Table, used: Sequence[str], columns: Sequence[Column]) -> None:
    """Warn where the rows of a wide table are the levels, and its cells their counts."""
    first = table.names[0]
    if len(table) <= _MOST_LEVELS and first not in used and are_margins(table.peek(first), columns):
        _warn(
            table,
            f"Each row was taken as one subject, but {listing([first])} seems to list the levels, "
            "and the other columns their counts. Those are margins: a paired test needs the pairs, "
            "as a row per subject or a table of the first response by the second.",
        )


def are_margins(levels: Column, columns: Sequence[Column]) -> bool:
    """Whether each row is a step of a known scale, with counts beside it."""
    labels = levels.used().labels
    if not 1 < len(labels) == len(levels.codes) or scales.place(labels) is None:
        return False
    cells = [label for column in columns for label in column.labels]
    return all(map(str.isdecimal, cells)) and any(int(cell) > len(labels) for cell in cells)


def _has_words(name: str, stem: str) -> bool:
    return f" {words(stem)} " in f" {words(name)} "


def _in_series(name: str, sources: Sequence[str]) -> bool:
    """Whether a name differs from these columns' by a number, or is an occasion as they are."""
    same_shape = re.sub(r"\d+", "0", words(name)) == re.sub(r"\d+", "0", words(sources[0]))
    return same_shape or (mentions_time(name) and any(map(mentions_time, sources)))


def unused_truth(table: Table, used: Sequence[str], columns: Sequence[Column]) -> None:
    """Note a column that seems to hold the right answers."""
    for name in _unused(table, used, TRUTH):
        if any(_filled_alike(table.peek(name), column) for column in columns[:20]):
            text = (
                "This compares the responses as they stand. To compare how often they agree with "
                f"column {listing([name])}, pass it as {option('truth', [name])}."
            )
            table.notes.append(Note("assumption", text))
            return


def _filled_alike(candidate: Column, column: Column) -> bool:
    """Whether at least half of a candidate's values are the column's, and at most two are not."""
    values = set(map(key_of, candidate.used().labels))
    known = set(map(key_of, column.labels))
    shared, new = len(values & known), len(values - known)
    return shared > 0 and new <= min(shared, 2)


def derived_visits(
    table: Table, conditions: Labels, *, grouped: bool, collapse: Collapse | None
) -> None:
    """Warn of an ADaM visit that is an extreme of the others, and of rows before treatment."""
    collapsed = collapse is not None
    derived = [name for name in conditions[1:] if _DERIVED.search(name) and mentions_time(name)]
    for name in ("AVISIT", "DTYPE"):
        if not derived and name in table.filters and len(conditions) == 2:
            derived = [x for x in table.peek(name).used().labels if _DERIVED.search(x)]
    if derived and not collapsed and len(conditions) > 2:
        _warn(
            table,
            f"{listing(derived)} is derived from the other visits, but counted as one of them. "
            f"Pick the visits to compare ({option('conditions')}).",
        )
    elif derived and not collapsed and not grouped:
        _warn(
            table,
            f"{listing(derived)} is an extreme of several visits, which differs from one baseline "
            f"by chance alone. Compare that change between arms ({analysis('groups')} with "
            f"{option('group')}).",
        )
    if collapsed and "ONTRTFL" in table.names and "ONTRTFL" not in table.filters:
        flags = table.peek("ONTRTFL")
        if (flags.codes < 0).any() or "N" in flags.used().labels:
            text = (
                "Rows that are not flagged as on treatment were used too. To leave them out, "
                f"filter on the flag ({option('where', 'ONTRTFL=Y')})."
            )
            table.notes.append(Note("assumption", text))
