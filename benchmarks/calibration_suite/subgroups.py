"""The test of interaction: its size where subgroups share an effect, and its power where not.

A study here has independent endpoints, each of which stands for one data set.
"""

import zlib
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import stats

from calibration_suite import crossed
from calibration_suite.catalogue import ORDINAL, SCENARIOS, SKEWED, TEN_POINTS, arms
from calibration_suite.cells import DATA_SETS, NULL_DATA_SETS, POWER_GAP, Cell
from calibration_suite.covering import covering
from calibration_suite.runs import LEVEL, TESTS, Batch
from calibration_suite.studies import Arm, Crossover, Strata, Study, binary, graded, numbered
from catshift.analyses.pipeline import subgroups
from catshift.analyses.pipeline.options import Options
from catshift.data.factors import SubjectColumns
from catshift.data.responses import with_factors
from catshift.data.times.at_risk import Times
from catshift.results.findings import About

MANY = 8  # subgroups; past this, a null scenario has no more data sets than one of power
RATES = (1.0, 0.6, 1.3)  # what the subgroups multiply the rate by, in turn
DAYS = 200
SHARED = 0.12  # the difference that they share
# Each subgroup's part of the subjects of a crossed plan, which has 60 and 60, or 120 and 30.
LAYOUTS = {
    "2 large": (1, 1),
    "1 large and 1 tiny": (2, 0.1),
    "6 small": (0.2,) * 6,
    "16 small": (0.2,) * 16,
}


@dataclass(frozen=True)
class Interaction(Batch):
    """A study for each subgroup. With `halves`, the one study's subjects alternate between two."""

    name: str
    test: str
    studies: tuple
    options: dict = field(default_factory=dict)
    powered: bool = False
    halves: bool = False

    def cells(self, data_sets=None):
        rng = np.random.default_rng(zlib.crc32(self.name.encode()))
        usual = DATA_SETS if self.powered or len(self.studies) > MANY else NULL_DATA_SETS
        table = self._analysed(self._draw(rng, data_sets or usual))
        first = table[table["value"] == "0"]
        rejected = first["interaction_pvalue"].to_numpy() <= LEVEL
        count = first["term"].nunique()
        if not self.powered:
            return [self._cell("size of interaction", rejected, count).at_most(LEVEL)]

        # No test can do much better than Cochran's Q with the estimates' true variances.
        estimates = table["estimate"].to_numpy().reshape(-1, len(first))
        if self.options.get("effect") == "hazard-ratio":
            estimates = np.log(estimates)
        weights = 1 / estimates.var(axis=1)
        q = weights @ (estimates - np.average(estimates, axis=0, weights=weights)) ** 2
        ideal = stats.chi2.sf(q, len(weights) - 1) <= LEVEL
        power, best = (self._cell("power of interaction", x, count) for x in (rejected, ideal))
        error = np.std(1.0 * rejected - ideal) / np.sqrt(count)
        return [power.at_least(best.value - POWER_GAP, error), replace(best, statistic="ideal")]

    def _cell(self, measure, outcomes, count):
        error = outcomes.std() / np.sqrt(count)
        return Cell(self.name, measure, "auto", outcomes.mean(), error, count)

    def _draw(self, rng, count):
        """The subgroups' subjects together. Each subgroup has clusters of its own."""
        parts = [_repeated(study, count).draw(rng) for study in self.studies]
        subgroup = np.repeat(np.arange(len(parts)), [part.n for part in parts])
        columns = {
            name: np.concatenate([getattr(part, name) for part in parts])
            for name in ("codes", "counts", "group", "stratum", "cluster", "sequence")
            if getattr(parts[0], name) is not None
        }
        if self.test == "clustered":  # a study of one arm has its clusters as groups
            parts[0], columns["cluster"] = with_factors(parts[0], {}), columns.pop("group")
        if "cluster" in columns:
            key = subgroup * len(subgroup) + columns["cluster"]
            names, columns["cluster"] = np.unique(key, return_inverse=True)
            columns["clusters"] = numbered(len(names))
        if self.halves:
            subgroup = np.arange(len(subgroup)) % 2
        return replace(parts[0], **columns, subgroups=_factor(subgroup))

    def _analysed(self, data):
        """`Result.subgroups`, without the main test of so many endpoints."""
        test, problem_of = TESTS[self.test]
        problem = problem_of(data, Options(test=test, **self.options))
        grouped = self.test in ("groups", "trend")
        compared = data.groups if grouped else data.conditions
        scores = tuple(compared.scores())
        about = About(
            *("",) * 4,
            compared=compared,
            design="groups" if grouped else "pairs",
            scores=scores if self.test == "trend" else None,
            condition_scores=scores if self.options.get("hypothesis") == "trend" else None,
        )
        return subgroups.analyse(problem, about).effects


