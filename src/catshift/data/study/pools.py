"""New groups from old, as where two doses together are compared with placebo."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from catshift.data.arguments import LabelList
from catshift.data.columns import Column, as_list, find, label_of, locate
from catshift.errors import InputError, listing
from catshift.lists import split
from catshift.messages import option

# "Active=Low,High", several such texts, or each new group's old ones.
Pool = str | Iterable[str] | Mapping[str, LabelList]


def members(pool: Pool, groups: Sequence[str]) -> dict[str, list[str]]:
    """Each new group's old ones. The exact name of one of the `groups` is not split."""
    if isinstance(pool, Mapping):
        given = [(label_of(name), as_list(old)) for name, old in pool.items()]
    else:
        given = [_parsed(text, groups) for text in as_list(pool)]
    names = [name for name, _ in given]
    if len(set(names)) < len(names):
        raise InputError(
            f"{option('pool')} makes one group twice: {listing(names)}. Name each once."
        )
    return {name: [label_of(label) for label in old] for name, old in given}


def _parsed(text: object, groups: Sequence[str]) -> tuple[str, list[str]]:
    name, _, old = str(text).partition("=")
    if not (name.strip() and old.strip()):
        raise InputError(
            f"{option('pool')} needs a new group and its old ones, as in Active=Low,High, not "
            f"{listing([text])}."
        )
    return label_of(name), split(old, lambda piece: find(piece, groups) is not None)


def renamed(pool: Pool | None, groups: Sequence[str]) -> list[str]:
    """What each of the groups is called once they are pooled."""
    names = list(groups)
    for name, old in members(pool or {}, groups).items():
        for place in (find(label, groups) for label in old):
            if place is not None:
                names[place] = name
    return names


def keeps_order(pool: Pool, groups: Sequence[str]) -> bool:
    """Whether each new group's old ones are neighbours among the `groups`."""
    names = renamed(pool, groups)
    return len(list(groupby(names))) == len(set(names))


def pooled(column: Column, pool: Pool) -> Column:
    """A column of groups with the new ones, each in the place of the first of its old ones."""
    groups, new = column.labels, members(pool, column.labels)
    what = f"group (in {option('pool')})"
    places = locate([label for old in new.values() for label in old], groups, what)
    others = [label for place, label in enumerate(groups) if place not in places]
    if clashes := [name for name in new if find(name, others) is not None]:
        raise InputError(
            f"There is a group {listing(clashes)} already. Give the new one in {option('pool')} "
            "another name, or list that group among its old ones."
        )
    names = renamed(pool, groups)
    labels = list(dict.fromkeys(names))
    column = replace(column.recoded([labels.index(name) for name in names], labels), numbers=None)
    for name, old in new.items():
        column = column.noting(f"The group {listing([name])} pools {listing(old, 20)}.")
    return column
