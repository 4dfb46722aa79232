"""From incomplete tables to the global p-value and the strata's, raw and adjusted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from catshift.choices import AnyAdjust, IncompleteStatistic
from catshift.engine.arrays import Bools, Floats, Ints
from catshift.engine.auto_method import ACCURATE_SIZE
from catshift.engine.incomplete.bootstrap import Hypothesis, Resampled, cell_chances, resample
from catshift.engine.incomplete.statistics import Measures, estimable
from catshift.engine.multiplicity.table import ADJUSTMENTS
from catshift.engine.request import Request
from catshift.engine.tails import log_chi2_sf, log_normal_sf

# These statistics are biased upwards in each stratum, and the bias adds up over many of them.
_SIZE_PER_ROOT_STRATUM = {"score": 0, "likelihood-ratio": 10, "wald": 70}
_FEW_STRATA = 3


@dataclass(frozen=True)
class LargeSample:
    """The large-sample tests of a batch of data sets. An undefined Wald test is NaN."""

    statistic: Floats  # [statistic, data set]
    df: Ints  # [data set]
    log_pvalue: Floats  # [statistic, data set]
    deviates: Floats  # [statistic, stratum, data set]
    pvalues: Floats  # [statistic, stratum, data set]
    no_variance: Bools  # [stratum, data set]: no Wald variance


@dataclass(frozen=True)
class BootstrapTests:
    """The tests of one data set by resampling. An undefined Wald test is NaN."""

    pvalue: Floats  # [statistic]
    pvalues: Floats  # [statistic, stratum]
    adjusted: Floats  # [statistic, adjustment, stratum]
    runs: tuple[Resampled, ...]  # of the global test, then of the strata if their null is another


def hypotheses(asked: Hypothesis, strata: int) -> tuple[Hypothesis, Hypothesis]:
    """The global null hypothesis and the strata's own, given the number of estimable `strata`."""
    if strata > 1:
        return replace(asked, null=None), asked
    single = replace(asked, null=asked.null or 0.0)
    return single, single


def at_boundary(tables: Ints, large_sample: bool) -> Bools:
    """For `tables [..., stratum, 9]`, whether "auto" is the likelihood ratio and not the score.

    Without a discordant pair the null fit can leave the score no variance, however much change the
    half-observed subjects show. Over many strata the likelihood ratio is far from chi-square,
    so there the score stays if `large_sample` p-values were asked for.
    """
    usable = estimable(tables)
    concordant = tables[..., 1] + tables[..., 3] == 0
    boundary = (usable & concordant & tables[..., [2, 5, 6, 7]].any(axis=-1)).any(axis=-1)
    return boundary & ((usable.sum(axis=-1) <= _FEW_STRATA) | (not large_sample))


def large_sample(tables: Ints, asked: Hypothesis) -> LargeSample:
    """Test `tables [data set, stratum, 9]`."""
    usable = estimable(tables).T
    strata, shape = usable.sum(axis=0), (len(asked.statistics), *usable.shape)
    statistic, deviates = np.zeros(shape[::2]), np.zeros(shape)
    no_variance = np.zeros(usable.shape, dtype=bool)
    for kind, sets in ((1, strata == 1), (2, strata > 1)):
        if sets.any():
            overall, each = hypotheses(asked, kind)
            first = overall.measure(tables[sets])
            second = first if each == overall else each.measure(tables[sets])
            statistic[:, sets], deviates[:, :, sets] = first.overall, second.deviates
            no_variance[:, sets] = first.no_variance
    df = np.where(strata > 1, strata - 1, strata)
    if asked.sign:
        log_pvalues = log_normal_sf(asked.sign * deviates, usable)
        log_pvalue = log_pvalues.min(axis=1)
    else:
        log_pvalue, log_pvalues = log_chi2_sf(statistic, df), log_chi2_sf(deviates**2, 1)
    out = LargeSample(statistic, df, log_pvalue, deviates, np.exp(log_pvalues), no_variance)
    _blank_wald(out, asked, usable)
    return out


