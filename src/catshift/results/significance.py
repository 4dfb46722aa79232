"""The level of a result's verdicts, and p-values as text that agrees with them."""

import math
from functools import lru_cache

from catshift.choices import Alternative

_USUAL_LEVELS = (0.1, 0.05, 0.025, 0.01, 0.005, 0.001)
_DECIMALS = 4


def default_alpha(
    confidence: float, alternative: Alternative, null_difference: float | None
) -> float:
    """1 - `confidence`; half of that for a one-sided test against a margin.

    Such a test is then significant just when its two-sided interval clears the margin.
    """
    against_margin = alternative != "two-sided" and null_difference is not None
    return matching_alpha(confidence, alternative if against_margin else "two-sided")


def matching_alpha(confidence: float, alternative: Alternative) -> float:
    """The level at which a test is as strict as a two-sided interval of this `confidence`."""
    tails = 1 if alternative == "two-sided" else 2
    return float(f"{(1 - confidence) / tails:.12g}")  # so that 1 - 0.95 is 0.05


def pvalue_decimals(alpha: float) -> int:
    """Four, or as many as it takes to show that a p-value is below a smaller `alpha`."""
    return max(_DECIMALS, math.ceil(-math.log10(alpha)))


@lru_cache(maxsize=4096)  # the rows of a sparse table share a few values
def pvalue_text(value: float, alpha: float = 0.05) -> str:
    """A p-value to four decimals, or "<0.0001".

    It gets more decimals where four would put it onto or across `alpha` or a customary level.
    """
    decimals = pvalue_decimals(alpha)
    least = f"{10.0**-decimals:.{decimals}f}"
    if value < float(least):
        return f"<{least}"
    while True:
        text = f"{value:.{decimals}f}"
        shown = float(text)
        same_verdict = (shown <= alpha) == (value <= alpha)
        levels = [level for level in (alpha, *_USUAL_LEVELS) if not math.isclose(value, level)]
        if same_verdict and all((shown - level) * (value - level) > 0 for level in levels):
            return text
        decimals += 1


def stated(shown: str) -> str:
    """A p-value's text in a sentence: "p = 0.0312", "p < 0.0001"."""
    return f"p < {shown[1:]}" if shown.startswith("<") else f"p = {shown}"
