"""A study's finished chunks on disk, in a file that is whole after a kill at any moment.

The file is JSON Lines: a header, then a line per chunk. Lines are only ever appended, so a kill
can tear the last one alone, and that chunk is simply run again. From version 2, each line names
the software that computed it, since an upgrade may come between two runs.
"""

import json
import os
from pathlib import Path

import numpy as np

from catshift.errors import InputError, listing
from catshift.messages import option
from catshift.report.saving import PathLike, write_atomically
from catshift.version import __version__

FORMAT = "catshift-checkpoint"
VERSION = 2
SOFTWARE = f"catshift {__version__} with NumPy {np.__version__}"
_OF_VERSION_1 = "catshift 0.1.0"

Key = tuple[int, int]  # cell and chunk
Totals = list[list[float]]  # [test][number]


class Checkpoint:
    """Holds the chunks that are `done`, and with a path keeps them there too."""

    def __init__(self, path: PathLike | None, fingerprint: str, shape: tuple[int, int]) -> None:
        self.path = None if path is None else Path(path)
        self.done: dict[Key, Totals] = {}
        self.software: dict[Key, str] = {}
        self._shape = shape
        if self.path is None:
            return
        try:
            if self.path.exists() and self.path.stat().st_size:
                self._resume(self.path, fingerprint)
            else:
                header = {"format": FORMAT, "version": VERSION, "study": fingerprint}
                write_atomically(self.path, json.dumps(header).encode() + b"\n")
        except OSError as error:
            raise self._unusable(error) from None

    def add(self, key: Key, totals: Totals) -> None:
        """Record a finished chunk."""
        self.done[key], self.software[key] = totals, SOFTWARE
        if self.path is not None:
            record = {"cell": key[0], "chunk": key[1], "software": SOFTWARE, "totals": totals}
            line = json.dumps(record) + "\n"
            try:
                with self.path.open("ab") as file:
                    file.write(line.encode())
            except OSError as error:
                raise self._unusable(error) from None

    def _resume(self, path: Path, fingerprint: str) -> None:
        with path.open("rb") as file:
            self._check_header(file.readline(4096), fingerprint)
            end = file.tell()
            for line in file:
                if not line.endswith(b"\n"):
                    break
                end += len(line)
                self._restore(line)
        os.truncate(path, end)

    def _restore(self, line: bytes) -> None:
        """Take a chunk's record; a damaged one is passed over, so the chunk runs again."""
        try:
            record = json.loads(line)
            totals = [[float(x) for x in row] for row in record["totals"]]
            if [len(row) for row in totals] == [self._shape[1]] * self._shape[0]:
                key = record["cell"], record["chunk"]
                self.done[key] = totals
                self.software[key] = str(record.get("software", _OF_VERSION_1))
        except (KeyError, TypeError, ValueError):
            return

    def _check_header(self, line: bytes, fingerprint: str) -> None:
        header, name = _parsed(line), listing([self.path])
        if header.get("format") != FORMAT or not line.endswith(b"\n"):
            problem = "is not a catshift checkpoint"
        elif header.get("version") not in (1, VERSION):
            problem = f"has version {header.get('version')!r}, which needs a newer catshift"
        elif header.get("study") != fingerprint:
            problem = "is the checkpoint of another study, or of this one before it was edited"
        else:
            return
        raise InputError(
            f"{name} {problem}. It was left as it is. Delete it, or name another checkpoint "
            f"({option('checkpoint')})."
        )

    def _unusable(self, error: OSError) -> InputError:
        return InputError(
            f"Cannot use the checkpoint {listing([self.path])}: {error.strerror}. Name another "
            f"({option('checkpoint')})."
        )


def _parsed(line: bytes) -> dict[str, object]:
    try:
        record = json.loads(line)
    except ValueError:
        return {}
    return record if isinstance(record, dict) else {}
