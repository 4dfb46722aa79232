"""Tables of counts that accompany a test: the shift table, and margins by arm."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from catshift.analyses.pipeline.endpoints import Endpoints
from catshift.data.responses import Responses, keep_rows
from catshift.engine.arrays import totals

_MOST_EMPTY_CELLS = 100_000  # with more cells in all, a shift table has only those that occur


def transitions(data: Responses, *, by_group: bool = True) -> pd.DataFrame:
    """From each level under the first condition to each under a later one, by arm if any."""
    arms: Sequence[str | None] = [None]
    arm = np.zeros(len(data.codes), dtype=np.int64)
    if by_group and data.groups is not None and data.group is not None:
        arms, arm = data.groups, data.group
    later, weights = len(data.conditions) - 1, data.counts.astype(float)
    n_cells = sum(len(levels) ** 2 for levels in data.levels) * len(arms) * later
    whole = n_cells <= _MOST_EMPTY_CELLS
    parts, first_level = [], 0
    for term, levels in enumerate(data.levels):
        shape, codes = (len(arms), later, len(levels), len(levels)), data.codes[:, :, term]
        start = arm[:, None] * later + np.arange(later)
        cell = (start * len(levels) + codes[:, :1]) * len(levels) + codes[:, 1:]
        seen = (codes[:, :1] >= 0) & (codes[:, 1:] >= 0)
        cell, counted = cell[seen], np.broadcast_to(weights[:, None], seen.shape)[seen]
        cells = np.arange(np.prod(shape)) if whole else np.unique(cell)
        count = totals(cell if whole else np.searchsorted(cells, cell), counted, len(cells))
        group, condition, before, after = np.unravel_index(cells, shape)
        columns = (
            np.full(len(cells), term),
            group,
            condition + 1,
            before + first_level,
            after + first_level,
        )
        parts.append(np.stack([*columns, count.astype(np.int64)]))
        first_level += len(levels)
    terms, groups, conditions, before, after, count = np.concatenate(parts, axis=1)
    all_levels = np.array([level for levels in data.levels for level in levels], dtype=object)
    return pd.DataFrame(
        {
            "term": np.array(data.endpoints, dtype=object)[terms],
            "group": np.array(arms, dtype=object)[groups],
            "condition": np.array(data.conditions, dtype=object)[conditions],
            "from_level": all_levels[before],
            "to_level": all_levels[after],
            "count": count,
        }
    )


def margins_by_arm(endpoints: Endpoints) -> pd.DataFrame:
    """The observed responses under each condition, with a `group` column."""
    data, frames = endpoints.data, []
    assert data.group is not None
    for index, name in enumerate(data.groups or ()):
        frame = replace(endpoints, data=keep_rows(data, np.equal(data.group, index))).margins()
        frame.insert(1, "group", name)
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)
