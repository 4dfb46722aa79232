"""Cells of text, held as a code per cell and a list of texts per column."""

import unicodedata
from dataclasses import dataclass

import numpy as np

from catshift.engine.arrays import Bools, Integers, Ints

_INVISIBLE = "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060"


@dataclass(frozen=True, eq=False)
class TextColumn:
    """One column. `texts` are trimmed and may repeat; `trimmed` lists those that had spaces."""

    codes: Integers
    texts: list[str]
    trimmed: list[int]

    @classmethod
    def of(cls, codes: Integers, raw: list[str]) -> "TextColumn":
        """Trim the texts, and give accents and spaces one spelling."""
        texts = list(map(str.strip, raw))
        plain = "".join(texts).isascii()
        if not plain:
            texts = [text.strip(_INVISIBLE).strip() for text in texts]
        trimmed = [] if texts == raw else [i for i, text in enumerate(raw) if text != texts[i]]
        if not plain:
            texts = [unicodedata.normalize("NFC", text).replace("\xa0", " ") for text in texts]
        return cls(codes.astype(np.min_scalar_type(len(texts))), texts, trimmed)

    def take(self, rows: Bools | Ints | slice) -> "TextColumn":
        """The same column on fewer rows."""
        return TextColumn(self.codes[rows], self.texts, self.trimmed)

    def equal(self, text: str) -> Bools:
        """Which cells hold this text."""
        count = self.texts.count(text)
        if count == 0:
            return np.zeros(len(self.codes), dtype=bool)
        if count == 1:
            return self.codes == self.texts.index(text)
        return np.array([other == text for other in self.texts]).take(self.codes)


@dataclass(frozen=True)
class Grid:
    """All the rows of a text file or sheet, padded to one width.

    `lines` holds the number of each row as an editor shows it, `widths` its number of fields
    before padding. `open_line` is the last row's number if no line end follows it.
    """

    columns: list[TextColumn]
    lines: Integers
    widths: Integers
    open_line: int | None = None

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Bools | Ints | slice) -> "Grid":
        """The same grid on fewer rows."""
        columns = [column.take(rows) for column in self.columns]
        return Grid(columns, self.lines[rows], self.widths[rows], self.open_line)

    def rows(self, which: slice) -> list[list[str]]:
        """A few rows as lists of texts."""
        columns = ([c.texts[code] for code in c.codes[which].tolist()] for c in self.columns)
        return [list(row) for row in zip(*columns)]

    def row(self, index: int) -> list[str]:
        """One row as a list of texts."""
        return [column.texts[column.codes[index]] for column in self.columns]

    def equal(self, row: list[str]) -> Bools:
        """Which rows hold exactly these texts."""
        found = np.ones(len(self), dtype=bool)
        for column, text in sorted(zip(self.columns, row), key=lambda pair: len(pair[0].texts)):
            found &= column.equal(text)
            if not found.any():
                break
        return found
