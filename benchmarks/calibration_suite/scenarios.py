"""Pairs, visits, groups and trend. A name with "trial" has the figure of one remedy tried alone."""

import numpy as np

from calibration_suite.catalogue import (
    AVAILABLE,
    EVEN,
    ORDINAL,
    SKEWED,
    TEN_POINTS,
    THREE,
    add,
    arms,
    flat,
    interval,
    level,
    paired,
)
from calibration_suite.studies import Arm, Fitted, Study, binary, graded, some

# fmt: off

# Two conditions
paired("pairs: null, 30 subjects, 1 endpoint", 30, flat(0.3, 1))
paired("pairs: null, 28 subjects, 4 endpoints at 15%", 28, flat(0.15, 4))
paired("pairs: null, 500 subjects, 3 endpoints", 500, flat(0.4, 3))
paired("pairs: null, 800 subjects, 10 endpoints", 800, flat(0.4, 10), effort=0.4)
paired("pairs: null, 100 subjects, 10 endpoints", 100, flat(0.3, 10))
paired("pairs: null, 150 subjects, 200 endpoints at 3%", 150, flat(0.03, 200), effort=0.4)
paired("pairs: null, 60 subjects, 3 nominal", 60, level(THREE, 3))
paired("pairs: null, 25 subjects, 20 ordinal", 25, level(EVEN, 20), ORDINAL, effort=0.6)
paired("pairs: null, 80 subjects, 8 endpoints, 20% gaps", 80, flat(0.3, 8), arm={"gaps": 0.2})
paired("pairs: null, 80 subjects, 8 endpoints, one-sided", 80, flat(0.3, 8),
       {"alternative": "greater"})
paired("pairs: null, 40 subjects, 4 endpoints, correlation 0 then 0.9", 40, flat(0.3, 4),
       arm={"between": (0, 0.9)})
paired("pairs: null, 60 subjects, 10 endpoints, correlation 0 then 0.9", 60, flat(0.3, 10),
       arm={"between": (0, 0.9)})
paired("pairs: null, 60 subjects, 4 endpoints at 8%, correlation 0 then 0.9", 60, flat(0.08, 4),
       arm={"between": (0, 0.9)})
for n in (30, 60):
    add(f"pairs: null, {n} subjects from the antidepressant fit", "paired", Fitted(n),
        rivals=("likelihood-ratio",), effort=0.6)

# Correlations in the trials are those at which the named statistics have the trials' powers.
CLOSE = {"between": 0.53, "within": 0.07}
paired("pairs: trial, all of 10 endpoints rise", 100, binary(0.3, np.full(10, 0.41)), arm=CLOSE,
       trial={"power": 0.66})
paired("pairs: trial, 1 of 10 endpoints rises", 100, binary(0.3, some(1, 0.5, 10, 0.3)), arm=CLOSE,
       trial={"power": 0.58})
paired("pairs: trial, 5 endpoints rise and 5 fall", 100, binary(0.3, some(5, 0.36, 10, 0.24)),
       arm={"between": 0.7, "within": 0.05}, trial={"power": 0.65})
paired("pairs: trial, 1 of 80 rare endpoints rises", 180, binary(0.05, some(1, 0.2, 80, 0.05)),
       arm={"between": 0.05, "within": 0.1}, trial={"power": 0.86})
paired("pairs: 1 of 200 rare endpoints falls", 150,
       binary(some(1, 0.2, 200, 0.03), 0.03), effort=0.5)
paired("pairs: 1 endpoint rises", 50, binary(0.3, 0.5))
paired("pairs: all of 4 endpoints fall", 60, binary(0.4, np.full(4, 0.27)))
paired("pairs: 1 of 4 endpoints rises", 60, binary(0.3, some(1, 0.53, 4, 0.3)),
       rivals=("score", "diagonal", "max", "likelihood-ratio"))
paired("pairs: 1 of 3 nominal moves", 80, graded(THREE, 0, some(1, 0.5, 3, 0)))
paired("pairs: all of 20 ordinal rise, 25 subjects", 25, graded(EVEN, 0, np.full(20, 0.35)),
       ORDINAL)
paired("pairs: 3 of 12 ordinal fall, 15% gaps", 100, graded(SKEWED, some(3, 0.4, 12, 0), 0),
       ORDINAL, arm={"gaps": 0.15})
paired("pairs: 1 of 20 endpoints rises, one-sided", 100, binary(0.2, some(1, 0.42, 20, 0.2)),
       {"alternative": "greater"}, rivals=("sum", "max"))
paired("pairs: 1 of 5 endpoints rises, one-sided", 100, binary(0.2, some(1, 0.38, 5, 0.2)),
       {"alternative": "greater"}, rivals=("sum", "max"))
paired("pairs: all of 3 endpoints rise, one-sided", 80, binary(0.2, np.full(3, 0.3)),
       {"alternative": "greater"}, rivals=("sum", "max"))

