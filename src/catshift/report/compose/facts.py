"""What a report needs to know about a test as a whole, and the record that repeats it."""

import json
import math

import pandas as pd

from catshift.engine.statistics.table import STATISTICS
from catshift.report import display
from catshift.report.compose import amounts
from catshift.results import significance
from catshift.results.findings import Findings, PowerFindings
from catshift.results.records import command, plain

SIDES = {"greater": "one-sided, for an increase", "less": "one-sided, for a decrease"}


def beside_interval(findings: Findings) -> str:
    """A sentence on how the level compares with the intervals, unless that goes without saying."""
    matching = significance.matching_alpha(findings.confidence, findings.alternative)
    one_sided = findings.alternative != "two-sided"
    interval = f"A two-sided {display.nominal(findings.confidence)} interval"
    if math.isclose(findings.alpha, matching):
        return f"{interval} is as strict as this one-sided test." if one_sided else ""
    strictness = "stricter" if matching < findings.alpha else "less strict"
    test = "a one-sided test" if one_sided else "a test"
    return f"{interval} is {strictness}: it matches {test} at {display.nominal(matching)}."


def undefined(findings: Findings) -> bool:
    """Whether there is no p-value to report, as with an infinite statistic under chi-square."""
    meaningless = findings.method == "asymptotic" and not math.isfinite(findings.statistic)
    return meaningless or display.absent(findings.pvalue)


def floor(findings: Findings) -> float:
    """The smallest p-value that the resamples can give; NaN without any."""
    return 1 / (findings.n_resamples + 1) if findings.n_resamples else math.nan


def pvalue(findings: Findings) -> str:
    """The global p-value."""
    if undefined(findings):
        return "undefined"
    return display.pvalue(findings.pvalue, findings.alpha)


def stated(findings: Findings, value: float, *, adjusted: bool = False) -> str:
    """A p-value in a sentence: "p = 0.0312", "adjusted p < 0.0001"."""
    text = significance.stated(display.pvalue(value, findings.alpha))
    return f"adjusted {text}" if adjusted else text


def statistic_label(findings: Findings) -> str:
    """What the statistic is called beside its value."""
    entry = STATISTICS.get(findings.statistic_name)
    return entry.label if entry and entry.label else findings.statistic_name


def compares_strata(findings: Findings) -> bool:
    """Whether the global test is of one difference in all strata, and not of its value."""
    return findings.about.term == "stratum" and findings.details["estimate"].notna().sum() > 1


def estimate_name(findings: Findings, frame: pd.DataFrame | None = None) -> str:
    """What `findings.estimate` is, or the estimates in a `frame` of its rows."""
    if findings.about.covariates:
        return amounts.name_in(findings, findings.details if frame is None else frame)
    if findings.test == "common-shift":
        return "common shift"
    common = compares_strata(findings) or findings.about.n_strata
    return f"common {amounts.name(findings)}" if common else amounts.name(findings)


def record(findings: Findings | PowerFindings) -> list[tuple[str, str]]:
    """The software, the options, the seed and the inputs."""
    about, settings = findings.about, dict(findings.about.options)
    for name in ("confidence", "alpha", "n_resamples", "n_simulations", "seed"):
        if (value := getattr(findings, name, None)) is not None:
            settings[name] = value
    options = (f"{k}={json.dumps(plain(v), ensure_ascii=False)}" for k, v in settings.items())
    numpy = findings.numpy_version or "version not recorded"
    lines = [
        ("Software", f"catshift {findings.catshift_version}, NumPy {numpy}"),
        ("Analysis", findings.test),
        ("Options", ", ".join(options)),
    ]
    if names := about.endpoint_names:
        lines.append(("In the data", "; ".join(f"{name}: {code}" for code, name in names.items())))
    if line := command(about):
        lines.append(("Command", line))
    lines += [("Input", f"{s['name']}, SHA-256 {s['sha256']}") for s in about.sources]
    return [(name, display.label(text)) for name, text in lines]


def margin(findings: Findings) -> float | None:
    """What the p-values compare each difference with, in a test against a margin."""
    given = findings.about.options.get("null_difference")
    return None if given is None or findings.about.term == "stratum" else float(given)


def sidedness(findings: Findings) -> str:
    """The side of a one-sided test, and otherwise nothing."""
    if margin(findings) is None:
        return SIDES.get(findings.alternative, "")
    return f"one-sided, for a difference {beyond_margin(findings)}"


def beyond_margin(findings: Findings) -> str:
    """Where such a test looks: "above the margin of -10 percentage points"."""
    return f"{side(findings)} the margin of {100 * (margin(findings) or 0):g} percentage points"


def side(findings: Findings) -> str:
    """Where a one-sided test looks for the difference, seen from its margin."""
    return "above" if findings.alternative == "greater" else "below"


def null_difference(findings: Findings) -> str:
    """What each stratum's difference is tested against."""
    given = findings.about.options.get("null_difference")
    if given is None:
        return "the common difference" if compares_strata(findings) else "0"
    return f"{given:g}"
