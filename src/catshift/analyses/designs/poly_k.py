"""Tumours that are found at death, in groups whose animals survived for different times."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from catshift.analyses.designs.time_at_risk import TimeAtRisk
from catshift.analyses.pipeline.options import Options
from catshift.analyses.pipeline.problem import Evaluation
from catshift.data.columns import label_of
from catshift.data.responses import Responses
from catshift.engine.arrays import Floats
from catshift.engine.statistics.table import STATISTICS
from catshift.engine.times.poly_k import WeightedSums
from catshift.engine.times.risk_sets import RiskSets
from catshift.errors import InputError
from catshift.messages import option
from catshift.notes import Note
from catshift.results.findings import About


class PolyK(TimeAtRisk):
    """Each tumour has one risk set, of the groups' numbers of animals adjusted for survival."""

    what = "The poly-k test"
    only_statistic = STATISTICS["poly-k"]

    def __init__(self, data: Responses, options: Options, *, trend: bool = False) -> None:
        times = data.times
        if times is None:
            raise InputError(
                f"{option('poly_k')} needs each animal's day of death. Name its column as "
                f"{option('follow_up')}, with a row per animal or in a {option('roster')}."
            )
        given = {
            "onset": times.kind == "onsets",
            "window": times.window,
            "competing": times.competes,
            "at_day": options.at_day is not None,
        }
        if unused := [option(name) for name, is_given in given.items() if is_given]:
            raise InputError(
                f"{option('poly_k')} is for tumours that are seen only at death, and has no use "
                f"for {unused[0]}. Leave out one of the two."
            )
        super().__init__(data, options, trend=trend)
        self.k = label_of(options.poly_k)

    @cached_property
    def sums(self) -> WeightedSums:
        """The tumours and adjusted sizes."""
        return WeightedSums.of(self.estimator().observations)

    def risk_sets(self) -> RiskSets:
        return self.sums.risk_sets()

    def further_columns(self) -> dict[str, Floats]:
        if self.stratified or len(self.contrasts) > 1:
            return {}
        doses = np.array([0.0, 1.0]) if self.trend is None else self.trend
        plain, _ = self.sums.deviates(doses)
        _, corrected = self.sums.deviates(-doses if self.options.sign < 0 else doses)
        varies = self.contrasts[0].variance > 0
        pvalue = np.where(varies, special.ndtr(-corrected), 1.0)
        compared = (self.sums.animals.sum(axis=1) > 0).sum(axis=1) > 1
        return {
            "bieler_williams_z": np.where(compared, plain, np.nan),
            "ntp_pvalue": np.where(compared, pvalue, np.nan),
        }

    def on_times(self) -> list[str]:
        text = (
            f"An animal without the tumour counts as (its last day / {label_of(self.times.end)})"
            f"^{self.k}, and one with it as 1."
        )
        return [Note("assumption", text)]

    def assumption(self, evaluation: Evaluation) -> str:
        return (
            f"Animals are independent, the risk of a tumour grows as age to the power {self.k}, "
            f"and under the null hypothesis it is the same in all groups{self.within}."
        )

    def about(self, evaluation: Evaluation) -> About:
        kind = "independent groups" if self.trend is None else "trend over groups"
        title = f"Poly-{self.k} test of {kind}{self.in_strata()}"
        return replace(super().about(evaluation), title=title)

    def test_words(self, evaluation: Evaluation) -> str:
        how = "compared" if self.trend is None else "tested for a trend over the groups' scores"
        text = (
            f"Each group's number of animals was adjusted for survival by the poly-{self.k} "
            f"weights (Bailer and Portier 1988). The tumours were {how} as draws from those "
            f"numbers, rounded{self.within}"
        )
        if self.further_columns():
            text += (
                ". The one-sided p-value of the US National Toxicology Program is shown beside it "
                "(Bieler and Williams 1993, with a correction for continuity)"
            )
        return text
