"""Fisher's exact test, where an analysis plan names it: its size, crossed with what it allows."""

import numpy as np

from calibration_suite.catalogue import AVAILABLE, THREE, add, arms, flat, level
from calibration_suite.studies import binary, some

FISHER = {"statistic": "fisher-exact"}


def fisher(name, study, options=None):
    add(
        f"Fisher's exact test: {name}",
        "groups",
        study,
        FISHER | (options or {}),
        rivals=(),
        effort=0.5,
    )


# fmt: off

fisher("null, 1:1, 1 binary", arms((40, 40), flat(0.3, 1)))
fisher("null, 4:1, 8 rare binary", arms((120, 30), flat(0.06, 8), between=0.3))
fisher("null, 4:1, uneven gaps, 4 binary, one-sided",
       arms((120, 30), flat(0.3, 4), between=0.3, gaps=(0.02, 0.55)),
       AVAILABLE | {"alternative": "greater"})
fisher("null, 3 compared, 4 nominal", arms((20, 20, 10), level(THREE, 4, 3), between=0.3))
fisher("equal means, 4:1, 8 binary", arms((120, 30), flat(0.3, 8), between=(0.1, 0.8)))
fisher("shift, 4:1, 2 of 8 rare binary",
       arms((120, 30), binary(np.full(8, 0.06), some(2, 0.26, 8, 0.06)), between=0.3))
