"""The linear adjustment for covariates that a test and its interval share.

Within strata, y is the centred response and c the centred score of a subject's group. Q is an
orthonormal basis of the centred covariates, and e = y - QQ'y is the residual, which never sees the
groups. docs/methods/covariates.md has the formulas.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from catshift.engine.arrays import Bools, Floats, Ints, distinct, ratio, totals
from catshift.engine.designs.units import Units, basis_for
from catshift.engine.features import Features
from catshift.engine.tails import log_chi2_sf
from catshift.errors import InputError, plural
from catshift.messages import option

SHARED = -1  # the owner of a covariate that all endpoints have
# Residuals break ties, so that with fewer subjects off the commonest response, one can decide.
FEWEST_UNUSUAL = 10
_UNSEEN = 2.0  # subjects' worth of variance that covariates are never taken to explain
_DEPENDENT = 1e-7  # the standard deviation below which a scaled covariate follows from the others
_LEAST_FREE = 1e-9  # the share of the groups' spread that the covariates must leave
_FEWEST_DF = 2


@dataclass(frozen=True)
class Covariates:
    """Finite numbers `[row, column]`. A column is `SHARED`, or the baseline of one endpoint."""

    values: Floats
    owner: Ints

    def take(self, rows: Bools, endpoints: Ints) -> "Covariates":
        """Those of some rows and endpoints, which are numbered anew."""
        kept = (self.owner == SHARED) | np.isin(self.owner, endpoints)
        owner = np.where(self.owner == SHARED, SHARED, np.searchsorted(endpoints, self.owner))
        return Covariates(self.values[rows][:, kept], owner[kept])


class Ancova:
    """Binary or scored endpoints without gaps, in two groups or a trend, with their covariates.

    Equal subjects are merged and put in an order of their own, so no figure rests on the order of
    the input. A sparse endpoint uses no column of Q, and so is left as it is.
    """

    def __init__(self, units: Units, covariates: Covariates) -> None:
        self.units, values = _merged(units, covariates.values)
        units = self.units
        self.counts, self.stratum_sizes = units.counts, units.sizes.sum(axis=1)
        self.n = int(self.counts.sum())
        self.df = self.n - len(self.stratum_sizes)
        # Rows that differ only in their group are neighbours.
        profiles = np.column_stack([units.stratum, units.codes, values])
        self.first_of_pattern = np.flatnonzero(np.diff(profiles, axis=0, prepend=-1).any(axis=1))

        self.scores = ratio(units.basis[0] - units.basis.min(), np.ptp(units.basis))  # 0 to 1
        self.c = self.centred(self.scores[units.group, None])[:, 0]
        self.squares = self.counts * self.c**2  # [row]
        self.spread = float(self.squares.sum())
        self.y = self.centred(units.values(units.codes)[0])
        self.variance = self.weights @ self.y**2  # of Σcy, over all permutations

        self.basis, owner = self._orthonormal(values, covariates.owner)
        endpoints = np.arange(self.y.shape[1])
        self.sparse = _unusual(units.compared()) < FEWEST_UNUSUAL
        may_use = (owner[:, None] == SHARED) | (owner[:, None] == endpoints)
        self.uses = (may_use & ~self.sparse & (self.variance > 0)).astype(float)  # [column, y]
        self.rank = self.uses.sum(axis=0)
        self.adjusted = self.rank > 0
        self.e = self.y - self._fitted(self.y)
        self.explained = self.explained_by(self.basis.T @ (self.counts * self.c)[:, None])[:, 0]
        self._check()

    def _check(self) -> None:
        if self.adjusted.any() and self.df - self.rank.max() < _FEWEST_DF:
            raise InputError(
                f"{plural(self.n, 'subject')} are too few for covariates of "
                f"{plural(int(self.rank.max()), 'column')}, a column being a number or a category. "
                f"Name fewer in {option('covariates')}, or merge their categories."
            )
        if (self.explained > (1 - _LEAST_FREE) * self.spread).any():
            raise InputError(
                "The covariates tell the groups apart completely, so no comparison is left once "
                f"they are allowed for. Keep in {option('covariates')} only what was measured "
                "before the groups were assigned."
            )

    def centred(self, values: Floats) -> Floats:
        """Values `[row, column]` less their stratum's mean; a constant becomes exactly zero."""
        stratum = self.units.stratum
        starts = np.flatnonzero(np.diff(stratum, prepend=-1))
        moved = values - values[starts][stratum]
        sums = np.add.reduceat(moved * self.counts[:, None], starts)
        return np.asarray(moved - (sums / self.stratum_sizes[:, None])[stratum])

    @cached_property
    def weights(self) -> Floats:
        """What each row's square adds to the permutation variance of a sum over c."""
        stratum = self.units.stratum
        return ratio(totals(stratum, self.squares), self.stratum_sizes - 1)[stratum] * self.counts

    def _orthonormal(self, values: Floats, owner: Ints) -> tuple[Floats, Ints]:
        """Q and its columns' owners. An endpoint's own are orthogonal to the shared ones."""
        x = self.centred(ratio(values, np.abs(values).max(axis=0)))
        x = ratio(x, np.sqrt(self.counts @ x**2))

        def spanning(columns: Floats) -> Floats:
            root = np.sqrt(self.counts)[:, None]
            left, lengths, _ = np.linalg.svd(columns * root, full_matrices=False)
            return np.asarray(left[:, lengths > _DEPENDENT] / root)

        shared = spanning(x[:, owner == SHARED])
        rest = x - shared @ (shared.T @ (x * self.counts[:, None]))
        owners = np.unique(owner[owner != SHARED])
        parts = [shared, *(spanning(rest[:, owner == k]) for k in owners)]
        return np.hstack(parts), np.repeat([SHARED, *owners], [part.shape[1] for part in parts])

    def _fitted(self, values: Floats) -> Floats:
        """The projection `[row, endpoint]` of values on each endpoint's covariates."""
        coefficients = self.basis.T @ (values * self.counts[:, None])
        return np.asarray(self.basis @ (self.uses * coefficients))

    # What follows takes sums over the subjects, `[..., assignment]`, and so serves any resample.

    def explained_by(self, imbalance: Floats) -> Floats:
        """|Q'c|² `[endpoint, assignment]`, from Q'c."""
        return np.asarray(self.uses.T @ np.square(imbalance))

    def free_share(self, explained: Floats) -> Floats:
        """S*/S: the share of the groups' spread that the covariates leave."""
        share = explained * (-1 / (self.spread or 1.0))
        share += 1
        return np.maximum(share, _LEAST_FREE, out=share)

    def residual_share(self, residual: Floats, total: Floats) -> Floats:
        """D without its factor S/S* `[adjusted endpoint, assignment]`, from Σc²e² and Σc²y²."""
        share = residual + self._unseen[:, None]
        share /= total + self._unseen[:, None]
        share *= self.df / (self.df - self.rank[self.adjusted, None])
        return share

    @cached_property
    def mean_square(self) -> float:
        """Σc⁴/S: the c² of a typical subject."""
        return float(ratio(self.squares @ self.c**2, self.spread))

    @cached_property
    def _unseen(self) -> Floats:
        scales = [np.unique(block) for block in self.units.features.blocks]
        steps = np.array([np.ptp(scale) / max(len(scale) - 1, 1) for scale in scales])
        return np.asarray(_UNSEEN * steps[self.adjusted] ** 2 * self.mean_square)

    # The data as they were assigned

    @cached_property
    def _free(self) -> Floats:
        return self.spread * self.free_share(self.explained)

    @cached_property
    def _slope(self) -> Floats:
        return ratio((self.counts * self.c) @ self.e, self._free, np.nan)

    @property
    def estimate(self) -> Floats:
        """The coefficient of the group in least squares: a difference, or a slope."""
        return np.asarray(self._slope / np.ptp(self.units.basis))

    @cached_property
    def design_effect(self) -> Floats:
        """D: the variance of the estimate over that of the unadjusted one."""
        residual, total = (self.squares @ x[:, self.adjusted] ** 2 for x in (self.e, self.y))
        out = np.ones(len(self.adjusted))
        out[self.adjusted] = self.residual_share(residual[:, None], total[:, None])[:, 0]
        return out / self.free_share(self.explained)

    @cached_property
    def strata_effect(self) -> Floats:
        """Ds: the variance of the unadjusted estimate within strata, over that without them."""
        units = self.units
        raw = np.column_stack([self.scores[units.group], units.values(units.codes)[0]])
        squares = self.counts @ (raw - self.counts @ raw / self.n) ** 2
        within = ratio(self.variance, self.spread**2)
        return np.where(within > 0, ratio(within * squares[0] * (self.n - 1), squares[1:]), 1.0)

    @cached_property
    def standard_error(self) -> Floats:
        """The estimate's HC2 standard error. A subject whom the fit must reproduce adds nothing."""
        free = self.c[:, None] - self._fitted(self.c[:, None])
        weights, residuals = ratio(free, self._free), self.e - self._slope * free
        in_stratum = 1 / self.stratum_sizes[self.units.stratum, None]
        room = 1 - (in_stratum + self.basis**2 @ self.uses + weights * free)
        squares = ratio(np.square(weights * residuals), np.where(room > 1e-9, room, 0.0))
        error = np.sqrt(self.counts @ squares) / np.ptp(self.units.basis)
        return np.where(np.isnan(self._slope), np.nan, error)

    @property
    def is_exact(self) -> Bools:
        """Whether the covariates leave no residual of an endpoint."""
        residual, total = (self.counts @ x**2 for x in (self.e, self.y))
        return np.asarray(self.adjusted & (residual < _LEAST_FREE * total))

    def log_balance(self) -> Floats:
        """Log p-values of covariates as unbalanced as these under randomisation.

        There is one for each different set of covariates that some endpoint is adjusted for.
        """
        _, each = np.unique(self.uses, axis=1, return_index=True)
        each = each[self.adjusted[each]]
        return log_chi2_sf(self.df * ratio(self.explained[each], self.spread), self.rank[each])


