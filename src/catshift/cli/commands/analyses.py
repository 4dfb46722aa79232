"""The commands that run analyses: one for each test, and one for a plan file."""

import contextlib
import os
import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from catshift.choices import Test
from catshift.cli.declaring import OUTPUT, File, named, options_of, with_flags
from catshift.cli.output import Output, check_targets, progress, show, titled, with_command
from catshift.cli.running import ReaderGone
from catshift.errors import ConvergenceError, InputError, listing, printable
from catshift.lists import split
from catshift.messages import flag
from catshift.workflow.analysis import Analysis, analysis_of, inputs_of
from catshift.workflow.forms import Value

if TYPE_CHECKING:
    from catshift.results.collection import Results

# What each test is for, and then examples of its flags.
HELP: dict[Test, tuple[str, ...]] = {
    "paired": (
        "Test the same subjects under two or more conditions.",
        "FILE --subject id --condition dose",
        "FILE --wide pre,post --scale ordinal",
        "FILE --subject USUBJID --condition AVISIT --endpoint PARAMCD --value AVAL",
        "pre.csv post.csv --subject id",
        "FILE --table",
    ),
    "groups": (
        "Test two or more independent groups.",
        "FILE --group arm",
        "adae.xpt --roster adsl.xpt --subject USUBJID --group TRT01A --endpoint AEDECOD",
    ),
    "trend": (
        "Test for a trend over ordered, independent groups.",
        "FILE --group dose --outcomes grade --count n",
    ),
    "incomplete": (
        "Test paired binary responses with drop-outs, in the strata that --strata names.",
        "FILE --wide first,last --strata site",
    ),
    "clustered": (
        "Test pairs that come in clusters, which --cluster names.",
        "FILE --wide pet,spect --cluster patient",
    ),
    "common-shift": (
        "Estimate one shift that all paired endpoints share.",
        "FILE --subject id --condition dose --estimator gee",
    ),
}

DataFileName = Annotated[
    File, Parameter(help="CSV, Excel, JSON, SAS, SPSS, Stata or Parquet; - for standard input.")
]
_MORE = "Further files, where each condition has its own. --subject matches their rows."
_SAVE = "Also add this analysis to a plan file (.toml), for 'catshift run'."


def command_of(test: Test, typed: str | None = None) -> Callable[..., None]:
    """The command of one test: with all its flags, or only those that the `typed` text names."""
    options = options_of("layout", "test", "report", "reading", test=test)
    if typed is not None:
        text = typed.lower().replace("_", "-")
        options = {name: x for name, x in options.items() if flag(name) in text}

    @with_flags(options, test)
    def command(
        file: DataFileName,
        /,
        *more: Annotated[str, Parameter(help=_MORE)],
        output: Output = Output(),
        save_plan: Annotated[str | None, Parameter(help=_SAVE, group=OUTPUT)] = None,
        **given: Value,
    ) -> None:
        refuse_strays(more)
        files = [file, *more] if more else file
        _run(analysis_of({"test": test, "file": files, **given}), output, save_plan)

    purpose, *examples = HELP[test]
    command.__doc__ = "\n\n".join([purpose, *(f"catshift {test} {line}" for line in examples)])
    return command


def refuse_strays(words: Sequence[str]) -> None:
    """A word after the first file that is no file has most likely lost its flag."""
    if strays := [word for word in words if word != "-" and not os.path.exists(word)]:
        raise InputError(
            f"Cannot read {listing(strays)}: there is no such file. If that belongs to a flag, "
            "join the items of a list with commas, and put quotes around a text with spaces."
        )


def _run(analysis: Analysis, output: Output, plan_file: str | None) -> None:
    from catshift.workflow.running import result_of
    from catshift.workflow.sources import Files

    check_targets(output, *inputs_of(analysis))
    if plan_file is not None:
        from catshift.workflow.plans import saving

        saving.with_analysis(analysis, plan_file)  # a refusal should come before the work
    with progress():
        result = result_of(analysis, Files())
    try:
        show(with_command(result), output)
    finally:
        if plan_file is not None:
            save_to_plan(analysis, plan_file)


def save_to_plan(analysis: Analysis, plan_file: str) -> None:
    """Add an analysis to a plan file, and say so."""
    from catshift.workflow.plans import saving

    name = saving.save(analysis, plan_file)
    print(
        printable(f"The plan {plan_file} has this analysis as {listing([name])}."), file=sys.stderr
    )


@with_flags(named("title", "subtitle"))
def run(
    plan: str, /, *, only: list[str] | None = None, output: Output = Output(), **given: Value
) -> None:
    """Run the analyses of a plan file, and give one report of them all.

    catshift run safety.toml --output safety.html

    Parameters
    ----------
    plan
        The plan, in TOML. --save-plan writes one.
    only
        Run only the analyses of these names. Can be repeated.
    """
    from catshift.workflow.plans import reading, running
    from catshift.workflow.sources import Files

    whole = reading.read_plan(plan)
    check_targets(output, plan, *whole.inputs, several=True)
    if only is not None:
        names = [x for text in only for x in ([text] if text in whole.analyses else split(text))]
        whole = whole.only(names)
    with progress():
        results = running.results_of(whole, Files())
    with contextlib.suppress(ReaderGone):  # the status must still tell of a failure
        show(titled(results, given), output, spelling="key")
    _raise_failures(results)


def _raise_failures(results: "Results") -> None:
    if not results.failures:
        return
    count = f"{len(results.failures)} of {len(results.outcomes)} analyses failed."
    causes = [f"{listing([name])}: {failure.message}" for name, failure in results.failures.items()]
    bad_input = any(failure.cause == "input" for failure in results.failures.values())
    raise (InputError if bad_input else ConvergenceError)("\n".join([count, *causes]))
