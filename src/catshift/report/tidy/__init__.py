"""Every number of a report, one to a row, for a second programmer to check.

Each table of a result is melted whole, so a new field or column needs no line here. `derived.py`
adds the figures that a report works out from them, such as percentages and totals. A test finds
each number of each kind of printed table among these rows.
"""

import pandas as pd

from catshift.report.compose import facts, rows, scale
from catshift.report.compose.reported import Reported, as_reported
from catshift.report.tidy import derived
from catshift.report.tidy.melting import COLUMNS, Contrast, melted
from catshift.results import records
from catshift.results.collection import Failure, Results
from catshift.results.findings import Findings, PowerFindings


def frame_of(result: Findings | PowerFindings | Results) -> pd.DataFrame:
    """The rows of one analysis under the name of its test, or of a plan's under their own."""
    outcomes = result.outcomes if isinstance(result, Results) else {result.test: result}
    parts = [_rows(outcome).assign(analysis=name) for name, outcome in outcomes.items()]
    return pd.concat(parts, ignore_index=True)[["analysis", *COLUMNS]]


def _rows(outcome: Findings | PowerFindings | Failure) -> pd.DataFrame:
    if isinstance(outcome, Failure):
        return melted("result", pd.DataFrame({"failed": [1]}), Contrast())
    parts = _of_test(as_reported(outcome)) if isinstance(outcome, Findings) else _of_power(outcome)
    every = pd.concat(parts, ignore_index=True).drop_duplicates()
    place = every.groupby("table", sort=False).ngroup()
    return every.iloc[place.argsort(kind="stable")]


def _headline(findings: Findings | PowerFindings) -> pd.DataFrame:
    """A seed is no finding, and may have more digits than a float holds."""
    return records.one_row(findings).drop(columns="seed")


def _of_test(findings: Reported) -> list[pd.DataFrame]:
    interval = {"ci_low": "pointwise_low", "ci_high": "pointwise_high"}
    headline = _headline(findings).drop(columns="kind").rename(columns=interval)
    if facts.undefined(findings):
        headline = headline.drop(columns=["pvalue", "log10_pvalue", "asymptotic_pvalue"])
    tables = [("result", headline)]
    frames = records.frames(findings)
    if (at_every_level := scale.at_every_level(findings)) is not None:
        frames["levels"] = at_every_level
    for name, frame in frames.items():
        pvalues = frame.columns.intersection(["pvalue", "adjusted_pvalue"])
        shown = frame.assign(**{x: rows.pvalues(findings, frame, x) for x in pvalues})
        tables += derived.tables(findings, name, shown)
    return [melted(name, frame, Contrast.of(findings, name)) for name, frame in tables]


def _of_power(findings: PowerFindings) -> list[pd.DataFrame]:
    curve = findings.curve.rename(columns={"ci_low": "power_ci_low", "ci_high": "power_ci_high"})
    sizes = dict(zip(findings.about.compared, findings.group_sizes or ()))
    tables = [
        ("result", _headline(findings)),
        ("result", pd.DataFrame({"group": list(sizes), "subjects": list(sizes.values())})),
        ("curve", curve.assign(enrolled=curve["n"])),
        ("margins", findings.margins),
    ]
    return [melted(name, frame, Contrast()) for name, frame in tables]
