"""Is a paired risk difference the same in every stratum, when some responses are missing?"""

from dataclasses import replace

import numpy as np

from catshift import limits, notes
from catshift.analyses.incomplete import words
from catshift.analyses.incomplete.tables import IncompleteTables
from catshift.analyses.pipeline import cautions, counts
from catshift.analyses.pipeline.description import Description, GlobalTest, result_of
from catshift.analyses.pipeline.endpoints import Endpoints
from catshift.analyses.pipeline.options import Options, Seed
from catshift.analyses.pipeline.problem import FollowUp
from catshift.choices import (
    Alternative,
    AnyAdjust,
    IncompleteAdjust,
    IncompleteMethod,
    IncompleteStatistic,
    Information,
)
from catshift.data import checks
from catshift.data.responses import Responses
from catshift.engine.arrays import Floats
from catshift.engine.auto_method import DOUBTFUL_SIZE
from catshift.engine.incomplete import inference
from catshift.engine.incomplete.bootstrap import MINP_NUMBERS, Hypothesis
from catshift.engine.incomplete.inference import BootstrapTests, LargeSample
from catshift.engine.incomplete.stepdown import StratumTests, stratum_tests
from catshift.engine.request import Request
from catshift.errors import InputError
from catshift.messages import analysis, option
from catshift.results.distribution import binned
from catshift.results.result import Result


def incomplete_test(
    data: Responses,
    *,
    statistic: IncompleteStatistic = "auto",
    method: IncompleteMethod = "auto",
    null_difference: float | None = None,
    information: Information = "expected",
    adjust: IncompleteAdjust = "auto",
    alternative: Alternative = "two-sided",
    confidence: float = 0.95,
    alpha: float | None = None,
    n_resamples: int = 99_999,
    rng: Seed | None = None,
    workers: int | None = None,
) -> Result:
    """Test paired binary responses with drop-outs, using the half-observed pairs too.

    With several `strata` in the data (or without those, several groups) the test is whether they
    share one risk difference, second condition minus first. With one, it is whether the difference
    is `null_difference`.

    Parameters
    ----------
    data : Responses
        Two conditions and one binary endpoint.
    statistic : {"auto", "score", "likelihood-ratio", "wald"}
        "auto" is score, and the likelihood ratio where a stratum has half-observed subjects but no
        discordant pair. Wald is undefined (NaN, with a note) where a difference has no variance.
    method : {"auto", "asymptotic", "bootstrap"}
        "auto" is chi-square where every stratum has many discordant pairs, else the bootstrap.
        One-sided against a margin, it is the large-sample test that the interval inverts.
    null_difference : float, optional
        The difference that each stratum is tested against. With one stratum the default is 0. With
        several it is their common difference, estimated without the strata that differ
        significantly.
    information : {"expected", "observed"}
        The Fisher information for the score and Wald tests and the standard errors. Expected
        information assumes that responses are missing completely at random, and observed
        information only that they are missing at random.
    adjust : {"auto", "bonferroni", "holm", "single-step", "minp", "none"}
        For the strata's p-values. "auto" is single-step (maxT) with resamples, and Holm without.
    alternative : {"two-sided", "greater", "less"}
        One-sided for a single stratum only; the statistic is then the normal deviate.
    confidence : float
        Of the common difference's interval, and of the strata's intervals all together.
    alpha : float, optional
        As in `paired_test`. Once a stratum is significant at this level, the other strata are
        tested against a common difference that is estimated without it.
    n_resamples : int
    rng : int or numpy.random.Generator, optional
    workers : int, optional
        Threads; by default one per core. The result does not depend on it.

    Returns
    -------
    Result
        `estimate` is the common difference. In `details`, `statistic` is the signed deviate for
        score and Wald, and the chi-square value for the likelihood ratio. `lowest_possible` and
        `highest_possible` bound the difference, whatever the missing responses were.

    Examples
    --------
    >>> import catshift as cs
    >>> result = cs.incomplete_test(cs.datasets.fluvoxamine())
    >>> round(result.statistic, 5), result.df, round(result.estimate, 6)
    (41.94508, 1, 0.375554)
    """
    options = Options(
        test=incomplete_test,
        statistic=statistic,
        method=method,
        null_difference=null_difference,
        information=information,
        adjust=adjust,
        alternative=alternative,
        confidence=confidence,
        alpha=alpha,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
    )
    endpoints = Endpoints.of(_independent_pairs(data), "nominal", None)
    strata = IncompleteTables.of(endpoints)
    boundary = statistic == "auto" and inference.at_boundary(strata.tables, method == "asymptotic")
    automatic: IncompleteStatistic = "likelihood-ratio" if boundary else "score"
    name = automatic if statistic == "auto" else statistic
    null = None if null_difference is None else float(null_difference)
    asked = Hypothesis((name,), null, information == "observed", options.sign)
    if asked.sign:
        _check_direction(endpoints, strata)
    request, warnings = _choose_method(strata, asked, options.request)
    large = inference.large_sample(strata.tables[None], asked)
    drawn = None
    if request.method == "bootstrap":
        drawn = inference.bootstrap(strata.fitted, asked, [request.adjust], request)
    rows = stratum_tests(strata.fitted, asked, request, drawn, options.level)
    fitted, common, fit_notes = strata.estimates(asked, options.confidence)
    headline = _headline(asked, large, drawn)
    described = Description(
        test="incomplete",
        headline=headline,
        estimate=common,
        n_informative=strata.responders,
        adjust=request.adjust,
        details=strata.details(fitted | _tested(strata, asked, rows)),
        margins=endpoints.margins(),
        follow_up=FollowUp(transitions=counts.transitions(data, by_group=False)),
        notes=[
            *cautions.on_order(data.conditions, "conditions"),
            *endpoints.notes(),
            *words.on_choices(data, bool(boundary)),
            *strata.notes(),
            *fit_notes,
            *warnings,
            *words.on_tests(strata, asked, large, drawn),
            *words.on_refits(strata, rows),
            *words.on_margin(headline.pvalue, common, options),
        ],
        about=words.about(data, strata, asked, request.method == "bootstrap"),
        wording=words.methods(strata, asked),
    )
    return result_of(described, data, options)


