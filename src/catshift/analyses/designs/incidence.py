"""Subjects with any event, overall and in each body system."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from catshift.analyses.pipeline import comparisons
from catshift.analyses.pipeline.options import Options
from catshift.analyses.pipeline.problem import Problem
from catshift.data.columns import label_of
from catshift.data.responses import Labels, Responses, group_tallies, two_groups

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
    families, data = _any_event(problem, everyone)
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
    columns = ["term", "second", *_AGAINST_FIRST]
    tested = pd.DataFrame(columns=columns) if against is None else against[columns]
    table = table.merge(tested.rename(columns={"second": "group"}), "left", ["term", "group"])
    if len(pairs) == 1 and against is not None:  # of two groups, the pair's test is that of all
        overall = against
    else:
        overall = comparisons.rows_of(of_all(data, options))
    for name in ("pvalue", "adjusted_pvalue"):
        table[f"overall_{name}"] = np.repeat(overall[name].to_numpy(), len(data.groups))
    family = np.repeat(np.array(families, dtype=object), len(data.groups))
    table.insert(0, "family", pd.Series(family, dtype=object))
    return table.drop(columns="term")


def _any_event(problem: Problem, data: Responses) -> tuple[list[str | None], Responses]:
    """A binary endpoint for any event at all, and one for each family. Rare terms count too."""
    had = data.codes[:, 0] > 0
    family_of = problem.family_names(had.shape[1])
    if rare := data.rare_events:
        had, given = np.c_[had, rare.had], problem.options.families
        named = rare.families or [None] * len(rare.terms)
        family_of = np.r_[
            family_of,
            _looked_up(rare.terms, given) if given is not None else np.array(named, dtype=object),
        ]
    families: list[str | None] = [None, *dict.fromkeys(x for x in family_of if x is not None)]
    columns = [had.any(axis=1), *(had[:, family_of == name].any(axis=1) for name in families[1:])]
    return families, replace(
        data,
        codes=np.stack(columns, axis=1)[:, None].astype(np.int16),
        endpoints=tuple(map(str, range(len(families)))),
        levels=(Labels(["none", "event"]),) * len(families),
        families=None,
        events=False,
        rare_events=None,
    )


def _looked_up(terms: tuple[str, ...], families: Mapping[object, object]) -> np.ndarray:
    known = {label_of(term): label_of(family) for term, family in families.items()}
    return np.array([known.get(term) for term in terms], dtype=object)
