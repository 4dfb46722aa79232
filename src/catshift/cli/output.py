"""Printing and saving results, and showing progress."""

import contextlib
import os
import shlex
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, TypeAlias, TypeVar, get_args

from cyclopts import Parameter

from catshift.choices import PlotKind
from catshift.cli.declaring import OUTPUT, UNCHECKED, CheckedByLibrary, options_of
from catshift.errors import InputError
from catshift.messages import Spelling, flag
from catshift.workflow.forms import Value

if TYPE_CHECKING:
    from rich.progress import Progress

    import catshift as cs

Single = TypeVar("Single", "cs.Result", "cs.PowerResult")
Shown: TypeAlias = "cs.Result | cs.PowerResult | cs.Results"

_QUIET_SECONDS = 1.0
# Flags that change no number.
_SWITCHES = ("--json", "--all-rows")
_OF_REPORT = tuple(map(flag, options_of("report")))
_WITH_VALUE = ("--output", "--tidy", "--workers", "--plot", "--save-plan", *_OF_REPORT)
_command: ContextVar[str | None] = ContextVar("command", default=None)


@Parameter(name="*", group=OUTPUT)
@dataclass(frozen=True, kw_only=True)
class Output:
    """Where the result goes.

    Parameters
    ----------
    json
        Print JSON in place of the report.
    output
        Also save to this file, by its extension: .html .docx .rtf .xlsx .csv .json .md .tex .txt,
        or .png .svg .pdf for the plot. Can be repeated.
    tidy
        Also save every number of the report, one to a row, to this .csv or .xlsx file.
    plot
        The kind of plot in a .png, .svg or .pdf file.
    all_rows
        Let that plot grow to hold every row, where it would stop at a page.
    """

    json: bool = False
    output: list[str] | None = None
    tidy: str | None = None
    plot: Annotated[PlotKind, UNCHECKED, CheckedByLibrary()] = "auto"
    all_rows: bool = False


@contextlib.contextmanager
def command_line(arguments: Sequence[str]) -> Iterator[None]:
    """Remember the command for reports, without the flags that leave the result as it is."""
    kept, words = ["catshift"], iter(arguments)
    for word in words:
        if word in _WITH_VALUE:
            next(words, None)
        elif word.partition("=")[0] not in (*_WITH_VALUE, *_SWITCHES):
            kept.append(word)
    token = _command.set(shlex.join(kept))
    try:
        yield
    finally:
        _command.reset(token)


def with_command(result: Single) -> Single:
    """The result, with the command as it was typed."""
    return replace(result, about=replace(result.about, command=_command.get()))


def titled(result: Shown, given: Mapping[str, Value]) -> Shown:
    """The result under the title and subtitle that were given, if any."""
    title, subtitle = (str(given[x]) if x in given else None for x in ("title", "subtitle"))
    return result.titled(title, subtitle)


def deliver(
    compute: Callable[[], Single], given: Mapping[str, Value], output: Output, *inputs: str
) -> None:
    """Check the targets, and only then compute, print and save."""
    check_targets(output, *inputs)
    with progress():
        result = compute()
    show(titled(with_command(result), given), output)


def check_targets(output: Output, *inputs: str, several: bool = False) -> None:
    """Refuse a file that could not be saved, or that is one of the `inputs`."""
    from catshift.data.checks import choice
    from catshift.report.saving import check_target, check_tidy_format, is_plot

    choice("plot", output.plot, get_args(PlotKind))
    if (output.plot != "auto" or output.all_rows) and not any(map(is_plot, output.output or [])):
        raise InputError(
            "--plot and --all-rows are for a saved plot. Add --output with a name that ends in "
            ".png, .svg or .pdf."
        )
    targets = list(output.output or [])
    if output.tidy is not None:
        check_tidy_format(output.tidy)
        if _place(output.tidy) in map(_place, targets):
            raise InputError("--tidy and --output name the same file. Give each its own.")
        targets.append(output.tidy)
    for target in targets:
        check_target(target, [path for path in inputs if path != "-"], several=several)


def _place(path: str) -> str:
    return os.path.realpath(os.path.expanduser(path))


def show(result: Shown, output: Output, spelling: Spelling = "flag") -> None:
    """Print a result and save it."""
    from catshift.results.collection import spelled_for
    from catshift.results.reuse import reusing

    with reusing():
        _print_and_save(spelled_for(result, spelling), output)


def _print_and_save(result: Shown, output: Output) -> None:
    from catshift.report.saving import is_plot, save_tidy

    try:
        print(result.to_json() if output.json else result, flush=True)
    finally:  # a reader that closes the pipe early must not cost the user the files
        if output.tidy is not None:
            save_tidy(result, output.tidy)
            print(f"Saved {output.tidy}", file=sys.stderr)
        # Plots go last, since a kind may prove not to apply.
        for target in sorted(output.output or [], key=is_plot):
            if is_plot(target):
                result.save(target, plot=output.plot, all_rows=output.all_rows)
            else:
                result.save(target)
            print(f"Saved {target}", file=sys.stderr)


@contextlib.contextmanager
def progress() -> Iterator[None]:
    """At a terminal, show a bar on standard error once a run has proved long."""
    from catshift.engine.parallel import watching

    start = time.monotonic()
    bar: Progress | None = None

    def advance(done: int, total: int) -> None:
        nonlocal bar
        if bar is None and done < total and time.monotonic() - start > _QUIET_SECONDS:
            from rich.console import Console
            from rich.progress import Progress

            bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            bar.add_task("Working")
            bar.start()
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done, total=total)

    try:
        with watching(advance if sys.stderr.isatty() else None):
            yield
    finally:
        if bar is not None:
            bar.stop()
