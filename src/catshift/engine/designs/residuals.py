"""Groups compared on what their covariates leave. The sums are the endpoints' deviates."""

from functools import cached_property

import numpy as np

from catshift import limits
from catshift.engine.ancova import Ancova
from catshift.engine.arrays import Floats, Ints, ratio
from catshift.engine.designs.design import Design, Evaluate, Stream, Term
from catshift.engine.designs.robust import Robust
from catshift.engine.designs.spread import Spread, variance_ratios
from catshift.engine.designs.strata import Stratified
from catshift.engine.features import effective_size, fourth_moments
from catshift.engine.resampling.dense import DenseRows
from catshift.engine.resampling.exact import Enumeration
from catshift.engine.resampling.group_permutations import StratifiedPermutations
from catshift.engine.statistics.forms import FixedForms, correlation
from catshift.engine.statistics.moments import StudentisedForms
from catshift.messages import option


def design_of(fit: Ancova, *, own_variances: bool, robust: bool = False) -> Design:
    """The design of a fit. If it adjusts nothing, that is the plain one of groups in strata."""
    if not (fit.adjusted.any() or robust):
        return Stratified(fit.units)
    return (RobustResiduals if robust else Residuals)(fit, own_variances=own_variances)


class Residuals(Stratified):
    """Each endpoint's z, found anew in each resample, with the residuals' pooled correlations.

    All that z needs of an assignment is linear in it: sums of some columns over c, and of others
    over c². With `own_variances`, a score's variance is scaled by its `Spread` in the groups.
    """

    def __init__(self, fit: Ancova, *, own_variances: bool) -> None:
        super().__init__(fit.units)
        self.fit = fit
        self._scale = ratio(1.0, np.sqrt(fit.variance))
        self._spreads = self._fit_spreads() if own_variances else {}

        self._over_c = np.hstack([fit.e, fit.basis])
        self._over_squares = np.hstack(self._squared_columns())
        observed = (fit.counts * fit.c) @ self._over_c, fit.squares @ self._over_squares
        self._observed = self._batch(observed[0][:, None], observed[1][:, None])
        self.sums = self._observed[: len(self.term)].T

        varies = fit.variance > 0
        pooled, _ = correlation(fit.e.T @ (fit.e * fit.weights[:, None]))
        np.fill_diagonal(pooled, varies)
        self.covariance = self.reference = pooled * np.outer(varies, varies)
        # A baseline that all but fixes the outcome leaves few subjects with any residual.
        before, after = (
            effective_size(fourth_moments(x, fit.weights, self.term)) for x in (fit.y, fit.e)
        )
        if after < before:
            self.effective_size *= after / before

    def _fit_spreads(self) -> dict[int, Spread]:
        """The spread of each adjusted endpoint whose variance does not follow from its mean."""
        fit, each = self.fit, np.ones(len(self.fit.counts))
        units = fit.units
        return {
            k: Spread.fitted(np.array([k]), fit.y, each, fit.counts, units.stratum, clustered=False)
            for k in np.flatnonzero(fit.adjusted).tolist()
            if len(np.unique(units.codes[:, k])) > 2
        }

    def _squared_columns(self) -> list[Floats]:
        """What is summed over c²: the adjusted endpoints' e², their y², and the spreads."""
        fit, each = self.fit, np.ones(len(self.fit.counts))
        spreads = [x.columns(fit.y, each, fit.units.stratum) for x in self._spreads.values()]
        return [fit.e[:, fit.adjusted] ** 2, fit.y[:, fit.adjusted] ** 2, *spreads]

    def _batch(self, over_c: Floats, over_squares: Floats) -> Floats:
        """The deviates `[endpoint, assignment]`, from the sums `[column, assignment]`."""
        fit, endpoints, count = self.fit, len(self.term), int(self.fit.adjusted.sum())
        factor = fit.free_share(fit.explained_by(over_c[endpoints:]))
        residual, total = over_squares[:count], over_squares[count : 2 * count]
        adjusted = slice(None) if count == endpoints else fit.adjusted  # a slice is not copied
        factor[adjusted] *= fit.residual_share(residual, total)
        if self._spreads:
            least = fit.mean_square * np.array([[x.least] for x in self._spreads.values()])
            sums = over_squares[2 * count :][: 3 * len(least)].reshape(len(least), 3, -1)
            factor[list(self._spreads)] *= variance_ratios(sums, least, clustered=False)
        deviates = over_c[:endpoints] * self._scale[:, None]
        deviates /= np.sqrt(factor, out=factor)
        return deviates

    @cached_property
    def _permutations(self) -> StratifiedPermutations:
        units, first = self.fit.units, self.fit.first_of_pattern
        counts = np.add.reduceat(units.counts, first)
        return StratifiedPermutations(counts, units.stratum[first], units.sizes)

    @cached_property
    def _linear(self) -> tuple[Floats, Floats, Floats]:
        """Columns `[pattern, column]`, the `[power, group]` to sum them over, and a constant.

        With a group's score a and its stratum's mean score m, c² = a² - 2am + m². The columns over
        c are centred, so a will do for c. In two groups a² is a, and one power serves.
        """
        fit, squared = self.fit, self._over_squares
        mean = (fit.scores[fit.units.group] - fit.c)[:, None]
        constant = (fit.counts @ (mean**2 * squared))[:, None]
        if len(fit.scores) == 2:
            powers, columns = fit.scores[None], [self._over_c, (1 - 2 * mean) * squared]
        else:
            powers = np.array([fit.scores, fit.scores**2])
            columns = [self._over_c, -2 * mean * squared, squared]
        return np.hstack(columns)[fit.first_of_pattern], powers, constant

    def _decode(self, sums: Floats) -> Floats:
        """A batch, from the sums `[power * column, resample]` of the `_linear` columns."""
        _, powers, constant = self._linear
        plain, squared = self._over_c.shape[1], len(constant)
        over_squares = sums[plain : plain + squared] + constant
        if len(powers) > 1:
            over_squares += sums[len(sums) - squared :]
        return self._batch(sums[:plain], over_squares)

    def stream(self) -> Stream:
        columns, powers, _ = self._linear
        sums = self._permutations.sums(columns, powers, summed=DenseRows)
        return Stream(
            lambda rng, size: self._decode(sums.draw(rng, size)),
            sums.nanoseconds + 10 * len(self._observed),
            sums.numbers + 4 * len(self._observed),
        )

    def enumeration(self, outcome_cost: float, *, even: bool) -> Enumeration | None:
        columns, powers, _ = self._linear
        width = len(powers) * columns.shape[1]
        return self._permutations.enumeration(
            lambda: np.einsum("pg,uf->gupf", powers, columns),
            width,
            outcome_cost + 10 * width,
            self._decode,
        )

    def of_term(self, term: int) -> Term | None:
        return None if self.fit.adjusted[term] else super().of_term(term)


