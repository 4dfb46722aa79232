"""The columns of times, read as days on which 1 is each subject's first."""

import re
from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from catshift.data import filters
from catshift.data.arguments import ColumnName
from catshift.data.columns import label_of
from catshift.data.factors import Labels
from catshift.data.frames import Table
from catshift.data.labels import ambiguities, days
from catshift.data.rules import Where, parse
from catshift.data.study import roles
from catshift.engine.arrays import Bools, Floats, Ints
from catshift.errors import InputError, listing, plural
from catshift.messages import option
from catshift.notes import Note

# Dates from 1987 to 2036 lie here, as SAS, R and Excel number them. Days of follow-up seldom do.
_NUMBERED_DATES = (6_000, 50_000)
_MOST_DAYS = 1e9
_LATEST_START = 1e6  # as a number. Above it, the digits spell a date or count seconds
_LEAST_CODE = 99  # for a gap
_UNIT_IN_LABEL = re.compile(r"(?:[(\[]|\bin )(\w+)[)\]]?$")  # "Time (months)", "Time in months"


@dataclass(frozen=True)
class TimeColumns:
    """A builder's arguments that describe time at risk."""

    follow_up: ColumnName | None = None
    onset: ColumnName | None = None
    start: ColumnName | None = None
    window: float = 0
    competing: Where | None = None

    def __post_init__(self) -> None:
        window = self.window
        if isinstance(window, bool) or not isinstance(window, Real) or not 0 <= window < _MOST_DAYS:
            raise InputError(
                f"{option('window')} must be a number of days, 0 or more, not {window!r}."
            )
        given = {"onset": self.onset, "start": self.start, "competing": self.competing}
        given["window"] = window or None
        needing = [option(name) for name, value in given.items() if value is not None]
        if self.follow_up is None and needing:
            raise InputError(
                f"{needing[0]} needs each subject's last day at risk. Name its column as "
                f"{option('follow_up')}."
            )

    def taken(self, table: Table) -> list[str]:
        """The columns that these roles take in a table with a row per subject."""
        named = table.roles(follow_up=self.follow_up, onset=self.onset, start=self.start)
        filtered = (table.match(rule.column) for rule in parse(self.competing, "competing"))
        table.set_aside += [name for name in filtered if name is not None]
        return named


@dataclass(frozen=True)
class _TimeValues:
    """A column as numbers, with NaN where it is missing."""

    name: str
    values: Floats
    are_dates: bool

    @property
    def median(self) -> float:
        known = self.values[~np.isnan(self.values)]
        return float(np.median(known))


@dataclass
class Calendar:
    """Turns columns into days. Dates count from each subject's `start`, which is day 1."""

    start: _TimeValues | None  # [subject]
    dated: list[str] = field(default_factory=list)  # the columns that counted from it
    unitless: list[str] = field(default_factory=list)  # those taken as days with no sign of it

    def days(self, table: Table, wanted: ColumnName, role: str, who: Ints) -> Floats:
        """The day in each of the table's current rows, whose subjects are `who`."""
        if not len(table):
            return np.zeros(0)
        column, start = _time_values(table, wanted, role), self.start
        name, low, high = listing([column.name]), *_NUMBERED_DATES
        may_be_dates = low < np.nanmin(column.values) and np.nanmax(column.values) < high
        if start is None and column.are_dates:
            raise InputError(
                f"Column {name} ({option(role)}) holds dates. Name the column of each subject's "
                f"first day as {option('start')}."
            )
        if start is None:
            if may_be_dates:
                text = (
                    f"Column {name} was read as days, but its values (from "
                    f"{np.nanmin(column.values):,.0f}) look like dates stored as numbers. If they "
                    f"are, name the column of the first day as {option('start')}."
                )
                table.notes.append(Note("design", text))
            return self._as_days(table, column)
        if column.are_dates != start.are_dates and (column.are_dates or may_be_dates):
            raise InputError(
                f"Of the columns {name} and {listing([start.name])}, one holds dates and the other "
                "seems to hold dates stored as numbers. Store both in the same way."
            )
        # Beside a start that is a number, a column of days is told from dates by its size.
        if column.are_dates or not (start.are_dates or column.median < start.median / 2):
            self.dated.append(column.name)
            return column.values - start.values[who] + 1
        return self._as_days(table, column)

    def _as_days(self, table: Table, column: _TimeValues) -> Floats:
        """The numbers as they stand, with a warning of any sign that they are not all days."""
        unit = _stated_unit(table, column.name)
        if unit is None:
            self.unitless.append(column.name)
        elif unit != "days":
            text = (
                f"Column {listing([column.name])} was read as days, but seems to be in {unit}. If "
                "so, the years at risk, the rates per 100 years and whatever is called a day are "
                "wrong. Convert it to days."
            )
            table.notes.append(Note("design", text))
        table.notes += _on_gap_codes(column)
        return column.values

    def notes(self) -> list[str]:
        """Say how the columns were read. A start that served for none is a mistake."""
        notes: list[str] = []
        if self.unitless:
            text = (
                f"The data give no unit for {listing(self.unitless)}, so the times were taken as "
                "days. The years at risk and the rates per 100 years depend on that."
            )
            notes.append(Note("assumption", text))
        if self.start is None:
            return notes
        start = listing([self.start.name])
        if not self.dated:
            raise InputError(
                f"{option('start')} ({start}) is for times that are dates, but these are numbers "
                f"of days already. Leave {option('start')} out."
            )
        text = f"Read {listing(self.dated)} as dates, with {start} as day 1."
        return [*notes, Note("method", text)]


