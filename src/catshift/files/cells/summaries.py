"""Find totals and means below a table. A row that may be a subject's needs values that fit."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from catshift.data.labels import numerals
from catshift.data.labels.meanings import is_total, may_be_total
from catshift.data.labels.scales import words_of
from catshift.engine.arrays import Floats
from catshift.files.cells.grid import Grid, TextColumn
from catshift.files.cells.profiles import is_quantity

_MOST_SUMMARY_ROWS = 10
_FEWEST_SUMMARISED = 8  # rows; a shorter table is more likely one of counts
# These name nobody, and no category.
_SURELY_SUMMARY = re.compile(r"mean|median|st(d|andard)? ?dev(iation)?|%")
# Any of these may: SD is a pair of initials, Max a name, and Average a grade.
_STATISTICS: dict[str, Callable[[Floats], list[float]]] = {
    "mean|average|avg|m|mw|mittelwert|moyenne|media|promedio|gemiddelde|srednia|среднее": (
        lambda x: [x.mean()]
    ),
    "median|mediane?|mediana|mediaan|медиана": lambda x: [float(np.median(x))],
    "s ?d|std?|st(d|andard)? ?dev(iation)?|standardabweichung|ecart type|de|dp|ds": (
        lambda x: [x.std(ddof=1), x.std()]
    ),
    "se|sem|standard error": lambda x: [x.std(ddof=1) / math.sqrt(len(x))],
    "var|variance|varianz": lambda x: [x.var(ddof=1), x.var()],
    "n|count|anzahl": lambda x: [len(x), int(np.count_nonzero(x))],
    "min|minimum": lambda x: [x.min()],
    "max|maximum": lambda x: [x.max()],
}


@dataclass(frozen=True)
class _SummaryRow:
    """A row near the end of a table: its first filled cell, and the others with their columns."""

    label: str
    label_column: TextColumn
    figures: list[tuple[str, TextColumn]]

    @classmethod
    def of(cls, body: Grid, index: int) -> "_SummaryRow":
        cells = [(cell, column) for cell, column in zip(body.row(index), body.columns) if cell]
        return cls(*cells[0], cells[1:])

    @property
    def surely_summary(self) -> bool:
        return bool(_SURELY_SUMMARY.fullmatch(words_of(self.label)))

    @property
    def statistic(self) -> Callable[[Floats], list[float]] | None:
        """What the label says the figures are."""
        for names, statistic in _STATISTICS.items():
            if re.fullmatch(names, words_of(self.label)):
                return statistic
        return (lambda x: [x.sum()]) if may_be_total(self.label) else None

    @property
    def may_be_summary(self) -> bool:
        named_so = self.surely_summary or self.statistic is not None
        all_numbers = all(is_quantity(cell.removesuffix("%")) for cell, _ in self.figures)
        once = _occurs_once(self.label, self.label_column)
        return named_so and bool(self.figures) and all_numbers and once

    def is_confirmed(self, data_rows: int) -> bool:
        """Whether each figure is that statistic of the first rows of its column."""
        statistic = self.statistic
        return statistic is not None and all(
            _agrees(cell, statistic, column, data_rows) for cell, column in self.figures
        )

    def is_unlike_data(self, data_rows: int) -> bool:
        """Whether it has a figure that none of the first rows has. A maximum never does."""
        return any(not column.equal(cell)[:data_rows].any() for cell, column in self.figures)


def summary_rows(body: Grid) -> int:
    """Count the rows of means and the like, or the one of unnamed sums, that end the body."""
    candidates: list[_SummaryRow] = []  # the last row first
    for from_end in range(1, min(len(body) - _FEWEST_SUMMARISED, _MOST_SUMMARY_ROWS) + 1):
        row = _SummaryRow.of(body, -from_end)
        if not row.may_be_summary:
            break
        candidates.append(row)
    # No subject stands below a row of means.
    sure = max((count for count, row in enumerate(candidates, 1) if row.surely_summary), default=0)
    for count in range(len(candidates), sure, -1):
        if _are_summaries(candidates[:count], sure, len(body) - count):
            return count
    if not sure and len(body) > _FEWEST_SUMMARISED and _ends_in_unnamed_sums(body):
        return 1
    return sure


def _are_summaries(rows: list[_SummaryRow], sure: int, data_rows: int) -> bool:
    """Whether the values confirm these last rows, of which the lowest `sure` need no proof."""
    if all(may_be_total(row.label) for row in rows):
        return False  # a total alone may be the margin of a table
    doubtful = [row for row in rows[sure:] if not is_total(row.label)]
    if not all(row.is_confirmed(data_rows) for row in doubtful):
        return False
    if all(row.is_unlike_data(data_rows) for row in doubtful):
        return True
    # A subject called Max may well have the highest values, so the other rows must bear it out.
    return len(rows) > 1 and all(row.is_confirmed(data_rows) for row in rows if row.statistic)


def ends_in_totals(body: Grid) -> bool:
    """Whether the last row is called a total and does hold the sums of the rows above."""
    row = _SummaryRow.of(body, -1)
    if len(body) < 3 or not row.figures or not _occurs_once(row.label, row.label_column):
        return False
    by_chance = len(body) == 3 and len(row.figures) == 1  # 5 left, 5 right and 10 both
    named_so = is_total(row.label) or (may_be_total(row.label) and not by_chance)
    return named_so and all(_is_sum_of_rows_above(cell, column) for cell, column in row.figures)


def _ends_in_unnamed_sums(body: Grid) -> bool:
    """Whether the last row holds only sums. One of 2 or less may well be a subject's value."""
    row = _SummaryRow.of(body, -1)
    return bool(row.figures) and all(
        _amount(cell, ",") > 2
        and _occurs_once(cell, column)
        and _is_sum_of_rows_above(cell, column)
        for cell, column in [(row.label, row.label_column), *row.figures]
    )


def _occurs_once(text: str, column: TextColumn) -> bool:
    return bool(column.equal(text).sum() == 1)


def _is_sum_of_rows_above(text: str, column: TextColumn) -> bool:
    """`text` is the column's last cell. Cells that are no finite number count as 0."""
    return any(
        math.isclose(sum(_amounts(column, -1, mark).tolist()), _amount(text, mark), rel_tol=1e-6)
        for mark in numerals.MARKS
    )


def _agrees(
    text: str, statistic: Callable[[Floats], list[float]], column: TextColumn, data_rows: int
) -> bool:
    """Whether a cell is the statistic, as rounded to its decimals. A whole number must be exact."""
    for mark in numerals.MARKS:
        amounts, decimals = _amounts(column, data_rows, mark), len(text.partition(mark)[2])
        rounding = 0.51 * 10.0**-decimals if decimals else 0
        with np.errstate(all="ignore"):
            expected = statistic(amounts) if len(amounts) > 1 else []
        if any(math.isclose(x, _amount(text, mark), abs_tol=rounding) for x in expected):
            return True
    return False


def _amounts(column: TextColumn, rows: int, decimal: str) -> Floats:
    """The finite numbers in the first rows of a column."""
    amounts = np.array([_amount(cell, decimal) for cell in column.texts]).take(column.codes[:rows])
    return amounts[np.isfinite(amounts)]


def _amount(text: str, decimal: str) -> float:
    """A cell's number under this decimal mark, or else under the other; NaN if it is none."""
    text = numerals.in_ascii(text)
    fitting = [mark for mark in numerals.MARKS if numerals.CELL[mark].fullmatch(text)]
    if not fitting:
        return math.nan
    return float(numerals.plain(text, decimal if decimal in fitting else fitting[0]))
