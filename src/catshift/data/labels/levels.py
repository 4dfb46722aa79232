"""The levels of each endpoint: their order, the level that counts, and what is no endpoint."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from catshift import limits
from catshift.data.arguments import Columns, Event, Label, LabelList, Levels
from catshift.data.columns import (
    Column,
    as_list,
    find,
    key_of,
    label_of,
    locate,
    merge_spellings,
    number_of,
)
from catshift.data.factors import Labels
from catshift.data.frames import COUNT_NAMES, Table
from catshift.data.labels import ambiguities, answers, event_levels, order, scoring
from catshift.data.labels.axes import arrange, labelled, labels_of
from catshift.data.labels.event_levels import Settled
from catshift.errors import InputError, listing
from catshift.messages import finished, option, quoted

_MANY = 20
_NAME_THEM = (
    f"Name the endpoints with {option('outcomes')}. If it really is a categorical outcome, name it "
    f"there, or give its levels ({option('levels')})."
)
_NAME_FEWER = f"Name fewer with {option('outcomes')}."


def check_endpoints(count: int) -> None:
    """Refuse more endpoints than the limit."""
    limits.check(count, limits.ENDPOINTS, "endpoints", _NAME_FEWER)


def per_endpoint(
    given: Levels | None, endpoints: Sequence[str], what: str
) -> list[LabelList | None]:
    """An option for each endpoint, from one value for all or a mapping; None where not given."""
    if not isinstance(given, Mapping):
        return [given] * len(endpoints)
    out: list[LabelList | None] = [None] * len(endpoints)
    positions = locate(given, endpoints, f"endpoint (in {option(what)})")
    for position, value in zip(positions, given.values()):
        out[position] = value
    return out


def declared_values(levels: Levels | None) -> list[Label]:
    """Every value that `levels` names, for any endpoint."""
    lists = levels.values() if isinstance(levels, Mapping) else [levels]
    return [value for values in lists if values is not None for value in as_list(values)]


def settle(
    columns: Sequence[Column],
    levels: Levels | None,
    event: Event | None,
    *,
    unnamed: bool,
    tallies: answers.Tallies = answers.by_rows,
) -> list[Settled]:
    """Each endpoint's column, recoded to its final levels.

    `unnamed` says that the user did not list the endpoints, so that they were taken by default.
    """
    names = [column.name for column in columns]
    check_endpoints(len(columns))
    declared = per_endpoint(levels, names, "levels")
    inferred = []
    for column, given in zip(columns, declared):
        if given is None:
            _check_categorical(column, unnamed)
            inferred.append(merge_spellings(column))
    found = _with_scores(_share_scales(answers.tidied(inferred, tallies)))
    events = event_levels.wanted_of(event, columns)
    events = [wanted for wanted, given in zip(events, declared) if given is None]
    found = [ambiguities.with_yes_last(*pair, wanted) for pair, wanted in zip(found, events)]
    shared = (_with_cautions(*pair, event is None) for pair in found)
    settled = [
        next(shared) if given is None else _declare(column, given, tallies)
        for column, given in zip(columns, declared)
    ]
    for column, labels in settled:
        limits.check(
            len(labels), limits.LEVELS, f"levels of {listing([column.name])}", "Merge levels."
        )
    return settled if event is None else event_levels.with_event(settled, event)


def _with_scores(arranged: list[Settled]) -> list[Settled]:
    """Score each endpoint's levels. The notes on all of them go with the first."""
    out = [(c, scoring.scored(labels, declared=c.ranked)) for c, labels in arranged]
    guessed = [(column.name, labels) for column, labels in out if not column.ranked]
    for note in scoring.notes([name for name, _ in guessed], [labels for _, labels in guessed]):
        out[0] = (out[0][0].noting(note), out[0][1])
    return out


def _with_cautions(column: Column, labels: Labels, no_event_given: bool) -> Settled:
    notes = [] if labels.ordered else ambiguities.slips(column.name, labels, column.codes)
    notes += ambiguities.reversed_note(labels) if no_event_given else []
    return replace(column, notes=(*column.notes, *notes)), labels


def suspicion(column: Column, unnamed: bool) -> str | None:
    """What a column seems to be, if it is no categorical outcome: an id, a count or the like.

    Less evidence is needed against an `unnamed` column, which the user did not list as an outcome.
    """
    size = len(column.labels)
    numbers = labelled(column.labels[:500]).numbers or ()
    if unnamed and numbers and size > 2 and column.name.casefold() in COUNT_NAMES:
        return finished(f"a count of subjects (pass it as {option('count')})")
    if column.ranked or size < 12:
        return None
    has_value = (column.codes >= 0).reshape(len(column.codes), -1).any(axis=1)
    rows = int(has_value.sum())
    many = size > _MANY
    finer_than_halves = any(number % 0.5 for number in numbers)
    if finer_than_halves and (unnamed or (many and size > rows / 2)):
        return "a measurement"
    nearly_all_differ = size >= 0.9 * rows
    if nearly_all_differ and (unnamed or size > limits.LEVELS):
        return "an id or a measurement"
    starts_with_year = re.match(r"\d{4}-", column.labels[0])
    if unnamed and many and (numbers or size > rows / 5 or starts_with_year):
        return "an id, a date or a measurement"
    return None


def _check_categorical(column: Column, unnamed: bool) -> None:
    name = listing([column.name])
    if kind := suspicion(column, unnamed):
        remedy = (
            _NAME_THEM
            if unnamed
            else f"Group its values into categories first, or give its levels ({option('levels')})."
        )
        raise InputError(
            f"{name} looks like {quoted(kind)}, not a categorical outcome: it has "
            f"{len(column.labels):,} different values ({listing(column.labels, 4)}). {remedy}"
        )
    if infinite := [label for label in column.labels if label in ("inf", "-inf")]:
        raise InputError(f"{name} holds {listing(infinite)}. Recode that as a level or as missing.")
    limits.check(len(column.labels), 5 * limits.LEVELS, f"values of {name}", "Merge levels.")


