"""How an option is declared: its form, its help, and the tests that take it."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, get_args

from catshift.choices import Test
from catshift.errors import InputError, listing
from catshift.messages import option
from catshift.workflow.forms import PATH, PATHS, Value, ValueForm

# What an option is about: the files, how they are read, their layout, the test, or the report.
# A power calculation also has its question, and the population that it assumes.
Section = Literal["files", "reading", "layout", "test", "report", "question", "population"]

TESTS: tuple[Test, ...] = get_args(Test)
OF_GROUPS: tuple[Test, ...] = ("groups", "trend")  # the tests that compare independent groups
# The options that list the values of a column, each with the option that names that column.
VALUES_OF = {"groups": "group", "conditions": "condition", "outcomes": "endpoint"}


@dataclass(frozen=True)
class Declaration:
    """One option. `choices` is a `Literal` type, or one for each test that takes the option."""

    section: Section
    form: ValueForm[Any]
    help: str
    choices: object = None
    only: tuple[Test, ...] = TESTS

    @property
    def tests(self) -> tuple[Test, ...]:
        """The tests that take it."""
        return tuple(self.choices) if isinstance(self.choices, Mapping) else self.only

    @property
    def is_path(self) -> bool:
        """Whether it names a file, or several."""
        return self.form in (PATH, PATHS)

    def choices_of(self, test: Test) -> tuple[str, ...]:
        """Its values in one test; none if they are not a closed set."""
        return get_args(self.choices[test] if isinstance(self.choices, Mapping) else self.choices)

    def read(self, name: str, value: Value, test: Test) -> object:
        """The library's argument for a given value."""
        from catshift.data.checks import choice  # late, since the help must not wait for NumPy

        if test not in self.tests:
            raise InputError(
                f"{option(name)} does not apply to {listing([test])}, but to "
                f"{listing(self.tests)}. Leave it out."
            )
        argument = self.form.read(name, value)
        if allowed := self.choices_of(test):
            for word in argument.values() if isinstance(argument, Mapping) else [argument]:
                choice(name, word, allowed)
        return argument


@functools.cache
def declared(owner: type) -> dict[str, Declaration]:
    """The options of a dataclass: those of its fields whose type carries a declaration."""
    marks = {field.name: getattr(field.type, "__metadata__", ()) for field in fields(owner)}
    return {name: found[0] for name, found in marks.items() if found}
