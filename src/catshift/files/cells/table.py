"""Cut the table out of a grid of texts, and convert its columns."""

from dataclasses import replace
from itertools import compress, islice

import numpy as np

from catshift.data.labels.meanings import may_be_total
from catshift.engine.arrays import Integers
from catshift.errors import InputError, listing, plural
from catshift.files import names
from catshift.files.cells import edge_rows, footer, header, numerals, summaries
from catshift.files.cells.grid import Grid, TextColumn
from catshift.files.cells.profiles import SAMPLE, filled, is_quantity
from catshift.files.cells.values import ColumnValues, Converter
from catshift.files.options import ReaderOptions
from catshift.files.record import Record
from catshift.messages import option

_FURTHER_HEADERS = "further header rows"
_BELOW_TABLE = "notes or summaries below the table"


def columns_of(grid: Grid, options: ReaderOptions, record: Record) -> dict[str, ColumnValues]:
    """Return the columns of the table in a text file or sheet, by name."""
    converter = Converter(options, record)
    grid, listed_lines = _without_listed(grid, options, record)
    grid, blank_lines = _without_blanks(grid)
    titles, width, body = _split_header(grid, converter)
    header_line = int(record.how["header_row"])  # 0 if there is none
    first_line = header_line or int(body.lines[0])
    below_header = int((listed_lines > header_line).sum())
    record.leave_out("named in skip_rows", below_header, asked=True)
    if blanks := int((blank_lines > first_line).sum()):
        record.notes.append(f"Skipped {plural(blanks, 'empty row')}.")
    ambiguous: list[int] = []
    if not options.keep_all_rows and options.header_row != 0:
        titles, body, ambiguous = _without_extra_headers(titles, body, converter)
    if not options.keep_all_rows:
        body = _without_notes(body, len(filled(titles)) or width, converter)
    titles = _aligned(titles, width, body, record)
    if not options.keep_all_rows:
        titles, body = _without_totals(titles, body, record)
    table = _named(titles, body, record)
    edge_rows.of_first_row(table, {body.columns[place] for place in ambiguous}, body, record)
    if not options.keep_all_rows:
        edge_rows.of_last_row(table, body, converter.missing, record)
    converter = replace(converter, likely_mark=_likely_mark(list(table.values()), record))
    return {name: converter.convert(name, cells) for name, cells in table.items()}


def _without_listed(grid: Grid, options: ReaderOptions, record: Record) -> tuple[Grid, Integers]:
    """Also return the numbers of those rows that were left out and are not empty."""
    listed = sorted((options.skip_rows or frozenset()) - {0})
    if not listed:
        return grid, grid.lines[:0]
    if listed[-1] > grid.lines[-1]:
        raise InputError(
            f"{option('skip_rows')} lists row {listed[-1]:,}, but the last is {grid.lines[-1]:,}."
        )
    skipped = np.isin(grid.lines, listed)
    count = plural(int(skipped.sum()), "row")
    record.notes.append(f"Skipped {count} as asked, by number: {listing(listed)}.")
    blank = grid.equal([""] * len(grid.columns))
    return grid.take(~skipped), grid.lines[skipped & ~blank]


def _without_blanks(grid: Grid) -> tuple[Grid, Integers]:
    blank = grid.equal([""] * len(grid.columns))
    if blank.all():
        raise InputError("The file is empty: no cell holds a value. Export the data again.")
    return grid.take(~blank) if blank.any() else grid, grid.lines[blank]


def _split_header(grid: Grid, converter: Converter) -> tuple[list[str], int, Grid]:
    """Return the header's cells, its number of fields, and the rows below it."""
    record, line = converter.record, converter.options.header_row
    if line == 0:
        record.how["header_row"] = 0
        return [""] * len(grid.columns), int(grid.widths[0]), grid
    if line is not None and (line > grid.lines[-1] or line not in grid.lines):
        raise InputError(
            f"Row {line:,} is empty or absent, so {option('header_row')} cannot be it."
        )
    index = int(grid.lines.searchsorted(line)) if line else header.locate(grid, converter.missing)
    record.how["header_row"] = line = int(grid.lines[index])
    titles, above = grid.row(index), index
    if index and len(set(filled(titles))) < len(filled(titles)):
        groups = grid.row(index - 1)
        if len(filled(groups)) > 1 and grid.lines[index - 1] == line - 1:
            titles, above = header.joined_names(groups, titles, "_"), index - 1
            record.notes.append(f"The names in row {line:,} were joined to those above them.")
    if above:
        record.notes.append(
            f"Skipped {plural(above, 'row')} above the header in row {line:,}, beginning "
            f"{listing(filled(grid.row(0))[:1])}."
        )
    if converter.options.header_row is None and all(map(is_quantity, filled(titles))) and titles[0]:
        record.notes.append(
            f"The numbers in row {line:,} were taken as column names. If they are data, pass "
            f"{option('header_row', 0)}."
        )
    return titles, int(grid.widths[index]), _checked_rows(grid.take(slice(index + 1, None)), titles)


def _checked_rows(body: Grid, titles: list[str]) -> Grid:
    if not len(body):
        raise InputError(
            f"The file has a header, {listing(filled(titles), 4)}, but no rows of data. "
            "Export the data again."
        )
    return body


