"""The options of `read`, checked and brought to one form."""

import codecs
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import TypeVar, get_args

from catshift.choices import DateOrder, DecimalMark
from catshift.errors import InputError, listing
from catshift.files.source import File, FileFormat
from catshift.messages import option

DELIMITER_NAMES = {
    "tab": "\t",
    "\\t": "\t",
    "comma": ",",
    "semicolon": ";",
    "bar": "|",
    "space": " ",
}
_Word = TypeVar("_Word", bound=str)
_LAYOUT = {"header_row", "skip_rows"}
_APPLY_TO: dict[FileFormat, set[str]] = {
    "text": {"encoding", "delimiter", *_LAYOUT},
    "json": {"encoding", "records"},
    "xlsx": {"sheet", *_LAYOUT},
    "xls": {"sheet", *_LAYOUT},
    "ods": {"sheet", *_LAYOUT},
    "xpt": {"encoding", "catalog", "sheet"},
    "sas7bdat": {"encoding", "catalog"},
    "sav": {"encoding"},
    "dta": {"encoding"},
    "parquet": set(),
}


@dataclass(frozen=True)
class ReaderOptions:
    """The options as the readers take them. None leaves the choice to the reader."""

    sheet: str | int | None
    catalog: File | None
    encoding: str | None
    delimiter: str | None
    decimal: DecimalMark | None
    header_row: int | None
    skip_rows: frozenset[int] | None
    na_values: frozenset[str] | None
    date_order: DateOrder | None
    records: str | None = None

    @property
    def keep_all_rows(self) -> bool:
        """Whether no row below the header may be taken for a note or a further header."""
        return 0 in (self.skip_rows or ())

    def check_apply_to(self, kind: FileFormat) -> None:
        """Refuse an option that this kind of file has no use for."""
        for name in sorted(set().union(*_APPLY_TO.values()) - _APPLY_TO[kind]):
            if getattr(self, name) is not None:
                raise InputError(f"{option(name)} does not apply to {kind} files. Leave it out.")


def checked(
    *,
    sheet: str | int | None,
    catalog: File | None,
    encoding: str | None,
    delimiter: str | None,
    decimal: DecimalMark | None,
    header_row: int | None,
    skip_rows: int | Iterable[int] | None,
    na_values: str | float | Iterable[str | float] | None,
    date_order: DateOrder | None,
    records: str | None = None,
) -> ReaderOptions:
    """Check the options that a caller gave."""
    marks, orders = get_args(DecimalMark), get_args(DateOrder)
    return ReaderOptions(
        sheet=sheet,
        catalog=catalog,
        encoding=None if encoding is None else _encoding(encoding),
        delimiter=None if delimiter is None else _delimiter(delimiter),
        decimal=None if decimal is None else _choice("decimal", decimal, marks),
        date_order=None if date_order is None else _choice("date_order", date_order, orders),
        header_row=None if header_row is None else _row("header_row", header_row),
        skip_rows=None if skip_rows is None else _rows(skip_rows),
        na_values=None if na_values is None else _texts(na_values),
        records=None if records is None else str(records),
    )


def _rows(value: object) -> frozenset[int]:
    return frozenset(_row("skip_rows", row) for row in _several(value))


def _texts(value: object) -> frozenset[str]:
    return frozenset(str(text).strip() for text in _several(value))


def _several(value: object) -> Iterable[object]:
    return value if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _choice(name: str, value: _Word, choices: tuple[str, ...]) -> _Word:
    if value not in choices:
        raise InputError(f"{option(name)} takes one of {listing(choices)}, not {listing([value])}.")
    return value


def _row(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise InputError(
            f"{option(name)} takes row numbers that count from 1, or 0 for none, not "
            f"{listing([value])}."
        )
    return int(value)


def _encoding(value: str) -> str:
    try:
        "a".encode(value)
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"{listing([value])} is not a known text encoding. {option('encoding')} takes a name "
            "such as utf-8, cp1252 or shift_jis."
        ) from None
    return codecs.lookup(value).name


def _delimiter(value: object) -> str:
    text = DELIMITER_NAMES.get(str(value), str(value))
    if len(text) != 1 or not text.isascii() or text in '"\r\n\0':
        raise InputError(
            f"{option('delimiter')} takes one ASCII character, or tab, comma, semicolon, bar or "
            f"space, not {listing([value])}."
        )
    return text
