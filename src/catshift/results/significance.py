"""The level at which a result's verdicts are made."""

from catshift.choices import Alternative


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
