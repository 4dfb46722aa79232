"""Do paired outcomes differ when the pairs come in clusters?"""

from catshift.analyses.designs.clustered_pairs import ClusteredPairs
from catshift.analyses.pipeline.description import analyse
from catshift.analyses.pipeline.options import Families, Options, Scales, Scores, Seed
from catshift.choices import (
    Adjust,
    Alternative,
    ClusteredStatistic,
    Method,
    Missing,
)
from catshift.data.responses import Responses
from catshift.results.result import Result


def clustered_test(
    data: Responses,
    *,
    scale: Scales = "nominal",
    scores: Scores | None = None,
    statistic: ClusteredStatistic = "auto",
    method: Method = "auto",
    alternative: Alternative = "two-sided",
    missing: Missing = "available",
    adjust: Adjust = "auto",
    families: Families | None = None,
    confidence: float = 0.95,
    alpha: float | None = None,
    n_resamples: int = 99_999,
    rng: Seed | None = None,
    workers: int | None = None,
) -> Result:
    """Test whether paired outcomes differ between two conditions, with pairs in clusters.

    In the result, `n` counts pairs and `n_informative` clusters. docs/methods/clustered.md defines
    the statistics, and docs/p-values.md says what "auto" chooses.

    Parameters
    ----------
    data : Responses
        Its `cluster`, or else its `group`, is the patient with several teeth or the rater with
        several cases.
    statistic : str
        "auto", "score", "adaptive", "diagonal", "max", "fisher", "sum" or "whitened-sum", on each
        cluster's summed differences; for one binary endpoint also "obuchowski", "durkalski", "yang"
        and "eliasziw-donner".
    method : {"auto", "asymptotic", "exact", "permutation"}
        Permutation swaps the conditions of whole clusters.
    scale, scores, alternative, missing, adjust, families
        As in `paired_test`.
    confidence, alpha, n_resamples, rng, workers
        As in `paired_test`.

    Examples
    --------
    >>> import catshift as cs
    >>> frame = {"id": [1, 1, 2, 2, 3, 3], "old": [0, 0, 1, 0, 1, 0], "new": [1, 1, 1, 1, 0, 1]}
    >>> cs.clustered_test(cs.from_wide(frame, conditions=["old", "new"], cluster="id")).pvalue
    0.5
    """
    options = Options(
        test=clustered_test,
        scale=scale,
        scores=scores,
        statistic=statistic,
        method=method,
        alternative=alternative,
        missing=missing,
        adjust=adjust,
        families=families,
        confidence=confidence,
        alpha=alpha,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
    )
    return analyse(ClusteredPairs(data, options))
