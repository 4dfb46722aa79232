"""Endpoints that follow the design exactly, as a column that labels the visit or the arm does."""

from collections.abc import Callable, Sequence

import numpy as np

from catshift.data.columns import Column, merge_spellings
from catshift.data.labels import scales
from catshift.data.labels.meanings import truth_of
from catshift.data.responses import Factor
from catshift.engine.arrays import Integers, Ints
from catshift.errors import listing
from catshift.messages import option
from catshift.notes import Note

_FEWEST_SUBJECTS = 10  # fewer who all improve are a finding
_FIRST_LOOK = 200  # subjects among whom nearly every real outcome already varies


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
    found: dict[str, tuple[str, list[str]]] = {}
    for column in columns:
        merged = merge_spellings(column) if len(column.labels) <= 1_000 else column
        if mirrored := _mirrored(by_subject(merged), counts, group):
            axis, values = mirrored
            found[column.name] = axis, [merged.labels[value] for value in values]
    labels_only = [name for name, (_, values) in found.items() if not _are_answers(values)]
    dropped = labels_only if unnamed and len(labels_only) < len(columns) else []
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


def _mirrored(codes: Integers, counts: Ints, group: Factor | None) -> tuple[str, Ints] | None:
    """What a column mirrors, and its value under each of those."""
    axes: dict[str, Integers] = {}
    if codes.shape[1] > 1:
        axes["condition"] = np.broadcast_to(np.arange(codes.shape[1]), codes.shape)
    if group is not None:
        axes["group"] = np.broadcast_to(group.codes[:, None], codes.shape)
    for axis, place in axes.items():
        head = slice(_FIRST_LOOK)
        if _one_value_each(codes[head], place[head], counts[head]) is None:
            continue
        values = _one_value_each(codes, place, counts)
        if values is None or len(values) < 2 or (values[1:] == values[:-1]).any():
            continue
        subjects = int(counts[(codes >= 0).any(axis=1)].sum())
        if subjects >= max(_FEWEST_SUBJECTS, 2 * len(values)):
            return axis, values
    return None


def _one_value_each(codes: Integers, place: Integers, counts: Ints) -> Ints | None:
    """The value under each condition or group that has any, unless one has two."""
    seen = (codes >= 0) & (counts > 0)[:, None]
    values, places = codes[seen], place[seen]
    each = np.full(places.max(initial=0) + 1, -1)
    each[places] = values
    return each[each >= 0] if (each[places] == values).all() else None


def _are_answers(values: Sequence[str]) -> bool:
    """Whether the values are 0 and 1, yes and no, or steps of a known scale."""
    distinct = list(dict.fromkeys(values))
    return all(truth_of(x) is not None for x in distinct) or scales.place(distinct) is not None


def _described(names: Sequence[str], found: dict[str, tuple[str, list[str]]]) -> str:
    axis, values = found[names[0]]
    others = f" So too {listing(names[1:], 6)}." if len(names) > 1 else ""
    return (
        f"{listing(names[:1])} mirrors the design: everyone has one value under each {axis}, and "
        f"another under the next ({listing(values, 4)}).{others}"
    )
