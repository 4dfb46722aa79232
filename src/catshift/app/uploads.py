"""One visitor's files, under their own names in a folder of their own."""

import contextlib
import os
import secrets
import shutil
import tempfile
from collections.abc import AsyncIterable
from pathlib import Path

from catshift import limits
from catshift.errors import InputError, listing
from catshift.files import caps

_LONGEST_NAME = 255  # bytes, on most disks


class Uploads:
    """The files that one visit may read. `versions` tells a file from the one that it replaced."""

    def __init__(self, parent: Path) -> None:
        self._home = Path(tempfile.mkdtemp(dir=parent))
        self.folder = self._home / "files"  # a file arrives beside it, so none is read half whole
        self.folder.mkdir()
        self.versions: dict[str, str] = {}

    def check(self, name: str, size: int) -> None:
        """Refuse a file by its name or its size."""
        _check_name(name)
        caps.check_bytes(size, f"bytes in {listing([name])}")
        if name not in self.versions:
            limits.check(len(self.versions) + 1, limits.UPLOADS, "files", "Remove some first.")
        if twins := [x for x in self.versions if x != name and x.casefold() == name.casefold()]:
            raise InputError(
                f"{listing([name])} differs from {listing(twins)} only in its capitals. Rename it, "
                "or remove the other."
            )

    async def receive(self, name: str, size: int, content: AsyncIterable[bytes]) -> bool:
        """Keep a file, and say whether it replaced one. A refusal comes before any is taken."""
        self.check(name, size)
        arriving = self._home / secrets.token_hex(8)
        try:
            with arriving.open("xb") as file:
                async for chunk in content:
                    file.write(chunk)
            os.replace(arriving, self.folder / name)
        except OSError as error:
            raise InputError(
                f"{listing([name])} could not be kept: {error.strerror}. Check that the disk has "
                "room, or give the file a simpler name."
            ) from None
        finally:
            with contextlib.suppress(OSError):
                arriving.unlink()
        replaced = name in self.versions
        self.versions[name] = arriving.name
        return replaced

    def remove(self, name: str) -> None:
        """Delete one file."""
        if self.versions.pop(name, None):
            (self.folder / name).unlink()

    def delete(self) -> None:
        """Delete them all, with their folder."""
        self.versions.clear()
        shutil.rmtree(self._home, ignore_errors=True)


def _check_name(name: str) -> None:
    """Refuse a name that could be taken for a path, for a program's settings or for input."""
    leads_elsewhere = Path(name).name != name or "\\" in name or name.startswith((".", "~"))
    has_controls = any(character < " " for character in name)
    if leads_elsewhere or has_controls or name in ("", "-") or len(name.encode()) > _LONGEST_NAME:
        raise InputError(
            f"A file cannot be taken under the name {listing([name])}. Give it a name that starts "
            "with a letter and has no slash."
        )
