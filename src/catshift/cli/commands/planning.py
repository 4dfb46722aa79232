"""The commands that find the power of a planned study. Their flags are the functions' arguments."""

from collections.abc import Callable
from functools import partial

import catshift as cs
from catshift import choices
from catshift.cli.declaring import arguments_of, named, options_of, with_flags
from catshift.cli.output import Output, deliver
from catshift.errors import InputError
from catshift.workflow import forms
from catshift.workflow.analysis import analysis_of, inputs_of
from catshift.workflow.declaring import Declaration
from catshift.workflow.forms import NUMBER, NUMBERS, TEXT, WHOLE, NumberList, Value, ValueForm


def _each(value: Value) -> list[str]:
    """The text of each time that a flag was given."""
    return list(value) if isinstance(value, forms.Repeats) else [str(value)]


def _one_or_many(name: str, value: Value) -> float | NumberList:
    """Numbers, of which a single one stands alone."""
    found = forms.numbers(name, value)
    return found[0] if isinstance(found, list) and len(found) == 1 else found


def _rows(name: str, value: Value) -> NumberList | list[NumberList]:
    """Numbers, or if the flag is repeated a row of them each time."""
    table = [forms.numbers(name, text) for text in _each(value)]
    return table[0] if len(table) == 1 else table


def _margins(name: str, value: Value) -> list[object]:
    """For each condition, its endpoints: each a probability, or several joined by colons."""

    def endpoint(item: str) -> float | NumberList:
        return _one_or_many(name, item.replace(":", ","))

    def condition(items: list[str]) -> object:
        if by_name := forms.assignments(items):
            return {term: endpoint(item) for term, item in by_name.items()}
        return [endpoint(item) for item in items]

    return [condition(forms.names(name, text)) for text in _each(value)]


_SHARES = ValueForm(_one_or_many, signed=True)
_question, _population = partial(Declaration, "question"), partial(Declaration, "population")

_QUESTION = {
    "n": _question(NUMBER, "Subjects in all, to find the power."),
    "power": _question(NUMBER, "The power wanted, such as 0.8, to find the subjects."),
    "alpha": _question(NUMBER, "The test's level. Default: 0.05."),
    "alternative": _question(TEXT, "Default: two-sided.", choices.Alternative),
}
_PAIRED = {
    **_QUESTION,
    "margins": _population(
        ValueForm(_margins, repeats=True),
        "Once per condition: each endpoint's event probability (0.1,0.2), or the probabilities of "
        "its levels joined by colons (0.5:0.3:0.2,0.7:0.2:0.1). Name them as rash=0.1.",
    ),
    "within": _population(
        NUMBER, "Latent correlation of one endpoint under two conditions. Default: 0."
    ),
    "between": _population(NUMBER, "Latent correlation of two endpoints. Default: 0."),
    "dropout": _population(NUMBER, "The share of subjects who will give no usable pair."),
    "method": _population(
        TEXT,
        "By a formula (the default), or by simulating the test that will be run.",
        choices.PowerMethod,
    ),
    "n_simulations": _population(WHOLE, "Data sets at each sample size. Default: 2000."),
    "test_method": Declaration(
        "test", TEXT, "The simulated test's method. Default: auto.", choices.PairedMethod
    ),
    **named("hypothesis", "statistic", "condition_scores", "scale", "scores"),
    **named("n_resamples", "seed", "workers"),
}
_TREND = {
    **_QUESTION,
    "probabilities": _population(
        ValueForm(_rows, repeats=True),
        "Each group's event probability; or once per group, the probabilities of its categories.",
    ),
    "start": _population(
        _SHARES,
        "The first group's probabilities. Give two of --start, --end, --average and --slopes.",
    ),
    "end": _population(_SHARES, "The last group's probabilities."),
    "average": _population(_SHARES, "The probabilities over all subjects."),
    "slopes": _population(_SHARES, "Their change per unit of the scores."),
    "n_groups": _population(WHOLE, "How many groups there are."),
    "allocation": _population(NUMBERS, "The groups' relative sizes: 2,1,1. Default: equal."),
    "group_scores": _population(NUMBERS, "Default: 1,2,3,..."),
}
_PILOT = options_of("layout", "reading")
_TITLES = named("title", "subtitle")


@with_flags(_PAIRED | _PILOT | _TITLES)
def paired(file: str | None = None, /, *, output: Output = Output(), **given: Value) -> None:
    """Plan a paired study, from margins and correlations or from pilot data.

    catshift power paired --margins 0.1,0.2 --margins 0.2,0.3 --within 0.6 --between 0.2 --power 0.8

    catshift power paired pilot.csv --wide pre,post --n 120 --method simulation

    Parameters
    ----------
    file
        Pilot data, in place of --margins.
    """
    from catshift.workflow.loading import load
    from catshift.workflow.sources import Files

    layout = {name: value for name, value in given.items() if name in _PILOT}
    if file is None and layout:
        raise InputError(
            "The layout and reading flags describe pilot data. Name the pilot FILE too."
        )
    pilot = None if file is None else analysis_of({"test": "paired", "file": file, **layout})
    settings = arguments_of(_PAIRED, given)
    plan: Callable[..., cs.PowerResult] = cs.paired_power

    def compute() -> cs.PowerResult:
        return plan(pilot=pilot and load(pilot, Files()), **settings)

    deliver(compute, given, output, *(inputs_of(pilot) if pilot else []))


@with_flags(_TREND | _TITLES)
def trend(*, output: Output = Output(), **given: Value) -> None:
    """Plan a study of trend over dose groups.

    catshift power trend --probabilities 0.3,0.2,0.1 --alternative less --power 0.8

    catshift power trend --start 0.1,0.2,0.7 --end 0.3,0.3,0.4 --n-groups 4 --n 200
    """
    settings = arguments_of(_TREND, given)
    plan: Callable[..., cs.PowerResult] = cs.trend_power
    deliver(lambda: plan(**settings), given, output)
