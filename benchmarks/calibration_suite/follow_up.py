"""What follows the global test: comparisons, false discoveries, and the strata of pairs."""

from functools import partial

import numpy as np

import catshift as cs
from calibration_suite.catalogue import SCENARIOS, add, arms, paired
from calibration_suite.runs import LEVEL, FollowUp
from calibration_suite.studies import Arm, Study, binary, some


def follow(name, study, measure, outcome):
    SCENARIOS[name] = FollowUp(name, study, measure, outcome)


def false_comparison(test, study, data, **resampling):
    """Whether any pair of groups or visits is flagged on an endpoint in which the two are alike."""
    rows = test(data, comparisons="all", **resampling).comparisons
    first, second = (rows[name].astype(int) for name in ("first", "second"))
    endpoint = rows["term"].map(data.endpoints.index)
    alike = np.isclose(study.compared[first, endpoint], study.compared[second, endpoint]).all(
        axis=1
    )
    return (rows["adjusted_pvalue"][alike] <= LEVEL).any()


def common_shift_covers(study, data, **_):
    low, high = cs.common_shift(data, estimator="gee").interval
    return low <= study.compared[1, 0, 1] - study.compared[0, 0, 1] <= high


class OneOutlier:
    """Strata of incomplete pairs that share a difference, but for the last."""

    def __init__(self, sizes, shift):
        self.sizes, self.margins = sizes, [[0.3, 0.4]] * (len(sizes) - 1) + [[0.3, 0.4 + shift]]

    def draw(self, rng):
        return cs.generators.incomplete_pairs(
            self.sizes, self.margins, correlation=0.1, patterns=[0.7, 0.1, 0.1, 0.1], rng=rng
        )


def false_stratum(study, data, **resampling):
    return cs.incomplete_test(data, **resampling).details["adjusted_pvalue"][:-1].min() <= LEVEL


# fmt: off

# A large group with few events would shrink a variance that was pooled over all the groups.
follow("comparisons: three groups alike, and a large fourth with few events",
       arms((20, 20, 20, 150), binary(0.5, 0.5, 0.5, np.full(2, 0.03))), "familywise error",
       partial(false_comparison, cs.groups_test))
follow("comparisons: three groups, the last differs in 1 of 6 endpoints",
       arms((30, 30, 60), binary(0.3, 0.3, some(1, 0.8, 6, 0.3))), "familywise error",
       partial(false_comparison, cs.groups_test))
follow("comparisons: four visits, the last differs",
       Study(Arm(50, binary(*[0.4] * 3, (0.02, 0.4)))),
       "familywise error", partial(false_comparison, cs.paired_test))

for adjust in ("fdr", "discrete-fdr"):
    asked = {"adjust": adjust}
    add(f"false discoveries: {adjust}, groups, none of 40 differs, correlation 0.6", "groups",
        arms((80, 80), binary(0.1, np.full(40, 0.1)), between=0.6), asked, effort=0.4)
    add(f"false discoveries: {adjust}, groups, 8 of 40 rare differ, correlation 0.6", "groups",
        arms((80, 80), binary(0.05, some(8, 0.22, 40, 0.05)), between=0.6), asked, rivals=())
    paired(f"false discoveries: {adjust}, pairs, 5 of 20 rise, correlation 0.8", 80,
           binary(0.2, some(5, 0.4, 20, 0.2)), asked, arm={"between": 0.8}, rivals=())

follow("incomplete tables: one of four strata far off", OneOutlier([60] * 4, 0.45),
       "familywise error", false_stratum)
follow("incomplete tables: one of three unequal strata a little off",
       OneOutlier([100, 600, 600], 0.14), "familywise error", false_stratum)
follow("pairs: trial, interval, common shift of 4 rare endpoints by GEE",
       Study(Arm(40, binary(0.02, np.full(4, 0.06)))), "coverage", common_shift_covers)
