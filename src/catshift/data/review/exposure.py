"""The highest or lowest of several visits depends on how many visits there were."""

import numpy as np
from scipy import special

from catshift.choices import Collapse
from catshift.data.factors import MOST_GROUPS_NAMED, Factor
from catshift.data.responses import Responses
from catshift.engine.arrays import Floats, Ints, ratio, totals
from catshift.errors import listing
from catshift.messages import option
from catshift.notes import Note

_RATIO = 1.2
WARNING_LEVEL = 0.01  # of the test that the groups differ


def unequal_visits(data: Responses, how: Collapse) -> list[str]:
    """Warn where the groups differ in their visits after the first, or in the time observed."""
    if data.group is None or data.groups is None:
        return []
    seen = np.asarray(data.codes[:, 1:].max(axis=2) >= 0)
    measures = {"visits after the first": seen.sum(axis=1).astype(float)}
    if data.conditions.numbers:
        times = np.array(data.conditions.numbers[1:]) - data.conditions.numbers[0]
        measures["time to the last visit"] = (seen * np.abs(times)).max(axis=1)
    weights = data.counts * seen.any(axis=1)  # the others have no response to analyse
    for what, values in measures.items():
        group = Factor(data.group, data.groups)
        if means := unequal_means(values, weights, group, data.stratum):
            text = (
                f"The groups differ in their mean {what}: {means}. The {how} of more visits is "
                "more extreme by chance alone, so the groups can differ with no effect at all. "
                f"Compare them at one visit ({option('conditions')}), or within "
                f"{option('strata')} of the number of visits."
            )
            return [Note("design", text)]
    return []


def unequal_means(values: Floats, weights: Ints, group: Factor, stratum: Ints | None) -> str:
    """The groups' means in words, if they differ by a fifth or more and at the 1% level."""
    means = _means(values, group.codes, weights)
    if not np.nanmax(means, initial=0) >= _RATIO * np.nanmin(means, initial=np.inf):
        return ""
    stratum = np.zeros_like(group.codes) if stratum is None else stratum
    if equal_means_pvalue(values, group.codes, stratum, weights) >= WARNING_LEVEL:
        return ""
    shown = [f"{x:.1f} in {listing([name])}" for name, x in zip(group.labels, means) if x > 0]
    return ", ".join(shown[:MOST_GROUPS_NAMED])


def _means(values: Floats, part: Ints, weights: Ints) -> Floats:
    return ratio(totals(part, weights * values), totals(part, weights), np.nan)


def equal_means_pvalue(values: Floats, group: Ints, stratum: Ints, weights: Ints) -> float:
    """The p-value of the score test that the groups' means are equal, within the strata."""
    residuals = np.nan_to_num(values - _means(values, stratum, weights)[stratum])
    variance = np.average(residuals**2, weights=weights)
    if variance < 1e-12:
        return 1.0
    sizes, means = np.bincount(group, weights), np.nan_to_num(_means(residuals, group, weights))
    df = max(np.count_nonzero(sizes) - 1, 1)
    return float(special.chdtrc(df, sizes @ means**2 / variance))
