"""Which labels are answers, and which of them are one answer in two wordings."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from catshift.data.columns import Column, find, key_of, number_of
from catshift.data.labels import numbered, order, scales
from catshift.engine.arrays import Ints
from catshift.errors import listing, plural
from catshift.messages import option
from catshift.notes import Note

Tallies = Callable[[Column], Ints]  # a column's responses `[condition, label]`


def by_rows(column: Column) -> Ints:
    """Tallies where each row is one response, and the conditions are not known."""
    return column.tally()[None, :]


def as_digit(label: str) -> str:
    """As `key_of`, but true is 1 and false is 0. Yes is not, since codes often start at 1 = no."""
    key = key_of(label)
    return {"false": "0", "true": "1"}.get(key, key)


def tidied(columns: Sequence[Column], tallies: Tallies) -> list[Column]:
    """The columns with non-answers as missing, and with synonyms as one level."""
    gaps = [_non_answers(column, tallies) for column in columns]
    # A non-answer to one item is one to the others too, where their own labels cannot tell.
    anywhere = {key_of(c.labels[index]) for c, found in zip(columns, gaps) for index in found}
    out = []
    for column, found in zip(columns, gaps):
        if anywhere and not found:
            found = [i for i, label in enumerate(column.labels) if key_of(label) in anywhere]
            found = found if _is_graded(_without(column, found), tallies, least=0) else []
        column = _merge_synonyms(as_missing(column, found, tallies), tallies)
        out.append(_note_kept(column, tallies))
    return out


def have_an_order(column: Column) -> bool:
    """Whether the answers, apart from any non-answers, have an order by their meaning."""
    return _is_graded(_without(column, _non_answers(column, by_rows)), by_rows, least=2)


def onto_levels(column: Column, levels: Sequence[str], tallies: Tallies) -> Column:
    """Where `levels` lacks them, non-answers become missing, and synonyms the level listed."""
    unlisted = [i for i, label in enumerate(column.labels) if find(label, levels) is None]
    gaps = [index for index in unlisted if _is_non_answer(column.labels[index])]
    column = as_missing(column, gaps, tallies)
    names = [_listed_as(label, levels) for label in column.labels]
    return _renamed(column, names, tallies)


def as_missing(column: Column, positions: Sequence[int], tallies: Tallies) -> Column:
    """The column without these labels, with a note if anybody gave them."""
    if not positions:
        return column
    counts = tallies(column)[:, positions]
    if counts.any():
        given = [column.labels[i] for i, count in zip(positions, counts.sum(axis=0)) if count]
        each = ", ".join(f"{count:,}" for count in counts.sum(axis=1))
        split = f" (by condition: {each})" if 1 < len(counts) <= 6 else ""
        column = column.noting(
            f"{listing([column.name])}: read {plural(int(counts.sum()), 'answer')} of "
            f"{listing(given)} as missing{split}. To count that as a level, list it in "
            f"{option('levels')}."
        )
    return _without(column, positions)


def _without(column: Column, positions: Sequence[int]) -> Column:
    return column.only([index for index in range(len(column.labels)) if index not in positions])


def _is_non_answer(label: str) -> bool:
    return number_of(label) is None and scales.is_non_answer(numbered.split(label).words)


def _non_answers(column: Column, tallies: Tallies) -> list[int]:
    """The non-answers that stand beside a scale. One in the middle of it is its midpoint."""
    labels = column.labels
    found = [index for index, label in enumerate(labels) if _is_non_answer(label)]
    if not found or not _is_graded(_without(column, found), tallies, least=2):
        return []
    answers = [index for index in range(len(labels)) if index not in found]

    def is_midpoint(index: int) -> bool:
        if column.ranked:
            return answers[0] < index < answers[-1]
        known = order.level_order([labels[i] for i in (*answers, index)])
        return known is not None and len(answers) in known[1:-1]

    return [index for index in found if not is_midpoint(index)]


def _is_graded(column: Column, tallies: Tallies, *, least: int) -> bool:
    """Whether there are at least so many answers, and they have an order."""
    labels = column.labels if column.ranked else _merge_synonyms(column, tallies).labels
    if len(labels) < 2:
        return len(labels) >= least or any(p.points() > 2 for p in scales.placings(labels)[:1])
    return column.ranked or order.level_order(labels) is not None


def _note_kept(column: Column, tallies: Tallies) -> Column:
    kept = [index for index, label in enumerate(column.labels) if _is_non_answer(label)]
    total = int(tallies(column)[:, kept].sum()) if kept else 0
    if not total:
        return column
    text = (
        f"{listing([column.name])}: counted {plural(total, 'answer')} of "
        f"{listing(column.labels[index] for index in kept)} as a level. To read that as missing, "
        f"list the other levels alone ({option('levels')})."
    )
    return column.noting(Note("assumption", text))


def _merge_synonyms(column: Column, tallies: Tallies) -> Column:
    """Join the labels of one step or number, under the commonest of them."""
    if column.ranked or all(number_of(label) is not None for label in column.labels):
        return column
    digits = [as_digit(label) for label in column.labels]
    if set(digits) <= {"0", "1"} and any(number_of(label) is not None for label in column.labels):
        return _renamed(column, digits, tallies)
    ranks, meanings = _ranks_and_meanings(column.labels)
    if len(set(ranks)) == len(ranks):
        return column
    counts = tallies(column)
    members: dict[float, list[int]] = defaultdict(list)
    for index, rank in enumerate(ranks):
        members[rank].append(index)
    names = list(column.labels)
    for tied in members.values():
        synonyms: dict[Hashable, list[int]] = defaultdict(list)
        for index in tied:
            synonyms[meanings[index]].append(index)
        groups = list(synonyms.values())
        seen = np.array([counts[:, group].any(axis=1) for group in groups])  # [group, condition]
        reworded = seen.sum(axis=0).max() <= 1  # no condition has two of the wordings
        for group in [tied] if reworded else groups:
            chosen = min(group, key=lambda i: (-counts[:, i].sum(), column.labels[i]))
            for index in group:
                names[index] = column.labels[chosen]
    return _renamed(column, names, tallies)


def _ranks_and_meanings(labels: Sequence[str]) -> tuple[Sequence[float], Sequence[Hashable]]:
    """Each label's number or step on its scale, and a key that is equal only for synonyms."""
    if numbers := numbered.stated(labels):
        words = [numbered.split(label).words for label in labels]
        worded = [(number, text) for number, text in zip(numbers, words) if text]
        for placing in scales.placings(tuple(text for _, text in worded))[:1]:
            pairs = {(number, step) for (number, _), step in zip(worded, placing.steps)}
            if len(pairs) > len({number for number, _ in pairs}):  # one number, two meanings
                return range(len(labels)), labels
            return numbers, numbers
        own = dict(worded)  # a bare 5 is "5 - Best"
        return numbers, [scales.words_of(text or own.get(n, "")) for n, text in zip(numbers, words)]
    if scales.place(labels) is None and (found := scales.placings(tuple(labels))):
        return found[0].steps, [found[0].scale.synonyms[words] for words in found[0].wordings]
    return _synonyms_among_others(labels)


