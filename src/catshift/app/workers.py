"""A process that works in one visitor's folder, and can be stopped whatever it is doing.

There each upload goes by its own name, so no command, report or error has a temporary path.
"""

import asyncio
import multiprocessing
import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Literal, TypeVar

import matplotlib  # noqa: F401  (imported later, it would obey an upload named matplotlibrc)

from catshift.engine.parallel import watching
from catshift.errors import Explained, InputError

T = TypeVar("T")
Kind = Literal["share", "answer", "error"]  # of what a worker sends

_SECONDS_BETWEEN_UPDATES = 0.2
_NO_MEMORY = "There is not enough memory. Analyse fewer rows or outcomes at once."
_STOPPED = "The work was stopped, by you or for want of memory. Try it again."

if sys.platform == "linux":
    _PROCESSES = multiprocessing.get_context("forkserver")
else:
    _PROCESSES = multiprocessing.get_context("spawn")


def prepare() -> None:
    """Where the system can copy a process, import the libraries once for all workers."""
    if sys.platform == "linux":
        from multiprocessing import forkserver

        _PROCESSES.set_forkserver_preload([__name__, "catshift.app.jobs", "catshift.report.plots"])
        forkserver.ensure_running()


class Worker:
    """Does one job at a time, and keeps the frames that it has read."""

    def __init__(self, folder: Path) -> None:
        self.stopped = False
        self._folder = folder
        self._process: BaseProcess | None = None
        self._pipe, self._far_end = _PROCESSES.Pipe()
        self._waiter = ThreadPoolExecutor(1)  # it does the waiting, for one job after another
        self._waiter.submit(self._start)

    async def do(self, job: Callable[[], T], advance: Callable[[float], None] | None = None) -> T:
        """The job's answer, or its error. `advance` hears what share of a long step is done."""
        loop = asyncio.get_running_loop()

        def tell(share: float) -> None:
            if advance is not None and not self.stopped:
                loop.call_soon_threadsafe(advance, share)

        return await loop.run_in_executor(self._waiter, self._exchange, job, tell)

    def stop(self) -> None:
        """End the process at once. This worker takes no further job."""
        self.stopped = True
        if self._process is not None:
            self._process.kill()
            self._process.join()

    def _start(self) -> None:
        process = _PROCESSES.Process(target=_work, args=(self._far_end, self._folder), daemon=True)
        with self._far_end:
            process.start()
        self._process = process
        if self.stopped:  # while it was starting
            process.kill()

    def _exchange(self, job: Callable[[], T], tell: Callable[[float], None]) -> T:
        try:
            self._pipe.send(job)
            kind, content = self._pipe.recv()
            while kind == "share":
                tell(content)
                kind, content = self._pipe.recv()
        except (EOFError, OSError):
            self.stopped = True
            raise InputError(_STOPPED) from None
        if kind == "error":
            raise content
        return content


def _work(pipe: Connection, folder: Path) -> None:
    """What a worker's process runs: one job after another, until the server ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which ends this
    watcher = threading.Thread(target=_end_with_server, args=(folder,), daemon=True)
    watcher.start()
    try:
        os.chdir(folder)
        while True:
            pipe.send(_answer(pipe.recv(), pipe, folder))
    except (EOFError, OSError):
        watcher.join()


def _end_with_server(folder: Path) -> None:
    """A server that is killed deletes nothing, so its workers do."""
    server = multiprocessing.parent_process()
    assert server is not None
    server.join()
    os.chdir(folder.anchor)
    shutil.rmtree(folder.parent, ignore_errors=True)
    os._exit(0)


def _answer(job: Callable[[], object], pipe: Connection, folder: Path) -> tuple[Kind, object]:
    """Do a job, and meanwhile send what share of it is done."""
    told, midway = 0.0, False

    def advance(done: int, total: int) -> None:
        nonlocal told, midway
        is_due = time.monotonic() - told > _SECONDS_BETWEEN_UPDATES
        if is_due or (midway and done == total):
            told, midway = time.monotonic(), done < total
            pipe.send(("share", done / total))

    try:
        with watching(advance):
            return "answer", job()
    except Explained as error:
        return "error", InputError(error.message)
    except MemoryError:
        return "error", InputError(_NO_MEMORY)
    except Exception as error:  # not even a fault of catshift's may cost the visitor's choices
        cause = repr(error).replace(f"{folder}{os.sep}", "")
        return "error", InputError(f"catshift met a fault of its own: {cause}.")
