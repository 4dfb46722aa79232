"""The tests of many simulated data sets at once, with no frames or results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from catshift.choices import AnyAdjust, IncompleteStatistic, Information
from catshift.engine.arrays import Bools, Floats, Ints
from catshift.engine.incomplete import inference
from catshift.engine.incomplete.bootstrap import Hypothesis
from catshift.engine.incomplete.statistics import estimable
from catshift.engine.incomplete.stepdown import stratum_tests
from catshift.engine.multiplicity.table import ADJUSTMENTS
from catshift.engine.parallel import watching
from catshift.engine.request import Request
from catshift.errors import InputError
from catshift.messages import option

_LEVEL = 0.05  # at which a stratum is left out, under the default confidence


@dataclass(frozen=True)
class BatchTests:
    """What `test_tables` found. Statistics and adjustments keep the order they were asked in."""

    statistic: Floats  # [statistic, data set]
    df: Ints  # [statistic, data set]
    pvalue: Floats  # [statistic, data set]
    degenerate: Bools  # [statistic, data set]
    least_adjusted: Floats  # [statistic, adjustment, data set]


def test_tables(
    tables: Ints,
    statistics: Sequence[IncompleteStatistic],
    *,
    method: Literal["asymptotic", "bootstrap"] = "asymptotic",
    null_difference: float | None = None,
    information: Information = "expected",
    adjustments: Sequence[AnyAdjust] = (),
    n_resamples: int = 999,
    rng: np.random.Generator | None = None,
) -> BatchTests:
    """Run the two-sided `incomplete_test` on each of `tables [data set, stratum, 3, 3]`.

    All statistics and adjustments share their fits and resamples, on one thread.

    Parameters
    ----------
    statistics : sequence of "score", "likelihood-ratio" and "wald"
    method : {"asymptotic", "bootstrap"}
    null_difference : float, optional
        What each stratum is tested against, strictly between -1 and 1; by default the common
        delta. With several strata the global test is of homogeneity either way.
    information : {"expected", "observed"}
    adjustments : sequence of "bonferroni", "holm", "none", "single-step" and "minp"
        The last two need the bootstrap. "minp" holds statistics x strata x resamples numbers.
    rng : numpy.random.Generator
        Gives the bootstrap one seed per data set, as `rng.integers(2**48, size=len(tables))`.
        `incomplete_test` with that seed gives the same p-values.

    Returns
    -------
    BatchTests
        The global `statistic`, `df` and `pvalue`, and `least_adjusted`, the smallest adjusted
        p-value of a tested stratum. A data set is `degenerate` if some stratum's delta cannot be
        estimated, or, for Wald, has no variance. An undefined Wald test is NaN, so that
        `pvalue <= alpha` counts it as no rejection.
    """
    resampled = method == "bootstrap"
    if not resampled and any(ADJUSTMENTS[name].resampled for name in adjustments):
        raise InputError(
            f"The single-step and minp adjustments need {option('method', 'bootstrap')}."
        )
    flat = np.reshape(tables, (*np.shape(tables)[:2], 9))
    asked = Hypothesis(tuple(statistics), null_difference, information == "observed")
    large, usable = inference.large_sample(flat, asked), estimable(flat)
    pvalue = np.exp(large.log_pvalue)
    least = _least_adjusted(large.pvalues, usable.T, adjustments)
    seeds = [0] * len(flat)
    if resampled:
        seeds = np.random.default_rng(rng).integers(2**48, size=len(flat)).tolist()
    with watching(None):
        for index in np.flatnonzero(usable.any(axis=1) & resampled):
            request = Request(method, "none", n_resamples, seeds[index], workers=1)
            found = inference.bootstrap(flat[index, usable[index]], asked, adjustments, request)
            pvalue[:, index] = found.pvalue
            least[:, :, index] = np.fmin.reduce(found.adjusted, axis=2)
        # A rejection against the common difference of three or more strata leads to refits.
        refitted = (least <= _LEVEL) & (usable.sum(axis=1) > 2) & (null_difference is None)
        for row, column, index in np.argwhere(refitted):
            one = replace(asked, statistics=(statistics[row],))
            request = Request(method, adjustments[column], n_resamples, seeds[index], workers=1)
            rows = stratum_tests(flat[index, usable[index]], one, request, None, _LEVEL)
            least[row, column, index] = np.fmin.reduce(rows.adjusted)
    degenerate = np.isnan(large.statistic) | ~usable.all(axis=1)
    return BatchTests(
        large.statistic, np.tile(large.df, (len(pvalue), 1)), pvalue, degenerate, least
    )


def _least_adjusted(pvalues: Floats, usable: Bools, adjustments: Sequence[AnyAdjust]) -> Floats:
    """The smallest of `pvalues [statistic, stratum, data set]`; Holm's is Bonferroni's."""
    strata = usable.sum(axis=0)
    least = np.fmin.reduce(np.where(usable | (strata == 0), pvalues, np.nan), axis=1)
    out = np.empty((len(least), len(adjustments), len(strata)))
    for index, adjust in enumerate(adjustments):
        out[:, index] = np.minimum(least * (1 if adjust == "none" else np.maximum(strata, 1)), 1)
    return out
