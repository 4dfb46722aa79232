"""Compiled kernels on disk, each in a file whose name is a hash of all that went into it.

Numba's own cache looks only at the caller's source file, so it would keep an old helper from
another file after an upgrade. It also ignores a folder that it cannot write to, such as that of a
shared install. Here a file is never changed, so any process may read one wherever it finds it.
"""

import contextlib
import hashlib
import os
import pickle
import sys
import tempfile
import uuid
from pathlib import Path
from typing import TYPE_CHECKING

from catshift.version import __version__

if TYPE_CHECKING:
    from numba.core.base import BaseContext
    from numba.core.compiler import CompileResult

MOST_BYTES = 100 * 2**20  # in one folder: several times what one version needs
_PACKAGE = Path(__file__).parent.parent
_SUFFIX = ".kernel"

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
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


class KernelCache:
    """What a Numba dispatcher asks of its cache. A file that fails is only a reason to compile."""

    cache_path = None

    def __init__(self, name: str, source: str) -> None:
        self._name = name
        self._source = source

    def load_overload(self, signature: object, context: "BaseContext") -> "CompileResult | None":
        """The kernel for these types of argument, or None."""
        from numba.core.runtime import rtsys

        # Machine code needs only Numba's allocator. All that compiling needs takes far longer.
        rtsys.initialize(context)
        for folder in folders():
            with contextlib.suppress(Exception):  # absent, unreadable or cut short
                from numba.core.compiler import CompileResult

                parts = pickle.loads((folder / self._file(signature, context)).read_bytes())
                return CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: object, compiled: "CompileResult") -> None:
        """Keep a kernel that was just compiled."""
        if (folder := writable_folder()) is None:
            return
        draft = folder / f"{uuid.uuid4().hex}.draft{_SUFFIX}"
        try:
            from numba.core.serialize import dumps

            if not compiled.library.has_dynamic_globals:  # addresses hold in one process only
                draft.write_bytes(dumps(compiled._reduce()))
                draft.replace(folder / self._file(signature, compiled.target_context))
        except Exception as error:  # a full disk, or a Numba that stores otherwise
            failures[folder] = getattr(error, "strerror", None) or repr(error)
        with contextlib.suppress(OSError):
            draft.unlink(missing_ok=True)
            prune(folder)

    def _file(self, signature: object, context: "BaseContext") -> str:
        import llvmlite
        import numba
        import numpy as np

        versions = (__version__, numba.__version__, llvmlite.__version__, np.__version__)
        machine = (sys.implementation.cache_tag, context.codegen().magic_tuple())
        key = repr((self._source, signature, versions, machine, numba.config.BOUNDSCHECK))
        return f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:32]}{_SUFFIX}"


def prune(folder: Path) -> None:
    """Keep the newest kernels that fit in `MOST_BYTES`, and none of those that 0.1 compiled."""
    files = [(path, path.stat()) for path in folder.glob(f"*{_SUFFIX}")]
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
