"""The interval of each group's or condition's own rate."""

import numpy as np
import pandas as pd

from catshift.analyses.pipeline.options import Options
from catshift.data.responses import Responses
from catshift.engine.arrays import Floats, totals
from catshift.engine.effects import rate_intervals


def with_intervals(margins: pd.DataFrame, data: Responses, options: Options) -> pd.DataFrame:
    """A table of `margins` with the limits `low` and `high` of each row's proportion."""
    count, n = (margins[name].to_numpy(dtype=float) for name in ("count", "n"))
    kind = options.rate_interval
    if data.cluster is not None:
        kind = "clopper-pearson"  # the score interval covers too seldom where events are rare
        worth = _worth_of_a_subject(margins, data, options.confidence)
        count, n = count * worth, n * worth
    low, high = rate_intervals.limits(kind, count, n, options.confidence)
    return margins.assign(low=low, high=high)


def _worth_of_a_subject(margins: pd.DataFrame, data: Responses, confidence: float) -> Floats:
    """For each row, how many independent subjects one subject of a cluster counts as."""
    assert data.cluster is not None
    # With one condition, the column of that name holds the groups.
    of_groups = len(data.conditions) == 1 and data.groups is not None
    group_column = "condition" if of_groups else "group"
    endpoint_of = {name: place for place, name in enumerate(data.endpoints)}
    worth = []
    for row in margins.to_dict("records"):
        endpoint = endpoint_of[row["term"]]
        condition = 0 if of_groups else data.conditions.index(row["condition"])
        codes = data.codes[:, condition, endpoint]
        weights = data.counts * (codes >= 0)
        if group_column in row and data.groups is not None:
            weights = weights * (data.group == data.groups.index(row[group_column]))
        at_level = codes == data.levels[endpoint].index(row["level"])
        cases, sizes = (totals(data.cluster, x) for x in (weights * at_level, weights))
        worth.append(rate_intervals.worth_in_clusters(cases, sizes, confidence))
    return np.array(worth)
