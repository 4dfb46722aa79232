"""From subjects to counts: how many in each cell of a study have each value of a measure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from catshift.engine.arrays import MISSING, Bools, Codes, Floats, Ints, ratio, slices, tally, totals

# From this many changed subjects on, the observed changes bound the interval, and not the scale.
ENOUGH_CHANGED = 10
# Up to this many rows of data, all measures are counted in one pass. With more, it pays to merge
# the subjects who gave the same responses first, an endpoint at a time.
_FEW_SUBJECTS = 2000


@dataclass(frozen=True)
class Measure:
    """One number per response of an endpoint: its score, or whether it is at one level."""

    endpoint: int
    level: str  # what a table calls it
    values: Floats  # [level]
    is_rate: bool = True  # its mean is a proportion

    @property
    def binary(self) -> bool:
        """Whether it has just two values."""
        return self.is_rate or len(set(self.values.tolist())) == 2


@dataclass(frozen=True)
class CellIndex:
    """The subjects who share a stratum, a group and a cluster, in the order of the strata."""

    of_subject: Ints
    stratum: Ints  # [cell], numbered without gaps
    group: Ints  # [cell]

    def by_stratum(self, values: Floats) -> Floats:
        """Add `values [row, cell, ...]` up to `[row, stratum, ...]`."""
        return np.add.reduceat(values, np.flatnonzero(np.diff(self.stratum, prepend=-1)), axis=1)

    def over_stratum(self, values: Floats) -> Floats:
        """For each cell, its stratum's sum of `values [row, cell, ...]`."""
        return self.by_stratum(values)[:, self.stratum]


@dataclass(frozen=True, kw_only=True)
class Observations:
    """Responses `[subject, condition, endpoint]`, and how the subjects are divided.

    With several conditions, a subject's value is its change from the first to the last.
    """

    codes: Codes
    counts: Ints
    group: Ints | None = None
    n_groups: int = 1
    stratum: Ints | None = None
    cluster: Ints | None = None
    trend: Floats | None = None  # the groups' scores
    last_day: Floats | None = None  # of each subject's time at risk
    onset: Floats | None = None  # [subject, endpoint] the day of its first event, or infinity
    weights: Floats | None = None  # what a subject at the lowest level counts for, if not for one

    @property
    def changes(self) -> bool:
        """Whether the values are changes."""
        return self.codes.shape[1] > 1

    def weight(self, level: Codes) -> np.ndarray:
        """What each row of the data counts for, if it is at this `level [..., subject]`."""
        if self.weights is None:
            return self.counts
        return self.counts * np.where(level == 0, self.weights, 1.0)

    def take(self, chosen: Bools) -> "Observations":
        """These subjects. If there are none, one row stays and counts for nobody."""
        rows = np.flatnonzero(chosen) if chosen.any() else np.zeros(1, dtype=np.int64)
        names = ("codes", "group", "stratum", "cluster", "last_day", "onset", "weights")
        taken = {name: held[rows] for name in names if (held := getattr(self, name)) is not None}
        return replace(self, counts=self.counts[rows] * chosen[rows], **taken)

    @cached_property
    def cells(self) -> CellIndex:
        """Without strata or clusters, the cells are the groups."""
        same = np.zeros(len(self.counts), dtype=np.int64)
        stratum, group, cluster = (
            same if codes is None else codes.astype(np.int64)
            for codes in (self.stratum, self.group, self.cluster)
        )
        if self.stratum is None and self.cluster is None:
            return CellIndex(
                group, np.zeros(self.n_groups, dtype=np.int64), np.arange(self.n_groups)
            )
        key = (stratum * self.n_groups + group) * (cluster.max() + 1) + cluster
        _, member, cell = np.unique(key, return_index=True, return_inverse=True)
        return CellIndex(cell, np.unique(stratum[member], return_inverse=True)[1], group[member])


