"""What an analysis found, as plain numbers, tables and sentences. Every report is made from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from catshift.choices import Alternative, Effect
from catshift.messages import finished
from catshift.notes import kind_of
from catshift.version import __version__

# Every `details` table has these columns first; an analysis may add its own after them.
DETAIL_COLUMNS = (
    "term",
    "level",
    "n",
    "margin_first",
    "margin_last",
    "estimate",
    "ci_low",
    "ci_high",
    "pointwise_low",
    "pointwise_high",
    "statistic",
    "df",
    "pvalue",
    "adjusted_pvalue",
)
MEAN_SCORE = "mean score"  # the `level` of a row that compares mean scores
ANY_GRADE = "any grade"  # in place of a level, where events of all grades count together
ANY_EVENT = "(any event)"  # in place of a term, for all of them or a family's together

Term = Literal["endpoint", "category", "stratum", "pair"]
DesignName = Literal["pairs", "clustered-pairs", "crossover", "groups", "change", "incomplete"]
Unit = Literal["subject", "cluster"]


@dataclass(frozen=True)
class Distribution:
    """The null distribution of the statistic in bins: bin i spans `edges[i]` to `edges[i + 1]`.

    `law` is the large-sample distribution to draw beside it: "chi-square" on the result's df,
    "normal", or None.
    """

    edges: tuple[float, ...]
    probabilities: tuple[float, ...]
    law: Literal["chi-square", "normal"] | None


@dataclass(frozen=True, kw_only=True)
class Wording:
    """What only the analysis can say about itself. A report has no default for any of it."""

    test: str  # the first sentence of the methods paragraph: what was tested, and by what
    evidence: str  # what a small p-value is evidence of: "an upward shift"
    informative: str  # a sentence on what makes a unit informative, or "" if that is not shown
    permuted: str  # what a permutation moves: "the group labels"
    interval: str  # the kind of the rows' intervals, with its citation
    exact: str | None = None  # where an exact p-value comes from, if not from all permutations
    rows: str = ""  # a sentence on the rows' p-values, if not found as the global one is
    slope_interval: str = ""  # the kind of the intervals in `slopes`
    interaction: str = ""  # the statistic of the test of interaction in `subgroups`


@dataclass(frozen=True)
class About:
    """What was asked, in the user's own labels."""

    title: str  # "Paired test of marginal homogeneity"
    question: str  # "Do the distributions of 4 endpoints differ between low and high?"
    direction: str  # what `estimate` is: "high minus low"
    assumption: str  # what the p-value rests on
    compared: tuple[str, ...]  # the conditions or groups; margin_first and margin_last are its ends
    term: Term = "endpoint"  # what a row of `details` is
    unit: Unit = "subject"  # what `n_informative` counts
    scores: tuple[float, ...] | None = None  # of `compared`, in a test of trend across groups
    condition_scores: tuple[float, ...] | None = None  # the same, across paired conditions
    design: DesignName | None = None  # None for a power calculation
    conditions: tuple[str, ...] | None = None  # where it is groups' changes that are `compared`
    n_strata: int | None = None
    n_clusters: int | None = None
    covariates: tuple[str, ...] = ()  # each row's `covariate_adjusted` says if they were used
    events: bool = False  # the lowest level of each endpoint is no event
    truth: bool = False  # the responses are wrong or correct
    treatment_emergent: bool = False  # a filter kept only such events
    stacked: bool = False  # the responses to all the endpoints stood in one column
    endpoint_names: Mapping[str, str] = field(default_factory=dict)  # for a reader, by `term`
    options: Mapping[str, Any] = field(default_factory=dict)  # the call's options, as JSON values
    sources: tuple[Mapping[str, Any], ...] = ()  # each input file's name, sha256 and path
    command: str | None = None  # the command line, where there was one


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Computed:
    """The versions that computed a result, which a saved one keeps. 0.1 did not record NumPy's."""

    catshift_version: str = __version__
    numpy_version: str | None = np.__version__

    def __post_init__(self) -> None:
        vars(self)["notes"] = tuple(map(finished, vars(self)["notes"]))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Findings(Computed):
    """The fields of a result; `catshift.Result` documents them."""

    test: str
    statistic_name: str
    statistic: float
    df: int | None
    pvalue: float
    log10_pvalue: float
    method: str
    asymptotic_pvalue: float | None
    effect: Effect = "difference"
    estimate: float | None = None
    interval: tuple[float, float] | None = None
    standard_error: float | None = None
    n: int
    n_informative: int | None
    n_resamples: int | None = None
    seed: int | None = None
    pvalue_interval: tuple[float, float] | None = None
    alternative: Alternative = "two-sided"
    adjust: str
    confidence: float
    alpha: float
    details: pd.DataFrame
    margins: pd.DataFrame
    levels: pd.DataFrame | None = None
    families: pd.DataFrame | None = None
    components: pd.DataFrame | None = None
    slopes: pd.DataFrame | None = None
    comparisons: pd.DataFrame | None = None
    comparison_levels: pd.DataFrame | None = None
    transitions: pd.DataFrame | None = None
    incidence: pd.DataFrame | None = None
    overview: pd.DataFrame | None = None
    worst_grades: pd.DataFrame | None = None
    period_effects: pd.DataFrame | None = None
    strata: pd.DataFrame | None = None
    stratum_groups: pd.DataFrame | None = None
    subgroups: pd.DataFrame | None = None
    subgroup_margins: pd.DataFrame | None = None
    rates: pd.DataFrame | None = None
    exposure: pd.DataFrame | None = None
    cumulative_incidence: pd.DataFrame | None = None
    tipping: pd.DataFrame | None = None
    account: pd.DataFrame | None = None
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()  # always follows from the notes
    about: About
    wording: Wording
    distribution: Distribution | None = None
    title: str | None = None
    subtitle: str | None = None
    number: str | None = None
    footnote: tuple[str, ...] = ()
    min_percent: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["warnings"] = tuple(note for note in self.notes if kind_of(note) == "design")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PowerFindings(Computed):
    """The fields of a power calculation; `catshift.PowerResult` documents them."""

    test: str  # "paired-power" or "trend-power"
    method: str  # "asymptotic" or "simulation"
    solved_for: str  # "power" or "n"
    power: float
    n: float  # subjects to enrol, real-valued where it was solved for
    subjects: int  # whole subjects to enrol
    group_sizes: tuple[int, ...] | None = None
    alpha: float
    alternative: Alternative = "two-sided"
    dropout: float = 0.0
    df: int | None
    noncentrality: float | None
    standard_error: float | None = None  # Monte Carlo, of a simulated power
    power_interval: tuple[float, float] | None = None
    n_simulations: int | None = None
    seed: int | None = None
    curve: pd.DataFrame  # n, power, ci_low, ci_high; the interval is NaN unless simulated
    margins: pd.DataFrame  # the design: term, condition, level, proportion
    notes: tuple[str, ...]
    about: About
    title: str | None = None
    subtitle: str | None = None
