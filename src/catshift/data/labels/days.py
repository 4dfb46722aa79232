"""Read a label as a number of days, or as a date."""

import re
from datetime import date

from catshift.data.labels.numerals import number_of

_DATE = re.compile(r"(\d{4}-\d\d-\d\d|(?:19|20)\d{6})([ T].*)?")
_PARTIAL_DATE = re.compile(r"\d{4}(-\d\d|-+(\d\d)?)?")
_DURATION = re.compile(r"(-?\d+) days?(,? \+?0?0:00:00)?")


def days_of(label: str) -> float | None:
    """A number, or a span of whole days."""
    duration = _DURATION.fullmatch(label)
    return number_of(duration[1] if duration else label)


def date_of(label: str) -> float | None:
    """The ordinal of an ISO date, as every kind of date is labelled, or YYYYMMDD. Hours are cut."""
    match = _DATE.fullmatch(label)
    try:
        return date.fromisoformat(match[1]).toordinal() if match else None
    except ValueError:
        return None


def is_partial_date(label: str) -> bool:
    """Whether a label among dates gives only a year or a month, as SDTM allows."""
    return bool(_PARTIAL_DATE.fullmatch(label))
