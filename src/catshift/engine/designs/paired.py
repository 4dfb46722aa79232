"""Paired and repeated outcomes as a design: each subject is compared with itself."""

from functools import cached_property, partial

import numpy as np

from catshift import limits
from catshift.engine.arrays import (
    Bools,
    Codes,
    Floats,
    Ints,
    cells,
    distinct,
    ratio,
    slices,
    totals,
)
from catshift.engine.designs.binary import DiscordantPairs
from catshift.engine.designs.design import Design, Stream, Term, TermDesign, key_of
from catshift.engine.designs.differences import term_of
from catshift.engine.features import Features, by_term, contrasted, effective_size, fourth_moments
from catshift.engine.resampling.condition_permutations import ConditionPermutations
from catshift.engine.resampling.exact import Enumeration
from catshift.engine.resampling.sign_flips import SignFlips
from catshift.messages import option

TOO_WIDE = (
    "Test fewer endpoints or conditions at once, merge rare levels, or use "
    f"{option('scale', 'ordinal')}."
)
# Under three or more conditions, an endpoint is enumerated only up to these numbers of subjects.
_MOST_STUDENTISED, _MOST_SUMMED = 30, 300


def contrasts_for(conditions: int, scores: Floats | None = None, *, every: bool = False) -> Floats:
    """Contrasts `[contrast, condition]` for centred features: a difference, a trend, or each.

    Centred features add to zero, so the first condition is left out unless `every` is asked for.
    """
    if scores is not None:
        scores = np.asarray(scores, dtype=float)
        if conditions == 2:  # the higher score's condition less the other
            return np.sign(scores - scores[::-1])[None]
        return (scores - scores.min())[None]
    if conditions == 2:
        return np.array([[-1.0, 1.0]])
    return np.eye(conditions) if every else np.eye(conditions)[1:]


def centred(codes: Codes, features: Features) -> Floats:
    """Features `[..., condition, feature]` less the subject's mean; 0 where unobserved."""
    x, seen = features.values(codes), features.observed(codes)
    # Measuring from one of the subject's own values makes "no change" exactly zero.
    x = np.where(seen, x - np.take_along_axis(x, seen.argmax(axis=-2, keepdims=True), -2), 0.0)
    return (x - ratio(x.sum(axis=-2, keepdims=True), seen.sum(axis=-2, keepdims=True))) * seen


def subject_rows(codes: Codes, features: Features, contrasts: Floats) -> Floats:
    """Each subject's share `[..., p]` of the sums, from codes `[..., condition, endpoint]`."""
    if codes.shape[-2] > 2:
        return contrasted(contrasts, centred(codes, features))
    rows = features.values(codes[..., 1, :])
    rows -= features.values(codes[..., 0, :])
    if codes.min(initial=0) < 0:
        rows *= features.observed(codes.min(axis=-2))
    return rows if contrasts[0, 1] > 0 else -rows


def shuffle_covariance(e: Floats, present: Bools, weights: Floats, contrasts: Floats) -> Floats:
    """The covariance of the sums when each subject's present conditions are shuffled."""
    total = np.zeros((len(contrasts) * e.shape[2],) * 2)
    patterns, which = np.unique(present, axis=0, return_inverse=True)
    for index, pattern in enumerate(patterns):
        if (size := pattern.sum()) > 1:
            chosen = which.ravel() == index
            rows = e[chosen].reshape(-1, e.shape[2])
            spread = rows.T @ (rows * np.repeat(weights[chosen], e.shape[1])[:, None]) / (size - 1)
            slots = contrasts[:, pattern] - contrasts[:, pattern].mean(axis=1, keepdims=True)
            total += np.kron(slots @ slots.T, spread)
    return total


