"""Giving missing responses a level, as in non-responder imputation. It is never automatic."""

from collections import Counter
from dataclasses import replace

import numpy as np

from catshift.data.account.closing import account_of
from catshift.data.account.steps import Account, Step
from catshift.data.arguments import Imputed
from catshift.data.factors import MOST_GROUPS_NAMED
from catshift.data.labels.event_levels import place_of
from catshift.data.labels.levels import per_endpoint
from catshift.data.responses import Responses, with_factors
from catshift.data.review.exposure import WARNING_LEVEL, equal_means_pvalue
from catshift.engine.arrays import MISSING, Bools, Ints, totals
from catshift.errors import InputError, listing, suggestion
from catshift.messages import option, quoted
from catshift.notes import Note


def with_absent(data: Responses) -> Responses:
    """The data with a row of gaps for each subject who has no row at the chosen visits."""
    everyone = data.everyone
    if everyone is None:
        return data
    if isinstance(everyone, str):
        raise InputError(
            f"Those who have no row at the chosen visits cannot be placed. {quoted(everyone)}"
        )
    added = len(everyone.counts) - len(data.counts)
    gaps = np.full((added, *data.codes.shape[1:]), MISSING, dtype=data.codes.dtype)
    whole = replace(
        with_factors(data, everyone.factors),
        codes=np.concatenate([data.codes, gaps]),
        counts=everyone.counts,
        covariates=everyone.traits.covariates,
        subgroups=everyone.traits.subgroups,
        everyone=None,
    )
    return replace(whole, account=_with_subjects_back(account_of(data), whole, added))


def _with_subjects_back(account: Account, whole: Responses, added: int) -> Account:
    """The account, in which the last rows of `whole` have not left after all."""
    back: Counter[str | None] = Counter()
    for row in range(len(whole.counts) - added, len(whole.counts)):
        group = None if whole.group is None or not whole.groups else whole.groups[whole.group[row]]
        back[group] += int(whole.counts[row])
    steps: list[Step] = []
    for step in account.steps:
        if step.unit == "subjects" and step.cause.if_none_left:
            returned = min(step.count, back[step.group])
            back[step.group] -= returned
            step = replace(step, count=step.count - returned)
        steps += [step] if step.count else []
    behind = {unit: np.pad(sizes, (0, added)) for unit, sizes in account.behind.items()}
    return replace(account, steps=tuple(steps), behind=behind)


def imputed(data: Responses, impute: Imputed | None, own_endpoint: Ints | None = None) -> Responses:
    """The data with each missing response at the level `impute`, and a note on how many were.

    Where each endpoint has subjects of its own, `own_endpoint` is that of each row.
    """
    if impute is None:
        return data
    data = with_absent(data) if own_endpoint is None else data
    levels = _levels(data, impute)
    filled = (data.codes < 0) & (levels >= 0)
    if own_endpoint is not None:  # an item of one task is not missing from another
        filled &= own_endpoint[:, None, None] == np.arange(len(data.endpoints))
    account = account_of(data)
    if not any(step.unit == "subjects" and step.cause.if_none_left for step in account.steps):
        account = replace(account, gaps=())
    return replace(
        data,
        codes=np.where(filled, levels, data.codes).astype(data.codes.dtype),
        imputed=filled,
        account=account,
        notes=(*data.notes, _on_gaps(data, filled, levels)),
    )


def _levels(data: Responses, impute: Imputed) -> Ints:
    """For each endpoint the position of its level, or -1 where a mapping gives it none."""
    places = []
    wanted = per_endpoint(impute, data.endpoints, "impute")
    for name, labels, level in zip(data.endpoints, data.levels, wanted):
        place = MISSING if level is None else place_of(level, labels)
        if place is None:
            raise InputError(
                f"{option('impute')} must be a level of {listing([name])}, which has "
                f"{listing(labels, 20)}, but is {listing([level])}.{suggestion(level, labels)} "
                f"Give a level for each endpoint ({option('impute', 'ENDPOINT=LEVEL')}), or if "
                f"nobody had it, list it in {option('levels')}."
            )
        places.append(place)
    return np.array(places)


def _on_gaps(data: Responses, filled: Bools, levels: Ints) -> Note:
    """Each group's gaps, or each condition's. It is a warning where groups differ in them."""
    if not filled.any():
        return Note("data", "No response was missing, so none was imputed.")
    if data.group is not None and data.groups is not None:
        names, size = data.groups, len(data.groups)
        gaps = totals(data.group, data.counts * filled.any(axis=(1, 2)), size)
        subjects = totals(data.group, data.counts, size)
    else:
        names = data.conditions
        gaps = data.counts.astype(float) @ filled.any(axis=2)
        subjects = np.full(len(names), float(data.n))
    shares = [
        f"{gap:,.0f} of {n:,.0f} in {listing([name])}"
        for name, gap, n in zip(names, gaps, subjects)
    ]
    if len(shares) > MOST_GROUPS_NAMED:
        shares = [f"{gaps.sum():,.0f} of {subjects.sum():,.0f}"]
    taken_as = dict.fromkeys(
        data.levels[k][levels[k]] for k in np.flatnonzero(filled.any(axis=(0, 1)))
    )
    text = (
        f"Missing responses were taken as {listing(taken_as)}, for these subjects: "
        f"{', '.join(shares)}. So the test compares being observed together with the response."
    )
    if not _gaps_differ(data, filled):
        return Note("assumption", text)
    return Note(
        "design", f"{text} The groups differ in their gaps, which alone can make them differ."
    )


def _gaps_differ(data: Responses, filled: Bools) -> bool:
    """Whether the groups differ significantly in their shares of subjects with a gap."""
    if data.group is None:
        return False
    has_gap, one_stratum = filled.any(axis=(1, 2)).astype(float), np.zeros_like(data.group)
    return equal_means_pvalue(has_gap, data.group, one_stratum, data.counts) < WARNING_LEVEL
