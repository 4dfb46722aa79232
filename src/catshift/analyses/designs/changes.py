"""Did the arms change differently? Groups are compared on each subject's changes."""

from dataclasses import replace

import pandas as pd

from catshift.analyses.designs.groups import Groups
from catshift.analyses.pipeline import cautions, counts
from catshift.analyses.pipeline.options import Options
from catshift.analyses.pipeline.problem import Evaluation
from catshift.data import checks, missing_responses
from catshift.data.responses import Responses
from catshift.engine.arrays import Codes
from catshift.engine.designs import reductions
from catshift.engine.features import Features
from catshift.messages import option
from catshift.notes import Note
from catshift.results import wording
from catshift.results.findings import About, Wording


class Changes(Groups):
    """Each subject's vector is its changes from the first condition to each later one."""

    design_name = "change"
    compared = "the changes from the first condition"
    same = "the same distribution of change"

    def __init__(self, data: Responses, options: Options, *, trend: bool = False) -> None:
        checks.without(
            data,
            ["cluster"],
            "A comparison of changes",
            "Compare one condition, or leave it out if the subjects are independent.",
        )
        if options.missing == "available":
            data = missing_responses.with_baseline(data)
        super().__init__(data, options, trend=trend)
        if options.sign:
            checks.require_order(data.conditions, "conditions", "A one-sided test")

    def vectors(self, every_level: bool) -> tuple[Codes, Features]:
        return reductions.changes(self.data.codes, self.endpoints.features(every_level=every_level))

    def margins(self) -> pd.DataFrame:
        return counts.margins_by_arm(self.endpoints)

    def notes(self, evaluation: Evaluation) -> list[str]:
        notes = [*cautions.on_order(self.data.conditions, "conditions"), *super().notes(evaluation)]
        return [*self._on_drop_outs(), *notes, *self._on_baseline()]

    def _on_drop_outs(self) -> list[str]:
        text = (
            "Leaving out incomplete subjects assumes that they would have changed as the rest of "
            "their group did. If drop-out depends on how a subject fares, the comparison can be "
            "biased."
        )
        return [Note("assumption", text)] if self.data.n < self.everyone.n else []

    def _on_baseline(self) -> list[str]:
        if self.endpoints.many_levelled() or self.endpoints.ranked:  # these cannot be adjusted
            return []
        one = " for one later condition" if len(self.data.conditions) > 2 else ""
        text = (
            "The changes are not adjusted for the baseline. If the groups were randomised, that "
            f"has more power: {option('baseline_as', 'covariate')} does it{one}."
        )
        return [Note("method", text)]

    def about(self, evaluation: Evaluation) -> About:
        about, data = super().about(evaluation), self.data
        first, last = wording.ends(data.conditions, "condition")
        kind = "difference" if self.trend is None else "trend"
        what = f"the change of {wording.outcome(data.endpoints)} from {first}"
        groups = wording.span(wording.by_score(self.groups, self.trend), "group")
        title = "change between" if self.trend is None else "trend in change over"
        asked = wording.directed(kind, self.options.alternative)
        return replace(
            about,
            title=f"Test of {title} groups{self.in_strata()}",
            question=f"Is there {asked} in {what} {groups}?",
            direction=f"{about.direction}, in the change from {first} to {last}",
            conditions=tuple(data.conditions),
        )

    def wording(self, evaluation: Evaluation, interval: str) -> Wording:
        change = (
            "difference in change between the groups" if self.trend is None else "trend in change"
        )
        evidence = wording.directed(change, self.options.alternative)
        return replace(super().wording(evaluation, interval), evidence=evidence)
