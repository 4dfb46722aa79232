"""Subjects with any event, overall and in each body system."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from catshift.analyses.pipeline import comparisons, event_counts, own_rates
from catshift.analyses.pipeline.options import Options
from catshift.analyses.pipeline.problem import Problem
from catshift.data.columns import label_of
from catshift.data.factors import Labels
from catshift.data.responses import Responses, group_tallies, two_groups

_AGAINST_FIRST = (
    "estimate",
    "ci_low",
    "ci_high",
    "pointwise_low",
    "pointwise_high",
    "pvalue",
    "adjusted_pvalue",
)


def incidence(
    problem: Problem,
    everyone: Responses,
    options: Options,
    of_pair: Callable[[Responses, Options], Problem],
    of_all: Callable[[Responses, Options], Problem],
) -> pd.DataFrame:
    """Each group against the first, and all together. The rows are adjusted among themselves."""
    families, data = any_event(problem, everyone)
    assert data.groups is not None
    effect = "difference" if options.effect == "superiority" else options.effect
    statistic = options.statistic if options.named.covariance != "usual" else "auto"
    options = replace(options, scale="nominal", scores=None, effect=effect, statistic=statistic)
    pairs = comparisons.pairs_of(len(data.groups), "reference", trend=False)
    against, _ = comparisons.compare(
        data.groups, pairs, lambda pair: of_pair(two_groups(data, pair), options)
    )
    tallies = np.array(group_tallies(data)).astype(np.int64)  # [row, group, level]
    terms, groups = np.repeat(data.endpoints, len(data.groups)), list(data.groups) * len(families)
    table = pd.DataFrame(
        {
            "term": terms,
            "group": groups,
            "count": tallies[:, :, 1].ravel(),
            "n": tallies.sum(axis=2).ravel(),
        }
    )
    margins = data.margins()
    with_event = own_rates.with_intervals(margins[margins["level"] == "event"], data, options)
    table[["low", "high"]] = with_event[["low", "high"]].to_numpy()
    columns = ["term", "second", *_AGAINST_FIRST]
    if against is not None and "covariate_adjusted" in against:
        columns.append("covariate_adjusted")
    tested = pd.DataFrame(columns=columns) if against is None else against[columns]
    table = table.merge(tested.rename(columns={"second": "group"}), "left", ["term", "group"])
    if "covariate_adjusted" in table:  # the first group has no estimate
        table["covariate_adjusted"] = table["covariate_adjusted"].eq(True)
    if len(pairs) == 1 and against is not None:  # of two groups, the pair's test is that of all
        overall = against
    else:
        overall = comparisons.rows_of(of_all(data, options))
    for name in ("pvalue", "adjusted_pvalue"):
        table[f"overall_{name}"] = np.repeat(overall[name].to_numpy(), len(data.groups))
    if everyone.event_records is not None:
        events = event_counts.by_family(everyone, _family_of(problem, everyone), families)
        table["events"] = events.ravel()
    family = np.repeat(np.array(families, dtype=object), len(data.groups))
    table.insert(0, "family", pd.Series(family, dtype=object))
    return table.drop(columns="term")


def worst_grades(problem: Problem, everyone: Responses) -> pd.DataFrame | None:
    """The subjects by their worst grade of any event, and of any in each family."""
    family_of = _family_of(problem, everyone)
    return event_counts.worst_grades(everyone, family_of, _families(family_of))


def has_terms(data: Responses) -> bool:
    """Whether the endpoints include a listing's own terms, which together make up any event."""
    return data.events and len(data.endpoints) > len(_defined(data))


def _defined(data: Responses) -> tuple[str, ...]:
    return () if data.event_records is None else data.event_records.defined


def _family_of(problem: Problem, data: Responses) -> dict[str, str | None]:
    """The family of each of the listing's terms. Rare terms count too."""
    of_endpoints = zip(data.endpoints, problem.family_names(len(data.endpoints)))
    family_of = {term: family for term, family in of_endpoints if term not in _defined(data)}
    if rare := data.rare_events:
        given, named = problem.options.families, rare.families or [None] * len(rare.terms)
        family_of |= zip(rare.terms, named if given is None else _looked_up(rare.terms, given))
    return family_of


def _families(family_of: Mapping[str, str | None]) -> list[str | None]:
    return list(dict.fromkeys([None, *family_of.values()]))


def any_event(problem: Problem, data: Responses) -> tuple[list[str | None], Responses]:
    """A binary endpoint for any event at all, and one for each family."""
    had = data.codes[:, 0] > 0
    if rare := data.rare_events:
        had = np.c_[had, rare.had]
    named = _family_of(problem, data)
    families, family_of = _families(named), np.array(list(named.values()), dtype=object)
    terms = len(_defined(data)) + np.arange(len(named))  # the defined endpoints come first
    members = [terms, *(terms[family_of == name] for name in families[1:])]
    columns = [had[:, some].any(axis=1) for some in members]
    return families, replace(
        data,
        codes=np.stack(columns, axis=1)[:, None].astype(np.int16),
        endpoints=tuple(map(str, range(len(families)))),
        levels=(Labels(["none", "event"]),) * len(families),
        families=None,
        events=False,
        rare_events=None,
        event_records=None,
        times=data.times and data.times.merged(members),
    )


def _looked_up(terms: tuple[str, ...], families: Mapping[object, object]) -> np.ndarray:
    known = {label_of(term): label_of(family) for term, family in families.items()}
    return np.array([known.get(term) for term in terms], dtype=object)
