"""Checks of single arguments, each with an error that names the remedy."""

import secrets
from collections.abc import Collection, Mapping
from numbers import Integral, Real
from typing import Literal, SupportsInt, TypeVar

import numpy as np

from catshift.data.columns import as_list, label_of, locate
from catshift.data.factors import Labels
from catshift.data.responses import Responses
from catshift.engine.arrays import Floats
from catshift.errors import InputError, listing, suggestion
from catshift.messages import analysis, option

Choice = TypeVar("Choice", bound=str)
Axis = Literal["conditions", "groups"]
# Values that are meant as typed, for which "Did you mean" would suggest another method.
_OFFERED_ELSEWHERE = {
    ("statistic", "fisher-exact"): f" Fisher's exact test is offered by {analysis('groups')}."
}


def choice(name: str, value: object, allowed: Collection[Choice]) -> Choice:
    """The value, if it is one of those `allowed`."""
    if not isinstance(value, str) or value not in allowed:
        hint = _OFFERED_ELSEWHERE.get((name, str(value))) or suggestion(value, allowed)
        raise InputError(
            f"{option(name)} cannot be {listing([value])} here.{hint} Choose from "
            f"{listing(allowed, 20)}."
        )
    return next(known for known in allowed if known == value)


def whole(name: str, value: object, least: int = 1) -> int:
    """The value, if it is a whole number of at least `least`."""
    exact = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    exact = exact and not isinstance(value, bool)
    if exact and isinstance(value, SupportsInt) and int(value) >= least:
        return int(value)
    raise InputError(f"{option(name)} must be a whole number, {least} or more, not {value!r}.")


def fraction(name: str, value: object) -> float:
    """The value, if it lies strictly between 0 and 1."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"{option(name)} must be a number between 0 and 1, not {value!r}.")
    return float(value)


def seed_of(rng: object) -> int:
    """A seed to record: the one given, one drawn from a generator, or a fresh one."""
    if rng is None:
        return secrets.randbits(48)
    if isinstance(rng, np.random.Generator | np.random.SeedSequence | np.random.BitGenerator):
        return int(np.random.default_rng(rng).integers(2**48))
    return whole("rng", rng, 0)


def worker_count(workers: object) -> int | None:
    """The threads that were asked for, if any."""
    return None if workers is None else min(whole("workers", workers), 1024)


def responses(data: object) -> Responses:
    """The data, if a builder made them."""
    if not isinstance(data, Responses):
        raise InputError(
            f"Expected Responses, not {type(data).__name__}. Say how the data are laid out with "
            f"{option('condition', argument='from_long')}, {option('wide', argument='from_wide')}, "
            f"{option('group', argument='from_groups')}, "
            f"{option('table', True, argument='from_table')} or another builder."
        )
    return data


def repeated(data: object, exactly: int | None = None) -> Responses:
    """The data, if they have two or more conditions, or `exactly` so many."""
    data = responses(data)
    conditions = data.conditions
    if len(conditions) < 2:
        raise InputError(
            "This analysis needs each subject under two or more conditions, but the data have only "
            f"{listing(conditions)}. For independent groups use {analysis('groups')}."
        )
    without_covariates(data, "An analysis within subjects")
    if data.collapsed in ("highest", "lowest"):
        raise InputError(
            f"The {data.collapsed} of several visits beats one baseline by chance alone, so a "
            "paired test of it finds a shift where there is none. Compare arms with "
            f"{analysis('groups')}, or use {option('collapse', 'last')}."
        )
    if exactly and len(conditions) != exactly:
        what = (
            "This analysis"
            if data.cluster is None
            else f"With clusters ({option('cluster')}), the test"
        )
        raise InputError(
            f"{what} compares {exactly} conditions, but the data have {len(conditions)}: "
            f"{listing(conditions)}. Pick them with {option('conditions')}."
        )
    return data


_DESCRIBED_BY = {
    "stratum": option("strata"),
    "cluster": option("cluster"),
    "sequence": f"{option('period')} or {option('sequence')}",
    "group": option("group"),
    "covariates": option("covariates"),
    "subgroups": option("by"),
    "times": option("follow_up"),
}


def without(
    data: Responses,
    parts: Collection[
        Literal["stratum", "cluster", "sequence", "group", "covariates", "subgroups", "times"]
    ],
    what: str,
    remedy: str,
) -> None:
    """Refuse a part of the study's description that `what` would ignore."""
    if given := [_DESCRIBED_BY[part] for part in parts if getattr(data, part) is not None]:
        raise InputError(f"{what} cannot allow for {' or '.join(given)}. {remedy}")


def without_covariates(data: Responses, what: str) -> None:
    """Refuse covariates, which `what` would ignore."""
    remedy = (
        f"They are for {analysis('groups')} and {analysis('trend')} on independent subjects, with "
        f"{option('statistic')} left on 'auto'. Use one of those, or leave the covariates out."
    )
    without(data, ["covariates"], what, remedy)


def numbers(name: str, values: object, labels: Labels) -> Floats:
    """A finite number for each label, from a sequence in their order or a mapping."""
    if isinstance(values, Mapping):
        places = locate(labels, [label_of(key) for key in values], f"entry in {option(name)} for")
        values = [list(values.values())[place] for place in places]
    try:
        out = np.array(as_list(values), dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{option(name)} must be numbers, not {values!r}.") from None
    if out.shape != (len(labels),):
        raise InputError(
            f"{option(name)} has {out.size} numbers, but needs one for each of "
            f"{listing(labels, 20)}."
        )
    are_finite = (np.abs(out) <= 1e15).all()
    if not are_finite or (len(out) > 1 and np.ptp(out) < 1e-15):
        raise InputError(f"{option(name)} must be finite and not all equal, but is {out.tolist()}.")
    return out


def require_order(labels: Labels, axis: Axis | Literal["levels"], reason: str) -> None:
    """Refuse levels, conditions or groups (the `axis`) whose order is only alphabetical."""
    if labels.ordered:
        return
    shown = "; ".join(listing([label]) for label in labels[:20])
    if len(labels) > 20:
        shown += " and others"
    example = ["LOWEST", "...", "HIGHEST"] if axis == "levels" else ["FIRST", "...", "LAST"]
    remedy = f"List them in their true order: {option(axis, example)}."
    if axis == "levels":
        remedy += f" Read any that is no grade as missing ({option('na_values')})."
    raise InputError(
        f"{reason} needs the order of the {axis}, and none is known for {shown}. {remedy}"
    )


def axis_scores(given: object, labels: Labels, axis: Axis) -> Floats:
    """Scores for a trend over "conditions" or "groups": as given, or else the labels' own."""
    if not isinstance(given, Mapping):
        require_order(labels, axis, "A trend test")
    name = f"{axis.removesuffix('s')}_scores"
    return numbers(name, labels.scores() if given is None else given, labels)
