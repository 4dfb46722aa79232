"""Tell the user, in one line, why the kernels make them wait."""

import logging

from catshift.errors import printable

_LOG = logging.getLogger("catshift")

said: set[str] = set()  # the subjects of the lines so far: each has one line in a process
numba_errors: list[Exception] = []  # all that catshift has worked around


def compiling() -> None:
    """A kernel is not in the cache."""
    if not said:  # after a setback, it may not be "once"
        _say(
            "compiling",
            "catshift is compiling its kernels for this computer. This takes a few seconds, once.",
        )


def not_kept(reason: str) -> None:
    """A kernel cannot be written to the cache."""
    _say(
        "disk",
        f"catshift cannot keep its kernels ({reason}), so each run compiles them again. "
        "Set NUMBA_CACHE_DIR to a folder that can be written to and has room.",
    )


def switched_off() -> None:
    """The user has told Numba not to compile."""
    _say(
        "numba",
        "NUMBA_DISABLE_JIT is set, so catshift runs more slowly. The results are the same. "
        "Unset it to regain the speed.",
    )


def numba_failed(error: Exception) -> None:
    """Numba did not do what catshift relies on. The traceback is logged at the level DEBUG."""
    numba_errors.append(error)
    _LOG.debug("Numba failed.", exc_info=error)
    _say(
        "numba",
        f"catshift cannot make full use of this Numba ({cause(error)}), so it runs more slowly. "
        "The results are the same. Upgrade catshift, or install an earlier Numba.",
    )


def cause(error: Exception) -> str:
    """An error's type, and the start of its message."""
    first_line = str(error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {first_line[:100]}"


def _say(subject: str, line: str) -> None:
    if subject not in said:
        said.add(subject)
        _LOG.warning(printable(line))
