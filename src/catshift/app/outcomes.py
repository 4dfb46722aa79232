"""Each outcome's order of levels, its scale and the level that counts.

Outcomes with the same levels are set together, unless the visitor asks to set each apart.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from catshift.app.drafts import Choices
from catshift.data.responses import UNGRADED
from catshift.errors import InputError
from catshift.lists import joined, split
from catshift.workflow.analysis import argument
from catshift.workflow.forms import Value
from catshift.workflow.preview import Preview

OF_EACH_OUTCOME = ("levels", "event", "scale")


@dataclass(frozen=True)
class Alike:
    """Outcomes that have the same levels and the same settings."""

    outcomes: tuple[str, ...]
    levels: tuple[str, ...]
    ordered: bool  # the order is more than that of the alphabet
    counted: tuple[str, ...]  # the levels that count as the event
    scale: str


def alike(choices: Choices, preview: Preview, *, apart: bool) -> list[Alike]:
    """The outcomes in sets. In a list of events, all share their grades."""
    orders, events, scales = (each_outcome(name, choices, preview) for name in OF_EACH_OUTCOME)
    sets: dict[tuple[tuple[str, ...], bool, tuple[str, ...], str, str], list[str]] = {}
    for outcome, levels in preview.levels.items():
        named = split(str(events[outcome]), levels.__contains__) if outcome in events else []
        folded = {name.casefold() for name in named}
        counted = tuple(level for level in levels if level.casefold() in folded)
        scale = str(scales.get(outcome, "nominal"))
        own = outcome if apart and not preview.events else ""
        shown = _grades(levels) if preview.events else tuple(levels)
        shown = _as_chosen(shown, orders.get(outcome))
        sets.setdefault((shown, levels.ordered, counted, scale, own), []).append(outcome)
    return [Alike(tuple(outcomes), *key[:4]) for key, outcomes in sets.items()]


def _as_chosen(levels: tuple[str, ...], order: Value | None) -> tuple[str, ...]:
    """The levels in the chosen order, which the preview lags behind while it counts or fails."""
    chosen = [str(x) for x in order if str(x) in levels] if isinstance(order, list | tuple) else []
    return tuple(chosen) if sorted(chosen) == sorted(levels) else levels


def _grades(levels: Sequence[str]) -> tuple[str, ...]:
    """The levels of an event that can be put in order. The first is always no event."""
    return tuple(level for level in levels[1:] if level != UNGRADED)


def each_outcome(name: str, choices: Choices, preview: Preview) -> dict[str, Value]:
    """An option's value for each outcome that has one."""
    try:
        value = argument(name, choices[name])
    except (KeyError, InputError):  # it has none, or was mistyped
        return {}
    if not isinstance(value, Mapping):
        return dict.fromkeys(preview.levels, value)
    spellings = {outcome.casefold(): outcome for outcome in preview.levels}
    return {spellings.get(key.casefold()) or key: item for key, item in value.items()}


def set_for(
    outcomes: Sequence[str], name: str, value: Value | None, choices: Choices, preview: Preview
) -> Value | None:
    """The option, once these outcomes have this value: one for all, or else one for each."""
    if preview.events and isinstance(value, list):  # one order of grades, above no event
        return [preview.levels[outcomes[0]][0], *value]
    each = each_outcome(name, choices, preview)
    if name == "event" and not isinstance(choices.get(name), Mapping):
        # One level for all counts only in the outcomes that have it.
        with_event = [one for one in alike(choices, preview, apart=True) if one.counted]
        each = {one.outcomes[0]: as_event(one.counted) for one in with_event}
    changed = {**each, **dict.fromkeys(outcomes, value)}
    each = {outcome: item for outcome, item in changed.items() if item is not None}
    for_all = each == dict.fromkeys(preview.levels, value)
    if for_all and not (isinstance(value, str) and "=" in value):
        return value
    return each or None


def as_event(levels: Sequence[str]) -> str:
    """The text of `event` for one level, or for several that count together."""
    return levels[0] if len(levels) == 1 else joined(levels)
