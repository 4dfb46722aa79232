"""Scenarios that nobody chose: every pair of features occurs together in some of them.

A factor is an entry in FACTORS, whose values each set some fields of a `Plan`. A new feature needs
that entry, any limits in `possible`, and the plan's use of its fields. Each combination is run with
no effect at all, with equal means only, and with a shift.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from calibration_suite.catalogue import AVAILABLE, ORDINAL, add
from calibration_suite.covering import covering
from calibration_suite.studies import Arm, Measured, Strata, Study

SEED = 1
EFFORT = 0.5
DEVIATE = 2.9  # the shift, in standard errors of a difference of two rates
LITTERS = (4, 8, 12)

FACTORS = {
    "design": {
        "pairs": {"paired": True},
        "groups": {},
        "change": {"visits": 2},
        "change over visits": {"visits": 3},
        "clusters": {"clustered": True},
    },
    "strata": {"no strata": {}, "3 strata": {"strata": (0.6, 1.0, 1.4)}},
    "gaps": {
        "no gaps": {},
        "even gaps": {"gaps": (0.1, 0.1), "options": AVAILABLE},
        "uneven gaps": {"gaps": (0.02, 0.55), "options": AVAILABLE},
    },
    "allocation": {"1:1": {}, "4:1": {"sizes": (120, 30), "clusters": (36, 9)}},
    "groups": {
        "2 compared": {},
        "3 compared": {"doses": (0, 0, 1)},
        "trend over 4": {"doses": (0, 1 / 3, 2 / 3, 1), "trend": True},
    },
    "endpoints": {"1": {}, "4": {"endpoints": 4}, "8": {"endpoints": 8}},
    "scale": {
        "binary": {},
        "ordinal": {"events": (0.3, 0.5, 0.2), "wider": (0.0, 0.15, 0.85), "options": ORDINAL},
        "nominal": {"events": (0.6, 0.4)},
    },
    "rarity": {"common": {}, "rare": {"rate": 0.06}},
    "sidedness": {"two-sided": {}, "one-sided": {"options": {"alternative": "greater"}}},
    "covariates": {
        "none": {},
        "3 covariates": {"prognosis": 0.6},
        "baseline as covariate": {"options": {"baseline_as": "covariate"}},
    },
}
# The one design that each kind of covariate goes with.
ADJUSTED = {"3 covariates": "groups", "baseline as covariate": "change"}


def possible(values):
    """Pairs have no strata or arms. A one-sided test needs a direction, and covariates a score."""
    design = ADJUSTED.get(values.get("covariates"))
    if design and (values["design"] != design or values["scale"] == "nominal"):
        return False
    if values["design"] == "pairs":
        arms = values["strata"], values["allocation"]
        if arms != ("no strata", "1:1") or values["gaps"] == "uneven gaps":
            return False
    undirected = values["scale"] == "nominal" or values["groups"] == "3 compared"
    return not (undirected and values["sidedness"] == "one-sided")


@dataclass(frozen=True)
class Plan:
    """A study. Of two values, the second is for the last group or condition."""

    paired: bool = False
    visits: int = 1
    clustered: bool = False
    strata: tuple[float, ...] = (1.0,)  # what each multiplies the rate by
    gaps: tuple[float, float] = (0.0, 0.0)
    sizes: tuple[int, int] = (60, 60)
    clusters: tuple[int, int] = (21, 21)
    doses: tuple[float, ...] = (0, 1)  # each group's or condition's part of the shift
    trend: bool = False
    endpoints: int = 1
    rate: float = 0.35  # of any level but the first
    events: tuple[float, ...] = (1.0,)  # how those levels share it
    wider: tuple[float, ...] | None = None  # other shares, for an equal mean with more spread
    prognosis: float = 0.0  # with any, the subjects have covariates
    options: dict = field(default_factory=dict)

    @classmethod
    def of(cls, values):
        plan = cls()
        for factor, value in values.items():
            fields = FACTORS[factor][value]
            plan = replace(plan, **fields | {"options": plan.options | fields.get("options", {})})
        return plan

    @property
    def may_differ(self):
        """Whether equal means leave anything in which the groups or conditions could differ."""
        more = self.wider or self.visits > 1 or self.clustered or self.prognosis
        return self.endpoints > 1 or more

    def subjects(self, last):
        return self.clusters[last] * int(np.mean(LITTERS)) if self.clustered else self.sizes[last]

    @property
    def shift(self):
        """What is added to the rate of the first third of the endpoints, for a middling power."""
        inverse = sum(1 / self.subjects(last) / (1 - self.gaps[last]) for last in (0, 1))
        inverse *= 1.8 if self.clustered else 1.4 if self.visits > 1 else 0.7 if self.paired else 1
        shift = 0.0
        for _ in range(5):
            middle = self.rate + shift / 2
            shift = min(DEVIATE * np.sqrt(middle * (1 - middle) * inverse), 0.45)
        return np.where(np.arange(self.endpoints) < self.endpoints / 3, shift, 0.0)

    def margins(self, rates, *, wider):
        """The shares `[endpoint, level]`, at each endpoint's rate."""
        events = np.array(self.events)
        if wider and self.wider:
            scores = np.arange(1, len(events) + 1)
            events = np.array(self.wider) * (events @ scores) / (self.wider @ scores)
        shares = np.outer(rates, events)
        return np.c_[1 - shares.sum(axis=1), shares]

    def study(self, *, unlike=False, shifted=False):
        """With `unlike`, the last group or condition has its own spread and correlations."""
        shift, count = self.shift * shifted, len(self.doses)
        odd = [unlike and k == count - 1 for k in range(count)]
        if self.paired:
            margins = [
                self.margins(self.rate + dose * shift, wider=wider)
                for dose, wider in zip(self.doses, odd)
            ]
            between = tuple(0.8 if each else 0.1 for each in odd) if unlike else 0.3
            arm = Arm(self.sizes[0], np.array(margins), between, gaps=self.gaps[0])
            return Study(arm, by_means=bool(self.wider))
        arms = [
            [
                self._arm(times * self.rate, dose * shift, k == count - 1, unlike=unlike)
                for k, dose in enumerate(self.doses)
            ]
            for times in self.strata
        ]
        return (Measured if self.prognosis else Strata)(*arms, by_means=bool(self.wider))

    def _arm(self, rate, shift, last, *, unlike):
        progress = np.linspace(0, 1, self.visits) if self.visits > 1 else [1]
        margins = [self.margins(rate + x * shift, wider=unlike and last) for x in progress]
        between, within, icc = 0.3, 0.5, 0.2
        if unlike:
            between, within, icc = (0.8, 0.2, 0.35) if last else (0.1, 0.8, 0.05)
        clusters = {"cluster_sizes": LITTERS, "icc": icc} if self.clustered else {}
        n = self.subjects(last) // len(self.strata)
        prognosis = self.prognosis * (not (unlike and last))
        more = {"gaps": self.gaps[last], "prognosis": prognosis, **clusters}
        return Arm(n, np.array(margins), between, within, **more)


def _add(values):
    plan = Plan.of(values)
    test = "paired" if plan.paired else "trend" if plan.trend else "groups"
    options = plan.options | ({"hypothesis": "trend"} if plan.paired and plan.trend else {})
    words = dict(values, scale=f"{values['endpoints']} {values['scale']}")
    design, _ = words.pop("design"), words.pop("endpoints")
    adjusted = words["covariates"] != "none"
    if not adjusted:
        del words["covariates"]
    studies = {"null": plan.study(), "shift": plan.study(shifted=True)}
    if plan.may_differ:
        studies["equal means"] = plan.study(unlike=True)
    for truth, study in studies.items():
        name = f"crossed {design}: {truth}, {', '.join(words.values())}"
        add(name, test, study, options, rivals=(), textbook=not adjusted, effort=EFFORT)


# Few designs take covariates, so those without any are covered first, on their own.
_PLAIN = {name: values for name, values in FACTORS.items() if name != "covariates"}
_WITHOUT = [values | {"covariates": "none"} for values in covering(_PLAIN, possible, SEED)]
COMBINATIONS = covering(FACTORS, possible, SEED, _WITHOUT)
for _values in COMBINATIONS:
    _add(_values)
