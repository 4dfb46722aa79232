"""The familiar tests by their own names: each is a general test with its options fixed."""

from dataclasses import replace
from typing import TypedDict, Unpack, get_args

from catshift import notes
from catshift.analyses.classical_data import Data, by_condition, one_endpoint, require_one
from catshift.analyses.designs.choosing import groups_problem, trend_problem
from catshift.analyses.designs.pairs import Pairs
from catshift.analyses.designs.symmetry import Symmetry
from catshift.analyses.groups import groups_test
from catshift.analyses.paired import paired_test
from catshift.analyses.pipeline.description import describe, result_of
from catshift.analyses.pipeline.evaluation import evaluate
from catshift.analyses.pipeline.options import Numbers, Options, Scores, Seed
from catshift.analyses.pipeline.problem import Evaluation, Problem
from catshift.analyses.trend import trend_test
from catshift.choices import (
    COMPLETE,
    Alternative,
    CrudeEffect,
    GroupsStatistic,
    McNemarMethod,
    Method,
    PairedMethod,
    Scale,
)
from catshift.data import checks
from catshift.data.layouts.tables import from_group_table
from catshift.data.responses import Responses
from catshift.engine.effects.estimators import pair_table
from catshift.engine.statistics.discordant import retested
from catshift.engine.statistics.table import STATISTICS
from catshift.errors import InputError, listing
from catshift.messages import analysis, option
from catshift.results.result import Result
from catshift.results.wording import FAMILIAR

_RECORDED = ("method", "alternative", "group_scores")
_ALSO_RECORDED = {"cmh": ("scale", "scores", "effect"), "fisher-exact": ("effect",)}


class Settings(TypedDict, total=False):
    """The options of `paired_test` that a familiar test passes on."""

    confidence: float
    alpha: float | None
    n_resamples: int
    rng: Seed | None
    workers: int | None


def mcnemar(
    data: Data,
    *,
    method: McNemarMethod = "asymptotic",
    alternative: Alternative = "two-sided",
    confidence: float = 0.95,
    alpha: float | None = None,
) -> Result:
    """McNemar's test for one paired binary outcome, with Tango's interval.

    Parameters
    ----------
    data : 2 x 2 table or Responses
        Rows are the first condition; the second row and column are the event.
    method : {"asymptotic", "corrected", "exact", "mid-p"}
        Chi-square, chi-square with continuity correction, or the binomial test.
    alternative : {"two-sided", "greater", "less"}
        One-sided, the statistic is the normal deviate.
    confidence : float
        Of the interval.
    alpha : float, optional
        The significance level; by default 1 - `confidence`.

    Examples
    --------
    >>> import catshift as cs
    >>> round(cs.mcnemar([[20, 16], [6, 30]], method="exact").pvalue, 6)
    0.052479
    """
    checks.choice("method", method, get_args(McNemarMethod))
    data = one_endpoint(data, "McNemar's test", binary=True)
    options = Options(
        test=paired_test,
        method="asymptotic",
        alternative=alternative,
        confidence=confidence,
        alpha=alpha,
    )
    problem = Pairs(data, options)
    evaluation = evaluate(problem)
    if method != "asymptotic":
        table = pair_table(data.codes[:, :, 0], data.counts, len(data.levels[0]))
        inference = retested(evaluation.inference, table, method, options.sign)
        evaluation = replace(evaluation, inference=inference)
    result = named("mcnemar", problem, evaluation)
    about = replace(result.about, options={**result.about.options, "method": method})
    if method == "corrected":
        corrected = STATISTICS["continuity-corrected"]
        words = replace(result.wording, test=f"{result.wording.test} with {corrected.words}")
        return replace(result, about=about, statistic_name=corrected.name, wording=words)
    if method != "asymptotic":
        about = replace(about, assumption="Subjects are independent.")
    binomial = "from the binomial distribution of the discordant pairs"
    return replace(result, about=about, wording=replace(result.wording, exact=binomial))


def stuart_maxwell(
    data: Data, *, method: PairedMethod = "asymptotic", **settings: Unpack[Settings]
) -> Result:
    """The Stuart-Maxwell test of equal margins in a square table.

    Parameters
    ----------
    data : square table, or Responses with one endpoint
        Rows are the first condition, and columns the second.
    method
        As in `paired_test`.
    **settings
        `confidence`, `alpha`, `n_resamples`, `rng` and `workers`, as in `paired_test`.

    Examples
    --------
    >>> import catshift as cs
    >>> round(cs.stuart_maxwell([[20, 10, 5], [3, 30, 15], [0, 5, 40]]).statistic, 6)
    13.764706
    """
    options = Options(test=paired_test, statistic="score", method=method, **checked(settings))
    return named("stuart-maxwell", Pairs(one_endpoint(data, "The Stuart-Maxwell test"), options))


