"""Each stratum against the common difference of those that do not stand out.

One outlying stratum pulls the common difference away from all the others, which would then be
flagged as well. So a rejected stratum is left out, and the rest are fitted and tested again. The
pull can also make an ordinary stratum the most extreme of all, so a rejection counts only if it
still holds without the runner-up.
"""

from dataclasses import dataclass

import numpy as np

from catshift.engine.arrays import Bools, Floats, Ints
from catshift.engine.incomplete import inference
from catshift.engine.incomplete.bootstrap import Hypothesis
from catshift.engine.incomplete.inference import BootstrapTests
from catshift.engine.request import Request

MOST_BOOTSTRAP_STEPS = 10  # each draws all its resamples anew, twice


@dataclass(frozen=True)
class StratumTests:
    """The tests of `[stratum]` by one statistic."""

    deviates: Floats
    pvalues: Floats
    adjusted: Floats
    left_out: Bools  # of the common difference that the others were tested against
    undecided: Bools  # two strata of which either could be the one that stands out
    cut_short: bool  # the bootstrap stopped while strata were still being rejected


def stratum_tests(
    tables: Ints, asked: Hypothesis, request: Request, drawn: BootstrapTests | None, level: float
) -> StratumTests:
    """Test `tables [stratum, 9]`, leaving out each in turn that is rejected at `level`.

    `drawn` is the bootstrap of all the strata, if it has been run. Against a given difference, and
    with two strata, there is nothing to refit.
    """
    count, level = len(tables), round(level, 12)

    def tested(strata: Ints, drawn: BootstrapTests | None = None) -> Floats:
        return _against_common(tables[strata], asked, request, drawn, count)

    rest = np.arange(count)
    found = tested(rest, drawn)
    deviates, pvalues, adjusted = found
    left_out, undecided = np.zeros((2, count), dtype=bool)
    most = MOST_BOOTSTRAP_STEPS if request.method == "bootstrap" else count
    cut_short = False
    while asked.null is None and len(rest) > 2 and adjusted[rest].min() <= level:
        if cut_short := bool(left_out.sum() == most):
            break
        # Sampled p-values tie at their least, and then the deviate decides. Where that ties too,
        # the responders' counts do, so that the order of the strata never matters.
        evidence = np.round([-np.abs(deviates[rest]), pvalues[rest], adjusted[rest]], 9)
        responders = tables[rest, :-1]
        order = np.lexsort((*responders.T, -responders.sum(axis=1), *evidence))
        worst, runner_up = rest[order[:2]]
        others = rest[rest != runner_up]
        floor = max(adjusted[worst], tested(others)[2, others == worst].item())
        if floor <= level:
            adjusted[worst], left_out[worst] = floor, True
            rest = rest[rest != worst]
            found[:, rest] = tested(rest)
        else:
            undecided[[worst, runner_up]] = True
        adjusted[rest] = np.maximum(adjusted[rest], floor)
    adjusted = pvalues if request.adjust == "none" else adjusted
    return StratumTests(deviates, pvalues, adjusted, left_out, undecided, cut_short)


def _against_common(
    tables: Ints, asked: Hypothesis, request: Request, drawn: BootstrapTests | None, n_strata: int
) -> Floats:
    """Deviates, raw p-values and adjusted p-values, in three rows, of the strata that are left.

    `n_strata` counts those left out too. Where no adjustment was asked for, Bonferroni's decides
    which strata are left out.
    """
    if not len(tables):
        return np.empty((3, 0))
    large = inference.large_sample(tables[None], asked)
    if request.method == "bootstrap":
        drawn = drawn or inference.bootstrap(tables, asked, [request.adjust], request)
        pvalues, adjusted = drawn.pvalues[0], drawn.adjusted[0, 0]
    else:
        pvalues = large.pvalues[0, :, 0]
        adjusted = inference.adjusted_by_formula(pvalues, request.adjust)
    if request.adjust in ("bonferroni", "none"):
        adjusted = np.minimum(pvalues * n_strata, 1)
    return np.array([large.deviates[0, :, 0], pvalues, adjusted])
