"""Every test statistic: its arithmetic, when it applies, and its name in a methods paragraph."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from catshift.choices import Alternative
from catshift.engine.arrays import Floats, Ints, ratio
from catshift.engine.statistics.forms import FormKind
from catshift.engine.tails import log_chi2_sf, log_f_sf

SIGNS: dict[Alternative, int] = {"two-sided": 0, "greater": 1, "less": -1}

# How the endpoints' p-values become one statistic: by the smallest, or by the sum of their logs.
Combination = Literal["max", "fisher"]
# The covariance of the sums: the design's usual one; that over all permutations; Wald's, about the
# observed means; the usual one shrunk towards that over all permutations; the pooled one with the
# sandwich's correlations; those with each group's own variances too; or the whole sandwich.
Covariance = Literal["usual", "permutation", "wald", "shrinkage", "robust", "own", "sandwich"]
Limit = Literal["chi-square", "normal", "F"]


@dataclass(frozen=True)
class Statistic:
    """A global statistic."""

    name: str
    words: str  # as in "... was tested with {words}", with any citation
    form: FormKind = "quadratic"  # of the global test, and of each family's
    combination: Combination | None = None  # takes the form's place in the global test
    covariance: Covariance = "usual"
    limit: Limit | None = "chi-square"  # its large-sample distribution, if it has one
    # Within subjects, the statistic as an increasing function of the score statistic and of n.
    from_score: Callable[[Floats, Ints], Floats] | None = None
    likelihood: bool = False  # it compares the data with their maximum-likelihood fit
    one_number: bool = False  # it needs binary or ordinal endpoints
    adaptive: bool = False  # the smallest of several global p-values, the first by `form`
    label: str = ""  # beside its value, where the name would mislead

    @property
    def directed(self) -> bool:
        """Whether it is a normal deviate, whose sign can serve a one-sided test."""
        return self.limit == "normal"

    @property
    def may_be_one_sided(self) -> bool:
        """Whether it can test for a shift in one direction."""
        return self.directed or self.adaptive or self.combination == "max"

    def with_covariance(self, covariance: Covariance) -> "Statistic":
        """The same form on another covariance, under its own name if it has one."""
        if covariance == self.covariance:
            return self
        if self.name == "score" and covariance in STATISTICS:
            return STATISTICS[covariance]
        return replace(self, covariance=covariance, words=f"{self.words}, {_USING[covariance]}")

    def log_tail(self, values: Floats, ranks: Floats | Ints, n: Ints) -> Floats:
        """Large-sample log p-values of a quadratic statistic."""
        if self.limit != "F":
            return log_chi2_sf(values, ranks)
        return np.array([_log_hotelling_tail(*each) for each in zip(values, ranks, n)])


def _wald(score: Floats, n: Ints) -> Floats:
    room = 1 - score / n
    return ratio(score, np.where(room > 1e-10, room, 0.0), np.inf)


def _with_sample_covariance(score: Floats, n: Ints) -> Floats:
    return _wald(score, n) * np.maximum(n - 1, 1) / n


def _log_hotelling_tail(value: float, rank: int, n: int) -> float:
    if not 0 < rank < n:  # nothing varies, or no degrees of freedom are left
        return 0.0
    return log_f_sf(value * (n - rank) / (rank * (n - 1)), rank, n - rank)


_SUMS = "(Klingenberg, Solari, Salmaso and Pesarin 2009)"
_USING: dict[Covariance, str] = {
    "shrinkage": "using the subjects' own covariance shrunk towards the permutation covariance",
    "robust": "using each endpoint's pooled covariance and sandwich correlations between endpoints",
    "own": "using each group's own covariance, less the part of it that its mean predicts",
    "sandwich": "using each group's own variance about the pooled mean",
}
_ENTRIES = (
    Statistic("score", "the score statistic"),
    Statistic("wald", "the Wald statistic", covariance="wald", from_score=_wald),
    Statistic(
        "nonparametric",
        "the Wald statistic with the sample covariance (divisor n - 1)",
        from_score=_with_sample_covariance,
    ),
    Statistic(
        "hotelling",
        "Hotelling's paired T-squared statistic",
        limit="F",
        from_score=_with_sample_covariance,
        one_number=True,
    ),
    Statistic(
        "conditional", "the quadratic form in the permutation covariance", covariance="permutation"
    ),
    Statistic("shrinkage", f"the score statistic, {_USING['shrinkage']}", covariance="shrinkage"),
    Statistic("robust", f"the score statistic, {_USING['robust']}", covariance="robust"),
    Statistic("adaptive", "the smallest of several global p-values", adaptive=True),
    Statistic(
        "diagonal",
        "the sum of squared standardised differences, without their correlations",
        form="diagonal",
        limit=None,
    ),
    Statistic(
        "max",
        "the smallest of the endpoints' p-values (Pesarin 2001)",
        form="diagonal",
        combination="max",
        limit=None,
    ),
    Statistic(
        "fisher",
        "Fisher's combination of the endpoints' p-values (Pesarin 2001)",
        form="diagonal",
        combination="fisher",
        limit=None,
        label="Fisher's combination",
    ),
    # The forms only hold the places of its values, which `engine/fisher_exact.py` finds.
    Statistic(
        "fisher-exact",
        "Fisher's exact test (Fisher 1935)",
        form="diagonal",
        combination="max",
        covariance="permutation",
        limit=None,
        label="minus log probability, Fisher's exact test",
    ),
    # Of several endpoints, these show that of the one with the smallest p-value.
    Statistic("log-rank", "the log-rank statistic", form="diagonal", combination="max"),
    Statistic("poly-k", "the poly-k statistic", form="diagonal", combination="max"),
    Statistic(
        "sum",
        f"the standardised sum of the endpoints' z statistics {_SUMS}",
        form="sum",
        limit="normal",
        one_number=True,
    ),
    Statistic(
        "whitened-sum",
        f"the standardised sum of the decorrelated differences {_SUMS}",
        form="whitened-sum",
        limit="normal",
        one_number=True,
    ),
    Statistic("likelihood-ratio", "the likelihood-ratio statistic", likelihood=True),
    Statistic("pearson", "Pearson's statistic", likelihood=True),
    Statistic("continuity-corrected", "continuity correction (Edwards 1948)"),
    Statistic("obuchowski", "Obuchowski's statistic (Obuchowski 1998)"),
    Statistic("durkalski", "Durkalski's statistic (Durkalski, Palesch, Lipsitz and Rust 2003)"),
    Statistic("yang", "Yang's statistic (Yang, Sun and Hardin 2010)"),
    Statistic("eliasziw-donner", "the adjusted McNemar statistic (Eliasziw and Donner 1991)"),
)
STATISTICS = {entry.name: entry for entry in _ENTRIES}


def adaptive(parts: Sequence[Statistic], *, resampled: bool) -> Statistic:
    """The adaptive statistic of these parts, with the endpoints' smallest p-value as the last."""
    named = "; ".join(f"that of {part.words}" for part in parts)
    last = "and the smallest adjusted p-value of the endpoints"
    holm = "and the smallest of the endpoints' p-values, times their number"
    words = f"twice the smaller of two p-values: {named}; {holm}"
    if resampled:
        least = "smallest of three" if len(parts) > 1 else "smaller of two"
        words = f"the {least} p-values, calibrated on the same resamples: {named}; {last}"
    return replace(parts[0], name="adaptive", words=words, adaptive=True)
