"""Unequal groups that share their means and no more. A trial is of the permuted Welch statistic."""

from dataclasses import replace

import numpy as np

import catshift as cs
from calibration_suite.catalogue import AVAILABLE, ORDINAL, SCENARIOS, add, arms, flat
from calibration_suite.designs import changing
from calibration_suite.runs import FollowUp
from calibration_suite.studies import Arm, Strata, binary, latent_correlation


class OneGap(Strata):
    """The first subject lacks the first endpoint."""

    def draw(self, rng):
        data = super().draw(rng)
        codes = data.codes.copy()
        codes[0, 0, 0] = -1
        return replace(data, codes=codes)


def scored(sizes, *shares):
    """One ordinal endpoint, with the shares of its levels in each group."""
    return Strata([Arm(n, np.array([[x]])) for n, x in zip(sizes, shares)], by_means=True)


def clusters(*groups):
    """For each group: the number of clusters, their size, the rate, and the responses' own ICC."""
    return Strata(
        [
            Arm(count * size, binary(p), cluster_sizes=(size,), icc=latent_correlation(p, icc))
            for count, size, p, icc in groups
        ]
    )


def correlated(sizes, between, endpoints=4):
    return [Arm(n, flat(0.3, endpoints, 1), x) for n, x in zip(sizes, between)]


def rejects_at_one_percent(study, data, **resampling):
    return cs.groups_test(data, missing="available", **resampling).pvalue <= 0.01


# fmt: off

for between in ((0, 0.9), (0.9, 0)):
    alike = f"null, 200 and 50, correlation {between[0]} and {between[1]}"
    add(f"strata: {alike}, two irrelevant strata", "groups",
        Strata(*[correlated((100, 25), between)] * 2), rivals=("score",))
    add(f"groups: {alike}, one empty cell, available", "groups",
        OneGap(correlated((200, 50), between)), AVAILABLE, rivals=("score",))
add("groups: null, 160 and 40, 80 endpoints, correlation 0.1 and 0.6", "groups",
    Strata(correlated((160, 40), (0.1, 0.6), 80)), effort=0.4)
add("groups: null, 160 and 40, 80 endpoints, correlation 0.6 and 0.1", "groups",
    Strata(correlated((160, 40), (0.6, 0.1), 80)), effort=0.4)
add("groups: null, 160 and 40, 40 endpoints, correlation 0.1 and 0.6, one-sided", "groups",
    Strata(correlated((160, 40), (0.1, 0.6), 40)), {"alternative": "greater"}, effort=0.4)
add("groups: 160 and 40, all of 40 rare endpoints higher in the small", "groups",
    arms((160, 40), binary(0.05, np.full(40, 0.085))), effort=0.6)

add("change: null, neither arm changes, 200 at 5% and 40 at 40%", "groups",
    changing((200, 40), flat(0.05, 1), flat(0.4, 1)), rivals=("score",))
add("change: trial, 200 and 40 at 2%, the small arm rises to 18%", "groups",
    changing((200, 40), flat(0.02, 1), binary(0.02, 0.18)), trial={"power": 0.83})
add("change: trial, 200 and 40 at 2%, the large arm rises to 18%", "groups",
    changing((200, 40), binary(0.02, 0.18), flat(0.02, 1)), trial={"power": 0.88})
add("change: null, trend, 40 at each of doses 0, 1, 3 and 10, the last varies more", "trend",
    changing((40,) * 4, *[flat(0.05, 1)] * 3, flat(0.4, 1)), {"group_scores": (0, 1, 3, 10)},
    rivals=("score",))

NARROW, WIDE = (0.03, 0.17, 0.6, 0.17, 0.03), (0.3, 0.15, 0.1, 0.15, 0.3)
add("groups: null, 100 and 25, five levels with unequal spread", "groups",
    scored((100, 25), NARROW, WIDE), ORDINAL, rivals=("score",))
add("groups: trial, 160 and 40, four rare grades", "groups",
    scored((160, 40), (0.96, 0.025, 0.01, 0.005), (0.8, 0.1, 0.06, 0.04)), ORDINAL,
    trial={"power": 0.83})

add("clusters: null, 24 of 15 at ICC 0.01 and 8 of 15 at ICC 0.2", "groups",
    clusters((24, 15, 0.3, 0.01), (8, 15, 0.3, 0.2)), rivals=("score",))
add("clusters: null, 30 of 6 and 10 of 12, at 4%", "groups",
    clusters((30, 6, 0.04, 0.1), (10, 12, 0.04, 0.1)), rivals=("score",))
add("clusters: trial, 30 of 10 at 2% and 10 of 10 at 14%", "groups",
    clusters((30, 10, 0.02, 0.1), (10, 10, 0.14, 0.1)), trial={"power": 0.87})
add("clusters: null, 80 individuals and 6 clusters of 12", "groups",
    clusters((80, 1, 0.3, 0.05), (6, 12, 0.3, 0.05)), rivals=("score",))
add("clusters: trial, 80 individuals at 30% and 6 clusters of 12 at 60%", "groups",
    clusters((80, 1, 0.3, 0.05), (6, 12, 0.6, 0.05)), trial={"power": 0.70})

DROP_OUT = "change: null, 3 visits at 1%, 200 complete and 100 with 60% gaps"
SCENARIOS[DROP_OUT] = FollowUp(
    DROP_OUT, Strata([Arm(n, flat(0.01, 1, 3), gaps=x) for n, x in ((200, 0), (100, 0.6))]),
    "size at 1%", rejects_at_one_percent, data_sets=1000, target=0.01)
