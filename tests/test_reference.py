"""The docstrings are the Python reference, so each must be whole. test_docs.py runs them."""

import inspect
import re
import typing

import pytest

import catshift as cs

NAMES = {name: getattr(cs, name) for name in cs.__all__}
for module in ("generators", "datasets"):
    NAMES |= {f"{module}.{x}": getattr(NAMES[module], x) for x in NAMES[module].__all__}
FUNCTIONS = {name: value for name, value in NAMES.items() if inspect.isfunction(value)}
CLASSES = {name: value for name, value in NAMES.items() if hasattr(value, "__dataclass_fields__")}
for name, owner in CLASSES.items():
    methods = inspect.getmembers(owner, inspect.isfunction)
    methods = [(x, method) for x, method in methods if method.__module__.startswith("catshift")]
    FUNCTIONS |= {f"{name}.{x}": method for x, method in methods if not x.startswith("_")}


def entries(value, heading):
    """The text about each name under a docstring's heading. Several names may share an entry."""
    section = re.search(rf"^{heading}\n-+\n((?:.+\n?)*)", inspect.getdoc(value), re.M)
    found = re.findall(r"^(\S.*?)((?: : .*)?$(?:\n .*)*)", section[1] if section else "", re.M)
    return {name.lstrip("*"): text for names, text in found for name in names.split(", ")}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_its_parameters_and_no_others(name):
    parameters = set(inspect.signature(FUNCTIONS[name]).parameters) - {"self"}
    assert set(entries(FUNCTIONS[name], "Parameters")) == parameters


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_parameter_lists_its_choices_or_points_to_a_function_that_has_it(name):
    function = FUNCTIONS[name]
    for parameter, text in entries(function, "Parameters").items():
        if pointer := re.search(r"(?:As in|Those of) `([\w.]+)`", text):
            other = FUNCTIONS.get(pointer[1]) or FUNCTIONS[f"generators.{pointer[1]}"]
            assert parameter in inspect.signature(other).parameters
        elif typing.get_origin(hint := function.__annotations__[parameter]) is typing.Literal:
            assert [x for x in typing.get_args(hint) if f'"{x}"' not in text] == [], parameter


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_documents_its_fields(name):
    fields = {x for x in CLASSES[name].__dataclass_fields__ if not x.startswith("_")}
    documented = set(entries(CLASSES[name], "Attributes"))
    properties = {x for x, value in vars(CLASSES[name]).items() if isinstance(value, property)}
    assert documented - properties == fields


@pytest.mark.parametrize("name", [*FUNCTIONS, *CLASSES])
def test_every_name_has_an_example(name):
    assert "\nExamples\n--------\n>>> " in inspect.getdoc((FUNCTIONS | CLASSES)[name])
