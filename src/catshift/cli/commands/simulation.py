"""The command that runs a simulation study."""

import contextlib
import logging
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from catshift.cli.declaring import WHOLE
from catshift.cli.output import progress
from catshift.errors import InputError, listing

if TYPE_CHECKING:
    from distributed import Client


def simulate(
    file: str,
    /,
    *,
    checkpoint: str | None = None,
    scheduler: str | None = None,
    workers: Annotated[int | None, WHOLE] = None,
    json: bool = False,
    output: list[str] | None = None,
) -> None:
    """Run a simulation study: rejection rates over designs, sample sizes, tests and levels.

    If the run is stopped, the same command resumes it.

    Parameters
    ----------
    file
        The study, in TOML.
    checkpoint
        Where finished work is kept. Default: FILE.checkpoint, removed when the study is done.
    scheduler
        Address of a Dask scheduler, such as tcp://127.0.0.1:8786. Default: this machine's cores.
    workers
        Threads on this machine. Default: one per core. The table does not depend on it.
    json
        Print JSON in place of the table.
    output
        Also save the table, by its extension: .csv .json .xlsx .html .md .tex. Can be repeated.
    """
    from catshift.planning.studies import simulation, study
    from catshift.report.formats.text import table_text
    from catshift.report.saving import check_target, save_table
    from catshift.results.records import table_json

    plan, store = study.load(file), Path(checkpoint or f"{file}.checkpoint")
    for target in output or []:
        check_target(target, [*plan.files, store], table=True)
    if store.exists():
        print(f"Found the checkpoint {listing([store])}.", file=sys.stderr)
    with _cluster(scheduler) as client, progress():
        table = simulation.run(plan, executor=client, workers=workers, checkpoint=store)
    for target in output or []:
        save_table(table, target, plan.files)
    print(table_json(table) if json else table_text(table), flush=True)
    if checkpoint is None:
        store.unlink(missing_ok=True)


@contextlib.contextmanager
def _cluster(address: str | None) -> Iterator["Client | None"]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask, the extra catshift[dask]: pip install distributed"
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {listing([address])}: {error}. Start one with "
            "'dask scheduler', and give the address that it prints."
        ) from None
    # Dask logs a lost scheduler with many tracebacks; the study says it in a sentence.
    for name in ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        yield client
    finally:
        with contextlib.suppress(OSError, RuntimeError):  # from a scheduler that has gone
            client.close(timeout=2)
