"""Numbers and labels as a reader sees them. Nothing else in a report rounds."""

import math
from collections.abc import Iterable, Sequence
from typing import TypeGuard

import pandas as pd

from catshift.errors import printable
from catshift.results.significance import pvalue_text

DASH = "–"  # in place of a number that does not exist
_IRREGULAR_PLURALS = {
    "analysis": "analyses",
    "category": "categories",
    "family": "families",
    "stratum": "strata",
}


def absent(value: object) -> bool:
    """Whether a cell is None or NaN."""
    if isinstance(value, float):  # by far the commonest case, and pandas is slow to tell
        return math.isnan(value)
    return pd.api.types.is_scalar(value) and bool(pd.isna(value))


def present(value: float | None) -> TypeGuard[float]:
    """Whether a number exists."""
    return not absent(value)


def label(value: object) -> str:
    """Users' text with control characters written out, and the two that XML forbids."""
    if not isinstance(value, str) and absent(value):
        return DASH
    return printable(str(value)).replace("\ufffe", r"\ufffe").replace("\uffff", r"\uffff")


def fixed(value: float | None, digits: int = 3, *, signed: bool = False) -> str:
    """A number to so many decimals, never as a negative zero."""
    if not present(value):
        return DASH
    if math.isinf(value):
        return "inf" if value > 0 else "-inf"
    if digits > 8 or abs(value) >= 1e9:
        sign = "+" if signed and value != 0 else ""
        return f"{value:{sign}.3g}"
    value = _half_up(value)
    sign = "+" if signed and round(value, digits) != 0 else ""
    return f"{value:{sign}z,.{digits}f}"


def _half_up(value: float) -> float:
    """Moved off a tie, away from zero. Otherwise 1.25 shows as 1.2, where SAS and Excel say 1.3."""
    return value * (1 + 1e-14)


def ratio(value: float) -> str:
    """A ratio to about three digits, whatever its size."""
    if not 0 < value < math.inf:
        return fixed(value, 0)
    magnitude = math.floor(math.log10(value))
    return fixed(value, max(0, 2 - magnitude) if value >= 1 else 1 - magnitude)


def decimals(values: Iterable[float | None]) -> int:
    """Three decimals for a column, or more where even its largest number would lose its digits."""
    sizes = [abs(x) for x in values if present(x) and math.isfinite(x)]
    largest = max(sizes, default=0.0)
    return max(3, 2 - math.floor(math.log10(largest))) if largest > 1e-14 else 3


def whole(value: float | None) -> str:
    """A count."""
    return fixed(value, 0)


def span(low: float | None, high: float | None, digits: int = 3) -> str:
    """An interval."""
    if absent(low) and absent(high):
        return DASH
    return f"{fixed(low, digits)} to {fixed(high, digits)}"


def percent(share: float | None) -> str:
    """An observed share. Only none is 0.0% and only all is 100.0%."""
    if not present(share):
        return DASH
    if 1e-12 < share < 0.0005:
        return "<0.1%"
    return ">99.9%" if 0.9995 <= share < 1 - 1e-12 else f"{_half_up(100 * share):z.1f}%"


def share(count: float, size: float, *, whole: bool = False) -> str:
    """A count with its percentage: "4 (14.3%)", or if `whole`, "4/28 (14.3%)"."""
    if not size > 0 or absent(count):
        return DASH
    if whole:
        return f"{count:z,.0f}/{size:,.0f} ({percent(count / size)})"
    return f"{count:,.0f} ({percent(count / size)})" if round(count) else "0"


def nominal(share: float) -> str:
    """A chosen level, such as 95% or 2.5%."""
    return f"{100 * share:.8g}%"


def pvalue(value: float | None, alpha: float = 0.05) -> str:
    """A p-value in the one form that every report uses: "0.0078", "<0.0001"."""
    return pvalue_text(value, alpha) if present(value) else DASH


def scientific(log10: float) -> str:
    """A number from its logarithm, since it may be too small for a float: "6.3e-616"."""
    exponent = math.floor(log10)
    mantissa, carry = f"{10 ** (log10 - exponent):.1e}".split("e")
    return f"{mantissa}e{exponent + int(carry)}"


def joined(words: Sequence[str], most: int = 8) -> str:
    """A list in a sentence: "a, b and c"."""
    shown = list(words) if len(words) <= most else [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def several(noun: str) -> str:
    """The plural of what a row stands for."""
    return _IRREGULAR_PLURALS.get(noun, f"{noun}s")


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 stratum", "2 strata"."""
    return f"{count:,} {noun if count == 1 else several(noun)}"
