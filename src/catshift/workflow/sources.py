"""Several files or sheets on one command line, and the conditions that they stand for."""

import os
from collections.abc import Sequence
from pathlib import Path

from catshift.errors import InputError, listing
from catshift.files import sheet_names
from catshift.workflow import values

Part = tuple[str, str | None]  # a file, and its sheet

_PACKED = (".gz", ".zip", ".bz2", ".xz")


def parts(files: Sequence[str], sheet: str | None) -> list[Part]:
    """What to read. `--sheet a,b` lists two sheets, unless one has exactly that name."""
    if strays := [word for word in files[1:] if word != "-" and not os.path.exists(word)]:
        raise InputError(
            f"Cannot read {listing(strays)}: there is no such file. If that belongs to a flag, "
            "join the items of a list with commas, and put quotes around a text with spaces."
        )
    sheets: list[str | None] = [sheet]
    if sheet and "," in sheet and files[0] != "-" and sheet not in sheet_names(files[0]):
        sheets = [*values.names(sheet)]
    if len(files) > 1 and len(sheets) not in (1, len(files)):
        raise InputError(
            f"--sheet lists {listing(sheets)} for {len(files)} files. Name one sheet for all of "
            "them, or one for each."
        )
    count = max(len(files), len(sheets))
    found = [(files[k % len(files)], sheets[k % len(sheets)]) for k in range(count)]
    if len(set(found)) < count:
        raise InputError("The same file or sheet is named twice. Name one for each condition.")
    return found


def names(found: Sequence[Part], conditions: str | None) -> list[str]:
    """The conditions: as given, or else the shortest names that tell the files or sheets apart."""
    if conditions is not None:
        given = values.names(conditions)
        if len(given) != len(found) or not _differ(given):
            raise InputError(
                f"--conditions names the {len(found)} files or sheets, in order, so it needs that "
                f"many different names, not {listing(given)}."
            )
        return given
    paths = [Path(file) for file, _ in found]
    for candidates in (
        [Path(path.stem if path.suffix in _PACKED else path.name).stem for path in paths],
        [sheet or "" for _, sheet in found],
        [path.absolute().parent.name for path in paths],
        [str(path) for path in paths],
    ):
        if _differ(candidates):
            return candidates
    raise InputError("The files' names do not tell them apart. Name them with --conditions.")


def _differ(labels: Sequence[str]) -> bool:
    return all(labels) and len({label.casefold() for label in labels}) == len(labels)
