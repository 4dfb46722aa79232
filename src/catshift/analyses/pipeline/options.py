"""The options of a test, checked once for Python, the command line and study files."""

import functools
import typing
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, Literal, TypeVar

import numpy as np

from catshift import choices, limits
from catshift.analyses.pipeline.iterators import reusable
from catshift.data import checks
from catshift.engine.request import Request
from catshift.engine.statistics.table import SIGNS, STATISTICS, Statistic
from catshift.errors import InputError
from catshift.messages import option
from catshift.results.records import recorded
from catshift.results.significance import default_alpha

T = TypeVar("T")
# A label can be any value that a column holds, and a mapping's type of key admits no subtypes.
ByLabel = Mapping[Any, T]

Scales = choices.Scale | ByLabel[choices.Scale]
Numbers = Iterable[float] | ByLabel[float]
Scores = Numbers | ByLabel[Numbers] | choices.Rank
Families = ByLabel[object]
Seed = int | np.integer | np.random.Generator | np.random.SeedSequence | np.random.BitGenerator

_IN_RESULT_FIELDS = ("data", "confidence", "alpha", "n_resamples", "rng", "workers", "return")
_RECORDED_IF_GIVEN = ("poly_k", "at_day", "tipping_point")


@dataclass(frozen=True, kw_only=True)
class Options:
    """What was asked of `test`, a public function whose signature says which values it takes."""

    test: Callable[..., object]
    scale: Scales = "nominal"
    scores: Scores | None = None
    hypothesis: choices.Hypothesis = "marginal"
    condition_scores: Numbers | None = None
    group_scores: Numbers | None = None
    categories: Iterable[object] | None = None
    statistic: choices.AnyStatistic = "auto"
    method: choices.PairedMethod = "auto"
    alternative: choices.Alternative = "two-sided"
    missing: choices.Missing = "available"
    adjust: choices.AnyAdjust = "auto"
    families: Families | None = None
    comparisons: choices.Comparisons = "none"
    baseline_as: choices.BaselineAs = "change"
    effect: choices.Effect = "difference"
    null_difference: float | None = None
    poly_k: float | None = None
    at_day: float | None = None
    tipping_point: bool = False
    information: choices.Information = "expected"
    estimator: choices.ShiftEstimator = "ml"
    correlation: choices.Correlation | None = None
    rate_interval: choices.RateInterval = choices.WILSON
    confidence: float = 0.95
    alpha: float | None = None
    n_resamples: int = 99_999
    rng: Seed | None = None
    workers: int | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, reusable(getattr(self, field.name)))
        object.__setattr__(self, "confidence", checks.fraction("confidence", self.confidence))
        if self.alpha is not None:
            object.__setattr__(self, "alpha", checks.fraction("alpha", self.alpha))
        for name, allowed in _declared(self.test).items():
            if allowed:
                checks.choice(name, getattr(self, name), allowed)
        self._check_positive("poly_k", "the exponent, usually 3")
        self._check_positive("at_day", "a day")
        if not isinstance(self.tipping_point, bool | np.bool_):
            raise InputError(
                f"{option('tipping_point')} must be True or False, not {self.tipping_point!r}."
            )
        self._check_statistic()
        self._check_null_difference()
        if self.request.method == "asymptotic" and self.request.needs_resamples:
            self._check_adjustment()
        if self.adjust == "discrete-fdr" and self.method in ("asymptotic", "bootstrap"):
            raise InputError(
                f"{option('adjust', 'discrete-fdr')} rests on the rows' exact p-values, which "
                f"{option('method', self.method)} does not give. Use {option('adjust', 'fdr')}, "
                f"or {option('method', 'auto')}."
            )

    @functools.cached_property
    def request(self) -> Request:
        """How p-values are to be found, with the seed settled."""
        count = checks.whole("n_resamples", self.n_resamples)
        limits.check(count, limits.RESAMPLES, "resamples", f"Lower {option('n_resamples')}.")
        seed, workers = checks.seed_of(self.rng), checks.worker_count(self.workers)
        return Request(self.method, self.adjust, count, seed, workers)

    @property
    def level(self) -> float:
        """The level of the verdicts: `alpha`, with its default settled."""
        return self.alpha or default_alpha(self.confidence, self.alternative, self.null_difference)

    @property
    def sign(self) -> int:
        """1 or -1 for a one-sided test, and otherwise 0."""
        return SIGNS[self.alternative]

    @property
    def named(self) -> Statistic:
        """The statistic that was named; for "auto", the one that it starts from."""
        if self.statistic == "auto":
            return STATISTICS["sum" if self.sign else "score"]
        return STATISTICS[self.statistic]

    def recorded(self) -> dict[str, object]:
        """For the result: the test's options, but for those that have a field of their own."""
        names = (name for name in _declared(self.test) if name not in _IN_RESULT_FIELDS)
        unused = [name for name in _RECORDED_IF_GIVEN if not getattr(self, name)]
        unused += ["rate_interval"] if self.rate_interval is choices.WILSON else []
        return recorded(**{name: getattr(self, name) for name in names if name not in unused})

    def _offers(self, name: str, value: str) -> bool:
        return value in _declared(self.test).get(name, ())

    def _check_positive(self, name: str, what: str) -> None:
        value = getattr(self, name)
        number = isinstance(value, Real) and not isinstance(value, bool)
        if value is not None and not (number and 0 < value < np.inf):
            raise InputError(f"{option(name)} is {what}, and must be above 0, not {value!r}.")

    def _check_statistic(self) -> None:
        if self.null_difference is not None and self._offers("effect", "difference"):
            return  # a test against a margin has its own statistic
        # A test without sums, that of incomplete tables, gives each statistic a sign of its own.
        if self.sign and not self.named.may_be_one_sided and self._offers("statistic", "sum"):
            raise InputError(
                f"The {self.statistic} statistic has no direction, so it cannot test "
                f"{option('alternative', self.alternative)}. Use {option('statistic', 'sum')}, "
                "'whitened-sum' or 'max', or leave it on 'auto'."
            )
        if self.method == "asymptotic" and self.named.limit is None:
            raise InputError(
                f"The {self.statistic} statistic has no large-sample p-value. Use "
                f"{option('method', 'permutation')}, or {option('statistic', 'score')}."
            )

    def _check_adjustment(self) -> None:
        # Between the categories of a trend, single-step can use the joint normal distribution.
        if not (self.adjust == "single-step" and self._offers("adjust", "westfall")):
            self.refuse_adjustment()

    def refuse_adjustment(self) -> None:
        """Say that the adjustment cannot go with large-sample p-values."""
        other = "permutation" if self._offers("method", "permutation") else "bootstrap"
        raise InputError(
            f"{option('adjust', self.adjust)} needs resamples, and "
            f"{option('method', 'asymptotic')} draws none. Use {option('adjust', 'holm')}, or "
            f"{option('method', other)}."
        )

    def refuse_paired_extras(self, what: str) -> None:
        """Refuse the options of `paired_test` that only plain pairs have."""
        extras = {
            option("hypothesis", self.hypothesis): self.hypothesis != "marginal",
            option("method", "bootstrap"): self.method == "bootstrap",
            option("condition_scores"): self.condition_scores is not None,
            option("null_difference"): self.null_difference is not None,
        }
        if given := [name for name, applies in extras.items() if applies]:
            raise InputError(f"{what} has no use for {given[0]}. Leave it out.")

    def _check_null_difference(self) -> None:
        null = self.null_difference
        number = isinstance(null, Real) and not isinstance(null, bool)
        if null is not None and not (number and abs(null) < 1):
            raise InputError(
                f"{option('null_difference')} must be a number strictly between -1 and 1, not "
                f"{null!r}. It is a difference of proportions: for 10 points, pass 0.1."
            )


@functools.cache
def _declared(test: Callable[..., object]) -> dict[str, tuple[str, ...]]:
    """Each parameter of a test, in order, with its choices if its type is a closed set."""
    return {
        name: typing.get_args(hint) if typing.get_origin(hint) is Literal else ()
        for name, hint in typing.get_type_hints(test).items()
    }