@dataclass(frozen=True)
class Tallies:
    """Some measures with equally many possible values, counted in each cell."""

    observations: Observations
    measures: Sequence[Measure]
    rows: Ints  # their places among all the measures
    values: Floats  # [row, value], rising
    counts: Floats  # [row, cell, value]
    before: Floats  # [row, cell]: the sum of the responses under the first condition
    step: Floats  # [row]: the mean distance between neighbouring scores
    binary: bool

    @cached_property
    def n(self) -> Floats:
        """Subjects `[row, cell]`."""
        return self.counts.sum(axis=2)

    @cached_property
    def sums(self) -> Floats:
        """The sum of the values `[row, cell]`."""
        return np.einsum("rcv,rv->rc", self.counts, self.values)

    def group_mean(self, group: int) -> Floats:
        """The mean value in one group, over all strata."""
        member = self.observations.cells.group == group
        return ratio(self.sums @ member, self.n @ member, np.nan)

    def ends(self) -> tuple[Floats, Floats]:
        """The counts `[row, stratum, value]` of the first group, and of the last."""
        cells = self.observations.cells
        first, last = (
            cells.by_stratum(self.counts * (cells.group == group)[:, None])
            for group in (0, self.observations.n_groups - 1)
        )
        return first, last

    def strata_as_rows(self, unstratified: Observations, n_strata: int) -> "Tallies":
        """A row for each stratum and measure, in that order, whose cells are the groups."""
        observations, cells = self.observations, self.observations.cells
        assert observations.stratum is not None and observations.cluster is None
        stratum = np.unique(observations.stratum)[cells.stratum]

        def apart(values: Floats) -> Floats:
            by_group = np.zeros((n_strata, len(values), observations.n_groups, *values.shape[2:]))
            by_group[stratum, :, cells.group] = values.swapaxes(0, 1)
            return by_group.reshape(-1, *by_group.shape[2:])

        return replace(
            self,
            observations=unstratified,
            measures=list(self.measures) * n_strata,
            rows=np.tile(self.rows, n_strata),
            values=np.tile(self.values, (n_strata, 1)),
            counts=apart(self.counts),
            before=apart(self.before),
            step=np.tile(self.step, n_strata),
        )

    def plausible_values(self) -> Floats:
        """The `values`, clipped to the range in which an unobserved response is plausible.

        A score interval allows for a few subjects at the far end of the values. On a long scale
        that would swamp the data. So the range narrows from the whole scale to the observed one
        while the first `ENOUGH_CHANGED` subjects change (with one response: leave the mode).
        """
        if self.binary:
            return self.values
        pooled, values = self.counts.sum(axis=1), self.values
        least = np.where(pooled > 0, values, values[:, -1:]).min(axis=1)
        most = np.where(pooled > 0, values, values[:, :1]).max(axis=1)
        usual, span = pooled.max(axis=1), np.ptp(values, axis=1)
        if self.observations.changes:
            usual, span = (pooled * (values == 0)).sum(axis=1), span / 2
            # A step further either way, and past zero, but no larger than the largest change.
            largest = np.maximum(-least, most)
            least = np.maximum(np.minimum(least, 0) - self.step, -largest)
            most = np.minimum(np.maximum(most, 0) + self.step, largest)
        beyond = span * np.maximum(1 - (pooled.sum(axis=1) - usual) / ENOUGH_CHANGED, 0)
        drawn_in = np.clip(values, (least - beyond)[:, None], (most + beyond)[:, None])
        return np.where(pooled.any(axis=1, keepdims=True), drawn_in, values)


class _Scale:
    """The values that a measure, or its change, can take."""

    def __init__(self, measure: Measure, changes: bool) -> None:
        scores = np.array([0.0, 1.0]) if measure.is_rate else np.unique(measure.values)
        self.binary = len(scores) == 2
        if len(scores) == 1:  # the scale is unknown: allow for one point either way
            scores = scores + np.array([-1.0, 0.0, 1.0])
        self.step = np.ptp(scores) / (len(scores) - 1)
        self.values = np.unique(np.subtract.outer(scores, scores)) if changes else scores


def tallied(observations: Observations, rows: Sequence[Measure]) -> Iterator[Tallies]:
    """All the measures, a few at a time so that memory stays flat."""
    known: dict[bytes, _Scale] = {}
    alike: dict[tuple[bool, int], list[tuple[int, _Scale]]] = {}
    for place, row in enumerate(rows):
        key = b"" if row.is_rate else row.values.tobytes()
        if key not in known:
            known[key] = _Scale(row, observations.changes)
        scale = known[key]
        alike.setdefault((scale.binary, len(scale.values)), []).append((place, scale))
    cells, subjects = len(observations.cells.group), len(observations.counts)
    few = subjects <= _FEW_SUBJECTS
    count = _count_subjects if few else _count_patterns
    for (binary, width), members in alike.items():
        for part in slices(len(members), max(cells * width, subjects if few else 0)):
            places, scales = zip(*members[part])
            measures, values = [rows[k] for k in places], np.array([x.values for x in scales])
            counts, before = count(observations, measures, values)
            steps = np.array([scale.step for scale in scales])
            yield Tallies(
                observations, measures, np.array(places), values, counts, before, steps, binary
            )


