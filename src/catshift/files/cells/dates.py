"""Read texts as dates."""

import re
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from catshift.errors import listing
from catshift.files.cells.numerals import AmbiguousError
from catshift.messages import option

Dates = NDArray[np.datetime64]

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:size]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for size in (3, 4, len(name))
}
_TIME = (
    r"(?:(?:t|,? +|:)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|(?P<zone>[+-]\d\d):?(?P<zone_minute>\d\d)?)?)?"
)
_YEAR = r"(?P<year>[12]\d{3}|\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_FORMS = [
    re.compile(form + _TIME, re.ASCII)
    for form in (
        r"(?P<year>[12]\d{3})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
        r"(?P<first>\d\d?)(?P<mark>[-/.])(?P<middle>\d\d?)(?P=mark)" + _YEAR,
        _DAY + r"\.?[-/ ]?(?P<name>[a-z]{3,9})[.,]?[-/ ]?" + _YEAR,
        r"(?P<name>[a-z]{3,9})\.? " + _DAY + ",? " + _YEAR,
        r"(?P<name>[a-z]{3,9})\.?[- ]?(?P<year>(?:19|20)\d\d)",
    )
]
_Parts = dict[str, str]


def is_date(text: str) -> bool:
    """Whether the text has the form of a date."""
    return _parts(text) is not None


def parse(texts: list[str], order: str | None) -> tuple[Dates, str | None] | None:
    """Return the dates and the order of day and month if one was chosen, or None for text."""
    parts = []
    for text in texts:
        found = _parts(text)
        if order == "none" or found is None or (not order and _may_be_a_code(found)):
            return None
        parts.append(found)
    either_way = [text for text, found in zip(texts, parts) if "first" in found]
    dotted = all(found["mark"] == "." for found in parts if "first" in found)
    possible = ["dmy"] if dotted else ["dmy", "mdy"]  # those who write 1.2.2024 put the day first
    orders = [order] if order else possible
    readings = {name: [_date(found, name) for found in parts] for name in orders}
    valid = [name for name in orders if None not in readings[name]]
    if not valid:
        _check_not_mixed(texts, readings, order if either_way else None)
        return None
    if len(valid) == 2 and readings["dmy"] != readings["mdy"]:
        raise AmbiguousError(
            f"holds dates such as {listing(either_way[:3])}, which may have the day or the month "
            f"first. Pass {option('date_order', 'dmy')} or {option('date_order', 'mdy')}."
        )
    return np.array(readings[valid[0]], dtype="datetime64[us]"), valid[0] if either_way else None


def _check_not_mixed(
    texts: list[str], readings: dict[str, list[datetime | None]], order: str | None
) -> None:
    """Tell dates in conflicting orders from texts that are no dates at all."""
    failed = [texts[dates.index(None)] for dates in readings.values()]
    if order:
        raise AmbiguousError(
            f"holds {listing(failed)}, which is no date under {option('date_order', order)}."
        )
    if all(any(dates) for dates in zip(*readings.values())):
        raise AmbiguousError(
            f"mixes dates with the month first and the day first, as in {listing(failed)}. Write "
            f"them one way, or keep them as text with {option('date_order', 'none')}."
        )


def _parts(text: str) -> _Parts | None:
    text = text.lower()
    for form in _FORMS:
        if match := form.fullmatch(text):
            found = {name: part for name, part in match.groupdict().items() if part}
            return found if found.get("name", "may") in _MONTHS else None
    return None


def _may_be_a_code(parts: _Parts) -> bool:
    """`01-02-03`, `1.2.10` and `1-02-1015` are more often ids and item numbers than dates."""
    if "first" not in parts or parts["mark"] == "/":
        return False
    if len(parts["year"]) == 4:
        return not 1900 <= int(parts["year"]) < 2100
    return parts["mark"] == "-" or len(parts["first"] + parts["middle"]) < 4


def _date(parts: _Parts, order: str) -> datetime | None:
    if "first" in parts:
        fields = dict(zip(order, (parts["first"], parts["middle"], parts["year"])))
        year, month, day = fields["y"], int(fields["m"]), fields["d"]
    else:
        month = _MONTHS[parts["name"]] if "name" in parts else int(parts["month"])
        year, day = parts["year"], parts.get("day", "1")
    century = 0
    if len(year) < 4:
        century = 1900 if int(year) >= 69 else 2000
    try:
        return datetime(century + int(year), month, int(day)) + _time(parts)
    except ValueError:
        return None


def _time(parts: _Parts) -> timedelta:
    """The time of day, in UTC where a zone is given."""
    hour, minute = int(parts.get("hour", 0)), int(parts.get("minute", 0))
    if hour > 24 or minute > 59:
        raise ValueError("no such time")
    if "half" in parts:
        hour = hour % 12 + 12 * (parts["half"] == "pm")
    zone = parts.get("zone", "+00")
    offset = timedelta(hours=int(zone), minutes=int(zone[0] + parts.get("zone_minute", "0")))
    return timedelta(hours=hour, minutes=minute, seconds=float(parts.get("second", 0))) - offset