@dataclass(frozen=True)
class FollowUpTimes:
    """Each subject's follow-up."""

    columns: TimeColumns
    name: str  # of its column
    last_day: Floats  # without the window; NaN where it is missing
    competing: Bools
    calendar: Calendar


def read_follow_up(table: Table, columns: TimeColumns, who: Ints) -> FollowUpTimes:
    """From a table with one current row for each subject; `who` says which."""
    row_of = np.argsort(who)
    start = None
    if columns.start is not None:
        start = _time_values(table, columns.start, "start")
        if not start.are_dates and start.median > _LATEST_START:
            raise InputError(
                f"Column {listing([start.name])} has numbers such as {start.median:.0f}, "
                "which do not count days. Write the dates as YYYY-MM-DD."
            )
        start = _TimeValues(start.name, start.values[row_of], start.are_dates)
    calendar = Calendar(start)
    last_day = calendar.days(table, columns.follow_up, "follow_up", who)
    competing = np.zeros(len(table), dtype=bool)
    if columns.competing is not None:
        competing = filters.matching_rows(columns.competing, table, "competing")
    name = table.name(columns.follow_up, "follow_up")
    return FollowUpTimes(columns, name, last_day[row_of], competing[row_of], calendar)


def _on_gap_codes(column: _TimeValues) -> list[str]:
    """Warn of a time such as 9999, which may stand for a missing one."""
    amounts = np.unique(column.values[column.values > 0]).tolist()
    outlying = ambiguities.missing_codes(Labels(map(label_of, amounts), True, amounts))
    # One who left on day 9 of 700 is no code.
    codes = [label for label in outlying if float(label) >= max(column.median, _LEAST_CODE)]
    text = (
        f"Column {listing([column.name])} has {listing(codes)}, far from its other values, and "
        f"takes it as a number of days. If it marks a gap, read it as missing "
        f"({option('na_values')})."
    )
    return [Note("design", text)] if codes else []


def _stated_unit(table: Table, name: str) -> str | None:
    """A column's unit: in its name, in its label, or beside it as ADaM has AVALU beside AVAL."""
    beside = f"{name}U"
    texts = [name, *(table.peek(beside).used().labels if beside in table.names else ())]
    texts += _UNIT_IN_LABEL.findall(table.column_labels.get(name, ""))
    in_days = [text for text in texts if text in roles.IN_DAYS]
    for unit, names in roles.OTHER_UNITS.items():
        if any(text in names and text not in in_days for text in texts):
            return unit
    return "days" if in_days else None


def _time_values(table: Table, wanted: ColumnName, role: str) -> _TimeValues:
    column = table.column(wanted, role).used()
    name = f"{listing([column.name])} ({option(role)})"
    if not column.labels:
        raise InputError(f"Column {name} is wholly blank. Name a column of days or of dates.")
    values = [days.date_of(label) for label in column.labels]
    are_dates = any(value is not None for value in values)
    if not are_dates:
        values = [days.days_of(label) for label in column.labels]
    unread = [
        label
        for label, value in zip(column.labels, values)
        if (value is None and not (are_dates and days.is_partial_date(label)))
        or abs(value or 0) > _MOST_DAYS
    ]
    if unread:
        kind = "no full date (YYYY-MM-DD)" if are_dates else "neither days nor dates"
        raise InputError(
            f"Column {name} has {listing(unread, 4)}: that is {kind}. Correct it, or read it as "
            f"missing ({option('na_values')})."
        )
    numbers = np.array([*values, None], dtype=float)[column.codes]
    if partial := int((np.isnan(numbers) & (column.codes >= 0)).sum()):
        table.notes.append(
            f"Read {plural(partial, 'partial date')} in {listing([column.name])} as missing."
        )
    return _TimeValues(column.name, numbers, are_dates)