def _without_extra_headers(
    titles: list[str], body: Grid, converter: Converter
) -> tuple[list[str], Grid, list[int]]:
    notes = converter.record.notes
    ambiguous: list[int] = []
    if (again := header.repeats(titles, body)).any():
        notes.append(f"Skipped {plural(int(again.sum()), 'repeat')} of the header.")
        converter.record.leave_out(_FURTHER_HEADERS, int(again.sum()))
        body = _checked_rows(body.take(~again), titles)
    if header.is_in_two_rows(titles, body.rows(slice(SAMPLE))):
        titles, count = header.joined_names(titles, body.row(0), " - "), 1
    else:
        count, ambiguous = header.extra_rows(titles, body, converter.missing)
        wording = zip(titles, body.row(0)) if count else ()
        converter.record.questions = {name: text for name, text in wording if name and text}
    converter.record.leave_out(_FURTHER_HEADERS, count)
    if count:
        notes.append(
            f"Took {plural(count, 'row')} below the column names as part of the header, "
            f"beginning {listing(filled(body.row(0))[:2])}."
        )
    return titles, _checked_rows(body.take(slice(count, None)), titles), ambiguous


def _without_notes(body: Grid, width: int, converter: Converter) -> Grid:
    count = footer.note_rows(body, width, converter.missing)
    if not count:
        return body
    converter.record.notes.append(
        f"Skipped {plural(count, 'row')} of notes below the table, from row "
        f"{body.lines[-count]:,}: {listing(filled(body.row(-count))[:1])}."
    )
    converter.record.leave_out(_BELOW_TABLE, count)
    return body.take(slice(-count))


def _without_totals(titles: list[str], body: Grid, record: Record) -> tuple[list[str], Grid]:
    """Drop rows of means, and one of totals unless a column of totals shows it to be a margin."""
    if count := summaries.summary_rows(body):
        record.notes.append(
            f"Skipped {plural(count, 'row')} of sums or means below the table, from row "
            f"{body.lines[-count]:,}: {listing(filled(body.row(-count)), 3)}."
        )
        record.leave_out(_BELOW_TABLE, count)
        return titles, body.take(slice(-count))
    if not summaries.ends_in_totals(body) or any(map(may_be_total, filled(titles)[-1:])):
        return titles, body
    record.notes.append(f"Skipped 1 row of totals, row {body.lines[-1]:,}.")
    record.leave_out(_BELOW_TABLE, 1)
    return titles, body.take(slice(-1))


def _aligned(titles: list[str], width: int, body: Grid, record: Record) -> list[str]:
    """Refuse ragged rows, and shift a header that leaves out the column of row names."""
    counts = np.bincount(body.widths)
    usual = width if width in body.widths else int(counts.argmax())
    named = max((place for place, title in enumerate(titles, 1) if title), default=0)
    if counts[usual] < len(body):
        usual = int(counts.argmax()) if counts.max() > 2 * counts[usual] else usual
        raise _ragged(body, int(np.argmax(body.widths != usual)), usual)
    if usual < named:
        raise _ragged(body, 0, width)
    if all(column.equal("").all() for column in body.columns[width:usual]):
        return titles
    first = body.columns[0]
    could_be_row_names = len({first.texts[code] for code in first.codes.tolist()}) == len(body)
    if usual > width + 1 or not could_be_row_names:
        raise _ragged(body, 0, width)
    record.notes.append(
        "The header is one name short, so the first column was read as row names, as R writes them."
    )
    return ["", *titles[:-1]]


def _ragged(body: Grid, index: int, expected: int) -> InputError:
    line, found = int(body.lines[index]), int(body.widths[index])
    if found > expected:
        cause = "A value that holds the delimiter needs quotes around it"
    elif index == len(body) - 1:
        cause = "The file may be truncated"
    else:
        cause = "A missing value needs an empty field"
    return InputError(
        f"Line {line:,} has {plural(found, 'field')} where the table has {expected:,}: "
        f"{listing(body.row(index)[:found], 4)}. {cause}. Mend the line, or leave it out with "
        f"{option('skip_rows', line)}; if the columns are split wrongly, pass "
        f"{option('delimiter')} or {option('header_row')}."
    )


def _named(titles: list[str], body: Grid, record: Record) -> dict[str, TextColumn]:
    """Name the columns, leaving out those with neither a name nor a value."""
    keep = [bool(title) or not cells.equal("").all() for title, cells in zip(titles, body.columns)]
    if empty := keep[: int(body.widths[0])].count(False):
        record.notes.append(f"Skipped {plural(empty, 'empty column')} without a name.")
    remedy = f" If row {record.how['header_row']} is not the header, pass {option('header_row')}."
    named = names.complete(list(compress(titles, keep)), record, remedy)
    return dict(zip(named, compress(body.columns, keep)))


def _likely_mark(columns: list[TextColumn], record: Record) -> str | None:
    """The decimal mark that unambiguous numbers show, else the one that the delimiter suggests."""
    shown: set[str] = set()
    for cells in columns:
        shown |= numerals.marks_shown(islice(cells.texts, 100))
    delimiter = record.how.get("delimiter")
    if record.how["format"] != "text" or (delimiter == "," and shown != {","}):
        return "."
    if shown:
        return shown.pop() if len(shown) == 1 else None
    return None if delimiter == ";" else "."
