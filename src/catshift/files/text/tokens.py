"""Split delimited UTF-8 text into a grid, with array operations on blocks of rows.

pandas' parser pads a short row in silence and forgets line numbers and the spelling of numbers,
so the splitting is done here. Each cell becomes a 64-bit key: its own bytes if it has at most
eight, else its place in a list of long texts. Python code runs per distinct text, not per cell.
"""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from catshift.engine.arrays import Bools, Integers, Ints, Words
from catshift.errors import InputError
from catshift.files import caps
from catshift.files.cells.grid import Grid, TextColumn

Keys = NDArray[np.unsignedinteger]  # of 64 bits, or of 8 in a column of single characters

_BLOCK = 1 << 18
_NEWLINE, _QUOTE = 10, 34
# The byte 0xFF is never part of UTF-8, so keys that end in it cannot be those of short texts.
_LONG = np.uint64(0xFF << 56)
_WIDEST = 64
_SIMPLY_QUOTED = re.compile(r'(?:"[^"\0]*+"\0|[^"\0]*+\0)*+')
_MASKS = (np.tri(_WIDEST + 1, _WIDEST, -1, dtype=np.uint8) * np.uint8(0xFF)).view("<u8")


def split(data: bytes, delimiter: str, first_line: int = 1) -> Grid:
    """Split text whose lines end in line feeds."""
    if len(data) > caps.CELLS:
        rows = data.count(b"\n")
        caps.check_shape(rows, data.count(delimiter.encode()) // max(rows, 1) + 1)
    blocks: list[list[Keys]] = []
    widths, lines = [], []
    long_texts: list[bytes] = []
    rows = columns = 0
    for block, ends, line in _blocks(data, ord(delimiter), first_line):
        last = np.flatnonzero(np.frombuffer(block, np.uint8).take(ends) == _NEWLINE)
        widths.append(np.diff(last, prepend=-1).astype(np.int32))
        lines.append(line + _line_offsets(block, ends[last]))
        rows, columns = rows + len(last), max(columns, int(widths[-1].max()))
        caps.check_shape(rows, columns)
        blocks.append(_by_column(_keys(block, ends, long_texts), widths[-1]))
    cells = [_column(blocks, index, long_texts) for index in range(columns)]
    open_line = None if data.endswith(b"\n") else int(lines[-1][-1])
    return Grid(cells, np.concatenate(lines), np.concatenate(widths), open_line)


def _blocks(data: bytes, delimiter: int, line: int) -> Iterator[tuple[bytes, Ints, int]]:
    """Yield runs of whole rows, the position at which each cell ends, and their first line."""
    start, size = 0, _BLOCK
    while start < len(data):
        block = data[start : start + size]
        final = start + size >= len(data)
        if not final:
            block = block[: block.rfind(b"\n") + 1]
        elif not block.endswith(b"\n"):
            block += b"\n"
        ends, whole = _cell_ends(block, delimiter, line)
        if whole:
            yield block[:whole], ends, line
            line += int(np.count_nonzero(np.frombuffer(block, np.uint8, whole) == _NEWLINE))
            start, size = start + whole, _BLOCK
        elif final or size >= caps.ROW_BYTES:
            raise _unending_row(line, quoted=bool(block))
        else:
            size = min(4 * size, caps.ROW_BYTES)


def _unending_row(line: int, *, quoted: bool) -> InputError:
    if quoted:
        return InputError(
            f"The row on line {line:,} opens a quote that is never closed. "
            "The file is truncated, or the quote is stray: mend that line."
        )
    return InputError(
        f"Line {line:,} is longer than the limit of {caps.ROW_BYTES:,} bytes. "
        "Check that the file is a table with a row on each line."
    )


def _cell_ends(block: bytes, delimiter: int, line: int) -> tuple[Ints, int]:
    """Find the delimiters and line ends outside quotes, and the length of the whole rows."""
    text = np.frombuffer(block, np.uint8)
    newline = text == _NEWLINE
    boundary = newline | (text == delimiter)
    if b'"' not in block:
        return np.flatnonzero(boundary), len(block)
    places = np.flatnonzero(boundary | (text == _QUOTE))
    quote = text.take(places) == _QUOTE
    inside = np.logical_xor.accumulate(quote)
    # Quotes simply alternate unless plain text comes just before one that opens, or just after
    # one that closes.
    after_text = np.diff(places, prepend=-1) > 1
    if (quote & inside & after_text).any() or ((quote & ~inside)[:-1] & after_text[1:]).any():
        inside = _inside_quotes(block, delimiter, line).take(places)
    ends = places.compress(~(quote | inside))
    row_ends = ends[newline.take(ends)]
    whole = int(row_ends[-1]) + 1 if len(row_ends) else 0
    return ends[: ends.searchsorted(whole)], whole


def _inside_quotes(block: bytes, delimiter: int, line: int) -> Bools:
    """Mark quoted cells one by one, where quotes also stand within cells or beside spaces."""
    edge = re.escape(bytes([delimiter])) + b"\n"
    pad = b"" if delimiter == ord(" ") else b" *+"
    quoted = rb'(?<![^%b])%b"(?:[^"]++|"")*+(?:"%b|\Z)([^%b]?)' % (edge, pad, pad, edge)
    inside = np.zeros(len(block), dtype=bool)
    for match in re.finditer(quoted, block):
        # `"Other" reason` is a cell with quotes in it, unless the quotes take in a boundary.
        if match[1] and re.search(b"[%b]" % edge, match[0]):
            line += block.count(b"\n", 0, match.start())
            raise InputError(
                f"Line {line:,} opens a quote that is not closed at the end of a cell. "
                'Close it, and write a quote within a quoted cell twice ("").'
            )
        inside[match.start() : match.end()] = True
    return inside


def _line_offsets(block: bytes, row_ends: Ints) -> Integers:
    """Count the lines before each row; a quoted cell may span several."""
    if b'"' not in block:
        return np.arange(len(row_ends), dtype=np.int32)
    newlines = np.flatnonzero(np.frombuffer(block, np.uint8) == _NEWLINE)
    return np.concatenate([[0], np.searchsorted(newlines, row_ends[:-1]) + 1]).astype(np.int32)


def _keys(block: bytes, ends: Ints, long_texts: list[bytes]) -> Words:
    """Give each cell its key, adding to `long_texts`."""
    starts = np.empty_like(ends)
    starts[0] = 0
    np.add(ends[:-1], 1, out=starts[1:])
    sizes = ends - starts
    padded = block + bytes(_WIDEST)
    keys = np.ndarray(len(block), "<u8", padded, strides=(1,)).take(starts)
    keys &= _MASKS[:9, 0].take(sizes, mode="clip")
    long = np.flatnonzero(sizes > 8)
    if len(long):
        codes, texts = _distinct(padded, starts[long], sizes[long])
        keys[long] = codes.astype(np.uint64) + (_LONG + np.uint64(len(long_texts)))
        long_texts.extend(texts)
    return keys


def _distinct(padded: bytes, starts: Ints, sizes: Ints) -> tuple[Ints, list[bytes]]:
    """Number long cells so that cells with one number are equal, and give each number's text."""
    count = (min(int(sizes.max()), _WIDEST) + 7) // 8
    windows = np.ndarray(len(padded) - _WIDEST, f"V{8 * count}", padded, strides=(1,))
    words = windows[starts].view("<u8").reshape(-1, count)
    words &= _MASKS[:, :count].take(sizes, axis=0, mode="clip")
    digest = np.zeros(len(words), dtype=np.uint64)
    for word in words.T:
        digest = (digest ^ (digest >> np.uint64(29)) ^ word) * np.uint64(0x9E3779B97F4A7C15)
    codes, digests = pd.factorize(digest)
    examples = np.empty(len(digests), dtype=np.intp)
    examples[codes] = np.arange(len(codes))
    if not np.array_equal(words, words.take(examples, axis=0).take(codes, axis=0)):
        codes = examples = np.arange(len(codes))
    texts = words.take(examples, axis=0).view(f"S{8 * count}").ravel().tolist()
    wide = np.flatnonzero(sizes > _WIDEST)
    codes[wide] = len(texts) + np.arange(len(wide))
    spans = zip(starts[wide].tolist(), sizes[wide].tolist())
    return codes, texts + [padded[start : start + size] for start, size in spans]


def _by_column(keys: Words, widths: Integers) -> list[Keys]:
    """Arrange keys by column, with the key of the empty text where a row is short.

    A column of single characters is kept as bytes, which saves most of a large file's memory.
    """
    width = int(widths.max())
    if len(keys) == width * len(widths):
        table = keys.reshape(-1, width).T
    else:
        table = np.zeros((width, len(widths)), dtype=np.uint64)
        table.T[np.arange(width) < widths[:, None]] = keys
    return [
        row.astype(np.uint8) if row[-1] < 128 and row.max() < 128 else row.copy() for row in table
    ]


def _column(blocks: list[list[Keys]], index: int, long_texts: list[bytes]) -> TextColumn:
    parts = [b[index] if index < len(b) else np.zeros(len(b[0]), np.uint8) for b in blocks]
    codes, keys = _factorize(parts)
    joined = _joined(keys, long_texts)
    if '"' in joined and not _SIMPLY_QUOTED.fullmatch(joined):
        return TextColumn.of(codes, list(map(_unquote, joined.split("\0")[:-1])))
    return TextColumn.of(codes, joined.replace('"', "").split("\0")[:-1])


def _factorize(parts: list[Keys]) -> tuple[Integers, Words]:
    """Return a code for each key, and the key of each code.

    Where only single characters stand below the first block, each is its own code.
    """
    if len(parts) == 1 or any(part.itemsize > 1 for part in parts[1:]):
        return pd.factorize(np.concatenate(parts, dtype=np.uint64), size_hint=1024)
    characters = np.arange(128, dtype=np.uint64)
    codes, keys = pd.factorize(np.concatenate([characters, parts[0]]))
    return np.concatenate([codes[128:].astype(np.min_scalar_type(len(keys))), *parts[1:]]), keys


def _joined(keys: Words, long_texts: list[bytes]) -> str:
    """The texts of these keys, each followed by a zero."""
    long = keys >= _LONG
    table = np.zeros((len(keys), 9), dtype=np.uint8)
    table[:, :8] = keys.astype("<u8").view(np.uint8).reshape(-1, 8)
    table[long, :8] = 0
    used = table > 0
    used[:, 8] = True
    joined = table[used].tobytes()
    if long.any():
        raw = joined.split(b"\0")
        for index, place in zip(np.flatnonzero(long).tolist(), (keys[long] - _LONG).tolist()):
            raw[index] = long_texts[place]
        joined = b"\0".join(raw)
    return joined.decode()


def _unquote(text: str) -> str:
    core = text.strip(" ")
    if len(core) > 1 and core[0] == core[-1] == '"' and '"' not in core[1:-1].replace('""', ""):
        return core[1:-1].replace('""', '"')
    return text
