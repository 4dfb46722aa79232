"""The builder for responses that are already an array."""

from collections.abc import Sequence
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from catshift.choices import Collapse
from catshift.data.account.steps import Account, Cause, Step, by_group
from catshift.data.arguments import Array, Event, Label, LabelList, Levels
from catshift.data.assembly import ONE_CONDITION, assemble, check_shape
from catshift.data.columns import Column, as_list, code, label_of
from catshift.data.factors import Factor, FactorRole, Labels, take_factors
from catshift.data.frames import whole_counts
from catshift.data.labels.axes import axis, labelled
from catshift.data.responses import Responses
from catshift.data.study.changes import collapsed
from catshift.data.study.crossover import sequence_from_column
from catshift.data.study.design import OTHER_GROUPS, placed
from catshift.errors import InputError, listing
from catshift.messages import option


def from_array(
    y: Array,
    *,
    group: Array | None = None,
    outcomes: LabelList | None = None,
    conditions: LabelList | None = None,
    levels: Levels | None = None,
    event: Event | None = None,
    groups: LabelList | None = None,
    strata: Array | None = None,
    cluster: Array | None = None,
    sequence: Array | None = None,
    collapse: Collapse | None = None,
    count: Array | None = None,
) -> Responses:
    """Read an array `[subject, condition, endpoint]`; NaN, None and masked entries are missing.

    With two dimensions it is `[subject, endpoint]` if `group` is given, and otherwise
    `[subject, condition]` for one endpoint.

    Parameters
    ----------
    y : array
        The responses, as numbers or labels.
    group : array [subject], optional
        Each subject's arm or dose group.
    strata, cluster : array [subject], optional
        Each subject's stratum, and the cluster, such as a litter, to which it belongs.
    count : array [subject], optional
        How many subjects with these same responses each row stands for. The default is one.
    sequence : array [subject], optional
        In an AB/BA crossover, the name of the condition that was given first.
    outcomes, conditions : sequence, optional
        Names for the endpoints (y1, y2, ...) and the conditions (1, 2, ...).
    levels, event, groups, collapse
        As in `from_long`.

    Examples
    --------
    >>> import catshift as cs
    >>> cs.from_array([[0, 1], [1, 1], [0, 0]]).n
    3
    """
    values = _three_dimensions(y, grouped=group is not None)
    n, width, depth = values.shape
    names = names_for(outcomes, [f"y{k + 1}" for k in range(depth)], option("outcomes"))
    labels = (
        names_for(conditions, range(1, width + 1), option("conditions"))
        if width > 1
        else ONE_CONDITION
    )
    check_shape(n, labels, depth)
    counts = np.ones(n, dtype=np.int64)
    if count is not None:
        counts = whole_counts(_per_subject(count, n, "count"), option("count"))
    if group is None and groups is not None:
        raise InputError(
            f"{option('groups')} picks values of {option('group')}: pass {option('group')} too."
        )
    divisions: dict[FactorRole, Array | None] = {
        "group": group,
        "stratum": strata,
        "cluster": cluster,
    }
    factors: dict[FactorRole, Factor] = {}
    notes: list[str] = []
    steps: list[Step] = []
    for role, given in divisions.items():
        if given is not None:
            name = "strata" if role == "stratum" else role
            wanted = groups if role == "group" else None
            whole = code(role, _per_subject(given, n, name))
            column, parts = axis(whole, wanted, role)
            lost = counts * (placed(factors, n) & (column.codes < 0))
            blank, arm = whole.codes < 0, factors.get("group")
            steps += by_group(OTHER_GROUPS, "subjects", lost * ~blank, whole.codes, whole.labels)
            known = (None, ()) if arm is None else (arm.codes, arm.labels)
            steps += by_group(Cause(f"with no {role}"), "subjects", lost * blank, *known)
            factors[role] = Factor(column.codes.astype(np.int64), parts)
            notes += column.notes
    first = None
    if sequence is not None:
        first = sequence_from_column(
            code("sequence", _per_subject(sequence, n, "sequence")), labels
        )
    if not (kept := placed(factors, n)).all():
        values, counts, factors = values[kept], counts[kept], take_factors(factors, kept)
        first = None if first is None else first[kept]
    columns = [
        _with_short_codes(code(name, values[:, :, k].ravel())) for k, name in enumerate(names)
    ]
    data = assemble(
        columns,
        labels,
        counts,
        factors=factors,
        levels=levels,
        event=event,
        sequence=first,
        notes=notes,
        account=Account(tuple(steps)),
    )
    return collapsed(data, collapse)


def names_for(given: LabelList | None, default: Sequence[Label], what: str) -> Labels:
    """Names for an axis of an array: as many as the `default` ones, and all different."""
    names = [label_of(name) for name in as_list(default if given is None else given)]
    if not len(names) == len(set(names)) == len(default):
        raise InputError(f"{what} must be {len(default)} different names, not {listing(names)}.")
    return labelled(names)


def _with_short_codes(column: Column) -> Column:
    """The same column in two bytes a response, since every endpoint is held at once."""
    return column.only(range(len(column.labels)))


def _three_dimensions(y: Array, *, grouped: bool) -> np.ndarray:
    if np.ma.isMaskedArray(y):
        y = np.where(np.ma.getmaskarray(y), np.array(None), y.data)
    try:
        values = np.asarray(y)
    except ValueError:
        raise InputError(
            "y is ragged. Give every subject every response, with NaN for gaps."
        ) from None
    if values.dtype.kind in "US":
        values = np.asarray(y, dtype=object)
    if values.ndim == 3 and values.size:
        return values
    if values.size and values.ndim in ((1, 2) if grouped else (2,)):
        return values.reshape(len(values), 1, -1) if grouped else values[:, :, None]
    raise InputError(
        f"y has shape {values.shape}. It must be [subject, condition, endpoint], or [subject, "
        f"endpoint] with {option('group')}, and not empty."
    )


def _per_subject(values: Array, n: int, name: str) -> pd.Series:
    shape = np.shape(cast(ArrayLike, values))
    if shape != (n,):
        raise InputError(
            f"{option(name)} needs one value for each of {n:,} subjects, not shape {shape}."
        )
    return pd.Series(
        values if isinstance(values, pd.Series | pd.Categorical | np.ndarray) else list(values)
    )
