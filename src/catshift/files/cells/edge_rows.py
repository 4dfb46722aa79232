"""Flag a first or last row that was kept as data but may not be, in the columns it affects."""

from catshift.errors import listing
from catshift.files.cells.grid import Grid, TextColumn
from catshift.files.cells.profiles import SAMPLE, Profile, filled, is_quantity
from catshift.files.record import Record
from catshift.messages import option


def of_first_row(
    table: dict[str, TextColumn], suspects: set[TextColumn], body: Grid, record: Record
) -> None:
    """Flag the columns of numbers that begin with a word."""
    line = int(body.lines[0])
    for name, cells in table.items():
        if cells in suspects:
            record.problem(
                name,
                f"Column {listing([name])} holds numbers below "
                f"{listing([cells.texts[cells.codes[0]]])} in row {line:,}. If that row is a "
                f"second header, pass {option('skip_rows', line)}; if it has the column names, "
                f"{option('header_row', line)}; if it is data, {option('skip_rows', 0)}.",
            )


def of_last_row(
    table: dict[str, TextColumn], body: Grid, missing: frozenset[str], record: Record
) -> None:
    """Flag a last row that may be a note, or may have been cut within its last cell."""
    line = int(body.lines[-1])
    name, cells = next(iter(table.items()))
    if len(table) > 1 and len(filled(body.row(-1))) == 1 and _ends_in_sentence(cells, missing):
        record.problem(
            name,
            f"Column {listing([name])} ends in {listing(filled(body.row(-1)))}, alone in row "
            f"{line:,}. If that is a note, pass {option('skip_rows', line)}; if it is data, "
            f"{option('skip_rows', 0)}.",
        )
    name, cells = next(reversed(table.items()))
    if line == body.open_line and cells is body.columns[body.widths[-1] - 1]:
        _of_last_cell(name, cells, line, record)


def _ends_in_sentence(cells: TextColumn, missing: frozenset[str]) -> bool:
    """Whether the last cell occurs once, and is three or more words longer than any above it."""
    *above, last = (cells.texts[code] for code in cells.codes[-SAMPLE:].tolist())
    (profile,) = Profile.of([[text] for text in above], 1, missing)
    much_longer = profile.most_words > 0 and len(last.split()) >= profile.most_words + 3
    return much_longer and cells.equal(last).sum() == 1


def _of_last_cell(name: str, cells: TextColumn, line: int, record: Record) -> None:
    """A file cut within its last cell has the right number of fields, but an odd last value."""
    last = cells.texts[cells.codes[-1]]
    if len(cells.codes) < 5 or is_quantity(last) or cells.equal(last).sum() > 1:
        return
    start = f"Column {listing([name])} ends in line {line:,}, which has no line end, with"
    if not last:
        record.note(name, f"{start} its only empty value. Check that the file is not truncated.")
        return
    longer = next((text for text in cells.texts if text != last and text.startswith(last)), None)
    if longer and cells.equal(longer).sum() > 1:
        record.problem(
            name,
            f"{start} {listing([last])}, the start of {listing([longer])}. The file may be "
            "truncated: export it again or, if it is whole, add a line end.",
        )
