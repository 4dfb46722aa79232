"""The one scale of parameters whose responses stood in one column, as laboratory grades do.

Each is tested on the levels that it has. A table shows all of them at the same levels.
"""

import itertools

import numpy as np
import pandas as pd

from catshift.data.columns import number_of
from catshift.report.compose.reported import Reported

MOST_LEVELS = 12  # more do not fit across a page
_KEYS = ["term", "level"]
_ESTIMATES = (
    *("margin_first", "margin_last", "estimate"),
    *("ci_low", "ci_high", "pointwise_low", "pointwise_high"),
)


def shared_levels(findings: Reported) -> list[str] | None:
    """The levels of all the endpoints in order, if they are of one scale."""
    about = findings.about
    if not about.stacked or about.term != "endpoint" or len(findings.details) == 1:
        return None
    by_term = findings.margins.groupby("term", sort=False)["level"]
    own = [list(levels) for levels in by_term.unique()]
    every = set(itertools.chain(*own))
    if len(every) > MOST_LEVELS or not every.intersection(*own):
        return None
    levels = max(own, key=len)
    if len(levels) < len(every):
        numbers = {level: x for level in every if (x := number_of(level)) is not None}
        levels = sorted(numbers, key=numbers.__getitem__)
    agree = all([level for level in levels if level in mine] == mine for mine in own)
    return levels if agree else None


def at_every_level(findings: Reported) -> pd.DataFrame | None:
    """For nominal endpoints of one scale, the columns of `levels` at each level of the scale.

    A level that the analysis did not compare has its observed proportions, and no estimate.
    """
    levels, details = shared_levels(findings), findings.details
    if levels is None or len(levels) <= 2 or not details["level"].isin(levels).all():
        return None
    frame = _on_scale(levels, details, findings.levels)
    is_compared = frame["margin_first"].notna() | frame["margin_last"].notna()
    seen = pd.MultiIndex.from_frame(findings.margins[_KEYS])
    is_seen = pd.MultiIndex.from_frame(frame[_KEYS]).isin(seen)
    for end in ("margin_first", "margin_last"):
        # The lower of two levels has all that the higher has not.
        rest = 1 - frame.groupby("term")[end].transform("sum", min_count=1)
        frame[end] = frame[end].where(is_compared, np.where(is_seen, rest, 0.0))
    return frame


def in_pair(findings: Reported, tests: pd.DataFrame) -> pd.DataFrame:
    """For one pair's rows of `comparisons`, the estimates at each level of the scale."""
    levels, every = shared_levels(findings), findings.comparison_levels
    assert levels is not None and every is not None
    return _on_scale(levels, tests, every.merge(tests[["first", "second"]].drop_duplicates()))


def _on_scale(levels: list[str], tests: pd.DataFrame, found: pd.DataFrame | None) -> pd.DataFrame:
    """Each endpoint at each level. One with two levels has its estimate among the `tests` alone."""
    grid = tests[["term", "n"]].merge(pd.DataFrame({"level": levels}), how="cross")
    compared = pd.concat([found, tests]).drop_duplicates(_KEYS)
    return grid.merge(compared[[*_KEYS, *_ESTIMATES]], how="left", on=_KEYS)
