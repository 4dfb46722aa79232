"""The times that `Responses` hold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from catshift.engine.arrays import Bools, Floats, Ints

# What `Times` has for each term: the day of its first event; the same where that is the subject's
# last day; or only the number of its records.
TimesKind = Literal["onsets", "last days", "records"]


@dataclass(frozen=True, eq=False)
class Times:
    """Each subject's time at risk, in days from 1. The terms are the endpoints, then the rare."""

    kind: TimesKind
    values: Floats  # [row, column] `last_day`, `competing`, and then `by_term`
    window: float  # the days that `last_day` has beyond the follow-up
    end: float  # the longest follow-up in the whole study
    competes: bool  # competing events were named

    @property
    def last_day(self) -> Floats:
        """Each subject's last day at risk."""
        return self.values[:, 0]

    @property
    def competing(self) -> Bools:
        """Whether a competing event ended it."""
        return self.values[:, 1] > 0

    @property
    def by_term(self) -> Floats:
        """`[row, term]`, as the `kind` says. The day of an event not seen is infinite."""
        return self.values[:, 2:]

    @property
    def onset(self) -> Floats | None:
        """`by_term`, if it holds days."""
        return None if self.kind == "records" else self.by_term

    def take(self, rows: Bools | Ints) -> "Times":
        """These rows."""
        return replace(self, values=self.values[rows])

    def merged(self, sets: Sequence[Ints]) -> "Times":
        """With a term for each set of the terms, which has the events of all of them."""
        merge = np.sum if self.kind == "records" else np.min
        by_set = [merge(self.by_term[:, members], axis=1) for members in sets]
        return replace(self, values=np.column_stack([self.values[:, :2], *by_set]))
