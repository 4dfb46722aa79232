"""Cells that were read as missing: counted in the rows that are used, and told in one note."""

from collections.abc import Iterable, Sequence

from catshift.errors import listing, plural

_MOST_NAMED = 6


class Gaps(str):
    """A note on one column's missing values. It keeps its figures, so that notes can be merged."""

    column: str  # as it is shown
    marks: tuple[str, ...]
    cells: int

    def __new__(cls, column: str, marks: Iterable[str], cells: int) -> "Gaps":
        marks = tuple(marks)
        self = super().__new__(cls, _sentence(cells, marks, column))
        self.column, self.marks, self.cells = column, marks, cells
        return self

    def __reduce__(self) -> tuple[type["Gaps"], tuple[str, tuple[str, ...], int]]:
        return Gaps, (self.column, self.marks, self.cells)


def merged(notes: Sequence[str]) -> list[str]:
    """The notes, with all those on gaps as one, where the first stood."""
    found = list({note.column: note for note in notes if isinstance(note, Gaps)}.values())
    if not found:
        return list(notes)
    where = found[0].column
    if len(found) > 1:
        found.sort(key=lambda gaps: -gaps.cells)
        where = ", ".join(f"{gaps.column} ({gaps.cells:,})" for gaps in found[:_MOST_NAMED])
        if rest := found[_MOST_NAMED:]:
            where += f" and {plural(len(rest), 'more column')}"
    marks = sorted({mark for gaps in found for mark in gaps.marks})
    text = _sentence(sum(gaps.cells for gaps in found), marks, where)
    return list(dict.fromkeys(text if isinstance(note, Gaps) else note for note in notes))


def _sentence(cells: int, marks: Sequence[str], where: str) -> str:
    return (
        f"Read {plural(cells, 'value')} as missing (empty, or written {listing(marks)}) in {where}."
    )
