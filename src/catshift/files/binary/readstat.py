"""Call pyreadstat for a file's stored values, in the right encoding."""

import io
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, TypeAlias

import pandas as pd

from catshift.errors import InputError
from catshift.files import caps, names, source
from catshift.files.binary import stata, transport
from catshift.files.record import Record
from catshift.files.text import code_pages, decoding
from catshift.messages import option

if TYPE_CHECKING:
    from pyreadstat import metadata_container

Loaded: TypeAlias = "tuple[dict[str, pd.Series], metadata_container]"

_EVERY_BYTE = "iso8859-1"  # gives each byte a character, so that the bytes can be had back


def load(data: bytes, kind: source.FileFormat, encoding: str | None, record: Record) -> Loaded:
    """Return the columns by name, and the metadata. Dates and times stay numbers."""
    try:
        if encoding:
            loaded = _load(data, kind, encoding)
        else:
            loaded, encoding = _load_any_encoding(data, kind, record)
    except UnicodeDecodeError:
        raise InputError(
            f"The text of the file is not {encoding or 'in one encoding'}. Pass its encoding, as "
            f"in {option('encoding', 'cp1252')}."
        ) from None
    if encoding := encoding or loaded[1].file_encoding:
        record.how["encoding"] = encoding.lower()
    return loaded


def _load_any_encoding(
    data: bytes, kind: source.FileFormat, record: Record
) -> tuple[Loaded, str | None]:
    """Transport files and old Stata files do not state their encoding."""
    if kind != "dta" or stata.is_unicode(data):
        try:
            return _load(data, kind, None), None
        except UnicodeDecodeError:
            pass
    loaded = _load(data, kind, _EVERY_BYTE)
    texts = [text.encode(_EVERY_BYTE, "replace") for text in _texts(loaded) if not text.isascii()]
    if not texts:
        return loaded, None
    encoding = "utf-8"
    if not decoding.is_utf8(texts):
        encoding, note = code_pages.guess(texts)
        record.notes.append(note)
    return _load(data, kind, encoding), encoding


def _texts(loaded: Loaded) -> Iterator[str]:
    columns, meta = loaded
    yield from filter(None, [*meta.column_names, *meta.column_labels])
    for labels in meta.value_labels.values():
        yield from labels.values()
    for name, stored_as in meta.readstat_variable_types.items():
        if stored_as == "string":
            yield from columns[name].dropna().unique()


def _load(data: bytes, kind: source.FileFormat, encoding: str | None) -> Loaded:
    import pyreadstat

    if kind == "dta" and encoding:
        data = stata.with_utf8_texts(data, encoding)
    reader = getattr(pyreadstat, "read_xport" if kind == "xpt" else f"read_{kind}")
    settings = {
        "encoding": iconv_name(encoding),
        "disable_datetime_conversion": True,
        "output_format": "dict",  # a frame would take time to infer types that are not used
    }
    if kind != "xpt":
        settings["user_missing"] = True
    try:
        meta = reader(io.BytesIO(data), metadataonly=True, **settings)[1]
        if kind == "xpt":
            widths = meta.variable_storage_width
            rows = transport.count_rows(data, sum(widths[name] for name in meta.column_names))
        else:
            rows = meta.number_rows or 0
        caps.check_shape(rows, meta.number_columns)
        values, meta = reader(io.BytesIO(data), **settings)
    except pyreadstat.ReadstatError as error:
        if re.search("encoding|character set", str(error)):
            raise InputError(
                f"The text of the file cannot be decoded ({error}). Pass its encoding, as in "
                f"{option('encoding', 'cp1252')}."
            ) from error
        raise
    except UserWarning as warning:  # where the caller has made warnings errors
        if repeat := re.search("column '(.*)' is duplicated", str(warning)):
            raise names.repeated([repeat[1]]) from None
        raise
    found = max(map(len, values.values()), default=0)
    if kind != "xpt" and found < rows:
        raise source.damaged(kind, f"it has {found:,} of {rows:,} rows")
    # Each list is freed as its column is made.
    return {name: pd.Series(values.pop(name), dtype=object) for name in list(values)}, meta


def stored_name(name: str | None, data: bytes) -> str:
    """A variable's name in the file. The parser adds a suffix to one that is repeated."""
    repeat = re.fullmatch(r"(.*)_duplicated\d+", name or "")
    return repeat[1] if repeat and repeat[0].encode() not in data else name or ""


def iconv_name(encoding: str | None) -> str | None:
    """The parser's name for one of Python's encodings."""
    if encoding is None:
        return None
    name = encoding.replace("iso8859", "iso-8859").replace("euc_", "euc-")
    return re.sub("mac.roman", "macintosh", name).upper()