def bhapkar(
    data: Data, *, method: PairedMethod = "asymptotic", **settings: Unpack[Settings]
) -> Result:
    """Bhapkar's test of equal margins: the Wald form of `stuart_maxwell`.

    Parameters
    ----------
    data, method
        As in `stuart_maxwell`.
    **settings
        `confidence`, `alpha`, `n_resamples`, `rng` and `workers`, as in `paired_test`.

    Examples
    --------
    >>> import catshift as cs
    >>> round(cs.bhapkar([[20, 10, 5], [3, 30, 15], [0, 5, 40]]).statistic, 6)
    15.423275
    """
    options = Options(test=paired_test, statistic="wald", method=method, **checked(settings))
    return named("bhapkar", Pairs(one_endpoint(data, "Bhapkar's test"), options))


def bowker(
    data: Data, *, method: PairedMethod = "asymptotic", **settings: Unpack[Settings]
) -> Result:
    """Bowker's test of symmetry in a square table.

    `details` has a row per pair of levels. Pairs that no subject moved between add no df.

    Parameters
    ----------
    data, method
        As in `stuart_maxwell`.
    **settings
        `confidence`, `alpha`, `n_resamples`, `rng` and `workers`, as in `paired_test`.

    Examples
    --------
    >>> import catshift as cs
    >>> round(cs.bowker([[20, 10, 5], [3, 30, 15], [0, 5, 40]]).statistic, 6)
    13.769231
    """
    options = Options(test=paired_test, statistic="score", method=method, **checked(settings))
    data = one_endpoint(data, "Bowker's test of symmetry")
    checks.without(
        data, ("stratum", "cluster", "sequence"), "Bowker's test", "It is for independent pairs."
    )
    return named("bowker", Symmetry(data, options))


def cochran_q(
    data: Data, *, method: PairedMethod = "asymptotic", **settings: Unpack[Settings]
) -> Result:
    """Cochran's Q for one binary outcome under several conditions.

    Parameters
    ----------
    data : table or Responses
        A row per subject and a column per condition.
    method
        As in `paired_test`.
    **settings
        `confidence`, `alpha`, `n_resamples`, `rng` and `workers`, as in `paired_test`.

    Examples
    --------
    >>> import catshift as cs
    >>> cs.cochran_q([[0, 1, 1], [0, 0, 1], [1, 1, 1], [0, 1, 1]]).df
    2
    """
    data = one_endpoint(by_condition(data), "Cochran's Q", binary=True, conditions=None)
    options = Options(test=paired_test, statistic="conditional", method=method, **checked(settings))
    return named("cochran-q", Pairs(data, options))


def cochran_armitage(
    data: Data,
    *,
    group_scores: Numbers | None = None,
    method: Method = "asymptotic",
    alternative: Alternative = "two-sided",
    **settings: Unpack[Settings],
) -> Result:
    """The Cochran-Armitage test for a trend in a proportion; the statistic is the deviate z.

    The exact two-sided p-value is the chance of a trend at least as far from zero, in either
    direction.

    Parameters
    ----------
    data : table or Responses
        A row per group and two columns: without the event, then with it.
    group_scores, method, alternative
        As in `trend_test`.
    **settings
        `confidence`, `alpha`, `n_resamples`, `rng` and `workers`, as in `paired_test`.

    Examples
    --------
    >>> import catshift as cs
    >>> table = [[35, 5], [29, 6], [28, 10], [27, 12]]
    >>> round(cs.cochran_armitage(table, group_scores=[10, 20, 40, 80]).statistic, 6)
    2.060349
    """
    data = data if isinstance(data, Responses) else from_group_table(data)
    require_one(data, "The Cochran-Armitage test", True, "trend")
    checks.without(
        data,
        ("stratum", "cluster"),
        "The Cochran-Armitage test",
        f"Use {analysis('trend')}, which does.",
    )
    if len(data.conditions) > 1:
        raise InputError(
            f"The Cochran-Armitage test is for one response per subject. Use {analysis('trend')}."
        )
    options = Options(
        test=trend_test,
        group_scores=group_scores,
        statistic="sum",
        method=method,
        alternative=alternative,
        missing=COMPLETE,
        **checked(settings),
    )
    return named("cochran-armitage", trend_problem(data, options))


