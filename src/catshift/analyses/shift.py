"""By how much did the endpoints move, if they all moved alike?"""

from dataclasses import replace
from typing import get_args

import numpy as np

from catshift.analyses.designs.pairs import Pairs
from catshift.analyses.pipeline import cautions, effects, subgroups
from catshift.analyses.pipeline.description import GlobalTest, describe, result_of
from catshift.analyses.pipeline.endpoints import Endpoints
from catshift.analyses.pipeline.evaluation import evaluate
from catshift.analyses.pipeline.options import Options, Scales, Scores
from catshift.choices import COMPLETE, Correlation, ShiftEstimator, WholeProfiles
from catshift.data import checks
from catshift.data.responses import Responses
from catshift.engine.arrays import Floats
from catshift.engine.effects.differences import PairedDifference
from catshift.engine.effects.tallies import Observations
from catshift.engine.likelihood import shift
from catshift.engine.likelihood.homogeneity import Homogeneous
from catshift.engine.request import Request
from catshift.engine.tails import log_chi2_sf, normal_quantile
from catshift.errors import InputError, listing
from catshift.messages import option
from catshift.notes import Note
from catshift.results import wording
from catshift.results.result import Result
from catshift.results.significance import pvalue_text, stated


def common_shift(
    data: Responses,
    *,
    estimator: ShiftEstimator = "ml",
    correlation: Correlation | None = None,
    scale: Scales = "nominal",
    scores: Scores | None = None,
    missing: WholeProfiles = COMPLETE,
    confidence: float = 0.95,
    alpha: float | None = None,
) -> Result:
    """Estimate one shift, in proportion or mean score, that all endpoints share; test it is zero.

    `details` adds `homogeneous_margin`, each endpoint's fitted proportion or mean score if there is
    no shift. docs/methods/likelihood.md has the method.

    Parameters
    ----------
    data : Responses
        Under two conditions.
    estimator : {"ml", "gee"}
        Maximum likelihood, with a profile interval and the likelihood-ratio test; or estimating
        equations, with a sandwich `standard_error` and the generalized score test.
    correlation : {"independence", "exchangeable", "unstructured"}, optional
        The working correlation for "gee"; by default independence.
    missing : {"complete", "error"}
        Use only subjects with every response, or refuse a gap.
    scale, confidence, alpha
        As in `paired_test`.
    scores
        As in `paired_test`, but not "rank".

    Examples
    --------
    >>> import catshift as cs
    >>> round(cs.common_shift(cs.datasets.antidepressant()).estimate, 5)
    0.01114
    """
    options = Options(
        test=common_shift,
        estimator=estimator,
        correlation=correlation,
        scale=scale,
        scores=scores,
        missing=missing,
        confidence=confidence,
        alpha=alpha,
    )
    if estimator == "ml" and correlation is not None:
        raise InputError(f"{option('correlation')} is for {option('estimator', 'gee')}.")
    working = checks.choice("correlation", correlation or "independence", get_args(Correlation))
    checks.without(checks.responses(data), ["subgroups"], "The common shift", subgroups.ELSEWHERE)
    problem = Pairs(checks.repeated(data, exactly=2), options)
    data = problem.data
    fit, margins = _fit(
        problem.endpoints, None if estimator == "ml" else working, options.confidence
    )

    # The rows are those of the large-sample paired test; the headline is the common shift's.
    evaluation = evaluate(problem, Request("asymptotic"))
    rows = describe(problem, evaluation)
    unchanged = [name for name, df in zip(data.endpoints, rows.details["df"]) if not df]
    log_pvalue = float(log_chi2_sf(fit.statistic, 1))
    title, method = _words(estimator, working)
    described = replace(
        rows,
        test="common-shift",
        headline=GlobalTest(
            statistic_name="likelihood-ratio" if estimator == "ml" else "score",
            statistic=fit.statistic,
            df=1,
            method="asymptotic",
            pvalue=np.exp(log_pvalue),
            log_pvalue=log_pvalue,
            log_asymptotic=log_pvalue,
        ),
        estimate=effects.Estimate(fit.estimate, fit.interval, fit.standard_error),
        details=rows.details.assign(homogeneous_margin=margins),
        families=None,
        notes=[
            *cautions.on_order(data.conditions, "conditions"),
            *problem.endpoints.notes(),
            *_cautions(fit, len(data.endpoints), unchanged, evaluation.inference.sparse),
        ],
        about=replace(
            rows.about,
            title=f"Common shift by {title}",
            question=wording.question("common shift", "two-sided", data.endpoints, data.conditions),
            assumption="Subjects are many and independent, and all endpoints move alike.",
        ),
        wording=replace(rows.wording, test=method, evidence="a common shift"),
    )
    return result_of(described, data, options)


