"""What a visitor can do. Each control of the page names one of these actions."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import cast, get_args

from catshift.app import edits, outcomes
from catshift.app.visit import Screen, Visit
from catshift.data.rules import Rule
from catshift.errors import Explained
from catshift.workflow.analysis import require_known
from catshift.workflow.forms import Value
from catshift.workflow.preview import Preview


@dataclass(frozen=True)
class Action:
    """One click or entry. The page numbers them, and so knows which a screen has taken in."""

    do: str
    serial: int = 0
    name: str = ""  # of an option, a file or an outcome
    place: int = 0  # in a list
    value: str = ""


def apply(action: Action, visit: Visit) -> None:
    """Carry an action out. What is wrong with it is told, and changes nothing."""
    try:
        _ACTIONS[action.do](visit, action)
    except Explained as error:
        visit.tell(error.message)


def _go(visit: Visit, action: Action) -> None:
    if action.value in get_args(Screen):
        visit.go(cast(Screen, action.value))


def _of_option(edit: Callable[[Visit, Action], edits.Edit]) -> Callable[[Visit, Action], None]:
    def act(visit: Visit, action: Action) -> None:
        require_known(action.name)
        visit.choose(action.name, edit(visit, action))

    return act


def _set_reading(visit: Visit, action: Action) -> None:
    require_known(action.name)
    edit = edits.typed(visit.form, action.name, action.value)
    visit.read_with(action.name, edit[action.name])


def _of_outcomes(
    name: str, value_for: Callable[[outcomes.Alike, Action], Value | None]
) -> Callable[[Visit, Action], None]:
    """An action on the set of outcomes whose first is `action.name`."""

    def act(visit: Visit, action: Action) -> None:
        choices, preview = visit.draft.choices, visit.last_preview
        for one in visit.outcome_sets():
            if preview is not None and one.outcomes[0] == action.name:
                value = value_for(one, action)
                value = outcomes.set_for(one.outcomes, name, value, choices, preview)
                edit = {name: value}
                if action.do == "count-too" and visit.form.suits("scale"):
                    edit["scale"] = _scale_beside(one, action, visit, preview)
                visit.choose(name, edit)

    return act


def _counted_too(one: outcomes.Alike, action: Action) -> str | None:
    """A level joins those that count together, or leaves them."""
    level = one.levels[action.place]
    counted = {*one.counted, level} if action.value else {*one.counted} - {level}
    return outcomes.as_event([x for x in one.levels if x in counted]) if counted else None


def _scale_beside(
    one: outcomes.Alike, action: Action, visit: Visit, preview: Preview
) -> Value | None:
    """Yes or no has a rate, not a mean score. With no level ticked, the offered scale returns."""
    offered = outcomes.each_outcome("scale", visit.draft.as_offered, preview).get(one.outcomes[0])
    scale = None if _counted_too(one, action) else offered
    return outcomes.set_for(one.outcomes, "scale", scale, visit.draft.choices, preview)


def _of_filter(change: Callable[[Rule, str], Rule]) -> Callable[[Visit, Action], None]:
    def act(visit: Visit, action: Action) -> None:
        filters = visit.filters()
        if action.place < len(filters):
            filters[action.place] = change(filters[action.place], action.value)
            unfinished = (x for x in filters if not x.values and action.do != "unfilter")
            visit.new_filter = next(unfinished, None)
            visit.choose("where", edits.filtered(filters))

    return act


def _new_filter(visit: Visit, action: Action) -> None:
    visit.new_filter = Rule(action.value, ()) if action.value else None


def _set_apart(visit: Visit, action: Action) -> None:
    visit.apart = bool(action.value)


def _set_together(visit: Visit, action: Action) -> None:
    visit.together = bool(action.value)


_ACTIONS: dict[str, Callable[[Visit, Action], None]] = {
    "go": _go,
    # The files
    "refused": lambda visit, action: visit.tell(action.value),
    "arrived": lambda visit, action: visit.files_arrived(),
    "example": lambda visit, action: visit.add_example(action.value),
    "discard": lambda visit, action: visit.discard(action.name),
    "read": _set_reading,
    # The study
    "take": lambda visit, action: visit.take_offer(action.place),
    "undo": lambda visit, action: visit.undo(),
    "show": lambda visit, action: visit.show_analysis(int(action.value)),
    "set": _of_option(lambda visit, a: edits.typed(visit.form, a.name, a.value)),
    "add": _of_option(lambda visit, a: edits.added(visit.form, a.name, a.value)),
    "remove": _of_option(lambda visit, a: edits.removed(visit.form, a.name, a.value)),
    "swap": _of_option(lambda visit, a: edits.swapped(visit.form, a.name, a.place)),
    "together": _set_together,
    "apart": _set_apart,
    "swap-levels": _of_outcomes("levels", lambda one, a: edits.swap(one.levels, a.place)),
    "reverse-levels": _of_outcomes("levels", lambda one, a: list(reversed(one.levels))),
    "keep-levels": _of_outcomes("levels", lambda one, a: list(one.levels)),
    "count": _of_outcomes("event", lambda one, a: a.value or None),
    "count-too": _of_outcomes("event", _counted_too),
    "scale": _of_outcomes("scale", lambda one, a: a.value if a.value == "ordinal" else None),
    "filter": _new_filter,
    "filter-sign": _of_filter(lambda rule, value: replace(rule, excludes=bool(value))),
    "filter-add": _of_filter(lambda rule, value: replace(rule, values=(*rule.values, value))),
    "filter-remove": _of_filter(
        lambda rule, value: replace(rule, values=tuple(x for x in rule.values if x != value))
    ),
    "unfilter": _of_filter(lambda rule, value: replace(rule, values=())),
    # The result
    "run": lambda visit, action: visit.run(),
    "cancel": lambda visit, action: visit.cancel(),
    "cancel-reading": lambda visit, action: visit.cancel_reading(),
}
