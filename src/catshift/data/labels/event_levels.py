"""The level that counts, or the several that merge into it, as CR and PR do into a response."""

from collections.abc import Iterable, Mapping, Sequence

from catshift.data.arguments import Event, LabelList
from catshift.data.columns import Column, as_list, find, locate
from catshift.data.factors import Labels
from catshift.errors import InputError, listing, plural, suggestion
from catshift.lists import split
from catshift.messages import option
from catshift.notes import Note

Settled = tuple[Column, Labels]  # an endpoint's column, and the levels that its codes refer to


class MergedLevels(Labels):
    """The two levels of an endpoint that had more. `parts` has the old ones of each."""

    parts: tuple[tuple[str, ...], tuple[str, ...]]


def wanted_of(event: Event | None, columns: Sequence[Column]) -> list[list[object] | None]:
    """The levels that count, for each endpoint. A level's exact name wins over splitting it."""
    names = [column.name for column in columns]
    if not isinstance(event, Mapping):
        every_level = list({label for column in columns for label in column.labels})
        return [None if event is None else _listed(event, every_level)] * len(columns)
    as_labels = [f"{key}={value}" for key, value in event.items()]  # such as 1=poor
    if any(all(label in column.labels for label in as_labels) for column in columns):
        return [list(as_labels)] * len(columns)
    wanted: list[list[object] | None] = [None] * len(columns)
    places = locate(event, names, f"endpoint (in {option('event')})")
    for place, value in zip(places, event.values()):
        wanted[place] = _listed(value, columns[place].labels)
    return wanted


def _listed(value: LabelList, levels: Sequence[str]) -> list[object]:
    if isinstance(value, str) and "," in value:
        return list(split(value, lambda text: find(text, levels) is not None))
    return as_list(value)


def with_event(settled: list[Settled], event: Event) -> list[Settled]:
    """Make the `event` the higher of two levels, in each endpoint that has it."""
    wanted = wanted_of(event, [column for column, _ in settled])
    places = [_places(values, labels) for values, (_, labels) in zip(wanted, settled)]
    names_every_endpoint = isinstance(event, Mapping) and len(event) == len(settled)
    if names_every_endpoint or any(values != wanted[0] for values in wanted):
        for values, one in zip(wanted, settled):
            _require_levels(values or [], [one])
    else:
        values = wanted[0] or []
        _require_levels(values, settled)
        is_binary = [len(labels) <= 2 for _, labels in settled]
        if len(values) == 1 and any(found and two for found, two in zip(places, is_binary)):
            # Beside binary endpoints with this level, one of yes, no and unsure keeps all three.
            places = [found if two else [] for found, two in zip(places, is_binary)]
        else:
            _refuse_same_scale(settled, places, values)
    return [
        _dichotomised(column, labels, found) if found else (column, labels)
        for (column, labels), found in zip(settled, places)
    ]


def _places(values: Iterable[object] | None, labels: Labels) -> list[int]:
    found = (find(value, labels) for value in values or ())
    return sorted({place for place in found if place is not None})


def _require_levels(values: Sequence[object], settled: Sequence[Settled]) -> None:
    """A level that no endpoint has is most likely mistyped."""
    for value in values:
        if all(find(value, labels) is None for _, labels in settled):
            column, labels = settled[-1]
            raise InputError(
                f"{option('event')} must name levels of an endpoint, but has {listing([value])}; "
                f"{listing([column.name])} has {plural(len(labels), 'level')}: {listing(labels)}."
                f"{suggestion(value, labels)} If nobody had it, list it in {option('levels')}."
            )


def _refuse_same_scale(
    settled: Sequence[Settled], places: Sequence[list[int]], values: Sequence[object]
) -> None:
    """An endpoint of 0 and 1 may be one of grades that never reached 3, or another kind."""
    scale = {label for (_, labels), found in zip(settled, places) if found for label in labels}
    for (column, labels), found in zip(settled, places):
        if not found and scale.intersection(labels):
            raise InputError(
                f"{listing([column.name])} has none of {listing(values)}, but only "
                f"{listing(labels)}. If it is on the same scale as the others, give that scale as "
                f"{option('levels')}. Otherwise give {option('event')} for each endpoint."
            )


def _dichotomised(column: Column, labels: Labels, places: list[int]) -> Settled:
    counted = tuple(labels.take(places))
    others = tuple(label for label in labels if label not in counted)
    if len(counted) == len(others) == 1:
        (place,) = places
        column = column.only([1 - place, place])
        return column, Labels(column.labels, True, labels.numbers if place else (0, 1))
    name = " or ".join(counted)
    no_event = f"not {name}" if len(counted) == 1 else f"not ({name})"
    merged = MergedLevels([no_event, name], numbers=(0, 1) if len(labels) > 1 else None)
    merged.parts = others, counted
    column = column.recoded([int(label in counted) for label in labels], merged)
    if len(labels) > 1:
        rest = f", and {listing(others, 20)} as none" if others else ""
        text = f"In {listing([column.name])}, {listing(counted, 20)} counted as the event{rest}."
        column = column.noting(Note("assumption", text))
    return column, merged


def place_of(level: object, labels: Labels) -> int | None:
    """The position of a level, or of the one that it was merged into."""
    parts = labels.parts if isinstance(labels, MergedLevels) else ()
    merged = (place for place, part in enumerate(parts) if find(level, part) is not None)
    return next(merged, find(level, labels))
