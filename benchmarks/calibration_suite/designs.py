"""Strata, change between arms, crossovers, and clusters in groups."""

import numpy as np

from calibration_suite.catalogue import EVEN, ORDINAL, SKEWED, THREE, add, flat, interval, level
from calibration_suite.studies import Arm, Crossover, Strata, binary, graded, some


def strata(sizes, margins, **alike):
    """For each stratum, its groups' sizes, and margins that have a condition for each group."""
    return Strata(
        *(
            [Arm(n, table[g : g + 1], **alike) for g, n in enumerate(row)]
            for row, table in zip(sizes, margins)
        )
    )


def changing(sizes, *margins, **alike):
    """Arms with the margins `[visit, endpoint, level]` of each, or the same for all."""
    return Strata([Arm(n, m, **alike) for n, m in zip(sizes, margins * len(sizes))])


def crossover(sizes, first, treatment, period, **alike):
    """Rates under A in period 1, and what B and period 2 each add to them."""
    ab = binary(first, first + treatment + period)
    ba = binary(first + period, first + treatment)
    return Crossover(Arm(sizes[0], ab, **alike), Arm(sizes[1], ba, **alike))


def clusters(counts, sizes, margins, icc):
    """For each group, so many clusters of one size."""
    return Strata(
        [
            Arm(count * size, margins[g : g + 1], cluster_sizes=(size,), icc=icc)
            for g, (count, size) in enumerate(zip(counts, sizes))
        ]
    )


# fmt: off

# The stratum with the higher rates gives the last group most of its subjects.
CONFOUNDED, RATES = ((40, 10), (25, 25), (10, 40)), (0.1, 0.3, 0.5)
add("strata: null, confounded, 4 endpoints", "groups",
    strata(CONFOUNDED, [flat(p, 4) for p in RATES]))
add("strata: null, confounded, 30 rare endpoints", "groups",
    strata(CONFOUNDED, [flat(p / 5, 30) for p in RATES]), effort=0.4)
add("strata: null, 40 matched pairs, 2 nominal", "groups",
    strata([(1, 1)] * 40, [graded(THREE, (x, x), x) for x in np.linspace(-1, 1, 40)]), effort=0.5)
add("strata: null, trend, 3 ordinal", "trend",
    strata(((20, 10, 5), (5, 10, 20)), [level(SKEWED, 3, 3), level(EVEN, 3, 3)]), ORDINAL)
add("strata: confounded, 1 of 10 endpoints rises", "groups",
    strata(CONFOUNDED, [binary(p, some(1, p + 0.28, 10, p)) for p in RATES]))
add("strata: trend, all of 3 endpoints fall", "trend",
    strata([(15, 15, 15)] * 2, [binary(p, p - 0.1, np.full(3, p - 0.2)) for p in (0.3, 0.6)]))

DRIFT = graded(EVEN, *np.outer([0, 0.3, 0.6], np.ones(3)))
add("change: null, both arms drift, 3 visits, 3 ordinal", "groups",
    changing((40, 40), DRIFT), ORDINAL)
add("change: null, 25 and 100, 10 endpoints", "groups",
    changing((25, 100), binary(0.2, np.full(10, 0.35))), effort=0.6)
add("change: null, trend over three arms, 5% gaps", "trend",
    changing((30,) * 3, DRIFT, gaps=0.05), ORDINAL, effort=0.6)
add("change: null, two strata, 2 nominal", "groups",
    Strata(*([Arm(n, graded(THREE, 0, (x, x))) for n in row]
             for row, x in (((30, 10), -0.5), ((10, 30), 0.5)))))
add("change: null, 50 and 200, equal mean change with unequal spread", "groups",
    Strata([Arm(50, level(EVEN, 1), within=0.3), Arm(200, level(EVEN, 1), within=0.8)]), ORDINAL)
add("change: 40 and 40, 1 of 3 ordinal drifts further", "groups",
    changing((40, 40), DRIFT, graded(EVEN, 0, (0.7, 0.3, 0.3), (1.4, 0.6, 0.6))), ORDINAL)
add("change: 60 and 60, all of 8 endpoints fall in one arm", "groups",
    changing((60, 60), flat(0.45, 8), binary(0.45, np.full(8, 0.31))))

add("crossover: null, 15 and 15, a period effect", "paired", crossover((15, 15), 0.3, 0, 0.3))
add("crossover: null, 15 and 45, a period effect, 8 endpoints", "paired",
    crossover((15, 45), np.full(8, 0.25), 0, 0.3))
add("crossover: 20 and 40, a period effect, 1 of 3 endpoints rises", "paired",
    crossover((20, 40), 0.25, some(1, 0.25, 3, 0), 0.15))

LITTERS = {"cluster_sizes": (4, 8, 12), "icc": 0.3}
add("clusters: null, 12 and 12 litters, 1 endpoint", "groups",
    strata([(96, 96)], [flat(0.2, 1)], **LITTERS))
add("clusters: null, trend, 9 litters a dose, 8 rare endpoints", "trend",
    strata([(72,) * 4], [flat(0.05, 8, 4)], **LITTERS), effort=0.6)
add("clusters: null, confounded strata, 2 endpoints", "groups",
    strata(((96, 24), (24, 96)), [flat(0.15, 2), flat(0.55, 2)], **LITTERS))
add("clusters: null, 10 clusters of 12 and 30 of 6", "groups",
    clusters((10, 30), (12, 6), flat(0.3, 1), 0.3))
add("clusters: null, 10 clusters of 12 and 30 of 6, 4 endpoints", "groups",
    clusters((10, 30), (12, 6), flat(0.3, 4), 0.3))
add("clusters: null, trend, litters shrink from 12 to 5", "trend",
    clusters((15, 12, 8), (12, 9, 5), flat(0.25, 1, 3), 0.3))
add("clusters: 18 and 18 litters, 2 of 8 endpoints rise", "groups",
    strata([(144, 144)], [binary(0.15, some(2, 0.35, 8, 0.15))], **LITTERS))

interval("strata: interval, 20 small strata, rare", "groups",
         strata([(3, 3)] * 20, [binary(p, p + 0.08) for p in np.linspace(0.01, 0.1, 20)]))
interval("change: interval, 15 and 15", "groups",
         changing((15, 15), flat(0.1, 1), binary(0.1, 0.3)))
interval("crossover: interval, 8 and 8", "paired", crossover((8, 8), 0.15, 0.25, 0.1))
interval("clusters: interval, 5 and 5 clusters", "groups",
         clusters((5, 5), (15, 15), binary(0.15, 0.35), 0.3))