def _synonyms_among_others(labels: Sequence[str]) -> tuple[Sequence[float], Sequence[Hashable]]:
    """Synonyms are found too where a label such as "Other" lies on no scale."""
    known = [label for label in labels if scales.placings((label,))]
    found = scales.placings(tuple(known)) if 2 < len(known) < len(labels) else []
    if not found or scales.place(known):
        return range(len(labels)), labels
    synonyms = dict(zip(known, (found[0].scale.synonyms[words] for words in found[0].wordings)))
    meanings = [synonyms.get(label, label) for label in labels]
    return [meanings.index(meaning) for meaning in meanings], meanings


def _listed_as(label: str, levels: Sequence[str]) -> str:
    """The one level that says the same as the label, else the label itself."""
    if find(label, levels) is not None:
        return label
    ranks, meanings = _ranks_and_meanings([*levels, label])
    *of_levels, of_label = zip(ranks, meanings)
    same = [level for level, meaning in zip(levels, of_levels) if meaning == of_label]
    part = numbered.split(label)
    if not same and part.number is not None and part.words:
        same = [level for level in levels if key_of(level) == key_of(part.words)]
    return same[0] if len(same) == 1 else label


def _renamed(column: Column, names: Sequence[str], tallies: Tallies) -> Column:
    """The column with a new name for each label, and a note of those that changed."""
    if tuple(names) == column.labels:
        return column
    changes = [
        f"{listing([old])} as {listing([new])} ({plural(int(count), 'value')})"
        for old, new, count in zip(column.labels, names, tallies(column).sum(axis=0))
        if old != new
    ]
    labels = list(dict.fromkeys(names))
    text = (
        f"{listing([column.name])}: read {'; '.join(sorted(changes))}, as the same answer in other "
        f"words. To keep them apart, list both in {option('levels')}."
    )
    return column.recoded([labels.index(name) for name in names], labels).noting(text)
