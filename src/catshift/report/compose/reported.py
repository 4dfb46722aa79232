"""Findings as a report sees them: with its kind settled, and with the estimates that it shows."""

from dataclasses import dataclass, fields, replace

import pandas as pd

from catshift.report.compose import names
from catshift.report.compose.kinds import ReportKind, report_kind
from catshift.results import wording
from catshift.results.findings import Findings

_ENDS_ALONE = " (of these two alone, so it need not follow the trend)"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Reported(Findings):
    """What every sentence, table and plot of a report is made from."""

    kind: ReportKind

    @property
    def is_slope(self) -> bool:
        """Whether the estimates are slopes over scores, and not contrasts of two."""
        return self.about.scores is not None

    @property
    def estimates_by_pair(self) -> bool:
        """Whether a report takes its estimates from `comparisons`, and not from `details`."""
        return self.comparisons is not None and not self.is_slope

    @property
    def rows_mirror(self) -> bool:
        """Whether the rows are the two categories of a binary outcome, and so are one test."""
        is_of_two = self.about.term == "category" and len(self.details) == 2
        return is_of_two and self.margins["level"].nunique() == 2

    @property
    def is_grouped(self) -> bool:
        """Whether independent groups are compared, and not conditions within subjects."""
        return self.kind.compared_noun == "group"

    @property
    def is_stratified(self) -> bool:
        """Whether the estimates are common to strata, so that the groups' own figures are crude."""
        return bool(self.about.n_strata)

    @property
    def allows_for_time(self) -> bool:
        """Whether the tests and estimates do, so that the groups' own counts are crude."""
        return self.statistic_name in ("log-rank", "poly-k")

    @property
    def time_allowed_for(self) -> str:
        """What a sentence calls it."""
        return "survival" if self.statistic_name == "poly-k" else "time at risk"

    @property
    def has_covariates(self) -> bool:
        """Whether estimates may be adjusted, while the groups' own figures are as observed."""
        return bool(self.about.covariates)

    @property
    def compared_names(self) -> list[str]:
        """The groups or conditions. One that is a bare number says which it is: "group 2"."""
        return wording.named(self.about.compared, self.kind.compared_noun)

    @property
    def all_compared(self) -> str:
        """What an overall p-value is of: "all 3 groups"."""
        return f"all {len(self.about.compared)} {self.kind.compared_noun}s"

    def in_pairs(self) -> "Reported":
        """For the comparisons of two groups or conditions, whose estimates are never slopes."""
        return replace(self, about=replace(self.about, scores=None))


def as_reported(findings: Findings) -> Reported:
    """Settle a result's kind of report. In a paired test of trend, slopes become the estimates.

    There the last condition minus the first can have the opposite sign to the trend.
    """
    if isinstance(findings, Reported):
        return findings
    named = names.of_endpoints(findings)
    values = {field.name: getattr(named, field.name) for field in fields(Findings)}
    kind = report_kind(replace(findings, about=named.about))
    reported, about = Reported(**values, kind=kind), named.about
    if about.options.get("hypothesis") != "trend" or reported.is_slope:
        return reported
    # A result of version 0.1 has no slopes, and a ratio that was asked for is not replaced.
    if named.slopes is None or findings.effect != "difference":
        return replace(reported, about=replace(about, direction=about.direction + _ENDS_ALONE))
    return _with_slopes(reported, named.slopes)


def _with_slopes(findings: Reported, slopes: pd.DataFrame) -> Reported:
    """Each endpoint's slope in place of its difference; of a nominal one, its steepest level's."""
    steepness = slopes["estimate"].abs().fillna(0).round(12)
    steepest = slopes.loc[steepness.groupby(slopes["term"], sort=False).idxmax()]
    details = findings.details.copy()
    for name in slopes.columns.drop("term"):
        details[name] = steepest[name].to_numpy()

    estimate, interval = None, None
    if len(slopes) == 1:
        only = slopes.iloc[0]
        estimate, interval = only["estimate"], (only["ci_low"], only["ci_high"])
    is_nominal = slopes["term"].duplicated(keep=False)
    about = replace(
        findings.about,
        direction="slope per unit of the condition scores",
        scores=findings.about.condition_scores,
    )
    return replace(
        findings,
        details=details,
        levels=slopes[is_nominal] if is_nominal.any() else None,
        slopes=None,
        estimate=estimate,
        interval=interval,
        about=about,
        wording=replace(findings.wording, interval=findings.wording.slope_interval),
    )
