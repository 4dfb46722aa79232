"""Randomised groups with covariates. A trial is of the adjustment on one endpoint alone."""

from functools import partial

import numpy as np

import catshift as cs
from calibration_suite.catalogue import ORDINAL, SCENARIOS, add, flat, level
from calibration_suite.runs import FollowUp
from calibration_suite.studies import Arm, Measured, Strata, binary, graded, some
from calibration_suite.unequal import NARROW, WIDE
from catshift.analyses.designs.choosing import groups_problem
from catshift.analyses.pipeline.options import Options

FIFTHS = (0.2,) * 5
SHIFTED = np.array([[FIFTHS], [(0.16, 0.16, 0.16, 0.22, 0.3)]])
TILT = np.array([-0.15, -0.1, 0, 0.1, 0.15])  # moves a stratum's mean, and not its difference
RARE_GRADES = np.array([[(0.93, 0.04, 0.02, 0.01)], [(0.77, 0.11, 0.07, 0.05)]])


def measured(sizes, *strata, prognosis=0.6, between=0.3, by_means=False):
    """Each stratum is its margins `[group, endpoint, level]`. A tuple has a value per group."""
    rho, between = (np.broadcast_to(x, len(sizes)) for x in (prognosis, between))
    arms = [
        [Arm(n, margins[g : g + 1], between[g], prognosis=rho[g]) for g, n in enumerate(sizes)]
        for margins in strata
    ]
    return Measured(*arms, by_means=by_means)


def adjusted(name, study, options=None, test="groups", **more):
    add(f"covariates: {name}", test, study, options, **{"rivals": ()} | more)


def covers(effect, truth, study, data, **resampling):
    """Whether the interval of a marginal ratio holds the `truth`."""
    options = Options(test=cs.groups_test, effect=effect)
    low, high = groups_problem(data, options).estimates().single.interval
    return low <= truth <= high


# fmt: off

adjusted("null, 20 and 20 at 40%", measured((20, 20), flat(0.4, 1)))
adjusted("null, 300 and 100 at 3%", measured((300, 100), flat(0.03, 1)))
adjusted("null, 150 and 50 at 30%, prognostic only in the large group",
         measured((150, 50), flat(0.3, 1), prognosis=(0.87, 0)))
adjusted("null, 50 and 150 at 30%, prognostic only in the small group",
         measured((50, 150), flat(0.3, 1), prognosis=(0.87, 0)))
adjusted("null, 100 and 25, five levels with unequal spread",
         measured((100, 25), np.array([[NARROW], [WIDE]]), by_means=True), ORDINAL)
for between in ((0, 0.9), (0.9, 0)):
    adjusted(f"null, 200 and 50, 4 endpoints, correlation {between[0]} and {between[1]}",
             measured((200, 50), flat(0.3, 4), between=between), rivals=("score",), effort=0.6)
adjusted("null, 160 and 40, 12 endpoints, correlation 0.1 and 0.7",
         measured((160, 40), flat(0.3, 12), between=(0.1, 0.7)), effort=0.5)
adjusted("null, 160 and 40, 30 endpoints from 1% to 20%, correlation 0.1 and 0.6",
         measured((160, 40), binary(*[np.geomspace(0.01, 0.2, 30)] * 2), between=(0.1, 0.6)),
         effort=0.4)
adjusted("null, 100 and 100, 3 endpoints, large-sample",
         measured((100, 100), level(FIFTHS, 3)), ORDINAL | {"method": "asymptotic"})

adjusted("trial, 90 and 30, 30% against 50%",
         measured((90, 30), binary(0.3, 0.5), prognosis=0.65), trial={"power": 0.64})
adjusted("trial, 90 and 30, 30% against 50%, useless covariates",
         measured((90, 30), binary(0.3, 0.5), prognosis=0), trial={"power": 0.49})
adjusted("160 and 40, four rare grades", measured((160, 40), RARE_GRADES), ORDINAL)
for sizes in ((80, 80), (128, 32)):
    for count, rate in ((1, 0.55), (6, 0.44)):
        adjusted(f"{sizes[0]} and {sizes[1]}, {count} of 6 endpoints higher",
                 measured(sizes, binary(0.3, some(count, rate, 6, 0.3))),
                 rivals=("diagonal", "max"), effort=0.4)

VISITS = Strata([Arm(50, graded(FIFTHS, 0, shift), within=0.6) for shift in (0, 0.4)])
adjusted("trial, five grades, the baseline adjusted for", VISITS,
         ORDINAL | {"baseline_as": "covariate"}, trial={"power": 0.63})
adjusted("five grades, the change from the baseline instead", VISITS, ORDINAL)

adjusted("interval, five grades in 4 strata of 15 and 5",
         measured((15, 5), *(SHIFTED + x * TILT for x in (-1, 0, 0, 1))),
         ORDINAL, intervals_only=True)
adjusted("interval, trend in five grades, 3 strata of 8 at each of 3 doses",
         measured((8, 8, 8), *(level(FIFTHS, 1, 3) + x * TILT for x in (-1, 0, 1))),
         ORDINAL, "trend", intervals_only=True)
adjusted("interval, 30 strata of 2 and 2, 30% against 50%",
         measured((2, 2), *(binary(x, x + 0.2) for x in np.linspace(0.05, 0.55, 30))),
         intervals_only=True, effort=0.6)

# Over the two strata, the rates are 15% and 30%.
STRATIFIED = measured((45, 15), binary(0.05, 0.15), binary(0.25, 0.45))
for effect, truth in (("ratio", 2), ("odds-ratio", (0.3 / 0.7) / (0.15 / 0.85))):
    name = f"covariates: interval, marginal {effect}, 2 strata of 45 and 15"
    SCENARIOS[name] = FollowUp(name, STRATIFIED, "coverage", partial(covers, effect, truth))
