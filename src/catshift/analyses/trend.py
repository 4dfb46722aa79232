"""Do outcomes rise or fall over ordered groups, and which ones?"""

from collections.abc import Iterable

from catshift.analyses.designs.choosing import settled_by, trend_problem
from catshift.analyses.pipeline.description import analyse
from catshift.analyses.pipeline.options import Families, Numbers, Options, Scales, Scores, Seed
from catshift.choices import (
    COMPLETE,
    WILSON,
    Alternative,
    BaselineAs,
    Comparisons,
    Method,
    Missing,
    RateInterval,
    TrendAdjust,
    TrendStatistic,
)
from catshift.data.responses import Responses
from catshift.results.result import Result


def trend_test(
    data: Responses,
    *,
    scale: Scales = "nominal",
    scores: Scores | None = None,
    group_scores: Numbers | None = None,
    categories: Iterable[object] | None = None,
    statistic: TrendStatistic = "auto",
    method: Method = "auto",
    alternative: Alternative = "two-sided",
    missing: Missing = COMPLETE,
    adjust: TrendAdjust = "auto",
    families: Families | None = None,
    comparisons: Comparisons = "auto",
    baseline_as: BaselineAs = "change",
    poly_k: float | None = None,
    at_day: float | None = None,
    rate_interval: RateInterval = WILSON,
    confidence: float = 0.95,
    alpha: float | None = None,
    n_resamples: int = 99_999,
    rng: Seed | None = None,
    workers: int | None = None,
) -> Result:
    """Test for a linear trend in categorical outcomes over ordered, independent groups.

    With one nominal endpoint this is Szabo's multinomial trend test, and `details` has a row per
    category; otherwise a row per endpoint. Estimates are slopes per unit of the group scores.
    Strata, clusters and changes are treated as in `groups_test`. docs/methods/trend.md has the
    method, and docs/p-values.md says what "auto" chooses.

    Parameters
    ----------
    group_scores : sequence or mapping, optional
        By default the groups' values where they are numbers, or else 1, 2, 3, ...
    categories : sequence, optional
        Test only these categories of one nominal endpoint.
    statistic : str
        "auto", "score", "conditional", "robust", "wald", "adaptive", "diagonal", "max", "fisher",
        "sum" or "whitened-sum".
    alternative : {"two-sided", "greater", "less"}
        "greater" means higher levels in groups with higher scores.
    adjust : str
        Those of `paired_test`, and for categories also "closed", "holm-shaffer" and "westfall".
    comparisons : {"auto", "reference", "successive", "all", "none"}
        The pairs of groups to test as well; "auto" is none.
    data, method, missing, baseline_as, poly_k, at_day
        As in `groups_test`.
    scale, scores, families, confidence, alpha, n_resamples, rng, workers
        As in `paired_test`.
    rate_interval
        As in `paired_test`.

    Examples
    --------
    >>> import catshift as cs
    >>> result = cs.trend_test(cs.datasets.midtown())
    >>> round(result.statistic, 4), result.df, result.adjust
    (40.6907, 3, 'closed')
    """
    options = Options(
        test=trend_test,
        scale=scale,
        scores=scores,
        group_scores=group_scores,
        categories=categories,
        statistic=statistic,
        method=method,
        alternative=alternative,
        adjust=adjust,
        families=families,
        comparisons=comparisons,
        baseline_as=baseline_as,
        **settled_by(data, missing, "auto", poly_k),
        poly_k=poly_k,
        at_day=at_day,
        rate_interval=rate_interval,
        confidence=confidence,
        alpha=alpha,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
    )
    return analyse(trend_problem(data, options))
