"""The closed sets of option values, for Python, the command line and study files alike.

This module imports nothing heavy, so that `--help` can list the choices at once.
"""

from typing import Literal, cast

Scale = Literal["nominal", "ordinal"]
Hypothesis = Literal["marginal", "trend", "joint"]
Alternative = Literal["two-sided", "greater", "less"]
Missing = Literal["available", "complete", "error"]
WholeProfiles = Literal["complete", "error"]  # `missing`, where a fit needs every response


class Unasked(str):
    """An option's value that the user did not choose."""


# Where only complete subjects are analysed by default, an account does not call that asked for.
COMPLETE = cast(Literal["complete"], Unasked("complete"))

Method = Literal["auto", "asymptotic", "exact", "permutation"]
ExactMethod = Literal["auto", "exact", "permutation"]
PairedMethod = Literal[Method, "bootstrap"]
IncompleteMethod = Literal["auto", "asymptotic", "bootstrap"]
McNemarMethod = Literal["asymptotic", "corrected", "exact", "mid-p"]

Adjust = Literal[
    "auto", "stepdown", "single-step", "minp", "holm", "bonferroni", "fdr", "discrete-fdr", "none"
]
TrendAdjust = Literal[Adjust, "closed", "holm-shaffer", "westfall"]
IncompleteAdjust = Literal["auto", "bonferroni", "holm", "single-step", "minp", "none"]
AnyAdjust = Literal[TrendAdjust, IncompleteAdjust]
SettledAdjust = Literal[AnyAdjust, "discrete-holm"]  # which "auto" takes for time at risk

CommonStatistic = Literal[
    "auto", "score", "adaptive", "diagonal", "max", "fisher", "sum", "whitened-sum"
]
PairedStatistic = Literal[
    CommonStatistic,
    "shrinkage",
    "conditional",
    "wald",
    "nonparametric",
    "hotelling",
    "likelihood-ratio",
    "pearson",
]
TrendStatistic = Literal[CommonStatistic, "robust", "wald", "conditional"]
GroupsStatistic = Literal[TrendStatistic, "likelihood-ratio", "pearson", "fisher-exact"]
ClusteredStatistic = Literal[CommonStatistic, "obuchowski", "durkalski", "yang", "eliasziw-donner"]
IncompleteStatistic = Literal["auto", "score", "likelihood-ratio", "wald"]
AnyStatistic = Literal[PairedStatistic, GroupsStatistic, ClusteredStatistic]

Comparisons = Literal["auto", "reference", "successive", "all", "none"]
BaselineAs = Literal["change", "covariate"]
Rank = Literal["rank"]
Collapse = Literal["highest", "lowest", "last"]
Blank = Literal["auto", "no", "missing"]
Duplicates = Literal["error", "first", "last"]

PairedEffect = Literal["difference", "ratio", "odds-ratio"]
CrudeEffect = Literal[PairedEffect, "superiority"]
Effect = Literal[CrudeEffect, "hazard-ratio"]
GroupsEffect = Literal["auto", Effect]

RateInterval = Literal["wilson", "clopper-pearson"]
WILSON = cast(Literal["wilson"], Unasked("wilson"))  # a report shows these intervals if asked

DecimalMark = Literal[".", ","]
DateOrder = Literal["dmy", "mdy", "ymd", "none"]

Information = Literal["expected", "observed"]
ShiftEstimator = Literal["ml", "gee"]
Correlation = Literal["independence", "exchangeable", "unstructured"]

PlotKind = Literal[
    "auto",
    "differences",
    "rates",
    "forest",
    "events",
    "volcano",
    "cumulative",
    "comparisons",
    "strata",
    "subgroups",
    "tipping",
    "accuracy",
    "levels",
    "diverging",
    "shift",
    "profiles",
    "trend",
    "distribution",
    "power",
]

PowerMethod = Literal["asymptotic", "simulation"]
Example = Literal["antidepressant", "fluvoxamine", "midtown"]

Test = Literal["paired", "groups", "trend", "incomplete", "clustered", "common-shift"]