def _merged(units: Units, values: Floats) -> tuple[Units, Floats]:
    """The distinct rows by stratum, with the strata numbered without gaps."""
    stratum, width = np.unique(units.stratum, return_inverse=True)[1], units.codes.shape[1]
    table = np.column_stack([stratum, units.codes, values, units.group]).astype(float)
    table, counts = distinct(table, units.counts)
    order = np.argsort(table[:, 0], kind="stable")
    table = table[order]
    merged = replace(
        units,
        codes=table[:, 1 : 1 + width].astype(units.codes.dtype),
        counts=counts[order],
        group=table[:, -1].astype(np.int64),
        stratum=table[:, 0].astype(np.int64),
    )
    return merged, table[:, 1 + width : -1]


def _unusual(units: Units) -> Floats:
    """The subjects away from each endpoint's commonest value."""
    values = (np.unique(x, return_inverse=True)[1] for x in units.features.values(units.codes).T)
    return units.counts.sum() - np.array([totals(x, units.counts).max() for x in values])


@dataclass(frozen=True)
class Part:
    """Some `endpoints`, fitted on the subjects who have them."""

    endpoints: Ints
    fit: Ancova


def parts(
    units: Units, covariates: Covariates, pair: tuple[int, int] | None = None
) -> Iterator[Part]:
    """The endpoints that have the same subjects, in a `pair` of groups or else in all of a trend.

    Each endpoint has one feature. One that nobody has is in no part.
    """
    members, group, basis = np.ones(len(units.group), dtype=bool), units.group, units.basis
    if pair is not None:
        members, group, basis = np.isin(group, pair), 1 * (group == pair[1]), basis_for(2)
    codes, blocks = units.codes[:, units.features.sources], units.features.blocks
    seen = (codes >= 0) & members[:, None]
    alike: dict[bytes, list[int]] = {}
    for endpoint in np.flatnonzero(seen.any(axis=0)).tolist():
        alike.setdefault(np.packbits(seen[:, endpoint]).tobytes(), []).append(endpoint)
    for endpoints in map(np.array, alike.values()):
        rows = seen[:, endpoints[0]]
        features = Features([blocks[k] for k in endpoints], range(len(endpoints)))
        subjects = units.counts[rows], group[rows], units.stratum[rows]
        own = Units(codes[rows][:, endpoints], *subjects, features, basis)
        yield Part(endpoints, Ancova(own, covariates.take(rows, endpoints)))
