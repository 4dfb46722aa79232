"""Time at risk and poly-k: groups that are followed for different times.

The crossed scenarios are a covering of their own, since times go with none of the other designs.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special

import catshift as cs
from calibration_suite.catalogue import SCENARIOS
from calibration_suite.cells import TRIAL_GAP
from calibration_suite.covering import covering
from calibration_suite.runs import LEVEL, TESTS, FollowUp
from catshift.analyses.pipeline import effects
from catshift.analyses.pipeline.evaluation import evaluate
from catshift.analyses.pipeline.options import Options
from catshift.analyses.pipeline.strata import on_disagreement
from catshift.data.factors import Labels
from catshift.data.times.at_risk import Times

Z = special.ndtri(1 - LEVEL / 2)
MANY_TERMS = 0.25 / np.arange(1, 231) ** 0.8


@dataclass(frozen=True, eq=False)
class Followed:
    """Weibull onsets, correlated between the terms, and drop-out that is unrelated to them."""

    sizes: tuple[int, ...]
    leaving: tuple[float, ...]  # each group's share that leaves before the end
    risks: np.ndarray  # [term] by the end, in the first group
    ratios: tuple[float, ...] = ()  # the first terms' hazard ratios, last group over first
    trend: bool = False  # the log hazard is linear in the group; otherwise only the last differs
    strata: bool = False  # three, whose hazards and allocations both differ
    shape: float = 0.6
    days: int = 180
    poly_k: float | None = None  # tumours are seen only at death, which is the day of leaving
    alternative: str = "two-sided"

    @property
    def hazards(self):
        """Cumulative by the end `[group, term]`, in the middle stratum."""
        dose = np.linspace(0, 1, len(self.sizes))
        ratios = np.r_[self.ratios, np.ones(len(self.risks) - len(self.ratios))]
        return -np.log1p(-self.risks) * ratios ** (dose if self.trend else dose == 1)[:, None]

    def draw(self, rng):
        group = np.repeat(np.arange(len(self.sizes)), self.sizes)
        hazards, strata = self.hazards[group], {}
        if self.strata:  # the last group has the most subjects in the stratum with the most events
            tilted = rng.random(len(group)) ** np.where(group == group.max(), 0.6, 1.4)
            stratum = (3 * tilted).astype(np.int64)
            hazards = hazards * 2.0 ** (stratum[:, None] - 1)
            strata = {"stratum": stratum, "strata": Labels("abc")}
        shared, own = rng.standard_normal((len(group), 1)), rng.standard_normal(hazards.shape)
        exponential = -special.log_ndtr(np.sqrt(0.3) * shared + np.sqrt(0.7) * own)
        onset = np.ceil(self.days * (exponential / hazards) ** (1 / self.shape))
        leaves = rng.exponential(size=len(group)) / -np.log1p(-np.array(self.leaving))[group]
        leaves = leaves if self.poly_k is None else leaves ** (1 / 4)  # most animals die late
        last_day = np.ceil(self.days * np.minimum(leaves, 1))
        had = onset <= last_day[:, None]

        kind, by_term = "onsets", np.where(had, onset, np.inf)
        if self.poly_k is not None:
            kind, by_term = "records", had
        values = np.column_stack([last_day, np.zeros(len(group)), by_term])
        return cs.Responses(
            codes=had[:, None].astype(np.int16),
            counts=np.ones(len(group), dtype=np.int64),
            endpoints=tuple(map(str, range(had.shape[1]))),
            levels=(Labels(["none", "event"]),) * had.shape[1],
            conditions=Labels(["all"]),
            group=group,
            groups=Labels(map(str, range(len(self.sizes))), numbers=range(len(self.sizes))),
            times=Times(kind, values, 0.0, last_day.max(), False),
            **strata,
        )

    def problem(self, data):
        test, problem_of = TESTS["trend" if self.trend else "groups"]
        effect = effects.settled("auto", data, self.poly_k)
        asked = {"effect": effect, "poly_k": self.poly_k, "alternative": self.alternative}
        return problem_of(data, Options(test=test, rng=0, **asked))


def flagged(study, data):
    evaluation = evaluate(study.problem(data))
    return evaluation.inference.adjusted[evaluation.statistics.terms] <= LEVEL


def false_term(study, data, **_):
    return flagged(study, data)[len(study.ratios) :].any()


def true_term(study, data, **_):
    return flagged(study, data)[: len(study.ratios)].any()


def effect_covers(study, data, **_):
    """The first term's hazard ratio, or its difference in lifetime risk; in a trend, per group."""
    problem = study.problem(data)
    first_term = next(effects.measures(problem.endpoints))
    low, high = problem.estimator().estimate([first_term]).interval(Z)
    hazards, steps = study.hazards[:, 0], len(study.sizes) - 1 if study.trend else 1
    truth = (hazards[-1] / hazards[0]) ** (1 / steps)
    if study.poly_k is not None:
        risks, doses = -np.expm1(-hazards), np.arange(len(hazards))
        slope = np.polyfit(doses, risks, 1, w=np.sqrt(study.sizes))[0]
        truth = slope if study.trend else risks[-1] - risks[0]
    return low[0] <= truth <= high[0]


def risk_covers(day, study, data, **_):
    """The difference in risk by a day, or nothing if some group was not followed so long."""
    if min(data.times.last_day[data.group == g].max() for g in (0, 1)) < day:
        return np.nan
    row = cs.groups_test(data, at_day=day).rates.iloc[1]
    first, last = -np.expm1(-study.hazards[:, 0] * (day / study.days) ** study.shape)
    return row["risk_difference_low"] <= last - first <= row["risk_difference_high"]


