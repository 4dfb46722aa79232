"""Independent units in groups: subjects, their changes, or whole clusters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from catshift import limits
from catshift.engine.arrays import Batch, Bools, Codes, Floats, Ints, cells, distinct, ratio, totals
from catshift.engine.features import Features, by_term
from catshift.engine.resampling.exact import Enumeration
from catshift.engine.resampling.group_permutations import StratifiedPermutations
from catshift.messages import option

TOO_WIDE = (
    "Test fewer endpoints or groups at once, merge rare levels, or use "
    f"{option('scale', 'ordinal')}."
)
# Groups are not exchangeable if their shares of missing responses differ by more, beyond chance.
_EVEN_ENOUGH = 0.15


@dataclass(frozen=True)
class Units:
    """Codes `[row, source]` that `features` turn into each unit's vector.

    `basis [contrast, group]` holds a trend's scores, or an indicator for each group but one. For
    clusters, `responses` may give the number that each level of each block is a total of.
    """

    codes: Codes
    counts: Ints
    group: Ints
    stratum: Ints
    features: Features
    basis: Floats
    responses: Sequence[Floats] = ()

    @cached_property
    def sizes(self) -> Ints:
        """The units `[stratum, group]`."""
        groups = self.basis.shape[1]
        sizes = totals(
            self.stratum * groups + self.group, self.counts, (self.stratum.max() + 1) * groups
        )
        return sizes.reshape(-1, groups).astype(np.int64)

    def membership(self) -> Floats:
        """The units of each row that are in each group, `[group, row]`."""
        groups = np.arange(self.basis.shape[1])[:, None]
        return np.asarray((self.group == groups) * self.counts, dtype=float)

    def responses_in(self, codes: Codes) -> Floats:
        """The responses behind each block, `[row, block]`: for a subject 1, or 0 for a gap."""
        codes = codes[:, self.features.sources]
        if not self.responses:
            return (codes >= 0).astype(float)
        return np.column_stack([number[level] for number, level in zip(self.responses, codes.T)])

    @cached_property
    def evenly_missing(self) -> bool:
        """Whether the groups have much the same share of each response.

        Shuffling labels evens the shares out, so it stands for the data only if they were even.
        """
        if self.codes.min() >= 0:
            return True
        sizes = self.sizes.sum(axis=0)
        seen = self.membership() @ (self.codes >= 0)
        shares, overall = ratio(seen, sizes[:, None])[sizes > 0], seen.sum(axis=0) / sizes.sum()
        smallest = np.sort(sizes[sizes > 0])[:2]
        error = np.sqrt(np.maximum(overall * (1 - overall), 0) * (1 / smallest).sum())
        return bool((np.ptp(shares, axis=0) <= _EVEN_ENOUGH + 3 * error).all())

    @cached_property
    def _usual(self) -> Codes:
        """Each source's commonest code, or any that occurs where most are missing."""
        usual = np.array(
            [np.bincount(column + 1, self.counts).argmax() - 1 for column in self.codes.T]
        )
        return np.where(usual >= 0, usual, self.codes.max(axis=0))

    @cached_property
    def origin(self) -> Floats:
        """Measuring from a level that occurs makes a constant feature exactly zero."""
        return self.features.values(self._usual)

    def values(self, codes: Codes) -> tuple[Floats, Bools]:
        """The vectors of some codes, from the origin, and which features were observed."""
        seen = self.features.observed(codes)
        return (self.features.values(codes) - self.origin) * seen, seen

    def unusual(self) -> Bools:
        """Whether each row differs from the commonest response, `[row, term]`."""
        sources = np.asarray(self.features.sources)
        differs = ((self.codes != self._usual) & (self.codes >= 0))[:, sources]
        return by_term(differs, np.asarray(self.features.terms or range(len(sources))))

    @cached_property
    def patterns(self) -> tuple[Codes, Ints, Ints]:
        """The distinct codes of each stratum, their strata and their counts, in a fixed order."""
        if len(self.sizes) == 1:
            codes, counts = distinct(self.codes, self.counts)
            return codes, np.zeros(len(codes), dtype=np.int64), counts
        rows, counts = distinct(np.c_[self.stratum, self.codes].astype(np.int32), self.counts)
        order = np.argsort(rows[:, 0], kind="stable")
        return (
            rows[order, 1:].astype(self.codes.dtype),
            rows[order, 0].astype(np.int64),
            counts[order],
        )

    @cached_property
    def permutations(self) -> StratifiedPermutations:
        """The permutations of the group labels, within strata."""
        _, stratum, counts = self.patterns
        return StratifiedPermutations(counts, stratum, self.sizes)

    def all_tables(
        self, outcome_cost: float, decode: Callable[[Floats], Batch]
    ) -> Enumeration | None:
        """A plan to enumerate every table. `decode` takes tables `[group, pattern, resample]`."""
        if self.codes.size > 2e6:
            return None
        groups = self.basis.shape[1]
        size = groups * len(self.patterns[0])

        def from_cells(flat: Floats) -> Batch:
            return decode(np.rint(flat).reshape(groups, -1, flat.shape[1]))

        outcome_cost += 10 * size * len(self.features) * len(self.basis)
        return self.permutations.enumeration(lambda: np.eye(size), size, outcome_cost, from_cells)

    def of_term(self, term: int) -> "Units | None":
        """The units that have one term, merged; None if some have only a part of it."""
        return self.of_blocks(self.features.blocks_of(term))

    def of_blocks(self, blocks: Sequence[int]) -> "Units | None":
        """The units that have these blocks, as one term; None if none has, or some have a part."""
        features, sources = self.features.of_blocks(blocks)
        rows, counts = cells(
            np.column_stack([self.stratum, self.group, self.codes[:, sources]]), self.counts
        )
        seen = rows[:, 2:] >= 0
        whole = seen.all(axis=1)
        if (seen.any(axis=1) != whole).any() or not whole.any():
            return None
        rows, counts = rows[whole], counts[whole]
        codes = rows[:, 2:].astype(self.codes.dtype)
        responses = [self.responses[k] for k in blocks] if self.responses else ()
        return Units(codes, counts, rows[:, 1], rows[:, 0], features, self.basis, responses)

    def compared(self) -> "Units":
        """Without the strata that hold a single group, which add nothing."""
        keep = (np.count_nonzero(self.sizes, axis=1) > 1)[self.stratum]
        if keep.all() or not keep.any():
            return self
        stratum = np.unique(self.stratum[keep], return_inverse=True)[1]
        return replace(
            self,
            codes=self.codes[keep],
            counts=self.counts[keep],
            group=self.group[keep],
            stratum=stratum,
        )

    def check_width(self, contrasts: int) -> None:
        """Refuse a covariance matrix that is too large to hold."""
        limits.check(len(self.features) * contrasts, limits.FEATURES, "features", TOO_WIDE)


def basis_for(groups: int, scores: Floats | None = None, *, every: bool = False) -> Floats:
    """The contrasts between groups: a trend in `scores`, or indicators of all but the first."""
    if scores is not None:
        return (scores - scores.min())[None].astype(float)
    return np.eye(groups)[0 if every and groups > 2 else 1 :]
