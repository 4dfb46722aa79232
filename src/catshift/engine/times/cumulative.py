"""The risk of an event by a day, in one group: Aalen and Johansen's estimate, and its limits."""

from dataclasses import dataclass

import numpy as np

from catshift.engine.arrays import Bools, Floats, Ints, ratio, totals


@dataclass(frozen=True)
class Curve:
    """One term in one group, on each day on which someone leaves its risk set."""

    days: Floats
    at_risk: Floats
    events: Floats
    competing: Floats

    @classmethod
    def of(cls, onset: Floats, last_day: Floats, competing: Bools, counts: Ints) -> "Curve":
        """From each subject's times. On one day, the event comes before a competing one."""
        had = np.isfinite(onset)
        days, day = np.unique(np.minimum(onset, last_day), return_inverse=True)
        at_risk = np.cumsum(totals(day, counts)[::-1])[::-1]
        return cls(
            days, at_risk, totals(day, counts * had), totals(day, counts * (competing & ~had))
        )

    @property
    def free(self) -> Floats:
        """The share free of both kinds of event: at the start, and then after each day."""
        return np.r_[1.0, np.cumprod(1 - (self.events + self.competing) / self.at_risk)]

    @property
    def risk(self) -> Floats:
        """The share who had the event: at the start, and then after each day."""
        return np.r_[0.0, np.cumsum(self.free[:-1] * self.events / self.at_risk)]

    def on(self, days: Floats) -> tuple[Floats, Floats]:
        """The subjects at risk on each of these days, and the risk by its end."""
        at_risk = np.r_[self.at_risk, 0.0][np.searchsorted(self.days, days)]
        return at_risk, self.risk[np.searchsorted(self.days, days, "right")]

    def by(self, day: float) -> tuple[float, float, float]:
        """The risk by a day, its variance, and the effective sample size for an interval."""
        count = np.searchsorted(self.days, day, "right")
        y, d, k = self.at_risk[:count], self.events[:count], self.competing[:count]
        free, risks = self.free[: count + 1], self.risk[: count + 1]
        risk, to_come, before = min(risks[-1], 1.0), risks[-1] - risks[1:], free[:-1]
        variance = np.sum(  # by the delta method; without competing events it is Greenwood's
            to_come**2 * ratio(d + k, y * (y - d - k))
            + before**2 * d * (y - d) / y**3
            - 2 * to_come * before * d / y**2
        )
        if variance > 1e-12 * risk and 0 < risk < 1 - 1e-12:
            return risk, variance, risk * (1 - risk) / variance
        # Nobody had the event, or everyone. Those who were last at risk stand for a share of all.
        last = min(int(np.searchsorted(self.days, day)), len(self.days) - 1)
        return risk, 0.0, self.at_risk[last] / self.free[last]


def round_days(last: float) -> Floats:
    """From 0 to at most `last`, up to seven days at equal, round distances."""
    steps = 10 ** np.floor(np.log10(last / 6)) * np.array([1, 2, 3, 5, 10])
    step = steps[last / steps < 7][0]
    return step * np.arange(last // step + 1)
