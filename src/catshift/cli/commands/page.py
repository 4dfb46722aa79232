"""The command that opens the page."""

import importlib.util
import sys
import threading
import webbrowser
from typing import Annotated

from catshift.cli.declaring import WHOLE
from catshift.errors import InputError


def app(*, port: Annotated[int, WHOLE] = 0, no_browser: bool = False) -> None:
    """Open a page on this machine: drop the files, confirm the reading, get the report.

    Nothing leaves the machine. Ctrl-C stops it, and deletes what was uploaded.

    Parameters
    ----------
    port
        The port on 127.0.0.1. Default: any that is free.
    no_browser
        Only print the page's address.
    """
    if importlib.util.find_spec("shiny") is None:
        raise InputError(
            'The page needs Shiny for Python. In a clone of catshift, run: pip install ".[app]"'
        )
    from catshift.app.serving import serve

    def announce(address: str) -> None:
        print(f"The page is at {address}", flush=True)
        print("Keep this window open while you use it. Ctrl-C stops it.", file=sys.stderr)
        if not no_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    serve(port, announce)
    print("The page has stopped, and the uploads are deleted.", file=sys.stderr)