def _count_subjects(
    observations: Observations, rows: Sequence[Measure], values: Floats
) -> tuple[Floats, Floats]:
    """The `counts` and `before` of `Tallies`, from arrays `[row, subject]`."""
    cells, width = len(observations.cells.group), values.shape[1]
    endpoints = [row.endpoint for row in rows]
    first, last = observations.codes[:, 0].T[endpoints], observations.codes[:, -1].T[endpoints]
    weights = np.where((first | last) < 0, 0.0, observations.weight(first))

    # The values of all the rows' levels stand end to end. A gap reads some value, and weighs 0.
    scores = np.concatenate([row.values for row in rows])
    offsets = np.cumsum([0, *(len(row.values) for row in rows[:-1])])[:, None]
    start = scores[offsets + np.maximum(first, 0)]
    value = scores[offsets + np.maximum(last, 0)] - start if observations.changes else start
    if all(row.is_rate for row in rows):
        position = (value - values[:, :1]).astype(np.int64)
    else:
        position = np.array([possible.searchsorted(x) for possible, x in zip(values, value)])

    cell = np.arange(len(rows))[:, None] * cells + observations.cells.of_subject
    counts = totals((cell * width + position).ravel(), weights.ravel(), len(rows) * cells * width)
    before = totals(cell.ravel(), (weights * start).ravel(), len(rows) * cells)
    return counts.reshape(-1, cells, width), before.reshape(-1, cells)


def _count_patterns(
    observations: Observations, rows: Sequence[Measure], values: Floats
) -> tuple[Floats, Floats]:
    """The same, from each endpoint's patterns of response."""
    cells, width = len(observations.cells.group), values.shape[1]
    counts, before = np.empty((len(rows), cells, width)), np.empty((len(rows), cells))
    current = -1
    for index, row in enumerate(rows):
        if row.endpoint != current:
            current = row.endpoint
            patterns = _patterns(observations, current, len(row.values))
            dense = row.is_rate and len(patterns[0]) > 4 * cells * len(row.values)
            margins = _margins(*patterns, (cells, len(row.values))) if dense else None
        cell, first, last, weights = patterns
        if margins is not None and len(level := np.flatnonzero(row.values)) == 1:
            cell, first, last, weights = _against_the_rest(margins, int(level[0]))
        start = row.values[first]
        value = row.values[last] - start if observations.changes else start
        position = cell * width + values[index].searchsorted(value)
        counts[index] = totals(position, weights, cells * width).reshape(cells, width)
        before[index] = totals(cell, weights * start, cells)
    return counts, before


def _margins(
    cell: Ints, first: Ints, last: Ints, weights: Floats, shape: tuple[int, int]
) -> Floats:
    """The subjects `[3, cell, level]` who are at a level first, last, and both times."""
    parts = (first, weights), (last, weights), (last, weights * (first == last))
    found = [totals(cell * shape[1] + level, w, shape[0] * shape[1]) for level, w in parts]
    return np.reshape(found, (3, *shape))


def _against_the_rest(margins: Floats, level: int) -> tuple[Ints, Ints, Ints, Floats]:
    """As `_patterns` with all other levels made one, so that a level need not read every cell."""
    (before, after, both), everyone = margins[:, :, level], margins[0].sum(axis=1)
    other, cells = int(level == 0), len(both)
    first = np.repeat([level, level, other, other], cells)
    last = np.repeat([level, other, level, other], cells)
    weights = np.r_[both, before - both, after - both, everyone - before - after + both]
    return np.tile(np.arange(cells), 4), first, last, weights


def _patterns(
    observations: Observations, endpoint: int, levels: int
) -> tuple[Ints, Ints, Ints, Floats]:
    """The cell, first level, last level and count of the subjects who have both responses."""
    cells = observations.cells
    first, last = observations.codes[:, 0, endpoint], observations.codes[:, -1, endpoint]
    missing = (first | last) < 0
    counts = observations.weight(first)
    width = levels * levels if observations.changes else levels
    if len(cells.group) * width > len(first):  # too sparse a table to gain by merging
        seen = ~missing
        codes = first[seen].astype(np.int64), last[seen].astype(np.int64)
        return cells.of_subject[seen], *codes, counts[seen].astype(float)
    pattern = first * np.int32(levels) + last if observations.changes else first.astype(np.int32)
    if len(cells.group) > 1:
        pattern = pattern + cells.of_subject * width
    pattern[missing] = MISSING
    table = tally(pattern, len(cells.group) * width, counts)
    found = np.flatnonzero(table)
    cell, rest = np.divmod(found, width)
    start, end = np.divmod(rest, levels) if observations.changes else (rest, rest)
    return cell, start, end, table[found]
