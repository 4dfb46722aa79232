"""The list of scenarios, and short ways to write one. A name begins with the design."""

import numpy as np

from calibration_suite.runs import Scenario
from calibration_suite.studies import Arm, Study, binary, graded

EVEN, SKEWED, THREE = (0.25,) * 4, (0.7, 0.15, 0.1, 0.05), (0.4, 0.35, 0.25)
TEN_POINTS = (0.02, 0.04, 0.08, 0.13, 0.18, 0.2, 0.16, 0.1, 0.06, 0.03)
ORDINAL, AVAILABLE = {"scale": "ordinal"}, {"missing": "available"}
TWO_CONDITIONS = ("score", "diagonal", "max")  # conditional is the score there, and between groups
SCENARIOS = {}


def add(name, test, study, options=None, **more):
    """Rivals are run where there is power to compare, unless they are named."""
    visits = test == "paired" and study.shifted.any() and study.margins.shape[1] > 2
    rivals = TWO_CONDITIONS if len(study.shifted) > 1 else ("score",)
    rivals = (*rivals, "conditional") if visits else rivals
    more.setdefault("rivals", rivals if study.shifted.any() else ())
    assert name not in SCENARIOS
    SCENARIOS[name] = Scenario(name, test, study, options or {}, **more)


def paired(name, n, margins, options=None, *, arm=None, **more):
    add(name, "paired", Study(Arm(n, margins, **arm or {})), options, **more)


def arms(sizes, margins, **each):
    """A group for each condition of the margins. A tuple in `each` has a value per group."""

    def of_group(g):
        return {key: x[g] if isinstance(x, tuple) else x for key, x in each.items()}

    return Study(*(Arm(n, margins[g : g + 1], **of_group(g)) for g, n in enumerate(sizes)))


def flat(rate, endpoints, conditions=2):
    return binary(*[np.full(endpoints, rate)] * conditions)


def level(shares, endpoints, conditions=2):
    return graded(shares, *[np.zeros(endpoints)] * conditions)


def interval(name, test, study, options=None):
    add(name, test, study, options, intervals_only=True, rivals=())
