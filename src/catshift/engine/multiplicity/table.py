"""Every adjustment for multiplicity: what it needs, and its names in a report."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from catshift.engine.arrays import Floats
from catshift.engine.multiplicity import false_discoveries, multipliers
from catshift.engine.multiplicity.false_discoveries import Attainable


@dataclass(frozen=True)
class Adjustment:
    """One way to adjust the p-values of a set of rows."""

    name: str
    caption: str  # under a table
    words: str  # as in "... were adjusted for multiplicity by {words}", with any citation
    of_pvalues: Callable[[Floats], Floats] | None = None  # where the raw p-values are enough
    # Where it also needs the p-values that each row can attain.
    discrete: Callable[[Floats, Attainable], Floats] | None = None
    resampled: bool = False  # it needs the rows' joint null distribution
    categories: bool = False  # it rests on the rows being the categories of one outcome
    familywise: bool = True  # it bounds the chance of any false finding, and not their share

    def __call__(self, pvalues: Floats, attainable: Attainable = ()) -> Floats:
        """Adjust raw p-values, for an adjustment that needs no resamples."""
        if self.discrete:
            return self.discrete(pvalues, attainable or [None] * len(pvalues))
        assert self.of_pvalues is not None
        return self.of_pvalues(pvalues)


_WESTFALL_YOUNG = "(Westfall and Young 1993)"
_ENTRIES = (
    Adjustment("none", "none", "no method", np.copy),
    Adjustment("bonferroni", "Bonferroni", "Bonferroni's method", multipliers.bonferroni),
    Adjustment("holm", "Holm", "Holm's method (Holm 1979)", multipliers.holm),
    Adjustment(
        "discrete-holm",
        "discrete Holm",
        "Holm's method (Holm 1979) over the p-values that each test can attain (Westfall and "
        "Wolfinger 1997)",
        discrete=multipliers.discrete_holm,
    ),
    Adjustment(
        "stepdown", "step-down maxT", f"the step-down maxT method {_WESTFALL_YOUNG}", resampled=True
    ),
    Adjustment(
        "single-step",
        "single-step maxT",
        f"the single-step maxT method {_WESTFALL_YOUNG}",
        resampled=True,
    ),
    Adjustment("minp", "minP", f"the minP method {_WESTFALL_YOUNG}", resampled=True),
    Adjustment(
        "fdr",
        "Benjamini-Hochberg false discovery rate",
        "control of the false discovery rate (Benjamini and Hochberg 1995)",
        false_discoveries.benjamini_hochberg,
        familywise=False,
    ),
    Adjustment(
        "discrete-fdr",
        "discrete false discovery rate",
        "step-down control of the false discovery rate for discrete tests (Döhler, Durand and "
        "Roquain 2018)",
        discrete=false_discoveries.discrete_step_down,
        familywise=False,
    ),
    Adjustment(
        "closed",
        "closed testing",
        "closed testing (Marcus, Peritz and Gabriel 1976)",
        categories=True,
    ),
    Adjustment(
        "holm-shaffer",
        "Holm-Shaffer",
        "Holm's method with Shaffer's improvement (Holm 1979; Shaffer 1986)",
        categories=True,
    ),
    Adjustment(
        "westfall",
        "Westfall's step-down",
        "a step-down method under logical constraints (Westfall 1997)",
        categories=True,
    ),
)
ADJUSTMENTS = {entry.name: entry for entry in _ENTRIES}
