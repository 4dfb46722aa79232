"""The free fit of a table and the fit of a common delta, with variances and deviances."""

import math

from catshift.engine.arrays import Floats, Ints
from catshift.engine.compiled import inlined, kernel
from catshift.engine.incomplete.profile import Cells, Counts, chances, completed, fit_at
from catshift.errors import ConvergenceError

# A fit is a row of numbers: the four cells, then the profile's slope and negated curvature.
SLOPE, CURVATURE, FIT = 4, 5, 6

_STEPS = 400
_TRUSTED_STEPS = 12  # beyond these, every other step halves the bracket
_SPACING = 2.0**-52  # a relative step that is sure to reach another number
_ROUNDING = 1e-15  # what the rounding of delta can leave in an empty cell
_FLAT = 1e-4  # a profile that bends at all does so by about 1 for each subject


@inlined
def counts_of(tables: Ints, k: int) -> Counts:
    """The eight counts of `tables [stratum, 9]` that the likelihood holds."""
    return (
        float(tables[k, 0]),
        float(tables[k, 1]),
        float(tables[k, 3]),
        float(tables[k, 4]),
        float(tables[k, 2]),
        float(tables[k, 5]),
        float(tables[k, 6]),
        float(tables[k, 7]),
    )


@inlined
def cells_of(fits: Floats, k: int) -> Cells:
    """The cells of `fits [stratum, FIT]`."""
    return fits[k, 0], fits[k, 1], fits[k, 2], fits[k, 3]


@kernel
def patterns(n: Counts) -> tuple[float, float, float]:
    """The subjects with both responses, with only the first, and with only the second."""
    return n[0] + n[1] + n[2] + n[3], n[4] + n[5], n[6] + n[7]


@kernel
def has_delta(n: Counts) -> bool:
    """Whether some response was seen under each condition."""
    both, first, second = patterns(n)
    return both > 0 or (first > 0 and second > 0)


@kernel
def first_cells(n: Counts) -> Cells:
    """Cells to start from, none of them zero."""
    return n[0] + 0.5, n[1] + 0.5, n[2] + 0.5, n[3] + 0.5


@kernel
def _first_delta(n: Counts) -> tuple[float, bool]:
    """An estimate in closed form, and whether it is the most likely delta.

    Responses that no complete pair shares are split evenly. The likelihood is flat in that split,
    so this is the middle of the most likely deltas.
    """
    both, first, second = patterns(n)
    if n[2] + n[5] + n[6] == both + first + second:
        return 1.0, True
    if n[1] + n[4] + n[7] == both + first + second:
        return -1.0, True
    if both == 0:
        return (n[6] * n[5] - n[4] * n[7]) / (first * second), True
    exact = first == 0 or second == 0
    shared = n[0] + n[1], n[2] + n[3], n[0] + n[2], n[1] + n[3]
    p = first_cells(n)
    if exact:
        one, zero = (shared[0], shared[1]) if second == 0 else (shared[2], shared[3])
        down, up = (one, zero) if second == 0 else (zero, one)
        p = (
            n[0] if one > 0 else 1.0,
            n[1] if down > 0 else 1.0,
            n[2] if up > 0 else 1.0,
            n[3] if zero > 0 else 1.0,
        )
    a, b, c, d = completed(n, p)
    return (c - b) / (a + b + c + d), exact


@kernel
def fit_all(
    tables: Ints, start: int, stop: int, size: float, negative: bool, fits: Floats
) -> tuple[float, float]:
    """Move the fits of strata `start` to `stop` to +-`size`; sum their slopes and curvatures."""
    slopes, curvatures = 0.0, 0.0
    for k in range(start, stop):
        n = counts_of(tables, k)
        if not has_delta(n):
            continue
        if size < 1:
            p, slope, curvature = fit_at(n, cells_of(fits, k), size, negative)
        else:
            p = (0.0, 1.0, 0.0, 0.0) if negative else (0.0, 0.0, 1.0, 0.0)
            slope, curvature = 0.0, math.inf
        for j in range(4):
            fits[k, j] = p[j]
        fits[k, SLOPE], fits[k, CURVATURE] = slope, curvature
        slopes, curvatures = slopes + slope, curvatures + curvature
    return slopes, curvatures


