"""The files and sheets of an analysis: each read once, and named as the condition that it holds."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import pandas as pd

from catshift.data.responses import Responses
from catshift.errors import InputError, listing
from catshift.files import read, sheet_names
from catshift.lists import split
from catshift.messages import option

Part = tuple[str, str | None]  # a file, and its sheet
Settings = Mapping[str, object]  # arguments of `read`

_PACKED = (".gz", ".zip", ".bz2", ".xz")
_OF_ROWS = ("sheet", "header_row", "skip_rows", "records")
_KEPT = 4  # data sets: enough for the readings that `inspect` offers
_MOST_RESPONSES_KEPT = 2_000_000  # in each, so that a long plan's memory stays flat


class Files:
    """Reads each file once, however many analyses ask for it, and keeps the last data built."""

    def __init__(self) -> None:
        self._read: dict[tuple[str, str], pd.DataFrame | InputError] = {}
        self._built: dict[str, Responses] = {}  # the last used is last
        self._rows: int | None = None

    def first_rows(self, rows: int) -> "Files":
        """The same files, cut to so many rows."""
        sample = Files()
        sample._read, sample._built, sample._rows = self._read, self._built, rows
        return sample

    def frame(self, file: str, settings: Settings) -> pd.DataFrame:
        """The table in a file, which the caller must not change."""
        given = {name: settings[name] for name in sorted(settings) if settings[name] is not None}
        key = (file if file == "-" else os.path.abspath(file), repr(given))
        if key not in self._read:
            reader: Callable[..., pd.DataFrame] = read
            try:
                self._read[key] = reader(file, **given)
            except InputError as error:
                self._read[key] = error
        found = self._read[key]
        if isinstance(found, InputError):
            raise found
        return found if self._rows is None else found.head(self._rows)

    def built(self, description: str, build: Callable[[], Responses]) -> Responses:
        """The data of this description, which `build` makes unless they were used lately."""
        data = self._built.pop(description) if description in self._built else build()
        if data.codes.size <= _MOST_RESPONSES_KEPT:
            self._built[description] = data
        if len(self._built) > _KEPT:
            del self._built[next(iter(self._built))]
        return data

    def roster(self, file: str, settings: Settings, events: pd.DataFrame) -> pd.DataFrame:
        """Settings on how a file is written hold for a roster of its kind; those on rows do not."""
        events_file = events.attrs["catshift"]["source"]["name"]
        if Path(file).suffix.lower() == Path(events_file).suffix.lower():
            return self.frame(file, {k: x for k, x in settings.items() if k not in _OF_ROWS})
        return self.frame(file, for_any_format(settings))


def for_any_format(settings: Settings) -> Settings:
    """Those settings that hold for a file of another format too."""
    return {"na_values": settings.get("na_values")}


def parts(files: Sequence[str], settings: Settings) -> list[Part]:
    """What to read. A `sheet` such as a,b lists two sheets, unless one has exactly that name."""
    sheet = str(settings["sheet"]) if "sheet" in settings else None
    sheets: list[str | None] = [sheet]
    if sheet and "," in sheet and files[0] != "-" and sheet not in sheet_names(files[0]):
        sheets = [*split(sheet)]
    if len(files) > 1 and len(sheets) not in (1, len(files)):
        raise InputError(
            f"{option('sheet')} lists {listing(sheets)} for {len(files)} files. Name one sheet for "
            "all of them, or one for each."
        )
    count = max(len(files), len(sheets))
    found = [(files[k % len(files)], sheets[k % len(sheets)]) for k in range(count)]
    if len(set(found)) < count:
        raise InputError("The same file or sheet is named twice. Name one for each condition.")
    return found


def names(found: Sequence[Part], conditions: Sequence[str] | None) -> list[str]:
    """The conditions: as given, or else the shortest names that tell the files or sheets apart."""
    if conditions is not None:
        if len(conditions) != len(found) or not _differ(conditions):
            raise InputError(
                f"{option('conditions')} names the {len(found)} files or sheets, in order, so it "
                f"needs that many different names, not {listing(conditions)}."
            )
        return list(conditions)
    paths = [Path(file) for file, _ in found]
    for candidates in (
        [Path(path.stem if path.suffix in _PACKED else path.name).stem for path in paths],
        [sheet or "" for _, sheet in found],
        [path.absolute().parent.name for path in paths],
        [str(path) for path in paths],
    ):
        if _differ(candidates):
            return candidates
    raise InputError(
        f"The files' names do not tell them apart. Name them with {option('conditions')}."
    )


def _differ(labels: Sequence[str]) -> bool:
    return all(labels) and len({label.casefold() for label in labels}) == len(labels)
