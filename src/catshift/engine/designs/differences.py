"""Independent units' differences between two conditions, each under a random sign."""

from functools import cached_property, partial

from catshift.engine.arrays import Floats, Ints
from catshift.engine.designs.binary import DiscordantPairs
from catshift.engine.designs.design import Design, Stream, Term, TermDesign, key_of
from catshift.engine.features import Features, by_term, effective_size, fourth_moments
from catshift.engine.resampling.exact import Enumeration
from catshift.engine.resampling.sign_flips import SignFlips


class Differences(Design):
    """Rows `[row, feature]`, each of which stands for `counts` units."""

    def __init__(self, rows: Floats, counts: Ints, features: Features) -> None:
        self.rows, self.counts, self.features = rows, counts, features
        self.set_columns(features)
        self.n = int(counts.sum())
        self.sums = (counts @ rows)[None]
        self.covariance = self.reference = rows.T @ (rows * counts[:, None])
        self.changed = by_term(rows != 0, features.term)
        self.effective_size = effective_size(
            fourth_moments(rows, counts.astype(float), features.block)
        )

    @cached_property
    def _signs(self) -> SignFlips:
        return SignFlips(self.rows, self.counts)

    def stream(self) -> Stream:
        return self._signs.sums()

    def enumeration(self, outcome_cost: float, *, even: bool) -> Enumeration | None:
        return self._signs.all_sums(outcome_cost, even=even)

    def of_term(self, term: int) -> Term:
        return term_of(self.rows[:, self.term == term], self.counts, self.features.of_term(term)[0])


def term_of(rows: Floats, counts: Ints, features: Features) -> Term:
    """One term's differences. Its null distribution does not depend on their signs."""
    merged = SignFlips(rows, counts)
    if len(merged.rows) <= 1 and rows.shape[1] == 1:
        return DiscordantPairs(int(merged.counts.sum()))
    key = "signs", *key_of(merged.rows, merged.counts, features.essential)
    return TermDesign(key, partial(Differences, merged.rows, merged.counts, features))
