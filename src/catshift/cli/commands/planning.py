"""The commands that plan a study."""

import contextlib
import logging
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

import catshift as cs
from catshift import choices
from catshift.cli.declaring import (
    QUESTION,
    TEST,
    Choice,
    Flags,
    Numbers,
    Parsed,
    Signed,
    Whole,
    merged,
)
from catshift.cli.flags import Layout, Output, Reading
from catshift.cli.options import Resampling, Scale
from catshift.cli.output import deliver, progress
from catshift.errors import InputError, listing
from catshift.workflow import values

if TYPE_CHECKING:
    from distributed import Client

_Shares = Annotated[str | None, Parsed(values.one_or_many)]


@Parameter(name="*", group=QUESTION)
@dataclass(frozen=True, kw_only=True)
class Question(Flags):
    """Power from the size, or the size from the power.

    Parameters
    ----------
    n
        Subjects in all, to find the power.
    power
        The power wanted, such as 0.8, to find the subjects.
    alpha
        The test's level. Default: 0.05.
    alternative
        Default: two-sided.
    """

    n: Annotated[float | None, Parameter(name="--n")] = None
    power: float | None = None
    alpha: float | None = None
    alternative: Choice[choices.Alternative] = None


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class PairedDesign(Flags):
    """The population of a paired study, and how its power is found.

    Parameters
    ----------
    margins
        Once per condition: each endpoint's event probability (0.1,0.2), or the probabilities of
        its levels joined by colons (0.5:0.3:0.2,0.7:0.2:0.1). Name them as rash=0.1.
    within
        Latent correlation of one endpoint under two conditions. Default: 0.
    between
        Latent correlation of two endpoints. Default: 0.
    dropout
        The share of subjects who will give no usable pair.
    method
        By a formula (the default), or by simulating the test that will be run.
    n_simulations
        Data sets at each sample size. Default: 2000.
    """

    margins: Annotated[list[str] | None, Parsed(values.margins)] = None
    within: float | None = None
    between: float | None = None
    dropout: float | None = None
    method: Choice[choices.PowerMethod] = None
    n_simulations: Whole = None


@Parameter(name="*", group=TEST)
@dataclass(frozen=True, kw_only=True)
class PlannedTest(Flags):
    """The paired test that will be run.

    Parameters
    ----------
    test_method
        The simulated test's method. Default: auto.
    hypothesis
        As in catshift paired.
    statistic
        As in catshift paired.
    condition_scores
        As in catshift paired.
    """

    test_method: Choice[choices.PairedMethod] = None
    hypothesis: Choice[choices.Hypothesis] = None
    statistic: Choice[choices.PairedStatistic] = None
    condition_scores: Numbers = None


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class TrendDesign(Flags):
    """The groups of a study of trend.

    Parameters
    ----------
    probabilities
        Each group's event probability; or once per group, the probabilities of its categories.
    start
        The first group's probabilities. Give two of --start, --end, --average and --slopes.
    end
        The last group's probabilities.
    average
        The probabilities over all subjects.
    slopes
        Their change per unit of the scores.
    n_groups
        How many groups there are.
    allocation
        The groups' relative sizes: 2,1,1. Default: equal.
    group_scores
        Default: 1,2,3,...
    """

    probabilities: Annotated[list[str] | None, Parsed(values.rows)] = None
    start: _Shares = None
    end: _Shares = None
    average: _Shares = None
    slopes: Annotated[Signed, Parsed(values.one_or_many)] = None
    n_groups: Whole = None
    allocation: Annotated[str | None, Parsed(values.numbers)] = None
    group_scores: Numbers = None


def paired(
    file: str | None = None,
    /,
    *,
    question: Question = Question(),
    design: PairedDesign = PairedDesign(),
    test: PlannedTest = PlannedTest(),
    scale: Scale = Scale(),
    resampling: Resampling = Resampling(),
    layout: Layout = Layout(),
    output: Output = Output(),
    reading: Reading = Reading(),
) -> None:
    """Plan a paired study, from margins and correlations or from pilot data.

    catshift power paired --margins 0.1,0.2 --margins 0.2,0.3 --within 0.6 --between 0.2 --power 0.8

    catshift power paired pilot.csv --wide pre,post --n 120 --method simulation

    Parameters
    ----------
    file
        Pilot data, in place of --margins.
    """
    from catshift.workflow.loading import load

    if file is None and (layout != Layout() or reading != Reading()):
        raise InputError(
            "The layout and reading flags describe pilot data. Name the pilot FILE too."
        )
    settings = merged(question, design, test, scale, resampling)
    plan: Callable[..., cs.PowerResult] = cs.paired_power

    def compute() -> cs.PowerResult:
        pilot = None if file is None else load(file, layout, reading, independent=False)
        return plan(pilot=pilot, **settings)

    deliver(compute, output, file, layout.roster)


def trend(
    *,
    question: Question = Question(),
    design: TrendDesign = TrendDesign(),
    output: Output = Output(),
) -> None:
    """Plan a study of trend over dose groups.

    catshift power trend --probabilities 0.3,0.2,0.1 --alternative less --power 0.8

    catshift power trend --start 0.1,0.2,0.7 --end 0.3,0.3,0.4 --n-groups 4 --n 200
    """
    settings = merged(question, design)
    plan: Callable[..., cs.PowerResult] = cs.trend_power
    deliver(lambda: plan(**settings), output)


def simulate(
    file: str,
    /,
    *,
    checkpoint: str | None = None,
    scheduler: str | None = None,
    workers: Whole = None,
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
        Also save the table, by its extension: .csv .json .xlsx .html .md .tex. Repeats.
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
        with contextlib.suppress(OSError):  # a scheduler that does not answer
            client.close(timeout=2)
