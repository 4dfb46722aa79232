"""How often do the 95% intervals hold the true effect, and how wide are they?

Each simulated data set is one endpoint of a study, so that a design is estimated all at once.
Responses are cut from a latent normal variable, which gives every true effect in closed form.

    python benchmarks/intervals.py [--cells] [family ...]
"""

import contextlib
import itertools
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from catshift.engine.effects.differences import PairedDifference
from catshift.engine.effects.table import EFFECTS
from catshift.engine.effects.tallies import Measure, Observations
from catshift.engine.likelihood.shift import by_equations
from catshift.errors import ConvergenceError

RUNS = 1_000
FITS = 400  # where each data set needs a fit of its own
Z = stats.norm.isf(0.025)
TARGET = 0.92
WIDEST = 1.4  # times the width of Student's interval
SHAPES = {  # the levels' probabilities before any shift
    "rare": [0.97, 0.03],
    "uncommon": [0.9, 0.1],
    "common": [0.6, 0.4],
    "likert": [0.1, 0.2, 0.4, 0.2, 0.1],
    "grades": [0.85, 0.08, 0.04, 0.02, 0.01],
    "ten-point": [0.01, 0.02, 0.07, 0.15, 0.25, 0.25, 0.15, 0.07, 0.02, 0.01],
}
BINARY, ORDINAL = list(SHAPES)[:3], list(SHAPES)[3:]
SHIFTS = (0.0, 0.5)
rng = np.random.default_rng(0)


@dataclass
class Cell:
    """One scenario. `t_width` is that of Student's interval, NaN where few subjects changed."""

    name: str
    coverage: float
    width: float = np.nan


class Outcome:
    """Levels 0, 1, ... of a latent variable with this `mean [subject, condition]`, variance 1."""

    def __init__(self, shape: str, mean: np.ndarray, shared: float = 0.0, cluster=None, icc=0.0):
        self.cuts = stats.norm.ppf(np.cumsum(SHAPES[shape])[:-1])
        n, conditions = mean.shape
        latent = np.sqrt(shared) * rng.standard_normal((n, 1, RUNS))
        latent = latent + np.sqrt(1 - shared - icc) * rng.standard_normal((n, conditions, RUNS))
        if cluster is not None:
            latent += (
                np.sqrt(icc) * rng.standard_normal((cluster.max() + 1, conditions, RUNS))[cluster]
            )
        self.codes = np.searchsorted(self.cuts, latent + mean[:, :, None]).astype(np.int16)
        self.above = stats.norm.sf(self.cuts - mean[:, :, None])  # [subject, condition, cut]
        self.expected = self.above.sum(axis=2)

    def intervals(self, comparison: str, effect: str = "difference", **design):
        values = np.arange(len(self.cuts) + 1.0)
        rows = [Measure(k, "", values, len(values) == 2) for k in range(RUNS)]
        observations = Observations(
            codes=self.codes, counts=np.ones(len(self.codes), dtype=np.int64), **design
        )
        return EFFECTS[effect].estimators[comparison](observations).estimate(rows).interval(Z)


def judged(name: str, limits, truth: float, t_width=None, changed=None) -> Cell:
    """Coverage, and the median width over Student's where 20 or more subjects changed."""
    low, high = limits
    assert (low < high).all(), name
    cell = Cell(name, np.mean((low <= truth + 1e-12) & (truth - 1e-12 <= high)))
    if t_width is not None and (enough := (changed >= 20) & (t_width > 0)).sum() >= 50:
        cell.width = np.median((high - low)[enough] / t_width[enough])
    return cell


def student(*samples: np.ndarray) -> np.ndarray:
    """The width of the t interval for one mean, or Welch's for a difference of two."""
    parts = [x.var(axis=0, ddof=1) / len(x) + 1e-30 for x in samples]
    df = sum(parts) ** 2 / sum(v**2 / (len(x) - 1) for v, x in zip(parts, samples))
    return 2 * stats.t.isf(0.025, df) * np.sqrt(sum(parts))


def labels(sizes) -> np.ndarray:
    return np.repeat(np.arange(len(sizes)), sizes)


def slope(y: np.ndarray, x: np.ndarray, stratum: np.ndarray | None = None) -> float:
    """By least squares, within strata."""
    x = x - (x.mean() if stratum is None else pd.Series(x).groupby(stratum).transform("mean"))
    return float(x @ y / (x @ x))


def odds(p):
    return p / (1 - p)


