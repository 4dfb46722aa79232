"""Labels, and what holds for each subject apart from the responses: groups, strata, covariates."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from catshift.engine.arrays import Bools, Floats, Ints
from catshift.errors import listing

MOST_GROUPS_NAMED = 8  # in one note


class Labels(tuple[str, ...]):
    """The names of levels, conditions or groups, in order.

    `ordered` is false where the order is merely that of the text. `numbers` holds the values of
    labels that are numbers.
    """

    ordered: bool
    numbers: tuple[float, ...] | None

    def __new__(
        cls, names: Iterable[str], ordered: bool = True, numbers: Sequence[float] | None = None
    ) -> "Labels":
        self = super().__new__(cls, names)
        self.ordered = ordered
        self.numbers = None if numbers is None else tuple(float(number) for number in numbers)
        return self

    def scores(self) -> Floats:
        """The labels' values where they are numbers, else 1, 2, 3, ..."""
        return np.array(self.numbers) if self.numbers else np.arange(1.0, len(self) + 1)

    def take(self, positions: Iterable[int]) -> "Labels":
        """The labels at these positions."""
        chosen = list(positions)
        numbers = self.numbers and [self.numbers[index] for index in chosen]
        return Labels([self[index] for index in chosen], self.ordered, numbers)


@dataclass(frozen=True, eq=False)
class Factor:
    """A division of the subjects: each row's position in `labels`."""

    codes: Ints
    labels: Labels

    def take(self, rows: Bools | Ints) -> "Factor":
        """These rows, with all the labels."""
        return Factor(self.codes[rows], self.labels)


FactorRole = Literal["group", "stratum", "cluster"]
Factors = Mapping[FactorRole, Factor]  # holds only the roles that the study has
_PLURALS: dict[FactorRole, str] = {"group": "groups", "stratum": "strata", "cluster": "clusters"}


@dataclass(frozen=True, eq=False)
class SubjectColumns:
    """Columns that describe each subject, such as covariates. A missing value is NaN."""

    names: tuple[str, ...]
    values: Floats  # [row, column] a number, or a position in the column's labels
    labels: tuple[Labels | None, ...]  # None for a column of numbers

    def take(self, rows: Bools | Ints) -> "SubjectColumns":
        """These rows, with all the labels."""
        return replace(self, values=self.values[rows])


@dataclass(frozen=True)
class Traits:
    """The covariates and the subgroups of the same subjects, where the study has them."""

    covariates: SubjectColumns | None = None
    subgroups: SubjectColumns | None = None

    def take(self, rows: Bools | Ints) -> "Traits":
        """These subjects."""
        covariates, subgroups = self.covariates, self.subgroups
        return Traits(covariates and covariates.take(rows), subgroups and subgroups.take(rows))


@dataclass(frozen=True, eq=False)
class Subjects:
    """What holds for each subject, apart from the responses."""

    counts: Ints
    factors: Factors
    traits: Traits

    def only(self, rows: Bools) -> "Subjects":
        """These subjects, and the labels that they have."""
        factors, _ = without_empty_labels(take_factors(self.factors, rows))
        return Subjects(self.counts[rows], factors, self.traits.take(rows))


def take_factors(factors: Factors, rows: Bools | Ints) -> dict[FactorRole, Factor]:
    """These rows of each factor."""
    return {role: factor.take(rows) for role, factor in factors.items()}


def without_empty_labels(factors: Factors) -> tuple[dict[FactorRole, Factor], list[str]]:
    """Each factor numbered 0, 1, ... over the labels that have a row, and notes on the others."""
    kept, notes = {}, []
    for role, factor in factors.items():
        labels = factor.labels
        present = np.bincount(factor.codes, minlength=len(labels)) > 0
        if not present.all():
            empty = labels.take(np.flatnonzero(~present))
            notes.append(
                f"Left out {in_number(empty, role)} with no usable subject: {listing(empty)}."
            )
            labels = with_fixed_scores(labels).take(np.flatnonzero(present))
        kept[role] = Factor((np.cumsum(present) - 1)[factor.codes], labels)
    return kept, notes


def with_fixed_scores(labels: Labels) -> Labels:
    """The labels with their scores fixed, so that leaving some out does not move the others."""
    return Labels(labels, labels.ordered, labels.scores().tolist())


def by_group_in_words(groups: Sequence[str], counts: Iterable[float]) -> str:
    """Such as " (6 in 'placebo', 19 in 'drug')", to follow a total. It may be empty."""
    parts = [f"{n:,.0f} in {listing([name])}" for name, n in zip(groups, counts) if n]
    return f" ({', '.join(parts[:MOST_GROUPS_NAMED])})" if parts else ""


def in_number(labels: Labels, role: FactorRole) -> str:
    """Such as "3 strata"."""
    return f"{len(labels):,} {role if len(labels) == 1 else _PLURALS[role]}"
