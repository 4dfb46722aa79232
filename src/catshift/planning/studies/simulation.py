"""Run a study in fixed, seeded chunks, on threads or on any executor."""

import functools
import itertools
import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from concurrent import futures

import numpy as np
import pandas as pd

from catshift.data import checks
from catshift.engine import parallel
from catshift.engine.tails import clopper_pearson
from catshift.errors import InputError, printable
from catshift.messages import option, quoted
from catshift.planning.studies import pools
from catshift.planning.studies.checkpoint import SOFTWARE, Checkpoint, Key, Totals
from catshift.planning.studies.pools import Cluster
from catshift.planning.studies.study import Study, load
from catshift.planning.studies.trials import Trial
from catshift.report.saving import PathLike

_IN_FLIGHT = 512  # chunks handed to an executor at a time
_NUMBERS = 6  # in a chunk's totals, before the rejections at each level


def simulate(
    study: PathLike | Mapping[str, object],
    *,
    executor: futures.Executor | Cluster | None = None,
    workers: int | None = None,
    checkpoint: PathLike | None = None,
) -> pd.DataFrame:
    """Estimate rejection rates over a grid of designs, sample sizes, tests and levels.

    Parameters
    ----------
    study : path of a TOML file, or a mapping with the same keys
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run; by default on this machine's cores. The table does not depend on it, for a
        worker with another version of catshift or NumPy is refused.
    workers : int, optional
        Threads to use without an executor.
    checkpoint : path, optional
        Finished work is kept there, and a run that finds the file resumes from it.

    Returns
    -------
    pandas.DataFrame
        A row per design, sample size, test and level, with its `rate` of rejection.
        docs/simulation.md describes the other columns, and the study's keys.

    Examples
    --------
    >>> import catshift as cs
    >>> design = {"generator": "latent-normal", "margins": [0.2, 0.4], "within": 0.5}
    >>> table = cs.simulate({"n": [50, 100], "design": design, "test": {"method": "asymptotic"}})
    >>> table["rate"].round(1).tolist()
    [0.7, 1.0]
    """
    return run(load(study), executor=executor, workers=workers, checkpoint=checkpoint)


def run(
    study: Study,
    *,
    executor: futures.Executor | Cluster | None = None,
    workers: int | None = None,
    checkpoint: PathLike | None = None,
) -> pd.DataFrame:
    """As `simulate`, for a study that is already checked."""
    if executor is not None and workers is not None:
        raise InputError(f"Pass either {pools.EXECUTOR} or {option('workers')}, not both.")
    threads = parallel.threads(checks.worker_count(workers))
    keys = [(c, k) for c, cell in enumerate(study.cells) for k in range(_chunks(study, cell.trial))]
    window = _IN_FLIGHT if executor is not None else 3 * threads
    try:
        with pools.opened(executor, threads) as pool:
            shape = len(study.tests), _NUMBERS + len(study.alphas)
            store = Checkpoint(checkpoint, study.fingerprint, shape)
            # Another version may have cut the work into chunks of another size.
            drawn = {key: totals[0][0] for key, totals in store.done.items()}
            kept = {key for key in keys if drawn.get(key) == _size(study, key)}
            _say_if_mixed([store.software[key] for key in kept], len(keys))
            waiting = [key for key in keys if key not in kept]
            for done, (key, totals) in enumerate(_completed(study, waiting, pool, window), start=1):
                store.add(key, totals)
                parallel.advance(len(kept) + done, len(keys))
    except pools.PoolError as error:
        resumes = " The checkpoint keeps what was finished, and the same command resumes."
        text = quoted(error.message) + (resumes if checkpoint else "")
        raise InputError(text) from error.__cause__
    return _table(study, store)


def _say_if_mixed(software: Sequence[str], chunks: int) -> None:
    if others := [versions for versions in software if versions != SOFTWARE]:
        text = (
            f"{len(others):,} of the {chunks:,} chunks come from the checkpoint of an earlier "
            f"version or another one ({'; '.join(sorted(set(others)))}), whose random numbers and "
            "automatic choices may differ. The column computed_by shows which rows have them. For "
            f"a table by {SOFTWARE} alone, run the study without that checkpoint."
        )
        logging.getLogger("catshift").warning(printable(text))


