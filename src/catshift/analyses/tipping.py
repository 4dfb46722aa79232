"""The tipping point: how the verdict on one binary endpoint depends on the missing responses."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from catshift import limits
from catshift.analyses.pipeline import effects
from catshift.analyses.pipeline.endpoints import Endpoints
from catshift.analyses.pipeline.options import Options
from catshift.data import checks, imputation
from catshift.data.factors import Labels
from catshift.data.responses import Responses
from catshift.engine.arrays import Floats, totals
from catshift.engine.effects import tipping
from catshift.engine.effects.proportions import TwoGroups
from catshift.errors import InputError, listing
from catshift.messages import option
from catshift.notes import Note
from catshift.results.result import Result
from catshift.results.significance import pvalue_text, stated

_NAME = f"The tipping point ({option('tipping_point')})"
_POSSIBLE = "It is for one binary endpoint in two groups, which may be in strata."
_VERDICTS = np.array(["lower", "not significant", "higher"], dtype=object)


@dataclass(frozen=True)
class MissingOutcomes:
    """Two groups' observed and missing responses."""

    groups: Labels
    event: str
    observed: Floats  # [group, stratum, 2]: the subjects without the event, and with it
    missing: Floats  # [group, stratum]
    analysed: Floats  # as `observed`, with any responses that were imputed

    @classmethod
    def of(cls, data: Responses, options: Options) -> "MissingOutcomes":
        """Count them, if the study is one that has a tipping point."""
        _check_design(checks.responses(data))
        data = imputation.with_absent(data)
        assert data.group is not None and data.groups is not None
        if len(data.groups) != 2:
            raise InputError(
                f"{_NAME} compares two groups, and the data have {listing(data.groups)}. Pick the "
                f"reference and the new one, in that order, with {option('groups')}."
            )
        event, *others = effects.measures(Endpoints.of(data, options.scale, options.scores))
        if others or not event.is_rate:
            raise InputError(
                f"{_NAME} needs a binary endpoint, and {listing(data.endpoints)} is analysed by "
                f"{'more than two levels' if others else 'mean score'}. Name the levels that count "
                f"({option('event')}), and leave {option('scale')} nominal."
            )

        codes = data.codes[:, 0, 0]
        answered = codes >= 0
        seen = answered if data.imputed is None else answered & ~data.imputed[:, 0, 0]
        stratum = np.zeros_like(data.group) if data.stratum is None else data.stratum
        shape = 2, int(stratum.max()) + 1, 2
        cell = np.ravel_multi_index((data.group, stratum, event.values[codes].astype(int)), shape)
        observed, analysed, missing = (
            totals(cell, data.counts * rows, int(np.prod(shape))).reshape(shape)
            for rows in (seen, answered, ~seen)
        )
        gaps = cls(data.groups, event.level, observed, missing.sum(axis=2), analysed)
        gaps.check_size()
        return gaps

    def check_size(self) -> None:
        """Refuse a group with no observed rate, and too large a grid."""
        if not (responded := self.observed.sum(axis=(1, 2))).all():
            raise InputError(
                f"{_NAME} starts from each group's observed rate, and nobody in "
                f"{listing([self.groups[responded.argmin()]])} has a response. Check the filters."
            )
        first, second = (int(count) + 1 for count in self.missing.sum(axis=1))
        remedy = f"Leave out {option('tipping_point')}, and try each level in {option('impute')}."
        cells, strata = first * second, self.missing.shape[1]
        limits.check(cells, limits.TIPPING_CELLS, "cells in the tipping point's grid", remedy)
        remedy = f"Merge some of the {option('strata')}."
        limits.check(cells * strata, limits.TIPPING_TABLES, "cells times strata", remedy)


def _check_design(data: Responses) -> None:
    checks.without(data, ("cluster", "sequence", "covariates", "times"), _NAME, _POSSIBLE)
    if data.groups is None:
        raise InputError(f"{_NAME} needs groups. {_POSSIBLE} Pass {option('group')}.")
    if len(data.conditions) > 1:
        raise InputError(
            f"{_NAME} is not for changes. {_POSSIBLE} Pick one condition ({option('conditions')})."
        )
    if len(data.endpoints) > 1:
        raise InputError(
            f"{_NAME} takes one endpoint, not {listing(data.endpoints)}. Pick one with "
            f"{option('outcomes')}."
        )


def added(result: Result, gaps: MissingOutcomes, options: Options) -> Result:
    """The result with its grid. Nothing else in it changes, but for notes on that."""
    margin = float(options.null_difference or 0)
    own_z = tipping.deviates(TwoGroups.of(gaps.analysed[:1], gaps.analysed[1:]), margin)
    sign = options.sign or (-1 if own_z[0] < 0 else 1)
    estimates, z = tipping.grid(gaps.observed, gaps.missing, options.effect, margin, sign)
    pvalues = _pvalues(z, options.sign)
    verdicts = np.where(pvalues <= result.alpha, options.sign or np.sign(z), 0).astype(int)
    own_verdict = sign if result.pvalue <= result.alpha else 0

    first, second = np.indices(z.shape)
    events, responded = gaps.observed[:, :, 1].sum(axis=1), gaps.observed.sum(axis=(1, 2))
    expected = gaps.missing.sum(axis=1) * events / responded
    worst = np.zeros(z.shape, dtype=bool)
    worst[(-1, 0) if sign > 0 else (0, -1)] = True
    columns = {
        "imputed_first": first,
        "imputed_second": second,
        "estimate": estimates,
        "statistic": z,
        "pvalue": pvalues,
        "verdict": _VERDICTS[verdicts + 1],
        "tipped": verdicts != own_verdict,
        "distance": np.abs(first - expected[0]) + np.abs(second - expected[1]),
        "worst": worst,
    }
    grid = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
    notes = _notes(result, gaps, float(_pvalues(own_z, options.sign)[0]), sign)
    return replace(result, tipping=grid, notes=(*result.notes, *notes))


def _pvalues(z: Floats, sign: int) -> Floats:
    return np.asarray(special.ndtr(-sign * z) if sign else 2 * special.ndtr(-np.abs(z)))


def _notes(result: Result, gaps: MissingOutcomes, own_pvalue: float, sign: int) -> list[str]:
    """`own_pvalue` is that of the grid's test on the data of the main one."""
    if not gaps.missing.any():
        return [
            "A subject with no row in the data is not known to be missing. Give each a row with a "
            f"blank response, or name the {option('subject')} of a file with several visits."
        ]
    counts = [
        f"in {listing([name])}, {missing.sum():,.0f} were missing and {seen[:, 1].sum():,.0f} of "
        f"the other {seen.sum():,.0f} had {listing([gaps.event])}"
        for name, seen, missing in zip(gaps.groups, gaps.observed, gaps.missing)
    ]
    notes: list[str] = [f"The tipping point starts from these subjects: {'; '.join(counts)}."]
    if result.method != "asymptotic" or not np.isclose(own_pvalue, result.pvalue, 1e-6, 0):
        p = stated(pvalue_text(own_pvalue, result.alpha))
        text = (
            "The tipping point's grid uses the large-sample score test, which is not the test "
            f"behind the main p-value. On the same data as that, it gives {p}."
        )
        notes.append(Note("method", text))
    if gaps.missing.shape[1] > 1:
        text = (
            f"In the tipping point's grid, {listing([gaps.event])} goes first to the missing "
            f"subjects of the strata in which it leaves the difference "
            f"{'lowest' if sign > 0 else 'highest'}."
        )
        notes.append(Note("method", text))
    return notes
