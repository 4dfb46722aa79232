"""The columns that say how a study divides its subjects, read once for every layout."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from catshift.data.account.steps import Cause
from catshift.data.arguments import ColumnName, Columns, LabelList
from catshift.data.columns import Column, as_list, crossed_codes, find, label_of
from catshift.data.factors import Factor, FactorRole, Factors, Labels, take_factors
from catshift.data.frames import Table
from catshift.data.labels.axes import read_axis
from catshift.data.study.pools import Pool
from catshift.data.study.roles import ACTUAL_ARM
from catshift.engine.arrays import Bools, Ints
from catshift.errors import InputError, listing, plural
from catshift.messages import option

_UNASSIGNED = re.compile(
    r"screen(ing)?[ _-]?fail(ure|ed)?s?|scrnfail|not[ _-]?(assigned|assgn|randomi[sz]ed)", re.I
)
# Elsewhere than in CDISC's actual arm, the untreated may be the controls.
_UNTREATED = re.compile(r"not[ _-]?(treated|trt|dosed)", re.I)

PerSubject = Callable[[ColumnName, Column], Column]  # from a named column's rows to its subjects

NO_ARM = Cause("of no arm, such as screen failures", routine=True)
OTHER_GROUPS = Cause("of groups that were not chosen", asked=True)


@dataclass(frozen=True)
class DesignColumns:
    """A builder's arguments that name columns with one value per subject."""

    group: ColumnName | None = None
    groups: LabelList | None = None
    strata: Columns | None = None
    cluster: Columns | None = None
    covariates: Columns | None = None
    by: Columns | None = None
    pool: Pool | None = None

    def columns(self) -> dict[FactorRole, list[ColumnName]]:
        """The columns named for each role that has any."""
        named: dict[FactorRole, list[ColumnName]] = {
            "group": [] if self.group is None else [self.group],
            "stratum": [] if self.strata is None else as_list(self.strata),
            "cluster": [] if self.cluster is None else as_list(self.cluster),
        }
        return {role: names for role, names in named.items() if names}

    def exclusion(self, group: str | None) -> Cause | None:
        """Why the subjects of a group are not analysed, if they are not."""
        if group is None:
            return None
        if self.groups is not None:
            chosen = [label_of(label) for label in as_list(self.groups)]
            return OTHER_GROUPS if find(group, chosen) is None else None
        received = label_of(self.group) in ACTUAL_ARM
        no_arm = _UNASSIGNED.fullmatch(group) or (received and _UNTREATED.fullmatch(group))
        return NO_ARM if no_arm else None

    def taken(self, table: Table, **others: Columns | None) -> list[str]:
        """The table's columns that have one of these roles, or one of the `others`.

        A column of subgroups is only set aside: it does not allow for sites or litters.
        """
        table.roles(group=self.group, by=self.by)
        table.roles(group=self.group, covariates=self.covariates, **others)
        table.set_aside += table.roles(by=self.by)
        cluster = table.roles(cluster=self.cluster)
        if len(cluster) > 1:  # litters numbered within each dose are named by dose and litter
            shared = table.roles(group=self.group, strata=self.strata)
            cluster = [name for name in cluster if name not in shared]
        taken = table.roles(group=self.group, strata=self.strata, cluster=cluster, **others)
        return [*(x for x in table.roles(covariates=self.covariates) if x not in taken), *taken]


def keep_assigned(table: Table, design: DesignColumns) -> None:
    """Leave out screen failures, who are no arm of a trial, unless `groups` says what to use."""
    if design.group is None or design.groups is not None:
        return
    column = table.peek(table.name(design.group, "group")).used()
    no_arms = [label for label in column.labels if design.exclusion(label)]
    if 0 < len(no_arms) <= len(column.labels) - 2:
        unassigned = column.rows_where(design.exclusion)
        table.notes.append(
            f"Left out {plural(int(unassigned.sum()), 'row')} of "
            f"{listing(no_arms)}, which is no arm. To keep them, "
            f"list all the groups ({option('groups')})."
        )
        table.leave_out(unassigned, NO_ARM)


def read_factors(
    table: Table,
    design: DesignColumns,
    per_subject: PerSubject | None = None,
) -> dict[FactorRole, Factor]:
    """Each row's group, stratum and cluster, with -1 for rows to leave out.

    With `per_subject`, they are each subject's.
    """
    if design.group is None and (design.groups is not None or design.pool is not None):
        given = option("pool" if design.groups is None else "groups")
        raise InputError(f"{given} picks values of the group column: pass {option('group')} too.")
    design.taken(table)
    factors = {}
    for role, names in design.columns().items():
        wanted, pool = (design.groups, design.pool) if role == "group" else (None, None)
        parts = []
        for name in names:
            regroup = partial(per_subject, name) if per_subject else None
            parts.append(Factor(*read_axis(table, name, wanted, role, regroup, pool)))
        factors[role] = crossed(parts)
    return factors


def crossed(parts: Sequence[Factor]) -> Factor:
    """One factor with a label for each combination that occurs."""
    if len(parts) == 1:
        return parts[0]
    codes, combinations = crossed_codes([part.codes for part in parts])
    names = [" / ".join(part.labels[i] for part, i in zip(parts, row)) for row in combinations]
    return Factor(codes, Labels(names, ordered=False))


def placed(factors: Factors, size: int) -> Bools:
    """Which of `size` rows have a value of every factor."""
    known = np.ones(size, dtype=bool)
    for factor in factors.values():
        known &= factor.codes >= 0
    return known


def leave_out_unplaced(table: Table, design: DesignColumns, factors: Factors, who: Ints) -> None:
    """Leave out the rows of subjects whom the `factors` do not place. `who` is each row's."""
    kept = np.ones(len(who), dtype=bool)

    def leave_out(lost: Bools, cause: Cause) -> None:
        table.leave_out(lost[who][kept], cause)
        kept[lost[who]] = False

    for role, factor in factors.items():
        unplaced = factor.codes < 0
        if role == "group" and design.groups is not None and unplaced.any():
            told = table.peek(table.name(design.group, "group")).codes >= 0
            leave_out(unplaced & (np.bincount(who, told) > 0), OTHER_GROUPS)
        leave_out(unplaced, Cause(f"with no {role}"))


def read_row_factors(table: Table, design: DesignColumns) -> dict[FactorRole, Factor]:
    """The factors of a table with a row per subject. Rows that lack one are left out of it."""
    keep_assigned(table, design)
    factors = read_factors(table, design)
    known = placed(factors, len(table))
    leave_out_unplaced(table, design, factors, np.arange(len(table)))
    return take_factors(factors, known)
