"""Serving the page on the loopback address, until it is told to stop."""

import contextlib
import os
import signal
import socket
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import uvicorn

from catshift.app import workers
from catshift.app.gate import Gate
from catshift.app.site import Site
from catshift.errors import InputError
from catshift.messages import option

_LOOPBACK = "127.0.0.1"
_STOPPING = ("SIGINT", "SIGTERM", "SIGHUP")  # the last is sent when the terminal closes


def serve(port: int, announce: Callable[[str], None]) -> None:
    """Serve on a port, or with 0 on any free one. `announce` gets the address once it listens."""
    os.environ["SHINY_OTEL_COLLECT"] = "none"  # Shiny's traces, should anything collect them
    with _listening(port) as listener, tempfile.TemporaryDirectory(prefix="catshift-") as folder:
        port = listener.getsockname()[1]
        workers.prepare()
        site = Site(Path(folder))
        config = uvicorn.Config(
            Gate(site.routes, port),
            log_level="error",
            access_log=False,  # an upload's address has the file's name
            proxy_headers=False,
            server_header=False,
            ws_ping_interval=None,  # a laptop that sleeps keeps its visit
            timeout_graceful_shutdown=2,
        )
        server = uvicorn.Server(config)
        with _stopped_by_signals(server), contextlib.closing(site):
            announce(f"http://{_LOOPBACK}:{port}/")
            server.run([listener])


def _listening(port: int) -> socket.socket:
    if not 0 <= port <= 65_535:
        raise InputError(f"{option('port')} must be a number from 1 to 65535, not {port}.")
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise InputError(
            f"Cannot listen on port {port}: {os.strerror(error.errno or 0)}. Leave out "
            f"{option('port')}, and a free one is taken."
        ) from None


@contextlib.contextmanager
def _stopped_by_signals(server: uvicorn.Server) -> Iterator[None]:
    """Uvicorn raises a signal again once it has stopped, which would skip deleting the uploads."""

    def stop(*_: object) -> None:
        server.should_exit = True

    numbers = [getattr(signal, name) for name in _STOPPING if hasattr(signal, name)]
    earlier = {number: signal.signal(number, stop) for number in numbers}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