def _blank_wald(tests: LargeSample, asked: Hypothesis, usable: Bools) -> None:
    """Put NaN in the Wald tests that rest on a variance of 0."""
    undefined_wald = tests.no_variance.any(axis=0)
    strata = undefined_wald & usable if asked.null is None else tests.no_variance
    for row in np.flatnonzero(np.array(asked.statistics) == "wald"):
        tests.statistic[row, undefined_wald] = tests.log_pvalue[row, undefined_wald] = np.nan
        tests.deviates[row, strata] = tests.pvalues[row, strata] = np.nan


def bootstrap(
    tables: Ints, asked: Hypothesis, adjustments: Sequence[AnyAdjust], request: Request
) -> BootstrapTests:
    """Test `tables [stratum, 9]`, all of which have a delta that can be estimated."""
    overall, each = hypotheses(asked, len(tables))
    runs = []
    for hypothesis in [overall] if each == overall else [overall, each]:
        seen = hypothesis.measure(tables[None])
        with_minp = "minp" in adjustments and hypothesis == each
        runs.append(resample(tables, hypothesis, seen, request, with_minp=with_minp))
    wald = np.array(asked.statistics) == "wald"
    undefined_wald = wald & seen.no_variance.any()
    blank = undefined_wald[:, None] if each.null is None else np.outer(wald, seen.no_variance)

    def pvalues_of(hits: Ints, undefined: Bools) -> Floats:
        return np.where(undefined, np.nan, (hits + 1) / (request.n_resamples + 1))

    pvalues = pvalues_of(runs[-1].hits[:, 1:], blank)
    adjusted = np.empty((len(wald), len(adjustments), len(tables)))
    for index, adjust in enumerate(adjustments):
        hits = {"single-step": runs[-1].by_maximum, "minp": runs[-1].by_least_pvalue}.get(adjust)
        if hits is None:
            adjusted[:, index] = [adjusted_by_formula(row, adjust) for row in pvalues]
        else:
            adjusted[:, index] = pvalues_of(hits, blank)
    return BootstrapTests(
        pvalues_of(runs[0].hits[:, 0], undefined_wald), pvalues, adjusted, tuple(runs)
    )


def adjusted_by_formula(pvalues: Floats, adjust: AnyAdjust) -> Floats:
    """Adjust by "bonferroni", "holm" or "none". An undefined test counts, and stays undefined."""
    if not len(pvalues):
        return pvalues
    undefined = np.isnan(pvalues)
    return np.where(undefined, np.nan, ADJUSTMENTS[adjust](np.where(undefined, 1.0, pvalues)))


def null_fits(tables: Ints, asked: Hypothesis) -> list[Measures]:
    """The score statistics and fits of `tables [stratum, 9]` under the global and strata's null."""
    both = hypotheses(replace(asked, statistics=("score",)), len(tables))
    return [hypothesis.measure(tables[None]) for hypothesis in both]


def effective_size(tables: Ints, cells: Floats) -> float:
    """The fewest subjects that make a stratum's delta vary, as expected under the fit `cells`.

    They are the complete pairs outside the commonest of down, unchanged and up, and the
    half-observed pairs of the rarest kind.
    """
    expected = cell_chances(tables, cells) * tables.sum(axis=1, keepdims=True)
    changes = np.stack([expected[:, 1], expected[:, 0] + expected[:, 4], expected[:, 3]])
    halves = expected[:, [2, 5, 6, 7]].min(axis=1)
    return float((changes.sum(axis=0) - changes.max(axis=0) + halves).min())


def accurate(least_size: float, statistic: IncompleteStatistic, strata: int) -> bool:
    """Whether the chi-square approximation is accurate enough for "auto"."""
    needed = max(ACCURATE_SIZE, _SIZE_PER_ROOT_STRATUM[statistic] * np.sqrt(strata))
    return bool(least_size > needed - 1e-6)
