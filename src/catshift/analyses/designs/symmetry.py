"""Symmetry of a square table: the paired test on each subject's move between two levels."""

from dataclasses import replace

import numpy as np
import pandas as pd

from catshift import limits, notes
from catshift.analyses.designs.pairs import Pairs
from catshift.analyses.pipeline import counts, subgroups
from catshift.analyses.pipeline.effects import Estimates
from catshift.analyses.pipeline.endpoints import Endpoints
from catshift.analyses.pipeline.options import Options
from catshift.analyses.pipeline.problem import Evaluation, FollowUp
from catshift.data import checks
from catshift.data.account.closing import closed
from catshift.data.account.steps import Account
from catshift.data.factors import Labels
from catshift.data.responses import Responses
from catshift.engine.effects.estimators import pair_table
from catshift.results.findings import About, Wording


class Symmetry(Pairs):
    """A subject's vector is 1 or -1 at the pair of levels that it moved between, and else 0."""

    def __init__(self, data: Responses, options: Options) -> None:
        checks.without(data, ["subgroups"], "The test of symmetry", subgroups.ELSEWHERE)
        self._table = data
        super().__init__(_moves(data), options)

    def margins(self) -> pd.DataFrame:
        return Endpoints.of(self._table, "nominal", None).margins()

    def follow_up(self, evaluation: Evaluation, estimates: Estimates) -> FollowUp:
        return FollowUp(transitions=counts.transitions(self._table))

    def notes(self, evaluation: Evaluation) -> list[str]:
        return list(notes.without(super().notes(evaluation), "high-rank"))

    def about(self, evaluation: Evaluation) -> About:
        return replace(
            super().about(evaluation),
            question="Do as many subjects move from one level to another as the other way?",
            direction="the share that moved as the row says minus the share that moved back",
            compared=("moved back", "moved"),
            term="pair",
        )

    def wording(self, evaluation: Evaluation, interval: str) -> Wording:
        return replace(super().wording(evaluation, interval), evidence="asymmetry")


def _moves(data: Responses) -> Responses:
    """Each pair of levels as a binary endpoint that only its own movers change in."""
    levels = data.levels[0]
    table = pair_table(data.codes[:, :, 0], data.counts, len(levels)).astype(np.int64)
    low, high = np.nonzero(np.triu(table + table.T, 1))
    if not len(low):
        low, high = np.array([0]), np.array([len(levels) - 1])
    size, pair = len(low), np.arange(len(low))
    remedy = "Merge levels, or test the margins with stuart_maxwell."
    limits.check(size, limits.FEATURES, "pairs of levels with moves between them", remedy)
    codes = np.zeros((2 * size + 1, 2, size), dtype=np.int16)
    codes[pair, 1, pair] = codes[size + pair, 0, pair] = 1
    counts = np.r_[
        table[low, high] * (low != high), table[high, low] * (low != high), table.trace()
    ]
    names = tuple(f"{levels[a]} to {levels[b]}" for a, b in zip(low, high))
    return Responses(
        codes[counts > 0],
        counts[counts > 0],
        names,
        (Labels(["other", "moved"]),) * size,
        data.conditions,
        notes=data.notes,
        sources=data.sources,
        account=Account(tuple(closed(data)), is_closed=True),
    )
