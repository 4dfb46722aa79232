"""The flags that mirror the tests' Python arguments. A new one is a field and a line of help."""

from dataclasses import dataclass
from typing import Annotated

from cyclopts import Parameter

from catshift import choices
from catshift.cli.declaring import (
    TEST,
    WHOLE,
    Choice,
    ChoiceByEndpoint,
    Flags,
    Labels,
    Numbers,
    Parsed,
    Repeated,
    T,
    Whole,
)
from catshift.workflow import values

SEED = 0

# Flags whose help is the same in every test, though their choices are not.
Statistic = Annotated[Choice[T], Parameter(help="The statistic of the whole test. Default: auto.")]
Method = Annotated[Choice[T], Parameter(help="How the p-value is found. Default: auto.")]
Comparisons = Annotated[
    Choice[choices.Comparisons],
    Parameter(
        help="Which pairs are also compared. auto (default) is each against the first, for 3 to "
        "10 groups or conditions and no trend."
    ),
]
Adjust = Annotated[Choice[T], Parameter(help="How the rows' p-values are adjusted. Default: auto.")]


@Parameter(name="*", group=TEST)
@dataclass(frozen=True, kw_only=True)
class Paired(Flags):
    """Of `paired_test`.

    Parameters
    ----------
    hypothesis
        What may differ: the margins (default), their trend, or whole profiles jointly.
    condition_scores
        For a trend: 0,10,40. Default: the conditions' values, or 1,2,3,...
    effect
        The scale of the estimates and intervals. Default: difference.
    null_difference
        A margin of non-inferiority, such as -0.1 with --alternative greater.
    """

    hypothesis: Choice[choices.Hypothesis] = None
    statistic: Statistic[choices.PairedStatistic] = None
    method: Method[choices.PairedMethod] = None
    adjust: Adjust[choices.Adjust] = None
    condition_scores: Numbers = None
    comparisons: Comparisons = None
    effect: Choice[choices.PairedEffect] = None
    null_difference: float | None = None


@Parameter(name="*", group=TEST)
@dataclass(frozen=True, kw_only=True)
class Groups(Flags):
    """Of `groups_test`.

    Parameters
    ----------
    statistic
        Default: auto. pearson and likelihood-ratio are for one endpoint.
    effect
        The scale of the estimates and intervals. Default: difference.
    null_difference
        A margin of non-inferiority, such as -0.1 with --alternative greater.
    """

    statistic: Choice[choices.GroupsStatistic] = None
    method: Method[choices.Method] = None
    adjust: Adjust[choices.Adjust] = None
    comparisons: Comparisons = None
    effect: Choice[choices.Effect] = None
    null_difference: float | None = None


@Parameter(name="*", group=TEST)
@dataclass(frozen=True, kw_only=True)
class Trend(Flags):
    """Of `trend_test`.

    Parameters
    ----------
    group_scores
        0,54,81 or placebo=0,low=54,high=81. Default: the groups' values, or 1,2,3,...
    categories
        Test only these categories of one nominal endpoint.
    adjust
        Default: auto. Those after none are for the categories of one nominal endpoint.
    """

    group_scores: Numbers = None
    categories: Labels = None
    statistic: Statistic[choices.TrendStatistic] = None
    method: Method[choices.Method] = None
    adjust: Choice[choices.TrendAdjust] = None
    comparisons: Comparisons = None


@Parameter(name="*", group=TEST)
@dataclass(frozen=True, kw_only=True)
class Clustered(Flags):
    """Of `clustered_test`.

    Parameters
    ----------
    statistic
        Default: auto. Those from obuchowski on are for one binary endpoint.
    """

    statistic: Choice[choices.ClusteredStatistic] = None
    method: Method[choices.Method] = None
    adjust: Adjust[choices.Adjust] = None


@Parameter(name="*", group=TEST)
@dataclass(frozen=True, kw_only=True)
class Incomplete(Flags):
    """Of `incomplete_test`.

    Parameters
    ----------
    null_difference
        The difference that each stratum is tested against. Default: the common one, or 0 with
        a single stratum.
    information
        Default: expected. Use observed where responses are missing at random but not completely so.
    alternative
        With a single stratum. Default: two-sided.
    confidence
        Of the intervals. Default: 0.95.
    """

    statistic: Statistic[choices.IncompleteStatistic] = None
    method: Method[choices.IncompleteMethod] = None
    adjust: Adjust[choices.IncompleteAdjust] = None
    null_difference: float | None = None
    information: Choice[choices.Information] = None
    alternative: Choice[choices.Alternative] = None
    confidence: float | None = None


@Parameter(name="*", group=TEST)
@dataclass(frozen=True, kw_only=True)
class CommonShift(Flags):
    """Of `common_shift`.

    Parameters
    ----------
    estimator
        Default: ml, maximum likelihood.
    correlation
        The working correlation of gee. Default: independence.
    missing
        What to do with subjects who have gaps. Default: complete.
    confidence
        Of the interval. Default: 0.95.
    """

    estimator: Choice[choices.ShiftEstimator] = None
    correlation: Choice[choices.Correlation] = None
    missing: Choice[choices.WholeProfiles] = None
    confidence: float | None = None


@Parameter(name="*", group=TEST)
@dataclass(frozen=True, kw_only=True)
class Shared(Flags):
    """What the tests of many endpoints share.

    Parameters
    ----------
    alternative
        Higher or lower under the later condition or group. Default: two-sided.
    missing
        What to do with gaps. Default: available for pairs, complete for groups.
    families
        Adds a test per body system or domain: a column (with --endpoint), or ENDPOINT=FAMILY,...
    confidence
        Of each pointwise interval, and of the simultaneous ones together. Default: 0.95.
    """

    alternative: Choice[choices.Alternative] = None
    missing: Choice[choices.Missing] = None
    families: Annotated[list[str] | None, Parsed(values.word_or_mapping)] = None
    confidence: float | None = None


@Parameter(name="*", group=TEST)
@dataclass(frozen=True, kw_only=True)
class Scale(Flags):
    """How levels become numbers.

    Parameters
    ----------
    scale
        Default: nominal. For one endpoint, ENDPOINT=ordinal; repeats.
    scores
        Scores of ordinal levels: 0,1,3 or none=0,mild=1 or rank. Or ENDPOINT=0,1,3; repeats.
    """

    scale: ChoiceByEndpoint[choices.Scale] = None
    scores: Annotated[Repeated, Parsed(values.scores)] = None


@Parameter(name="*", group=TEST)
@dataclass(frozen=True, kw_only=True)
class Resampling(Flags):
    """How resamples are drawn.

    Parameters
    ----------
    n_resamples
        Resamples for a Monte Carlo p-value. Default: 99999, or 999 within a simulation.
    seed
        Seed of the random numbers. Default: 0, so that one file gives one report.
    workers
        Threads. Default: one per core. The result does not depend on it.
    """

    n_resamples: Whole = None
    seed: Annotated[int, WHOLE] = SEED
    workers: Whole = None

    def settings(self) -> dict[str, object]:
        """As keyword arguments, among which the seed is `rng`."""
        given = super().settings()
        given["rng"] = given.pop("seed")
        return given
