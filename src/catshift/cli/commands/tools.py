"""The commands that compute no test."""

import sys

import catshift as cs
from catshift.cli.declaring import File
from catshift.cli.flags import Output, Reading
from catshift.cli.output import check_targets, progress, show
from catshift.errors import InputError, printable


def inspect(file: File, /, *more: str, json: bool = False, reading: Reading = Reading()) -> None:
    """Show how a file is read, its columns' levels and gaps, and commands to analyse it.

    Parameters
    ----------
    file
        CSV, Excel, JSON, SAS, SPSS, Stata or Parquet; - for standard input.
    more
        Files of further conditions, or a roster. Default: look for them in its folder.
    json
        Print JSON in place of the text.
    """
    from catshift.workflow.inspection import summary

    summary.show(file, more, reading, json=json)


def report(file: File, /, *, output: Output = Output()) -> None:
    """Print a saved result again, or save it in another format. Nothing is computed anew.

    catshift report result.json --output report.html

    Parameters
    ----------
    file
        JSON that any version of catshift saved; - for standard input.
    """
    from catshift.results.loading import parse

    check_targets(output, file)
    show(parse(sys.stdin.buffer.read(), "standard input") if file == "-" else cs.load(file), output)


def compile_kernels() -> None:
    """Compile every kernel now, for an image or a shared installation, so that no user waits."""
    from catshift.cli.commands import rehearsal
    from catshift.engine import kernel_cache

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
    print(printable(f"The kernels are compiled, in {folder}"))
    if folder != kernel_cache.folders()[0]:
        print("They serve only you. For all users, run this as the owner of the installation.")