@dataclass(frozen=True)
class Timed(Interaction):
    """Two arms that are followed for unequal times. A subgroup's study is its `Hazards`."""

    def _draw(self, rng, count):
        arms = [(h, g, x) for h, x in enumerate(self.studies) for g in (0, 1)]
        sizes = [x.sizes[g] for _, g, x in arms]
        subgroup, group, scale = (
            np.repeat(values, sizes)
            for values in zip(*((h, g, 1 / x.first / x.ratio**g) for h, g, x in arms))
        )
        last_day = np.ceil(DAYS * np.minimum(rng.exponential(np.where(group, 1, 3)), 1))
        shape = self.options.get("poly_k", 1)
        onset = DAYS * rng.exponential(scale[:, None], (len(group), count)) ** (1 / shape)
        had = onset <= last_day[:, None]
        at_death = "poly_k" in self.options  # a tumour is seen only then
        seen_on = np.where(had, last_day[:, None] if at_death else np.ceil(onset), np.inf)
        days = np.c_[last_day, 0 * last_day, seen_on]
        return replace(
            _repeated(Study(Arm(len(group), binary(0.5))), count).template,
            codes=had[:, None].astype(np.int16),
            group=group,
            groups=numbered(2),
            times=Times("last days" if at_death else "onsets", days, 0, DAYS, False),
            subgroups=_factor(subgroup),
        )


@dataclass(frozen=True)
class Hazards:
    """The first arm's cumulative hazard over the whole study, and the second's ratio to it."""

    sizes: tuple[int, int]
    first: float
    ratio: float


def _factor(subgroup):
    return SubjectColumns(("part",), 1.0 * subgroup[:, None], (numbered(subgroup.max() + 1),))


def _repeated(study, count):
    """The study of one endpoint, with that endpoint drawn `count` times."""
    return study.of_arms(
        [replace(arm, margins=arm.margins.repeat(count, axis=1), between=0) for arm in study.arms]
    )


@dataclass(frozen=True)
class Plan(crossed.Plan):
    """One subgroup, whose shift is given."""

    difference: float = SHARED

    @property
    def shift(self):
        return np.array([self.difference])

    def part(self, share, times, difference):
        sizes = tuple(round(share * n) for n in self.sizes)
        clusters = tuple(max(round(share * n), 2 * len(self.strata)) for n in self.clusters)
        return replace(
            self, sizes=sizes, clusters=clusters, rate=times * self.rate, difference=difference
        )


def add(name, test, studies, options=None, kind=Interaction, **more):
    name = f"subgroups: {name}"
    assert name not in SCENARIOS
    SCENARIOS[name] = kind(name, test, tuple(studies), options or {}, **more)


def add_plan(name, plan, shares, differences, **more):
    test = "paired" if plan.paired else "trend" if plan.trend else "groups"
    options = plan.options | ({"hypothesis": "trend"} if plan.paired and plan.trend else {})
    parts = zip(shares, np.resize(RATES, len(shares)), np.resize(differences, len(shares)))
    add(name, test, [plan.part(*part).study(shifted=True) for part in parts], options, **more)


# The crossed factors that bear on one endpoint's test, and the subgroups' sizes.
FACTORS = {
    name: crossed.FACTORS[name]
    for name in ("design", "strata", "gaps", "allocation", "groups", "scale", "rarity")
} | {"subgroups": LAYOUTS}
for _values in covering(
    FACTORS, lambda values: crossed.possible(values | {"sidedness": "two-sided"}), crossed.SEED
):
    _plan = Plan.of({name: value for name, value in _values.items() if name != "subgroups"})
    add_plan(f"null, {', '.join(_values.values())}", _plan, LAYOUTS[_values["subgroups"]], SHARED)

