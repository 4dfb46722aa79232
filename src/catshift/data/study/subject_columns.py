"""Covariates and subgroups: columns that describe each subject, and that a subject may lack."""

from collections.abc import Callable

import numpy as np

from catshift import limits
from catshift.data.columns import Column, merge_spellings, number_of
from catshift.data.factors import Labels, SubjectColumns, Traits
from catshift.data.frames import Table
from catshift.data.labels import ambiguities
from catshift.data.labels.axes import arrange
from catshift.data.labels.levels import suspicion
from catshift.data.study.design import DesignColumns, PerSubject
from catshift.data.study.roles import CLUSTER, STRATUM
from catshift.engine.arrays import Floats
from catshift.errors import InputError, listing
from catshift.messages import option, quoted
from catshift.notes import Note

_FEWEST_AMOUNTS = 6  # different numbers, for a word among them to be a slip and not a category


def read_traits(
    table: Table, design: DesignColumns, per_subject: PerSubject | None = None
) -> Traits:
    """Each current row's covariates and subgroups, or with `per_subject` each subject's."""

    def columns(role: str, names: list[str]) -> list[Column]:
        found = [merge_spellings(table.column(name, role), padded=True) for name in names]
        found = [(per_subject(x.name, x) if per_subject else x).used() for x in found]
        for column in found:
            if not column.labels:
                raise InputError(
                    f"Column {listing([column.name])} is empty for these subjects. Leave it out "
                    f"of {option(role)}."
                )
            table.notes += column.notes
        return found

    covariates = table.roles(covariates=design.covariates)
    factors = table.roles(by=design.by)
    limits.check(
        len(covariates), limits.COVARIATES, "covariates", f"Name fewer in {option('covariates')}."
    )
    limits.check(
        len(factors), limits.FACTORS, "columns of subgroups", f"Name fewer in {option('by')}."
    )
    measured = _together(columns("covariates", covariates), _as_covariate)
    if measured:
        table.notes += _how_read(measured)
    return Traits(measured, _together(columns("by", factors), _as_subgroups))


def _together(
    columns: list[Column], read: Callable[[Column], tuple[Floats, Labels | None]]
) -> SubjectColumns | None:
    if not columns:
        return None
    values, labels = zip(*map(read, columns))
    return SubjectColumns(tuple(x.name for x in columns), np.column_stack(values), labels)


def _as_categories(column: Column) -> tuple[Floats, Labels]:
    column, labels = arrange(column, levels=False)
    return np.where(column.codes < 0, np.nan, column.codes), labels


def _as_covariate(column: Column) -> tuple[Floats, Labels | None]:
    """Numbers are amounts, unless they are the codes of sites or the like."""
    name, numbers = listing([column.name]), [number_of(label) for label in column.labels]
    words = [label for label, number in zip(column.labels, numbers) if number is None]
    are_codes = column.name in STRATUM or column.name in CLUSTER
    if not (words or are_codes):
        return np.array([*numbers, np.nan], dtype=float)[column.codes], None
    amounts = len(numbers) - len(words)
    if amounts >= max(_FEWEST_AMOUNTS, len(words)) and not are_codes:
        raise InputError(
            f"The covariate {name} has {listing(words, 4)} among its numbers. Correct that in the "
            f"file, or read it as missing ({option('na_values')})."
        )
    if len(column.labels) > max((column.codes >= 0).sum() / 2, 2):
        raise InputError(
            f"The covariate {name} has {len(column.labels):,} different values "
            f"({listing(column.labels, 4)}), which are not amounts, and too many for categories. "
            f"Give it as a number, group its values, or leave it out of {option('covariates')}."
        )
    limits.check(len(column.labels), limits.COVARIATE_LEVELS, f"values of {name}", "Merge some.")
    return _as_categories(column)


def _how_read(covariates: SubjectColumns) -> list[str]:
    """Numbers may be codes, and a code for a gap may pass for an amount."""
    kinds, notes = [], []
    for name, values, labels in zip(covariates.names, covariates.values.T, covariates.labels):
        if labels is not None:
            kinds.append(f"{listing([name])} as categories ({listing(labels, 4)})")
            continue
        amounts = np.unique(values[~np.isnan(values)]).tolist()
        kinds.append(f"{listing([name])} as a number ({amounts[0]:g} to {amounts[-1]:g})")
        if codes := ambiguities.missing_codes(Labels(map("{:g}".format, amounts), True, amounts)):
            text = (
                f"The covariate {listing([name])} has {listing(codes)}, far from its other values, "
                f"and takes it as an amount. If it marks a gap, read it as missing "
                f"({option('na_values')})."
            )
            notes.append(Note("caution", text))
    return [Note("assumption", f"Took the covariates so: {'; '.join(kinds)}."), *notes]


def _as_subgroups(column: Column) -> tuple[Floats, Labels]:
    name = listing([column.name])
    remedy = f"Group its values in a column of their own, and name that in {option('by')}."
    if kind := suspicion(column, unnamed=True):
        raise InputError(
            f"{name} looks like {quoted(kind)}, and has {len(column.labels):,} different values "
            f"({listing(column.labels, 4)}), each of which would be a subgroup. {remedy}"
        )
    limits.check(len(column.labels), limits.SUBGROUPS, f"subgroups of {name}", remedy)
    return _as_categories(column)
