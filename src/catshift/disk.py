"""Write a file so that no reader, and no crash, finds half of it.

The `tempfile` module is not used in a folder that may deny writing: on Windows it takes the denial
for a name in use, and tries some two billion others.
"""

import contextlib
import os
import secrets
import stat
from pathlib import Path

DRAFTS = ".catshift-*.tmp"  # only a process that is killed leaves one behind


def replace(target: Path, data: bytes) -> None:
    """Make or replace a file in one step, once its new content is on disk."""
    draft = _draft_in(target.parent)
    try:
        with open(draft, "xb") as file:
            with contextlib.suppress(OSError):  # a new file, or a disk without permissions
                os.chmod(draft, stat.S_IMODE(target.stat().st_mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def is_writable(folder: Path) -> bool:
    """Whether a file can be made in a folder. It tries, since on Windows `os.access` says yes."""
    draft = _draft_in(folder)
    try:
        open(draft, "xb").close()
    except OSError:
        return False
    with contextlib.suppress(OSError):
        draft.unlink()
    return True


def _draft_in(folder: Path) -> Path:
    return folder / DRAFTS.replace("*", secrets.token_hex(8))
