"""Which tables a result gets: those that its kind of reader expects."""

from dataclasses import replace

from catshift.report.compose import facts
from catshift.report.compose.tables import counts, endpoints, events, follow_up, shifts
from catshift.report.document import DisplayTable
from catshift.results.findings import Findings


def of_test(findings: Findings) -> list[DisplayTable]:
    """Every table that the result has, in the order of the report."""
    tests = [endpoints.details(findings)]
    if findings.comparisons is not None:
        tests.append(follow_up.comparisons(findings, findings.comparisons))
    further = []
    if findings.strata is not None:
        further.append(follow_up.strata(findings, findings.strata))
    if findings.period_effects is not None:
        further.append(follow_up.periods(findings, findings.period_effects))
    if facts.is_events(findings):
        on_screen = [replace(table, place="screen") for table in tests]
        return [*on_screen, *events.tables(findings), *further, *_families(findings)]
    tables = [*tests, *further, *_families(findings), *_before_and_after(findings)]
    if findings.levels is not None:
        tables.append(endpoints.levels(findings, findings.levels))
    if findings.about.design == "incomplete":
        tables.append(endpoints.patterns(findings))
    if counts.adds_something(findings):
        tables.append(counts.table(findings))
    return tables


def _families(findings: Findings) -> list[DisplayTable]:
    """Beside the subjects with any event of a body system, the joint test of its terms is minor."""
    if findings.families is None:
        return []
    table = endpoints.families(findings, findings.families)
    return [table if findings.incidence is None else replace(table, place="appendix")]


def _before_and_after(findings: Findings) -> list[DisplayTable]:
    tables = [] if findings.transitions is None else shifts.tables(findings, findings.transitions)
    if findings.about.design == "change":
        tables.append(shifts.profiles(findings))
    return tables
