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
    places = (arm[:, None] * later + np.arange(later)).ravel()  # each arm's later conditions
    weights, parts = np.repeat(weights, later), []
    for levels, codes in zip(data.levels, data.codes.T):
        size = len(levels)
        before, after = np.repeat(codes[0], later), codes[1:].T.ravel()
        cell, seen = (places * size + before) * size + after, (before >= 0) & (after >= 0)
        if whole:
            count = totals(cell[seen], weights[seen], len(arms) * later * size**2)
            parts.append((np.arange(len(count)), count))
        else:
            cells, place = np.unique(cell[seen], return_inverse=True)
            parts.append((cells, totals(place, weights[seen])))

    cells, count = map(np.concatenate, zip(*parts))
    terms = np.repeat(np.arange(len(parts)), [len(part) for part, _ in parts])
    sizes = np.array([len(levels) for levels in data.levels])
    width, first_level = sizes[terms], (np.cumsum(sizes) - sizes)[terms]
    place, square = np.divmod(cells, width**2)
    groups, conditions = np.divmod(place, later)
    before, after = np.divmod(square, width)
    all_levels = np.array([level for levels in data.levels for level in levels], dtype=object)
    return pd.DataFrame(
        {
            "term": np.array(data.endpoints, dtype=object)[terms],
            "group": np.array(arms, dtype=object)[groups],
            "condition": np.array(data.conditions, dtype=object)[conditions + 1],
            "from_level": all_levels[first_level + before],
            "to_level": all_levels[first_level + after],
            "count": count.astype(np.int64),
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
