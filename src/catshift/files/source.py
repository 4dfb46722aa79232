"""Fetch the bytes of a file, unpack them, and tell their format."""

import gzip
import hashlib
import io
import os
import re
import sys
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import IO, Literal, cast

from catshift.data.responses import SourceFile
from catshift.errors import InputError, listing, suggestion
from catshift.files import caps
from catshift.messages import option

File = str | os.PathLike[str] | IO[bytes]
FileFormat = Literal[
    "text", "json", "xlsx", "xls", "ods", "xpt", "sas7bdat", "sav", "dta", "parquet"
]
WORKBOOKS = ("xlsx", "xls", "ods")

_CHUNK = 1 << 22
_SAS = bytes(12) + b"\xc2\xea\x81"
_SIGNATURES: dict[FileFormat, bytes] = {
    "xpt": rb"HEADER RECORD\*{7}LIB",
    "sas7bdat": _SAS + b"\x60",
    "sav": rb"\$FL[23]",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "parquet": rb"PAR1[\x00-\x08\x15]",
    "xls": rb"\xd0\xcf\x11\xe0",
}
_FOREIGN = {
    _SAS + b"\x63": "a SAS format catalogue. Read the data file and pass this one as "
    + option("catalog"),
    rb"\*\*COMPRESSED\*\*": "a SAS CPORT file, which only SAS opens. Export it as XPORT or CSV",
    rb"%PDF-": "a PDF document. Export the data as CSV",
    rb"RD[XA][23]\n|X\n\x00\x00": "an R data file. Save the data with write.csv()",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf": "packed, but not by gzip or zip. Unpack it",
}
_BINARY_SUFFIXES = {".xlsx", ".ods", ".xpt", ".sas7bdat", ".sav", ".dta", ".parquet"}


@dataclass(frozen=True)
class Source:
    """The bytes of a file as given, and where they came from."""

    data: bytes
    name: str
    path: str | None = None

    def described(self) -> SourceFile:
        """The name, checksum and path, for the record of an analysis."""
        digest = hashlib.sha256(self.data).hexdigest()
        return {"name": self.name, "sha256": digest, "path": self.path}


def fetch(path: File) -> Source:
    """Read a path, "-" for standard input, or a binary file object."""
    if isinstance(path, str) and path == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Pipe a file in, or name one.")
        return Source(_drain(sys.stdin.buffer), "standard input")
    if hasattr(path, "read"):
        name = getattr(path, "name", None)
        return Source(
            _drain(cast(IO[bytes], path)),
            PurePath(name).name if isinstance(name, str) else "file object",
        )
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Pass a path or a binary file object, not a {type(path).__name__}.")
    if re.match(r"[A-Za-z][\w+]+://", str(path)):
        raise InputError(f"{listing([path])} is a URL. Download the file and pass its path.")
    return _from_disk(Path(os.path.expanduser(path)))


def _from_disk(path: Path) -> Source:
    shown = repr(str(path))
    try:
        if path.is_dir():
            raise InputError(f"{shown} is a folder. Name a file in it.")
        caps.check_bytes(path.stat().st_size)
        with path.open("rb") as stream:
            data = stream.read() if path.is_file() else _drain(stream)
    except FileNotFoundError:
        near = os.listdir(path.parent) if os.access(path.parent, os.R_OK) else []
        raise InputError(f"The file {shown} does not exist.{suggestion(path.name, near)}") from None
    except OSError as error:
        raise InputError(f"The file {shown} cannot be opened: {error.strerror}.") from None
    return Source(data, path.name, str(path.absolute()))


def _drain(stream: IO[bytes]) -> bytes:
    held = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        if isinstance(chunk, str):
            raise InputError('The file object gives text. Open it in binary mode, with "rb".')
        caps.check_bytes(held.tell() + len(chunk), "bytes of input so far")
        held.write(chunk)
    return held.getvalue()


def unpack(source: Source) -> tuple[bytes, FileFormat, str | None]:
    """Return the contents, their format, and the compression that was undone, if any."""
    data, packing = source.data, None
    try:
        if data.startswith(b"\x1f\x8b"):
            data, packing = _gunzip(data), "gzip"
        if data.startswith(b"PK\x03\x04") and not _workbook_format(data):
            data, packing = _only_member(data), "zip"
        return data, _format(data, source.name), packing
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise damaged("compressed", error) from None


def damaged(kind: str, cause: object) -> InputError:
    """The error for a binary file that its reader cannot get through."""
    detail = " ".join(str(cause).split())[:200]
    return InputError(
        f"The {kind} file is truncated or damaged ({detail}). Copy or export it again."
    )


def _gunzip(data: bytes) -> bytes:
    """Unpack; large contents are measured first, so that a refusal costs little memory."""
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
        held, size = [], 0
        while chunk := stream.read(_CHUNK):
            size += len(chunk)
            caps.check_bytes(size, "bytes unpacked so far")
            if size <= caps.BYTES // 5:
                held.append(chunk)
        if size <= caps.BYTES // 5:
            return b"".join(held)
        held.clear()
        stream.seek(0)
        return _drain(stream)  # type: ignore[arg-type]


def _workbook_format(data: bytes) -> FileFormat | None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        caps.check_bytes(sum(item.file_size for item in archive.infolist()), "bytes unpacked")
        names = set(archive.namelist())
    if "xl/workbook.bin" in names:
        raise InputError("The file is a binary workbook (.xlsb). Save it as .xlsx or CSV.")
    if "xl/workbook.xml" in names:
        return "xlsx"
    return "ods" if names & {"content.xml", "encrypted-package"} else None


def _only_member(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [name for name in archive.namelist() if not re.search(r"^__MACOSX/|/$", name)]
        if len(names) != 1:
            raise InputError(
                f"The file is a zip archive of {listing(names, 4)}, not a spreadsheet. "
                "Unpack it and name one data file."
            )
        with archive.open(names[0]) as stream:
            return _drain(stream)


def _format(data: bytes, name: str) -> FileFormat:
    if not data:
        raise InputError("The file is empty. Export the data again.")
    if data.startswith(b"PK\x03\x04") and (kind := _workbook_format(data)):
        return kind
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, data):
            return kind
    for signature, what in _FOREIGN.items():
        if re.match(signature, data):
            raise InputError(f"The file is {what}.")
    suffix = PurePath(name).suffix.lower()
    if suffix in _BINARY_SUFFIXES and not re.search(rb"[\r\n]", data[: caps.ROW_BYTES]):
        raise damaged(suffix, "it does not begin as such files do")
    return "text"
