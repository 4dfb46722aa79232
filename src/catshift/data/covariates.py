"""Covariates as the numbers of a linear model, and each endpoint's baseline among them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from catshift import limits
from catshift.data.factors import SubjectColumns
from catshift.data.responses import Responses
from catshift.engine.ancova import SHARED, Covariates
from catshift.engine.arrays import Floats, Ints, totals
from catshift.errors import InputError, listing, plural
from catshift.messages import option
from catshift.notes import Note


@dataclass(frozen=True, eq=False)
class WithBaselines(SubjectColumns):
    """Covariates, and then a column for each endpoint: its level under the condition `baseline`."""

    baseline: str
    n_shared: int


def baseline_as_covariate(data: Responses) -> Responses:
    """The responses under the later of two conditions, with the earlier ones as covariates."""
    if isinstance(data.covariates, WithBaselines):
        return data
    asked = option("baseline_as", "covariate")
    if len(data.conditions) == 1:
        raise InputError(
            f"{asked} needs a baseline and a later condition, and the data have one condition. "
            f"Name a baseline that is a column of its own in {option('covariates')}."
        )
    if len(data.conditions) > 2:
        raise InputError(
            f"{asked} compares the groups under one later condition, and the data have "
            f"{listing(data.conditions)}. Pick the baseline and one more with "
            f"{option('conditions')}, or make the later ones one with {option('collapse')}."
        )
    shared = data.covariates or SubjectColumns((), np.empty((len(data.codes), 0)), ())
    levels = np.where(data.codes[:, 0] < 0, np.nan, data.codes[:, 0])
    covariates = WithBaselines(
        names=(*shared.names, *data.endpoints),
        values=np.hstack([shared.values, levels]),
        labels=(*shared.labels, *data.levels),
        baseline=data.conditions[0],
        n_shared=len(shared.names),
    )
    later = data.conditions.take([1])
    return replace(
        data, codes=data.codes[:, 1:], conditions=later, covariates=covariates, events=False
    )


def unless_in_strata(data: Responses) -> Responses:
    """Without the covariates, if the strata fix them all and so have adjusted for them already."""
    covariates = data.covariates
    if covariates is None or data.stratum is None or isinstance(covariates, WithBaselines):
        return data
    _, first, stratum = np.unique(data.stratum, return_index=True, return_inverse=True)
    if not np.array_equal(covariates.values, covariates.values[first][stratum], equal_nan=True):
        return data
    text = f"The strata already allow for {listing(covariates.names)}: none varies within them."
    return replace(data, covariates=None, notes=(*data.notes, Note("method", text)))


def _owners(covariates: SubjectColumns) -> Ints:
    """The endpoint that each covariate is the baseline of."""
    count = len(covariates.names)
    shared = covariates.n_shared if isinstance(covariates, WithBaselines) else count
    return np.array([SHARED] * shared + list(range(count - shared)), dtype=np.int64)


def model_columns(data: Responses, scores: Sequence[Floats | None]) -> Covariates:
    """A column for each number and category. An ordinal baseline counts by its `scores`."""
    covariates = data.covariates
    assert covariates is not None
    owners, blocks = _owners(covariates), []
    for values, labels, owner in zip(covariates.values.T, covariates.labels, owners):
        own_scores = None if owner == SHARED else scores[owner]
        if own_scores is not None:
            values = np.append(own_scores, np.nan)[np.nan_to_num(values, nan=-1).astype(int)]
        numeric = labels is None or own_scores is not None
        blocks.append(_of_numbers(values, data.counts) if numeric else _of_categories(values))
    owner = np.repeat(owners, [block.shape[1] for block in blocks])
    remedy = f"Name fewer in {option('covariates')}, or merge their categories."
    shared = int(np.count_nonzero(owner == SHARED))
    limits.check(shared, limits.COVARIATE_COLUMNS, "numbers and categories of covariates", remedy)
    return Covariates(np.hstack(blocks), owner)


def _of_numbers(values: Floats, counts: Ints) -> Floats:
    """The numbers, with the mean for any that is missing, and then an indicator of those."""
    missing = np.isnan(values)
    if not missing.any():
        return values[:, None]
    amounts, place = np.unique(values[~missing], return_inverse=True)
    subjects = totals(place, counts[~missing])  # so that the order of the rows has no say
    mean = amounts @ (subjects / max(subjects.sum(), 1))
    return np.column_stack([np.where(missing, mean, values), missing])


def _of_categories(values: Floats) -> Floats:
    """An indicator of each category but the first. Being missing is a category."""
    codes = np.nan_to_num(values, nan=-1)
    return np.asarray(codes[:, None] == np.unique(codes)[1:], dtype=float)


def notes_on(data: Responses) -> list[str]:
    """Which covariates have gaps, and which are the same for everyone."""
    covariates = data.covariates
    assert covariates is not None
    gaps, constant = [], []
    notes: list[str] = []
    for name, values, owner in zip(covariates.names, covariates.values.T, _owners(covariates)):
        called = listing([name]) if owner == SHARED else f"the baseline of {listing([name])}"
        if len(np.unique(values)) == 1:
            constant.append(called)
        elif lacking := int(data.counts @ np.isnan(values)):
            gaps.append(f"{called} for {plural(lacking, 'subject')}")
    if gaps:
        text = (
            f"Some covariates are missing: {_some(gaps)}. Those subjects stay in, with the mean of "
            "all groups and an indicator of the gap; for categories, a gap is one more."
        )
        notes.append(Note("assumption", text))
    if constant:
        text = f"Nothing is adjusted for {_some(constant)}, which does not vary between subjects."
        notes.append(Note("data", text))
    return notes


def _some(phrases: Sequence[str], most: int = 6) -> str:
    more = f", and {len(phrases) - most:,} more" if len(phrases) > most else ""
    return ", ".join(phrases[:most]) + more
