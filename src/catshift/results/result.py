"""The result of a test, and of a power calculation."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self, cast

import pandas as pd

from catshift.choices import PlotKind
from catshift.errors import InputError
from catshift.messages import option
from catshift.results import records
from catshift.results.findings import Findings, PowerFindings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from catshift.report.reporter import Reporter


def reporter() -> Reporter:
    """The one import that runs upwards, made only when a result is shown or saved."""
    from catshift.report.reporter import Reporter

    return Reporter()


def checked_heading(name: str, given: object, present: str | None) -> str | None:
    """A title or subtitle on one line. None keeps the `present` one, and "" removes it."""
    if given is None:
        return present
    if not isinstance(given, str):
        raise InputError(f"{option(name)} must be text, such as 'Study 12', not {given!r}.")
    return " ".join(given.split()) or None


class _Reporting:
    """The ways to show and keep a result."""

    @property
    def _findings(self) -> Findings | PowerFindings:
        return cast("Findings | PowerFindings", self)

    def __repr__(self) -> str:
        return reporter().printed(self._findings)

    def _repr_html_(self) -> str:
        return reporter().in_notebook(self._findings)

    def to_frame(self) -> pd.DataFrame:
        """The headline numbers as one row. An interval becomes two columns.

        Examples
        --------
        >>> import catshift as cs
        >>> cs.mcnemar([[20, 9], [3, 30]]).to_frame()["statistic"].round(1).tolist()
        [3.0]
        """
        return records.one_row(self._findings)

    def to_tidy(self) -> pd.DataFrame:
        """Every number of the report, one to a row, at full precision.

        The columns are analysis, table, term, group, comparison, level, statistic and value. No two
        rows agree in all but the last. Rates and their differences are proportions.

        Examples
        --------
        >>> import catshift as cs
        >>> tidy = cs.mcnemar([[20, 9], [3, 30]]).to_tidy()
        >>> tidy.query("table == 'result' and statistic == 'n'")["value"].tolist()
        [62.0]
        """
        return reporter().tidy(self._findings)

    def to_dict(self) -> dict[str, Any]:
        """Every field as plain values: the same as `json.loads(self.to_json())`.

        Examples
        --------
        >>> import catshift as cs
        >>> cs.mcnemar([[20, 9], [3, 30]]).to_dict()["details"][0]["n"]
        62
        """
        return records.as_dict(self._findings)

    def to_json(self) -> str:
        """Every field as strict JSON, with `schema_version`. NaN and infinity become null.

        Examples
        --------
        >>> import catshift as cs
        >>> import json
        >>> json.loads(cs.mcnemar([[20, 9], [3, 30]]).to_json())["test"]
        'mcnemar'
        """
        return records.as_json(self._findings)

    def plot(
        self, kind: PlotKind = "auto", *, ax: Axes | None = None, all_rows: bool = False
    ) -> Figure:
        """Draw the result, and return the Matplotlib figure.

        Parameters
        ----------
        kind : str
            "differences" (the "rates" beside the "forest" of estimates), "events", "volcano",
            "cumulative", "comparisons", "strata", "subgroups", "tipping", "accuracy", "levels",
            "diverging", "shift", "profiles", "trend", "distribution" or "power". "auto" suits the
            data. The manual's gallery shows each; one that does not apply raises an error that
            names those that do.
        ax : matplotlib.axes.Axes, optional
            Draw into these axes. Of a plot with several panels, only one is then drawn.
        all_rows : bool
            Grow to hold every row. Otherwise the plot fits a page, and says what it left out.

        Examples
        --------
        >>> import catshift as cs
        >>> len(cs.paired_test(cs.datasets.antidepressant()).plot("shift").axes)
        4
        """
        return reporter().plot(self._findings, kind, ax, all_rows)

    def titled(self, title: str | None = None, subtitle: str | None = None) -> Self:
        """A copy under a title of your own, which its reports, plots and JSON carry.

        Parameters
        ----------
        title : str, optional
            In place of the name of the analysis: the study, say.
        subtitle : str, optional
            A line under it: the population, say. None leaves either as it is, and "" removes it.

        Examples
        --------
        >>> import catshift as cs
        >>> cs.mcnemar([[20, 9], [3, 30]]).titled("Study 12", "All treated").subtitle
        'All treated'
        """
        findings = self._findings
        title = checked_heading("title", title, findings.title)
        subtitle = checked_heading("subtitle", subtitle, findings.subtitle)
        return cast("Self", replace(findings, title=title, subtitle=subtitle))

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        title: str | None = None,
        subtitle: str | None = None,
        plot: PlotKind = "auto",
        all_rows: bool = False,
    ) -> None:
        """Write the result in the format that the extension names.

        Parameters
        ----------
        path : str or path
            A report (.html, .docx, .rtf, .md, .tex, .txt), numbers at full precision (.xlsx, .csv,
            .json) or the plot (.png, .svg, .pdf). An existing file is replaced only once the new
            one is whole, and an input file of the analysis never.
        title, subtitle : str, optional
            The study and the population, say, as for `titled`.
        plot : str
            For .png, .svg and .pdf, the `kind` of `plot`.
        all_rows : bool
            For those too, as for `plot`.

        Examples
        --------
        >>> import catshift as cs
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     cs.mcnemar([[20, 9], [3, 30]]).save(f"{folder}/report.md", title="Study 12")
        """
        reporter().save(self.titled(title, subtitle)._findings, path, plot, all_rows)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(_Reporting, Findings):
    """The outcome of any test. Frozen; a field that does not apply is None.

    Attributes
    ----------
    test : str
        The analysis, such as "paired", "groups", "trend" or "mcnemar".
    statistic_name : str
        The statistic that was used. It is never "auto", but what "auto" chose.
    statistic : float
    df : int or None
    pvalue : float
    log10_pvalue : float
        Finite even where `pvalue` underflows to 0.
    method : str
        How the p-value was found, such as "asymptotic", "exact", "permutation", "bootstrap" or,
        within risk sets, "conditional".
    asymptotic_pvalue : float or None
        The large-sample p-value, whatever the method.
    effect : {"difference", "ratio", "odds-ratio", "superiority", "hazard-ratio"}
        The scale of every estimate and interval. A slope is a difference per unit of score.
    estimate : float or None
        The effect or slope, where the analysis has just one.
    interval : (float, float) or None
        Of `estimate`, at `confidence`.
    standard_error : float or None
        Of `estimate`.
    n : int
        Subjects analysed; in a clustered test, pairs.
    n_informative : int or None
        The subjects, or clusters, that contribute to the statistic.
    n_resamples, seed : int or None
        The number of resamples and the seed, with which a Monte Carlo p-value can be reproduced.
    pvalue_interval : (float, float) or None
        The Clopper-Pearson interval of a Monte Carlo p-value.
    alternative : {"two-sided", "greater", "less"}
    adjust : str
        The adjustment that was used for `adjusted_pvalue`. It is never "auto".
    confidence : float
        The confidence level of the intervals in `details`. The simultaneous ones are ci_low to
        ci_high, and the unadjusted ones pointwise_low to pointwise_high.
    alpha : float
        The significance level. The global p-value, or a row's adjusted one, is called significant
        if it is at most this.
    details : pandas.DataFrame
        The main table, with a row per endpoint, category or stratum, which term names. The column
        level is the response that the row describes, and n is the number of subjects behind it.
        margin_first and margin_last are the proportion at that level, or the mean score, in the
        first and the last condition or group. The estimate is the effect or slope, on the scale of
        `effect`. Its ordinary interval is pointwise_low to pointwise_high, and its simultaneous one
        is ci_low to ci_high. The row's own test has statistic, df and pvalue, and adjusted_pvalue
        allows for the other rows.
        With strata the margins are crude, and the estimate is the common one.
        A test by time at risk adds the observed sum of the events' group scores, with its expected
        value and variance; a poly-k test adds bieler_williams_z and ntp_pvalue.
        With covariates the margins are as observed, and there are also covariate_adjusted (false
        for a row too sparse to adjust), the adjusted rates adjusted_first and adjusted_last, and
        the HC2 standard_error of a difference or slope.
    margins : pandas.DataFrame
        The observed responses: term, condition, level, count, n, proportion and, if ordinal, score.
        The columns low and high are the proportion's unadjusted interval, by the method of
        `rate_interval`. A change between arms adds group, and a listing adds events, the number of
        events that those subjects had.
    levels : pandas.DataFrame or None
        The difference at each level of the nominal endpoints that have more than two.
    families : pandas.DataFrame or None
        A test per family of endpoints, adjusted across the families.
    components : pandas.DataFrame or None
        The parts of an adaptive test: statistic_name, statistic, df and pvalue. The result's own
        `statistic`, `df` and `asymptotic_pvalue` are those of the first.
    slopes : pandas.DataFrame or None
        In a paired test of trend, the slope within subjects at each endpoint (or nominal level):
        term, level, n, estimate and its intervals. Reports show it in place of the difference.
    comparisons : pandas.DataFrame or None
        A row per endpoint and pair of groups or conditions: first, second and the columns of
        `details`. The adjusted p-values and the simultaneous intervals hold over all its rows.
    comparison_levels : pandas.DataFrame or None
        For nominal endpoints from `from_stacked`: first, second and the columns of `levels`.
    transitions : pandas.DataFrame or None
        The shift table: term, group, condition, from_level (under the first condition), to_level
        and count.
    incidence : pandas.DataFrame or None
        For a listing of events, a row per family (None for all events) and group. Of the group's n
        subjects, count had at least one such event, and low to high is the interval of that
        proportion. The column events is the number of their events. The estimate, its intervals,
        pvalue and adjusted_pvalue compare the group with the first, as in `details`. The test of
        all the groups together has overall_pvalue and overall_adjusted_pvalue.
    overview : pandas.DataFrame or None
        For events, what happened: any event, the serious and fatal ones and the deaths where the
        standard columns tell, and each endpoint of `define`. Its columns are term, definition,
        defined, group (or condition), count, n and events. What was not recorded has no count.
    worst_grades : pandas.DataFrame or None
        For graded events, the subjects by their worst grade of any: family (None for overall),
        group, level, count and n.
    period_effects : pandas.DataFrame or None
        In a crossover, the columns of `details` for period 2 minus period 1.
    strata : pandas.DataFrame or None
        The effect in each stratum: stratum, and the columns of `details` up to the intervals.
    stratum_groups : pandas.DataFrame or None
        Each group behind a row of `strata`: stratum, term, level, group, count (of a rate), n and
        mean (the rate, the mean score or the mean change).
    subgroups : pandas.DataFrame or None
        With `by`, a row per subgroup (factor and value), endpoint (term and level) and comparison
        (first and second): count_first, n_first, mean_first and the same of the second; estimate,
        pointwise_low and pointwise_high; and the factor's interaction_statistic, interaction_df,
        interaction_pvalue and interaction_adjusted_pvalue. In a trend the estimate is the slope.
    subgroup_margins : pandas.DataFrame or None
        Every group or condition in each subgroup: factor, value, term, level, condition, count (of
        a rate), n and mean (the rate, the mean score or the mean change).
    rates : pandas.DataFrame or None
        With `follow_up`, a row per term (or "(any event)"), family and group. Of the group's n
        subjects, count had the event while at risk; years is their total time at risk up to the
        first event, and rate is count per 100 years. For a listing without `onset`, count is the
        number of events and years is the whole follow-up. The columns rate_difference and
        rate_ratio compare the group with the first, and their pointwise limits end in _low and
        _high.
        With `at_day`, risk is the cumulative incidence by that day, with risk_standard_error, and
        risk_difference compares it with the first group's. Both have limits, named in the same way.
        With `poly_k`, count of the n animals had the tumour, adjusted_n is the sum of the animals'
        weights, and adjusted_rate is count / adjusted_n.
    exposure : pandas.DataFrame or None
        With `follow_up`, a row per group. The mean, sd, median, minimum and maximum describe the
        days of follow-up of its n subjects, and years is their total. The column window is the
        number of days at risk added after each follow-up, which those figures leave out.
    cumulative_incidence : pandas.DataFrame or None
        The curves of the six terms with the smallest p-values: term, group, day, at_risk and risk.
    tipping : pandas.DataFrame or None
        With `tipping_point`, a row per way to impute: imputed_first and imputed_second (how many of
        each group's missing subjects are given the event), estimate, statistic (z), pvalue, verdict
        ("lower", "higher" or "not significant"), tipped (whether that differs from the result's own
        verdict), distance (in subjects, from imputing at the observed rates) and worst (whether
        this is the worst case, with the event in all of one group's missing subjects and none of
        the other's).
    account : pandas.DataFrame or None
        A row for each step from the data to the analysis: step (in words), unit ("rows", "subjects"
        or "events"), group, count, and asked (your own option did it). For each unit, the step
        "read" is the step "analysed" plus all the others. None in a result of 0.2 or earlier.
    notes : tuple of str
        What was left out, merged or assumed, and what to be wary of.
    warnings : tuple of str
        Those of the notes that stand above the p-value: read them before you trust it.
    catshift_version : str
    numpy_version : str or None
        The versions that computed it, with which its seed repeats it.
    about : About
        The question in words, the options of the call and the input files.
    wording : Wording
        The phrases in which reports describe this analysis. They are saved with it, so that a later
        version of catshift describes what was really done.
    distribution : Distribution or None
        The resampled or enumerated null distribution, in bins.
    title, subtitle : str or None
        Your own, from `titled`.
    number : str or None
        Your own number for the main table, from an `Analysis`.
    footnote : tuple of str
        Your own lines below that table, from an `Analysis`.
    min_percent : float or None
        From an `Analysis`: reports show only the terms that at least this percentage of some group
        had.

    Examples
    --------
    >>> import catshift as cs
    >>> result = cs.paired_test(cs.datasets.antidepressant())
    >>> result.to_dict()["pvalue"]
    0.3349609375
    """


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PowerResult(_Reporting, PowerFindings):
    """The outcome of a power or sample-size calculation. Frozen, with the methods of `Result`.

    Attributes
    ----------
    test : {"paired-power", "trend-power"}
    method : {"asymptotic", "simulation"}
    solved_for : {"power", "n"}
    power : float
    n : float
        Subjects to enrol, real-valued where it was solved for.
    subjects : int
        Whole subjects to enrol.
    group_sizes : tuple of int or None
    alpha : float
    alternative : {"two-sided", "greater", "less"}
    dropout : float
        The share of subjects expected to be lost.
    df : int or None
    noncentrality : float or None
    standard_error : float or None
        The Monte Carlo error of a simulated power.
    power_interval : (float, float) or None
        The Monte Carlo interval of a simulated power.
    n_simulations, seed : int or None
        The number of data sets and the seed, with which a simulated power can be reproduced.
    curve : pandas.DataFrame
        n, power, ci_low and ci_high; the interval is NaN unless simulated.
    margins : pandas.DataFrame
        The design: term, condition, level and proportion.
    notes : tuple of str
    catshift_version : str
    numpy_version : str or None
        The versions that computed it, with which its seed repeats it.
    about : About
        The question in words, the options of the call and the input files.
    title, subtitle : str or None
        Your own, from `titled`.

    Examples
    --------
    >>> import catshift as cs
    >>> cs.trend_power([0.3, 0.2, 0.1], power=0.8, alternative="less").subjects
    147
    """
