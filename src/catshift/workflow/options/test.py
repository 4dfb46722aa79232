"""The options of the tests."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated

from catshift import choices
from catshift.choices import Test
from catshift.messages import option
from catshift.workflow import forms
from catshift.workflow.declaring import OF_GROUPS, Declaration
from catshift.workflow.forms import NUMBER, NUMBERS, SWITCH, TEXT, WHOLE
from catshift.workflow.options.types import Labels, Numbers

_test = partial(Declaration, "test")
_OF_MANY_ENDPOINTS: tuple[Test, ...] = ("paired", "groups", "trend", "clustered")
_RESAMPLED: tuple[Test, ...] = (*_OF_MANY_ENDPOINTS, "incomplete")
_SCORED: tuple[Test, ...] = (*_OF_MANY_ENDPOINTS, "common-shift")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TestSettings:
    """The arguments of the test."""

    hypothesis: Annotated[
        choices.Hypothesis | None,
        _test(
            TEXT,
            "What may differ: the margins (default), their trend, or whole profiles jointly.",
            {"paired": choices.Hypothesis},
        ),
    ] = None
    condition_scores: Annotated[
        Numbers | None,
        _test(
            NUMBERS,
            "For a trend: 0,10,40. Default: the conditions' values, or 1,2,3,...",
            only=("paired",),
        ),
    ] = None
    group_scores: Annotated[
        Numbers | None,
        _test(
            NUMBERS,
            "0,54,81 or placebo=0,low=54,high=81. Default: the groups' values, or 1,2,3,...",
            only=("trend",),
        ),
    ] = None
    categories: Annotated[
        Labels | None,
        _test(forms.LABELS, "Test only these categories of one nominal endpoint.", only=("trend",)),
    ] = None
    statistic: Annotated[
        choices.AnyStatistic | None,
        _test(
            TEXT,
            "The statistic of the whole test. Default: auto.",
            {
                "paired": choices.PairedStatistic,
                "groups": choices.GroupsStatistic,
                "trend": choices.TrendStatistic,
                "clustered": choices.ClusteredStatistic,
                "incomplete": choices.IncompleteStatistic,
            },
        ),
    ] = None
    method: Annotated[
        choices.PairedMethod | None,
        _test(
            TEXT,
            "How the p-value is found. Default: auto.",
            dict.fromkeys(_RESAMPLED, choices.Method)
            | {"paired": choices.PairedMethod, "incomplete": choices.IncompleteMethod},
        ),
    ] = None
    adjust: Annotated[
        choices.AnyAdjust | None,
        _test(
            TEXT,
            "How the rows' p-values are adjusted. Default: auto.",
            dict.fromkeys(_RESAMPLED, choices.Adjust)
            | {"trend": choices.TrendAdjust, "incomplete": choices.IncompleteAdjust},
        ),
    ] = None
    baseline_as: Annotated[
        choices.BaselineAs | None,
        _test(
            TEXT,
            "With a baseline and a later condition: compare the change (default), or the later "
            "response adjusted for the baseline, which for randomised groups has more power.",
            choices.BaselineAs,
            only=OF_GROUPS,
        ),
    ] = None
    comparisons: Annotated[
        choices.Comparisons | None,
        _test(
            TEXT,
            "Which pairs are also compared. auto (default) is each against the first, for 3 to 10 "
            "groups or conditions and no trend.",
            choices.Comparisons,
            only=("paired", "groups", "trend"),
        ),
    ] = None
    effect: Annotated[
        choices.GroupsEffect | None,
        _test(
            TEXT,
            "The scale of the estimates and intervals. Default: difference, or with times of onset "
            "hazard-ratio.",
            {"paired": choices.PairedEffect, "groups": choices.GroupsEffect},
        ),
    ] = None
    null_difference: Annotated[
        float | None,
        _test(
            NUMBER,
            f"A margin of non-inferiority, such as -0.1 with {option('alternative', 'greater')}. "
            "In incomplete tables, what each stratum is tested against (default: the common "
            "difference, or 0 with one stratum).",
            only=("paired", "groups", "incomplete"),
        ),
    ] = None
    poly_k: Annotated[
        float | None,
        _test(
            NUMBER,
            f"The exponent of a test of tumours that is adjusted for survival, usually 3. It needs "
            f"{option('follow_up')}.",
            only=OF_GROUPS,
        ),
    ] = None
    at_day: Annotated[
        float | None,
        _test(NUMBER, "With times of onset, also give the risk by this day.", only=OF_GROUPS),
    ] = None
    tipping_point: Annotated[
        bool | None,
        _test(
            SWITCH,
            "For one binary endpoint in two groups, find how many of the missing responses would "
            "have to be events to change the verdict.",
            only=("groups",),
        ),
    ] = None
    information: Annotated[
        choices.Information | None,
        _test(
            TEXT,
            "Default: expected. Use observed where responses are missing at random but not "
            "completely so.",
            {"incomplete": choices.Information},
        ),
    ] = None
    estimator: Annotated[
        choices.ShiftEstimator | None,
        _test(TEXT, "Default: ml, maximum likelihood.", {"common-shift": choices.ShiftEstimator}),
    ] = None
    correlation: Annotated[
        choices.Correlation | None,
        _test(
            TEXT,
            "The working correlation of gee. Default: independence.",
            {"common-shift": choices.Correlation},
        ),
    ] = None
    scale: Annotated[
        choices.Scale | Mapping[str, choices.Scale] | None,
        _test(
            forms.WORD_BY_ENDPOINT,
            "Default: nominal. For one endpoint, ENDPOINT=ordinal.",
            choices.Scale,
            only=_SCORED,
        ),
    ] = None
    scores: Annotated[
        Numbers | Mapping[str, Numbers] | None,
        _test(
            forms.SCORES,
            "Scores of ordinal levels: 0,1,3 or none=0,mild=1 or rank. Or ENDPOINT=0,1,3.",
            only=_SCORED,
        ),
    ] = None
    alternative: Annotated[
        choices.Alternative | None,
        _test(
            TEXT,
            "Higher or lower under the later condition or group. Default: two-sided.",
            choices.Alternative,
            only=_RESAMPLED,
        ),
    ] = None
    missing: Annotated[
        choices.Missing | None,
        _test(
            TEXT,
            "Which subjects to use if responses are missing. Default: available for pairs; "
            "complete for groups and for a common shift.",
            dict.fromkeys(_SCORED, choices.Missing) | {"common-shift": choices.WholeProfiles},
        ),
    ] = None
    families: Annotated[
        str | Mapping[str, str] | None,
        _test(
            forms.WORD_BY_ENDPOINT,
            "Put the endpoints into families, such as body systems, and also test each family. "
            f"With {option('endpoint')}, name the column of families. Otherwise give each "
            "endpoint's family, as in nausea=gut,rash=skin.",
            only=_OF_MANY_ENDPOINTS,
        ),
    ] = None
    rate_interval: Annotated[
        choices.RateInterval | None,
        _test(
            TEXT,
            "Show each group's own rate with this interval. Default: wilson.",
            dict.fromkeys(("paired", "groups", "trend"), choices.RateInterval),
        ),
    ] = None
    confidence: Annotated[
        float | None,
        _test(
            NUMBER,
            "The confidence level of each pointwise interval, and of the simultaneous ones "
            "together. Default: 0.95.",
        ),
    ] = None
    alpha: Annotated[
        float | None,
        _test(
            NUMBER,
            "The significance level: a p-value is significant if it is at most this. Default: 1 "
            f"minus {option('confidence')}, or half of that for a one-sided test against a "
            "non-inferiority margin.",
        ),
    ] = None
    n_resamples: Annotated[
        int | None,
        _test(
            WHOLE,
            "Resamples for a Monte Carlo p-value. Default: 99999, or 999 within a simulation.",
            only=_RESAMPLED,
        ),
    ] = None
    seed: Annotated[
        int | None,
        _test(
            WHOLE,
            "Seed of the random numbers. Default: 0, so that one file gives one report.",
            only=_RESAMPLED,
        ),
    ] = None
    workers: Annotated[
        int | None,
        _test(
            WHOLE,
            "Threads. Default: one per core. The result does not depend on it.",
            only=_RESAMPLED,
        ),
    ] = None