def pairs(shapes) -> Iterator[Cell]:
    for shape, n, shift, shared in itertools.product(
        shapes, (10, 25, 50, 200), (0, 0.5, 2), (0.3, 0.9)
    ):
        y = Outcome(shape, np.tile([0, shift], (n, 1)), shared)
        change, truth = y.codes[:, 1] - y.codes[:, 0], np.diff(y.expected[0])[0]
        name = f"{shape}, n {n}, shift {shift}, correlation {shared}"
        yield judged(name, y.intervals("pairs"), truth, student(change), (change != 0).sum(axis=0))


def jumps() -> Iterator[Cell]:
    """On a ten-point scale most changes are of one point, and a few are of four."""
    moves = np.array([-4, -1, 0, 1, 4])
    for n, small, large in itertools.product((12, 30, 100), (0.1, 0.5, 0.9), (0.01, 0.05)):
        for chances in ([large, 0, 0, small, 0], [0, small / 3, 0, small * 2 / 3, large]):
            chances[2] = 1 - sum(chances)
            y = Outcome("ten-point", np.zeros((n, 2)))
            y.codes[:, 0], y.codes[:, 1] = 4, 4 + rng.choice(moves, (n, RUNS), p=chances)
            yield judged(f"n {n}, {np.round(chances, 2)}", y.intervals("pairs"), moves @ chances)


SIZES = ((8, 8), (20, 20), (15, 60), (60, 15), (50, 200))


def groups(shapes, conditions: int = 1) -> Iterator[Cell]:
    for shape, sizes, shift in itertools.product(shapes, SIZES, (*SHIFTS, 1.0)):
        group = labels(sizes)
        y = Outcome(shape, np.outer(shift * group, np.arange(conditions) == conditions - 1), 0.6)
        value, expected = y.codes[:, 0], y.expected[:, 0]
        changed = len(group) - stats.mode(value).count
        if conditions > 1:
            value, expected = y.codes[:, 1] - value, y.expected[:, 1] - expected
            changed = (value != 0).sum(axis=0)
        limits = y.intervals("groups", group=group, n_groups=2)
        t_width = student(value[group == 0], value[group == 1])
        yield judged(
            f"{shape}, {sizes}, shift {shift}", limits, slope(expected, group), t_width, changed
        )


def slopes() -> Iterator[Cell]:
    designs = (
        ((10, 10, 10, 10), (0, 1, 2, 3)),
        ((50, 50, 50, 50), (0, 1, 3, 10)),
        ((200, 30, 10, 5), (0, 1, 3, 10)),
        ((5, 20, 80), (0, 1, 2)),
        ((3,) * 20, range(20)),
    )
    for shape, (sizes, doses), shift in itertools.product(SHAPES, designs, (0, 1)):
        group, doses = labels(sizes), np.array(doses, dtype=float)
        y = Outcome(shape, shift * doses[group, None] / doses.max())
        limits = y.intervals("a trend", group=group, n_groups=len(sizes), trend=doses)
        yield judged(
            f"{shape}, {sizes}, shift {shift}", limits, slope(y.expected[:, 0], doses[group])
        )


STRATA = {
    "30 pairs": [(1, 1)] * 30,
    "300 pairs": [(1, 1)] * 300,
    "25 sets of 4 to 1": [(4, 1)] * 25,
    "4 centres": [(10, 10), (4, 12), (20, 5), (1, 2)],
    "3 small centres": [(3, 3), (4, 2), (2, 4)],
    "2 centres of 1 to 4": [(10, 40)] * 2,
}


def stratified(shape: str, design: str, shift: float, conditions: int = 1):
    sizes = np.array(STRATA[design])
    stratum, group = np.divmod(labels(sizes.ravel()), 2)
    mean = np.linspace(-1, 1, len(sizes))[stratum, None] + np.zeros(conditions)
    mean[:, -1] += shift * group
    return Outcome(shape, mean, 0.5), {"group": group, "n_groups": 2, "stratum": stratum}


def strata() -> Iterator[Cell]:
    for shape, name, shift, conditions in itertools.product(SHAPES, STRATA, SHIFTS, (1, 2)):
        y, design = stratified(shape, name, shift, conditions)
        expected = y.expected[:, -1] - (conditions > 1) * y.expected[:, 0]
        truth = slope(expected, design["group"], design["stratum"])
        what = f"{shape}, {name}, shift {shift}, {conditions} visits"
        yield judged(what, y.intervals("groups", **design), truth)


def stratified_slopes() -> Iterator[Cell]:
    designs = ((40, (1, 1, 1)), (3, (8, 4, 2)))
    for shape, (count, sizes), shift in itertools.product(SHAPES, designs, SHIFTS):
        stratum, group = np.divmod(labels(sizes * count), 3)
        y = Outcome(shape, (np.linspace(-1, 1, count)[stratum] + shift * group)[:, None])
        limits = y.intervals(
            "a trend", group=group, n_groups=3, stratum=stratum, trend=np.arange(3.0)
        )
        yield judged(
            f"{shape}, {count} x {sizes}, shift {shift}",
            limits,
            slope(y.expected[:, 0], group, stratum),
        )


