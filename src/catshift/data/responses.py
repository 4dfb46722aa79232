"""The one data type: level codes by subject, condition and endpoint, with their labels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypedDict

import numpy as np
import pandas as pd

from catshift.choices import Collapse
from catshift.data.account.steps import Account
from catshift.data.event_records import EventRecords
from catshift.data.factors import (
    Factor,
    FactorRole,
    Factors,
    Labels,
    SubjectColumns,
    Subjects,
    in_number,
    with_fixed_scores,
    without_empty_labels,
)
from catshift.data.times.at_risk import Times
from catshift.engine.arrays import Bools, Codes, Floats, Ints, ratio, tally
from catshift.errors import listing, plural, printable
from catshift.messages import finished

UNGRADED = "(ungraded)"  # the level of an event whose grade is missing


class SourceFile(TypedDict):
    """A file that was read. A stream has no path."""

    name: str
    sha256: str
    path: str | None


@dataclass(frozen=True, eq=False)
class RareEvents:
    """Terms that were too rare to be endpoints. They still count as "any event"."""

    had: Bools  # [row, term]
    terms: tuple[str, ...]
    families: tuple[str, ...] | None

    @property
    def values(self) -> Bools:
        """What it holds for each row."""
        return self.had

    def take(self, rows: Bools | Ints) -> "RareEvents":
        """These rows, with all the terms."""
        return replace(self, had=self.had[rows])


class ByRow(Protocol):
    """Something with `values` for each row, and names or labels for them."""

    @property
    def values(self) -> np.ndarray: ...
    def take(self, rows: Bools | Ints) -> "ByRow": ...


# The fields of `Responses` that hold something for each row. Whatever takes rows follows this list,
# so a new column of the study needs only its name here.
STUDY_COLUMNS = (
    "group",
    "stratum",
    "cluster",
    "sequence",
    "rare_events",
    "covariates",
    "subgroups",
    "event_records",
    "times",
)
ROW_FIELDS = ("codes", "counts", *STUDY_COLUMNS, "imputed")


@dataclass(frozen=True, eq=False, repr=False)
class Responses:
    """Categorical outcomes of subjects under one or more conditions. Immutable.

    Make one with a builder such as `from_long`, `from_wide` or `from_table`.

    Attributes
    ----------
    codes : array [row, condition, endpoint]
        Positions in `levels`; -1 is missing.
    counts : array [row]
        How many subjects each row stands for.
    endpoints, conditions : tuple of str
    levels : tuple of tuple of str
        The levels of each endpoint, lowest first.
    group, groups
        Each row's position in `groups` (arms, doses, strata or clusters), or None.
    families : tuple of str or None
        Each endpoint's body system or domain, where the data name one.
    notes : tuple of str
        What was left out, merged or assumed while reading.
    sources : tuple of mapping
        The files that the data came from.
    stratum, strata
        Each row's position in `strata`, within which groups are compared, or None.
    cluster, clusters
        Each row's position in `clusters`, whose subjects are not independent, or None.
    sequence : array [row] or None
        In an AB/BA crossover, the position in `conditions` of the one that was given first.
    collapsed : {"highest", "lowest", "last"} or None
        How the conditions after the first were merged into one.
    events : bool
        The data were a list of events, so that the lowest level means no event.
    truth : bool
        The responses were marked against the right answers, as wrong or correct.
    rare_events
        Who had the terms that `min_subjects` left out, or None.
    partly_examined : bool
        Some subjects were not examined for some terms, and stay in the analysis of the others.
    treatment_emergent : bool
        A filter kept only the events whose TRTEMFL is yes.
    endpoint_names : mapping or None
        What a report calls an endpoint, where the data have a name for it: ADaM's PARAM, or a
        column's label.
    stacked : bool
        The responses to all the endpoints stood in one column, as laboratory grades do.
    account
        What was read and left out so far. A result has it as a table.
    covariates, subgroups
        The columns that `covariates` and `by` named, with their `names`, `values` and `labels`.
    event_records
        The single events of a listing, which a result's tables count; or None.
    imputed : array [row, condition, endpoint] or None
        Which responses `impute` filled in.
    everyone
        All the subjects, followed by any who have no row at the chosen visits; or the reason why
        those cannot be read. `impute` and `tipping_point` count them as missing.
    times
        With `follow_up`, each subject's `last_day` at risk and the `onset` of its terms.

    Examples
    --------
    >>> import catshift as cs
    >>> data = cs.datasets.antidepressant()
    >>> data.n, data.conditions
    (28, ('low', 'high'))
    """

    codes: Codes
    counts: Ints
    endpoints: tuple[str, ...]
    levels: tuple[Labels, ...]
    conditions: Labels
    group: Ints | None = None
    groups: Labels | None = None
    families: tuple[str, ...] | None = None
    notes: tuple[str, ...] = ()
    sources: tuple[SourceFile, ...] = ()
    stratum: Ints | None = None
    strata: Labels | None = None
    cluster: Ints | None = None
    clusters: Labels | None = None
    sequence: Ints | None = None
    collapsed: Collapse | None = None
    events: bool = False
    truth: bool = False
    rare_events: RareEvents | None = None
    partly_examined: bool = False
    treatment_emergent: bool = False
    endpoint_names: Mapping[str, str] | None = None
    stacked: bool = False
    account: Account | None = None
    covariates: SubjectColumns | None = None
    subgroups: SubjectColumns | None = None
    event_records: EventRecords | None = None
    imputed: Bools | None = None
    everyone: Subjects | str | None = None
    times: Times | None = None

    def __post_init__(self) -> None:
        behind = self.account.behind.values() if self.account else ()
        if any(len(sizes) != len(self.counts) for sizes in behind):
            object.__setattr__(self, "account", None)  # it was of other rows
        object.__setattr__(self, "notes", tuple(map(finished, self.notes)))
        for array in _row_arrays(self).values():
            array.flags.writeable = False

    def __setstate__(self, state: dict[str, object]) -> None:
        """Pickling and copying give new arrays, which must be read-only too."""
        vars(self).update(state)
        self.__post_init__()

    @property
    def n(self) -> int:
        """The number of subjects."""
        return int(self.counts.sum())

    def margins(self) -> pd.DataFrame:
        """A row per endpoint, condition (or group, with one condition) and level.

        Examples
        --------
        >>> import catshift as cs
        >>> cs.from_table([[30, 10], [2, 8]]).margins()["count"].tolist()
        [40, 10, 32, 18]
        """
        if len(self.conditions) == 1 and self.groups is not None:
            return margin_frame(self, self.groups, group_tallies(self))
        return margin_frame(self, self.conditions, condition_tallies(self))

    def __repr__(self) -> str:
        head = [plural(self.n, "subject"), plural(len(self.endpoints), "endpoint")]
        if len(self.conditions) > 1:
            head.append(f"conditions {listing(self.conditions)}")
        for role, factor in factors_of(self).items():
            head.append(f"{in_number(factor.labels, role)} ({listing(factor.labels, 4)})")
        margins = self.margins()
        compared = margins["condition"].unique()
        rows = margins[margins["condition"] == compared[0]].set_index(["term", "level"]).index
        counts = {name: margins["count"][margins["condition"] == name].array for name in compared}
        table = pd.DataFrame(counts, index=rows).to_string(max_rows=60, max_cols=12)
        lines = [f"Responses: {', '.join(head)}", *table.splitlines(), *self.notes]
        return "\n".join(printable(line) for line in lines)


def factors_of(data: Responses) -> dict[FactorRole, Factor]:
    """Those of group, stratum and cluster that the data have."""
    held: dict[FactorRole, tuple[Ints | None, Labels | None]] = {
        "group": (data.group, data.groups),
        "stratum": (data.stratum, data.strata),
        "cluster": (data.cluster, data.clusters),
    }
    return {
        role: Factor(codes, labels)
        for role, (codes, labels) in held.items()
        if codes is not None and labels is not None
    }


def with_factors(data: Responses, factors: Factors) -> Responses:
    """The same responses with these factors, and no others."""
    codes = {role: factor.codes for role, factor in factors.items()}
    labels = {role: factor.labels for role, factor in factors.items()}
    return replace(
        data,
        group=codes.get("group"),
        groups=labels.get("group"),
        stratum=codes.get("stratum"),
        strata=labels.get("stratum"),
        cluster=codes.get("cluster"),
        clusters=labels.get("cluster"),
    )


def _row_fields(data: Responses) -> dict[str, np.ndarray | ByRow]:
    """Those of the `ROW_FIELDS` that the data have."""
    return {name: held for name in ROW_FIELDS if (held := getattr(data, name)) is not None}


def _row_arrays(data: Responses) -> dict[str, np.ndarray]:
    """The same as plain arrays `[row, ...]`."""
    return {
        name: held if isinstance(held, np.ndarray) else held.values
        for name, held in _row_fields(data).items()
    }


def take_rows(data: Responses, rows: Bools | Ints) -> Responses:
    """The rows that a mask or an index picks, with every column of the study and all labels.

    An index may repeat a row. The rows have no account: `leave_out` keeps one.
    """
    taken: dict[str, Any] = {
        name: held[rows] if isinstance(held, np.ndarray) else held.take(rows)
        for name, held in _row_fields(data).items()
    }
    return replace(data, account=None, everyone=None, **taken)


def keep_rows(data: Responses, keep: Bools, note: str | None = None) -> Responses:
    """As `take_rows`, but groups, strata and clusters that are left empty go, with a note."""
    if keep.all():
        return data
    kept = take_rows(data, keep)
    factors, emptied = without_empty_labels(factors_of(kept))
    if group := factors.get("group"):  # groups carry their scores even where none is dropped
        factors["group"] = Factor(group.codes, with_fixed_scores(group.labels))
    notes = (*data.notes, *([note] if note else []), *emptied)
    return replace(with_factors(kept, factors), notes=notes)


def sorted_rows(data: Responses) -> Responses:
    """The rows in an order that rests on their values alone: first the codes, then the study."""
    arrays = _row_arrays(data)
    del arrays["counts"]
    arrays.pop("event_records", None)  # they are numbered as the rows came
    flat = [np.ascontiguousarray(array).reshape(len(array), -1) for array in arrays.values()]
    row_bytes = np.hstack([array.view(np.uint8) for array in flat])
    keys = row_bytes.view(f"V{row_bytes.shape[1]}").ravel()
    return take_rows(data, np.argsort(keys))


def new_subjects(data: Responses, codes: Codes, counts: Ints | None = None) -> Responses:
    """Other subjects' responses under the labels of `data`, without any column of its study."""
    if counts is None:
        counts = np.ones(len(codes), dtype=np.int64)
    cleared: dict[str, Any] = dict.fromkeys([*STUDY_COLUMNS, "account", "imputed", "everyone"])
    return replace(with_factors(data, {}), codes=codes, counts=counts, **cleared)


