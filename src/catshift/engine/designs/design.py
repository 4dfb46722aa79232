"""What a study design hands to the engine: sums, their covariance, and ways to resample them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from catshift.engine.arrays import Batch, Bools, Floats, Ints
from catshift.engine.features import Features
from catshift.engine.resampling.exact import Enumeration
from catshift.engine.statistics.forms import FixedForms, Form, whitener
from catshift.engine.statistics.moments import StudentisedForms

Evaluate = Callable[[Batch], Floats]


@dataclass(frozen=True)
class Stream:
    """Random resamples: `draw(rng, size)` gives a batch. Costs are rough, and per resample."""

    draw: Callable[[np.random.Generator, int], Batch]
    nanoseconds: float
    numbers: float


@dataclass(frozen=True)
class NonlinearStatistic:
    """A global statistic that is not a form in the sums, such as a likelihood ratio."""

    value: float
    df: int
    evaluate: Callable[[Batch], Floats]
    nanoseconds: float
    tolerance: float = 1e-8


@dataclass(frozen=True)
class TermDesign:
    """One term as a design of its own. Terms with equal `key` have one null distribution."""

    key: tuple[Hashable, ...]
    build: Callable[[], "Design"] = field(compare=False)


class NullSums(NamedTuple):
    """Every value `[contrast, outcome]` of a term's centred sums, and their covariance."""

    sums: Floats
    log_weights: Floats
    covariance: Floats


class ClosedForm(Hashable, Protocol):
    """One term whose null distribution has a formula. Equal ones have one distribution."""

    @property
    def cost(self) -> float:
        """Rough nanoseconds for `null_sums`."""

    def null_sums(self) -> NullSums: ...


Term = TermDesign | ClosedForm


def key_of(*arrays: np.ndarray) -> tuple[Hashable, ...]:
    """Arrays as part of a `TermDesign`'s key."""
    return tuple((array.shape, array.tobytes()) for array in arrays)


class Design(ABC):
    """Data reduced to sums of features, whose expectation is zero under the null hypothesis.

    A batch of resamples is an array of sums `[n_blocks * p, resample]`, unless the design is
    `studentised`: then each resample has a covariance of its own, and `moments` reads both.
    """

    term: Ints  # [p] the endpoint of each column
    weights: Floats  # [p] in a diagonal form
    essential: Bools  # [p] the columns that a quadratic form needs; the rest follow from them
    sums: Floats  # [n_blocks, p] uncorrelated blocks that share one covariance
    covariance: Floats  # [p, p]
    reference: Floats  # [p, p] a covariance that resampling leaves unchanged
    n: int
    counts: Ints  # [row] the units that each row stands for
    changed: Bools  # [row, term] whether the row carries information on the term
    effective_size: float  # see features.effective_size
    n_contrasts = 1  # how many columns repeat each feature, for the groups that it is summed in
    studentised = False
    unbounded = False  # see StudentisedForms
    sandwich = False  # each group's spread is estimated, which takes larger samples
    skewed = False  # with rare events, the rows' statistics are far from chi-square
    complete = True  # no unit lacks a feature in a way that resampling would move
    exchangeable = True  # the units are exchangeable under the null hypothesis, or nearly so
    most_dimensions = 500  # past this, a quadratic form costs more to resample than it adds

    def set_columns(
        self, features: Features, contrasts: int = 1, *, redundant_first: bool = False
    ) -> None:
        """Lay out the columns: all the features under the first contrast, then the next, and so on.

        `redundant_first` says that the first contrast follows from the others.
        """
        self.term = np.tile(features.term, contrasts)
        self.weights = np.tile(features.weights, contrasts)
        self.essential = np.tile(features.essential, contrasts)
        if redundant_first:
            self.essential[: len(features)] = False

    @cached_property
    def informative(self) -> int:
        """The units that carry any information."""
        return self.informative_in(slice(None))

    def informative_in(self, terms: Ints | slice) -> int:
        """The units that carry information on any of these terms."""
        return int(self.counts @ self.changed[:, terms].any(axis=1))

    def rank(self, columns: Ints) -> int:
        """The rank of these columns' reference covariance."""
        return len(whitener(self.reference[np.ix_(columns, columns)]))

    def has_high_rank(self, terms: Ints) -> bool:
        """Whether the rank is so near the number of informative units that s'M⁺s has no power."""
        columns = np.flatnonzero(np.isin(self.term, terms) & self.essential)
        most = self.informative_in(terms) / 2 * self.n_contrasts
        return len(terms) > 1 and len(columns) > most and self.rank(columns) > most

    @abstractmethod
    def stream(self) -> Stream:
        """Random resamples under the null hypothesis."""

    def enumeration(self, outcome_cost: float, *, even: bool) -> Enumeration | None:
        """A plan to enumerate the null distribution, or None if that is out of reach.

        `outcome_cost` is the nanoseconds to evaluate one outcome. `even` says that every statistic
        is unchanged when the sums change sign.
        """
        return None

    def of_term(self, term: int) -> Term | None:
        """One term alone, on the units that have it; None if it cannot be enumerated alone."""
        return None

    def apart(self, term: int) -> list["Design"]:
        """One term without gaps: on the units that have it, or else each block on its own."""
        return []

    def fixed_forms(self, forms: Sequence[Form]) -> FixedForms:
        """The forms at the covariance of the data."""
        return FixedForms(forms, self.covariance, len(self.sums), self.reference)

    def observe(self, fixed: FixedForms) -> Floats:
        """The value of each form on the data."""
        return fixed.observed(self.sums)

    def evaluator(self, fixed: FixedForms) -> tuple[Evaluate, float]:
        """A function from a batch of resamples to values `[form, resample]`, and its cost."""
        if not self.studentised:
            return fixed, fixed.cost
        forms = StudentisedForms(
            fixed.forms, len(self.term), unbounded=self.unbounded, target=self.reference
        )
        cost = forms.cost + (len(forms.entries) + 20) * (4 + self.informative / 4)
        return lambda batch: forms(*self.moments(batch, forms.entries))[0], cost

    def moments(self, batch: Batch, entries: Ints) -> tuple[Floats, Floats]:
        """Each resample's sums `[resample, p]` and covariance entries `[resample, entry]`."""
        sums, products = batch.moments(entries)
        return sums, products
