"""Power and sample size of the trend tests."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from catshift import limits
from catshift.analyses.pipeline.iterators import reusable
from catshift.analyses.pipeline.options import Numbers
from catshift.choices import Alternative
from catshift.data import checks
from catshift.data.columns import as_list, label_of
from catshift.data.labels.axes import labelled
from catshift.engine.arrays import Floats, Ints, ratio
from catshift.engine.auto_method import ACCURATE_SIZE
from catshift.engine.normal import chi2_noncentrality, chi2_power
from catshift.engine.statistics.table import SIGNS
from catshift.errors import InputError
from catshift.messages import option
from catshift.notes import Note
from catshift.planning import parameters
from catshift.planning.power.questions import check_question, curve, design_table, no_effect
from catshift.results.findings import About
from catshift.results.records import recorded
from catshift.results.result import PowerResult

_SIMULATE = option("test", "simulate", argument="simulate")
_SCARCE = f"Some expected counts are below 5. Check this by simulation ({_SIMULATE})."
_EXACT = (
    "This is the power of the large-sample test. With so few subjects the test of trend "
    "will use an exact or permutation p-value, which can have less. Check it by simulation "
    f"({_SIMULATE})."
)
# With this many events, the exact test's discreteness costs about 0.01 of power.
_SMOOTH_EVENTS = 400


def trend_power(
    probabilities: ArrayLike | None = None,
    *,
    n: float | None = None,
    power: float | None = None,
    start: ArrayLike | None = None,
    end: ArrayLike | None = None,
    average: ArrayLike | None = None,
    slopes: ArrayLike | None = None,
    n_groups: int | None = None,
    allocation: ArrayLike | None = None,
    group_scores: Numbers | None = None,
    alpha: float = 0.05,
    alternative: Alternative = "two-sided",
) -> PowerResult:
    """The power of `trend_test` with `n` subjects in all, or the `n` that gives `power`.

    Three or more categories use the non-central chi-square, and two use Nam's formula.

    Parameters
    ----------
    n, power : number
        Give one, and the other is found.
    alpha : float
        The test's level.
    probabilities : table, optional
        A row per group and a column per category; or each group's probability of the event.
    start, end, average, slopes : sequence with a number per category, or one for the event
        In place of `probabilities`, any two of: the first group's probabilities, the last group's,
        their average over all subjects, and their slopes per unit of the scores.
    n_groups : int, optional
        Needed where nothing else gives the number of groups.
    allocation : sequence, optional
        The groups' relative sizes; by default equal.
    group_scores : sequence, optional
        By default 1, 2, 3, ...
    alternative : {"two-sided", "greater", "less"}
        One-sided for a binary outcome only.

    Examples
    --------
    >>> import catshift as cs
    >>> plan = cs.trend_power([0.3, 0.2, 0.1], power=0.8, alternative="less")
    >>> round(plan.n, 2), plan.group_sizes
    (145.21, (49, 49, 49))
    """
    solved_for = check_question(n, power, alpha)
    sign = SIGNS[checks.choice("alternative", alternative, SIGNS)]
    probabilities, allocation, group_scores = reusable((probabilities, allocation, group_scores))
    lines = reusable({"start": start, "end": end, "average": average, "slopes": slopes})
    given = {name: value for name, value in lines.items() if value is not None}
    if len(given) != (2 if probabilities is None else 0):
        raise InputError(
            f"Give either {option('probabilities')}, or exactly two of {option('start')}, "
            f"{option('end')}, {option('average')} and {option('slopes')}."
        )
    table = None
    if probabilities is not None:
        table = parameters.group_table(option("probabilities"), probabilities)
    shares, scores = _groups(n_groups, table, allocation, group_scores)
    centred = scores - shares @ scores
    table = _linear(given, centred) if table is None else table
    if table.shape[1] > 2 and sign:
        raise InputError(
            "A one-sided alternative needs a binary outcome; these have more categories."
        )
    mean = shares @ table  # [category], over all subjects
    covariances = (shares * centred) @ table  # of each category with the scores
    spread = shares @ centred**2  # the scores' variance
    df = max(int((mean > 0).sum()) - 1, 1)
    effect = float(ratio(covariances**2, mean).sum() / spread)  # the non-centrality per subject
    if n is None and (effect < 1e-20 or sign * covariances[1] < 0):
        raise no_effect("trend" + (" in the direction of the alternative" if sign else ""))
    if table.shape[1] == 2:
        null_variance = spread * mean.prod()
        variance = (shares * centred**2) @ table.prod(axis=1)
        power_at, size_for = _nam(covariances[1], null_variance, variance, alpha, sign)
    else:
        power_at, size_for = _chi_square(effect, df, alpha)
    n = size_for(power) if power is not None else float(n or 0)
    limits.check(int(n), limits.SUBJECTS, "subjects", "The trend is too slight to plan for.")
    sizes = _apportion(n, shares) if power is None else np.ceil(n * shares - 1e-9).astype(np.int64)
    groups = [label_of(score) for score in scores]
    if len(set(scores)) < len(scores):
        groups = [f"group {g + 1}" for g in range(len(scores))]
    levels = ["no event", "event"]
    if len(mean) > 2:
        levels = [f"category {j + 1}" for j in range(len(mean))]
    return PowerResult(
        test="trend-power",
        method="asymptotic",
        solved_for=solved_for,
        power=float(power_at(np.array(n))) if power is None else float(power),
        n=n,
        subjects=int(sizes.sum()),
        group_sizes=tuple(sizes.tolist()),
        alpha=float(alpha),
        alternative=alternative,
        df=df,
        noncentrality=n * effect,
        curve=curve(power_at, n),
        margins=design_table(["outcome"], groups, [levels], [table]),
        notes=_cautions((sizes[:, None] * mean)[:, mean > 0]),
        about=About(
            title="Power of the trend test",
            question=f"Is there a trend over {len(groups)} groups?",
            direction="slope per unit of the group scores",
            assumption="Subjects are many and independent, and the test is the large-sample one.",
            compared=tuple(groups),
            scores=tuple(scores.tolist()),
            options=recorded(
                probabilities=None if probabilities is None else table,
                **given,
                allocation=allocation,
                group_scores=scores,
            ),
        ),
    )


def _cautions(expected: Floats) -> tuple[str, ...]:
    """Where the formula misleads, from the counts `[group, category]` expected without a trend."""
    enough = _SMOOTH_EVENTS if expected.shape[1] == 2 else ACCURATE_SIZE
    texts = []
    if expected.sum(axis=0).min() < enough:
        texts.append(_EXACT)
    if expected.min() < 5:
        texts.append(_SCARCE)
    return tuple(Note("caution", text) for text in texts)


def _groups(
    count: object, table: Floats | None, allocation: object, scores: object
) -> tuple[Floats, Floats]:
    """Each group's share of the subjects, and its score."""
    told = {"probabilities": table, "allocation": allocation, "group_scores": scores}
    lengths = {name: len(as_list(value)) for name, value in told.items() if value is not None}
    if count is not None:
        lengths["n_groups"] = checks.whole("n_groups", count, 2)
    if not lengths:
        raise InputError(f"Say how many groups there are, with {option('n_groups')}.")
    if len(set(lengths.values())) != 1 or min(lengths.values()) < 2:
        found = ", ".join(f"{option(name)} {length}" for name, length in lengths.items())
        raise InputError(
            f"The number of groups must be one number, 2 or more, but these give: {found}."
        )
    size = max(lengths.values())
    limits.check(size, limits.GROUPS, "groups", "Plan for fewer.")
    labels = labelled([str(g + 1) for g in range(size)])
    shares = (
        np.ones(size) if allocation is None else parameters.reals(option("allocation"), allocation)
    )
    if shares.ndim != 1 or shares.min() <= 0:
        raise InputError(f"{option('allocation')} must be positive numbers, not {allocation!r}.")
    return shares / shares.sum(), checks.axis_scores(scores, labels, "groups")


