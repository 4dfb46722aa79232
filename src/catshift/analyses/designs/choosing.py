"""From a study's description and the question asked of it to its design."""

from typing import TypedDict

from catshift.analyses.designs.categories import by_category
from catshift.analyses.designs.changes import Changes
from catshift.analyses.designs.clustered_pairs import ClusteredPairs
from catshift.analyses.designs.covariates import AdjustedGroups
from catshift.analyses.designs.crossover import Crossover
from catshift.analyses.designs.exact_tables import ExactTables
from catshift.analyses.designs.grouped_clusters import GroupedClusters
from catshift.analyses.designs.groups import Groups
from catshift.analyses.designs.pairs import Pairs
from catshift.analyses.designs.poly_k import PolyK
from catshift.analyses.designs.time_at_risk import TimeAtRisk
from catshift.analyses.pipeline.effects import has_onsets, settled
from catshift.analyses.pipeline.options import Options
from catshift.analyses.pipeline.problem import Problem
from catshift.choices import Effect, GroupsEffect, Missing
from catshift.data import checks, covariates
from catshift.data.missing_responses import rule_for
from catshift.data.responses import UNGRADED, Responses
from catshift.errors import InputError
from catshift.messages import analysis, option


def paired_problem(data: Responses, options: Options) -> Problem:
    """The same subjects under several conditions."""
    if checks.repeated(data).sequence is not None:
        return Crossover(data, options)
    return Pairs(data, options) if data.cluster is None else ClusteredPairs(data, options)


class Settled(TypedDict):
    """The options of a test of groups whose defaults depend on the data."""

    missing: Missing
    effect: Effect


def settled_by(
    data: Responses, missing: Missing, effect: GroupsEffect, poly_k: float | None
) -> Settled:
    """Those options as they were given, or else as these data call for them."""
    return {"missing": rule_for(data, missing), "effect": settled(effect, data, poly_k)}


def groups_problem(data: Responses, options: Options, *, trend: bool = False) -> Groups:
    """Independent groups."""
    remedy = f"A crossover compares conditions within subjects: use {analysis('paired')}."
    checks.without(checks.responses(data), ["sequence"], "A comparison of groups", remedy)
    if options.baseline_as == "covariate":
        data = covariates.baseline_as_covariate(data)
    if options.poly_k is not None:
        return PolyK(data, options, trend=trend)
    if has_onsets(data, options.poly_k):
        return TimeAtRisk(data, options, trend=trend)
    of_tables = options.statistic == "fisher-exact" or options.named.likelihood
    if of_tables and any(UNGRADED in levels for levels in data.levels[:1]):
        raise InputError(
            f"{option('statistic', options.statistic)} would take events with no grade for a grade "
            f"of their own. Leave out {option('value')}, or fill in the grades."
        )
    if options.statistic == "fisher-exact":
        return ExactTables(data, options)
    data = covariates.unless_in_strata(data)
    if data.covariates is not None:
        return AdjustedGroups(data, options, trend=trend)
    if len(data.conditions) > 1:
        return Changes(data, options, trend=trend)
    design = Groups if data.cluster is None else GroupedClusters
    return design(data, options, trend=trend)


def trend_problem(data: Responses, options: Options) -> Groups:
    """Independent groups in order."""
    problem = groups_problem(data, options, trend=True)
    return problem if problem.by_time else by_category(problem)
