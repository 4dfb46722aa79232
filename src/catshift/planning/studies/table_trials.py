"""Run tests on batches of simulated tables: dose groups, and incomplete pairs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from catshift.analyses.incomplete.analysis import incomplete_test
from catshift.choices import IncompleteAdjust, IncompleteStatistic
from catshift.data import checks
from catshift.data.layouts.tables import from_group_table
from catshift.data.responses import new_subjects
from catshift.engine.arrays import Ints
from catshift.engine.designs.groups import table_moments
from catshift.engine.designs.units import basis_for
from catshift.engine.incomplete import batch
from catshift.engine.incomplete.inference import at_boundary
from catshift.engine.statistics.forms import Form
from catshift.engine.statistics.moments import StudentisedForms
from catshift.engine.tails import log_chi2_sf
from catshift.planning import parameters
from catshift.planning.populations.tables import DoseGroups, IncompletePairs
from catshift.planning.studies.arm_trials import BetweenGroups
from catshift.planning.studies.trials import (
    ONE_BY_ONE,
    Settings,
    Verdict,
    Verdicts,
    options_of,
    verdict,
)


class GroupsTest(BetweenGroups):
    """A test of dose groups, checked once for a population."""

    def __init__(self, population: DoseGroups, settings: Settings) -> None:
        super().__init__(settings, "trend")
        options, groups = self.options, population.groups
        self.template = from_group_table((population.chances > 0).astype(int), groups=groups)
        problem = self.problem(self.template)
        self.block = problem.endpoints.features().blocks[0]
        self.basis = basis_for(len(groups), problem.trend)
        self.full_rank = self.block.shape[1] * len(self.basis)
        plain = options.named.name in ("score", "pearson") and not problem.endpoints.ranked
        self.batched = plain and options.method == "asymptotic"

    def of_batch(self, tables: Ints) -> Verdicts:
        """Score tests of a whole batch."""
        forms = StudentisedForms([Form("quadratic", np.arange(self.full_rank))], self.full_rank)
        values, ranks = forms(*table_moments(tables, self.block, self.basis, forms.entries))
        return Verdicts(
            values[0], np.exp(log_chi2_sf(values[0], ranks[0])), ranks[0] < self.full_rank
        )

    def of_one(self, table: Ints, seed: int) -> Verdict:
        """The test of one table."""
        group, level = table.nonzero()
        codes = level.astype(np.int16)[:, None, None]
        data = new_subjects(self.template, codes, table[group, level])
        return verdict(self.problem(replace(data, group=group, groups=self.template.groups)), seed)


class GroupsTrial:
    """Tables of dose groups with `n` subjects each."""

    def __init__(self, population: DoseGroups, n: object, tests: Sequence[GroupsTest]) -> None:
        self.population, self.tests = population, tests
        self.sizes = parameters.group_sizes(n, len(population.chances))
        most = 2_000 if all(test.batched for test in tests) else ONE_BY_ONE
        self.chunk = int(np.clip(4_000_000 // max(test.full_rank for test in tests) ** 2, 1, most))

    def run(self, rng: np.random.Generator, count: int) -> list[Verdicts]:
        tables = self.population.draw(rng, self.sizes, count)
        seeds = rng.integers(2**48, size=count).tolist()
        return [
            test.of_batch(tables)
            if test.batched
            else Verdicts.of([test.of_one(*pair) for pair in zip(tables, seeds)], test.full_rank)
            for test in self.tests
        ]


class IncompleteTest:
    """The options of `incomplete_test`. With `adjust`, a trial rejects when any stratum does."""

    KEYS = ("statistic", "method", "null_difference", "information", "adjust", "n_resamples")

    def __init__(self, population: IncompletePairs, settings: Settings) -> None:
        options = options_of(incomplete_test, {"method": "asymptotic", **settings})
        checks.choice("method", options.method, ("asymptotic", "bootstrap"))
        offered: tuple[IncompleteStatistic, ...] = get_args(IncompleteStatistic)
        named = checks.choice("statistic", options.statistic, offered)
        self.adjust = settings.get("adjust")
        # For the usual tables, and for those whose fit is at the boundary.
        self.statistics: tuple[IncompleteStatistic, IncompleteStatistic]
        self.statistics = ("score", "likelihood-ratio") if named == "auto" else (named, named)
        if self.adjust:
            checks.choice("adjust", self.adjust, get_args(IncompleteAdjust)[1:])
        # Tests that agree in the other options share their fits and resamples.
        self.shared = replace(options, statistic="auto", adjust="none")


class IncompleteTrial:
    """Incomplete paired tables with `n` subjects in each stratum."""

    def __init__(
        self, population: IncompletePairs, n: object, tests: Sequence[IncompleteTest]
    ) -> None:
        self.population, self.tests = population, tests
        self.sizes = parameters.group_sizes(n, len(population.chances))
        self.chunk = ONE_BY_ONE if any(t.shared.method == "bootstrap" for t in tests) else 2_000

    def run(self, rng: np.random.Generator, count: int) -> list[Verdicts]:
        tables = self.population.draw(rng, self.sizes, count).reshape(count, -1, 3, 3)
        verdicts: dict[IncompleteTest, Verdicts] = {}
        for test in self.tests:
            if test not in verdicts:
                verdicts |= _with_shared_fits(
                    tables, [t for t in self.tests if t.shared == test.shared], rng
                )
        return [verdicts[test] for test in self.tests]


def _with_shared_fits(
    tables: Ints, tests: list[IncompleteTest], rng: np.random.Generator
) -> dict[IncompleteTest, Verdicts]:
    names = list(dict.fromkeys(name for test in tests for name in test.statistics))
    adjustments = list(dict.fromkeys(test.adjust for test in tests if test.adjust))
    shared = tests[0].shared
    found = batch.test_tables(
        tables,
        names,
        method="bootstrap" if shared.method == "bootstrap" else "asymptotic",
        null_difference=shared.null_difference,
        information=shared.information,
        adjustments=adjustments,
        n_resamples=shared.request.n_resamples,
        rng=rng,
    )
    out, sets = {}, np.arange(len(tables))
    boundary = at_boundary(tables.reshape(len(tables), -1, 9), shared.method == "asymptotic")
    for test in tests:
        usual, for_boundary = map(names.index, test.statistics)
        chosen = np.where(boundary, for_boundary, usual), sets
        pvalues = found.pvalue
        if test.adjust:
            pvalues = found.least_adjusted[:, adjustments.index(test.adjust)]
        out[test] = Verdicts(found.statistic[chosen], pvalues[chosen], found.degenerate[chosen])
    return out
