"""Notes that several designs share."""

import numpy as np
import pandas as pd

from catshift import notes
from catshift.analyses.pipeline.effects import Estimates
from catshift.analyses.pipeline.problem import Evaluation, Problem
from catshift.data.columns import label_of
from catshift.data.factors import Labels
from catshift.data.labels.order import stated_amounts
from catshift.data.responses import Responses
from catshift.engine.arrays import Floats
from catshift.engine.effects.table import EFFECTS
from catshift.engine.statistics.statistic_set import StatisticSet
from catshift.engine.statistics.table import STATISTICS
from catshift.errors import listing
from catshift.messages import analysis, option
from catshift.notes import Note

DEFAULTS = (
    f"Use {option('statistic', 'auto')}, {option('method', 'auto')} and {option('adjust', 'auto')}."
)


def on_global_test(evaluation: Evaluation, unit: str = "subjects") -> list[str]:
    """What a reader should know about the global test."""
    statistics, inference = evaluation.statistics, evaluation.inference
    statistic, design = evaluation.statistic, statistics.design
    if not design.covariance.any() and inference.statistics[0] == 0:
        text = "Nothing varies between the conditions or groups compared, so the p-value is 1."
        return [Note("caution", text)]
    out: list[str] = []
    if inference.method == "asymptotic" and inference.sparse and statistic.limit:
        remedy = f"Use {option('method', 'permutation')}." if design.exchangeable else DEFAULTS
        out.append(notes.sparse(f"too few {unit} carry some level or endpoint", remedy))
    if np.isinf(inference.statistics[0]):
        text = (
            "The Wald statistic is infinite: a difference has no estimated variance. Its "
            f"chi-square p-value of 0 means nothing. Use {option('statistic', 'score')}."
        )
        out.append(Note("caution", text))
    rank = int(inference.df[0]) // len(design.sums)
    several = len(statistics.terms) > 1 and not statistics.joint
    if inference.estimated_factor:
        text = (
            "There were too many resamples or arrangements to keep. Each part's p-value is from "
            "all of them; the factor that calibrates the smallest is from a sample."
        )
        out.append(Note("method", text))
    quadratic = statistic.form == "quadratic" and not statistic.adaptive
    if quadratic and several and rank > max(design.informative / 2, 2) * design.n_contrasts:
        text = (
            f"The covariance has rank {rank} with only {design.informative:,} informative {unit}, "
            f"which leaves this statistic little power. {option('statistic', 'adaptive')} has "
            "more."
        )
        out.append(Note("high-rank", text))
    return out


def on_opposite_signs(problem: Problem, evaluation: Evaluation, estimates: Estimates) -> list[str]:
    """Name the significant rows whose test points one way and whose estimate the other.

    Ranks can disagree with the mean, and the changes to all visits with that to the last.
    """
    options, about, data = problem.options, problem.about(evaluation), problem.data
    over_visits = len(about.conditions or ()) > 2
    directed = len(about.compared) == 2 or about.scores is not None
    rows = np.arange(len(data.endpoints)) if over_visits else np.array(problem.endpoints.ranked)
    if not (directed and len(rows)) or (over_visits and not options.sign):
        return []
    total = STATISTICS["sum"]
    signed = StatisticSet(problem.design(total), total, alternative="greater")
    shift = estimates.rows["estimate"] - EFFECTS[options.effect].null
    significant = evaluation.inference.adjusted[evaluation.statistics.terms] <= options.level
    opposed = significant & (np.sign(signed.observed[signed.terms]) * shift < -1e-12)
    if not opposed[rows].any():
        return []
    tested = "the changes to all later conditions" if over_visits else "ranks"
    text = (
        f"For {listing(data.endpoints[k] for k in rows[opposed[rows]])}, the test and the estimate "
        f"point opposite ways. The p-value is from {tested}, and is no evidence for the estimate's "
        "sign."
    )
    return [Note("caution", text)]


def on_fishers_combination(problem: Problem) -> list[str]:
    """Warn where the "fisher" statistic has nothing to combine, and so may be taken for another."""
    data = problem.data
    if problem.options.statistic != "fisher" or len(data.endpoints) > 1:
        return []
    text = (
        "The statistic is Fisher's combination of several endpoints' p-values, and not Fisher's "
        "exact test."
    )
    one_table = data.stratum is None and data.cluster is None and len(data.conditions) == 1
    if problem.test == "groups" and one_table and problem.endpoints.scores[0] is None:
        text += f" For that, use {option('statistic', 'fisher-exact')}."
    return [Note("design", text)]


def on_rates_at_a_bound(*tables: pd.DataFrame | None) -> list[str]:
    """Say where a ratio is 0 or infinite by an adjustment, and not by the counts."""
    terms: list[str] = []
    for rows in tables:
        if rows is None or "adjusted_first" not in rows:
            continue
        moved = np.zeros(len(rows), dtype=bool)
        for end in ("first", "last"):
            observed, adjusted = (rows[f"{x}_{end}"].to_numpy() for x in ("margin", "adjusted"))
            moved |= np.isin(adjusted, (0, 1)) & (observed > 0) & (observed < 1)
        terms += rows["term"].to_numpy()[moved & np.isin(rows["estimate"], (0, np.inf))].tolist()
    text = (
        f"For {listing(dict.fromkeys(terms), 4)}, the adjustment took a group's rate outside 0 to "
        "1, and it was set to that bound. The ratio is 0 or infinite for that reason alone, and "
        f"overstates the effect. Use {option('effect', 'difference')}, or the unadjusted ratio."
    )
    return [Note("design", text)] if terms else []


def on_unused_groups(data: Responses) -> list[str]:
    """Say so where a paired test pools the arms."""
    text = (
        "The groups were not used: this test pools them. To ask whether they changed differently, "
        f"use {analysis('groups')} on the same data."
    )
    return [] if data.groups is None else [Note("design", text)]


def on_order(labels: Labels, axis: str) -> list[str]:
    """Say so where conditions or groups had no known order."""
    text = (
        f"The {axis} have no known order and were taken as {listing(labels)}. Pass "
        f"{option(axis)} to set it."
    )
    return [] if labels.ordered else [Note("assumption", text)]


def on_scores(labels: Labels, scores: Floats, what: str) -> str:
    """State the scores of a trend."""
    if list(labels) == [label_of(x) for x in scores]:
        return Note("assumption", f"{what} scores are the {what.lower()}s' own values.")
    pairs = ", ".join(f"{label} = {label_of(x)}" for label, x in zip(labels, scores))
    text = f"{what} scores: {pairs}."
    amounts = stated_amounts(labels)
    if amounts and np.allclose(np.diff(scores), 1) and not np.allclose(np.diff(amounts, 2), 0):
        by_amount = option(f"{what.lower()}_scores", [int(x) if x % 1 == 0 else x for x in amounts])
        text += (
            " These are equal steps, although the amounts in the labels are not. For a trend in "
            f"the amounts, pass {by_amount}."
        )
    return Note("assumption", text)
