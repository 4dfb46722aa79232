"""Counts that accompany a test of events: how many events there were, and the worst grades."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from catshift.data.responses import UNGRADED, Responses
from catshift.engine.arrays import Bools, Ints

Family = str | None  # None stands for all terms together


def with_events(margins: pd.DataFrame, data: Responses) -> pd.DataFrame:
    """The margins, with how many events of its term the subjects of each row had."""
    if data.event_records is None:
        return margins
    events = data.event_records.by_row()
    term = pd.Index(data.endpoints).get_indexer(pd.Index(events["term"]))
    row, condition = events["row"].to_numpy()[term >= 0], events["condition"].to_numpy()[term >= 0]
    term = term[term >= 0]
    keys = {
        "term": _labels(data.endpoints, term),
        "condition": _labels(data.conditions, condition),
        "level": _labels(data.levels[0], data.codes[row, condition, term]),
    }
    if data.groups is not None and data.group is not None:
        by_group = "condition" if len(data.conditions) == 1 else "group"
        keys[by_group] = _labels(data.groups, data.group[row])
    names = [name for name in keys if name in margins]
    totals = pd.DataFrame({**keys, "events": data.counts[row]}).groupby(names)["events"].sum()
    counts = totals.reindex(pd.MultiIndex.from_frame(margins[names]), fill_value=0).to_numpy()
    of_roster = margins["term"].isin(data.event_records.of_roster)
    return margins.assign(events=pd.Series(counts, margins.index, "Int64").mask(of_roster))


def _labels(labels: Sequence[str], codes: np.ndarray) -> np.ndarray:
    return np.array([*labels, None], dtype=object)[codes]


def by_family(data: Responses, family_of: Mapping[str, Family], families: Sequence[Family]) -> Ints:
    """The number of events `[family, group]`. `family_of` has the terms that count."""
    assert data.event_records is not None and data.groups is not None and data.group is not None
    events = data.event_records.by_row()
    rows = [events["row"].to_numpy()[_within(events, family_of, x)] for x in families]
    totals = [np.bincount(data.group[row], data.counts[row], len(data.groups)) for row in rows]
    return np.array(totals).astype(np.int64)


def worst_grades(
    data: Responses, family_of: Mapping[str, Family], families: Sequence[Family]
) -> pd.DataFrame | None:
    """`Result.worst_grades`. Only a subject with no graded event in a row counts as ungraded."""
    if data.event_records is None or max(len(data.levels[0]), len(data.event_records.grades)) < 3:
        return None
    assert data.groups is not None and data.group is not None
    events, (none, *grades) = data.event_records.by_row(), data.event_records.grades
    levels, grade = [none, UNGRADED, *grades], events["grade"].to_numpy()
    level_of_event = np.select([grade < 0, grade == 0], [1, 0], grade + 1)
    rows = []
    for family in families:
        within, worst = _within(events, family_of, family), np.zeros(len(data.counts), np.int64)
        np.maximum.at(worst, events["row"].to_numpy()[within], level_of_event[within])
        for place, group in enumerate(data.groups):
            members = data.group == place
            tally = np.bincount(worst[members], data.counts[members], len(levels)).astype(np.int64)
            rows += [(family, group, level, n, tally.sum()) for level, n in zip(levels, tally)]
    table = pd.DataFrame(rows, columns=["family", "group", "level", "count", "n"])
    table["family"] = pd.Series([row[0] for row in rows], dtype=object)
    is_ungraded = table["level"] == UNGRADED
    return (
        table if table["count"][is_ungraded].any() else table[~is_ungraded].reset_index(drop=True)
    )


def _within(events: pd.DataFrame, family_of: Mapping[str, Family], family: Family) -> Bools:
    terms = [term for term, own in family_of.items() if family in (None, own)]
    return events["term"].isin(terms).to_numpy()
