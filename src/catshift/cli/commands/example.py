"""The command that analyses the tables that come with catshift."""

import sys
from typing import Annotated

from catshift.choices import Example, Test
from catshift.cli.declaring import UNCHECKED, CheckedByLibrary, arguments_of, named, with_flags
from catshift.cli.output import Output, deliver
from catshift.errors import InputError
from catshift.workflow.forms import Value

_TEST_OF: dict[Example, Test] = {
    "antidepressant": "paired",
    "midtown": "trend",
    "fluvoxamine": "incomplete",
}
# Each example takes the choices of its own test, which are among those of pairs.
_OPTIONS = named("statistic", "method", "n_resamples", "seed", "workers")


@with_flags(_OPTIONS | named("title", "subtitle"))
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
    from catshift import datasets
    from catshift.workflow.running import TESTS

    path = datasets.path(name)
    if data:
        if output != Output() or given.keys() - {"n_resamples", "seed", "workers"}:
            raise InputError(
                "--data prints the table and does nothing else. To keep it, add > FILE.csv."
            )
        sys.stdout.write(path.read_text(encoding="utf-8"))
        return
    settings = arguments_of(_OPTIONS, given)
    test, load = TESTS[_TEST_OF[name]], getattr(datasets, name)
    deliver(lambda: test(load(), **settings), given, output, str(path))
