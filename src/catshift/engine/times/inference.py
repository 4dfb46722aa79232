"""From the terms' own tests to their adjusted p-values, the families' and the global one."""

from collections.abc import Sequence

import numpy as np

from catshift.choices import SettledAdjust
from catshift.engine.arrays import Floats, Ints
from catshift.engine.designs.design import Design, Stream
from catshift.engine.inference import Inference
from catshift.engine.multiplicity.table import ADJUSTMENTS, Adjustment
from catshift.engine.request import Request
from catshift.engine.statistics.statistic_set import StatisticSet
from catshift.engine.times.conditional import TermTests

# With fewer events than this behind a term's variance, its normal limit is not to be trusted.
_LEAST_EVENTS = 10


class ScoreSums(Design):
    """Each term's observed less its expected sum of scores, in the contrast that shows the most.

    The terms' correlations are not used, and nothing is resampled.
    """

    def __init__(self, contrasts: Sequence[TermTests], counts: Ints, span: float) -> None:
        n_terms = len(contrasts[0].pvalues)
        self.term = np.arange(n_terms)
        leading = leading_contrast(contrasts), self.term
        variance = np.array([each.variance for each in contrasts])[leading]
        self.sums = np.array([each.observed - each.expected for each in contrasts])[leading][None]
        self.covariance = self.reference = np.diag(variance)
        self.weights, self.essential = np.ones(n_terms), np.ones(n_terms, dtype=bool)
        self.counts, self.n = counts, int(counts.sum())
        self.changed = np.broadcast_to(True, (len(counts), n_terms))
        # An event adds a quarter of the squared `span` of the scores at most.
        self.effective_size = 4 * variance[variance > 0].min(initial=np.inf) / span**2

    def stream(self) -> Stream:
        raise TypeError("Risk sets are not resampled.")


def leading_contrast(contrasts: Sequence[TermTests]) -> Ints:
    """For each term, the contrast with the smallest p-value."""
    return np.argmin([each.log_pvalues for each in contrasts], axis=0)


def infer_within_risk_sets(
    statistics: StatisticSet, contrasts: Sequence[TermTests], request: Request
) -> Inference:
    """The p-values, in the places of `statistics`.

    Each contrast is adjusted over the terms, and a term takes the smallest of its contrasts'
    p-values times their number. The global test and each family's take their terms' smallest
    familywise-adjusted one, whatever adjustment the rows were asked to have.
    """
    in_limit = request.method == "asymptotic"
    usual: SettledAdjust = "holm" if in_limit else "discrete-holm"
    adjust = usual if request.adjust == "auto" else request.adjust
    asked = ADJUSTMENTS[adjust]
    familywise = asked if asked.familywise and adjust != "none" else ADJUSTMENTS[usual]

    def adjusted(by: Adjustment, terms: Ints) -> Floats:
        each = [by(x.pvalues[terms], [x.attainable[k] for k in terms]) for x in contrasts]
        return np.minimum(np.min(each, axis=0) * len(contrasts), 1.0)

    terms = np.arange(len(statistics.terms))
    raw, strict = adjusted(ADJUSTMENTS["none"], terms), adjusted(familywise, terms)
    of_rows = strict if asked is familywise else adjusted(asked, terms)
    of_families = np.array([adjusted(familywise, members).min() for members in statistics.members])
    if adjust == "discrete-holm":  # a family is significant once one of its terms is
        families_adjusted = np.array([strict[members].min() for members in statistics.members])
    else:
        families_adjusted = asked(of_families)

    def placed(of_all: float, of_terms: Floats, families: Floats) -> Floats:
        out = np.full(len(statistics.forms), of_all)
        out[statistics.terms], out[statistics.families] = of_terms, families
        return out

    # A test of several terms shows the statistic of the one with the smallest p-value.
    logs = np.min([each.log_pvalues for each in contrasts], axis=0)
    values, df = statistics.reported()[statistics.terms], statistics.df[statistics.terms]
    best = int(logs.argmin())
    best_of_family = [members[logs[members].argmin()] for members in statistics.members]
    pvalue, alone = strict.min(), len(terms) == len(contrasts) == 1
    bound = logs[best] + np.log(len(terms) * len(contrasts))  # Bonferroni's, past underflow
    return Inference(
        method="asymptotic" if in_limit else "conditional",
        adjust=adjust,
        statistics=placed(values[best], values, values[best_of_family]),
        df=placed(df[best], df, df[best_of_family]),
        pvalues=placed(pvalue, raw, of_families),
        adjusted=placed(pvalue, of_rows, families_adjusted),
        log_pvalue=float(np.log(pvalue) if pvalue > 0 else bound),
        log_asymptotic=float(contrasts[0].log_asymptotic[0]) if alone else None,
        sparse=statistics.design.effective_size < _LEAST_EVENTS,
    )
