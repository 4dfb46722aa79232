"""The framing of Stata files. Their parser takes a cut in the value labels for the file's end."""

from typing import Literal

from catshift.files.source import damaged

ByteOrder = Literal["big", "little"]

# The bytes that each numeric type takes. A lower type is a string of that many bytes.
_SIZES = {251: 1, 252: 2, 253: 4, 254: 4, 255: 8}
_NOTES, _LONG_STRINGS = 8, 10  # places in the map of sections, from format 117 on


def check_whole(data: bytes) -> None:
    """Refuse a file that stops before its stated end."""
    if data.startswith(b"<stata_dta>"):
        if b"</stata_dta>" not in data[-100:]:
            raise damaged("dta", "its closing tag is missing")
    elif data[0] >= 113 and _stated_end(data) > len(data):
        raise damaged("dta", "it is shorter than its header states")


def _stated_end(data: bytes) -> int:
    """Walk formats 113 to 115: descriptors, expansion fields, rows, then tables of labels."""
    order: ByteOrder = "big" if data[1] == 1 else "little"

    def number(start: int, size: int) -> int:
        return int.from_bytes(data[start : start + size], order)

    columns, rows = number(4, 2), number(6, 4)
    place = 109 + columns * (162 if data[0] == 113 else 199) + 2
    while number(place, 1):
        place += 5 + number(place + 1, 4)
    place += 5 + rows * sum(_SIZES.get(kind, kind) for kind in data[109 : 109 + columns])
    while place < len(data) and number(place, 4):
        place += 40 + number(place, 4)
    return place


def is_unicode(data: bytes) -> bool:
    """Whether the format is 118 or later. Earlier ones do not state their encoding."""
    return data.startswith(b"<stata_dta>") and data[28:31] >= b"118"


def with_utf8_texts(data: bytes, encoding: str) -> bytes:
    """Recode the long strings (strL) and drop the notes, which the parser takes for UTF-8."""
    if not data.startswith(b"<stata_dta>"):
        return data
    order: ByteOrder = "big" if b"<byteorder>MSF" in data[:80] else "little"
    start = data.index(b"</timestamp></header><map>") + 26
    places = [int.from_bytes(data[at : at + 8], order) for at in range(start, start + 112, 8)]
    if not data.startswith(b"<strls>", places[_LONG_STRINGS]):
        raise damaged("dta", "its long strings are not where its map states")
    sections = {
        _LONG_STRINGS: _recoded(data, places[_LONG_STRINGS], encoding, order),
        _NOTES: b"<characteristics></characteristics>",
    }
    out = bytearray(data)
    for index, section in sections.items():  # the later one first, so that the other stays put
        growth = len(section) - (places[index + 1] - places[index])
        out[places[index] : places[index + 1]] = section
        places[index + 1 :] = [place + growth for place in places[index + 1 :]]
    out[start : start + 112] = b"".join(place.to_bytes(8, order) for place in places)
    return bytes(out)


def _recoded(data: bytes, place: int, encoding: str, order: ByteOrder) -> bytes:
    """Each long string is `GSO`, its cell and its type, its length, and its bytes."""
    head = 16 if is_unicode(data) else 12
    parts, place = [b"<strls>"], place + len(b"<strls>")
    while data.startswith(b"GSO", place):
        start = place + head + 4
        end = start + int.from_bytes(data[start - 4 : start], order)
        is_text = data[place + head - 1] == 130
        text = data[start:end].decode(encoding).encode() if is_text else data[start:end]
        parts += [data[place : place + head], len(text).to_bytes(4, order), text]
        place = end
    return b"".join([*parts, b"</strls>"])
