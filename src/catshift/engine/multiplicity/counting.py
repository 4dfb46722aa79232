"""What is counted in each resample: extreme statistics, their maxima, and adaptive parts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from catshift.choices import AnyAdjust
from catshift.engine.arrays import Floats, Ints
from catshift.engine.multiplicity.calibration import calibrate
from catshift.engine.multiplicity.maxima import TOLERANCE, Maxima, exceedances, threshold
from catshift.engine.multiplicity.row_distributions import RowDistribution, RowTails
from catshift.engine.multiplicity.table import ADJUSTMENTS
from catshift.engine.resampling.null import PLOTTED, Tails
from catshift.engine.statistics.extremes import LargestOf
from catshift.engine.statistics.statistic_set import Parts, StatisticSet
from catshift.engine.tails import rounded

# Calibration keeps at most this many resamples, and this many numbers, so memory stays flat.
_MOST_KEPT, _MOST_NUMBERS = 2**20, 2**24


@dataclass(frozen=True)
class PValues:
    """A raw and an adjusted p-value for each form, and the statistic and p of each global part."""

    pvalues: Floats
    adjusted: Floats
    parts: Sequence[tuple[float, float]]


def needs_row_tails(statistics: StatisticSet, adjust: AnyAdjust) -> bool:
    """Whether the rows are compared by their own p-values, and not by their statistics."""
    adaptive = statistics.statistic.adaptive and statistics.design.skewed
    return len(statistics.terms) > 1 and (adaptive or adjust == "minp")


class _PartValues:
    """A row for each part of each hypothesis: its forms, and then its terms' strongest evidence."""

    def __init__(self, statistics: StatisticSet, hypotheses: Sequence[Parts]) -> None:
        self._skewed, df = statistics.design.skewed, statistics.approximations[0]
        self._is_form = np.concatenate([np.arange(len(x)) < len(x.forms) for x in hypotheses])
        self._forms = np.concatenate([parts.forms for parts in hypotheses])
        sets, self._by_pvalue = [], {}
        tested = [parts.terms for parts in hypotheses if parts.terms is not None]
        for place, terms in enumerate(tested):
            forms = statistics.terms[terms]
            varying = forms[df[forms] > 0]
            if self._skewed:
                sets.append(terms)
            elif len(set(df[varying])) == 1:  # the largest statistic has the smallest p
                sets.append(varying)
            else:
                sets.append(forms[:0])
                self._by_pvalue[place] = statistics.smallest_pvalue(terms)
        self._largest = LargestOf(sets)

    def __call__(self, values: Floats, evidence: Floats) -> Floats:
        """From the `values [form, resample]`, and the rows' own `evidence [row, resample]`."""
        if self._is_form.all():
            return values[self._forms]
        of_terms = self._largest(evidence if self._skewed else values)
        for place, smallest_pvalue in self._by_pvalue.items():
            of_terms[place] = smallest_pvalue(values)
        out = np.empty((len(self._is_form), values.shape[1]))
        out[self._is_form], out[~self._is_form] = values[self._forms], of_terms
        return out


class TailCounter:
    """Counts the extreme resamples of each form, each part, and each step of an adjustment."""

    def __init__(
        self,
        statistics: StatisticSet,
        adjust: AnyAdjust,
        distributions: Sequence[RowDistribution | None],
    ) -> None:
        self._statistics, self._stepdown = statistics, adjust != "single-step"
        tolerance = np.full(len(statistics.forms), TOLERANCE)
        if statistics.nonlinear:
            tolerance[0] = statistics.nonlinear.tolerance
        self.thresholds = threshold(statistics.observed, tolerance)

        self._row_tails = (
            RowTails(statistics, distributions) if needs_row_tails(statistics, adjust) else None
        )
        self._by_tails = adjust == "minp" and self._row_tails is not None
        families = len(statistics.families) > 0
        self._calibrates = statistics.statistic.adaptive or (families and adjust == "minp")
        self._parts = statistics.parts if self._calibrates else statistics.parts[:1]
        self._part_values = _PartValues(
            statistics, self._parts if self._calibrates else [Parts([0])]
        )
        observed = statistics.observed[:, None]
        evidence = self._row_tails(observed) if self._row_tails else observed
        self._observed_parts = self._part_values(observed, evidence)[:, 0]
        most = min(_MOST_KEPT, _MOST_NUMBERS // len(self._observed_parts))
        self.n_kept = most if self._calibrates else PLOTTED

        self._maxima: list[tuple[Ints, Maxima]] = []  # the forms in its order, and each adjustment
        if ADJUSTMENTS[adjust].resampled:
            self._add_maxima(statistics.terms, evidence[:, 0] if self._by_tails else None)
            if not self._calibrates:
                self._add_maxima(statistics.families, None)

    def _add_maxima(self, forms: Ints, evidence: Floats | None) -> None:
        df, scale = self._statistics.approximations
        varying = np.flatnonzero(df[forms] > 0)
        if len(varying) < 2:
            return
        if evidence is None:
            maxima = Maxima.of(forms[varying], self._statistics.observed, df, scale, self._stepdown)
            self._maxima.append((maxima.order, maxima))
        else:
            maxima = Maxima.on_one_scale(varying, evidence, self._stepdown)
            self._maxima.append((forms[maxima.order], maxima))

    def __call__(self, values: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The counts in a batch of `values [form, resample]`, and the rows to keep of it."""
        evidence = self._row_tails(values) if self._row_tails else values
        parts = self._part_values(values, evidence)
        counts = [exceedances(values, self.thresholds, weights)]
        if self._calibrates:
            counts.append(exceedances(parts, threshold(self._observed_parts), weights))
        for _, maxima in self._maxima:
            counts.append(maxima.count(evidence if self._by_tails else values, weights))
        return np.concatenate(counts), parts

    def read(self, tails: Tails, exact: Floats) -> PValues:
        """The p-values behind the counts. The rows' are `exact`, where that is not NaN."""
        statistics, start = self._statistics, len(self.thresholds)
        pvalues, parts = tails.pvalues[:start].copy(), []
        pvalues[statistics.terms] = np.where(np.isnan(exact), pvalues[statistics.terms], exact)
        adjusted = pvalues.copy()
        if self._calibrates:
            of_parts = tails.pvalues[start : start + len(self._observed_parts)]
            start += len(of_parts)
            sizes = [len(each) for each in self._parts]
            raw, adjusted[statistics.families] = calibrate(
                self._observed_parts, of_parts, tails.kept, sizes, stepdown=self._stepdown
            )
            pvalues[statistics.families] = raw[1:]
            if statistics.statistic.adaptive:
                pvalues[0] = adjusted[0] = rounded(raw[0])
                shown, terms = self._observed_parts[: sizes[0]].copy(), self._parts[0].terms
                if terms is not None and not statistics.design.skewed:
                    shown[-1] = statistics.smallest_pvalue(terms)(statistics.observed[:, None])[0]
                parts = list(zip(shown, of_parts))
        for order, _ in self._maxima:
            steps = tails.pvalues[start : start + len(order)]
            adjusted[order] = np.maximum.accumulate(np.maximum(steps, pvalues[order]))
            start += len(order)
        return PValues(pvalues, adjusted, parts)
