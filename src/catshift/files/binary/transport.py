"""The framing of SAS transport files, which their parser does not check.

The parser reads a truncated file as a shorter one, and a second data set as rows of the first.
"""

import re

from catshift.errors import listing
from catshift.files.options import ReaderOptions
from catshift.files.record import Record
from catshift.files.source import damaged
from catshift.files.workbooks.sheets import choose
from catshift.messages import option

_CARD = 80
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8)  HEADER RECORD!{7}")
_ROWS = re.compile(rb"HEADER RECORD\*{7}OBS(  |V8)   HEADER RECORD!{7}(.{32})", re.DOTALL)


def members(data: bytes) -> list[tuple[str, int]]:
    """The name of each data set, and where it starts."""
    starts = [match.start() for match in _MEMBER.finditer(data) if match.start() % _CARD == 0]
    if not starts:
        raise damaged("xpt", "it holds no data set")
    size = 32 if b"LIBV8" in data[:_CARD] else 8
    places = [start + 2 * _CARD + 8 for start in starts]
    names = [data[place : place + size].decode("latin-1").strip(" \0") for place in places]
    return list(zip(names, starts))


def one_member(data: bytes, options: ReaderOptions, record: Record) -> bytes:
    """Return a transport file that holds only the chosen data set, or else the first."""
    names, starts = map(list, zip(*members(data)))
    index = 0 if options.sheet is None else names.index(choose(options.sheet, names))
    if len(starts) == 1:
        return data
    record.how["sheet"] = names[index]
    if options.sheet is None:
        record.notes.append(
            f"Read data set {listing(names[:1])} of {len(names)}. For another "
            f"({listing(names[1:])}), pass {option('sheet')}."
        )
    return data[: starts[0]] + data[starts[index] : [*starts, len(data)][index + 1]]


def count_rows(data: bytes, width: int) -> int:
    """Count rows of `width` bytes, padding included; refuse a file that stops within one."""
    found = _ROWS.search(data)
    if not found or not width:
        raise damaged("xpt", "it ends before its first row")
    rows, rest = divmod(len(data) - found.end(), width)
    if len(data) % _CARD or rest >= _CARD or data[len(data) - rest :].strip(b" \0"):
        raise damaged("xpt", f"it ends abruptly after {rows:,} rows")
    stated = found[2].split()[:1] if found[1] == b"V8" else []
    if stated and stated[0].isdigit() and len(stated[0]) <= 15 and int(stated[0]) > rows:
        raise damaged("xpt", f"it has {rows:,} of {int(stated[0]):,} rows")
    return rows
