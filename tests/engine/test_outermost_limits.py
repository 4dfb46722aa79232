"""Where a score passes z more than once, a limit is the last crossing. Against a grid of values."""

import numpy as np
import pytest
from pytest import approx
from scipy import special

from catshift.engine.effects.hazards import HazardScore
from catshift.engine.effects.proportions import TwoGroups
from catshift.engine.times.risk_sets import RiskSets


@pytest.mark.parametrize(
    ("at_risk", "fell_in", "scores", "z"),
    [
        ([[155, 1], [3, 31]], [0, 0], [0, 1], 3.6),
        ([[4, 252, 3], [4, 123, 1]], [1, 0], [0, 2 / 3, 1], 4.5),
        ([[8, 329, 34]], [2], [0, 2 / 3, 1], 1.96),
    ],
)
def test_hazard_ratio(at_risk, fell_in, scores, z):
    at_risk, scores = np.array(at_risk, float), np.array(scores, float)
    logs = np.linspace(-25, 25, 10_001)
    shares = special.softmax(np.log(at_risk) + logs[:, None, None] * scores, axis=2)
    mean, square = shares @ scores, shares @ scores**2
    accepted = (scores[fell_in] - mean).sum(axis=1) ** 2 <= z * z * (square - mean**2).sum(axis=1)
    assert np.count_nonzero(np.diff(np.r_[False, accepted, False])) > 2

    zeros = np.zeros(len(at_risk), dtype=np.int64)
    sets = RiskSets(1, zeros, zeros, at_risk, np.eye(len(scores))[fell_in])
    limits = np.clip(np.ravel(HazardScore(sets, scores).interval(z)), -25, 25)
    assert limits == approx(logs[accepted][[0, -1]], abs=0.006)


@pytest.mark.parametrize(
    ("scale", "first", "last", "z"),
    [
        ("difference", [[40, 0], [4995, 5]], [[299, 1], [1, 2]], 3.6),
        ("ratio", [[0, 2], [0, 2], [0, 1]], [[0, 2], [40, 0], [0, 3]], 4.5),
    ],
)
def test_strata(scale, first, last, z):
    first, last = np.array(first, float), np.array(last, float)
    values = np.linspace(*((-0.3, 0.3) if scale == "difference" else (0.01, 3)), 301)
    slope, shift = (1 + 0 * values, values) if scale == "difference" else (values, 0 * values)
    # The first group's rates that keep the last group's within 0 and 1, `[candidate, value]`.
    lowest, highest = np.maximum(-shift, 0), np.minimum((1 - shift) / slope, 1)
    rates = np.linspace(lowest, highest, 2_001)
    others = np.clip(slope * rates + shift, 0, 1)
    gap = variance = 0
    for (y0, x0), (y1, x1) in zip(first, last):
        n0, n1 = x0 + y0, x1 + y1
        cells = (x0, rates), (y0, 1 - rates), (x1, others), (y1, 1 - others)
        best = sum(special.xlogy(*cell) for cell in cells).argmax(axis=0), np.arange(len(values))
        q0, q1, weight = rates[best], others[best], n0 * n1 / (n0 + n1)
        gap += weight * (x1 / n1 - slope * x0 / n0 - shift)
        binomial = slope**2 * q0 * (1 - q0) / n0 + q1 * (1 - q1) / n1
        variance += weight**2 * binomial * (n0 + n1) / (n0 + n1 - 1)
    accepted = gap**2 <= z * z * variance
    assert np.count_nonzero(np.diff(accepted)) > 2

    tables = TwoGroups.of(first[None], last[None])
    limits = np.ravel(getattr(tables, f"{scale}_interval")(z))
    assert limits == approx(values[accepted][[0, -1]], abs=values[1] - values[0])
