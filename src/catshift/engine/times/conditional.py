"""Each term's test within its risk sets: the events of a set are drawn from those at risk."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import special

from catshift.engine.arrays import Floats, Ints, ratio, totals
from catshift.engine.tails import log_chi2_sf, log_normal_sf, rounded
from catshift.engine.times.risk_sets import RiskSets

GRID = 200  # scores are whole numbers from 0 to at most this
# A term takes the normal limit if enumerating its distribution takes more multiplications.
_MOST_WORK = 1e8
_WORK_PER_STATE = 10
_TIE = 1e-9
_FEW_EVENTS, _FEW_SPLITS = 5, 25  # on one day, and the ways to split them among the groups


@dataclass(frozen=True)
class TermTests:
    """For each term, the sum of its events' group scores, and how extreme that is."""

    observed: Floats
    expected: Floats
    variance: Floats
    pvalues: Floats
    log_pvalues: Floats
    log_asymptotic: Floats
    attainable: list[Floats | None]  # its possible p-values, largest first; None in the limit


def whole_scores(scores: Floats) -> tuple[Ints, bool]:
    """Whole numbers from 0 that are spaced as the scores are, and whether that took rounding."""
    shares = (scores - scores.min()) / np.ptp(scores)
    steps = math.lcm(*(Fraction(x).limit_denominator(GRID).denominator for x in shares))
    steps = min(steps, GRID)
    whole = np.rint(shares * steps).astype(np.int64)
    return whole, not np.allclose(whole, shares * steps, rtol=0, atol=1e-6)


def term_tests(sets: RiskSets, scores: Floats, sign: int, *, exact: bool = True) -> TermTests:
    """Test each term by its conditional distribution, or if not `exact` by the normal limit."""
    observed, expected, variance = sets.moments(scores)
    z, varies = ratio(observed - expected, np.sqrt(variance)), variance > 0
    log_asymptotic = log_normal_sf(sign * z, varies) if sign else log_chi2_sf(z**2, 1)
    log_pvalues, pvalues = log_asymptotic.copy(), np.exp(log_asymptotic)
    attainable: list[Floats | None] = [None if x else np.ones(1) for x in varies]

    if exact:
        whole, _ = whole_scores(scores)
        sets = sets.take((varies & (_work(sets, whole) <= _MOST_WORK))[sets.term])
        total, mean, _ = sets.moments(whole.astype(float))
        observed_sums = np.rint(total).astype(np.int64).tolist()
        for term, (least, chances) in distributions(sets, whole).items():
            deviations = np.arange(least, least + len(chances)) - mean[term]
            extremity = sign * deviations if sign else abs(deviations)
            tails, attainable[term] = _tails(extremity, chances)
            pvalues[term] = pvalue = rounded(tails[observed_sums[term] - least])
            if pvalue > 0:  # past underflow, the normal limit gives its size
                log_pvalues[term] = math.log(pvalue)
    return TermTests(observed, expected, variance, pvalues, log_pvalues, log_asymptotic, attainable)


def distributions(sets: RiskSets, scores: Ints) -> dict[int, tuple[int, Floats]]:
    """For each term with a set, its least sum of scores, and the chances from that sum on."""
    events = sets.events.sum(axis=1).astype(np.int64)
    of_few: dict[int, Floats] = {}  # the sets with equally few events are done together
    for draws in np.unique(events[events <= _FEW_EVENTS]).tolist():
        if math.comb(draws + len(scores) - 1, draws) <= max(_FEW_SPLITS, len(scores)):
            places = np.flatnonzero(events == draws)
            of_few.update(zip(places.tolist(), _few_drawn(sets.at_risk[places], draws, scores)))
    found: dict[int, tuple[int, Floats]] = {}
    for index, term in enumerate(sets.term.tolist()):
        if index in of_few:
            start, step = 0, of_few[index]
        else:
            start, step = _drawn(sets.at_risk[index].astype(np.int64), int(events[index]), scores)
        if term in found:
            least, chances = found[term]
            start, step = least + start, np.convolve(chances, step)
        found[term] = start, step
    return found