# Three to eight visits
SERIAL = {"within": 0.9, "serial": True}
paired("visits: null, 3 visits, 40 subjects, 2 nominal", 40, level(THREE, 2, 3))
paired("visits: null, 5 visits, 12 subjects, 1 endpoint", 12, flat(0.3, 1, 5))
paired("visits: null, 6 visits, 4 endpoints at 2%", 100, flat(0.02, 4, 6))
paired("visits: null, 4 visits, 8 ordinal, 15% gaps", 60, level(EVEN, 8, 4), ORDINAL,
       arm={"gaps": 0.15}, effort=0.5)
paired("visits: trial, null, 6 visits, autocorrelation 0.9", 100, flat(0.3, 4, 6), arm=SERIAL,
       rivals=("score", "conditional"))
paired("visits: null, 8 visits, 1 ordinal, autocorrelation 0.9", 40, level(EVEN, 1, 8), ORDINAL,
       arm=SERIAL)
paired("visits: null, 4 visits, 10 endpoints, autocorrelation 0.9", 60, flat(0.3, 10, 4),
       arm=SERIAL, effort=0.5)
paired("visits: trial, 1 of 4 rare endpoints rises at the last of 6", 100,
       binary(*[0.01] * 5, some(1, 0.1, 4, 0.01)), arm={"within": 0, "between": 0},
       trial={"power": 0.85})
paired("visits: trial, 12 subjects, a rise at the last of 5", 12, binary(*[0.2] * 4, 0.7),
       arm={"within": 0}, trial={"power": 0.79})
paired("visits: 3 ordinal drift down over 4", 50,
       graded(EVEN, *np.outer([0.45, 0.3, 0.15, 0], np.ones(3))), ORDINAL)
paired("visits: 1 of 10 endpoints peaks at the second of 3", 80,
       binary(0.2, some(1, 0.45, 10, 0.2), 0.2), effort=0.5)
paired("visits: 1 endpoint drifts up over 8, autocorrelation 0.9", 60,
       binary(*np.linspace(0.25, 0.5, 8)), arm=SERIAL)
paired("visits: 1 of 2 nominal moves at the last of 3, 10% gaps", 70,
       graded(THREE, 0, 0, (0.55, 0)), arm={"gaps": 0.1})

# Independent groups
add("groups: null, 20 and 20, 1 endpoint", "groups", arms((20, 20), flat(0.3, 1)))
add("groups: null, 60 and 60, 10 endpoints", "groups", arms((60, 60), flat(0.3, 10)))
add("groups: null, 400 and 400, 8 endpoints", "groups", arms((400, 400), flat(0.3, 8)))
add("groups: null, 40 and 160, 200 endpoints at 3%", "groups", arms((40, 160), flat(0.03, 200)),
    effort=0.3)
add("groups: null, 25 and 100, 3 nominal", "groups", arms((25, 100), level(THREE, 3)))
add("groups: null, three of 30, 6 ordinal", "groups", arms((30,) * 3, level(SKEWED, 6, 3)), ORDINAL)
add("groups: null, 50 and 200, 4 endpoints at 5%", "groups", arms((50, 200), flat(0.05, 4)))
add("groups: null, 100 and 100, correlation 0 and 0.9", "groups",
    arms((100, 100), flat(0.3, 4), between=(0, 0.9)))
for rate, between in ((0.3, (0, 0.9)), (0.08, (0, 0.9)), (0.08, (0.9, 0))):
    add(f"groups: trial, null, 50 and 200 at {rate:.0%}, correlation {between[0]} and {between[1]}",
        "groups", arms((50, 200), flat(rate, 4), between=between),
        rivals=("score",))
add("groups: null, 40 and 160, 10 endpoints, correlation 0.9 and 0", "groups",
    arms((40, 160), flat(0.3, 10), between=(0.9, 0)), effort=0.6)
add("groups: null, 40 and 160, 10 endpoints, correlation 0 and 0.9", "groups",
    arms((40, 160), flat(0.3, 10), between=(0, 0.9)))
add("groups: null, 40 and 160, 3 nominal, correlation 0 and 0.9", "groups",
    arms((40, 160), level(THREE, 3), between=(0, 0.9)))
add("groups: null, 60 and 60, 20% gaps, available", "groups",
    arms((60, 60), flat(0.3, 4), gaps=0.2), AVAILABLE)
for rate in (0.3, 0.07):
    add(f"groups: trial, null, 100 and 100 at {rate:.0%}, 80% gaps in one, available", "groups",
        arms((100, 100), flat(rate, 4), gaps=(0, 0.8)), AVAILABLE)
add("groups: trial, 50 and 200, 15% against 5%", "groups",
    arms((50, 200), binary(np.full(4, 0.15), 0.05)), trial={"power": 0.90})
add("groups: trial, 50 and 200, 3% against 12%", "groups",
    arms((50, 200), binary(np.full(4, 0.03), 0.12)), trial={"power": 0.60})
add("groups: trial, 40 and 200, 1 of 100 at 3% against 30%", "groups",
    arms((40, 200), binary(0.03, some(1, 0.3, 100, 0.03))), trial={"row power": 0.85}, effort=0.6)