def _size(study: Study, key: Key) -> int:
    """The data sets in a chunk."""
    chunk = study.cells[key[0]].trial.chunk
    return min(chunk, study.n_simulations - key[1] * chunk)


def _chunks(study: Study, trial: Trial) -> int:
    return math.ceil(study.n_simulations / trial.chunk)


def _completed(
    study: Study, keys: Sequence[Key], pool: pools.Pool, window: int
) -> Iterator[tuple[Key, Totals]]:
    """Each chunk's totals, as soon as they are ready."""
    waiting = iter(keys)
    running: dict[pools.Job, Key] = {}
    try:
        while True:
            for key in itertools.islice(waiting, window - len(running)):
                chunk = study.cells[key[0]].trial, (study.seed, *key), _size(study, key)
                task = functools.partial(run_chunk, *chunk, study.alphas, study.drop_singular)
                running[pool.submit(task)] = key
            if not running:
                return
            for job in pool.finished(running):
                yield running.pop(job), pool.totals(job)
    finally:
        for job in running:
            job.cancel()


def run_chunk(
    trial: Trial, seed: tuple[int, ...], count: int, alphas: Sequence[float], drop: bool
) -> Totals:
    """Draw and test `count` data sets. With `drop`, those with a singular covariance are not used.

    Each test's totals are the data sets that were drawn, were singular, were used, and gave a
    finite statistic; the sum of those statistics and of their squares; and the rejections at each
    level.
    """
    parallel.keep_freed_memory()
    with parallel.watching(None):
        all_verdicts = trial.run(parallel.generator(*seed), count)
    out = []
    for verdicts in all_verdicts:
        used = ~verdicts.singular if drop else np.ones(count, dtype=bool)
        values = verdicts.statistics[used & np.isfinite(verdicts.statistics)]
        rejections = [(verdicts.pvalues[used] <= alpha * (1 + 1e-12)).sum() for alpha in alphas]
        counts = [count, verdicts.singular.sum(), used.sum(), len(values)]
        out.append([float(x) for x in (*counts, values.sum(), (values**2).sum(), *rejections)])
    return out


def _table(study: Study, store: Checkpoint) -> pd.DataFrame:
    rows, computed_by = [], []
    for index, cell in enumerate(study.cells):
        keys = [(index, chunk) for chunk in range(_chunks(study, cell.trial))]
        chunks = np.array([store.done[key] for key in keys])
        software = "; ".join(sorted({store.software[key] for key in keys}))
        sizes = cell.trial.sizes.tolist()
        labels = cell.labels | {"n": sum(sizes)}
        if len(sizes) > 1:
            labels["group_sizes"] = ", ".join(map(str, sizes))
        for test, numbers in zip(study.tests, chunks.transpose(1, 2, 0)):
            totals = [math.fsum(column) for column in numbers]
            for alpha, rejections in zip(study.alphas, totals[_NUMBERS:]):
                summary = _summary(rejections, totals[:_NUMBERS])
                rows.append({**labels, "test": test, "alpha": alpha, **summary})
                computed_by.append(software)
    table = pd.DataFrame(rows)
    leading = dict.fromkeys(key for cell in study.cells for key in cell.labels)
    table = table[[*leading, *(name for name in table if name not in leading)]]
    return table if set(computed_by) == {SOFTWARE} else table.assign(computed_by=computed_by)


def _summary(rejections: float, totals: Sequence[float]) -> dict[str, float]:
    drawn, singular, used, finite, total, squares = totals
    low, high = clopper_pearson(rejections, used, 0.95)
    return {
        "n_simulations": int(used),
        "rate": rejections / used if used else np.nan,
        "ci_low": float(low),
        "ci_high": float(high),
        "singular": singular / drawn,
        "infinite": (used - finite) / drawn,
        "mean": total / finite if finite else np.nan,
        "variance": max(squares - total**2 / finite, 0.0) / (finite - 1) if finite > 1 else np.nan,
    }
