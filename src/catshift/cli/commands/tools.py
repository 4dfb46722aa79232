"""The commands that compute no test."""

import sys
from functools import partial
from typing import TYPE_CHECKING

from catshift.cli.commands.analyses import DataFileName, refuse_strays, save_to_plan
from catshift.cli.declaring import File, named, options_of, with_flags
from catshift.cli.output import Output, check_targets, progress, show, titled
from catshift.errors import InputError, listing, printable
from catshift.workflow.analysis import Analysis
from catshift.workflow.forms import Value

if TYPE_CHECKING:
    from catshift.workflow.sources import Files


@with_flags(options_of("reading"))
def inspect(
    file: DataFileName,
    /,
    *more: str,
    json: bool = False,
    save_plan: str | None = None,
    **given: Value,
) -> None:
    """Show how a file is read, its columns' levels and gaps, and commands to analyse it.

    Parameters
    ----------
    more
        Files of further conditions, or a roster. Default: look for them in its folder.
    json
        Print JSON in place of the text.
    save_plan
        Also add the first reading to a plan file (.toml), for 'catshift run'. For ADaM events,
        write a plan of the standard safety tables.
    """
    from catshift.workflow.inspection import findings, printing
    from catshift.workflow.sources import Files

    refuse_strays(more)
    files = Files()
    found = findings.inspection_of([file, *more], given, "flag", files)
    try:
        print(found.to_json() if json else printing.text(found, "flag"), flush=True)
    finally:  # a reader that closes the pipe early must not cost the user the plan
        if save_plan is not None:
            analysis = found.readings[0].analysis if found.readings else None
            if analysis is None:
                raise InputError(
                    "No analysis suits the file as it was read, so no plan was saved. Run a test "
                    "with its own flags and --save-plan."
                )
            _save_reading(analysis, files, save_plan)


def _save_reading(analysis: Analysis, files: "Files", plan_file: str) -> None:
    """For ADaM events the standard safety tables, and otherwise this one analysis."""
    from catshift.workflow.inspection import safety_plan
    from catshift.workflow.plans import saving

    if safety_plan.suits(analysis):
        text_in = partial(safety_plan.text, analysis, files)
        if names := saving.save_whole(analysis, plan_file, text_in):
            said = f"The plan {plan_file} has the safety tables {listing(names)}."
            print(printable(said), file=sys.stderr)
            return
        said = f"{plan_file} holds a plan already. For the standard safety tables, name a new file."
        print(printable(said), file=sys.stderr)
    save_to_plan(analysis, plan_file)


@with_flags(named("title", "subtitle"))
def report(file: File, /, *, output: Output = Output(), **given: Value) -> None:
    """Print a saved result again, or save it in another format. Nothing is computed anew.

    catshift report result.json --output report.html

    Parameters
    ----------
    file
        JSON that any version of catshift saved; - for standard input.
    """
    from catshift.results.collection import Results
    from catshift.results.loading import load, parse

    check_targets(output, file)
    saved = parse(sys.stdin.buffer.read(), "standard input") if file == "-" else load(file)
    show(titled(saved, given), output, "key" if isinstance(saved, Results) else "flag")


def compile_kernels() -> None:
    """Compile every kernel now, for an image or a shared installation, so that no user waits."""
    from catshift.cli.commands import rehearsal
    from catshift.engine import kernel_cache, setbacks

    folder = kernel_cache.writable_folder()
    if folder is None:
        raise InputError(
            f"Cannot write to {' or '.join(map(str, kernel_cache.folders()))}. Run this as the "
            "owner of the installation, or set NUMBA_CACHE_DIR to a folder that can be written to."
        )
    with progress():
        rehearsal.run()
    if failure := kernel_cache.failures.get(folder):
        raise InputError(f"Cannot keep the kernels in {folder}: {failure}.")
    if setbacks.numba_errors:
        cause = setbacks.cause(setbacks.numba_errors[0])
        raise InputError(f"Cannot compile and keep every kernel with this Numba ({cause}).")
    print(printable(f"The kernels are compiled, in {folder}"))
    if folder != kernel_cache.folders()[0]:
        print("They serve only you. For all users, run this as the owner of the installation.")
