"""Pairs of groups or conditions, each tested on its own subjects."""

import contextlib
import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from catshift import limits
from catshift.analyses.pipeline import effects
from catshift.analyses.pipeline.description import test_columns
from catshift.analyses.pipeline.evaluation import evaluate
from catshift.analyses.pipeline.options import Options
from catshift.analyses.pipeline.problem import Evaluation, Problem
from catshift.choices import Comparisons
from catshift.data.factors import Labels
from catshift.data.missing_responses import NoSubjects
from catshift.engine.multiplicity.table import ADJUSTMENTS
from catshift.errors import listing
from catshift.messages import option
from catshift.notes import Note

Pair = tuple[int, int]
_MOST_BY_DEFAULT = 10  # groups or conditions that "auto" compares with the first


def check_count(count: int, which: Comparisons) -> None:
    """Refuse too many pairs. A design does so at once, though it compares them last."""
    if which == "all":
        remedy = (
            f"Use {option('comparisons', 'reference')} or {option('comparisons', 'successive')}."
        )
        limits.check(count * (count - 1) // 2, limits.COMPARISONS, "pairs to compare", remedy)


def pairs_of(count: int, which: Comparisons, *, trend: bool) -> list[Pair]:
    """The positions of the pairs to compare among `count` groups or conditions."""
    if which == "auto":
        which = "reference" if 3 <= count <= _MOST_BY_DEFAULT and not trend else "none"
    if which == "all":
        check_count(count, which)
        return list(itertools.combinations(range(count), 2))
    later = range(1, count) if which != "none" else ()
    return [(0 if which == "reference" else second - 1, second) for second in later]


def options_for_rows(options: Options, evaluation: Evaluation) -> Options:
    """The options of a follow-up: the same seed, the same kind of rows and the same adjustment."""
    adjust, statistic = evaluation.inference.adjust, options.statistic
    same_rows = statistic in ("auto", "adaptive") or options.named.covariance != "usual"
    by_category = options.categories is not None or ADJUSTMENTS[adjust].categories
    one_row = len(evaluation.statistics.terms) == 1 or by_category
    if not same_rows:
        statistic = "sum" if options.sign else "score"
    if adjust == "discrete-holm" or (one_row and options.adjust != "none"):
        adjust = "auto"
    return replace(
        options,
        statistic=statistic,
        adjust=adjust,
        hypothesis="marginal",
        condition_scores=None,
        group_scores=None,
        categories=None,
        families=None,
        comparisons="none",
        rng=options.request.seed,
    )


def along_trend(options: Options, rise: float) -> Options:
    """Reverse a one-sided alternative for a pair whose scores fall (a negative `rise`)."""
    if rise >= 0 or not options.sign:
        return options
    return replace(options, alternative="less" if options.sign > 0 else "greater")


def rows_of(problem: Problem, tables: int = 1) -> pd.DataFrame:
    """The columns of `details`, with a further Bonferroni adjustment for the number of `tables`."""
    evaluation, confidence = evaluate(problem, rows_only=True), problem.options.confidence
    estimates = effects.by_endpoint(problem.endpoints, problem.estimator(), confidence, tables)
    tests = test_columns(evaluation.inference, evaluation.statistics.terms)
    if problem.options.adjust != "none":
        tests["adjusted_pvalue"] = np.minimum(tests["adjusted_pvalue"] * tables, 1.0)
    return pd.DataFrame(estimates.rows | tests | problem.further_columns())


def compare(
    labels: Labels, pairs: Sequence[Pair], problem_of: Callable[[Pair], Problem]
) -> tuple[pd.DataFrame | None, list[str]]:
    """A row per pair and endpoint, and notes.

    Each pair is permuted on its own. Permuting all together would be exact only if none differed.
    """
    frames, empty = [], []
    for pair in pairs:
        first, second = labels.take(pair)
        try:
            rows = rows_of(problem_of(pair), len(pairs))
        except NoSubjects:
            empty.append(f"{second} against {first}")
            continue
        rows.insert(0, "first", first)
        rows.insert(1, "second", second)
        frames.append(rows)
    text = f"No subjects can be compared for {listing(empty)}."
    table = pd.concat(frames, ignore_index=True) if frames else None
    return table, [Note("data", text)] if empty else []


def at_each_level(
    problem: Problem, labels: Labels, pairs: Sequence[Pair], problem_of: Callable[[Pair], Problem]
) -> pd.DataFrame | None:
    """For stacked nominal endpoints, each pair's estimate at every level and not just at one."""
    if not (problem.data.stacked and len(problem.endpoints.many_levelled())):
        return None
    frames, confidence = [], problem.options.confidence
    for pair in pairs:
        with contextlib.suppress(NoSubjects):  # `compare` has a note on that
            two = problem_of(pair)
            rows = effects.by_endpoint(
                two.endpoints, two.estimator(), confidence, len(pairs)
            ).levels
            if rows is not None:
                first, second = labels.take(pair)
                frames.append(rows.assign(first=first, second=second)[["first", "second", *rows]])
    return pd.concat(frames, ignore_index=True) if frames else None


def with_families(table: pd.DataFrame | None, problem: Problem) -> pd.DataFrame | None:
    """The table with each row's family, as `details` has it."""
    if table is None:
        return None
    names = problem.data.endpoints
    family = dict(zip(names, problem.family_names(len(names))))
    return table.assign(family=np.array([family.get(term) for term in table["term"]], dtype=object))
