"""Delimited text to a grid: find the delimiter, then split."""

import re
from collections import Counter

from catshift.errors import InputError, listing
from catshift.files.cells.grid import Grid
from catshift.files.options import DELIMITER_NAMES, ReaderOptions
from catshift.files.record import Record
from catshift.files.text import tokens
from catshift.messages import option

_CANDIDATES = "\t;|,"
_SAMPLE = 1 << 18
_SEP_LINE = re.compile(rb'"?sep=([^\w"\n\x80-\xff])"?[,;\t ]*\n', re.IGNORECASE)
_QUOTED = re.compile(r'(?<![^\n\t;|, ])"(?:[^"]++|"")*+"')
_MARKUP = re.compile(rb"\s*(<(\?xml|!doctype|html|table)|\{\\rtf)", re.IGNORECASE)
# No byte of a text file is zero, so splitting on it leaves each line whole.
_ONE_COLUMN = "\0"


def read_grid(data: bytes, options: ReaderOptions, record: Record) -> Grid:
    """Split UTF-8 text whose lines end in line feeds."""
    if _MARKUP.match(data):
        raise InputError(
            "The file holds HTML, XML or RTF, not a table of text. Save it as CSV or .xlsx."
        )
    delimiter, first_line = options.delimiter, 1
    if declared := _SEP_LINE.match(data):
        data, first_line = data[declared.end() :], 2
        delimiter = delimiter or declared[1].decode()
    if not data or data.isspace():
        raise InputError("The file is empty. Export the data again.")
    delimiter = delimiter or _detect(_sample(data, (options.header_row or 0) - first_line))
    if delimiter != _ONE_COLUMN:
        record.how["delimiter"] = delimiter
    if delimiter == " " and any(run in data for run in (b"  ", b" \n", b"\n ")):
        data = re.sub(rb'(?m)("[^"]*")|^ +| +$|( ) +', rb"\1\2", data)
    if data.endswith(b"\n\n"):
        data = data.rstrip(b"\n") + b"\n"
    return tokens.split(data, delimiter, first_line)


def _sample(data: bytes, skip: int) -> list[str]:
    """The first lines that are not blank, with each quoted text reduced to a pair of quotes."""
    lines = data[:_SAMPLE].decode(errors="ignore").split("\n")
    if len(data) > _SAMPLE and len(lines) > 1:
        lines.pop()
    text = _QUOTED.sub('""', "\n".join(lines[max(skip, 0) :] or lines))
    return [line for line in text.split("\n") if line.strip()][:300] or [""]


def _detect(lines: list[str]) -> str:
    """Choose the delimiter that splits the most lines into one number of fields."""
    agreeing = {mark: _agreeing_lines(lines, mark) for mark in _CANDIDATES}
    most = max(agreeing.values())
    best = [mark for mark in _CANDIDATES if agreeing[mark] == most]
    if most and best == [","] and _are_decimal_commas(lines):
        return _ONE_COLUMN
    in_first_line = most > 0 and any(mark in lines[0] for mark in best)
    if most > 1 or 3 * most > len(lines) or in_first_line:
        return best[0] if len(best) == 1 else _break_tie(lines, best)
    return " " if _are_space_separated(lines) else _ONE_COLUMN


def _agreeing_lines(lines: list[str], mark: str) -> int:
    counts = Counter(line.count(mark) for line in lines if mark in line)
    return max(counts.values(), default=0)


def _are_decimal_commas(lines: list[str]) -> bool:
    values = (re.fullmatch(r"\s*(-?\d+(,\d+)?|NA)\s*", line) for line in lines[1:])
    return "," not in lines[0] and all(values)


def _are_space_separated(lines: list[str]) -> bool:
    """Recognise R's write.table and aligned columns, but not one column of phrases."""
    rows = [line.split() for line in lines]
    if len(rows) < 2 or len(rows[1]) < 2:
        return False
    if '""' in rows[0] and len(rows[0]) > 1:
        return True
    numbers = [sum(bool(re.fullmatch(r"-?[\d.]+|NA", cell)) for cell in row) for row in rows[1:]]
    return sum(count >= 2 for count in numbers) > 0.8 * len(numbers)


def _break_tie(lines: list[str], marks: list[str]) -> str:
    """Prefer a tab, or else the one mark that cannot be punctuation, as no space follows it."""
    if "\t" in marks:
        return "\t"
    header = next(line for line in lines if any(mark in line for mark in marks))
    tight = [mark for mark in marks if re.search(re.escape(mark) + r"\S", header)]
    if len(tight) == 1:
        return tight[0]
    # A shell would not pass on a bare semicolon or bar.
    name = next(name for name, mark in DELIMITER_NAMES.items() if mark == marks[0])
    raise InputError(
        f"The columns could be separated by any of {listing(marks)}. Pass the right one, as in "
        f"{option('delimiter', name)}."
    )
