"""What a column's values look like, to tell rows of data from titles, headers and notes."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

from catshift.data.labels import numerals
from catshift.files.cells import dates

SAMPLE = 200  # the rows, at one end of a table, that show what its columns hold


def is_quantity(text: str) -> bool:
    """Whether the text is a number or a date."""
    return len(text) < 40 and _is_quantity(text)


@lru_cache(maxsize=1024)
def _is_quantity(text: str) -> bool:
    return numerals.is_number(text) or dates.is_date(text)


def filled(row: list[str]) -> list[str]:
    """The cells that are not empty."""
    return [cell for cell in row if cell]


def _shape(text: str) -> str:
    return re.sub(r"\d+", "9", text.casefold())


@dataclass(frozen=True)
class Profile:
    """A sample of one column, without its missing values."""

    values: Counter[str]
    quantitative: bool

    @classmethod
    def of(cls, rows: list[list[str]], width: int, missing: frozenset[str]) -> list["Profile"]:
        """Profile each column of these rows."""
        profiles = []
        for index in range(width):
            values = Counter(row[index].casefold() for row in rows if row[index] not in missing)
            quantities = sum(count for text, count in values.items() if is_quantity(text))
            profiles.append(cls(values, quantities > 0.6 * values.total()))
        return profiles

    @property
    def categorical(self) -> bool:
        """Whether the values repeat as categories do."""
        return 0 < 2 * len(self.values) <= self.values.total()

    @property
    def identifying(self) -> bool:
        """Whether the values are numbers or ids, rather than a few answers."""
        return self.quantitative or len(self.values) > 0.4 * self.values.total() >= 2

    @property
    def most_words(self) -> int:
        """The number of words in the longest value."""
        return max((len(text.split()) for text in self.values), default=0)

    def holds(self, text: str) -> bool:
        """Whether the column has this value, in any case."""
        return text.casefold() in self.values

    def fits(self, text: str) -> bool:
        """Whether the text is like the values: one of them, a quantity, or an id of their form."""
        if self.holds(text) or (self.quantitative and is_quantity(text)):
            return True
        shape = _shape(text)
        return "9" in shape and any(_shape(value) == shape for value in self.values)
