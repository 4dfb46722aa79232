"""Where a study's chunks run: on threads, on any executor, or on a Dask cluster.

Other processes may have other versions, whose random numbers and tests differ. So each task that
leaves this process checks the versions first, whenever its worker joined.
"""

import contextlib
import logging
import pickle
import types
from collections.abc import Callable, Collection, Iterator
from concurrent import futures
from typing import TYPE_CHECKING, Any, Protocol, cast

from catshift.errors import InputError, printable
from catshift.messages import option
from catshift.planning.studies.checkpoint import SOFTWARE, Totals

if TYPE_CHECKING:
    from distributed import Client

Job = futures.Future[Any]

EXECUTOR = option("scheduler", argument="executor")  # as a message names it
_QUIET_SECONDS = 3  # without a finished chunk, before the cluster is asked how it is
_ANSWER_SECONDS = 60


class Cluster(Protocol):
    """A Dask client."""

    def get_executor(self, *, pure: bool) -> futures.Executor: ...


class PoolError(InputError):
    """The workers cannot go on. What they finished is sound."""


class Pool:
    """Threads of this process."""

    def __init__(self, executor: futures.Executor) -> None:
        self._executor = executor

    def submit(self, task: Callable[[], Totals]) -> Job:
        """Start a chunk."""
        return self._executor.submit(task)

    def finished(self, jobs: Collection[Job]) -> set[Job]:
        """Wait for some of the jobs."""
        return futures.wait(jobs, return_when=futures.FIRST_COMPLETED).done

    def totals(self, job: Job) -> Totals:
        """What a finished job found."""
        return cast(Totals, job.result())


class _Processes(Pool):
    """An executor whose workers may be anywhere."""

    def submit(self, task: Callable[[], Totals]) -> Job:
        return self._executor.submit(_run_if_same, SOFTWARE, pickle.dumps(task))

    def totals(self, job: Job) -> Totals:
        try:
            outcome = job.result()
        except futures.BrokenExecutor:
            raise PoolError("A worker died. Check that it has enough memory.") from None
        if isinstance(outcome, str):
            raise _unfit({"A worker": outcome})
        return cast(Totals, outcome)


class _Dask(_Processes):
    """A Dask cluster, which reruns a lost worker's chunks by itself."""

    def __init__(self, client: "Client") -> None:
        self._client = client
        self._idle = False
        # A copy that belongs to no module is sent as code, so that it runs without catshift.
        self._run = types.FunctionType(_run_if_same.__code__, {"__name__": "__main__"})
        with self._connected():
            super().__init__(client.get_executor(pure=False))
        self._check_workers()
        self._watch()

    def submit(self, task: Callable[[], Totals]) -> Job:
        payload = pickle.dumps(task)
        with self._connected():
            return self._executor.submit(self._run, SOFTWARE, payload)

    def finished(self, jobs: Collection[Job]) -> set[Job]:
        while not (done := futures.wait(jobs, _QUIET_SECONDS, futures.FIRST_COMPLETED).done):
            self._watch()
        return done

    def totals(self, job: Job) -> Totals:
        from distributed import KilledWorker

        try:
            return super().totals(job)
        except (futures.CancelledError, OSError):
            raise _lost() from None
        except KilledWorker:
            raise PoolError(
                "Every Dask worker that ran one chunk of the study died. Check their memory and "
                "their logs."
            ) from None
        except PoolError:
            self._check_workers()  # which can name the worker
            raise

    def _check_workers(self) -> None:
        with self._connected():
            answers = self._client.run(
                self._run, SOFTWARE, None, on_error="ignore", callback_timeout=_ANSWER_SECONDS
            )
        if unfit := {f"The worker {name}": why for name, why in answers.items() if why}:
            raise _unfit(unfit)

    def _watch(self) -> None:
        """Stop if the scheduler is gone, and say once that it has no workers."""
        with self._connected():
            idle = not self._client.nthreads(callback_timeout=_ANSWER_SECONDS)
        if idle and not self._idle:
            logging.getLogger("catshift").warning("The scheduler has no workers; waiting for one.")
        self._idle = idle

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # Dask has many ways to say so, which change with its version
            if isinstance(error, OSError | futures.CancelledError) or not self._client.scheduler:
                raise _lost() from error
            raise


@contextlib.contextmanager
def opened(executor: object, threads: int) -> Iterator[Pool]:
    """The pool for the `executor` that the user gave, or else a pool of `threads`."""
    if executor is None:
        own = futures.ThreadPoolExecutor(threads)
        try:
            yield Pool(own)
        finally:
            own.shutdown(wait=False, cancel_futures=True)
    elif isinstance(executor, futures.ThreadPoolExecutor):
        yield Pool(executor)
    elif hasattr(executor, "get_executor"):
        yield _Dask(cast("Client", executor))
    elif hasattr(executor, "submit"):
        yield _Processes(cast(futures.Executor, executor))
    else:
        raise InputError(
            f"{EXECUTOR} must be a concurrent.futures.Executor or a Dask client, not {executor!r}."
        )


def _run_if_same(wanted: str, task: bytes | None) -> object:
    """The result of the pickled task, or as text why this process is unfit to run it.

    It must use no name of this module, for it runs where catshift is absent or of another version.
    """
    import pickle

    try:
        import numpy

        import catshift

        catshift.simulate  # noqa: B018  (imports what a task needs)
    except Exception as error:
        return f"cannot import catshift ({type(error).__name__}: {error})"
    found = f"catshift {catshift.__version__} with NumPy {numpy.__version__}"
    if found != wanted:
        return f"has {found}"
    return None if task is None else pickle.loads(task)()


def _unfit(reasons: dict[str, str]) -> PoolError:
    (worker, why), *others = reasons.items()
    more = f", and {len(others):,} more cannot be used" if others else ""
    return PoolError(
        printable(
            f"{worker} {why}{more}. Every worker needs {SOFTWARE}, as here, or the table would mix "
            "versions. Install those and restart the worker, or stop it."
        )
    )


def _lost() -> PoolError:
    return PoolError(
        "The Dask scheduler was lost, or it cancelled the work. Start it again, or run without it."
    )
