"""What a test asks of the engine."""

from dataclasses import dataclass

import numpy as np

from catshift.choices import AnyAdjust, PairedMethod
from catshift.engine.multiplicity.table import ADJUSTMENTS


@dataclass(frozen=True)
class Request:
    """How p-values are to be found."""

    method: PairedMethod = "auto"
    adjust: AnyAdjust = "auto"
    n_resamples: int = 99_999
    seed: int = 0
    workers: int | None = None
    sample_beyond: float = np.inf  # the cost past which "auto" samples an exact distribution
    global_only: bool = False  # the rows' p-values will not be read

    @property
    def needs_resamples(self) -> bool:
        """Whether the adjustment rules out large-sample p-values."""
        return self.adjust != "auto" and ADJUSTMENTS[self.adjust].resampled