def crossovers() -> Iterator[Cell]:
    for shape, sizes, shift in itertools.product(SHAPES, ((6, 6), (8, 24), (50, 50)), SHIFTS):
        sequence = labels(sizes)
        period = np.column_stack([sequence, 1 - sequence])
        y = Outcome(shape, 0.4 * period + [0, shift], 0.6)
        truth = np.diff(y.expected[[0, -1]]).mean()
        limits = y.intervals("a crossover", group=sequence, n_groups=2)
        yield judged(f"{shape}, {sizes}, shift {shift}", limits, truth)


CLUSTERS = ((8,) * 6, (2, 3, 5, 8, 12, 30), (2, 3, 4, 5, 6, 8, 10, 12, 15, 20), (6,) * 30)


def clustered_pairs() -> Iterator[Cell]:
    for shape, sizes, shift, icc in itertools.product(SHAPES, CLUSTERS, SHIFTS, (0.05, 0.4)):
        cluster = labels(sizes)
        y = Outcome(shape, np.tile([0, shift], (len(cluster), 1)), 0.4, cluster, icc)
        limits = y.intervals("clustered pairs", cluster=cluster)
        yield judged(f"{shape}, {sizes}, shift {shift}, {icc}", limits, np.diff(y.expected[0])[0])


def clustered_groups() -> Iterator[Cell]:
    arms = {"groups": (2, 1), "1 to 2": (3, 1), "trend": (3, 1), "2 strata": (2, 2)}
    for shape, sizes, arm, icc in itertools.product(SHAPES, CLUSTERS, arms, (0.05, 0.4)):
        cluster, (count, n_strata) = labels(sizes), arms[arm]
        group = np.minimum(cluster % count, 2 if arm == "trend" else 1)
        stratum = cluster // 2 % 2 if n_strata > 1 else None
        mean = 0.4 * group + (0 if stratum is None else stratum - 0.5)
        y = Outcome(shape, mean[:, None], 0, cluster, icc)
        design = {"group": group, "n_groups": group.max() + 1, "stratum": stratum}
        trend = np.arange(3.0) if arm == "trend" else None
        limits = y.intervals("groups of clusters", cluster=cluster, trend=trend, **design)
        yield judged(
            f"{shape}, {sizes}, {arm}, {icc}", limits, slope(y.expected[:, 0], group, stratum)
        )


def ratios() -> Iterator[Cell]:
    for shape, sizes, shift in itertools.product(BINARY, SIZES, SHIFTS):
        group, name = labels(sizes), f"{shape}, {sizes}, shift {shift}"
        y = Outcome(shape, shift * group[:, None])
        p0, p1 = y.expected[[0, -1], 0]
        for effect, truth in (("ratio", p1 / p0), ("odds-ratio", odds(p1) / odds(p0))):
            yield judged(
                f"{effect}, {name}", y.intervals("groups", effect, group=group, n_groups=2), truth
            )
        y = Outcome(shape, np.tile([0, shift], (sizes[1], 1)), 0.5)
        both = stats.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]]).cdf([0, shift] - y.cuts)
        for effect, truth in (("ratio", p1 / p0), ("odds-ratio", (p1 - both) / (p0 - both))):
            yield judged(f"paired {effect}, {name}", y.intervals("pairs", effect), truth)


def stratified_ratios() -> Iterator[Cell]:
    for shape, name, truth in itertools.product(BINARY, STRATA, (0.4, 1.0, 1.25)):
        y, design = stratified(shape, name, 0.0)
        base, factor = y.expected[:, 0], truth ** design["group"]
        scaled = odds(base) * factor**4
        for effect, rate, value in (
            ("ratio", base * factor, truth),
            ("odds-ratio", scaled / (1 + scaled), truth**4),
        ):
            y.codes[:, 0] = rng.random((len(rate), RUNS)) < rate[:, None]
            yield judged(
                f"{effect} {value:.2f}, {shape}, {name}",
                y.intervals("groups", effect, **design),
                value,
            )