def _few_drawn(sizes: Floats, draws: int, scores: Ints) -> Floats:
    """The chances `[set, sum]` of each sum of scores from 0 on, for group `sizes [set, group]`.

    It adds up the hypergeometric chance of every way to split the draws among the groups.
    """
    chances, everyone = np.zeros((len(sizes), draws * scores.max() + 1)), sizes.sum(axis=1)
    for groups in itertools.combinations_with_replacement(range(len(scores)), draws):
        chance = np.ones(len(sizes))
        for drawn, group in enumerate(groups):
            from_group = drawn - groups.index(group)  # those already drawn from it
            orders = (drawn + 1) / (from_group + 1)
            chance *= orders * np.maximum(sizes[:, group] - from_group, 0) / (everyone - drawn)
        chances[:, scores[list(groups)].sum()] += chance
    return chances


def _drawn(sizes: Ints, draws: int, scores: Ints) -> tuple[int, Floats]:
    """The least sum of scores in so many draws without replacement, and the chances from it on.

    The groups take their draws in turn, and the largest what remains. A state is the number of
    draws that are left, with the sum so far.
    """
    *in_turn, largest = np.argsort(sizes)
    left, total, chance = np.array([draws]), np.array([0]), np.array([1.0])
    others = sizes.sum()
    for group in in_turn:
        size, others = sizes[group], others - sizes[group]
        taken = np.arange(max(left.min() - others, 0), min(left.max(), size) + 1)
        rest = left[:, None] - taken
        state, choice = np.nonzero((rest >= 0) & (rest <= others))
        rest = rest[state, choice]
        log_ways = _log_choose(size, taken)[choice] + _log_choose(others, rest)
        chance = chance[state] * np.exp(log_ways - _log_choose(size + others, left)[state])
        left, total = rest, total[state] + taken[choice] * scores[group]
        if group != in_turn[-1]:  # merge equal states
            key = (left - left.min()) * (np.ptp(total) + 1) + total - total.min()
            _, first, merged = np.unique(key, return_index=True, return_inverse=True)
            left, total, chance = left[first], total[first], totals(merged, chance)
    total = total + left * scores[largest]
    return int(total.min()), totals(total - total.min(), chance)


def _log_choose(n: int | np.integer, k: Ints) -> Floats:
    """The log of the binomial coefficient, found once for each distinct `k`."""
    least = k.min()
    span = np.arange(least, k.max() + 1)
    return (-math.log(n + 1) - special.betaln(n - span + 1, span + 1))[k - least]


def _work(sets: RiskSets, scores: Ints) -> Floats:
    """Roughly the multiplications that enumerate each term's distribution."""
    size, events = sets.at_risk.sum(axis=1), sets.events.sum(axis=1)
    free = np.minimum(events, size - events)
    choices = np.minimum(np.sort(sets.at_risk, axis=1)[:, :-1], free[:, None]) + 1
    draws = np.minimum(free, (choices - 1).sum(axis=1))
    length = draws * scores.max() + 1
    most_states = len(scores) * (draws + 1) * length * choices.max(axis=1)
    states = np.exp(np.minimum(np.log(choices).sum(axis=1), np.log(most_states)))
    convolving = (sets.by_term(length) ** 2 - sets.by_term(length**2)) / 2
    return convolving + _WORK_PER_STATE * sets.by_term(states + length)


def _tails(extremity: Floats, chances: Floats) -> tuple[Floats, Floats]:
    """Each outcome's p-value, and those of the possible outcomes from the largest down."""
    order = extremity.argsort()
    rising, ordered = extremity[order], chances[order]
    from_here_on = ordered[::-1].cumsum()[::-1]
    tails = from_here_on[rising.searchsorted(extremity - _TIE)] / from_here_on[0]
    return tails, tails[order[ordered > 0]]
