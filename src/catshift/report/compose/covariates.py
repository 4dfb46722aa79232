"""Which estimates are adjusted for covariates, and the sentences that say so."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from catshift.engine.arrays import Bools
from catshift.report import display
from catshift.results.findings import Findings

MARK = "unadj."  # after an unadjusted estimate that stands among adjusted ones


def adjusted(frame: pd.DataFrame) -> Bools:
    """Whether each row's estimate is adjusted. In a table that does not say, none is."""
    if "covariate_adjusted" not in frame:
        return np.zeros(len(frame), dtype=bool)
    return np.asarray(frame["covariate_adjusted"].eq(True))


def unadjusted(frame: pd.DataFrame) -> Bools:
    """Whether each row has an estimate that is not adjusted."""
    return ~adjusted(frame) & np.asarray(frame["estimate"].notna())


def exceptions(frame: pd.DataFrame) -> Bools:
    """The unadjusted estimates, where others beside them are adjusted."""
    return unadjusted(frame) & adjusted(frame).any()


def prefix(findings: Findings, frame: pd.DataFrame) -> str:
    """What goes before the name of these rows' effect, if they are all of one kind."""
    if not findings.about.covariates or exceptions(frame).any():
        return ""
    return "adjusted " if adjusted(frame).any() else "unadjusted "


def _names(findings: Findings) -> str:
    return display.joined(findings.about.covariates)


def in_table(findings: Findings, frame: pd.DataFrame) -> list[str]:
    """A sentence to follow the one that defines the estimates of these rows."""
    if not findings.about.covariates:
        return []
    if not adjusted(frame).any():
        return [f"It is not adjusted for {_names(findings)}."]
    within = " within strata" if findings.about.n_strata else ""
    but = f", unless marked {MARK} (too sparse)" if exceptions(frame).any() else ""
    text = (
        f"It and its p-value are adjusted for {_names(findings)}{within}{but}, so it need not "
        "follow from the observed figures."
    )
    marginal = ["It is marginal, unlike that of a logistic model."]
    return [text, *marginal] if findings.effect == "odds-ratio" else [text]


def marked(findings: Findings, frame: pd.DataFrame, names: Sequence[str]) -> list[str]:
    """The rows' names in a plot, with a dagger after those that are not adjusted."""
    left = unadjusted(frame) & bool(findings.about.covariates)
    return [f"{name} †" if is_left else name for name, is_left in zip(names, left)]


def in_plot(findings: Findings, frame: pd.DataFrame, *, daggers: bool = True) -> str:
    """A remark on the estimates of these rows, whose names are `marked` if they have `daggers`."""
    if not findings.about.covariates:
        return ""
    names, dagger = _names(findings), " (†)" if daggers else ""
    if not adjusted(frame).any():
        return f"The estimates{dagger} are not adjusted for {names}."
    lead = "The estimates"
    if "stratum" in frame:
        lead, frame = "Only the estimates over all strata", frame[frame["stratum"].isna()]
    but = f", except where a comparison is too sparse{dagger}" if exceptions(frame).any() else ""
    return f"{lead} are adjusted for {names}{but}."