# Power, where every other subgroup has the effect.
for _scale in ("binary", "ordinal"):
    for _design in (
        {"design": "groups"},
        {"design": "groups", "strata": "3 strata"},
        {"design": "groups", "groups": "trend over 4"},
        {"design": "pairs"},
        {"design": "change"},
        {"design": "clusters"},
    ):
        _name, _plan = ", ".join([*_design.values(), _scale]), Plan.of(_design | {"scale": _scale})
        add_plan(f"power, {_name}, 2 large", _plan, (2, 2), (0, 0.24), powered=True)
        add_plan(f"power, {_name}, 6 middling", _plan, (0.5,) * 6, (0, 0.3), powered=True)


def odds_times(rate, factor):
    return factor * rate / (1 - rate + factor * rate)


# fmt: off

# What the crossed plans lack: other scales of effect, long scales, and the other paired designs.
for _sizes, _count in (((8, 24), 8), ((60, 60), 3)):
    _rates = np.resize((0.05, 0.2, 0.4), _count)
    _layout = f"{_count} of {_sizes[0]} and {_sizes[1]}"
    for _effect, _raised in (("ratio", 2 * _rates), ("odds-ratio", odds_times(_rates, 3))):
        _studies = [arms(_sizes, binary(*pair)) for pair in zip(_rates, _raised)]
        add(f"null, groups, {_effect}, {_layout}", "groups", _studies, {"effect": _effect})
        add(f"null, groups in 2 strata, {_effect}, {_layout}", "groups",
            [Strata(study.arms, study.arms) for study in _studies], {"effect": _effect})
        # Without correlation, the odds ratio within subjects is that of the margins.
        add(f"null, pairs, {_effect}, {_count} of {_sizes[1]}", "paired",
            [Study(Arm(_sizes[1], binary(*pair), within=0.5 * (_effect == "ratio")))
             for pair in zip(_rates, _raised)], {"effect": _effect})
    add(f"null, groups, superiority, {_layout}", "groups",
        [arms(_sizes, graded(SKEWED, 0, 0.5))] * _count, ORDINAL | {"effect": "superiority"})
add("null, pairs, ten points, 20 of 15", "paired",
    [Study(Arm(15, graded(TEN_POINTS, 0, 0.3)))] * 20, ORDINAL)
add("null, trend, 16 of four groups of 5", "trend",
    [arms((5,) * 4, binary(0.3, 0.4, 0.5, 0.6))] * 16)
add("null, crossover, 6 of 8 and 16", "paired",
    [Crossover(Arm(8, binary(0.3, 0.55)), Arm(16, binary(0.4, 0.45)))] * 6)
add("power, crossover, 2 of 50 and 50", "paired",
    [Crossover(*[Arm(50, binary(0.3, rate))] * 2) for rate in (0.3, 0.52)], powered=True)
LITTERS = {"cluster_sizes": crossed.LITTERS, "icc": 0.3}
add("null, clustered pairs, 5 of 6 clusters", "clustered",
    [Study(Arm(48, binary(0.3, 0.45), **LITTERS))] * 5)
add("power, clustered pairs, 2 of 24 clusters", "clustered",
    [Study(Arm(192, binary(0.3, rate), **LITTERS)) for rate in (0.3, 0.52)], powered=True)
add("null, clusters, 2 within each of 12 and 12", "groups",
    [Strata([Arm(96, binary(rate), **LITTERS) for rate in (0.3, 0.45)])], halves=True)
for _sizes, _count in (((8, 24), 8), ((60, 60), 3)):
    _hazards = np.resize((0.1, 0.3, 0.8), _count)
    _layout = f"{_count} of {_sizes[0]} and {_sizes[1]}"
    add(f"null, hazard ratio, {_layout}", "groups", [Hazards(_sizes, x, 2) for x in _hazards],
        {"effect": "hazard-ratio"}, Timed)
    add(f"null, poly-3, {_layout}", "groups", [Hazards(_sizes, x, 1) for x in _hazards],
        {"poly_k": 3}, Timed)
add("power, hazard ratio, 2 of 100 and 100", "groups",
    [Hazards((100, 100), 0.6, x) for x in (1, 2.3)], {"effect": "hazard-ratio"}, Timed,
    powered=True)
add("power, poly-3, 2 of 100 and 100", "groups",
    [Hazards((100, 100), 0.3, x) for x in (1, 3)], {"poly_k": 3}, Timed, powered=True)