@kernel
def fit_common(tables: Ints, start: int, stop: int, given: float, fits: Floats) -> float:
    """Fit strata `start` to `stop` at the delta `given`, or if that is NaN their most likely one.

    Returns the delta. With one stratum this is the free fit.
    """
    total, weights, subjects, used = 0.0, 0.0, 0.0, 0
    delta, exact, corner = 0.0, True, False
    for k in range(start, stop):
        n = counts_of(tables, k)
        p = first_cells(n)
        for j in range(4):
            fits[k, j] = p[j]
        if has_delta(n):
            both, first, second = patterns(n)
            delta, exact = _first_delta(n)
            weight = both + min(first, second)
            total, weights = total + weight * delta, weights + weight
            subjects, used = subjects + both + first + second, used + 1
            corner = corner or n[1] + n[2] == 0
    estimated = math.isnan(given)
    if not estimated:
        delta = given
    elif used > 1:
        delta = total / weights
    if estimated and abs(delta) < 1 and (used > 1 or not exact):
        delta = _search(tables, start, stop, delta, corner, subjects, fits)
    else:
        fit_all(tables, start, stop, abs(delta), delta < 0, fits)
    if estimated and stop - start == 1:
        for j in range(4):
            fits[start, j] *= fits[start, j] > _ROUNDING
    return delta


@kernel
def _search(
    tables: Ints, start: int, stop: int, guess: float, corner: bool, subjects: float, fits: Floats
) -> float:
    """Newton's method on the summed slopes, inside a bracket.

    A stratum with no discordant pair can give the profile a `corner` at 0, so both sides of it are
    tried first.
    """
    low, high, delta = -1.0, 1.0, guess
    if corner:
        for side in (1.0, -1.0):
            slope, curvature = fit_all(tables, start, stop, 0.0, side < 0, fits)
            if side * slope > _level(curvature, subjects):
                low, high = min(side, 0.0), max(side, 0.0)
                delta = guess if low < guess < high else side * min(0.5, abs(slope) / curvature)
                break
        if high - low == 2:
            return 0.0
    for step in range(_STEPS):
        slope, curvature = fit_all(tables, start, stop, abs(delta), delta < 0, fits)
        low, high = (delta, high) if slope > 0 else (low, delta)
        if abs(slope) <= _level(curvature, subjects):
            return delta
        ahead = delta + math.copysign(max(abs(slope / curvature), _SPACING * abs(delta)), slope)
        if not low < ahead < high or (step > _TRUSTED_STEPS and step % 2 == 1):
            ahead = (low + high) / 2
        if not low < ahead < high:
            return delta
        delta = ahead
    raise ConvergenceError("The fit of a common difference did not converge.")


@kernel
def _level(curvature: float, subjects: float) -> float:
    """The slope that counts as 0: about 1e-10 standard errors from the top.

    A sharp bend next to an empty cell can end at once, so its curvature is not taken on trust.
    """
    return (1e-10 + 1e-15 * math.sqrt(subjects)) * math.sqrt(1 + min(curvature, 16 * subjects))


@kernel
def variance(n: Counts, p: Cells, curvature: float, observed: bool) -> float:
    """The delta entry of the inverse information, by its limit where a cell is 0."""
    both, first, second = patterns(n)
    a, b, c, d = p
    spread_first, spread_second = (a + b) * (c + d), (a + c) * (b + d)
    if both == 0:
        expected = spread_first / first + spread_second / second
    else:
        spreads = spread_first * spread_second
        unshared = (a * d * (b + c) + b * c * (a + d)) / spreads if spreads > 0 else 1.0  # 1 - r²
        change = (b + c) * (a + d) + 4 * b * c
        top = both * change + unshared * (spread_first * second + spread_second * first)
        expected = top / (both * (both + first + second) + unshared * first * second)
    if not observed or expected == 0:
        return expected
    return 1 / curvature if curvature > _FLAT else math.inf


@kernel
def deviance(n: Counts, free: Cells, p: Cells) -> float:
    """Twice the log-likelihood lost from the `free` fit to `p`.

    The linear terms cancel at the free fit except in its empty cells. Leaving them out gives a sum
    of small positive terms, where a difference of log-likelihoods would lose its digits.
    """
    best, other, loss = chances(free), chances(p), 0.0
    for j in range(8):
        if n[j] > 0:
            ratio = other[j] / best[j]
            loss += n[j] * ((ratio - 1) - math.log(ratio))
    both, first, second = patterns(n)
    for j in range(4):
        if free[j] == 0 and p[j] > 0:
            row, column = 4 + j // 2, 6 + j % 2
            pull = n[row] / best[row] if n[row] > 0 else 0.0
            pull += n[column] / best[column] if n[column] > 0 else 0.0
            loss += (both + first + second - pull) * p[j]
    return max(2 * loss, 0.0)
