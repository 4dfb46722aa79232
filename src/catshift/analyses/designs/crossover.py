"""An AB/BA crossover: the two sequences are compared on period 2 less period 1."""

from dataclasses import replace

import numpy as np

from catshift.analyses.designs.groups import Groups
from catshift.analyses.pipeline import cautions, comparisons, counts, effects
from catshift.analyses.pipeline.options import Options
from catshift.analyses.pipeline.problem import Evaluation, FollowUp
from catshift.data import checks, missing_responses
from catshift.data.factors import Labels
from catshift.data.responses import Responses
from catshift.engine.arrays import Codes
from catshift.engine.designs import reductions
from catshift.engine.effects.estimators import Estimator
from catshift.engine.features import Features
from catshift.errors import InputError, listing
from catshift.messages import option
from catshift.notes import Note
from catshift.results import wording
from catshift.results.findings import About, Wording


class Crossover(Groups):
    """The test is exact whatever the period effect, since that is the same in both sequences."""

    design_name = "crossover"
    same = "the same distribution of change between the periods"
    permuted = "the sequences over the subjects"

    def __init__(self, data: Responses, options: Options) -> None:
        remedy = "Leave it out: the sequences are the groups, and they come from the periods."
        checks.without(
            checks.repeated(data, exactly=2), ("stratum", "cluster", "group"), "A crossover", remedy
        )
        _check_options(options)
        data = missing_responses.usable(data, options.missing)
        assert data.sequence is not None
        first, second = data.conditions
        orders = Labels(
            [f"{second} then {first}", f"{first} then {second}"], data.conditions.ordered
        )
        if np.ptp(data.sequence) == 0:
            raise InputError(
                f"Every usable subject had {listing([orders[1 - data.sequence[0]]])}, so the "
                "treatment cannot be told from the period. Check the period column "
                f"({option('period')}), or leave it out to compare the two as they are."
            )
        if options.sign:
            checks.require_order(data.conditions, "conditions", "A one-sided test")
        in_sequences = replace(data, group=1 - data.sequence, groups=orders)
        super().__init__(in_sequences, options)
        # The rule for missing responses was applied above, and is not to be noted twice.
        self.data, self.test = in_sequences, "paired"

    def vectors(self, every_level: bool) -> tuple[Codes, Features]:
        codes = self.data.codes
        by_period = np.where((self.group == 0)[:, None, None], codes[:, ::-1], codes)
        return reductions.changes(by_period, self.endpoints.features(every_level=every_level))

    @property
    def unequal(self) -> bool:
        """A change between the periods has one variance in both sequences, whatever their sizes."""
        return False

    def estimator(self) -> Estimator:
        return effects.of_crossover(self.data, self.options)

    def follow_up(self, evaluation: Evaluation, estimates: effects.Estimates) -> FollowUp:
        data = replace(self.data, group=None, groups=None, families=None)
        options = comparisons.options_for_rows(self.options, evaluation)
        statistic = "score" if options.named.directed else options.statistic
        periods = _Periods(
            data,
            replace(options, alternative="two-sided", statistic=statistic, missing="available"),
        )
        return FollowUp(
            transitions=counts.transitions(data),
            period_effects=comparisons.with_families(comparisons.rows_of(periods), self),
        )

    def notes(self, evaluation: Evaluation) -> list[str]:
        text = (
            "A carry-over from the first period cannot be told from a difference between the "
            "sequences, and was not tested. The wash-out has to rule it out."
        )
        return [
            *cautions.on_order(self.data.conditions, "conditions"),
            *self.endpoints.notes(),
            Note("assumption", text),
            *cautions.on_global_test(evaluation),
        ]

    def about(self, evaluation: Evaluation) -> About:
        labels, large = self.data.conditions, evaluation.method == "asymptotic"
        return About(
            title="Test of a two-period crossover",
            question=wording.question(
                "shift", self.options.alternative, self.data.endpoints, labels
            ),
            direction=wording.direction(labels),
            assumption=f"Subjects are independent{' and many' if large else ''}, their sequences "
            "were assigned at random, and nothing carries over to the second period.",
            compared=tuple(labels),
            design=self.design_name,
        )

    def wording(self, evaluation: Evaluation, interval: str) -> Wording:
        hypothesis = "Equality of the two treatments"
        test = wording.tested(hypothesis, len(self.data.endpoints), evaluation.statistic.words)
        ranked = ", scored by mid-ranks" if self.endpoints.ranked else ""
        return Wording(
            test=f"{test}. The two sequences were compared on each subject's change from period 1 "
            f"to period 2{ranked}, which allows for any period effect",
            evidence=wording.directed("shift", self.options.alternative),
            informative="",
            permuted=self.permuted,
            interval=interval,
        )


class _Periods(Crossover):
    """The period effect: the sequences are compared on the second treatment less the first."""

    def vectors(self, every_level: bool) -> tuple[Codes, Features]:
        return reductions.changes(self.data.codes, self.endpoints.features(every_level=every_level))

    def estimator(self) -> Estimator:
        return effects.of_crossover(self.data, self.options, period=True)


def _check_options(options: Options) -> None:
    """Refuse what only a comparison within subjects has."""
    statistic = options.named
    within_only = statistic.covariance == "shrinkage" or statistic.likelihood
    within_only |= statistic.from_score is not None and statistic.covariance != "wald"
    if within_only:
        raise InputError(
            f"A crossover compares its two sequences, which the {statistic.name} statistic is not "
            f"for. Leave {option('statistic')} on 'auto', or use {option('statistic', 'score')}."
        )
    options.refuse_paired_extras("A crossover")
