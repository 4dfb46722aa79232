"""`run`: one analysis, or all those of a plan."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import overload

from catshift.data.responses import SourceFile
from catshift.errors import ConvergenceError, InputError, spelled_errors
from catshift.report.saving import checksum
from catshift.results.collection import Failure, Results, spelled_for
from catshift.results.result import Result
from catshift.workflow.analysis import Analysis, arguments
from catshift.workflow.plans.reading import Plan, read_plan
from catshift.workflow.running import computation, result_of, worded
from catshift.workflow.sources import Files


@overload
def run(analysis: Analysis) -> Result: ...
@overload
def run(
    analysis: str | os.PathLike[str], *, only: str | Iterable[str] | None = None
) -> Results: ...
def run(
    analysis: Analysis | str | os.PathLike[str], *, only: str | Iterable[str] | None = None
) -> Result | Results:
    """Run an analysis, or those of a plan file (docs/plans.md).

    A plan is checked whole before anything runs, and each of its files is read once. An analysis
    that then fails does not stop the others: look at `failures`.

    Parameters
    ----------
    analysis : Analysis or path
        One analysis, or a plan file.
    only : str or list of str, optional
        The names of the plan's analyses to run. By default all.

    Returns
    -------
    Result or Results
        For a plan, a mapping from each analysis's name to its result.

    Examples
    --------
    >>> import catshift as cs
    >>> file = cs.datasets.path("antidepressant")
    >>> cs.run(cs.Analysis(test="paired", file=file, subject="subject", condition="dose")).pvalue
    0.3349609375
    """
    if isinstance(analysis, Analysis):
        if only is not None:
            raise InputError("`only` picks among the analyses of a plan file. Leave it out.")
        with spelled_errors("keyword"):
            return spelled_for(result_of(analysis, Files()), "keyword")
    if not isinstance(analysis, str | os.PathLike):
        raise InputError(
            f"Give an Analysis or the path of a plan file, not {type(analysis).__name__}."
        )
    plan = read_plan(analysis)
    if only is not None:
        plan = plan.only([only] if isinstance(only, str) else only)
    return results_of(plan, Files())


def results_of(plan: Plan, files: Files) -> Results:
    """Run each analysis of a plan. Two that differ only in their reports are computed once."""
    computed: dict[str, Result | Failure] = {}
    outcomes: dict[str, Result | Failure] = {}
    for name, analysis in plan.analyses.items():
        key = repr(arguments(computation(analysis)))
        outcome = computed[key] = computed.get(key) or _attempt(analysis, files)
        outcomes[name] = worded(outcome, analysis) if isinstance(outcome, Result) else outcome
    inputs = _other_inputs(plan, outcomes.values())
    results = Results(outcomes, title=plan.title, subtitle=plan.subtitle, inputs=inputs)
    return spelled_for(results, "key")


def _other_inputs(plan: Plan, outcomes: Iterable[Result | Failure]) -> list[SourceFile]:
    """The plan's files that no result records, since their analyses failed or were not run."""
    results = [outcome for outcome in outcomes if isinstance(outcome, Result)]
    recorded = {source.get("path") for result in results for source in result.about.sources}
    paths = [Path(path).absolute() for path in plan.inputs]
    return [
        SourceFile(name=path.name, sha256=checksum(path) or "", path=str(path))
        for path in paths
        if str(path) not in recorded and os.path.isfile(path)
    ]


def _attempt(analysis: Analysis, files: Files) -> Result | Failure:
    try:
        return result_of(analysis, files)
    except InputError as error:
        return Failure(error.message, "input")
    except ConvergenceError as error:
        return Failure(error.message, "convergence")
    except MemoryError:
        return Failure("There is not enough memory. Analyse fewer endpoints at once.", "input")
    except Exception as error:  # not even a fault of catshift's may cost the other results
        return Failure(f"catshift met a fault of its own: {error!r}.", "unexpected")