def cmh(
    data: Data,
    *,
    scale: Scale = "nominal",
    scores: Scores | None = None,
    effect: CrudeEffect = "difference",
    method: Method = "asymptotic",
    alternative: Alternative = "two-sided",
    **settings: Unpack[Settings],
) -> Result:
    """The Cochran-Mantel-Haenszel test of groups within strata, without continuity correction.

    Parameters
    ----------
    data : array [stratum, group, category], or Responses with strata
    scale : {"nominal", "ordinal"}
        Nominal tests general association, and ordinal whether the groups' mean scores differ.
    scores, effect, method, alternative
        As in `groups_test`.
    **settings
        `confidence`, `alpha`, `n_resamples`, `rng` and `workers`, as in `paired_test`.

    Examples
    --------
    >>> import catshift as cs
    >>> tables = [[[20, 5], [12, 13]], [[30, 10], [22, 18]]]
    >>> round(cs.cmh(tables, effect="odds-ratio").estimate, 3)
    3.025
    """
    data = data if isinstance(data, Responses) else from_group_table(data)
    require_one(data, "The Cochran-Mantel-Haenszel test", False, "groups")
    if data.stratum is None or data.cluster is not None or len(data.conditions) > 1:
        raise InputError(
            "The Cochran-Mantel-Haenszel test is for independent subjects in strata: pass an "
            "array [stratum, group, category], or data with strata. For other designs use "
            f"{analysis('groups')}."
        )
    statistic: GroupsStatistic = "conditional" if alternative == "two-sided" else "sum"
    options = Options(
        test=groups_test,
        scale=scale,
        scores=scores,
        statistic=statistic,
        method=method,
        alternative=alternative,
        missing=COMPLETE,
        effect=effect,
        **checked(settings),
    )
    return named("cmh", groups_problem(data, options))


def friedman(data: Data, *, method: Method = "asymptotic", **settings: Unpack[Settings]) -> Result:
    """Friedman's test for one ordinal outcome under three or more conditions, with mid-ranks.

    Parameters
    ----------
    data : table or Responses
        A row per subject and a column per condition.
    method : {"auto", "asymptotic", "exact", "permutation"}
        How the p-value is found.
    **settings
        `confidence`, `alpha`, `n_resamples`, `rng` and `workers`, as in `paired_test`.

    Examples
    --------
    >>> import catshift as cs
    >>> cs.friedman([[1, 2, 3], [1, 3, 2], [2, 2, 4], [1, 2, 4]]).df
    2
    """
    data = one_endpoint(by_condition(data), "Friedman's test", conditions=None)
    if len(data.conditions) == 2:
        raise InputError(
            f"Friedman's test is for three or more conditions. For two, {analysis('paired')} with "
            f"{option('scale', 'ordinal')} and {option('scores', 'rank')} is Wilcoxon's "
            "signed-rank test."
        )
    options = Options(
        test=paired_test,
        scale="ordinal",
        scores="rank",
        statistic="conditional",
        method=method,
        **checked(settings),
    )
    return named("friedman", Pairs(data, options))


def checked(settings: Settings) -> Settings:
    """The settings, if a familiar test takes them all."""
    allowed = list(Settings.__annotations__)
    if unknown := [name for name in settings if name not in allowed]:
        raise InputError(
            f"This test has no option {listing(unknown)}. Besides {option('method')} it takes "
            f"{listing(allowed)}."
        )
    return settings


def named(test: str, problem: Problem, evaluation: Evaluation | None = None) -> Result:
    """The general test under its familiar name, with only the options that this name takes."""
    title, sentence = FAMILIAR[test]
    remedy = f"Leave that out, or use {analysis('groups')} or {analysis('trend')}."
    checks.without(problem.data, ["times"], title, remedy)
    general = describe(problem, evaluation or evaluate(problem))
    described = replace(
        general,
        test=test,
        notes=notes.without(general.notes, "looks-ordered"),
        about=replace(general.about, title=title),
        wording=replace(general.wording, test=sentence),
    )
    return result_of(
        described,
        problem.data,
        problem.options,
        only=(*_ALSO_RECORDED.get(test, ()), *_RECORDED),
    )