def _independent_pairs(data: Responses) -> Responses:
    what = "The test of incomplete tables"
    remedy = (
        "It is for independent subjects whose two conditions came in one order. Use "
        f"{analysis('paired')} for clusters or a crossover."
    )
    checks.without(checks.responses(data), ("cluster", "sequence"), what, remedy)
    remedy = f"It compares the differences of its {option('strata')}: name the column there."
    checks.without(data, ["subgroups"], what, remedy)
    return checks.repeated(data, exactly=2)


def _check_direction(endpoints: Endpoints, strata: IncompleteTables) -> None:
    if len(strata.fitted) > 1:
        raise InputError(
            f"The test that {len(strata.fitted):,} strata share one difference has no direction. "
            f"Leave {option('alternative')} two-sided, or pick one stratum ({option('where')})."
        )
    checks.require_order(endpoints.data.conditions, "conditions", "A one-sided test")
    endpoints.require_direction("A one-sided test")


def _choose_method(
    strata: IncompleteTables, asked: Hypothesis, request: Request
) -> tuple[Request, list[str]]:
    """Choose the method and the adjustment by the counts, and say what is sparse about them."""
    tables = strata.fitted
    if not len(tables):
        adjust: AnyAdjust = "holm" if request.adjust == "auto" else request.adjust
        return replace(request, method="asymptotic", adjust=adjust), []
    fits = inference.null_fits(tables, asked)
    effective_size = min(inference.effective_size(tables, fit.cells) for fit in fits)
    method, adjust = request.method, request.adjust
    if method == "auto":
        large = inference.accurate(effective_size, asked.statistics[0], len(tables))
        against_margin = bool(asked.sign) and asked.null is not None  # must agree with its interval
        by_formula = (large or against_margin) and not request.needs_resamples
        method = "asymptotic" if by_formula else "bootstrap"
    if adjust == "auto":
        adjust = "holm" if method == "asymptotic" else "single-step"
    if adjust == "minp":
        remedy = f"Lower {option('n_resamples')}, or use {option('adjust', 'single-step')}."
        size = len(tables) * request.n_resamples
        limits.check(
            size, MINP_NUMBERS, f"strata x resamples for {option('adjust', 'minp')}", remedy
        )
    warnings: list[str] = []
    sparse = effective_size < DOUBTFUL_SIZE
    if method == "asymptotic" and sparse:
        remedy = f"Use {option('method', 'bootstrap')}."
        warnings.append(notes.sparse("some stratum has too few discordant pairs", remedy))
    if method == "bootstrap":
        warnings += words.on_bootstrap(strata, asked, sparse=sparse)
    if asked.statistics[0] == "score":
        warnings += strata.zero_variance_notes([fit.cells for fit in fits])
    return replace(request, method=method, adjust=adjust), warnings


def _headline(asked: Hypothesis, large: LargeSample, drawn: BootstrapTests | None) -> GlobalTest:
    log_pvalue = large.log_pvalue[0, 0]
    test = GlobalTest(
        statistic_name=asked.statistics[0],
        statistic=large.deviates.sum() if asked.sign else large.statistic[0, 0],
        df=None if asked.sign else int(large.df[0]),
        method="asymptotic",
        pvalue=np.exp(log_pvalue),
        log_pvalue=log_pvalue,
        log_asymptotic=log_pvalue,
    )
    if drawn is None:
        return test
    run, pvalue = drawn.runs[0], drawn.pvalue[0]
    values = run.null_sample[0] * (asked.sign or 1)
    sample = values, np.full(len(values), 1 / len(values))
    distribution = binned(sample, "normal" if asked.sign else "chi-square")
    return replace(
        test,
        method="bootstrap",
        pvalue=pvalue,
        log_pvalue=np.log(pvalue),
        hits=int(run.hits[0, 0]),
        distribution=None if np.isnan(pvalue) else distribution,
    )


def _tested(strata: IncompleteTables, asked: Hypothesis, rows: StratumTests) -> dict[str, Floats]:
    """The test columns of `details`."""
    deviates = strata.spread(rows.deviates, 0.0)
    return {
        "statistic": deviates**2 if asked.statistics[0] == "likelihood-ratio" else deviates + 0.0,
        "df": strata.usable.astype(np.int64),
        "pvalue": strata.spread(rows.pvalues, 1.0),
        "adjusted_pvalue": strata.spread(rows.adjusted, 1.0),
    }
