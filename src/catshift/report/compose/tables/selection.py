"""The tables of a report: those that its kind names, where the result has their numbers."""

from collections.abc import Callable
from dataclasses import replace

from catshift.report.compose import names, scale, tipping
from catshift.report.compose.kinds import TableName
from catshift.report.compose.reported import Reported
from catshift.report.compose.safety import common, happened
from catshift.report.compose.tables import (
    blocks,
    counts,
    endpoints,
    events,
    follow_up,
    own_rates,
    shifts,
    subgroups,
    times,
)
from catshift.report.document import DisplayTable

_OF_NO_TERM = ("incidence", "families", "exposure")


def of_test(findings: Reported) -> list[DisplayTable]:
    """Every table that the result has, in the order of the report."""
    made = _of_events(findings) if findings.kind.rows_are_events else _as_named(findings)
    return [names.in_table(findings, table) for table in made]


def _as_named(findings: Reported) -> list[DisplayTable]:
    return [table for name in findings.kind.tables for table in _MAKERS[name](findings)]


def _of_events(findings: Reported) -> list[DisplayTable]:
    """Those of the terms that are common enough, after any that the analysis is there for."""
    shown = common.only(findings)
    has_rows = not (shown.details.empty or happened.nothing(findings))
    if has_rows:
        made = _as_named(shown)
    else:
        exposure = [table for table in times.tables(findings) if table.name == "exposure"]
        made = [*events.tables(shown), *exposure]
    if findings.min_percent and has_rows:
        remark = common.remark(findings)
        made = [
            table
            if table.name in _OF_NO_TERM
            else replace(table, caption=f"{remark} {table.caption}")
            for table in made
        ]
    foremost: tuple[str, ...] = ()
    if happened.is_of_any_event_alone(findings) and not findings.allows_for_time:
        foremost = ("subgroups", "exposure", "rates")
    elif findings.number or not happened.has_terms(findings):
        foremost = ("subgroups",)
    first = [table for name in foremost for table in made if table.name == name]
    return first + [table for table in made if table.name not in foremost]


def _tests(findings: Reported) -> list[DisplayTable]:
    if (by_level := scale.at_every_level(findings)) is not None:
        return blocks.tables(findings, by_level)
    tables = [endpoints.details(findings)]
    if findings.comparisons is not None:
        tables.append(follow_up.comparisons(findings, findings.comparisons))
    return tables


def _tests_on_screen(findings: Reported) -> list[DisplayTable]:
    """For a report whose saved form has the same tests in tables of its own."""
    return [replace(table, place="screen") for table in _tests(findings)]


def _strata(findings: Reported) -> list[DisplayTable]:
    return [] if findings.strata is None else [follow_up.strata(findings, findings.strata)]


def _periods(findings: Reported) -> list[DisplayTable]:
    frame = findings.period_effects
    return [] if frame is None else [follow_up.periods(findings, frame)]


def _families(findings: Reported) -> list[DisplayTable]:
    """Where body systems are tested on their subjects with any event, this goes in the appendix."""
    if findings.families is None:
        return []
    table = endpoints.families(findings, findings.families)
    return [table if findings.incidence is None else replace(table, place="appendix")]


def _profiles(findings: Reported) -> list[DisplayTable]:
    return [shifts.profiles(findings)] if findings.about.design == "change" else []


def _levels(findings: Reported) -> list[DisplayTable]:
    if findings.levels is None or scale.at_every_level(findings) is not None:
        return []
    return [endpoints.levels(findings, findings.levels)]


def _patterns(findings: Reported) -> list[DisplayTable]:
    return [endpoints.patterns(findings)] if findings.about.design == "incomplete" else []


def _counts(findings: Reported) -> list[DisplayTable]:
    return [counts.table(findings)] if counts.adds_something(findings) else []


_MAKERS: dict[TableName, Callable[[Reported], list[DisplayTable]]] = {
    "tests": _tests,
    "tests on screen": _tests_on_screen,
    "events": events.tables,
    "times": times.tables,
    "strata": _strata,
    "subgroups": subgroups.tables,
    "tipping": tipping.tables,
    "periods": _periods,
    "families": _families,
    "wins": shifts.wins,
    "shifts": shifts.tables,
    "profiles": _profiles,
    "levels": _levels,
    "patterns": _patterns,
    "counts": _counts,
    "own rates": own_rates.tables,
}
