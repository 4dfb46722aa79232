"""The one table of a CSV file. It stands alone, so it says what each of its columns is of."""

import numpy as np
import pandas as pd

from catshift.report import display
from catshift.report.compose import observed
from catshift.report.compose.reported import Reported, as_reported
from catshift.results import records
from catshift.results.collection import Failure, Results
from catshift.results.findings import Findings, PowerFindings


def of_findings(findings: Findings | PowerFindings) -> pd.DataFrame:
    """`details`, then any slopes and warnings, every group's own figures, and what was compared."""
    if isinstance(findings, PowerFindings):
        return findings.curve
    table, reported = findings.details, as_reported(findings)
    if findings.slopes is not None:
        slopes = reported.details[findings.slopes.columns.drop("term")]
        table = table.join(slopes.add_prefix("slope_"))
    if findings.effect != "difference":
        table = table.assign(effect=findings.effect)
    if findings.warnings:
        table = table.assign(warning=" ".join(findings.warnings))
    if findings.about.endpoint_names:
        table = table.assign(term_name=reported.details["term"])
    # The groups' figures are at the level of `details`, which that of a slope need not be.
    rows = findings.details.assign(term=reported.details["term"])
    added = _by_group(reported, rows) | _meanings(findings, reported)
    return table.join(pd.DataFrame(added, index=table.index))


def _by_group(findings: Reported, rows: pd.DataFrame) -> dict[str, object]:
    """Each group's or condition's name, count, n, and rate or mean."""
    seen = observed.of_rows(findings, rows, every=True)
    columns: dict[str, object] = {}
    for k, name in enumerate(findings.about.compared):
        columns[f"group_{k + 1}"] = name
        columns[f"count_{k + 1}"] = _whole(seen.counts[:, k])
        columns[f"n_{k + 1}"] = _whole(seen.sizes[:, k])
        columns[f"margin_{k + 1}"] = seen.values[:, k]
    if seen.crude:
        columns["observed"] = "crude"
    return columns


def _whole(numbers: np.ndarray) -> np.ndarray:
    return np.array([None if np.isnan(x) else round(x) for x in numbers], dtype=object)


def _meanings(findings: Findings, reported: Reported) -> dict[str, object]:
    about, level = findings.about, display.nominal(findings.confidence)
    tested = (
        reported.all_compared if len(about.compared) > 2 else " and ".join(reported.compared_names)
    )
    return {
        "estimate_of": about.direction,
        "pvalue_of": "the trend" if reported.is_slope else tested,
        "confidence": findings.confidence,
        "intervals": f"ci: {level} simultaneous over all rows; pointwise: {level} for this row",
    }


def of_results(results: Results) -> pd.DataFrame:
    """Each analysis's table under the last. One that failed has a row with its message."""
    stacked: list[dict[str, object]] = []
    for name, outcome in results.outcomes.items():
        if isinstance(outcome, Failure):
            stacked.append({"analysis": name, "failure": outcome.message})
        else:
            table = of_findings(outcome).assign(analysis=name, effect=outcome.effect)
            stacked += table.to_dict("records")
    first, last = ["analysis"], ["effect", "failure"]
    every = dict.fromkeys(column for row in stacked for column in row)
    between = [column for column in every if column not in first + last]
    return records.with_gaps(stacked, [*first, *between, *last])
