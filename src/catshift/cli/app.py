"""The table of commands."""

import contextlib
from collections.abc import Sequence
from functools import partial

from cyclopts import App, CycloptsError, Group, Parameter, UnknownOptionError

from catshift.cli.commands import analyses, example, page, planning, simulation, tools
from catshift.cli.output import command_line
from catshift.errors import InputError, listing
from catshift.version import __version__
from catshift.workflow.analysis import OPTIONS

app = App(
    name="catshift",
    version=__version__,
    help="Did these categorical outcomes shift, and which ones?\n\n"
    "Start with 'catshift app', 'catshift inspect FILE' or 'catshift example antidepressant'.",
    help_format="plaintext",
    default_parameter=Parameter(negative=(), show_default=False),
)
_power = App(name="power", help="Find the power of a planned study, or its sample size.")
_TESTS, _DATA, _PLANS = (Group.create_ordered(name) for name in ("Tests", "Data", "Planning"))

for _test in analyses.HELP:
    app.command(analyses.command_of(_test), name=_test, group=_TESTS)
app.command(analyses.run, group=_TESTS)
app.command(page.app, group=_DATA)
app.command(tools.inspect, group=_DATA)
app.command(example.example, group=_DATA)
app.command(tools.report, group=_DATA)
app.command(tools.compile_kernels, name="compile", group=Group.create_ordered("Installation"))
_power.command(planning.paired)
_power.command(planning.trend)
_power.group = (_PLANS,)
app.command(_power)
app.command(simulation.simulate, group=_PLANS)


def run(arguments: Sequence[str]) -> None:
    """Run the command that the arguments name."""
    try:
        command = as_test(arguments) or _parsed(app, arguments)
    except CycloptsError as error:
        if isinstance(error, UnknownOptionError):
            _refuse_if_of_other_tests(error.token.value.partition("=")[0], arguments[0])
        raise InputError(f"{error} Add --help to see the flags.") from None
    with command_line(arguments):
        command()


def _parsed(parser: App, arguments: Sequence[str]) -> partial[object]:
    command, bound, _ = parser.parse_args(arguments, exit_on_error=False, print_error=False)
    return partial(command, *bound.args, **bound.kwargs)


def as_test(arguments: Sequence[str]) -> partial[object] | None:
    """A well-formed command of a test, read with only the flags that it names.

    Cyclopts takes longer to prepare a test's many flags than a small test takes to run. The help,
    and the wording of a mistake, need them all.
    """
    test = next((test for test in analyses.HELP if test in arguments[:1]), None)
    if test is None or {*app.help_flags, *app.version_flags} & {*arguments}:
        return None
    command = analyses.command_of(test, typed=" ".join(arguments))
    parser = App(default_command=command, default_parameter=app.default_parameter)
    with contextlib.suppress(CycloptsError):
        return _parsed(parser, arguments[1:])
    return None


def _refuse_if_of_other_tests(flag: str, command: str) -> None:
    """For a flag that only other tests take, say which, rather than that it is unknown."""
    declaration = OPTIONS.get(flag.removeprefix("--").replace("-", "_"))
    takers = declaration.tests if declaration and declaration.section != "files" else ()
    if takers and command in app and command not in takers:
        raise InputError(
            f"{flag} does not apply to 'catshift {command}', but to {listing(takers)}. Leave it "
            "out, or add --help to see the flags."
        )
