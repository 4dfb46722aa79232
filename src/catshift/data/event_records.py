"""The events behind a subject's responses, which tests ignore and tables count."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from catshift.engine.arrays import Bools, Ints

DEFINED = "(defined)"  # the family of the defined endpoints, beside terms that have their own


@dataclass(frozen=True, eq=False)
class EventRecords:
    """Every event that counts for an endpoint, or for a term too rare to be one."""

    values: Ints  # [row] the subject's number in `events`
    events: pd.DataFrame  # subject, condition, term, and grade: a position in `grades`, or -1
    grades: tuple[str, ...]  # from no event upwards
    defined: tuple[str, ...]  # the endpoints that filters define
    of_roster: tuple[str, ...]  # those of them that the roster alone answers, with no events
    overview: pd.DataFrame  # `Result.overview`, of all subjects whichever are analysed

    def take(self, rows: Bools | Ints) -> "EventRecords":
        """These rows."""
        return replace(self, values=self.values[rows])

    def by_row(self) -> pd.DataFrame:
        """The events of the present rows, each with its `row`."""
        rows = pd.DataFrame({"row": np.arange(len(self.values)), "subject": self.values})
        return rows.merge(self.events, on="subject")
