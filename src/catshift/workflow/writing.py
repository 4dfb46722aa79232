"""The options of an analysis, written out as flags, as a plan file and as Python."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from catshift.errors import InputError, listing
from catshift.messages import flag, option
from catshift.workflow import forms
from catshift.workflow.forms import Value, ValueForm

T = TypeVar("T")

PLAN_VERSION = 1
NEW_PLAN = f"version = {PLAN_VERSION}\n"


def path_word(path: str) -> str:
    """A path that cannot be taken for a flag. A lone hyphen is standard input."""
    return f"./{path}" if path.startswith("-") and path != "-" else path


def flag_words(name: str, form: ValueForm[T], value: Value) -> list[str]:
    """The words of one option on a command line."""
    if form is forms.SWITCH:
        return [flag(name)]
    words = []
    for text in _flag_texts(name, form, value):
        # A text that could be taken for a flag is joined to its own.
        words += [f"{flag(name)}={text}"] if text.startswith("-") else [flag(name), text]
    return words


def _flag_texts(name: str, form: ValueForm[T], value: Value) -> list[str]:
    if isinstance(value, str):
        return [path_word(value) if form is forms.PATH else value]
    argument = form.read(name, value)
    texts = form.write(argument)
    read_again = form.read(name, texts[0] if len(texts) == 1 else forms.Repeats(texts))
    if _without_spaces(read_again) != _without_spaces(argument):
        raise InputError(
            f"The value of {option(name)} would be read differently from a flag, as "
            f"{listing([read_again])}. Write the analysis as a plan file."
        )
    return texts


def _without_spaces(argument: object) -> str:
    """Spaces around a name do not count, and a flag drops them."""
    return "".join(repr(argument).split())


def plan_text(options: Mapping[str, Value]) -> str:
    """A plan file with one analysis."""
    return f"{NEW_PLAN}\n{plan_entry(options)}"


def whole_plan(
    analyses: Iterable[Mapping[str, Value]], title: str | None, subtitle: str | None
) -> str:
    """A plan file with these analyses, each written in full."""
    headings = {"title": title, "subtitle": subtitle}
    top = [f"{key} = {_literal(text, toml=True)}\n" for key, text in headings.items() if text]
    return "\n".join(["".join([NEW_PLAN, *top]), *map(plan_entry, analyses)])


def plan_entry(options: Mapping[str, Value]) -> str:
    """One [[analysis]] of a plan. Its name comes first."""
    names = sorted(options, key=lambda name: name != "name")
    return "\n".join(["[[analysis]]", *(plan_key(name, options[name]) for name in names), ""])


def plan_key(name: str, value: Value) -> str:
    """One line of a plan."""
    return f"{name} = {toml_value(value)}"


def toml_value(value: Value) -> str:
    """A value as a plan writes it."""
    return _literal(value, toml=True)


def script(options: Mapping[str, Value]) -> str:
    """Python that makes the analysis and runs it."""
    keywords = [f"    {name}={_literal(value, toml=False)}," for name, value in options.items()]
    lines = ["import catshift as cs", "", "analysis = cs.Analysis(", *keywords, ")"]
    return "\n".join([*lines, "result = cs.run(analysis)", ""])


def _literal(value: Value, *, toml: bool) -> str:
    """A value on one line, in TOML or in Python, which differ only in mappings and booleans."""
    if isinstance(value, str):
        return '"' + "".join(map(_escaped, value)) + '"'
    if isinstance(value, Mapping):
        sign = " = " if toml else ": "
        items = (_literal(k, toml=toml) + sign + _literal(x, toml=toml) for k, x in value.items())
        return "{" + ", ".join(items) + "}"
    if isinstance(value, forms.Scalar):
        return repr(value).lower() if toml else repr(value)
    return "[" + ", ".join(_literal(item, toml=toml) for item in value) + "]"


def _escaped(character: str) -> str:
    if character in '"\\':
        return "\\" + character
    return character if character.isprintable() else f"\\U{ord(character):08X}"
