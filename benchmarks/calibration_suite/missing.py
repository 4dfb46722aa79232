"""Imputed responses, where all groups respond alike, and the tipping point."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

import catshift as cs
from calibration_suite.catalogue import ORDINAL, SCENARIOS, SKEWED, arms, flat, level
from calibration_suite.runs import LEVEL, FollowUp
from calibration_suite.studies import Arm, Strata, Study
from catshift.data.imputation import imputed


def imputing(test, options, study, data, **resampling):
    """Whether the test rejects with the lowest level imputed, and has no warning above it."""
    result = test(imputed(data, "0"), comparisons="none", **options, **resampling)
    return result.pvalue <= LEVEL and not result.warnings


def never_tips(study, data, **_):
    """Whether every cell of the grid is significant."""
    grid = cs.groups_test(data, method="asymptotic", tipping_point=True).tipping
    return (grid["pvalue"] <= LEVEL).all()


@dataclass(frozen=True)
class Informative:
    """Some of the first group's events are lost, and some of the second's other responses."""

    study: Study
    lost: float

    def draw(self, rng):
        data = self.study.draw(rng)
        gaps = (data.codes[:, 0, 0] != data.group) & (rng.random(data.n) < self.lost)
        return replace(data, codes=np.where(gaps[:, None, None], -1, data.codes).astype(np.int16))


def add(name, study, test=cs.groups_test, options=None, measure="size", data_sets=200):
    name = f"imputation: null, {name}"
    outcome = partial(imputing, test, options or {})
    SCENARIOS[name] = FollowUp(name, study, measure, outcome, data_sets)


# fmt: off

add("60 and 60, 20% gaps", arms((60, 60), flat(0.5, 1), gaps=0.2))
add("trend over four of 30, ordinal, 20% gaps", arms((30,) * 4, level(SKEWED, 1, 4), gaps=0.2),
    cs.trend_test, ORDINAL)
add("two strata of 20 and 60, 20% gaps",
    Strata(*([Arm(n, flat(rate, 1, 1), gaps=0.2) for n in (20, 60)] for rate in (0.3, 0.6))))
add("60 pairs, 20% gaps", Study(Arm(60, flat(0.5, 1), gaps=0.2)), cs.paired_test)
# Unequal gaps make the imputed rates differ. What counts is a false finding with no warning.
add("100 and 100, 10% and 30% gaps", arms((100, 100), flat(0.5, 1), gaps=(0.1, 0.3)),
    measure="size without a warning", data_sets=400)

_NAME = "imputation: null, tipping point, 60 and 60, gaps that depend on the response"
SCENARIOS[_NAME] = FollowUp(
    _NAME, Informative(arms((60, 60), flat(0.5, 1)), 0.25), "size", never_tips, 200
)
