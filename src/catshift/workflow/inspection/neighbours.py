"""The other files and sheets that may belong to the one inspected."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from catshift.errors import InputError
from catshift.files import sheet_names
from catshift.workflow.inspection.data_file import DataFile
from catshift.workflow.sources import Files, Settings, for_any_format

_MOST_OPENED = 6
_LARGEST = 200_000_000  # bytes of a file that is opened unasked
_DATA = re.compile(r"\.(csv|tsv|txt|xpt|sas7bdat|sav|dta|parquet|xlsx?|ods|jsonl?)(\.gz)?$", re.I)


def stem_of(file: str) -> str:
    """A file's name without its folder and extensions."""
    name = Path(file).name
    return _DATA.sub("", name) if _DATA.search(name) else Path(name).stem


@dataclass(frozen=True)
class Neighbours:
    """The files that were `given` with this one, or else those in its folder."""

    source: DataFile
    given: Sequence[DataFile]
    files: Files
    given_settings: Settings  # on how to read, as the user wrote them
    settings: Settings  # the same, as arguments of `read`

    @property
    def stem(self) -> str:
        """The name of the file inspected."""
        return stem_of(self.source.file)

    def matching(self, pattern: re.Pattern[str]) -> Iterator[DataFile]:
        """The files given, or those beside this one whose names hold the pattern."""
        yield from self.given or self.beside(lambda stem: bool(pattern.search(stem.casefold())))

    def beside(self, fits: Callable[[str], bool]) -> Iterator[DataFile]:
        """The readable files of the folder whose names fit, those of this one's format first."""
        path = Path(self.source.file)
        try:
            files = [
                x for x in path.parent.iterdir() if _DATA.search(x.name) and fits(stem_of(x.name))
            ]
            files = [x for x in files if x != path and x.is_file() and x.stat().st_size < _LARGEST]
        except OSError:
            return
        files.sort(key=lambda file: (file.suffix != path.suffix, file.name))
        if path.is_file():
            plain = for_any_format(self.settings)
            yield from self._read(
                (file.as_posix(), self.settings if file.suffix == path.suffix else plain)
                for file in files
            )

    def sheets(self) -> list[DataFile]:
        """Every sheet of the workbook that holds a table, unless one was asked for."""
        file = self.source.file
        if "sheet" not in self.source.record["how"] or self.settings.get("sheet") or file == "-":
            return []
        return list(self._read((file, {**self.settings, "sheet": x}) for x in sheet_names(file)))

    def _read(self, files: Iterable[tuple[str, Settings]]) -> Iterator[DataFile]:
        for file, settings in islice(files, _MOST_OPENED):
            try:
                yield DataFile(file, self.files.frame(file, settings))
            except InputError:
                continue
