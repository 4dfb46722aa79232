"""What power calculations share: the question, the curve and the design's table."""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from catshift import limits
from catshift.data import checks
from catshift.engine.arrays import Floats
from catshift.engine.normal import chi2_noncentrality
from catshift.errors import InputError
from catshift.messages import option
from catshift.planning import parameters


def noncentrality(df: float, alpha: float = 0.05, power: float = 0.8) -> float:
    """The non-centrality at which a chi-square test on `df` degrees of freedom has `power`.

    Parameters
    ----------
    df : int
        Degrees of freedom.
    alpha, power : float
        The test's level, and the power wanted.

    Examples
    --------
    >>> import catshift as cs
    >>> round(cs.noncentrality(df=6, alpha=0.05, power=0.8), 6)
    13.624286
    """
    if not 0 < parameters.real(option("df"), df) <= 1e6:
        raise InputError(f"{option('df')} must be positive and at most 1,000,000, not {df!r}.")
    check_question(None, power, alpha)
    return chi2_noncentrality(df, alpha, power)


def check_question(n: object, power: object, alpha: object) -> Literal["n", "power"]:
    """Which of "n" and "power" is to be found."""
    level = checks.fraction("alpha", alpha)
    if (n is None) == (power is None):
        raise InputError(
            f"Give either {option('n')} to find the power, or {option('power')} to find n."
        )
    if n is None and checks.fraction("power", power) <= level:
        raise InputError(
            f"{option('power')} ({power}) must exceed {option('alpha')} ({alpha}), which a test "
            "has with no effect."
        )
    if n is not None and not 0 < parameters.real(option("n"), n) <= limits.SUBJECTS:
        raise InputError(
            f"{option('n')} must be positive and at most {limits.SUBJECTS:,}, not {n!r}."
        )
    return "n" if n is None else "power"


def no_effect(what: str) -> InputError:
    """The refusal to find a sample size where none would do."""
    return InputError(
        f"This design has no {what}, so no sample size gives that power. Check its probabilities."
    )


def curve(power_at: Callable[[Floats], Floats], n: float) -> pd.DataFrame:
    """The power from a small part of `n` to twice as many."""
    sizes = np.unique(np.ceil(np.linspace(0.05, 2, 40) * n))
    return pd.DataFrame(
        {"n": sizes.astype(np.int64), "power": power_at(sizes), "ci_low": np.nan, "ci_high": np.nan}
    )


def design_table(
    endpoints: Sequence[str],
    compared: Sequence[str],
    levels: Sequence[Sequence[str]],
    tables: Sequence[Floats],
) -> pd.DataFrame:
    """Each endpoint's probabilities `[compared, level]` as one tidy table."""
    rows = [
        (term, name, level, float(share))
        for term, labels, table in zip(endpoints, levels, tables)
        for name, shares in zip(compared, table)
        for level, share in zip(labels, shares)
    ]
    return pd.DataFrame(rows, columns=["term", "condition", "level", "proportion"])