def false_interaction(study, data, **_):
    return bool(on_disagreement(study.problem(data)))


def error(name, study, data_sets=300):
    SCENARIOS[name] = FollowUp(name, study, "familywise error", false_term, data_sets)


def power(name, study, trial):
    measure = "row power against trial"
    SCENARIOS[name] = FollowUp(name, study, measure, true_term, 200, trial - TRIAL_GAP)


def coverage(name, study, outcome=effect_covers, data_sets=400):
    SCENARIOS[name] = FollowUp(name, study, "coverage", outcome, data_sets)


def one(risk):
    return np.array([risk])


# fmt: off

PILOT = Followed((86, 84), (0.3, 0.7), MANY_TERMS)
error("time at risk: trial, null, 86 and 84, 30% and 70% leave", PILOT)
error("time at risk: trial, null, 300 and 100, 10% and 80% leave",
      Followed((300, 100), (0.1, 0.8), MANY_TERMS))
error("time at risk: trial, null, 100 and 300, 10% and 80% leave",
      Followed((100, 300), (0.1, 0.8), MANY_TERMS))
error("time at risk: null, 90 and 30, 20 terms at 50%",
      Followed((90, 30), (0.1, 0.8), np.full(20, 0.5)))
error("time at risk: null, 20 and 20, 1 term, six visits",
      Followed((20, 20), (0.2, 0.6), one(0.4), days=6), 1000)
power("time at risk: trial, 1 of 230 terms at 4% has a hazard ratio of 8",
      replace(PILOT, risks=np.r_[0.04, MANY_TERMS[1:]], ratios=(8,)), 0.92)
coverage("time at risk: interval, hazard ratio of 3, rare",
         Followed((80, 40), (0.2, 0.6), one(0.04), (3,)))
coverage("time at risk: interval, hazard ratio of 2, six visits",
         Followed((100, 100), (0.2, 0.6), one(0.4), (2,), days=6))
coverage("time at risk: interval, risk by a day, 60 and 30",
         Followed((60, 30), (0.2, 0.7), one(0.08), (3,)), partial(risk_covers, 150), 250)
_name = "time at risk: three strata share a hazard ratio of 2"
SCENARIOS[_name] = FollowUp(_name, Followed((90, 90), (0.2, 0.6), one(0.2), (2,), strata=True),
                            "size", false_interaction, 300)

BIOASSAY = Followed((50,) * 4, (0.3, 0.4, 0.55, 0.75), 0.3 / np.arange(1, 51) ** 0.8, trend=True,
                    shape=3, days=730, poly_k=3, alternative="greater")
TWO_SIDED = replace(BIOASSAY, alternative="two-sided")
error("poly-k: trial, null, four of 50, 50 tumours", BIOASSAY)
error("poly-k: null, four of 50, 50 tumours that arise late", replace(BIOASSAY, shape=5))
error("poly-k: null, two-sided", TWO_SIDED)
error("poly-k: null, three strata", replace(BIOASSAY, strata=True))
error("poly-k: null, each dose against 100 controls",
      replace(TWO_SIDED, sizes=(100, 50, 50, 50), trend=False))
error("poly-k: 3 of 50 tumours rise", replace(BIOASSAY, ratios=(4, 4, 4)))
coverage("poly-k: interval, slope", replace(TWO_SIDED, risks=one(0.05), ratios=(6,)))
coverage("poly-k: interval, 50 and 50",
         replace(TWO_SIDED, sizes=(50, 50), leaving=(0.3, 0.75), risks=one(0.2), ratios=(2,),
                 trend=False))
# The weights are too small for tumours that arise early, so the group that dies sooner looks worse.
_name = "poly-k: trial, null, tumours that arise early, against its assumption"
SCENARIOS[_name] = FollowUp(_name, replace(BIOASSAY, shape=1.5), "familywise error, wrong k",
                            false_term, 300, None)

# fmt: on

FACTORS = {
    "strata": {"no strata": {}, "3 strata": {"strata": True}},
    "allocation": {"1:1": {}, "4:1": {}, "1:4": {}},
    "groups": {"2 compared": {}, "3 compared": {}, "trend over 4": {"trend": True}},
    "terms": {"10 common": {"risks": np.full(10, 0.35)}, "40 rare": {"risks": np.full(40, 0.04)}},
    "sidedness": {"two-sided": {}, "one-sided": {"alternative": "greater"}},
}
SIZES = {"1:1": (60, 60), "4:1": (120, 30), "1:4": (30, 120)}  # of the others, and of the last


def possible(values):
    return (values["groups"], values["sidedness"]) != ("3 compared", "one-sided")


def _add(values):
    count = {"2 compared": 2, "3 compared": 3, "trend over 4": 4}[values["groups"]]
    others, last = SIZES[values["allocation"]]
    fields = {
        key: x for factor, value in values.items() for key, x in FACTORS[factor][value].items()
    }
    null = Followed((*[others] * (count - 1), last), tuple(np.linspace(0.1, 0.7, count)), **fields)
    words = ", ".join(values.values())
    error(f"crossed time at risk: null, {words}", null, 400)
    error(f"crossed time at risk: partial null, {words}", replace(null, ratios=(5, 5, 5)), 400)
    alone = replace(null, risks=null.risks[:1], ratios=(2.5,))
    coverage(f"crossed time at risk: interval, {words}", alone, data_sets=200)


for _values in covering(FACTORS, possible, 1):
    _add(_values)
