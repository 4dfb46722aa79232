"""What a stratified analysis says beside its common effect: each group, and any disagreement."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from catshift.analyses.pipeline import effects
from catshift.analyses.pipeline.problem import Problem
from catshift.engine.arrays import ratio
from catshift.engine.effects import heterogeneity
from catshift.engine.effects.heterogeneity import Heterogeneity
from catshift.engine.effects.table import EFFECTS
from catshift.engine.effects.tallies import Measure, tallied
from catshift.engine.multiplicity.multipliers import holm
from catshift.errors import listing
from catshift.messages import option
from catshift.notes import Note
from catshift.results import wording
from catshift.results.significance import pvalue_text, stated


def by_group(problem: Problem, strata: pd.DataFrame | None) -> pd.DataFrame | None:
    """For each row of the table of `strata`, every group's subjects and its rate or mean."""
    if strata is None or strata.empty:
        return None
    data, observations = problem.data, replace(problem.estimator().observations, weights=None)
    assert data.strata is not None and data.stratum is not None and data.groups is not None
    shown = set(zip(strata["term"].tolist(), strata["level"].tolist()))
    rows = [
        row
        for row in effects.measures(problem.endpoints)
        if (data.endpoints[row.endpoint], row.level) in shown
    ]
    cells, shape = observations.cells, (len(data.strata), len(rows), len(data.groups))
    stratum_of_cell = np.unique(data.stratum)[cells.stratum]
    n, sums = np.zeros(shape), np.zeros(shape)
    for tallies in tallied(observations, rows):
        places = stratum_of_cell, tallies.rows[:, None], cells.group
        np.add.at(n, places, tallies.n)
        np.add.at(sums, places, tallies.sums)

    stratum, row, group = np.indices(shape).reshape(3, -1)
    is_count = np.array([x.is_rate and not observations.changes for x in rows])
    return pd.DataFrame(
        {
            "stratum": np.array(data.strata, dtype=object)[stratum],
            "term": np.array([data.endpoints[x.endpoint] for x in rows], dtype=object)[row],
            "level": np.array([x.level for x in rows], dtype=object)[row],
            "group": np.array(data.groups, dtype=object)[group],
            "count": np.where(is_count[row], sums.ravel(), np.nan),
            "n": n.ravel().astype(np.int64),
            "mean": ratio(sums, n, np.nan).ravel(),
        }
    )


class _Finding(NamedTuple):
    """One measure whose effect, in one contrast, differs between the strata."""

    contrast: Heterogeneity
    row: int  # among the contrast's rows
    pvalue: float  # adjusted
    opposite: bool  # its effects differ significantly in sign, by Bonferroni's rule


def on_disagreement(problem: Problem) -> list[str]:
    """A caution where the strata's effects differ, and a warning where they differ in sign."""
    observations, options = problem.estimator().observations, problem.options
    if observations.stratum is None:
        return []
    rows = list(effects.measures(problem.endpoints))
    tested = [
        (contrast, index, pvalue)
        for contrast in heterogeneity.tests(observations, rows, options.effect)
        for index, pvalue in enumerate(contrast.test.pvalues)
        if not np.isnan(pvalue)
    ]
    if not tested:
        return []
    raw = np.array([pvalue for _, _, pvalue in tested])
    adjusted = holm(raw)
    found = []
    for k in np.argsort(raw, kind="stable"):
        contrast, index, _ = tested[k]
        if adjusted[k] <= options.level:
            opposite = contrast.test.crossing_pvalue(index) * len(tested) <= options.level
            found.append(_Finding(contrast, index, adjusted[k], opposite))
    crossing = [finding for finding in found if finding.opposite]
    named = {_endpoint(finding, rows) for finding in crossing}
    varying = [finding for finding in found if _endpoint(finding, rows) not in named]
    return [_note(problem, rows, some, len(tested) > 1) for some in (crossing, varying) if some]


def _endpoint(finding: _Finding, rows: Sequence[Measure]) -> int:
    return rows[finding.contrast.rows[finding.row]].endpoint


def _note(
    problem: Problem, rows: Sequence[Measure], found: Sequence[_Finding], adjusted: bool
) -> Note:
    """Name the endpoints, and give the evidence for the first, which has the strongest."""
    data, strongest = problem.data, found[0]
    assert data.strata is not None and data.stratum is not None and data.groups is not None
    group = strongest.contrast.group
    is_slope = group is None and problem.options.effect == "difference"
    effect = "slope" if is_slope else EFFECTS[problem.options.effect].words
    terms = list(dict.fromkeys(data.endpoints[_endpoint(finding, rows)] for finding in found))
    where = f" for {listing(terms, 4)}" if len(data.endpoints) > 1 else ""

    p = stated(pvalue_text(strongest.pvalue, problem.options.level))
    test = "test of interaction"
    if len(terms) > 1:
        test += f" for {listing(terms[:1])}"
    if group is not None and len(data.groups) > 2:
        first, last = wording.ends([data.groups[0], data.groups[group]], "group")
        test += f", {last} vs {first}"
    evidence = f"{test}, {'adjusted ' if adjusted else ''}{p}"

    if not strongest.opposite:
        text = (
            f"The {effect} varies between the strata{where} ({evidence}). The common {effect} is "
            "an average, and may describe no one stratum."
        )
        return Note("caution", text)
    differences = strongest.contrast.differences[strongest.row]
    names = np.array(data.strata, dtype=object)[np.unique(data.stratum)]
    one, other = names[np.sort([np.nanargmin(differences), np.nanargmax(differences)])]
    text = (
        f"The strata disagree{where}: the effect runs one way in {listing([one])} and the other "
        f"way in {listing([other])} ({evidence}). Opposite effects cancel in the common {effect} "
        f"and in its p-value. Go by the strata's own results. To analyse each, filter on it "
        f"({option('where')})."
    )
    return Note("design", text)