class Paired(Design):
    """Codes `[subject, condition, endpoint]` with counts, under shuffles within each subject.

    `conditional` uses the permutation covariance, and otherwise the subjects' own. `whole` makes
    resamples whole data sets even where sums would do, for a statistic that is refitted.
    """

    def __init__(
        self,
        codes: Codes,
        counts: Ints,
        features: Features,
        contrasts: Floats,
        *,
        conditional: bool = False,
        whole: bool = False,
    ) -> None:
        self.codes, self.counts, self.features, self.contrasts = codes, counts, features, contrasts
        self.set_columns(features, len(contrasts), redundant_first=len(contrasts) == codes.shape[1])
        limits.check(len(self.term), limits.FEATURES, "features", TOO_WIDE)
        self.n = int(counts.sum())
        self.conditional = conditional and codes.shape[1] > 2
        self.studentised = whole or (codes.shape[1] > 2 and not conditional)
        self.most_dimensions = 100 if self.studentised else 500
        self._whole = whole
        if codes.shape[1] == 2 and len(features) > 1 and features.indicated is not None:
            self._tabulate(features.indicated)
        else:
            self._accumulate()

    def _tabulate(self, indicated: Ints) -> None:
        """As `_accumulate`, from one nominal endpoint's square table and in time of its cells."""
        pairs, size = self.codes[:, :, self.features.sources[0]], len(self.features) + 1
        first, last = indicated[pairs].T
        self._changed = (first != last) & (pairs.min(axis=1) >= 0)
        self.changed = self._changed[:, None]
        table = totals(first * size + last, self.counts * self._changed, size**2).reshape(size, -1)
        gained, lost = table.sum(axis=0), table.sum(axis=1)
        self.sums = (gained - lost)[None, :-1] * (1 if self.contrasts[0, 1] > 0 else -1)
        self.reference = self.covariance = (np.diag(gained + lost) - table - table.T)[:-1, :-1]
        self.effective_size = effective_size(np.stack([gained + lost] * 2))

    def _accumulate(self) -> None:
        p, several = len(self.term), self.codes.shape[1] > 2
        sums, empirical, shuffled = np.zeros(p), np.zeros((p, p)), np.zeros((p, p))
        moments, trending, changed = [], [], []
        width = max(p, self.codes.shape[1] * len(self.features))
        for part in slices(len(self.codes), width, 2**19):
            codes, weights = self.codes[part], self.counts[part].astype(float)
            spread = rows = subject_rows(codes, self.features, self.contrasts)
            if several:
                e = centred(codes, self.features)
                shuffled += shuffle_covariance(e, _present(codes), weights, self.contrasts)
                spread = np.sqrt(np.square(e).sum(axis=1))
                if len(self.contrasts) == 1:  # few of those who changed may carry a trend
                    trending.append(fourth_moments(rows, weights, self.features.term))
            sums += weights @ rows
            empirical += rows.T @ (rows if weights.max() == 1 else rows * weights[:, None])
            moments.append(fourth_moments(spread, weights, self.features.term))
            changed.append(by_term(spread != 0, self.features.term))
        self.changed = np.concatenate(changed)
        self._changed = self.changed.any(axis=1)
        self.sums = sums[None]
        self.effective_size = min(
            effective_size(np.sum(parts, axis=0)) for parts in (moments, trending) if parts
        )
        self.reference = shuffled if several else empirical
        self.covariance = shuffled if self.conditional else empirical

    @cached_property
    def _null(self) -> SignFlips | ConditionPermutations:
        codes, counts = distinct(self.codes[self._changed], self.counts[self._changed])
        if codes.shape[1] == 2:
            return SignFlips(subject_rows(codes, self.features, self.contrasts), counts)
        return ConditionPermutations(
            centred(codes, self.features), codes >= 0, counts, self.contrasts
        )

    def stream(self) -> Stream:
        if self._whole:
            return self._null.samples(refit_cost(self))
        if isinstance(self._null, ConditionPermutations):
            return self._null.stream(studentised=self.studentised)
        return self._null.sums()

    def enumeration(self, outcome_cost: float, *, even: bool) -> Enumeration | None:
        if self._changed.sum() * len(self.term) > 2_000_000:
            return None
        if isinstance(self._null, ConditionPermutations):
            return self._null.enumeration(outcome_cost, studentised=self.studentised)
        if self.studentised:
            return self._null.all_samples(outcome_cost)
        return self._null.all_sums(outcome_cost, even=even)

    def of_term(self, term: int) -> Term | None:
        features, sources = self.features.of_term(term)
        codes = self.codes[:, :, sources[0]]
        if codes.shape[1] == 2:
            if features.blocks[0].shape == (2, 1):
                return DiscordantPairs(int(self.counts @ self.changed[:, term]))
            pairs, counts = cells(codes, self.counts)
            rows = subject_rows(pairs[:, :, None].astype(np.int16), features, self.contrasts)
            return term_of(rows, counts, features)
        carriers = self.changed[:, term]
        codes, counts = codes[carriers], self.counts[carriers]
        if not 0 < counts.sum() <= (_MOST_STUDENTISED if self.studentised else _MOST_SUMMED):
            return None
        if codes.min() >= 0:  # the order within a subject does not affect the distribution
            codes = np.sort(codes, axis=1)
        elif ((codes >= 0) != _present(self.codes[carriers])).any():
            return None  # its gaps are shuffled with the other endpoints' responses
        codes, counts = distinct(codes[:, :, None], counts)
        key = "shuffles", self.conditional, *key_of(codes, counts, *features.blocks, self.contrasts)
        return TermDesign(
            key,
            partial(Paired, codes, counts, features, self.contrasts, conditional=self.conditional),
        )


def refit_cost(design: Paired) -> float:
    """Rough nanoseconds for one likelihood fit of data like these."""
    p = len(design.term)
    return 2e4 + 15 * p * p * (p / 10 + min(len(design.codes), design.informative) / 8)


def _present(codes: Codes) -> Bools:
    return codes.max(axis=2) >= 0
