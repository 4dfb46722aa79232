"""Compiled kernels on disk, each in a file whose name is a hash of all that went into it.

Numba's own cache looks only at the caller's source file, so it would keep an old helper from
another file after an upgrade. It also ignores a folder that it cannot write to, such as that of a
shared install. Here a file is only ever written whole, so any process may read one wherever it
finds it. It starts with a checksum, since damaged machine code would crash the process.

This rests on private parts of Numba. Where one fails, the kernel is compiled instead.
"""

import contextlib
import hashlib
import os
import pickle
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from catshift import disk
from catshift.engine import setbacks
from catshift.version import __version__

if TYPE_CHECKING:
    from numba.core.base import BaseContext
    from numba.core.compiler import CompileResult

MOST_BYTES = 100 * 2**20  # in one folder: several times what one version needs
_PACKAGE = Path(__file__).parent.parent
_SUFFIX = ".kernel"
_CHECKSUM_BYTES = 32

failures: dict[Path, str] = {}  # why a kernel could not be kept in a folder


def folders() -> list[Path]:
    """Where kernels are looked for. New ones go to the first that can be written to."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "catshift"]
    found = [_PACKAGE / "__pycache__" / "kernels"]
    with contextlib.suppress(RuntimeError):  # the user has no home
        found.append(_user_cache() / "catshift")
    return found


def writable_folder() -> Path | None:
    """The folder that new kernels go to, if there is one."""
    for folder in folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if disk.is_writable(folder):
                return folder
    return None


class KernelCache:
    """What a Numba dispatcher asks of its cache."""

    cache_path = None

    def __init__(self, name: str, source: str) -> None:
        self._name = name
        self._source = source

    def load_overload(self, signature: object, context: "BaseContext") -> "CompileResult | None":
        """The kernel for these types of argument, or None if no folder has a sound copy."""
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys

        name = self._file(signature, context)
        for folder in folders():
            if content := _read(folder / name):
                # Machine code needs only Numba's allocator, which is far quicker to set up than
                # all that compiling needs.
                rtsys.initialize(context)
                return CompileResult._rebuild(context, *pickle.loads(content))
        setbacks.compiling()
        return None

    def save_overload(self, signature: object, compiled: "CompileResult") -> None:
        """Keep a kernel that was just compiled. Failing to is no reason to lose it."""
        try:
            from numba.core.serialize import dumps

            if compiled.library.has_dynamic_globals:  # addresses hold in one process only
                return
            name = self._file(signature, compiled.target_context)
            content = dumps(compiled._reduce())
        except Exception as error:
            setbacks.numba_failed(error)
        else:
            _keep(name, content)

    def _file(self, signature: object, context: "BaseContext") -> str:
        import llvmlite
        import numba
        import numpy as np

        versions = (__version__, numba.__version__, llvmlite.__version__, np.__version__)
        machine = (sys.implementation.cache_tag, context.codegen().magic_tuple())
        key = repr((self._source, signature, versions, machine, numba.config.BOUNDSCHECK))
        return f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:32]}{_SUFFIX}"


def _checksum(name: str, content: bytes) -> bytes:
    """It covers the name too, so that one kernel's file cannot pass for another's."""
    return hashlib.sha256(name.encode() + content).digest()


def _read(path: Path) -> bytes | None:
    """The content of a file, unless it is absent, unreadable or not as it was written."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return content if checksum == _checksum(path.name, content) else None


def _keep(name: str, content: bytes) -> None:
    folder = writable_folder()
    if folder is None:
        setbacks.not_kept(f"it cannot write to {' or '.join(map(str, folders()))}")
        return
    try:
        disk.replace(folder / name, _checksum(name, content) + content)
    except OSError as error:
        if not _read(folder / name):  # Windows will not replace a file that another process reads
            failures[folder] = error.strerror or str(error)
            setbacks.not_kept(f"{folder}: {failures[folder]}")
    with contextlib.suppress(OSError):
        prune(folder)


def prune(folder: Path) -> None:
    """Keep the newest kernels that fit in `MOST_BYTES`, and none of those that 0.1 compiled."""
    paths = [*folder.glob(f"*{_SUFFIX}"), *folder.glob(disk.DRAFTS)]
    files = [(path, path.stat()) for path in paths]
    total = 0
    for path, status in sorted(files, key=lambda file: -file[1].st_mtime):
        total += status.st_size
        if total > MOST_BYTES:
            path.unlink()
    for path in _PACKAGE.glob("engine/**/__pycache__/*.nb[ic]"):
        path.unlink()


def _user_cache() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