def _declare(column: Column, given: LabelList, tallies: answers.Tallies) -> Settled:
    labels = [label_of(value) for value in as_list(given)]
    if len(set(labels)) < len(labels) or not labels:
        raise InputError(
            f"{option('levels')} must name each level once, but has {listing(labels, 20)}."
        )
    column = answers.onto_levels(merge_spellings(column.used(), apart=labels), labels, tallies)
    targets = [find(label, labels) for label in column.labels]
    if unknown := [label for label, target in zip(column.labels, targets) if target is None]:
        example = option("levels", "ENDPOINT=a,b", argument="levels={'ENDPOINT': ['a', 'b']}")
        raise InputError(
            f"{listing([column.name])} has {listing(sorted(unknown))}, which {option('levels')} "
            f"({listing(labels, 20)}) does not list. Add it, give levels per endpoint ({example}), "
            f"or read it as missing ({option('na_values')})."
        )
    column = column.recoded([target or 0 for target in targets], labels)
    if "" in labels:  # an empty cell is a level, as in a column of ticks
        codes = np.where(column.codes < 0, np.int16(labels.index("")), column.codes)
        labels = [label or "(empty)" for label in labels]
        column = replace(column, codes=codes, labels=tuple(labels))
    return column, scoring.scored(labels_of(column), declared=True)


def _share_scales(columns: Sequence[Column]) -> list[Settled]:
    """Order each column's levels, and add the grades of its scale that only other columns have.

    Otherwise an endpoint that happens to lack "moderate" would score "severe" one too low.
    """
    arranged = [arrange(column, levels=True) for column in columns]
    scales: list[list[str]] = []
    worded = {
        labels for c, labels in arranged if labels.ordered and not (labels.numbers or c.ranked)
    }
    for labels in sorted(worded, key=lambda labels: (-len(labels), labels)):
        for scale in scales:
            new = [label for label in labels if find(label, scale) is None]
            union = [*scale, *new]
            known = order.level_order(union) if len(new) < len(labels) else None
            if known and scoring.belong_together(scale, labels, union):
                scale[:] = [union[index] for index in known]
                break
        else:
            scales.append(list(labels))
    pairs: dict[str, set[Labels]] = defaultdict(set)
    for labels in {labels for _, labels in arranged if len(labels) == 2}:
        for label in labels:
            pairs[key_of(label)].add(labels)
    return [_with_unused_levels(column, labels, scales, pairs) for column, labels in arranged]


def _with_unused_levels(
    column: Column, labels: Labels, scales: list[list[str]], pairs: dict[str, set[Labels]]
) -> Settled:
    """Add the levels that nobody chose: the rest of a shared scale, or a lone level's opposite.

    `pairs` holds, by each of their labels, the levels of the binary endpoints.
    """
    texts = [label for label in labels if number_of(label) is None]
    if 0 < len(texts) <= len(labels) - 2 and not labels.ordered:
        column = column.noting(
            f"{listing([column.name])} has {listing(texts)} among its numbers, and counts it as a "
            f"level. If it marks a gap, read it as missing ({option('na_values')})."
        )
    wider: Labels | None = None
    if not labels:
        wider = labelled(("0", "1"))
    elif labels.ordered and not column.ranked:
        for scale in scales:
            if len(scale) > 1 and all(find(label, scale) is not None for label in labels):
                wider = Labels(scale)
                break
    if wider is None and len(labels) == 1:
        in_other_endpoints = pairs.get(key_of(labels[0]), set())
        if len(in_other_endpoints) == 1:
            (wider,) = in_other_endpoints
        elif no_and_yes := order.partner(labels[0]):
            wider = labelled(no_and_yes)
    if not wider:
        return column, labels
    return column.recoded(locate(labels, wider, "level"), wider), wider


def without_constant_columns(columns: Sequence[Column]) -> tuple[list[Column], list[str]]:
    """Drop unnamed columns that are empty, or hold one text throughout, such as a study's name."""
    varied = {key_of(x) for column in columns if len(column.labels) > 1 for x in column.labels[:99]}

    def is_constant(column: Column) -> bool:
        if len(column.labels) != 1:
            return not column.labels or bool(np.all(column.codes < 0))
        only = column.labels[0]
        meaningful = number_of(only) is not None or order.partner(only) or order.means_none(only)
        return not meaningful and key_of(only) not in varied

    dropped = [column.name for column in columns if is_constant(column)]
    if not dropped or len(dropped) == len(columns):
        return list(columns), []
    kept = [column for column in columns if column.name not in dropped]
    return kept, [f"Left out {listing(dropped)}: empty, or one text throughout."]


def outcome_columns(
    table: Table, outcomes: Columns | None, taken: Sequence[str], levels: Levels | None
) -> list[Column]:
    """The named endpoint columns, or else all that are neither `taken` nor filtered on."""
    if outcomes is None:
        excluded = {*taken, *table.filters, *table.set_aside}
        names = [name for name in table.names if name not in excluded]
    else:
        names = table.roles(outcomes=outcomes)
        if clashes := [name for name in names if name in taken]:
            raise InputError(f"{listing(clashes)} cannot be an outcome and have another role too.")
    check_endpoints(len(names))
    table.warn_of_counts([*taken, *names])
    columns = []
    for name in names:
        columns.append(table.column(name, "outcomes", declared_values(levels)))
        if outcomes is not None and not columns[-1].labels:
            raise InputError(f"The outcome {listing([name])} has no values. Leave it out.")
    return columns
