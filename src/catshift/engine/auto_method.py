"""What "auto" takes for `method` and `adjust`, in the order of the table in docs/p-values.md."""

from catshift.choices import AnyAdjust, PairedMethod
from catshift.engine.designs.design import Design
from catshift.engine.request import Request
from catshift.engine.resampling.exact import Enumeration
from catshift.engine.statistics.statistic_set import StatisticSet
from catshift.errors import InputError
from catshift.messages import option

# The cost of an enumeration in nanoseconds. It is estimated from the data and never timed, so one
# file always gives one method.
_QUICK = 2.5e8
_FEASIBLE = 3e11
# What calibrating an adaptive test adds, for each outcome and hypothesis.
_CALIBRATION_NANOSECONDS = 250
_OUTCOME_NANOSECONDS = 2_000  # a generous cost of one outcome, before the statistics are known

# Subjects who carry the sparsest level, and informative subjects for each df. "auto" takes a
# large-sample p-value only where it is accurate; below the doubtful sizes one gets a warning.
ACCURATE_SIZE, _ACCURATE_PER_DF = 40, 10
DOUBTFUL_SIZE, _DOUBTFUL_PER_DF = 10, 5
_WALD_FACTOR = 10  # Wald statistics need this many times the subjects for each df
# Without resamples an adaptive test lacks its diagonal part, so it resamples up to this size.
_ADAPTIVE_RESAMPLES = 1_000


def choose_method(
    statistics: StatisticSet, request: Request, *, wald: bool = False
) -> tuple[PairedMethod, Enumeration | None]:
    """The method, and for "exact" the plan of its enumeration."""
    if request.method == "exact":
        return "exact", _feasible_enumeration(statistics)
    if request.method != "auto":
        return request.method, None
    design, statistic = statistics.design, statistics.statistic
    has_limit = statistic.limit is not None

    # The groups differ in how much is missing: no permutation. The smallest of the endpoints'
    # p-values has no limiting distribution, but Bonferroni's bound serves.
    if avoids_permutation(design, request) and (has_limit or statistic.combination == "max"):
        return "asymptotic", None

    # Enumeration is quick: exact. A simulation samples the same distribution instead.
    calibration = _CALIBRATION_NANOSECONDS * len(statistics.parts) if statistic.adaptive else 0
    plan = _enumeration(statistics, calibration)
    if plan and plan.cost <= _QUICK:
        return ("exact", plan) if plan.cost <= request.sample_beyond else ("permutation", None)

    # The sample is large, and the adjustment needs neither resamples nor exact rows: asymptotic.
    large = is_large(design, global_df(statistics), wald=wald, adaptive=statistic.adaptive)
    adjustable = not request.needs_resamples and request.adjust != "discrete-fdr"
    if has_limit and large and adjustable:
        return "asymptotic", None

    return "permutation", None


def choose_adjustment(design: Design, request: Request, method: PairedMethod) -> AnyAdjust:
    """The adjustment of the rows' p-values."""
    if request.adjust != "auto":
        return request.adjust
    # No resamples, or gaps, whose share in each group a permutation would not keep.
    if method == "asymptotic" or not design.complete:
        return "holm"
    # Groups, trend and crossovers: rare and common events compare only by their p-values.
    if design.skewed:
        return "minp"
    return "stepdown"


def avoids_permutation(design: Design, request: Request) -> bool:
    """Whether the units are not exchangeable, and nothing that was asked for needs resamples."""
    return request.method == "auto" and not design.exchangeable and not request.needs_resamples


def is_large(design: Design, df: float, *, wald: bool, adaptive: bool = False) -> bool:
    """Whether the chi-square approximation is accurate enough for "auto"."""
    if adaptive and design.informative <= _ADAPTIVE_RESAMPLES:
        return False
    return _has_subjects(design, ACCURATE_SIZE, _ACCURATE_PER_DF * df, wald)


def is_sparse(design: Design, df: float, *, wald: bool) -> bool:
    """Whether the chi-square approximation should not be trusted."""
    return not _has_subjects(design, DOUBTFUL_SIZE, _DOUBTFUL_PER_DF * df, wald)


def can_be_enumerated(design: Design) -> bool:
    """Whether an exact p-value is within reach, as far as the design alone can tell."""
    plan = design.enumeration(_OUTCOME_NANOSECONDS + 10 * len(design.term) ** 2, even=False)
    return plan is not None and plan.cost <= _FEASIBLE


def global_df(statistics: StatisticSet) -> float:
    """The degrees of freedom of the global statistic; a normal deviate has one."""
    return 1 if statistics.statistic.directed else statistics.df[0]


def _has_subjects(design: Design, in_sparsest_level: int, informative: float, wald: bool) -> bool:
    if wald:
        informative *= _WALD_FACTOR
    enough_in_level = design.effective_size > in_sparsest_level - 0.5
    return bool(enough_in_level and design.informative >= informative)


def _enumeration(statistics: StatisticSet, extra_cost: float = 0) -> Enumeration | None:
    _, evaluation_cost = statistics.evaluator()
    outcome_cost = evaluation_cost + 1 + extra_cost
    return statistics.design.enumeration(outcome_cost, even=statistics.sign == 0)


def _feasible_enumeration(statistics: StatisticSet) -> Enumeration:
    plan = _enumeration(statistics)
    if plan and plan.cost <= _FEASIBLE:
        return plan
    raise InputError(
        f"These data ({statistics.design.informative:,} informative subjects) have too many "
        f"arrangements for an exact p-value. Use {option('method', 'permutation')}, which "
        "samples the same distribution."
    )
