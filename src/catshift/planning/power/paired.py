"""Power and sample size of the paired test."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import get_args

import numpy as np
import pandas as pd

from catshift import choices, limits
from catshift.analyses.designs.pairs import Pairs
from catshift.analyses.pipeline.auto_statistic import choose_statistic
from catshift.analyses.pipeline.iterators import reusable
from catshift.analyses.pipeline.options import Numbers, Scales, Scores, Seed
from catshift.data import checks
from catshift.data.missing_responses import NoSubjects
from catshift.data.responses import Responses
from catshift.engine.parallel import generator, in_order
from catshift.engine.tails import clopper_pearson
from catshift.errors import InputError
from catshift.messages import option
from catshift.notes import Note
from catshift.planning import parameters
from catshift.planning.parameters import MarginsLike
from catshift.planning.populations.paired import LatentNormal, Pilot
from catshift.planning.power.paired_formula import Formula
from catshift.planning.power.questions import check_question, curve, design_table
from catshift.planning.studies.simulation import run_chunk
from catshift.planning.studies.trials import RESAMPLES, PairedTest, PairedTrial
from catshift.results import wording
from catshift.results.findings import About
from catshift.results.records import recorded
from catshift.results.result import PowerResult

_MOST_SIMULATED = 100_000  # subjects
_MOST_RESPONSES = 500_000  # in the data set that shows what the default would be
_CURVE_SHARES = (0.5, 1.5)  # of the sample size, at which a simulated curve has further points
_LIKE_PILOT = "are like those of the pilot"
_LATENT = "their responses are correlated normal variables cut into levels"


def paired_power(
    margins: MarginsLike | None = None,
    *,
    n: float | None = None,
    power: float | None = None,
    within: float | None = None,
    between: float | None = None,
    pilot: Responses | None = None,
    dropout: float = 0.0,
    alpha: float = 0.05,
    method: choices.PowerMethod = "asymptotic",
    scale: Scales = "nominal",
    scores: Scores | None = None,
    hypothesis: choices.Hypothesis = "marginal",
    statistic: choices.PairedStatistic = "auto",
    alternative: choices.Alternative = "two-sided",
    condition_scores: Numbers | None = None,
    test_method: choices.PairedMethod | None = None,
    n_simulations: int = 2_000,
    n_resamples: int = RESAMPLES,
    rng: Seed | None = None,
    workers: int | None = None,
) -> PowerResult:
    """The power of `paired_test` with `n` subjects enrolled, or the `n` that gives `power`.

    Parameters
    ----------
    n, power : number
        Give one, and the other is found.
    alpha : float
        The test's level.
    margins, within, between
        A latent normal population, as in `generators.latent_normal`; correlations default to 0.
    pilot : Responses, optional
        In place of those, pilot data to take as the population.
    dropout : float
        The share of enrolled subjects who will give no usable pair.
    method : {"asymptotic", "simulation"}
        Compute the power from the non-central chi-square distribution, or by running the test on
        simulated data sets. Unless another `statistic` is named, the formula is for the score
        statistic, or for the sum in a one-sided test. A note says if `paired_test` would choose
        another.
    test_method : str, optional
        The `method` of the simulated `paired_test`; by default "auto".
    n_simulations, n_resamples : int
        Data sets at each sample size, and resamples in each test.
    scale, hypothesis, statistic, alternative, condition_scores, rng, workers
        As in `paired_test`.
    scores
        As in `paired_test`, but the formula is not for "rank".

    Examples
    --------
    >>> import catshift as cs
    >>> cs.paired_power([[0.1, 0.2], [0.2, 0.3]], within=0.6, between=0.2, power=0.8).subjects
    100
    """
    solved_for = check_question(n, power, alpha)
    simulated = checks.choice("method", method, get_args(choices.PowerMethod)) == "simulation"
    if not 0 <= parameters.real(option("dropout"), dropout) < 1:
        raise InputError(f"{option('dropout')} must be a share from 0 to below 1, not {dropout!r}.")
    if test_method is not None and not simulated:
        raise InputError(f"{option('test_method')} is for {option('method', 'simulation')}.")
    run_by = checks.choice("test_method", test_method or "auto", get_args(choices.PairedMethod))
    margins = reusable(margins)
    population = _population(margins, within, between, pilot)
    settings = recorded(
        scale=scale,
        scores=scores,
        hypothesis=hypothesis,
        statistic=statistic,
        alternative=alternative,
        condition_scores=condition_scores,
    )
    test = PairedTest(population, settings | {"method": run_by, "n_resamples": n_resamples})
    notes = _notes(population, within, dropout)
    if simulated:
        count = checks.whole("n_simulations", n_simulations)
        limits.check(count, limits.RESAMPLES, "simulations", f"Lower {option('n_simulations')}.")
        threads = checks.worker_count(workers)
        runs = _Simulation(population, test, alpha, dropout, count, checks.seed_of(rng), threads)
        size: float = checks.whole("n", n) if power is None else runs.size_for(power)
        reached, powers = runs.power_at(int(size)), runs.curve(int(size))
        settings |= {"test_method": run_by, "n_resamples": n_resamples}
    else:
        formula = Formula.of(population, test, alpha, dropout, strict=True)
        size = float(n or 0) if power is None else formula.size_for(power)
        reached = float(formula.power_at(np.array(size)) if power is None else power)
        powers = curve(formula.power_at, size)
        other = _default_instead(population, test, size * formula.retained)
        notes = [*_on_default(test, other), *notes, *formula.cautions(size)]
    data, assumed = population.template, _LATENT if pilot is None else _LIKE_PILOT
    if not simulated:
        assumed += f". The test is the large-sample one, with the {test.statistic.name} statistic"
        assumed += ", which is not the default here" if other else ""
    result = PowerResult(
        test="paired-power",
        method=method,
        solved_for=solved_for,
        power=reached,
        n=float(size),
        subjects=math.ceil(size - 1e-9),
        df=None if simulated else formula.df,
        noncentrality=None if simulated else size * formula.retained * abs(formula.effect),
        curve=powers,
        alpha=float(alpha),
        alternative=alternative,
        dropout=float(dropout),
        margins=design_table(data.endpoints, data.conditions, data.levels, population.tables),
        notes=(*(pilot.notes if pilot is not None else ()), *notes),
        about=About(
            title="Power of the paired test",
            question=wording.question(
                "trend" if hypothesis == "trend" else "shift",
                alternative,
                data.endpoints,
                wording.by_score(data.conditions, test.trend),
            ),
            direction=f"{data.conditions[-1]} minus {data.conditions[0]}",
            assumption=f"Subjects are independent, and {assumed}.",
            compared=tuple(data.conditions),
            options=recorded(margins=margins, within=within, between=between) | settings,
            sources=pilot.sources if pilot is not None else (),
        ),
    )
    return runs.with_error(result) if simulated else result


def _population(
    margins: object, within: object, between: object, pilot: Responses | None
) -> LatentNormal | Pilot:
    if (margins is None) == (pilot is None):
        raise InputError(
            f"Give either {option('margins')} or pilot data ({option('file', argument='pilot')}), "
            "one of the two."
        )
    if pilot is None:
        return LatentNormal(
            margins, 0.0 if within is None else within, 0.0 if between is None else between
        )
    if within is not None or between is not None:
        raise InputError(
            f"{option('within')} and {option('between')} go with {option('margins')}; pilot data "
            "have their own correlations."
        )
    return Pilot(pilot)


def _default_instead(population: LatentNormal | Pilot, test: PairedTest, n: float) -> str | None:
    """What "auto" is on a typical data set of `n` subjects, if not the formula's statistic."""
    if test.options.statistic != "auto":
        return None
    most = _MOST_RESPONSES // population.template.codes[0].size
    codes = population.draw(generator(0), max(2, min(math.ceil(n), most)))
    try:
        problem = Pairs(population.responses(codes), test.options)
    except NoSubjects:
        return None
    name = choose_statistic(problem, test.options.request)[0].name
    return None if name == test.statistic.name else name


