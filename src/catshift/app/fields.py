"""A field for each option, made from its declaration and from what the files hold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from catshift.app.drafts import Choices, paths_in
from catshift.app.jobs import Sight, data_files
from catshift.app.words import WORDS, Place, value_in_words, words_for
from catshift.choices import Test
from catshift.errors import InputError, printable
from catshift.lists import split
from catshift.workflow import forms
from catshift.workflow.analysis import OPTIONS, argument
from catshift.workflow.declaring import OF_GROUPS, TESTS, VALUES_OF

Control = Literal["select", "list", "text", "lines", "switch", "filters"]

_IN_ORDER = ("file", "sheet", "conditions", "wide", "groups", "cells")
# These choose the layout, so they are offered whichever it is now.
_SHAPING = ("wide", "roster", "table", "cases", "total", "cells", "endpoint", "value")
_OF_REPEATS = ("subject", "condition", "baseline")
_MOST_LISTED = 30  # of the items that a list has by default


@dataclass(frozen=True)
class Field:
    """One control. A list has `items`, and any other a `text`."""

    name: str
    label: str
    hint: str
    place: Place
    control: Control
    is_set: bool
    text: str = ""
    items: Sequence[str] = ()  # as chosen, or else as the data have them
    offers: Mapping[str, str] | None = None  # what may be picked, and its words; None if typed
    default: str = ""  # what holds while nothing is chosen

    @property
    def in_order(self) -> bool:
        """Whether the order of its items matters."""
        return self.name in _IN_ORDER


@dataclass(frozen=True)
class StudyForm:
    """The fields that suit some choices."""

    choices: Choices
    sight: Sight
    uploads: Sequence[str]

    @property
    def test(self) -> Test | None:
        """The question, once it is chosen."""
        return next((test for test in TESTS if test == self.choices.get("test")), None)

    @property
    def columns(self) -> dict[str, list[str]]:
        """The columns of the files that are analysed, and their values."""
        used = {path for paths in paths_in(self.choices).values() for path in paths}
        columns: dict[str, list[str]] = {}
        for table in self.sight.tables:
            for name, values in table.values.items() if table.file in used else ():
                columns[name] = list(dict.fromkeys([*columns.get(name, ()), *values]))
        return columns

    def suits(self, name: str) -> bool:
        """Whether this design has a use for an option. One that has a value is always shown."""
        declaration, takes = OPTIONS[name], self.sight.layout_takes
        if name == "file" and [self.choices.get(name)] == [*self.uploads]:
            return False  # there is nothing to choose
        if name in self.choices or declaration.section in ("files", "reading"):
            return True
        if self.test is None or self.test not in declaration.tests:
            return False
        if name == "event" and "truth" in self.choices:
            return False  # a right answer counts
        if declaration.section != "layout" or takes is None:
            return True
        if name in VALUES_OF and name != "outcomes" and not self.sight.several:
            return VALUES_OF[name] in self.choices
        may_reshape = name in (*_SHAPING, *_OF_REPEATS) and not self.sight.several
        return name in takes or may_reshape

    def essential(self) -> set[str]:
        """The options that a study of this kind can hardly do without."""
        names = {"test"}
        if len(data_files(self.uploads)) > 1:
            names.add("file")
        if self.test in OF_GROUPS:
            names |= {"group", "groups"}
        elif self.test and not {"table", "cells"} & set(self.choices):
            names |= {"wide"} if "wide" in self.choices else {"subject", "condition", "conditions"}
        if self.test == "clustered":
            names.add("cluster")
        if "roster" in self.choices:
            names |= {"subject", "endpoint", "value"}
        return names

    def fields(self) -> list[Field]:
        """Those that suit, in the order of the page."""
        names = [name for name in dict.fromkeys([*WORDS, *OPTIONS]) if name in OPTIONS]
        columns = self.columns
        return [self._field(name, columns) for name in names if self.suits(name)]

    def field(self, name: str) -> Field:
        """The field of one option."""
        return self._field(name, self.columns)

    def sheets_in_order(self) -> Field:
        """A workbook's sheets as a list, since each occasion may have its own."""
        book = self.sight.tables[:1]
        in_use = self.choices.get("sheet", [str(x.how["sheet"]) for x in book if x.sheets])
        with_sheet = replace(self, choices={**self.choices, "sheet": in_use})
        field = with_sheet._as_list(self.field("sheet"), [x for one in book for x in one.sheets])
        hint = "Where each occasion has its own. The earliest first."
        return replace(field, label="Sheets compared", hint=hint, default="", is_set=False)

    def _field(self, name: str, columns: Mapping[str, list[str]]) -> Field:
        declaration, words = OPTIONS[name], words_for(name)
        field = Field(
            name=name,
            label=words.label,
            hint=words.hint,
            place=words.place,
            control="lines" if declaration.form.repeats else "text",
            is_set=name in self.choices,
            text=self._text(name),
        )
        if declaration.section == "reading":
            found = (str(table.how[name]) for table in self.sight.tables if name in table.how)
            field = replace(field, default=", ".join(map(printable, dict.fromkeys(found))))
        if name == "where":
            return replace(field, control="filters", offers={x: x for x in columns})
        if name == "file":
            return self._as_list(field, data_files(self.uploads))
        if declaration.form is forms.SWITCH:
            return replace(field, control="switch")
        if declaration.form is forms.PATH:
            return _selecting(field, self.uploads, "None")
        if name == "sheet":
            sheets = [sheet for table in self.sight.tables for sheet in table.sheets]
            return _selecting(field, sheets, "Automatic") if sheets else field
        if words.picks == "columns":
            return self._as_list(field, list(columns))
        if words.picks == "column" and (name != "families" or "endpoint" in self.choices):
            return _selecting(field, list(columns), "None")
        if words.picks == "values":
            return self._of_values(field, columns)
        if name == "test":
            return _selecting(field, TESTS, "Choose…")
        test = self.test if self.test in declaration.tests else declaration.tests[0]
        closed = [word for word in declaration.choices_of(test) if word != "auto"]
        if closed and not declaration.form.repeats:
            return _selecting(field, closed, "Automatic")
        return field

    def _text(self, name: str) -> str:
        """A value as it is typed: as its flag's text, with a line for each time that is given."""
        value, form = self.choices.get(name, ""), OPTIONS[name].form
        if isinstance(value, str):
            return value
        if isinstance(value, float):
            return str(value).removesuffix(".0")
        if isinstance(value, forms.Repeats):
            return "\n".join(value)
        try:
            return "\n".join(form.write(argument(name, value)))
        except InputError:
            return str(value)

    def _as_list(self, field: Field, known: Sequence[str] | None) -> Field:
        """As a list, to which any of the `known` can be added."""
        value = self.choices.get(field.name, [])
        if isinstance(value, str) and field.name != "file":
            value = split(value, set(known or ()).__contains__)
        items = [str(x) for x in value] if isinstance(value, list | tuple) else [str(value)]
        offers = None if known is None else {x: x for x in known if x not in items}
        return replace(field, control="list", items=items, offers=offers)

    def _of_values(self, field: Field, columns: Mapping[str, list[str]]) -> Field:
        """A list of occasions, groups or outcomes. Until it is set, it shows those of the data."""
        name, preview = field.name, self.sight.preview
        if name == "conditions" and self.sight.several:  # a new order would only swap the names
            hint = "What to call the files or sheets, in their order: before,after."
            return replace(field, label="Names of the occasions", hint=hint)
        found = {}
        if preview is not None:
            found = {"groups": preview.groups, "conditions": preview.conditions}
            found["outcomes"] = tuple(preview.levels)
        in_use, known = found.get(name, ()), self._values_for(name, columns)
        if name == "groups":  # which may be pools, or files
            known = list(dict.fromkeys([*(known or ()), *in_use]))
        field = self._as_list(field, known)
        if field.is_set or not in_use:
            return field
        are_ticks = name == "outcomes" and "multiple" in self.choices  # no list can name those
        are_known = known is None or {*in_use} <= {*known}
        if len(in_use) > _MOST_LISTED or are_ticks or not are_known:
            return replace(field, default=f"All {len(in_use):,}" if len(in_use) > 1 else in_use[0])
        offers = field.offers and {x: x for x in field.offers if x not in in_use}
        return replace(field, items=in_use, offers=offers)

    def _values_for(self, name: str, columns: Mapping[str, list[str]]) -> list[str] | None:
        """What a list may hold; None where that is known only to the one who types it."""
        holder = VALUES_OF.get(name, "")
        if holder in self.choices:
            named = self._as_list(self._field(holder, columns), list(columns)).items
            return (columns.get(named[0]) or None) if len(named) == 1 else None
        if name == "outcomes" and self.sight.in_column_names:
            return list(self.sight.in_column_names)
        if name != "outcomes" or {"wide", "table", "cases", "cells"} & set(self.choices):
            return None
        taken = self.with_roles(columns) - set(self._field("multiple", columns).items)
        return [column for column in columns if column not in taken]

    def with_roles(self, columns: Mapping[str, list[str]]) -> set[str]:
        """The columns that some option names."""
        roles = [name for name in self.choices if words_for(name).picks in ("column", "columns")]
        fields = [self._field(name, columns) for name in roles]
        return {x for field in fields for x in field.items or [field.text]}


def _selecting(field: Field, known: Sequence[str], default: str) -> Field:
    """As a choice of one. A plan's own value is among the offers, whatever it is."""
    values = dict.fromkeys([*known, *([field.text] if field.text else [])])
    offers = {value: value_in_words(field.name, value) for value in values}
    if OPTIONS[field.name].choices is not None:
        offers = {value: words[:1].upper() + words[1:] for value, words in offers.items()}
    return replace(field, control="select", offers=offers, default=default)