class RobustResiduals(Residuals):
    """For unequal groups: the correlations are the sandwich's, Σc²ee', in each resample.

    A batch holds the deviates, and below them the lower triangle of their correlations.
    """

    studentised = sandwich = True
    most_dimensions = Robust.most_dimensions

    def __init__(self, fit: Ancova, *, own_variances: bool) -> None:
        endpoints, remedy = len(fit.adjusted), f"Leave {option('statistic')} on 'auto'."
        limits.check(endpoints, self.most_dimensions, "endpoints with robust correlations", remedy)
        self._lower = np.tril_indices(endpoints)
        super().__init__(fit, own_variances=own_variances)
        self.covariance = np.zeros_like(self.reference)
        found = self._observed[endpoints:, 0]
        self.covariance[self._lower] = self.covariance.T[self._lower] = found

    def _squared_columns(self) -> list[Floats]:
        j, k = self._lower
        return [*super()._squared_columns(), self.fit.e[:, j] * self.fit.e[:, k]]

    def _batch(self, over_c: Floats, over_squares: Floats) -> Floats:
        j, k = self._lower
        products, varies = over_squares[-len(j) :], self.fit.variance[:, None] > 0
        squares = products[j == k]
        rounding = 1e-10 * self.fit.variance[:, None]
        scale = ratio(1.0, np.sqrt(np.where(varies & (squares > rounding), squares, 0.0)))
        correlations = products * scale[j] * scale[k]
        correlations[j == k] = varies
        return np.vstack([super()._batch(over_c, over_squares), correlations])

    def moments(self, batch: Floats, entries: Ints) -> tuple[Floats, Floats]:
        j, k = entries.T
        return batch[: len(self.term)].T, batch[len(self.term) + j * (j + 1) // 2 + k].T

    def observe(self, fixed: FixedForms) -> Floats:
        return self.evaluator(fixed)[0](self._observed)[:, 0]

    def evaluator(self, fixed: FixedForms) -> tuple[Evaluate, float]:
        """As in `Robust`, a diagonal form is mapped to its like under the pooled correlations."""
        forms = StudentisedForms(fixed.forms, len(self.term))
        (j, k), varying = self._lower, np.flatnonzero(self.fit.variance)
        pooled_squares, diagonal = np.square(self.reference[j, k]), []
        for index, form in enumerate(fixed.forms):
            inside = np.intersect1d(form.columns, varying)
            if form.kind == "diagonal" and len(inside) > 1:
                times = (np.isin(j, inside) & np.isin(k, inside)) * (2.0 - (j == k))
                diagonal.append((index, len(inside), times))

        def evaluate(batch: Floats) -> Floats:
            values, _ = forms(*self.moments(batch, forms.entries))
            for index, size, times in diagonal:
                df = size**2 / (times @ np.square(batch[len(self.term) :]))
                pooled_df = size**2 / float(times @ pooled_squares)
                values[index] = Robust.as_if_pooled(values[index], size, df, pooled_df)
            return values

        return evaluate, forms.cost + 10 * len(j)