def _on_default(test: PairedTest, other: str | None) -> list[str]:
    if other is None:
        return []
    name = test.statistic.name
    text = (
        f"This is the power of the {name} statistic, but on such data the paired test "
        f"takes the {other} statistic, whose power can be higher or lower. For that, use "
        f"{option('method', 'simulation')}; or plan to analyse with "
        f"{option('statistic', name)}."
    )
    return [Note("caution", text)]


def _notes(population: LatentNormal | Pilot, within: float | None, dropout: float) -> list[str]:
    notes = []
    if isinstance(population, Pilot):
        notes.append(
            f"The {population.template.n:,} pilot subjects were taken as the population. Their "
            "chance differences count as real, so this overstates the power, most with many "
            "endpoints."
        )
    elif within is None:
        notes.append(
            "A subject's responses were taken as uncorrelated. To say otherwise, pass "
            f"{option('within')}."
        )
    if dropout:
        notes.append(
            f"n counts subjects enrolled, of whom {dropout:.1%} drop out completely at random."
        )
    return notes


@dataclass(frozen=True)
class _Simulation:
    """The power by simulation, remembered for each sample size that was tried."""

    population: LatentNormal | Pilot
    test: PairedTest
    alpha: float
    dropout: float
    count: int
    seed: int
    workers: int | None
    rejections: dict[int, int] = field(default_factory=dict)

    def power_at(self, n: int) -> float:
        if n not in self.rejections:
            trial = PairedTrial(self.population, n, [self.test], self.dropout)

            def chunk(index: int) -> float:
                count = min(trial.chunk, self.count - index * trial.chunk)
                (totals,) = run_chunk(trial, (self.seed, n, index), count, [self.alpha], False)
                return totals[-1]  # the rejections

            chunks = in_order(chunk, math.ceil(self.count / trial.chunk), self.workers)
            self.rejections[n] = int(sum(chunks))
        return self.rejections[n] / self.count

    def size_for(self, power: float) -> int:
        try:
            formula = Formula.of(self.population, self.test, self.alpha, self.dropout, strict=False)
            guess = formula.size_for(power)
        except InputError:
            if self.test.options.hypothesis != "joint":
                raise
            guess = 100.0
        return _search(lambda n: self.power_at(n) >= power, math.ceil(guess))

    def curve(self, n: int) -> pd.DataFrame:
        for share in _CURVE_SHARES:
            self.power_at(math.ceil(share * n))
        sizes, hits = np.array(sorted(self.rejections.items())).T
        low, high = clopper_pearson(hits, self.count, 0.95)
        power = hits / self.count
        return pd.DataFrame({"n": sizes, "power": power, "ci_low": low, "ci_high": high})

    def with_error(self, result: PowerResult) -> PowerResult:
        low, high = clopper_pearson(self.rejections[result.subjects], self.count, 0.95)
        return replace(
            result,
            standard_error=math.sqrt(result.power * (1 - result.power) / self.count),
            power_interval=(float(low), float(high)),
            n_simulations=self.count,
            seed=self.seed,
        )


def _search(enough: Callable[[int], bool], guess: int) -> int:
    """The least size that is `enough`, to within 2%, which is finer than the Monte Carlo error."""
    low, high, stride = 0, guess, 1.15
    remedy = f"Use {option('method', 'asymptotic')}, which is accurate at that size."
    limits.check(high, _MOST_SIMULATED, "subjects to simulate", remedy)
    while not enough(high):
        low, high, stride = high, math.ceil(high * stride), stride**1.5
        limits.check(high, _MOST_SIMULATED, "subjects to simulate", remedy)
    while high - low > max(1, 0.02 * high):
        # Until some size has fallen short, step down from the guess; from then on, bisect.
        middle = (low + high) // 2 if low else min(high - 1, max(1, int(high / stride)))
        if enough(middle):
            high = middle
        else:
            low = middle
    return high
