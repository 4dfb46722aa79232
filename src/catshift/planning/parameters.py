"""Checks of the probabilities and sizes that describe a design."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from catshift import limits
from catshift.analyses.pipeline.options import ByLabel
from catshift.data import checks
from catshift.data.columns import as_list
from catshift.data.factors import Labels
from catshift.data.layouts.arrays import names_for
from catshift.engine.arrays import Floats, Ints
from catshift.errors import InputError, listing
from catshift.messages import option

_Condition = ArrayLike | Sequence[ArrayLike] | ByLabel[ArrayLike]
MarginsLike = ArrayLike | Sequence[_Condition] | ByLabel[_Condition]
ArmMarginsLike = Sequence[MarginsLike] | ByLabel[MarginsLike]

_MARGINS = option("margins")
_ROUNDING = 2e-3  # probabilities copied from a paper need not add to exactly 1


def reals(name: str, values: object) -> Floats:
    """The values as an array of finite numbers.

    Here and below, an error calls them `name`: an `option`, or a phrase such as "Group 2 of ...".
    """
    try:
        out = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be numbers in rows of equal length, not {values!r}."
        ) from None
    if not out.size or not np.isfinite(out).all():
        raise InputError(f"{name} must be finite numbers, not {values!r}.")
    return out


def real(name: str, value: object) -> float:
    """The value as one finite number."""
    if (out := reals(name, value)).ndim:
        raise InputError(f"{name} must be one number, not {value!r}.")
    return float(out)


def probabilities(name: str, values: object) -> Floats:
    """The values, if each lies between 0 and 1."""
    out = reals(name, values)
    if (outside := (out < -1e-12) | (out > 1 + 1e-12)).any():
        raise InputError(
            f"{name} has the impossible probability {out[outside][0]:.6g} (in "
            f"{out.round(6).tolist()}). Each must lie between 0 and 1."
        )
    return np.clip(out, 0, 1)


def distribution(name: str, values: object) -> Floats:
    """Probabilities of levels, which add to 1; one number is the probability of an event."""
    out = probabilities(name, values)
    if out.ndim == 0:
        return np.array([1 - out, out])
    if out.ndim > 1 or len(out) < 2 or abs(out.sum() - 1) > _ROUNDING:
        raise InputError(
            f"{name} must be the probabilities of two or more levels, adding to 1, but "
            f"{out.round(6).tolist()} add to {out.sum():.6g}."
        )
    return np.asarray(out / out.sum())


def group_table(name: str, values: object) -> Floats:
    """Probabilities `[group, category]`, from a row per group or each group's event probability."""
    rows = reals(name, values)
    if rows.ndim not in (1, 2) or len(rows) < 2:
        raise InputError(
            f"{name} needs a row, or an event probability, for each of two or more groups."
        )
    return np.array([distribution(f"Group {g + 1} of {name}", row) for g, row in enumerate(rows)])


def group_sizes(n: object, groups: int, key: str = "n") -> Ints:
    """Subjects per group, from one number for all or one each."""
    name = option(key)
    sizes = [checks.whole(key, size) for size in as_list(n)]
    if len(sizes) not in (1, groups):
        raise InputError(
            f"{name} must be one size for all {groups} groups or one for each, not {sizes}."
        )
    limits.check(max(sizes), limits.SUBJECTS // groups, "subjects in a group", f"Lower {name}.")
    return np.resize(sizes, groups)


@dataclass(frozen=True)
class Margins:
    """For each endpoint, the probabilities `[condition, level]`."""

    tables: list[Floats]
    endpoints: tuple[str, ...]
    conditions: Labels

    @classmethod
    def of(cls, margins: object, axis: str = "condition") -> "Margins":
        """Read `margins[condition][endpoint]`: an event's probability, or those of the levels.

        Conditions and endpoints may be sequences or mappings. With one binary endpoint, a number
        for each condition will do. Messages call a condition `axis`.
        """
        names, rows = _entries(margins)
        conditions = names_for(names, range(1, len(rows) + 1), f"{axis}s")
        if len(rows) < 2:
            raise InputError(
                f"{_MARGINS} needs two or more {axis}s, but has {len(rows)}: {margins!r}."
            )
        entries = [_entries(row) for row in rows]
        keys, first = entries[0]
        if not first or any(
            len(row) != len(first) or set(k or ()) != set(keys or ()) for k, row in entries
        ):
            raise InputError(
                f"{_MARGINS} must give every {axis} the same endpoints, and at least one."
            )
        limits.check(len(first), limits.ENDPOINTS, "endpoints", "Plan for fewer.")
        limits.check(len(rows), limits.CONDITIONS, f"{axis}s", "Plan for fewer.")
        cells = [[row[k.index(key)] for key in keys] if k and keys else row for k, row in entries]
        if not keys and len(first) > 1 and all(_adds_to_one(row) for row in cells):
            raise InputError(
                f"{_MARGINS} {cells} could be {len(first)} binary endpoints or one with "
                f"{len(first)} levels. For one endpoint, put each {axis}'s list in a list of its "
                "own; for binary endpoints, write each as [1 - p, p]."
            )
        endpoints = tuple(names_for(keys, [f"y{k + 1}" for k in range(len(first))], "endpoints"))
        tables = [
            _endpoint(name, column, conditions, axis)
            for name, column in zip(endpoints, zip(*cells))
        ]
        return cls(tables, endpoints, conditions)


def margins_by_arm(margins: object) -> tuple[Labels, list[Margins]]:
    """Read `margins[arm][visit][endpoint]`: the arms' names, and each one's margins."""
    names, rows = _entries(margins)
    if len(rows) < 2:
        raise InputError(f"{_MARGINS} needs two or more arms, but has {len(rows)}: {margins!r}.")
    limits.check(len(rows), limits.GROUPS, "arms", "Plan for fewer.")
    arms = [Margins.of(row, "visit") for row in rows]
    layouts = {(arm.conditions, arm.endpoints, *(t.shape for t in arm.tables)) for arm in arms}
    if len(layouts) > 1:
        raise InputError(
            f"{_MARGINS} must give every arm the same visits, endpoints and levels, in the same "
            "order."
        )
    return names_for(names, range(1, len(rows) + 1), "arms"), arms


def _entries(values: object) -> tuple[list[object] | None, list[object]]:
    if isinstance(values, Mapping):
        return list(values), list(values.values())
    return None, as_list(values.tolist() if isinstance(values, np.ndarray) else values)


def _adds_to_one(row: list[object]) -> bool:
    numbers = [x for x in row if isinstance(x, int | float)]
    return len(numbers) == len(row) and abs(sum(numbers) - 1) < _ROUNDING


def _endpoint(name: str, column: Sequence[object], conditions: Labels, axis: str) -> Floats:
    rows = [
        distribution(f"{_MARGINS} of {listing([name])} under {axis} {listing([condition])}", cell)
        for condition, cell in zip(conditions, column)
    ]
    if len({len(row) for row in rows}) > 1:
        raise InputError(
            f"{_MARGINS} must give {listing([name])} the same levels under every {axis}."
        )
    limits.check(len(rows[0]), limits.LEVELS, "levels", "Merge levels.")
    return np.array(rows)