def two_groups(data: Responses, pair: tuple[int, int]) -> Responses:
    """The subjects of two of the groups, the earlier first, for a follow-up."""
    assert data.group is not None
    return replace(keep_rows(data, np.isin(data.group, pair)), families=None, notes=())


def condition_tallies(data: Responses) -> list[Floats]:
    """For each endpoint, the subjects `[condition, level]`."""
    return [
        np.array([tally(column, len(levels), data.counts) for column in columns])
        for columns, levels in zip(data.codes.T, data.levels)
    ]


def group_tallies(data: Responses) -> list[Floats]:
    """For each endpoint, the subjects `[group, level]` under the first condition."""
    assert data.group is not None and data.groups is not None
    weights, out = data.counts.astype(float), []
    for column, levels in zip(data.codes[:, 0].T, data.levels):
        width = len(levels) + 1
        cells = np.bincount(data.group * width + column + 1, weights, len(data.groups) * width)
        out.append(cells.reshape(-1, width)[:, 1:].astype(float))
    return out


def margin_frame(data: Responses, compared: Labels, tallies: Sequence[Floats]) -> pd.DataFrame:
    """Tallies `[compared, level]` of each endpoint as one tidy table."""
    totals = [np.repeat(part.sum(axis=1), part.shape[1]) for part in tallies]
    counts, n = np.concatenate([part.ravel() for part in tallies]), np.concatenate(totals)
    keys = [
        (term, name, level)
        for term, levels in zip(data.endpoints, data.levels)
        for name in compared
        for level in levels
    ]
    columns = dict(zip(("term", "condition", "level"), map(list, zip(*keys))))
    numbers = {"count": counts.astype(np.int64), "n": n.astype(np.int64)}
    return pd.DataFrame({**columns, **numbers, "proportion": ratio(counts, n, np.nan)})
