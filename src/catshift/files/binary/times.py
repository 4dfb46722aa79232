"""Dates and times in SAS, SPSS and Stata files, which store them as numbers with a format."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from catshift.data.columns import label_of
from catshift.engine.arrays import Floats
from catshift.errors import listing
from catshift.files.cells.values import ColumnValues, Converter
from catshift.files.source import FileFormat
from catshift.messages import option

_DAY = 86_400
_SAS_EPOCH, _SPSS_EPOCH = "1960-01-01", "1582-10-14"


@dataclass(frozen=True)
class Clock:
    """What a variable's numbers count: units of so many seconds, since an epoch."""

    shows: Literal["date", "datetime", "time"]
    unit: float
    epoch: str


_SAS = {
    "DATE|(DDMMYY|MMDDYY|YYMMDD|YYMM|MMYY|YYQR?)[BCDNPS]?|MONYY|YYMON|(WEEK|WORD)DAT[EX]|JULIAN"
    "|NLDATE[LMSW]?|EURDFD[DE]|(IS|E|B)8601DA": Clock("date", _DAY, _SAS_EPOCH),
    "DATETIME|DATEAMPM|MDYAMPM|DTDATE|NLDATM|(IS|E|B)8601D[TNZ]": Clock("datetime", 1, _SAS_EPOCH),
    "TIME|TIMEAMPM|HHMM|MMSS|TOD|(IS|E|B)8601TM": Clock("time", 1, _SAS_EPOCH),
}
_SPSS = {
    "[AEJS]?DATE|MOYR|QYR|WKYR": Clock("date", 1, _SPSS_EPOCH),
    "DATETIME|YMDHMS": Clock("datetime", 1, _SPSS_EPOCH),
    "[DM]?TIME": Clock("time", 1, _SPSS_EPOCH),
}
_STATA = {
    "%-?t?d.*": Clock("date", _DAY, _SAS_EPOCH),
    "%-?t[cC][Hh][HhMSsAaPpm:._]*": Clock("time", 0.001, _SAS_EPOCH),
    "%-?t[cC].*": Clock("datetime", 0.001, _SAS_EPOCH),
}


def format_name(display_format: str) -> str:
    """A format of SAS or SPSS without its width: `SEVERITY8.` is `SEVERITY`."""
    return re.sub(r"\d*\.?\d*$", "", display_format).upper()


def clock_of(kind: FileFormat, display_format: str | None) -> Clock | None:
    """The clock of a numeric variable in this kind of file, if its format is a date or a time."""
    name = display_format or ""
    if kind != "dta":
        name = format_name(name)
    clocks = {"dta": _STATA, "sav": _SPSS}.get(kind, _SAS)
    return next((clock for form, clock in clocks.items() if re.fullmatch(form, name)), None)


def convert(name: str, column: pd.Series, clock: Clock, converter: Converter) -> ColumnValues:
    """Return dates, or times in their order. The file's missing codes must already be blank."""
    stored = column.to_numpy(dtype=float, na_value=np.nan)
    stored = converter.without_markers(name, stored, np.ones(len(stored), dtype=np.int8))
    numbers = np.asarray(stored, dtype=float)
    with np.errstate(over="ignore"):
        seconds = numbers * clock.unit
    # A format that shows only the time of day may stand on a whole date and time.
    if clock.shows == "time" and not (np.abs(seconds) > 3650 * _DAY).any():
        return _durations(seconds)
    epoch = np.datetime64(clock.epoch, "us")
    limits = np.array(["0001-01-01", "10000-01-01"], dtype="datetime64[us]")
    first, end = (limits - epoch) / np.timedelta64(1, "s")
    if clock.epoch == _SPSS_EPOCH:
        first = 2 * _DAY  # a smaller number is a code, such as -99 or 9999
    if len(strays := np.unique(numbers[(seconds < first) | (seconds >= end)])):
        converter.record.problem(
            name,
            f"Column {listing([name])} has the format of a date, but holds "
            f"{listing(map(label_of, strays), 3)}, which is no date. If that means missing, pass "
            f"{option('na_values', label_of(strays[0]))}.",
        )
        return pd.Categorical([None if np.isnan(x) else label_of(x) for x in numbers])
    if clock.shows == "date":
        seconds = np.floor(seconds / _DAY) * _DAY
    # Whole seconds and their fractions go apart, since a float has too few digits for both.
    whole = np.floor(seconds)
    fractions = np.round((seconds - whole) * 1e6).astype("timedelta64[us]")
    return epoch + whole.astype("timedelta64[s]") + fractions


def _durations(seconds: Floats) -> pd.Categorical:
    """Times such as `36:00:00`, which do not wrap at midnight."""
    codes, distinct = pd.factorize(np.round(seconds * 1e6), sort=True)
    labels = [_written(int(microseconds)) for microseconds in distinct]
    return pd.Categorical.from_codes(codes, pd.Index(labels, dtype=object), ordered=True)


def _written(microseconds: int) -> str:
    seconds, fraction = divmod(abs(microseconds), 1_000_000)
    sign = "-" if microseconds < 0 else ""
    text = f"{sign}{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{text}.{fraction:06}" if fraction else text
