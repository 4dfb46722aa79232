"""Do paired or repeated outcomes differ between conditions, and which ones?"""

from catshift.analyses.designs import noninferiority
from catshift.analyses.designs.choosing import paired_problem
from catshift.analyses.pipeline.description import analyse
from catshift.analyses.pipeline.options import Families, Numbers, Options, Scales, Scores, Seed
from catshift.choices import (
    WILSON,
    Adjust,
    Alternative,
    Comparisons,
    Hypothesis,
    Missing,
    PairedEffect,
    PairedMethod,
    PairedStatistic,
    RateInterval,
)
from catshift.data.responses import Responses
from catshift.results.result import Result


def paired_test(
    data: Responses,
    *,
    scale: Scales = "nominal",
    scores: Scores | None = None,
    hypothesis: Hypothesis = "marginal",
    statistic: PairedStatistic = "auto",
    method: PairedMethod = "auto",
    alternative: Alternative = "two-sided",
    missing: Missing = "available",
    adjust: Adjust = "auto",
    condition_scores: Numbers | None = None,
    families: Families | None = None,
    comparisons: Comparisons = "auto",
    effect: PairedEffect = "difference",
    null_difference: float | None = None,
    rate_interval: RateInterval = WILSON,
    confidence: float = 0.95,
    alpha: float | None = None,
    n_resamples: int = 99_999,
    rng: Seed | None = None,
    workers: int | None = None,
) -> Result:
    """Test whether paired or repeated categorical outcomes differ between conditions.

    Data with a `period` or `sequence` are tested as an AB/BA crossover, and data with a `cluster`
    as in `clustered_test`. A difference is the last condition minus the first.
    docs/methods/paired.md defines the statistics and adjustments, and docs/p-values.md says what
    "auto" chooses.

    Parameters
    ----------
    data : Responses
        From a builder such as `from_long`.
    scale : "nominal", "ordinal", or a mapping from endpoint to either
        Compare the shares of the levels, or the mean scores.
    scores : sequence, mapping from level to score, mapping from endpoint to either, or "rank"
        For ordinal endpoints; by default the levels' values, or else 1, 2, 3, ...
    hypothesis : {"marginal", "trend", "joint"}
        The null hypothesis: equal marginal distributions, no linear trend over the conditions, or
        equal joint distributions of all the endpoints.
    statistic : str
        "auto", "score", "shrinkage", "conditional", "wald", "nonparametric", "hotelling",
        "adaptive", "diagonal", "max", "fisher", "sum", "whitened-sum", "likelihood-ratio" or
        "pearson".
    method : {"auto", "asymptotic", "exact", "permutation", "bootstrap"}
        How the p-value is found.
    alternative : {"two-sided", "greater", "less"}
        "greater" means higher levels under the later condition.
    missing : {"available", "complete", "error"}
        Use each endpoint that a subject has under two or more conditions; use only subjects with
        every response; or refuse a gap.
    adjust : str
        For the endpoints' p-values: "auto", "stepdown", "single-step", "minp", "holm",
        "bonferroni", "fdr", "discrete-fdr" or "none".
    condition_scores : sequence or mapping, optional
        For a trend; by default the conditions' values, or else 1, 2, 3, ...
    families : mapping from endpoint to family, optional
        Adds a test per family, adjusted across the families; by default those in the data.
    comparisons : {"auto", "reference", "successive", "all", "none"}
        Of three or more conditions, the pairs to test as well: each against the first, each
        against the one before, or all. See docs/methods/follow-up.md.
    effect : {"difference", "ratio", "odds-ratio"}
        The scale of the estimates and intervals; the test is the same. Ratios are for proportions,
        and the odds ratio is that within subjects. See docs/methods/effects.md.
    null_difference : float, optional
        A non-inferiority margin for binary endpoints, which every endpoint must meet. With -0.1 and
        alternative="greater", a significant result shows that the later rate falls short of the
        first by less than 10 percentage points.
    rate_interval : {"wilson", "clopper-pearson"}
        The interval of each single rate, in `margins`. If it is given, the report shows them.
    confidence : float
        Of each pointwise interval, and of the simultaneous ones all together.
    alpha : float, optional
        The significance level. By default it is 1 - `confidence`, and half of that for a one-sided
        test against a margin, so that the test agrees with its two-sided interval.
    n_resamples : int
        For a permutation or bootstrap p-value.
    rng : int or numpy.random.Generator, optional
        By default a fresh seed, which the result records.
    workers : int, optional
        Threads; by default one per core. The result does not depend on it.

    Examples
    --------
    >>> import catshift as cs
    >>> result = cs.paired_test(cs.datasets.antidepressant())
    >>> result.method, result.pvalue
    ('exact', 0.3349609375)
    """
    options = Options(
        test=paired_test,
        scale=scale,
        scores=scores,
        hypothesis=hypothesis,
        statistic=statistic,
        method=method,
        alternative=alternative,
        missing=missing,
        adjust=adjust,
        condition_scores=condition_scores,
        families=families,
        comparisons=comparisons,
        effect=effect,
        null_difference=null_difference,
        rate_interval=rate_interval,
        confidence=confidence,
        alpha=alpha,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
    )
    if null_difference is not None:
        return noninferiority.analyse(paired_problem, data, options)
    return analyse(paired_problem(data, options))
