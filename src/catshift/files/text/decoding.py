"""Bring text in any encoding, with any line ends, to UTF-8 with line feeds."""

import codecs
import re
from itertools import islice

from catshift.errors import InputError, listing
from catshift.files.record import Record
from catshift.files.text import code_pages
from catshift.messages import option

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def to_utf8(data: bytes, encoding: str | None, record: Record) -> bytes:
    """Decode by the option, else the byte-order mark, else as UTF-8, else by a noted guess."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if marked and encoding and not encoding.startswith(marked):
        raise InputError(
            f"The file is marked as {marked}, not {encoding}. Leave out {option('encoding')}."
        )
    encoding = encoding or marked or _unmarked(data, record)
    record.how["encoding"] = encoding
    if encoding != "utf-8" or not data.isascii():
        data = _decode(data, encoding).encode(errors="replace").removeprefix(codecs.BOM_UTF8)
    if b"\r" in data:
        data = _with_line_feeds(data)
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InputError(
            f"Line {line:,} holds a zero byte, so the file is damaged or is not text. Export it "
            f"again as CSV, or pass {option('encoding', 'utf-16-le')} if it is UTF-16."
        )
    return data.removesuffix(b"\x1a")


def _with_line_feeds(data: bytes) -> bytes:
    # Replacing one byte is several times faster than replacing a pair.
    if re.search(rb"\r(?!\n)", data):
        return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.replace(b"\r", b"")


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"Line {line:,} is not valid {encoding} text. The file is truncated or damaged, or has "
            f"another encoding: pass it, as in {option('encoding', 'cp1252')}."
        ) from None


def _unmarked(data: bytes, record: Record) -> str:
    if b"\0" in data:
        even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
        # In UTF-16, the same one of each ASCII character's two bytes is zero.
        by_chance = 4 * min(even, odd) + 1 + min(len(data), 2000) // 20
        if max(even, odd) > by_chance:
            return "utf-16-le" if odd > even else "utf-16-be"
        return "latin-1"  # Decodes anything, so that the zero byte is what gets reported.
    if data.isascii() or _decodes(data, "utf-8") or _is_cut_utf8(data):
        start = data[: data.rfind(b"\n", 0, 20_000) + 1]
        if not start.isascii() and (doubt := code_pages.doubt_on_utf8(start)):
            record.notes.append(doubt)
        return "utf-8"
    lines = (line for line in data.splitlines() if not line.isascii())
    sample = list(dict.fromkeys(islice(lines, 5000)))
    if all(_decodes(line, "utf-8") for line in sample):
        sample.append(next(line for line in lines if not _decodes(line, "utf-8")))
    utf8_lines = [line for line in sample if _decodes(line, "utf-8")]
    try:
        encoding, note = code_pages.guess(line for line in sample if not _decodes(line, "utf-8"))
    except InputError:
        _refuse_mixed(utf8_lines, "cp1252")  # the likelier cause, where there are any
        raise
    _refuse_mixed(utf8_lines, encoding)
    record.notes.append(note)
    return encoding


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _is_cut_utf8(data: bytes) -> bool:
    start = re.sub(rb"[\xc2-\xf4][\x80-\xbf]{0,2}\Z", b"", data)
    return not start.isascii() and _decodes(start, "utf-8")


def is_utf8(texts: list[bytes]) -> bool:
    """Whether most of these texts are UTF-8. A field of fixed width may cut its last letter."""
    return 2 * sum(_decodes(text, "utf-8") or _is_cut_utf8(text) for text in texts) > len(texts)


def _refuse_mixed(utf8_lines: list[bytes], encoding: str) -> None:
    """Either reading of a mixed file would split one label into two.

    In some code pages a short word is valid UTF-8 by chance, and it then reads well in the page.
    """
    if not utf8_lines:
        return
    decodings = code_pages.decodings(b"\n".join(utf8_lines[:100]))
    by_chance = any(found.encoding == encoding and found.fit > 0.8 for found in decodings)
    if encoding == "cp1252" or not by_chance:
        raise InputError(
            f"The file mixes UTF-8, as in {listing([utf8_lines[0].decode()])}, with another "
            f"encoding. Save all of it as UTF-8, or pass {option('encoding', encoding)} to force "
            "one."
        )
