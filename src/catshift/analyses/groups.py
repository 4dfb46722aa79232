"""Do outcomes differ between independent groups, and which ones?"""

from catshift.analyses import tipping
from catshift.analyses.designs import noninferiority
from catshift.analyses.designs.choosing import groups_problem, settled_by
from catshift.analyses.pipeline.description import analyse
from catshift.analyses.pipeline.options import Families, Options, Scales, Scores, Seed
from catshift.choices import (
    COMPLETE,
    WILSON,
    Adjust,
    Alternative,
    BaselineAs,
    Comparisons,
    GroupsEffect,
    GroupsStatistic,
    Method,
    Missing,
    RateInterval,
)
from catshift.data.responses import Responses
from catshift.results.result import Result


def groups_test(
    data: Responses,
    *,
    scale: Scales = "nominal",
    scores: Scores | None = None,
    statistic: GroupsStatistic = "auto",
    method: Method = "auto",
    alternative: Alternative = "two-sided",
    missing: Missing = COMPLETE,
    adjust: Adjust = "auto",
    families: Families | None = None,
    comparisons: Comparisons = "auto",
    baseline_as: BaselineAs = "change",
    effect: GroupsEffect = "auto",
    null_difference: float | None = None,
    poly_k: float | None = None,
    at_day: float | None = None,
    rate_interval: RateInterval = WILSON,
    tipping_point: bool = False,
    confidence: float = 0.95,
    alpha: float | None = None,
    n_resamples: int = 99_999,
    rng: Seed | None = None,
    workers: int | None = None,
) -> Result:
    """Test whether categorical outcomes differ between two or more independent groups.

    The test follows the data's design (docs/methods/designs.md): it compares groups within
    `strata`, adjusts for `covariates`, shuffles a `cluster` whole, and with several conditions
    compares the changes from the first. A difference is the last group minus the first.
    docs/methods/groups.md defines the statistics, and docs/p-values.md says what "auto" chooses.

    Parameters
    ----------
    data : Responses
        With a `group`, from a builder such as `from_groups` or `from_events`.
    statistic : str
        "auto", "score", "conditional", "robust", "wald", "adaptive", "diagonal", "max" or "fisher";
        for two groups also "sum" and "whitened-sum"; for one nominal endpoint also "pearson" and
        "likelihood-ratio". "fisher" is Fisher's combination of the endpoints' p-values;
        "fisher-exact" is Fisher's exact test of each nominal endpoint.
    method : {"auto", "asymptotic", "exact", "permutation"}
        How the p-value is found.
    alternative : {"two-sided", "greater", "less"}
        "greater" means higher levels in the second of two groups.
    missing : {"complete", "available", "error"}
        Use only subjects with every response; use each endpoint's own subjects; or refuse a gap.
    comparisons : {"auto", "reference", "successive", "all", "none"}
        Of three or more groups, the pairs to test as well. The reference is the first group.
    baseline_as : {"change", "covariate"}
        With two conditions, compare the changes; or the later responses, each adjusted for its own
        baseline, which for randomised groups has more power (docs/methods/covariates.md).
    effect : {"auto", "difference", "ratio", "odds-ratio", "superiority", "hazard-ratio"}
        The scale of the estimates and intervals; the test is the same. Ratios are for proportions.
        "superiority" is the chance that a subject of the last group is higher than one of the
        first, a tie counting half. "auto" is "hazard-ratio" where the data have times of onset, and
        otherwise "difference".
    poly_k : float, optional
        The exponent, usually 3, of a test of tumours that is adjusted for the animals' survival.
        The data need `follow_up` (docs/methods/time-at-risk.md).
    at_day : float, optional
        With times of onset, `rates` also gives each group's risk by this day.
    tipping_point : bool
        For one binary endpoint in two groups, also find the verdict for every number of events
        among the missing responses. See docs/methods/missing-outcomes.md.
    scale, scores, adjust, families, null_difference, confidence, alpha, n_resamples, rng, workers
        As in `paired_test`.
    rate_interval
        As in `paired_test`.

    Examples
    --------
    >>> import catshift as cs
    >>> result = cs.groups_test(cs.from_group_table([[7, 1], [2, 6]]))
    >>> result.method, round(result.pvalue, 4)
    ('exact', 0.0406)
    """
    options = Options(
        test=groups_test,
        scale=scale,
        scores=scores,
        statistic=statistic,
        method=method,
        alternative=alternative,
        adjust=adjust,
        families=families,
        comparisons=comparisons,
        baseline_as=baseline_as,
        **settled_by(data, missing, effect, poly_k),
        poly_k=poly_k,
        at_day=at_day,
        null_difference=null_difference,
        rate_interval=rate_interval,
        tipping_point=tipping_point,
        confidence=confidence,
        alpha=alpha,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
    )
    # A study that has no tipping point is refused before any resampling.
    gaps = tipping.MissingOutcomes.of(data, options) if tipping_point else None
    if null_difference is not None:
        result = noninferiority.analyse(groups_problem, data, options)
    else:
        result = analyse(groups_problem(data, options))
    return result if gaps is None else tipping.added(result, gaps, options)