def _fit(
    endpoints: Endpoints, working: Correlation | None, confidence: float
) -> tuple[shift.CommonShift, Floats]:
    """The shift, by GEE if there is a `working` correlation, and the margins without a shift."""
    data, z = endpoints.data, normal_quantile(confidence)
    endpoints.require_scores("A common shift")
    endpoints.require_direction("A common shift")
    rows = list(effects.measures(endpoints))
    values = [row.values for row in rows]
    if flat := [name for name, v in zip(data.endpoints, values) if not np.ptp(v)]:
        raise InputError(
            f"{listing(flat)} has one level, so it cannot shift. Leave it out "
            f"({option('outcomes')})."
        )
    floors = np.array([v.min() for v in values])
    y = np.stack([v[data.codes[:, :, k]] for k, v in enumerate(values)], axis=2) - floors
    if working is None:
        fit = shift.by_likelihood(y[:, 1] - y[:, 0], data.counts, values, z)
        null = Homogeneous(data.codes, data.counts, values, endpoints.used)
        return fit, np.array([part[0] @ v for part, v in zip(null.margins, values)])
    binary = np.array([len(np.unique(v)) == 2 for v in values])
    spans = np.array([np.ptp(v) for v in values])
    each = PairedDifference(Observations(codes=data.codes, counts=data.counts)).estimate(rows)
    fit = shift.by_equations(y, data.counts, binary, spans, working, each.interval(z))
    return fit, floors + fit.null_margins


def _words(estimator: ShiftEstimator, working: Correlation) -> tuple[str, str]:
    """The estimator in a title, and in a methods paragraph."""
    lead = "A shift common to all endpoints (Klingenberg and Agresti 2006) was estimated by"
    if estimator == "ml":
        return "maximum likelihood", (
            f"{lead} maximum likelihood, with a profile-likelihood interval, and tested against "
            "zero by the likelihood ratio"
        )
    return f"GEE ({working})", (
        f"{lead} generalized estimating equations (Liang and Zeger 1986) with an identity link, "
        f"{working} working correlation and a sandwich standard error, and tested against zero by "
        "the generalized score test. Its interval combines the endpoints' score intervals with "
        "the same weights (MOVER; Zou and Donner 2008)"
    )


def _cautions(
    fit: shift.CommonShift, endpoints: int, unchanged: list[str], sparse: bool
) -> list[str]:
    notes = []
    if fit.misfit is not None and endpoints > 1:
        pvalue = float(np.exp(log_chi2_sf(fit.misfit, endpoints - 1)))
        notes.append(
            f"Against a separate shift for each endpoint, G² = {fit.misfit:.3g} on "
            f"{endpoints - 1} df ({stated(pvalue_text(pvalue))}); a small p-value there means that "
            "they did not move alike."
        )
    if fit.shrunk:
        notes.append(
            "The working correlation was singular and was shrunk slightly towards independence."
        )
    if unchanged:
        also = "" if fit.standard_error is None else " and makes the sandwich error too small"
        notes.append(
            f"No subject changed in {listing(unchanged)}, which holds the common shift near zero"
            f"{also}."
        )
    if sparse:
        notes.append(
            "Few subjects changed in some endpoint, so the p-values and the interval are rough."
        )
    return [Note("caution", text) for text in notes]
