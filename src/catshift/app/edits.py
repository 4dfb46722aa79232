"""What a click or a typed text changes in the choices."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace

from catshift.app import outcomes
from catshift.app.fields import StudyForm
from catshift.app.words import words_for
from catshift.data import rules
from catshift.data.rules import Rule
from catshift.errors import InputError
from catshift.lists import split
from catshift.workflow import forms
from catshift.workflow.analysis import argument
from catshift.workflow.declaring import VALUES_OF
from catshift.workflow.forms import Value

Edit = dict[str, Value | None]  # None leaves an option to its default


def typed(form: StudyForm, name: str, text: str) -> Edit:
    """A field's new text, or the new choice in it."""
    control = form.field(name).control
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if not lines:
        return _with_consequences(form, name, None)
    if control == "switch":
        return {name: True}
    if control == "select":
        return _with_consequences(form, name, text)
    return {name: lines[0] if len(lines) == 1 else forms.Repeats(lines)}


def added(form: StudyForm, name: str, text: str) -> Edit:
    """One more item in a list; or several, where they are typed."""
    items, offers = _items(form, name), form.field(name).offers
    new = [text] if offers is not None else split(text, form.columns.__contains__)
    return _listed(form, name, list(dict.fromkeys([*items, *filter(None, new)])))


def removed(form: StudyForm, name: str, item: str) -> Edit:
    """One item fewer."""
    return _listed(form, name, [other for other in _items(form, name) if other != item])


def swapped(form: StudyForm, name: str, place: int) -> Edit:
    """Two neighbours of a list in the other order."""
    return _listed(form, name, swap(_items(form, name), place))


def swap(items: Sequence[str], place: int) -> list[str]:
    """The items, with the one at `place` after the next."""
    return [*items[:place], *reversed(items[place : place + 2]), *items[place + 2 :]]


def _items(form: StudyForm, name: str) -> Sequence[str]:
    return (form.sheets_in_order() if name == "sheet" else form.field(name)).items


def _listed(form: StudyForm, name: str, items: list[str]) -> Edit:
    is_one_name = len(items) == 1 and (name == "file" or split(items[0]) == items)
    edit = _with_consequences(form, name, items[0] if is_one_name else items or None)
    if name in ("file", "sheet"):
        edit |= _labels_of_files(form, name, items)
    if name == "outcomes" and items:
        edit |= _settings_only_of(form, items)
    return edit


def _with_consequences(form: StudyForm, name: str, value: Value | None) -> Edit:
    """Another column has other values, and a column that gets a role is no outcome any more."""
    edit: Edit = {name: value}
    if value != form.choices.get(name):
        edit |= {values: None for values, holder in VALUES_OF.items() if holder == name}
    has_role = words_for(name).picks in ("column", "columns") and name != "multiple"
    if has_role and "outcomes" not in edit:
        named = value if isinstance(value, list) else [value]
        before = form.field("outcomes").items
        if len(after := [outcome for outcome in before if outcome not in named]) < len(before):
            are_listed = "outcomes" in form.choices
            edit |= (
                _listed(form, "outcomes", after) if are_listed else _settings_only_of(form, after)
            )
    return edit


def _labels_of_files(form: StudyForm, name: str, items: Sequence[str]) -> Edit:
    """The names and sheets of the files go with them, or every sign would be mislabelled."""
    before, edit = list(_items(form, name)), Edit()
    for other in {"conditions", "sheet"} & set(form.choices) - {name}:
        labels = forms.names(other, forms.frozen(other, form.choices[other]))
        if len(labels) != len(before) or len(before) < 2:
            continue
        known = set(items) <= set(before) and len(items) > 1
        edit[other] = [labels[before.index(item)] for item in items] if known else None
    if len(before) == 1 < len(items):  # they were values of a column, and would become names
        edit["conditions"] = None
    return edit


def _settings_only_of(form: StudyForm, kept: Sequence[str]) -> Edit:
    """Without the settings of the outcomes that have gone."""
    edit, gone = Edit(), set(form.field("outcomes").items) - set(kept)
    for name in form.choices.keys() & {*outcomes.OF_EACH_OUTCOME, "scores", "families"}:
        with contextlib.suppress(InputError):  # what was mistyped stays, with its error
            value = argument(name, form.choices[name])
            if isinstance(value, Mapping):
                edit[name] = {key: item for key, item in value.items() if key not in gone} or None
    if gone & set(ticked := form.field("multiple").items):
        edit["multiple"] = [column for column in ticked if column not in gone] or None
    return edit


def filters_of(form: StudyForm) -> list[Rule]:
    """The rules of `where`, each with its values as the data have them."""
    texts = argument("where", form.choices.get("where", ()))
    columns, found = form.columns, []
    for rule in rules.parse(texts):
        rule = rule.for_columns(columns.__contains__)
        values = split(rule.written or "", set(columns.get(rule.column, ())).__contains__)
        found.append(replace(rule, values=tuple(values)))
    return found


def filtered(filters: Sequence[Rule]) -> Edit:
    """These rules. One that has no value yet is not among the choices."""
    texts = [str(rule) for rule in filters if rule.values]
    rules.parse(texts)  # a column's name may be one that no rule can hold
    return {"where": texts or None}
