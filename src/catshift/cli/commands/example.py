"""The command that analyses the tables that come with catshift."""

import sys
from collections.abc import Callable
from typing import Annotated

import catshift as cs
from catshift.choices import Example
from catshift.cli.declaring import UNCHECKED, CheckedByLibrary, arguments_of, named, with_flags
from catshift.cli.output import Output, deliver
from catshift.errors import InputError
from catshift.workflow.forms import Value

# Each example takes the choices of its own test, which are among those of pairs.
_TEST = named("statistic", "method", "n_resamples", "seed", "workers")


@with_flags(_TEST | named("title", "subtitle"))
def example(
    name: Annotated[Example, UNCHECKED, CheckedByLibrary()],
    /,
    *,
    data: bool = False,
    output: Output = Output(),
    **given: Value,
) -> None:
    """Analyse a published table that comes with catshift.

    Parameters
    ----------
    name
        The table: of pairs, of pairs with drop-outs, or of a trend.
    data
        Print the table as CSV, to try the other commands on.
    """
    path = cs.datasets.path(name)
    if data:
        if output != Output() or given.keys() - {"n_resamples", "seed", "workers"}:
            raise InputError(
                "--data prints the table and does nothing else. To keep it, add > FILE.csv."
            )
        sys.stdout.write(path.read_text(encoding="utf-8"))
        return
    settings = arguments_of(_TEST, given)
    tests: dict[Example, Callable[..., cs.Result]] = {
        "antidepressant": cs.paired_test,
        "midtown": cs.trend_test,
        "fluvoxamine": cs.incomplete_test,
    }
    deliver(lambda: tests[name](getattr(cs.datasets, name)(), **settings), given, output, str(path))
