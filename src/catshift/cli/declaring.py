"""Flags from the declarations of options."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Literal, TypeVar

from cyclopts import Group, Parameter, Token

from catshift.choices import Test
from catshift.errors import InputError, listing
from catshift.messages import flag, spelled
from catshift.workflow import forms
from catshift.workflow.analysis import OPTIONS, SEED
from catshift.workflow.declaring import Declaration, Section

Command = TypeVar("Command", bound=Callable[..., object])

QUESTION, POPULATION = Group("The question", sort_key=-2), Group("The study", sort_key=-1)
LAYOUT, TEST, OUTPUT, READING = (
    Group.create_ordered(name)
    for name in ("How the data are laid out", "The test", "Output", "Reading the file")
)
_GROUPS: dict[Section, Group] = {
    "question": QUESTION,
    "population": POPULATION,
    "layout": LAYOUT,
    "test": TEST,
    "report": OUTPUT,
    "reading": READING,
}


def _word(_: object, tokens: Sequence[Token]) -> str:
    return tokens[0].value


def _words(_: object, tokens: Sequence[Token]) -> str | forms.Repeats:
    return tokens[0].value if len(tokens) == 1 else forms.Repeats(x.value for x in tokens)


def _whole(_: object, tokens: Sequence[Token]) -> int:
    """Cyclopts would round 1.5 to make an `int` of it."""
    number = forms.whole_number(tokens[0].value)
    if number is None:
        raise InputError(f"it needs a whole number, not {listing([tokens[0].value])}.")
    return number


class CheckedByLibrary:
    """Once Pydantic is imported, Cyclopts has it check each value too. This asks it not to."""

    def __get_pydantic_core_schema__(self, _type: object, _handler: object) -> dict[str, str]:
        return {"type": "any"}


WHOLE = Parameter(converter=_whole)
# With a `Literal`, this has --help list its values, and leaves it to the library to refuse others.
UNCHECKED = Parameter(converter=_word)
File = Annotated[str, Parameter(allow_leading_hyphen=True)]


def options_of(*sections: Section, test: Test = "paired") -> dict[str, Declaration]:
    """Those options of an analysis that a test takes, in some sections."""
    return {k: x for k, x in OPTIONS.items() if x.section in sections and test in x.tests}


def named(*names: str) -> dict[str, Declaration]:
    """These options of an analysis."""
    return {name: OPTIONS[name] for name in names}


def with_flags(
    options: Mapping[str, Declaration], test: Test = "paired"
) -> Callable[[Command], Command]:
    """Give a command a flag for each option. Its `**given` receives those that were used."""

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command)
        *own, _given = signature.parameters.values()
        flags = [_parameter(name, declared, test) for name, declared in options.items()]
        vars(command)["__signature__"] = signature.replace(parameters=[*own, *flags])
        command.__annotations__ = {p.name: p.annotation for p in (*own, *flags)}
        return command

    return decorate


def _parameter(name: str, declaration: Declaration, test: Test) -> inspect.Parameter:
    form, choices = declaration.form, declaration.choices_of(test)
    kind = form.scalar or (Literal.__getitem__(choices) if choices else str)
    converter = {bool: None, float: None, int: _whole, None: _words if form.repeats else _word}
    settings = Parameter(
        name=flag(name),
        help=spelled(declaration.help, "flag") + (" Can be repeated." if form.repeats else ""),
        group=_GROUPS[declaration.section],
        converter=converter[form.scalar],
        allow_leading_hyphen=form.signed,
    )
    hint = list.__class_getitem__(kind) if form.repeats else kind
    annotation = Annotated[hint, settings, CheckedByLibrary()]  # type: ignore[valid-type]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def arguments_of(
    options: Mapping[str, Declaration], given: Mapping[str, forms.Value]
) -> dict[str, object]:
    """Those of the options that were given, as a function's arguments. The seed is its `rng`."""
    found = {name: x.form.read(name, given[name]) for name, x in options.items() if name in given}
    if "seed" in options:
        found["rng"] = found.pop("seed", SEED)
    return found
