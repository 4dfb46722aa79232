"""Endpoints that follow the design exactly, as a column that labels the visit or the arm does."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from catshift.data.columns import Column, merge_spellings
from catshift.data.factors import Factor
from catshift.data.labels import scales
from catshift.data.labels.meanings import is_time, truth_of
from catshift.engine.arrays import Floats, Integers, Ints, totals
from catshift.errors import listing
from catshift.messages import option
from catshift.notes import Note

_FEWEST_SUBJECTS = 10  # fewer who all improve are a finding
_FIRST_LOOK = 2_000  # subjects among whom nearly every real outcome already varies
_SHARE_STRAY = 0.05  # of a label's cells, which a slip may leave with another value
_MOST_PARTS = 1_000

Axis = Literal["condition", "group"]


class _Mirror(NamedTuple):
    axis: Axis
    values: list[str]  # under each condition or group
    strays: bool


class MirrorWarning(Note):
    """The warning, with those of its columns that hold no answers."""

    labels: Sequence[str] = ()


def reviewed(
    columns: Sequence[Column],
    by_subject: Callable[[Column], Integers],
    counts: Ints,
    group: Factor | None,
    *,
    unnamed: bool,
) -> tuple[list[Column], list[str]]:
    """The columns to analyse, and a warning for those that mirror the conditions or the groups.

    `by_subject` gives a column's codes `[subject, condition]`. A mirror is left out only if it was
    `unnamed`, other endpoints remain, and it is no answer: that may be the strongest finding.
    """
    found: dict[str, _Mirror] = {}
    for column in columns:
        merged = merge_spellings(column) if len(column.labels) <= _MOST_PARTS else column
        if mirror := _mirror(by_subject(merged), merged.labels, counts, group):
            found[column.name] = mirror
    labels_only = [name for name, mirror in found.items() if not _are_answers(mirror.values)]
    # With a stray cell it could be a strong finding, unless its values name occasions.
    sure = [x for x in labels_only if not found[x].strays or any(map(is_time, found[x].values))]
    dropped = sure if unnamed and len(sure) < len(columns) else []
    kept = [name for name in found if name not in dropped]
    remedies = (
        (dropped, f"It was left out. To test it all the same, name it in {option('outcomes')}."),
        (kept, f"It was tested. If it is no outcome, name the true ones as {option('outcomes')}."),
    )
    warnings: list[str] = []
    for names, remedy in remedies:
        if names:
            warning = MirrorWarning("design", f"{_described(names, found)} {remedy}")
            warning.labels = [name for name in names if name in labels_only]
            warnings.append(warning)
    return [column for column in columns if column.name not in dropped], warnings


def _mirror(
    codes: Integers, labels: Sequence[str], counts: Ints, group: Factor | None
) -> _Mirror | None:
    """What a column `[subject, condition]` mirrors, if anything."""
    if not 1 < len(labels) <= _MOST_PARTS:
        return None
    # Each response's condition or group, in a shape that broadcasts against the codes.
    axes: dict[Axis, Ints] = {}
    if codes.shape[1] > 1:
        axes["condition"] = np.arange(codes.shape[1])[None, :]
    if group is not None and len(group.labels) <= _MOST_PARTS:
        axes["group"] = group.codes[:, None]
    for axis, place in axes.items():
        if len(codes) > _FIRST_LOOK:
            head = slice(_FIRST_LOOK)
            early = _tallies(codes[head], len(labels), place[head], counts[head])
            if _share_of_strays(early) > 2 * _SHARE_STRAY:
                continue
        tallies = _tallies(codes, len(labels), place, counts)
        commonest = [row.index(max(row)) for row in tallies.tolist() if any(row)]
        if len(commonest) < 2 or any(one == other for one, other in pairwise(commonest)):
            continue
        share, values = _share_of_strays(tallies), [labels[code] for code in commonest]
        if share > (0 if _are_answers(values) else _SHARE_STRAY):
            continue
        subjects = counts[(codes >= 0).any(axis=1)].sum()
        if subjects >= max(_FEWEST_SUBJECTS, 2 * len(values)):
            return _Mirror(axis, values, strays=share > 0)
    return None


def _tallies(codes: Integers, size: int, place: Ints, counts: Ints) -> Floats:
    """The subjects `[condition or group, label]`, for so many labels."""
    width = size + 1  # the first cell of each is for missing responses
    cells = (place * width + 1 + codes).ravel()
    subjects = totals(cells, counts.repeat(codes.shape[1]), (int(place.max()) + 1) * width)
    return subjects.reshape(-1, width)[:, 1:]


def _share_of_strays(tallies: Floats) -> float:
    """The share of responses that are not the commonest under their condition or group."""
    responses = tallies.sum()
    return float((responses - tallies.max(axis=1).sum()) / max(responses, 1))


def _are_answers(values: Sequence[str]) -> bool:
    """Whether the values are 0 and 1, yes and no, or steps of a known scale."""
    distinct = list(dict.fromkeys(values))
    return all(truth_of(x) is not None for x in distinct) or scales.place(distinct) is not None


def _described(names: Sequence[str], found: dict[str, _Mirror]) -> str:
    mirror = found[names[0]]
    others = f" So too {listing(names[1:], 6)}." if len(names) > 1 else ""
    return (
        f"{listing(names[:1])} mirrors the design: {'nearly ' * mirror.strays}everyone has one "
        f"value under each {mirror.axis}, and another under the next "
        f"({listing(mirror.values, 4)}).{others}"
    )
