"""The entry point: exit statuses, and failures without tracebacks.

This imports next to nothing, so that it is in charge before Ctrl-C or a lack of memory can strike.
"""

import atexit
import contextlib
import errno
import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import TextIO

from catshift.errors import ConvergenceError, InputError, printable, spelled_errors

_NO_MEMORY = (
    "There is not enough memory. Analyse fewer rows or endpoints at once, or raise the cap on "
    "memory (ulimit -v): catshift needs about 1 GB to start."
)
# What the system says where a library or a thread does not fit.
_OUT_OF_MEMORY = ("failed to map segment", "cannot allocate memory", "can't start new thread")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. The status is 0 if it ran, 2 for bad input, 130 if interrupted."""
    if argv is None:
        # The process is ours. Searching the libraries' objects for garbage, as they are imported
        # and again at exit, would take a fifth of a short command's time.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    with (
        contextlib.redirect_stdout(_Stream(sys.stdout, needed=True)),
        contextlib.redirect_stderr(_Stream(sys.stderr, needed=False)),
    ):
        try:
            with _interruptible(), spelled_errors("flag"):
                from catshift.cli.app import run

                run(list(sys.argv[1:] if argv is None else argv))
                sys.stdout.flush()
        except KeyboardInterrupt:
            return _fail("Interrupted.", 130)
        except ReaderGone:
            pass
        except InputError as error:
            return _fail(str(error), 2)
        except ConvergenceError as error:
            return _fail(str(error), 1)
        except Exception as error:
            if not _lacks_memory(error):
                raise
            return _fail(_NO_MEMORY, 2)
    return 0


def _fail(message: str, status: int) -> int:
    print("catshift:", "\n  ".join(map(printable, message.splitlines())), file=sys.stderr)
    return status


def _lacks_memory(error: BaseException | None) -> bool:
    """Whether this error, or one that led to it, is for want of memory."""
    if error is None:
        return False
    said = any(words in str(error).lower() for words in _OUT_OF_MEMORY)
    cause = error.__cause__ or error.__context__
    return isinstance(error, MemoryError) or said or _lacks_memory(cause)


@contextlib.contextmanager
def _interruptible() -> Iterator[None]:
    """See that Ctrl-C ends as `KeyboardInterrupt`.

    A library that is being imported turns it into another error, and Python drops it where it
    strikes in a callback, as it often does while Numba compiles. Then it is sent again.
    """
    ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not ours or threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed, hook = False, sys.unraisablehook
    again = threading.Timer(0, lambda: None)

    def interrupt(*_: object) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    def dropped(event: "sys.UnraisableHookArgs") -> None:
        nonlocal again
        if event.exc_type is KeyboardInterrupt:
            again = threading.Timer(0.05, signal.raise_signal, [signal.SIGINT])
            again.start()
        elif not pressed:
            hook(event)

    signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = dropped
    try:
        yield
    except Exception:
        if not pressed:
            raise
    finally:
        again.cancel()
        sys.unraisablehook = hook
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt


class ReaderGone(Exception):
    """The program that reads the output, such as head, has closed the pipe."""


class _Stream:
    """Standard output or error, whose failure is told apart from that of any other file."""

    def __init__(self, stream: TextIO | None, *, needed: bool) -> None:
        self._stream = io.StringIO() if stream is None else stream  # None if it was closed
        self._needed = needed
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")

    def __getattr__(self, name: str) -> object:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[[], object]) -> None:
        try:
            action()
        except OSError as error:
            # Otherwise Python would try again as it exits, and print what failed.
            with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if not self._needed:
                return
            if error.errno in (errno.EPIPE, errno.EINVAL):  # the second is how Windows says it
                raise ReaderGone from None
            raise InputError(
                f"Cannot write to standard output: {error.strerror}. Send it elsewhere, or make "
                "room."
            ) from None
