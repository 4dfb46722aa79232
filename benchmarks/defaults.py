"""Whole calls with 99,999 resamples, beside coin's: python benchmarks/defaults.py [WORD ...]

Words choose the rows whose names hold them.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import sys
import time
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

import catshift as cs
from timing import coin, duration

RESAMPLES = 99_999
ROUNDS, PATIENCE = 3, 15  # the most calls of coin, and the seconds after which none is begun


@dataclass
class Work:
    """Random responses `[subject, condition, endpoint]`, and the ratio to coin that is aimed at.

    They have equally likely `levels`, or else an event in 30% of subjects.
    """

    name: str
    target: int | None
    shape: tuple[int, int, int]
    levels: int | None = None
    options: dict = field(default_factory=dict)
    group: np.ndarray | None = None
    strata: np.ndarray | None = None
    gaps: float = 0.0
    covariates: int = 0

    def draw(self, seed):
        """The responses, and the covariates `[subject, column]`."""
        rng = np.random.default_rng(seed)
        y = (
            rng.integers(0, self.levels, self.shape)
            if self.levels
            else rng.random(self.shape) < 0.3
        )
        return y.astype(int), rng.normal(size=(len(y), self.covariates))

    def data(self, seed):
        y, x = self.draw(seed)
        if self.covariates:
            frame = pd.DataFrame(y[:, 0]).add_prefix("y").assign(id=range(len(y)), arm=self.group)
            measured = pd.DataFrame(x).add_prefix("x")
            return cs.from_long(
                frame.join(measured), subject="id", group="arm", covariates=list(measured)
            )
        if self.gaps:
            y = np.where(np.random.default_rng([seed, 1]).random(y.shape) < self.gaps, np.nan, y)
        return cs.from_array(y, group=self.group, strata=self.strata)

    def ours(self, seed):
        """The result of one call and its processor seconds, with nothing kept from other calls."""
        data, test = self.data(seed), cs.paired_test if self.group is None else cs.groups_test
        settings = {"method": "permutation", "comparisons": "none", "workers": 1, "rng": seed}
        forget_distributions()
        start = time.process_time()
        result = test(data, n_resamples=RESAMPLES, **settings, **self.options)
        return result, time.process_time() - start

    def theirs(self):
        """The same for coin's quadratic test, on the complete data or on their residuals."""
        y, x = self.draw(0)
        if self.covariates:
            x = np.column_stack([np.ones(len(y)), x])
            y = (y[:, 0] - x @ np.linalg.lstsq(x, y[:, 0])[0])[:, None]
        design = "paired" if self.group is None else "groups" if self.strata is None else "strata"
        scale = "ordinal" if self.covariates else self.options.get("scale", "nominal")
        return coin(f"{design} {scale}", y, RESAMPLES, self.group, self.strata)

    def several(self):
        """The seconds of calls on different data, for two seconds in all."""
        times = []
        while sum(times) < 2:
            times.append(self.ours(len(times))[1])
        return times

    def row(self):
        """A shared machine's speed drifts, so our calls come before and after each of coin's."""
        statistic, ours, theirs = self.ours(0)[0].statistic_name, self.several(), []
        while len(theirs) < ROUNDS and sum(theirs) < PATIENCE:
            theirs.append(self.theirs())
            ours += self.several()
        ours, theirs = np.median(ours), np.median(theirs)
        times = duration(ours), duration(theirs), f"{theirs / ours:.3g}"
        return self.name, f"`{statistic}`", *times, str(self.target or "")


def forget_distributions():
    """catshift keeps the exact distributions of rows, which a user's first call must work out."""
    from catshift.engine.multiplicity import row_distributions

    row_distributions._distribution.cache_clear()


def table():
    ordinal, nominal = {"scale": "ordinal"}, {"scale": "nominal"}
    arms, subject = (1000, 1, 50), np.arange(1000)
    halves, lopsided = subject % 2, subject % 5 // 4
    return [
        Work("200 pairs × 4 nominal, 4 levels", 120, (200, 2, 4), 4, nominal),
        Work("1,000 pairs × 50 binary", 200, (1000, 2, 50)),
        Work("200 subjects × 4 visits × 4 ordinal", 30, (200, 4, 4), 4, ordinal),
        Work("170 subjects × 3 visits × 20 ordinal", 8, (170, 3, 20), 4, ordinal),
        Work("170 subjects × 3 visits × 20 nominal", None, (170, 3, 20), 4, nominal),
        Work("Two groups, 1,000 × 50 binary", 85, arms, group=halves),
        Work(
            "Two groups, 1,000 × 50 binary, 20 strata", 45, arms, group=halves, strata=subject // 50
        ),
        Work("Groups of 800 and 200 × 4 binary", None, (1000, 1, 4), group=lopsided),
        Work(
            "Two groups, 300 × 10 binary, 5% gaps",
            12,
            (300, 1, 10),
            options={"missing": "available"},
            group=halves[:300],
            gaps=0.05,
        ),
        Work(
            "Two groups, 500 × 20 binary, 3 covariates",
            15,
            (500, 1, 20),
            group=halves[:500],
            covariates=3,
        ),
    ]


if __name__ == "__main__":
    print("| Work | Statistic | catshift | coin | Ratio | Target |\n" + "|---" * 6 + "|")
    for work in table():
        if all(word in work.name for word in sys.argv[1:]):
            print("|", " | ".join(work.row()), "|", flush=True)