def _linear(given: Mapping[str, object], centred: Floats) -> Floats:
    """Probabilities `[group, category]` that are linear in the scores, from two facts on them."""
    equations = {
        "start": [1, centred[0]],
        "end": [1, centred[-1]],
        "average": [1, 0],
        "slopes": [0, 1],
    }
    facts = [
        _slopes(value) if name == "slopes" else parameters.distribution(option(name), value)
        for name, value in given.items()
    ]
    matrix = np.array([equations[name] for name in given], dtype=float)
    both = " and ".join(map(option, given))
    if len(facts[0]) != len(facts[1]):
        raise InputError(f"{both} must have the same number of categories.")
    if abs(np.linalg.det(matrix)) < 1e-12 * np.ptp(centred):
        raise InputError(f"With these scores {both} describe the same point. Give another pair.")
    mean, slope = np.linalg.solve(matrix, np.array(facts))
    rows = enumerate(mean + np.outer(centred, slope), start=1)
    source = f"as {both} imply"
    return np.array([parameters.distribution(f"Group {g}, {source},", row) for g, row in rows])


def _slopes(values: object) -> Floats:
    slopes = parameters.reals(option("slopes"), values)
    if slopes.ndim == 0:
        return np.array([-slopes, slopes])
    if slopes.ndim > 1 or abs(slopes.sum()) > 1e-6 * np.abs(slopes).max():
        raise InputError(
            f"{option('slopes')} must add to 0, as probabilities add to 1, but add to "
            f"{slopes.sum():.6g}."
        )
    return slopes


Formulas = tuple[Callable[[Floats], Floats], Callable[[float], float]]


def _chi_square(effect: float, df: int, alpha: float) -> Formulas:
    return (
        lambda n: chi2_power(n * effect, df, alpha),
        lambda power: chi2_noncentrality(df, alpha, power) / effect,
    )


def _nam(mean: float, null_variance: float, variance: float, alpha: float, sign: int) -> Formulas:
    """Nam's formulas, from the mean and variance of one subject's contribution to the score."""
    critical = -special.ndtri(alpha if sign else alpha / 2) * np.sqrt(null_variance)
    deviation = np.sqrt(variance)

    def power_at(n: Floats) -> Floats:
        excesses = [side * mean * np.sqrt(n) - critical for side in ([sign] if sign else [1, -1])]
        tails = [special.ndtr(x / deviation) if deviation else x > 0 for x in excesses]
        return np.sum(tails, axis=0)

    def size_for(power: float) -> float:
        return float((critical + special.ndtri(power) * deviation) ** 2 / mean**2)

    return power_at, size_for


def _apportion(n: float, shares: Floats) -> Ints:
    """Whole group sizes that add to n, by largest remainders."""
    exact = np.ceil(n - 1e-9) * shares
    sizes = np.floor(exact + 1e-9).astype(np.int64)
    sizes[np.argsort(sizes - exact, kind="stable")[: round(exact.sum() - sizes.sum())]] += 1
    return sizes
