"""Files on disk: what may be written, and writing it so that a failure loses nothing."""

import hashlib
import importlib.util
import os
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from catshift import disk
from catshift.choices import PlotKind
from catshift.errors import InputError, listing, printable, suggestion
from catshift.messages import option
from catshift.results.collection import Results
from catshift.results.findings import Findings, PowerFindings

PathLike = str | os.PathLike[str]

TABLE_FORMATS = (".csv", ".json", ".md", ".tex", ".xlsx", ".html")
TIDY_FORMATS = (".csv", ".xlsx")
PLOT_FORMATS = (".png", ".svg", ".pdf")
FORMATS = (*TABLE_FORMATS, ".docx", ".rtf", ".txt", *PLOT_FORMATS)
FORMATS_OF_SEVERAL = (*TABLE_FORMATS, ".docx", ".rtf", ".txt", ".pdf")
_IS_AN_INPUT = "it is an input, which is never overwritten. Choose another name."
_PACKAGES = {".docx": ("docx", "python-docx"), ".xlsx": ("xlsxwriter", "xlsxwriter")}


def save(
    result: Findings | PowerFindings | Results,
    path: PathLike,
    plot: PlotKind = "auto",
    all_rows: bool = False,
) -> None:
    """Write a result, or those of a plan, in the format that the extension names."""
    from catshift.report.formats import encoding

    target = _target_for(result, path)
    suffix = target.suffix.lower()
    if is_plot(target):
        content = encoding.of_plot(result, suffix, plot, all_rows)
    elif plot != "auto" or all_rows:
        formats = ".pdf" if isinstance(result, Results) else ", ".join(PLOT_FORMATS)
        reason = f"{option('plot')} and {option('all_rows')} are for {formats} files."
        raise _refusal(target, reason)
    elif isinstance(result, Results):
        content = encoding.of_results(result, suffix)
    else:
        content = encoding.of_findings(result, suffix)
    write_atomically(target, content)


def save_tidy(result: Findings | PowerFindings | Results, path: PathLike) -> None:
    """Write every number of the report, one to a row."""
    from catshift.report.formats import encoding

    check_tidy_format(path)
    target = _target_for(result, path)
    write_atomically(target, encoding.of_tidy(result, target.suffix.lower()))


def check_tidy_format(path: PathLike) -> None:
    """Refuse a format that would round the numbers, or lose an infinite one."""
    if Path(path).suffix.lower() not in TIDY_FORMATS:
        raise _refusal(path, f"a tidy file's name ends in {' or '.join(TIDY_FORMATS)}.")


def _target_for(result: Findings | PowerFindings | Results, path: PathLike) -> Path:
    """The path, if the result can be saved there and it is not an input of any analysis."""
    analyses = list(result.values()) if isinstance(result, Results) else [result]
    sources = [source for analysis in analyses for source in analysis.about.sources]
    sources += result.inputs if isinstance(result, Results) else ()
    inputs = [source.get("path") for source in sources]
    target = check_target(path, inputs, several=isinstance(result, Results))
    # A result that was loaded knows its inputs by name and checksum alone.
    checksums = [source["sha256"] for source in sources if source["name"] == target.name]
    if checksums and checksum(target) in checksums:
        raise _refusal(target, _IS_AN_INPUT)
    return target


def is_plot(path: PathLike) -> bool:
    """Whether a file of this name holds a plot alone."""
    return Path(path).suffix.lower() in PLOT_FORMATS


def save_table(
    frame: pd.DataFrame, path: PathLike, protected: Iterable[PathLike | None] = ()
) -> None:
    """Write any data frame, without its index, in the format that the extension names."""
    from catshift.report.formats import encoding

    target = check_target(path, protected, table=True)
    write_atomically(target, encoding.of_frame(frame, target.suffix.lower(), target.stem))


def check_target(
    path: PathLike,
    protected: Iterable[PathLike | None] = (),
    *,
    table: bool = False,
    several: bool = False,
) -> Path:
    """The path, if it is not `protected` and a result can be saved there.

    With `table` it is for a plain table, and with `several` for the results of a plan.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give a file name such as 'report.html', not {type(path).__name__}.")
    target = Path(os.path.expanduser(path))
    if "\0" in str(target):
        raise _refusal(target, "a file name cannot hold a null character. Choose another name.")
    if any(_same_file(target, other) for other in protected if other):
        raise _refusal(target, _IS_AN_INPUT)
    if several and is_plot(target) and target.suffix.lower() != ".pdf":
        raise _refusal(
            target,
            "a picture holds the plot of one analysis. End the name in .pdf, which has a page for "
            "each, or save one analysis alone.",
        )
    if table:
        _check_format(target, TABLE_FORMATS)
    else:
        _check_format(target, FORMATS_OF_SEVERAL if several else FORMATS)
    check_place(target)
    return target


def write_atomically(path: PathLike, data: bytes) -> None:
    """Replace a file in one step, once its new content is on disk. A link is followed."""
    try:
        disk.replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        remedy = "Check that the folder is writable and has room, and that the file is not open."
        raise _refusal(path, f"{error.strerror or error}. {remedy}") from error


def _refusal(path: PathLike, reason: str) -> InputError:
    return InputError(f"Cannot save '{printable(os.fspath(path))}': {reason}")


def checksum(path: Path) -> str | None:
    """The SHA-256 of a file, if it can be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def _same_file(target: Path, other: PathLike) -> bool:
    try:
        return target.samefile(os.path.expanduser(other))
    except OSError:
        return False


def _check_format(target: Path, known: tuple[str, ...]) -> None:
    suffix = target.suffix.lower()
    if suffix not in known:
        problem = f"{listing([suffix])} is not a format" if suffix else "it has no extension"
        hint = suggestion(suffix, known) if suffix else ""
        raise _refusal(target, f"{problem}.{hint} End the name in one of {', '.join(known)}.")
    if suffix in _PACKAGES:
        module, package = _PACKAGES[suffix]
        if importlib.util.find_spec(module) is None:
            raise _refusal(target, f"{suffix} needs another package. Run: pip install {package}")


def check_place(target: Path) -> None:
    """Refuse a path that no file can be written to."""
    real = os.path.realpath(target)
    folder, exists = os.path.dirname(real), os.path.lexists(real)
    if not os.path.isdir(folder):
        raise _refusal(target, "its folder does not exist. Create it, or choose another.")
    if exists and not os.path.isfile(real):
        raise _refusal(target, "it is a folder or a special file. Choose another name.")
    if not disk.is_writable(Path(folder)):
        raise _refusal(target, "its folder is not writable. Choose another folder.")
    if exists and not os.access(real, os.W_OK):
        raise _refusal(target, "the file is read-only. Choose another name, or make it writable.")
