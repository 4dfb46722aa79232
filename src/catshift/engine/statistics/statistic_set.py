"""The statistics of one analysis: a global one, one per endpoint and one per family."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from catshift.choices import Alternative
from catshift.engine.arrays import Batch, Floats, Ints
from catshift.engine.designs.design import Design, Evaluate, NonlinearStatistic
from catshift.engine.statistics.extremes import LargestOf
from catshift.engine.statistics.forms import (
    HUGE,
    FixedForms,
    Form,
    FormKind,
    correlation,
    leaves_range,
)
from catshift.engine.statistics.table import SIGNS, Statistic
from catshift.engine.tails import log_chi2_sf, log_normal_sf

# A form's covariance is shrunk as if this many subjects per df had the permutation covariance.
_SHRINKAGE_PER_DF = 5


@dataclass(frozen=True)
class Parts:
    """What one hypothesis is tested by: some forms, and perhaps its terms' smallest p-value."""

    forms: Sequence[int]
    terms: Ints | None = None

    def __len__(self) -> int:
        return len(self.forms) + (self.terms is not None)


class StatisticSet:
    """Forms on a design. Form 0 is the global statistic; `terms` and `families` index the rest.

    The global statistic covers all terms, or if `joint` only the last, which then has no row of
    its own. `families` lists sets of terms. A `nonlinear` statistic takes the global form's place.
    An adaptive test has further forms, and `parts` says which belong to the global test and to
    each family.
    """

    def __init__(
        self,
        design: Design,
        statistic: Statistic,
        *,
        alternative: Alternative = "two-sided",
        families: Sequence[Ints] = (),
        joint: bool = False,
        nonlinear: NonlinearStatistic | None = None,
    ) -> None:
        self.design, self.statistic = design, statistic
        self.nonlinear, self.joint = nonlinear, joint
        self.alternative, self.sign = alternative, SIGNS[alternative]
        self.members = families

        self._columns = _columns_by_term(design.term)
        rows = np.arange(len(self._columns) - joint)
        overall = np.array([len(rows)]) if joint else rows
        if statistic.combination:  # the form only holds the place of the combination
            overall = overall[:1]
        self.forms: list[Form] = []
        self._add(statistic.form, overall)
        self.terms = np.array([self._add("quadratic", rows[[k]]) for k in rows])
        self.families = np.array(
            [self._add(self._first(terms), terms) for terms in families], dtype=np.int64
        )
        tested = zip([0, *self.families], [rows, *families])
        self.parts = [self._parts(first, terms) for first, terms in tested]

        self.fixed = design.fixed_forms(self.forms)
        self.df: Floats = self.fixed.ranks.astype(float)
        if nonlinear:
            self.df[0] = nonlinear.df
        self.observed = self._observe()

    def _add(self, kind: FormKind, terms: Ints) -> int:
        """Add a form over some terms, and give its index. One-sided, it is their sum."""
        design = self.design
        if self.sign and kind in ("quadratic", "diagonal"):
            kind = "sum"
        columns = np.concatenate([self._columns[k] for k in terms])
        essential, shrinkage = columns[design.essential[columns]], 0.0
        if self.statistic.covariance == "shrinkage" and design.studentised:
            weight = _SHRINKAGE_PER_DF * design.rank(essential)
            shrinkage = weight / max(weight + design.informative_in(terms), 1)
        if kind == "diagonal":
            self.forms.append(Form(kind, columns, 0, shrinkage, design.weights[columns]))
        else:
            self.forms.append(Form(kind, essential, self.sign, shrinkage))
        return len(self.forms) - 1

    def _first(self, terms: Ints) -> FormKind:
        """A family's first form: in an adaptive test quadratic, unless slow or of high rank."""
        if not self.statistic.adaptive:
            return self.statistic.form
        dimensions = sum(len(self._columns[k]) for k in terms)
        costly = dimensions > self.design.most_dimensions and self.statistic.form == "diagonal"
        return "diagonal" if costly or self.design.has_high_rank(terms) else "quadratic"

    def _parts(self, first: int, terms: Ints) -> Parts:
        if not self.statistic.adaptive or len(terms) == 1:
            return Parts([first])
        further = [self._add("diagonal", terms)] if self.forms[first].kind == "quadratic" else []
        return Parts([first, *further], terms)

    def _observe(self) -> Floats:
        """The value of each form on the data."""
        values = self.design.observe(self.fixed)
        if self.design.unbounded:
            values[[_outside_range(self.design, form) for form in self.forms]] = HUGE
        if self.statistic.combination:
            values[0] = self._combine(values[:, None])[0]
        if self.nonlinear:
            values[0] = self.nonlinear.value
        return values

    @cached_property
    def approximations(self) -> tuple[Floats, Floats]:
        """Degrees of freedom and scale of a chi-square that resembles each form when resampled.

        They only put forms on a common scale. They come from the reference covariance, which no
        resample changes, so a permutation test that uses them stays exact.
        """
        design, n_blocks = self.design, len(self.design.sums)
        same = design.reference is design.covariance
        fixed = self.fixed if same else FixedForms(self.forms, design.reference, n_blocks)
        df, scale = fixed.ranks.astype(float), np.ones(len(self.forms))
        for index in self.families:
            form = self.forms[index]
            if form.kind == "diagonal" and df[index] > 0:  # match two moments
                matrix, _ = correlation(design.reference[np.ix_(form.columns, form.columns)])
                weights = design.weights[form.columns]
                mean = weights @ matrix.diagonal()
                scale[index] = weights @ np.square(matrix) @ weights / mean
                df[index] = n_blocks * mean / scale[index]
        return df, scale

    def reported(self) -> Floats:
        """The observed statistics as they are printed: deviates with their own sign."""
        values = np.where(self.observed >= HUGE, np.inf, self.observed)
        if self.sign:
            deviates = slice(1 if self.statistic.combination else 0, None)
            values[deviates] = self.sign * values[deviates] + 0.0
        elif self.statistic.directed:  # two-sided deviates were squared
            squared = [i for i, form in enumerate(self.forms) if form.kind.endswith("sum")]
            forms = [replace(self.forms[index], sign=1) for index in squared]
            values[squared] = self.design.fixed_forms(forms).observed(self.design.sums)
        return values

    def log_asymptotic(self) -> Floats:
        """Each form's log p-value from its chi-square or normal limit."""
        return np.where(self.observed >= HUGE, -np.inf, self.log_tail(self.observed, self.df))

    def log_tail(self, values: Floats, df: Floats | float) -> Floats:
        """The log upper tail of the forms' large-sample distribution."""
        return log_normal_sf(values, df) if self.sign else log_chi2_sf(values, df)

    def evaluator(self) -> tuple[Evaluate, float]:
        """A function from a batch of resamples to values `[form, resample]`, and its cost."""
        base, cost = self.design.evaluator(self.fixed)
        if self.nonlinear is None and self.statistic.combination is None:
            return base, cost

        def evaluate(batch: Batch) -> Floats:
            values = base(batch)
            values[0] = self.nonlinear.evaluate(batch) if self.nonlinear else self._combine(values)
            return values

        tails = len(self.terms) if self.statistic.combination == "fisher" else 1
        return evaluate, cost + (self.nonlinear.nanoseconds if self.nonlinear else 80 * tails)

    def smallest_pvalue(self, terms: Ints) -> Evaluate:
        """From values `[form, resample]` to minus the log of these terms' least large-sample p."""
        forms = self.terms[terms]
        df = self.approximations[0][forms]
        kinds = np.unique(df[df > 0])
        largest = LargestOf([forms[df == degrees] for degrees in kinds])

        def evaluate(values: Floats) -> Floats:
            evidence = np.zeros(values.shape[1])
            for degrees, top in zip(kinds, largest(values)):
                evidence = np.maximum(evidence, -self.log_tail(top, degrees))
            return evidence

        return evaluate

    @cached_property
    def _smallest_of_all(self) -> Evaluate:
        return self.smallest_pvalue(np.arange(len(self.terms)))

    def _combine(self, values: Floats) -> Floats:
        """Tippett's or Fisher's combination of the endpoints' large-sample p-values."""
        if self.statistic.combination == "max":
            return self._smallest_of_all(values)
        df, total = self.approximations[0][self.terms], np.zeros(values.shape[1])
        for degrees in np.unique(df[df > 0]):
            total -= 2 * log_chi2_sf(values[self.terms[df == degrees]], degrees).sum(axis=0)
        return total


def _columns_by_term(term: Ints) -> list[Ints]:
    """The columns of the sums that belong to each term."""
    order = np.argsort(term, kind="stable")
    return np.split(order, np.cumsum(np.bincount(term))[:-1])


def _outside_range(design: Design, form: Form) -> bool:
    """Whether the sums differ from zero in a direction that has no variance."""
    covariance = design.covariance[np.ix_(form.columns, form.columns)]
    return leaves_range(design.sums[0, form.columns], covariance)