add("groups: trial, 200 and 20, 2% against 25%, gaps elsewhere, available", "groups",
    arms((200, 20), binary((0.02, 0.3), (0.25, 0.3)), gaps=0.01), AVAILABLE,
    trial={"raw row power": 0.89}, rivals=("score",))
add("groups: 100 and 100, 1 of 200 rare endpoints rises", "groups",
    arms((100, 100), binary(0.03, some(1, 0.22, 200, 0.03))), effort=0.4)
add("groups: 40 and 160, 1 of 50 rare endpoints higher in the small", "groups",
    arms((40, 160), binary(some(1, 0.25, 50, 0.03), 0.03)), effort=0.6)
add("groups: 60 and 60, all of 10 endpoints fall", "groups",
    arms((60, 60), binary(0.4, np.full(10, 0.28))))
add("groups: 30 and 120, 2 of 4 ordinal rise", "groups",
    arms((30, 120), graded(EVEN, 0, some(2, 0.55, 4, 0))), ORDINAL)
add("groups: three of 40, 1 of 3 nominal moves", "groups",
    arms((40,) * 3, graded(THREE, 0, 0, some(1, 0.8, 3, 0))))

# Trend over doses
add("trend: null, four of 15, 1 endpoint", "trend", arms((15,) * 4, flat(0.2, 1, 4)))
add("trend: null, four of 25, 1 nominal", "trend", arms((25,) * 4, level(SKEWED, 1, 4)))
add("trend: null, 80, 20 and 20, 30 endpoints at 5%", "trend",
    arms((80, 20, 20), flat(0.05, 30, 3)), effort=0.5)
add("trend: null, 120, 30 and 30, correlation 0.9, 0 and 0", "trend",
    arms((120, 30, 30), flat(0.3, 4, 3), between=(0.9, 0, 0)))
add("trend: four of 25, 1 nominal moves", "trend",
    arms((25,) * 4, graded(THREE, 0, 0.3, 0.6, 0.9)))
add("trend: four of 30, 1 of 30 rare endpoints rises", "trend",
    arms((30,) * 4, binary(*(some(1, p, 30, 0.04) for p in (0.04, 0.12, 0.24, 0.36)))), effort=0.6)
add("trend: 80, 20 and 20, all of 4 ordinal fall", "trend",
    arms((80, 20, 20), graded(EVEN, 0, -0.25, np.full(4, -0.5))), ORDINAL)

# Pairs in clusters
LITTERS = {"cluster_sizes": (2, 4, 6, 8), "icc": 0.3}
add("clustered pairs: null, 8 clusters, 1 endpoint", "clustered",
    Study(Arm(40, flat(0.4, 1), **LITTERS)))
add("clustered pairs: null, 32 clusters, 8 endpoints", "clustered",
    Study(Arm(160, flat(0.3, 8), **LITTERS)))
add("clustered pairs: 32 clusters, 2 of 8 endpoints rise", "clustered",
    Study(Arm(160, binary(0.3, some(2, 0.48, 8, 0.3)), **LITTERS)))

# Intervals alone
interval("pairs: interval, 20 subjects, rare", "paired", Study(Arm(20, binary(0.03, 0.12))))
interval("pairs: trial, interval, half of 50 rise one point of ten", "paired",
         Study(Arm(50, graded(TEN_POINTS, 0, 0.25), within=0.995)), ORDINAL)
interval("pairs: interval, 40 subjects, ten points", "paired",
         Study(Arm(40, graded(TEN_POINTS, 0, 0.4), within=0.7)), ORDINAL)
interval("pairs: interval, 100 subjects, skewed grades", "paired",
         Study(Arm(100, graded(SKEWED, 0, 0.3))), ORDINAL)
interval("pairs: interval, 15 subjects, skewed grades", "paired",
         Study(Arm(15, graded(SKEWED, -0.5, 0.3))), ORDINAL)
interval("groups: interval, 20 and 80, rare", "groups", arms((20, 80), binary(0.1, 0.02)))
interval("groups: interval, 30 and 30, ten points", "groups",
         arms((30, 30), graded(TEN_POINTS, 0, 0.5)), ORDINAL)
interval("groups: interval, 20 and 80, skewed grades", "groups",
         arms((20, 80), graded(SKEWED, 0, 0.4)), ORDINAL)
interval("trend: trial, interval, four of 10, rare", "trend",
         arms((10,) * 4, binary(0.01, 0.02, 0.05, 0.2)))
interval("trend: trial, interval, 50, 10 and 5", "trend", arms((50, 10, 5), binary(0.02, 0.1, 0.3)))
interval("trend: interval, three of 12, skewed grades", "trend",
         arms((12,) * 3, graded(SKEWED, -0.5, 0, 0.5)), ORDINAL)
interval("clustered pairs: trial, interval, 6 clusters", "clustered",
         Study(Arm(60, binary(0.3, 0.5), cluster_sizes=(5, 10, 15), icc=0.4)))
interval("clustered pairs: trial, interval, 10 clusters", "clustered",
         Study(Arm(80, binary(0.15, 0.35), cluster_sizes=(4, 12), icc=0.4)))
