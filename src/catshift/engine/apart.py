"""One test from several that each have their own subjects: pairs of groups, or endpoints with gaps.

Each piece is permuted on its own, and gets its share of the level by Bonferroni's rule. No joint
statistic is at hand, so the global test and the families' rest on the rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from catshift.choices import SettledAdjust
from catshift.engine.arrays import Floats, Ints
from catshift.engine.auto_method import choose_method
from catshift.engine.designs.design import Design
from catshift.engine.inference import Inference, infer
from catshift.engine.multiplicity.row_distributions import row_distributions
from catshift.engine.multiplicity.table import ADJUSTMENTS
from catshift.engine.request import Request
from catshift.engine.statistics.statistic_set import StatisticSet
from catshift.engine.statistics.table import STATISTICS


@dataclass(frozen=True)
class Piece:
    """A design whose terms are some `rows` of the whole, in one of its pairs of groups."""

    rows: Ints
    design: Design


def infer_apart(
    whole: StatisticSet, pieces: Sequence[Piece], n_pairs: int, request: Request
) -> Inference:
    """The p-values of the forms of `whole`, which only hold their places.

    A row's p-value is its smallest pair's, times their number. The global one is the smallest of
    the rows' after a familywise adjustment, whichever adjustment the rows themselves get.
    """
    n_rows, complete = len(whole.terms), all(len(x.rows) == len(whole.terms) for x in pieces)
    statistic = replace(STATISTICS["sum" if whole.sign else "score"], combination="max")
    sets = [StatisticSet(x.design, statistic, alternative=whole.alternative) for x in pieces]
    asked = _for_all(sets, request)
    found = [infer(each, asked) for each in sets]

    # For each piece and row; where the piece lacks the row, what says nothing.
    raw, familywise = np.ones((2, len(pieces), n_rows))
    values, df = np.zeros((2, len(pieces), n_rows))
    for index, (piece, each, inference) in enumerate(zip(pieces, sets, found)):
        place, times = (index, piece.rows), n_pairs * n_rows / len(piece.rows)
        raw[place] = n_pairs * inference.pvalues[each.terms]
        familywise[place] = times * inference.adjusted[each.terms]
        values[place], df[place] = inference.statistics[each.terms], inference.df[each.terms]
    best = np.where(df > 0, raw, np.inf).argmin(axis=0), np.arange(n_rows)
    deciding = int(familywise.min(axis=1).argmin())
    multiplier = n_pairs * n_rows / len(pieces[deciding].rows)
    row_pvalues, row_familywise = (np.minimum(x.min(axis=0), 1.0) for x in (raw, familywise))

    method = found[0].method
    adjust: SettledAdjust = request.adjust
    if adjust == "auto":
        adjust = found[0].adjust if complete else "holm"
    pvalues, adjusted = np.ones((2, len(whole.forms)))
    statistics, degrees = np.zeros((2, len(whole.forms)))
    pvalues[0] = adjusted[0] = row_familywise.min()
    pvalues[whole.terms] = row_pvalues
    statistics[whole.terms], degrees[whole.terms] = values[best], df[best]
    for form, rows in zip([0, *whole.families], [np.arange(n_rows), *whole.members]):
        statistics[form] = -whole.log_tail((whole.sign or 1) * values[:, rows], df[:, rows]).min()
    for form, rows in zip(whole.families, whole.members):
        pvalues[form] = min(len(rows) * row_pvalues[rows].min(), row_familywise[rows].min())
        adjusted[form] = row_familywise[rows].min()
    adjusted[whole.terms] = row_familywise
    if not ADJUSTMENTS[adjust].resampled:
        attainable = _attainable(sets, pieces, n_rows, adjust) if n_pairs == 1 else []
        adjusted[whole.terms] = ADJUSTMENTS[adjust](row_pvalues, attainable)
        adjusted[whole.families] = ADJUSTMENTS[adjust](pvalues[whole.families])

    far_out = min(found[deciding].log_pvalue + np.log(multiplier), 0.0)
    hits = max(round(pvalues[0] / multiplier * (request.n_resamples + 1)) - 1, 0)
    return Inference(
        method=method,
        adjust=adjust,
        statistics=statistics + 0.0,
        df=degrees,
        pvalues=pvalues,
        adjusted=adjusted,
        log_pvalue=float(np.log(pvalues[0]) if pvalues[0] > 0 else far_out),
        log_asymptotic=None,
        sparse=any(inference.sparse for inference in found),
        hits=hits if method == "permutation" else None,
        multiplier=multiplier,
        exact_rows=sum(inference.exact_rows for inference in found) if n_pairs == 1 else 0,
    )


def _for_all(sets: Sequence[StatisticSet], request: Request) -> Request:
    """One method for every piece, and an adjustment that bounds the familywise error."""
    familywise = request.adjust if request.needs_resamples else "auto"
    request = replace(request, adjust=familywise, global_only=False)
    methods = {choose_method(each, request)[0] for each in sets}
    return request if len(methods) == 1 else replace(request, method="permutation")


def _attainable(
    sets: Sequence[StatisticSet], pieces: Sequence[Piece], n_rows: int, adjust: SettledAdjust
) -> list[Floats | None]:
    """The p-values that each row can attain, where they are known and the adjustment uses them."""
    attainable: list[Floats | None] = [None] * n_rows
    for each, piece in zip(sets, pieces) if ADJUSTMENTS[adjust].discrete else ():
        for row, distribution in zip(piece.rows, row_distributions(each)):
            attainable[row] = np.exp(distribution.log_tails) if distribution else None
    return attainable
