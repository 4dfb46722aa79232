"""The strata of paired binary responses with drop-outs: their tables and estimates."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from catshift.analyses.pipeline.effects import Estimate
from catshift.analyses.pipeline.endpoints import Endpoints
from catshift.engine.arrays import Bools, Floats, Ints, ratio
from catshift.engine.incomplete.bootstrap import Hypothesis
from catshift.engine.incomplete.estimates import FreeFits, flat_half_width
from catshift.engine.incomplete.statistics import estimable
from catshift.engine.tails import normal_quantile
from catshift.errors import InputError, listing, plural
from catshift.messages import analysis, option
from catshift.notes import Note
from catshift.results.findings import DETAIL_COLUMNS

COLUMNS = (
    *DETAIL_COLUMNS,
    "n_complete",
    "n_first_only",
    "n_second_only",
    "n_neither",
    "standard_error",
    "complete_case_estimate",
    "lowest_possible",
    "highest_possible",
)
# A response is one of three, and a table's cell is 3 x the first response plus the second.
_EVENT, _NO_EVENT, _UNKNOWN = range(3)
_COMPLETE, _FIRST_ONLY, _SECOND_ONLY, _NEITHER = (0, 1, 3, 4), (2, 5), (6, 7), (8,)
_DOWN, _UP = 1, 3
_FITTED_UP = 2  # a fit has only the four complete cells


@dataclass(frozen=True)
class IncompleteTables:
    """A flat 3 x 3 table for each stratum, in the order event, no event, missing."""

    labels: Sequence[str]
    level: str  # the event
    tables: Ints  # [stratum, 9]

    @classmethod
    def of(cls, endpoints: Endpoints) -> "IncompleteTables":
        """Count the one binary endpoint in each stratum of the data, or else in each group."""
        data = endpoints.data
        if len(data.endpoints) > 1:
            raise InputError(
                "The test of incomplete tables is for one binary endpoint, but the data have "
                f"{listing(data.endpoints)}. Pick one with {option('outcomes')}."
            )
        used = np.flatnonzero(endpoints.used[0])
        if len(used) > 2:
            raise InputError(
                "The test of incomplete tables needs a binary endpoint, but "
                f"{listing(data.endpoints)} has the levels {listing(data.levels[0].take(used))}. "
                f"Recode it to two levels, or use {analysis('paired')}."
            )
        codes, labels = data.codes[:, :, 0], data.strata or data.groups or ("all",)
        stratum = data.group if data.stratum is None else data.stratum
        first, second = np.where(codes < 0, _UNKNOWN, codes != used[-1]).T
        cells = 3 * first + second + (0 if stratum is None else 9 * stratum)
        counts = np.bincount(cells, data.counts, 9 * len(labels))
        return cls(labels, data.levels[0][used[-1]], counts.astype(np.int64).reshape(-1, 9))

    @cached_property
    def usable(self) -> Bools:
        """The strata whose difference can be estimated."""
        return estimable(self.tables)

    @cached_property
    def fitted(self) -> Ints:
        """The tables of the usable strata."""
        return self.tables[self.usable]

    @property
    def has_missing(self) -> bool:
        """Whether a usable stratum lacks any response."""
        return bool(self.fitted[:, (*_FIRST_ONLY, *_SECOND_ONLY, *_NEITHER)].any())

    @property
    def responders(self) -> int:
        """The subjects of the usable strata who gave a response."""
        return int(self.fitted.sum() - self.fitted[:, _NEITHER].sum())

    def spread(self, values: ArrayLike, fill: float) -> np.ndarray:
        """From a value for each usable stratum to one for each stratum."""
        out = np.full(len(self.tables), fill)
        out[self.usable] = values
        return out

    def named(self, chosen: Bools) -> str:
        """Some strata, for a sentence."""
        if len(self.labels) == 1:
            return "the table"
        names = [self.labels[k] for k in np.flatnonzero(chosen).tolist()]
        return f"{'stratum' if len(names) == 1 else 'strata'} {listing(names)}"

    def estimates(
        self, asked: Hypothesis, confidence: float
    ) -> tuple[dict[str, Floats], Estimate | None, list[str]]:
        """The fitted columns of `details`, the common difference, and notes."""
        count, fits = len(self.fitted), FreeFits(self.fitted, asked.observed)
        score = asked.statistics[0] != "likelihood-ratio" and not asked.observed
        z = normal_quantile(confidence, count)
        rows = [fits.of(k, k + 1, z, score=score) for k in range(count)]
        pointwise = [
            fits.of(k, k + 1, normal_quantile(confidence), score=score) for k in range(count)
        ]
        columns = {
            "estimate": self.spread([row.delta for row in rows], np.nan),
            "ci_low": self.spread([row.low for row in rows], -1.0),
            "ci_high": self.spread([row.high for row in rows], 1.0),
            "pointwise_low": self.spread([row.low for row in pointwise], -1.0),
            "pointwise_high": self.spread([row.high for row in pointwise], 1.0),
            "standard_error": self.spread([row.standard_error for row in rows], np.nan),
            **self._margins(fits.cells),
        }
        if not count:
            return columns, None, []
        common = rows[0] if count == 1 else fits.of(0, count, normal_quantile(confidence))
        error = common.standard_error
        interval = common.low, common.high
        estimate = Estimate(common.delta + 0.0, interval, error if 0 < error < math.inf else None)
        kinds = "Intervals are " + ("score intervals" if score else "by profile likelihood")
        but = ", but that of the common difference is by profile likelihood"
        return columns, estimate, [Note("method", f"{kinds}{but if score and count > 1 else ''}.")]

    def _margins(self, cells: Floats) -> dict[str, Floats]:
        """The fitted rates of the event; where there is no fit, whichever was observed."""
        grid = self.tables.reshape(-1, 3, 3)
        first, last = (
            ratio(seen[:, _EVENT], seen[:, _EVENT] + seen[:, _NO_EVENT], np.nan)
            for seen in (grid.sum(axis=2), grid.sum(axis=1))
        )
        both, down, up = cells.T[:3]
        first[self.usable], last[self.usable] = np.minimum([both + down, both + up], 1.0)
        return {"margin_first": first, "margin_last": last}

    def details(self, columns: Mapping[str, np.ndarray]) -> pd.DataFrame:
        """The table of strata: the fitted and tested `columns`, with the counts."""
        tables = self.tables
        complete = tables[:, _COMPLETE].sum(axis=1)
        counts = {
            "term": list(self.labels),
            "level": self.level,
            "n": tables.sum(axis=1),
            "n_complete": complete,
            "n_first_only": tables[:, _FIRST_ONLY].sum(axis=1),
            "n_second_only": tables[:, _SECOND_ONLY].sum(axis=1),
            "n_neither": tables[:, _NEITHER].sum(axis=1),
            "complete_case_estimate": ratio(tables[:, _UP] - tables[:, _DOWN], complete, np.nan),
        }
        return pd.DataFrame(counts | self._possible() | dict(columns), columns=list(COLUMNS))

    def _possible(self) -> dict[str, Floats]:
        """The least and the greatest difference among all subjects, over the missing responses."""
        grid, n = self.tables.reshape(-1, 3, 3), self.tables.sum(axis=1)
        first, last = grid.sum(axis=2), grid.sum(axis=1)
        seen = last[:, _EVENT] - first[:, _EVENT]
        return {
            "lowest_possible": ratio(seen - first[:, _UNKNOWN], n, np.nan),
            "highest_possible": ratio(seen + last[:, _UNKNOWN], n, np.nan),
        }

    def notes(self) -> list[str]:
        """Which subjects and strata tell nothing, and which differences are not unique."""
        notes, lost = [], ~self.usable
        if neither := int(self.fitted[:, _NEITHER].sum()):
            notes.append(f"Neither response is known for {plural(neither, 'subject')}.")
        if lost.any():
            outcome = {
                0: "Nothing is left to test, so the p-value is 1.",
                1: "One stratum is left, so the test is of its own difference.",
            }.get(len(self.fitted), "The test and its degrees of freedom cover the others.")
            notes.append(
                f"The difference cannot be estimated in {self.named(lost)} "
                f"({plural(int(self.tables[lost].sum()), 'subject')}): one condition has no "
                f"response there. {outcome}"
            )
        if (half_widths := self.spread(flat_half_width(self.fitted), 0.0)).any():
            notes.append(
                f"In {self.named(half_widths > 0)}, no complete pair shares the response of some "
                "half-observed subjects, so a range of differences is equally likely. The "
                "estimate is the middle of that range, which reaches up to "
                f"{half_widths.max():.3g} either way."
            )
        return notes

    def zero_variance_notes(self, null_cells: Sequence[Floats]) -> list[str]:
        """Say where a null fit leaves the score no variance, though the responses differ."""
        paired = self.fitted[:, _COMPLETE].any(axis=1)
        no_discordant = np.any(
            [cells[:, _DOWN] + cells[:, _FITTED_UP] == 0 for cells in null_cells], axis=0
        )
        if not (suspect := paired & no_discordant).any():
            return []
        free = FreeFits(self.fitted[suspect], False).cells
        suspect[suspect] = free[:, _DOWN] != free[:, _FITTED_UP]
        if not suspect.any():
            return []
        text = (
            f"The null fit of {self.named(self.spread(suspect, False))} has no discordant pair, "
            "so the score statistic cannot see the change that the half-observed subjects show. "
            f"Use {option('statistic', 'likelihood-ratio')}."
        )
        return [Note("caution", text)]