def superiority() -> Iterator[Cell]:
    def true(y: Outcome, first: int, last: int) -> float:
        p0, p1 = (-np.diff(np.r_[1, y.above[k, 0], 0]) for k in (first, last))
        return p1 @ (np.cumsum(p0) - p0 / 2)

    for shape, shift in itertools.product(ORDINAL, (0, 0.5, 1.5)):
        for sizes in SIZES:
            y = Outcome(shape, shift * labels(sizes)[:, None])
            limits = y.intervals("groups", "superiority", group=labels(sizes), n_groups=2)
            yield judged(f"{shape}, {sizes}, shift {shift}", limits, true(y, 0, -1))
        for name, sizes in STRATA.items():
            y, design = stratified(shape, name, shift)
            ends = np.cumsum(np.sum(sizes, axis=1))
            each = [true(y, end - sum(size), end - 1) for end, size in zip(ends, sizes)]
            truth = np.average(each, weights=np.prod(sizes, axis=1) / np.sum(sizes, axis=1))
            yield judged(
                f"{shape}, {name}, shift {shift}",
                y.intervals("groups", "superiority", **design),
                truth,
            )


def common_shifts() -> Iterator[Cell]:
    """Four binary endpoints that all rise by one amount."""
    rates = ((0.01, 0.02, 0.03, 0.05), (0.01, 0.1, 0.2, 0.4), (0.3, 0.3, 0.4, 0.5))
    structures = ("independence", "exchangeable", "unstructured")
    for base, (n, shift), structure in itertools.product(
        rates, ((30, 0.05), (100, 0.02)), structures
    ):
        shares = {(n, 1, 1, FITS): 0.2, (n, 1, 4, FITS): 0.3, (n, 2, 4, FITS): 0.5}
        latent = sum(np.sqrt(share) * rng.standard_normal(size) for size, share in shares.items())
        y = (latent > stats.norm.isf(np.add.outer([0, shift], base))[:, :, None]).astype(np.int16)
        counts, binary, limits = np.ones(n, dtype=np.int64), np.ones(4, dtype=bool), []
        rows = [Measure(k, "", np.arange(2.0)) for k in range(4 * FITS)]
        each = PairedDifference(Observations(codes=y.reshape(n, 2, -1), counts=counts)).estimate(
            rows
        )
        own = np.reshape(each.interval(Z), (2, 4, FITS))
        for run in range(FITS):
            with contextlib.suppress(ConvergenceError):
                sample = y[..., run].astype(float)
                fit = by_equations(sample, counts, binary, np.ones(4), structure, own[..., run])
                limits.append(fit.interval)
        yield judged(f"{base}, n {n}, {structure}", np.transpose(limits), shift)


# Each family of scenarios, with its row's heading in docs/methods/effects.md.
FAMILIES: dict[str, tuple[str, Callable[[], Iterator[Cell]]]] = {
    "pairs-binary": ("Pairs, binary", lambda: pairs(BINARY)),
    "pairs-ordinal": ("Pairs, ordinal", lambda: pairs(ORDINAL)),
    "pairs-jumps": ("Pairs, ordinal with rare large changes", jumps),
    "groups-binary": ("Groups, binary", lambda: groups(BINARY)),
    "groups-ordinal": ("Groups, ordinal", lambda: groups(ORDINAL)),
    "change-binary": ("Change between arms, binary", lambda: groups(BINARY, 2)),
    "change-ordinal": ("Change between arms, ordinal", lambda: groups(ORDINAL, 2)),
    "slopes": ("Slope of a trend", slopes),
    "strata": ("Difference or change within strata", strata),
    "strata-slopes": ("Slope within strata", stratified_slopes),
    "crossover": ("Crossover", crossovers),
    "clustered-pairs": ("Clustered pairs", clustered_pairs),
    "clustered-groups": ("Clusters in groups", clustered_groups),
    "ratios": ("Risk ratio and odds ratio", ratios),
    "strata-ratios": ("Risk ratio and odds ratio within strata", stratified_ratios),
    "superiority": ("Superiority, with and without strata", superiority),
    "gee": ("Common shift by GEE", common_shifts),
}


def main(arguments: list[str]) -> None:
    """Print the manual's table, and then the scenarios that miss a target."""
    print("| Interval | Scenarios | Lowest coverage | Median coverage |\n|---|---:|---:|---:|")
    shown = []
    for family in [name for name in arguments if name in FAMILIES] or FAMILIES:
        rng.bit_generator.state = np.random.default_rng(0).bit_generator.state
        heading, scenarios = FAMILIES[family]
        cells = list(scenarios())
        coverage = [cell.coverage for cell in cells]
        figures = f"{len(cells)} | {min(coverage):.3f} | {np.median(coverage):.3f}"
        print(f"| {heading} | {figures} |", flush=True)
        shown += [
            f"{family}: {cell.name}: coverage {cell.coverage:.3f}, width over t {cell.width:.2f}"
            for cell in cells
            if "--cells" in arguments or cell.coverage < TARGET or cell.width > WIDEST
        ]
    print("", *shown, sep="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
